"""Plots of runs and comparisons: what is drawn is what the result holds."""

import io
import math
import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import ruinlab as rl
from ruinlab import plots
from ruinlab.analysis.presentation import colours
from support.reports import (
    CLASSICAL,
    DOLLARS,
    MARKUP,
    SHAPES,
    damaged,
    result_of,
    ultimate_ruin,
    with_counts,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def words(figure):
    """The text that a reader sees, which also shows that the figure can be drawn."""
    picture = io.StringIO()
    with plt.rc_context({"svg.fonttype": "none"}):
        figure.savefig(picture, format="svg")
    return picture.getvalue()


def remarks(figure):
    return " ".join(" ".join(text.get_text() for text in figure.axes[0].texts).split())


def test_importing_ruinlab_loads_no_plotting_library():
    code = "import sys, ruinlab; ruinlab.report; print('matplotlib' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_can_be_plotted(shape):
    result = result_of(shape)
    for plot in (plots.ruin_by_capital, plots.ruin_by_horizon, plots.heat_map):
        figure = plot(result)
        assert isinstance(figure, Figure)
        assert np.isfinite([figure.axes[0].get_xlim(), figure.axes[0].get_ylim()]).all()


def test_the_curve_and_the_bound_are_the_closed_forms():
    result = result_of("endless").sel(horizon=math.inf)
    ax = plots.ruin_by_capital(result, formulas=["de_vylder", "normal"]).axes[0]
    estimate, bound, formula = ax.lines
    capital = result.capital.values
    assert ax.get_yscale() == "log" and list(estimate.get_xdata()) == list(capital)
    np.testing.assert_allclose(estimate.get_ydata(), ultimate_ruin(capital), rtol=0.05)
    np.testing.assert_allclose(formula.get_ydata(), ultimate_ruin(capital), rtol=1e-6)
    np.testing.assert_array_equal(bound.get_ydata(), result.lundberg_bound)
    assert ax.get_ylim()[0] < ultimate_ruin(2000)
    assert "Normal does not apply" in remarks(ax.figure)


def test_a_function_is_drawn_without_all_of_our_formulas():
    result = result_of("endless").sel(horizon=math.inf)
    figure = plots.ruin_by_capital(result, formulas=lambda _, u, t: ultimate_ruin(u), bound=False)
    _, own = figure.axes[0].lines
    np.testing.assert_allclose(own.get_ydata(), ultimate_ruin(result.capital))


def test_an_endless_horizon_stands_apart():
    result = result_of("endless").sel(capital=10)
    ax = plots.ruin_by_horizon(result, bound=False).axes[0]
    x, y = ax.lines[0].get_data()
    assert np.isnan(x[-2]) and y[-1] == result.ruin_probability.values[-1]
    assert ax.get_xticks()[-1] == x[-1] and ax.get_xticklabels()[-1].get_text() == "no limit"


def test_no_ruin_is_drawn_as_an_upper_limit():
    ax = plots.ruin_by_capital(result_of("no ruin"), bound=False).axes[0]
    estimate, limits = ax.lines
    assert np.isnan(estimate.get_ydata()).all() and limits.get_marker() == "v"
    np.testing.assert_allclose(limits.get_ydata(), 1 - 0.025 ** (1 / 4096))
    assert "<0.09%" in remarks(plots.heat_map(result_of("no ruin")))


def test_the_contour_parts_the_tiles_that_are_shown_to_meet_the_target():
    result = result_of("grid").sel(frequency_rate=5, loading=[0.1, 0.25])
    result = with_counts(result, [[900, 500, 49, 0], [900, 10, 5, 0]], 10_000)
    ax = plots.heat_map(result).axes[0]
    mesh, contour = ax.collections
    assert mesh.get_array()[1, 1] == 0.001 and "0.49%?" in remarks(ax.figure)
    assert sorted(tuple(side.mean(axis=0)) for side in contour.get_segments()) == [
        (0.5, 1), (1, 0.5), (2, 0.5), (2.5, 0),
    ]  # fmt: skip
    flipped = plots.heat_map(result, "loading", "capital").axes[0].collections[0]
    np.testing.assert_array_equal(flipped.get_array(), mesh.get_array().T)


def test_dimensions_that_are_not_drawn_are_held_at_the_stated_scenario():
    result = result_of("grid")
    figure = plots.ruin_by_capital(result, by="frequency.rate")
    assert "Loading 0.25, horizon 5 years. 6 of 7 values of frequency rate." in remarks(figure)
    drawn = np.nan_to_num(figure.axes[0].lines[0].get_ydata())
    np.testing.assert_array_equal(drawn, result.ruin_probability[1, 0, :, 0])


def test_the_tornado_has_the_paired_differences_in_order():
    result = result_of("stresses").sel(capital=10, horizon=10)
    ax = plots.tornado(result).axes[0]
    order = result.sel(stress=[DOLLARS, "dearer", MARKUP])
    assert [bar.get_width() for bar in ax.patches] == list(order.difference.values)
    assert list(ax.lines[1].get_xdata()) == [order.difference_lower[1], order.difference_upper[1]]
    assert to_hex(ax.patches[0].get_facecolor()) == colours.BLUE.lower()


def test_the_tornado_is_called_paired_only_if_every_difference_is():
    def key(result):
        return plots.tornado(result).axes[0].get_legend().get_texts()[-1].get_text()

    assert key(result_of("stresses")) == "95% interval, paired"
    endless = rl.Scenario(**CLASSICAL, capital=5, horizon=math.inf, sweep={"loading": [0.2, 0.3]})
    with pytest.warns(rl.RuinlabWarning, match="no paired difference"):
        result = rl.run(endless, paths=500, seed=1, baseline={"loading": 0.2}, method="tilting")
    assert key(result.drop_vars("note")) == "95% interval"


def test_failed_cells_are_marked():
    assert "failed" in remarks(plots.heat_map(damaged()))
    assert "Failed: stress “dearer”" in remarks(plots.ruin_by_capital(damaged()))
    assert "1 cell with no estimate" in remarks(plots.tornado(damaged()))


def test_the_safety_map_has_each_verdict_in_its_tile():
    result = result_of("stresses").sel(horizon=10)
    comparison = rl.compare(result, ["lundberg_poisson", "normal", "lundberg"])
    figure = plots.safety_map(comparison)
    assert len(figure.axes) == 2 and DOLLARS in words(figure)
    mesh = figure.axes[0].collections[0]
    verdicts = comparison.verdict.sel(formula="lundberg_poisson").values.ravel()
    assert "too low" in verdicts
    assert [to_hex(rgba) for rgba in mesh.get_facecolor()] == [
        colours.VERDICTS[verdict].lower() for verdict in verdicts
    ]
    rows = plots.safety_map(comparison.sel(stress="none")).axes[0].get_yticklabels()
    assert [row.get_text() for row in rows] == ["Textbook Lundberg bound", "Proven Lundberg bound"]


@pytest.mark.parametrize("plot", [plots.ruin_by_capital, plots.heat_map, plots.tornado])
def test_labels_are_not_read_as_mathtext(plot):
    assert DOLLARS in words(plot(result_of("stresses")))


def test_a_plot_goes_into_given_axes():
    figure, (left, right) = plt.subplots(1, 2)
    assert plots.ruin_by_capital(result_of("one point"), ax=right) is figure
    assert right.lines and not left.lines


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: plots.heat_map(result_of("grid"), x="loadng"), "Did you mean 'loading'"),
        (lambda: plots.heat_map(result_of("grid"), "loading", "loading"), "not a free dimension"),
        (lambda: plots.tornado(result_of("one point")), "run a sweep"),
        (lambda: plots.safety_map(result_of("grid")), "give one of compare"),
        (lambda: plots.surplus_paths(result_of("grid")), "give one of trajectories"),
        (lambda: plots.ruin_by_capital(result_of("grid").upper), "not a DataArray"),
        (lambda: plots.ruin_by_capital(result_of("grid").isel(capital=[])), "is empty"),
        (lambda: plots.survival(result_of("grid")), "a fit is needed"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(rl.ScenarioError, match=message):
        call()
