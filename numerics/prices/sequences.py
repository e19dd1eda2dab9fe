"""A layer that sees each claim net of an earlier layer, which may be used up by then.

What it takes depends on the order of the claims, so no transform of the year reaches it. The two
layers' running sums form a Markov chain on a lattice, which is followed claim by claim.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ruinlab.numerics.forms import Form, NoForm
from ruinlab.numerics.forms.events import Claims, units
from ruinlab.numerics.forms.programme import Layer, Step
from ruinlab.numerics.lattices import aligned, atoms_between, common_span, neighbours
from ruinlab.numerics.net_laws import mapped
from ruinlab.numerics.quadrature import thinned
from ruinlab.numerics.ramps import Ramp
from ruinlab.numerics.totals import reach_of, total_lattice
from ruinlab.scenarios import Constant, Discrete, Law

_ORDER = "it sees each claim net of earlier layers whose cover may be used up by then"
_COARSEST = 12
_MOST_MOVES, _MOST_WORK = 1e7, 5e8


def limited_means_in_sequence(
    form: Form, earlier: tuple[Step, ...], later: Step, amounts: np.ndarray, resolution: int
) -> np.ndarray:
    """E min(the year's sum in the later layer, x), for ascending amounts x."""
    first, *between = earlier
    (layer,), steps = later.layers, (*earlier, later)
    aggregate = [each for each in first.layers if each.is_aggregate]
    if (
        len(aggregate) != 1
        or any(step.is_aggregate for step in between)
        or any(not step.scope >= form.kinds for step in steps)
    ):
        raise NoForm(_ORDER)
    claim, counting = _claims_and_counts(form, {lay.per for s in steps for lay in s.layers})
    taken = layer.taken
    for step in reversed(between):
        taken = step.retained.then(taken)
    (before,), kept = aggregate, first.assured().retained
    # Claims that reach neither layer change nothing, and are left out.
    start = min(float(before.taken.inverse(0.0)), float(kept.then(taken).inverse(0.0)))
    chance = float(claim.tail(start))
    if not chance:
        return np.zeros(len(amounts))
    at_least = _count_tails(counting, chance)
    top = float(amounts[np.isfinite(amounts)].max())
    chain = _Chain(claim, start, before, kept, taken, top, len(at_least), resolution)
    means = np.zeros(len(amounts))
    for weight, gains in zip(at_least, chain.gains(amounts), strict=False):
        means += weight * gains
    return means


def _claims_and_counts(form: Form, bases: set[str]) -> tuple[Law, Form]:
    """The one law of all amounts that the layers see, and a form whose total counts them."""
    terms = []
    for source in form.sources:
        seen = {units(source.event, per) for per in bases}
        if len(seen) > 1 or source.size_factors or "sum insured" in bases:
            raise NoForm(_ORDER)
        terms.append([unit.term(source.size, 0) for unit in seen.pop()])
    if len({term.claim for event in terms for term in event}) > 1:
        if not form.is_compound_poisson or any(len(e) > 1 or e[0].count for e in terms):
            raise NoForm(_ORDER)
        return _claims_and_counts(Form((form.merged(),)), {"claim"})
    events = [
        tuple(Claims("", Constant(1.0), term.count, term.probability) for term in event)
        for event in terms
    ]
    return terms[0][0].claim, form.with_events(events)


def _count_tails(counting: Form, chance: float) -> np.ndarray:
    """P(N > n) for n = 0, 1, ..., where each of the counted amounts is kept with this chance."""
    kept = Discrete((0.0, 1.0), (1 - chance, chance))
    form = counting.with_events(
        tuple(replace(part, severity=kept) for part in source.event if isinstance(part, Claims))
        for source in counting.sources
    )
    tails = total_lattice(form, 1.0, int(reach_of(form, 1e-10)) + 3, level=2).tails
    return tails[: 1 + int((tails > 1e-8 * tails[0]).sum())]


class _Chain:
    """The state is (sum in the earlier layer, sum in the later one), each held at its top."""

    def __init__(
        self,
        claim: Law,
        start: float,
        before: Layer,
        kept: Ramp,
        taken: Ramp,
        top: float,
        most_claims: int,
        resolution: int,
    ) -> None:
        count = _COARSEST * 2**resolution
        end = min(before.paid.knots[-1], most_claims * float(before.taken(claim.support[1])))
        top = min(top, most_claims * float(taken(claim.support[1])))
        self.firsts = _grid(end, [*before.paid.knots, *before.taken.values], count)
        self.seconds = _grid(top, [top, *taken.values], count) if top else np.zeros(1)
        rows, columns = len(self.firsts), len(self.seconds)
        if rows * rows * columns > min(_MOST_MOVES, _MOST_WORK / most_claims):
            raise NoForm(_ORDER)
        self.moves = np.zeros((rows, rows, columns))  # from, to, rise of the later sum
        self.means = np.zeros(rows)
        nets, points = [], []
        for row, used in enumerate(self.firsts.tolist()):
            paid = Ramp.layer(max(before.deductible - used, 0.0), _left(before, used))
            net = kept.less([(before.share, before.taken.then(paid))]).then(taken)
            rises = before.taken.inverse(self.firsts[row:] - used)
            marks = np.r_[start, rises, net.inverse(self.seconds), net.knots, before.taken.knots]
            nets.append(net)
            points.append(np.unique(marks[(marks >= start) & (marks < math.inf)]))
        knots = [start, *before.taken.knots, *(knot for net in nets for knot in net.knots)]
        sizes, masses, beyond = _above(
            claim, start, np.r_[thinned(np.concatenate(points), 64 * count), knots]
        )
        for row, (used, net) in enumerate(zip(self.firsts.tolist(), nets, strict=True)):
            amounts = net(sizes)
            self.means[row] = masses @ amounts + (net.slopes[-1] and net.slopes[-1] * beyond)
            for to, share in _neighbours(used + before.taken(sizes), self.firsts):
                for rise, part in _neighbours(amounts, self.seconds):
                    moved = np.bincount(to * columns + rise, masses * share * part, rows * columns)
                    self.moves[row] += moved.reshape(rows, columns)

    def gains(self, amounts: np.ndarray) -> Iterator[np.ndarray]:
        """What each claim in turn adds to E min(later sum, x), for each amount x."""
        rows, columns = len(self.firsts), len(self.seconds)
        moves = np.ascontiguousarray(np.fft.rfft(self.moves, 2 * columns).transpose(2, 0, 1))
        finite = np.isfinite(amounts)
        capped = np.minimum.outer(self.seconds, amounts[finite])
        state = np.zeros((rows, columns))
        state[0, 0] = 1.0
        while True:
            spectrum = np.fft.rfft(state, 2 * columns).T.copy()[:, None, :] @ moves
            wide = np.fft.irfft(spectrum[:, 0, :].T, 2 * columns)
            moved = np.c_[wide[:, : columns - 1], wide[:, columns - 1 :].sum(axis=1)]
            gains = np.full(len(amounts), state.sum(axis=1) @ self.means)
            gains[finite] = (moved - state).sum(axis=0) @ capped
            yield gains
            state = moved


def _left(layer: Layer, used: float) -> float:
    """The cover that remains once the year's sum in the layer is `used`."""
    left = layer.cover - max(used - layer.deductible, 0.0)
    return left if left > 1e-12 * used else 0.0


def _grid(end: float, marks: list[float], count: int) -> np.ndarray:
    step = aligned(end / count / 2, common_span(mark for mark in marks if mark <= end))
    return step * np.arange(math.ceil(end / step - 1e-9) + 1)


def _above(claim: Law, start: float, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """The claim, given that it exceeds `start`: masses on the points, and the mean past them."""
    excess, chance = mapped(claim, Ramp.layer(start)), float(claim.tail(start))
    sizes, masses = atoms_between(excess, np.unique(points[points >= start]) - start)
    masses[0] = chance - masses[1:].sum()
    return sizes + start, masses / chance, float(excess.stop_loss(sizes[-1])) / chance


def _neighbours(amounts: np.ndarray, grid: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    if len(grid) == 1:
        return [(np.zeros(len(amounts), int), np.ones(len(amounts)))]
    return neighbours(amounts / grid[1], len(grid))
