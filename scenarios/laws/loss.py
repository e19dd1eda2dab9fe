"""What a new law says about its loss X, before any deductible or limit."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ruinlab.scenarios.laws.arrays import Array, Atoms
from ruinlab.scenarios.laws.inversion import Inverter
from ruinlab.scenarios.laws.quadrature import TailIntegrals
from ruinlab.scenarios.spec import Spec


class Loss(Spec):
    """A law must give `_log_tail`; the rest have numerical defaults.

    Amounts lie inside the support, and probabilities strictly between 0 and 1.
    """

    @property
    def _inverter(self) -> Inverter:
        raise NotImplementedError

    @property
    def _integrals(self) -> TailIntegrals:
        raise NotImplementedError

    def _log_tail(self, x: Array) -> Array:
        raise NotImplementedError

    def _tail(self, x: Array) -> Array:
        return np.exp(self._log_tail(x))

    def _cdf(self, x: Array) -> Array:
        return -np.expm1(self._log_tail(x))

    def _quantile(self, p: Array) -> Array:
        return self._inverter.quantile(p)

    def _tail_quantile(self, q: Array) -> Array:
        return self._inverter.tail_quantile(q)

    def _moment(self, k: float) -> float:
        """E X^k, asked only where it is finite."""
        return self._layer_moment(k, 0.0, math.inf)

    def _layer_moment(self, k: float, start: float, width: float) -> float:
        """E min((X - start)+, width)^k, asked only where it is finite."""
        return self._integrals.moment(k, start, width)

    def _limited_mean(self, x: Array) -> Array:
        return self._integrals.below(x)

    def _stop_loss(self, x: Array) -> Array:
        """E (X - x)+, asked only if the mean is finite."""
        return self._integrals.above(x)

    def _support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _atoms(self) -> Atoms:
        return np.empty(0), np.empty(0)

    def _kinks(self) -> ArrayLike:
        """Where the law is not smooth, apart from its atoms and the ends of its support."""
        return ()

    def _mgf_radius(self) -> float:
        """Asked only if the support is unbounded."""
        return math.nan

    def _tail_index(self) -> float:
        """Moments are finite below this order. Asked only if the support is unbounded."""
        return math.inf

    def _phase_type(self) -> tuple[Array, Array] | None:
        return None

    def _mesh_hints(self) -> ArrayLike:
        """Points that resolve detail which a search of the tail could miss."""
        return ()
