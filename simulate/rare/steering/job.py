"""Run a block of steered paths."""

import threading
from collections.abc import Sequence

import numpy as np

from ruinlab.numerics.ties import TIE_TOLERANCE, up_to
from ruinlab.simulate.book import Book
from ruinlab.simulate.compiled.lanes import LANES
from ruinlab.simulate.draws.streams import Purpose
from ruinlab.simulate.jobs import Tally, Watch
from ruinlab.simulate.pool import Pool
from ruinlab.simulate.rare.scores import path_uniforms
from ruinlab.simulate.rare.steering.moods import Moods
from ruinlab.simulate.rare.steering.program import SteeredProgram
from ruinlab.simulate.rare.steering.training import Training

_MOST_RUINS = 1 << 18  # Paths times capitals, at once.


class SteeringJob:
    def __init__(
        self,
        book: Book,
        premium: float,
        capital: Sequence[float],
        horizon: Sequence[float],
        aims: tuple[Sequence[float], Sequence[float]],
    ) -> None:
        self._premium, self._capital, self._horizon, self._aims = premium, capital, horizon, aims
        self._programs = Pool(lambda: SteeredProgram(book, premium))
        self._moods: Moods | None = None
        self._training = threading.Lock()

    def _trained(self, program: SteeredProgram, watch: Watch) -> Moods:
        """Training is left to the first block, which can be stopped."""
        while not self._training.acquire(timeout=0.02):
            watch()
        try:
            if self._moods is None:
                training = Training(program, self._premium, watch)
                self._moods = training.moods(self._aims, self._capital, self._horizon)
            return self._moods
        finally:
            self._training.release()

    def tally(self, seed: int, first_path: int, paths: int, watch: Watch) -> Tally:
        block = range(first_path, first_path + paths)
        step = max(_MOST_RUINS // len(self._capital) // LANES, 1) * LANES
        with self._programs.borrowed() as program:
            moods = self._trained(program, watch)
            parts = [
                self._sums(program, moods, seed, block[start : start + step], watch)
                for start in range(0, paths, step)
            ]
        tally = {name: np.sum([part[name] for part in parts], axis=0) for name in parts[0]}
        tally["unsteered"] = np.array(paths * moods.shares[0])
        return {name: sums[None] for name, sums in tally.items()}

    def _sums(
        self, program: SteeredProgram, moods: Moods, seed: int, paths: range, watch: Watch
    ) -> Tally:
        # Sorting changes no sum's law, and lets the paths of a batch end at about one time.
        choices = np.sort(path_uniforms(seed, paths, Purpose.START)[0])
        ends = np.cumsum(moods.shares)
        plans = np.searchsorted(ends / ends[-1], choices)
        levels = np.array(self._capital) * (1 + TIE_TOLERANCE)
        barriers = np.tile(levels, (len(moods.shares), 1))
        outcome = program.follow(moods, plans, barriers, (seed, paths.start), watch)
        _, capitals = ruined = np.nonzero(outcome.weights)
        weights, times = outcome.weights[ruined], outcome.times[ruined]
        deficits = (outcome.losses[ruined] - levels[capitals]) * np.exp(program.book.force * times)
        deadlines = up_to(self._horizon)
        places = capitals * len(deadlines) + np.searchsorted(deadlines[:-1], times)
        terms = {
            "weight": weights,
            "square": weights**2,
            "fourth": weights**4,
            "time": weights * times,
            "deficit": weights * deficits,
        }
        size = len(levels) * len(deadlines)
        return {
            name: np.bincount(places, each, size).reshape(len(levels), -1).cumsum(1, float)
            for name, each in terms.items()
        }
