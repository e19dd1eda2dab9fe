"""Checkpoints of the first release must open in every later one, whatever that would draw."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import ruinlab as rl
from ruinlab.cluster.checkpoints.snapshot import read_checkpoint
from ruinlab.simulate.jobs import STREAM_VERSION

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

FOLDER = Path(__file__).parent / "format_1"
LATER_DRAWS = "ruinlab.cluster.accounts.STREAM_VERSION", STREAM_VERSION + 1
LATER_BLOCKS = "ruinlab.simulate.jobs.LARGEST_BLOCK", 1024


@pytest.fixture
def saved(name, tmp_path, monkeypatch):
    """The result that the first release took from the checkpoint, which is now run.db."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(FOLDER / f"{name}.db", "run.db")
    return xr.load_dataset(FOLDER / f"{name}.nc")


@pytest.mark.parametrize("name", ["unfinished", "methods"])
def test_it_opens_whole_in_a_release_that_draws_and_plans_otherwise(saved, status, monkeypatch):
    monkeypatch.setattr(*LATER_DRAWS)
    monkeypatch.delattr("ruinlab._run.request.plan")
    status("--out", "result.nc")
    result = xr.load_dataset("result.nc")
    assert set(saved.variables) <= set(result.variables)
    for key in ("paths", "method"):
        xr.testing.assert_equal(result[key], saved[key])
    for key in ("ruin_probability", "standard_error", "mean_ruin_time", "mean_deficit"):
        xr.testing.assert_allclose(result[key], saved[key], rtol=1e-6, atol=0)
    for key in ("seed", "stream_version", "partial", "requested_paths"):
        assert result.attrs[key] == saved.attrs[key]


@pytest.mark.parametrize("name", ["unfinished"])
@pytest.mark.parametrize(
    "later", [None, LATER_DRAWS, LATER_BLOCKS], ids=["as is", "draws", "blocks"]
)
def test_finished_cells_are_kept_and_the_others_are_finished(saved, simulated, monkeypatch, later):
    assert (saved.paths.values[:2] == 40_000).all() and (saved.paths.values[3] == 0).all()
    if later:
        monkeypatch.setattr(*later)
    result = rl.run(FOLDER / "unfinished.toml", paths=40_000, checkpoint="run.db")
    assert set(simulated) == {2, 3} and (result.paths == 40_000).all()
    assert result.attrs["seed"] == saved.attrs["seed"]
    kept, begun = (result.ruin_probability.values[cells] for cells in (slice(2), 2))
    assert (kept == saved.ruin_probability.values[:2]).all()
    distance = abs(begun - saved.ruin_probability.values[2])
    assert (distance < 6 * saved.standard_error.values[2]).all()


@pytest.mark.parametrize("name", ["laws", "lines"])
def test_a_scenario_means_what_it_did_and_finds_its_cells(name, saved, simulated, monkeypatch):
    monkeypatch.setattr(*LATER_DRAWS)
    scenario = rl.load(FOLDER / f"{name}.toml")
    assert rl.load(saved) == scenario
    result = rl.run(scenario, paths=50, checkpoint="run.db")
    assert not simulated and len(read_checkpoint("run.db").ledgers) == scenario.grid.size
    xr.testing.assert_equal(result.ruin_probability, saved.ruin_probability)
    np.testing.assert_allclose(result.expected_profit, saved.expected_profit, rtol=1e-4)
