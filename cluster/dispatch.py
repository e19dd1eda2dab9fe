"""Feed a runner with a bounded number of chunks until every cell has the paths it wants."""

import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

from ruinlab.cluster.accounts import Accounts
from ruinlab.cluster.backlog import Backlog, Chunk, Piece
from ruinlab.cluster.chunks import Delivery
from ruinlab.cluster.runner import Returned, Runner

TICK_SECONDS = 0.1
REFILL_AT, FILL_TO = 2, 4
"""Chunks in flight per core."""
SHARES_PER_CORE = 4
"""A chunk is at most this share of a core's remaining work, so that cores finish together."""
OVERTIME = 5
"""How many times the longest chunk's cost a task may last before it hands the rest back."""
MOST_SPEEDUP = 100

CRASHED = "each worker that ran this cell died, perhaps for want of memory"


@dataclass(frozen=True)
class Progress:
    """`fraction` is the part of the present round's work that is done. Rounds count from 1."""

    fraction: float
    round: int


class Dispatcher:
    """One round of work."""

    def __init__(self, accounts: Accounts, chunk_seconds: float | None) -> None:
        self._accounts = accounts
        self._chunk_seconds = chunk_seconds
        self._backlog = Backlog()
        self._suspects: deque[Piece] = deque()
        self._in_flight = 0
        self._isolating = False
        self._speedup = 1.0
        self._done = 0.0
        self._total = 0.0
        for piece in accounts.missing():
            self._backlog.append(piece)
            self._total += piece.span.paths * piece.spec.seconds_per_path

    @property
    def has_work(self) -> bool:
        return bool(self._backlog or self._suspects or self._in_flight)

    def run(self, runner: Runner, report: Callable[[float], None]) -> None:
        reported = 0.0
        try:
            while self.has_work:
                self._refill(runner)
                for returned in runner.collect(TICK_SECONDS if self._in_flight else 0):
                    self._receive(returned)
                self._accounts.store.flush(only_if_due=True)
                if time.monotonic() - reported > TICK_SECONDS:
                    report(min(self._done / self._total, 1.0) if self._total else 0.0)
                    reported = time.monotonic()
        except (KeyboardInterrupt, SystemExit):
            with suppress(Exception):
                for returned in runner.collect(0):
                    self._receive(returned)
            raise
        report(1.0)

    def _refill(self, runner: Runner) -> None:
        cores = max(runner.cores, 1)
        least, most = (self._speedup * seconds for seconds in runner.chunk_seconds)
        if self._chunk_seconds is not None:
            least = most = self._chunk_seconds
        time_limit = OVERTIME * max(self._chunk_seconds or 0, runner.chunk_seconds[1])
        chunks = []
        if self._suspects or self._isolating:
            if not self._in_flight:
                suspect = self._accounts.without_failures(self._suspects.popleft())
                chunks = [Chunk((suspect,), time_limit, alone=True)] if suspect else []
                self._isolating = bool(chunks)
        elif self._in_flight <= REFILL_AT * cores:
            while self._backlog and self._in_flight + len(chunks) < FILL_TO * cores:
                share = self._backlog.seconds / (SHARES_PER_CORE * cores)
                seconds = min(max(share, least), most)
                if pieces := self._backlog.take(seconds, self._accounts.without_failures):
                    chunks.append(Chunk(pieces, time_limit))
        if chunks:
            self._in_flight += len(chunks)
            runner.submit(chunks)

    def _receive(self, returned: Returned) -> None:
        chunk, deliveries = returned
        self._in_flight -= 1
        self._isolating = False
        if deliveries is None and not chunk.alone:
            # Dask blames every task that a dying worker held, so each is tried by itself.
            self._suspects.extend(chunk.pieces)
        elif deliveries is None:
            self._suspects.extendleft(self._narrow(chunk.pieces[0], CRASHED))
        else:
            for piece, delivery in zip(chunk.pieces, deliveries, strict=True):
                self._accept(piece, delivery)
            self._calibrate(chunk, deliveries)

    def _calibrate(self, chunk: Chunk, deliveries: list[Delivery]) -> None:
        """Let chunks grow where work is quicker than estimated. Slower work meets a time limit."""
        if measured := sum(delivery.seconds for delivery in deliveries):
            pairs = zip(chunk.pieces, deliveries, strict=True)
            estimated = sum(piece.seconds_per_path * done.paths for piece, done in pairs)
            self._speedup = min(max(estimated / measured, 1), 2 * self._speedup, MOST_SPEEDUP)

    def _accept(self, piece: Piece, delivery: Delivery) -> None:
        if delivery.error is not None:
            for half in self._narrow(piece, delivery.error):
                self._backlog.put_back(half)
            return
        self._accounts.record(piece, delivery.nodes)
        self._done += delivery.paths * piece.spec.seconds_per_path
        if delivery.paths < piece.span.paths:
            rest = piece.after(delivery.paths)
            if delivery.paths:
                rest = replace(rest, seconds_per_path=delivery.seconds / delivery.paths)
            self._backlog.put_back(rest)

    def _narrow(self, piece: Piece, reason: str) -> list[Piece]:
        """Halve the cells of a piece that failed, until the failure lies with a single cell."""
        cells = tuple(piece.spec.cells)
        if len(cells) > 1:
            return [piece.only(cells[: len(cells) // 2]), piece.only(cells[len(cells) // 2 :])]
        self._accounts.fail(piece.job, cells[0], reason)
        return []
