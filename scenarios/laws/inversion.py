"""Quantiles of a law that has no formula for them, many at a time."""

from typing import TYPE_CHECKING

import numpy as np

from ruinlab.scenarios.laws.arrays import Array
from ruinlab.scenarios.laws.mesh import log_odds

if TYPE_CHECKING:
    from ruinlab.scenarios.laws.base import Law


_TOLERANCE = 2e-15
_SECANT_STEPS, _MAX_STEPS = 12, 120


class Inverter:
    """Solves log(tail / cdf) = target, from brackets that keep atoms and gaps exact."""

    def __init__(self, law: "Law") -> None:
        self.law = law
        low, high = law.support
        mesh = law._coarse_mesh
        quarters = mesh[:-1, None] + np.diff(mesh)[:, None] * np.array([0.25, 0.5, 0.75])
        just_below_atoms = np.nextafter(law.atoms()[0], 0)
        octaves = 2.0 ** np.arange(-1074, 1024)
        points = np.unique(np.r_[mesh, quarters.ravel(), just_below_atoms, octaves])
        self.points = points[(points >= low) & (points <= high)]
        self.odds = np.minimum.accumulate(log_odds(law, self.points))

    def quantile(self, p: Array) -> Array:
        return self._solve(np.log1p(-p) - np.log(p))

    def tail_quantile(self, q: Array) -> Array:
        return self._solve(np.log(q) - np.log1p(-q))

    def _solve(self, target: Array) -> Array:
        # The slack puts a probability that is a jump's end, but for rounding, on that jump.
        upper = np.searchsorted(-self.odds, -target - _TOLERANCE)
        out = np.r_[self.points, np.inf][upper]
        todo = np.flatnonzero((upper > 0) & (upper < len(self.points)))
        upper, target = upper[todo], target[todo]
        low, high = self.points[upper - 1], self.points[upper]
        state = np.array(
            [low, high, low, self.odds[upper - 1] - target, high, self.odds[upper] - target, target]
        )
        for step in range(_MAX_STEPS):
            low, high, _, _, latest, miss, target = state
            solved = np.abs(miss) <= _TOLERANCE * (1 + np.abs(target))
            done = solved | (high - low <= 4e-16 * high + 1e-323)
            out[todo] = np.where(solved, latest, high)
            todo, state = todo[~done], state[:, ~done]
            if not todo.size:
                break
            state = self._narrowed(state, bisect=step >= _SECANT_STEPS and step % 2 == 0)
        return out

    def _narrowed(self, state: Array, bisect: bool) -> Array:
        """One secant step, or a bisection where that would leave the bracket."""
        low, high, earlier, earlier_miss, latest, miss, target = state
        step = miss * ((earlier - latest) / (miss - earlier_miss))
        # Stepping at least one float closes the bracket when the root is that near.
        guess = latest + np.sign(miss) * np.maximum(np.abs(step), np.spacing(latest))
        usable = (guess > low) & (guess < high) & np.isfinite(earlier_miss) & (not bisect)
        guess = np.where(usable, guess, low + (high - low) / 2)
        new_miss = log_odds(self.law, guess) - target
        low, high = np.where(new_miss > 0, guess, low), np.where(new_miss > 0, high, guess)
        return np.array([low, high, latest, miss, guess, new_miss, target])
