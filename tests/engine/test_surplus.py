"""The scan: what counts as ruin, and what a result may not depend on."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ruinlab as rl
from ruinlab.simulate.counting import counting_specs
from support.insurers import custom, fixed_claims
from support.paths import claims_of
from support.tables import cell_of, law, layer, line, scenario_of

GRID = {"capital": [0, 2, 8], "horizon": [0.4, 1, 3.5]}


def tally_of(keys, first_path, paths, seed=1):
    cell = cell_of(keys)
    (spec,) = counting_specs({0: cell}, tuple(range(len(cell.horizon))), "plain", None)
    return spec.build().tally(seed, first_path, paths, lambda: None)


@settings(max_examples=12)
@given(st.sampled_from(["continuous", "quarterly"]), st.sampled_from([0, 0.1]), st.integers(0, 99))
def test_ruin_is_what_the_listed_claims_give(monitoring, interest, seed):
    keys = line(60, premium=63, monitoring=monitoring, interest=interest) | GRID
    force, ruined = math.log1p(interest), np.zeros((3, 3))
    for path in claims_of(keys, 40, seed):
        seen = path.time if monitoring == "continuous" else np.arange(1, 15) / 4
        paid = (path.time <= seen[:, None]) @ (path.gross * np.exp(-force * path.time))
        loss = paid - 63 * (-np.expm1(-force * seen) / force if force else seen)
        worst = [loss[seen <= horizon].max(initial=0) for horizon in GRID["horizon"]]
        ruined += np.array(GRID["capital"])[:, None] < worst
    assert (tally_of(keys, 0, 40, seed)["ruined"][0] == ruined).all()


@pytest.mark.parametrize(
    "keys",
    [
        line(9),
        line(300, loading=0),
        line(50, mixing=law("gamma", variance=2), reinsurance=[layer(2, 3, reinstatements=1)]),
        line(120, law("lomax", shape=3, scale=2, deductible=1), monitoring="yearly"),
    ],
)
def test_putting_off_arrival_times_changes_no_bit(keys, monkeypatch):
    keys = keys | GRID | {"capital": list(range(60))}
    lazy = tally_of(keys, 0, 3000)
    monkeypatch.setattr("ruinlab.simulate.pipeline.program.LAZY_RATE", math.inf)
    np.testing.assert_equal(lazy, tally_of(keys, 0, 3000))


def test_a_path_does_not_depend_on_its_block_or_on_the_grid():
    hawkes = line(1) | {"frequency": law("hawkes", rate=150, branching=0.5, decay=9)}
    keys = {"lines": {"a": hawkes, "b": line(3)}} | GRID
    whole = tally_of(keys, 0, 100)["ruined"]
    assert (whole == tally_of(keys, 0, 48)["ruined"] + tally_of(keys, 48, 52)["ruined"]).all()
    assert tally_of(keys | {"capital": 2, "horizon": 1}, 0, 100)["ruined"] == whole[0, 1, 1]


@pytest.mark.parametrize("unit", [1e-8, 1e8])
def test_the_unit_of_money_changes_nothing(unit):
    def ruined(unit):
        treaty = layer(3 * unit, 2 * unit, reinstatements=1, premium=0.2 * unit)
        keys = line(9, law("lomax", shape=3, scale=2 * unit), reinsurance=[treaty])
        return tally_of(keys | {"capital": [0, 4 * unit], "horizon": 3}, 0, 20_000)["ruined"]

    assert (ruined(unit) == ruined(1)).all()


def test_a_negative_net_premium_ruins_between_claims():
    treaty = layer(100, premium=5)
    keys = {"loading": None, "premium": 1, "reinsurance": [treaty]}
    scenario = custom(fixed_claims([0.25], [1]), capital=[0.5, 7, 20], horizon=[1, 2], **keys)
    result = rl.run(scenario, paths=16, seed=1)
    assert result.ruin_probability.values.tolist() == [[1, 1], [0, 1], [0, 0]]
    assert result.mean_ruin_time.values[:2, 1] == pytest.approx([0.125, 1.5])
    assert result.mean_deficit.values[:2, 1] == pytest.approx([0, 0], abs=1e-8)


def test_the_deficit_after_exponential_claims_is_one_mean_claim():
    scenario = scenario_of(line(5, law("exponential", mean=3)) | GRID)
    result = rl.run(scenario, paths=100_000, seed=1)
    errors = 3 / np.sqrt(result.ruin_probability * 100_000)
    assert (abs(result.mean_deficit - 3) < 4 * errors).all()
