"""What all results share: their attributes, their layout over a sweep, and their size limit."""

from __future__ import annotations

import json
import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ruinlab.scenarios.errors import ScenarioError, warn

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from ruinlab.scenarios import Grid, Scenario

FORMAT_VERSION = 1
LARGEST_RESULT_BYTES = 2 * 10**9
FAILED = "failed: "
"""Starts the stored note or reason of work that broke. It is part of the format."""

_NOTES_LISTED = 10
_MORE_NOTES = "more notes on single cells are in the result."


def stamp(
    dataset: xr.Dataset,
    kind: str,
    scenario: Scenario,
    *,
    seed: int | None = None,
    warnings: Iterable[str] = (),
    **more: str | int | float,
) -> xr.Dataset:
    """Record in the attributes what the result is and all that it takes to make it again."""
    from ruinlab.scenarios import stored_text

    dataset.attrs.update(
        kind=kind,
        format_version=FORMAT_VERSION,
        # By name, because the top package may import every layer and this one may not.
        ruinlab_version=import_module("ruinlab").__version__,
        scenario=stored_text(scenario),
        warnings=json.dumps(list(dict.fromkeys(warnings))),
        **more,
    )
    if seed is not None:
        dataset.attrs["seed"] = int(seed)
    return dataset


def kind_of(dataset: object, *accepted: str) -> str:
    """The kind of a result. Anything else, or a kind that is not accepted, is refused."""
    if not isinstance(dataset, xr.Dataset):
        raise ScenarioError(
            f"a result is needed, not a {type(dataset).__name__}; pass the Dataset that ruinlab "
            "gave, or open a stored one with ruinlab.open_result."
        )
    version, kind = dataset.attrs.get("format_version"), dataset.attrs.get("kind")
    if not (
        isinstance(version, int | np.integer)
        and isinstance(kind, str)
        and "ruinlab_version" in dataset.attrs
    ):
        raise ScenarioError(
            "this is not a ruinlab result: it lacks the attributes kind, format_version and "
            "ruinlab_version. Pass a result with its attributes kept."
        )
    if version > FORMAT_VERSION:
        raise ScenarioError(
            f"this result has format version {version}, from ruinlab "
            f"{dataset.attrs['ruinlab_version']}, and this release reads up to {FORMAT_VERSION}; "
            "upgrade ruinlab."
        )
    if accepted and kind not in accepted:
        raise ScenarioError(f"this is a result of {kind}; give one of {' or '.join(accepted)}.")
    return kind


def scenario_of(dataset: xr.Dataset) -> Scenario:
    """The scenario that a result came from, with its sweep and its data."""
    from ruinlab.scenarios import from_stored_text

    kind_of(dataset)
    if not isinstance(dataset.attrs.get("scenario"), str):
        raise ScenarioError("this result has lost its scenario attribute; use the original.")
    return from_stored_text(dataset.attrs["scenario"])


def warnings_of(dataset: xr.Dataset) -> list[str]:
    return list(json.loads(dataset.attrs.get("warnings", "[]")))


def announce(dataset: xr.Dataset) -> xr.Dataset:
    """Issue a result's stored warnings, at the user's own line."""
    for message in warnings_of(dataset):
        warn(message)
    return dataset


def ruin_coords(scenario: Scenario) -> dict[str, Any]:
    """The sweep's coordinates, then capital and horizon."""
    return {
        **scenario.grid.coords,
        "capital": np.array(scenario.capital, dtype=float),
        "horizon": ("horizon", np.array(scenario.horizon, dtype=float), {"units": "year"}),
    }


def over_sweep(
    grid: Grid, per_cell: ArrayLike, dims: Sequence[str] = (), long_name: str = ""
) -> xr.Variable:
    """Unfold a first axis over cells into the sweep's dimensions; `dims` names the other axes.

    Text is held as objects, so that a reason shared by many cells is stored once.
    """
    values = np.asarray(per_cell, dtype=object if _starts_with_text(per_cell) else None)
    return xr.Variable(
        (*grid.dims, *dims),
        values.reshape((*grid.shape, *values.shape[1:])),
        {"long_name": long_name} if long_name else None,
    )


def _starts_with_text(values: object) -> bool:
    while isinstance(values, list | tuple) and values:
        values = values[0]
    return isinstance(values, str) or (isinstance(values, np.ndarray) and values.dtype.kind == "U")


def check_size(sizes: Mapping[str, int], variables: float) -> int:
    """The bytes of a result with so many 8-byte variables over these axes, unless too many."""
    size = int(8 * variables * math.prod(sizes.values()))
    if size > LARGEST_RESULT_BYTES:
        axes = " × ".join(f"{count:,} {name}" for name, count in sizes.items())
        raise ScenarioError(
            f"the result would take {size / 1e9:,.2f} GB ({axes}), and the limit on a result is "
            "2 GB; ask for fewer of these, or split the work into several runs."
        )
    return size


def check_names(grid: Grid, names: Iterable[str]) -> None:
    """Refuse a sweep that takes the name of one of the result's variables or dimensions."""
    for name in names:
        if name in grid.coords:
            raise ScenarioError(
                "has a name that the result uses itself; rename it.", f"sweep.{name}"
            )


def cell_messages(grid: Grid, notes: Iterable[tuple[int, str]]) -> list[str]:
    """One message for each distinct note on cells, saying where it applies."""
    cells: dict[str, dict[int, None]] = {}
    for cell, note in notes:
        cells.setdefault(note, {})[cell] = None
    messages = []
    for note, where in list(cells.items())[:_NOTES_LISTED]:
        if len(where) == grid.size:
            messages.append(note)
        else:
            others = f" and {len(where) - 1:,} more" if len(where) > 1 else ""
            messages.append(f"cell {grid.label(next(iter(where)))}{others}: {note}")
    if len(cells) > _NOTES_LISTED:
        messages.append(f"{len(cells) - _NOTES_LISTED:,} {_MORE_NOTES}")
    return messages


def general_warnings(dataset: xr.Dataset, notes: Collection[str]) -> list[str]:
    """A result's warnings, without those that `cell_messages` made of these notes."""
    endings = (*notes, _MORE_NOTES) if notes else ()
    return [warning for warning in warnings_of(dataset) if not warning.endswith(endings)]
