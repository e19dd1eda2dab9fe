"""How far a law lies from the sample, by measures that weigh the tail more and more."""

import math
from typing import NamedTuple

import numpy as np

from ruinlab.scenarios.fitting.severity.sample import Sample
from ruinlab.scenarios.laws.base import Law


class Goodness(NamedTuple):
    """With F the law and G the sample, `anderson_darling` is n ∫ (G - F)² / (F (1 - F)) dF.

    `upper_anderson_darling` is n ∫ (G - F)² / (1 - F) dF. `probability_of_largest` is the chance
    that as many claims from the law hold one as large as the largest seen. Under censoring G is
    Kaplan and Meier's estimate, and the integrals end at the last amount seen.
    """

    kolmogorov_smirnov: float
    anderson_darling: float
    upper_anderson_darling: float
    probability_of_largest: float


def goodness(law: Law, sample: Sample) -> Goodness:
    """`law` is that of a loss given that it exceeds the sample's threshold."""
    top = max(sample.exact.amounts[-1], sample.censored.amounts.max(initial=0))
    log_top = float(law.log_tail(top))
    # Between two amounts the sample's tail is the constant `level`, so the integrals are exact.
    level = np.r_[1.0, sample.survival]
    log_tails = np.r_[0.0, law.log_tail(sample.exact.amounts), log_top if level[-1] else -np.inf]
    tails = np.exp(log_tails)
    distance = max(abs(level - tails[:-1]).max(), abs(level - tails[1:]).max())
    with np.errstate(all="ignore"):
        falls = -np.diff(tails)
        above = np.sum(level**2 * -np.diff(log_tails), where=level > 0)
        # A loss on the threshold itself, by rounding, would make the statistic infinite.
        cdfs = -np.expm1(log_tails)
        log_cdfs = np.log(np.where(cdfs > 0, cdfs, cdfs[cdfs > 0].min(initial=1) / 2))
        below = np.sum((1 - level) ** 2 * np.diff(log_cdfs))
        upper = above - 2 * (level * falls).sum() + (1 - tails[-1] ** 2) / 2
        largest = -np.expm1(sample.size * np.log1p(-math.exp(log_top)))
    statistics = sample.size * np.array([above + below - falls.sum(), upper])
    both = np.nan_to_num(statistics, nan=np.inf, posinf=np.inf)
    return Goodness(float(distance), float(both[0]), float(both[1]), float(largest))
