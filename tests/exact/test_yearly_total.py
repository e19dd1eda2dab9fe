"""The law of a year's claims, collective and individual."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

import ruinlab as rl
from support import known_ruin

LEVELS = np.array([0.95, 0.995, 0.999999])


def total_of(rate, severity, basis="gross", **keys):
    keys |= {"frequency": rl.Poisson(rate), "severity": severity, "premium": 1}
    return rl.yearly_total(rl.Scenario(**keys, capital=0, horizon=1), basis)


@pytest.mark.parametrize(
    ("rate", "mixing", "unit"), [(0.1, 0, 1e8), (30, 1, 1), (1e6, 0, 1e-3), (1e6, 1e-3, 1)]
)
def test_risk_measures_from_a_tenth_of_a_claim_to_a_million(rate, mixing, unit):
    counts = known_ruin.count_law(rate, mixing)
    total = total_of(rate, rl.Gamma(shape=1.5, scale=unit), mixing=rl.GammaMixing(mixing))
    amounts = total.value_at_risk(LEVELS) / unit
    tails = np.array([known_ruin.gamma_total_tail(counts, 1.5, x) for x in amounts])
    excess = np.array([known_ruin.gamma_total_stop_loss(counts, 1.5, x) for x in amounts])
    assert tails == pytest.approx(1 - LEVELS, rel=1e-3)
    assert np.abs(total.tail(amounts * unit) - tails).max() < total.numerical_error < 2e-5
    assert total.stop_loss(amounts * unit) == pytest.approx(excess * unit, rel=1e-3)
    assert total.tail_value_at_risk(LEVELS) == pytest.approx(
        (amounts + excess / tails) * unit, 1e-4
    )
    assert total.tail(0) == pytest.approx(counts.sf(0), rel=1e-12)
    assert total.missed_mass < 1e-9
    masses, points = total._lattice.masses, total._lattice.points
    held = masses @ points, masses @ (points - masses @ points) ** 2
    assert held == pytest.approx((total.mean, total.standard_deviation**2), rel=1e-4)


@pytest.mark.parametrize(("rate", "shape"), [(100, 1.5), (1e6, 3)])
def test_a_heavy_tail_ends_in_one_large_claim(rate, shape):
    law = rl.Lomax(shape, 1)
    total = total_of(rate, law)
    largest = total.value_at_risk(1 - 2e-8) - total.mean
    assert largest == pytest.approx(law.tail_quantile(2e-8 / rate), rel=0.01)
    assert total.missed_mass < 1e-9


def test_the_tail_on_both_sides_of_a_cap():
    """Up to the cap the total is that of uncapped claims; one capped claim alone is an atom."""
    total = total_of(2, rl.Exponential(1, limit=1.3))
    below = known_ruin.gamma_total_tail(stats.poisson(2), 1, 1.3)
    atom = 2 * math.exp(-2 - 1.3)
    assert total.numerical_error < 2e-5
    assert total.tail([1.3 - 1e-8, 1.3]) == pytest.approx(
        [below, below - atom], abs=total.numerical_error
    )
    assert total.value_at_risk(1 - below + atom / 2) == pytest.approx(1.3, rel=1e-12)


def test_lines_joined_by_a_copula():
    """Comonotone factors of one law are one shared factor."""
    keys = {"frequency": rl.Poisson(1), "severity": rl.Exponential(1)}
    lines = {name: keys | {"mixing": rl.GammaMixing(0.5)} for name in "ab"}
    dependence = rl.Dependence("comonotone")
    total = rl.yearly_total(
        rl.Scenario(lines=lines, dependence=dependence, loading=0, capital=0, horizon=1)
    )
    for amount in (0, 8):
        known = known_ruin.gamma_total_tail(known_ruin.count_law(2, 0.5), 1, amount)
        assert total.tail(amount) == pytest.approx(known, abs=1e-5)


def test_net_of_a_stop_loss():
    cover = [rl.StopLoss(26, 10, premium=0.5)]
    total = total_of(20, rl.Constant(1), "net", reinsurance=cover)
    gross = np.arange(120)
    net, chances = gross - np.clip(gross - 26, 0, 10), stats.poisson.pmf(gross, 20)
    mean = chances @ net
    assert total.mean == pytest.approx(mean, rel=1e-9)
    assert total.standard_deviation == pytest.approx(math.sqrt(chances @ (net - mean) ** 2))
    assert total.tail([25.5, 26]) == pytest.approx(stats.poisson.sf([25, 36], 20))
    assert total.value_at_risk(0.99) == pytest.approx(26)
    assert total.stop_loss(22) == pytest.approx(chances @ np.maximum(net - 22, 0))


@pytest.mark.parametrize("risks", [5, 300])
def test_unequal_risks_against_their_convolution(risks):
    rng = np.random.default_rng(1)
    chances, sums = rng.uniform(0, 1, risks) ** 3, rng.integers(1, 40, risks)
    masses = np.ones(1)
    for chance, amount in zip(chances, sums, strict=True):
        masses = np.convolve(masses, np.r_[1 - chance, np.zeros(amount - 1), chance])
    total, points = rl.individual_total(chances, 1000.5 * sums), 1000.5 * np.arange(len(masses))
    assert total.tail(points[::7]) == pytest.approx(1 - masses.cumsum()[::7], abs=1e-10)
    assert total.value_at_risk(0.995) == pytest.approx(points[np.argmax(masses.cumsum() >= 0.995)])
    assert total.standard_deviation**2 == pytest.approx(masses @ (points - total.mean) ** 2)


def test_unequal_risks_whose_claims_have_a_law():
    chances = np.linspace(0.01, 0.6, 40)
    counts = np.ones(1)
    for chance in chances:
        counts = np.convolve(counts, [1 - chance, chance])
    total = rl.individual_total(chances, itertools.repeat(rl.Exponential(2), 40))
    for amount in (0, 10, 60):
        known = counts[1:] @ stats.gamma.sf(amount, np.arange(1, 41), scale=2)
        assert abs(total.tail(amount) - known) < total.numerical_error < 2e-5


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: rl.individual_total([0.1, 0.2], [1]), "one of each"),
        (lambda: rl.individual_total([1.2], [1]), "probabilities"),
        (lambda: rl.individual_total([0.2], [-1]), "amounts"),
        (lambda: total_of(1, rl.Constant(1)).value_at_risk(99.5), "level"),
        (lambda: total_of(1, rl.Constant(1)).value_at_risk(1 - 1e-12), "at most"),
        (lambda: total_of(1, rl.Constant(1), "ceded"), "basis"),
        (lambda: total_of(1, rl.Constant(1), sweep={"premium": [1, 2]}), "remove the sweep"),
        (
            lambda: total_of(
                1, rl.Constant(2), "net", reinsurance=[rl.ExcessOfLoss(1, 1, reinstatements=1)]
            ),
            "annual",
        ),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(rl.ScenarioError, match=words):
        call()
