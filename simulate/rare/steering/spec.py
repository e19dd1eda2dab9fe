"""Whether steering applies to a cell, the light description of its work, and its estimate."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from ruinlab.numerics.cells import Cell
from ruinlab.numerics.forms import NoForm
from ruinlab.scenarios import Line, NegativeBinomial, Poisson, Polya, Portfolio, Product
from ruinlab.simulate.book import Book, book_of, claim_kinds
from ruinlab.simulate.jobs import Estimate, Job, Tally, block_size
from ruinlab.simulate.limits import check_runnable
from ruinlab.simulate.rare.far_future import FarFuture, far_future
from ruinlab.simulate.weighted import weighted_estimate

MOST_TRAINING_SECONDS = 120.0

_MOST_KINDS, _MOST_CAPITALS, _MOST_HORIZONS = 32, 4, 3
_STEP_SECONDS, _YEAR_SECONDS, _CAPITAL_SECONDS = 2e-8, 4e-8, 2e-7
_TRAINING_PATHS = 12_000  # For each capital and horizon that is aimed at.
_LEAST_BLOCK = 256  # Enough for most batches to follow one plan.
_UNSEEN = 3.7
_UNRESOLVED = 2.0**-64  # The tail at which a quantile table ends.


@dataclass(frozen=True)
class SteeringSpec:
    method: ClassVar[str] = "cross-entropy"
    relative_variance: ClassVar[float] = 15.0  # Of one path, as a rule.

    cells: tuple[int, ...]
    horizons: tuple[int, ...]
    book: Book
    premium: float
    capital: tuple[float, ...]
    horizon: tuple[float, ...]  # To which paths are followed.
    beyond: FarFuture | None  # For an infinite horizon.

    @cached_property
    def aims(self) -> tuple[list[float], list[float]]:
        """The capitals and horizons for which plans are trained."""
        ranks = np.linspace(len(self.capital) - 1, 0, min(len(self.capital), _MOST_CAPITALS))
        capitals = sorted(self.capital[round(rank)] for rank in ranks)
        if self.beyond:
            return capitals, list(self.beyond.aims)
        wanted = np.geomspace(self.horizon[0], self.horizon[-1], _MOST_HORIZONS)
        nearest = np.abs(np.log(np.divide.outer(wanted, self.horizon))).argmin(axis=1)
        return capitals, sorted({self.horizon[place] for place in nearest})

    def _seconds_until(self, horizon: float) -> float:
        portfolio = self.book.portfolio
        sources = len(portfolio.rates())
        step = _STEP_SECONDS * (1 + 0.3 * (sources > 1) + 0.1 * len(self.book.treaties))
        seconds = step * portfolio.steps_per_year * horizon
        return seconds + _YEAR_SECONDS * (1 + sources) * math.ceil(horizon)

    @cached_property
    def seconds_per_path(self) -> float:
        """Most paths are ruined, and that by half the horizon."""
        return self._seconds_until(self.horizon[-1]) / 2 + _CAPITAL_SECONDS * len(self.capital)

    @property
    def training_seconds(self) -> float:
        capitals, horizons = self.aims
        return _TRAINING_PATHS * len(capitals) * sum(map(self._seconds_until, horizons))

    @property
    def block_paths(self) -> int:
        return max(block_size(self.seconds_per_path), _LEAST_BLOCK)

    def only(self, cells: Sequence[int]) -> "SteeringSpec":
        return replace(self, cells=tuple(cells))

    def build(self) -> Job:
        from ruinlab.simulate.rare.steering.job import SteeringJob

        return SteeringJob(self.book, self.premium, self.capital, self.horizon, self.aims)

    def estimate(self, tally: Tally, paths: int) -> Estimate:
        sums, notes = self.beyond.continued(tally, paths) if self.beyond else (tally, ())
        estimate = weighted_estimate(sums | {"log_scale": 0 * sums["weight"]}, paths)
        # Some paths are not steered at all, so their count bounds what no path has shown.
        unseen = min(_UNSEEN / float(tally["unsteered"]), 1.0)
        unresolved = _UNRESOLVED * self.book.portfolio.steps_per_year * self.horizon[-1]
        is_seen = sums["weight"] > 0
        upper = np.where(is_seen, np.minimum(estimate.upper + unresolved, 1.0), unseen)
        if (is_seen & (estimate.probability < 100 * unresolved)).any():
            notes += (f"probabilities below {100 * unresolved:.0e} lie beyond the tables of draws",)
        if (estimate.probability < 10 / paths).any() and (left := _unsteered(self.book.portfolio)):
            notes += (
                f"{' and '.join(left)} are drawn from their own laws, so any ruin that needs "
                f"them at a chance below {1 / paths:.0e} is missing from the estimate",
            )
        extras = estimate.extras | ({"remainder": sums["remainder"] / paths} if self.beyond else {})
        return replace(estimate, upper=upper, extras=extras, notes=(*estimate.notes, *notes))


def steering_spec(index: int, cell: Cell, horizons: Sequence[int]) -> SteeringSpec | str:
    """The work for these positions of the cell's horizons: finite ones, or the one infinite."""
    portfolio, premium = cell.portfolio, cell.prices.net_premium
    if portfolio.custom:
        return "the claims come from a Python function, whose draws cannot be steered"
    if premium < 0 and not portfolio.periods_per_year:
        return f"the net premium is {premium:g}, so ruin may come between claims"
    if len(claim_kinds(portfolio)) > _MOST_KINDS:
        return f"there are more than {_MOST_KINDS} lines and hits of shocks"
    if not portfolio.rates().any():
        return "there are no claims"
    horizon, beyond = tuple(cell.horizon[place] for place in horizons), None
    if horizon[-1] == math.inf:
        try:
            beyond = far_future(cell)
        except NoForm as reason:
            return str(reason)
        horizon = beyond.horizons
    book = book_of(portfolio, cell.prices)
    lines = tuple(_as_mixed_poisson(line, portfolio) for line in book.portfolio.lines)
    book = replace(book, portfolio=book.portfolio.unchecked_copy(lines=lines))
    spec = SteeringSpec((index,), tuple(horizons), book, premium, cell.capital, horizon, beyond)
    if spec.training_seconds > MOST_TRAINING_SECONDS:
        return (
            f"paths of {horizon[-1]:.3g} years and {portfolio.steps_per_year * horizon[-1]:.3g} "
            f"steps would need about {spec.training_seconds:.2g} core-seconds of training, and "
            f"the limit is {MOST_TRAINING_SECONDS:g}"
        )
    check_runnable(portfolio, horizon[-1])
    return spec


def _as_mixed_poisson(line: Line, portfolio: Portfolio) -> Line:
    """Pólya's process is one, and its rate can then be steered."""
    counts = line.frequency
    if not (isinstance(counts, Polya) and counts.contagion) or line.mixing or portfolio.mixing:
        return line
    variance = counts.rate * (1 + counts.contagion * counts.rate)
    return line.unchecked_copy(frequency=NegativeBinomial(counts.rate, variance))


def _unsteered(portfolio: Portfolio) -> list[str]:
    kinds = {type(line.frequency) for line in portfolio.lines}
    left = []
    if portfolio.contagion or kinds - {Poisson, NegativeBinomial}:
        left.append("the arrivals that are not Poisson")
    losses = [line.severity.ground_up for line in portfolio.lines]
    losses += [hit.severity.ground_up for shock in portfolio.shocks for hit in shock.hits]
    if any(isinstance(loss, Product) and len(loss.factors) > 2 for loss in losses):
        left.append("a product's factors after the second")
    return left
