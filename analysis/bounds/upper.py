"""Lundberg's inequality, for ever and for a finite horizon. docs/methods/bounds.md proves both."""

import math

import numpy as np
import scipy

from ruinlab.analysis.bounds.bound import Bound, unproven
from ruinlab.analysis.bounds.models import Model, models_of
from ruinlab.numerics.cells import Cell
from ruinlab.numerics.forms import NoForm
from ruinlab.numerics.ties import monitored_dates

_STEEPEST = 1e6  # in units of a claim: stands in for an infinite coefficient
_UNDERFLOW = 750.0  # exp(-x) is 0 from here on


def lundberg(cell: Cell) -> Bound:
    """C exp(-R u): the same at every horizon."""
    try:
        models = models_of(cell)
    except NoForm as refusal:
        return unproven(cell, str(refusal))
    best, reasons = None, []
    for model in models:
        coefficient, reason = _coefficient(model)
        if reason:
            reasons.append(reason)
            continue
        r = coefficient if coefficient < math.inf else _STEEPEST / model.growth.scale
        constant = model.log_constant(r, model.growth.terms(r))
        values = _probability(model, np.multiply(cell.capital, r) - constant)
        if best is not None:
            values, coefficient = np.minimum(values, best[0]), max(coefficient, best[1])
        best = values, coefficient
    if best is None:
        return unproven(cell, reasons[0])
    return Bound(best[0][:, None].repeat(len(cell.horizon), axis=1), best[1])


def _coefficient(model: Model) -> tuple[float, str]:
    try:
        found = model.growth.adjustment(model.premium)
    except NoForm as reason:
        return math.nan, str(reason)
    return found.coefficient, found.reason and found.reason + model.caveat


def _probability(model: Model, exponent: np.ndarray) -> np.ndarray:
    """The chance that a sum of one standard exponential for each piece exceeds `exponent`."""
    exponent = np.fmax(exponent, 0.0)
    if model.growth.pieces == 1:
        return np.exp(-exponent)
    return scipy.special.gammaincc(model.growth.pieces, exponent)


def finite_lundberg(cell: Cell) -> Bound:
    """The least over r of C(r) exp(-r u + T max(k(r) - c r, 0)). It needs no safety margin."""
    try:
        models = models_of(cell)
    except NoForm as refusal:
        return unproven(cell, str(refusal))
    horizons, periods = np.array(cell.horizon), cell.portfolio.periods_per_year
    if periods:
        horizons = monitored_dates(horizons, periods) / periods
    values = np.full((len(cell.capital), len(horizons)), math.nan)
    coefficient, reasons = math.nan, []
    for model in models:
        root, reason = _coefficient(model)
        coefficient = float(np.fmax(coefficient, root))
        reasons.append(reason)
        usable = np.isfinite(horizons) | (not reason)
        try:
            exponents = _best_exponents(model, np.array(cell.capital), horizons[usable], root)
        except NoForm:
            continue
        values[:, usable] = np.fmin(values[:, usable], _probability(model, exponents))
    values[:, horizons == 0] = 0.0  # no date is monitored
    return Bound(values, coefficient, reasons[0] if np.isnan(values).any() else "")


def _best_exponents(
    model: Model, capitals: np.ndarray, horizons: np.ndarray, root: float
) -> np.ndarray:
    """Every r gives a bound, so a search that stops early only loses a little sharpness."""
    u, t = (axis.ravel() for axis in np.meshgrid(capitals, horizons, indexing="ij"))

    def exponents_at(rs: np.ndarray) -> np.ndarray:
        terms = [model.growth.terms(r) for r in rs.tolist()]
        constants = np.array([model.log_constant(*pair) for pair in zip(rs, terms, strict=True)])
        drifts = np.array([term.rate for term in terms]) - model.premium * rs
        with np.errstate(invalid="ignore", over="ignore"):
            lost = np.where((drifts > 0) & ~(rs <= root), np.outer(t, drifts), 0.0)
            return np.fmax(np.outer(u, rs) - constants - lost, -1e300)

    unit = root if 0 < root < math.inf else 1 / model.growth.scale
    tried = unit * 2.0 ** np.arange(-4 if unit == root else -20, 1)
    table = exponents_at(tried)
    while tried[-1] < _STEEPEST / model.growth.scale:
        if not ((table[:, -1] > table[:, -2]) & (table[:, -1] < _UNDERFLOW)).any():
            break
        tried = np.append(tried, 2 * tried[-1])
        table = np.c_[table, exponents_at(tried[-1:])]
    rows, budget = np.arange(len(u)), 40 if model.growth.is_costly else 400
    for _ in range(24):
        best = table.argmax(axis=1)
        sides = np.clip([best - 1, best + 1], 0, len(tried) - 1)
        peaks = table[rows, best]
        rough = (
            (peaks - table[rows, sides] > 1e-3).any(axis=0) & (peaks > -1) & (peaks < _UNDERFLOW)
        )
        new = np.setdiff1d((tried[best] + tried[sides])[:, rough] / 2, tried)
        budget -= len(new)
        if not len(new) or budget < 0:
            break
        order = np.argsort(np.r_[tried, new])
        tried, table = np.r_[tried, new][order], np.c_[table, exponents_at(new)][:, order]
    return table.max(axis=1, initial=0.0).reshape(len(capitals), len(horizons))
