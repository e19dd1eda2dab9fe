"""What all plots share: titles, legends and axes, with a user's text kept as text."""

import math
import textwrap
from collections.abc import Sequence

import matplotlib.pyplot as plt
import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from ruinlab.analysis.presentation import colours, wording
from ruinlab.analysis.presentation.view import View
from ruinlab.scenarios import ScenarioError
from ruinlab.scenarios.errors import shown, suggestion

Entries = list[tuple[Artist, str]]

AMOUNTS = "money units"
_IMPOSSIBLE = 1e-250  # A limit below this stands for zero, and must not stretch an axis.


def literal(text: str, width: int = 200, lines: int = 2) -> str:
    """Wrapped, and safe from mathtext, which takes what is between two dollar signs."""
    plain = "".join(letter if letter.isprintable() else " " for letter in text)
    wrapped = textwrap.wrap(plain, width)
    if len(wrapped) > lines:
        wrapped[lines - 1 :] = [wrapped[lines - 1] + "…"]
    return "\n".join(wrapped).replace("$", r"\$")


def new_axes(ax: Axes | None, height: float = 4.8) -> Axes:
    if ax is None:
        ax = plt.figure(figsize=(9, height), layout="constrained").add_subplot()
    elif not isinstance(ax, Axes):
        raise ScenarioError(f"ax is {shown(ax)}; give matplotlib Axes, or leave it out.")
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color=colours.PALE, linewidth=0.7)
    ax.set_axisbelow(True)
    return ax


def finish(ax: Axes, title: str, remarks: Sequence[str], legend: Entries) -> Figure:
    """`remarks` go under the title: what is held fixed, and what is missing."""
    text = literal(sentences(remarks), 92, lines=4)
    rows = text.count("\n") + 1 if text else 0
    ax.set_title(literal(title, 72), loc="left", fontweight="bold", pad=8 + 12 * rows)
    if text:
        ax.annotate(
            text, (0, 1), (0, 5), "axes fraction", "offset points", va="bottom", c="#555555", size=9
        )
    if legend:
        handles = [handle for handle, _ in legend]
        labels = [literal(wording.capitalised(words), 28, 3) for _, words in legend]
        ax.legend(handles, labels, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    figure = ax.get_figure(root=True)
    assert figure is not None
    return figure


def sentences(remarks: Sequence[str]) -> str:
    return " ".join(f"{wording.capitalised(remark)}." for remark in remarks if remark)


def named(view: View, title: str) -> str:
    return f"{view.scenario.name}: {title}" if view.scenario.name else wording.capitalised(title)


def dimension(view: View, name: str, argument: str, taken: Sequence[str] = ()) -> str:
    """A dimension by its name or its dotted key."""
    free = [dim for dim in view.dims if dim not in taken]
    if (dim := str(name).replace(".", "_")) not in free:
        raise ScenarioError(
            f"{argument} is {shown(name)}, which is not a free dimension of this result. "
            + suggestion(dim, free)
        )
    return dim


def decades(values: np.ndarray) -> tuple[int, int]:
    """The powers of ten that enclose these probabilities."""
    usable = values[values > _IMPOSSIBLE]
    if not usable.size:
        return -6, 0
    top = min(math.ceil(math.log10(usable.max())), 0)
    return min(math.floor(math.log10(usable.min() / 1.3)), top - 1), top


def mark_probabilities(axis: Axis, low: int, high: int) -> None:
    """Ticks for a logarithmic axis between two powers of ten."""
    powers = range(high, low - 1, -math.ceil((high - low) / 9))
    if 10.0**low < wording.SMALLEST_PERCENTAGE / 2:
        ticks = {10.0**power: wording.power_of_ten(power) if power else "1" for power in powers}
    else:
        steps = (1, 0.5, 0.2) if high - low < 3 else (1,)
        values = [step * 10.0**power for power in powers for step in steps]
        ticks = {x: wording.probability(x) for x in values if x >= 0.99 * 10.0**low}
    axis.set_major_locator(ticker.FixedLocator(list(ticks)))
    axis.set_major_formatter(ticker.FixedFormatter(list(ticks.values())))
    axis.set_minor_locator(ticker.NullLocator())


def probability_axis(ax: Axes, values: np.ndarray, label: str) -> float:
    """A logarithmic y axis that holds the values. Gives its floor."""
    low, high = decades(values)
    ax.set_yscale("log")
    ax.set_ylim(10.0**low, 10.0 ** (high + 0.015 * (high - low)))
    mark_probabilities(ax.yaxis, low, high)
    ax.set_ylabel(f"{label} (log scale)")
    return 10.0**low


def mark_amounts(axis: Axis) -> None:
    """Plain numbers with thousands marked, and no offset in a corner to overlook."""
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: _short(value)))
    if axis.get_scale() == "log":
        low, high = axis.get_view_interval()
        span = math.log10(high / low)
        steps = (1,) if span > 3 else (1, 2, 5) if span > 0.8 else range(1, 10)
        axis.set_major_locator(ticker.LogLocator(subs=steps))
        axis.set_minor_formatter(ticker.NullFormatter())


def _short(value: float) -> str:
    for size, letters in ((1e12, ""), (1e9, "bn"), (1e6, "m")):
        if abs(value) >= size:
            return f"{wording.amount(value / size)}{letters}" if letters else f"{value:g}"
    return wording.amount(value)
