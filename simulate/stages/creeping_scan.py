"""The surplus scan for a negative premium, where ruin may come between claims."""

import math

from ruinlab.simulate.compiled.gathers import gather
from ruinlab.simulate.compiled.kernels import Kernel, subroutine
from ruinlab.simulate.compiled.lanes import LANES
from ruinlab.simulate.compiled.operations import (
    any_lane,
    lane_of,
    with_lane,
)
from ruinlab.simulate.stages.interest import earned_by
from ruinlab.simulate.stages.ruins import record_ruin
from ruinlab.simulate.stages.scan import Scan, jump, open_year, split_by_line


@subroutine
def _creep(state: Scan, lane: int, rows: int, loss: float, earned: float) -> None:
    """Record the capitals that a negative premium wears away before `earned`."""
    ruins, year = state.ruins, state.ruins.batch.year
    while loss - state.premium * earned > ruins.barriers[state.lost[0, lane]]:
        lost = state.lost[0, lane]
        time = max((loss - ruins.barriers[lost]) / state.premium, 0.0)
        if ruins.force:
            time = math.log1p(-ruins.force * time * math.exp(ruins.force * year)) / -ruins.force
        split_by_line(state, lane, rows)
        record_ruin(ruins, lane, lost, lost + 1, year + time, ruins.barriers[lost])
        state.lost[0, lane] = lost + 1


@Kernel
def creeping_scan(state: Scan) -> None:
    claims, batch, ruins = state.claims, state.claims.batch, state.ruins
    if batch.opens_year:
        open_year(state)
    for lane in range(LANES):
        loss, unpaid, paid_rows = lane_of(state.loss, lane), 0.0, 0
        for row in range(claims.rows):
            unpaid += claims.sizes[row, lane]
            earned = state.earned[row, lane]
            if claims.times[row, lane] <= batch.until and not math.isnan(earned):
                _creep(state, lane, paid_rows, loss, earned)
                loss, unpaid, paid_rows = loss + unpaid, 0.0, row + 1
                if loss - state.premium * earned > ruins.barriers[state.lost[0, lane]]:
                    jump(state, lane, row, loss - state.premium * earned)
        if not lane_of(claims.more, lane):
            _creep(state, lane, paid_rows, loss, earned_by(ruins.force, batch.year, batch.until))
        state.loss = with_lane(state.loss, lane, loss)
    state.barrier[0] = gather(ruins.barriers, state.lost[0])
    batch.is_open |= any_lane(state.barrier[0] < math.inf)
