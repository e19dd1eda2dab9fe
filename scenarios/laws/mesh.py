"""Cut a law's support into panels on which its tail is smooth and changes little."""

from typing import TYPE_CHECKING

import numpy as np

from ruinlab.scenarios.laws.arrays import Array

if TYPE_CHECKING:
    from ruinlab.scenarios.laws.base import Law


# Log-odds log(tail / cdf) beyond these are not resolved: a tail of 1e-300, a cdf of 1e-30.
FAR_TAIL, NEAR_ZERO = -690.0, 70.0
_OCTAVES = 2.0 ** np.arange(-1000, 1001)
_APPROACH = 3.0 ** -np.arange(1, 32)
_MAX_GRADED_KINKS = 64


def log_odds(law: "Law", x: Array) -> Array:
    """log(tail / cdf), which keeps the digits of whichever is small."""
    log_tail = law.log_tail(x)
    log_cdf = np.log(-np.expm1(log_tail))
    low = log_tail > -0.1
    log_cdf[low] = np.log(law.cdf(x[low]))
    return log_tail - log_cdf


def build_mesh(law: "Law", hints: Array, kinks: Array) -> Array:
    low, high = law.support
    if law.is_discrete:
        return kinks
    points = np.unique(np.r_[_OCTAVES, hints, kinks, _approaches(law, kinks)])
    points = points[(points >= low) & (points <= high)]
    odds = np.clip(log_odds(law, points), FAR_TAIL, NEAR_ZERO)
    first = max(np.argmax(odds < NEAR_ZERO) - 1, 0)
    last = np.argmax(odds == FAR_TAIL) if odds[-1] == FAR_TAIL else len(points)
    points, odds = points[first : last + 1], odds[first : last + 1]
    return np.unique(np.r_[_bisected(law, points, odds), kinks])


def _approaches(law: "Law", kinks: Array) -> Array:
    """Points that close in on each kink, where a density may be infinite."""
    if len(kinks) > _MAX_GRADED_KINKS:
        kinks = np.setdiff1d(kinks, law.atoms()[0])
    if len(kinks) > _MAX_GRADED_KINKS:
        kinks = kinks[[0, -1]]
    return np.outer(kinks, np.r_[1 - _APPROACH, 1 + _APPROACH]).ravel()


def _bisected(law: "Law", points: Array, odds: Array) -> Array:
    while True:
        allowed = np.where(odds[:-1] < -60, 6.0, 1.5)
        wide = np.diff(points) > 1e-14 * points[1:]
        steep = np.flatnonzero((-np.diff(odds) > allowed) & wide & (points[:-1] > 0))
        if not steep.size:
            return points
        middles = points[steep] / 2 + points[steep + 1] / 2
        points = np.insert(points, steep + 1, middles)
        odds = np.insert(odds, steep + 1, np.clip(log_odds(law, middles), FAR_TAIL, NEAR_ZERO))
