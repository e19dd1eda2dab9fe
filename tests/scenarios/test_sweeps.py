import itertools
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from ruinlab import scenarios as sc
from support.cases import CASES

BASE = """
loading = 0.1
frequency = { law = "poisson", rate = 10 }
mixing = { law = "gamma", variance = 0.1 }
severity = { law = "lognormal", mu = 0, sigma = 1 }
reinsurance = [{ type = "excess_of_loss", retention = 5 }]
"""


def swept(text):
    return sc.Scenario.from_toml(f"{BASE}[sweep]\n{text}")


def with_sweep(sweep):
    return sc.Scenario.from_dict(sc.Scenario.from_toml(BASE).to_dict() | {"sweep": sweep})


def cells(scenario):
    return [scenario.grid.cell(index) for index in range(scenario.grid.size)]


def test_each_cell_is_the_scenario_written_out_by_hand():
    scenario = swept(
        'severity.sigma = [2, 0.5]\n"frequency.rate" = { from = 0.1, to = 0.3, step = 0.1 }\n'
        'reinsurance.0.retention = [1, 2]\n"severity.limit" = [9, inf]'
    )
    grid = scenario.grid
    assert grid.dims == (
        "severity_sigma",
        "frequency_rate",
        "reinsurance_0_retention",
        "severity_limit",
    )
    assert cells(scenario) == [
        sc.Scenario(
            loading=0.1,
            frequency=sc.Poisson(rate),
            mixing=sc.GammaMixing(0.1),
            severity=sc.Lognormal(0, sigma, limit=limit),
            reinsurance=[sc.ExcessOfLoss(retention)],
        )
        for sigma, rate, retention, limit in itertools.product(
            [2, 0.5], [0.1, 0.2, 0.3], [1, 2], [9, math.inf]
        )
    ]
    assert sc.from_stored_text(sc.stored_text(scenario)) == scenario


def test_whole_laws_take_changes_from_other_dimensions():
    scenario = swept(
        '"severity.cv" = [2]\nseverity = [{ label = "light", law = "gamma", mean = 3, cv = 1 },'
        '{ label = "heavy", law = "lomax", mean = 3, cv = 3 }]'
    )
    assert scenario.grid.coords["severity"][1].tolist() == ["light", "heavy"]
    laws = [cell.severity for cell in cells(scenario)]
    assert laws == [sc.Gamma(mean=3, cv=2), sc.Lomax(mean=3, cv=2)]


def test_words_can_be_swept():
    scenario = swept(
        'mixing.law = ["Lognormal"]\nmixing.redraw = ["once"]\nmonitoring = ["monthly"]'
    )
    portfolio = scenario.grid.cell(0).portfolio
    assert portfolio.lines[0].mixing == sc.LognormalMixing(0.1, "once")
    assert portfolio.periods_per_year == 12


def test_a_swept_premium_displaces_the_loading():
    cell = swept("premium = [20]").grid.cell(0)
    assert (cell.premium, cell.loading) == (20, None)


def test_a_key_may_be_given_by_the_sweep_alone():
    scenario = sc.Scenario.from_toml(BASE.replace("loading = 0.1", "sweep.loading = [0.2, 0.3]"))
    assert [cell.loading for cell in cells(scenario)] == [0.2, 0.3]


def test_linked_rows_move_together():
    scenario = swept(
        """stress.rows = [
            { label = "base" },
            { label = "bare", reinsurance = [], mixing = "none" },
            { label = "worse", frequency.rate = 12, "severity.sigma" = "150%" },
            { label = "other", severity = { law = "exponential", mean = 2 } },
        ]"""
    )
    base, bare, worse, other = cells(scenario)
    assert base == scenario.base
    assert (bare.reinsurance, bare.mixing) == ((), None)
    assert (worse.frequency.rate, worse.severity) == (12, sc.Lognormal(0, 1.5))
    assert other.severity == sc.Exponential(2)
    coords = scenario.grid.coords
    assert coords["frequency_rate"][1].tolist() == [10, 10, 12, 10]
    np.testing.assert_equal(coords["severity_sigma"], ("stress", [1, 1, 1.5, math.nan]))


def test_rows_come_from_a_file_or_a_frame(tmp_path):
    (tmp_path / "rows.csv").write_text("Label;loading;severity.sigma\nlow;0,05;\nhigh;0,2;1,5\n")
    (tmp_path / "s.toml").write_text(BASE + '[sweep.design]\nfile = "rows.csv"')
    frame = pd.DataFrame({"loading": [0.05, 0.2], "severity.sigma": [None, 1.5]}, ["low", "high"])
    from_file = sc.load(tmp_path / "s.toml")
    assert from_file == with_sweep({"design": frame}) == with_sweep({"design": {"file": frame}})
    assert [(c.loading, c.severity.sigma) for c in cells(from_file)] == [(0.05, 1), (0.2, 1.5)]


def test_python_objects_can_be_swept():
    scenario = with_sweep(
        {
            "severity": [stats.fisk(3), sc.Exponential(1)],
            "frequency.rate": np.arange(1, 3),
            "reinsurance": [[], [sc.QuotaShare(0.5)]],
        }
    )
    assert scenario.grid.label(0) == "severity=scipy(fisk, c=3), frequency_rate=1, reinsurance=[]"
    assert scenario.grid.cell(7).reinsurance == (sc.QuotaShare(0.5),)
    assert sc.Scenario.from_toml(scenario.to_toml()) == scenario


def test_the_parameters_of_a_scipy_law_can_be_swept():
    scenario = with_sweep({"severity": [stats.expon()], "severity.scale": [2, 3]})
    assert [cell.severity.moment(1) for cell in cells(scenario)] == pytest.approx([2, 3])


@pytest.mark.parametrize("name", ["reinsurance", "components", "layers"])
def test_a_line_may_have_the_name_of_a_key(name):
    def insurer(loading, branching, **keys):
        line = sc.Line(sc.Poisson(1), sc.Exponential(1), loading=loading)
        contagion = sc.Contagion(decay=1, branching={name: {name: branching}})
        return sc.Scenario(lines={name: line}, contagion=contagion, **keys)

    sweep = {f"lines.{name}.loading": [0.2], f"contagion.branching.{name}.{name}": [0.5]}
    assert cells(insurer(0.1, 0.1, sweep=sweep)) == [insurer(0.2, 0.5)]


def test_a_bad_cell_far_into_a_sweep_is_named():
    scenario = with_sweep({"severity.sigma": np.arange(99, -1, -1) / 100})
    with pytest.raises(sc.ScenarioError, match="sweep cell severity_sigma=0: severity.sigma is 0"):
        cells(scenario)


def test_cells_share_their_laws():
    assert len({id(cell.severity) for cell in cells(sc.load(CASES / "sweep.toml"))}) == 10


def test_with_values_checks_like_a_file():
    scenario = sc.Scenario.from_toml(BASE)
    assert scenario.with_values({"reinsurance[0].limit": 3}).reinsurance[0].limit == 3
    with pytest.raises(sc.ScenarioError, match="mixing.variance is -1"):
        scenario.with_values({"mixing.variance": -1})
