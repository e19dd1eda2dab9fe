"""One search for each cell, capital, horizon and target, all fed from the same simulations."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import xarray as xr

from ruinlab._arguments import seed_or_drawn
from ruinlab._failures import total_failure
from ruinlab._load import Source, load, naming
from ruinlab._progress import progress_bar
from ruinlab._run.pricing import pricing_notices
from ruinlab._run.request import Request
from ruinlab._solve.answers import answer
from ruinlab._solve.by_simulation import DEFAULT_PRECISION, BySimulation
from ruinlab._solve.question import Ask, Problem, Reader, checked_range, checked_targets
from ruinlab._solve.result import Table
from ruinlab._solve.unknown import CAPITAL, Unknown, checked_key, without_sweep_of
from ruinlab.cluster import check_request, held
from ruinlab.numerics.crossings import Curve, Effort, search
from ruinlab.numerics.datasets import FAILED, stamp
from ruinlab.scenarios import ScenarioError
from ruinlab.scenarios.sweeps.editing import dotted
from ruinlab.scenarios.values import is_list
from ruinlab.simulate.jobs import STREAM_VERSION

BATCH = 256
"""Problems that are searched together."""


class Solver:
    """Making one and telling it what to `use` refuses all that can be refused."""

    def __init__(self, source: Source, key: object, target: object, between: object) -> None:
        self._source, self._given, path = source, load(source), checked_key(key)
        self.key, self._targets = dotted(path), checked_targets(target)
        ends = checked_range(between, 0.0 if path == CAPITAL else -math.inf)
        self._attrs: dict[str, Any] = {"key": self.key, "pricing": self._given.pricing or "cell"}
        if ends:
            self._attrs |= {"between_from": ends[0], "between_to": ends[1]}
        with naming(source):
            self.scenario = scenario = without_sweep_of(self._given, path)
            axes = {"capital": scenario.capital} if path != CAPITAL else {}
            axes["horizon"] = scenario.horizon
            self._scalars = {} if is_list(target) else {"target": self._targets[0]}
            self.table = Table(
                scenario, axes | ({} if self._scalars else {"target": self._targets})
            )
            basis = scenario.base.portfolio if scenario.pricing == "base" else None
            self.unknowns = []
            for index in range(scenario.grid.size):
                cell = scenario.grid.cell(index)
                try:
                    self.unknowns.append(Unknown(cell, path, basis, ends))
                except ScenarioError as fault:
                    label = scenario.grid.label(index)
                    raise fault.at(label and f"sweep cell {label}") from None

    def use(self, by: Any, *, seed: object, workers: Any, client: Any, **sampling: Any) -> None:
        """A formula, or else simulation with these options of `run`."""
        self._place = client, workers
        self._reader: Reader
        if by is not None:
            from ruinlab._solve.by_formula import ByFormula

            options = {**sampling, "seed": seed, "workers": workers, "client": client}
            for name in (name for name, value in options.items() if value is not None):
                raise ScenarioError(f"{name} is for simulation, and by gives a formula; drop one.")
            self._reader = ByFormula(by)
            formula = self._reader.formula
            self._attrs |= {"formula": formula.name, "formula_kind": formula.kind}
            return
        if sampling["budget"] is not None and sampling["paths"] is sampling["precision"] is None:
            sampling["precision"] = DEFAULT_PRECISION
        request = Request.checked(**sampling, baseline=None)
        check_request(**request.goal, workers=workers, client=client)
        if sampling["paths"] is None:  # The default is then chosen for each target and horizon.
            request = replace(request, paths=None)
        self._attrs |= {"seed": seed_or_drawn(seed), "stream_version": STREAM_VERSION}
        self._attrs |= request.stored
        self._reader = reader = BySimulation(request, self._attrs["seed"])
        with naming(self._source):
            for cell in range(len(self.unknowns)):
                kinds = {(p.horizon, reader.counts(p)): p for p in self._problems(cell)}
                for problem in kinds.values():
                    reader.check(problem)

    def notices(self) -> list[str]:
        """What the user should know before the work starts."""
        notices = []
        if (ruin := self._targets[-1]) > 0.5:
            notices.append(
                f"the target is a probability of ruin, and {ruin:.12g} is a high one. For survival "
                f"with that probability, write {1 - ruin:.12g}."
            )
        for axis in self._given.sweep:
            if axis not in self.scenario.sweep:
                notices.append(f"the sweep over {axis.key} is left out, as {self.key} is sought.")
        notices += pricing_notices(self.scenario, [unknown.own for unknown in self.unknowns])
        if self.scenario.pricing is None and self.unknowns[0].moves_premium():
            notices.append(
                f"{self.key} moves the expected claims and pricing is not given, so the premium "
                'moves with them. To keep the premium as it is, set pricing = "base".'
            )
        return notices

    def run(self, progress: bool | None = None) -> xr.Dataset:
        rows, reader = self.table.rows, self._reader
        waiting = itertools.chain.from_iterable(map(self._problems, range(len(self.unknowns))))
        with ExitStack() as stack:
            show = stack.enter_context(progress_bar(progress))
            if isinstance(reader, BySimulation):
                reader.place = stack.enter_context(held(*self._place))
            for done in range(0, rows, BATCH):
                where = f"{done:,} of {rows:,} solved; " * (rows > BATCH)

                def begin(number: int, where: str = where) -> None:
                    words = f"{where}round {number}".capitalize()
                    reader.watch = lambda fraction: show(fraction, words)

                problems = list(itertools.islice(waiting, BATCH))
                for problem, curve, effort in _searched(problems, reader, begin):
                    self.table.add(problem, answer(problem, curve, effort))
        failures = self.table.failures
        if self.table.failed_rows == self.table.rows and isinstance(reader, BySimulation):
            raise total_failure({cell: why.removeprefix(FAILED) for cell, why in failures.items()})
        warnings = [*self.notices(), *self.table.warnings()]
        result = self.table.dataset(self._scalars)
        attrs = self._attrs | {"failed_cells": len(failures)}
        return stamp(result, "solve", self._given, warnings=warnings, **attrs)

    def _problems(self, cell: int) -> Iterator[Problem]:
        unknown = self.unknowns[cell]
        capitals = [math.nan] if unknown.is_capital else self.scenario.capital
        for where in itertools.product(capitals, self.scenario.horizon, self._targets):
            yield Problem(cell, unknown, *where)


def _searched(
    problems: Sequence[Problem], reader: Reader, begin: Callable[[int], None]
) -> Iterator[tuple[Problem, Curve, Effort]]:
    approaches = {problem: reader.approach(problem) for problem in problems}
    searches = {problem: search(problem.target, *approaches[problem]) for problem in problems}
    waiting = {problem: next(searches[problem]) for problem in problems}
    for number in itertools.count(1):
        if not waiting:
            return
        # Pilots go first, so that the dear passes wait for each other and are shared.
        pilots = [p for p, wanted in waiting.items() if wanted.level == approaches[p][1].pilot]
        asks = [Ask(problem, waiting.pop(problem)) for problem in pilots or list(waiting)]
        begin(number)
        for (problem, _), curve in zip(asks, reader.read(asks), strict=True):
            try:
                waiting[problem] = searches[problem].send(curve)
            except StopIteration as end:
                yield problem, end.value, approaches[problem][1]
