"""The stages that draw a year's factors."""

import math
from functools import lru_cache

import numpy as np
import scipy

from ruinlab.scenarios import Dependence, Exponential, Factor, Portfolio, Uniform
from ruinlab.simulate.compiled.kernels import Kernel, Stage
from ruinlab.simulate.compiled.state import rows
from ruinlab.simulate.draws.streams import SHARED, Batch, Purpose, stream_of
from ruinlab.simulate.draws.tables import Table, table_of, tabulated
from ruinlab.simulate.stages import copulas
from ruinlab.simulate.stages.factors import FactorProduct, YearlyDraw, factor_product, yearly_draw


class Factors:
    """Hands out rows that hold a factor for each path, and collects the `stages` that fill them."""

    def __init__(self, batch: Batch, portfolio: Portfolio) -> None:
        self.stages: list[Stage] = []
        self.one = rows(1)
        self.one[:] = 1.0
        self._batch, self._lines = batch, portfolio.lines
        self._shared_rate = self.drawn(portfolio.mixing, SHARED, Purpose.MIXING)
        self._shared_size = self.drawn(portfolio.severity_mixing, SHARED, Purpose.SEVERITY_MIXING)
        self._joined = self._join(portfolio.dependence) if portfolio.dependence else {}

    def on_rate(self, line: int) -> np.ndarray:
        own = self._joined.get(line)
        if own is None:
            own = self.drawn(self._lines[line].mixing, line, Purpose.MIXING)
        return self._times(own, self._shared_rate)

    def on_size(self, line: int) -> np.ndarray:
        own = self.drawn(self._lines[line].severity_mixing, line, Purpose.SEVERITY_MIXING)
        return self._times(own, self._shared_size)

    def drawn(self, factor: Factor | None, owner: int, purpose: Purpose) -> np.ndarray:
        if factor is None or factor.is_constant:
            return self.one
        once = factor.redraw == "once"
        return self._draw(table_of(factor.law), stream_of(owner, purpose), once, rows(1))

    def scale(self, factor: np.ndarray, by: float, into: np.ndarray) -> None:
        product = FactorProduct(scale=by, first=factor, second=self.one, into=into)
        self.stages.append(Stage(factor_product, product))

    def _draw(self, table: Table, stream: int, once: bool, into: np.ndarray) -> np.ndarray:
        draw = YearlyDraw(batch=self._batch, stream=stream, table=table, only_once=once, into=into)
        self.stages.append(Stage(yearly_draw, draw))
        return into

    def _times(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        if first is self.one or second is self.one:
            return second if first is self.one else first
        product = FactorProduct(scale=1.0, first=first, second=second, into=rows(1))
        self.stages.append(Stage(factor_product, product))
        return product.into

    def _join(self, dependence: Dependence) -> dict[int, np.ndarray]:
        names = [line.name for line in self._lines]
        lines = [names.index(name) for name in dependence.lines]
        mixings = [mixing for line in lines if (mixing := self._lines[line].mixing)]
        if dependence.copula == "comonotone":
            drawn = (self.drawn(mixing, lines[0], Purpose.MIXING) for mixing in mixings)
            return dict(zip(lines, drawn, strict=True))
        margins = [table_of(mixing.law) for mixing in mixings]
        copula = copulas.Copula(
            batch=self._batch,
            only_once=mixings[0].redraw == "once",
            count=len(lines),
            own=rows(len(lines)),
            common=rows(2),
            factors=rows(len(lines)),
        )
        copula.point("margins", margins)
        kernel, own, common = _set_up(copula, dependence)
        for index, line in enumerate(lines):
            stream = stream_of(line, Purpose.MIXING)
            self._draw(own, stream, copula.only_once, copula.own[index:])
        for index, table in enumerate(common):
            stream = stream_of(SHARED, Purpose.SIZES + index)
            self._draw(table, stream, copula.only_once, copula.common[index:])
        self.stages.append(Stage(kernel, copula))
        return {line: copula.factors[index:] for index, line in enumerate(lines)}


def _set_up(copula: copulas.Copula, dependence: Dependence) -> tuple[Kernel, Table, list[Table]]:
    """The copula's kernel, the law of each line's latent draw, and the laws of the shared ones."""
    if dependence.theta is not None:
        copula.theta = dependence.theta
        if dependence.copula == "clayton":
            return copulas.clayton_copula, _falling_wait(), [_log_gamma(1 / dependence.theta, 1, 1)]
        common = [table_of(Uniform(0, math.pi)), _falling_wait()]
        return copulas.gumbel_copula, _falling_wait(), common
    # The symmetric root serves a singular matrix too, and moves smoothly along a sweep.
    spectrum, axes = np.linalg.eigh(dependence.matrix)
    copula.root = np.ascontiguousarray(axes * np.sqrt(np.maximum(spectrum, 0)) @ axes.T)
    df = dependence.df or math.inf
    copula.tails, copula.power = _latent_tails(df), min(df, 1.0)
    common = [_log_gamma(df / 2, 2 / df, 0.5)] if df < math.inf else []
    return copulas.elliptical_copula, _normal(), common


@lru_cache(maxsize=1)
def _normal() -> Table:
    return tabulated(scipy.special.ndtri, lambda tail: -scipy.special.ndtri(tail), floor=1e-9)


@lru_cache(maxsize=1)
def _falling_wait() -> Table:
    """Exponential, and falling, so that a high word gives a high factor under every copula."""
    wait = Exponential(1.0)
    return tabulated(wait.tail_quantile, wait.quantile, floor=0.0, support=(1e-300, math.inf))


@lru_cache(maxsize=64)
def _log_gamma(shape: float, scale: float, power: float) -> Table:
    """The logarithm of a power of a gamma variable, which may itself be too small to hold."""

    def logarithm(value: np.ndarray, log_rank: np.ndarray) -> np.ndarray:
        near_zero = (log_rank + math.lgamma(shape + 1)) / shape
        return power * (np.where(value > 1e-100, np.log(value), near_zero) + math.log(scale))

    return tabulated(
        lambda rank: logarithm(scipy.special.gammaincinv(shape, rank), np.log(rank)),
        lambda tail: logarithm(scipy.special.gammainccinv(shape, tail), np.log1p(-tail)),
        floor=1e-8,
    )


@lru_cache(maxsize=64)
def _latent_tails(df: float) -> Table:
    def tail(place: np.ndarray) -> np.ndarray:
        size = 0.5 / place - 1
        if df == math.inf:
            return scipy.special.ndtr(-size)
        value = size ** (1 / min(df, 1.0))
        log_constant = df / 2 * math.log(df) - math.log(df) - scipy.special.betaln(df / 2, 0.5)
        far = np.exp(log_constant - np.log(size) * max(df, 1.0))
        return np.where(value < 1e100, scipy.special.stdtr(df, -value), far)

    return tabulated(tail, np.zeros_like, floor=1e-24)
