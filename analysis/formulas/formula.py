"""What a formula is: an equation, its source, its kind, and its conditions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ruinlab.numerics.cells import Cell
from ruinlab.numerics.forms import NoForm

Kind = Literal["exact", "upper bound", "lower bound", "approximation"]

Scope = Callable[[float, int], str]
"""From a horizon and the monitored times a year (0: continuous): why a formula is silent, or ""."""


class NotApplicable(Exception):
    """Raised by a formula whose conditions fail. The message is the reason that the user reads."""


@dataclass(frozen=True)
class Evaluation:
    """One formula on one cell. The arrays are over capital and horizon."""

    values: np.ndarray
    errors: np.ndarray
    """The numerical error of each value: not the error of the formula itself."""
    reasons: np.ndarray
    """Why a value is NaN, and "" beside every number."""

    @classmethod
    def of(
        cls,
        cell: Cell,
        values: np.ndarray | float,
        reasons: np.ndarray | Sequence[str] | str = "",
        errors: np.ndarray | float = 0.0,
    ) -> "Evaluation":
        """Spread over the cell's grid. A reason counts only where its value is NaN."""
        shape = (len(cell.capital), len(cell.horizon))
        spread = cls(np.empty(shape), np.empty(shape), np.empty(shape, dtype=object))
        spread.values[...], spread.errors[...], spread.reasons[...] = values, errors, reasons
        missing = np.isnan(spread.values)
        spread.errors[missing] = np.nan
        spread.reasons[~missing] = ""
        return spread

    def withhold(self, where: np.ndarray | tuple[slice, int], reason: str) -> None:
        self.values[where] = self.errors[where] = np.nan
        self.reasons[where] = reason


@dataclass(frozen=True)
class Formula:
    name: str
    kind: Kind
    equation: str
    source: str
    conditions: str
    scope: Scope
    probability: Callable[[Cell], Evaluation | np.ndarray]

    def evaluate(self, cell: Cell) -> Evaluation:
        """A probability at each capital and horizon, or NaN with the reason."""
        periods = cell.portfolio.periods_per_year
        silent = [self.scope(horizon, periods) for horizon in cell.horizon]
        if all(silent):
            return Evaluation.of(cell, np.nan, silent)
        try:
            with np.errstate(all="ignore"):
                answer = self.probability(cell)
        except (NotApplicable, NoForm) as reason:
            return Evaluation.of(cell, np.nan, [why or str(reason) for why in silent])
        if not isinstance(answer, Evaluation):
            answer = Evaluation.of(cell, answer)
        valid = (answer.values >= 0) & (answer.values <= 1)
        if not valid.all():
            unexplained = ~valid & (answer.reasons == "")
            answer.withhold(unexplained, "the formula gives no number between 0 and 1 here")
        for column, why in enumerate(silent):
            if why:
                answer.withhold(np.s_[:, column], why)
        return answer


def formula(
    *, equation: str, source: str, conditions: str, scope: Scope, kind: Kind = "approximation"
) -> Callable[[Callable[[Cell], Evaluation | np.ndarray]], Formula]:
    """Make a function of a cell into the formula of the same name."""
    return lambda function: Formula(
        function.__name__, kind, equation, source, conditions, scope, function
    )


def axes(cell: Cell) -> tuple[np.ndarray, np.ndarray]:
    """Capital as a column and horizon as a row."""
    return np.array(cell.capital, dtype=float)[:, None], np.array(cell.horizon, dtype=float)[None]
