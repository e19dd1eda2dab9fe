"""`ruinlab papers`: the five papers' tables, recomputed, beside their print and a simulation."""

from __future__ import annotations

import argparse
import math
from typing import TYPE_CHECKING

from ruinlab._cli import options
from ruinlab._cli.tables import MISSING, number, print_table, say

if TYPE_CHECKING:
    from ruinlab._experiments import Laboratory
    from ruinlab.analysis.papers.figures import Figure, Table

HELP = "recompute the tables of five papers, beside the printed figures and a simulation"

_AUTHORS = ("ammeter", "sousselier", "capt", "amsler", "mazri")
_PATHS = 100_000


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "author", nargs="?", type=str.lower, choices=_AUTHORS, help="one paper; default: all"
    )
    options.add_sampling(parser, f"the most paths of a simulation; default: {_PATHS:,}")
    parser.add_argument("--no-simulation", action="store_true", help="only recompute")


def main(args: argparse.Namespace) -> int:
    from ruinlab.analysis.papers.tables import PAPERS

    laboratory = None if args.no_simulation else _laboratory(args)
    for author in [args.author] if args.author else PAPERS:
        paper = PAPERS[author]
        say(paper.citation)
        say("=" * len(paper.citation))
        for table in paper.tables():
            say()
            _print(table, laboratory)
        say()
    if laboratory:
        say(f"Up to {laboratory.paths:,} paths, seed {laboratory.seed}; ± is one standard error.")
    return 0


def _laboratory(args: argparse.Namespace) -> Laboratory:
    from ruinlab._arguments import seed_or_drawn
    from ruinlab._experiments import Laboratory
    from ruinlab.cluster import whole_number

    paths = whole_number("paths", _PATHS if args.paths is None else args.paths, 100, 10**12)
    return Laboratory(paths, seed_or_drawn(args.seed))


def _print(table: Table, laboratory: Laboratory | None) -> None:
    figures = table.figures
    columns = {
        "": [figure.label for figure in figures],
        "recomputed": [number(figure.value, digits=7) for figure in figures],
        "printed": [figure.printed for figure in figures],
        "simulated": [_simulated(figure, laboratory) for figure in figures],
    }
    shown = {name: entries for name, entries in columns.items() if any(entries)}
    rows = zip(
        *([entry or MISSING for entry in entries] for entries in shown.values()), strict=True
    )
    print_table(list(shown), rows, title=table.title, left=[0])
    if table.remark:
        say(table.remark)


def _simulated(figure: Figure, laboratory: Laboratory | None) -> str:
    if figure.experiment is None or laboratory is None:
        return ""
    value, error = laboratory.measure(figure.experiment)
    if not (value > 0 and error > 0):
        return "too few paths"
    decimals = max(1 - math.floor(math.log10(error)), 0)
    return f"{value:.{decimals}f} ± {error:.{decimals}f}"
