"""Run jobs to a number of paths or to a precision, wherever the caller chose."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from typing import Any

from ruinlab.cluster.accounts import Accounts, NoStore, Outcome, Store
from ruinlab.cluster.dispatch import Dispatcher, Progress
from ruinlab.cluster.errors import sigterm_unwinds
from ruinlab.cluster.places import Place, find_place
from ruinlab.cluster.precision import DEFAULT_BUDGET, OneRound, Rounds
from ruinlab.cluster.requests import check_request
from ruinlab.cluster.runner import Runner
from ruinlab.simulate.jobs import JobSpec

REDONE = (
    "Another release, which drew or grouped its paths otherwise, left %s of the checkpoint's "
    "cells unfinished. They begin again; finished cells are kept."
)

log = logging.getLogger("ruinlab")


def execute(
    specs: Sequence[JobSpec],
    *,
    seed: int,
    paths: int | None = None,
    precision: float | None = None,
    budget: float | None = None,
    workers: int | None = None,
    client: Any = None,
    checkpoint: Store | None = None,
    progress: Callable[[Progress], None] | None = None,
    chunk_seconds: float | None = None,
) -> Outcome:
    """Simulate every cell of every job. No argument after `budget` changes a bit of the result.

    `client` is a dask client or cluster, or the text of ``--scheduler``. Without it, `workers`
    threads of this process do the work. `chunk_seconds` fixes the estimated work of a task.
    """
    check_request(paths=paths, precision=precision, budget=budget, workers=workers, client=client)
    place = find_place(client, workers)
    store = checkpoint or NoStore()
    rounds = Rounds(precision, budget or DEFAULT_BUDGET) if precision else OneRound(int(paths or 0))
    with sigterm_unwinds(), ExitStack() as stack:
        accounts = Accounts(specs, store)
        unsettled = list(accounts)
        for account in unsettled:
            rounds.begin(account)
            store.save_goal(account)
        store.flush()
        if redone := {a.cell for a in unsettled if a.legacies and not a.ledger.nodes}:
            log.warning(REDONE, f"{len(redone):,}")
        runner: Runner | None = None
        number = 0

        def report(fraction: float) -> None:
            if progress:
                progress(Progress(fraction, number))

        try:
            while unsettled:
                number += 1
                dispatcher = Dispatcher(accounts, chunk_seconds)
                if dispatcher.has_work:
                    runner = runner or stack.enter_context(_open_runner(place, seed))
                    dispatcher.run(runner, report)
                judged = [account for account in unsettled if not account.is_last_round]
                unsettled = [a for a in judged if a.failure is None and rounds.advance(a)]
                for account in judged:
                    store.save_goal(account)
        finally:
            store.flush()
        report(1.0)
    return accounts.outcome()


@contextmanager
def held(client: Any, workers: int | None) -> Iterator[Place]:
    """Start or reach a cluster once, for several calls of `execute` with this as `client`."""
    place = find_place(client, workers)
    if place.kind == "threads":
        yield place
        return
    from ruinlab.cluster.remote.connect import connect

    with sigterm_unwinds(), connect(place) as connection:
        yield Place("given", given=connection)


@contextmanager
def _open_runner(place: Place, seed: int) -> Iterator[Runner]:
    # Imported here: dask takes a moment to load, and distributed takes far longer.
    if place.kind == "threads":
        from dask.system import CPU_COUNT

        from ruinlab.cluster.threads import ThreadRunner

        with closing(ThreadRunner(place.workers or CPU_COUNT, seed)) as threads:
            yield threads
    else:
        from ruinlab.cluster.remote.connect import connect
        from ruinlab.cluster.remote.runner import RemoteRunner

        with (
            connect(place) as connection,
            closing(RemoteRunner(connection, seed)) as remote,
        ):
            yield remote
