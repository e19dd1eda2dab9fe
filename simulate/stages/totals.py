"""Each line's claims so far."""

from ruinlab.simulate.compiled.kernels import Kernel
from ruinlab.simulate.compiled.lanes import LANES
from ruinlab.simulate.compiled.state import FloatRows, State
from ruinlab.simulate.stages.claims import Claims, line_of


class LineTotals(State):
    claims: Claims
    lines: int
    sums: FloatRows
    keeps_paths: bool  # Whether each batch of the call has rows of its own in `sums`.


@Kernel
def line_totals(state: LineTotals) -> None:
    claims, lines, sums = state.claims, state.lines, state.sums
    batch, sizes, tags, filled, first = claims.batch, claims.sizes, claims.tags, claims.rows, 0
    if state.keeps_paths:
        first, batch.is_open = (batch.first_path - batch.origin) // LANES * lines, True
    for line in range(lines if batch.opens_year and not batch.year else 0):
        sums[first + line] = 0.0
    if lines == 1:
        total = sums[first]
        for row in range(filled):
            total += sizes[row]
        sums[first] = total
        return
    for row in range(filled):
        for lane in range(LANES):
            sums[first + line_of(tags[row, lane]), lane] += sizes[row, lane]
