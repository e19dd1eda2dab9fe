"""A costly function of a positive amount, as polynomials in log x that are cheap to evaluate."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ruinlab.scenarios.errors import ScenarioError
from ruinlab.scenarios.laws.arrays import Array

NODES = 17
LOG_FLOOR = -700.0  # the functions are logarithms, of numbers that underflow soon after this
_POSITIONS = -np.cos(np.pi * np.arange(NODES) / (NODES - 1))
_TO_COEFFICIENTS = np.linalg.inv(np.polynomial.chebyshev.chebvander(_POSITIONS, NODES - 1)).T
_WIDEST, _NARROWEST = 16.0, 1e-13
_TOLERANCE, _WORST_TOLERANCE = 1e-11, 1e-6


def _log_ratio(x: Array, left: Array) -> Array:
    return np.log1p((x - left) / left)


class Curve:
    """`values` holds, for each panel between `edges`, the function at its Chebyshev points."""

    def __init__(self, edges: ArrayLike, values: ArrayLike) -> None:
        self.edges, self.values = np.asarray(edges, dtype=float), np.asarray(values, dtype=float)
        self._widths = _log_ratio(self.edges[1:], self.edges[:-1])
        self._coefficients = np.einsum("pn,nc->cp", self.values, _TO_COEFFICIENTS)

    def __call__(self, x: Array) -> Array:
        """Constant beyond the edges."""
        x = np.clip(x, self.edges[0], self.edges[-1])
        panel = np.searchsorted(self.edges[:-1], x, side="right") - 1
        twice = 4 * _log_ratio(x, self.edges[panel]) / self._widths[panel] - 2
        latest = earlier = np.zeros_like(x)
        for row in self._coefficients[:0:-1]:  # Clenshaw's recurrence
            latest, earlier = row[panel] + twice * latest - earlier, latest
        return self._coefficients[0][panel] + twice / 2 * latest - earlier

    def slope(self, x: float) -> float:
        """The derivative in log x, from within the edges."""
        ends = np.clip(x * np.array([0.999, 1.001]), self.edges[0], self.edges[-1])
        return float(np.diff(self(ends))[0] / math.log(ends[1] / ends[0]))


def fit_curve(
    function: Callable[[Array], Array],
    cuts: ArrayLike,
    *,
    steepest: float = math.inf,
    offset: float = 0.0,
    noise: Callable[[Array], Array] = np.zeros_like,
) -> Curve:
    """Halve panels until each is fitted to rounding, and changes by at most `steepest`.

    The function may jump at `cuts`, which include both ends, and is continuous from the right.
    It rounds x + `offset`, and its values are uncertain by `noise(values)`.
    """
    edges = np.unique(np.asarray(cuts, dtype=float))
    edges = np.union1d(edges, np.exp(np.arange(np.log(edges[0]), np.log(edges[-1]), _WIDEST)[1:]))
    left, right = edges[:-1], edges[1:]
    tolerance, budget = _TOLERANCE, 600 + 8 * len(left)
    lefts, rows = [], []
    while left.size:
        width = _log_ratio(right, left)
        x = left[:, None] * np.exp(width[:, None] * (_POSITIONS + 1) / 2)
        x = np.minimum(x, np.nextafter(right, 0)[:, None])
        values = np.clip(function(x.ravel()), LOG_FLOOR, -LOG_FLOOR).reshape(x.shape)
        error = np.abs(values @ _TO_COEFFICIENTS[:, -3:]).max(axis=1)
        change = np.ptp(values, axis=1)
        # Rounding x alone moves a steep function by this much.
        rounding = 2e-15 * (1 + offset / right) * change / width
        fitted = (error <= tolerance + rounding + noise(values).min(axis=1)) & (change <= steepest)
        negligible = np.abs(values).min(axis=1) > -0.9 * LOG_FLOOR
        negligible &= np.abs(values.sum(axis=1)) > -0.9 * LOG_FLOOR * NODES
        rough = ~(fitted | negligible) & (width > _NARROWEST)
        # A polynomial would swing about a jump; a straight line does not.
        jumps = ~fitted & ~rough
        values[jumps] = values[jumps, :1] + np.outer(
            values[jumps, -1] - values[jumps, 0], (_POSITIONS + 1) / 2
        )
        lefts.append(left[~rough])
        rows.append(values[~rough])
        middle = (left * np.exp(width / 2))[rough]
        left, right = np.r_[left[rough], middle], np.r_[middle, right[rough]]
        if np.count_nonzero(rough & (change <= steepest)) > budget:
            tolerance *= 30  # the function is noisy
            if tolerance > _WORST_TOLERANCE:
                raise ScenarioError(
                    "this law's probabilities are too irregular to compute with to six digits; "
                    "give a smoother law, or a sample of it as an empirical law."
                )
    starts = np.concatenate(lefts)
    order = np.argsort(starts)
    return Curve(np.r_[starts[order], edges[-1]], np.concatenate(rows)[order])


def continued_odds(curve: Curve, x: Array, tail_index: float, mgf_radius: float) -> Array:
    """A curve of log(tail / cdf), continued beyond its edges as the law's kind of tail demands."""
    odds = curve(x)
    first, last = curve.edges[0], curve.edges[-1]
    if (low := x < first).any():
        odds[low] += min(curve.slope(first), -1e-300) * np.log(x[low] / first)
    if (high := x > last).any():
        end, distance = curve.values[-1, -1], np.log(x[high]) - math.log(last)
        if tail_index < math.inf:
            odds[high] = end - tail_index * distance
        elif 0 < mgf_radius < math.inf:
            odds[high] = end - mgf_radius * (x[high] - last)
        else:
            odds[high] = end * np.exp(curve.slope(last) / end * distance)
    return odds
