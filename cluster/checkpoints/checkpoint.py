"""A checkpoint, as a run writes it: the seed, the scenario, and the tallies that are finished.

A stored tally is a pure function of its key and its span of paths. So writing one twice, or from
two runs at once, does no harm, and losing one only costs the time to compute it again.
"""

import json
import secrets
import sqlite3
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

from ruinlab.cluster.accounts import Account, Legacy
from ruinlab.cluster.checkpoints import rows
from ruinlab.cluster.checkpoints.database import (
    as_path,
    insert,
    open_database,
    reported,
    transaction,
)
from ruinlab.cluster.checkpoints.differences import differences, model_of
from ruinlab.cluster.checkpoints.fingerprints import Fingerprints, settings_of
from ruinlab.cluster.errors import RunError, Terminated
from ruinlab.cluster.ledger import Ledger, Span
from ruinlab.numerics.cells import Cell
from ruinlab.scenarios import Scenario, ScenarioError, stored_text
from ruinlab.simulate.jobs import STREAM_VERSION, Tally

FLUSH_SECONDS = 0.25
FLUSH_SHARE = 0.1
"""On a slow disk, writes are spaced out so that they take no more than this share of the time."""


class Checkpoint:
    """The `Store` of a run over `cells`. `description` fills its row in the table of runs."""

    def __init__(
        self,
        path: Path,
        database: sqlite3.Connection,
        seed: int,
        scenario: Scenario,
        cells: Sequence[Cell],
        baseline: int | None,
        description: tuple[str, int, str, str],
    ) -> None:
        self.path = path
        self.seed = seed
        self._database = database
        self._grid = scenario.grid
        self._cells = cells
        self._baseline = baseline
        self._description = description
        self._run = secrets.randbits(62)
        self._is_announced = False
        self._digests: dict[Account, bytes] = {}
        self._nodes: dict[bytes, dict[Span, Tally]] = {}
        self._goals: dict[Account, None] = {}
        self._due = 0.0

    def restore(self, accounts: Sequence[Account]) -> None:
        fingerprints = Fingerprints()
        baseline = None if self._baseline is None else self._facts(self._baseline)
        for account in accounts:
            job = f"{self.seed} {account.spec.method} {rows.horizons_text(account.spec)}"
            self._digests[account] = fingerprints.digest(job, baseline, *self._facts(account.cell))
        with reported(self.path, "read"):
            stored = rows.read_tallies(self._database, set(self._digests.values()))
        keys = defaultdict(list)
        for key in sorted(stored, reverse=True):
            keys[key.digest].append(key)
        for account in accounts:
            if nodes := stored.get(self._key(account)):
                account.ledger.nodes.update(nodes)
            else:
                account.legacies = tuple(
                    Legacy(key.stream_version, Ledger(key.block_paths, stored[key]))
                    for key in keys.get(self._digests[account], ())
                )

    def save_node(self, account: Account, span: Span) -> None:
        key = self._key(account).packed()
        earlier = self._nodes.get(key, {})
        kept = {other: earlier[other] for other in earlier if not span.holds(other)}
        self._nodes[key] = kept | {span: account.ledger.nodes[span]}

    def save_goal(self, account: Account) -> None:
        self._goals[account] = None

    def flush(self, *, only_if_due: bool = False) -> None:
        """Write what was saved in one transaction. Each node replaces the nodes inside it."""
        started = time.monotonic()
        if not (self._nodes or self._goals) or (only_if_due and started < self._due):
            return
        new = [
            rows.encode(key, span, tally)
            for key, nodes in self._nodes.items()
            for span, tally in nodes.items()
        ]
        with reported(self.path, "write"), transaction(self._database):
            if not self._is_announced:
                self._announce()
            insert(self._database, "goals", [self._goal(account) for account in self._goals])
            self._database.executemany(
                "DELETE FROM tallies WHERE key = ?1 AND start >= ?2 AND start < ?3 AND stop <= ?3",
                [row[:3] for row in new],
            )
            insert(self._database, "tallies", new)
        self._nodes, self._goals, self._is_announced = {}, {}, True
        self._due = started + max(FLUSH_SECONDS, (time.monotonic() - started) / FLUSH_SHARE)

    def _facts(self, cell: int) -> list[object]:
        """What a cell's tallies depend on. Premiums are rounded: CPUs differ in the last bits."""
        prices, settings = self._cells[cell].prices, settings_of(self._grid.cell(cell))
        premiums = (prices.gross_premium, *(treaty.base_premium for treaty in prices.treaties))
        facts: list[object] = [" ".join(f"{premium:.10g}" for premium in premiums)]
        for name in sorted(settings.keys() - {"name", "pricing"}):
            facts += name, settings[name]
        return facts

    def _announce(self) -> None:
        """Become the run that `ruinlab status` reports on."""
        self._database.execute("DELETE FROM runs")
        self._database.execute("DELETE FROM goals")
        insert(self._database, "runs", [(self._run, *self._description, len(self._digests))])

    def _key(self, account: Account) -> rows.Key:
        return rows.Key(self._digests[account], account.stream_version, account.ledger.block_paths)

    def _goal(self, account: Account) -> rows.Goal:
        return rows.Goal(
            self._run,
            account.cell,
            account.spec.method,
            rows.horizons_text(account.spec),
            self._key(account).packed(),
            account.goal.stop,
            account.is_last_round,
            (account.failure or "").encode(errors="replace").decode(),
            account.shortfall or "",
        )


@contextmanager
def open_checkpoint(
    path: Any,
    scenario: Scenario,
    cells: Sequence[Cell],
    *,
    seed: int | None = None,
    baseline: int | None = None,
    request: Mapping[str, Any] | None = None,
) -> Iterator[Checkpoint]:
    """Create a checkpoint, or resume one of the same scenario. A stored seed is taken over."""
    path = as_path(path)
    model = model_of(scenario)
    version = import_module("ruinlab").__version__
    description = (version, STREAM_VERSION, json.dumps(dict(request or {})), stored_text(scenario))
    with reported(path, "open"):
        database = open_database(path, writing=True)
    with closing(database):
        with reported(path, "open"), transaction(database):
            seed = _agree(path, database, seed, model)
        try:
            yield Checkpoint(path, database, seed, scenario, cells, baseline, description)
        except (RunError, Terminated, KeyboardInterrupt) as stop:
            stop.add_note(f"Finished work is kept in {path}; the same command resumes.")
            raise


def _agree(
    path: Path, database: sqlite3.Connection, seed: int | None, model: dict[str, str]
) -> int:
    """Write the header, or check the run against it. Return the seed to use."""
    header = database.execute("SELECT seed, model FROM header").fetchone()
    if header is None:
        seed = secrets.randbits(32) if seed is None else seed
        insert(database, "header", [(str(seed), json.dumps(model))])
        return seed
    stored_seed = int(header[0])
    if changes := differences(json.loads(header[1]), model):
        opening = f"{path} is the checkpoint of another scenario; name another checkpoint, or undo:"
        raise ScenarioError("\n  ".join([opening, *changes]))
    if seed not in (None, stored_seed):
        raise ScenarioError(
            f"seed is {seed}, but {path} was begun with seed {stored_seed}; leave the seed out, "
            "or name another checkpoint."
        )
    return stored_seed
