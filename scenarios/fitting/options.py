"""What a fit was asked to do, checked."""

from typing import Any

import numpy as np

from ruinlab.scenarios import values as checks
from ruinlab.scenarios.errors import ScenarioError, invalid
from ruinlab.scenarios.fitting.frequency.window import period_end
from ruinlab.scenarios.fitting.severity.ranking import LAW_NAMES
from ruinlab.scenarios.reading.cells import CellError, Column
from ruinlab.scenarios.reading.dates import parse_dates
from ruinlab.scenarios.spec import Spec, key, spec

MOST_REFITS = 2000


def _amount_or_column(value: Any) -> float | str:
    return value if isinstance(value, str) and value != "inf" else checks.positive_or_inf(value)


def _switch(value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise invalid("", value, "set it to True or False")
    return bool(value)


def _seed(value: Any) -> int:
    is_large = isinstance(value, int | np.integer) and value > 1  # a float would lose digits
    return int(value) if is_large else checks.whole(0)(value)


def _period(value: Any) -> tuple[np.datetime64, np.datetime64]:
    """The first day of a day, month or year, and the first day after it."""
    try:
        dates = parse_dates(Column.of_objects([value]), "ymd")
    except CellError:
        dates = None
    if dates is None or np.isnat(dates.days[0]):
        raise invalid("", value, 'write it as "1985-04-03", "1985-04" or 1985')
    return dates.days[0], period_end(dates.days[0], dates.resolution)


@spec
class FitOptions(Spec):
    """The keywords of `fit`. `end` is kept as the first day after the period."""

    column: tuple[str, ...] = key(checks.one_or_more(checks.text), default=())
    date: str | None = key(checks.text, default=None)
    threshold: float | None = key(checks.non_negative, default=None)
    limit: float | str | None = key(_amount_or_column, default=None)
    tail_threshold: float | None = key(checks.positive, default=None)
    laws: tuple[str, ...] = key(checks.one_or_more(checks.choice(*LAW_NAMES)), default=LAW_NAMES)
    start: np.datetime64 | None = key(lambda value: _period(value)[0], default=None)
    end: np.datetime64 | None = key(lambda value: _period(value)[1], default=None)
    years: float | None = key(checks.positive, default=None)
    exposure: Any = None
    trend: bool = key(_switch, default=False)
    contagion: bool = key(_switch, default=False)
    loading: float = key(checks.loading, default=0.1)
    bootstrap: int = key(checks.whole(0, MOST_REFITS), default=0)
    seed: int | None = key(_seed, default=None)

    def _check(self) -> None:
        if self.start is not None and self.end is not None and self.end <= self.start:
            raise ScenarioError(f"end is {self.end - 1}, before the start, {self.start}; move one.")
        if isinstance(self.limit, float) and self.limit <= (self.threshold or 0):
            raise invalid("limit", self.limit, f"set it above the threshold, {self.threshold:g}")
        if self.tail_threshold and "spliced" not in self.laws:
            raise ScenarioError("tail_threshold is for the spliced law; add that to the laws.")
        if self.years is not None and self.dated_options:
            raise ScenarioError(
                f"years is for claims without dates, but {self.dated_options[0]} needs dates; "
                "give the period with start and end instead."
            )
        if len(self.column) > 1 and self.contagion:
            raise ScenarioError("contagion is fitted to one column of losses; choose one.")
        if len(self.column) > 1 and self.tail_threshold:
            raise ScenarioError("tail_threshold is for one column of losses; choose one.")

    @property
    def dated_options(self) -> list[str]:
        """Those that were given and mean nothing without dates."""
        names = ("date", "start", "end", "exposure", "trend", "contagion")
        return [n for n in names if getattr(self, n) is not None and getattr(self, n) is not False]
