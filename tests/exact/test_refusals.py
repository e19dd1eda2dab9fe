"""Where the answer is 0 or 1, and where there is a reason in place of a number."""

import math

import numpy as np
import pytest

import ruinlab as rl
from ruinlab.analysis.exact import exact_ruin
from ruinlab.numerics.cells import priced_cells
from support.solved import solved

BASE = {"frequency": rl.Poisson(5), "severity": rl.Exponential(1), "loading": 0.2, "capital": 3}
LOGNORMAL = rl.Lognormal(mu=0, sigma=1)


@pytest.mark.parametrize("monitoring", ["continuous", "yearly"])
@pytest.mark.parametrize("loading", [-0.2, 0])
def test_without_a_loading_ruin_comes_at_last(loading, monitoring):
    found = solved(**BASE | {"loading": loading}, horizon=math.inf, monitoring=monitoring)
    assert (found.values.item(), found.errors.item()) == (1, 0)


@pytest.mark.parametrize(
    "keys",
    [
        {"frequency": rl.Binomial(4, 1), "severity": rl.Constant(1.1), "loading": 0},
        {"reinsurance": [rl.StopLoss(5, premium=1)]},
    ],
)
def test_a_year_that_cannot_lose_never_ruins(keys):
    found = solved(**BASE | keys | {"capital": 0}, horizon=[7, math.inf], monitoring="yearly")
    assert found.values.tolist() == [[0, 0]]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        # Years of two claims keep 1 against a premium of 0.55, though the mean year would keep 0.5.
        (
            {
                "frequency": rl.Renewal(rl.Constant(0.7)),
                "reinsurance": [rl.StopLoss(0.5, 1, premium=0.05)],
                "monitoring": "yearly",
                "premium": 0.6,
            },
            "renewal arrivals",
        ),
        # There is no loading, but every year ends where it began and dips by at most 4.
        ({"frequency": rl.Binomial(4, 1), "premium": 4}, "yearly monitoring"),
    ],
)
def test_regular_claims_are_not_settled_by_their_mean_year(keys, words):
    found = solved(**keys, severity=rl.Constant(1), capital=10, horizon=math.inf)
    assert math.isnan(found.values.item()) and words in found.reasons[0]


def test_a_value_too_small_to_resolve_is_zero_with_a_bound():
    keys = BASE | {"severity": rl.Gamma(shape=0.5, scale=1), "capital": 1e9}
    found = solved(**keys, horizon=[1, math.inf])
    assert found.values.tolist() == [[0, 0]]
    assert np.all(found.errors < 1e-14)


def test_a_value_that_is_not_good_to_one_percent_is_withheld():
    keys = BASE | {"claims_per_event": rl.Logarithmic(0.5), "capital": [3, 300]}
    found = solved(**keys, horizon=math.inf)
    assert np.isnan(found.values).ravel().tolist() == [False, True]
    assert "1%" in found.reasons[0]


@pytest.mark.parametrize(
    ("keys", "refused", "words"),
    [
        ({"mixing": rl.GammaMixing(0.1)}, [2, math.inf], "drawn anew each year"),
        ({"interest": 0.03}, [1, 2], "with interest"),
        ({"frequency": rl.Renewal(rl.Constant(0.2))}, [1, 2], "fixed values"),
        ({"frequency": rl.Renewal(rl.Uniform(0, 1)), "severity": LOGNORMAL}, [1, 2], "phase-type"),
        ({"frequency": rl.Binomial(10, 0.5)}, [1, 2, math.inf], "yearly monitoring"),
        ({"reinsurance": [rl.StopLoss(8, 2)]}, [1, 2, math.inf], "yearly terms"),
    ],
)
def test_each_horizon_has_a_number_or_a_reason(keys, refused, words):
    horizons = [1, 2, math.inf]
    found = solved(**BASE | keys, horizon=horizons)
    for horizon, value, reason in zip(horizons, found.values[0], found.reasons, strict=True):
        assert math.isnan(value) == (horizon in refused) == (words in reason)


def test_closed_forms_only():
    (cell,) = priced_cells(rl.Scenario(**BASE, horizon=[1, math.inf]))
    found = exact_ruin(cell, closed_forms_only=True)
    assert found.reasons == ("there is no closed form", "")
    assert math.isnan(found.values[0, 0])
    assert found.values[0, 1] == pytest.approx(math.exp(-0.5) / 1.2, rel=1e-13)
