"""The loop over batches of paths, years and rounds. It can stop and resume after any round."""

import math
from collections.abc import Iterator, Sequence

from ruinlab.numerics.ties import TIME_TOLERANCE, up_to
from ruinlab.simulate.compiled.kernels import Kernel, Stage, Stages, run_stages
from ruinlab.simulate.compiled.lanes import LANES
from ruinlab.simulate.compiled.operations import any_lane
from ruinlab.simulate.compiled.state import State
from ruinlab.simulate.stages.claims import Claims

_ROUND_COST = 8  # In rows.
_STAGE_ROWS_PER_CALL = 600_000  # A few milliseconds.


class Driver(State):
    claims: Claims
    yearly: Stages
    rounds: Stages
    years: int
    deadline: float
    rows_per_call: int

    @classmethod
    def of(cls, claims: Claims, yearly: Sequence[Stage], rounds: Sequence[Stage]) -> "Driver":
        return cls(
            claims=claims,
            yearly=Stages.of(yearly),
            rounds=Stages.of(rounds),
            rows_per_call=_STAGE_ROWS_PER_CALL // len(rounds),
        )

    def calls(self, seed: int, first_path: int, paths: int, horizon: float) -> Iterator[None]:
        """Run the paths, pausing after each call. `first_path` is a multiple of 16."""
        batch = self.claims.batch
        batch.seed = seed - (seed >> 63 << 64)
        batch.first_path = first_path
        batch.end, batch.year, batch.opens_year = first_path + paths, 0, True
        self.years = math.ceil(horizon * (1 - TIME_TOLERANCE))
        self.deadline = float(up_to(horizon))
        while batch.first_path < first_path + paths:
            _drive(self)
            yield


@Kernel
def _drive(state: Driver) -> None:
    claims, batch = state.claims, state.claims.batch
    rows_left = state.rows_per_call
    while rows_left > 0 and batch.first_path < batch.end:
        if batch.opens_year:
            batch.until = min(state.deadline - batch.year, 1.0)
            run_stages(state.yearly)
        batch.is_open = False
        run_stages(state.rounds)
        rows_left -= claims.rows + _ROUND_COST
        batch.opens_year = not (batch.is_open and any_lane(claims.more != 0))
        if batch.opens_year:
            batch.year += 1
            if batch.year >= state.years or not batch.is_open:
                batch.first_path, batch.year = batch.first_path + LANES, 0
