"""Run a block of tilted paths."""

import math
import threading

import numpy as np

from ruinlab.numerics.ties import up_to
from ruinlab.scenarios import Regimes
from ruinlab.simulate.draws.philox import LOW, philox
from ruinlab.simulate.draws.single import Source
from ruinlab.simulate.draws.streams import SHARED, WORD, Purpose, stream_of
from ruinlab.simulate.jobs import Tally, Watch
from ruinlab.simulate.tilting.bins import cumulative
from ruinlab.simulate.tilting.layout import Layout
from ruinlab.simulate.tilting.model import Model
from ruinlab.simulate.tilting.slabs import Slabs
from ruinlab.simulate.tilting.tilts import tilts_for
from ruinlab.simulate.tilting.walk import records
from ruinlab.simulate.tilting.walk.paths import follow_paths
from ruinlab.simulate.tilting.walk.records import Tilts, Walk
from ruinlab.simulate.weighted import NEGLIGIBLE

_OWNER = SHARED - 1
_SUMS = {
    "weight": records.WEIGHT,
    "square": records.SQUARE,
    "fourth": records.FOURTH,
    "time": records.TIME,
    "deficit": records.DEFICIT,
    "rough": records.ROUGH,
}


class TiltingJob:
    def __init__(
        self, model: Model, capital: np.ndarray, horizon: np.ndarray, slabs: Slabs
    ) -> None:
        self._layout, self._slabs = Layout(model), slabs
        self._capital, self._horizon = capital, horizon
        self._in_reach = self._slabs.log_scales > math.log(NEGLIGIBLE)
        least = math.floor(math.log(NEGLIGIBLE))
        self._log_scales = np.maximum(np.ceil(np.minimum(self._slabs.log_scales, 0.0)), least)
        self._tilts: dict[float, Tilts] = {}
        self._building = threading.Lock()

    def tally(self, seed: int, first_path: int, paths: int, watch: Watch) -> Tally:
        walk, numbers = self._walk(seed), np.arange(first_path, first_path + paths, dtype=np.int64)
        if walk.capitals:
            slabs, onces, log_weights = self._starts(seed, numbers)
            for slab in np.unique(slabs):
                own = slabs == slab
                walk.tilts, walk.left = self._tilts_of(slab), own.sum()
                walk.paths, walk.onces = numbers[own], onces[own]
                walk.log_weights = log_weights[own]
                while walk.left or walk.is_walking:
                    watch()
                    follow_paths(walk)
        tally = self._named(self._up_to_each_horizon(walk.sums), paths)
        return {name: sums[None] for name, sums in tally.items()}

    def _tilts_of(self, slab: int) -> Tilts:
        factor = float(self._slabs.factors[slab])
        with self._building:
            if factor not in self._tilts:
                self._tilts[factor] = tilts_for(self._layout, factor, self._slabs.aims[slab])
            return self._tilts[factor]

    def _starts(self, seed: int, paths: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each path's slab, its factor drawn once, and the log of its weight so far."""
        law, edges = self._layout.model.once, self._slabs.edges
        if law is None:
            return np.zeros(len(paths), int), np.ones(len(paths)), np.zeros(len(paths))
        numbers = paths.astype(np.uint64)
        stream = stream_of(_OWNER, Purpose.START) | numbers >> 32
        words = [word & LOW for word in philox(0 * numbers, 0 * numbers, numbers, stream, seed)]
        first, second = ((words[i] + (words[i + 1] + 0.5) * WORD) * WORD for i in (0, 2))
        slabs = np.searchsorted(cumulative(self._slabs.chances)[1:], first)
        masses = np.diff(edges)[slabs]
        onces = law.tail_quantile(np.minimum(edges[slabs] + second * masses, 1.0))
        return slabs, onces, np.log(masses / self._slabs.chances[slabs])

    def _walk(self, seed: int) -> Walk:
        layout, model = self._layout, self._layout.model
        arrivals = layout.arrivals()
        lines = model.lines if model.lines > 1 and not self._has_pooled_lines else 0
        tilts = max((len(aims.tilts) for aims in self._slabs.aims), default=1)
        regimes = [s.frequency for s in model.streams if isinstance(s.frequency, Regimes)]
        walk = Walk(
            source=Source(
                seed=np.uint64(seed).view(np.int64), stream=stream_of(_OWNER, Purpose.CHOICES)
            ),
            streams=len(arrivals),
            slots=layout.slots,
            tables=len(layout.bins),
            factors=len(model.factors),
            has_years=model.has_years,
            premium=model.premium,
            periods=model.periods,
            capitals=self._in_reach.any(axis=1).sum(),
            capital=np.append(self._capital, math.inf),
            horizons=len(self._horizon),
            deadlines=up_to(self._horizon),
            lines=lines,
            log_scales=np.where(self._in_reach, self._log_scales, np.inf),
            sums=np.zeros((*self._in_reach.shape, records.SHARES + lines)),
            due=np.zeros(2 * len(arrivals)),
            statistics=np.zeros(layout.slots),
            ratios=np.zeros(tilts),
            scratch=np.zeros(max([tilts, *(len(each.rates) for each in regimes)])),
            factor_values=np.zeros(len(model.factors)),
            by_line=np.zeros(lines),
        )
        walk.point("arrivals", arrivals)
        return walk

    @property
    def _has_pooled_lines(self) -> bool:
        return any(-1 in stream.lines for stream in self._layout.model.streams)

    def _up_to_each_horizon(self, sums: np.ndarray) -> np.ndarray:
        powers = np.ones(sums.shape[2])
        powers[[records.SQUARE, records.FOURTH]] = 2, 4
        rescaled = np.exp(-np.diff(self._log_scales)[:, :, None] * powers)
        for horizon in range(1, sums.shape[1]):
            sums[:, horizon] += sums[:, horizon - 1] * rescaled[:, horizon - 1]
        return sums

    def _named(self, sums: np.ndarray, paths: int) -> Tally:
        each = np.full(self._log_scales.shape, float(paths))
        tally = {name: sums[..., place] for name, place in _SUMS.items()}
        tally["log_scale"] = each * self._log_scales
        model, slabs = self._layout.model, self._slabs
        if model.lines > 1 and not self._has_pooled_lines:
            tally["shares"] = sums[..., records.SHARES :]
        if model.once is not None:
            tally |= {"known": each * slabs.certain, "remainder": each * slabs.remainder}
        if slabs.certain > NEGLIGIBLE:  # The paths that are surely ruined are not followed.
            for name in tally.keys() & {"time", "deficit", "shares"}:
                tally[name] = tally[name] * np.nan
        return tally
