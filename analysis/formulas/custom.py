"""A user's own formula, called once for each cell, capital and horizon."""

import inspect
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ruinlab.analysis.formulas.formula import Evaluation
from ruinlab.numerics.cells import Cell
from ruinlab.numerics.datasets import FAILED
from ruinlab.scenarios import Scenario, ScenarioError, Tower, Treaty

_KINDS = ("approximation", "upper bound", "lower bound")


@dataclass(frozen=True)
class CustomFormula:
    """Your own formula, for `compare` and `theory`, with its kind and its name.

    `function(scenario, capital, horizon)` gets one unswept scenario and two floats. It returns the
    ruin probability, or None or NaN where it does not apply. A bare function counts as an
    approximation; wrap it here to have it judged as an ``"upper bound"`` or a ``"lower bound"``.
    `name` labels it in results, and is by default the function's own.
    """

    function: Callable[[Scenario, float, float], float | None]
    kind: Literal["approximation", "upper bound", "lower bound"] = "approximation"
    name: str = ""

    def __post_init__(self) -> None:
        if not _takes_three(self.function):
            raise ScenarioError(
                f"function is {self.function!r}; give a function of (scenario, capital, horizon)."
            )
        if self.kind not in _KINDS:
            raise ScenarioError(f"kind is {self.kind!r}; set it to one of {', '.join(_KINDS)}.")
        if not isinstance(self.name, str):
            raise ScenarioError(f"name is {self.name!r}; set it to some text.")

    def __call__(self, scenario: Scenario, capital: float, horizon: float) -> float | None:
        return self.function(scenario, capital, horizon)


def as_priced(scenario: Scenario, position: int, cell: Cell) -> Scenario:
    """One cell of a sweep as a scenario of its own, with the cell's premiums.

    Under base pricing the stated loadings would overstate them. So the loading becomes what is left
    of it, and each treaty gets its price.
    """
    unswept = scenario.grid.cell(position)
    return with_prices(unswept, cell) if scenario.pricing == "base" and scenario.sweep else unswept


def with_prices(unswept: Scenario, cell: Cell) -> Scenario:
    prices = cell.prices
    premiums = (treaty.base_premium for treaty in prices.treaties)
    lines = [
        replace(line, loading=None, premium=None, reinsurance=_pinned(line.reinsurance, premiums))
        for line in unswept.lines
    ]
    by_loading = unswept.premium is None and 0 < prices.expected_claims < math.inf
    return replace(
        unswept,
        lines=tuple(lines),
        reinsurance=_pinned(unswept.reinsurance, premiums),
        loading=prices.gross_premium / prices.expected_claims - 1 if by_loading else None,
        premium=None if by_loading else prices.gross_premium,
    )


def _pinned(treaties: tuple[Treaty, ...], premiums: Iterator[float]) -> tuple[Treaty, ...]:
    return tuple(
        replace(treaty, layers=_pinned(treaty.layers, premiums), loading=None, premium=None)  # type: ignore[arg-type]
        if isinstance(treaty, Tower)
        else replace(treaty, loading=None, premium=next(premiums))
        for treaty in treaties
    )


def evaluate_custom(custom: CustomFormula, scenario: Scenario, cell: Cell) -> Evaluation:
    """The function's answers. A failure at one point is recorded and costs no other."""
    values = np.full((len(cell.capital), len(cell.horizon)), np.nan)
    reasons = np.full(values.shape, "the function gave no number here", dtype=object)
    for row, column in np.ndindex(values.shape):
        try:
            answer = custom.function(scenario, cell.capital[row], cell.horizon[column])
            values[row, column] = _as_number(answer)
        except Exception as error:
            reasons[row, column] = failure(error)
    # A bound beyond the ends of [0, 1] says nothing, and is true.
    if custom.kind == "upper bound":
        values = np.minimum(values, 1)
    elif custom.kind == "lower bound":
        values = np.maximum(values, 0)
    return Evaluation.of(cell, values, reasons)


def failure(error: Exception) -> str:
    return f"{FAILED}{type(error).__name__}: {error}"[:300]


def _takes_three(function: Callable[..., object]) -> bool:
    try:
        inspect.signature(function).bind("scenario", "capital", "horizon")
    except TypeError:
        return False
    except ValueError:  # A compiled function may have no signature to read.
        pass
    return True


def _as_number(answer: object) -> float:
    if answer is None:
        return math.nan
    array = np.asarray(answer)
    if array.size != 1 or array.dtype.kind not in "iufO":
        raise TypeError(f"the function returned {answer!r}; return one number, or None")
    return float(array.item())
