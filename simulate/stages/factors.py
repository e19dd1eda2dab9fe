"""Mixing factors, drawn at the start of a year."""

from ruinlab.simulate.compiled.kernels import Kernel
from ruinlab.simulate.compiled.operations import ints
from ruinlab.simulate.compiled.state import FloatRows, State
from ruinlab.simulate.draws.lookup import quantiles
from ruinlab.simulate.draws.streams import Batch, address_of, quad_words
from ruinlab.simulate.draws.tables import Table


class YearlyDraw(State):
    batch: Batch
    stream: int
    table: Table
    only_once: bool
    into: FloatRows


@Kernel
def yearly_draw(state: YearlyDraw) -> None:
    batch, table = state.batch, state.table
    if not (state.only_once and batch.year):
        word = quad_words(address_of(batch, state.stream), ints(0))[0]
        state.into[0] = quantiles(table, word, batch, state.stream, ints(0))


class FactorProduct(State):
    scale: float
    first: FloatRows
    second: FloatRows
    into: FloatRows


@Kernel
def factor_product(state: FactorProduct) -> None:
    state.into[0] = state.scale * state.first[0] * state.second[0]
