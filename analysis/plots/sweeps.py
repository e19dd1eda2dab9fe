"""A sweep at a glance: the heat map of ruin, and the tornado of differences."""

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ruinlab.analysis.plots import frame, tiles
from ruinlab.analysis.presentation import colours, targets, wording
from ruinlab.analysis.presentation.stresses import are_paired, single_changes
from ruinlab.analysis.presentation.view import DEFAULT_TARGET, RunView
from ruinlab.scenarios import ScenarioError

MOST_BARS = 16
_WORST_KEPT = 4  # Large gains must not crowd out the harm.


def heat_map(
    result: xr.Dataset,
    x: str | None = None,
    y: str | None = None,
    *,
    target: float = DEFAULT_TARGET,
    ax: Axes | None = None,
) -> Figure:
    """The probability of ruin over two dimensions, with the contour of a target.

    The contour follows the edges of the tiles whose upper 95% limit meets the target. It is not
    interpolated, so it claims nothing between the values that were run.

    Args:
        result: The result of `run`, or a selection from it.
        x: The dimension across; by default capital.
        y: The dimension upwards; by default the first of the sweep.
        target: The highest acceptable probability of ruin.
        ax: Axes to draw in, in place of a new figure.
    """
    view, target = RunView(result), targets.checked_target(target)
    x, y = tiles.map_dimensions(view, x, y)
    held = {dim: at for dim, at in view.focus(target).items() if dim not in (x, y)}

    def plane(values: np.ndarray) -> np.ndarray:
        chosen = np.broadcast_to(values, view.value.shape)[view.index(held)]
        return chosen.T if view.dims.index(x) < view.dims.index(y) else chosen

    value, upper = plane(view.value), plane(view.upper)
    troubles = plane(view.troubles[..., None, None])
    standing = plane(view.on_target(target))
    shade = np.where(value == 0, upper, value)
    low, high = frame.decades(np.r_[shade.ravel(), target])
    # Colours are spent near the target: one minute probability must not darken all other tiles.
    low = max(low, min(math.floor(math.log10(target)) - 3, frame.decades(shade)[1] - 5))
    norm = LogNorm(10.0**low, 10.0**high)
    palette = LinearSegmentedColormap.from_list("risk", colours.RISK)

    ax = frame.new_axes(ax, 5.4)
    mesh = ax.pcolormesh(
        tiles.edges(view.sizes[x]),
        tiles.edges(view.sizes[y]),
        np.maximum(shade, 10.0**low),
        cmap=palette.with_extremes(bad=colours.PALE),
        norm=norm,
    )
    bar = ax.figure.colorbar(mesh, ax=ax, pad=0.02, extend="min")
    bar.set_label("Probability of ruin (log scale)")
    frame.mark_probabilities(bar.ax.yaxis, low, high)
    bar.ax.axhline(target, color=colours.INK, linewidth=2)
    tiles.lay_out(ax, view.labels[x], view.labels[y])
    ax.set_xlabel(frame.literal(wording.axis_title(x)))
    ax.set_ylabel(frame.literal(wording.axis_title(y), 50))
    meets = standing == targets.MEETS
    contour = LineCollection(
        tiles.border(meets, ~meets & (standing != targets.UNKNOWN)),
        colors=colours.INK,
        linewidths=2.5,
        capstyle="projecting",
    )
    ax.add_collection(contour)
    if value.shape[1] <= 11 and value.shape[0] <= 16:
        dark = np.log10(np.fmax(shade, 10.0**low)) > low + 0.65 * (high - low)
        marks = list(_write_values(ax, value, upper, standing, troubles, dark))
    else:
        marks = list(_mark_tiles(ax, value, standing, troubles))
    remarks = [view.describe(held), _on_target(standing, target), *marks]
    return frame.finish(ax, frame.named(view, "where ruin is likely"), remarks, [])


def _on_target(standing: np.ndarray, target: float) -> str:
    aim, meets = f"the target of {wording.probability(target)}", standing == targets.MEETS
    if not meets.any():
        return f"no tile is shown to meet {aim}"
    if meets[standing != targets.UNKNOWN].all():
        return f"every tile with an estimate meets {aim}"
    return f"the pale side of the line meets {aim}"


def _write_values(
    ax: Axes,
    value: np.ndarray,
    upper: np.ndarray,
    standing: np.ndarray,
    troubles: np.ndarray,
    dark: np.ndarray,
) -> Iterator[str]:
    for at in np.ndindex(value.shape):
        text = str(troubles[at] or "none")
        if not np.isnan(shade := float(value[at] or upper[at])):
            text = "<" * int(value[at] == 0) + wording.probability(shade, 2)
            text += "?" * int(standing[at] == targets.UNDECIDED) + "*" * bool(troubles[at])
        size = 10 if value.shape[1] <= 6 else 7.5
        ink = "white" if dark[at] else colours.INK
        text = text.replace(" × ", "×")
        ax.text(at[1], at[0], text, ha="center", va="center", fontsize=size, color=ink)
    yield "“<” is an upper limit, as no ruin was seen" * bool((value == 0).any())
    yield "“?” may or may not meet the target" * bool((standing == targets.UNDECIDED).any())
    yield "“*” is unfinished or partly failed" * bool(((troubles != "") & ~np.isnan(value)).any())


def _mark_tiles(
    ax: Axes, value: np.ndarray, standing: np.ndarray, troubles: np.ndarray
) -> Iterator[str]:
    for where, marker, meaning in (
        (value == 0, "v", "▽ is an upper limit, as no ruin was seen"),
        (standing == targets.UNDECIDED, "o", "○ may or may not meet the target"),
        ((troubles != "") | np.isnan(value), "x", "× failed or is unfinished"),
    ):
        if where.any():
            rows, columns = np.nonzero(where)
            size = min(5, 150 / max(value.shape))
            ax.plot(columns, rows, marker, ms=size, color="#555555", mfc="none", mew=0.7)
            yield meaning


def tornado(result: xr.Dataset, *, ax: Axes | None = None) -> Figure:
    """How far each single change from the base cell moves the probability of ruin.

    The base is the run's `baseline`, from which the differences are paired path by path. Without
    one the base is the scenario as stated, and the intervals are wider.
    """
    view = RunView(result)
    if view.cell_count == 1:
        raise ScenarioError("a tornado compares cells, and this result has one; run a sweep.")
    point = view.focus()
    stresses = single_changes(view, point)
    others = sorted(stresses[_WORST_KEPT:], key=lambda stress: -abs(stress.value))
    shown = sorted([*stresses[:_WORST_KEPT], *others][:MOST_BARS], key=lambda stress: stress.value)
    ax = frame.new_axes(ax, 2.2 + 0.32 * max(len(shown), 3))
    kinds = {1: "More ruin", -1: "Less ruin", 0: "Within noise"}
    fills = {1: colours.VERMILION, -1: colours.BLUE, 0: "#BBBBBB"}
    signs = [(stress.lower > 0) - (stress.upper < 0) for stress in shown]
    names = []
    for row, (stress, sign) in enumerate(zip(shown, signs, strict=True)):
        ax.barh(row, stress.value, height=0.65, color=fills[sign])
        ax.plot([stress.lower, stress.upper], [row, row], "|-", color=colours.INK, linewidth=1)
        trouble = view.troubles[tuple(stress.cell.values())]
        names.append(view.describe(stress.change) + f" ({trouble})" * bool(trouble))
    ax.set_yticks(
        range(len(shown)), [frame.literal(wording.capitalised(name), 34) for name in names]
    )
    ax.axvline(0, color=colours.INK, linewidth=1)
    ax.grid(False, axis="y")
    ax.use_sticky_edges = False
    ax.set_ylim((len(shown) - 1) / 2 + np.array([-0.5, 0.5]) * max(len(shown) + 0.2, 3))
    ax.xaxis.set_major_locator(ticker.MaxNLocator(7, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(lambda x, _: "+" * int(x > 0) + wording.amount(100 * x, 4))
    ax.set_xlabel("Change in the probability of ruin (percentage points)")
    legend: frame.Entries = [(Patch(color=fills[k]), kinds[k]) for k in kinds if k in signs]
    interval = "95% interval" + (", paired" if are_paired(view) else "")
    legend.append((Line2D([], [], color=colours.INK, marker="|", linewidth=1), interval))
    missing = sum(view.sizes[dim] - 1 for dim in view.sweep) - len(stresses)
    remarks = [
        f"from {view.describe(point)}, where ruin is {view.ruin(point)}",
        f"the largest and worst of {len(stresses):,} changes" * (len(shown) < len(stresses)),
        f"left out: {wording.counted(missing, 'cell')} with no estimate" * bool(missing),
    ]
    return frame.finish(ax, frame.named(view, "what moves ruin most"), remarks, legend)
