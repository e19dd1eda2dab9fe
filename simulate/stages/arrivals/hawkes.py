"""Sources whose events excite one another, at an intensity that fades at one rate.

Exact, after Dassios and Zhao (2013): the next event is the earlier of one from the baselines and
one from the fading excitation, each drawn by inversion.
"""

import math

from ruinlab.simulate.compiled.functions import exp, log
from ruinlab.simulate.compiled.gathers import gather
from ruinlab.simulate.compiled.kernels import Kernel, inlined
from ruinlab.simulate.compiled.lanes import Floats, Ints
from ruinlab.simulate.compiled.operations import (
    any_lane,
    floats,
    ints,
    maximum,
    minimum,
    multiply_add,
    where,
)
from ruinlab.simulate.compiled.state import FloatArray, FloatRows, IntArray, State
from ruinlab.simulate.draws.streams import four_uniforms
from ruinlab.simulate.draws.waits import Waits, four_waits
from ruinlab.simulate.stages.claims import Claims, close_round, open_round


class HawkesArrivals(State):
    events: Claims
    calm_waits: Waits
    excited_waits: Waits
    choice_stream: int
    count: int
    decay: float
    baselines: FloatRows  # With this year's mixing.
    starts: FloatArray
    jumps: FloatArray  # Over the source of an event, and the source that it excites.
    tags: IntArray
    choices: FloatRows
    excitation: FloatRows  # Just after the latest event, which was at `clock`.
    clock: Floats

    def lane_addresses(self) -> list[int]:
        return [*super().lane_addresses(), *(row.ctypes.data for row in self.excitation)]


@inlined
def _open_year(state: HawkesArrivals) -> None:
    fade = exp(state.decay * (state.clock - 1.0))
    for source in range(state.count):
        carried = state.excitation[source] * fade
        state.excitation[source] = (
            carried if state.events.batch.year else floats(state.starts[source])
        )
    state.clock, state.events.more = 0.0, 1


@inlined
def _source_of(state: HawkesArrivals, choice: Floats, fade: Floats) -> Ints:
    source, running = ints(0), floats(0.0)
    for other in range(state.count - 1):
        running += multiply_add(state.excitation[other], fade, state.baselines[other])
        source += ints(running < choice)
    return source


@Kernel
def hawkes_arrivals(state: HawkesArrivals) -> None:
    events, count, decay, excitation = state.events, state.count, state.decay, state.excitation
    batch, first_quad = events.batch, open_round(events)
    if batch.opens_year:
        _open_year(state)
    baseline, excited = floats(0.0), floats(0.0)
    for source in range(count):
        baseline += state.baselines[source]
        excited += excitation[source]
    calm_wait, clock, going, row = 1.0 / baseline, state.clock, events.more != 0, 0
    while row < events.span and any_lane(going):
        four_waits(state.calm_waits, first_quad, row)
        four_waits(state.excited_waits, first_quad, row)
        if count > 1:
            four_uniforms(batch, state.choice_stream, first_quad + (row >> 2), state.choices)
        for draw in range(4):
            calm = state.calm_waits.drawn[draw] * calm_wait
            left = 1.0 - decay * state.excited_waits.drawn[draw] / excited
            hurried = where(left > 0.0, log(maximum(left, 1e-300)) * (-1 / decay), math.inf)
            time = clock + minimum(calm, hurried)
            going &= time <= batch.until
            clock = where(going, time, clock)
            events.times[row] = where(going, time, math.inf)
            fade = maximum(left, exp(-decay * calm))
            if count == 1:
                excited = where(going, multiply_add(excited, fade, state.jumps[0]), excited)
                excitation[0] = excited
            else:
                intensity = multiply_add(excited, fade, baseline)
                source = _source_of(state, state.choices[draw] * intensity, fade)
                events.tags[row], excited = gather(state.tags, source), floats(0.0)
                for other in range(count):
                    jump = gather(state.jumps, source * count + other)
                    after = multiply_add(excitation[other], fade, jump)
                    excitation[other] = where(going, after, excitation[other])
                    excited += excitation[other]
            row += 1
    state.clock = clock
    close_round(events, row, going)
