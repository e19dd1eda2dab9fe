"""The plain engine's program, with its draws steered and its paths weighed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ruinlab.simulate.book import Book
from ruinlab.simulate.compiled.kernels import Stage
from ruinlab.simulate.compiled.lanes import LANES
from ruinlab.simulate.compiled.state import rows
from ruinlab.simulate.draws.streams import Purpose, stream_of
from ruinlab.simulate.jobs import Watch
from ruinlab.simulate.pipeline.arrivals import owner_of
from ruinlab.simulate.pipeline.program import Program
from ruinlab.simulate.pipeline.record import with_allowance
from ruinlab.simulate.pipeline.sources import Flow, merged, parts_of, source_flows
from ruinlab.simulate.rare.scores import OWNER
from ruinlab.simulate.rare.steering import draws, scan
from ruinlab.simulate.rare.steering.inputs import Inputs, chance_of_a_claim, draws_of
from ruinlab.simulate.rare.steering.ledger import Ledger
from ruinlab.simulate.rare.steering.moods import PHASES_A_FOLD, Moods
from ruinlab.simulate.stages.arrivals.poisson import poisson_arrivals
from ruinlab.simulate.stages.factors import yearly_draw
from ruinlab.simulate.stages.interest import Discounting, discounting
from ruinlab.simulate.stages.sizes import row_draws
from ruinlab.simulate.stages.treaties import Columns, move_column


class Outcome(NamedTuple):
    """Over paths and capitals. A weight is 0 where there was no ruin."""

    weights: np.ndarray
    times: np.ndarray
    losses: np.ndarray
    peaks: np.ndarray
    statistics: np.ndarray


class SteeredProgram(Program):
    def __init__(self, book: Book, premium: float) -> None:
        super().__init__(book)
        claims = self.claims
        if (charges := self.add_treaties()) is not None:
            self.add(move_column, Columns(claims=claims, source=charges, into=claims.sizes))
        earned = claims.times
        if book.force:
            earned = claims.column()
            self.add(discounting, Discounting(claims=claims, force=book.force, earned=earned))
        self._scan = scan.WeighingScan(
            ledger=self._ledger,
            claims=claims,
            earned=earned,
            premium=with_allowance(premium),
            force=book.force,
            periods=book.portfolio.periods_per_year,
            sources=len(self.inputs.rates),
            exposure_slot=self.inputs.exposure_slot,
            hazards=self._hazards,
            **self._slots_of_kinds(),
            **{name: rows(1, np.int64) for name in ("lost", "dates")},
            **{name: rows(1) for name in ("loss", "clock")},
        )
        self.add(scan.weighing_scan, self._scan)
        self._moods: Moods | None = None

    def _gross_flow(self, aggregated: bool) -> Flow:
        flows = source_flows(self.book, self.batch, self._factors)
        portfolio, yearly = self.book.portfolio, self._factors.stages
        poissons = {
            stage.state.waits.stream: stage.state
            for flow in flows
            for stage in flow.stages
            if stage.kernel is poisson_arrivals
        }
        sources = range(len(portfolio.rates()))
        arrivals = [poissons.get(stream_of(owner_of(portfolio, s), Purpose.WAITS)) for s in sources]
        rates = [
            a.rate * chance_of_a_claim(portfolio, s) if a else 0.0 for s, a in enumerate(arrivals)
        ]
        latent = {s.state.stream: s.state.only_once for s in yearly if s.kernel is yearly_draw}
        self.inputs = inputs = Inputs(
            tuple(stream for stream, is_once in latent.items() if is_once),
            tuple(stream for stream, is_once in latent.items() if not is_once),
            np.array(rates),
            draws_of(portfolio),
        )
        self._ledger = Ledger(
            batch=self.batch,
            slots=inputs.slots,
            year_slot=inputs.year_slot,
            fades=rows(1),
            noted_slots=np.zeros(LANES * inputs.slots, np.int64),
            pending=np.zeros(LANES * inputs.slots),
            **{name: rows(1, np.int64) for name in ("plans", "moods", "is_calm", "noted")},
        )
        self._steer_factors(yearly)
        self._hazards, self._rates = rows(len(rates)), {}
        for source, state in enumerate(arrivals):
            if state:
                self._rates[source] = steered = draws.SteeredRate(
                    ledger=self._ledger, rate=rates[source], factor=state.factor, into=rows(1)
                )
                steered.hazard, state.factor = self._hazards[source:], steered.into
                yearly.append(Stage(draws.steered_rate, steered))
        self._draws: dict[int, draws.SteeredDraws] = {}
        for flow in flows:
            flow.stages[:] = map(self._steered, flow.stages)
        return merged(flows, self.batch)

    def _steer_factors(self, yearly: list[Stage]) -> None:
        inputs, streams = self.inputs, (*self.inputs.once, *self.inputs.yearly)
        self._shifted: list[tuple[int, draws.ShiftedDraw]] = []
        for place, (kernel, old) in enumerate(yearly):
            if kernel is yearly_draw:
                latent = streams.index(old.stream)
                state = draws.ShiftedDraw(
                    ledger=self._ledger,
                    slot=inputs.latent_slots[latent],
                    is_noted=all(latent != other for other, _ in self._shifted),
                    **{name: getattr(old, name) for name in ("stream", "table", "into")},
                )
                self._shifted.append((latent, state))
                yearly[place] = Stage(draws.shifted_draw, state)
        self._weather = draws.Weather(
            ledger=self._ledger,
            stream=stream_of(OWNER, Purpose.CHOICES),
            phases_a_year=self.book.force * PHASES_A_FOLD,
            fade_slot=inputs.fade_slot,
        )
        yearly.insert(0, Stage(draws.weather, self._weather))

    def _steered(self, stage: Stage) -> Stage:
        for index, draw in enumerate(self.inputs.draws):
            if stage.kernel is row_draws and stage.state.stream == draw.stream:
                kept = ("claims", "stream", "table", "into")
                self._draws[index] = draws.SteeredDraws(
                    ledger=self._ledger,
                    kind=draw.part.kind,
                    mark=0 if draw.factor is None else draws.MARKS[draw.factor],
                    **{name: getattr(stage.state, name) for name in kept},
                )
                return Stage(draws.steered_draws, self._draws[index])
        return stage

    def _slots_of_kinds(self) -> dict[str, np.ndarray]:
        inputs, parts = self.inputs, parts_of(self.book.portfolio)
        kinds, counts = np.full((len(parts), scan.KIND_FIELDS), -1, np.int64), np.zeros(0, np.int64)
        kinds[:, scan.EVENT] = [inputs.event_slot + part.source for part in parts]
        for index, draw in enumerate(inputs.draws):
            if draw.factor is None:
                kinds[draw.part.kind, scan.COUNTS] = len(counts)
                counts = np.r_[counts, inputs.draw_slot(index) + draw.bins_of_counts()]
            else:
                kinds[draw.part.kind, scan.FIRST_DRAW + draw.factor] = inputs.draw_slot(index)
        return {"kinds": kinds, "count_slots": counts}

    def _load(self, moods: Moods) -> None:
        ledger, self._moods = self._ledger, moods
        ledger.width = width = len(moods.shares) // LANES
        for name in ("shares", "deadlines", "storm_chances", "coefficients"):
            setattr(ledger, name, getattr(moods, name))
        ledger.year_logs, ledger.past_logs = rows(2 * LANES * width), rows(2 * LANES * width)
        ledger.moods_in_use = width * (1 + bool((moods.storm_chances < 1).any()))
        ledger.has_seasons = ledger.moods_in_use > width or len(moods.fades) > 1
        self._weather.phases, self._weather.fades = len(moods.fades), moods.fades
        for latent, shifted in self._shifted:
            shifted.shifts = moods.shifts[latent]
        for source, rate in self._rates.items():
            rate.multiples = moods.rates[source]
        for index, state in self._draws.items():
            state.starts, state.maps = moods.starts[index], moods.maps[index]

    def follow(
        self,
        moods: Moods,
        plans: Sequence[int] | np.ndarray,
        barriers: np.ndarray,
        start: tuple[int, int],
        watch: Watch,
        nudge: float | None = None,
    ) -> Outcome:
        """A path for each of `plans`, from the seed and path `start`. Training gives a `nudge`."""
        if moods is not self._moods:
            self._load(moods)
        ledger, state, count = self._ledger, self._scan, len(plans)
        self._weather.plans = np.r_[plans, np.zeros(LANES, np.int64)]
        state.capitals, state.barriers, state.nudge = barriers.shape[1], barriers, nudge or 0.0
        state.ruins = np.zeros((count, barriers.shape[1], scan.RUIN_FIELDS))
        state.peaks = np.full(count, -np.inf)
        ledger.is_learning = nudge is not None
        ledger.statistics = np.zeros((count, 2, self.inputs.slots if ledger.is_learning else 0))
        self.run(start[0], range(start[1], start[1] + count), moods.horizon, watch)
        weights, times, losses = np.moveaxis(state.ruins, 2, 0)
        return Outcome(weights, times, losses, state.peaks, ledger.statistics)
