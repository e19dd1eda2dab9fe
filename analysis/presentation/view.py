"""A result, or any selection from one, with a base cell and the points worth showing first."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
import xarray as xr

from ruinlab.analysis.presentation import targets, wording
from ruinlab.analysis.subsets import with_dims
from ruinlab.numerics.datasets import FAILED, kind_of, scenario_of
from ruinlab.scenarios import ScenarioError
from ruinlab.scenarios.spec import in_words
from ruinlab.scenarios.sweeps.editing import dotted, value_at

DEFAULT_TARGET = 0.005

Place = dict[str, int]
"""A position along each of some dimensions."""

_NEEDED = {
    "run": ("ruin_probability", "lower", "upper", "paths"),
    "compare": ("verdict", "ratio", "reference", "formula"),
    "trajectories": ("time", "surplus", "ruined", "ruin_time", "deficit", "net_premium"),
}


class Estimate(NamedTuple):
    value: float
    lower: float
    upper: float

    def __str__(self) -> str:
        """Where no ruin was seen, the upper limit is all that is known."""
        if math.isnan(self.value):
            return "no estimate"
        if self.value == 0 < self.upper:
            return f"below {wording.probability(self.upper)}"
        if self.value == 1 > self.lower:
            return f"above {wording.probability(self.lower)}"
        return wording.probability(self.value)

    @property
    def is_rough(self) -> bool:
        """As from under 20 ruined paths."""
        return 0 < self.value < 1 and self.upper > 2.5 * self.lower

    @property
    def interval(self) -> str:
        return f"{wording.probability(self.lower)} to {wording.probability(self.upper)}"


class View:
    """`data` has all of `dims`, in that order, with numbers ascending along each."""

    def __init__(self, result: xr.Dataset, kind: str) -> None:
        kind_of(result, kind)
        self.scenario = scenario_of(result)
        self.sweep = self.scenario.grid.dims
        self.dims = (*self.sweep, "capital", "horizon")
        data = with_dims(result, self.dims, _NEEDED[kind])
        for dim in self.dims:
            if data[dim].dtype.kind in "iuf" and not data.indexes[dim].is_monotonic_increasing:
                data = data.sortby(dim)
        self.data = data.transpose(*self.dims, ...)
        self.sizes = {dim: data.sizes[dim] for dim in self.dims}
        self.labels: dict[str, list] = {dim: data[dim].values.tolist() for dim in self.dims}
        self.cell_count = math.prod(self.sizes[dim] for dim in self.sweep)

    def varying(self, dims: Iterable[str]) -> list[str]:
        return [dim for dim in dims if self.sizes[dim] > 1]

    def array(self, name: str) -> np.ndarray:
        """A variable over all of `dims`, or NaN if the result has none of that name."""
        if name not in self.data:
            return np.broadcast_to(np.nan, tuple(self.sizes.values()))
        return self.data[name].variable.set_dims(self.sizes).values

    def index(self, place: Mapping[str, int]) -> tuple:
        """For `array`: the dimensions that `place` does not name are kept whole."""
        return tuple(place.get(dim, slice(None)) for dim in self.dims)

    def describe(self, place: Mapping[str, int]) -> str:
        named = (dim for dim in self.dims if dim in place)
        return ", ".join(wording.setting(dim, self.labels[dim][place[dim]]) for dim in named)

    def changes(self, dim: str, step: int) -> str:
        """What a labelled row or law sets, as in "frequency.rate = 120"; "" for a plain number."""
        axis, label = self.scenario.grid.axes[self.sweep.index(dim)], self.labels[dim][step]
        if not (axis.linked or isinstance(label, str)):
            return ""
        row = axis.rows[axis.labels.index(label)]
        return (
            "; ".join(f"{dotted(path)} = {in_words(value)}" for path, value in row) or "no change"
        )

    def cell(self, flat: int | np.integer) -> Place:
        steps = np.unravel_index(flat, [self.sizes[dim] for dim in self.sweep])
        return {dim: int(step) for dim, step in zip(self.sweep, steps, strict=True)}

    def position_in_scenario(self, cell: Mapping[str, int]) -> int:
        position = 0
        for axis in self.scenario.grid.axes:
            step = axis.labels.index(self.labels[axis.name][cell[axis.name]])
            position = position * len(axis.labels) + step
        return position

    @cached_property
    def unswept(self) -> Place:
        """The cell nearest to the scenario as stated; of rows that all change it, the first."""
        stated, cell = self.scenario.unchecked_copy(sweep=()), {}
        for axis in self.scenario.grid.axes:
            rows = dict(zip(axis.labels, axis.rows, strict=True))
            if not set(self.labels[axis.name]) <= set(rows):
                raise ScenarioError(
                    f"this result's values of {axis.name} are not those of its scenario's sweep; "
                    "pass it without changing them."
                )
            gaps = [
                sum(_gap(value_at(stated, path), value, axis.linked) for path, value in rows[label])
                for label in self.labels[axis.name]
            ]
            cell[axis.name] = int(np.argmin(gaps))
        return cell


class RunView(View):
    def __init__(self, result: xr.Dataset) -> None:
        super().__init__(result, "run")
        self.value, self.lower, self.upper, self.paths = map(self.array, _NEEDED["run"])
        self.answered = ~np.isnan(self.value).all(axis=(-2, -1))

    def estimate(self, point: Mapping[str, int]) -> Estimate:
        at = self.index(point)
        return Estimate(float(self.value[at]), float(self.lower[at]), float(self.upper[at]))

    def on_target(self, target: float) -> np.ndarray:
        """Each point's standing. The stored limits leave out the error of summing small claims."""
        slack = np.nan_to_num(self.array("approximation_error"))
        return targets.standing(self.lower - slack, self.upper + slack, target)

    def ruin(self, point: Mapping[str, int]) -> str:
        """The estimate for a sentence, where no interval stands beside it."""
        own = self.estimate(point)
        return f"roughly {wording.probability(own.value, 2)}" if own.is_rough else str(own)

    @cached_property
    def baseline(self) -> Place | None:
        """The cell from which the run took its differences, if it is here and has an answer."""
        if "baseline_cell" not in self.data.attrs or "difference_lower" not in self.data:
            return None
        grid, cell = self.scenario.grid, {}
        steps = grid.position(int(self.data.attrs["baseline_cell"]))
        for axis, step in zip(grid.axes, steps, strict=True):
            if axis.labels[step] not in self.labels[axis.name]:
                return None
            cell[axis.name] = self.labels[axis.name].index(axis.labels[step])
        return cell if self.answered[tuple(cell.values())] else None

    @cached_property
    def base(self) -> Place:
        """The baseline, or else the scenario's own cell, or else the first cell with an answer."""
        if self.baseline is not None:
            return self.baseline
        if self.answered[tuple(self.unswept.values())] or not self.answered.any():
            return self.unswept
        return self.cell(np.argmax(self.answered))

    def focus(self, target: float = DEFAULT_TARGET) -> Place:
        """The base cell at its longest horizon, with the least capital that seems to be enough.

        If no cell was ruined with that capital, it says nothing of the sweep: take a smaller one.
        """
        own = self.value[self.index(self.base)]
        horizon = max(np.flatnonzero(~np.isnan(own).all(axis=0)), default=own.shape[1] - 1)
        capital = min(np.flatnonzero(own[:, horizon] <= target), default=own.shape[0] - 1)
        while capital and not (self.value[..., capital, horizon] > 0).any():
            capital -= 1
        return {**self.base, "capital": int(capital), "horizon": int(horizon)}

    @cached_property
    def notes(self) -> np.ndarray:
        """The warnings on each cell, one to a line."""
        if "note" not in self.data:
            return np.full(self.answered.shape, "", dtype=object)
        return self.array("note")[..., 0, 0]

    @cached_property
    def troubles(self) -> np.ndarray:
        """For each cell: "failed", "not run", "unfinished", or "" if its work is complete."""
        troubles = np.full(self.answered.shape, "", dtype=object)
        if self.data.attrs.get("partial"):
            wanted = self.data.attrs.get("requested_paths", math.inf)
            short = (self.paths < wanted) & (self.lower != self.upper)
            troubles[short.any(axis=(-2, -1))] = "unfinished"
        troubles[~self.answered] = "not run"
        failed = [f"\n{FAILED}" in f"\n{note}" for note in self.notes.flat]
        troubles[np.reshape(failed, troubles.shape)] = "failed"
        return troubles


def spread(size: int, most: int, keep: int = 0) -> list[int]:
    """At most so many positions out of `size`, evenly apart, with `keep` among them."""
    steps = np.unique(np.linspace(0, size - 1, min(size, most)).round().astype(int))
    steps[np.argmin(abs(steps - keep))] = keep
    return steps.tolist()


def _gap(stated: object, swept: object, among_others: bool) -> float:
    """Gaps in different keys have different units, so those of linked rows are all or nothing."""
    if stated == swept or (not stated and not swept):
        return 0.0
    if isinstance(stated, int | float) and isinstance(swept, int | float) and not among_others:
        return abs(stated - swept)
    return math.inf
