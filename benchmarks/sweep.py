"""What a large sweep costs beyond the engine, how it scales, and how soon it stops."""

import argparse
import resource
import signal
import socket
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
import psutil

import ruinlab as rl
from benchmarks.measuring import CASES, header, row
from ruinlab.cluster import held
from ruinlab.simulate.counting import CountingJob
from ruinlab.simulate.jobs import Tally

SWEEP, MAIN = CASES / "sweep.toml", CASES / "core" / "benchmark.toml"
PATHS = 2000


class Time(NamedTuple):
    wall: float
    cpu: float


def timed(call: Callable[[], object]) -> Time:
    wall, cpu = time.perf_counter(), time.process_time()
    call()
    return Time(time.perf_counter() - wall, time.process_time() - cpu)


def peak_megabytes() -> str:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return f"{peak * (1 if sys.platform == 'darwin' else 1024) / 1e6:.0f} MB"


def sweep_with(variances: int) -> rl.Scenario:
    """The sweep with 1,000 cells for each mixing variance, around the same mean."""
    values = (0.045 + 0.09 / variances * (np.arange(variances) - (variances - 1) / 2)).tolist()
    table = rl.load(SWEEP).to_dict()
    return rl.Scenario.from_dict(table | {"sweep": table["sweep"] | {"mixing.variance": values}})


@contextmanager
def engine_clock() -> Iterator[list[float]]:
    """The CPU seconds of each call of the engine. A separate run would meet another host load."""
    seconds, tally = [], CountingJob.tally

    def clocked(job: CountingJob, *block: Any) -> Tally:
        start = time.thread_time()
        found = tally(job, *block)
        seconds.append(time.thread_time() - start)
        return found

    with patch.object(CountingJob, "tally", clocked):
        yield seconds


def overhead(folder: Path) -> None:
    def run(scenario: Any, name: str) -> Time:
        options = {"paths": PATHS, "seed": 1, "workers": 1, "checkpoint": folder / name}
        return timed(partial(rl.run, scenario, **options))

    tenth = run(sweep_with(1), "tenth.db")
    with engine_clock() as calls:
        whole = run(SWEEP, "whole.db")
    memory, resumed = peak_megabytes(), run(SWEEP, "whole.db")
    row("10,000 cells, 2,000 paths, one core, with a checkpoint", f"{whole.wall:.1f} s")
    row(
        "That against the engine's own time in it",
        f"{whole.wall / sum(calls):.2f} times",
        "1.25 at most",
    )
    row("Peak memory", memory, "500 MB at most")
    ratios = f"{whole.wall / tenth.wall:.1f} times ({whole.cpu / tenth.cpu:.1f} in CPU time)"
    row("10,000 cells against 1,000", ratios, "11 at most")
    size = (folder / "whole.db").stat().st_size / 1e6
    row(f"Reading the result back from its checkpoint of {size:.0f} MB", f"{resumed.wall:.1f} s")


def most_cells(folder: Path) -> None:
    """With few paths, so that all but the engine's fixed costs is scheduling."""
    times = [
        timed(partial(rl.run, sweep_with(n), paths=16, workers=1, checkpoint=folder / f"{n}.db"))
        for n in (10, 100)
    ]
    row("100,000 cells against 10,000, in CPU time", f"{times[1].cpu / times[0].cpu:.1f} times")
    row("Peak memory at 100,000 cells", peak_megabytes())


def worker_processes(folder: Path) -> None:
    jobs = {"the sweep": (SWEEP, PATHS), "the main job": (MAIN, 1_500_000)}
    walls: dict[str, list[float]] = {name: [] for name in jobs}
    for count in (1, 2):
        with held("processes", count) as place:
            place.given.client.wait_for_workers(count)
            place.given.client.run(warm_up)
            for name, (file, paths) in jobs.items():
                walls[name].append(timed(partial(rl.run, file, paths=paths, client=place)).wall)
    for name, (one, two) in walls.items():
        row(f"Two running worker processes against one, on {name}", f"{one / two:.2f} times", "1.8")
    row("Peak memory of the client, with the scheduler in it", peak_megabytes(), "500 MB at most")


def warm_up() -> None:
    rl.run(rl.load(SWEEP).with_values({"sweep": {}}), paths=16, workers=1)


@contextmanager
def started(*words: object) -> Iterator[psutil.Popen]:
    command = [sys.executable, "-m", *map(str, words)]
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            with suppress(psutil.NoSuchProcess):
                process.kill()


def stopping(folder: Path) -> None:
    from ruinlab.cluster.checkpoints.snapshot import read_checkpoint

    def has_worked(file: Path) -> bool:
        with suppress(rl.ScenarioError):
            return any(cell.done for cell in read_checkpoint(file).progress().values())
        return False

    for place, flags in (("threads", ()), ("worker processes", ("--scheduler", "processes"))):
        file = folder / f"{place}.db"
        with started(
            "ruinlab", "run", MAIN, "--paths", 10**11, "--checkpoint", file, *flags
        ) as run:
            while run.poll() is None and not has_worked(file):
                time.sleep(0.1)
            run.send_signal(signal.SIGINT)
            row(f"From Ctrl-C to exit, on {place}", f"{timed(run.wait).wall:.1f} s", "2 s at most")
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with started("ruinlab", "run", MAIN, "--scheduler", address) as run:
            row("To give up a silent address", f"{timed(run.wait).wall:.1f} s", "15 s at most")


PARTS = {part.__name__: part for part in (overhead, worker_processes, stopping)}


def main() -> None:
    parts = PARTS | {"most_cells": most_cells}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, help="most_cells runs only when it is named")
    only = parser.parse_args().only
    warnings.simplefilter("ignore")
    # A shell makes its background jobs ignore Ctrl-C, and their children would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    warm_up()
    header("Measure", "Found", "Target")
    with tempfile.TemporaryDirectory() as folder:
        for part in [parts[only]] if only else PARTS.values():
            part(Path(folder))


if __name__ == "__main__":
    main()
