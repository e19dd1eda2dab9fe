"""What one task costs a real scheduler and its client, and so how many cores they can feed."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import psutil

import ruinlab as rl
from benchmarks.measuring import header, row
from benchmarks.sweep import SWEEP, started, timed, warm_up
from ruinlab._run.request import Request, prepare
from ruinlab.cluster import execute

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@contextmanager
def own_cluster(folder: Path) -> Iterator[tuple[psutil.Popen, Any]]:
    """A scheduler in a process of its own, two workers, and a client."""
    from distributed import Client

    file = folder / "scheduler.json"
    place = ("--scheduler-file", file, *LOOPBACK)
    with ExitStack() as stack:
        scheduler = stack.enter_context(started("dask", "scheduler", "--port", 0, *place))
        for _ in range(2):
            shape = ("--no-nanny", "--nthreads", 1, "--memory-limit", 0)
            stack.enter_context(started("dask", "worker", *shape, *place))
        client = stack.enter_context(Client(scheduler_file=str(file), timeout=120))
        client.wait_for_workers(2)
        client.run(warm_up)
        yield scheduler, client


def main() -> None:
    specs = prepare(rl.load(SWEEP), Request(paths=16)).specs
    with tempfile.TemporaryDirectory() as folder, own_cluster(Path(folder)) as (scheduler, client):
        before = sum(scheduler.cpu_times()[:2])
        own = timed(partial(execute, specs, seed=1, paths=16, client=client, chunk_seconds=0))
        costs = np.array([sum(scheduler.cpu_times()[:2]) - before, own.cpu]) / len(specs)
    header("Measure", "Found")
    row("CPU time for one task: scheduler, client", ", ".join(f"{1e3 * c:.1f} ms" for c in costs))
    row("Cores that this can feed with tasks of 20 s", f"{20 / costs.max():,.0f}")


if __name__ == "__main__":
    main()
