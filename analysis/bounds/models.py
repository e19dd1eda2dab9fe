"""Models whose loss is at least the cell's own, and that have an exponential martingale."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ruinlab.numerics.cells import Cell
from ruinlab.numerics.event_laws import ramped_jet
from ruinlab.numerics.forms import Form, NoForm, gross_form, year_end_form
from ruinlab.numerics.forms.programme import Step, placements, steps_of
from ruinlab.numerics.growth import NO_MARGIN, Adjustment, Growth, Terms
from ruinlab.numerics.lattices import Lattice
from ruinlab.numerics.ramps import IDENTITY, Ramp
from ruinlab.numerics.roots import last_nonpositive
from ruinlab.numerics.ties import TIE_TOLERANCE
from ruinlab.numerics.totals import period_total
from ruinlab.scenarios import ExcessOfLoss


class StopLossGrowth:
    """Years that are independent, each with the net claims ramp(S)."""

    pieces = 1

    def __init__(self, form: Form, ramp: Ramp) -> None:
        if not form.has_independent_years:
            raise NoForm("no bound is proven for a stop-loss on years that depend on each other")
        self.form, self.ramp = form, ramp
        self._whole = Growth(form) if ramp.slopes[-1] else None
        self.is_costly = bool(self._whole and self._whole.is_costly)
        self.scale = ramp.knots[-1] or self.form.mean or 1.0

    @cached_property
    def _lattice(self) -> Lattice:
        return period_total(self.form, top=self.scale, tolerance=1e-6).lattice

    def terms(self, r: float) -> Terms:
        def whole(s: float) -> np.ndarray:
            assert self._whole is not None
            return np.array([self._whole.rate(s), 0, 0, 0, 0])

        year = float(ramped_jet(self._lattice, self.ramp, r, 0, whole)[0])
        if self._whole is not None:
            year = min(year, self._whole.rate(r * max(self.ramp.slopes)))
        return Terms(year, 0.0, year)

    def adjustment(self, premium: float) -> Adjustment:
        below = self._lattice.limited_mean(self.ramp.knots)
        mean = float(np.diff(below) @ self.ramp.slopes[:-1])
        if self._whole is not None:
            mean += self.ramp.slopes[-1] * max(self.form.mean - below[-1], 0.0)
        elif self.ramp.values[-1] <= premium * (1 + TIE_TOLERANCE):
            return Adjustment(math.inf)
        if not premium > mean * (1 + 1e-5):  # closer than this, the lattice cannot tell
            return Adjustment(math.nan, reason=NO_MARGIN)
        root = last_nonpositive(lambda r: self.terms(r).rate - premium * r, 1 / self.scale)
        return Adjustment(root) if root > 0 else Adjustment(math.nan, reason=NO_MARGIN)


@dataclass(frozen=True)
class Model:
    """The cell's loss by time t is at most advance + S(t) - premium t, for the claims S here."""

    growth: Growth | StopLossGrowth
    premium: float
    exposure: float  # the longest part of a year that is still to come at a monitored time
    advance: float = 0.0
    caveat: str = ""

    def log_constant(self, r: float, terms: Terms) -> float:
        return terms.start + r * self.advance + (self.exposure and self.exposure * terms.yearly)


def models_of(cell: Cell) -> list[Model]:
    """One model or more, or NoForm with the reason why there is none."""
    portfolio, premium = cell.portfolio, cell.prices.net_premium
    # Interest only helps until ruin, but between two dates a debt could bear it unseen.
    periods = 0 if portfolio.interest else portfolio.periods_per_year
    exposure = 1 - 1 / periods if periods else 1.0
    gross = gross_form(portfolio)
    if not cell.prices.treaties:
        return [Model(Growth(gross), premium, exposure)]
    steps = steps_of(portfolio)
    if not any(step.is_aggregate for step in steps):
        return [Model(Growth(gross.after(steps)), premium, exposure)]
    models, reason = [], ""
    try:
        form, ramp = year_end_form(portfolio)
    except NoForm:
        form, ramp = _closing_stop_losses(gross, steps)
        advance = _reinstatement_premiums(cell, steps)
    else:
        advance = 0.0
    caveat = ", leaving out the recoveries that yearly terms may withhold"
    try:
        if ramp != IDENTITY:
            growth = StopLossGrowth(form, ramp)
            models.append(
                Model(growth, premium - advance, exposure, advance, caveat * (advance > 0))
            )
    except NoForm as refusal:
        reason = str(refusal)
    try:
        assured = Growth(gross.after(step.assured() for step in steps))
        models.append(Model(assured, premium - advance, exposure, advance, caveat))
    except NoForm as refusal:
        if not models:
            raise NoForm(reason or str(refusal)) from None
    return models


def _closing_stop_losses(gross: Form, steps: tuple[Step, ...]) -> tuple[Form, Ramp]:
    """The treaties on the whole year's total that end the programme, and the most they can see."""
    first, ramp = len(steps), IDENTITY
    while first and steps[first - 1].is_on_total and steps[first - 1].scope >= gross.kinds:
        first -= 1
        ramp = steps[first].retained_of_total.then(ramp)
    form = gross.after(step.assured() for step in steps[:first])
    return form, IDENTITY if ramp.is_linear else ramp


def _reinstatement_premiums(cell: Cell, steps: tuple[Step, ...]) -> float:
    """The most that a year's reinstatements can cost beyond what their layers surely save."""
    prices, most = iter(cell.prices.treaties), 0.0
    for index, placement in enumerate(placements(cell.portfolio)):
        later = [step for step in steps[index + 1 :] if step.scope & placement.step.scope]
        linear = all(step.is_on_total and not step.is_aggregate for step in later)
        kept = math.prod(step.retained.slopes[0] for step in later) if linear else 0.0
        if any(not step.scope >= placement.step.scope for step in later):
            kept = 0.0
        for treaty, layer in zip(placement.treaties, placement.step.layers, strict=True):
            base = next(prices).base_premium
            if isinstance(treaty, ExcessOfLoss) and treaty.reinstatement_rates:
                saved = kept * layer.share * treaty.limit
                most += sum(max(base * rate - saved, 0.0) for rate in treaty.reinstatement_rates)
    return most
