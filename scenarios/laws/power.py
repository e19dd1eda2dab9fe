"""Laws with a power tail, whose higher moments are infinite."""

import math
from typing import ClassVar

import numpy as np
import scipy

from ruinlab.scenarios.errors import invalid
from ruinlab.scenarios.laws.arrays import fill
from ruinlab.scenarios.laws.base import Array, Law
from ruinlab.scenarios.laws.two_parameter import TwoParameterLaw
from ruinlab.scenarios.spec import key, spec
from ruinlab.scenarios.values import finite, non_negative, positive


class _ParetoFamily(Law):
    """P(X > x) = (1 + xi (x - start) / sigma)^(-1 / xi), which three laws spell differently."""

    def _form(self) -> tuple[float, float, float]:
        """(xi, sigma, start)."""
        raise NotImplementedError

    def _support(self) -> tuple[float, float]:
        xi, sigma, start = self._form()
        return start, start - sigma / xi if xi < 0 else math.inf

    def _log_tail(self, x: Array) -> Array:
        xi, sigma, start = self._form()
        excess = (x - start) / sigma
        if xi == 0:
            return -excess
        out = -np.log1p(np.maximum(xi * excess, -1.0)) / xi
        overflow = (excess == np.inf) & (xi > 0)
        return fill(out, overflow, lambda y: -(np.log(y) + math.log(xi / sigma)) / xi, x)

    def _at_hazard(self, hazard: Array) -> Array:
        xi, sigma, start = self._form()
        return start + sigma * (np.expm1(xi * hazard) / xi if xi else hazard)

    def _quantile(self, p: Array) -> Array:
        return self._at_hazard(-np.log1p(-p))

    def _tail_quantile(self, q: Array) -> Array:
        return self._at_hazard(-np.log(q))

    def _moment(self, k: float) -> float:
        xi, sigma, start = self._form()
        if k != int(k):
            return super()._moment(k)
        total, excess_moment = start**k, 1.0
        for order in range(1, int(k) + 1):
            excess_moment *= order * sigma / (1 - order * xi)
            total += math.comb(int(k), order) * excess_moment * start ** (k - order)
        return total

    def _limited_mean(self, x: Array) -> Array:
        xi, sigma, start = self._form()
        hazard = -self._log_tail(x)
        return start + sigma * (hazard if xi == 1 else np.expm1((xi - 1) * hazard) / (xi - 1))

    def _stop_loss(self, x: Array) -> Array:
        xi, sigma, _ = self._form()
        return sigma / (1 - xi) * np.exp((1 - xi) * self._log_tail(x))

    def _mgf_radius(self) -> float:
        xi, sigma, _ = self._form()
        return 0.0 if xi > 0 else 1 / sigma


@spec
class Pareto(_ParetoFamily, TwoParameterLaw):
    """P(X > x) = (minimum / x)^shape for x >= minimum. Or give `mean` and `cv`."""

    tag: ClassVar[str] = "pareto"
    _parameters: ClassVar = ("shape", "minimum")
    _near_misses: ClassVar = {
        "scale": "Do you mean lomax, which starts at 0 and has the tail (1 + x / scale)^-shape? "
        "pareto starts at its minimum and has the tail (minimum / x)^shape.",
        "alpha": "Give shape.",
        **dict.fromkeys(("xm", "min", "threshold"), "Give minimum."),
    }

    shape: float = key(positive, default=None)
    minimum: float = key(positive, default=None)

    def _form(self) -> tuple[float, float, float]:
        return 1 / self.shape, self.minimum / self.shape, self.minimum

    def _from_moments(self, mean: float, cv: float) -> tuple[float, float]:
        shape = 1 + math.sqrt(1 + cv**-2)
        return shape, mean * (shape - 1) / shape

    def _cv(self) -> float:
        return (self.shape * (self.shape - 2)) ** -0.5

    def _moment(self, k: float) -> float:
        return self.shape * self.minimum**k / (self.shape - k)

    def _tail_index(self) -> float:
        return self.shape


@spec
class Lomax(_ParetoFamily, TwoParameterLaw):
    """P(X > x) = (1 + x / scale)^-shape. Or give `mean` and a `cv` above 1."""

    tag: ClassVar[str] = "lomax"
    _parameters: ClassVar = ("shape", "scale")
    _near_misses: ClassVar = {
        "minimum": "Do you mean pareto, which starts at its minimum? lomax starts at 0.",
        "alpha": "Give shape.",
        "theta": "Give scale.",
    }

    shape: float = key(positive, default=None)
    scale: float = key(positive, default=None)

    def _form(self) -> tuple[float, float, float]:
        return 1 / self.shape, self.scale / self.shape, 0.0

    def _from_moments(self, mean: float, cv: float) -> tuple[float, float]:
        if cv <= 1:
            raise invalid("cv", cv, "a lomax law has a cv above 1, so raise it or use gamma")
        shape = 2 * cv**2 / (cv**2 - 1)
        return shape, mean * (shape - 1)

    def _cv(self) -> float:
        return math.sqrt(self.shape / (self.shape - 2))

    def _moment(self, k: float) -> float:
        if k == 1:
            return self.scale / (self.shape - 1)
        return math.gamma(k + 1) * self.scale**k / scipy.special.poch(self.shape - k, k)

    def _tail_index(self) -> float:
        return self.shape


@spec
class GeneralizedPareto(_ParetoFamily, TwoParameterLaw):
    """P(X > x) = (1 + shape (x - threshold) / scale)^(-1 / shape). Or give `mean` and `cv`."""

    tag: ClassVar[str] = "generalized_pareto"
    _parameters: ClassVar = ("shape", "scale")
    _near_misses: ClassVar = {
        **dict.fromkeys(("xi", "c"), "Give shape."),
        **dict.fromkeys(("sigma", "beta"), "Give scale."),
        **dict.fromkeys(("loc", "location", "minimum", "mu"), "Give threshold."),
    }

    shape: float = key(finite, default=None)
    scale: float = key(positive, default=None)
    threshold: float = key(non_negative, default=0.0)

    def _form(self) -> tuple[float, float, float]:
        return self.shape, self.scale, self.threshold

    def _from_moments(self, mean: float, cv: float) -> tuple[float, float]:
        excess = mean - self.threshold
        if excess <= 0:
            raise invalid("mean", mean, f"set it above the threshold, {self.threshold:g}")
        shape = (1 - (excess / (mean * cv)) ** 2) / 2
        return shape, excess * (1 - shape)

    def _cv(self) -> float:
        return self.scale / (1 - self.shape) / math.sqrt(1 - 2 * self.shape) / self._moment(1)

    def _tail_index(self) -> float:
        return 1 / self.shape if self.shape > 0 else math.inf

    def _phase_type(self) -> tuple[Array, Array] | None:
        is_exponential = self.shape == 0 and self.threshold == 0
        return (np.ones(1), np.array([[-1 / self.scale]])) if is_exponential else None


@spec
class Burr(Law):
    """P(X > x) = (1 + (x / scale)^shape2)^-shape1."""

    tag: ClassVar[str] = "burr"
    _near_misses: ClassVar = {"c": "Give shape2.", "d": "Give shape1.", "rate": "Give scale."}

    shape1: float = key(positive)
    shape2: float = key(positive)
    scale: float = key(positive)

    def _log_tail(self, x: Array) -> Array:
        log_ratio = np.log(x / self.scale)
        fill(log_ratio, np.isinf(log_ratio), lambda y: np.log(y) - math.log(self.scale), x)
        return -self.shape1 * np.logaddexp(0.0, self.shape2 * log_ratio)

    def _at_hazard(self, hazard: Array) -> Array:
        power = hazard / self.shape1
        return self.scale * np.exp((power + np.log(-np.expm1(-power))) / self.shape2)

    def _quantile(self, p: Array) -> Array:
        return self._at_hazard(-np.log1p(-p))

    def _tail_quantile(self, q: Array) -> Array:
        return self._at_hazard(-np.log(q))

    def _moment(self, k: float) -> float:
        order = k / self.shape2
        return self.shape1 * scipy.special.beta(1 + order, self.shape1 - order) * self.scale**k

    def _mgf_radius(self) -> float:
        return 0.0

    def _tail_index(self) -> float:
        # 0.1 * 30 must not round up into a finite third moment.
        return float(f"{self.shape1 * self.shape2:.15g}")
