"""`ruinlab theory`: which formulas apply to a scenario, and what they say."""

from __future__ import annotations

import argparse
import math
from collections import Counter
from typing import TYPE_CHECKING

from ruinlab._cli import options
from ruinlab._cli.tables import number, print_facts, print_table, probability, say

if TYPE_CHECKING:
    import xarray as xr

HELP = "evaluate exact solvers, bounds and approximations, without simulation"

_COLUMNS = 6


def configure(parser: argparse.ArgumentParser) -> None:
    wanted = parser.add_mutually_exclusive_group(required=True)
    wanted.add_argument("file", metavar="FILE", nargs="?", help="a scenario, or a stored result")
    wanted.add_argument("--list", action="store_true", help="describe every formula")
    options.add_formulas(parser)
    options.add_out(parser)


def main(args: argparse.Namespace) -> int:
    if args.list:
        _describe_formulas()
        return 0
    from ruinlab._cli.delivery import ROWS_IF_STORED
    from ruinlab._storage import check_destination, save
    from ruinlab._theory import theory

    if args.out is not None:
        check_destination(args.out)
    table = theory(args.file, formulas=args.formulas)
    if args.out is not None:
        save(table, args.out)
    _print_values(table, ROWS_IF_STORED if args.out else math.inf)
    _print_reasons(table)
    return 0


def _describe_formulas() -> None:
    from ruinlab.analysis.formulas import FORMULAS

    for one in FORMULAS.values():
        say(f"{one.name} ({one.kind})")
        print_facts([("equation", one.equation), ("source", one.source), ("needs", one.conditions)])
        say()


def _print_values(table: xr.Dataset, rows_left: float) -> None:
    """For each cell and horizon, the formulas that apply, with the capitals across."""
    import numpy as np

    from ruinlab.analysis.comparison.regions import label

    sweep = table.adjustment_coefficient
    for done, at in enumerate(np.ndindex(sweep.shape)):
        if rows_left <= 0:
            say(f"{sweep.size - done:,} more cells are in the stored result.")
            say()
            return
        cell = table.isel(dict(zip(sweep.dims, at, strict=True)))
        where = [f"{dim} {label(cell[dim].values[()])}" for dim in sweep.dims]
        coefficient = float(cell.adjustment_coefficient)
        facts = [] if np.isnan(coefficient) else [f"adjustment coefficient {number(coefficient)}"]
        for horizon in cell.horizon.values:
            title = ", ".join([*where, f"horizon {number(horizon)}"])
            title = "; ".join([f"Ruin probability at {title}", *facts])
            rows_left -= _print_horizon(cell.sel(horizon=horizon), title)


def _print_horizon(table: xr.Dataset, title: str) -> int:
    applies = table.isel(formula=table.ruin_probability.notnull().any("capital").values)
    if not applies.sizes["formula"]:
        say(f"{title}: no formula applies.")
        say()
        return 1
    names, kinds = applies.formula.values, applies["kind"].values
    starts = range(0, table.sizes["capital"], _COLUMNS)
    for start in starts:
        part = applies.ruin_probability.isel(capital=slice(start, start + _COLUMNS))
        print_table(
            ["formula", "kind", *(f"capital {number(u)}" for u in part.capital.values)],
            (
                [name, kind, *map(probability, values)]
                for name, kind, values in zip(names, kinds, part.values, strict=True)
            ),
            title="" if start else title,
            left=[0, 1],
        )
        say()
    return len(names) * len(starts)


def _print_reasons(table: xr.Dataset) -> None:
    """Each distinct reason once, with the formulas that give it."""
    giving: dict[str, list[str]] = {}
    for name, reasons in zip(table.formula.values, table.reason.values, strict=True):
        counts = Counter(reasons.ravel().tolist())
        counts.pop("", None)
        for reason, _ in counts.most_common(3):
            giving.setdefault(reason, []).append(name)
    if giving:
        say("Where a formula gives no number:")
    for reason, names in giving.items():
        say(f"{', '.join(names)}: {reason}", indent=2)
