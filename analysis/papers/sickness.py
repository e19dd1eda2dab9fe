"""Amsler's sickness portfolio, and his open question: how much of his reserve does it need?"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, NamedTuple

import numpy as np

from ruinlab.analysis.exact import exact_ruin
from ruinlab.analysis.papers import amsler
from ruinlab.analysis.papers.arguments import Count, Positive, checked
from ruinlab.numerics.cells import priced_cells
from ruinlab.scenarios import Gamma, GammaMixing, Law, Lomax, Poisson, Product, Scenario
from ruinlab.scenarios.values import list_of, positive_or_inf

DURATION = Lomax(shape=1.3, scale=24, limit=510)
"""Days paid, after the waiting period."""
BENEFIT_RELATIVE_VARIANCE = 0.0225
CLAIM_RATE = 0.053
MIXING_VARIANCE = 0.02
LOADING = 0.05
TARGET = 0.01

_SHARES = np.arange(301) / 200

Horizons = Annotated[Sequence[float], list_of(positive_or_inf)]


class Need(NamedTuple):
    """What the true ruin probability makes of Amsler's reserve, over one horizon."""

    horizon: float
    ruin: float
    """The ruin probability with his reserve."""
    share: float
    """The share of his reserve that brings ruin down to the target."""


def relative_variance(law: Law) -> float:
    return law.moment(2) / law.moment(1) ** 2 - 1


def claim_relative_variance() -> float:
    return amsler.product_relative_variance(
        [relative_variance(DURATION), BENEFIT_RELATIVE_VARIANCE]
    )


@checked
def sickness_scenario(insured: Positive = 4200, *, portfolios: Count = 1) -> Scenario:
    """His portfolio at year ends and for ever, with his reserve for 1% as capital.

    Money is in mean daily benefits. He gives only the benefit's variance; here it is gamma.
    Several independent `portfolios` pool their claims and their reserves.
    """
    count = CLAIM_RATE * insured
    parts = amsler.fluctuation_reserve_parts(
        count, DURATION.moment(1), claim_relative_variance(), MIXING_VARIANCE, LOADING, TARGET
    )
    benefit = Gamma(mean=1, cv=math.sqrt(BENEFIT_RELATIVE_VARIANCE))
    return Scenario(
        name="Amsler's sickness portfolio",
        # Independent gamma rates of one scale add up to a gamma rate.
        frequency=Poisson(rate=portfolios * count),
        mixing=GammaMixing(variance=MIXING_VARIANCE / portfolios),
        severity=Product(factors=(DURATION, benefit)),
        loading=LOADING,
        monitoring="yearly",
        capital=portfolios * sum(parts),
        horizon=math.inf,
    )


@checked
def sickness_reserve_needed(
    insured: Positive = 4200, *, horizons: Horizons = (math.inf,), portfolios: Count = 1
) -> list[Need]:
    """For each horizon: the true ruin probability with his reserve, and the share that 1% needs.

    They are the fields `ruin` and `share`, beside `horizon`. The rest is as in `sickness_scenario`.
    """
    scenario = sickness_scenario(insured, portfolios=portfolios)
    capitals = tuple(_SHARES * scenario.capital[0])
    scenario = replace(scenario, capital=capitals, horizon=tuple(horizons))
    found = exact_ruin(priced_cells(scenario)[0])
    needs = []
    for horizon in horizons:
        column = scenario.horizon.index(horizon)
        values = found.values[:, column]
        known = ~np.isnan(values)
        if not (values < TARGET).any():
            why = found.reasons[column] or "it needs far more than his reserve"
            raise RuntimeError(f"no share was found for a horizon of {horizon:g}: {why}")
        logs = np.log(np.maximum(values[known], 1e-300))
        share = np.interp(-math.log(TARGET), -logs, _SHARES[known])
        needs.append(Need(horizon, float(values[_SHARES == 1][0]), float(share)))
    return needs
