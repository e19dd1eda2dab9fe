"""The generator, and what turns its words into laws."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import ruinlab as rl
from ruinlab.simulate.compiled.functions import exp, expm1, log
from ruinlab.simulate.compiled.kernels import Kernel
from ruinlab.simulate.compiled.operations import ints, words
from ruinlab.simulate.compiled.state import FloatArray, FloatRows, IntRows, State, rows
from ruinlab.simulate.draws.counts import next_binomial, next_poisson
from ruinlab.simulate.draws.lookup import quantiles
from ruinlab.simulate.draws.philox import LOW, philox, philox_lanes
from ruinlab.simulate.draws.single import Source
from ruinlab.simulate.draws.streams import Batch
from ruinlab.simulate.draws.tables import Table, table_of
from ruinlab.simulate.draws.waits import Waits, four_waits

# Counter, key and output, from the known answers that Random123 publishes.
KNOWN_ANSWERS = [
    ((0, 0, 0, 0), (0, 0), (0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8)),
    ((LOW,) * 4, (LOW, LOW), (0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD)),
    (
        (0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344),
        (0xA4093822, 0x299F31D0),
        (0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1),
    ),
]


class Counters(State):
    key: int
    words: IntRows


@Kernel
def encrypt(state: Counters) -> None:
    w = state.words
    w[0], w[1], w[2], w[3] = philox_lanes(w[0], w[1], w[2], w[3], state.key)


def on_lanes(counters, key):
    state = Counters(key=key - (key >> 63 << 64), words=rows(4, np.int64))
    state.words[:] = counters
    encrypt(state)
    return state.words & LOW


@pytest.mark.parametrize(("counter", "key", "answer"), KNOWN_ANSWERS)
def test_philox_gives_its_known_answers(counter, key, answer):
    key = key[1] << 32 | key[0]
    assert tuple(word & LOW for word in philox(*counter, key)) == answer
    assert (answer == on_lanes(np.array(counter)[:, None], key).T).all()


@given(st.integers(0, 2**64 - 1))
def test_every_lane_has_its_own_philox(key):
    counters = np.random.default_rng(key).integers(0, 2**32, (4, 16))
    singly = [[word & LOW for word in philox(*counter, key)] for counter in counters.T.tolist()]
    assert on_lanes(counters, key).T.tolist() == singly


class Lookups(State):
    batch: Batch
    table: Table
    count: int
    words: IntRows
    sizes: FloatRows


@Kernel
def look_up(state: Lookups) -> None:
    for row in range(state.count):
        word = words(state.words[row])
        state.sizes[row] = quantiles(state.table, word, state.batch, 0, ints(row))


def looked_up(law, chosen):
    count = len(chosen) // 16
    state = Lookups(batch=Batch(), table=table_of(law), count=count)
    state.words, state.sizes = chosen.reshape(-1, 16), rows(count)
    look_up(state)
    return state.sizes.ravel()


_NEAR_ENDS = np.geomspace(2**13, 2**31, 4000).astype(np.int64)
EVEN_WORDS = np.arange(1 << 16) * 65536 + 32749
WORDS = np.r_[_NEAR_ENDS, LOW - _NEAR_ENDS, EVEN_WORDS]


@pytest.mark.parametrize(
    ("law", "reference"),
    [
        (rl.Lognormal(0, 2), stats.lognorm(2)),
        (rl.Lognormal(math.log(1e8), 1), stats.lognorm(1, scale=1e8)),
        (rl.Lomax(0.8, 3), stats.lomax(0.8, scale=3)),
        (rl.Gamma(0.3, 2), stats.gamma(0.3, scale=2)),
        (rl.Gamma(4, 1), stats.gamma(4)),  # The sum of four waits.
        (rl.Weibull(0.4, 1), stats.weibull_min(0.4)),
        (rl.Beta(2, 0.5), stats.beta(2, 0.5)),
    ],
)
def test_a_table_follows_its_law_into_both_tails(law, reference):
    ranks = (WORDS + 0.5) / 2**32
    exact = np.where(ranks < 0.5, reference.ppf(ranks), reference.isf(1 - ranks))
    assert looked_up(law, WORDS) == pytest.approx(exact, rel=3e-7, abs=2e-9 * reference.median())


def test_the_last_word_reaches_beyond_32_bits():
    sizes = looked_up(rl.Pareto(1, 1), np.full(16_000, LOW))
    assert stats.kstest(2**32 / sizes, "uniform").pvalue > 1e-3


@pytest.mark.parametrize("count", [1, 3, 1000])
def test_atoms_keep_their_exact_values_and_masses(count):
    rng = np.random.default_rng(count)
    values, masses = np.sort(rng.lognormal(size=count)), rng.dirichlet(np.ones(count))
    expected = values[np.searchsorted(np.cumsum(masses), (EVEN_WORDS + 0.5) / 2**32)]
    assert (looked_up(rl.Discrete(values, masses), EVEN_WORDS) == expected).all()


def test_no_draw_falls_in_a_gap():
    law = rl.Mixture([rl.Uniform(0, 1), rl.Constant(2.2), rl.Uniform(5, 6)], [0.3, 0.3, 0.4])
    sizes, ranks = looked_up(law, EVEN_WORDS), EVEN_WORDS / 2**32
    assert ((sizes <= 1) == (ranks < 0.3)).all()
    assert ((sizes == 2.2) == ((ranks > 0.3) & (ranks < 0.6))).all()
    assert ((sizes >= 5) == (ranks > 0.6)).all()


class WaitingRoom(State):
    waits: Waits
    found: FloatRows


@Kernel
def wait(state: WaitingRoom) -> None:
    for year in range(1000):
        state.waits.batch.year = year
        for row in range(0, 32, 4):
            four_waits(state.waits, ints(0), row)
            for draw in range(4):
                state.found[32 * year + row + draw] = state.waits.drawn[draw]


def test_waits_are_exponential_and_independent():
    state = WaitingRoom(waits=Waits.of(Batch(seed=1), 0), found=rows(32_000))
    wait(state)
    by_position = state.found.reshape(1000, 32, 16).swapaxes(0, 1).reshape(32, -1)
    for place in range(4):
        assert stats.kstest(by_position[place::4].ravel(), "expon").pvalue > 1e-3
    assert stats.kstest(by_position.sum(axis=0), stats.gamma(32).cdf).pvalue > 1e-3
    assert np.abs(np.corrcoef(by_position) - np.eye(32)).max() < 4.5 / math.sqrt(16_000)


def test_a_cubic_never_leaves_the_support():
    assert looked_up(rl.Gamma(0.02, 1), WORDS).min() >= 0
    assert looked_up(rl.Beta(2, 0.05), WORDS).max() <= 1


class Functions(State):
    values: FloatRows


@Kernel
def apply_functions(state: Functions) -> None:
    values = state.values
    values[0], values[1], values[2] = exp(values[0]), expm1(values[1]), log(values[2])


@given(st.floats(1e-12, 699))
def test_functions_on_lanes_agree_with_numpy(size):
    points = np.linspace(-size, size, 16)
    state = Functions(values=rows(3))
    state.values[:] = points, points, np.exp(points)
    apply_functions(state)
    exact = [np.exp(points), np.expm1(points), np.log(np.exp(points))]
    np.testing.assert_allclose(state.values, exact, rtol=1e-14)


class Counts(State):
    source: Source
    trials: int
    parameter: float
    found: FloatArray


@Kernel
def draw_counts(state: Counts) -> None:
    for index in range(200_000):
        if state.trials:
            state.found[index] = next_binomial(state.source, state.trials, state.parameter)
        else:
            state.found[index] = next_poisson(state.source, state.parameter)


@pytest.mark.parametrize(
    ("trials", "parameter"),
    [(0, 0.3), (0, 9.9), (0, 10), (0, 1e8), (5, 0.5), (20, 0.5), (10**6, 3e-6), (10**8, 0.7)],
)
def test_counts_follow_their_laws(trials, parameter):
    state = Counts(source=Source(seed=1), trials=trials, parameter=parameter)
    state.found = np.zeros(200_000)
    draw_counts(state)
    law = stats.binom(trials, parameter) if trials else stats.poisson(parameter)
    tops = np.unique(law.ppf(np.r_[1e-4, np.linspace(0.02, 0.96, 30)]))
    seen = np.bincount(np.searchsorted(tops, state.found), minlength=len(tops) + 1)
    assert stats.chisquare(seen, np.diff(np.r_[0, law.cdf(tops), 1]) * 200_000).pvalue > 1e-4
