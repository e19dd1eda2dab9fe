"""Ammeter (1954), "La théorie collective du risque et l'assurance de choses"."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Annotated, Any, NamedTuple

import scipy

from ruinlab.analysis.papers.arguments import (
    AnyLaw,
    Finite,
    LightLaw,
    NonNegative,
    Positive,
    Probability,
    checked,
    light_law,
)
from ruinlab.numerics.forms import gross_form
from ruinlab.numerics.mgf import log_mgf, log_mgf_derivatives
from ruinlab.numerics.roots import last_nonpositive
from ruinlab.scenarios import (
    Law,
    Line,
    Logarithmic,
    Poisson,
    Product,
    Scenario,
    ScenarioError,
    values,
)
from ruinlab.scenarios.errors import invalid


class Branch(NamedTuple):
    """A sub-portfolio, independent of the others."""

    rate: float
    """Expected claims a year."""
    severity: Law
    """The law of one claim."""
    mixing_variance: float = 0.0
    """That of the gamma factor on the rate, 1/h. It also serves for doubt about a new branch."""


class Transformation(NamedTuple):
    """Two more stories that give a year's claims the law that gamma mixing gives them."""

    fluctuation: float
    """χ."""
    contagion: float
    """That of a Pólya process at the same rate."""
    event_rate: float
    """The rate of Poisson events that each bring a logarithmic number of claims."""
    logarithmic_p: float
    """The parameter of that number; 0 means one claim."""


class Pool(NamedTuple):
    """Poisson events, and the law of the total of one."""

    event_rate: float
    severity: Law


def _branch(value: Any) -> Branch:
    if not isinstance(value, Branch):
        raise invalid("", value, "give a Branch(rate, severity, mixing_variance)")
    rules = values.positive, light_law, values.non_negative
    return Branch(*map(values.converted, rules, value, Branch._fields))


OneBranch = Annotated[Branch, _branch]
Branches = Annotated[Sequence[Branch], values.list_of(_branch)]


@checked
def adjustment_coefficient(
    severity: LightLaw, loading: Positive, fluctuation: NonNegative = 0.0
) -> float:
    """The R that solves 1 + (1 − exp(−(1 + λ)·R·m·χ))/χ = M(R); at χ = 0, 1 + (1 + λ)·R·m."""
    return _coefficient([Branch(1.0, severity, fluctuation)], loading)


@checked
def cramer_lundberg_constant(severity: LightLaw, loading: Positive) -> float:
    """The α of ψ(u) ~ α·exp(−R·u): λ·m/(M′(R) − (1 + λ)·m)."""
    root = adjustment_coefficient(severity, loading)
    mean = severity.moment(1)
    log_m, tilted_mean, *_ = log_mgf_derivatives(severity, root)
    if not math.isclose(math.expm1(log_m), (1 + loading) * mean * root, rel_tol=1e-6):
        raise ScenarioError("Lundberg's equation has no root for this severity; lower the loading.")
    return float(loading * mean / (math.exp(log_m) * tilted_mean - (1 + loading) * mean))


@checked
def ruin_without_capital(loading: Finite) -> float:
    """ψ(0) = 1/(1 + λ), for Poisson claims of any law. It is 1 at a loading of 0 or less."""
    return 1 / (1 + max(loading, 0))


@checked
def year_end_factor(loading: Positive, coefficient: Positive, expected_claims: Positive) -> float:
    """1/(1 + λ·R·P): roughly, ruin at year ends over ruin at any time."""
    return 1 / (1 + loading * coefficient * expected_claims)


@checked
def mixing_transformation(rate: Positive, mixing_variance: NonNegative) -> Transformation:
    """His transformation theorem: events at ln(1 + χ)/χ times the rate, with p = χ/(1 + χ)."""
    chi = rate * mixing_variance
    event_rate = rate * math.log1p(chi) / chi if chi else rate
    return Transformation(chi, mixing_variance, event_rate, chi / (1 + chi))


@checked
def pooled_branches(branches: Branches) -> Pool:
    """Equations 11 and 11a: one compound Poisson portfolio with the branches' yearly total.

    Its `severity` serves in the other functions here, with no `fluctuation`.
    """
    lines = {}
    for position, branch in enumerate(branches):
        events = mixing_transformation(branch.rate, branch.mixing_variance)
        lines[f"branch{position}"] = Line(
            frequency=Poisson(rate=events.event_rate),
            claims_per_event=Logarithmic(p=events.logarithmic_p) if events.fluctuation else None,
            severity=branch.severity,
            premium=1.0,
        )
    merged = gross_form(Scenario(lines=lines).portfolio).merged()
    return Pool(merged.rate, merged.amount)


@checked
def loading_for_ruin_target(
    severity: LightLaw, capital: Positive, target: Probability, fluctuation: NonNegative = 0.0
) -> float:
    """His premium principle: R = −ln ψ/u, then 1 + λ = (M(R) − 1)/(R·m).

    Priced class by class with the company's whole capital, the loadings add up to the company's.
    """
    needed = _needed_loading(severity, capital, target, fluctuation)
    if math.isinf(needed):
        raise ScenarioError(
            f"no loading brings the bound down to {target:g} with a capital of {capital:g}; "
            "raise the capital or the target."
        )
    return needed


@checked
def reserve_for_ruin_target(
    severity: LightLaw, loading: Positive, target: Probability, fluctuation: NonNegative = 0.0
) -> float:
    """The capital u = −ln ψ/R that brings the bound exp(−R·u) down to the target ψ."""
    return -math.log(target) / adjustment_coefficient(severity, loading, fluctuation)


@checked
def quota_share_retention(
    severity: LightLaw,
    loading: Positive,
    capital: Positive,
    target: Probability,
    fluctuation: NonNegative = 0.0,
) -> float:
    """The largest share that the capital can carry, when the rest is ceded on original terms."""
    return min(capital / reserve_for_ruin_target(severity, loading, target, fluctuation), 1.0)


@checked
def surplus_retention(
    sum_insured: AnyLaw,
    damage_degree: LightLaw,
    loading: Positive,
    capital: Positive,
    target: Probability,
    fluctuation: NonNegative = 0.0,
) -> float:
    """The largest line that the capital can carry, on original terms; inf if it needs no treaty.

    A claim is the sum insured times an independent degree of damage.
    """

    def shortfall(line: float) -> float:
        kept = sum_insured if line >= sum_insured.limit else replace(sum_insured, limit=line)
        claim = Product(factors=(kept, damage_degree))
        return min(_needed_loading(claim, capital, target, fluctuation), 2 * loading) - loading

    if shortfall(math.inf) <= 0:
        return math.inf
    low = high = loading * capital / (-math.log(target) * damage_degree.moment(1))
    while shortfall(high) <= 0:
        low, high = high, 2 * high
    while shortfall(low) > 0:
        low, high = low / 2, low
    return float(scipy.optimize.brentq(shortfall, low, high, xtol=1e-9 * low))


@checked
def extra_reserve_for_branch(
    branches: Branches, new_branch: OneBranch, loading: Positive, target: Probability
) -> float:
    """What a new branch, sold at the same loading, adds to the reserve. It may be negative."""
    before, after = _coefficient(branches, loading), _coefficient([*branches, new_branch], loading)
    return -math.log(target) * (1 / after - 1 / before)


def lundberg_root(
    cumulant: Callable[[float], float], premium: float, scale: float, radius: float
) -> float:
    """The largest r with K(r) ≤ premium · r, for amounts of about the given scale."""
    return last_nonpositive(lambda r: cumulant(r) - premium * r, 0.1 / scale, radius)


def _coefficient(branches: Sequence[Branch], loading: float) -> float:
    return lundberg_root(
        lambda r: sum(_cumulant(branch, r) for branch in branches),
        (1 + loading) * sum(branch.rate * branch.severity.moment(1) for branch in branches),
        max(branch.severity.moment(1) for branch in branches),
        min(branch.severity.mgf_radius for branch in branches),
    )


def _cumulant(branch: Branch, r: float) -> float:
    """K(r) of a year's claims: t·(M − 1), or −h·ln(1 − t·(M − 1)/h)."""
    log_m = log_mgf(branch.severity, r)
    poisson = branch.rate * math.expm1(log_m) if log_m < 700 else math.inf
    variance = branch.mixing_variance
    if not variance:
        return poisson
    return -math.log1p(-variance * poisson) / variance if variance * poisson < 1 else math.inf


def _needed_loading(severity: Law, capital: float, target: float, fluctuation: float) -> float:
    if not severity.mgf_radius > 0:
        return math.inf
    r = -math.log(target) / capital
    return _cumulant(Branch(1.0, severity, fluctuation), r) / (r * severity.moment(1)) - 1
