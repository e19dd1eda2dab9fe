"""Results that the first release stored must always open, and mean the same."""

from pathlib import Path

import numpy as np
import pytest

import ruinlab as rl
from ruinlab._storage import FORMATS

FOLDER = Path(__file__).parent / "format_1"
SCENARIO = FOLDER / "scenario.toml"


@pytest.fixture(scope="module")
def fresh():
    return rl.run(SCENARIO, paths=40_000, seed=2, baseline="007")


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_run(suffix, fresh):
    result = rl.open_result(FOLDER / f"run{suffix}")
    assert (result.attrs["format_version"], result.attrs["seed"]) == (1, 1)
    assert result.programme.values.tolist() == ["007", "=half"]
    assert rl.load(result) == rl.load(SCENARIO)
    np.testing.assert_allclose(result.ceded_premium, [0, 6.25])
    np.testing.assert_allclose(result.loss_share.sum("line"), 1)
    assert (abs(result.ruin_probability - fresh.ruin_probability) < 4 * result.standard_error).all()
    assert (rl.compare(result, "lundberg").verdict == "holds").all()


@pytest.mark.parametrize(
    ("kind", "make"),
    [
        ("run", lambda run: run),
        ("annual", lambda run: rl.annual(run, 0.9, paths=1000, seed=2)),
        ("trajectories", lambda run: rl.trajectories(run, paths=2, seed=2)),
        ("solve", lambda run: rl.solve(run, target=0.05, paths=1000, seed=2)),
        ("theory", lambda run: rl.theory(run, "lundberg")),
        ("compare", lambda run: rl.compare(run, "lundberg")),
    ],
)
def test_a_new_result_has_every_variable_and_attribute_of_the_stored_one(kind, make, fresh):
    stored, new = rl.open_result(FOLDER / f"{kind}.json"), make(fresh)
    assert stored.attrs.keys() <= new.attrs.keys()
    assert {name: new[name].dims for name in stored.variables} == {
        name: variable.dims for name, variable in stored.variables.items()
    }
    assert ("stream_version" in new.attrs) == (kind not in ("theory", "compare"))


def test_annual_figures():
    result = rl.open_result(FOLDER / "annual.json").sel(programme="=half")
    assert (abs(result.expected_loss - [10, 5, 5]) < 4 * result.expected_loss_error).all()


def test_a_solution():
    result = rl.open_result(FOLDER / "solve.json").squeeze()
    assert (result.attrs["key"], result.target) == ("capital", 0.05)
    whole, half = result.value.values
    assert half == pytest.approx(whole / 2, rel=0.01)
    assert (result.solution_value == result.value).all()


def test_formulas_and_their_verdicts():
    theory, comparison = (rl.open_result(FOLDER / f"{n}.json") for n in ("theory", "compare"))
    bound = rl.open_result(FOLDER / "run.json").lundberg_bound
    for result in (theory, comparison):
        np.testing.assert_allclose(result.ruin_probability.sel(formula="lundberg"), bound)
        assert rl.load(result) == rl.load(SCENARIO)
    assert (comparison.verdict.sel(formula="lundberg") == "holds").all()


def test_trajectories():
    paths = rl.open_result(FOLDER / "trajectories.json")
    balance = paths.capital + 2 * paths.net_premium - paths.net.sum("claim")
    np.testing.assert_allclose(paths.final_surplus.squeeze("horizon") - balance, 0, atol=1e-12)
