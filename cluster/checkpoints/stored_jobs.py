"""The job behind a stored goal. Nothing is planned again: another release may choose otherwise."""

from collections.abc import Callable, Sequence

from ruinlab.cluster.checkpoints.rows import Goal
from ruinlab.numerics.cells import Cell
from ruinlab.scenarios import ScenarioError
from ruinlab.simulate import tilting
from ruinlab.simulate.book import book_of
from ruinlab.simulate.counting import CountingSpec
from ruinlab.simulate.jobs import JobSpec
from ruinlab.simulate.rare.ladder.spec import ladder_spec
from ruinlab.simulate.rare.settled import certain_spec, diffusion_spec
from ruinlab.simulate.rare.steering.spec import steering_spec

_NOT_COUNTED: dict[str, Callable[[int, Cell, Sequence[int]], JobSpec | str | None]] = {
    "tilting": tilting.spec_for,
    "ladder": ladder_spec,
    "cross-entropy": steering_spec,
    "certain": lambda index, cell, places: certain_spec(index, cell, places[0]),
    "diffusion": lambda index, cell, places: diffusion_spec(index, cell, places[0]),
}


def stored_job(cells: Sequence[Cell], goal: Goal) -> JobSpec:
    cell, places = cells[goal.cell], tuple(map(int, goal.horizons.split()))
    if goal.method in ("plain", "aggregated"):
        book, premiums = book_of(cell.portfolio, cell.prices), (cell.prices.net_premium,)
        horizon = tuple(cell.horizon[place] for place in places)
        return CountingSpec(
            (goal.cell,), places, goal.method, book, premiums, cell.capital, horizon
        )
    make = _NOT_COUNTED.get(goal.method)
    spec = make(goal.cell, cell, places) if make else None
    if spec is None or isinstance(spec, str):
        raise ScenarioError(
            f"this ruinlab cannot read sums of the method {goal.method} here; use the one that "
            "wrote them."
        )
    return spec
