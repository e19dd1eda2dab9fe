"""Yearly counts: their rate and trend, and whether they vary more than independent claims can."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from ruinlab.scenarios.fitting.optimum import Z_95, Estimate, estimate

_VARIANCES = np.r_[0.0, np.geomspace(1e-8, 1e3, 23)]


@dataclass(frozen=True)
class Counts:
    """Counts with mean rate * volume * exp(slope * time), times a gamma factor for each year.

    `volumes` and `times` are measured against the year that the scenario describes.
    """

    counts: np.ndarray
    volumes: np.ndarray
    times: np.ndarray | None = None

    @property
    def _design(self) -> np.ndarray:
        ones = np.ones((len(self.counts), 1))
        return ones if self.times is None else np.c_[ones, self.times]

    @property
    def freedom(self) -> int:
        return len(self.counts) - self._design.shape[1]

    def regression(self, variance: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """(log rate, slope) by Fisher scoring, their information, and the expected counts."""
        design = self._design
        found = np.zeros(design.shape[1])
        found[0] = math.log(max(self.counts.sum(), 0.5) / self.volumes.sum())
        for _ in range(60):
            means = self.volumes * np.exp(design @ found)
            damping = 1 / (1 + variance * means)
            information = design.T * (means * damping) @ design + 1e-12 * np.eye(len(found))
            step = np.linalg.solve(information, design.T @ ((self.counts - means) * damping))
            change = abs(design @ step).max()
            if change < 1e-8:
                break
            found = found + step / max(change, 1)
        return found, information, means

    def log_likelihood(self, variance: float, means: np.ndarray) -> float:
        counts = self.counts
        if not variance:
            return float((special.xlogy(counts, means) - means - special.gammaln(counts + 1)).sum())
        size, odds = 1 / variance, variance * means
        ways = -special.betaln(size, counts + 1) - np.log(size + counts)
        return float((ways + special.xlogy(counts, odds) - (size + counts) * np.log1p(odds)).sum())

    def _profile(self, variance: float) -> float:
        """Cox and Reid's adjustment removes the downward bias that a few years would give."""
        _, information, means = self.regression(variance)
        return self.log_likelihood(variance, means) - np.linalg.slogdet(information)[1] / 2

    def best_variance(self) -> float:
        best = int(np.argmax([self._profile(variance) for variance in _VARIANCES]))
        if best <= 1:
            return 0.0
        around = np.log(_VARIANCES[[best - 1, min(best + 1, len(_VARIANCES) - 1)]])
        found = optimize.minimize_scalar(lambda at: -self._profile(math.exp(at)), bounds=around)
        return math.exp(found.x)

    def mixing_variance(self) -> Estimate:
        """With its profile likelihood interval, and a standard error to match that width."""
        best, most = self.best_variance(), _VARIANCES[-1]
        floor = self._profile(best) - Z_95**2 / 2

        def end(bound: float, otherwise: float) -> float:
            if self._profile(bound) >= floor:
                return otherwise
            return optimize.brentq(lambda v: self._profile(v) - floor, best, bound, rtol=1e-6)

        lower, upper = end(0.0, 0.0), end(most, math.inf)
        return Estimate(best, (upper - lower) / (2 * Z_95), lower, upper)

    def estimates(self, variance: float) -> list[Estimate]:
        """The rate, then any trend as a yearly growth."""
        found, information, _ = self.regression(variance)
        errors = np.sqrt(np.diag(np.linalg.inv(information)))
        # With a variance that a few years estimate, the interval needs Student's wider quantile.
        wider = special.stdtrit(self.freedom, 0.975) / Z_95 if variance else 1.0
        pairs = zip(found, errors, (np.exp, np.expm1), strict=False)
        return [
            estimate(at, wider * error, to)._replace(
                standard_error=estimate(at, error, to).standard_error
            )
            for at, error, to in pairs
        ]

    def dispersion(self) -> "Dispersion":
        means = self.regression(0.0)[2]
        statistic = ((self.counts - means) ** 2 / np.maximum(means, 1e-300)).sum()
        p_value = special.chdtrc(self.freedom, statistic)
        return Dispersion(float(statistic / self.freedom), self.freedom, float(p_value))


class Dispersion(NamedTuple):
    """Pearson's test. `ratio` is the counts' variance over that of independent claims."""

    ratio: float
    freedom: int
    p_value: float


def log10_count_tail(count: float, mean: float, variance: float = 0.0) -> float:
    """log10 P(N >= count) for a Poisson count under a gamma factor, however small it is."""
    if count <= 0:
        return 0.0
    odds = variance * mean
    if variance:
        tail = special.betainc(count, 1 / variance, odds / (1 + odds))
    else:
        tail = special.gammainc(count, mean)
    if tail > 1e-280:
        return math.log10(tail)
    # So far out, each further count is less likely than the last by a steady factor or more.
    further = count + np.arange(100_000)
    ratios = mean * (1 + variance * further) / ((further + 1) * (1 + odds))
    first = Counts(np.array([count]), np.ones(1)).log_likelihood(variance, np.array([mean]))
    return (first + math.log1p(np.cumprod(ratios).sum())) / math.log(10)
