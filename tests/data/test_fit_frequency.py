import math

import mpmath
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ruinlab as rl
from ruinlab.scenarios.fitting.frequency.counts import Counts, log10_count_tail

pytestmark = pytest.mark.filterwarnings("ignore::ruinlab.RuinlabWarning", "error::RuntimeWarning")


def fitted(dates, **options):
    losses = np.random.default_rng(0).exponential(1, len(dates))
    table = pd.DataFrame({"date": dates, "loss": losses})
    return rl.fit(table, laws="exponential", threshold=0, **options)


def by_year(counts, **options):
    return fitted(np.repeat(2001 + np.arange(len(counts)), counts), **options)


def as_days(times):
    return np.datetime64("2001-01-01") + (np.asarray(times) * 365.25).astype(int)


def hawkes_times(rng, rate, branching, decay, years):
    """By generations, from ten years before the start."""
    parents = rng.uniform(-10, years, rng.poisson(rate * (1 - branching) * (years + 10)))
    times = []
    while len(parents):
        times.append(parents)
        parents = np.repeat(parents, rng.poisson(branching, len(parents)))
        parents = parents + rng.exponential(1 / decay, len(parents))
    times = np.concatenate(times)
    return times[(times >= 0) & (times < years)]


def test_dispersion_and_worst_year_by_hand():
    counts = np.array([90, 110, 160, 70, 95, 105])
    fit = by_year(counts)
    frequency, statistic = fit.frequency, ((counts - 105) ** 2).sum() / 105
    assert frequency.rate.value == pytest.approx(105)
    assert frequency.dispersion == pytest.approx((statistic / 5, 5, stats.chi2(5).sf(statistic)))
    worst, variance = frequency.worst_year, frequency.mixing_variance.value
    assert worst.year == 2003
    assert worst.log10_probability == pytest.approx(math.log10(stats.poisson(105).sf(159)))
    mixed = stats.nbinom(1 / variance, 1 / (1 + 105 * variance))
    assert worst.log10_probability_mixed == pytest.approx(math.log10(mixed.sf(159)))
    assert variance == pytest.approx((counts.var(ddof=1) - 105) / 105**2, rel=0.15)
    assert fit.scenario.mixing.variance == pytest.approx(variance)
    assert fit.contagion is None


def test_steady_counts_get_no_mixing():
    fit = by_year([100, 104, 96, 108, 92])
    assert fit.frequency.mixing_variance.lower == fit.scenario.mixing.variance == 0
    assert fit.frequency.rate.standard_error == pytest.approx(math.sqrt(100 / 5))


def test_a_year_like_capts_influenza_does_not_underflow():
    exact = mpmath.log10(mpmath.gammainc(7503, 0, 4000, regularized=True))
    assert exact < -500
    assert log10_count_tail(7503, 4000) == pytest.approx(float(exact), rel=1e-10)
    assert 10 ** log10_count_tail(75_034, 57_340.6, 0.01) == pytest.approx(0.002216, rel=1e-3)


def test_intervals_of_mixing_variance_and_rate_cover():
    rng, repeats, covered, values = np.random.default_rng(1), 120, np.zeros(2), []
    volumes = np.linspace(0.3, 1, 12)
    for _ in range(repeats):
        model = Counts(rng.poisson(300 * volumes * rng.gamma(25, 0.04, 12)), volumes)
        variance = model.mixing_variance()
        rate = model.estimates(variance.value)[0]
        covered += variance.lower <= 0.04 <= variance.upper, rate.lower <= 300 <= rate.upper
        values.append(variance.value)
    assert covered / repeats == pytest.approx(0.95, abs=3 * math.sqrt(0.95 * 0.05 / repeats))
    assert abs(np.mean(values) - 0.04) < 3 * stats.sem(values)


def test_part_years_count_in_proportion():
    times = np.random.default_rng(2).uniform(0.75, 5.25, 4500)
    with pytest.warns(rl.RuinlabWarning, match="2001-10-01 to 2006-04"):
        frequency = fitted(as_days(times)).frequency
    assert frequency.rate.value == pytest.approx(1000, rel=0.005)
    assert not frequency.is_overdispersed


def test_start_and_end_cut_the_claims_or_lengthen_the_period():
    with pytest.warns(rl.RuinlabWarning, match="Left out 7 claims after 2003-12-31"):
        fit = by_year([10, 20, 30, 7], start=2000, end=2003)
    assert fit.frequency.counts.tolist() == [0, 10, 20, 30]
    assert by_year([10, 20, 20], start="2001-07-02").frequency.rate.value == pytest.approx(20, 0.01)


@pytest.mark.parametrize("spell", ["{}-01-01", "{}-12-31"])
def test_years_written_as_days_are_years(spell):
    fit = fitted([spell.format(year) for year in np.repeat([2001, 2002, 2003], 30)])
    assert (fit.frequency.rate.value, fit.contagion) == (pytest.approx(30), None)


def test_undated_claims_count_in_the_rate():
    with pytest.warns(rl.RuinlabWarning, match="no date for 10 claims"):
        fit = fitted(["2001"] * 20 + ["2002"] * 20 + [""] * 10)
    assert fit.scenario.frequency.rate == pytest.approx(25)


@pytest.mark.parametrize(
    ("counts", "message"),
    [([100, 95, 104, 99, 30], "2005 has only 30"), ([1, *[0] * 20, 50, 60], "no claims in 20")],
)
def test_doubtful_years_are_pointed_out(counts, message):
    with pytest.warns(rl.RuinlabWarning, match=message):
        by_year(counts)


def test_exposure_explains_growth(tmp_path):
    counts, exposure = [100, 200, 300, 400], {2001: 1, 2002: 2, 2003: 3, 2004: 4}
    assert by_year(counts).frequency.is_overdispersed
    path = tmp_path / "exposure.csv"
    path.write_text("Year;Policies\n" + "".join(f"{y};{e},0\n" for y, e in exposure.items()))
    for given, rate in ((exposure, 400), (path, 400), (pd.Series(exposure | {2005: 6}), 600)):
        frequency = by_year(counts, exposure=given).frequency
        assert frequency.rate.value == pytest.approx(rate)
        assert not frequency.is_overdispersed
    years = np.repeat(list(exposure), counts)
    table = pd.DataFrame({"year": years, "loss": np.arange(1000) + 0.5, "policies": years - 2000})
    fit = rl.fit(table, exposure="policies", laws="gamma")
    assert fit.scenario.frequency.rate == pytest.approx(400)
    with pytest.raises(rl.ScenarioError, match="no exposure for 2003, 2004"):
        by_year(counts, exposure={2001: 1, 2002: 2})


def test_a_trend_is_reported_and_projected_on_request():
    with pytest.warns(rl.RuinlabWarning, match=r"moves by \+50.0% a year"):
        assert by_year([160, 240, 360, 540]).scenario.frequency.rate == pytest.approx(325)
    fit = by_year([160, 240, 360, 540], trend=True)
    assert (fit.scenario.frequency.rate, fit.scenario.mixing.variance) == (pytest.approx(810), 0)


@pytest.mark.parametrize(("rate", "decay"), [(200, 20), (200, 300), (5000, 50)])
def test_hawkes_is_recovered_from_days_with_ties(rate, decay):
    days = as_days(hawkes_times(np.random.default_rng(3), rate, 0.5, decay, 20))
    assert len(np.unique(days)) < 0.8 * len(days)
    fit = fitted(days, contagion=True)
    found = fit.contagion
    assert found.is_significant and found.beats_mixing
    for estimate, truth in ((found.rate, rate), (found.branching, 0.5), (found.decay, decay)):
        assert abs(estimate.value - truth) < 4 * estimate.standard_error < truth
    assert fit.scenario.frequency.branching == pytest.approx(found.branching.value)


@pytest.mark.parametrize("rate", [30, 5000])
def test_ties_alone_are_no_contagion(rate):
    times = np.random.default_rng(4).uniform(0, 10, 10 * rate)
    assert not fitted(as_days(times)).contagion.is_significant
