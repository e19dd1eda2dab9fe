"""The net loss from one monitored date to the next, as the step of a random walk."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from ruinlab.analysis.exact.periodic.grid import CERTAIN, Grid, Steps
from ruinlab.analysis.exact.periodic.tilted_total import (
    MANY_CLAIMS,
    POINT_SECONDS,
    Adjustment,
    Tails,
    body,
    has_closed_transform,
    is_gamma,
    least_total,
    tilted_tails,
)
from ruinlab.analysis.exact.refinement import Floats, NoSolver
from ruinlab.numerics.budget import TooFine, spend
from ruinlab.numerics.event_laws import EventTotal
from ruinlab.numerics.forms import Form, NoForm
from ruinlab.numerics.lattices import aligned, common_span
from ruinlab.numerics.quadrature import at_scores, is_atomic, quadrature
from ruinlab.numerics.ramps import Ramp
from ruinlab.numerics.totals import floor_of, lattice_up_to
from ruinlab.scenarios import Law

_MOST_CASES = 400
_MOST_PIECES = 600
_LOWEST_SCORE, _HIGHEST_SCORE = -5.4, 8.5
_UNTILTED_ERROR = 1e-13


@dataclass
class Periods:
    """Periods of `years` each, in which `income` is earned and ramp(claims) is paid.

    The form's factors hold for `cycle` periods, and are then drawn again.
    """

    form: Form
    ramp: Ramp
    years: float
    income: float
    cycle: int
    by_cases: bool = True  # condition on a factor, which is slower but keeps the far tail
    adjust: Adjustment | None = None

    @cached_property
    def spread(self) -> float:
        """The scale on which one period's total varies."""
        fixed = self.form.given(dict.fromkeys(range(len(self.form.factors)), 1.0))
        return body(fixed if self.cycle > 1 else self.form, self.years)[1]

    @cached_property
    def deepest(self) -> float:
        """The most that one period can gain."""
        least = least_total if has_closed_transform(self.form) else floor_of
        return max(self.income - float(self.ramp(least(self.form, self.years))), 0.0)

    @cached_property
    def gain(self) -> float:
        """About what a period gains when it has no very large claim."""
        return max(self.income - float(self.ramp(body(self.form, self.years)[0])), 0.0)

    @cached_property
    def ripple_reach(self) -> float:
        """How far to follow U- when claims are rare, and the walk mostly falls by equal steps."""
        laws = [source.amount for source in self.form.sources]
        far = max(float(law.tail_quantile(1e-3 * law.tail(0.0))) for law in laws)
        return min(8 * far, 400 * self.income)

    @cached_property
    def tread(self) -> float | None:
        """The step of the lattice on which the net claims live."""
        if self.form.span is None:
            return None
        parts = np.array(self.ramp.slopes) * [
            [self.form.span] * len(self.ramp.knots),
            self.ramp.knots,
        ]
        return common_span([*parts.ravel(), *self.ramp.values])

    @cached_property
    def _claim_atoms(self) -> Floats:
        """The atoms of single claims that are still atoms of the total."""
        if any(source.size_factors for source in self.form.sources):
            return np.empty(0)
        found = [(s.rate * self.years, *_atoms(s.amount)) for s in self.form.sources]
        smooth = sum(count * (1 - masses.sum()) for count, _, masses in found)
        if smooth > 25 and not self.form.factors:
            return np.empty(0)
        values, masses = np.hstack([[values, count * masses] for count, values, masses in found])
        return values[values > 0][np.argsort(-masses[values > 0])]

    def grid(self, length: float, first_cells: int, cells: int) -> Grid:
        """One of a series of ever finer grids, which hold the largest jumps if they can."""
        flat = self.ramp.values[(np.array(self.ramp.slopes) == 0) & (self.ramp.values > 0)]
        atoms = np.r_[flat, self.ramp(self._claim_atoms[:20])]
        coarsest = length / first_cells
        if self.cycle == 1:
            coarsest = min(max(self.spread, coarsest / 4), coarsest)
        every = np.r_[atoms, self.ramp.knots, self.income]
        for amounts in (every, atoms - self.income, atoms[:1] - self.income) if len(atoms) else ():
            unit = common_span(np.abs(amounts)[np.abs(amounts) > 1e-11 * abs(self.income)])
            if unit is not None and unit * _MOST_PIECES >= length:
                piece = max(math.ceil(unit / coarsest), 4) * cells // first_cells
                return Grid(
                    unit / piece, piece, True, 0.0 if amounts is every else self.tread or 0.0
                )
        if self.income > coarsest / 2:  # a period without claims then moves by whole cells
            coarsest = self.income / math.ceil(self.income / coarsest)
        return Grid(coarsest * first_cells / cells, 0, len(atoms) > 0, self.tread or 0.0)

    def steps(
        self, step: float, size: int, level: int, income: float | None = None
    ) -> list[tuple[float, Steps]]:
        """The law of a step up to `size` cells, for each case of the factors with its chance."""
        income = self.income if income is None else income
        depth = math.ceil((self.deepest + income - self.income) / step + 1)
        spend(POINT_SECONDS / 8 * (size + depth))
        edges = income + step * np.arange(-depth, size + 1)
        flat_top = self.ramp.slopes[-1] == 0 and edges[-1] >= self.ramp.values[-1]
        top = max(
            self.ramp.knots[-1], 0.0 if flat_top else float(self.ramp.inverse(edges[-1])), step
        )
        cases = [
            (chance, self._net(self._total(form, step, top, level), edges, depth))
            for chance, form in self._cases(top, level)
        ]
        if self.cycle == 1:
            tails, errors, _, beyond, doubt = (
                np.sum([chance * part for (chance, _), part in zip(cases, parts, strict=True)], 0)
                for parts in zip(*(case for _, case in cases), strict=True)
            )
            cases = [(1.0, Steps(tails, errors, depth, beyond, doubt))]
        return [(chance, _trimmed(case)) for chance, case in cases]

    def _cases(self, top: float, level: int) -> list[tuple[float, Form]]:
        """The form given each value of a factor that its transform cannot integrate out."""
        form = self.form
        if not (form.factors and self.by_cases) or (self.cycle == 1 and has_closed_transform(form)):
            return [(1.0, form)]
        order = sorted(range(len(form.factors)), key=lambda i: is_gamma(form.factors[i].law))
        for index in order if not form.dependence else ():
            rest = form.given({index: 1.0})
            if not rest.factors or (self.cycle == 1 and has_closed_transform(rest)):
                values, chances = self._factor_nodes(index, top, level)
                if self.cycle == 1 and len(values) > _MOST_CASES / 3:
                    raise TooFine
                if len(values) > _MOST_CASES:
                    break
                pairs = zip(chances.tolist(), values.tolist(), strict=True)
                return [(chance, form.given({index: value})) for chance, value in pairs]
        if self.cycle > 1:
            raise NoSolver(
                "between year ends, the recursion can follow one yearly factor, of moderate spread"
            )
        return [(1.0, form)]

    def _factor_nodes(self, index: int, top: float, level: int) -> tuple[Floats, Floats]:
        """The trapezoidal rule in the normal score, as fine as the claims' own noise requires.

        The nodes change with the level, so that refinement sees their error.
        """
        law, year = self.form.factors[index].law, self.years * self.cycle
        if is_atomic(law):
            return law.atoms()
        spend(3e-3)
        scores = np.linspace(_LOWEST_SCORE, _HIGHEST_SCORE, 32)
        probes = [self.form.given({index: value}) for value in at_scores(law, scores).tolist()]
        means, spreads = np.array([body(probe, year) for probe in probes]).T
        matters = (means[:-1] * self.years < 2 * top * year) & (spreads[1:] > 0)
        sharpness = np.max(np.diff(means)[matters] / spreads[1:][matters], initial=0.0) / 0.5
        gap = min(1.25 / math.hypot(1, sharpness), 0.8) * 0.98**level
        low, high = law.support
        if np.any((law.kinks() > low) & (law.kinks() < high)) or len(law.atoms()[0]):
            return quadrature(law, panels=math.ceil(4 / gap), reach=_HIGHEST_SCORE)
        scores = np.arange(_LOWEST_SCORE, _HIGHEST_SCORE + gap, gap)
        chances = np.exp(-(scores**2) / 2)
        return at_scores(law, scores), chances / chances.sum()

    def _total(self, form: Form, step: float, top: float, level: int) -> Tails:
        if not form.sources:
            return Tails(step, 0, np.zeros(1), np.zeros(1), 0.0, 0.0)
        count = self.years * sum(source.rate for source in self.form.sources)
        matched = count >= MANY_CLAIMS
        fine = step / 2 ** round(
            math.log2(2 * count**0.25 if matched else max(count / 2, 1) ** 0.5)
        )
        if len(self._claim_atoms):
            fine = aligned(fine, common_span(self._claim_atoms[:20]) or self._claim_atoms[0])
        if form.span is not None and form.span > fine / 16:
            fine, matched = form.span, False
        if has_closed_transform(form):
            return tilted_tails(form, self.years, fine, top, matched, self.adjust)
        size = scipy.fft.next_fast_len(
            math.ceil(max(top - floor_of(form, self.years), 0) / fine) + 64
        )
        spend(5e-3 + POINT_SECONDS * size)
        try:
            lattice = lattice_up_to(form, top, size, self.years, 1 + level // 3)
        except NoForm:
            if not level:
                raise
            raise TooFine from None
        error = _UNTILTED_ERROR + 1e-10 * lattice.beyond ** (1 / 3)
        beyond = max(form.mean * self.years - float(lattice.limited_mean(lattice.top)), 0.0)
        tails, errors = np.clip(lattice.tails, 0, 1), np.full(len(lattice.tails), error)
        return Tails(lattice.step, lattice.first, tails, errors, beyond, error * top)

    def _net(self, total: Tails, edges: Floats, depth: int) -> Steps:
        """The mean of P(ramp(S) > y) between each two edges."""
        spend(2e-4 + POINT_SECONDS / 8 * len(edges))
        step = (edges[-1] - edges[0]) / (len(edges) - 1)
        points = total.step * (total.first + np.arange(len(total.tails) + 1))
        knots = np.array(self.ramp.knots)
        gross = np.where(edges < 0, edges, self.ramp.inverse(edges))
        cuts = np.unique(np.r_[gross[gross < points[-1]], points, knots[knots < points[-1]]])
        # Sums of positive pieces, where differences of stop-loss premiums would cancel.
        middles = (cuts[1:] + cuts[:-1]) / 2
        widths = np.diff(cuts) * np.where(middles < 0, 1.0, self.ramp.slope_at(np.abs(middles)))
        place = np.searchsorted(points, middles)
        cell = np.searchsorted(gross, middles)
        tails, errors = (
            np.bincount(cell, widths * np.append(below, part)[place], len(edges) + 1)[1:] / step
            for below, part in ((1.0, total.tails), (0.0, total.errors))
        )
        share = self.ramp.slopes[-1] / step
        beyond = tails[-1] + (share * total.beyond if share else 0.0)
        return Steps(
            tails[:-1], errors[:-1], depth, beyond, errors[-1] + share * total.beyond_error
        )


def _trimmed(steps: Steps) -> Steps:
    tails = np.minimum.accumulate(np.clip(steps.tails, 0, 1))
    errors = np.maximum(steps.errors, np.abs(steps.tails - tails))
    certain = int(np.sum(tails > 1 - CERTAIN))
    start = max(min(certain, steps.depth - 1), 0)
    end = max(int(np.count_nonzero(tails)), steps.depth + 1)
    errors[end - 1] = errors[end - 1 :].max()
    return steps._replace(
        tails=tails[start:end], errors=errors[start:end], depth=steps.depth - start
    )


def _atoms(law: Law) -> tuple[Floats, Floats]:
    """An event's atoms; for a sum of claims, those of the claims stand for them."""
    if isinstance(law, EventTotal):
        values, masses = np.hstack([_atoms(term.claim) for term in law.terms])
        return values, masses / len(law.terms)
    return law.atoms()
