"""A Poisson process of rate 1, four arrivals at a time.

Four waits add up to a gamma variable of shape 4, and given that sum the three arrivals within it
are uniform. The sum is drawn first, so those three can be left out until they matter.
"""

from ruinlab.scenarios import Gamma
from ruinlab.simulate.compiled.kernels import inlined, subroutine
from ruinlab.simulate.compiled.lanes import Floats, Ints, Words
from ruinlab.simulate.compiled.operations import (
    any_lane,
    floats,
    ints,
    maximum,
    minimum,
    multiply_add,
    where,
    words,
)
from ruinlab.simulate.compiled.state import FloatRows, IntRows, State, rows
from ruinlab.simulate.draws.lookup import quantiles
from ruinlab.simulate.draws.streams import WORD, Batch, address_of, quad_words
from ruinlab.simulate.draws.tables import Table, table_of

_SUMS = 1 << 32  # The position of the first sum, beyond any that an arrival can have.

Triple = tuple[Floats, Floats, Floats]


class Waits(State):
    batch: Batch
    stream: int
    sums: Table
    kept_words: IntRows
    drawn: FloatRows

    @classmethod
    def of(cls, batch: Batch, stream: int) -> "Waits":
        sums, kept = table_of(Gamma(4.0, 1.0)), rows(4, "int64")
        return cls(batch=batch, stream=stream, sums=sums, kept_words=kept, drawn=rows(4))


@subroutine
def inner_draws(waits: Waits, quad: Ints) -> tuple[Triple, Words]:
    """Where three arrivals lie within their sum, in rising order; and a spare word.

    That word gives the year's first sum, so a year of few claims needs no other.
    """
    a, b, c, spare = quad_words(address_of(waits.batch, waits.stream), quad)
    a, b = minimum(a, b), maximum(a, b)
    b, c = minimum(b, c), maximum(b, c)
    return (_share(minimum(a, b), 0.25), _share(maximum(a, b), 0.5), _share(c, 0.75)), spare


@subroutine
def words_of_sums(waits: Waits, quad: Ints) -> tuple[Words, Words, Words, Words]:
    """The words of the later sums, from `quad` on. They hold up to the next multiple of 4."""
    a, b, c, d = quad_words(address_of(waits.batch, waits.stream), (quad + _SUMS) >> 2)
    if any_lane(quad & 3 != 0):
        is_odd, is_late = quad & 1 != 0, quad & 2 != 0
        a, b, c = where(is_odd, b, a), where(is_odd, c, b), where(is_odd, d, c)
        a, b = where(is_late, c, a), where(is_late, d, b)
    return a, b, c, d


@inlined
def sum_of_waits(waits: Waits, word: Words, quad: Ints) -> Floats:
    return quantiles(waits.sums, word, waits.batch, waits.stream, quad + _SUMS)


@inlined
def _share(word: Words, between_words: float) -> Floats:
    """Equal words still give different shares, so no wait is zero."""
    return multiply_add(floats(word ^ 0x80000000), WORD, 0.5 + between_words * WORD)


@subroutine
def four_waits(waits: Waits, first_quad: Ints, row: int) -> None:
    """Fill `drawn` with exponential waits of mean 1, for the rows of a round in their order."""
    quad, kept = first_quad + (row >> 2), waits.kept_words
    if not row & 15:
        for index, word in enumerate(words_of_sums(waits, quad)):
            kept[index] = ints(word)
    (first, second, third), spare = inner_draws(waits, quad)
    word = words(kept[row >> 2 & 3])
    total = sum_of_waits(waits, word if row else where(quad == 0, spare, word), quad)
    drawn = waits.drawn
    drawn[0], drawn[1] = first * total, (second - first) * total
    drawn[2], drawn[3] = (third - second) * total, (1.0 - third) * total
