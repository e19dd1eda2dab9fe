"""Ruin under continuous monitoring, against formulas evaluated in other ways."""

import math

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

import ruinlab as rl
from ruinlab.analysis.exact.continuous import rebound
from support import known_ruin
from support.solved import assert_right, assert_same, solved

EXPONENTIAL = rl.Exponential(mean=1)


def assert_seal(rate, shape, loading, capitals, horizon, unit=1.0, nodes=48):
    premium = (1 + loading) * rate * shape
    assert_right(
        lambda u, t: known_ruin.seal(rate, shape, premium, u / unit, t, nodes),
        frequency=rl.Poisson(rate),
        severity=rl.Gamma(shape=shape, scale=unit),
        loading=loading,
        capital=[unit * u for u in capitals],
        horizon=[horizon],
    )


@given(
    rate=st.floats(0.1, 30),
    phases=st.integers(1, 4),
    loading=st.sampled_from([-0.6, -0.05, 0, 1e-4, 0.2, 3]),
    capital=st.floats(0.1, 20),
    horizon=st.floats(0.05, 3),
    unit=st.sampled_from([1e-3, 1, 1e8]),
)
def test_phase_type_claims(rate, phases, loading, capital, horizon, unit):
    assert_seal(rate, phases, loading, [capital], horizon, unit)


@pytest.mark.parametrize(
    ("rate", "shape", "loading", "capitals", "horizon", "unit"),
    [
        (0.1, 0.05, 0.2, [0, 0.1, 3], 1, 1e8),
        (1, 2.5, 0, [0, 4, 45], 0.5, 1),
        (10, 0.5, 3, [0, 1, 25], 7.3, 1e-3),
        (1e4, 0.5, -0.05, [0, 10, 60], 0.01, 1),
    ],
)
@pytest.mark.thorough
def test_other_claims(rate, shape, loading, capitals, horizon, unit):
    assert_seal(rate, shape, loading, capitals, horizon, unit)


def test_claims_that_hardly_vary_leave_a_ripple_that_the_error_covers():
    assert_seal(2, 400.5, 0.1, [400], 20, nodes=200)


@pytest.mark.parametrize(("shape", "loading"), [(2.5, -0.5), (0.5, -0.12), (1, -0.3)])
def test_many_claims_that_outrun_the_premium(shape, loading):
    loss, spread = -loading * 4000 * shape, math.sqrt(4000 * shape * (shape + 1))
    assert_seal(4000, shape, loading, [loss + k * spread for k in (-2, 1, 7)], 1)


@pytest.mark.parametrize("law", [rl.Lomax(1.8, 0.8), rl.Lognormal(mean=1, cv=2, limit=20)])
def test_the_rebound_formula_and_the_ladder_agree(law, monkeypatch):
    keys = {"frequency": rl.Poisson(400), "severity": law, "premium": 200, "horizon": 1}
    found = solved(**keys, capital=[180, 400])
    monkeypatch.setattr(rebound, "_LEAST_DEVIATIONS", math.inf)
    by_ladder = solved(**keys, capital=[180, 400])
    assert_same(found, by_ladder)
    assert np.all(found.values != by_ladder.values)


def test_a_million_claims_without_a_loading_are_nearly_a_brownian_motion():
    spread = math.sqrt(1e6 * 2.5 * 3.5)
    found = solved(
        frequency=rl.Poisson(1e6),
        severity=rl.Gamma(shape=2.5, scale=1),
        loading=0,
        capital=spread,
        horizon=1,
    )
    assert found.values.item() == pytest.approx(2 * stats.norm.sf(1), rel=1e-3)


@pytest.mark.parametrize(
    ("law", "transform", "capitals"),
    [
        (rl.Gamma(shape=2, scale=1), lambda s: (1 + s) ** -2, [0, 3, 200]),
        (rl.Gamma(shape=0.3, scale=1), lambda s: (1 + s) ** -mp.mpf(0.3), [0, 0.01, 90]),
        (rl.Lomax(1.5, 1), lambda s: 1.5 * mp.exp(s) * mp.expint(2.5, s), [2, 1e9]),
    ],
)
@pytest.mark.parametrize("loading", [1e-4, 0.2])
def test_ultimate_ruin(law, transform, capitals, loading):
    assert_right(
        lambda u, _: known_ruin.pollaczek_khinchine(transform, law.moment(1), loading, u),
        frequency=rl.Poisson(1e6),
        severity=law,
        loading=loading,
        capital=capitals,
        horizon=[math.inf],
    )


def test_equal_claims_with_capitals_on_and_off_their_multiples():
    def known(capital, horizon):
        if horizon == math.inf:
            return known_ruin.unit_claims(0.2, capital / 1.1)
        return known_ruin.whole_claims_at_all_times(5, {1: 1}, 6, round(capital / 1.1, 9), horizon)

    assert_right(
        known,
        frequency=rl.Poisson(5),
        severity=rl.Constant(1.1),
        loading=0.2,
        capital=[0, 0.55, 1.1, 5.5, 66],
        horizon=[0.5, 4, math.inf],
    )


@pytest.mark.parametrize("stray", [0, 1e-9 * math.pi])
def test_few_amounts_on_a_lattice_and_just_off_it(stray):
    claims = {1: 0.6, 2: 0.3, 7: 0.1}
    assert_right(
        lambda u, t: known_ruin.whole_claims_at_all_times(5, claims, 11.5, u, t),
        frequency=rl.Poisson(5),
        severity=rl.Discrete([1, 2, 7 - stray], list(claims.values())),
        premium=11.5,
        capital=[0.3, 12],
        horizon=[2],
    )


@pytest.mark.parametrize(
    ("wait", "transform"),
    [
        (rl.Constant(1), lambda s: math.exp(-s)),
        (rl.Uniform(0, 2), lambda s: -math.expm1(-2 * s) / (2 * s)),
        (rl.Gamma(shape=0.25, scale=4), lambda s: (1 + 4 * s) ** -0.25),
    ],
)
@pytest.mark.parametrize("claims", [EXPONENTIAL, rl.Exponential(mean=1, limit=200)])
def test_ultimate_ruin_with_renewal_arrivals(wait, transform, claims):
    """The remote limit changes no digit, but hides the phase type from the solvers."""
    r = optimize.brentq(lambda r: transform(1.3 * r) - (1 - r), 1e-6, 1, xtol=1e-15)
    assert_right(
        lambda u, _: (1 - r) * math.exp(-r * u),
        frequency=rl.Renewal(wait),
        severity=claims,
        loading=0.3,
        capital=[2, 30],
        horizon=[math.inf],
    )


@pytest.mark.parametrize("wait", [rl.Gamma(mean=1, cv=0.01), rl.Uniform(0.9, 1.1)])
def test_regular_waits_make_ruin_a_staircase_in_time(wait):
    """Between the third claim and the fourth, ruin is that of three claims."""
    keys = {"severity": EXPONENTIAL, "premium": 1e-9, "capital": [3], "horizon": [3.35, 3.55]}
    assert_right(lambda u, _: stats.gamma.sf(u, 3), frequency=rl.Renewal(wait), **keys)


def test_without_a_premium_ruin_is_the_tail_of_the_total():
    assert_right(
        lambda u, t: known_ruin.gamma_total_tail(stats.poisson(4 * t), 0.7, u),
        frequency=rl.Poisson(4),
        severity=rl.Gamma(shape=0.7, scale=1),
        premium=0,
        capital=[0, 5, 40],
        horizon=[0.3, 2.5],
    )


def test_a_factor_drawn_once():
    def known(capital, horizon):
        def given_factor(k):
            return factor.pdf(k) * k / 1.3 * math.exp(-(1 - k / 1.3) * capital)

        return integrate.quad(given_factor, 0, 1.3, epsrel=1e-10)[0] + factor.sf(1.3)

    factor = stats.gamma(25, scale=0.04)
    assert_right(
        known,
        frequency=rl.Poisson(10),
        mixing=rl.GammaMixing(0.04, redraw="once"),
        severity=EXPONENTIAL,
        loading=0.3,
        capital=[0, 10, 1000],
        horizon=[math.inf],
    )


def test_a_yearly_factor_within_the_first_year():
    nodes, weights = np.polynomial.legendre.leggauss(8)
    assert_right(
        lambda u, t: weights @ [known_ruin.seal(8 + 4 * k, 1, 9, u, t) for k in nodes] / 2,
        frequency=rl.Poisson(8),
        mixing=rl.Mixing(rl.Uniform(0.5, 1.5)),
        severity=EXPONENTIAL,
        premium=9,
        capital=[0, 15],
        horizon=[0.75],
    )


@pytest.mark.parametrize("rate", [0.1, 100, 1e5])
def test_interest(rate):
    def known(capital, _):
        force = mp.log1p(0.05)
        shape, start = rate / force, 1.1 * rate / force

        def tail(u):
            return mp.quad(lambda y: (1 + y / start) ** (shape - 1) * mp.exp(-y), u + steps)

        return float(tail(capital) / (start / shape + tail(0)))

    steps = np.array([0, 3, 10, 30, 100, 600])
    keys = {"severity": EXPONENTIAL, "loading": 0.1, "capital": [0, 20], "horizon": [math.inf]}
    assert_right(known, frequency=rl.Poisson(rate), interest=0.05, **keys)


def test_the_ladder_and_the_phase_type_solver_agree_far_out():
    keys = {"frequency": rl.Poisson(10), "loading": 0.25, "capital": [70, 90], "horizon": 5}
    hidden = rl.Exponential(mean=1, limit=500)
    assert_same(solved(severity=EXPONENTIAL, **keys), solved(severity=hidden, **keys))


def test_a_huge_capital_falls_to_one_claim():
    law, capital = rl.Lomax(0.7, 1), 1e12
    found = solved(frequency=rl.Poisson(5), severity=law, premium=50, capital=capital, horizon=2)
    assert found.values.item() == pytest.approx(10 * law.tail(capital), rel=1e-4)
