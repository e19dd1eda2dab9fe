import math

import numpy as np
import pytest
import xarray as xr

import ruinlab as rl
from support.insurers import custom, fixed_claims, insurer, two_lines

LAYER = rl.ExcessOfLoss(retention=2, limit=2, reinstatements=1, premium=2)
DEAR = rl.QuotaShare(0.5, premium=13)
STORM = rl.Shock(0.5, {"motor": rl.Hit(rl.Exponential(3)), "fire": rl.Hit(rl.Exponential(2))})
SCENARIOS = {
    "plain": insurer(),
    "monthly": insurer(monitoring="monthly", horizon=[0.3, 2.6]),
    "yearly": insurer(monitoring="yearly", horizon=[0.5, 3.5]),
    "interest": insurer(interest=0.2),
    "ties": insurer(severity=rl.Constant(1.1), capital=[0, 1.1], loading=0, monitoring="yearly"),
    "a claim at the horizon": insurer(frequency=rl.Renewal(rl.Constant(0.1)), horizon=[0.3, 0.6]),
    "claims at month ends": insurer(
        frequency=rl.Renewal(rl.Constant(1 / 60)), monitoring="monthly", horizon=[0.333333333333, 2]
    ),
    "events": insurer(claims_per_event=rl.Geometric(2), mixing=rl.GammaMixing(0.2)),
    "layer": insurer(reinsurance=[LAYER], interest=0.05, monitoring="quarterly"),
    "draining": insurer(reinsurance=[DEAR]),
    "draining yearly": insurer(reinsurance=[DEAR], monitoring="yearly", interest=0.1),
    "draining interest": insurer(reinsurance=[DEAR], interest=0.3),
    "lines": two_lines(shocks={"storm": STORM}, reinsurance=[rl.StopLoss(15, 5, premium=1)]),
}


@pytest.mark.parametrize("name", SCENARIOS)
def test_they_are_the_paths_that_a_plain_run_counts(name):
    paths = rl.trajectories(SCENARIOS[name], paths=200, seed=2)
    run = rl.run(SCENARIOS[name], paths=200, seed=2, method="plain")
    xr.testing.assert_allclose(paths.ruined.mean("path"), run.ruin_probability)
    assert 0 < paths.ruined.mean() < 1
    for own, mean in ((paths.ruin_time, run.mean_ruin_time), (paths.deficit, run.mean_deficit)):
        given_ruin = own.where(paths.ruined).mean("path").transpose(*mean.dims)
        np.testing.assert_allclose(given_ruin, mean, rtol=1e-6, atol=1e-8)


def test_a_path_worked_by_hand():
    sample = fixed_claims([0.25, 0.5, 1.5], [3, 9, 1])
    scenario = custom(sample, loading=None, premium=6, reinsurance=[LAYER], capital=[4, 10])
    path = rl.trajectories(scenario, paths=1, seed=1).squeeze("path")
    np.testing.assert_allclose(path.ceded, [1, 2, 0])
    np.testing.assert_allclose(path.reinstatement_premium, [1, 1, 0])
    np.testing.assert_allclose(path.surplus, [[2, -5, -2], [8, 1, 4]])
    np.testing.assert_allclose(path.final_surplus, [[-3, 8], [3, 14]])
    np.testing.assert_allclose(path.ruin_time, [0.5, np.nan])
    np.testing.assert_allclose(path.deficit, [5, np.nan])


def test_interest_compounds_on_capital_and_premium():
    scenario = custom(fixed_claims([1], [3]), loading=None, premium=2, interest=0.1, capital=10)
    path = rl.trajectories(scenario, paths=1, seed=1)
    assert path.surplus.item() == pytest.approx(11 + 2 * 0.1 / math.log(1.1) - 3)


def test_a_tie_is_zero_and_not_ruin():
    sample = fixed_claims([1] * 3, [0.1] * 3)
    path = rl.trajectories(custom(sample, loading=None, premium=0.3, capital=0), paths=1, seed=1)
    assert path.surplus.values.flat[-1] == 0 and not path.ruined.any()


def test_a_claim_at_the_start_waits_for_the_first_monitored_date():
    scenario = custom(fixed_claims([0], [3]), loading=None, premium=4, monitoring="yearly")
    assert not rl.trajectories(scenario, paths=1, seed=1).ruined.any()
    assert not rl.run(scenario, paths=1, seed=1).ruin_probability.any()


def test_more_paths_and_a_longer_horizon_keep_the_claims():
    short = rl.trajectories(insurer(horizon=2), paths=3, seed=1)
    long = rl.trajectories(insurer(), paths=8, seed=1).sel(path=short.path, claim=short.claim)
    xr.testing.assert_equal(long.gross.where(long.time <= 2), short.gross)
    xr.testing.assert_equal(short.time.count("claim"), short.claim_count)


def test_claims_name_their_line():
    paths = rl.trajectories(two_lines(), paths=200, seed=1)
    fire = paths.gross.where(paths.claim_line == list(paths.line.values).index("fire"))
    assert fire.mean() == pytest.approx(6, abs=4 * 6 / math.sqrt(800))


def test_paths_without_a_claim():
    paths = rl.trajectories(insurer(frequency=rl.Poisson(1e-9), capital=1), paths=2, seed=1)
    assert paths.time.isnull().all() and not paths.ruined.any()
    np.testing.assert_allclose(paths.final_surplus, 1)


def test_an_infinite_horizon_is_never_cut_silently():
    with pytest.warns(rl.RuinlabWarning, match="inf is left out"):
        assert rl.trajectories(insurer(horizon=[1, math.inf]), paths=1).horizon.size == 1
    with pytest.raises(rl.ScenarioError, match="add a finite horizon"):
        rl.trajectories(insurer(horizon=math.inf))
