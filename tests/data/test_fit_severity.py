import math
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ruinlab as rl
from ruinlab.scenarios.fitting.severity.edges import apparent_limit, apparent_threshold
from ruinlab.scenarios.fitting.severity.families import FAMILIES
from ruinlab.scenarios.fitting.severity.goodness import goodness
from ruinlab.scenarios.fitting.severity.likelihood import Likelihood
from ruinlab.scenarios.fitting.severity.sample import Sample
from support.cases import real_data

pytestmark = pytest.mark.filterwarnings("ignore::ruinlab.RuinlabWarning", "error::RuntimeWarning")

# Each law's parameters, and scipy's name for it.
TRUTHS = {
    "exponential": (lambda mean: stats.expon(scale=mean), {"mean": 900}),
    "gamma": (lambda shape, scale: stats.gamma(shape, scale=scale), {"shape": 2.5, "scale": 40}),
    "lognormal": (lambda mu, sigma: stats.lognorm(sigma, 0, math.exp(mu)), {"mu": 7, "sigma": 1.4}),
    "weibull": (
        lambda shape, scale: stats.weibull_min(shape, 0, scale),
        {"shape": 0.7, "scale": 3},
    ),
    "inverse_gaussian": (
        lambda mean, shape: stats.invgauss(mean / shape, scale=shape),
        {"mean": 5, "shape": 4},
    ),
    "lomax": (lambda shape, scale: stats.lomax(shape, 0, scale), {"shape": 1.5, "scale": 2e6}),
    "burr": (
        lambda shape1, shape2, scale: stats.burr12(shape2, shape1, scale=scale),
        {"shape1": 0.8, "shape2": 2.5, "scale": 0.01},
    ),
}


def fitted(losses, **options):
    return rl.fit(pd.DataFrame({"loss": losses}), years=10, **options)


def uncensored(losses):
    return Sample.of(losses, np.zeros(len(losses), bool))


def cut_sample(law, rng, size):
    """Losses above the 20% quantile, with a limit at the 95%."""
    threshold, limit = law.ppf([0.2, 0.95])
    losses = law.rvs(size, random_state=rng)
    return np.minimum(losses[losses > threshold], limit), threshold, limit


@pytest.mark.parametrize("name", TRUTHS)
def test_truncated_and_censored_fit_is_the_peak_of_scipys_likelihood(name):
    make, truth = TRUTHS[name]
    losses, threshold, limit = cut_sample(make(**truth), np.random.default_rng(1), 20_000)

    def log_likelihood(parameters):
        law = make(**parameters)
        terms = np.where(losses < limit, law.logpdf(losses), law.logsf(limit))
        return terms.sum() - len(losses) * law.logsf(threshold)

    fit = fitted(losses, threshold=threshold, limit=limit, laws=name).severity.best
    found = {key: estimate.value for key, estimate in fit.parameters.items()}
    assert fit.log_likelihood == pytest.approx(log_likelihood(found), abs=1e-6)
    assert fit.mean == pytest.approx(losses.mean(), rel=0.01)
    for key, estimate in fit.parameters.items():
        assert abs(estimate.value - truth[key]) < 4 * estimate.standard_error
        for step in (-0.01, 0.01):
            moved = found | {key: estimate.value + step * estimate.standard_error}
            assert log_likelihood(moved) < fit.log_likelihood


@pytest.mark.thorough
def test_intervals_cover_under_truncation_and_censoring():
    rng, covered, errors, repeats = np.random.default_rng(2), Counter(), [], 30
    for name in ("lognormal", "gamma", "weibull", "lomax"):
        make, truth = TRUTHS[name]
        law = make(**truth)
        for _ in range(repeats):
            losses, threshold, limit = cut_sample(law, rng, 1500)
            peak = Likelihood(FAMILIES[name], Sample.of(losses, losses >= limit, threshold)).peak()
            for key, found in peak.estimates.items():
                covered[name, key] += found.lower <= truth[key] <= found.upper
                errors.append((found.value - truth[key]) / found.standard_error)
    assert min(covered.values()) >= 0.95 * repeats - 3.5 * math.sqrt(0.95 * 0.05 * repeats)
    # The two parameters of a fit move together, so count 120 independent scores.
    assert abs(np.std(errors) - 1) < 3.5 / math.sqrt(2 * 120)


def test_each_claim_may_have_its_own_limit():
    rng = np.random.default_rng(3)
    limits = rng.choice([2, 10, np.nan], 5000, p=[0.5, 0.3, 0.2])
    losses = np.fmin(rng.lognormal(0.5, 1.2, 5000), limits)
    table = pd.DataFrame({"loss": losses, "cover": limits})
    fit = rl.fit(table, limit="cover", years=1, laws=["lognormal", "spliced"])
    data = stats.CensoredData.right_censored(losses, losses >= limits)
    sigma, _, scale = stats.lognorm.fit(data, floc=0)
    found = [estimate.value for estimate in fit.severity["lognormal"].parameters.values()]
    assert found == pytest.approx([math.log(scale), sigma], rel=1e-3)
    assert [law.limit for law in fit.scenario.severity.components] == [2, 10, math.inf]
    assert fit.scenario.severity.moment(1) == pytest.approx(fit.severity.best.mean)
    amounts, survival = fit.severity.survival()
    assert survival == pytest.approx(stats.ecdf(data).sf.evaluate(amounts))
    spliced, exact = fit.severity["spliced"], losses[~(losses >= limits)]
    densities = (spliced.law.tail(exact * (1 - 1e-7)) - spliced.law.tail(exact)) / (1e-7 * exact)
    direct = np.log(densities).sum() + spliced.law.log_tail(losses[losses >= limits]).sum()
    assert spliced.log_likelihood == pytest.approx(direct, abs=0.01)


def test_many_limits_are_rounded_up():
    rng = np.random.default_rng(4)
    limits = rng.uniform(1, 20, 6000)
    table = pd.DataFrame({"loss": np.minimum(rng.exponential(4, 6000), limits), "limit": limits})
    fit = rl.fit(table, limit="limit", years=1, laws="exponential")
    assert len(fit.scenario.severity.components) == 10
    assert 1 < fit.scenario.severity.moment(1) / fit.severity.best.mean < 1.1


def test_a_splice_is_recovered():
    truth = rl.Spliced(rl.Lognormal(0, 0.8), rl.GeneralizedPareto(0.5, 3, 4), 4, 0.1)
    losses = truth.quantile(np.random.default_rng(5).random(10_000))
    best = fitted(losses, tail_threshold=4).severity.best
    known = {"body.mu": 0, "body.sigma": 0.8, "tail.shape": 0.5, "tail.scale": 3}
    assert best.name == "spliced"
    for key, value in (known | {"tail_probability": 0.1}).items():
        assert abs(best.parameters[key].value - value) < 4 * best.parameters[key].standard_error


def test_fits_do_not_depend_on_the_unit_and_degenerate_ones_are_flagged():
    losses = np.random.default_rng(6).gamma(3, 1, 400)
    small, large = (fitted(losses * unit).severity for unit in (1, 1e8))
    assert small.best.name == large.best.name == "gamma"
    for fit in small.fits:
        shift = 2 * len(losses) * math.log(1e8)
        assert large[fit.name].aic - shift == pytest.approx(fit.aic, abs=0.01)
    assert small["lomax"].degenerate and "degenerates" in small["lomax"].flags[0]
    assert not small["gamma"].flags
    assert [fit.aic for fit in small.fits] == pytest.approx(sorted(f.aic for f in small.fits))


def test_a_law_without_a_mean_is_flagged_and_kept():
    losses = 5 * np.random.default_rng(7).random(2000) ** (-1 / 0.8)
    with pytest.warns(rl.RuinlabWarning, match="no finite mean"):
        fit = fitted(losses)
    assert fit.severity.threshold == 5
    shape = fit.severity["pareto"].parameters["shape"]
    assert shape.value == pytest.approx(1 / np.log(losses / 5).mean())
    assert shape.standard_error == pytest.approx(shape.value / math.sqrt(2000), rel=1e-4)
    assert fit.scenario.severity.tail_index < 1
    assert fit.scenario.premium == pytest.approx(1.1 * losses.sum() / 10)


def test_goodness_of_fit_matches_the_textbook_sums():
    losses = np.sort(np.random.default_rng(8).exponential(2, 300))
    found = goodness(rl.Exponential(2.2), uncensored(losses))
    cdf, odd = stats.expon(scale=2.2).cdf(losses), 2 * np.arange(300) + 1
    assert found.kolmogorov_smirnov == pytest.approx(stats.kstest(cdf, "uniform").statistic)
    assert found.anderson_darling == pytest.approx(-300 - odd @ np.log(cdf * (1 - cdf[::-1])) / 300)
    assert found.upper_anderson_darling == pytest.approx(
        150 - 2 * cdf.sum() - (2 - odd / 300) @ np.log1p(-cdf)
    )
    assert found.probability_of_largest == pytest.approx(1 - cdf[-1] ** 300)


@pytest.mark.parametrize(
    "law", [stats.lognorm(1.5), stats.gamma(50), stats.expon(), stats.lomax(2), stats.burr12(3, 1)]
)
def test_edges_are_seen_only_where_they_are(law):
    losses = np.sort(law.rvs(3000, random_state=np.random.default_rng(9)))
    assert apparent_threshold(losses, losses < 0) == 0
    assert apparent_limit(losses) == math.inf
    cut = losses[losses > law.ppf(0.4)]
    assert apparent_threshold(cut, cut < 0) == pytest.approx(law.ppf(0.4), rel=0.02)
    assert apparent_limit(np.minimum(losses, law.ppf(0.99))) == law.ppf(0.99)


def test_danish_losses_as_published():
    with pytest.warns(rl.RuinlabWarning, match="look truncated at 1:"):
        fit = rl.fit(real_data("danish.csv"))
    tails = {tail.threshold: tail for tail in fit.severity.tails}
    assert (tails[10].exceedances, tails[20].exceedances) == (109, 36)
    assert [round(tails[at].shape.value, 3) for at in (10, 20)] == [0.497, 0.684]
    assert round(tails[10].scale.value, 2) == 6.98
    naive = rl.fit(real_data("danish.csv"), threshold=0, laws="lognormal").severity.best
    found = [estimate.value for estimate in naive.parameters.values()]
    assert found == pytest.approx([0.78695, 0.71656], abs=1e-5)
    assert round(naive.aic) == 8120
    assert "mu 0.78695" in repr(fit)


@pytest.mark.parametrize("size", [40, 150, 2000])
def test_coarsely_rounded_losses_do_not_pass_for_a_heavy_tail(size):
    losses = np.round(np.random.default_rng(10).lognormal(8, 0.8, size), -3)
    with pytest.warns(rl.RuinlabWarning, match="rounded to the nearest 1,000"):
        best = fitted(losses).severity.best
    assert best.mean == pytest.approx(losses[losses > 0].mean(), rel=0.05)
