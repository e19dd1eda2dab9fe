"""The buffer that stages hand on: a row holds one claim of each of the sixteen paths."""

from ruinlab.simulate.compiled.kernels import inlined
from ruinlab.simulate.compiled.lanes import Ints, Mask
from ruinlab.simulate.compiled.operations import any_lane, ints
from ruinlab.simulate.compiled.state import FloatRows, IntRows, State, rows
from ruinlab.simulate.draws.streams import Batch

SPAN = 128
"""Rows in a round, so that a few columns and the tables stay in the first-level cache."""

CONTINUES = 1
"""The bit of a tag that says that the next row belongs to the same event."""

IN_BULK = 1 << 20
"""The bit that marks a sum of small claims, none of which reaches a retention or a limit."""

KIND_SHIFT = 21
_LINE_BITS = (IN_BULK >> 1) - 1


class Claims(State):
    """A claim counts if its time, within the year, is at most `batch.until`.

    Other rows are void, with a size of 0: NaN is a gap, and a later time is a path's last word
    in this round. An event's claims are always in one round.
    """

    batch: Batch
    span: int  # Rows in a round, but for the rest of an event: 4, or a multiple of 16.
    capacity: int
    rows: int
    whole_rows: int  # The first so many have no void. It may stay 0.
    more: Ints  # 1 where the path's year goes on after this round.
    first_quad: Ints  # A quarter of the first row's position in its streams.
    times: FloatRows
    sizes: FloatRows
    tags: IntRows
    insured: FloatRows

    @classmethod
    def empty(cls, batch: Batch, span: int = SPAN, capacity: int = SPAN) -> "Claims":
        made = cls(batch=batch, span=span, capacity=capacity + 4)  # Draws come in fours.
        made.times, made.sizes, made.insured = made.column(), made.column(), made.column()
        made.tags = rows(made.capacity, "int64")
        return made

    def column(self) -> FloatRows:
        return rows(self.capacity)


def tag_of(kind: int, line: int) -> int:
    """A kind of claim is a line's own, or one shock's on one line."""
    return kind << KIND_SHIFT | line << 1


@inlined
def line_of(tag: Ints) -> Ints:
    return (tag >> 1) & _LINE_BITS


@inlined
def open_round(claims: Claims) -> Ints:
    """Move to the next draws of an arrival process."""
    quad = ints(0) if claims.batch.opens_year else claims.first_quad + (claims.span >> 2)
    claims.first_quad = quad
    return quad


@inlined
def close_round(claims: Claims, filled: int, more: Mask) -> None:
    times, until = claims.times, claims.batch.until
    while filled and not any_lane(times[filled - 1] <= until):
        filled -= 1
    claims.rows, claims.more = filled, ints(more)
