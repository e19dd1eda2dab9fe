"""Draw a value for every row that is not void, and turn losses into what a policy pays."""

from ruinlab.simulate.compiled.kernels import Kernel
from ruinlab.simulate.compiled.operations import floats, maximum, minimum, multiply_add, where
from ruinlab.simulate.compiled.state import FloatRows, State
from ruinlab.simulate.draws.lookup import quantiles
from ruinlab.simulate.draws.streams import address_of, quad_words
from ruinlab.simulate.draws.tables import Table
from ruinlab.simulate.stages.claims import KIND_SHIFT, Claims

EVERY_KIND = -1


class RowDraws(State):
    claims: Claims
    stream: int
    table: Table
    into: FloatRows


@Kernel
def row_draws(state: RowDraws) -> None:
    claims, stream, table, into = state.claims, state.stream, state.table, state.into
    batch, first_quad, filled = claims.batch, claims.first_quad, claims.rows
    whole, times, until, row = claims.whole_rows, claims.times, batch.until, 0
    address = address_of(batch, stream)
    while row < filled:
        for word in quad_words(address, first_quad + (row >> 2)):
            value = quantiles(table, word, batch, stream, (first_quad << 2) + row)
            into[row] = value if row < whole else where(times[row] <= until, value, 0.0)
            row += 1
            if row == filled:
                break


class RowProduct(State):
    claims: Claims
    first: FloatRows
    second: FloatRows
    into: FloatRows


@Kernel
def row_product(state: RowProduct) -> None:
    for row in range(state.claims.rows):
        state.into[row] = state.first[row] * state.second[row]


class Payments(State):
    """Sets the sizes of one kind of claim, and of the void rows."""

    claims: Claims
    kind: int
    losses: FloatRows
    insured: FloatRows
    has_insured: bool
    factor: FloatRows
    deductible: float
    limit: float


@Kernel
def payments(state: Payments) -> None:
    claims, losses, factor, kind = state.claims, state.losses, state.factor[0], state.kind
    times, sizes, until = claims.times, claims.sizes, claims.batch.until
    less, limit = floats(-state.deductible), state.limit
    for row in range(claims.rows):
        paid = minimum(maximum(multiply_add(losses[row], factor, less), 0.0), limit)
        if kind != EVERY_KIND:
            paid = where(claims.tags[row] >> KIND_SHIFT == kind, paid, sizes[row])
        sizes[row] = where(times[row] <= until, paid, 0.0)
    for row in range(claims.rows if state.has_insured else 0):
        own = (claims.tags[row] >> KIND_SHIFT == kind) | (kind == EVERY_KIND)
        claims.insured[row] = where(own, state.insured[row], claims.insured[row])
