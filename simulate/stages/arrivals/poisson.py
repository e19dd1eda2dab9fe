"""Poisson arrivals, at a rate that may differ from path to path.

Every fourth time is drawn first. Until `sharpen` draws the three before it, they stand at the start
of their quad, which is too early but in the right year.
"""

from ruinlab.simulate.compiled.kernels import Kernel, inlined
from ruinlab.simulate.compiled.lanes import LANES, Floats
from ruinlab.simulate.compiled.operations import (
    any_lane,
    floats,
    ints,
    lane_of,
    multiply_add,
    where,
)
from ruinlab.simulate.compiled.state import FloatRows, State
from ruinlab.simulate.draws.waits import Triple, Waits, inner_draws, sum_of_waits, words_of_sums
from ruinlab.simulate.stages.claims import Claims, close_round, open_round


class PoissonArrivals(State):
    events: Claims
    waits: Waits
    rate: float
    factor: FloatRows
    is_lazy: bool  # Whether a later stage sharpens the times that it needs.
    sharp: int  # A bit for each quad of this round.
    start: Floats  # Of this round.
    clock: Floats


@Kernel
def poisson_arrivals(state: PoissonArrivals) -> None:
    events, waits = state.events, state.waits
    batch, times, span = events.batch, events.times, events.span
    first_quad, until = open_round(events), batch.until
    mean_wait, clock = 1.0 / (state.rate * state.factor[0]), state.clock
    row, state.start, state.sharp = 0, clock, 0
    if batch.opens_year:
        shares, word = inner_draws(waits, first_quad)
        clock = times[3] = sum_of_waits(waits, word, first_quad) * mean_wait
        times[0], times[1], times[2] = _between(floats(0.0), clock, shares)
        row, state.start, state.sharp = 4, 0.0, 1
    first_row = row
    while row < span and any_lane(clock <= until):
        if row == first_row or not row & 15:
            word, second, third, fourth = words_of_sums(waits, first_quad + (row >> 2))
        times[row] = times[row + 1] = times[row + 2] = clock
        total = sum_of_waits(waits, word, first_quad + (row >> 2))
        clock = times[row + 3] = multiply_add(total, mean_wait, clock)
        row, word, second, third = row + 4, second, third, fourth
    state.clock = clock
    whole = row
    while whole and any_lane(~(times[whole - 1] <= until)):
        whole -= 4
    events.whole_rows = whole
    if state.is_lazy:
        events.rows, events.more = row, ints(clock <= until)
        if whole < row:
            _sharpen_year_ends(state)
    else:
        for start in range(0, row, 4):
            sharpen(state, start)
        close_round(events, row, clock <= until)


@inlined
def _between(start: Floats, end: Floats, shares: Triple) -> Triple:
    length = end - start
    return shares[0] * length + start, shares[1] * length + start, shares[2] * length + start


@inlined
def _start_of(state: PoissonArrivals, row: int) -> Floats:
    return state.events.times[row - 1] if row else state.start


@inlined
def sharpen(state: PoissonArrivals, row: int) -> None:
    """Draw the times of the quad that starts at `row`."""
    times, place = state.events.times, row >> 2
    if not state.sharp >> place & 1:
        state.sharp |= 1 << place
        shares = inner_draws(state.waits, state.events.first_quad + place)[0]
        inner = _between(_start_of(state, row), times[row + 3], shares)
        times[row], times[row + 1], times[row + 2] = inner


@inlined
def _sharpen_year_ends(state: PoissonArrivals) -> None:
    """Each path's year ends in a quad of its own, and these are drawn together."""
    events = state.events
    times, until, whole = events.times, events.batch.until, events.whole_rows
    place, start, end = ints(whole >> 2), _start_of(state, whole), times[whole + 3]
    for row in range(whole + 4, events.rows, 4):
        goes_on = end <= until
        place += ints(goes_on)
        start, end = where(goes_on, end, start), where(goes_on, times[row + 3], end)
    inner = _between(start, end, inner_draws(state.waits, events.first_quad + place)[0])
    for lane in range(LANES):
        for draw in range(3):
            times[4 * lane_of(place, lane) + draw, lane] = lane_of(inner[draw], lane)
