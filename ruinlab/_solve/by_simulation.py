"""The probability of ruin at trial values, by simulation. All trials use one seed."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ruinlab._arguments import DEFAULT_PATHS
from ruinlab._run.request import Request
from ruinlab._run.trust import approximation_notes
from ruinlab._solve.question import Ask, Problem
from ruinlab._solve.renumbered import Renumbered
from ruinlab._solve.trials import Trial, curves_for, trials_of
from ruinlab.cluster import Answer, Progress, execute
from ruinlab.cluster.errors import reason_for
from ruinlab.numerics.cells import Cell
from ruinlab.numerics.crossings import Curve, Effort, Level, Terrain
from ruinlab.numerics.datasets import FAILED
from ruinlab.scenarios import ScenarioError
from ruinlab.simulate.jobs import JobSpec
from ruinlab.simulate.methods import plan

COUNTING_METHODS = ("plain", "aggregated")
FEWEST_RUINS = 100
"""A target goes to the rare-event methods if neither the paths nor the default show so many."""
DEFAULT_PRECISION, DEFAULT_BUDGET = 0.02, 20.0
PILOT_RUINS, PILOT_PATHS, PILOT_SECONDS = 25, 1024, 0.25
_FINE = 1e-5
"""Planning for this precision picks the method that is best per path, whatever its setup."""


class BySimulation:
    """`place` and `watch` are set for the time of the work."""

    def __init__(self, request: Request, seed: int) -> None:
        self._request, self._seed = request, seed
        self.place: Any = None
        self.watch: Callable[[float], None] = lambda fraction: None

    def counts(self, problem: Problem) -> bool:
        """Whether ruined paths are counted, so that any number of capitals cost about as one."""
        if self._request.method is not None:
            return self._request.method in COUNTING_METHODS
        ruins = problem.target * max(self._request.paths or 0, DEFAULT_PATHS)
        return problem.horizon < math.inf and ruins >= FEWEST_RUINS

    def approach(self, problem: Problem) -> tuple[Terrain, Effort]:
        unknown, counts = problem.unknown, self.counts(problem)
        if unknown.is_capital:
            stride, fan = (2 * len(unknown.rungs), 200) if counts else (2, 6)
        elif counts and unknown.is_price:
            # Each price costs a scan of the claims, and many scans cost more than another pass.
            is_small = len(unknown.scenario.capital) * len(unknown.scenario.horizon) <= 4
            stride, fan = 8, 12 * is_small
        else:
            stride, fan = 2 * unknown.falls, 0
        tolerance = 1e-6 if unknown.is_capital else 1e-4
        terrain = Terrain(unknown.rungs, unknown.start, stride, fan, unknown.whole, tolerance)
        return terrain, self._effort(problem.target, counts)

    def _effort(self, target: float, counts: bool) -> Effort:
        paths, precision = self._request.paths, self._request.precision
        if paths is None and precision is None and counts:
            paths = DEFAULT_PATHS
        budget = math.inf if paths else self._request.budget or DEFAULT_BUDGET
        pilot = Level(PILOT_PATHS, min(PILOT_SECONDS, budget))
        if counts:
            pilot = Level(max(math.ceil(min(PILOT_RUINS / target, 1e12)), PILOT_PATHS), budget)
        if not paths:
            return Effort(pilot, precision=precision or DEFAULT_PRECISION, budget=budget)
        size = paths if paths < 3 * pilot.paths else max(pilot.paths, min(paths // 32, 4096))
        return Effort(pilot._replace(paths=size), paths)

    def check(self, problem: Problem) -> None:
        """Refuse what no method can run at any of the values about the start."""
        unknown, faults = problem.unknown, []
        nearby = np.argsort(np.abs(np.arange(len(unknown.rungs)) - unknown.start), kind="stable")
        for value in unknown.rungs[nearby[:24]].tolist():
            try:
                cell = replace(unknown.cell(value), horizon=(problem.horizon,))
                self._plan([cell], problem)
            except ScenarioError as fault:
                faults.append(fault)
            else:
                return
        raise faults[0]

    def read(self, asks: Sequence[Ask]) -> list[Curve]:
        named = trials_of(asks, self._grouping)
        trials = list(named.values())
        # Prices that are tried on the same capitals and horizons share their claims.
        prices = [t for t in trials if t.unknown.is_price and self.counts(t.problem)]
        capital = {amount for trial in prices for amount in trial.capital}
        horizon = {years for trial in prices for years in trial.horizon}
        for trial in prices:
            trial.capital, trial.horizon = capital, horizon
        for trial in trials:
            trial.prepare()
        by_paths: dict[int, list[JobSpec]] = defaultdict(list)
        for spec in self._specs(trials):
            if paths := _paths_for(spec.spec, trials[spec.cells[0]].level):
                by_paths[paths].append(spec)
            else:
                for index in spec.cells:
                    trials[index].reason = "its paths are too long for a search"
        for paths, specs in by_paths.items():
            outcome = execute(
                specs, seed=self._seed, paths=paths, client=self.place, progress=self._report
            )
            for index, reason in outcome.failures.items():
                trials[index].reason = FAILED + reason
            for answer in outcome.answers:
                _record(trials[answer.cell], answer)
        return curves_for(asks, named, self._grouping)

    def _report(self, progress: Progress) -> None:
        self.watch(progress.fraction)

    def _grouping(self, problem: Problem) -> Hashable:
        return None if self.counts(problem) else problem.horizon

    def _specs(self, trials: Sequence[Trial]) -> Iterator[Renumbered]:
        groups: dict[Hashable, list[int]] = defaultdict(list)
        for index, trial in enumerate(trials):
            if cell := trial.cell:
                alike = trial.level, cell.capital, cell.horizon
                groups[alike if self.counts(trial.problem) else index].append(index)
        for group in groups.values():
            yield from self._planned(trials, group)

    def _plan(self, cells: Sequence[Cell], problem: Problem) -> list[JobSpec]:
        precision = None if self.counts(problem) else _FINE
        return plan(cells, method=self._request.method, precision=precision)

    def _planned(self, trials: Sequence[Trial], group: list[int]) -> list[Renumbered]:
        cells = [cell for index in group if (cell := trials[index].cell)]
        try:
            specs = self._plan(cells, trials[group[0]].problem)
        except ScenarioError as fault:
            if len(group) > 1:
                return [spec for index in group for spec in self._planned(trials, [index])]
            trials[group[0]].reason = str(fault)
            return []
        return [Renumbered(spec, tuple(group[at] for at in spec.cells)) for spec in specs]


def _paths_for(spec: JobSpec, level: Level) -> int:
    """Whole blocks within the level's time, priced for one trial; 0 if one block is far dearer."""
    seconds = spec.only(spec.cells[:1]).seconds_per_path
    least = min(spec.block_paths, level.paths) * seconds + getattr(spec, "training_seconds", 0.0)
    if least > max(level.seconds, DEFAULT_BUDGET):
        return 0
    if level.paths * seconds <= level.seconds:
        return level.paths
    blocks = max(int(level.seconds / seconds / spec.block_paths), 1)
    return min(blocks * spec.block_paths, level.paths)


def _record(trial: Trial, answer: Answer) -> None:
    try:
        found = answer.spec.estimate(answer.tally, answer.paths)
    except Exception as error:  # One value's failure costs no other.
        trial.reason = FAILED + reason_for(error)
        return
    notes = "\n".join([*found.notes, *approximation_notes(found)])
    limits = found.lower, found.upper
    trial.record(found.probability, *limits, answer.paths, answer.spec.method, notes)
