"""Choose a method for each cell and horizon, and group the cells that can share their claims."""

import math
from collections.abc import Callable, Iterator, Sequence

from ruinlab.numerics.cells import Cell
from ruinlab.scenarios import ScenarioError
from ruinlab.simulate import tilting
from ruinlab.simulate.book import book_of
from ruinlab.simulate.counting import CountingSpec, counting_specs
from ruinlab.simulate.jobs import JobSpec
from ruinlab.simulate.rare.ladder.spec import ladder_spec
from ruinlab.simulate.rare.probe import counting_is_cheaper
from ruinlab.simulate.rare.settled import certain_spec, diffusion_spec
from ruinlab.simulate.rare.steering.spec import SteeringSpec, steering_spec
from ruinlab.simulate.tilting.spec import TiltingSpec

METHODS = ("plain", "aggregated", "tilting", "ladder", "cross-entropy")

_WEIGHTED: dict[str, Callable[[int, Cell, Sequence[int]], JobSpec | str]] = {
    "tilting": tilting.spec_for,
    "ladder": ladder_spec,
    "cross-entropy": steering_spec,
}
_SETTLED = {"certain": certain_spec, "diffusion": diffusion_spec}
_SETUP_SECONDS, _SLOW_SECONDS, _USUAL_BUDGET = 0.3, 0.005, 60.0
_LADDER_HANDICAP = 20  # Tilting is worth some time, for it also gives the time of ruin.


def plan(
    cells: Sequence[Cell],
    method: str | None = None,
    precision: float | None = None,
    baseline: int | None = None,
) -> list[JobSpec]:
    """`baseline` is a position in `cells`."""
    if method not in (None, *METHODS):
        raise ScenarioError(f"method is {method!r}; choose one of {', '.join(METHODS)}.")
    horizon = cells[0].horizon
    finite = tuple(place for place, time in enumerate(horizon) if time < math.inf)
    if len(finite) < len(horizon) and method not in (None, *_WEIGHTED):
        raise ScenarioError(
            f"horizon is inf, which the method {method} cannot reach; leave the method open."
        )
    specs: list[JobSpec] = []
    counted = {}
    for index, cell in enumerate(cells):
        if method in _WEIGHTED:
            specs += _as_asked(method, index, cell, finite)
            continue
        is_free = finite and method is None and baseline is None
        if is_free and precision and (weighted := _for_precision(index, cell, finite, precision)):
            specs.append(weighted)
        elif finite:
            counted[index] = cell
        if len(finite) < len(horizon):
            specs.append(_for_ever(index, cell, len(finite), len(cells) > 1))
    base = None if baseline is None else cells[baseline]
    return [*counting_specs(counted, finite, method, base), *specs]


def spec_by_method(method: str, index: int, cell: Cell, places: tuple[int, ...]) -> JobSpec | None:
    """The work behind stored sums, if this method can do it. Nothing is chosen afresh."""
    if method in ("plain", "aggregated"):
        book, premiums = book_of(cell.portfolio, cell.prices), (cell.prices.net_premium,)
        horizon = tuple(cell.horizon[place] for place in places)
        return CountingSpec((index,), places, method, book, premiums, cell.capital, horizon)
    if method in _SETTLED:
        return _SETTLED[method](index, cell, places[0])
    spec = _WEIGHTED[method](index, cell, places) if method in _WEIGHTED else None
    return None if isinstance(spec, str) else spec


def _as_asked(method: str, index: int, cell: Cell, finite: tuple[int, ...]) -> Iterator[JobSpec]:
    wanted = [finite] if finite else []
    if len(finite) < len(cell.horizon):
        if certain := certain_spec(index, cell, len(finite)):
            yield certain
        else:
            wanted.append((len(finite),))
    for horizons in wanted:
        spec = _WEIGHTED[method](index, cell, horizons)
        if isinstance(spec, str):
            raise ScenarioError(f"the method {method} does not apply: {spec}.")
        yield spec


def _for_precision(
    index: int, cell: Cell, finite: tuple[int, ...], precision: float
) -> JobSpec | None:
    """A weighted method for the finite horizons, unless none applies or counting is cheaper."""
    spec: TiltingSpec | SteeringSpec | str = tilting.spec_for(index, cell, finite)
    if isinstance(spec, str):
        spec = steering_spec(index, cell, finite)
    if isinstance(spec, str):
        return None
    training = spec.training_seconds if isinstance(spec, SteeringSpec) else 0.0
    # Counting is tried first against the least that a rival costs, which is quick to say.
    if counting_is_cheaper(cell, finite, precision, _SETUP_SECONDS + training):
        return None
    seconds = _SETUP_SECONDS + training + _effort(spec) / precision**2
    is_dear = seconds > 2 * (_SETUP_SECONDS + training)
    return None if is_dear and counting_is_cheaper(cell, finite, precision, seconds) else spec


def _effort(spec: TiltingSpec | SteeringSpec) -> float:
    """Seconds for a relative variance of 1."""
    return spec.seconds_per_path * spec.relative_variance


def _for_ever(index: int, cell: Cell, place: int, is_swept: bool) -> JobSpec:
    """Unbiased methods come first, and then those that store a remainder."""
    if certain := certain_spec(index, cell, place):
        return certain
    tilted, ladder = tilting.spec_for(index, cell, (place,)), ladder_spec(index, cell, (place,))
    tilting_effort = math.inf if isinstance(tilted, str) else _effort(tilted)
    if not isinstance(ladder, str) and tilting_effort > _LADDER_HANDICAP * ladder.seconds_per_path:
        return ladder
    if not isinstance(tilted, str):
        # Paths may be so long that a usual budget gives a larger error than the limit has.
        limit = diffusion_spec(index, cell, place) if tilting_effort > _SLOW_SECONDS else None
        is_closer = limit and limit.relative_remainder**2 < tilting_effort / _USUAL_BUDGET
        return limit if limit and is_closer else tilted
    steered = steering_spec(index, cell, (place,))
    if not isinstance(steered, str):
        return steered
    if diffusion := diffusion_spec(index, cell, place):
        return diffusion
    where = f" in cell {index + 1:,} of the sweep" if is_swept else ""
    raise ScenarioError(
        f"horizon is inf, and no method reaches it{where}; give a finite horizon.\n"
        f"  tilting: {tilted}\n  ladder: {ladder}\n  cross-entropy: {steered}"
    )
