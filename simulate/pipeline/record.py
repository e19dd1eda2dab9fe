"""The arrays into which kernels record ruins, and the tally that is read from them."""

from collections.abc import Sequence

import numpy as np

from ruinlab.numerics.ties import TIE_TOLERANCE, up_to
from ruinlab.simulate.draws.streams import Batch
from ruinlab.simulate.jobs import Tally
from ruinlab.simulate.stages.ruins import COUNT, GROWTH, LOSS, SHARES, TIME, Ruins


def with_allowance(amount: float) -> float:
    """A premium, raised so that rounding never turns a surplus of exactly zero into ruin."""
    return amount + TIE_TOLERANCE * abs(amount)


class Record:
    """One `Ruins` for each of `count` premiums, on capitals and horizons in any order."""

    def __init__(
        self,
        batch: Batch,
        count: int,
        capital: Sequence[float],
        horizon: Sequence[float],
        force: float,
        lines: int,
    ) -> None:
        capitals, self._capital_places = np.unique(capital, return_inverse=True)
        horizons, self._horizon_places = np.unique(horizon, return_inverse=True)
        self._barriers = np.r_[capitals * (1 + TIE_TOLERANCE), np.inf]
        self._lines = lines if lines > 1 else 0
        self._sums = np.zeros((count, len(horizons), len(capitals) + 1, SHARES + self._lines))
        self._lost = np.zeros((count, 0, len(horizons)), np.int64)
        shared = {
            "batch": batch,
            "force": force,
            "capitals": len(capitals),
            "barriers": self._barriers,
            "horizons": len(horizons),
            "deadlines": up_to(horizons),
            "lines": self._lines,
            "by_line": np.zeros(lines),
        }
        self.ruins = [Ruins(sums=sums, **shared) for sums in self._sums]

    def clear(self) -> None:
        self._sums[:] = 0.0

    def keep_paths(self, paths: int) -> None:
        """Note which of the next `paths` paths are ruined."""
        self._lost = np.zeros((len(self.ruins), paths, self._lost.shape[2]), np.int64)
        for ruins, lost in zip(self.ruins, self._lost, strict=True):
            ruins.lost, ruins.keeps_paths = lost, True

    def capitals_lost(self) -> np.ndarray:
        """Over premiums, kept paths and distinct horizons."""
        return np.maximum.accumulate(self._lost, axis=2)

    def ruined(self, capitals_lost: np.ndarray) -> np.ndarray:
        """How many paths are ruined, over premiums, capitals and horizons."""
        count, _, horizons = capitals_lost.shape
        levels = len(self._barriers)
        groups = (np.arange(count)[:, None, None] * horizons + np.arange(horizons)) * levels
        found = np.bincount((capitals_lost + groups).ravel(), minlength=count * horizons * levels)
        above = found.reshape(count, horizons, levels)[:, :, :0:-1].cumsum(axis=2)[:, :, ::-1]
        return self._as_asked(above).astype(float)

    def tally(self) -> Tally:
        sums = self._sums[:, :, :-1].cumsum(axis=2)
        sums[sums[..., COUNT] == 0] = 0.0  # What was added and taken away leaves a rounding.
        sums[..., LOSS] -= self._barriers[:-1] * sums[..., GROWTH]
        sums = self._as_asked(np.maximum(sums, 0.0).cumsum(axis=1))
        tally = {"ruined": sums[..., COUNT], "time": sums[..., TIME], "deficit": sums[..., LOSS]}
        return tally | ({"shares": sums[..., SHARES:]} if self._lines else {})

    def _as_asked(self, values: np.ndarray) -> np.ndarray:
        return values.swapaxes(1, 2)[:, self._capital_places][:, :, self._horizon_places]
