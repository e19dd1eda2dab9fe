"""Arrivals after independent waits of any law."""

import math

from ruinlab.simulate.compiled.functions import nearest_whole
from ruinlab.simulate.compiled.kernels import Kernel, inlined
from ruinlab.simulate.compiled.lanes import Floats
from ruinlab.simulate.compiled.operations import any_lane, floats, maximum, where
from ruinlab.simulate.compiled.state import State
from ruinlab.simulate.draws.lookup import quantiles
from ruinlab.simulate.draws.streams import address_of, quad_words
from ruinlab.simulate.draws.tables import Table
from ruinlab.simulate.stages.claims import Claims, close_round, open_round

_MONTHS = 12.0


class RenewalArrivals(State):
    events: Claims
    stream: int
    waits: Table
    rounding: float  # The most that a sum of waits can be off within a year.
    clock: Floats  # The latest arrival drawn, which may lie in a later year.


@inlined
def _snapped(time: Floats, rounding: float) -> Floats:
    """Ten waits of 0.1 end with the year, not a hair after it."""
    month_end = nearest_whole(time * _MONTHS) / _MONTHS
    return where((maximum(time - month_end, month_end - time) < rounding), month_end, time)


@Kernel
def renewal_arrivals(state: RenewalArrivals) -> None:
    events, stream, clock = state.events, state.stream, state.clock
    batch, first_quad = events.batch, open_round(events)
    until, row = batch.until, 0
    if batch.opens_year:
        clock = clock - 1.0 if batch.year else floats(0.0)
    address = address_of(batch, stream)
    while row < events.span and any_lane(clock <= until):
        for word in quad_words(address, first_quad + (row >> 2)):
            wait = quantiles(state.waits, word, batch, stream, (first_quad << 2) + row)
            events.times[row] = clock
            later = _snapped(clock + wait, state.rounding)
            clock = where(clock <= until, later, clock)
            row += 1
    if batch.opens_year and not batch.year:
        events.times[0] = math.nan  # The claim just before the start is not paid.
    state.clock = clock
    close_round(events, row, clock <= until)
