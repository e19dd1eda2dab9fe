"""What a run is asked for, and the work that follows from it."""

from dataclasses import dataclass
from typing import Any, Self

from ruinlab._arguments import DEFAULT_PATHS
from ruinlab._labels import line_names
from ruinlab._run.variables import DIMENSIONS, LONG_NAMES
from ruinlab.cluster import check_request
from ruinlab.numerics.cells import Cell, priced_cells
from ruinlab.numerics.datasets import check_names, check_size
from ruinlab.scenarios import Scenario, ScenarioError
from ruinlab.simulate.jobs import JobSpec
from ruinlab.simulate.methods import plan

VARIABLES = 9
"""Over cells, capitals and horizons, in every run."""


@dataclass(frozen=True)
class Request:
    """`baseline` is a position in the sweep."""

    paths: int | None = None
    precision: float | None = None
    budget: float | None = None
    method: str | None = None
    baseline: int | None = None

    @classmethod
    def checked(
        cls, paths: Any, precision: Any, budget: Any, method: Any, baseline: int | None
    ) -> Self:
        if paths is None and precision is None:
            paths = DEFAULT_PATHS
        check_request(paths=paths, precision=precision, budget=budget)
        if not isinstance(method, str | None):
            raise ScenarioError(f'method is {method!r:.60}; give a name, such as "plain".')
        return cls(
            paths and int(paths),
            precision and float(precision),
            budget and float(budget),
            method,
            baseline,
        )

    @property
    def goal(self) -> dict[str, Any]:
        return {"paths": self.paths, "precision": self.precision, "budget": self.budget}

    @property
    def stored(self) -> dict[str, Any]:
        """As attributes of a result."""
        settings = {**self.goal, "method": self.method}
        return {f"requested_{key}": value for key, value in settings.items() if value is not None}


@dataclass(frozen=True)
class Prepared:
    scenario: Scenario
    request: Request
    cells: list[Cell]
    specs: list[JobSpec]
    result_bytes: int


def prepare(scenario: Scenario, request: Request) -> Prepared:
    """Price every cell and choose its methods, so that all that can be refused is refused now."""
    sizes = {
        "cells": scenario.grid.size,
        "capitals": len(scenario.capital),
        "horizons": len(scenario.horizon),
    }
    variables = VARIABLES + 4 * (request.baseline is not None)
    check_size(sizes, variables)
    check_names(scenario.grid, [*LONG_NAMES, *DIMENSIONS])
    cells = priced_cells(scenario)
    size = check_size(sizes, variables + len(line_names([cell.portfolio for cell in cells])))
    specs = plan(
        cells, method=request.method, precision=request.precision, baseline=request.baseline
    )
    return Prepared(scenario, request, cells, list(specs), size)
