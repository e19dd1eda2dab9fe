"""Capt (1961), "Un aspect du problème du risque": independent risks, and years that refute them."""

import math
from collections.abc import Callable

import numpy as np
import scipy
from scipy.special import betainc, betaln, gammainc, gammaln, log_ndtr, logsumexp

from ruinlab.analysis.papers.arguments import (
    Count,
    Finite,
    NonNegative,
    NonNegatives,
    Positive,
    Probability,
    Whole,
    checked,
)
from ruinlab.scenarios.errors import invalid

_SMALLEST_DIRECT_TAIL = 1e-250
_BLOCK = 4096


@checked
def absolute_risk(risks: Count, probability: Probability, amount: Positive = 1.0) -> float:
    """The expected excess of claims over their mean: A·√(s·p·q/2π), by the normal law.

    Each of s independent `risks` claims the `amount` A with the `probability` q, and p = 1 − q.
    """
    return amount * math.sqrt(risks * probability * (1 - probability) / (2 * math.pi))


@checked
def relative_risk(risks: Count, probability: Probability) -> float:
    """The absolute risk over the expected claims: 0.39894·√(p/(s·q)), as in `absolute_risk`."""
    return absolute_risk(risks, probability) / (risks * probability)


@checked
def probability_within_risks(multiple: NonNegative) -> float:
    """The chance that claims lie within k absolute risks of their mean: erf(k/(2√π))."""
    return math.erf(multiple / (2 * math.sqrt(math.pi)))


@checked
def log10_normal_deviation(risks: Count, probability: Probability, deviation: Finite) -> float:
    """log₁₀ of the chance of a count this far from its mean, on either side, by the normal law."""
    z = abs(deviation) / math.sqrt(risks * probability * (1 - probability))
    return float(math.log(2) + log_ndtr(-z)) / math.log(10)


@checked
def log10_binomial_tail(risks: Count, probability: Probability, observed: Whole) -> float:
    """log₁₀ of the exact chance of `observed` claims or more among independent risks."""
    if observed > risks:
        return -math.inf
    tail = betainc(observed, risks - observed + 1, probability) if observed else 1.0
    return _log10_tail(tail, observed, lambda k: scipy.stats.binom.logpmf(k, risks, probability))


@checked
def log10_negative_binomial_tail(
    expected_count: Positive, mixing_variance: NonNegative, observed: Whole
) -> float:
    """log₁₀ of the chance of `observed` claims or more, at a rate with a gamma factor of mean 1."""
    if not observed:
        return 0.0
    if max(expected_count, observed) ** 2 * mixing_variance < 1e-9:
        tail = gammainc(observed, expected_count)
        return _log10_tail(
            tail, observed, lambda k: k * np.log(expected_count) - expected_count - gammaln(k + 1)
        )
    shape, spread = 1 / mixing_variance, expected_count * mixing_variance

    def log_mass(k: np.ndarray) -> np.ndarray:
        ways = -np.log(k + shape) - betaln(shape, k + 1)
        return ways - shape * math.log1p(spread) - k * math.log1p(1 / spread)

    return _log10_tail(betainc(observed, shape, spread / (1 + spread)), observed, log_mass)


@checked
def mixing_variance_of_counts(counts: NonNegatives) -> float:
    """How dependent claims are, from yearly counts at one exposure: (variance − mean)/mean².

    It is 0 for counts that vary no more than Poisson's. `ruinlab.fit` allows for exposure and
    trend.
    """
    if len(counts) < 2 or not sum(counts):
        raise invalid("counts", counts, "give at least two years, and at least one claim")
    mean = float(np.mean(counts))
    return max(float(np.var(counts, ddof=1)) - mean, 0) / mean**2


def _log10_tail(tail: float, first: int, log_mass: Callable[[np.ndarray], np.ndarray]) -> float:
    """The tail's logarithm. Where it underflows, add up the masses, which then fall steadily."""
    if tail > _SMALLEST_DIRECT_TAIL:
        return math.log10(tail)
    # Masses that fall very slowly are taken in runs, each at its middle: an error below 1e-7.
    near, far = log_mass(np.array([first, first * 1.01]).round())
    run = 1 + 2 * int(5e-6 * first / (near - far)) if near > far else 1
    total, start = -math.inf, first + run // 2
    while True:
        terms = log_mass(start + run * np.arange(float(_BLOCK)))
        total = np.logaddexp(total, logsumexp(terms))
        start += run * _BLOCK
        if not terms[-1] > total - 45:
            return (float(total) + math.log(run)) / math.log(10)
