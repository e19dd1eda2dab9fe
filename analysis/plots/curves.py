"""Ruin against capital or horizon, with its interval, the bound and chosen formulas."""

import itertools
import math
from collections.abc import Iterator

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ruinlab.analysis.formulas import CustomFormula
from ruinlab.analysis.formulas.selection import Choice, Selection, select
from ruinlab.analysis.plots import frame
from ruinlab.analysis.presentation import colours, wording
from ruinlab.analysis.presentation.targets import checked_target
from ruinlab.analysis.presentation.view import DEFAULT_TARGET, RunView, spread
from ruinlab.analysis.subsets import points_of
from ruinlab.analysis.theory import tabulate, unreported, withhold_impossible

MOST_CURVES = 6
_MARKERS = "osD^PX"
_DASHES = ((5, 2), (1, 1.5), (6, 2, 1, 2), (9, 3), (3, 1, 1, 1, 1, 1), (2, 3))


def ruin_by_capital(
    result: xr.Dataset,
    *,
    by: str | None = None,
    formulas: Choice = None,
    bound: bool = True,
    target: float | None = None,
    ax: Axes | None = None,
) -> Figure:
    """The probability of ruin against capital, on a log axis, with its 95% interval.

    Args:
        result: The result of `run`, or a selection from it.
        by: The dimension that has a curve for each value; by default the first that varies.
        formulas: The formulas to draw: names, or your own functions as `compare` takes them.
        bound: Whether to draw the proven Lundberg bound, where there is one.
        target: A probability of ruin to draw as a line.
        ax: Axes to draw in, in place of a new figure.
    """
    return _plot(RunView(result), "capital", by, formulas, bound, target, ax)


def ruin_by_horizon(
    result: xr.Dataset,
    *,
    by: str | None = None,
    formulas: Choice = None,
    bound: bool = True,
    target: float | None = None,
    ax: Axes | None = None,
) -> Figure:
    """The probability of ruin against the horizon. The arguments are as in `ruin_by_capital`."""
    return _plot(RunView(result), "horizon", by, formulas, bound, target, ax)


def _plot(
    view: RunView,
    along: str,
    by: str | None,
    formulas: Choice,
    bound: bool,
    target: float | None,
    ax: Axes | None,
) -> Figure:
    others = [dim for dim in view.dims if dim != along]
    by = frame.dimension(view, by or [*view.varying(others), others[-1]][0], "by", [along])
    focus = view.focus(DEFAULT_TARGET if target is None else checked_target(target))
    steps = spread(view.sizes[by], MOST_CURVES, focus[by])
    held = {dim: focus[dim] for dim in others if dim != by or len(steps) == 1}
    drawn = view.data.isel({dim: [at] for dim, at in held.items()} | {by: steps})

    def rows(values: xr.DataArray) -> np.ndarray:
        return values.transpose(by, along, ...).values.reshape(len(steps), -1)

    remarks = [view.describe(held), *_gaps(view, by, steps, held)]
    lines = {}
    if bound and "lundberg_bound" in drawn and drawn["lundberg_bound"].notnull().any():
        lines["lundberg"] = rows(drawn["lundberg_bound"])
    for name, values, reason in _evaluated(drawn, formulas):
        if reason:
            remarks.append(f"{wording.formula_title(name)} does not apply: {reason}")
        else:
            lines[name] = rows(values)
    value, lower, upper = (rows(drawn[name]) for name in ("ruin_probability", "lower", "upper"))

    ax = frame.new_axes(ax)
    x = _along(ax, along, np.array(view.labels[along]))
    reach = _reach(value, lower, upper, list(lines.values()), target)
    floor = frame.probability_axis(ax, reach, "Probability of ruin")
    legend: frame.Entries = []
    for row, step in enumerate(steps):
        curve = _draw_estimates(ax, x, value[row], lower[row], upper[row], row, floor)
        # Curves with no ruin share one limit, so their marks nest.
        size = (6 + 3 * (value[:row] == 0).any(axis=1).sum()) * (1 if len(x) <= 25 else 0.6)
        if len(unseen := np.flatnonzero(_padded(value[row], x) == 0)):
            unseen = unseen[spread(len(unseen), max(25 * len(unseen) // len(x), 2))]
            limits = np.maximum(_padded(upper[row], x)[unseen], floor)
            ax.plot(x[unseen], limits, "v", c=curve.get_color(), mfc="none", ms=size, clip_on=False)
        legend.append((curve, view.describe({by: step}) if len(steps) > 1 else "Simulation"))
    legend.append((Patch(color=colours.GREY, alpha=0.25, linewidth=0), "95% interval"))
    if (value == 0).any():
        mark = Line2D([], [], color=colours.INK, linestyle="", marker="v", markerfacecolor="w")
        legend.append((mark, "No ruin seen: upper limit"))
    legend += _draw_formulas(ax, x, lines, floor)
    if target is not None:
        line = ax.axhline(target, color=colours.GREY, linewidth=1.2, zorder=1)
        legend.append((line, f"Target, {wording.probability(target)}"))
    return frame.finish(ax, frame.named(view, f"ruin against {along}"), remarks, legend)


def _gaps(view: RunView, by: str, steps: list[int], held: dict[str, int]) -> Iterator[str]:
    if len(steps) < view.sizes[by]:
        yield f"{len(steps)} of {view.sizes[by]:,} values of {wording.dimension_title(by)}"
    cells = [{dim: (held | {by: step})[dim] for dim in view.sweep} for step in steps]
    troubled = {view.describe(cell): view.troubles[tuple(cell.values())] for cell in cells}
    yield from (f"{trouble}: {cell or 'the run'}" for cell, trouble in troubled.items() if trouble)


def _evaluated(drawn: xr.Dataset, formulas: Choice) -> Iterator[tuple[str, xr.DataArray, str]]:
    """Each formula's values, and the reason if it has none."""
    if formulas is None:
        return
    selection = select(formulas)
    if not selection.by_name:  # Unlike a table, a plot has no room for all of ours.
        own = tuple(one for one in selection.formulas if isinstance(one, CustomFormula))
        selection = Selection(own, by_name=False)
    table = tabulate(selection, points_of(drawn)[1], unreported)
    withhold_impossible(table)
    for row, name in enumerate(table["formula"].values):
        one = table.isel(formula=row)
        silent = one["ruin_probability"].isnull().all()
        yield str(name), one["ruin_probability"], str(one["reason"].values.flat[0]) * bool(silent)


def _along(ax: Axes, dim: str, values: np.ndarray) -> np.ndarray:
    """Set up the x axis. An endless horizon stands apart, behind a NaN that breaks the lines."""
    finite = values[np.isfinite(values)]
    positive = finite[finite > 0]
    crowded = len(positive) > 2 and np.median(positive) < positive[-1] / 9
    ax.set_xlabel(wording.axis_title(dim).replace(")", ", log scale)" if crowded else ")"))
    if crowded and finite[0] > 0:
        ax.set_xscale("log")
    elif crowded:
        ax.set_xscale("symlog", linthresh=positive[0], linscale=0.5)
    if len(finite) > 1:
        ax.dataLim.intervalx = finite[0], finite[-1]
        ax.autoscale_view(scaley=False)
    frame.mark_amounts(ax.xaxis)
    if len(values) == len(finite) == 1:
        ax.set_xticks(finite)
    if len(values) == len(finite):
        return values
    scale = ax.xaxis.get_transform()
    first, last = scale.transform(finite[[0, -1]] if len(finite) else np.ones(2)).flat
    beyond = scale.inverted().transform(np.array([last + 0.2 * (last - first or last)])).item()
    ticks = finite if len(finite) < 2 else [x for x in ax.get_xticks() if 0 <= x <= finite[-1]]
    ax.set_xticks([*ticks, beyond], [*map(wording.label, ticks), "no limit"])
    return np.r_[finite, np.nan, beyond]


def _padded(values: np.ndarray, x: np.ndarray) -> np.ndarray:
    return np.insert(values, -1, np.nan) if len(x) > len(values) else values


def _reach(
    value: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
    lines: list[np.ndarray],
    target: float | None,
) -> np.ndarray:
    """What the y axis must hold. A formula far below the estimates may leave it."""
    own = np.r_[upper.ravel(), np.fmax(lower, value / 10).ravel(), target or np.nan]
    least = 10.0 ** (frame.decades(own)[0] - 2)
    return np.concatenate([own, *(np.maximum(line.ravel(), 2 * least) for line in lines)])


def _draw_estimates(
    ax: Axes,
    x: np.ndarray,
    value: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
    row: int,
    floor: float,
) -> Line2D:
    colour, few = colours.SERIES[row], len(x) <= 25
    value, lower, upper = (_padded(values, x) for values in (value, lower, upper))
    seen, low = np.where(value > 0, value, np.nan), np.maximum(lower, floor) + 0 * value
    low[value == 0] = np.nan
    ax.fill_between(x, low, upper, color=colour, alpha=0.2, linewidth=0)
    if few:
        ax.vlines(x, low, upper, color=colour, alpha=0.3, linewidth=4)
    (curve,) = ax.plot(x, seen, color=colour, marker=_MARKERS[row], markersize=5 if few else 2.5)
    return curve


def _draw_formulas(
    ax: Axes, x: np.ndarray, lines: dict[str, np.ndarray], floor: float
) -> frame.Entries:
    """Beside one curve each formula has a colour; beside several, that of its curve."""
    legend: frame.Entries = []
    palette = itertools.cycle((colours.INK, *colours.SERIES[1:]))
    for (name, rows), dashes, own in zip(lines.items(), itertools.cycle(_DASHES), palette):
        colour = own if len(rows) == 1 else colours.INK
        shared = np.allclose(rows, rows[0], rtol=1e-6, atol=0, equal_nan=True)
        for row, values in enumerate(rows[:1] if shared else rows):
            y = _padded(np.maximum(values, floor * 1e-30), x)
            alone = np.isnan(np.r_[math.nan, y[:-1]]) & np.isnan(np.r_[y[1:], math.nan])
            ink = colour if shared else colours.SERIES[row]
            ax.plot(x, y, color=ink, dashes=dashes, linewidth=1.3)
            if alone.any():
                ax.plot(x[alone], y[alone], color=ink, linestyle="", marker="_", markersize=16)
        handle = Line2D([], [], color=colour, dashes=dashes, linewidth=1.3)
        off_scale = " (below the axis)" * (not (rows >= floor).any())
        legend.append((handle, wording.formula_title(name) + off_scale))
    return legend
