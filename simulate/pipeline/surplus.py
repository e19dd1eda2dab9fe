"""The program that finds ruin, claim by claim, for several premiums on one book."""

from collections.abc import Sequence

import numpy as np

from ruinlab.simulate.book import Book
from ruinlab.simulate.compiled.state import rows
from ruinlab.simulate.jobs import Tally, Watch
from ruinlab.simulate.pipeline.program import Program
from ruinlab.simulate.pipeline.record import Record, with_allowance
from ruinlab.simulate.stages.claims import Claims, tag_of
from ruinlab.simulate.stages.creeping_scan import creeping_scan
from ruinlab.simulate.stages.events import WholeEvents, whole_events
from ruinlab.simulate.stages.interest import Discounting, discounting
from ruinlab.simulate.stages.periods import Periods, periods
from ruinlab.simulate.stages.quad_scan import QuadScan, quad_scan
from ruinlab.simulate.stages.scan import Scan, scan
from ruinlab.simulate.stages.totals import LineTotals, line_totals
from ruinlab.simulate.stages.treaties import Columns, move_column


class SurplusProgram:
    def __init__(
        self,
        book: Book,
        premiums: Sequence[float],
        capital: Sequence[float],
        horizon: Sequence[float],
        aggregated: bool,
    ) -> None:
        program, lines = Program(book, aggregated), len(book.portfolio.lines)
        self._program, self._horizon = program, max(horizon)
        self.record = Record(program.batch, len(premiums), capital, horizon, book.force, lines)
        claims, earned = _monitored(program)
        per_year = book.portfolio.periods_per_year
        needs_every_time = book.force or (per_year > 1 if per_year else min(premiums) < 0)
        arrivals = None if needs_every_time else program.lazy_arrivals()
        totals = LineTotals(claims=claims, lines=lines, sums=rows(lines))
        for premium, ruins in zip(premiums, self.record.ruins, strict=True):
            state = Scan(
                claims=claims,
                earned=earned,
                premium=with_allowance(premium),
                ruins=ruins,
                line_totals=totals.sums,
                lost=rows(1, np.int64),
                barrier=rows(1),
                net=rows(1),
            )
            if arrivals and not per_year:
                program.add(quad_scan, QuadScan(scan=state, arrivals=arrivals))
            else:
                program.add(creeping_scan if premium < 0 and not per_year else scan, state)
            if program.flow.follower:
                program.flow.follower.scan = state
        if lines > 1:
            program.add(line_totals, totals)

    def clear(self) -> None:
        self.record.clear()
        for errors in self._program.flow.errors:
            errors[:] = 0.0

    def tally(self) -> Tally:
        tally = self.record.tally()
        if errors := self._program.flow.errors:
            tally["approximation"] = np.full(len(self.record.ruins), np.sum(errors))
        return tally

    def run(self, seed: int, paths: range, watch: Watch) -> None:
        self._program.run(seed, paths, self._horizon, watch)


def _monitored(program: Program) -> tuple[Claims, np.ndarray]:
    """What the surplus pays, and the premium earned by each row at which it is seen."""
    book, claims = program.book, program.claims
    if (charges := program.add_treaties()) is not None:
        program.add(move_column, Columns(claims=claims, source=charges, into=claims.sizes))
    earned = claims.times
    if book.force:
        earned = claims.column()
        program.add(discounting, Discounting(claims=claims, force=book.force, earned=earned))
    if per_year := book.portfolio.periods_per_year:
        lines = len(book.portfolio.lines)
        totals = Claims.empty(program.batch, capacity=per_year * lines)
        totals.tags[: per_year * lines] = [[tag_of(0, line)] for line in range(lines)] * per_year
        state = Periods(claims=claims, totals=totals, per_year=per_year, lines=lines)
        state.force, state.earned = book.force, totals.column()
        program.add(periods, state)
        return totals, state.earned
    if program.has_joint_claims:
        joined = WholeEvents(claims=claims, earned=earned, into=claims.column())
        program.add(whole_events, joined)
        return claims, joined.into
    return claims, earned
