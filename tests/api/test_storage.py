import csv
import json
import math
import os
import warnings
from importlib import import_module

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr

import ruinlab as rl
from ruinlab._storage import FORMATS
from support.insurers import custom, insurer, line, sound, two_lines

LABELS = ["=1+1", "007", "NA", "-5% rate", 'Zürich, "Süd"\nzwei', "'quoted", "#N/A", "@x", " 1e3"]
each_format = pytest.mark.parametrize("suffix", FORMATS)


@pytest.fixture(scope="module")
def results():
    rows = [{"label": label, "interest": at / 100} for at, label in enumerate(LABELS)]
    scenario = two_lines(
        name="=cmd|' /C calc'!A0",
        lines={"=a": line(4, 1), "b": line(1, 6)},
        reinsurance=[rl.QuotaShare(0.2, premium=2)],
        sweep={"stress": {"rows": rows}},
    )
    heavy = insurer(severity=rl.Pareto(0.8, 1), loading=None, premium=9)
    with warnings.catch_warnings(action="ignore"):
        return {
            "run": rl.run(scenario, paths=100, seed=2**63 - 1, baseline={"stress": "007"}),
            "annual": rl.annual(heavy, paths=300, seed=1),
            "trajectories": rl.trajectories(two_lines(horizon=1), paths=2, seed=1),
            "theory": rl.theory(insurer(horizon=math.inf)),
        }


@pytest.fixture
def result(results):
    return results["run"]


def writer_of(suffix):
    return import_module(f"ruinlab._storage.{FORMATS[suffix]}")


def assert_same(found, expected, suffix):
    if suffix == ".xlsx":  # A workbook keeps 16 digits.
        xr.testing.assert_allclose(found, expected, rtol=1e-15, atol=0)
        assert found.attrs == expected.attrs
    else:
        xr.testing.assert_identical(found, expected)


@each_format
@pytest.mark.parametrize("kind", ["run", "annual", "trajectories", "theory"])
def test_a_result_comes_back_as_it_was(results, kind, suffix, tmp_path):
    rl.save(results[kind], tmp_path / f"r{suffix}")
    assert_same(rl.open_result(tmp_path / f"r{suffix}"), results[kind], suffix)
    assert os.listdir(tmp_path) == [f"r{suffix}"]


@each_format
def test_a_selection_can_be_stored(result, suffix, tmp_path):
    point = result.sel(stress="NA", capital=5, horizon=1)
    rl.save(point, tmp_path / f"r{suffix}")
    assert_same(rl.open_result(tmp_path / f"r{suffix}"), point, suffix)


@pytest.mark.parametrize("suffix", [".nc", ".zarr"])
def test_xarray_alone_opens_it(result, suffix, tmp_path):
    rl.save(result, tmp_path / f"r{suffix}")
    with xr.open_dataset(tmp_path / f"r{suffix}") as stored:
        assert stored.stress.values.tolist() == LABELS
        np.testing.assert_array_equal(stored.ruin_probability, result.ruin_probability)
        assert stored.attrs["seed"] == 2**63 - 1 and stored.attrs["format_version"] == 1
        assert stored.attrs["ruinlab_version"] == rl.__version__
        assert json.loads(stored.attrs["scenario"])["loading"] == 0.2


def test_the_json_is_strict_and_in_xarrays_layout(results, tmp_path):
    rl.save(results["annual"], tmp_path / "r.json")
    stored = json.loads((tmp_path / "r.json").read_text(), parse_constant=pytest.fail)
    assert xr.Dataset.from_dict(stored).expected_loss.values.tolist() == [math.inf, 0, math.inf]


def test_the_csv_is_a_plain_table_whose_text_cannot_run(result, tmp_path):
    rl.save(result, tmp_path / "r.csv")
    table = pd.read_csv(tmp_path / "r.csv")
    np.testing.assert_allclose(table.ruin_probability, result.ruin_probability.values.ravel())
    np.testing.assert_allclose(table.difference, result.difference.values.ravel())
    assert table.stress[0] == "'=1+1"
    with (tmp_path / "r.csv").open(newline="", encoding="utf-8") as file:
        assert not [entry for row in csv.reader(file) for entry in row if entry[:1] in {*"=+@"}]


def test_a_workbook_holds_labels_as_text(result, tmp_path):
    rl.save(result, tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert list(dict.fromkeys(cell.value for cell in book["result"]["A"][1:])) == LABELS
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= {"s", "n"}


@each_format
def test_a_result_reruns_without_its_data_file(suffix, tmp_path):
    losses = np.random.default_rng(0).lognormal(size=3000)
    pd.DataFrame({"loss": losses}).to_csv(data := tmp_path / "claims.csv", index=False)
    scenario = insurer(severity={"law": "empirical", "file": str(data), "column": "loss"})
    first = rl.run(scenario, paths=200, seed=1)
    rl.save(first, tmp_path / f"r{suffix}")
    data.unlink()
    xr.testing.assert_equal(rl.run(tmp_path / f"r{suffix}", paths=200, seed=1), first)


@pytest.mark.parametrize("function", [rl.run, rl.annual, rl.trajectories])
def test_custom_claims_are_named_but_cannot_be_rerun(function, tmp_path):
    rl.save(rl.run(custom(sound), paths=20, seed=1), tmp_path / "r.json")
    with pytest.raises(rl.ScenarioError, match="function sound, which a stored result names"):
        function(tmp_path / "r.json", paths=20)


@each_format
def test_a_failed_write_leaves_the_earlier_result(results, suffix, tmp_path, monkeypatch):
    path, writer = tmp_path / f"r{suffix}", writer_of(suffix)
    rl.save(results["theory"].isel(formula=[0]), path)
    rl.save(results["annual"], path)
    write = writer.write

    def fill_the_disk(result, draft):
        write(result, draft)
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(writer, "write", fill_the_disk)
    with pytest.raises(OSError, match="No space left.*is as it was"):
        rl.save(results["annual"].isel(level=[0]), path)
    assert_same(rl.open_result(path), results["annual"], suffix)
    assert os.listdir(tmp_path) == [path.name]


@each_format
def test_what_is_not_a_result_is_neither_replaced_nor_opened(result, suffix, tmp_path):
    path = tmp_path / f"claims{suffix}"
    precious = path / "notes.txt" if suffix == ".zarr" else path
    precious.parent.mkdir(exist_ok=True)
    precious.write_text("loss\n1\n")
    with pytest.raises(rl.ScenarioError, match="not a ruinlab result"):
        rl.save(result, path)
    with pytest.raises(rl.ScenarioError, match=f"claims{suffix}.*not a ruinlab result"):
        rl.open_result(path)
    assert precious.read_text() == "loss\n1\n"


@pytest.mark.parametrize("suffix", [".nc", ".csv", ".json", ".xlsx"])
def test_a_truncated_file_is_refused(result, suffix, tmp_path):
    rl.save(result, path := tmp_path / f"r{suffix}")
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 9 // 10])
    with pytest.raises(rl.ScenarioError, match=f"r{suffix}"):
        rl.open_result(path)


def test_a_table_that_was_sorted_is_refused(tmp_path):
    rl.save(rl.run(insurer(), paths=20, seed=1), path := tmp_path / "r.csv")
    pd.read_csv(path).sort_values("horizon").to_csv(path, index=False)
    with pytest.raises(rl.ScenarioError, match="sorted"):
        rl.open_result(path)


@each_format
def test_a_later_format_is_refused(results, suffix, tmp_path):
    later, path = results["annual"].assign_attrs(format_version=2), tmp_path / f"r{suffix}"
    writer_of(suffix).write(later, path)
    with pytest.raises(rl.ScenarioError, match=f"r{suffix}.*format version 2.*upgrade"):
        rl.open_result(path)


def test_a_later_scenario_is_refused_in_a_file_and_in_a_result(result, tmp_path):
    (tmp_path / "s.toml").write_text("format_version = 2\nnew_key = 1")
    later = json.dumps(json.loads(result.attrs["scenario"]) | {"format_version": 2, "new_key": 1})
    for source in (tmp_path / "s.toml", result.assign_attrs(scenario=later)):
        with pytest.raises(rl.ScenarioError, match="format_version is 2.*upgrade"):
            rl.load(source)


def test_a_link_is_written_through(result, tmp_path):
    (tmp_path / "link.json").symlink_to("real.json")
    rl.save(result, tmp_path / "link.json")
    assert (tmp_path / "link.json").is_symlink()
    xr.testing.assert_identical(rl.open_result(tmp_path / "real.json"), result)
