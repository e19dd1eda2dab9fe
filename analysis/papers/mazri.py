"""Mazri (2024), "Modèles de risques collectifs": one period, individual or collective."""

import math
from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np
from scipy.special import erfcx, gammaincc, ndtr, ndtri

from ruinlab.analysis.exact.totals.claims import SMALLEST_TAIL, TotalClaims
from ruinlab.analysis.papers.arguments import (
    AnyLaw,
    Correlation,
    Finite,
    Finites,
    NonNegative,
    Positive,
    Positives,
    Probability,
    Share,
    any_law,
    checked,
)
from ruinlab.numerics.ties import TIE_TOLERANCE
from ruinlab.scenarios import Law
from ruinlab.scenarios.errors import invalid

Total = Annotated[TotalClaims | Law, lambda s: s if isinstance(s, TotalClaims) else any_law(s)]


class Moments(NamedTuple):
    mean: float
    variance: float


@checked
def compound_moments(
    count_mean: Positive, count_variance: NonNegative, severity: AnyLaw
) -> Moments:
    """E S = E N·E X, and Var S = E N·Var X + Var N·(E X)²."""
    mean, spread = severity.moment(1), severity.standard_deviation
    if math.isinf(spread):
        return Moments(count_mean * mean, math.inf)
    return Moments(count_mean * mean, count_mean * spread**2 + count_variance * mean**2)


@checked
def total_loading(
    expected_claims: Positive, loading: Finite, capital: NonNegative, retained: Share = 1.0
) -> float:
    """λ + u/(α·E S): the loading that would give the same safety with no capital."""
    return loading + capital / (retained * expected_claims)


@checked
def ruin_threshold(
    expected_claims: Positive, loading: Finite, capital: NonNegative, retained: Share = 1.0
) -> float:
    """s = (1 + λ)·E S + u/α, the total above which the insurer is ruined."""
    return (1 + loading) * expected_claims + capital / retained


@checked
def one_period_ruin(
    total: Total, loading: Finite, capital: NonNegative, retained: Share = 1.0
) -> float:
    """P(S > s), for the s of `ruin_threshold`. A total equal to s is not ruin."""
    threshold = ruin_threshold(_mean(total), loading, capital, retained)
    return float(total.tail(threshold * (1 + TIE_TOLERANCE)))


@checked
def ruin_cost(total: Total, loading: Finite, capital: NonNegative, retained: Share = 1.0) -> float:
    """C = α·(E[S | S > s]/s − 1): the mean unpaid amount at ruin, over s.

    It is NaN if there is no ruin, or too little for the grid of a `TotalClaims`: under 1e-8.
    """
    ruin = one_period_ruin(total, loading, capital, retained)
    threshold = ruin_threshold(_mean(total), loading, capital, retained)
    if threshold <= 0:
        raise invalid("loading", loading, "it leaves no funds to measure the cost by, so raise it")
    if not ruin > (0 if isinstance(total, Law) else SMALLEST_TAIL):
        return math.nan
    return retained * float(total.stop_loss(threshold)) / (ruin * threshold)


@checked
def normal_ruin(mean: Finite, variance: Positive, threshold: Finite) -> float:
    """P(S > s) for the normal law with the mean and variance of S."""
    return float(ndtr((mean - threshold) / math.sqrt(variance)))


@checked
def gamma_ruin(mean: Positive, variance: Positive, threshold: NonNegative) -> float:
    """P(S > s) for the gamma law with the mean and variance of S."""
    return float(gammaincc(mean**2 / variance, threshold * mean / variance))


@checked
def mills_ratio(x: Finite) -> float:
    """(1 − Φ(x))/φ(x), which lies between 1/x − 1/x³ and 1/x for x above 0."""
    return math.sqrt(math.pi / 2) * float(erfcx(x / math.sqrt(2)))


@checked
def normal_ruin_cost(
    mean: Finite, variance: Positive, threshold: Positive, retained: Share = 1.0
) -> float:
    """The ruin cost of a normal S, for which E[S | S > s] = μ + ν/(Mills ratio at (s − μ)/ν)."""
    spread = math.sqrt(variance)
    return retained * ((mean + spread / mills_ratio((threshold - mean) / spread)) / threshold - 1)


@checked
def pooled_normal_threshold(
    means: Finites, variances: Positives, target: Probability, correlation: Correlation = 0.0
) -> float:
    """The funds that hold pooled normal risks to the target: at most the sum of their own."""
    mean, variance = _pooled(means, variances, correlation)
    return mean - math.sqrt(variance) * float(ndtri(target))


@checked
def pooled_normal_ruin(
    means: Finites, variances: Positives, thresholds: Finites, correlation: Correlation = 0.0
) -> float:
    """Ruin of pooled normal risks that keep all their funds: at most the worst of their own."""
    mean, variance = _pooled(means, variances, correlation)
    if len(thresholds) != len(means):
        raise invalid("thresholds", thresholds, f"give one for each of the {len(means)} means")
    funds = math.fsum(thresholds)
    return normal_ruin(mean, variance, funds) if variance else float(mean > funds)


def _mean(total: Total) -> float:
    return total.moment(1) if isinstance(total, Law) else total.mean


def _pooled(means: Sequence[float], variances: Sequence[float], correlation: float) -> Moments:
    """The moments of a sum whose every two terms have the same correlation."""
    if len(means) != len(variances):
        raise invalid("variances", variances, f"give one for each of the {len(means)} means")
    if correlation * (len(means) - 1) < -1:
        least = -1 / (len(means) - 1)
        fix = f"{len(means)} risks cannot all have it, so set it to {least:.4g} or more"
        raise invalid("correlation", correlation, fix)
    together = (1 - correlation) * sum(variances) + correlation * np.sqrt(variances).sum() ** 2
    return Moments(math.fsum(means), max(float(together), 0.0))
