"""Approximations that replace the surplus by a Brownian motion."""

import numpy as np
import scipy
from scipy.special import log_ndtr, ndtr

from ruinlab.analysis.formulas import scopes
from ruinlab.analysis.formulas.formula import NotApplicable, axes, formula
from ruinlab.analysis.formulas.models import claims_of, classical, coefficient, finite
from ruinlab.numerics.cells import Cell
from ruinlab.numerics.cumulants import long_run_variance


@formula(
    equation="Φ(−(u + μT)/(σ√T)) + exp(−2μu/σ²)·Φ(−(u − μT)/(σ√T)), where μ = c − P",
    source="the first passage of a Brownian motion with the long-run drift and variance",
    conditions="a finite long-run variance σ², dependence included; continuous monitoring",
    scope=scopes.continuous,
)
def diffusion(cell: Cell) -> np.ndarray:
    form = claims_of(cell)
    drift = cell.prices.net_premium - finite(form.mean, 1)
    if any(factor.redraw == "once" for factor in form.factors):
        raise NotApplicable("mixing drawn once leaves no single long-run drift")
    variance = finite(long_run_variance(form), 2)
    if variance <= 0:
        raise NotApplicable("the net claims do not vary in the long run")
    capital, horizon = axes(cell)
    return _passage(capital, 2 * drift / variance, variance * horizon)


@formula(
    equation="Brownian passage of u + ρ at decay rate R by variance κ″(r₀)·T + ρ·u, "
    "where κ′(r₀) = 0 and ρ = κ‴(r₀)/(3·κ″(r₀))",
    source="Siegmund's correction for the overshoot",
    conditions="compound Poisson with exponential moments; continuous monitoring",
    scope=scopes.continuous,
)
def corrected_diffusion(cell: Cell) -> np.ndarray:
    model = classical(cell)
    root = coefficient(cell, model.form, root=True)
    share = scipy.optimize.brentq(lambda x: model.derivatives(x * root)[0], 0, 1, xtol=1e-9)
    _, curvature, third = model.derivatives(share * root)
    overshoot = third / (3 * curvature)
    capital, horizon = axes(cell)
    return _passage(capital + overshoot, root, curvature * horizon + overshoot * capital)


def _passage(level: np.ndarray, rate: float, variance: np.ndarray) -> np.ndarray:
    """The chance that a Brownian loss passes `level` before it has gathered `variance`.

    `rate` is twice the drift away from the level per unit of variance.
    """
    spread, shift = np.sqrt(variance), rate * variance / 2
    reflected = np.exp(-rate * level + log_ndtr((shift - level) / spread))
    by_then = ndtr(-(shift + level) / spread) + reflected
    return np.minimum(np.where(np.isinf(variance), np.exp(-rate * level), by_then), 1)
