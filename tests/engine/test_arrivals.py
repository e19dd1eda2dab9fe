"""Each process against the known mean and variance of its count."""

import math

import numpy as np
import pytest
from scipy import stats

from support.paths import claims_of, years_of, z_score
from support.tables import law, line

ONE = law("constant", value=1)
POISSON = law("poisson", rate=20)
SWITCHING = law("regimes", rates=[5, 35], switching=[[-1, 1], [2, -2]])


def hawkes_variance(rate, branching, decay, time):
    """From the equations of the moments, with the intensity starting at its mean."""
    jump, fade = branching * decay, decay * (1 - branching)
    once, twice = -math.expm1(-fade * time) / fade, -math.expm1(-2 * fade * time) / (2 * fade)
    gain = 1 + jump / fade
    return rate * (gain**2 * time - 2 * gain * (gain - 1) * once + (gain - 1) ** 2 * twice)


def regime_variance(time):
    """Of `SWITCHING`, whose rate has mean 15 and variance 200, and forgets at the rate 3."""
    return 15 * time + 2 * 200 / 3 * (time + math.expm1(-3 * time) / 3)


def erlang_moments(rate, time):
    """Every second event of a Poisson process is a claim."""
    events = np.arange(1000)
    chances = stats.poisson.pmf(events, 2 * rate * time)
    mean = chances @ (events // 2)
    return mean, chances @ (events // 2 - mean) ** 2


def counts(frequency, **keys):
    return {"frequency": frequency, "severity": ONE, **keys}


YEARS = {
    "poisson": (counts(POISSON), 20, 20),
    "rare": (counts(law("poisson", rate=0.05)), 0.05, 0.05),
    "several rounds": (counts(law("poisson", rate=300)), 300, 300),
    "negative binomial": (counts(law("negative_binomial", mean=20, variance=70)), 20, 70),
    "binomial": (counts(law("binomial", n=200, p=0.7)), 140, 42),
    "polya": (counts(law("polya", rate=20, contagion=0.3)), 20, 20 + 0.3 * 400),
    "mixing": (counts(POISSON, mixing=law("lognormal", variance=0.2)), 20, 20 + 0.2 * 400),
    "regimes": (counts(SWITCHING), 15, regime_variance(1)),
    "hawkes": (
        counts(law("hawkes", rate=20, branching=0.6, decay=4)),
        20,
        hawkes_variance(20, 0.6, 4, 1),
    ),
    "renewal": (
        counts(law("renewal", interarrival=law("gamma", shape=2, scale=0.025))),
        *erlang_moments(20, 1),
    ),
    "geometric events": (counts(POISSON, claims_per_event=law("geometric", mean=3)), 60, 20 * 15),
    "poisson events": (counts(POISSON, claims_per_event=law("poisson", rate=2)), 40, 20 * 6),
    "severity mixing": (
        counts(POISSON, severity_mixing=law("gamma", variance=0.1)),
        20,
        1.1 * 420 - 400,
    ),
}


def assert_moments(sample, mean, variance):
    assert abs(z_score(sample, mean)) < 4
    assert abs(z_score((sample - mean) ** 2, variance)) < 4


@pytest.mark.parametrize("name", YEARS)
def test_a_year_has_the_known_mean_and_variance(name):
    keys, mean, variance = YEARS[name]
    assert_moments(years_of(keys, 200_000)[0][0], mean, variance)


@pytest.mark.parametrize(
    ("keys", "mean", "variance"),
    [
        (counts(SWITCHING), 15 * 2.5, regime_variance(2.5)),
        (
            counts(law("hawkes", rate=8, branching=0.7, decay=1)),
            20,
            hawkes_variance(8, 0.7, 1, 2.5),
        ),
        (
            counts(law("renewal", interarrival=law("gamma", shape=2, scale=0.5))),
            *erlang_moments(1, 2.5),
        ),
        (counts(POISSON, mixing=law("gamma", variance=0.1)), 50, 50 + 0.1 * 900),
        (counts(POISSON, mixing=law("gamma", variance=0.1, redraw="once")), 50, 50 + 0.1 * 2500),
        (counts(law("polya", rate=20, contagion=0.1)), 50, 50 + 0.1 * 900),
    ],
)
def test_what_a_process_remembers_across_years(keys, mean, variance):
    paths = claims_of(keys | {"horizon": 2.5}, 6000)
    assert all((np.diff(path.time) >= 0).all() for path in paths)
    assert_moments(np.array([len(path.time) for path in paths]), mean, variance)


def test_a_shock_gives_two_lines_the_known_covariance():
    hits = {
        "a": {"severity": ONE, "probability": 0.5},
        "b": {"severity": ONE, "claims_per_event": law("geometric", mean=2)},
    }
    keys = {"lines": {"a": line(150, ONE), "b": line(2, ONE)}}
    first, second = years_of(keys | {"shocks": {"s": {"rate": 4, "hits": hits}}}, 100_000)[0]
    assert_moments(first, 152, 152)
    assert_moments(second, 10, 2 + 4 * 6)
    assert abs(z_score((first - 152) * (second - 10), 4 * 0.5 * 2)) < 4


def test_contagion_gives_two_lines_the_known_covariance():
    contagion = {"decay": 3, "branching": {"a": {"b": 0.8}}}
    keys = {"lines": {"a": line(10, ONE), "b": line(12, ONE)}, "contagion": contagion}
    first, second = years_of(keys, 200_000)[0]
    assert_moments(first, 10, 10)
    assert abs(z_score(second, 12)) < 4
    assert abs(z_score((first - 10) * (second - 12), 8 * (1 + math.expm1(-3) / 3))) < 4


def test_lines_are_merged_in_order_and_keep_their_own_claims():
    first, second = line(400), line(3, law("lognormal", mu=0, sigma=1))
    alone = claims_of(first | {"horizon": 2}, 20)
    together = claims_of({"lines": {"a": first, "b": second}, "horizon": 2}, 20)
    for own, merged in zip(alone, together, strict=True):
        assert (np.diff(merged.time) >= 0).all()
        assert merged.time[merged.line == 0].tolist() == own.time.tolist()
        assert merged.gross[merged.line == 0].tolist() == own.gross.tolist()


@pytest.mark.parametrize("rate", [2, 300])
def test_poisson_dates_are_uniform(rate):
    paths = claims_of(counts(law("poisson", rate=rate), horizon=1), 60_000 // rate // 2)
    assert stats.kstest(np.concatenate([path.time for path in paths]), "uniform").pvalue > 1e-3


@pytest.mark.parametrize(
    "other",
    [
        counts(law("polya", rate=150, contagion=1e-12)),
        counts(law("hawkes", rate=150, branching=1e-12, decay=1)),
        counts(law("poisson", rate=150), claims_per_event=law("constant", value=20)),
    ],
)
def test_processes_near_poisson_share_its_dates(other):
    """So a sweep that starts from no contagion has sharp differences."""
    plain = claims_of(counts(law("poisson", rate=150), horizon=2), 20)
    for own, near in zip(plain, claims_of(other | {"horizon": 2}, 20), strict=True):
        assert np.unique(near.time) == pytest.approx(own.time, abs=1e-8)
