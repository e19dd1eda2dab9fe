import math

import numpy as np
import pytest
from scipy import stats

import ruinlab as rl
from ruinlab.numerics.correlations import implied
from ruinlab.simulate.outputs import year_totals
from support.insurers import line, two_lines


def joined(own, dependence, **keys):
    lines = {"a": line(10, 1, mixing=own), "b": line(5, 2, mixing=own)}
    return two_lines(lines=lines, dependence=dependence, **keys)


@pytest.mark.parametrize("correlation", [-1, -0.4, 0.7, 1])
def test_lognormal_factors_under_a_gaussian_copula(correlation):
    scenario = joined(rl.LognormalMixing(0.5), rl.Dependence("gaussian", correlation))
    (pair,) = implied(scenario.portfolio)
    covariance = 1.5**correlation - 1
    assert pair.factor_correlation == pytest.approx(covariance / 0.5, abs=1e-3)
    assert pair.claims_correlation == pytest.approx(100 * covariance / math.sqrt(70 * 90), abs=1e-3)


@pytest.mark.parametrize(
    ("copula", "keys", "both_low"),
    [
        ("clayton", {}, (2 * 2**2 - 1) ** -0.5),
        ("gumbel", {}, 0.5 ** (2**0.5)),
        ("t", {"df": 3}, 1 / 4 + 1 / 8),
        ("gaussian", {}, 1 / 4 + 1 / 8),
    ],
)
def test_two_valued_factors_show_the_copula_at_its_centre(copula, keys, both_low):
    coin = rl.Mixing(rl.Discrete([0.5, 1.5], [0.5, 0.5]))
    (pair,) = implied(joined(coin, rl.Dependence(copula, kendall_tau=0.5, **keys)).portfolio)
    assert pair.kendall_tau == pytest.approx(0.5)
    assert pair.factor_correlation == pytest.approx(4 * both_low - 1, abs=1e-3)


def test_tail_dependence_of_the_t_copula():
    dependence = rl.Dependence("t", 0.5, df=4)
    (pair,) = implied(joined(rl.GammaMixing(0.1), dependence).portfolio)
    assert pair.upper_tail_dependence == pytest.approx(2 * stats.t.cdf(-math.sqrt(5 / 3), 5))


def test_the_yearly_correlation_is_that_of_the_simulated_years():
    hit = rl.Hit(rl.Exponential(2), 0.8, claims_per_event=rl.Geometric(2))
    scenario = joined(
        rl.GammaMixing(0.2),
        rl.Dependence("gumbel", theta=1.5),
        mixing=rl.GammaMixing(0.03),
        severity_mixing=rl.GammaMixing(0.02),
        shocks={"storm": rl.Shock(1, {"a": hit, "b": hit}, mixing=rl.GammaMixing(0.5))},
    )
    gross, _ = year_totals(scenario.portfolio, 1, 0, 200_000, lambda: None)
    (pair,) = implied(scenario.portfolio)
    assert pair.claims_correlation == pytest.approx(np.corrcoef(gross)[0, 1], abs=0.01)


def test_claims_of_infinite_variance_have_no_correlation():
    scenario = joined(rl.GammaMixing(0.1), rl.Dependence("comonotone"))
    (pair,) = implied(scenario.with_values({"lines.a.severity": rl.Lomax(1.5, 1)}).portfolio)
    assert pair.factor_correlation == pytest.approx(1, abs=1e-3)
    assert math.isnan(pair.claims_correlation)
