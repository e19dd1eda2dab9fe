"""The histograms and figures of a year, on totals that NumPy draws."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from ruinlab.simulate.annual import jobs, passes
from ruinlab.simulate.annual.figures import Known, figures
from support.insurers import two_lines

YEAR = jobs.Year(two_lines().portfolio, "plain")


def measured(by_line, levels):
    def simulate(specs, paths):
        return {
            job.cell: {name: sums[0] for name, sums in job.tally(0, 0, paths, None).items()}
            for job in specs
        }

    def totals(portfolio, seed, first, paths, watch, **_):
        return by_line[:, :paths], by_line[:, :paths]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(jobs, "year_totals", totals)
        years = passes.measure({0: YEAR}, levels, by_line.shape[1], simulate)
    return figures(years[0]["gross"], levels, Known())


def test_intervals_cover_the_exact_figures():
    level, repeats = 0.95, 400
    rng, quantile = np.random.default_rng(0), stats.gamma.ppf(level, 5)
    tail_mean = 5 * stats.gamma.sf(quantile, 6) / (1 - level)
    exact = np.array([5, 5**0.5, quantile, tail_mean, 2 / 5])
    found = []
    for _ in range(repeats):
        own = measured(rng.gamma([[2], [3]], size=(2, 4000)), (level,))
        tails = own.value_at_risk[0], own.tail_value_at_risk[0], own.tail_share[0][0]
        found.append([own.expected_loss, own.standard_deviation, *tails])
    value, error, lower, upper = np.moveaxis(found, -1, 0)
    covered = ((lower <= exact) & (exact <= upper)).mean(axis=0)
    np.testing.assert_allclose(covered, 0.95, atol=3.5 * (0.95 * 0.05 / repeats) ** 0.5)
    np.testing.assert_allclose(error.mean(axis=0), value.std(axis=0), rtol=0.13)


@given(
    seed=st.integers(0, 1000),
    level=st.sampled_from([0.1, 0.5, 0.9, 0.99]),
    zeros=st.sampled_from([0, 0.5, 0.95]),
    cap=st.sampled_from([1.5, np.inf]),
    step=st.sampled_from([0, 0.1, 1]),
    shift=st.sampled_from([0, 1e5]),
    unit=st.sampled_from([1e-8, 1, 1e8]),
)
def test_figures_are_those_of_the_sorted_sample(seed, level, zeros, cap, step, shift, unit):
    rng, size = np.random.default_rng(seed), 6000
    parts = np.minimum(rng.lognormal(size=(2, size)), cap) * (rng.random(size) >= zeros)
    parts = unit * (shift + (step * np.ceil(parts / step) if step else parts))
    totals, rank = np.sort(parts.sum(axis=0)), round(level * size)
    own = measured(parts, (level,))
    assert own.expected_loss.value == pytest.approx(totals.mean(), rel=1e-9)
    assert own.standard_deviation.value == pytest.approx(totals.std(ddof=1), rel=1e-6)
    for figure, exact in (
        (own.value_at_risk[0], totals[rank - 1]),
        (own.tail_value_at_risk[0], totals[rank:].mean()),
    ):
        assert abs(figure.value - exact) <= figure.error / 4 + 1e-9 * exact
        assert figure.lower <= figure.value <= figure.upper
    assert sum(share.value for share in own.tail_share[0]) == pytest.approx(1)
