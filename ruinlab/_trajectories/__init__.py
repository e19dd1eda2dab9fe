"""`trajectories`: the surplus of single paths, claim by claim."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ruinlab._arguments import seed_or_drawn
from ruinlab._labels import line_names
from ruinlab._load import Source, load, naming
from ruinlab._trajectories.surplus import Surplus
from ruinlab.cluster import whole_number
from ruinlab.cluster.precision import MOST_PATHS
from ruinlab.numerics import datasets
from ruinlab.numerics.cells import Cell, priced_cells
from ruinlab.numerics.ties import up_to
from ruinlab.scenarios import Scenario, ScenarioError
from ruinlab.simulate.jobs import STREAM_VERSION
from ruinlab.simulate.outputs import claim_records

DEFAULT_PATHS = 100
CLAIM = ("path", "claim")
VARIABLES = {
    "time": (CLAIM, "time of the claim in years"),
    "surplus": (("capital", *CLAIM), "surplus just after the claim"),
    "gross": (CLAIM, "gross claim"),
    "ceded": (CLAIM, "recovery from the treaties"),
    "net": (CLAIM, "net claim"),
    "reinstatement_premium": (CLAIM, "reinstatement premium paid with the claim"),
    "claim_line": (CLAIM, "position of the claim's line along the dimension line"),
    "claim_count": (("path",), "claims up to the longest horizon"),
    "ruined": (("capital", "horizon", "path"), "whether the path is ruined by the horizon"),
    "final_surplus": (("capital", "horizon", "path"), "surplus at the horizon"),
    "ruin_time": (("capital", "path"), "time of ruin in years"),
    "deficit": (("capital", "path"), "deficit at ruin"),
    "net_premium": ((), "premium a year, less the treaties' base premiums"),
}
PADDING = {"claim_line": -1, "claim_count": 0, "ruined": False}


def trajectories(
    scenario: Source, *, paths: int = DEFAULT_PATHS, seed: int | None = None
) -> xr.Dataset:
    """The first paths of a plain `run` with the same seed, claim by claim.

    Gives each claim's `time` and its `gross`, `ceded` and `net` amounts over `path` and `claim`,
    and the `surplus` after it for each `capital`; NaN pads the shorter paths. Over `path` come
    `ruined`, `ruin_time`, `deficit` and `final_surplus`. A path goes on after ruin, to the longest
    finite horizon.
    """
    loaded = load(scenario)
    paths, seed = whole_number("paths", paths, 1, MOST_PATHS), seed_or_drawn(seed)
    with naming(scenario):
        datasets.check_names(loaded.grid, [*VARIABLES, *CLAIM, "line"])
        horizons = _finite_horizons(loaded)
        cells = [replace(cell, horizon=horizons) for cell in priced_cells(loaded)]
        records = _simulate(cells, seed, paths)
    lines = line_names([cell.portfolio for cell in cells])
    arrays = _arrays(cells, records, lines)
    variables = {
        name: datasets.over_sweep(loaded.grid, array, *VARIABLES[name])
        for name, array in arrays.items()
        if lines or name != "claim_line"
    }
    coords = datasets.ruin_coords(loaded) | {
        "horizon": ("horizon", np.array(horizons), {"units": "year"}),
        "path": np.arange(paths),
        "claim": np.arange(arrays["time"].shape[-1]),
    }
    result = xr.Dataset(variables, coords | ({"line": lines} if lines else {}))
    left_out = ["horizon inf is left out: no path can be shown for ever."]
    warnings = left_out if horizons != loaded.horizon else []
    datasets.stamp(
        result, "trajectories", loaded, seed=seed, warnings=warnings, stream_version=STREAM_VERSION
    )
    return datasets.announce(result)


def _finite_horizons(scenario: Scenario) -> tuple[float, ...]:
    horizons = tuple(horizon for horizon in scenario.horizon if horizon < math.inf)
    if not horizons:
        raise ScenarioError(
            "horizon is inf, and no path can be shown for ever; add a finite horizon, as in "
            'scenario.with_values({"horizon": 10}).'
        )
    return horizons


def _simulate(cells: list[Cell], seed: int, paths: int) -> list[list[Any]]:
    """Refuses too large a result by the expected claims, and again by those that came."""
    capitals, horizons = len(cells[0].capital), len(cells[0].horizon)

    def check(claims: int) -> None:
        sizes = {"cells": len(cells), "paths": paths, "claims a path": claims}
        of_path = 1 + capitals * (2 + horizons * 9 / 8)
        datasets.check_size(sizes, 6 + capitals + of_path / claims)

    most = max(cell.portfolio.steps_per_year - 1 for cell in cells) * cells[0].horizon[-1]
    check(longest := max(math.ceil(most), 1))
    records: list[list[Any]] = []
    for cell in cells:
        records.append([])
        for claims in claim_records(cell, seed, paths):
            if len(claims.time) > longest:
                check(longest := len(claims.time))
            records[-1].append(claims)
    return records


def _arrays(cells: list[Cell], records: list[list[Any]], lines: list[str]) -> dict[str, np.ndarray]:
    sizes = {
        "capital": len(cells[0].capital),
        "horizon": len(cells[0].horizon),
        "path": len(records[0]),
        "claim": max(1, *(len(claims.time) for own in records for claims in own)),
    }
    arrays = {
        name: np.full((len(cells), *(sizes[dim] for dim in dims)), PADDING.get(name, np.nan))
        for name, (dims, _) in VARIABLES.items()
    }
    for index, cell in enumerate(cells):
        arrays["net_premium"][index] = cell.prices.net_premium
        positions = np.array([lines.index(ln.name) if lines else 0 for ln in cell.portfolio.lines])
        for path, claims in enumerate(records[index]):
            for name, values in _one_path(cell, claims, positions).items():
                if "claim" in VARIABLES[name][0]:
                    arrays[name][index, ..., path, : len(claims.time)] = values
                else:
                    arrays[name][index, ..., path] = values
        records[index] = []
    return arrays


def _one_path(cell: Cell, claims: Any, line_positions: np.ndarray) -> dict[str, Any]:
    surplus = Surplus(cell, claims.time, claims.net + claims.reinstatement_premium)
    horizons = np.array(cell.horizon)
    ruin_time = surplus.ruin_times()
    return {
        "time": claims.time,
        "surplus": surplus.after_claims(),
        "gross": claims.gross,
        "ceded": claims.gross - claims.net,
        "net": claims.net,
        "reinstatement_premium": claims.reinstatement_premium,
        "claim_line": line_positions[claims.line],
        "claim_count": len(claims.time),
        "ruined": ruin_time[:, np.newaxis] <= up_to(horizons),
        "final_surplus": surplus.at(horizons),
        "ruin_time": ruin_time,
        "deficit": np.maximum(-surplus.at(ruin_time[:, np.newaxis])[:, 0], 0.0),
    }
