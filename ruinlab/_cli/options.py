"""Options that several commands share."""

import argparse
from decimal import Decimal, InvalidOperation
from typing import Any


def count(text: str) -> int:
    """A whole number, written as 1000000, 1_000_000 or 1e6."""
    try:
        value = Decimal(text)
        if value.is_finite() and value.adjusted() < 30 and value == value.to_integral_value():
            return int(value)
    except InvalidOperation:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a whole number; write one like 5000 or 1e6")


def fraction(text: str) -> float:
    """A number such as 0.01, or a percentage such as 1%."""
    try:
        return float(Decimal(text.removesuffix("%")) / (100 if text.endswith("%") else 1))
    except (ArithmeticError, ValueError):
        raise argparse.ArgumentTypeError(f"{text!r} is no number; write 0.01 or 1%") from None


def fractions(text: str) -> list[float]:
    return list(map(fraction, names(text)))


def names(text: str) -> list[str]:
    return text.replace(",", " ").split()


def add_scenario(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a scenario file, or a stored result")


def add_sampling(parser: argparse.ArgumentParser, paths_help: str) -> None:
    parser.add_argument("--paths", type=count, metavar="N", help=paths_help)
    parser.add_argument("--seed", type=count, metavar="N", help="default: one is drawn and shown")


def add_request(parser: argparse.ArgumentParser) -> None:
    """What `run` is asked for, apart from its paths."""
    add_precision(parser, "one cell")
    parser.add_argument(
        "--baseline",
        action="append",
        metavar="KEY=VALUE",
        help="give each cell's difference from this one; repeat it for each key of the sweep",
    )


def add_precision(parser: argparse.ArgumentParser, budget_for: str) -> None:
    parser.add_argument(
        "--precision",
        type=fraction,
        metavar="X",
        help="in place of --paths: the relative standard error of ruin to reach, such as 0.01",
    )
    parser.add_argument(
        "--budget",
        type=float,
        metavar="SECONDS",
        help=f"with --precision: the most estimated core-seconds for {budget_for}",
    )
    parser.add_argument(
        "--method", metavar="NAME", help="such as plain; default: chosen for each cell"
    )


def add_workers(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--workers", type=count, metavar="N", help="default: all cores")
    parser.add_argument(
        "--scheduler",
        metavar="WHERE",
        help="'processes', the address of a dask scheduler, or a cluster file (Slurm, TLS)",
    )


def add_formulas(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--formulas",
        metavar="NAMES",
        action="extend",
        type=names,
        help="only these, separated by commas; default: all",
    )


def add_tolerance(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--tolerance",
        type=fraction,
        metavar="X",
        help="the relative error allowed to an approximation; default: 0.1, or 10%%",
    )


def add_out(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", metavar="PATH", help="store the result as .nc, .zarr, .csv, .json or .xlsx"
    )


def given(args: argparse.Namespace, *options: str) -> dict[str, Any]:
    """Those of the options that were given, so that a function keeps its own defaults."""
    return {name: value for name in options if (value := getattr(args, name)) is not None}
