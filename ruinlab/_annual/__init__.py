"""`annual`: the law of one year's claims."""

from collections.abc import Iterable, Sequence
from typing import Any

import xarray as xr

from ruinlab._annual.result import NAMES, Table, check_size
from ruinlab._arguments import DEFAULT_PATHS, checked_levels, seed_or_drawn
from ruinlab._failures import total_failure
from ruinlab._labels import line_names, portfolios_of
from ruinlab._load import Source, load, naming
from ruinlab._progress import Show, progress_bar
from ruinlab.cluster import Progress, check_request, execute, held, whole_number
from ruinlab.cluster.precision import MOST_PATHS
from ruinlab.numerics import datasets
from ruinlab.simulate.annual import passes
from ruinlab.simulate.annual.jobs import BASES, bases_of, year_of
from ruinlab.simulate.jobs import JobSpec, Tally

DEFAULT_LEVELS = (0.9, 0.99, 0.995)


def annual(
    scenario: Source,
    levels: float | str | Iterable[float | str] = DEFAULT_LEVELS,
    *,
    paths: int = DEFAULT_PATHS,
    seed: int | None = None,
    method: str | None = None,
    workers: int | None = None,
    client: Any = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Simulate the first year's claims, gross, ceded and net, before any premium.

    Args:
        scenario: A `Scenario`, the path of its file, or a result that holds one.
        levels: Of the VaR and TVaR: probabilities, such as 0.995 or ``"99.5%"``.
        paths: Years for each cell.
        method: ``"plain"`` or ``"aggregated"``, in place of the one that would be chosen.

    The other arguments are those of `run`.

    Returns:
        `expected_loss` and `standard_deviation` over `basis`; `value_at_risk` and
        `tail_value_at_risk` over `basis` and `level`; and with several lines `tail_share`, each
        line's share of the latter. Each has an `_error`, and 95% limits `_lower` and `_upper`.
    """
    study = Study(scenario, levels, paths, seed, method, workers, client)
    return datasets.announce(study.run(progress))


class Study:
    """A request for a year's figures. Making one refuses all that can be refused."""

    def __init__(
        self,
        source: Source,
        levels: object,
        paths: object,
        seed: object,
        method: object,
        workers: int | None,
        client: Any,
    ) -> None:
        self.scenario = load(source)
        self._levels, self._seed = checked_levels(levels), seed_or_drawn(seed)
        self._paths = whole_number("paths", paths, 2, MOST_PATHS)
        check_request(paths=self._paths, workers=workers, client=client)
        self._place = client, workers
        with naming(source):
            datasets.check_names(self.scenario.grid, NAMES)
            grid = self.scenario.grid
            check_size(grid.size, len(self._levels), line_names([grid.cell(0).portfolio]))
            self.portfolios = portfolios_of(self.scenario)
            self._years = [year_of(portfolio, method) for portfolio in self.portfolios]
            self._table = Table(self.scenario, self._years, self._levels)
        self.rows = len(self.portfolios) * len(BASES) * len(self._levels)
        self.reinsured = any(bases_of(portfolio) == BASES for portfolio in self.portfolios)

    def run(self, progress: bool | None = None) -> xr.Dataset:
        work = sum(passes.pass_sizes(self._paths)) * len(self._years)
        with held(*self._place) as place, progress_bar(progress) as show:
            engine = _Engine(self._seed, place, show, work)
            for batch in passes.batches(self._years, len(self._levels)):
                found = passes.measure(batch, self._levels, self._paths, engine.simulate)
                for cell in sorted(found.keys() - engine.failures.keys()):
                    self._table.add(cell, found[cell])
        if len(engine.failures) == len(self._years):
            raise total_failure(engine.failures)
        return self._table.dataset(self._seed, self._paths, engine.failures)


class _Engine:
    """Runs pass after pass under one progress bar, and remembers the cells that failed."""

    def __init__(self, seed: int, place: Any, show: Show, work: int) -> None:
        self.failures: dict[int, str] = {}
        self._seed, self._place = seed, place
        self._show, self._work, self._done = show, work, 0

    def simulate(self, jobs: Sequence[JobSpec], paths: int) -> dict[int, Tally]:
        if not jobs:
            return {}
        work = paths * len(jobs)
        self._work = max(self._work, self._done + work)

        def show(progress: Progress) -> None:
            self._show((self._done + work * progress.fraction) / self._work, "Simulating")

        outcome = execute(jobs, paths=paths, progress=show, seed=self._seed, client=self._place)
        self._done += work
        self.failures.update(outcome.failures)
        return {answer.cell: answer.tally for answer in outcome.answers}
