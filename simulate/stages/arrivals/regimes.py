"""Poisson arrivals at a rate that a Markov chain sets. A switch leaves a gap in the rows."""

import math

from ruinlab.simulate.compiled.gathers import gather
from ruinlab.simulate.compiled.kernels import Kernel, inlined
from ruinlab.simulate.compiled.lanes import Floats, Ints
from ruinlab.simulate.compiled.operations import any_lane, floats, ints, where
from ruinlab.simulate.compiled.state import FloatArray, FloatRows, State
from ruinlab.simulate.draws.streams import four_uniforms
from ruinlab.simulate.draws.waits import Waits, four_waits
from ruinlab.simulate.stages.claims import Claims, close_round, open_round


class RegimeArrivals(State):
    events: Claims
    waits: Waits
    choice_stream: int
    start_stream: int
    count: int
    rates: FloatArray
    leaving: FloatArray
    onward: FloatArray  # Running sums of the switching rates from each regime, then of the start.
    factor: FloatRows
    choices: FloatRows
    clock: Floats
    regime: Ints


@inlined
def _next_regime(state: RegimeArrivals, regime: Ints, choice: Floats) -> Ints:
    chosen = ints(0)
    for other in range(state.count - 1):
        chosen += ints(gather(state.onward, regime * state.count + other) < choice)
    return chosen


@Kernel
def regime_arrivals(state: RegimeArrivals) -> None:
    events, regime, factor = state.events, state.regime, state.factor[0]
    batch, first_quad = events.batch, open_round(events)
    clock = floats(0.0) if batch.opens_year else state.clock
    if batch.opens_year and not batch.year:
        four_uniforms(batch, state.start_stream, ints(0), state.choices)
        regime = _next_regime(state, ints(state.count), state.choices[0])
    rate, leaving = gather(state.rates, regime) * factor, gather(state.leaving, regime)
    row = 0
    while row < events.span and any_lane(clock <= batch.until):
        four_waits(state.waits, first_quad, row)
        four_uniforms(batch, state.choice_stream, first_quad + (row >> 2), state.choices)
        for draw in range(4):
            clock += state.waits.drawn[draw] / (rate + leaving)
            choice = state.choices[draw] * (rate + leaving)
            switches = (choice < leaving) & (clock <= batch.until)
            events.times[row] = where(switches, math.nan, clock)
            if any_lane(switches):
                regime = where(switches, _next_regime(state, regime, choice), regime)
                rate, leaving = gather(state.rates, regime) * factor, gather(state.leaving, regime)
            row += 1
    state.clock, state.regime = clock, regime
    close_round(events, row, clock <= batch.until)
