"""Read a quantile table: by lanes of words, and by single probabilities."""

import numpy as np

from ruinlab.simulate.compiled.gathers import gather_four
from ruinlab.simulate.compiled.kernels import inlined, subroutine
from ruinlab.simulate.compiled.lanes import Floats, Ints, Words
from ruinlab.simulate.compiled.operations import (
    any_nan,
    as_words,
    first_lane,
    floats,
    ints,
    lane_bits,
    lane_of,
    maximum,
    minimum,
    multiply_add,
    singles,
    where,
    with_lane,
)
from ruinlab.simulate.draws.philox import LOW
from ruinlab.simulate.draws.pieces import CELL_BITS, CELLS, EDGES, OCTAVES
from ruinlab.simulate.draws.streams import WORD, Batch, finer_bits, uniform
from ruinlab.simulate.draws.tables import FIRST_ROW, FRACTION_BITS, Table

_HALF = 1 << 31
_SMALLEST, _BELOW_HALF = EDGES[0], np.nextafter(0.5, 0)


@inlined
def quantiles(table: Table, word: Words, batch: Batch, stream: int, position: Ints) -> Floats:
    """The quantile of each word. The other arguments address its finer bits."""
    values = _on_steps(table, word) if table.step_bits else _on_cubics(table, word)
    if any_nan(values):
        return _filled_in(table, values, word, batch, stream, position)
    return values


@inlined
def _on_steps(table: Table, word: Words) -> Floats:
    jump, before, after, _ = gather_four(table.steps, (word >> (32 - table.step_bits)) << 2)
    return where(uniform(word) <= jump, before, after)


@inlined
def _on_cubics(table: Table, word: Words) -> Floats:
    # As a signed float, a word has its side and its cell in the sign, the exponent and top bits.
    bits = as_words(singles(word) + 0.5)
    c0, c1, c2, c3 = gather_four(table.cubics, ((bits >> FRACTION_BITS) - FIRST_ROW) << 2)
    at = floats(bits & ((1 << FRACTION_BITS) - 1))
    values = multiply_add(multiply_add(multiply_add(c3, at, c2), at, c1), at, c0)
    return minimum(table.high, maximum(table.low, values)) if table.may_stray else values


@subroutine
def _filled_in(
    table: Table, values: Floats, word: Words, batch: Batch, stream: int, position: Ints
) -> Floats:
    if table.step_bits:
        values = where(values != values, _on_cubics(table, word), values)
    missing = lane_bits(values != values)
    while missing:
        lane = first_lane(missing)
        missing &= missing - 1
        own = lane_of(ints(word), lane)
        finer = finer_bits(batch, stream, lane, lane_of(position, lane))
        values = with_lane(values, lane, _quantile_of_bits(table, own, finer))
    return values


@inlined
def _quantile_of_bits(table: Table, word: int, finer: float) -> float:
    """The quantile at (word + finer) / 2^32, with all its digits at either end."""
    if word >= _HALF:
        return quantile_at(table, (LOW - word + (1 - finer)) * WORD, True)
    return quantile_at(table, (word + finer) * WORD, False)


@subroutine
def quantile_at(table: Table, chance: float, upper: bool) -> float:
    """The value with this `chance`, of 1/2 or less, below it; or above it if `upper`."""
    chance = min(max(chance, _SMALLEST), _BELOW_HALF)
    exponent_and_top = np.float64(chance).view(np.int64) >> (52 - CELL_BITS)
    cell = exponent_and_top - ((1022 - OCTAVES) << CELL_BITS) + upper * (CELLS + 1)
    pieces, first, last = table.pieces, table.first_piece[cell], table.first_piece[cell + 1] - 1
    while first < last:
        middle = (first + last + 1) >> 1
        if pieces[6 * middle] <= chance:
            first = middle
        else:
            last = middle - 1
    row = 6 * first
    at = (chance - pieces[row]) * pieces[row + 1]
    value = ((pieces[row + 5] * at + pieces[row + 4]) * at + pieces[row + 3]) * at + pieces[row + 2]
    return min(max(value, table.low), table.high)
