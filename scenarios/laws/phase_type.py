"""The time until a Markov chain is absorbed."""

import math
from functools import cached_property
from typing import ClassVar

import numpy as np

from ruinlab.scenarios import values as checks
from ruinlab.scenarios.errors import invalid
from ruinlab.scenarios.laws.arrays import merged_atoms
from ruinlab.scenarios.laws.base import Array, Atoms, Law
from ruinlab.scenarios.spec import key, spec
from ruinlab.scenarios.typed import NumberRows, Numbers

MAX_PHASES = 200
_LAST_LOG_TAIL = -1000.0
_ROUNDING = 1e-12


class _Chain:
    """Where the chain is at any time, from products of non-negative matrices, which never cancel.

    The last state is the absorbing one. A time is a remainder below `step`, plus powers of two.
    """

    def __init__(self, initial: Array, generator: Array, exits: Array) -> None:
        size = len(initial)
        self.step = 2.0 ** -math.ceil(math.log2(-generator.diagonal().min()))
        jumps = np.eye(size + 1)
        jumps[:size] += np.c_[generator, exits] * self.step
        terms = [np.eye(size + 1)]
        for count in range(1, 20 + min(size, 40)):
            terms.append(terms[-1] @ jumps / count)
        self._series = np.r_[initial, 0.0] @ np.array(terms)
        matrix = np.sum(terms, axis=0)[:size] / math.e
        moves, absorbed, log_scale = matrix[:, :size], matrix[:, size], 0.0
        self._powers: list[tuple[Array, Array, float]] = []
        while log_scale > _LAST_LOG_TAIL / 2:
            # Rows add up to 1. Without this, rounding would swamp slow phases beside fast ones.
            totals = math.exp(log_scale) * moves.sum(axis=1) + absorbed
            moves, absorbed = moves / totals[:, None], absorbed / totals
            log_scale += math.log(moves.max())
            moves = moves / moves.max()
            self._powers.append((moves, absorbed, log_scale))
            absorbed = absorbed + math.exp(log_scale) * (moves @ absorbed)
            moves, log_scale = moves @ moves, 2 * log_scale
        self.reach = self.step * 2.0 ** len(self._powers) * (1 - 1e-15)

    def at(self, x: Array) -> tuple[Array, Array, Array]:
        """(shares of the phases, the log of their scale, probability absorbed), up to `reach`."""
        remainder, steps = np.modf(x / self.step)
        state = np.vander(remainder, len(self._series), increasing=True) @ self._series
        phases, log_scale = state[:, :-1], -remainder
        done = state[:, -1] * np.exp(log_scale)
        for moves, absorbed, log_factor in self._powers:
            half = np.floor(steps / 2)
            odd, steps = np.flatnonzero(steps > 2 * half), half
            before = phases[odd]
            done[odd] += np.exp(log_scale[odd]) * (before @ absorbed)
            phases[odd] = before @ moves
            log_scale[odd] += log_factor
        return phases, log_scale, done


@spec
class PhaseType(Law):
    """P(X > x) = initial exp(generator x) 1. What `initial` lacks of 1 is the chance of 0."""

    tag: ClassVar[str] = "phase_type"
    _near_misses: ClassVar = {
        **dict.fromkeys(("prob", "alpha", "probabilities"), "Give initial."),
        **dict.fromkeys(("rates", "T", "S", "matrix"), "Give generator."),
    }

    initial: Numbers = key(checks.list_of(checks.fraction))
    generator: NumberRows = key(checks.rate_matrix)

    def _check(self) -> None:
        size = len(self.initial)
        if size > MAX_PHASES:
            raise invalid("initial", self.initial, f"the limit is {MAX_PHASES} phases")
        if len(self.generator) != size:
            fix = f"give it a row and a column for each of the {size} phases in initial"
            raise invalid("generator", self.generator, fix)
        if not checks.SUM_TOLERANCE < math.fsum(self.initial) <= 1 + checks.SUM_TOLERANCE:
            fix = f"these add up to {math.fsum(self.initial):.9g}, so change them to add up to 1"
            raise invalid("initial", self.initial, fix)
        for index, row in enumerate(self.generator):
            if row[index] >= 0 or math.fsum(row) > -_ROUNDING * row[index]:
                fix = "a row needs a negative diagonal entry, and adds up to 0 or less"
                raise invalid(f"generator.{index}", row, fix)
        ends = self._reach @ (self._exits > 0)
        if not ends.all():
            fix = (
                f"from phase {ends.argmin()} the claim never ends; leave out the absorbing state, "
                "so that some row adds up to less than 0"
            )
            raise invalid("generator", self.generator, fix)

    @cached_property
    def _reach(self) -> np.ndarray:
        return checks.reachable(self.generator)

    @cached_property
    def _exits(self) -> Array:
        exits = -np.array([math.fsum(row) for row in self.generator])
        return np.where(exits > -1e-15 * np.diagonal(self.generator), exits, 0.0)

    @cached_property
    def _zero_mass(self) -> float:
        lack = 1 - math.fsum(self.initial)
        return lack if lack > checks.SUM_TOLERANCE else 0.0

    @cached_property
    def _form(self) -> tuple[Array, Array, Array]:
        """(initial, generator, exit rates), without phases that are never visited."""
        initial = np.array(self.initial) * ((1 - self._zero_mass) / math.fsum(self.initial))
        used = (initial > 0) @ self._reach
        return initial[used], np.array(self.generator)[np.ix_(used, used)], self._exits[used]

    @cached_property
    def _chain(self) -> _Chain:
        return _Chain(*self._form)

    def _log_expected(self, x: Array, by_phase: Array) -> Array:
        """log(initial exp(generator x) by_phase). Past underflow, the slowest decay goes on."""
        phases, log_scale, _ = self._chain.at(np.minimum(x, self._chain.reach))
        beyond = np.maximum(x - self._chain.reach, 0.0)
        return np.log(phases @ by_phase) + log_scale - self.ground_up.mgf_radius * beyond

    def _log_tail(self, x: Array) -> Array:
        return self._log_expected(x, np.ones(len(self._form[0])))

    def _cdf(self, x: Array) -> Array:
        return self._zero_mass + self._chain.at(np.minimum(x, self._chain.reach))[2]

    def _moments_by_phase(self, k: int) -> Array:
        moments = np.ones(len(self._form[0]))
        for order in range(1, k + 1):
            moments = order * np.linalg.solve(-self._form[1], moments)
        return moments

    def _moment(self, k: float) -> float:
        if k != int(k):
            return super()._moment(k)
        return float(self._form[0] @ self._moments_by_phase(int(k)))

    def _stop_loss(self, x: Array) -> Array:
        return np.exp(self._log_expected(x, self._moments_by_phase(1)))

    def _atoms(self) -> Atoms:
        return merged_atoms([0.0], [self._zero_mass])

    def _mgf_radius(self) -> float:
        # Class by class the slowest decay is a simple eigenvalue, which rounding cannot split.
        generator = self._form[1]
        reach = checks.reachable(generator)
        blocks = (generator[np.ix_(row, row)] for row in np.unique(reach & reach.T, axis=0))
        return float(-max(np.linalg.eigvals(block).real.max() for block in blocks))

    def _phase_type(self) -> tuple[Array, Array]:
        return self._form[0], self._form[1]
