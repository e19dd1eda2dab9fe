"""Ruin at fixed dates, against closed forms and a plain recursion in exact fractions."""

import math

import numpy as np
import pytest
from scipy import stats

import ruinlab as rl
from support import known_ruin
from support.solved import assert_right, solved

PERIODS = {"yearly": 1, "quarterly": 4, "monthly": 12}


@pytest.mark.parametrize(
    ("count", "loading", "horizons", "unit"),
    [
        (0.1, 2, [1, 30, math.inf], 1e8),
        (3, -0.3, [3.9], 1),
        (100, 0, [50], 1e-3),
        (1e6, 1e-3, [2, math.inf], 1),
    ],
)
def test_a_geometric_count_of_exponential_claims(count, loading, horizons, unit):
    def known(capital, horizon):
        years = horizon if horizon == math.inf else int(horizon)
        return known_ruin.geometric_years(count, (1 + loading) * count, capital / unit, years)

    assert_right(
        known,
        frequency=rl.NegativeBinomial(mean=count, variance=count + count**2),
        severity=rl.Exponential(mean=unit),
        loading=loading,
        capital=[k * (1 + count) * unit for k in (0, 3, 25)],
        horizon=horizons,
        monitoring="yearly",
    )


@pytest.mark.parametrize(
    ("rate", "mixing", "shape", "monitoring"),
    [(0.1, 0, 2.5, "quarterly"), (10, 0, 0.05, "monthly"), (100, 0.05, 0.5, "yearly")],
)
def test_from_a_capital_of_zero(rate, mixing, shape, monitoring):
    count, dates = rate / PERIODS[monitoring], 5 * PERIODS[monitoring]
    assert_right(
        lambda *_: known_ruin.from_zero_at_dates(count, mixing, shape, 1.1 * count * shape, dates),
        frequency=rl.Poisson(rate),
        mixing=rl.GammaMixing(mixing),
        severity=rl.Gamma(shape=shape, scale=1),
        loading=0.1,
        capital=[0],
        horizon=[5],
        monitoring=monitoring,
    )


@pytest.mark.parametrize("rate", [0.1, 1000, 1e6])
def test_one_year_far_into_the_tail(rate):
    spread = math.sqrt(0.75 * (rate + 6))
    assert_right(
        lambda u, _: known_ruin.gamma_total_tail(stats.poisson(rate), 0.5, u + rate / 2),
        frequency=rl.Poisson(rate),
        severity=rl.Gamma(shape=0.5, scale=1),
        loading=0,
        capital=[0, 2 * spread, 7 * spread],
        horizon=[1],
        monitoring="yearly",
    )


@pytest.mark.parametrize("unit", [1.1, 1e8])
def test_a_surplus_of_exactly_zero_is_not_ruin(unit):
    claims = {1: 0.6, 2: 0.3, 7: 0.1}
    quarter = known_ruin.panjer(5 / 4, claims, 400)
    assert_right(
        lambda u, t: known_ruin.whole_claims_at_dates(
            quarter, 2.875, round(u / unit, 9), int(4 * t)
        ),
        frequency=rl.Poisson(5),
        severity=rl.Discrete([unit * amount for amount in claims], list(claims.values())),
        premium=11.5 * unit,
        capital=[unit * u for u in (0, 0.124, 0.125, 0.25, 60)],
        horizon=[0.2, 0.6, 4],
        monitoring="quarterly",
    )


def test_a_factor_holds_through_its_year_or_through_all():
    def known(rate, dates):
        return known_ruin.whole_claims_at_dates(known_ruin.panjer(rate, {1: 1}, 99), 1.25, 3, dates)

    for redraw, horizon in (("yearly", 1), ("once", 3)):
        assert_right(
            lambda _, t: (known(0.5, 4 * t) + known(1.5, 4 * t)) / 2,
            frequency=rl.Poisson(4),
            mixing=rl.Mixing(rl.Discrete([0.5, 1.5], [0.5, 0.5]), redraw),
            severity=rl.Constant(1),
            premium=5,
            capital=[3],
            horizon=[horizon],
            monitoring="quarterly",
        )


def test_a_stop_loss_at_year_ends():
    gross = known_ruin.panjer(6, {1: 0.5, 2: 0.5}, 150)
    totals = np.arange(150)
    net = np.bincount(totals - np.clip(totals - 10, 0, 4), gross)
    assert_right(
        lambda u, t: known_ruin.whole_claims_at_dates(net, 9.5, u, t),
        frequency=rl.Poisson(6),
        severity=rl.Discrete([1, 2], [0.5, 0.5]),
        reinsurance=[rl.StopLoss(10, 4, premium=1)],
        premium=10.5,
        capital=[0, 0.5, 20],
        horizon=[1, 6],
        monitoring="yearly",
    )


def test_a_heavy_tail_is_never_cut_off():
    """Far out, ultimate ruin is the integrated tail over the drift, whatever the dates."""
    law = rl.Lomax(2.5, 1.5)
    keys = {"loading": 0.5, "capital": 1e5, "horizon": math.inf, "monitoring": "yearly"}
    found = solved(frequency=rl.Poisson(2), severity=law, **keys)
    assert found.values.item() == pytest.approx(law.stop_loss(1e5) / 0.5, rel=1e-3)
