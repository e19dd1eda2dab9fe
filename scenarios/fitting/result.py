"""What `fit` returns."""

from collections.abc import Iterator

import pandas as pd

from ruinlab.scenarios.fitting import summary
from ruinlab.scenarios.fitting.arrivals import Arrivals
from ruinlab.scenarios.fitting.claims import Claims
from ruinlab.scenarios.fitting.parts import EventKind
from ruinlab.scenarios.fitting.sections import Displayed, Section
from ruinlab.scenarios.fitting.severity.ranking import SeverityFit
from ruinlab.scenarios.scenario import Scenario


class Fit(Displayed):
    """Laws fitted to claims, and the `scenario` that the best of them make. `fit` builds it.

    `severities` holds the ranked fits of each line, and of each line's part in a shock.
    `frequency` is None without dates, and `contagion` unless enough claims are dated to the day.
    `notes` repeats the warnings: what was left out, assumed or found doubtful.
    """

    def __init__(self, claims: Claims, kinds: list[EventKind], arrivals: Arrivals, text: str):
        self.source, self.notes = claims.source, tuple(claims.notes)
        self.severities = {p.name: p.severity for kind in kinds for p in kind.parts if p.severity}
        self.frequency, self.contagion = arrivals.frequency, arrivals.contagion
        self.scenario = Scenario.from_toml(text)
        self._columns, self._kinds, self._text = claims.columns, kinds, text
        self._rate = arrivals.process.rate

    @property
    def severity(self) -> SeverityFit:
        """The fits to the only column of losses, or the first of `severities`."""
        if not self.severities:
            raise AttributeError("no line had enough losses to fit a law to")
        return next(iter(self.severities.values()))

    @property
    def ranking(self) -> pd.DataFrame:
        """A row for each law, by ascending AIC; with several lines, under each part's name."""
        rows = {
            (part, fit.name): {
                "aic": fit.aic,
                "log_likelihood": fit.log_likelihood,
                **fit.goodness._asdict(),
                "mean": fit.mean,
                "sample_mean": severity.losses.mean(),
                "chosen": fit is severity.best,
                "flags": "; ".join(fit.flags),
            }
            for part, severity in self.severities.items()
            for fit in severity.fits
        }
        index = pd.MultiIndex.from_tuples(rows, names=["part", "law"])
        table = pd.DataFrame(list(rows.values()), index)
        return table.droplevel("part") if len(self._columns) == 1 else table

    def to_toml(self) -> str:
        """The text of the scenario's file, with comments on where its figures come from."""
        return self._text

    def _sections(self, *, notes: bool = True) -> Iterator[Section]:
        if len(self._columns) == 1:
            yield from summary.severity_sections(self.severity, self._columns[0])
        else:
            yield summary.lines_section(self._kinds, self._rate)
        if self.frequency:
            yield summary.frequency_section(self.frequency, self.contagion)
        if notes and self.notes:
            yield Section(f"Notes on {self.source!r}", sentences=list(self.notes))
