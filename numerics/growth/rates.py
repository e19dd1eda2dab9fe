"""The growth rate of a form's claims, put together from that of each source."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from ruinlab.numerics.forms import Form, NoForm, Source
from ruinlab.numerics.growth.arrivals import Clusters, regime_growth, renewal_growth
from ruinlab.numerics.growth.yearly import YearlyGrowth
from ruinlab.numerics.mgf import cumulant_function, log_mgf
from ruinlab.numerics.roots import last_nonpositive
from ruinlab.numerics.ties import TIE_TOLERANCE
from ruinlab.scenarios import Binomial, Law, Poisson, Polya, Regimes, Renewal

NO_MARGIN = "the net premium is at or below the expected net claims"


class Adjustment(NamedTuple):
    coefficient: float  # NaN if there is none; inf if the claims can never outrun the premium
    is_root: bool = False  # False where the exponential moments end before Lundberg's equation
    reason: str = ""
    is_sharp: bool = True  # False if it belongs to claims that dominate these, and so may be low


class Terms(NamedTuple):
    """P(r S(t) - rate t > x for some t) <= exp(start + yearly - x), if `Growth.pieces` is 1."""

    rate: float
    start: float  # the price of the starting state
    yearly: float  # the part of `rate` that holds only over whole years


_INFINITE = Terms(math.inf, math.inf, math.inf)


class Growth:
    """The cumulant function of a form's claims per year, in the long run, for r >= 0.

    It is exact if `is_sharp`, and otherwise no lower. Raises NoForm unless known to be finite.
    """

    def __init__(self, form: Form) -> None:
        _check_tails(form)
        self.original = form
        self.form, self.is_sharp = _dominated(form) if form.factors else (form, True)
        sources = self.form.sources
        self._clusters = Clusters(self.form) if self.form.branching else None
        self._amounts = [cumulant_function(source.amount) for source in sources]
        by_year = [index for index, source in enumerate(sources) if _goes_by_year(source)]
        self._steady = [(i, source) for i, source in enumerate(sources) if i not in by_year]
        self._rates = [source.frequency.mean_rate for source in sources]
        if self._clusters:
            self._rates = self.form.baselines().tolist()
        self._years = YearlyGrowth(self.form, by_year, self._rates) if by_year else None
        renewals = sum(isinstance(source.frequency, Renewal) for source in sources)
        # Each renewal process has a martingale only at its own claims, so is bounded apart.
        self.pieces = max(renewals + (len(sources) > renewals), 1)
        self.is_costly = bool(renewals or (self._years and self._years.is_costly))

    def terms(self, r: float) -> Terms:
        logs = [amount(r) for amount in self._amounts]
        if math.inf in logs:
            return _INFINITE
        rate = start = yearly = 0.0
        if self._clusters:
            logs, start = self._clusters.totals(logs)
            if start == math.inf:
                return _INFINITE
        for index, source in self._steady:
            frequency, log = source.frequency, logs[index]
            if isinstance(frequency, Renewal):
                rate += renewal_growth(frequency.interarrival, log)
            elif log > 600:
                return _INFINITE
            elif isinstance(frequency, Regimes):
                growth, cost = regime_growth(frequency, source.intensity * math.expm1(log))
                rate, start = rate + growth, start + cost
            else:
                rate += self._rates[index] * source.intensity * math.expm1(log)
        if self._years:
            yearly, cost = self._years.at(r, logs)
            start += cost
        return Terms(rate + yearly, start, yearly)

    def rate(self, r: float) -> float:
        """The limit of log E exp(r S(t)) / t."""
        return self.terms(r).rate if r else 0.0

    def _excess(self, premium: float) -> Callable[[float], float]:
        """A convex function with the sign of rate(r) - premium r, and the same slope at 0."""
        frequency = self.form.sources[0].frequency
        if len(self.form.sources) == 1 and isinstance(frequency, Renewal):
            waits, rate = frequency.interarrival, frequency.mean_rate
            return lambda r: rate * (self._amounts[0](r) + log_mgf(waits, -premium * r))
        return lambda r: self.terms(r).rate - premium * r

    def adjustment(self, premium: float) -> Adjustment:
        mean = self.original.mean
        if mean == 0 and premium >= 0:
            return Adjustment(math.inf)
        if not premium > mean * (1 + TIE_TOLERANCE):
            return Adjustment(math.nan, reason=NO_MARGIN)
        if self.form is not self.original:
            means = (self.form.mean_amount(source) for source in self.form.sources)
            rates = (
                self._clusters.rates() if self._clusters else [s.rate for s in self.form.sources]
            )
            mean = sum(rate * amount for rate, amount in zip(rates, means, strict=True))
            if not premium > mean * (1 + TIE_TOLERANCE):
                reason = "at the worst value of a random factor, the premium is below the claims"
                return Adjustment(math.nan, reason=reason)
        excess = self._excess(premium)
        guess = min(premium / mean - 1, 0.5) / self.scale
        if self.form.factors:
            guess = 1 / (1 / guess + mean**2 * self.form.factors[0].variance / (premium - mean) / 2)
        root = last_nonpositive(excess, guess, slope=mean - premium)
        if not root > 0:
            return Adjustment(math.nan, reason="the claims have no exponential moments")
        is_root = root < math.inf and excess(root) > -1e-6 * (premium - mean) * root
        return Adjustment(root, is_root, "", self.is_sharp)

    @property
    def scale(self) -> float:
        """The size of an event, as the unit for r."""
        return max((source.amount.moment(1) for source in self.form.sources), default=0.0) or 1.0


@lru_cache(maxsize=256)
def adjustment(form: Form, premium: float) -> Adjustment:
    """The largest r at which the claims' cumulant function is at most r times the premium."""
    try:
        return Growth(form).adjustment(premium)
    except NoForm as reason:
        return Adjustment(math.nan, reason=str(reason))


def _goes_by_year(source: Source) -> bool:
    is_counted = isinstance(source.frequency, Binomial | Polya)
    return is_counted or bool(source.rate_factors or source.size_factors)


def _check_tails(form: Form) -> None:
    for source in form.sources:
        _check_light(source.amount, "the claims have", ", and no limit or treaty caps them")
        for index in source.rate_factors:
            factor = form.factors[index]
            if factor.redraw == "once" and factor.law.support[1] == math.inf:
                raise NoForm(
                    "the mixing is unbounded and drawn once, so some paths lose money for ever"
                )
            _check_light(factor.law, "the mixing has", "")
        if any(form.factors[index].law.support[1] == math.inf for index in source.size_factors):
            source.amount_at(math.inf)  # refuses claims that nothing caps
        if sum(form.factors[index].law.support[1] == math.inf for index in source.rate_factors) > 1:
            raise NoForm("two unbounded mixing factors multiply, which makes a heavy tail")


def _check_light(law: Law, subject: str, rest: str) -> None:
    if law.mgf_radius == 0:
        raise NoForm(f"{subject} a heavy tail, with no exponential moments{rest}")
    if math.isnan(law.mgf_radius):
        raise NoForm(f"{subject} a tail that cannot be classified as light or heavy{rest}")


def _dominated(form: Form) -> tuple[Form, bool]:
    """Fix at their highest the factors that are drawn once, or that no martingale here follows."""
    once = {index for index, factor in enumerate(form.factors) if factor.redraw == "once"}
    awkward: set[int] = set()
    linked = {index for link in form.branching for index in link[:2]}
    for index, source in enumerate(form.sources):
        carries_over = index in linked or isinstance(source.frequency, Renewal)
        awkward.update(source.size_factors if carries_over else source.size_factors[:-1])
    if fixed := once | awkward:
        form = form.given({index: form.factors[index].law.support[1] for index in fixed})
    if form.joined:
        form = replace(form, sources=tuple(_without_regimes(s, form) for s in form.sources))
    return form, not (awkward - once or form.joined)


def _without_regimes(source: Source, form: Form) -> Source:
    if isinstance(source.frequency, Regimes) and {*source.rate_factors} & {*form.joined}:
        return replace(source, frequency=Poisson(max(source.frequency.rates)))
    return source
