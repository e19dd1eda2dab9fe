"""The commands theory, compare and papers."""

import re

import pytest

import ruinlab as rl
from ruinlab._cli import main
from ruinlab.analysis.formulas import FORMULAS
from support.cases import ROOT

SCENARIO = """
capital = [0, 20]
horizon = [5, inf]
loading = 0.1
frequency = { law = "poisson", rate = 10 }
severity = { law = "exponential", mean = 1 }
"""


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plain.toml").write_text(SCENARIO)

    def call(line, code=0):
        assert main(line.split()) == code
        printed = capsys.readouterr()
        return re.sub(" +", " ", printed.err if code else printed.out)

    return call


def test_theory_prints_values_and_reasons_and_stores_them(command):
    text = command("theory plain.toml --out table.nc")
    assert "exact exact 0.9091 0.1476" in text
    assert "lundberg upper bound 1 0.1623" in text
    assert re.search(r"normal, normal_power, gamma, translated_gamma: .*one monitored date", text)
    assert rl.open_result("table.nc").equals(rl.theory("plain.toml"))


def test_theory_takes_a_choice_of_formulas(command):
    text = command("theory plain.toml --formulas de_vylder,diffusion")
    assert "de_vylder" in text and "diffusion" in text and "lundberg" not in text
    assert "did you mean 'segerdahl'" in command("theory plain.toml --formulas segerdal", 2)


def test_theory_cuts_a_long_table_that_is_stored_and_says_so(command, tmp_path):
    sweep = "[sweep]\nloading = { from = 0.1, to = 1, step = 0.05 }"
    (tmp_path / "sweep.toml").write_text(SCENARIO + sweep)
    assert re.search(r"\d+ more cells are in the stored", command("theory sweep.toml --out t.nc"))


def test_every_formula_is_listed_and_documented(command):
    text, page = command("theory --list"), (ROOT / "docs/methods/approximations.md").read_text()
    for name, formula in FORMULAS.items():
        assert f"{name} ({formula.kind})" in text
        assert f"`{name}`" in page


def test_compare_ranks_formulas_against_a_stored_run(command):
    scenario = rl.load("plain.toml").with_values({"horizon": 5, "mixing": rl.GammaMixing(0.5)})
    rl.save(rl.run(scenario, paths=100_000, seed=1), "run.nc")
    text = command("compare run.nc --tolerance 5% --out verdicts.csv")
    assert "Against the simulation at 2 points, with a tolerance of 5%" in text
    assert re.search(r"lundberg upper bound .* 2 holds", text)
    assert re.search(r"cramer_lundberg.*: it speaks of ultimate ruin", text)
    assert (
        rl.open_result("verdicts.csv")
        .verdict.sel(formula="lundberg_poisson")
        .isin(["too high"])
        .any()
    )


def test_compare_needs_no_run_against_the_exact_value(command):
    text = command("compare plain.toml --reference exact")
    assert text.index("de_vylder") < text.index("\ndiffusion")
    assert "de_vylder horizon inf" in text
    assert "no simulation to compare with" in command("compare plain.toml", 2)
    assert "no such result" in command("compare missing.nc", 2)
    assert "tolerance is 10" in command("compare plain.toml --reference exact --tolerance 10", 2)


def test_papers_prints_the_print_beside_the_recomputed_figure(command):
    text = command("papers Mazri --paths 20000 --seed 1")
    assert "0.7916513 0.79116513" in text
    assert re.search(r"s = 13 0.1354\d+ 0.135 0.13\d+ ± 0.002", text)
    assert "seed 1" in text
    assert "simulated" not in command("papers capt --no-simulation")
