"""The surplus scan: follow claims less premium, and note each capital that it passes."""

import math

from ruinlab.simulate.compiled.kernels import Kernel, inlined
from ruinlab.simulate.compiled.lanes import Floats
from ruinlab.simulate.compiled.operations import (
    any_lane,
    first_lane,
    lane_bits,
    lane_numbers,
    multiply_add,
    where,
)
from ruinlab.simulate.compiled.state import FloatRows, IntRows, State
from ruinlab.simulate.stages.claims import Claims, line_of
from ruinlab.simulate.stages.interest import earned_by
from ruinlab.simulate.stages.ruins import Ruins, first_above, record_ruin


class Scan(State):
    claims: Claims
    earned: FloatRows  # By each row, for a premium of 1; NaN where the surplus is not seen.
    premium: float
    ruins: Ruins
    line_totals: FloatRows  # Before this round.
    lost: IntRows  # How many capitals each path has lost,
    barrier: FloatRows  # and the next.
    net: FloatRows  # Claims less premium, at the row in hand.
    loss: Floats  # Claims so far, less the premium of the years before this one.


@inlined
def open_year(state: Scan) -> None:
    batch, ruins = state.claims.batch, state.ruins
    if batch.year:
        state.loss -= state.premium * earned_by(ruins.force, batch.year - 1, 1.0)
    else:
        counted = lane_numbers() + batch.first_path < batch.end
        state.barrier[0] = where(counted, ruins.barriers[0], math.inf)
        state.loss, state.lost[0] = 0.0, where(counted, 0, ruins.capitals)


@inlined
def split_by_line(state: Scan, lane: int, rows: int) -> None:
    claims, ruins = state.claims, state.ruins
    if not ruins.lines:
        return
    is_fresh = claims.batch.opens_year and not claims.batch.year
    for line in range(ruins.lines):
        ruins.by_line[line] = 0.0 if is_fresh else state.line_totals[line, lane]
    for row in range(rows):
        ruins.by_line[line_of(claims.tags[row, lane])] += claims.sizes[row, lane]


@inlined
def jump(state: Scan, lane: int, row: int, loss: float) -> None:
    ruins, first = state.ruins, state.lost[0, lane]
    last = first_above(ruins.barriers, first + 1, ruins.capitals, loss)
    split_by_line(state, lane, row + 1)
    record_ruin(ruins, lane, first, last, ruins.batch.year + state.claims.times[row, lane], loss)
    state.lost[0, lane], state.barrier[0, lane] = last, ruins.barriers[last]


@inlined
def scan_rows(state: Scan, first: int, last: int) -> None:
    earned, sizes, cost, loss = state.earned, state.claims.sizes, -state.premium, state.loss
    net, barrier = state.net, state.barrier
    for row in range(first, last):
        loss += sizes[row]
        net[0] = multiply_add(earned[row], cost, loss)
        ruined = lane_bits(net[0] > barrier[0])
        while ruined:
            lane = first_lane(ruined)
            ruined &= ruined - 1
            jump(state, lane, row, net[0, lane])
    state.loss = loss


@Kernel
def scan(state: Scan) -> None:
    """For a surplus that falls only at a row."""
    batch = state.claims.batch
    if batch.opens_year:
        open_year(state)
    scan_rows(state, 0, state.claims.rows)
    batch.is_open |= any_lane(state.barrier[0] < math.inf)
