"""Sweeps over a law's file or column, which a stored scenario must carry as data."""

from ruinlab.scenarios.data_keys import EVENT_KEYS
from ruinlab.scenarios.errors import ScenarioError
from ruinlab.scenarios.spec import Spec
from ruinlab.scenarios.sweeps.axes import Axis, Row
from ruinlab.scenarios.sweeps.editing import Path, dotted, edited, value_at


def _laws_read(paths: list[Path]) -> set[Path]:
    """The laws whose data these keys choose."""
    return {path[:-1] for path in paths if path[-1] in EVENT_KEYS and "branching" not in path[:-1]}


def check_storable(axes: tuple[Axis, ...]) -> None:
    for axis in axes:
        for law in _laws_read(axis.paths):
            for other in (other for other in axes if other is not axis):
                replaces = any(path == law[: len(path)] for path in other.paths)
                if replaces or law in _laws_read(other.paths):
                    raise ScenarioError(
                        f"and sweep.{other.key} both choose the data of {dotted(law)}; list their "
                        "combinations as the rows of one [sweep.NAME].",
                        f"sweep.{axis.key}",
                    )


def with_data(base: Spec, axis: Axis) -> Axis:
    """The same dimension, with a whole law in each row that told a law what to read."""
    if not _laws_read(axis.paths):
        return axis
    return Axis(axis.key, axis.labels, tuple(_row_with_data(base, row) for row in axis.rows), True)


def _row_with_data(base: Spec, row: Row) -> Row:
    laws = _laws_read([path for path, _ in row])
    cell = base.unchecked_copy(**edited(base, row, {}))
    kept = [(path, value) for path, value in row if path not in laws and not _laws_read([path])]
    return (*kept, *((law, value_at(cell, law)) for law in sorted(laws)))
