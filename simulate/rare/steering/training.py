"""The cross-entropy method: fit each plan to its worst paths, until they reach ruin.

Training has a seed of its own, so its plans are fixed before a run's first path is drawn. They
decide how well the paths are spent, and cannot bias the answer.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ruinlab.numerics.ties import TIE_TOLERANCE, up_to
from ruinlab.simulate.jobs import Watch
from ruinlab.simulate.rare.steering.moods import Moods
from ruinlab.simulate.rare.steering.program import Outcome, SteeredProgram
from ruinlab.simulate.rare.steering.pupils import Pupil, pupils_for

_SEED = 0x7472_6169_6E21
_SURVEY, _CLIMB, _LESSON, _EXAM = 96, 384, 768, 256  # Paths for each plan.
_MOST_CLIMBS = 12
# Noise in a plan gives rare heavy weights, which intervals miss. So the last lesson is longer, and
# is redone at more length still if it has too few effective paths.
_LONGER, _ENOUGH = 4, 300
_WORST_SHARE, _LEAST_SHARE = 0.15, 0.03
_DOUBT = 6.0  # A fit to so many effective paths is believed by half.
_LARGE_DRAWS, _EVEN_SHARE = 0.1, 0.15


class Training:
    def __init__(self, program: SteeredProgram, premium: float, watch: Watch) -> None:
        self._program, self._inputs, self._watch = program, program.inputs, watch
        self._pupils: list[Pupil] = []
        self._paths = 0
        book = program.book
        layers = [layer for terms in book.treaties for layer in terms.layers]
        hides = any(layer.yearly_cover < math.inf and not layer.retention for layer in layers)
        self._nudge = 1e-6 * premium / book.portfolio.steps_per_year * hides

    def moods(
        self,
        aims: tuple[Sequence[float], Sequence[float]],
        capital: Sequence[float],
        horizon: Sequence[float],
    ) -> Moods:
        """Plans for the capitals and horizons in `aims`, with shares that suit the whole grid."""
        self._pupils = pupils_for(self._program.book, self._inputs, *aims)
        learners = [pupil for pupil in self._pupils if pupil.lessons_left]
        lesson = 0
        while any(pupil.lessons_left for pupil in learners):
            self._teach(is_last_climb=lesson >= _MOST_CLIMBS)
            lesson += 1
        for pupil in learners:  # No fit has seen the far tails, where weights could grow large.
            pupil.plan = pupil.plan.with_large_draws(self._inputs, _LARGE_DRAWS)
        return self._moods(self._shares(capital, horizon))

    def _moods(self, shares: np.ndarray | None = None) -> Moods:
        plans = [pupil.plan for pupil in self._pupils]
        shares = np.full(len(plans), 1 / len(plans)) if shares is None else shares
        return Moods(self._inputs, plans, shares, self._program.book.force)

    def _run(
        self, moods: Moods, plan: int, paths: int, levels: Sequence[float], nudge: float | None
    ) -> Outcome:
        barriers = np.tile(np.array(levels, float), (len(self._pupils), 1))
        self._paths += paths
        start = _SEED, self._paths
        return self._program.follow(moods, [plan] * paths, barriers, start, self._watch, nudge)

    def _teach(self, is_last_climb: bool) -> None:
        moods = self._moods()
        for index, pupil in enumerate(self._pupils):
            if not pupil.lessons_left:
                continue
            goal = level = pupil.capital * (1 + TIE_TOLERANCE)
            if not (pupil.is_in_reach or is_last_climb):
                peaks = self._run(moods, index, _SURVEY, [goal], self._nudge).peaks
                level = min(_next_level(peaks), goal)
            pupil.is_in_reach = level == goal
            paths, nudge = (_LESSON, 0.0) if pupil.is_in_reach else (_CLIMB, self._nudge)
            is_last = pupil.is_in_reach and pupil.lessons_left == 1
            paths *= _LONGER ** (is_last + pupil.is_repeating)
            effective = self._fit(pupil, self._run(moods, index, paths, [level], nudge))
            if is_last and _DOUBT / 2 < effective < _ENOUGH and not pupil.is_repeating:
                pupil.is_repeating = True
            else:
                pupil.lessons_left -= pupil.is_in_reach
            if pupil.is_in_reach and pupil.plan.horizon < pupil.horizon:
                chance = max(1 / pupil.horizon, 0.1)
                pupil.plan = replace(pupil.plan, horizon=pupil.horizon, storm_chance=chance)

    def _fit(self, pupil: Pupil, outcome: Outcome) -> float:
        """Gives the effective number of paths behind the fit."""
        if not (heaviest := outcome.weights.max()):
            return 0.0
        weights = outcome.weights[:, 0] / heaviest
        weights /= weights.sum()
        means = np.einsum("p,pks->ks", weights, outcome.statistics)
        effective = 1 / float((weights**2).sum())
        pupil.plan = pupil.plan.fitted(self._inputs, means, effective / (effective + _DOUBT))
        return effective

    def _shares(self, capital: Sequence[float], horizon: Sequence[float]) -> np.ndarray:
        """A plan gets more paths the more it adds to some answer, and the harder that one is."""
        moods, count = self._moods(), len(self._pupils)
        levels = [amount * (1 + TIE_TOLERANCE) for amount in capital]
        sums, squares = np.zeros((2, count, len(capital), len(horizon)))
        for index in range(count):
            outcome = self._run(moods, index, _EXAM, levels, None)
            for place, time in enumerate(horizon):
                scores = outcome.weights * (outcome.times <= up_to(time))
                sums[index, :, place], squares[index, :, place] = scores.sum(0), (scores**2).sum(0)
        totals = sums.sum(axis=0)
        if not (seen := totals > 1e-100).any():
            return np.full(count, 1 / count)
        difficulty = squares.sum(axis=0)[seen] / totals[seen] ** 2
        difficulty = np.minimum(difficulty / np.median(difficulty), 4.0)
        merits = (sums[:, seen] / totals[seen] * difficulty).max(axis=1)
        return (1 - _EVEN_SHARE) * merits / merits.sum() + _EVEN_SHARE / count


def _next_level(peaks: np.ndarray) -> float:
    """What the worst paths pass; or reach, if so many share that loss that few pass it."""
    level = float(np.quantile(peaks, 1 - _WORST_SHARE, method="lower"))
    if (peaks > level).mean() >= _LEAST_SHARE or level == -math.inf:
        return level
    return level - 1e-12 * abs(level)
