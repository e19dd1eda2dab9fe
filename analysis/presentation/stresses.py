"""How far each cell's probability of ruin lies from that of the base cell."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ruinlab.analysis.presentation.view import Place, RunView


class Differences(NamedTuple):
    """Over the dimensions of the view, with 95% limits."""

    value: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


class Stress(NamedTuple):
    cell: Place
    change: Place
    """Where it differs from the base cell."""
    value: float
    lower: float
    upper: float


def differences(view: RunView) -> Differences:
    """The run's paired ones. Without them, limits from the two cells' own, which are wider."""
    if view.baseline is not None:
        return Differences(*(view.array(f"difference{end}") for end in ("", "_lower", "_upper")))
    return _unpaired(view)


def are_paired(view: RunView) -> bool:
    """Whether no difference from the base cell has fallen back on the two cells' own limits."""
    if view.baseline is None:
        return False
    stored, own = differences(view), _unpaired(view)
    same = np.isclose([stored.lower, stored.upper], [own.lower, own.upper], rtol=1e-9, atol=0)
    return not (same.all(axis=0) & (view.array("difference_error") > 0)).any()


def _unpaired(view: RunView) -> Differences:
    base = view.index(view.base)
    found = Differences(
        view.value - view.value[base], view.lower - view.upper[base], view.upper - view.lower[base]
    )
    for array in found:
        array[base] = 0 * view.value[base]
    return found


def single_changes(view: RunView, point: Mapping[str, int]) -> list[Stress]:
    """The cells that differ from the base in one dimension, the most harmful first."""
    found, stresses = differences(view), []
    for dim in view.sweep:
        for step in range(view.sizes[dim]):
            cell = view.base | {dim: step}
            value, lower, upper = (float(array[view.index({**point, **cell})]) for array in found)
            if cell != view.base and not np.isnan(value):
                stresses.append(Stress(cell, {dim: step}, value, lower, upper))
    return sorted(stresses, key=lambda stress: -stress.value)
