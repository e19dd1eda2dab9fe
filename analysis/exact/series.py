"""Sequences that fall by many orders of magnitude, handled by FFT under an exponential tilt.

An FFT's rounding error is a fixed share of the largest term. Multiplying term k by exp(tilt k)
commutes with convolution, and lifts the terms that matter to the size of the largest.
"""

from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from ruinlab.analysis.exact.refinement import Floats

Numbers = NDArray[Any]  # real or complex

EPSILON = float(np.finfo(float).eps)
_DAMPING = 32.0  # what wraps around a circular transform is cut by exp(-_DAMPING)
_PADDING = 4
_MAX_EXPONENT = 690.0


class Tilted(NamedTuple):
    """Rows of terms y[k] exp(tilt k), each with an absolute error of at most `noise`."""

    terms: Numbers
    tilt: Floats
    noise: Floats


def _lift(terms: Numbers, tilt: float | Floats) -> Numbers:
    """terms[k] exp(tilt k). The cap only touches terms that have underflowed."""
    exponent = np.multiply.outer(tilt, np.arange(terms.shape[-1]))
    return terms * np.exp(np.minimum(exponent, _MAX_EXPONENT))


def unit_tilt(weights: Floats) -> Floats:
    """For each row of weights that sum to less than 1, the tilt at which they sum to 1."""
    index = np.arange(weights.shape[-1])
    logs = np.log(np.maximum(weights, 1e-300))
    logs[..., 2:][weights[..., 2:] <= 0] = -np.inf
    tilt = np.min(-logs[..., 1:] / index[1:], axis=-1)
    for _ in range(60):  # Newton's method falls monotonically on a convex function
        terms = np.exp(logs + np.multiply.outer(tilt, index))
        total = terms.sum(axis=-1)
        move = np.log(total) * total / (terms @ index)
        tilt = tilt - move
        if np.all(np.abs(move) * len(index) < 0.05):
            break
    return np.maximum(tilt, 0.0)


def solve_renewal(forcing: Numbers, weights: Numbers, tilt: Floats) -> Tilted:
    """Solve y = forcing + weights * y row by row, where the tilted weights sum to at most 1."""
    size = weights.shape[-1]
    length = scipy.fft.next_fast_len(_PADDING * (size - 1), real=True)
    damped = tilt - _DAMPING / length
    real = not np.iscomplexobj(weights)
    forward, back = (scipy.fft.rfft, scipy.fft.irfft) if real else (scipy.fft.fft, scipy.fft.ifft)
    divisor = 1 - forward(_lift(weights, damped), length)
    spectrum = forward(_lift(forcing, damped), length) / divisor
    rounding = 2 * EPSILON * np.mean(np.abs(spectrum) * (1 + 1 / np.abs(divisor)), axis=-1)
    terms = _lift(back(spectrum, length)[..., :size], _DAMPING / length)
    wrapped = np.exp(-_DAMPING) * np.abs(terms).max(axis=-1)
    return Tilted(terms, tilt, rounding * np.exp(_DAMPING * size / length) + wrapped)


def interpolate(terms: Numbers, positions: Floats, first: Numbers | None = None) -> Numbers:
    """Cubic interpolation along the last axis, through the four terms from `first` on."""
    if first is None:
        first = np.clip(np.floor(positions).astype(int) - 1, 0, terms.shape[-1] - 4)
    t = positions - first
    return (
        terms[..., first] * ((1 - t) * (2 - t) * (3 - t) / 6)
        + terms[..., first + 1] * (t * (2 - t) * (3 - t) / 2)
        + terms[..., first + 2] * (t * (t - 1) * (3 - t) / 2)
        + terms[..., first + 3] * (t * (t - 1) * (t - 2) / 6)
    )


def convolve(first: Floats, second: Floats) -> Floats:
    """The full linear convolution, by FFT."""
    size = len(first) + len(second) - 1
    length = scipy.fft.next_fast_len(size, real=True)
    spectrum = scipy.fft.rfft(first, length) * scipy.fft.rfft(second, length)
    return scipy.fft.irfft(spectrum, length)[:size]
