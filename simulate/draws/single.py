"""Draws one at a time, for kernels that follow a single path."""

import math

from ruinlab.simulate.compiled.kernels import inlined, subroutine
from ruinlab.simulate.compiled.state import State
from ruinlab.simulate.draws.philox import LOW, philox
from ruinlab.simulate.draws.streams import WORD


class Source(State):
    """One stream of one path, read in order. Every draw takes 64 bits."""

    seed: int
    stream: int
    path: int
    year: int
    drawn: int
    spare_word: int
    spare_finer: int


@inlined
def restart(source: Source, path: int, year: int) -> None:
    """Go to the start of this path's draws for a year, or for any other number below 2^31."""
    source.path, source.year, source.drawn = path, year, 0


@subroutine
def _next_bits(source: Source) -> tuple[int, float]:
    drawn, path = source.drawn, source.path
    source.drawn = drawn + 1
    if drawn & 1:
        word, finer = source.spare_word, source.spare_finer
    else:
        word, finer, source.spare_word, source.spare_finer = philox(
            drawn >> 1, source.year, path, source.stream | path >> 32, source.seed
        )
    return word & LOW, ((finer & LOW) + 0.5) * WORD


@inlined
def next_uniform(source: Source) -> float:
    """Strictly between 0 and 1, and as fine as 2^-64 near 0."""
    word, finer = _next_bits(source)
    return min((word + finer) * WORD, 1 - 2.0**-53)


@inlined
def next_exponential(source: Source) -> float:
    return -math.log(next_uniform(source))
