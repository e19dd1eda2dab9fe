"""Simulated ruin against answers that were computed by other means."""

import math

import pytest

import ruinlab as rl
from support.cases import case_names, expected, load_case

CASES = [(folder, name) for folder in ("core", "dependence") for name in case_names(folder)]
STEPS = 5e7  # For each case; benchmarks.agreement runs them with many more.


@pytest.mark.parametrize(("folder", "name"), CASES)
def test_a_case_agrees_within_four_standard_errors(folder, name, tmp_path):
    scenario = load_case(folder, name, tmp_path)
    paths = int(min(STEPS / (scenario.portfolio.steps_per_year * max(scenario.horizon)), 1e6))
    result = rl.run(scenario, paths=paths, seed=1).ruin_probability
    rows = expected(folder, name)
    assert rows
    for capital, horizon, answer, error in rows:
        found = result.sel(capital=capital, horizon=horizon).item()
        assert abs(found - answer) <= 4 * math.sqrt(answer * (1 - answer) / paths + error**2)
