"""Small random scenarios, from every part of the language for which a bound is proven."""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.random import Generator

import ruinlab as rl

Keys = dict[str, Any]
Item = TypeVar("Item")


def _pick(rng: Generator, options: Sequence[Item]) -> Item:
    return options[rng.integers(len(options))]


def _severity(rng: Generator) -> Any:
    """Claims of a mean near 1, with a light or a capped tail."""
    cv, cap = rng.uniform(0.3, 1.5), rng.uniform(3, 15)
    return _pick(
        rng,
        [
            rl.Exponential(mean=1),
            rl.Gamma(mean=1, cv=cv),
            rl.InverseGaussian(mean=1, cv=cv),
            rl.Weibull(shape=1 + cv, scale=1),
            rl.Uniform(low=0, high=2),
            rl.Constant(value=1),
            rl.Discrete(values=[0.5, 1, 4], probabilities=[0.6, 0.3, 0.1]),
            rl.Lognormal(mean=1, cv=2 * cv, limit=cap),
            rl.Lomax(shape=1.5, scale=1, deductible=0.2, limit=cap),
            rl.Mixture([rl.Exponential(mean=0.5), rl.Exponential(mean=3)], [0.8, 0.2]),
        ],
    )


def _poisson(rng: Generator) -> Keys:
    return {"frequency": rl.Poisson(rate=rng.uniform(1, 12)), "severity": _severity(rng)}


def _factor(rng: Generator) -> Any:
    variance, narrow = rng.uniform(0.02, 0.6), rl.Uniform(low=0.9, high=1.1)
    yearly = [rl.GammaMixing(variance), rl.InverseGaussianMixing(variance)]
    return _pick(rng, [*yearly, rl.Mixing(rl.Uniform(low=0, high=2)), rl.Mixing(narrow, "once")])


def _mixing(rng: Generator) -> Keys:
    if rng.random() < 0.25:
        return _poisson(rng) | {"severity_mixing": rl.Mixing(rl.Uniform(low=0.6, high=1.4))}
    return _poisson(rng) | {"mixing": _factor(rng)}


def _counts(rng: Generator) -> Keys:
    mean, spread = rng.uniform(1, 10), rng.uniform(0.05, 0.9)
    laws = [
        rl.NegativeBinomial(mean=mean, variance=mean / spread),
        rl.Binomial(n=round(mean), p=spread),
        rl.Polya(rate=mean, contagion=spread),
    ]
    return {"frequency": _pick(rng, laws), "severity": _severity(rng)}


def _events(rng: Generator) -> Keys:
    laws = [
        rl.Logarithmic(p=rng.uniform(0.2, 0.8)),
        rl.Geometric(mean=rng.uniform(1, 3)),
        rl.Poisson(rate=rng.uniform(0.5, 2)),
        rl.Hypergeometric(seats=6, insured=3, deaths=rl.Discrete([1, 2, 6], [0.6, 0.3, 0.1])),
    ]
    return _poisson(rng) | {"claims_per_event": _pick(rng, laws)}


def _renewal(rng: Generator) -> Keys:
    wait, cv = rng.uniform(0.1, 1), rng.uniform(0.3, 2)
    laws = [rl.Gamma(mean=wait, cv=cv), rl.Lognormal(mean=wait, cv=cv), rl.Uniform(0, 2 * wait)]
    return {"frequency": rl.Renewal(_pick(rng, laws)), "severity": _severity(rng)}


def _regimes(rng: Generator) -> Keys:
    up, down = rng.uniform(0.2, 5, 2)
    regimes = rl.Regimes(rng.uniform([0, 5], [5, 15]), switching=[[-up, up], [down, -down]])
    return {"frequency": regimes, "severity": _severity(rng)}


def _hawkes(rng: Generator) -> Keys:
    hawkes = rl.Hawkes(*rng.uniform([1, 0.1, 0.5], [10, 0.7, 20]))
    return {"frequency": hawkes, "severity": _severity(rng)}


def _lines(rng: Generator) -> Keys:
    kinds = [_poisson, _mixing, _counts, _events, _renewal, _regimes, _hawkes]
    return {"lines": {name: _pick(rng, kinds)(rng) for name in "ab"}}


def _shocks(rng: Generator) -> Keys:
    hits = {name: rl.Hit(_severity(rng), rng.uniform(0.3, 1)) for name in "ab"}
    shock = rl.Shock(rate=rng.uniform(0.2, 3), hits=hits)
    return {"lines": {name: _poisson(rng) for name in "ab"}, "shocks": {"storm": shock}}


def _linked(rng: Generator) -> Keys:
    lines = {name: _poisson(rng) | {"frequency": rl.Poisson(rng.uniform(3, 5))} for name in "ab"}
    if rng.random() < 0.4:
        branching = {"a": {"b": rng.uniform(0, 0.5)}, "b": {"a": rng.uniform(0, 0.5)}}
        return {
            "lines": lines,
            "contagion": rl.Contagion(decay=rng.uniform(1, 10), branching=branching),
        }
    if rng.random() < 0.4:
        return {"lines": lines, "mixing": _factor(rng)}
    mixed = {name: line | {"mixing": rl.GammaMixing(0.2)} for name, line in lines.items()}
    copula = _pick(rng, ["gaussian", "clayton", "gumbel"])
    return {"lines": mixed, "dependence": rl.Dependence(copula, kendall_tau=rng.uniform(0.1, 0.8))}


def _layer(rng: Generator, retention: float, limit: float) -> Keys:
    terms: list[Keys] = [
        {},
        {"reinstatements": int(rng.integers(3)), "reinstatement_rate": rng.uniform(0, 2)},
        {"aggregate_deductible": rng.uniform(0.2, 2)},
        {"aggregate_deductible": rng.uniform(0, 1), "aggregate_limit": rng.uniform(2, 6)},
    ]
    return {"retention": retention, "limit": limit, **_pick(rng, terms)}


def random_programme(rng: Generator, **price: float) -> list[Any]:
    """One to three treaties, in any order, for claims of a mean near 1."""
    treaties = []
    for _ in range(_pick(rng, [1, 1, 2, 2, 3])):
        low, width, year = rng.uniform([0.5, 0.5, 3], [2.5, 3, 12])
        terms: Keys = {"share": _pick(rng, [1, 1, 0.7]), **price}
        per = _pick(rng, ["claim", "event"])
        layers = [_layer(rng, low, width), _layer(rng, low + width + 0.5, 5)]
        kinds = [
            rl.QuotaShare(ceded=rng.uniform(0.1, 0.6), **terms),
            rl.ExcessOfLoss(low + 1, per=per, **terms),
            rl.ExcessOfLoss(per=per, **layers[0], **terms),
            rl.Tower(tuple(rl.ExcessOfLoss(**layer | price) for layer in layers)),
            rl.StopLoss(year, limit=_pick(rng, [3, math.inf]), **terms),
        ]
        treaties.append(_pick(rng, kinds))
    return treaties


def _treaties(rng: Generator) -> Keys:
    heavy = _poisson(rng) | {"severity": rl.Lognormal(mean=1, cv=2)}
    claims = _pick(rng, [_poisson(rng), _poisson(rng), heavy, _events(rng), _shocks(rng)])
    return claims | {"reinsurance": random_programme(rng, premium=0.2)}


def _treaties_on_dependence(rng: Generator) -> Keys:
    claims = _pick(rng, [_mixing, _counts, _renewal, _regimes, _hawkes, _linked])(rng)
    return claims | {"reinsurance": random_programme(rng, premium=0.1)}


FAMILIES: dict[str, Callable[[Generator], Keys]] = {
    "Poisson": _poisson,
    "mixing": _mixing,
    "yearly counts": _counts,
    "multi-claim events": _events,
    "renewal": _renewal,
    "regimes": _regimes,
    "Hawkes": _hawkes,
    "independent lines": _lines,
    "shocks": _shocks,
    "linked lines": _linked,
    "treaties": _treaties,
    "treaties on dependent claims": _treaties_on_dependence,
}


def random_scenario(family: str, rng: Generator) -> rl.Scenario:
    return rl.Scenario(
        **FAMILIES[family](rng),
        loading=rng.uniform(0.12, 0.7),
        capital=np.array([0, 2, 5, 12, 30]),
        horizon=[0.5, 3, 15],
        monitoring=_pick(rng, ["continuous", "continuous", "yearly", "quarterly"]),
        interest=_pick(rng, [0, 0, 0, 0, 0.03]),
    )
