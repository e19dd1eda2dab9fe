"""Evaluate formulas over a scenario's sweep."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from ruinlab.analysis import bounds
from ruinlab.analysis.formulas import CustomFormula, Evaluation, Formula, proven
from ruinlab.analysis.formulas.custom import as_priced, evaluate_custom, failure
from ruinlab.analysis.formulas.selection import Selection
from ruinlab.numerics.cells import Cell, priced_cells
from ruinlab.numerics.datasets import FAILED, check_size, over_sweep, ruin_coords, stamp
from ruinlab.scenarios import Scenario

Progress = Callable[[float, str], None]
"""Takes the share of the work that is done, and a word for that work."""


def unreported(share: float, work: str) -> None:
    """Progress that nobody watches."""


@dataclass(frozen=True)
class Points:
    """The cells, capitals and horizons at which formulas are wanted, and their layout."""

    scenario: Scenario
    cells: list[tuple[int, Cell]]
    """Each with its position in the scenario's sweep, in the order of the layout."""
    sizes: Mapping[str, int]
    """The sweep's dimensions, then capital and horizon."""
    coords: Mapping[Any, Any]

    @classmethod
    def of(cls, scenario: Scenario) -> "Points":
        grid = scenario.grid
        sizes = dict(zip(grid.dims, grid.shape, strict=True))
        sizes.update(capital=len(scenario.capital), horizon=len(scenario.horizon))
        return cls(scenario, list(enumerate(priced_cells(scenario))), sizes, ruin_coords(scenario))


def theory(scenario: Scenario, selection: Selection, progress: Progress = unreported) -> xr.Dataset:
    points = Points.of(scenario)
    check_size({"formulas": len(selection.formulas), **points.sizes}, variables=3)
    table = tabulate(selection, points, progress)
    coefficients = [_coefficient(cell) for _, cell in points.cells]
    table["adjustment_coefficient"] = over_sweep(
        scenario.grid, np.array(coefficients, dtype=float), long_name="adjustment coefficient"
    )
    withhold_impossible(table)
    return stamp(table, "theory", scenario, warnings=failures(table))


def tabulate(selection: Selection, points: Points, progress: Progress) -> xr.Dataset:
    """Each formula's value, numerical error and reason at each point."""
    formulas = selection.formulas
    if len(points.cells) > proven.LARGEST_EXACT_SWEEP and not selection.by_name:
        formulas = tuple(proven.exact_where_cheap if f is proven.exact else f for f in formulas)
    shape = (len(formulas), len(points.cells), points.sizes["capital"], points.sizes["horizon"])
    values, errors, reasons = np.empty(shape), np.empty(shape), np.empty(shape, dtype=object)
    # Cell by cell, so that the formulas share what the numerics have cached for it.
    for column, found in enumerate(_evaluations(formulas, points)):
        for row, one in enumerate(found):
            at = row, column
            values[at], errors[at], reasons[at] = one.values, one.errors, one.reasons
        if column % (1 + len(points.cells) // 200) == 0:
            progress((column + 1) / len(points.cells), "Evaluating")

    def spread(array: np.ndarray, long_name: str) -> xr.Variable:
        unfolded = array.reshape(len(formulas), *points.sizes.values())
        return xr.Variable(("formula", *points.sizes), unfolded, {"long_name": long_name})

    return xr.Dataset(
        {
            "ruin_probability": spread(values, "ruin probability by the formula"),
            "numerical_error": spread(errors, "numerical error in computing the formula"),
            "reason": spread(reasons, "why there is no number"),
            "kind": ("formula", np.array([formula.kind for formula in formulas], dtype=object)),
        },
        {"formula": np.array([formula.name for formula in formulas], dtype=object)},
    ).assign_coords(points.coords)


def _evaluations(
    formulas: Sequence[Formula | CustomFormula], points: Points
) -> Iterator[list[Evaluation]]:
    any_custom = any(isinstance(formula, CustomFormula) for formula in formulas)
    for position, cell in points.cells:
        unswept = as_priced(points.scenario, position, cell) if any_custom else points.scenario
        yield [
            evaluate_custom(formula, unswept, cell)
            if isinstance(formula, CustomFormula)
            else _guarded(formula, cell)
            for formula in formulas
        ]


def _guarded(formula: Formula, cell: Cell) -> Evaluation:
    """One formula's failure on one cell is reported and costs no other."""
    try:
        return formula.evaluate(cell)
    except Exception as error:
        return Evaluation.of(cell, np.nan, failure(error))


def _coefficient(cell: Cell) -> float:
    try:
        return bounds.lundberg(cell).coefficient
    except Exception:  # The formula `lundberg` reports it, and the other formulas stand.
        return np.nan


def withhold_impossible(table: xr.Dataset) -> None:
    """Replace by NaN and a reason what a user's function gave outside [0, 1]."""
    values = table.ruin_probability.values
    impossible = (values < 0) | (values > 1)
    table.reason.values[impossible] = [
        f"the function gave {value:.3g}, which is not a probability" for value in values[impossible]
    ]
    values[impossible] = table.numerical_error.values[impossible] = np.nan


def failed(reasons: np.ndarray) -> np.ndarray:
    """Where a formula broke."""
    broken = np.zeros(reasons.shape, dtype=bool)
    distinct = {reason for reason in set(reasons.flat) if reason.startswith(FAILED)}
    if distinct:
        broken.flat[:] = [reason in distinct for reason in reasons.flat]
    return broken


def failures(table: xr.Dataset) -> list[str]:
    """One warning for each formula that broke somewhere."""
    messages = []
    for name, reasons in zip(table.formula.values, table.reason.values, strict=True):
        broken = Counter(reasons[failed(reasons)].tolist())
        if broken:
            messages.append(
                f"formula {name} failed at {broken.total():,} of {reasons.size:,} points: "
                + broken.most_common(1)[0][0].removeprefix(FAILED)
            )
    return messages
