"""Counts, regimes, copulas, contagion and treaties in their normal form."""

import math

import numpy as np
import pytest
from scipy import linalg, stats

from ruinlab import scenarios as sc

LINE = sc.Line(sc.Poisson(10), sc.Exponential(1), mixing=sc.GammaMixing(0.1))


def two_lines(**keys):
    return sc.Scenario(lines={"a": LINE, "b": LINE}, loading=0.1, **keys)


@pytest.mark.parametrize(
    ("law", "reference"),
    [
        (sc.Logarithmic(0.9), stats.logser(0.9)),
        (sc.Geometric(4), stats.geom(0.25)),
        (sc.Geometric(1), stats.rv_discrete(values=([1], [1]))),
        (sc.Poisson(0.01), stats.poisson(0.01)),
        (sc.Poisson(5000), stats.poisson(5000)),
        (sc.Binomial(30, 0.2), stats.binom(30, 0.2)),
        (sc.Hypergeometric(100, 12, sc.Constant(40)), stats.hypergeom(100, 12, 40)),
        (sc.Hypergeometric(100, 12, sc.Binomial(100, 0.3)), stats.binom(12, 0.3)),
    ],
)
def test_count_laws(law, reference):
    counts, chances = sc.count_pmf(law)
    assert chances == pytest.approx(reference.pmf(counts), rel=1e-9, abs=1e-20)
    assert reference.pmf(counts[-1] + 1) < 1e-20
    assert sc.count_mean(law) == pytest.approx(reference.mean())


def test_regimes_start_from_their_stationary_law():
    switching = np.array([[-3, 2, 1], [0, -0.5, 0.5], [4, 0, -4]])
    regimes = sc.Regimes([1, 10, 100], switching)
    assert regimes.stationary == pytest.approx(linalg.expm(100 * switching)[0])
    assert regimes.mean_rate == pytest.approx(linalg.expm(100 * switching)[0] @ [1, 10, 100])


@pytest.mark.parametrize("kind", [sc.GammaMixing, sc.LognormalMixing, sc.InverseGaussianMixing])
def test_a_variance_fixes_a_factor_of_mean_1(kind):
    law = kind(0.3).law
    assert (law.moment(1), law.moment(2)) == pytest.approx((1, 1.3))
    assert two_lines(mixing=kind(0)).portfolio == two_lines().portfolio


def test_one_rank_correlation_serves_every_copula():
    scenario = two_lines(
        dependence=sc.Dependence("t", kendall_tau=1 / 3, df=4),
        sweep={"dependence.copula": ["gaussian", "t", "clayton", "gumbel", "comonotone"]},
    )
    gaussian, t, clayton, gumbel, comonotone = (
        scenario.grid.cell(index).portfolio.dependence for index in range(5)
    )
    assert (gaussian.matrix[0, 1], t.matrix[0, 1], t.df) == pytest.approx((0.5, 0.5, 4))
    assert (clayton.theta, gumbel.theta, comonotone.matrix[0, 1]) == pytest.approx((1, 1.5, 1))


def test_a_matrix_follows_the_order_of_its_lines():
    still = sc.Line(sc.Poisson(1), sc.Constant(1), mixing=sc.GammaMixing(0))
    matrix = [[1, 0.1, 0.2], [0.1, 1, 0.3], [0.2, 0.3, 1]]
    dependence = sc.Scenario(
        lines={"a": LINE, "b": still, "c": LINE},
        loading=0,
        dependence=sc.Dependence("gaussian", matrix, lines=["b", "c", "a"]),
    ).portfolio.dependence
    assert (dependence.lines, dependence.matrix[0, 1]) == (("c", "a"), 0.3)


def test_contagion_keeps_each_rate_as_the_long_run_mean():
    portfolio = two_lines(
        shocks={"storm": sc.Shock(2, {"a": sc.Hit(sc.Constant(1))})},
        contagion=sc.Contagion(decay=5, branching={"a": {"a": 0.2, "b": 0.1}, "storm": {"b": 1.5}}),
    ).portfolio
    assert portfolio.baselines() == pytest.approx([8, 6, 2])


def test_a_top_level_loading_is_only_a_default():
    scenario = two_lines().with_values({"lines.b.premium": 12})
    prices = [(line.loading, line.premium) for line in scenario.portfolio.lines]
    assert prices == [(0.1, None), (None, 12)]


def test_a_tower_hands_its_terms_to_its_layers():
    first = sc.ExcessOfLoss(5, 5, reinstatements=2, share=0.5, aggregate_limit=12)
    tower = sc.Tower([first, sc.ExcessOfLoss(10, premium=1)], per="event", share=0.8, loading=0.3)
    layers = two_lines(reinsurance=[tower]).portfolio.reinsurance[0].layers
    assert [(x.per, x.share, x.loading, x.yearly_cover) for x in layers] == [
        ("event", 0.4, 0.3, 12),
        ("event", 0.8, None, math.inf),
    ]
    assert layers[0].reinstatement_rates == (1, 1)


def test_limits_inside_a_mixture_are_scaled_with_a_warning():
    policies = sc.Mixture([sc.Exponential(1, limit=2), sc.Exponential(1)], [0.5, 0.5])
    keys = {"loading": 0.1, "severity_mixing": sc.GammaMixing(0.1)}
    with pytest.warns(sc.RuinlabWarning, match="limits included"):
        sc.Scenario(frequency=sc.Poisson(1), severity=policies, **keys)
    with pytest.warns(sc.RuinlabWarning, match="limits included"):
        sc.Scenario(lines={"motor": sc.Line(sc.Poisson(1), policies)}, **keys)
