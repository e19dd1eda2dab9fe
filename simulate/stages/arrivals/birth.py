"""Arrivals at the intensity rate * (start + step * N) / (1 + step * rate * t) within each year.

A positive step is Pólya's contagion. With a step of -1, `start` risks each have one event with
probability `rate`, at a uniform date. Both are a linear birth process on a clock of their own.
"""

import math

from ruinlab.simulate.compiled.functions import expm1
from ruinlab.simulate.compiled.kernels import Kernel
from ruinlab.simulate.compiled.lanes import Floats
from ruinlab.simulate.compiled.operations import any_lane, floats, where
from ruinlab.simulate.compiled.state import FloatRows, State
from ruinlab.simulate.draws.waits import Waits, four_waits
from ruinlab.simulate.stages.claims import Claims, close_round, open_round


class BirthArrivals(State):
    events: Claims
    waits: Waits
    rate: float
    start: float
    step: float
    factor: FloatRows
    own_clock: Floats
    pace: Floats


@Kernel
def birth_arrivals(state: BirthArrivals) -> None:
    events, step = state.events, state.step
    batch, first_quad = events.batch, open_round(events)
    own_clock = floats(0.0) if batch.opens_year else state.own_clock
    pace = state.start * state.factor[0] if batch.opens_year else state.pace
    time, row, scale = floats(0.0), 0, 1 / (step * state.rate)
    while row < events.span and any_lane(time <= batch.until):
        four_waits(state.waits, first_quad, row)
        for draw in range(4):
            own_clock += state.waits.drawn[draw] / pace
            time = where(pace > 0.0, expm1(step * own_clock) * scale, math.inf)
            pace = where(pace > 0.0, pace + step, 0.0)
            events.times[row] = time
            row += 1
    state.own_clock, state.pace = own_clock, pace
    close_round(events, row, time <= batch.until)
