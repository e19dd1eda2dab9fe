"""Premiums: what the insurer earns, and what it pays for each treaty."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ruinlab.numerics.forms import Claims, Form, NoForm, Source, gross_form, net_form
from ruinlab.numerics.forms.programme import Layer, Scope, claim_kinds, placements
from ruinlab.numerics.prices.labels import label_of
from ruinlab.numerics.prices.recoveries import Steps, expected_payments
from ruinlab.scenarios import (
    Constant,
    ExcessOfLoss,
    Line,
    Poisson,
    Portfolio,
    ScenarioError,
    Tower,
    Treaty,
    count_mean,
)


@dataclass(frozen=True)
class TreatyPrice:
    """A year's figures for the part placed. The expected ones are NaN where no method reaches."""

    label: str
    base_premium: float
    expected_recoveries: float
    expected_reinstatement_premium: float


@dataclass(frozen=True)
class Prices:
    """A year's figures. `treaties` are the lines' own in order, then the top-level ones."""

    expected_claims: float
    gross_premium: float
    ceded_premium: float  # the base premiums
    net_premium: float
    expected_profit: float
    treaties: tuple[TreatyPrice, ...]


def price(portfolio: Portfolio, basis: Portfolio | None = None) -> Prices:
    """Loadings are charged on the claims of `basis`, which is the portfolio itself by default."""
    claims = [_expected_claims(portfolio, line) for line in portfolio.lines]
    gross = portfolio.premium
    if gross is None:
        pairs = zip(portfolio.lines, claims, strict=True)
        gross = sum([_line_premium(line, expected, basis) for line, expected in pairs])
    treaties = _treaty_prices(portfolio, basis)
    ceded = sum([treaty.base_premium for treaty in treaties], 0.0)
    gain = sum([t.expected_recoveries - t.expected_reinstatement_premium for t in treaties])
    profit = gross - ceded - sum(claims) + gain
    if math.isnan(profit) and sum(claims) == math.inf:
        profit = gross - ceded - _finite_net_claims(portfolio)
    return Prices(sum(claims), gross, ceded, gross - ceded, profit, treaties)


def _expected_claims(portfolio: Portfolio, line: Line) -> float:
    if portfolio.custom is not None:
        return portfolio.custom.expected_claims
    if line.severity.has_terms and (line.severity_mixing or portfolio.severity_mixing):
        scope = frozenset(kind for kind in claim_kinds(portfolio) if kind[1] == line.name)
        return gross_form(portfolio).within(scope).mean
    counts = [(line.frequency.mean_rate * count_mean(line.claims_per_event), line.severity)]
    for shock in portfolio.shocks:
        counts += [
            (shock.rate * hit.probability * count_mean(hit.claims_per_event), hit.severity)
            for hit in shock.hits
            if hit.line == line.name
        ]
    return sum([count * law.moment(1) for count, law in counts if count], 0.0)


def _line_premium(line: Line, expected: float, basis: Portfolio | None) -> float:
    if line.loading is None:
        assert line.premium is not None
        return line.premium
    if basis is not None:
        twins = [other for other in basis.lines if other.name == line.name]
        expected = _expected_claims(basis, twins[0]) if twins else math.nan
        if not expected < math.inf:
            raise ScenarioError(
                f'is "base", but the unswept scenario has no finite expected claims for line '
                f'{line.name!r}; give the line a premium, or set pricing = "cell".',
                "pricing",
            )
    return (1 + line.loading) * expected


def _finite_net_claims(portfolio: Portfolio) -> float:
    """Where both the claims and the recoveries have an infinite mean."""
    try:
        return net_form(portfolio).mean
    except NoForm:
        return math.nan


def _treaty_prices(portfolio: Portfolio, basis: Portfolio | None) -> tuple[TreatyPrice, ...]:
    prices: list[TreatyPrice] = []
    earlier: Steps = ()
    for placement in placements(portfolio):
        scope = placement.step.scope
        pairs = zip(placement.treaties, placement.step.layers, strict=True)
        for index, (treaty, layer) in enumerate(pairs):
            rates = treaty.reinstatement_rates if isinstance(treaty, ExcessOfLoss) else ()
            limit = treaty.limit if isinstance(treaty, ExcessOfLoss) else math.inf
            terms = earlier, scope, layer, rates, limit
            recoveries, reinstated, reason = _expectations(_claims_of(portfolio), *terms)
            base = treaty.premium
            if base is None:
                key = placement.key + f".layers.{index}" * isinstance(placement.treaty, Tower)
                priced = recoveries, reinstated, reason
                if basis is not None:
                    priced = _expectations(_claims_of(basis), *terms)
                base = _base_premium(key, _loading(portfolio, treaty, scope, key), *priced)
            label = label_of(placement, treaty)
            prices.append(TreatyPrice(label, base, recoveries, base * reinstated if base else 0.0))
        earlier += (placement.step,)
    return tuple(prices)


def _claims_of(portfolio: Portfolio) -> Form | float:
    """The gross claims; only their mean is known if they come from the user's function."""
    return gross_form(portfolio) if portfolio.custom is None else portfolio.custom.expected_claims


@lru_cache(maxsize=4096)
def _expectations(
    claims: Form | float,
    earlier: Steps,
    scope: Scope,
    layer: Layer,
    rates: tuple[float, ...],
    limit: float,
) -> tuple[float, float, str]:
    """Expected recoveries and reinstatement premiums (per unit of base premium), or why not."""
    changes = -np.diff([*rates, 0.0])  # the rates as a sum over the first k limits
    counts = np.flatnonzero(changes)
    try:
        if not isinstance(claims, Form):
            claims = _stand_in(claims, [layer, *(lay for step in earlier for lay in step.layers)])
        caps = (math.inf, *((counts + 1) * limit).tolist())
        paid = expected_payments(claims, earlier, scope, layer, caps)
    except NoForm as reason:
        return math.nan, math.nan if any(rates) else 0.0, str(reason)
    recoveries = layer.share * float(paid[0]) if layer.share else 0.0
    return recoveries, float(changes[counts] @ paid[1:]) / limit, ""


def _stand_in(mean: float, layers: list[Layer]) -> Form:
    if mean == math.inf or any(lay.is_aggregate or not lay.taken.is_linear for lay in layers):
        raise NoForm("the claims come from a Python function, of which only the mean is known")
    return Form((Source("all", Poisson(1.0), (Claims("all", Constant(mean)),)),))


def _loading(portfolio: Portfolio, treaty: Treaty, scope: Scope, key: str) -> float:
    if treaty.loading is not None:
        return treaty.loading
    covered = {line for _, line in scope}
    loadings = {line.loading for line in portfolio.lines if line.name in covered}
    if len(loadings) == 1 and (loading := next(iter(loadings))) is not None:
        return loading
    why = "has a premium and no loading" if None in loadings else "has several loadings"
    raise ScenarioError(
        f"has no price, and what it covers {why}; give it a premium or a loading.", key
    )


def _base_premium(
    key: str, loading: float, recoveries: float, reinstated: float, reason: str
) -> float:
    if reason:
        raise ScenarioError(
            f"is priced by a loading, but its expected recoveries cannot be computed: {reason}. "
            "Give it a premium; `ruinlab annual` (rl.annual) estimates the recoveries.",
            key,
        )
    if recoveries == math.inf:
        raise ScenarioError(
            "has infinite expected recoveries, on which no loading can be charged; give it a "
            "premium or a limit.",
            key,
        )
    return (1 + loading) * recoveries / (1 + reinstated)
