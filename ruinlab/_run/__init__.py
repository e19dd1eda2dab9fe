"""`run`: from a scenario to ruin probabilities."""

import os
from contextlib import ExitStack
from dataclasses import asdict, dataclass
from typing import Any

import xarray as xr

from ruinlab._arguments import checked_seed, seed_or_drawn
from ruinlab._failures import total_failure
from ruinlab._load import Source, load, naming
from ruinlab._progress import progress_bar
from ruinlab._run.baseline import Baseline, baseline_cell
from ruinlab._run.request import Prepared, Request, prepare
from ruinlab._run.result import run_dataset
from ruinlab.cluster import Progress, check_request, execute, open_checkpoint
from ruinlab.numerics.datasets import announce


def run(
    scenario: Source,
    *,
    paths: int | None = None,
    precision: float | None = None,
    budget: float | None = None,
    seed: int | None = None,
    method: str | None = None,
    baseline: Baseline | None = None,
    workers: int | None = None,
    client: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Simulate the probability of ruin at every capital and horizon, for every cell of a sweep.

    Args:
        scenario: A `Scenario`, the path of its file, or a result to run again.
        paths: Paths for each cell; 100,000 unless `precision` is given.
        precision: The relative standard error to reach in each cell, such as 0.01.
        budget: With `precision`, the most estimated core-seconds that one cell may use.
        seed: Fixes every bit of the result. Without it one is drawn, and kept in ``attrs``.
        method: The method of simulation, in place of the one that would be chosen.
        baseline: The cell from which differences are taken, as ``{"mixing.variance": 0}``.
        workers: Threads of this process; all cores by default.
        client: A dask client or cluster, a scheduler's address, "processes", or a cluster file.
        checkpoint: Where finished work is kept, so that the same call resumes.
        progress: Whether to show a progress bar; by default, on a terminal.

    Returns:
        `ruin_probability`, `standard_error`, the 95% limits `lower` and `upper`, and
        `lundberg_bound`, over the sweep's dimensions, `capital` and `horizon`; and more.
    """
    loaded = load(scenario)
    request = Request.checked(paths, precision, budget, method, baseline_cell(loaded, baseline))
    launch = Launch(checked_seed(seed), workers, client, checkpoint, progress)
    launch.check(request)
    with naming(scenario):
        prepared = prepare(loaded, request)
    return announce(launch.run(prepared))


@dataclass(frozen=True)
class Launch:
    """How a run is carried out. Only the seed has any bearing on its result."""

    seed: int | None = None
    workers: int | None = None
    client: Any = None
    checkpoint: str | os.PathLike[str] | None = None
    progress: bool | None = None

    def check(self, request: Request) -> None:
        check_request(**request.goal, workers=self.workers, client=self.client)

    def run(self, prepared: Prepared) -> xr.Dataset:
        scenario, request, cells = prepared.scenario, prepared.request, prepared.cells
        with ExitStack() as stack:
            store = None
            if self.checkpoint is not None:
                store = stack.enter_context(
                    open_checkpoint(
                        self.checkpoint,
                        scenario,
                        cells,
                        seed=self.seed,
                        baseline=request.baseline,
                        request=asdict(request),
                    )
                )
            seed = store.seed if store else seed_or_drawn(self.seed)
            show = stack.enter_context(progress_bar(self.progress))

            def report(progress: Progress) -> None:
                in_rounds = request.precision is not None
                show(progress.fraction, f"Round {progress.round}" if in_rounds else "Simulating")

            outcome = execute(
                prepared.specs,
                seed=seed,
                workers=self.workers,
                client=self.client,
                checkpoint=store,
                progress=report,
                **request.goal,
            )
        if outcome.failures and not outcome.answers:
            raise total_failure(outcome.failures)
        return run_dataset(scenario, request, cells, outcome, seed)
