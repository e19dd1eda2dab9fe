"""Plans as the tables that kernels read."""

from collections.abc import Sequence

import numpy as np

from ruinlab.numerics.ties import up_to
from ruinlab.simulate.compiled.lanes import LANES
from ruinlab.simulate.rare.steering.inputs import BINS, Inputs
from ruinlab.simulate.rare.steering.plans import Plan

PHASES_A_FOLD = 8
"""Interest makes later claims count for less, so a steady plan fades: by e in so many phases."""
_MOST_PHASES = 28


class Moods:
    def __init__(
        self, inputs: Inputs, plans: Sequence[Plan], shares: np.ndarray, force: float
    ) -> None:
        self.horizon = max(plan.horizon for plan in plans)
        spare = -len(plans) % LANES
        plans = [*plans, *[plans[0]] * spare]
        self.shares = np.r_[shares, np.zeros(spare)]
        self.deadlines = up_to([plan.horizon for plan in plans])
        self.storm_chances = np.array([plan.storm_chance for plan in plans])
        phases = np.arange(min(int(self.horizon * force * PHASES_A_FOLD) + 1, _MOST_PHASES))
        self.fades = np.exp(-np.outer(phases / PHASES_A_FOLD, np.tile(self.storm_chances == 1, 2)))
        moods = [plan.stormy for plan in plans] + [plan.calm for plan in plans]
        fades = self.fades[..., None]
        shifts = fades * np.array([mood.shifts for mood in moods])
        rates = 1 + fades * (np.array([mood.rates for mood in moods]) - 1)
        ratios = 1 + fades[..., None] * (np.array([mood.ratios for mood in moods]) - 1)
        self.coefficients = _coefficients(inputs, shifts, rates, ratios)
        self.shifts, self.rates = (np.moveaxis(each, 2, 0).copy() for each in (shifts, rates))
        self.starts, self.maps = [], []
        for index, draw in enumerate(inputs.draws):
            chances = ratios[:, :, index] * np.diff(draw.edges)
            before = np.cumsum(chances[..., :-1], axis=-1)
            starts = np.concatenate([0 * before[..., :1], before], axis=-1)
            starts[..., draw.edges[:-1] == 1] = 2.0  # Bins that only fill the table.
            columns = starts, 1 / ratios[:, :, index], draw.edges[:-1], 0.0
            self.starts.append(starts)
            self.maps.append(np.stack(np.broadcast_arrays(*columns), axis=-1))


def _coefficients(
    inputs: Inputs, shifts: np.ndarray, rates: np.ndarray, ratios: np.ndarray
) -> np.ndarray:
    """Of each statistic in the log of the likelihood ratio, over phases, slots and moods."""
    table = np.zeros((*shifts.shape[:2], inputs.slots))
    table[..., inputs.latent_slots] = shifts
    once, yearly = np.split(shifts**2 / 2, [len(inputs.once)], axis=-1)
    table[..., 0], table[..., inputs.year_slot] = -once.sum(axis=-1), -yearly.sum(axis=-1)
    bins = ratios.reshape(*shifts.shape[:2], BINS * len(inputs.draws))
    table[..., inputs.event_slot :] = np.concatenate([np.log(rates), 1 - rates, np.log(bins)], -1)
    return table.swapaxes(1, 2).copy()
