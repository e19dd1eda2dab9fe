"""The job behind a stored goal. Nothing is planned again: another release may choose otherwise."""

from collections.abc import Sequence

from ruinlab.cluster.checkpoints.rows import Goal
from ruinlab.numerics.cells import Cell
from ruinlab.scenarios import ScenarioError
from ruinlab.simulate.jobs import JobSpec
from ruinlab.simulate.methods import spec_by_method


def stored_job(cells: Sequence[Cell], goal: Goal) -> JobSpec:
    places = tuple(map(int, goal.horizons.split()))
    spec = spec_by_method(goal.method, goal.cell, cells[goal.cell], places)
    if spec is None:
        raise ScenarioError(
            f"this ruinlab cannot read sums of the method {goal.method} here; use the one that "
            "wrote them."
        )
    return spec
