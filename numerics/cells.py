"""A cell: one portfolio of a sweep, with its prices and the capitals and horizons asked for."""

from dataclasses import dataclass

from ruinlab.numerics.prices import Prices, price
from ruinlab.scenarios import Portfolio, Scenario, ScenarioError

_CELLS_NAMED = 5


@dataclass(frozen=True)
class Cell:
    """All that a simulation or a formula needs to know of one point of a sweep."""

    portfolio: Portfolio
    capital: tuple[float, ...]
    horizon: tuple[float, ...]
    prices: Prices


def priced_cells(scenario: Scenario) -> list[Cell]:
    """Every cell of the sweep in C order, or one error that names the cells at fault."""
    grid = scenario.grid
    basis = scenario.base.portfolio if scenario.pricing == "base" and grid.dims else None
    cells, faults = [], []
    for index in range(grid.size):
        try:
            portfolio = grid.cell(index).portfolio
            prices = price(portfolio, basis)
        except ScenarioError as error:
            if not grid.dims:
                raise
            faults.append((grid.label(index), str(error)))
        else:
            cells.append(Cell(portfolio, scenario.capital, scenario.horizon, prices))
    if faults:
        raise ScenarioError(_describe(faults, grid.size))
    return cells


def _describe(faults: list[tuple[str, str]], cells: int) -> str:
    named = [text if label in text else f"{label}: {text}" for label, text in faults[:_CELLS_NAMED]]
    if len(faults) > _CELLS_NAMED:
        named.append(f"and {len(faults) - _CELLS_NAMED:,} more")
    return "\n  ".join([f"{len(faults):,} of the sweep's {cells:,} cells cannot run:", *named])
