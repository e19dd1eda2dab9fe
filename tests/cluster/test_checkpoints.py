import sqlite3
from collections import Counter
from contextlib import closing
from dataclasses import replace

import pytest

import ruinlab as rl
from ruinlab.cluster import execute
from ruinlab.cluster.checkpoints.database import insert
from ruinlab.cluster.checkpoints.rows import encode, read_tallies
from ruinlab.cluster.checkpoints.snapshot import read_checkpoint
from support.toy_jobs import Toy, bits, logged, toy_run, toy_scenario

KEYS = "SELECT key FROM tallies"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.db"


@pytest.fixture
def log(tmp_path):
    return tmp_path / "log"


def simulated(log):
    """Paths by cell since the last call."""
    paths = Counter()
    for cell, _, count, _ in logged(log):
        paths[cell] += count
    log.unlink(missing_ok=True)
    return paths


def change(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(statement)


def test_a_finished_run_is_read_back_with_its_seed(path, log):
    first = toy_run(path, seed=None, paths=1000)
    again = toy_run(path, Toy((0, 1, 2, 3), log=str(log)), seed=None, paths=1000)
    assert bits(again) == bits(first)
    assert not simulated(log)
    assert bits(first) == bits(toy_run(None, seed=read_checkpoint(path).seed, paths=1000))


def test_more_paths_compute_only_what_is_new(path, log):
    toy_run(path, paths=1000)
    more = toy_run(path, Toy((0, 1, 2, 3), log=str(log)), paths=3000)
    assert bits(more) == bits(toy_run(None, paths=3000))
    assert simulated(log) == dict.fromkeys(range(4), 3000 - 960)  # The unfilled block again.


def test_fewer_paths_give_the_smaller_run_and_keep_the_larger(path, log):
    toy_run(path, paths=4096)
    assert bits(toy_run(path, paths=700)) == bits(toy_run(None, paths=700))
    toy_run(path, Toy((0, 1, 2, 3), log=str(log)), paths=4096)
    assert not simulated(log)


def test_new_values_of_a_sweep_compute_only_the_new_cells(path, log):
    before = bits(toy_run(path, Toy((0, 1)), scenario=toy_scenario([0.1, 0.3]), paths=640))
    wider = toy_scenario([0.3, 0.2, 0.1])
    after = bits(toy_run(path, Toy((0, 1, 2), log=str(log)), scenario=wider, paths=640))
    assert simulated(log) == {1: 640}
    assert (after[0], after[2]) == (before[1], before[0])


def test_rounds_of_precision_resume_and_tighten(path, log):
    job = Toy((0, 1, 2, 3), log=str(log))
    loose = toy_run(path, precision=0.05)
    assert bits(toy_run(path, job, precision=0.05)) == bits(loose)
    assert not simulated(log)
    tight = toy_run(path, job, precision=0.03)
    assert bits(tight) == bits(toy_run(None, precision=0.03))
    assert simulated(log)[2] == bits(tight)[2][0] - bits(loose)[2][0]


def test_paths_and_precision_may_follow_one_another(path):
    for goal in ({"paths": 10_000}, {"precision": 0.05}, {"paths": 70_001}, {"precision": 0.04}):
        assert bits(toy_run(path, **goal)) == bits(toy_run(None, **goal))


@pytest.mark.parametrize("other", [{"method": "other"}, {"horizons": (1,)}], ids=str)
def test_tallies_of_another_kind_of_job_are_not_reused(path, log, other):
    toy_run(path, Toy(), paths=640)
    toy_run(path, Toy(log=str(log), **other), paths=640)
    assert simulated(log) == {0: 640}


def test_tallies_against_another_baseline_are_not_reused(path, log):
    toy_run(path, Toy(), paths=640, baseline=1)
    toy_run(path, Toy(log=str(log)), paths=640, baseline=2)
    assert simulated(log) == {0: 640}


def test_a_failed_cell_is_recorded_and_tried_again(path):
    toy_run(path, Toy((0, 1, 2, 3), raises=(1,)), paths=640)
    assert read_checkpoint(path).progress()[1].failure == "ArithmeticError: cell 1 is cursed"
    assert bits(toy_run(path, paths=640)) == bits(toy_run(None, paths=640))
    assert all(cell.is_finished for cell in read_checkpoint(path).progress().values())


def test_the_file_does_not_grow_with_the_paths(path, monkeypatch):
    monkeypatch.setattr("ruinlab.cluster.checkpoints.checkpoint.FLUSH_SECONDS", 0)
    toy_run(path, paths=64 * 512, chunk_seconds=0.01)
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("SELECT count(*) FROM tallies").fetchone() == (4,)


class TestAnotherRelease:
    """One with other draws, or with other blocks."""

    @pytest.fixture(params=["draws", "blocks"])
    def later(self, request, path, log):
        toy_run(path, Toy((0,)), paths=1000)
        toy_run(path, Toy((1,)), paths=640)
        toy_run(path, Toy((3,)), precision=0.05)
        if request.param == "blocks":
            return lambda *cells: Toy(cells, log=str(log), block_paths=128)
        with closing(sqlite3.connect(path)) as database, database:
            nodes = read_tallies(database, {key[:16] for (key,) in database.execute(KEYS)})
            database.execute("DELETE FROM tallies")
            for key, spans in nodes.items():
                older = key._replace(stream_version=0).packed()
                insert(database, "tallies", [encode(older, *node) for node in spans.items()])
        return lambda *cells: Toy(cells, log=str(log))

    def test_finished_cells_are_kept_and_the_others_begin_again(self, path, log, later, caplog):
        job = later(0, 1)
        outcome = toy_run(path, job, paths=1000)
        assert simulated(log) == {1: 1000}
        assert "left 1 of the checkpoint's cells unfinished" in caplog.text
        assert bits(outcome)[0] == bits(toy_run(None, paths=1000))[0]
        assert bits(outcome)[1] == bits(toy_run(None, replace(job, log=None), paths=1000))[1]
        assert list(outcome.notes) == ([0] if job.block_paths == 64 else [])
        for again in (
            read_checkpoint(path).outcome(lambda goal: job),
            toy_run(path, job, paths=1000),
        ):
            assert (bits(again), again.notes) == (bits(outcome), outcome.notes)
        assert not simulated(log)

    def test_a_cell_that_is_precise_enough_is_kept(self, path, log, later):
        outcome = toy_run(path, later(1, 3), precision=0.05)
        assert list(simulated(log)) == [1]
        assert bits(outcome)[3] == bits(toy_run(None, precision=0.05))[3]


class TestRefusals:
    @pytest.mark.parametrize(
        ("values", "difference"),
        [
            ({"frequency.rate": 11}, "frequency.rate was 10, and is now 11"),
            ({"severity": rl.Gamma(shape=2, scale=1)}, "severity.law was exponential, and is now"),
            ({"severity.limit": 5}, "severity.limit was not set, and is now 5"),
            ({"capital": [1, 2]}, r"capital was \[5\], and is now \[1, 2\]"),
            ({"monitoring": "yearly"}, "monitoring was not set, and is now yearly"),
            ({"pricing": "base"}, "pricing was cell, and is now base"),
        ],
    )
    def test_another_scenario(self, path, values, difference):
        toy_run(path, paths=64)
        content = path.read_bytes()
        with pytest.raises(rl.ScenarioError, match=difference):
            toy_run(path, scenario=toy_scenario(**_keys(values)), paths=64)
        assert path.read_bytes() == content

    def test_another_seed(self, path):
        toy_run(path, seed=2**63 + 5, paths=64)
        with pytest.raises(rl.ScenarioError, match=f"seed is 2, but .* with seed {2**63 + 5}"):
            toy_run(path, seed=2, paths=64)

    def test_a_later_format(self, path):
        toy_run(path, paths=64)
        change(path, "PRAGMA user_version = 2")
        with pytest.raises(rl.ScenarioError, match="checkpoint format 2"):
            toy_run(path, paths=64)

    @pytest.mark.parametrize("text", [None, "loading = 0.1\n", "x", "1,2\n" * 5000], ids=range(4))
    def test_a_file_of_another_kind_is_left_alone(self, path, text):
        if text is None:
            change(path, "CREATE TABLE policies (number)")
        else:
            path.write_text(text)
        content = path.read_bytes()
        with pytest.raises(rl.ScenarioError, match="not a ruinlab checkpoint"):
            toy_run(path, paths=64)
        assert path.read_bytes() == content

    def test_a_folder_or_a_missing_one(self, tmp_path):
        with pytest.raises(rl.ScenarioError, match="a checkpoint is one file"):
            toy_run(tmp_path, paths=64)
        with pytest.raises(rl.ScenarioError, match="does not exist"):
            toy_run(tmp_path / "absent" / "run.db", paths=64)


def _keys(values):
    changed = toy_scenario().with_values(values)
    return {key.partition(".")[0]: getattr(changed, key.partition(".")[0]) for key in values}


def test_a_name_with_signs_of_a_url_is_taken_literally(tmp_path):
    path = tmp_path / "lauf ü?mode=ro#1%41.db"
    toy_run(path, paths=64)
    assert list(tmp_path.iterdir()) == [path]


class TestDamage:
    CELLS = 60

    @pytest.fixture
    def sweep(self):
        job = Toy(tuple(range(self.CELLS)), chances=(0.5,) * self.CELLS)
        scenario = toy_scenario([0.01 * (1 + cell) for cell in job.cells])
        return lambda path, **more: toy_run(
            path, Toy(job.cells, job.chances, **more), scenario=scenario, paths=64 * 7
        )

    def test_a_file_cut_off_anywhere_resumes_to_the_same_bits(self, path, sweep):
        expected, content = bits(sweep(path)), path.read_bytes()
        cuts = [len(content) - lost for lost in (1, 100, 4096)]
        for size in [*cuts, *range(len(content) - 5000, 0, -4500), 4096, 100, 80, 0]:
            path.write_bytes(content[:size])
            assert bits(sweep(path)) == expected, size
            assert all(cell.is_finished for cell in read_checkpoint(path).progress().values())

    def test_a_cut_off_last_write_costs_little(self, path, sweep, log):
        sweep(path)
        path.write_bytes(path.read_bytes()[:-700])
        sweep(path, log=str(log))
        assert sum(simulated(log).values()) < 0.2 * self.CELLS * 64 * 7

    def test_a_changed_number_is_noticed_and_computed_again(self, path, log):
        expected = bits(toy_run(path, paths=512))
        change(path, "UPDATE tallies SET numbers = zeroblob(length(numbers)) WHERE rowid = 1")
        assert bits(toy_run(path, Toy((0, 1, 2, 3), log=str(log)), paths=512)) == expected
        assert list(simulated(log).values()) == [512]

    def test_looking_at_a_damaged_file_does_not_change_it(self, path, sweep):
        sweep(path)
        content = path.read_bytes()[:-5000]
        path.write_bytes(content)
        assert sum(cell.done for cell in read_checkpoint(path).progress().values()) > 0
        assert path.read_bytes() == content


def test_an_interrupted_run_holds_an_honest_partial_outcome(path):
    job = Toy((0, 1, 2, 3), pause=0.01)

    def interrupt(progress):
        if progress.fraction > 0.1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as stop:
        toy_run(path, job, paths=6400, workers=1, chunk_seconds=0, progress=interrupt)
    assert "the same command resumes" in stop.value.__notes__[0]
    snapshot = read_checkpoint(path)
    partial = snapshot.outcome(lambda goal: job)
    assert not any(cell.is_finished for cell in snapshot.progress().values())
    for answer in partial.answers:
        assert 640 <= answer.paths == snapshot.progress()[answer.cell].done < 6400
        assert answer.tally["paths"] == answer.paths
    assert len(partial.answers) == 4
    assert bits(toy_run(path, paths=6400)) == bits(execute([Toy(job.cells)], seed=1, paths=6400))
