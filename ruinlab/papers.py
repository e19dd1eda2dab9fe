"""The results of five papers on collective risk, as functions.

Ammeter (1954) on fluctuating claim rates, Sousselier (1961) on accumulations, Capt (1961) on years
that refute independence, Amsler (1979) on the fluctuation reserve, and Mazri (2024) on one period.

An argument has one meaning throughout:

- `loading` λ: the premium is (1 + λ) times the expected claims.
- `capital` u, and `target`: a probability of ruin, ψ or ε. Ammeter's and Amsler's functions take
  ruin at its bound exp(−R·u), as they do.
- `severity`: the law of one claim, with mean m and moment generating function M.
- `fluctuation` χ: a year's expected count times the `mixing_variance` of the gamma factor on its
  claim rate. It is 0 for Poisson claims.
- `total` S: a period's claims before reinsurance, as a law or a `TotalClaims`. The insurer keeps
  the share `retained`, α.
"""

from ruinlab.analysis.papers.ammeter import (
    Branch,
    adjustment_coefficient,
    cramer_lundberg_constant,
    extra_reserve_for_branch,
    loading_for_ruin_target,
    mixing_transformation,
    pooled_branches,
    quota_share_retention,
    reserve_for_ruin_target,
    ruin_without_capital,
    surplus_retention,
    year_end_factor,
)
from ruinlab.analysis.papers.amsler import (
    approximate_reduced_loading,
    equilibrium_reserve,
    fluctuation_reserve,
    fluctuation_reserve_parts,
    oecd_reserve,
    product_relative_variance,
    reduced_loading,
    refined_oecd_reserve,
    yearly_relative_variance,
)
from ruinlab.analysis.papers.capt import (
    absolute_risk,
    log10_binomial_tail,
    log10_negative_binomial_tail,
    log10_normal_deviation,
    mixing_variance_of_counts,
    probability_within_risks,
    relative_risk,
)
from ruinlab.analysis.papers.mazri import (
    compound_moments,
    gamma_ruin,
    mills_ratio,
    normal_ruin,
    normal_ruin_cost,
    one_period_ruin,
    pooled_normal_ruin,
    pooled_normal_threshold,
    ruin_cost,
    ruin_threshold,
    total_loading,
)
from ruinlab.analysis.papers.sickness import sickness_reserve_needed, sickness_scenario
from ruinlab.analysis.papers.sousselier import accumulation_rate

__all__ = [
    "Branch",
    "absolute_risk",
    "accumulation_rate",
    "adjustment_coefficient",
    "approximate_reduced_loading",
    "compound_moments",
    "cramer_lundberg_constant",
    "equilibrium_reserve",
    "extra_reserve_for_branch",
    "fluctuation_reserve",
    "fluctuation_reserve_parts",
    "gamma_ruin",
    "loading_for_ruin_target",
    "log10_binomial_tail",
    "log10_negative_binomial_tail",
    "log10_normal_deviation",
    "mills_ratio",
    "mixing_transformation",
    "mixing_variance_of_counts",
    "normal_ruin",
    "normal_ruin_cost",
    "oecd_reserve",
    "one_period_ruin",
    "pooled_branches",
    "pooled_normal_ruin",
    "pooled_normal_threshold",
    "probability_within_risks",
    "product_relative_variance",
    "quota_share_retention",
    "reduced_loading",
    "refined_oecd_reserve",
    "relative_risk",
    "reserve_for_ruin_target",
    "ruin_cost",
    "ruin_threshold",
    "ruin_without_capital",
    "sickness_reserve_needed",
    "sickness_scenario",
    "surplus_retention",
    "total_loading",
    "year_end_factor",
    "yearly_relative_variance",
]
