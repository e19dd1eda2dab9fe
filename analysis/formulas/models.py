"""The simpler models that the approximations assume, read off a cell or refused with the reason."""

import math
from dataclasses import dataclass

import numpy as np

from ruinlab.analysis.formulas.formula import NotApplicable
from ruinlab.numerics.cells import Cell
from ruinlab.numerics.forms import Form, net_form
from ruinlab.numerics.growth import adjustment
from ruinlab.numerics.mgf import log_mgf_derivatives
from ruinlab.numerics.ties import TIE_TOLERANCE
from ruinlab.scenarios import Law

_MOMENTS = {1: "mean", 2: "variance", 3: "third moment"}


def check_no_interest(cell: Cell) -> None:
    if cell.portfolio.interest:
        raise NotApplicable("it assumes that the surplus earns no interest")


def claims_of(cell: Cell) -> Form:
    """The net claims of a surplus that earns no interest."""
    check_no_interest(cell)
    return net_form(cell.portfolio)


def independent_years(cell: Cell) -> Form:
    form = claims_of(cell)
    if not form.has_independent_years:
        raise NotApplicable("it assumes that the years are independent, and here they are not")
    return form


def finite(value: float, order: int) -> float:
    if not math.isfinite(value):
        raise NotApplicable(f"it needs a finite {_MOMENTS[order]}, and the net claims have none")
    return float(value)


def margin(cell: Cell, form: Form) -> float:
    """Net premium less expected net claims, a year, which must be positive."""
    mean = finite(form.mean, 1)
    if mean == 0:
        raise NotApplicable("no claims are retained")
    if cell.prices.net_premium <= mean * (1 + TIE_TOLERANCE):
        raise NotApplicable("it needs a net premium above the expected net claims")
    return cell.prices.net_premium - mean


def coefficient(cell: Cell, form: Form, *, root: bool = False) -> float:
    """The adjustment coefficient. With `root`, only one that solves Lundberg's equation."""
    margin(cell, form)
    found = adjustment(form, cell.prices.net_premium)
    if math.isnan(found.coefficient):
        raise NotApplicable(found.reason)
    if not found.is_sharp:
        raise NotApplicable(
            "with these random factors only a lower limit of the coefficient is known"
        )
    if root and not found.is_root:
        raise NotApplicable("Lundberg's equation has no root: the claims' exponential moments end")
    return found.coefficient


def decay(rate: float, capital: np.ndarray) -> np.ndarray:
    """exp(−rate · capital), which is 1 without capital even at an infinite rate."""
    return np.where(capital > 0, np.exp(-rate * capital), 1.0)


@dataclass(frozen=True)
class Classical:
    """Cramér and Lundberg's model: Poisson events with independent net amounts."""

    form: Form
    rate: float
    claim: Law
    premium: float
    margin: float

    @property
    def loading(self) -> float:
        return self.margin / self.form.mean

    def moment(self, order: int) -> float:
        return finite(self.claim.moment(order), order)

    def derivatives(self, r: float) -> tuple[float, float, float]:
        """κ′, κ″ and κ‴ at r, where κ(r) = rate · (M(r) − 1) − premium · r."""
        log_m, mean, variance, third, _ = log_mgf_derivatives(self.claim, r)
        scale = self.rate * np.exp(log_m)
        return (
            scale * mean - self.premium,
            scale * (variance + mean**2),
            scale * (third + 3 * mean * variance + mean**3),
        )


def classical(cell: Cell) -> Classical:
    form = claims_of(cell)
    if not form.is_compound_poisson:
        raise NotApplicable("it assumes events that arrive as a Poisson process at a fixed rate")
    profit = margin(cell, form)
    events = form.merged()
    return Classical(form, events.rate, events.amount, cell.prices.net_premium, profit)
