"""`ruinlab report`: write a stored result as one HTML file."""

import argparse
import os

from ruinlab._cli import options
from ruinlab._cli.tables import tell

HELP = "write a stored result as one HTML file, with findings and charts, that needs no network"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("result", metavar="RESULT", help="a result that 'run --out' stored")
    parser.add_argument("--out", metavar="PATH", help="default: the result's name, with .html")
    parser.add_argument(
        "--target",
        type=options.fraction,
        metavar="P",
        help="the highest acceptable probability of ruin; default: 0.005, or 0.5%%",
    )
    options.add_formulas(parser)
    options.add_tolerance(parser)


def main(args: argparse.Namespace) -> int:
    from ruinlab._report import report

    beside = os.path.splitext(os.path.normpath(args.result))[0] + ".html"
    out = beside if args.out is None else args.out
    path = report(args.result, out, **options.given(args, "target", "formulas", "tolerance"))
    tell(f"The report is in {path}.")
    return 0
