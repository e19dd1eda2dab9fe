"""A lower bound on ultimate ruin: Lundberg's martingale, with the worst overshoot at ruin."""

import math
from dataclasses import replace

import numpy as np

from ruinlab.analysis.bounds.bound import Bound, unproven
from ruinlab.analysis.bounds.overshoot import worst_ladder_overshoot, worst_overshoot
from ruinlab.numerics.cells import Cell
from ruinlab.numerics.event_laws import Term, is_summed, summed
from ruinlab.numerics.forms import Claims, Form, NoForm, Source, net_form
from ruinlab.numerics.growth import adjustment
from ruinlab.numerics.growth.arrivals import perron
from ruinlab.numerics.mgf import log_mgf
from ruinlab.numerics.ties import TIE_TOLERANCE
from ruinlab.scenarios import Gamma, Logarithmic, Poisson, Regimes, Renewal

_ULTIMATE = "it bounds ultimate ruin, and ruin by a finite horizon can be rarer"


def lundberg_lower(cell: Cell) -> Bound:
    """C exp(-R u), at an infinite horizon only."""
    forever = np.isinf(cell.horizon)
    if not forever.any():
        return unproven(cell, _ULTIMATE)
    try:
        coefficient, log_constant = _constants(cell)
    except NoForm as reason:
        return unproven(cell, str(reason))
    capitals = np.array(cell.capital) * (1 + TIE_TOLERANCE)
    values = np.exp(log_constant - coefficient * capitals)[:, None] * (1 - 1e-8)
    return Bound(np.where(forever, values, np.nan), coefficient, "" if forever.all() else _ULTIMATE)


def _constants(cell: Cell) -> tuple[float, float]:
    if cell.portfolio.interest:
        raise NoForm("interest makes ruin rarer than any exponential")
    form, premium = net_form(cell.portfolio), cell.prices.net_premium
    found = adjustment(form, premium)
    if not found.is_root:
        raise NoForm(found.reason or "Lundberg's equation has no root")
    r, periods = found.coefficient, cell.portfolio.periods_per_year
    if form.factors:
        form, periods = _year_end_twin(form), 1  # every monitoring includes the year ends
    # A loss that passes u plus a period's premium is still above u at the next date.
    log_constant = -r * premium / periods if periods else 0.0
    if form.is_compound_poisson:
        amounts = [source.amount for source in form.sources]
        worst = math.inf
        if not any(map(is_summed, amounts)):
            worst = worst_ladder_overshoot(form.merged().amount, r)
        return r, log_constant - min(worst, max(worst_overshoot(law, r) for law in amounts))
    if form.branching:
        raise NoForm("under contagion, nothing limits the excitation at the time of ruin")
    for source in form.sources:
        log_constant += _state_at_ruin(source, r, len(form.sources) == 1)
    return r, log_constant - max(worst_overshoot(source.amount, r) for source in form.sources)


def _state_at_ruin(source: Source, r: float, is_alone: bool) -> float:
    """log of the martingale's weight at the start over its greatest weight at ruin."""
    frequency = source.frequency
    if isinstance(frequency, Regimes):
        gains = np.diag(frequency.rates) * math.expm1(log_mgf(source.amount, r))
        _, vector, _ = perron(frequency.switching + gains, frequency.stationary)
        return math.log(frequency.stationary @ vector / vector.max())
    if isinstance(frequency, Poisson) or (isinstance(frequency, Renewal) and is_alone):
        return 0.0
    raise NoForm("no lower bound is proven for binomial counts, or renewals beside other lines")


def _year_end_twin(form: Form) -> Form:
    """Ammeter's transformation: Poisson events of logarithmic counts, with the same yearly law."""
    sources = [source for source in form.sources if not source.rate_factors]
    for index, factor in enumerate(form.factors):
        users = [source for source in form.sources if index in source.rate_factors]
        law = factor.law
        if not (
            users
            and not form.joined
            and not form.branching
            and factor.redraw == "yearly"
            and isinstance(law, Gamma)
            and not law.has_terms
            and all(source.rate_factors == (index,) for source in users)
        ):
            raise NoForm("among random factors, a lower bound is proven only for gamma mixing")
        plain = Form(tuple(replace(source, rate_factors=()) for source in users)).merged()
        chi = plain.rate * law.scale
        total = summed((Term(plain.amount, Logarithmic(chi / (1 + chi))),))
        sources.append(Source("", Poisson(law.shape * math.log1p(chi)), (Claims("", total),)))
    return Form(tuple(sources))
