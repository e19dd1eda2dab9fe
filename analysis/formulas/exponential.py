"""Approximations of the form C·exp(−R·u), and Segerdahl's for a finite horizon."""

import numpy as np
from scipy.special import ndtr

from ruinlab.analysis.formulas import scopes
from ruinlab.analysis.formulas.formula import axes, formula
from ruinlab.analysis.formulas.independence import without_dependence
from ruinlab.analysis.formulas.models import (
    classical,
    coefficient,
    decay,
    finite,
    independent_years,
    margin,
)
from ruinlab.analysis.papers.amsler import reduced_loading
from ruinlab.numerics.cells import Cell
from ruinlab.numerics.cumulants import yearly_cumulants
from ruinlab.numerics.forms import net_form


@formula(
    equation="exp(−R·u), where λ·(M(R) − 1) = c·R for independent claims at the mean rate λ",
    source="Lundberg's inequality, as in Ammeter (1954), equations 6 and 7",
    conditions="exponential moments; any horizon and monitoring, since it claims to be a bound",
    scope=scopes.always,
)
def lundberg_poisson(cell: Cell) -> np.ndarray:
    form = net_form(without_dependence(cell.portfolio))
    return decay(coefficient(cell, form), axes(cell)[0])


@formula(
    equation="C·exp(−R·u), where C = (c − λ·m)/(λ·M′(R) − c)",
    source="Cramér and Lundberg's limit, as in Ammeter (1954), equation 6",
    conditions="compound Poisson with exponential moments; ultimate ruin, continuous monitoring",
    scope=scopes.ultimate_continuous,
)
def cramer_lundberg(cell: Cell) -> np.ndarray:
    model = classical(cell)
    root = coefficient(cell, model.form, root=True)
    slope, _, _ = model.derivatives(root)
    return model.margin / slope * decay(root, axes(cell)[0])


@formula(
    equation="C·exp(−R·u)·Φ((T − u/κ′(R)) / √(u·κ″(R)/κ′(R)³))",
    source="Segerdahl's normal limit for the time of ruin",
    conditions="compound Poisson with exponential moments; continuous monitoring",
    scope=scopes.continuous,
)
def segerdahl(cell: Cell) -> np.ndarray:
    model = classical(cell)
    root = coefficient(cell, model.form, root=True)
    slope, curvature, _ = model.derivatives(root)
    capital, horizon = axes(cell)
    in_time = ndtr((horizon * slope - capital) / np.sqrt(capital * curvature / slope))
    return model.margin / slope * decay(root, capital) * in_time


@formula(
    equation="exp(−R·u), where K(R) = c·R for the cumulant function K of a year's claims",
    source="Ammeter (1954), equations 6* and 7*",
    conditions="independent years with exponential moments; ultimate ruin. A bound at year ends",
    scope=scopes.ultimate,
)
def ammeter(cell: Cell) -> np.ndarray:
    return decay(coefficient(cell, independent_years(cell)), axes(cell)[0])


@formula(
    equation="exp(−2·θ′·u·P/V), where 2·(1 + θ)·θ′ + ln(1 − 2·θ′) = 0",
    source="Amsler (1979), equation 4",
    conditions="independent years of finite variance, taken as gamma; ultimate ruin",
    scope=scopes.ultimate,
)
def amsler(cell: Cell) -> np.ndarray:
    form = independent_years(cell)
    loading = margin(cell, form) / form.mean
    variance = np.float64(finite(yearly_cumulants(form)[1], 2))
    return decay(2 * reduced_loading(loading) * form.mean / variance, axes(cell)[0])
