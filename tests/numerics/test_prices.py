"""Prices against closed forms and published figures, to the 1e-4 that is promised."""

import math

import numpy as np
import pytest
import scipy.integrate
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st

from ruinlab.numerics.cells import priced_cells
from ruinlab.scenarios import CustomClaims, ScenarioError
from support.cases import case_names, load_case
from support.known_ruin import gamma_total_stop_loss
from support.tables import cell_of, law, layer, line, quota, scenario_of, stop_loss

HAWKES = law("hawkes", rate=10, branching=0.5, decay=3)


def recoveries(keys):
    return [treaty.expected_recoveries for treaty in cell_of(keys).prices.treaties]


def close(value, tolerance=1e-4):
    return pytest.approx(value, rel=tolerance, abs=0)


def gamma_excess(shapes, retention):
    """E (G - retention)+ for gamma laws of scale 1."""
    tail = scipy.stats.gamma.sf
    return shapes * tail(retention, shapes + 1) - retention * tail(retention, shapes)


def exponential_excess(count, retention):
    """The stop-loss premium of a sum of exponential claims of mean 1."""
    return gamma_total_stop_loss(count, 1, retention)


def test_the_premium_that_gemact_publishes():
    treaty = layer(0, 100, aggregate_deductible=100, reinstatements=2, loading=0)
    prices = cell_of(line(0.5, law("lomax", shape=1.2, scale=100), reinsurance=[treaty])).prices
    assert prices.ceded_premium == pytest.approx(4.3194, abs=5e-5)


@pytest.mark.parametrize("name", case_names("dependence"))
def test_every_reference_case_has_finite_prices(name, tmp_path):
    prices = priced_cells(load_case("dependence", name, tmp_path))[0].prices
    assert 0 < prices.expected_profit < prices.net_premium


@pytest.mark.parametrize("rate", [0.1, 5, 1000, 1e6])
@pytest.mark.parametrize("deviations", [-0.1, 1, 4])
def test_stop_loss_from_a_tenth_of_a_claim_to_a_million(rate, deviations):
    retention, count = rate + deviations * math.sqrt(2 * rate), scipy.stats.poisson(rate)
    expected = exponential_excess(count, retention)
    found = recoveries(line(rate, reinsurance=[stop_loss(retention)]))
    assert found == pytest.approx([expected], rel=1e-4, abs=1e-11 * retention)


@pytest.mark.parametrize("rate", [20, 1e5])
@pytest.mark.parametrize("redraw", ["yearly", "once"])
def test_limited_stop_loss_with_mixing(rate, redraw):
    count = scipy.stats.nbinom(25, 25 / (25 + rate))
    expected = exponential_excess(count, 1.2 * rate) - exponential_excess(count, 1.7 * rate)
    keys = line(rate, mixing=law("gamma", variance=0.04, redraw=redraw))
    assert recoveries(keys | {"reinsurance": [stop_loss(1.2 * rate, rate / 2)]}) == close(
        [expected]
    )


def test_stop_loss_with_severity_mixing():
    factor, count = scipy.stats.gamma(10, scale=0.1), scipy.stats.poisson(30)
    sizes = np.linspace(0.02, 6, 300)
    given_size = [size * exponential_excess(count, 45 / size) for size in sizes]
    expected = scipy.integrate.simpson(given_size * factor.pdf(sizes), x=sizes)
    keys = line(30, severity_mixing=law("gamma", variance=0.1), reinsurance=[stop_loss(45)])
    assert recoveries(keys) == close([expected])


def test_severity_mixing_comes_before_the_policy_limit():
    factor = scipy.stats.gamma(2, scale=0.5)
    keys = line(7, law("exponential", mean=1, limit=2), severity_mixing=law("gamma", variance=0.5))
    claims = 7 * factor.expect(lambda size: -size * math.expm1(-2 / size))
    assert cell_of(keys).prices.expected_claims == close(claims, 1e-7)


def test_a_comonotone_copula_is_one_shared_factor():
    mixing, cover = law("gamma", variance=0.1), [stop_loss(35)]
    lines = {"a": line(10, mixing=mixing), "b": line(20, mixing=mixing)}
    keys = {"lines": lines, "dependence": {"copula": "comonotone"}, "reinsurance": cover}
    assert recoveries(keys) == close([exponential_excess(scipy.stats.nbinom(10, 0.25), 35)])


def test_a_gaussian_copula_against_a_double_integral():
    scores, weights = np.polynomial.hermite_e.hermegauss(24)
    sigma, weights = math.sqrt(math.log(1.15)), weights / weights.sum()
    second = 0.7 * scores[:, None] + math.sqrt(0.51) * scores
    rates = 10 * np.exp(sigma * scores[:, None]) + 5 * np.exp(sigma * second)
    counts = np.arange(1, 700)
    chances = scipy.stats.poisson.pmf(counts, rates[..., None] * math.exp(-(sigma**2) / 2))
    mixing = law("lognormal", variance=0.15)
    keys = {
        "lines": {"a": line(10, mixing=mixing), "b": line(5, mixing=mixing)},
        "dependence": {"copula": "gaussian", "correlation": 0.7},
        "reinsurance": [stop_loss(25)],
    }
    assert recoveries(keys) == close([weights @ (chances @ gamma_excess(counts, 25)) @ weights])


@pytest.mark.parametrize("retention", [2, 40])
def test_per_event_layer_on_geometric_counts(retention):
    """A geometric sum of exponentials is exponential."""
    cover = [layer(retention, 6, per="event")]
    keys = line(2, claims_per_event=law("geometric", mean=4), reinsurance=cover)
    assert recoveries(keys) == close([8 * math.exp(-retention / 4) * -math.expm1(-1.5)])


@pytest.mark.parametrize(("insured", "share"), [(2, 0.234234), (3, 0.369369), (4, 0.459459)])
def test_sousseliers_accumulation_rate(insured, share):
    deaths = law("discrete", values=[1, 2, 3, 4], probabilities=[0.5, 0.25, 0.15, 0.1])
    count = law("hypergeometric", seats=4, insured=insured, deaths=deaths)
    keys = line(1, law("constant", value=1), claims_per_event=count)
    prices = cell_of(keys | {"reinsurance": [layer(1, per="event")]}).prices
    assert prices.treaties[0].expected_recoveries / prices.expected_claims == close(share, 3e-6)


def test_a_sequence_differs_from_a_tower():
    """A claim of 10 puts 3 in 3 xs 2; then 4 xs 5 sees 7 in a sequence, and 10 in a tower."""
    keys, layers = line(1, law("constant", value=10)), [layer(2, 3), layer(5, 4)]
    assert recoveries(keys | {"reinsurance": layers}) == close([3, 2])
    assert recoveries(keys | {"reinsurance": [{"type": "tower", "layers": layers}]}) == close(
        [3, 4]
    )


def test_reinstatement_premiums_by_hand():
    treaty = layer(2, 3, reinstatements=2, reinstatement_rate=[1, 0.5], share=0.4, loading=0.2)
    prices = cell_of(line(1.5, law("constant", value=10), reinsurance=[treaty])).prices
    at_least = scipy.stats.poisson(1.5).sf([0, 1, 2])
    paid, factor = 0.4 * 3 * at_least.sum(), at_least[0] + 0.5 * at_least[1]
    assert prices.ceded_premium == close(1.2 * paid / (1 + factor), 1e-9)
    assert prices.expected_profit == close(1.5 - 0.2 * paid, 1e-9)


def test_later_treaties_after_a_layer_that_runs_out():
    """The first two claims of 10 leave 7, and the later ones 10."""
    counts = np.arange(60)
    chances, early = scipy.stats.poisson.pmf(counts, 3), np.minimum(counts, 2)
    keys, first = line(3, law("constant", value=10)), layer(2, 3, reinstatements=1)
    total = np.clip(10 * counts - 3 * early - 25, 0, 30)
    assert recoveries(keys | {"reinsurance": [first, stop_loss(25, 30)]})[1] == close(
        chances @ total
    )
    second = np.minimum(2 * early + 4 * (counts - early), 12)
    programme = [first, layer(5, 4, reinstatements=2)]
    assert recoveries(keys | {"reinsurance": programme})[1] == close(chances @ second)


def test_a_joint_lattice_against_a_closed_form():
    """Unlimited xs 0 with an aggregate limit of 3 takes the year's first 3."""
    programme = [layer(0, 1e3, aggregate_limit=3), stop_loss(6)]
    expected = exponential_excess(scipy.stats.poisson(5), 9)
    assert recoveries(line(5, reinsurance=programme))[1] == close(expected)


@pytest.mark.parametrize("rate", [4, 80, 3000])
def test_a_stop_loss_after_a_layer_with_reinstatements(rate):
    """Small exponential claims, and claims of 30 that leave 10 until two limits are used."""
    small, large = line(rate, law("exponential", mean=0.4)), line(1.5, law("constant", value=30))
    keys = {"lines": {"small": small, "large": large}}
    count, expected = scipy.stats.poisson(rate), 0.0
    programme = [layer(10, 20, reinstatements=1), stop_loss(0.4 * rate + 35, 40)]

    def excess(level):
        return 0.4 * exponential_excess(count, level / 0.4) if level > 0 else 0.4 * rate - level

    for n in range(25):
        level = 0.4 * rate + 35 - 30 * n + 20 * min(n, 2)
        expected += scipy.stats.poisson.pmf(n, 1.5) * (excess(level) - excess(level + 40))
    assert recoveries(keys | {"reinsurance": programme})[1] == close(expected)


def test_a_chain_of_two_layers_against_a_closed_form():
    programme = [layer(0, 1e3, aggregate_limit=3), layer(0, 1e3, aggregate_limit=4)]
    count = scipy.stats.poisson(5)
    expected = exponential_excess(count, 3) - exponential_excess(count, 7)
    assert recoveries(line(5, reinsurance=programme))[1] == close(expected)


def test_surplus_cedes_by_the_sum_insured():
    severity = law("product", factors=[law("exponential", mean=10), law("beta", a=1, b=3)])
    cover = [{"type": "surplus", "line": 5, "lines": 4}]
    expected = 2 * 0.25 * 10 * (math.exp(-0.5) - math.exp(-2.5))
    assert recoveries(line(2, severity, reinsurance=cover)) == close([expected], 1e-8)


def test_stop_loss_on_regimes_that_never_switch_within_the_year():
    frequency = law("regimes", rates=[4, 12], switching=[[-1e-7, 1e-7], [3e-7, -3e-7]])
    calm, wild = (exponential_excess(scipy.stats.poisson(rate), 9) for rate in (4, 12))
    keys = line(reinsurance=[stop_loss(9)]) | {"frequency": frequency}
    assert recoveries(keys) == close([0.75 * calm + 0.25 * wild])


@given(st.sampled_from([1e-6, 1e8]), st.floats(0.5, 30), st.floats(0, 4), st.integers(0, 3))
def test_prices_scale_with_the_unit_of_money(unit, rate, retention, reinstatements):
    def premium(scale):
        cover = [layer(retention * scale, 2 * scale, reinstatements=reinstatements)]
        severity = law("lomax", shape=2.5, scale=scale)
        return cell_of(line(rate, severity, reinsurance=cover)).prices.ceded_premium / scale

    assert premium(unit) == close(premium(1))


def test_cover_that_can_never_run_out_is_priced_as_unlimited():
    keys = line(20, law("lognormal", mu=0, sigma=1))
    unlimited = recoveries(keys | {"reinsurance": [layer(3, 5)]})
    for terms in ({"reinstatements": 10_000}, {"aggregate_limit": 1e15}):
        assert recoveries(keys | {"reinsurance": [layer(3, 5, **terms)]}) == close(unlimited)


def test_a_remote_layer_keeps_its_digits():
    for retention in (12, 18, 30):
        found = recoveries(line(2, reinsurance=[layer(retention, 1, reinstatements=1)]))
        assert found == close([2 * math.exp(-retention) * (1 - 1 / math.e)])


def test_a_vast_limit_on_a_heavy_tail():
    keys = line(2, law("lomax", shape=1.2, scale=1))
    found = recoveries(keys | {"reinsurance": [layer(0, aggregate_limit=1e15)]})
    assert found == close([10 * (1 - 1e15**-0.2)])


def test_a_layer_that_no_claim_reaches_is_free():
    cover = [layer(5, 5, reinstatements=1), stop_loss(1e4)]
    assert recoveries(line(3, law("uniform", low=0, high=4), reinsurance=cover)) == pytest.approx(
        [0, 0], abs=1e-6
    )


def test_base_pricing_charges_for_the_unswept_claims():
    keys = line(10, reinsurance=[layer(2)], sweep={"frequency.rate": [10, 12]})
    own, base = (
        priced_cells(scenario_of(keys | {"pricing": p}))[1].prices for p in ("cell", "base")
    )
    assert (own.gross_premium, base.gross_premium) == close((13.2, 11))
    assert (own.ceded_premium, base.ceded_premium) == close((13.2 / math.e**2, 11 / math.e**2))
    assert base.treaties[0].expected_recoveries == close(12 / math.e**2)
    assert base.expected_profit == close(-1 + 1 / math.e**2)


def test_base_pricing_follows_a_swept_retention():
    sweep = {"reinsurance.0.retention": [2, 3]}
    cells = priced_cells(scenario_of(line(10, reinsurance=[layer(2)], sweep=sweep, pricing="base")))
    assert cells[1].prices.ceded_premium == close(11 / math.e**3)


@pytest.mark.parametrize(
    "frequency", [HAWKES, law("renewal", interarrival=law("gamma", shape=2, scale=0.05))]
)
def test_yearly_terms_on_arrivals_with_memory_ask_for_a_premium(frequency):
    keys = line() | {"frequency": frequency}
    assert recoveries(keys | {"reinsurance": [layer(1)]}) == close([10 / math.e])
    with pytest.raises(ScenarioError, match=r"reinsurance\.0.*premium.*annual"):
        cell_of(keys | {"reinsurance": [stop_loss(12)]})
    prices = cell_of(keys | {"reinsurance": [stop_loss(12, premium=2)]}).prices
    assert prices.net_premium == close(9)
    assert math.isnan(prices.expected_profit)


def test_a_treaty_without_one_loading_asks_for_a_price():
    lines = {"a": line(loading=0.1), "b": line(loading=0.2)}
    with pytest.raises(ScenarioError, match="several loadings"):
        cell_of({"lines": lines, "reinsurance": [quota(0.5)]})
    with pytest.raises(ScenarioError, match="a premium and no loading"):
        cell_of(line(premium=4, reinsurance=[quota(0.5)]))
    prices = cell_of({"lines": lines, "reinsurance": [quota(0.5, covers="b")]}).prices
    assert prices.ceded_premium == close(1.8)


def test_claims_of_infinite_mean():
    keys = line(1, law("pareto", shape=1, minimum=1), premium=9)
    with pytest.raises(ScenarioError, match="infinite expected recoveries"):
        cell_of(keys | {"reinsurance": [layer(5, loading=0.1)]})
    assert recoveries(keys | {"reinsurance": [layer(5, 5, loading=0)]}) == close([math.log(2)])
    prices = cell_of(keys | {"reinsurance": [layer(5, premium=3)]}).prices
    assert prices.expected_profit == close(9 - 3 - 1 - math.log(5))


def test_custom_claims_price_a_quota_share_and_nothing_else():
    keys = {"claims": CustomClaims(lambda rng, horizon: ([], []), 10)}
    assert cell_of(keys | {"reinsurance": [quota(0.3)]}).prices.ceded_premium == close(3.3)
    with pytest.raises(ScenarioError, match="Python function.*annual"):
        cell_of(keys | {"reinsurance": [layer(2)]})
