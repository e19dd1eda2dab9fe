"""The peak of a likelihood, and what its curvature says of the parameters."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from scipy import optimize

Z_95 = 1.959963984540054
_STEP = 2e-4
_IMPOSSIBLE = 1e300


class Estimate(NamedTuple):
    """A value, its standard error and its 95% interval. NaN where they cannot be had."""

    value: float
    standard_error: float
    lower: float
    upper: float


def estimate(coordinate: float, error: float, to_value: Callable[[float], float]) -> Estimate:
    """The interval is symmetric in the coordinate, so it keeps within the value's range."""
    reach = Z_95 * error
    with np.errstate(over="ignore"):
        lower, value, upper = (float(to_value(coordinate + step)) for step in (-reach, 0, reach))
    slope = (to_value(coordinate + 1e-5) - to_value(coordinate - 1e-5)) / 2e-5
    return Estimate(value, float(slope * error), lower, upper)


@dataclass(frozen=True)
class Optimum:
    log_likelihood: Callable[[np.ndarray], float]
    point: np.ndarray
    at_bound: np.ndarray

    @property
    def height(self) -> float:
        return self.log_likelihood(self.point)

    @cached_property
    def covariance(self) -> np.ndarray:
        """The inverse of the observed information; NaN unless the point is a proper peak."""
        size = len(self.point)
        steps, information = _STEP * np.eye(size), np.empty((size, size))
        with np.errstate(all="ignore"):
            for i, j in combinations_with_replacement(range(size), 2):
                corners = (
                    a * b * self.log_likelihood(self.point + a * steps[i] + b * steps[j])
                    for a in (-1, 1)
                    for b in (-1, 1)
                )
                information[i, j] = information[j, i] = -sum(corners) / (2 * _STEP) ** 2
        if not self.at_bound.any() and np.isfinite(information).all():
            curvatures, axes = np.linalg.eigh(information)
            if curvatures[0] > 0:
                return (axes / curvatures) @ axes.T
        return np.full((size, size), np.nan)

    @property
    def errors(self) -> np.ndarray:
        return np.sqrt(np.diag(self.covariance))


def maximise(
    log_likelihood: Callable[[np.ndarray], float],
    starts: Sequence[Sequence[float]],
    bounds: Sequence[tuple[float, float]],
) -> Optimum:
    """Climb from the best of the starts. A simplex copes with ridges and impossible regions."""

    def depth(point: np.ndarray) -> float:
        value = log_likelihood(point)
        return -value if math.isfinite(value) else _IMPOSSIBLE

    low, high = np.transpose(bounds)
    with np.errstate(all="ignore"):
        point = min((np.clip(start, low, high) for start in starts), key=depth)
        # A simplex can collapse short of the peak; a fresh one shows whether it did.
        for size in (0.3, 0.01, 0.3, 0.01):
            before = depth(point)
            steps = size * np.diag(np.where(point + size < high, 1.0, -1.0))
            options = {
                "initial_simplex": np.vstack([point, point + steps]),
                "xatol": 1e-6,
                "fatol": 1e-8 + 1e-13 * abs(before),
                "maxfev": 150 * len(point),
            }
            found = optimize.minimize(
                depth, point, method="Nelder-Mead", bounds=bounds, options=options
            )
            point = found.x
            if before - found.fun < 1e-4:
                break
    return Optimum(log_likelihood, point, (point < low + 1e-3) | (point > high - 1e-3))
