"""A year's total claims, with its risk measures."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ruinlab.numerics.cumulants import yearly_cumulants
from ruinlab.numerics.forms import Form, NoForm, gross_form, year_end_form
from ruinlab.numerics.ramps import IDENTITY, Ramp
from ruinlab.numerics.ties import TIE_TOLERANCE
from ruinlab.numerics.totals import Total, period_total
from ruinlab.scenarios import Portfolio, ScenarioError, values
from ruinlab.scenarios.errors import invalid

MISSED = 1e-10
SMALLEST_TAIL = 100 * MISSED  # what lies beyond a smaller tail is lost in rounding
TOLERANCE = 1e-5
_NO_PREMIUM = 1e-6  # of the spread: a stop-loss premium below this at the grid's end is nothing


class TotalClaims:
    """The law of a year's total claims S, as `yearly_total` and `individual_total` give it.

    Each method takes a number or an array. The constructor is not public.
    """

    def __init__(self, total: Total, variance: float, ramp: Ramp = IDENTITY) -> None:
        self._total, self._variance, self._ramp = total, variance, ramp
        self._lattice = total.lattice

    @cached_property
    def mean(self) -> float:
        """E S; inf if the claims have no mean."""
        return self._total.form.mean if self._ramp == IDENTITY else self._stop_loss(0.0)

    @cached_property
    def standard_deviation(self) -> float:
        """√Var S; inf if the claims have no variance."""
        ramp, total = self._ramp, self._total
        slope, last = ramp.slopes[-1], ramp.knots[-1]
        if ramp.is_linear or (slope and math.isinf(self._variance)):
            return slope * math.sqrt(self._variance) if slope else 0.0
        # Past its last knot the ramp is a line, whose moments are known; the lattice corrects it.
        lattice = (
            period_total(total.form, top=last) if last < self._lattice.top else total
        ).lattice
        points, offset = lattice.points, ramp.values[-1] - slope * last - self.mean
        square = offset**2
        if slope:
            square = slope**2 * self._variance + (offset + slope * total.form.mean) ** 2
        change = (ramp(points) - self.mean) ** 2 - (offset + slope * points) ** 2
        return math.sqrt(max(square + lattice.masses @ np.where(points < last, change, 0.0), 0.0))

    @property
    def missed_mass(self) -> float:
        """The chance of a total above the grid. It still counts in every mean and premium."""
        return self._lattice.beyond

    @cached_property
    def numerical_error(self) -> float:
        """The absolute numerical error of a probability."""
        amounts = np.r_[0.0, self._lattice.top / 8.0 ** np.arange(16)]
        return max(self._total.serving(x).error for x in amounts) + self.missed_mass

    def tail(self, amount: ArrayLike) -> Any:
        """P(S > amount)."""
        return _each(self._tail, "amount", values.finite, amount)

    def value_at_risk(self, level: ArrayLike) -> Any:
        """The least amount that S stays within with probability `level`, such as 0.995."""
        return _each(self._quantile, "level", values.inner_fraction, level)

    def tail_value_at_risk(self, level: ArrayLike) -> Any:
        """The mean of the values at risk above `level`."""
        return _each(self._shortfall, "level", values.inner_fraction, level)

    def stop_loss(self, retention: ArrayLike) -> Any:
        """E (S - retention)+."""
        return _each(self._stop_loss, "retention", values.non_negative, retention)

    def __repr__(self) -> str:
        return (
            f"TotalClaims(mean={self.mean:.6g}, standard_deviation={self.standard_deviation:.6g}, "
            f"numerical_error={self.numerical_error:.1g}, missed_mass={self.missed_mass:.1g})"
        )

    def _tail(self, amount: float) -> float:
        if amount < 0:
            return 1.0
        tied = amount if self._ramp.is_linear else amount * (1 + TIE_TOLERANCE)
        gross = float(self._ramp.inverse(tied))
        return self._total.tail(gross) if gross < self._lattice.top else 0.0

    def _quantile(self, level: float) -> float:
        if 1 - level < SMALLEST_TAIL:
            raise invalid("level", level, f"set it to at most {1 - SMALLEST_TAIL:.8f}")
        return float(self._ramp(self._total.quantile(level)))

    def _shortfall(self, level: float) -> float:
        amount = self._quantile(level)
        return amount + self._stop_loss(amount) / (1 - level)

    def _stop_loss(self, retention: float) -> float:
        start, ramp = float(self._ramp.inverse(retention)), self._ramp
        pieces = zip(ramp.knots, (*ramp.knots[1:], math.inf), ramp.slopes, strict=True)
        layers = (s * self._layer(max(a, start), b) for a, b, s in pieces if s and b > start)
        return float(sum(layers))

    def _layer(self, start: float, end: float) -> float:
        """The mean of the gross total's part between these amounts."""
        total, top = self._total, self._lattice.top
        if end <= top:
            below = [float(total.serving(x).lattice.limited_mean(x)) for x in (start, end)]
            return max(below[1] - below[0], 0.0)
        past = total.stop_loss(top)
        if (start > top or end < math.inf) and past > _NO_PREMIUM * (top - total.lattice.points[0]):
            raise ScenarioError(
                f"the grid ends at {top:.3g}; choose a retention and limit below it."
            )
        return total.stop_loss(start) if start <= top else 0.0


def _each(function: Callable[[float], float], name: str, check: Callable, given: ArrayLike) -> Any:
    items = np.asarray(given, dtype=object)
    found = [function(values.converted(check, item, name)) for item in items.flat]
    return np.reshape(found, items.shape) if items.ndim else found[0]


def of_form(form: Form, ramp: Ramp = IDENTITY) -> TotalClaims:
    if form.branching:
        raise NoForm("its claims set off further claims")
    total = period_total(form, missed=MISSED, tolerance=TOLERANCE)
    return TotalClaims(total, float(yearly_cumulants(form)[1]), ramp)


def yearly_total(portfolio: Portfolio, net: bool = False) -> TotalClaims:
    """The first year's claims, gross or net of all treaties."""
    try:
        return of_form(*year_end_form(portfolio)) if net else of_form(gross_form(portfolio))
    except NoForm as reason:
        raise ScenarioError(
            f"the year's total has no exact law here, as {reason}; simulate it with annual."
        ) from None
