"""Continuous laws on an interval."""

import math
from typing import ClassVar

import numpy as np
import scipy

from ruinlab.scenarios.errors import invalid
from ruinlab.scenarios.laws.arrays import fill
from ruinlab.scenarios.laws.base import Array
from ruinlab.scenarios.laws.two_parameter import TwoParameterLaw
from ruinlab.scenarios.spec import key, spec
from ruinlab.scenarios.values import non_negative, positive


@spec
class Uniform(TwoParameterLaw):
    """Every amount from `low` to `high` is as likely. Or give `mean` and `cv`."""

    tag: ClassVar[str] = "uniform"
    _parameters: ClassVar = ("low", "high")
    _near_misses: ClassVar = {
        **dict.fromkeys(("min", "a", "loc"), "Give low."),
        **dict.fromkeys(("max", "b", "scale"), "Give high, the upper end."),
    }

    low: float = key(non_negative, default=None)
    high: float = key(positive, default=None)

    def _from_moments(self, mean: float, cv: float) -> tuple[float, float]:
        reach = math.sqrt(3) * cv
        if reach > 1 + 1e-12:
            raise invalid("cv", cv, "a uniform law of amounts has a cv of at most 0.57735")
        return max(mean * (1 - reach), 0.0), mean * (1 + reach)

    def _check_parameters(self) -> None:
        if self.high <= self.low:
            raise invalid("high", self.high, f"set it above low, which is {self.low:g}")

    def _cv(self) -> float:
        return (self.high - self.low) / (self.high + self.low) / math.sqrt(3)

    def _support(self) -> tuple[float, float]:
        return self.low, self.high

    def _tail(self, x: Array) -> Array:
        return (self.high - x) / (self.high - self.low)

    def _cdf(self, x: Array) -> Array:
        return (x - self.low) / (self.high - self.low)

    def _log_tail(self, x: Array) -> Array:
        cdf = self._cdf(x)
        return np.where(cdf < 0.5, np.log1p(-cdf), np.log(self._tail(x)))

    def _quantile(self, p: Array) -> Array:
        return self.low + p * (self.high - self.low)

    def _tail_quantile(self, q: Array) -> Array:
        return self.high - q * (self.high - self.low)

    def _moment(self, k: float) -> float:
        if k == 1:
            return (self.low + self.high) / 2
        width = (self.high - self.low) / self.high
        filled = -math.expm1((k + 1) * math.log1p(-width)) if width < 1 else 1.0
        return self.high**k * filled / (width * (k + 1))

    def _limited_mean(self, x: Array) -> Array:
        return x - (x - self.low) * self._cdf(x) / 2

    def _stop_loss(self, x: Array) -> Array:
        return (self.high - x) * self._tail(x) / 2


@spec
class Beta(TwoParameterLaw):
    """X / scale has density proportional to y^(a - 1) (1 - y)^(b - 1). Or give `mean` and `cv`."""

    tag: ClassVar[str] = "beta"
    _parameters: ClassVar = ("a", "b")
    _near_misses: ClassVar = {
        **dict.fromkeys(("alpha", "shape1"), "Give a."),
        **dict.fromkeys(("beta", "shape2"), "Give b."),
    }

    a: float = key(positive, default=None)
    b: float = key(positive, default=None)
    scale: float = key(positive, default=1.0)

    def _from_moments(self, mean: float, cv: float) -> tuple[float, float]:
        share = mean / self.scale
        if share >= 1:
            raise invalid("mean", mean, f"set it below scale, which is {self.scale:g}")
        total = (1 - share) / (share * cv**2) - 1
        if total <= 0:
            most = math.sqrt((1 - share) / share)
            raise invalid("cv", cv, f"a beta law of this mean has a cv below {most:.6g}")
        return share * total, (1 - share) * total

    def _cv(self) -> float:
        return math.sqrt(self.b / self.a / (self.a + self.b + 1))

    def _support(self) -> tuple[float, float]:
        return 0.0, self.scale

    def _cdf(self, x: Array) -> Array:
        return scipy.special.betainc(self.a, self.b, x / self.scale)

    def _tail(self, x: Array) -> Array:
        # By symmetry, which is far quicker than betaincc, wherever scale - x keeps x's digits.
        out = scipy.special.betainc(self.b, self.a, (self.scale - x) / self.scale)
        small = x < 1e-3 * self.scale
        fill(out, small, lambda y: 1 - self._cdf(y), x)
        exact = scipy.special.betaincc
        return fill(out, small & (out < 0.01), lambda y: exact(self.a, self.b, y / self.scale), x)

    def _log_tail(self, x: Array) -> Array:
        tail = self._tail(x)
        return fill(np.log(tail), tail > 0.9, lambda y: np.log1p(-self._cdf(y)), x)

    def _moment(self, k: float) -> float:
        if k == 1:
            return self.scale * self.a / (self.a + self.b)
        rising = scipy.special.poch
        return rising(self.a, k) / rising(self.a + self.b, k) * self.scale**k

    def _limited_mean(self, x: Array) -> Array:
        below = scipy.special.betainc(self.a + 1, self.b, x / self.scale)
        return self._moment(1) * below + x * self._tail(x)
