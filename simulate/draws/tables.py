"""Any law as a quantile table, so that one kernel draws from all of them at one speed."""

import threading
from functools import lru_cache

import numpy as np

from ruinlab.scenarios import Law, ScenarioError
from ruinlab.simulate.compiled.state import FloatArray, IntArray, State, aligned
from ruinlab.simulate.draws.pieces import CELL_BITS, CELLS, EDGES, Function, Pieces, fit_pieces

FRACTION_BITS = 23 - CELL_BITS
FIRST_ROW = 126 << CELL_BITS
"""`cubics` is indexed by the leading bits of a single-precision number of 1/2 or more in size."""

_SIGN_ROWS = 256 << CELL_BITS
_WORD_CELLS = 32 << CELL_BITS  # On each side, an octave for each bit of a word.
_COARSE_CELLS = 13 << CELL_BITS  # Words this near to 0 or 1 take 32 more bits.
_MANY_ATOMS, _MOST_STEP_BITS = 8, 20
_BUILDING = threading.Lock()


class Table(State):
    """A quantile function, with a lower and an upper side that each run from a tail to 1/2.

    A draw tries `steps`, then `cubics`, then `pieces`. NaN in the first two sends it on.
    """

    step_bits: int  # 0 if there are no steps.
    steps: FloatArray  # For equal ranges of words: the word at a jump, the values on its sides.
    cubics: FloatArray  # For the cells that are one piece.
    first_piece: IntArray  # Of each cell.
    pieces: FloatArray  # Start, reciprocal width and cubic.
    low: float
    high: float
    may_stray: bool  # Whether one of `cubics` comes near `low` or `high`.

    def piece_edges(self, upper: bool) -> np.ndarray:
        """The probabilities between which one side is smooth."""
        first, last = self.first_piece.reshape(2, -1)[int(upper), [0, -1]]
        return np.r_[self.pieces[first:last, 0], 0.5]


def table_of(law: Law) -> Table:
    with _BUILDING:
        return _law_table(law)


@lru_cache(maxsize=128)
def _law_table(law: Law) -> Table:
    values, masses = law.atoms()
    smooth_breaks = np.setdiff1d(law.kinks(), values)
    points = np.r_[values, smooth_breaks]
    below, above = law.cdf(points), law.tail(points)
    # An atom starts where the mass before it ends, which a difference would blur in the tails.
    before = np.nextafter(values, -np.inf)
    start_below, start_above = law.cdf(before), law.tail(before)
    sizes = law.tail_quantile(0.5 ** np.arange(1, 65))
    try:
        table = tabulated(
            law.quantile,
            law.tail_quantile,
            floor=1e-9 * float(np.r_[sizes[sizes > 0], 0.0][0]),
            breaks=(np.r_[below, start_below], np.r_[above, start_above]),
            support=law.support,
        )
    except ArithmeticError as error:
        raise ScenarioError(f"{law.describe()} cannot be simulated: {error}.") from None
    if len(values) >= _MANY_ATOMS or (len(values) and law.is_discrete):
        _add_steps(table, values, start_below, below[: len(values)])
    return table


def tabulated(
    quantile: Function,
    tail_quantile: Function,
    floor: float,
    breaks: tuple[np.ndarray, np.ndarray] = (np.empty(0), np.empty(0)),
    support: tuple[float, float] = (-np.inf, np.inf),
) -> Table:
    """The table of any two functions on (0, 1/2], with `floor` as an allowed absolute error."""
    with np.errstate(all="ignore"):
        sides = [
            fit_pieces(quantile, breaks[0], floor),
            fit_pieces(tail_quantile, breaks[1], floor),
        ]
    firsts = [np.searchsorted(side.starts, EDGES) for side in sides]
    cubics = aligned((_SIGN_ROWS + _WORD_CELLS + 1, 4))
    for side, first, start in zip(sides, firsts, (0, _SIGN_ROWS), strict=True):
        _fill_whole_cells(
            cubics[start : start + _WORD_CELLS + 1], side, first[CELLS - _WORD_CELLS :]
        )
    pieces = [np.column_stack([side.starts, 1 / side.widths, side.cubics]) for side in sides]
    return Table(
        cubics=cubics,
        first_piece=np.r_[firsts[0], firsts[1] + len(pieces[0])].astype(np.int64),
        pieces=np.ascontiguousarray(np.concatenate(pieces)),
        low=support[0],
        high=support[1],
        may_stray=any(_may_stray(side, *support) for side in sides),
    )


def _may_stray(side: Pieces, low: float, high: float) -> bool:
    cubics = side.cubics[side.starts >= EDGES[CELLS - _WORD_CELLS + _COARSE_CELLS]]
    start, reach = cubics[:, 0], 2 * np.abs(cubics[:, 1:]).sum(axis=1)
    return bool(((start - reach < low) | (start + reach > high)).any())


def _fill_whole_cells(cubics: np.ndarray, side: Pieces, first: np.ndarray) -> None:
    whole = np.flatnonzero(np.diff(first) == 1)
    whole = whole[whole >= _COARSE_CELLS]
    cubics[:] = np.nan
    cubics[whole] = side.cubics[first[whole]] * 0.5 ** (FRACTION_BITS * np.arange(4))


def _add_steps(table: Table, values: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> None:
    """Serve the ranges of words that lie within one atom, or within two that touch."""
    bits = min(max((2 * len(values)).bit_length(), 10), _MOST_STEP_BITS)
    edges = np.arange((1 << bits) + 1) / (1 << bits)
    last = len(values) - 1
    left = np.minimum(np.searchsorted(ends, edges[:-1], side="right"), last)
    right = np.minimum(np.searchsorted(ends, edges[1:], side="left"), last)
    touch = (right == left + 1) & (starts[right] - ends[left] < 1e-14)
    served = (starts[left] <= edges[:-1]) & (ends[right] >= edges[1:]) & ((left == right) | touch)
    served[[0, -1]] &= (left == right)[[0, -1]]
    steps = aligned((1 << bits, 4))
    steps[:, :3] = np.column_stack([ends[left], values[left], values[right]])
    steps[~served] = np.nan
    table.steps, table.step_bits = steps, bits
