"""Stages that draw a path's inputs from the laws of its plan, in place of their own."""

import math

from ruinlab.simulate.compiled.gathers import gather, gather_four
from ruinlab.simulate.compiled.kernels import Kernel
from ruinlab.simulate.compiled.lanes import LANES
from ruinlab.simulate.compiled.operations import (
    first_lane,
    floats,
    ints,
    lane_bits,
    lane_of,
    maximum,
    where,
    words,
)
from ruinlab.simulate.compiled.state import FloatArray, FloatRows, IntArray, State
from ruinlab.simulate.draws.lookup import quantile_at, quantiles
from ruinlab.simulate.draws.streams import WORD, address_of, quad_words, uniform
from ruinlab.simulate.draws.tables import Table
from ruinlab.simulate.rare.steering.inputs import BINS
from ruinlab.simulate.rare.steering.ledger import Ledger, note
from ruinlab.simulate.stages.claims import KIND_SHIFT, Claims

MARKS = (8, 14)
"""Where a tag keeps the bins of a claim's two draws: in the bits of lines beyond 127."""

_FINER_QUADS = 1 << 31
_DEEP = 2.0**-11  # A word no longer says enough of a tail probability below this.


class Weather(State):
    """Opens a year: whether it is stormy or calm on each path."""

    ledger: Ledger
    stream: int
    plans: IntArray  # Over the paths of the call.
    phases: int
    phases_a_year: float
    fades: FloatArray  # Over moods.
    fade_slot: int


@Kernel
def weather(state: Weather) -> None:
    ledger, batch = state.ledger, state.ledger.batch
    ledger.phase = min(int(batch.year * state.phases_a_year), state.phases - 1)
    chances = uniform(quad_words(address_of(batch, state.stream), ints(0))[0])
    for row in range(0 if batch.year else 2 * LANES * ledger.width):
        ledger.past_logs[row] = ledger.year_logs[row] = floats(0.0)
    is_fresh = ledger.has_seasons or not batch.year
    for lane in range(LANES):
        for index in range(ledger.noted[0, lane] if is_fresh else 0):  # Left by an ended path.
            slot = ledger.noted_slots[lane * ledger.slots + index]
            ledger.pending[lane * ledger.slots + slot] = 0.0
        ledger.noted[0, lane] *= not is_fresh
        plan = state.plans[batch.first_path - batch.origin + lane]
        is_calm = lane_of(chances, lane) >= ledger.storm_chances[plan // LANES, plan % LANES]
        mood = (2 * ledger.phase + is_calm) * ledger.width * LANES + plan
        ledger.plans[0, lane], ledger.moods[0, lane] = plan, mood
        ledger.is_calm[0, lane], ledger.fades[0, lane] = is_calm, state.fades[mood]
        note(ledger, lane, 0, 0.0 if batch.year else 1.0)
        note(ledger, lane, ledger.year_slot, 1.0)
        note(ledger, lane, state.fade_slot, state.fades[mood])


class ShiftedDraw(State):
    """A draw behind a mixing factor, by way of a normal score whose mean the plan shifts."""

    ledger: Ledger
    stream: int
    table: Table
    slot: int
    is_noted: bool  # Comonotone lines share one draw, which counts once.
    shifts: FloatArray  # Over moods.
    into: FloatRows


@Kernel
def shifted_draw(state: ShiftedDraw) -> None:
    ledger, batch = state.ledger, state.ledger.batch
    is_once = state.slot < ledger.year_slot
    if is_once and batch.year:
        return
    coarse, fine, turn, _ = quad_words(address_of(batch, state.stream), ints(0))
    radii, turns = uniform(coarse) + (uniform(fine) - 0.5) * WORD, uniform(turn)
    for lane in range(LANES):
        radius = math.sqrt(-2 * math.log(lane_of(radii, lane)))
        score = radius * math.cos(2 * math.pi * lane_of(turns, lane))
        score += state.shifts[ledger.plans[0, lane] if is_once else ledger.moods[0, lane]]
        tail = math.erfc(abs(score) / math.sqrt(2)) / 2
        state.into[0, lane] = quantile_at(state.table, tail, score > 0)
        note(ledger, lane, state.slot, score * state.is_noted)


class SteeredRate(State):
    ledger: Ledger
    rate: float
    factor: FloatRows
    multiples: FloatArray  # Over moods.
    hazard: FloatRows  # The rate that is not steered.
    into: FloatRows


@Kernel
def steered_rate(state: SteeredRate) -> None:
    state.hazard[0] = state.rate * state.factor[0]
    state.into[0] = state.factor[0] * gather(state.multiples, state.ledger.moods[0])


class SteeredDraws(State):
    ledger: Ledger
    claims: Claims
    stream: int
    table: Table
    into: FloatRows
    kind: int
    mark: int  # 0 for a count, which the rows themselves show.
    starts: FloatArray  # Over moods and bins: the chance of the bins before.
    maps: FloatArray  # Likewise, in fours: that start, a slope, and the bin's least tail.


@Kernel
def steered_draws(state: SteeredDraws) -> None:
    claims, stream, table, mark = state.claims, state.stream, state.table, state.mark
    batch, first, row = claims.batch, state.ledger.moods[0] * BINS, 0
    while row < claims.rows:
        quad = claims.first_quad + (row >> 2)
        coarse, fine = (
            quad_words(address_of(batch, stream), quad),
            quad_words(address_of(batch, stream), quad | _FINER_QUADS),
        )
        for draw in range(4):
            chance, place = uniform(coarse[draw]) + (uniform(fine[draw]) - 0.5) * WORD, first
            step = BINS >> 1
            while step:
                place = where(gather(state.starts, place + step) <= chance, place + step, place)
                step >>= 1
            start, slope, least, _ = gather_four(state.maps, place << 2)
            tail = least + (chance - start) * slope
            word = words(ints(maximum(1.0 - where(tail < _DEEP, 0.5, tail), 0.0) * (1 / WORD)))
            state.into[row] = quantiles(table, word, batch, stream, (claims.first_quad << 2) + row)
            deep = lane_bits(tail < _DEEP)
            while deep:
                lane = first_lane(deep)
                deep &= deep - 1
                state.into[row, lane] = quantile_at(table, lane_of(tail, lane), True)
            state.into[row] = where(claims.times[row] <= batch.until, state.into[row], 0.0)
            if mark:
                tag = claims.tags[row]
                marked = tag & ~((BINS - 1) << mark) | (place - first) << mark
                claims.tags[row] = where(tag >> KIND_SHIFT == state.kind, marked, tag)
            row += 1
