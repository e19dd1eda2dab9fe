"""The largest loss ever reached by a random walk with a downward drift, on a lattice.

The laws G+ and G- of the first rise above the start and of the first return to or below it
determine each other, through their renewal measures U+ and U-:

    G+(above x) = sum over y of U-(y) P(step > x + y),    G-(-j) = sum over x of U+(x) p(-j - x).

A step cannot fall far, so G- is short and U- soon constant. The far part of the first sum is then
a stop-loss premium, and a heavy tail is never cut off. The largest loss is compound geometric.
"""

import math
from dataclasses import dataclass

import numpy as np

from ruinlab.analysis.exact.convolution import Convolution, convolution_seconds
from ruinlab.analysis.exact.periodic.grid import SPARE_CELLS, Grid, Steps
from ruinlab.analysis.exact.refinement import Estimate, Floats
from ruinlab.analysis.exact.series import convolve, solve_renewal, unit_tilt
from ruinlab.numerics.budget import TooFine, spend
from ruinlab.numerics.lattices import mean_tails
from ruinlab.scenarios import Law

SETTLING = 12  # U- is followed for at least this many of the deepest falls
_POINT_SECONDS = 4e-7
_LONGEST_WAIT = 1e-9  # the share of the mean waiting time that may lie in longer waits


def maximum_tails(steps: Steps, size: int, reach: int) -> Estimate:
    """P(largest loss > k) for k below `size`, with U- taken as constant from `reach` on."""
    depth = steps.depth
    held = np.flatnonzero(steps.tails > 0).max(initial=0) + 1 - depth
    if held <= 0:
        return Estimate(np.zeros(size), np.zeros(size))
    spend(_POINT_SECONDS * size + convolution_seconds(min(size, held), min(reach, held)))
    rising = np.zeros(size + depth + reach)
    rising[: len(steps.tails) - depth] = steps.tails[depth:][: len(rising)]
    beyond = steps.beyond + steps.tails[depth + len(rising) :].sum()
    stop_loss = np.cumsum(rising[::-1])[::-1] + beyond
    drift = np.sum(1 - steps.tails[:depth]) - stop_loss[0]
    if not drift > 0:
        raise TooFine
    level, ripple = _falling_measure(steps, rising, stop_loss, reach)
    # What the taper misses shows only where the tail bends sharply.
    lasting = np.abs(np.cumsum(ripple[: reach // 4 : -1])).max()
    bends = np.maximum.accumulate(np.abs(np.diff(rising[:-depth], 2))[::-1])[::-1]

    ladder, near = level * stop_loss[:size], min(size, held)
    ripple = ripple[:held]
    ladder[:near] += Convolution(ripple[::-1])(rising[None, : near + len(ripple) - 1])[0]
    # With a small drift all hangs on 1 - G+(above 0), which Wald's identity gives precisely.
    if ladder[0] > 0.5:
        ladder *= (1 - drift * level) / ladder[0]
    ladder = np.maximum(ladder, 0.0)
    masses = np.maximum(-np.diff(ladder, prepend=ladder[0]), 0.0)
    tilt = np.minimum(unit_tilt(masses[None]), 60 / size)
    terms, tilt, noise = solve_renewal(ladder[None], masses[None], tilt)
    decay = np.exp(-tilt * np.arange(size))
    tails = terms[0] * decay
    unsettled = lasting * bends[reach // 4 :][:size] / np.maximum(ladder, np.abs(tails) + 1e-300)
    relative = np.maximum.accumulate(unsettled) * (1 - np.log(np.abs(tails) + 1e-300))
    return Estimate(tails, noise * decay + np.abs(tails) * np.minimum(relative, 1))


def _falling_measure(
    steps: Steps, rising: Floats, stop_loss: Floats, reach: int
) -> tuple[float, Floats]:
    """U- as its limit plus a ripple that dies away."""
    depth = steps.depth
    down = np.maximum(steps.masses[: depth + 1], 0.0)
    falls = down[::-1] / down.sum()
    # A smooth taper sums even a ripple that lasts, as it does when the steps hardly vary.
    taper = np.cos(np.clip(np.arange(reach) / reach * 4 - 1, 0, 3) * math.pi / 6) ** 2
    for _ in range(200):
        spend(5e-4 + _POINT_SECONDS * reach)
        deeper = np.cumsum(falls[:0:-1])[::-1]
        level = 1 / deeper.sum()
        ripple = (_renewal_measure(falls, reach) - level) * taper
        ripple[reach // 2] += level**2 * (deeper @ np.arange(depth)) - ripple.sum()
        ladder = convolve(rising[: depth + reach], ripple[::-1])[reach - 1 : reach + depth]
        ladder += level * stop_loss[: depth + 1]
        rises = _renewal_measure(-np.diff(ladder, prepend=ladder[0]), depth + 1)
        earlier, falls = falls, np.maximum(convolve(down, rises)[depth::-1], 0.0)
        falls /= falls.sum()
        if np.abs(falls - earlier).sum() < 1e-9:
            return level, ripple
    raise TooFine


def _renewal_measure(masses: Floats, size: int) -> Floats:
    weights = np.zeros((1, max(size, 8)))
    weights[0, : len(masses)] = masses
    return solve_renewal(np.eye(1, weights.size), weights, np.zeros(1)).terms[0, :size]


@dataclass(frozen=True)
class RenewalWalk:
    """A grid solver for ultimate ruin with renewal arrivals: each step is a claim less premium."""

    claims: Law
    wait: Law
    premium: float

    def __call__(self, capitals: Floats, horizons: Floats, cells: int) -> Estimate:
        mean = self.wait.moment(1)
        waits = mean * 1.2 ** np.arange(60)
        short = self.wait.stop_loss(waits) <= _LONGEST_WAIT * mean
        if not short.any():
            raise TooFine
        deepest = self.premium * waits[np.argmax(short)]
        step = (capitals[-1] + deepest) / cells
        size, depth = math.ceil(capitals[-1] / step) + SPARE_CELLS, math.ceil(deepest / step)
        end = size + (SETTLING + 1) * depth
        spend(_POINT_SECONDS * end + convolution_seconds(end, depth))
        earned = -np.diff(mean_tails(self.wait, step / self.premium, depth), prepend=1, append=0)
        tails = np.append(np.ones(depth), mean_tails(self.claims, step, end + depth))
        beyond = earned @ self.claims.stop_loss(step * (end + np.arange(depth + 1))) / step
        tails = Convolution(earned[::-1])(tails[None])[0]
        steps = Steps(tails, 0 * tails, depth, beyond)
        means, errors = maximum_tails(steps, size, SETTLING * depth)
        jumps = all(len(law.atoms()[0]) for law in (self.wait, self.claims))
        values, smeared = Grid(step, jumps=jumps).read(means, capitals)
        drift = self.premium * mean - self.claims.moment(1)
        cut = self.premium * self.wait.stop_loss(deepest / self.premium) / drift
        relative = cut * (1 - np.log(np.maximum(values, 1e-300)))
        return Estimate(values, errors[(capitals / step).astype(int)] + smeared + relative * values)
