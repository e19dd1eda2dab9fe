"""Laws made of atoms alone."""

from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ruinlab.scenarios import values as checks
from ruinlab.scenarios.errors import invalid
from ruinlab.scenarios.laws.arrays import merged_atoms
from ruinlab.scenarios.laws.base import Array, Atoms, Law
from ruinlab.scenarios.spec import key, spec
from ruinlab.scenarios.typed import Numbers

# A probability that is a step's end, but for rounding, belongs to that step.
_SLACK = 1e-14


class Steps:
    """Atoms with their running sums, from below and from above."""

    def __init__(self, values: Any, weights: Any) -> None:
        self.values, weights = merged_atoms(values, weights)
        total = weights.sum()
        self.masses = weights / total
        self.cdf = np.cumsum(weights) / total
        self.tail = np.r_[np.cumsum(weights[:0:-1])[::-1], 0.0] / total
        areas = np.diff(self.values) * self.tail[:-1]
        self.below = self.values[0] + np.r_[0.0, np.cumsum(areas)]
        self.above = np.r_[np.cumsum(areas[::-1])[::-1], 0.0]

    def index(self, x: Array) -> Any:
        return np.searchsorted(self.values, x, side="right") - 1


class AtomicLaw(Law):
    @property
    def _steps(self) -> Steps:
        raise NotImplementedError

    def _atoms(self) -> Atoms:
        return self._steps.values, self._steps.masses

    def _support(self) -> tuple[float, float]:
        return self._steps.values[0], self._steps.values[-1]

    def _tail(self, x: Array) -> Array:
        return self._steps.tail[self._steps.index(x)]

    def _log_tail(self, x: Array) -> Array:
        return np.log(self._tail(x))

    def _cdf(self, x: Array) -> Array:
        return self._steps.cdf[self._steps.index(x)]

    def _quantile(self, p: Array) -> Array:
        return self._steps.values[np.searchsorted(self._steps.cdf, p * (1 - _SLACK))]

    def _tail_quantile(self, q: Array) -> Array:
        return self._steps.values[np.searchsorted(-self._steps.tail, -q * (1 + _SLACK))]

    def _layer_moment(self, k: float, start: float, width: float) -> float:
        values, masses = self._atoms()
        return float((np.clip(values - start, 0.0, width) ** k * masses).sum())

    def _limited_mean(self, x: Array) -> Array:
        steps, index = self._steps, self._steps.index(x)
        return steps.below[index] + (x - steps.values[index]) * steps.tail[index]

    def _stop_loss(self, x: Array) -> Array:
        steps, index = self._steps, self._steps.index(x)
        return steps.above[index + 1] + (steps.values[index + 1] - x) * steps.tail[index]


@spec
class Constant(AtomicLaw):
    """Always `value`."""

    tag: ClassVar[str] = "constant"

    value: float = key(checks.non_negative)

    @cached_property
    def _steps(self) -> Steps:
        return Steps([self.value], [1.0])


@spec
class Discrete(AtomicLaw):
    """Each of `values` with its probability."""

    tag: ClassVar[str] = "discrete"
    _near_misses: ClassVar = dict.fromkeys(("weights", "p", "probs"), "Give probabilities.")

    values: Numbers = key(checks.list_of(checks.non_negative))
    probabilities: Numbers = key(checks.probabilities)

    def _check(self) -> None:
        if len(self.values) != len(self.probabilities):
            fix = f"give one for each of the {len(self.values)} values"
            raise invalid("probabilities", self.probabilities, fix)

    @cached_property
    def _steps(self) -> Steps:
        return Steps(self.values, self.probabilities)


def discrete_from(values: Array, weights: Array) -> Discrete:
    """A discrete law of computed atoms, which may be too many to check one by one."""
    values, masses = merged_atoms(values, weights / weights.sum())
    fields = {"values": tuple(values.tolist()), "probabilities": tuple(masses.tolist())}
    return Discrete((0.0,), (1.0,)).unchecked_copy(**fields)
