"""The law of what is left of an amount, or taken from it, after layers and shares."""

import math
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ruinlab.numerics.ramps import IDENTITY, Ramp
from ruinlab.scenarios import Constant, Exponential, Gamma, Law
from ruinlab.scenarios.laws.arrays import merged_atoms
from ruinlab.scenarios.laws.base import Array, Atoms
from ruinlab.scenarios.spec import spec

NOTHING = Constant(0.0)


def policy_terms(law: Law) -> Ramp:
    return Ramp.layer(law.deductible, law.limit)


@lru_cache(maxsize=4096)
def mapped(law: Law, ramp: Ramp) -> Law:
    """The law of ramp(amount), as one of the named laws where it is one."""
    if ramp == IDENTITY:
        return law
    if law.has_terms:
        return mapped(law.ground_up, policy_terms(law).then(ramp))
    if isinstance(law, Mapped):
        return mapped(law.inner, law.ramp.then(ramp))
    low, high = ramp(law.support)
    if low == high:
        return Constant(float(low))
    if ramp.is_linear and isinstance(law, Exponential):
        return Exponential(mean=law.moment(1) * ramp.slopes[0])
    if ramp.is_linear and isinstance(law, Gamma):
        return Gamma(shape=law.shape, scale=law.scale * ramp.slopes[0])
    return Mapped(law, ramp)


@spec
class Mapped(Law):
    """ramp(X), for X of the law `inner`, which has no policy terms. Build it with `mapped`."""

    inner: Law
    ramp: Ramp

    def describe(self) -> str:
        return f"a part of {self.inner.describe()}"

    def _source(self, x: Array) -> Array:
        """The largest X that is mapped to x. Rounding must not drop it below an atom."""
        return self.ramp.inverse(x) * (1 + 1e-15)

    def _log_tail(self, x: Array) -> Array:
        return self.inner.log_tail(self._source(x))

    def _tail(self, x: Array) -> Array:
        return self.inner.tail(self._source(x))

    def _cdf(self, x: Array) -> Array:
        return self.inner.cdf(self._source(x))

    def _quantile(self, p: Array) -> Array:
        return self.ramp(self.inner.quantile(p))

    def _tail_quantile(self, q: Array) -> Array:
        return self.ramp(self.inner.tail_quantile(q))

    @cached_property
    def _layers(self) -> list[tuple[float, float, Law]]:
        """ramp(X) is a sum of multiples of layers of X: (value below, slope, the layer's law)."""
        entries = self.inner.entries()
        return [
            (value, slope, self.inner.rebuilt(entries | {"deductible": start, "limit": width}))
            for start, width, value, slope in self.ramp.rises()
        ]

    def _limited_mean(self, x: Array) -> Array:
        return np.asarray(
            sum(
                slope * layer.limited_mean(np.maximum(x - value, 0.0) / slope)
                for value, slope, layer in self._layers
            )
        )

    def _stop_loss(self, x: Array) -> Array:
        return np.asarray(
            sum(
                slope * layer.stop_loss(np.maximum(x - value, 0.0) / slope)
                for value, slope, layer in self._layers
            )
        )

    def _layer_moment(self, k: float, start: float, width: float) -> float:
        if k != int(k):
            return super()._layer_moment(k, start, width)
        total = 0.0
        for knot, length, value, slope in self.ramp.then(Ramp.layer(start, width)).rises():
            for j in range(1, int(k) + 1) if value else [int(k)]:
                weight = math.comb(int(k), j) * value ** (k - j) * slope**j
                total += weight * self.inner.layer_moment(j, knot, length)
        return total

    def _support(self) -> tuple[float, float]:
        low, high = self.ramp(self.inner.support)
        return float(low), float(high)

    def _atoms(self) -> Atoms:
        values, masses = self.inner.atoms()
        knots = np.array(self.ramp.knots)
        flat = np.array(self.ramp.slopes) == 0
        starts, ends = knots[flat], np.append(knots[1:], np.inf)[flat]
        # A flat piece gathers all the mass in (start, end]; other atoms keep their own.
        apart = ~((values[:, None] > starts) & (values[:, None] <= ends)).any(axis=1)
        gathered = self.inner.tail(starts) - self.inner.tail(ends)
        return merged_atoms(self.ramp(np.r_[values[apart], starts]), np.r_[masses[apart], gathered])

    def _kinks(self) -> ArrayLike:
        return self.ramp(np.r_[self.inner.kinks(), self.ramp.knots])

    def _mesh_hints(self) -> ArrayLike:
        return self.ramp(self.inner.mesh)

    def _mgf_radius(self) -> float:
        return self.inner.mgf_radius / self.ramp.slopes[-1]

    def _tail_index(self) -> float:
        return self.inner.tail_index

    def _phase_type(self) -> tuple[Array, Array] | None:
        if len(self._layers) > 1:
            return None
        _, slope, layer = self._layers[0]
        phases = layer.as_phase_type()
        return None if phases is None else (phases[0], phases[1] / slope)
