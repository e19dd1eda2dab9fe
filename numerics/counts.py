"""Generating functions of the number of claims in an event. A count of None is exactly one.

Unbounded counts use their formulas: a table cut off at some tail would hide where they diverge.
"""

import math

import numpy as np

from ruinlab.numerics.lattices import complex_log1p
from ruinlab.numerics.mgf import jets
from ruinlab.numerics.mgf.jets import Jet
from ruinlab.scenarios import CountLaw, Geometric, Logarithmic, Poisson, count_pmf


def count_radius(count: CountLaw | None) -> float:
    """sup s with E exp(sN) finite."""
    if isinstance(count, Logarithmic):
        return -math.log(count.p)
    if isinstance(count, Geometric) and count.mean > 1:
        return -math.log1p(-1 / count.mean)
    return math.inf


def count_range(count: CountLaw | None) -> tuple[float, float]:
    if count is None:
        return 1.0, 1.0
    if isinstance(count, Poisson):
        return 0.0, math.inf
    if count_radius(count) < math.inf:
        return 1.0, math.inf
    values, masses = count_pmf(count)
    return float(values[masses > 0].min()), float(values[masses > 0].max())


def count_jet(count: CountLaw | None, s: float, order: int = 4) -> Jet:
    """log E exp(sN) and its derivatives."""
    if s >= count_radius(count):
        return jets.infinite()
    if count is None:
        return np.array([s, 1.0, 0.0, 0.0, 0.0])
    if isinstance(count, Poisson):
        return _poisson_jet(count.rate, s)
    if count_radius(count) == math.inf:
        values, masses = count_pmf(count)
        return jets.of_atoms(values.astype(float), masses, s, order)
    log_ratio = s - count_radius(count)
    odds = math.exp(log_ratio) / -math.expm1(log_ratio)
    spread = odds * (1 + odds)
    sums = np.array([odds, spread, spread * (1 + 2 * odds), spread * (1 + 6 * spread)])
    if isinstance(count, Geometric):
        value = s - math.log1p(max(-(count.mean - 1) * math.expm1(s), -1 + 1e-16))
        return np.array([value, 1 + odds, *sums[1:]])
    assert isinstance(count, Logarithmic)
    norm, tilted_norm = -math.log1p(-count.p), math.log1p(odds)
    if abs(s) < count_radius(count) / 2 and s > -0.5:
        value = math.log1p(-math.log1p(-count.p * math.expm1(s) / (1 - count.p)) / norm)
    else:
        value = math.log(tilted_norm / norm)
    return jets.from_moments(value, sums / tilted_norm)


def _poisson_jet(mean: float, s: float) -> Jet:
    if s > 700:
        return jets.infinite()
    return np.array([mean * math.expm1(s), *[mean * math.exp(s)] * 4])


def compounded(count: CountLaw | None, deficit: np.ndarray) -> np.ndarray:
    """E z^(X1 + ... + XN) - 1 from the deficit E z^X - 1, for complex z in the unit disc."""
    if count is None:
        return deficit
    if isinstance(count, Poisson):
        return np.expm1(count.rate * deficit)
    if isinstance(count, Geometric):
        return count.mean * deficit / (1 - (count.mean - 1) * deficit)
    if isinstance(count, Logarithmic):
        return complex_log1p(-count.p / (1 - count.p) * deficit) / math.log1p(-count.p)
    values, masses = count_pmf(count)
    if values.max() > 20 * len(values):
        logs = complex_log1p(deficit)
        return np.asarray(sum(p * np.expm1(n * logs) for n, p in zip(values, masses, strict=True)))
    exceeds = np.cumsum(np.bincount(values.astype(int), masses)[:0:-1])  # P(N > k), highest k first
    return deficit * np.polyval(exceeds, 1 + deficit)
