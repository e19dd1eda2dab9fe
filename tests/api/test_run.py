import json
import math
import warnings

import numpy as np
import pytest
import xarray as xr

import ruinlab as rl
from support.insurers import broken, custom, insurer, one_cell_fails, two_lines


def test_the_result_has_the_documented_layout():
    scenario = insurer(capital=5, horizon=2, sweep={"loading": [0.1, 0.2, 0.3]})
    result = rl.run(scenario, paths=500, seed=1)
    estimates = ["ruin_probability", "standard_error", "lower", "upper", "lundberg_bound"]
    for name in [*estimates, "paths", "method", "mean_ruin_time", "mean_deficit"]:
        assert result[name].sizes == {"loading": 3, "capital": 1, "horizon": 1}
        assert result[name].dims == ("loading", "capital", "horizon")
    loadings = result.loading.values
    np.testing.assert_allclose(result.gross_premium, 10 * (1 + loadings))
    np.testing.assert_allclose(result.expected_profit, 10 * loadings)
    np.testing.assert_allclose(result.adjustment_coefficient, loadings / (1 + loadings) / 2)
    assert (result.ceded_premium == 0).all() and (result.paths == 500).all()
    assert rl.load(result) == scenario


def test_a_long_horizon_gives_the_closed_form_for_exponential_claims():
    result = rl.run(insurer(loading=1, horizon=20), paths=20_000, seed=1).squeeze()
    exact = np.exp(-result.capital / 4) / 2
    assert (abs(result.ruin_probability - exact) < 4 * result.standard_error).all()
    np.testing.assert_allclose(result.lundberg_bound, 2 * exact)
    # The deficit is exponential too, with the claims' mean and spread.
    assert (abs(result.mean_deficit - 2) < 4 * 2 / np.sqrt(20_000 * exact)).all()


def test_a_drawn_seed_is_stored_and_repeats_the_run():
    first, second = (rl.run(insurer(), paths=300) for _ in range(2))
    assert first.attrs["seed"] != second.attrs["seed"]
    xr.testing.assert_identical(rl.run(first, paths=300, seed=first.attrs["seed"]), first)


def test_each_cell_of_a_sweep_is_where_its_labels_say():
    sweep = {"loading": [0.3, 0.1], "severity.mean": [1, 3, 2]}
    swept = rl.run(insurer(sweep=sweep, pricing="cell"), paths=400, seed=3)
    alone = rl.run(insurer(loading=0.1, severity=rl.Exponential(3)), paths=400, seed=3)
    cell = swept.sel(loading=0.1, severity_mean=3, drop=True)
    xr.testing.assert_equal(cell.ruin_probability, alone.ruin_probability)


@pytest.mark.parametrize("rates", [[5, 6], [6]])
def test_the_default_pricing_is_announced_when_expected_claims_move(rates):
    with pytest.warns(rl.RuinlabWarning, match='pricing = "cell" was used'):
        result = rl.run(insurer(sweep={"frequency.rate": rates}), paths=50, seed=1)
    assert "pricing" in json.loads(result.attrs["warnings"])[0]


@pytest.mark.parametrize(
    ("keys", "premium"),
    [
        ({"pricing": "base"}, 12),
        ({"pricing": "cell"}, 14.4),
        ({"loading": None, "premium": 13}, 13),
    ],
)
def test_no_announcement_where_the_pricing_is_given_or_moot(keys, premium):
    with warnings.catch_warnings(action="error"):
        result = rl.run(insurer(sweep={"frequency.rate": [5, 6]}, **keys), paths=50, seed=1)
    assert result.gross_premium.sel(frequency_rate=6) == pytest.approx(premium)


def test_treaty_prices_are_in_the_result():
    layer = rl.ExcessOfLoss(retention=4, loading=0.5)
    rows = [{"label": "none", "reinsurance": []}, {"label": "layer", "reinsurance": [layer]}]
    result = rl.run(insurer(sweep={"programme": {"rows": rows}}), paths=50, seed=1)
    recoveries = 5 * 2 * math.exp(-2)
    np.testing.assert_allclose(result.treaty_recoveries.squeeze(), [np.nan, recoveries], 1e-4)
    np.testing.assert_allclose(result.ceded_premium, [0, 1.5 * recoveries], 1e-4)
    np.testing.assert_allclose(result.expected_profit, [2, 2 - 0.5 * recoveries], 1e-3)


def test_line_shares_add_up_and_are_those_of_the_ruined_paths():
    result = rl.run(two_lines(), paths=300, seed=1)
    np.testing.assert_allclose(result.loss_share.sum("line"), 1)
    paths = rl.trajectories(two_lines(), paths=300, seed=1)
    paid = paths.net.where(paths.time <= paths.ruin_time)
    fire = paid.where(paths.claim_line == 1).sum("claim") / paid.sum("claim")
    expected = fire.where(paths.ruined).mean("path")
    np.testing.assert_allclose(result.loss_share.sel(line="fire"), expected)


def test_claims_without_a_mean_give_a_deficit_without_one():
    heavy = insurer(severity=rl.Pareto(0.9, 1), loading=None, premium=20)
    assert (rl.run(heavy, paths=200, seed=1).mean_deficit == math.inf).all()
    covered = heavy.with_values({"reinsurance": [rl.ExcessOfLoss(5, premium=4)]})
    assert (rl.run(covered, paths=200, seed=1).mean_deficit < 5).all()


def test_a_cell_that_fails_does_not_cost_the_others():
    with pytest.warns(rl.RuinlabWarning, match="model=broken.*the model diverged"):
        result = rl.run(one_cell_fails(), paths=50, seed=1)
    good, bad = result.sel(model="sound"), result.sel(model="broken")
    assert result.attrs["failed_cells"] == 1
    assert good.ruin_probability.notnull().all() and (good.paths == 50).all()
    assert bad.ruin_probability.isnull().all() and (bad.paths == 0).all()
    assert "the model diverged" in bad.note.item()


def test_a_run_with_no_answer_raises():
    with pytest.raises(rl.RunError, match="the model diverged"):
        rl.run(custom(broken), paths=20, seed=1)


def test_a_checkpoint_resumes_with_its_seed(tmp_path):
    first = rl.run(insurer(), paths=300, checkpoint=tmp_path / "run.db")
    more = rl.run(insurer(), paths=900, checkpoint=tmp_path / "run.db")
    xr.testing.assert_identical(more, rl.run(insurer(), paths=900, seed=first.attrs["seed"]))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"paths": 0}, "paths is 0"),
        ({"paths": 10.5}, "paths is 10.5"),
        ({"paths": math.nan}, "paths is nan"),
        ({"paths": True}, "paths is True"),
        ({"paths": 10, "precision": 0.1}, "not both"),
        ({"precision": 1}, "precision is 1"),
        ({"seed": -1}, "seed is -1"),
        ({"seed": "one"}, "seed is 'one'"),
        ({"method": "fastest"}, "fastest"),
        ({"workers": 0}, "workers is 0"),
        ({"checkpoint": 3}, "checkpoint is 3"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(rl.ScenarioError, match=message):
        rl.run(insurer(), **arguments)


@pytest.mark.parametrize("function", [rl.run, rl.annual, rl.trajectories])
def test_what_is_not_a_scenario_is_refused(function):
    with pytest.raises(rl.ScenarioError, match="a scenario is needed"):
        function(42)
