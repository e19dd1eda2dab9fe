"""Every law against its tail, written out again in mpmath. A new law adds one row."""

import math
import pickle
from typing import NamedTuple

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, stats

from ruinlab import scenarios as sc

INF = math.inf


class Case(NamedTuple):
    law: sc.Law
    tail: object  # of an mpmath number inside the support
    tail_index: float = INF
    mgf_radius: float = INF


def gamma_tail(shape, x):
    return mp.gammainc(shape, x, mp.inf, regularized=True)


def beta_tail(a, b, x):
    return mp.betainc(b, a, 0, 1 - x, regularized=True) if x < 1 else mp.mpf(0)


def lognormal_tail(mu, sigma, x):
    return mp.ncdf((mu - mp.log(x)) / sigma)


def inverse_gaussian_tail(mean, shape, x):
    root = mp.sqrt(shape / x)
    reflected = mp.exp(mp.mpf(2) * shape / mean) * mp.ncdf(-root * (x / mean + 1))
    return mp.ncdf(-root * (x / mean - 1)) - reflected


def spliced_tail(x):
    if x >= 4:
        return (1 + (x - 4) / 8) ** -4 / 8
    return 1 - 0.875 * (1 - lognormal_tail(0, 1, x)) / (1 - lognormal_tail(0, 1, 4))


CYCLE = [[-3, 2, 0], [0, -2, 1.5], [0.5, 0, -1]]
CASES = {
    "exponential": Case(sc.Exponential(2), lambda x: mp.exp(-x / 2), INF, 0.5),
    "gamma": Case(sc.Gamma(0.4, 3e8), lambda x: gamma_tail(0.4, x / 3e8), INF, 1 / 3e8),
    "narrow gamma": Case(sc.Gamma(400, 0.5), lambda x: gamma_tail(400, 2 * x), INF, 2),
    "lognormal": Case(sc.Lognormal(1, 1.5), lambda x: lognormal_tail(1, 1.5, x), INF, 0),
    "heavy weibull": Case(sc.Weibull(0.5, 2), lambda x: mp.exp(-mp.sqrt(x / 2)), INF, 0),
    "light weibull": Case(sc.Weibull(3, 2), lambda x: mp.exp(-((x / 2) ** 3))),
    "pareto": Case(sc.Pareto(2.5, 3), lambda x: (3 / x) ** 2.5, 2.5, 0),
    "lomax": Case(sc.Lomax(2, 3), lambda x: (1 + x / 3) ** -2, 2, 0),
    "lomax without a mean": Case(sc.Lomax(0.75, 3), lambda x: (1 + x / 3) ** -0.75, 0.75, 0),
    "gpd": Case(sc.GeneralizedPareto(0.25, 2, 5), lambda x: (1 + (x - 5) / 8) ** -4, 4, 0),
    "gpd at 0": Case(sc.GeneralizedPareto(0, 2, 1), lambda x: mp.exp((1 - x) / 2), INF, 0.5),
    "bounded gpd": Case(sc.GeneralizedPareto(-0.25, 2), lambda x: (1 - x / 8) ** 4),
    "burr": Case(sc.Burr(2, 1.5, 3), lambda x: (1 + (x / 3) ** 1.5) ** -2, 3, 0),
    "inverse gaussian": Case(
        sc.InverseGaussian(2, 3), lambda x: inverse_gaussian_tail(2, 3, x), INF, 3 / 8
    ),
    "wide inverse gaussian": Case(
        sc.InverseGaussian(1, 0.01), lambda x: inverse_gaussian_tail(1, 0.01, x), INF, 0.005
    ),
    "uniform": Case(sc.Uniform(1, 5), lambda x: (5 - x) / 4),
    "beta": Case(sc.Beta(0.5, 3, 8), lambda x: beta_tail(0.5, 3, x / 8)),
    "mixture": Case(
        sc.Mixture([sc.Exponential(1), sc.Lomax(3, 50)], [0.96875, 0.03125]),
        lambda x: 0.96875 * mp.exp(-x) + 0.03125 * (1 + x / 50) ** -3,
        3,
        0,
    ),
    "spliced": Case(
        sc.Spliced(sc.Lognormal(0, 1), sc.GeneralizedPareto(0.25, 2, 4), 4, 0.125),
        spliced_tail,
        4,
        0,
    ),
    "truncated": Case(
        sc.Truncated(sc.Lognormal(0, 1), 3),
        lambda x: lognormal_tail(0, 1, x) / lognormal_tail(0, 1, 3),
        INF,
        0,
    ),
    "erlang phases": Case(
        sc.PhaseType([1, 0, 0], [[-2, 2, 0], [0, -2, 2], [0, 0, -2]]),
        lambda x: gamma_tail(3, 2 * x),
        INF,
        2,
    ),
    "cycling phases": Case(
        sc.PhaseType([0.5, 0.25, 0.25], CYCLE),
        lambda x: sum(mp.matrix([[0.5, 0.25, 0.25]]) * mp.expm(mp.matrix(CYCLE) * x)),
        INF,
        -np.roots(np.poly(CYCLE)).real.max(),
    ),
    "stiff phases": Case(
        sc.PhaseType([0.25, 0.75], [[-1e5, 0], [0, -1e-4]]),
        lambda x: 0.25 * mp.exp(-1e5 * x) + 0.75 * mp.exp(-1e-4 * x),
        INF,
        1e-4,
    ),
    "three lognormals": Case(
        sc.Product([sc.Lognormal(0, 0.25), sc.Lognormal(20, 0.5), sc.Lognormal(-1, 0.5)]),
        lambda x: lognormal_tail(19, 0.75, x),
        INF,
        0,
    ),
    "beta times gamma": Case(
        sc.Product([sc.Gamma(2, 3), sc.Beta(1.5, 0.5, 2)]),
        lambda x: gamma_tail(1.5, x / 6),
        INF,
        1 / 6,
    ),
    "two uniforms": Case(
        sc.Product([sc.Uniform(0, 1), sc.Uniform(0, 1)]), lambda x: 1 - x + x * mp.log(x)
    ),
    "two exponentials": Case(
        sc.Product([sc.Exponential(1), sc.Exponential(1)]),
        lambda x: 2 * mp.sqrt(x) * mp.besselk(1, 2 * mp.sqrt(x)),
        INF,
        0,
    ),
    "pareto times uniform": Case(
        sc.Product([sc.Pareto(3, 1), sc.Uniform(0, 1)]),
        lambda x: x**-3 / 4 if x > 1 else 1 - 0.75 * x,
        3,
        0,
    ),
    "bands times damage": Case(
        sc.Product([sc.Discrete([1, 8], [0.75, 0.25]), sc.Beta(0.5, 2)]),
        lambda x: 0.75 * beta_tail(0.5, 2, x) + 0.25 * beta_tail(0.5, 2, x / 8),
    ),
    "sample times exponential": Case(
        sc.Product([sc.Empirical(range(1, 41)), sc.Exponential(1)]),
        lambda x: sum(mp.exp(-x / size) for size in range(1, 41)) / 40,
        INF,
        1 / 40,
    ),
    "scipy fisk": Case(sc.Scipy(stats.fisk(3, scale=2)), lambda x: 1 / (1 + (x / 2) ** 3), 3, 0),
    "scipy shifted gamma": Case(
        sc.Scipy("gamma", a=0.5, loc=3, scale=2), lambda x: gamma_tail(0.5, (x - 3) / 2), INF, 0.5
    ),
    "scipy triangle": Case(
        sc.Scipy("triang", c=0.25, scale=4), lambda x: 1 - x**2 / 4 if x < 1 else (4 - x) ** 2 / 12
    ),
}
every_law = pytest.mark.parametrize("case", CASES.values(), ids=CASES)
LEVELS = [5e-20, 1e-13, 1e-6, 0.02, 0.3, 0.5]


def true_tail(case, x):
    low, high = case.law.support
    return 1 if x <= low else 0 if x >= high else case.tail(mp.mpf(float(x)))


def tail_integral(law, weight, start, end):
    """By QUADPACK in log x, from the tail that other tests have checked."""
    cuts = np.r_[law.kinks(), law.quantile(LEVELS), law.tail_quantile([1e-120, 1e-50, *LEVELS])]
    start, end = max(start, cuts.max() * 1e-200), min(end, cuts.max())
    cuts = np.log(np.unique(np.clip(np.r_[start, cuts, end], start, end)))

    def integrand(logs):
        x = np.exp(logs)
        return x * weight(x) * law.tail(x)

    wide = np.diff(cuts) > 1e-13
    return integrate.tanhsinh(integrand, cuts[:-1][wide], cuts[1:][wide], minlevel=5).integral.sum()


@every_law
@mp.workdps(60)
def test_quantiles_hold_nine_digits_in_both_tails(case):
    for level in LEVELS:
        upper, lower = case.law.tail_quantile(level), case.law.quantile(level)
        assert true_tail(case, upper * (1 + 1e-9)) <= level <= true_tail(case, upper * (1 - 1e-9))
        below, above = (1 - true_tail(case, lower * factor) for factor in (1 - 1e-9, 1 + 1e-9))
        assert below <= level <= above


@every_law
@mp.workdps(60)
def test_tails_and_cdfs_are_relatively_accurate(case):
    law, deepest = case.law, 1e-9 if case.law.support[1] < INF else 1e-100
    for x in law.tail_quantile([deepest, 1e-5, 0.3, 0.9, 1 - 1e-5]):
        tail = true_tail(case, x)
        assert law.tail(x) == pytest.approx(float(tail), rel=1e-9, abs=0)
        assert law.cdf(x) == pytest.approx(float(1 - tail), rel=1e-9, abs=0)
        assert law.log_tail(x) == pytest.approx(float(mp.log(tail)), rel=1e-9, abs=1e-15)


@every_law
def test_the_kind_of_tail_is_known(case):
    assert case.law.tail_index == case.tail_index
    assert case.law.mgf_radius == pytest.approx(case.mgf_radius, rel=1e-12, abs=0)


@every_law
@pytest.mark.parametrize("k", [1, 1.5, 2, 3])
def test_moments_are_exact_or_infinite(case, k):
    if k >= case.tail_index:
        assert case.law.moment(k) == INF
    else:
        expected = tail_integral(case.law, lambda x: k * x ** (k - 1), 0, INF)
        assert case.law.moment(k) == pytest.approx(expected, rel=1e-9)


@every_law
def test_limited_means_and_stop_losses(case):
    law = case.law
    for x in law.tail_quantile([0.9, 0.2, 1e-6]):
        assert law.limited_mean(x) == pytest.approx(tail_integral(law, np.ones_like, 0, x), 1e-9)
        above = tail_integral(law, np.ones_like, x, INF) if case.tail_index > 1 else INF
        assert law.stop_loss(x) == pytest.approx(above, rel=1e-8, abs=0)


@every_law
def test_a_deductible_and_a_limit_make_a_layer(case):
    deductible, top = case.law.quantile([0.25, 0.875])
    limit = top - deductible
    paid = case.law.rebuilt(case.law.entries() | {"deductible": deductible, "limit": limit})
    assert paid.atoms()[0].tolist() == paid.quantile([0.2, 0.9]).tolist() == [0, limit]
    assert paid.atoms()[1] == pytest.approx([0.25, 0.125], rel=1e-9)
    assert (paid.tail_index, paid.mgf_radius, paid.support) == (INF, INF, (0, limit))
    assert paid.quantile(0.5) == pytest.approx(case.law.quantile(0.5) - deductible)
    for k, weight in ((1, np.ones_like), (2, lambda x: 2 * (x - deductible))):
        assert paid.moment(k) == pytest.approx(
            tail_integral(case.law, weight, deductible, top), 1e-8
        )


@every_law
def test_no_amount_is_too_extreme(case):
    x = np.r_[-1, 0, np.geomspace(1e-300, 1e300, 121), INF]
    log_tail = case.law.log_tail(x)
    assert (log_tail[0], log_tail[-1]) == (0, -INF)
    assert np.all(log_tail[1:] <= log_tail[:-1] + 1e-14)
    assert case.law.tail(x) + case.law.cdf(x) == pytest.approx(1)
    assert tuple(case.law.quantile([0, 1])) == case.law.support
    assert np.isnan(case.law.quantile([-0.1, 1.1, np.nan])).all()


@every_law
def test_a_law_reaches_a_worker_without_its_caches(case):
    quantiles = case.law.tail_quantile(LEVELS)
    message = pickle.dumps(case.law)
    assert len(message) < 2000
    assert pickle.loads(message) == case.law  # noqa: S301
    assert pickle.loads(message).tail_quantile(LEVELS).tolist() == quantiles.tolist()  # noqa: S301


@pytest.mark.parametrize("name", ["gamma", "lognormal", "inverse gaussian", "mixture", "burr"])
@mp.workdps(60)
def test_log_tails_go_on_after_tails_underflow(name):
    case = CASES[name]
    x = case.law.moment(1) * (1e4 if case.mgf_radius else 1e200)
    assert case.law.tail(x) == 0
    assert case.law.log_tail(x) == pytest.approx(float(mp.log(true_tail(case, x))), rel=1e-12)


TWO_PARAMETERS = [
    (sc.Gamma, lambda law: stats.gamma(law.shape, scale=law.scale)),
    (sc.Lognormal, lambda law: stats.lognorm(law.sigma, scale=math.exp(law.mu))),
    (sc.Weibull, lambda law: stats.weibull_min(law.shape, scale=law.scale)),
    (sc.Pareto, lambda law: stats.pareto(law.shape, scale=law.minimum)),
    (sc.Lomax, lambda law: stats.lomax(law.shape, scale=law.scale)),
    (sc.GeneralizedPareto, lambda law: stats.genpareto(law.shape, scale=law.scale)),
    (sc.InverseGaussian, lambda law: stats.invgauss(law.mean / law.shape, scale=law.shape)),
    (sc.Uniform, lambda law: stats.uniform(law.low, law.high - law.low)),
    (sc.Beta, lambda law: stats.beta(law.a, law.b)),
]


@pytest.mark.parametrize(("kind", "in_scipy"), TWO_PARAMETERS)
def test_mean_and_cv_describe_the_loss_before_its_terms(kind, in_scipy):
    cv = 0.5 if kind is sc.Uniform else 1.3
    law = kind(mean=0.2, cv=cv, limit=0.25)
    assert (in_scipy(law).mean(), in_scipy(law).std()) == pytest.approx((0.2, 0.2 * cv), 1e-10)
    again = kind(**{name: getattr(law, name) for name in kind._parameters})
    assert (again.mean, again.cv) == pytest.approx((0.2, cv), rel=1e-10)
    assert law.moment(1) < 0.2


@pytest.mark.parametrize(
    ("paid", "same"),
    [
        (sc.Uniform(1, 3, deductible=1), sc.Uniform(0, 2)),
        (sc.Pareto(2.5, 1e6, deductible=1e6), sc.Lomax(2.5, 1e6)),
        (sc.Lognormal(5, 0.3, deductible=1e-9), sc.Lognormal(5, 0.3)),
    ],
)
def test_a_factor_may_have_a_deductible_at_its_least_loss(paid, same):
    levels, damage = [1e-4, 0.5, 1 - 1e-9], sc.Beta(2, 3)
    expected = sc.Product([same, damage]).quantile(levels)
    for factors in ([paid, damage], [damage, paid]):
        assert sc.Product(factors).quantile(levels) == pytest.approx(expected, rel=1e-7)
