"""What a checkpoint holds at one moment, even while a run is writing it."""

import json
from collections import defaultdict
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ruinlab.cluster.accounts import Answer, Outcome
from ruinlab.cluster.checkpoints.database import as_path, open_database, reported, transaction
from ruinlab.cluster.checkpoints.rows import Goal, Key, read_tallies
from ruinlab.cluster.ledger import Ledger
from ruinlab.scenarios import ScenarioError
from ruinlab.simulate.jobs import JobSpec


@dataclass
class CellProgress:
    """Over the cell's methods. With `precision`, `wanted` is the need that is known so far."""

    done: int = 0
    wanted: int = 0
    is_finished: bool = True
    failure: str = ""
    shortfall: str = ""


@dataclass(frozen=True)
class Snapshot:
    """The run that started last. `scenario` is as a result stores it."""

    path: Path
    stream_version: int
    seed: int
    ruinlab_version: str
    request: dict[str, Any]
    scenario: str
    goals: list[Goal]
    ledgers: dict[bytes, Ledger]

    def progress(self) -> dict[int, CellProgress]:
        """By position in the sweep."""
        cells: dict[int, CellProgress] = defaultdict(CellProgress)
        for goal in self.goals:
            cell, done = cells[goal.cell], self.ledgers[goal.key].known(goal.paths)
            cell.done += done
            cell.wanted += goal.paths
            cell.is_finished &= bool(goal.is_last_round) and done == goal.paths and not goal.failure
            cell.failure = cell.failure or goal.failure
            cell.shortfall = cell.shortfall or goal.shortfall
        return dict(sorted(cells.items()))

    def outcome(self, spec_for: Callable[[Goal], JobSpec]) -> Outcome:
        """The answers so far, each with the job that can read its sums."""
        outcome = Outcome([])
        for goal in self.goals:
            ledger = self.ledgers[goal.key]
            if goal.failure:
                outcome.failures.setdefault(goal.cell, goal.failure)
            elif paths := ledger.known(goal.paths):
                answer = Answer(spec_for(goal), goal.cell, ledger.partial_total(goal.paths), paths)
                outcome.add(answer, Key.unpacked(goal.key).stream_version)
            if goal.shortfall:
                outcome.shortfalls.setdefault(goal.cell, goal.shortfall)
        return outcome


def read_checkpoint(path: Any) -> Snapshot:
    path = as_path(path)
    no_run = ScenarioError(f"{path} holds no run to report on; start or resume one on it.")
    with (
        reported(path, "open"),
        closing(open_database(path, writing=False)) as database,
        transaction(database, writing=False),
    ):
        if not database.execute("SELECT 1 FROM sqlite_master").fetchone():
            raise no_run
        header = database.execute("SELECT seed FROM header").fetchone()
        run = database.execute("SELECT * FROM runs").fetchone()
        if not (header and run):
            raise no_run
        number, version, streams, request, scenario, goal_count = run
        found = database.execute("SELECT * FROM goals WHERE run = ? ORDER BY cell", (number,))
        goals = [Goal(*row) for row in found]
        if len(goals) != goal_count:
            raise ScenarioError(f"{path} has lost its list of cells; resume the run to mend it.")
        keys = {goal.key: Key.unpacked(goal.key) for goal in goals}
        stored = read_tallies(database, {key.digest for key in keys.values()})
        ledgers = {packed: Ledger(key.block_paths, stored.get(key)) for packed, key in keys.items()}
        return Snapshot(
            path, streams, int(header[0]), version, json.loads(request), scenario, goals, ledgers
        )
