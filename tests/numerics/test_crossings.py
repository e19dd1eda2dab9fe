"""The search alone, on curves whose crossings are known, read with and without noise."""

import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from ruinlab.numerics.crossings import Curve, Effort, Level, Terrain, findings, search
from ruinlab.simulate.counts import count_limits

RUNGS = np.r_[0, 2.0 ** np.arange(-6, 11)]
EXACT = Effort(Level(0))


def found(read, target, terrain, effort=EXACT):
    steps = search(target, terrain, effort)
    try:
        wanted = next(steps)
        while True:
            wanted = steps.send(read(*wanted))
    except StopIteration as end:
        return findings(end.value, target, terrain.whole)


def exactly(function):
    return lambda x, level: Curve.of(x, *[function(x)] * 3)


def counted(function, uniforms):
    """Path i is ruined where its uniform is below the probability."""

    def read(x, level):
        ruined = np.array([(uniforms(level.paths) < p).sum() for p in function(x)], float)
        return Curve.of(x, ruined / level.paths, *count_limits(ruined, level.paths), level.paths)

    return read


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.floats(0.1, 300), st.floats(0.3, 30), st.floats(-1, 1))
def test_a_dip_between_the_rungs_gives_two_crossings_or_none(centre, sharpness, depth):
    assume(abs(depth) > 0.01)

    def ruin(x):
        return 0.01 * np.exp(np.minimum(sharpness * np.log(x / centre + 1e-99) ** 2 - depth, 4.6))

    assume(ruin(RUNGS).min() < 0.9)
    terrain = Terrain(RUNGS, tolerance=1e-8, curiosity=16)
    reach = math.sqrt(max(depth, 0) / sharpness)
    expected = [centre * math.exp(side * reach) for side in (-1, 1) if depth > 0]
    crossings = found(exactly(ruin), 0.01, terrain)
    assert [each.value for each in crossings] == pytest.approx(expected, rel=1e-7)
    assert [each.falls for each in crossings] == [True, False][: len(expected)]


@pytest.mark.parametrize("fan", [0, 200])
@pytest.mark.parametrize("step", [0.3, 7.0, 123.45])
def test_a_step_at_a_round_number_is_found_exactly(step, fan):
    terrain = Terrain(RUNGS, start=6, stride=2, fan=fan, tolerance=1e-8)
    (crossing,) = found(exactly(lambda x: np.where(x < step, 0.2, 0.001)), 0.01, terrain)
    assert crossing.value == crossing.upper == step
    assert step * (1 - 1e-7) < crossing.lower < step


def test_a_change_of_side_across_holes_is_no_solution():
    curve = exactly(lambda x: np.where(x < 3, 0.2, np.where(x < 9, np.nan, 0.001)))
    (doubt,) = found(curve, 0.01, Terrain(RUNGS))
    assert not doubt.is_crossing
    assert doubt.lower < 3 < 9 <= doubt.upper


@pytest.mark.parametrize("fan", [0, 12])
@pytest.mark.parametrize("shares_draws", [True, False])
def test_intervals_cover_and_noise_makes_no_second_solution(shares_draws, fan):
    rng, hits, runs = np.random.default_rng(1), 0, 100
    terrain, effort = Terrain(RUNGS, 6, stride=4, fan=fan), Effort(Level(1000), 8000)
    for _ in range(runs):
        shared = rng.random(8000)
        uniforms = (lambda n, shared=shared: shared[:n]) if shares_draws else rng.random
        (crossing,) = found(counted(lambda x: (1 + x) ** -2, uniforms), 0.04, terrain, effort)
        hits += crossing.lower <= 4 <= crossing.upper
        assert crossing.upper - crossing.lower < 1.1  # Twice 1.96 errors are 0.54.
    assert hits / runs > 0.95 - 3 * math.sqrt(0.95 * 0.05 / runs)


def test_a_curve_that_lies_on_the_target_is_not_solved():
    uniforms = np.random.default_rng(1).random(8000)
    read = counted(lambda x: np.full(len(x), 0.04), lambda n: uniforms[:n])
    (doubt,) = found(read, 0.04, Terrain(RUNGS), Effort(Level(1000), 8000))
    assert not doubt.is_crossing
    assert (doubt.lower, doubt.upper) == (0, 1024)
