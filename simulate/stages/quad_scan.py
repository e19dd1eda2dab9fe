"""The surplus scan on lazy arrivals, which draws single times only where they matter."""

import math

from ruinlab.simulate.compiled.kernels import Kernel
from ruinlab.simulate.compiled.operations import (
    any_lane,
    multiply_add,
)
from ruinlab.simulate.compiled.state import State
from ruinlab.simulate.stages.arrivals.poisson import PoissonArrivals, sharpen
from ruinlab.simulate.stages.scan import Scan, open_year, scan_rows


class QuadScan(State):
    scan: Scan
    arrivals: PoissonArrivals


@Kernel
def quad_scan(quads: QuadScan) -> None:
    """A quad is safe if its claims, all paid at its start, would lose no further capital."""
    state, arrivals = quads.scan, quads.arrivals
    claims, cost = state.claims, -state.premium
    if claims.batch.opens_year:
        open_year(state)
    times, sizes, filled, loss = claims.times, claims.sizes, claims.rows, state.loss
    for row in range(0, filled, 4):
        after = loss + sizes[row] + sizes[row + 1] + sizes[row + 2] + sizes[row + 3]
        if any_lane(multiply_add(times[row], cost, after) > state.barrier[0]):
            sharpen(arrivals, row)
            state.loss = loss
            scan_rows(state, row, row + 4)
        loss = after
    state.loss = loss
    claims.batch.is_open |= any_lane(state.barrier[0] < math.inf)
