"""The program that sums one year's claims by line, before and after treaties."""

import numpy as np

from ruinlab.simulate.book import Book
from ruinlab.simulate.compiled.lanes import LANES
from ruinlab.simulate.compiled.state import rows
from ruinlab.simulate.jobs import Watch
from ruinlab.simulate.pipeline.program import Program
from ruinlab.simulate.stages.totals import LineTotals, line_totals


class YearProgram:
    def __init__(self, book: Book, aggregated: bool) -> None:
        self._program, self._lines = Program(book, aggregated), len(book.portfolio.lines)
        self._program.lazy_arrivals()
        self._totals = [self._add_totals()]
        if book.treaties:
            self._program.add_treaties()
            self._totals.append(self._add_totals())

    def _add_totals(self) -> LineTotals:
        totals = LineTotals(claims=self._program.claims, lines=self._lines, keeps_paths=True)
        self._program.add(line_totals, totals)
        return totals

    def totals(self, seed: int, paths: range, watch: Watch) -> tuple[np.ndarray, np.ndarray]:
        """Gross and net, over lines and paths."""
        for totals in self._totals:
            totals.sums = rows(-(-len(paths) // LANES) * self._lines)
        self._program.run(seed, paths, 1.0, watch)
        by_batch = (totals.sums.reshape(-1, self._lines, LANES) for totals in self._totals)
        found = [sums.swapaxes(0, 1).reshape(self._lines, -1)[:, : len(paths)] for sums in by_batch]
        return found[0], found[-1]
