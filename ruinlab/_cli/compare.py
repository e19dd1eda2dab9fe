"""`ruinlab compare`: rank the formulas by their worst error against a result."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from ruinlab._cli import options
from ruinlab._cli.tables import MISSING, print_table, say

if TYPE_CHECKING:
    import xarray as xr

    from ruinlab.analysis.comparison.ranking import Standing

HELP = "judge bounds and approximations against a stored result, or against the exact value"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "result", metavar="RESULT", help="a stored result; with --reference exact, a scenario too"
    )
    options.add_formulas(parser)
    parser.add_argument("--reference", choices=("simulation", "exact"), help="default: simulation")
    options.add_tolerance(parser)
    options.add_out(parser)


def main(args: argparse.Namespace) -> int:
    from ruinlab._storage import check_destination, save
    from ruinlab._theory import compare

    if args.out is not None:
        check_destination(args.out)
    comparison = compare(args.result, **options.given(args, "formulas", "reference", "tolerance"))
    if args.out is not None:
        save(comparison, args.out)
    _print(comparison)
    return 0


def _print(comparison: xr.Dataset) -> None:
    from ruinlab.analysis.comparison.ranking import rank_formulas

    standings = rank_formulas(comparison)
    judged = [one for one in standings if one.applies]
    exact = comparison.attrs["reference"] == "exact"
    say(
        f"Against the {'exact value' if exact else 'simulation'} at "
        f"{comparison['reference'].size:,} points, with a tolerance of "
        f"{100 * comparison.attrs['tolerance']:g}%. The error shown is what "
        f"{'numerical error' if exact else 'noise and numerical error'} cannot explain; "
        "too low is the unsafe side."
    )
    if judged:
        say()
        headers = ["formula", "kind", "worst error", "at", "verdicts"]
        print_table(headers, map(_row, judged), left=range(len(headers)))
        say()
        print_table(
            ["formula", "holds, or is within tolerance"],
            ([one.formula, one.good_region or "nowhere shown"] for one in judged),
            left=[0, 1],
        )
    silent: dict[str, list[str]] = {}
    for one in standings:
        if not one.applies:
            silent.setdefault(one.reason, []).append(one.formula)
    if silent:
        say()
        say("Not judged:")
    for reason, names in silent.items():
        say(f"{', '.join(names)}: {reason}", indent=2)


def _row(one: Standing) -> list[str]:
    return [one.formula, one.kind, one.worst_error or MISSING, one.worst_at or MISSING, one.tally]
