"""The Dataset of a run: estimates, bounds and prices, laid over the sweep."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from ruinlab._labels import line_names
from ruinlab._run.differences import UNPAIRED_NOTE, complete_differences
from ruinlab._run.pricing import pricing_notices
from ruinlab._run.request import Request
from ruinlab._run.trust import approximation_notes
from ruinlab._run.variables import ESTIMATES, LONG_NAMES, PRICES, TREATY_FIELDS
from ruinlab.analysis.bounds import lundberg
from ruinlab.cluster import Answer, Outcome
from ruinlab.cluster.errors import reason_for
from ruinlab.numerics.cells import Cell
from ruinlab.numerics.datasets import FAILED, cell_messages, over_sweep, ruin_coords, stamp
from ruinlab.scenarios import Grid, Scenario
from ruinlab.simulate.annual.moments import finite_moments
from ruinlab.simulate.jobs import STREAM_VERSION


def run_dataset(
    scenario: Scenario,
    request: Request,
    cells: list[Cell],
    outcome: Outcome,
    seed: int,
    partial: bool = False,
) -> xr.Dataset:
    """Cells without an answer hold NaN, and 0 paths."""
    grid, table = scenario.grid, _Table(cells)
    table.failures.update(outcome.failures)
    for answer in outcome.answers:
        table.add(answer)
    if request.baseline is not None:
        unpaired = complete_differences(table.arrays, request.baseline)
        table.notes += [(cell, UNPAIRED_NOTE) for cell in unpaired]
    notes = [(cell, FAILED + reason) for cell, reason in table.failures.items()]
    notes += [*outcome.shortfalls.items(), *outcome.notes.items(), *table.notes]
    by_cell: list[dict[str, None]] = [{} for _ in cells]
    for cell, note in notes:
        by_cell[cell][note] = None
    variables = {
        **table.variables(grid),
        **_bounds(grid, cells),
        **_prices(grid, cells),
        "note": over_sweep(grid, ["\n".join(own) for own in by_cell], (), LONG_NAMES["note"]),
    }
    result = xr.Dataset(variables, ruin_coords(scenario))
    if "line" in result.dims:
        result.coords["line"] = table.lines
    if "treaty_index" in result.dims:
        result.coords["treaty_index"] = np.arange(result.sizes["treaty_index"])
    warnings = [*pricing_notices(scenario, cells), *cell_messages(grid, notes)]
    attrs = {"failed_cells": len(table.failures), "partial": int(partial)}
    attrs |= _settings(scenario, request)
    if partial:
        warnings.insert(0, "this result is partial: the run has not finished; see paths.")
    return stamp(result, "run", scenario, seed=seed, warnings=warnings, **attrs)


def _settings(scenario: Scenario, request: Request) -> dict[str, Any]:
    """What it takes, with the scenario and the seed, to repeat the run."""
    grid, settings = scenario.grid, request.stored
    settings |= {"pricing": scenario.pricing or "cell", "stream_version": STREAM_VERSION}
    if request.baseline is not None:
        settings |= {"baseline": grid.label(request.baseline), "baseline_cell": request.baseline}
    return settings


class _Table:
    """Arrays over cells, capitals and horizons, filled one answer at a time."""

    def __init__(self, cells: list[Cell]) -> None:
        self._cells = cells
        self._shape = (len(cells), len(cells[0].capital), len(cells[0].horizon))
        self.arrays = {name: np.full(self._shape, np.nan) for name in ESTIMATES}
        self.arrays["paths"] = np.zeros(self._shape, dtype=np.int64)
        self.arrays["method"] = np.full(self._shape, "", dtype=object)
        self.lines = line_names([cell.portfolio for cell in cells])
        self.notes: list[tuple[int, str]] = []
        self.failures: dict[int, str] = {}
        self._moments: dict[int, int] = {}

    def add(self, answer: Answer) -> None:
        try:
            estimate = answer.spec.estimate(answer.tally, answer.paths)
        except Exception as error:  # One cell must not cost the others their work.
            self.failures[answer.cell] = reason_for(error)
            return
        horizons = answer.spec.horizons
        where = slice(None) if len(horizons) == self._shape[2] else list(horizons)
        values: dict[str, Any] = {
            "ruin_probability": estimate.probability,
            "standard_error": estimate.standard_error,
            "lower": estimate.lower,
            "upper": estimate.upper,
            "paths": answer.paths,
            "method": answer.spec.method,
            **estimate.extras,
        }
        if "mean_deficit" in values:
            values["mean_deficit"] = self._honest_deficit(answer, values["mean_deficit"])
        for name, value in values.items():
            if name == "loss_share":
                if not self.lines:
                    continue
                value = self._over_all_lines(value, self._cells[answer.cell])
            if name not in self.arrays:
                self.arrays[name] = np.full(self._shape + np.shape(value)[2:], np.nan)
            self.arrays[name][answer.cell][:, where] = value
        self.notes += [
            (answer.cell, note) for note in (*estimate.notes, *approximation_notes(estimate))
        ]

    def variables(self, grid: Grid) -> dict[str, xr.Variable]:
        dims = ("capital", "horizon", "line")
        return {
            name: over_sweep(grid, array, dims[: array.ndim - 1], LONG_NAMES.get(name, ""))
            for name, array in self.arrays.items()
        }

    def _honest_deficit(self, answer: Answer, sampled: np.ndarray) -> np.ndarray:
        """A sample has a mean where the law has none. Waiting for ever costs one more moment."""
        cell = self._cells[answer.cell]
        if id(answer.spec) not in self._moments:  # The cells of a job share their claims.
            self._moments[id(answer.spec)] = finite_moments(cell.portfolio)["net"]
        if (moments := self._moments[id(answer.spec)]) > 1:
            return sampled
        for_ever = np.isinf(cell.horizon)[list(answer.spec.horizons)]
        drifts_up = cell.prices.expected_profit > 0 and not cell.portfolio.interest
        infinite = (moments == 0) | (for_ever & drifts_up)
        return np.where(infinite & ~np.isnan(sampled), np.inf, sampled)

    def _over_all_lines(self, shares: np.ndarray, cell: Cell) -> np.ndarray:
        spread = np.full((*shares.shape[:2], len(self.lines)), np.nan)
        spread[..., [self.lines.index(line.name) for line in cell.portfolio.lines]] = shares
        return spread


def _bounds(grid: Grid, cells: list[Cell]) -> dict[str, xr.Variable]:
    values = np.full((len(cells), len(cells[0].capital), len(cells[0].horizon)), np.nan)
    coefficients, reasons = np.full(len(cells), np.nan), []
    for index, cell in enumerate(cells):
        try:
            bound = lundberg(cell)
        except Exception as error:  # The simulation stands without it.
            reasons.append(f"the bound could not be computed ({reason_for(error)})")
        else:
            values[index], coefficients[index] = bound.values, bound.coefficient
            reasons.append(bound.reason or "")
    dims = ("capital", "horizon")
    return {
        "lundberg_bound": over_sweep(grid, values, dims, LONG_NAMES["lundberg_bound"]),
        "lundberg_reason": over_sweep(grid, reasons, (), LONG_NAMES["lundberg_reason"]),
        "adjustment_coefficient": over_sweep(
            grid, coefficients, (), LONG_NAMES["adjustment_coefficient"]
        ),
    }


def _prices(grid: Grid, cells: list[Cell]) -> dict[str, xr.Variable]:
    variables = {
        name: over_sweep(grid, [float(getattr(c.prices, name)) for c in cells], (), long_name)
        for name, long_name in PRICES.items()
    }
    most = max(len(cell.prices.treaties) for cell in cells)

    def padded(field: str, absent: object) -> Iterator[list[Any]]:
        for cell in cells:
            own = [getattr(treaty, field) for treaty in cell.prices.treaties]
            yield own + [absent] * (most - len(own))

    if most:
        columns: dict[str, Any] = {"treaty_label": list(padded("label", ""))}
        for name, field in TREATY_FIELDS.items():
            columns[name] = np.array(list(padded(field, math.nan)), dtype=float)
        for name, values in columns.items():
            variables[name] = over_sweep(grid, values, ["treaty_index"], LONG_NAMES[name])
    return variables
