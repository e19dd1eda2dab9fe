import numpy as np
import pandas as pd
import pytest

import ruinlab as rl
from ruinlab._cli import main
from support.cases import real_data

pytestmark = pytest.mark.filterwarnings("ignore::ruinlab.RuinlabWarning", "error::RuntimeWarning")


def claims(size=600):
    rng = np.random.default_rng(1)
    days = np.datetime64("2011-01-01") + rng.integers(0, 3653, size)
    return pd.DataFrame({"date": days, "loss": rng.lognormal(1, 0.9, size)})


def lines():
    """600 claims of each line alone, and 300 fires that hit both and sometimes a third."""
    rng, table = np.random.default_rng(2), claims(1500).drop(columns="loss")
    kind = np.repeat([0, 1, 2], [600, 600, 300])
    table["Motor (€)"] = (kind != 1) * rng.exponential(np.where(kind == 2, 10, 1))
    table["home"] = (kind != 0) * rng.exponential(np.where(kind == 2, 20, 2))
    table["profits"] = (np.arange(1500) >= 1490) * rng.exponential(5, 1500)
    return table


def test_several_columns_become_lines_and_shocks():
    table = lines()
    fit = rl.fit(table, ["Motor (€)", "home", "profits"], laws="exponential", bootstrap=3, seed=1)
    portfolio = fit.scenario.portfolio
    rates = {line.name: line.frequency.rate for line in portfolio.lines}
    assert rates == pytest.approx({"motor": 60, "home": 60, "profits": 0})
    shocks = {shock.name: shock for shock in portfolio.shocks}
    assert {name: shock.rate for name, shock in shocks.items()} == pytest.approx(
        {"motor-home": 29, "motor-home-profits": 1}
    )
    means = [hit.severity.mean for hit in shocks["motor-home"].hits]
    assert means == pytest.approx(table.iloc[1200:1490, 1:3].mean().tolist())
    assert fit.scenario.premium == pytest.approx(1.1 * table.iloc[:, 1:].to_numpy().sum() / 10)
    assert not any("correlated" in note for note in fit.notes)
    assert fit.scenario.grid.cell(2).portfolio.shocks != portfolio.shocks
    assert ("home in motor-home", "exponential") in fit.ranking.index


def test_rare_combinations_are_pooled_and_keep_each_lines_expected_claims():
    rng = np.random.default_rng(3)
    table = pd.DataFrame(rng.exponential(1, (800, 6)) * (rng.random((800, 6)) < 0.4))
    table.columns = list("abcdef")
    portfolio = rl.fit(table, list("abcdef"), years=1, laws="exponential").scenario.portfolio
    assert len(portfolio.shocks) == 13
    for line in portfolio.lines:
        total = line.frequency.rate * line.severity.moment(1) + sum(
            shock.rate * hit.probability * hit.severity.moment(1)
            for shock in portfolio.shocks
            for hit in shock.hits
            if hit.line == line.name
        )
        assert total == pytest.approx(table[line.name].sum(), rel=1e-5)


def test_dependence_of_sizes_that_the_scenario_loses_is_reported():
    table = claims().assign(other=lambda table: table.loss**0.5)
    with pytest.warns(rl.RuinlabWarning, match="correlated: loss and other"):
        rl.fit(table, ["loss", "other"], laws="lognormal")


@pytest.mark.thorough
def test_refits_spread_as_the_standard_errors_say_under_one_premium():
    options = {"laws": "lognormal", "bootstrap": 150, "seed": 1}
    fit = rl.fit(claims(), **options)
    first, *refits = (fit.scenario.grid.cell(row) for row in range(151))
    assert first.severity == fit.scenario.severity
    assert {cell.premium for cell in refits} == {fit.scenario.premium}
    tolerance = 3.5 / np.sqrt(2 * 150)
    assert np.std([cell.severity.mu for cell in refits]) == pytest.approx(
        fit.severity.best.parameters["mu"].standard_error, rel=tolerance
    )
    assert np.std([cell.frequency.rate for cell in refits]) == pytest.approx(
        fit.frequency.rate.standard_error, rel=tolerance
    )


def test_refits_of_a_splice_and_of_contagion_follow_the_seed():
    options = {"laws": "spliced", "contagion": True, "bootstrap": 2, "seed": 5, "threshold": 1}
    fit = rl.fit(claims(), **options)
    assert fit.to_toml() == rl.fit(claims(), **options).to_toml()
    assert len({fit.scenario.grid.cell(row).severity.tail_law for row in range(3)}) == 3


def test_rows_left_out_are_counted():
    table = claims(100)
    table.loc[:5, "loss"] = [0, 0, -1, np.nan, np.nan, np.nan]
    small = table.loss.between(1e-9, 1).sum()
    with pytest.warns(rl.RuinlabWarning):
        fit = rl.fit(table, threshold=1, laws="lognormal")
    said = " ".join(fit.notes)
    for part in ("2 zero", "1 negative", "3 empty", f"{small} claims below the threshold"):
        assert f"Left out {part}" in said
    assert len(fit.severity.losses) == fit.frequency.counts.sum() == 94 - small


def test_without_dates_the_assumed_period_is_stated():
    with pytest.warns(rl.RuinlabWarning, match="all 600 claims came in one year"):
        assert "one year" in rl.fit(claims().loss, laws="gamma").to_toml().replace("\n#", "")


def test_users_text_stays_text(tmp_path):
    name = '<script>alert(1)</script>"\x1b\npremium = 0'
    path = tmp_path / "<b>\nloading = 9.parquet"
    claims(100).rename(columns={"loss": name}).assign(limit=1e9).to_parquet(path)
    fit = rl.fit(path, laws="gamma")
    page = fit._repr_html_()
    assert "&lt;script&gt;" in page and "<script" not in page and "<b>" not in page
    assert "\x1b" not in repr(fit)
    assert (fit.scenario.loading, fit.scenario.premium) == (0.1, None)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (claims(3), {}, "too few losses"),
        (claims().assign(loss=5.0), {}, "too few losses.*empirical"),
        (claims(), {"threshold": 1e9}, "no losses to fit.*below the threshold"),
        (claims(), {"threshold": -1}, "threshold is -1"),
        (claims(), {"threshold": 2, "limit": 1}, "above the threshold"),
        (claims(), {"laws": "lognorm"}, "Did you mean 'lognormal'"),
        (claims(), {"tail_threshold": 1e6, "laws": "spliced"}, "tail_threshold is 1e"),
        (claims(), {"start": 2015, "end": 2012}, "before the start"),
        (claims(), {"start": "soon"}, "start is 'soon'"),
        (claims(), {"date": "date", "years": 3}, "years is for claims without dates"),
        (claims(), {"bootstrap": 10**6}, "bootstrap is"),
        (claims(), {"start": 2020, "trend": True, "laws": "gamma"}, "three years"),
        (claims().assign(date=2020), {"contagion": True, "laws": "gamma"}, "dated to the year"),
        (claims().loss, {"trend": True}, "trend needs dates"),
        (claims().assign(paid=1.0), {}, "could be in 'loss', 'paid'"),
        (
            lines().assign(total=lambda table: table.home + table.profits),
            {"column": ["home", "profits", "total"]},
            "'total' is the total of the others",
        ),
        (42, {}, "give a file's path or a DataFrame"),
    ],
)
def test_bad_requests_get_a_message(table, options, message):
    with pytest.raises(rl.ScenarioError, match=message):
        rl.fit(table, **options)


def test_the_command_writes_a_scenario_and_spares_an_edited_one(tmp_path, capsys):
    claims().to_csv(tmp_path / "claims.csv", index=False, sep=";", decimal=",")
    out = tmp_path / "motor.toml"
    command = ["fit", str(tmp_path / "claims.csv"), "--laws", "gamma,lognormal", "--out", str(out)]
    assert main(command) == main([*command, "--loading", "20%"]) == 0
    assert "lognormal *" in capsys.readouterr().out
    assert (rl.load(out).loading, rl.load(out).frequency.rate) == (0.2, 60)
    edited = out.read_text().replace("loading = 0.2", "loading = 0.3")
    out.write_text(edited)
    assert main(command) == 2
    assert "left as it is" in capsys.readouterr().err
    assert out.read_text() == edited


@pytest.mark.parametrize(
    ("name", "options", "rate"),
    [
        ("danish.csv", ["--column", "loss", "--date", "date"], 197),
        ("secura.csv", [], 26.5),
        ("danish_lines.csv", ["--column=building", "--column=contents", "--column=profits"], 197),
    ],
)
def test_fit_then_run_on_real_claims(name, options, rate, tmp_path):
    scenario, result = str(tmp_path / "fit.toml"), str(tmp_path / "result.json")
    assert main(["fit", str(real_data(name)), *options, "--out", scenario]) == 0
    assert rl.load(scenario).portfolio.rates().sum() == pytest.approx(rate)
    run = ["run", scenario, "--paths", "2000", "--seed", "1", "--workers", "1", "--out", result]
    assert main(run) == 0
    ruin = rl.open_result(result).ruin_probability.sel(horizon=10).values
    assert ruin[0] > 0.8 and (np.diff(ruin) < 0).all() and ruin[-1] < 0.15
