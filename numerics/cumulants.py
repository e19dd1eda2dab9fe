"""Mean, variance and higher cumulants of the claims of a period."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
import scipy

from ruinlab.numerics.averaging import Average
from ruinlab.numerics.forms import Claims, Form, NoForm, Source
from ruinlab.numerics.mgf import jets, log_mgf_derivatives
from ruinlab.scenarios import Binomial, Constant, Poisson, Polya, Regimes, Renewal

_FACTORIALS = np.array([1.0, 1, 2, 6, 24])


def yearly_cumulants(form: Form) -> np.ndarray:
    return period_cumulants(form, 1.0)


@lru_cache(maxsize=1024)
def period_cumulants(form: Form, years: float) -> np.ndarray:
    """The first four cumulants of the claims in the first `years` <= 1; inf where they diverge."""
    if not form.sources:
        return np.zeros(4)
    if form.mean == math.inf:
        return np.full(4, math.inf)
    with np.errstate(invalid="ignore", over="ignore"):
        series = _Moments(form, years).value()
    cumulants = jets.from_moments(0.0, (series * _FACTORIALS)[1:])[1:]
    cumulants[0] = form.mean * years
    cumulants[np.arange(1, 5) >= _factor_tail_index(form)] = math.inf
    cumulants.flags.writeable = False
    return cumulants


def _factor_tail_index(form: Form) -> float:
    """Quadrature would give a finite value to a moment that a factor lacks."""
    index = math.inf
    for source in form.sources:
        for factor in source.rate_factors + source.size_factors:
            tail_index = form.factors[factor].law.tail_index
            if tail_index < index and (factor in source.rate_factors or not source.is_capped):
                index = tail_index
    return index


class _Moments(Average):
    """Power series of E exp(r (S - E S)), to the fourth order."""

    def __init__(self, form: Form, years: float) -> None:
        super().__init__(form, years, 5)
        self.means = [s.rate * years * form.mean_amount(s) for s in form.sources]

    def panels(self, factor: int) -> int:
        return 8

    def reach(self, factor: int) -> float:
        chosen = self.form.factors[factor]
        return 10.0 if chosen.law.tail_index == math.inf and chosen.variance <= 1 else 30.0

    def source(self, index: int, rates: np.ndarray, size: float) -> np.ndarray:
        source = self.form.sources[index]
        if all(part.is_linear for part in source.event):
            amount = jets.scaled(log_mgf_derivatives(source.amount, 0.0), size)
        else:
            amount = log_mgf_derivatives(source.amount_at(size), 0.0)
        rates = rates * source.intensity
        if isinstance(source.frequency, Regimes):
            counts = [_regime_count(source.frequency, self.years, rate) for rate in rates]
            rows = np.array([jets.compose(count, amount) for count in counts])
        else:
            rows = np.outer(rates, jets.compose(_count(source, self.years), amount))
        k1, k2, k3, k4 = rows[:, 1] - self.means[index], *rows.T[2:]
        third = k3 + 3 * k2 * k1 + k1**3
        fourth = k4 + 4 * k3 * k1 + 3 * k2**2 + 6 * k2 * k1**2 + k1**4
        return np.c_[np.ones(len(rows)), k1, k2 + k1**2, third, fourth] / _FACTORIALS

    def multiply(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        terms = [(first[..., : k + 1] * second[..., k::-1]).sum(axis=-1) for k in range(5)]
        return np.stack(terms, axis=-1)


def _count(source: Source, years: float) -> jets.Jet:
    """The cumulants of the number of events, which a factor on the rate multiplies."""
    frequency = source.frequency
    if isinstance(frequency, Binomial):
        p = frequency.p * years
        return frequency.n * jets.of_atoms(np.array([0.0, 1.0]), np.array([1 - p, p]), 0.0)
    poisson = frequency.mean_rate * years * np.array([0.0, 1, 1, 1, 1])
    c = frequency.contagion if isinstance(frequency, Polya) else 0.0
    return jets.compose(np.array([0, 1, c, 2 * c**2, 6 * c**3]), poisson)


def _regime_count(regimes: Regimes, years: float, factor: float) -> jets.Jet:
    """Mixed Poisson on the integral of the rate, whose moments a block exponential gives."""
    count = len(regimes.rates)
    scale = max(regimes.rates)
    centred = np.diag(np.array(regimes.rates) - regimes.mean_rate) / scale
    blocks = np.kron(np.eye(5), regimes.switching) + np.kron(np.eye(5, k=1), centred)
    top = regimes.stationary @ scipy.linalg.expm(years * blocks)[:count]
    moments = top.reshape(5, count).sum(axis=1) * _FACTORIALS
    integral = jets.from_moments(0.0, moments[1:], regimes.mean_rate * years / scale)
    return jets.compose(jets.scaled(integral, factor * scale), np.array([0.0, 1, 1, 1, 1]))


def long_run_variance(form: Form) -> float:
    """The limit of Var S(t) / t."""
    if any(factor.redraw == "once" for factor in form.factors):
        raise NoForm("mixing drawn once makes the variance grow faster than the time")
    if form.has_independent_years:
        return float(yearly_cumulants(form)[1])
    if any(source.size_factors for source in form.sources):
        raise NoForm("no long-run variance is known for severity_mixing on dependent arrivals")
    means = np.array([source.amount.moment(1) for source in form.sources])
    squares = np.array([source.amount.moment(2) for source in form.sources])
    if not np.isfinite(squares).all():
        return math.inf
    # An event that nothing set off starts a cluster, and clusters are independent.
    descent = np.linalg.inv(np.eye(len(means)) - form.branching_matrix())
    clusters = descent @ means
    spreads = descent @ (squares - means**2 + clusters**2) - clusters**2
    variance, steady = 0.0, []
    for source, rate, mean, spread in zip(
        form.sources, form.baselines().tolist(), clusters.tolist(), spreads, strict=True
    ):
        variance += rate * source.intensity * spread + mean**2 * _extra_dispersion(source)
        is_yearly = isinstance(source.frequency, Binomial | Polya)
        frequency = source.frequency if is_yearly else Poisson(rate)
        steady.append(replace(source, frequency=frequency, event=(Claims("", Constant(mean)),)))
    return float(variance + yearly_cumulants(replace(form, sources=(*steady,), branching=()))[1])


def _extra_dispersion(source: Source) -> float:
    """The long-run variance of the count, less that of a Poisson count."""
    frequency = source.frequency
    if isinstance(frequency, Renewal):
        rate = frequency.mean_rate
        return rate * ((frequency.interarrival.standard_deviation * rate) ** 2 - 1)
    if not isinstance(frequency, Regimes):
        return 0.0
    if source.rate_factors:
        raise NoForm("no long-run variance is known for mixing on regimes")
    shares = frequency.stationary
    centred = (np.array(frequency.rates) - frequency.mean_rate) * source.intensity
    return 2 * float(shares * centred @ np.linalg.solve(shares - frequency.switching, centred))
