"""Choose the tilts for a grid of capitals and horizons, from a sample of it."""

import math
from dataclasses import dataclass

import numpy as np

from ruinlab.numerics.ties import monitored_dates
from ruinlab.simulate.tilting.cover import OUT_OF_REACH, Aim, Cover, least_costs
from ruinlab.simulate.tilting.effort import LEAST_STEPS, Effort
from ruinlab.simulate.tilting.model import Model
from ruinlab.simulate.tilting.outlook import FOR_EVER
from ruinlab.simulate.tilting.saddles import root_of, saddles_of

_MOST_POINTS, _MOST_TIMES = 40, 64


@dataclass(frozen=True)
class Aims:
    """Arrays are over the aims, but for the costs."""

    tilts: np.ndarray
    hurries: np.ndarray
    deadlines: np.ndarray
    capitals: np.ndarray  # How many of the grid's each aim follows a path for.
    horizons: np.ndarray  # Likewise.
    paths: np.ndarray  # Roughly what each needs for a relative error of 1.
    steps: float  # The mean work of a path.
    root: float  # The adjustment coefficient, or 0.
    costs: np.ndarray  # Over capitals and horizons: minus the log of Chernoff's bound, or inf.


def choose_aims(effort: Effort, once: float, capital: np.ndarray, horizon: np.ndarray) -> Aims:
    model = effort.model
    if model.periods:
        horizon = _dates(horizon, model.periods)
    capitals, horizons = _sample(capital), _sample(horizon)
    root, drift = root_of(model, once)
    times = _times(model, once, capitals[-1] / drift if drift > 0 else math.inf, horizons)
    aims, costs = [], np.full((len(capital), len(horizon)), np.inf)
    if len(times):
        saddles = saddles_of(model, once, capitals, times)
        aims = Cover(effort, once, root, saddles, capitals, horizons).aims()
        # What lies between the samples takes the cost of a neighbour that is no dearer.
        rows = np.searchsorted(capitals, capital, side="right") - 1
        costs = least_costs(saddles, horizons)[np.ix_(rows, np.searchsorted(horizons, horizon))]
    aims = aims or [Aim(0.0, math.inf, -math.inf, horizons[0], LEAST_STEPS, 1.0)]
    paths = np.array([aim.paths for aim in aims])
    return Aims(
        np.array([aim.tilt for aim in aims]),
        np.array([aim.hurry for aim in aims]),
        np.array([aim.deadline for aim in aims]),
        _before_next(capital, capitals, [aim.capital for aim in aims]),
        _before_next(horizon, horizons, [aim.horizon for aim in aims]),
        paths,
        float(np.average([aim.steps for aim in aims], weights=paths)),
        root,
        np.where(costs > OUT_OF_REACH, np.inf, costs),
    )


def _before_next(values: np.ndarray, sample: np.ndarray, ends: list[float]) -> np.ndarray:
    """How many values come before the first of the sample that is beyond each end."""
    firsts = np.append(np.searchsorted(values, sample), len(values))
    return firsts[np.searchsorted(sample, ends, side="right")].astype(np.int64)


def _dates(times: np.ndarray, periods: int) -> np.ndarray:
    return monitored_dates(times, periods) / periods


def _sample(values: np.ndarray) -> np.ndarray:
    """All of a few values. Of many, some at even steps and some among the first."""
    values = np.unique(values)
    if len(values) <= _MOST_POINTS:
        return values
    last, half = len(values) - 1, _MOST_POINTS // 2
    ranks = np.r_[np.linspace(0, last, half), np.geomspace(1, last, half), last - 1]
    return values[np.unique(ranks.round().astype(int))]


def _times(model: Model, once: float, likely: float, horizons: np.ndarray) -> np.ndarray:
    """The times of ruin to consider. Later ones are left to the root."""
    finite = horizons[(horizons > 0) & (horizons < math.inf)]
    if horizons[-1] == 0:
        return finite
    wait = 1 / max(float(model.rates(once).sum()), 1e-300)
    period = model.period
    last = min(horizons[-1], 4 * max(likely, model.memory, wait, period, model.has_years), FOR_EVER)
    # Under a great loading, ruin comes before the premium has paid for one event, or never.
    earning = wait * (1 - model.profit(once) / model.premium) if model.premium else wait
    first = period or min(wait, max(earning, 1e-12 * wait), last, *finite[:1]) / 4
    count = min(math.ceil(3 * math.log2(max(last / first, 1.0))) + 1, _MOST_TIMES)
    times = np.geomspace(first, max(last, first), count)
    if model.has_years:
        times = np.where(times > 3, times.round(), times)
        times = np.r_[times, 1.0, 2.0]
    if model.is_bounded and not model.periods:
        # The most that can be lost is lost just after a year has begun.
        starts = np.union1d(np.ceil(finite) - 1, [0.0])
        times = np.r_[times, np.add.outer(starts, np.geomspace(1e-10, 0.1, 10)).ravel()]
    if model.periods:
        times = _dates(times, model.periods)
    return np.union1d(times[(times > 0) & (times <= horizons[-1])], finite)
