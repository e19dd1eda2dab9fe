"""Special functions where scipy's underflow or cancel."""

import math

import numpy as np
import scipy

from ruinlab.scenarios.laws.arrays import Array
from ruinlab.scenarios.laws.quadrature import gauss


def log_gamma_tail(shape: float, x: Array) -> Array:
    """The log of the regularised upper incomplete gamma function."""
    tail = scipy.special.gammaincc(shape, x)
    out = np.log(tail)
    near, far = tail > 0.9, (tail < 1e-290) & (x < np.inf)
    out[near] = np.log1p(-scipy.special.gammainc(shape, x[near]))
    if far.any():
        y = x[far]
        fraction = np.zeros_like(y)
        for n in range(30, 0, -1):  # Legendre's continued fraction
            fraction = n * (shape - n) / (y - shape + 2 * n + 1 + fraction)
        out[far] = shape * np.log(y) - y - math.lgamma(shape) - np.log(y - shape + 1 + fraction)
    return out


def _mills(x: Array) -> Array:
    return math.sqrt(math.pi / 2) * scipy.special.erfcx(x / math.sqrt(2))


def _mills_slope(x: Array) -> Array:
    """1 - x mills(x), by its asymptotic series where that cancels."""
    u = 1 / x**2
    series = u * (1 - 3 * u * (1 - 5 * u * (1 - 7 * u * (1 - 9 * u * (1 - 11 * u)))))
    return np.where(x > 50, series, 1 - x * _mills(x))


def mills_gap(x: Array, gap: Array) -> Array:
    """mills(x) - mills(x + gap), where mills is the normal tail over the normal density."""
    out = _mills(x) - _mills(x + gap)
    close = gap < 1e-2 * np.maximum(x, 1)
    out[close] = gauss(_mills_slope, x[close], gap[close])
    return out
