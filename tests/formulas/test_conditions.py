"""Where each formula speaks, and what it says where it does not."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ruinlab as rl
from ruinlab.analysis.formulas import FORMULAS

APPROXIMATIONS = [name for name, one in FORMULAS.items() if one.kind == "approximation"]
LIGHT = rl.Scenario(
    frequency=rl.Poisson(10), severity=rl.Gamma(shape=2, scale=1), loading=0.2, capital=[5, 20]
)
HEAVY = replace(LIGHT, severity=rl.Lognormal(mu=0, sigma=1))
ONE_PERIOD = {"normal", "normal_power", "gamma", "translated_gamma"}
ANY_HORIZON = {"diffusion", "corrected_diffusion", "segerdahl"}
ULTIMATE = {"ammeter", "amsler", "subexponential"}
CLASSICAL = {"cramer_lundberg", "de_vylder", "beekman_bowers"}


def speaking(scenario, **changes):
    """The approximations that give numbers. The others must give reasons."""
    table = rl.theory(replace(scenario, **changes), formulas=APPROXIMATIONS)
    assert ((table.reason == "") == table.ruin_probability.notnull()).all()
    assert not any(reason.startswith("failed") for reason in table.reason.values.flat)
    return {name for name in APPROXIMATIONS if (table.reason.sel(formula=name) == "").all()}


@pytest.mark.parametrize(
    ("monitoring", "horizon", "expected"),
    [
        ("continuous", math.inf, ANY_HORIZON | ULTIMATE | CLASSICAL),
        ("continuous", 1, ANY_HORIZON | {"finite_subexponential"}),
        ("yearly", math.inf, ULTIMATE),
        ("yearly", 1, ONE_PERIOD),
        ("yearly", 1.9, ONE_PERIOD),
        ("yearly", 2, set()),
        ("yearly", 0.5, set()),
        ("monthly", 1, set()),
        ("monthly", 1 / 12, ONE_PERIOD),
    ],
)
def test_each_formula_knows_its_horizon_and_monitoring(monitoring, horizon, expected):
    when = {"monitoring": monitoring, "horizon": horizon}
    assert speaking(LIGHT, **when) | speaking(HEAVY, **when) == expected | {"lundberg_poisson"}


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, {"amsler", "de_vylder", "beekman_bowers", "diffusion", "subexponential"}),
        ({"severity": rl.Lomax(shape=2.5, scale=1)}, {"amsler", "diffusion", "subexponential"}),
        ({"severity": rl.Lomax(shape=1.5, scale=1)}, {"subexponential"}),
        ({"severity": rl.Lomax(shape=0.9, scale=1), "loading": None, "premium": 99}, set()),
        ({"mixing": rl.GammaMixing(variance=0.1)}, {"amsler", "diffusion", "subexponential"}),
        ({"mixing": rl.LognormalMixing(variance=0.1)}, {"amsler", "diffusion"}),
        ({"mixing": rl.GammaMixing(variance=0.1, redraw="once")}, set()),
        ({"frequency": rl.Hawkes(10, 0.5, 2)}, {"diffusion", "subexponential"}),
        ({"loading": 0}, {"diffusion"}),
        ({"interest": 0.03}, set()),
        ({"reinsurance": [rl.QuotaShare(ceded=1)]}, set()),
    ],
)
def test_conditions_on_heavy_claims(changes, expected):
    assert speaking(HEAVY, horizon=math.inf, **changes) == expected


def test_a_treaty_that_caps_claims_makes_the_tail_light():
    capped = speaking(HEAVY, horizon=math.inf, reinsurance=[rl.ExcessOfLoss(retention=8)])
    assert capped == speaking(LIGHT, horizon=math.inf)
    layer = speaking(HEAVY, horizon=math.inf, reinsurance=[rl.ExcessOfLoss(retention=8, limit=9)])
    assert layer == speaking(HEAVY, horizon=math.inf)


def test_no_formula_speaks_of_a_users_own_claims():
    claims = rl.CustomClaims(lambda rng, horizon: ([], []), expected_claims=1)
    table = rl.theory(rl.Scenario(claims=claims, loading=0.1))
    assert table.ruin_probability.isnull().all()
    assert not any(reason.startswith("failed") or not reason for reason in table.reason.values.flat)


def test_a_month_written_to_twelve_digits_holds_its_date():
    month = replace(LIGHT, monitoring="monthly", horizon=[0.083333333333, 1 / 12])
    values = rl.theory(month, formulas=["exact", "finite_lundberg", "normal"]).ruin_probability
    assert (values > 0).all()
    np.testing.assert_allclose(values[..., 0], values[..., 1], rtol=1e-9)


def test_claims_beyond_the_numerics_are_declined_and_fail_no_formula():
    buildings = rl.Product([rl.Lognormal(1.5, 0.8), rl.Beta(1, 2)], deductible=0.2)
    cover = [rl.Surplus(4, 3, premium=1)]
    assert speaking(LIGHT, severity=buildings, reinsurance=cover, horizon=math.inf) == set()


def test_a_bound_on_ultimate_ruin_stays_at_a_finite_horizon():
    table = rl.theory(
        replace(LIGHT, horizon=[1, math.inf]), formulas=["lundberg", "cramer_lundberg"]
    ).sel(horizon=1)
    assert table.ruin_probability.sel(formula="lundberg").notnull().all()
    assert "ultimate ruin" in table.reason.sel(formula="cramer_lundberg", capital=5).item()


@settings(max_examples=12)
@given(
    st.sampled_from([1e-8, 1e8]),
    st.sampled_from([rl.Gamma, rl.Lognormal, rl.InverseGaussian]),
    st.sampled_from(["continuous", "yearly"]),
    st.floats(0.05, 0.5),
)
def test_money_has_any_unit_and_a_quota_share_is_a_change_of_it(unit, law, monitoring, loading):
    def table(mean, capital, treaties=()):
        scenario = rl.Scenario(
            frequency=rl.Poisson(20),
            severity=law(mean=mean, cv=0.8),
            loading=loading,
            capital=[0, 9 * capital],
            horizon=[1, math.inf],
            monitoring=monitoring,
            reinsurance=treaties,
        )
        return rl.theory(scenario, formulas=APPROXIMATIONS).ruin_probability.values

    np.testing.assert_allclose(table(unit, unit), table(1, 1), rtol=1e-6)
    np.testing.assert_allclose(table(4, 1, [rl.QuotaShare(ceded=0.75)]), table(1, 1), rtol=1e-6)


def test_independent_lines_are_one_portfolio():
    small, large = rl.Exponential(mean=1), rl.Gamma(shape=3, scale=2)
    one = replace(LIGHT, severity=rl.Mixture([small, large], [0.8, 0.2]), horizon=[2, math.inf])
    lines = {"small": rl.Line(rl.Poisson(8), small), "large": rl.Line(rl.Poisson(2), large)}
    two = replace(one, frequency=None, severity=None, lines=lines)
    first, second = (rl.theory(s, formulas=APPROXIMATIONS).ruin_probability for s in (one, two))
    assert first.count() == 26
    np.testing.assert_allclose(first, second, rtol=1e-7)
