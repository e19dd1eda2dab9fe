"""Each approximation against a value that was found another way."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

import ruinlab as rl
from support.classical import erlang_terms, exponential_ruin

CAPITAL = np.array([0, 5, 30, 200])
EXPONENTIAL = rl.Scenario(
    frequency=rl.Poisson(10),
    severity=rl.Exponential(mean=1),
    loading=0.1,
    capital=CAPITAL,
    horizon=math.inf,
)
ERLANG = replace(EXPONENTIAL, severity=rl.Gamma(shape=2, scale=1), loading=0.2)


def value(name, scenario, **changes):
    return rl.theory(replace(scenario, **changes), formulas=name).ruin_probability.values.squeeze()


def near(expected, rel=1e-8):
    return pytest.approx(expected, rel=rel, abs=0)


@pytest.mark.parametrize("name", ["cramer_lundberg", "de_vylder", "beekman_bowers", "segerdahl"])
def test_exact_for_exponential_claims(name):
    assert value(name, EXPONENTIAL) == near(exponential_ruin(10, 0.1, CAPITAL))


def test_cramer_lundberg_is_the_leading_term():
    (constant, root), _ = erlang_terms(0.2)
    assert value("cramer_lundberg", ERLANG) == near(constant * np.exp(-root * CAPITAL))
    assert value("lundberg_poisson", ERLANG) == near(np.exp(-root * CAPITAL))


def test_de_vylder_is_the_exponential_model_with_three_moments_matched():
    def mismatch(unknowns):
        rate, mean, premium = unknowns
        return premium - rate * mean - 4, 2 * rate * mean**2 - 60, 6 * rate * mean**3 - 240

    rate, mean, premium = optimize.fsolve(mismatch, [10, 1, 20], xtol=1e-13)
    expected = exponential_ruin(rate, premium / (rate * mean) - 1, CAPITAL / mean)
    assert value("de_vylder", ERLANG) == near(expected)


def test_beekman_bowers_matches_two_moments_of_the_worst_loss():
    first = 1.2 * sum(weight / root for weight, root in erlang_terms(0.2))
    variance = 1.2 * sum(2 * weight / root**2 for weight, root in erlang_terms(0.2)) - first**2
    expected = stats.gamma.sf(CAPITAL, first**2 / variance, scale=variance / first) / 1.2
    assert value("beekman_bowers", ERLANG) == near(expected)


def test_ammeter_and_amsler_under_yearly_mixing():
    mixed = replace(EXPONENTIAL, mixing=rl.GammaMixing(variance=0.1))
    assert value("ammeter", mixed) == near(np.exp(-0.0603833 * CAPITAL), 2e-5)
    assert value("amsler", mixed) == near(np.exp(-2 * 0.0880671 * CAPITAL / 3), 2e-5)
    counted = replace(EXPONENTIAL, frequency=rl.NegativeBinomial(mean=10, variance=20))
    for name in ("ammeter", "amsler"):
        assert value(name, counted) == near(value(name, mixed))


@pytest.mark.parametrize(
    ("changes", "variance"),
    [
        ({}, 20),
        ({"mixing": rl.GammaMixing(variance=0.1)}, 30),
        ({"frequency": rl.Hawkes(rate=10, branching=0.5, decay=3)}, 10 + 40),
        ({"frequency": rl.Renewal(interarrival=rl.Gamma(shape=2, scale=0.05))}, 10 + 5),
        ({"frequency": rl.Regimes(rates=[5, 15], switching=[[-1, 1], [1, -1]])}, 20 + 25),
    ],
)
def test_diffusion_is_the_inverse_gaussian_passage_time(changes, variance):
    ever, shape = math.exp(-2 * 30 / variance), 30**2 / variance
    by_then = stats.invgauss.cdf([1, 20, math.inf], 30 / shape, scale=shape)
    found = value("diffusion", EXPONENTIAL, capital=30, horizon=[1, 20, math.inf], **changes)
    assert found == near(ever * by_then, 1e-6)


def test_diffusion_without_a_margin():
    found = value("diffusion", EXPONENTIAL, loading=0, capital=10, horizon=[5, math.inf])
    assert found == near([2 * stats.norm.sf(1), 1])
    assert value("diffusion", EXPONENTIAL, loading=-0.1, capital=[10, 1e9]) == near([1, 1])


def test_the_correction_removes_most_of_the_diffusion_error():
    horizons = [10, 30, 100]
    exact = np.array([exponential_ruin(10, 0.1, 30, horizon) for horizon in horizons])
    assert value("corrected_diffusion", EXPONENTIAL, capital=30, horizon=horizons) == near(
        exact, 0.01
    )
    assert (value("diffusion", EXPONENTIAL, capital=30, horizon=horizons) < 0.9 * exact).all()


def test_segerdahl_has_the_mean_and_spread_of_the_time_of_ruin():
    mean, spread = 200 / 1.1, math.sqrt(200 * 2 / (10**2 * 0.1**3))
    found = value("segerdahl", EXPONENTIAL, capital=200, horizon=[mean, mean + spread])
    assert found == near(exponential_ruin(10, 0.1, 200) * stats.norm.cdf([0, 1]))
    assert found[1] == near(exponential_ruin(10, 0.1, 200, mean + spread), 0.02)


def test_subexponential_is_the_limit_for_lomax_claims():
    heavy = replace(EXPONENTIAL, severity=rl.Lomax(shape=2.5, scale=1.5), capital=[0, 100, 1e5])
    far = 10 * (1 + np.array([100, 1e5]) / 1.5) ** -1.5
    assert value("subexponential", heavy) == near([1, *far])
    assert value("subexponential", heavy, capital=1e4) == near(
        value("exact", heavy, capital=1e4), 0.02
    )
    soon = value("finite_subexponential", heavy, capital=[1e3, 1e12], horizon=2)
    assert soon == near(20 * (1 + np.array([1e3 + 1, 1e12]) / 1.5) ** -2.5, 1e-5)


def test_one_period_approximations():
    year = replace(
        EXPONENTIAL, frequency=rl.Poisson(100), capital=[10, 30], horizon=1, monitoring="yearly"
    )
    funds, skewness = np.array([120, 140]), 600 / 200**1.5
    z = (funds - 100) / math.sqrt(200)
    assert value("normal", year) == near(stats.norm.sf(z))
    assert value("gamma", year) == near(stats.gamma.sf(funds, 50, scale=2))
    assert value("translated_gamma", year) == near(stats.pearson3.sf(z, skewness))
    y = -3 / skewness + np.sqrt(9 / skewness**2 + 1 + 6 * z / skewness)
    assert value("normal_power", year) == near(stats.norm.sf(y))
    counts = np.arange(1, 400)
    exact = stats.gamma.sf(funds[:, None], counts) @ stats.poisson.pmf(counts, 100)
    assert value("normal_power", year) == near(exact, 0.02)


@pytest.mark.parametrize("name", ["normal", "normal_power", "gamma", "translated_gamma"])
def test_a_stop_loss_moves_the_threshold_of_one_period(name):
    year = replace(EXPONENTIAL, capital=[0, 5], horizon=1, monitoring="yearly")
    layer = [rl.StopLoss(retention=12, limit=6, premium=1)]
    assert value(name, year, reinsurance=layer) == near(
        value(name, year, loading=0, capital=[0, 11])
    )
    assert value(name, year, reinsurance=[rl.StopLoss(retention=12, premium=1)])[1] == 0


def test_one_period_may_be_a_quarter_with_mixing():
    quarter = {"monitoring": "quarterly", "horizon": 0.25, "mixing": rl.GammaMixing(variance=0.2)}
    expected = stats.norm.sf(5.25 / math.sqrt(5 + 0.2 * 2.5**2))
    assert value("normal", EXPONENTIAL, capital=5, **quarter) == near(expected)


@pytest.mark.parametrize(
    "changes",
    [
        {"mixing": rl.LognormalMixing(variance=0.5, redraw="once")},
        {"severity_mixing": rl.GammaMixing(variance=0.1)},
        {"frequency": rl.Hawkes(rate=10, branching=0.7, decay=2)},
        {"frequency": rl.Binomial(n=20, p=0.5)},
        {"frequency": rl.Poisson(2), "claims_per_event": rl.Geometric(mean=5)},
        {"interest": 0.05, "monitoring": "yearly"},
        {
            "frequency": None,
            "severity": None,
            "lines": {name: rl.Line(rl.Poisson(2), rl.Exponential(mean=1)) for name in "ab"},
            "shocks": {
                "storm": rl.Shock(
                    rate=2,
                    hits={
                        "a": rl.Hit(rl.Exponential(mean=1), 0.5, claims_per_event=rl.Constant(4)),
                        "b": rl.Hit(rl.Exponential(mean=1)),
                    },
                )
            },
        },
    ],
)
def test_the_textbook_bound_ignores_every_dependence(changes):
    assert value("lundberg_poisson", EXPONENTIAL, **changes) == near(np.exp(-CAPITAL / 11))


def test_the_textbook_bound_keeps_the_events_that_a_treaty_is_bought_for():
    pairs = {"severity": rl.Constant(1), "claims_per_event": rl.Constant(3)}
    cover = [rl.ExcessOfLoss(retention=2, per="event")]
    found = value("lundberg_poisson", EXPONENTIAL, reinsurance=cover, **pairs)
    assert found == near(value("lundberg_poisson", EXPONENTIAL, severity=rl.Constant(2)), 1e-6)
