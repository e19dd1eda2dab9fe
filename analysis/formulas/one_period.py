"""Approximations to P(S > s): the net claims S up to the one monitored date exceed the funds s."""

import numpy as np
from scipy.special import gammaincc, ndtr

from ruinlab.analysis.formulas import scopes
from ruinlab.analysis.formulas.formula import NotApplicable, axes, formula
from ruinlab.analysis.formulas.models import check_no_interest, finite
from ruinlab.numerics.cells import Cell
from ruinlab.numerics.cumulants import period_cumulants
from ruinlab.numerics.forms import year_end_form
from ruinlab.numerics.ties import TIE_TOLERANCE


@formula(
    equation="1 − Φ(z), where z = (s − E S)/sd(S) and s = u + c·t",
    source="Mazri (2024), definition 2.4.2",
    conditions="one monitored date; a finite variance",
    scope=scopes.one_period,
)
def normal(cell: Cell) -> np.ndarray:
    funds, (mean, variance) = _period(cell, moments=2)
    return ndtr((mean - funds) / np.sqrt(variance))


@formula(
    equation="1 − Φ(y), where y + γ·(y² − 1)/6 = z for the skewness γ of S",
    source="the Cornish–Fisher expansion, cut after the skewness",
    conditions="one monitored date; a finite third moment",
    scope=scopes.one_period,
)
def normal_power(cell: Cell) -> np.ndarray:
    funds, (mean, variance, third) = _period(cell, moments=3)
    skewness = third / variance**1.5
    shifted = (funds - mean) / np.sqrt(variance) + skewness / 6
    # The root of the quadratic, written to stay exact as the skewness vanishes.
    y = 2 * shifted / (1 + np.sqrt(1 + 2 * skewness * shifted / 3))
    return np.where(np.isinf(funds), 0, ndtr(-y))


@formula(
    equation="1 − G(s), for the gamma law G with the mean and variance of S",
    source="Mazri (2024), definition 2.4.4",
    conditions="one monitored date; a finite variance",
    scope=scopes.one_period,
)
def gamma(cell: Cell) -> np.ndarray:
    funds, (mean, variance) = _period(cell, moments=2)
    return gammaincc(mean**2 / variance, np.maximum(funds, 0) * mean / variance)


@formula(
    equation="1 − G(s), for the shifted gamma law G with the mean, variance and skewness of S",
    source="the gamma approximation with a third moment matched",
    conditions="one monitored date; a finite, positive skewness",
    scope=scopes.one_period,
)
def translated_gamma(cell: Cell) -> np.ndarray:
    funds, (mean, variance, third) = _period(cell, moments=3)
    if third <= 0:
        raise NotApplicable("it needs a positive skewness")
    scale = third / (2 * variance)
    shape = variance / scale**2
    return gammaincc(shape, np.maximum(shape + (funds - mean) / scale, 0))


def _period(cell: Cell, moments: int) -> tuple[np.ndarray, list[float]]:
    """The total that exhausts the funds at the first monitored date, and that total's cumulants.

    The total is taken before any stop-loss, whose net is far from any smooth law.
    """
    check_no_interest(cell)
    years = 1 / cell.portfolio.periods_per_year
    form, retained = year_end_form(cell.portfolio)
    found = period_cumulants(form, years)
    cumulants = [finite(found[order], order + 1) for order in range(moments)]
    if cumulants[1] <= 0:
        raise NotApplicable("the net claims of the period do not vary")
    funds = axes(cell)[0] + cell.prices.net_premium * years
    return np.where(funds < 0, funds, retained.inverse(funds * (1 + TIE_TOLERANCE))), cumulants
