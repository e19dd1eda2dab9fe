"""Resuming with the real engine, and `ruinlab status`."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import ruinlab as rl
from ruinlab._cli import main
from ruinlab.cluster.dispatch import Dispatcher
from ruinlab.cluster.threads import ThreadRunner
from support.sweeps import SWEEP, assert_same_bits

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("sweep.toml").write_text(SWEEP)


def interrupted(scenario, chunks, **request):
    receive, received = Dispatcher._receive, []

    def receive_a_few(dispatcher, returned):
        if len(received) == chunks:
            raise KeyboardInterrupt
        received.append(receive(dispatcher, returned))

    with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(ThreadRunner, "chunk_seconds", (1e-6, 1e-6))
        patch.setattr(Dispatcher, "_receive", receive_a_few)
        rl.run(scenario, checkpoint="run.db", workers=1, **request)


def test_more_values_and_more_paths_compute_only_what_is_new(simulated):
    seed = rl.run("sweep.toml", paths=2**14, checkpoint="run.db").attrs["seed"]
    Path("sweep.toml").write_text(SWEEP.replace("[0.05, 0.1]", "[0.2, 0.05, 0.1]"))
    simulated.clear()
    rl.run("sweep.toml", paths=2**14, checkpoint="run.db")
    assert simulated == dict.fromkeys(range(3), 2**14)
    simulated.clear()
    result = rl.run("sweep.toml", paths=2**14 + 500, checkpoint="run.db")
    assert simulated == dict.fromkeys(range(9), 500)
    assert_same_bits(result, rl.run("sweep.toml", paths=2**14 + 500, seed=int(seed)))


def test_data_are_known_by_their_numbers_and_not_by_their_file(simulated):
    def run(name, losses):
        Path(name).write_text("loss\n" + "\n".join(map(str, losses)))
        law = rl.Empirical(file=name, column="loss")
        scenario = rl.Scenario(frequency=rl.Poisson(5), severity=law, loading=0.1, capital=50)
        rl.run(scenario, paths=100, checkpoint="run.db")

    run("first.csv", range(1, 40))
    run("moved.csv", range(1, 40))
    assert simulated == {0: 100}
    with pytest.raises(rl.ScenarioError, match="severity.values was 39 values with digest"):
        run("first.csv", range(2, 41))


def test_cells_that_differ_only_in_their_data_file_share_no_sums():
    for name, loss in (("a", 1), ("b", 9)):
        Path(f"{name}.csv").write_text(f"rate,loss\n2,{loss}\n")
        sweep = {"severity.file": [f"{name}.csv"]}
        scenario = rl.Scenario(severity=rl.EventTable("a.csv"), premium=4, sweep=sweep)
        result = rl.run(scenario, paths=100, seed=1, checkpoint="run.db")
        assert_same_bits(result, rl.run(scenario, paths=100, seed=1))


def test_the_users_function_is_known_by_its_code_and_the_values_it_sees(simulated, status):
    def run(mean):
        def sample(rng, horizon):
            return [horizon / 2], [rng.exponential(mean)]

        scenario = rl.Scenario(claims=rl.CustomClaims(sample, 1), loading=0.1, capital=1)
        return rl.run(scenario, paths=100, checkpoint="run.db")

    run(1.0)
    result = run(1.0)
    assert simulated == {0: 100}
    status("--out", "result.nc")
    assert xr.load_dataset("result.nc").ruin_probability == result.ruin_probability
    with pytest.raises(rl.ScenarioError, match="claims.sample was code with digest"):
        run(2.0)


def test_an_unfinished_run_gives_a_partial_result_and_then_the_whole(status):
    interrupted("sweep.toml", 1, paths=50_000, seed=4)
    said = status("--out", "partial.nc")
    assert "run.db: unfinished" in said and "0 of 6 finished" in said and "seed 4" in said
    partial = xr.load_dataset("partial.nc")
    assert partial.attrs["partial"] == 1
    begun = partial.paths > 0
    assert begun.any() and not begun.all() and partial.paths.max() < 50_000
    assert (partial.ruin_probability.notnull() == begun).all()
    whole = rl.run("sweep.toml", paths=50_000, checkpoint="run.db")
    spread = np.sqrt(whole.ruin_probability / partial.paths)
    assert not (abs(partial.ruin_probability - whole.ruin_probability) > 5 * spread).any()
    assert "6 of 6 finished" in status("--out", "whole.nc")
    assert xr.load_dataset("whole.nc").attrs["partial"] == 0
    assert_same_bits(xr.load_dataset("whole.nc"), whole)


def test_rounds_of_precision_resume_to_the_same_bits_and_state_their_budget(status):
    request = {"precision": 0.01, "budget": 0.05, "method": "plain", "seed": 4}
    interrupted("sweep.toml", 4, **request)
    assert "later rounds may want more" in status()
    result = rl.run("sweep.toml", checkpoint="run.db", **request)
    assert_same_bits(result, rl.run("sweep.toml", workers=1, **request))
    assert "not reached within the budget of 0.05 core-seconds" in result.note.values.flat[0]
    assert "6 short of the precision" in status()


def test_a_missing_or_foreign_file_is_refused(status):
    assert "there is no such checkpoint" in status(code=2)
    Path("run.db").write_text(SWEEP)
    assert "is not a ruinlab checkpoint" in status(code=2)


def test_the_result_cannot_replace_its_checkpoint():
    rl.run("sweep.toml", paths=16, checkpoint="run.nc")
    content = Path("run.nc").read_bytes()
    assert main(["status", "run.nc", "--out", "./run.nc"]) == 2
    assert Path("run.nc").read_bytes() == content
