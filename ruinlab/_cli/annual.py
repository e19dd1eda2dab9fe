"""`ruinlab annual`: the mean, spread, VaR and TVaR of one year's claims."""

from __future__ import annotations

import argparse
import math
from functools import partial
from typing import TYPE_CHECKING

from ruinlab._cli import options
from ruinlab._cli.tables import MISSING, say, with_error

if TYPE_CHECKING:
    import xarray as xr

HELP = "simulate one year's claims, gross, ceded and net: their mean, spread, VaR and TVaR"


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_scenario(parser)
    parser.add_argument(
        "--levels",
        nargs="+",
        action="extend",
        type=options.fractions,
        metavar="LEVEL",
        help="probabilities such as 0.995, or 99.5%% with its sign; default: 0.9 0.99 0.995",
    )
    options.add_sampling(parser, "years for each cell; default: 100,000")
    parser.add_argument(
        "--method", metavar="NAME", help="plain draws every claim; default: chosen for each cell"
    )
    options.add_workers(parser)
    options.add_out(parser)


def main(args: argparse.Namespace) -> int:
    from ruinlab._annual import DEFAULT_LEVELS, Study
    from ruinlab._arguments import DEFAULT_PATHS
    from ruinlab._cli.delivery import check_out, deliver, printing_before
    from ruinlab._cli.understood import print_claims, print_copulas, print_variation

    levels = [level for group in args.levels for level in group] if args.levels else DEFAULT_LEVELS
    paths = DEFAULT_PATHS if args.paths is None else args.paths
    study = Study(args.file, levels, paths, args.seed, args.method, args.workers, args.scheduler)
    grid = study.scenario.grid
    check_out(args.out, study.rows, study.scenario)
    with printing_before(args.out):
        print_claims(study.scenario, study.portfolios)
        print_variation(grid, study.portfolios)
        print_copulas(grid, study.portfolios)
    return deliver(study.run(), args.out, partial(_print, reinsured=study.reinsured))


def _print(result: xr.Dataset, most_rows: int | None, reinsured: bool) -> None:
    from ruinlab._cli.points import Column, print_points

    table = result if reinsured else result.sel(basis=["gross"])
    dims = list(map(str, table["expected_loss"].dims))

    def figure(heading: str, name: str) -> Column:
        return Column(heading, with_error, [table[name], table[f"{name}_error"]])

    moments = [
        figure("expected loss", "expected_loss"),
        figure("standard deviation", "standard_deviation"),
    ]
    print_points(table, dims, moments, "One year's claims", most_rows)
    tails = [figure("VaR", "value_at_risk"), figure("TVaR", "tail_value_at_risk")]
    print_points(table, [*dims, "level"], tails, "Value at risk and tail value at risk", most_rows)
    if "tail_share" in table:
        parts = (table.sel(line=line) for line in table["line"].values)
        shares = [
            Column(part["line"].item(), _share, [part["tail_share"], part["tail_share_error"]])
            for part in parts
        ]
        print_points(table, [*dims, "level"], shares, "Share of the TVaR, in %", most_rows)
    if "approximation_error" in result:
        say(
            "Small claims were summed, which moves a level by at most about "
            f"{result['approximation_error'].max().item():.0e}; --method plain draws every claim."
        )
    methods = " and ".join(sorted(set(result["method"].values.flat)))
    say(
        f"{result.attrs['paths']:,} years, method {methods}, seed {result.attrs['seed']}; ± is one "
        f"standard error.{'' if reinsured else ' With no treaty, net is gross.'}"
    )


def _share(value: float, error: float) -> str:
    return MISSING if math.isnan(value) else with_error(100 * value, 100 * error)
