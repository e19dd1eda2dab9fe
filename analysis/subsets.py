"""Accept any selection that a user has made from a result with xarray."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from ruinlab.analysis.theory import Points
from ruinlab.numerics.datasets import scenario_of
from ruinlab.scenarios import ScenarioError

_OWN_DIMS = ("formula", "path", "claim")
_SIMULATED = ("ruin_probability", "standard_error", "lower", "upper", "paths")


def with_dims(result: xr.Dataset, dims: Sequence[str], needed: Sequence[str]) -> xr.Dataset:
    """The result with all its scenario's `dims` again, unless it lacks what is `needed`."""
    if absent := [name for name in (*needed, *dims) if name not in result.variables]:
        raise ScenarioError(
            f"this result lacks {', '.join(absent)}; pass it with all its variables, and select "
            "from it without drop=True."
        )
    if strange := [dim for dim in result[needed[0]].dims if dim not in (*dims, *_OWN_DIMS)]:
        raise ScenarioError(
            f"this result has the dimension {strange[0]}, which its scenario lacks; select one "
            "value of it."
        )
    if not all(result[name].size for name in (needed[0], *dims)):
        raise ScenarioError("this result is empty; select at least one cell, capital and horizon.")
    return result.expand_dims([dim for dim in dims if dim not in result.dims])


def points_of(result: xr.Dataset) -> tuple[xr.Dataset, Points]:
    """A run in the layout of its points, which may be only some of its scenario's."""
    whole = Points.of(scenario_of(result))
    result = with_dims(result, list(whole.sizes), _SIMULATED).sortby(["capital", "horizon"])
    capital, horizon = (tuple(map(float, result[dim].values)) for dim in ("capital", "horizon"))
    cells = [
        (position, replace(whole.cells[position][1], capital=capital, horizon=horizon))
        for position in _positions(result, whole)
    ]
    sizes = {dim: result.sizes[dim] for dim in whole.sizes}
    coords = {name: c.variable for name, c in result.coords.items() if set(c.dims) <= set(sizes)}
    return result, Points(whole.scenario, cells, sizes, coords)


def _positions(result: xr.Dataset, whole: Points) -> list[int]:
    """Where in the scenario's sweep each of the result's cells lies."""
    grid = whole.scenario.grid
    positions = xr.DataArray(np.arange(grid.size).reshape(grid.shape), grid.coords, grid.dims)
    try:
        chosen = positions.sel({dim: result[dim].values for dim in grid.dims})
    except (KeyError, ValueError, TypeError):
        raise ScenarioError(
            "this result's coordinates are not those of its scenario's sweep; pass it without "
            "changing them."
        ) from None
    return [int(position) for position in chosen.values.flat]
