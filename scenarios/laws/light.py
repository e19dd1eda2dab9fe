"""Unbounded laws whose moments are all finite."""

import math
from typing import ClassVar

import numpy as np
import scipy

from ruinlab.scenarios.errors import ScenarioError
from ruinlab.scenarios.laws.arrays import fill
from ruinlab.scenarios.laws.base import Array, Law
from ruinlab.scenarios.laws.special import log_gamma_tail, mills_gap
from ruinlab.scenarios.laws.two_parameter import TwoParameterLaw
from ruinlab.scenarios.spec import key, spec
from ruinlab.scenarios.values import finite, positive

_MAX_ERLANG_PHASES = 100


@spec
class Exponential(Law):
    """P(X > x) = exp(-x / mean)."""

    tag: ClassVar[str] = "exponential"
    _near_misses: ClassVar = {
        "rate": "Give mean = 1 / rate.",
        "lambda": "Give mean = 1 / lambda.",
        "scale": "Its scale is its mean: give mean.",
    }

    mean: float = key(positive)

    def _log_tail(self, x: Array) -> Array:
        return -x / self.mean

    def _quantile(self, p: Array) -> Array:
        return -self.mean * np.log1p(-p)

    def _tail_quantile(self, q: Array) -> Array:
        return -self.mean * np.log(q)

    def _moment(self, k: float) -> float:
        return math.gamma(k + 1) * self.mean**k

    def _limited_mean(self, x: Array) -> Array:
        return self.mean * self._cdf(x)

    def _stop_loss(self, x: Array) -> Array:
        return self.mean * self._tail(x)

    def _mgf_radius(self) -> float:
        return 1 / self.mean

    def _phase_type(self) -> tuple[Array, Array]:
        return np.ones(1), np.array([[-1 / self.mean]])


@spec
class Gamma(TwoParameterLaw):
    """Density proportional to x^(shape - 1) exp(-x / scale). Or give `mean` and `cv`."""

    tag: ClassVar[str] = "gamma"
    _parameters: ClassVar = ("shape", "scale")
    _near_misses: ClassVar = {
        "rate": "Give scale = 1 / rate.",
        "beta": "Give scale, which is mean / shape.",
        "alpha": "Give shape.",
        "variance": "Give mean and cv = sqrt(variance) / mean.",
    }

    shape: float = key(positive, default=None)
    scale: float = key(positive, default=None)

    def _from_moments(self, mean: float, cv: float) -> tuple[float, float]:
        return 1 / cv**2, mean * cv**2

    def _cv(self) -> float:
        return self.shape**-0.5

    def _log_tail(self, x: Array) -> Array:
        return log_gamma_tail(self.shape, x / self.scale)

    def _tail(self, x: Array) -> Array:
        return scipy.special.gammaincc(self.shape, x / self.scale)

    def _cdf(self, x: Array) -> Array:
        return scipy.special.gammainc(self.shape, x / self.scale)

    def _quantile(self, p: Array) -> Array:
        return self.scale * scipy.special.gammaincinv(self.shape, p)

    def _tail_quantile(self, q: Array) -> Array:
        return self.scale * scipy.special.gammainccinv(self.shape, q)

    def _moment(self, k: float) -> float:
        rising = self.shape if k == 1 else scipy.special.poch(self.shape, k)
        return rising * self.scale**k

    def _limited_mean(self, x: Array) -> Array:
        below = scipy.special.gammainc(self.shape + 1, x / self.scale)
        return self._moment(1) * below + x * self._tail(x)

    def _stop_loss(self, x: Array) -> Array:
        above = scipy.special.gammaincc(self.shape + 1, x / self.scale)
        return self._moment(1) * above - x * self._tail(x)

    def _mgf_radius(self) -> float:
        return 1 / self.scale

    def _phase_type(self) -> tuple[Array, Array] | None:
        phases = round(self.shape)
        if abs(self.shape - phases) > 1e-14 * phases or phases > _MAX_ERLANG_PHASES:
            return None
        return np.eye(phases)[0], (np.eye(phases, k=1) - np.eye(phases)) / self.scale


@spec
class Lognormal(TwoParameterLaw):
    """log X is normal with mean `mu` and deviation `sigma`. Or give X's own `mean` and `cv`."""

    tag: ClassVar[str] = "lognormal"
    _parameters: ClassVar = ("mu", "sigma")
    _near_misses: ClassVar = {
        "mean": "Here mean is the mean of the amount itself; the mean of its logarithm is mu.",
        "meanlog": "Give mu.",
        "sdlog": "Give sigma.",
        "s": "Give sigma.",
        "scale": "Give mu = log(scale).",
        **dict.fromkeys(
            ("sd", "std", "variance"),
            "Give mu and sigma of the logarithm, or mean and cv of the amount itself.",
        ),
    }

    mu: float = key(finite, default=None)
    sigma: float = key(positive, default=None)

    def _from_moments(self, mean: float, cv: float) -> tuple[float, float]:
        log_variance = math.log1p(cv**2)
        return math.log(mean) - log_variance / 2, math.sqrt(log_variance)

    def _check_parameters(self) -> None:
        if abs(self.mu) + self.sigma * self.sigma / 2 > 300:
            raise ScenarioError(
                f"lognormal with mu = {self.mu:g} and sigma = {self.sigma:g} has amounts too "
                "extreme to compute with. These describe the logarithm; for the amount itself, "
                "give mean and cv."
            )

    def _cv(self) -> float:
        return math.sqrt(math.expm1(self.sigma**2))

    def _score(self, x: Array) -> Array:
        return (np.log(x) - self.mu) / self.sigma

    def _log_tail(self, x: Array) -> Array:
        return scipy.special.log_ndtr(-self._score(x))

    def _tail(self, x: Array) -> Array:
        return scipy.special.ndtr(-self._score(x))

    def _cdf(self, x: Array) -> Array:
        return scipy.special.ndtr(self._score(x))

    def _quantile(self, p: Array) -> Array:
        return np.exp(self.mu + self.sigma * scipy.special.ndtri(p))

    def _tail_quantile(self, q: Array) -> Array:
        return np.exp(self.mu - self.sigma * scipy.special.ndtri(q))

    def _moment(self, k: float) -> float:
        return math.exp(k * self.mu + (k * self.sigma) ** 2 / 2)

    def _limited_mean(self, x: Array) -> Array:
        return self._moment(1) * scipy.special.ndtr(self._score(x) - self.sigma) + x * self._tail(x)

    def _stop_loss(self, x: Array) -> Array:
        return self._moment(1) * scipy.special.ndtr(self.sigma - self._score(x)) - x * self._tail(x)

    def _mgf_radius(self) -> float:
        return 0.0


@spec
class Weibull(TwoParameterLaw):
    """P(X > x) = exp(-(x / scale)^shape). Or give `mean` and `cv`."""

    tag: ClassVar[str] = "weibull"
    _parameters: ClassVar = ("shape", "scale")
    _near_misses: ClassVar = {"c": "Give shape.", "k": "Give shape.", "rate": "Give scale."}

    shape: float = key(positive, default=None)
    scale: float = key(positive, default=None)

    @staticmethod
    def _log_moment_ratio(shape: float) -> float:
        return math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape)

    def _from_moments(self, mean: float, cv: float) -> tuple[float, float]:
        low, high = 1e-2, 1e8
        for _ in range(64):  # plain bisection spares every run the import of scipy.optimize
            shape = math.sqrt(low * high)
            too_wide = self._log_moment_ratio(shape) > math.log1p(cv**2)
            low, high = (shape, high) if too_wide else (low, shape)
        return shape, mean / math.gamma(1 + 1 / shape)

    def _cv(self) -> float:
        return math.sqrt(max(math.expm1(self._log_moment_ratio(self.shape)), 0.0))

    def _log_tail(self, x: Array) -> Array:
        return -((x / self.scale) ** self.shape)

    def _quantile(self, p: Array) -> Array:
        return self.scale * (-np.log1p(-p)) ** (1 / self.shape)

    def _tail_quantile(self, q: Array) -> Array:
        return self.scale * (-np.log(q)) ** (1 / self.shape)

    def _moment(self, k: float) -> float:
        return math.gamma(1 + k / self.shape) * self.scale**k

    def _limited_mean(self, x: Array) -> Array:
        hazard = -self._log_tail(x)
        share = scipy.special.gammainc(1 / self.shape, hazard)
        return np.where(hazard < 1e-17, x, self._moment(1) * share)

    def _stop_loss(self, x: Array) -> Array:
        hazard, mean = -self._log_tail(x), self._moment(1)
        return np.where(
            hazard < 1e-17, mean - x, mean * scipy.special.gammaincc(1 / self.shape, hazard)
        )

    def _mgf_radius(self) -> float:
        if self.shape == 1:
            return 1 / self.scale
        return math.inf if self.shape > 1 else 0.0

    def _phase_type(self) -> tuple[Array, Array] | None:
        return Exponential(self.scale).as_phase_type() if self.shape == 1 else None


@spec
class InverseGaussian(TwoParameterLaw):
    """The inverse Gaussian law, of variance mean^3 / shape. Or give `mean` and `cv`."""

    tag: ClassVar[str] = "inverse_gaussian"
    _parameters: ClassVar = ("mean", "shape")
    _near_misses: ClassVar = {
        "mu": "Give mean. (scipy's mu is mean / shape, and its scale is shape.)",
        "lambda": "Give shape.",
        "dispersion": "Give shape = 1 / dispersion.",
    }

    mean: float = key(positive, default=None)
    shape: float = key(positive, default=None)

    def _from_moments(self, mean: float, cv: float) -> tuple[float, float]:
        return mean, mean / cv**2

    def _cv(self) -> float:
        return math.sqrt(self.mean / self.shape)

    def _scores(self, x: Array) -> tuple[Array, Array]:
        """a, and b - a, in cdf = N(a) + exp(2 shape / mean) N(-b)."""
        root = np.sqrt(self.shape) / np.sqrt(x)
        return root * (x / self.mean - 1), 2 * root

    def _cdf(self, x: Array) -> Array:
        a, gap = self._scores(x)
        reflected = np.exp(-(a**2) / 2) * scipy.special.erfcx((a + gap) / math.sqrt(2)) / 2
        return np.where(x > 0, scipy.special.ndtr(a) + reflected, 0.0)

    def _log_tail(self, x: Array) -> Array:
        def far(y: Array) -> Array:
            a, gap = self._scores(y)
            return -(a**2) / 2 + np.log(mills_gap(a, gap) / math.sqrt(2 * math.pi))

        cdf = self._cdf(x)
        return fill(np.log1p(-cdf), cdf > 0.9, far, x)

    def _moment(self, k: float) -> float:
        ratio = self.shape / self.mean
        if k != int(k):
            return super()._moment(k)
        earlier, latest = 1.0, 1.0
        for order in range(1, int(k)):
            earlier, latest = latest, (2 * order - 1) / ratio * latest + earlier
        return latest * self.mean**k

    def _mgf_radius(self) -> float:
        return self.shape / self.mean / (2 * self.mean)
