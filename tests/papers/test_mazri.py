import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import ruinlab as rl
from ruinlab import papers


def lives(count):
    return rl.individual_total([0.001] * count, [1] * count)


@pytest.mark.parametrize(
    ("count", "loading", "threshold", "ruin", "cost"),
    [
        (1000, 0.5, 3.5, "0.0189268", "0.104021"),
        (10_000, 0.1, 13, "0.135426", None),
        (10_000, 0.5, 17, "0.0142330", "0.0570099"),
        (10_000, 0.9, 21, "0.000694774", None),
    ],
)
def test_her_tables(count, loading, threshold, ruin, cost):
    terms = {"loading": loading, "capital": 1, "retained": 0.5}
    assert papers.ruin_threshold(count / 1000, **terms) == pytest.approx(threshold)
    assert papers.total_loading(count / 1000, **terms) == pytest.approx(
        threshold * 1000 / count - 1
    )
    assert f"{papers.one_period_ruin(lives(count), **terms):#.6g}" == ruin
    assert cost in (None, f"{papers.ruin_cost(lives(count), **terms):#.6g}")
    scenario = rl.Scenario(
        frequency=rl.Binomial(n=count, p=0.001),
        severity=rl.Constant(1),
        reinsurance=[rl.QuotaShare(ceded=0.5)],
        loading=loading,
        capital=1,
        monitoring="yearly",
    )
    assert f"{rl.theory(scenario, formulas='exact').ruin_probability.item():#.6g}" == ruin


def test_the_misprinted_value():
    assert 1 - lives(10_000).tail(12) == pytest.approx(0.7916513, abs=5e-8)


def test_a_law_serves_as_the_total_and_a_tie_is_not_ruin():
    total = rl.Discrete(values=[0, 5.5, 39], probabilities=[0.4, 0.55, 0.05])
    assert papers.one_period_ruin(total, loading=0, capital=0.525) == pytest.approx(0.05)
    assert papers.ruin_cost(total, loading=0, capital=0.525) == pytest.approx(39 / 5.5 - 1)
    assert math.isnan(papers.ruin_cost(total, loading=0, capital=100))


def test_the_cost_of_ruin_is_right_or_withheld_where_ruin_is_rare():
    deaths, total = np.arange(9, 60), lives(1000)
    mean = np.average(deaths, weights=stats.binom.pmf(deaths, 1000, 0.001))
    assert papers.ruin_cost(total, 0.5, 7) == pytest.approx(mean / 8.5 - 1)
    assert math.isnan(papers.ruin_cost(total, 0.5, 14))


def test_the_collective_model():
    claims = rl.Exponential(mean=2)
    total = rl.yearly_total(
        rl.Scenario(frequency=rl.NegativeBinomial(mean=4, variance=20), severity=claims, loading=0)
    )
    # A geometric count of exponential claims is 0, or else exponential of mean 10.
    assert papers.compound_moments(4, 20, claims) == pytest.approx((8, 0.8 * 200 - 64))
    assert total.value_at_risk(0.99) == pytest.approx(10 * math.log(80), rel=1e-3)
    assert total.tail_value_at_risk(0.99) == pytest.approx(10 * math.log(80) + 10, rel=1e-3)
    assert total.stop_loss(20) == pytest.approx(8 * math.exp(-2), rel=1e-3)
    assert papers.compound_moments(4, 4, rl.Lomax(shape=1.5, scale=1)) == (8, math.inf)


def test_the_approximations_are_exact_for_their_own_laws():
    assert papers.gamma_ruin(6, 12, 15) == pytest.approx(stats.gamma(3, scale=2).sf(15))
    normal = stats.norm(10, 3)
    assert papers.normal_ruin(10, 9, 17) == pytest.approx(normal.sf(17))
    beyond = normal.expect(lb=17, conditional=True)
    assert papers.normal_ruin_cost(10, 9, 17, retained=0.5) == pytest.approx((beyond / 17 - 1) / 2)


@given(st.floats(0.1, 1000))
def test_the_mills_ratio_lies_within_its_bounds(x):
    assert 1 / x - 1 / x**3 < papers.mills_ratio(x) < 1 / x


@given(st.lists(st.floats(0.1, 100), min_size=2, max_size=5), st.floats(0, 1))
def test_pooling_normal_risks_never_hurts(variances, correlation):
    means = list(range(len(variances)))
    alone = means + np.sqrt(variances) * stats.norm.isf(0.01)
    pooled = papers.pooled_normal_threshold(means, variances, 0.01, correlation)
    assert pooled <= alone.sum() * (1 + 1e-12)
    assert papers.pooled_normal_threshold(means, variances, 0.01, 1) == pytest.approx(alone.sum())
    assert papers.pooled_normal_ruin(means, variances, alone, correlation) <= 0.01 * (1 + 1e-9)


def test_pooled_ruin_by_hand():
    assert papers.pooled_normal_ruin([1, 2], [9, 16], [6, 7]) == pytest.approx(stats.norm.sf(2))
    with pytest.raises(rl.ScenarioError, match="correlation is -0.9; 3 risks"):
        papers.pooled_normal_ruin([1, 1, 1], [1, 1, 1], [2, 2, 2], -0.9)
