"""Totals by FFT, and cumulants, against closed forms."""

import math

import numpy as np
import pytest
import scipy.stats

from ruinlab.numerics.averaging.copulas import conditional_rule
from ruinlab.numerics.cumulants import long_run_variance, period_cumulants, yearly_cumulants
from ruinlab.numerics.forms import NoForm, gross_form, net_form, year_end_form
from ruinlab.numerics.totals import period_total, total_lattice
from ruinlab.scenarios import Dependence
from support.known_ruin import count_law, gamma_total_tail
from support.small_simulator import Year
from support.tables import law, layer, line, portfolio_of, stop_loss

REGIMES = law("regimes", rates=[5, 30], switching=[[-0.5, 0.5], [2, -2]])


def form_of(keys):
    return net_form(portfolio_of(keys))


@pytest.mark.parametrize("rate", [0.1, 3, 1000, 1e6])
@pytest.mark.parametrize("variance", [0, 1e-5, 0.01])
def test_the_grid_suits_any_number_of_claims(rate, variance):
    count = count_law(rate, variance)
    total = period_total(form_of(line(rate, mixing=law("gamma", variance=variance))))
    assert total.error < 1e-5
    assert total.lattice.beyond < 2e-9
    for level in (0.95, 0.995, 0.99999):
        x = total.quantile(level)
        assert gamma_total_tail(count, 1, x) == pytest.approx(1 - level, rel=2e-4)
        assert total.tail(x) == pytest.approx(1 - level, rel=2e-4)


@pytest.mark.thorough
def test_a_million_claims_with_a_factor_that_has_no_transform():
    total = period_total(form_of(line(1e6, mixing=law("lognormal", variance=0.01))))
    sigma = math.sqrt(math.log(1.01))
    expected = 1e6 * scipy.stats.lognorm(sigma, scale=math.exp(-(sigma**2) / 2)).ppf(0.995)
    assert total.quantile(0.995) == pytest.approx(expected, rel=1e-4)


def test_whole_amounts_are_exact_and_a_tie_does_not_exceed():
    keys = line(severity=law("constant", value=1.1)) | {
        "frequency": law("binomial", n=10_000, p=0.001)
    }
    total = period_total(form_of(keys))
    assert total.is_exact
    assert total.tail(1.1 * 13) == pytest.approx(0.135426, abs=5e-7)
    assert total.quantile(0.9) == pytest.approx(1.1 * scipy.stats.binom.ppf(0.9, 10_000, 0.001))


def test_a_heavy_tail_is_right_in_the_body_and_far_out():
    """Lévy's law is stable: the sum of n claims is n squared times one. Its mean is infinite."""
    total = period_total(form_of(line(3, law("scipy", name="levy"), premium=1)), missed=1e-4)
    counts = np.arange(1, 50)
    assert 0 < total.lattice.beyond <= 1e-4
    for x in (0.7, 20, 1e4, 1e8):
        expected = scipy.stats.poisson.pmf(counts, 3) @ scipy.stats.levy.sf(x / counts**2)
        assert total.tail(x) == pytest.approx(expected, rel=1e-4)


def test_atoms_at_zero_and_at_a_cap():
    total = period_total(form_of(line(0.1, law("exponential", mean=1, limit=1.3))))
    assert total.tail(0) == pytest.approx(-math.expm1(-0.1), rel=1e-6)
    assert total.quantile(0.9) == 0
    assert total.quantile(0.99) == pytest.approx(1.3, rel=1e-12)
    jump = total.tail(1.3 - 1e-9) - total.tail(1.3)
    assert jump == pytest.approx(0.1 * math.exp(-0.1 - 1.3), rel=1e-2)


def test_ammeters_three_stories_have_one_yearly_total():
    stories = [
        line(100, mixing=law("gamma", variance=0.01)),
        line() | {"frequency": law("polya", rate=100, contagion=0.01)},
        line() | {"frequency": law("negative_binomial", mean=100, variance=200)},
        line(100 * math.log(2), claims_per_event=law("logarithmic", p=0.5)),
    ]
    first, *others = (total_lattice(form_of(keys), 0.1, 4096).tails for keys in stories)
    for tails in others:
        assert tails == pytest.approx(first, abs=1e-11)


GAMMA = law("gamma", variance=0.1)
MODELS = {
    "mixed polya": line(mixing=GAMMA) | {"frequency": law("polya", rate=6, contagion=0.2)},
    "binomial": line() | {"frequency": law("binomial", n=12, p=0.6)},
    "mixed regimes": line(mixing=law("uniform", low=0.5, high=1.5)) | {"frequency": REGIMES},
    "inverse gaussian": line(8, mixing=law("inverse_gaussian", variance=0.2)),
    "capped inflation": line(5, law("exponential", mean=1, limit=2), severity_mixing=GAMMA),
    "events": line(
        claims_per_event=law("poisson", rate=3), reinsurance=[layer(2), layer(3, 2, per="event")]
    ),
    "shared and own": {"lines": {"a": line(mixing=GAMMA), "b": line()}, "mixing": GAMMA},
}


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("years", [1, 0.25])
def test_cumulants_are_those_of_the_lattice(name, years):
    form = form_of(MODELS[name])
    lattice = total_lattice(form, 0.05, 4096, years, matched=True)
    mean = lattice.masses @ lattice.points
    second, third, fourth = (lattice.masses @ (lattice.points - mean) ** k for k in (2, 3, 4))
    found = [mean, second, third, fourth - 3 * second**2]
    assert period_cumulants(form, years) == pytest.approx(found, rel=3e-3)


def test_cumulants_match_a_simulation():
    mixing = law("lognormal", variance=0.1)
    portfolio = portfolio_of(
        {
            "lines": {"a": line(mixing=mixing, severity_mixing=GAMMA), "b": line(mixing=mixing)},
            "dependence": {"copula": "clayton", "theta": 4},
            "severity_mixing": GAMMA,
        }
    )
    year = Year(portfolio, 100_000, np.random.default_rng(2))
    cumulants = yearly_cumulants(gross_form(portfolio))
    centred = year.total(year.gross) - cumulants[0]
    for order, value in ((1, 0), (2, cumulants[1]), (3, cumulants[2])):
        assert abs((centred**order).mean() - value) < 4 * (centred**order).std() / 100_000**0.5


def test_moments_that_a_claim_or_a_factor_lacks_are_infinite():
    heavy = law("pareto", shape=2.5, minimum=0.6)
    for keys in (line(1, heavy), line(mixing=heavy), line(severity_mixing=heavy)):
        assert np.isfinite(yearly_cumulants(form_of(keys))).tolist() == [True, True, False, False]


@pytest.mark.parametrize(
    ("frequency", "count_variance"),
    [
        (law("hawkes", rate=10, branching=0.6, decay=4), 10 / 0.4**2),
        (law("renewal", interarrival=law("gamma", shape=4, scale=0.025)), 10 / 4),
        (REGIMES, 10 + 2 * 0.8 * 0.2 * 25**2 / 2.5),
        (law("polya", rate=10, contagion=0.3), 40),
    ],
)
def test_long_run_variance(frequency, count_variance):
    form = form_of(line(1, law("gamma", shape=2, scale=1)) | {"frequency": frequency})
    assert long_run_variance(form) == pytest.approx(10 * 2 + count_variance * 4)


@pytest.mark.parametrize(
    ("keys", "both_low"),
    [
        ({"copula": "clayton", "theta": 2}, (2 * 0.5**-2 - 1) ** -0.5),
        ({"copula": "gumbel", "theta": 2}, 0.5 ** math.sqrt(2)),
        ({"copula": "gaussian", "correlation": -0.5}, 0.25 - 1 / 12),
        ({"copula": "t", "correlation": 0.5, "df": 3}, 0.25 + 1 / 12),
    ],
)
def test_copula_rules_have_normal_margins_and_the_right_quadrant(keys, both_low):
    dependence = Dependence(**keys).resolved(("a", "b"), {"a", "b"})
    scores, weights, (first, second) = conditional_rule(dependence, 32, 257)
    assert weights @ first @ np.exp(scores) == pytest.approx(math.exp(0.5), rel=1e-4)
    low = scipy.stats.norm.cdf(-scores / 0.1)  # a smoothed step
    assert weights @ ((first @ low) * (second @ low)) == pytest.approx(both_low, abs=3e-3)


def test_only_a_closing_stop_loss_has_a_year_end_form():
    portfolio = portfolio_of(line(reinsurance=[layer(4), stop_loss(5, 2, share=0.5)]))
    with pytest.raises(NoForm, match="yearly terms"):
        net_form(portfolio)
    form, ramp = year_end_form(portfolio)
    assert form.sources[0].amount.support == (0, 4)
    assert ramp([4, 6, 9]).tolist() == [4, 5.5, 8]
    with pytest.raises(NoForm):
        year_end_form(portfolio_of(line(reinsurance=[layer(1, 2, reinstatements=1)])))
