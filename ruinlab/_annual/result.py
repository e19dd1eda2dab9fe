"""The Dataset of a year's figures, filled one cell at a time."""

import math
from collections.abc import Sequence

import numpy as np
import xarray as xr

from ruinlab._labels import line_names
from ruinlab.numerics import datasets
from ruinlab.numerics.datasets import FAILED
from ruinlab.scenarios import Scenario
from ruinlab.simulate.annual.figures import UNKNOWN, Figure, Figures, figures
from ruinlab.simulate.annual.histogram import Histogram
from ruinlab.simulate.annual.jobs import BASES, Year
from ruinlab.simulate.annual.known import known
from ruinlab.simulate.jobs import STREAM_VERSION
from ruinlab.simulate.outputs import year_error

VARIABLES = {
    "expected_loss": (("basis",), "mean of the year's claims"),
    "standard_deviation": (("basis",), "standard deviation of the year's claims"),
    "value_at_risk": (("basis", "level"), "quantile of the year's claims"),
    "tail_value_at_risk": (("basis", "level"), "mean of the years beyond the level"),
    "tail_share": (("basis", "level", "line"), "line's share of the tail value at risk"),
}
PARTS = {
    "": "",
    "_error": "standard error of the ",
    "_lower": "lower 95% limit of the ",
    "_upper": "upper 95% limit of the ",
}
FIGURES = tuple(name + part for name in VARIABLES for part in PARTS)
NAMES = (*FIGURES, "approximation_error", "basis", "level", "line")


def check_size(cells: int, levels: int, lines: Sequence[str]) -> None:
    per_level = len(BASES) * len(PARTS) * (2 + len(lines))
    datasets.check_size({"cells": cells, "levels": levels}, per_level)


class Table:
    def __init__(
        self, scenario: Scenario, years: Sequence[Year], levels: tuple[float, ...]
    ) -> None:
        self._scenario, self._years, self._levels = scenario, years, levels
        self._lines = line_names([year.portfolio for year in years])
        sizes = {"basis": len(BASES), "level": len(levels), "line": len(self._lines)}
        check_size(len(years), len(levels), self._lines)
        self._arrays = {
            name: np.full((len(years), *(sizes[dim] for dim in dims), len(PARTS)), np.nan)
            for name, (dims, _) in VARIABLES.items()
        }
        self._notes = np.full((len(years), len(BASES)), "", dtype=object)
        self._errors = np.full(len(years), np.nan)
        self._warnings: list[tuple[int, str]] = []

    def add(self, cell: int, histograms: dict[str, Histogram]) -> None:
        portfolio = self._years[cell].portfolio
        if self._years[cell].aggregated:
            self._errors[cell] = year_error(portfolio)
        facts = known(portfolio, histograms)
        found = {
            basis: figures(own, self._levels, facts[basis]) for basis, own in histograms.items()
        }
        for note in dict.fromkeys(note for one in found.values() for note in one.notes):
            where = [basis for basis, one in found.items() if note in one.notes]
            prefix = "" if len(where) == len(found) else f"{' and '.join(where)} claims: "
            self._warnings.append((cell, prefix + note))
        found = {"ceded": self._nothing(len(portfolio.lines)), "net": found["gross"], **found}
        columns = [self._lines.index(line.name) for line in portfolio.lines if self._lines]
        for row, basis in enumerate(BASES):
            self._notes[cell, row] = "\n".join(found[basis].notes)
            for name in VARIABLES.keys() - {"tail_share"}:
                self._arrays[name][cell, row] = getattr(found[basis], name)
            if columns:
                shares = found[basis].tail_share if len(columns) > 1 else Figure(1, 0, 1, 1)
                self._arrays["tail_share"][cell, row][:, columns] = shares

    def dataset(self, seed: int, paths: int, failures: dict[int, str]) -> xr.Dataset:
        grid = self._scenario.grid
        failed = [(cell, FAILED + reason) for cell, reason in failures.items()]
        notes = [*failed, *self._warnings, *self._on_sums(paths)]
        for cell, note in failed:
            self._notes[cell] = note
        variables = {
            name + suffix: datasets.over_sweep(grid, values[..., part], dims, prefix + long_name)
            for name, (dims, long_name) in VARIABLES.items()
            for part, (suffix, prefix) in enumerate(PARTS.items())
            if (values := self._arrays[name]).size
        }
        methods = [year.method for year in self._years]
        variables["method"] = datasets.over_sweep(grid, methods, (), "method of simulation")
        if any(year.aggregated for year in self._years):
            variables["approximation_error"] = datasets.over_sweep(
                grid, self._errors, (), "about how far summing small claims moves a probability"
            )
        variables["note"] = datasets.over_sweep(grid, self._notes, ["basis"], "warnings")
        coords = {**grid.coords, "basis": list(BASES), "level": list(self._levels)}
        return datasets.stamp(
            xr.Dataset(variables, coords | ({"line": self._lines} if self._lines else {})),
            "annual",
            self._scenario,
            seed=seed,
            warnings=self._on_levels() + datasets.cell_messages(grid, notes),
            paths=paths,
            failed_cells=len(failures),
            stream_version=STREAM_VERSION,
        )

    def _on_sums(self, paths: int) -> list[tuple[int, str]]:
        noise = min(math.sqrt(level * (1 - level) / paths) for level in self._levels)
        note = (
            "summing the small claims may move a level by more than its standard error, which "
            'the limits do not allow for; method "plain" draws every claim'
        )
        return [(cell, note) for cell in np.flatnonzero(self._errors > noise).tolist()]

    def _on_levels(self) -> list[str]:
        """Low levels alone look like chances of being exceeded."""
        highest = self._levels[-1]
        if highest >= 0.5:
            return []
        return [
            f"the level {highest:.12g} is a good year, which {100 * (1 - highest):.12g}% of years "
            f"exceed. For the bad year that {100 * highest:.12g}% exceed, write {1 - highest:.12g}."
        ]

    def _nothing(self, lines: int) -> Figures:
        zero, levels = Figure(0.0, 0.0, 0.0, 0.0), len(self._levels)
        return Figures(zero, zero, [zero] * levels, [zero] * levels, [[UNKNOWN] * lines] * levels)
