"""`ruinlab status`: how far the run on a checkpoint has come, and its result so far."""

from __future__ import annotations

import argparse
import math
import os
import time
from functools import partial
from typing import TYPE_CHECKING

from ruinlab._cli.tables import print_facts, say

if TYPE_CHECKING:
    import xarray as xr

    from ruinlab.cluster.checkpoints.snapshot import CellProgress, Snapshot
    from ruinlab.scenarios import Scenario

HELP = "show the progress of a checkpoint, and store its result so far"
FAILURES_NAMED = 10


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("checkpoint", metavar="PATH", help="the file given to run --checkpoint")
    parser.add_argument(
        "--out", metavar="PATH", help="store the result so far; an unfinished one is marked partial"
    )


def main(args: argparse.Namespace) -> int:
    from ruinlab._load import naming
    from ruinlab._storage import check_destination, save
    from ruinlab.cluster.checkpoints.snapshot import read_checkpoint
    from ruinlab.scenarios import ScenarioError, from_stored_text

    if args.out is not None:
        target = os.path.realpath(check_destination(args.out))
        if os.path.commonpath([target, os.path.realpath(args.checkpoint)]) == target:
            raise ScenarioError(f"--out {args.out} would replace the checkpoint; name another.")
    snapshot = read_checkpoint(args.checkpoint)
    with naming(args.checkpoint):
        scenario = from_stored_text(snapshot.scenario)
    cells = snapshot.progress()
    is_partial = not all(cell.is_finished or cell.failure for cell in cells.values())
    _print_progress(snapshot, scenario, cells, is_partial)
    if args.out is not None:
        with naming(args.checkpoint):
            result = _result(snapshot, scenario, is_partial)
        save(result, args.out)
        say(f"Stored the {'partial ' if is_partial else ''}result in {args.out}.")
    return 0


def _print_progress(
    snapshot: Snapshot, scenario: Scenario, cells: dict[int, CellProgress], is_partial: bool
) -> None:
    failures = {index: cell.failure for index, cell in cells.items() if cell.failure}
    sound = [cell for cell in cells.values() if not cell.failure]
    done, wanted = sum(cell.done for cell in sound), sum(cell.wanted for cell in sound)
    precision = snapshot.request.get("precision")
    paths = f"{done:,} of {wanted:,}"
    if precision and is_partial:
        paths += " wanted so far; later rounds may want more"
    elif wanted:
        paths += f" ({math.floor(100 * done / wanted)}%)"
    counts = [f"{sum(cell.is_finished for cell in sound):,} of {len(cells):,} finished"]
    if short := sum(bool(cell.shortfall) for cell in sound):
        counts.append(f"{short:,} short of the precision")
    if failures:
        counts.append(f"{len(failures):,} failed")
    written = time.localtime(snapshot.path.stat().st_mtime)
    state = "unfinished" if is_partial else "ended with failures" if failures else "finished"
    say(f"{snapshot.path}: {state}")
    print_facts(
        [
            *([("scenario", scenario.name)] if scenario.name else []),
            ("seed", str(snapshot.seed)),
            *([("precision", precision)] if precision else []),
            ("cells", ", ".join(counts)),
            ("paths", paths),
            ("last written", time.strftime("%Y-%m-%d %H:%M:%S %Z", written)),
            ("ruinlab", f"{snapshot.ruinlab_version}, random streams {snapshot.stream_version}"),
        ]
    )
    for index, reason in list(failures.items())[:FAILURES_NAMED]:
        say(f"Failed{f' at {scenario.grid.label(index)}' if scenario.sweep else ''}: {reason}")
    if len(failures) > FAILURES_NAMED:
        say(f"And {len(failures) - FAILURES_NAMED:,} more; see note in the stored result.")


def _result(snapshot: Snapshot, scenario: Scenario, is_partial: bool) -> xr.Dataset:
    from ruinlab._run.request import Request
    from ruinlab._run.result import run_dataset
    from ruinlab.cluster.checkpoints.stored_jobs import stored_job
    from ruinlab.numerics.cells import priced_cells

    request, cells = Request(**snapshot.request), priced_cells(scenario)
    outcome = snapshot.outcome(partial(stored_job, cells))
    result = run_dataset(scenario, request, cells, outcome, snapshot.seed, is_partial)
    return result.assign_attrs(stream_version=snapshot.stream_version)
