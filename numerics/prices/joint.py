"""The joint law of two yearly sums, the claims in one layer and the rest, by a 2-D FFT."""

import math

import numpy as np

from ruinlab.numerics.event_laws import deficit, sum_of_deficits
from ruinlab.numerics.forms import Form, NoForm, lines_in
from ruinlab.numerics.forms.events import amount_of, split, units
from ruinlab.numerics.forms.programme import Step
from ruinlab.numerics.lattices import Circle, aligned, atoms_between, common_span, neighbours
from ruinlab.numerics.net_laws import mapped
from ruinlab.numerics.ramps import IDENTITY, Ramp
from ruinlab.numerics.totals import jump_spacing, reach_of
from ruinlab.numerics.totals.transforms import Transform
from ruinlab.scenarios import Law

_COARSEST = {False: (24, 128), True: (48, 64)}  # points for Y and X, by whether X is smooth
_FINEST_RESOLUTION = 5
_MANY_EVENTS = 50  # from here on the total is smooth, and its high frequencies are nothing
_ZOOM = 64
_DAMPING = 14.0  # in each dimension: what wraps round is 1e-6 of what lies past twice the top


def net_of_one_layer(
    form: Form, step: Step, top: float, resolution: int, level: int
) -> tuple[np.ndarray, np.ndarray]:
    """Amounts and masses of the year's net after a step of which one layer has yearly terms.

    The net is X + g(Y), where X is net of the whole layer, Y is the sum in the layer, and g is
    what its yearly terms hand back. So a year in which they do not bite is not blurred by Y's step.
    """
    if resolution > _FINEST_RESOLUTION:
        raise NoForm("it sees the net of a layer that too many claims reach for a joint lattice")
    (layer,) = (layer for layer in step.layers if layer.is_aggregate)
    returned = IDENTITY.less([(1.0, layer.paid)]).then(Ramp.scaling(layer.share))
    net, inside = form.after([step]), form.within(step.scope).taken_by(layer)
    end = float(returned.inverse(1.01 * top))
    end = end if end < math.inf else layer.paid.knots[-1]
    end = reach_of(inside, 1e-10, most=end) if inside.mean else end
    is_smooth = bool(sum(s.rate * s.amount.tail(0.0) for s in net.sources) >= _MANY_EVENTS)
    rows, columns = (count * 2**resolution for count in _COARSEST[is_smooth])
    # Errors fall steadily, and can be extrapolated, if the kinks lie on the lattice too.
    jumps = inside.span or jump_spacing(inside) or 0.0
    kinks = [kink for kink in (*returned.knots, float(returned.inverse(top))) if kink < end]
    spans = (common_span([jumps, *kinks]) or 0.0, jumps)
    span = next((span for span in spans if span >= end / rows), None)
    down = Circle(aligned(end / rows, span), rows, _DAMPING)
    width = aligned(1.01 * top / (columns - 1), net.span or jump_spacing(net))
    across = Circle(width, columns, _DAMPING)
    fine = Circle(width / _ZOOM, columns * _ZOOM, _DAMPING, matched=True) if is_smooth else across

    def deficits(index: int, size: float) -> np.ndarray:
        source = form.sources[index]
        seen, rest = split(source.event, lines_in(step.scope, source))
        size *= source.size
        others = deficit(amount_of(rest, size, source.level), fine)[: columns + 1]
        parts = [np.zeros((2 * rows + 1, 1)) + others]
        for unit in units(seen, layer.per):
            term = unit.term(size, source.level)
            claim = _joint_deficit(term.claim, step.retained, layer.taken, across, down)
            if is_smooth:  # small claims need the finer step, but only low frequencies
                claim += deficit(mapped(term.claim, step.retained), fine)[: columns + 1] - claim[0]
            parts.append(term.compounded(claim))
        return sum_of_deficits(parts).ravel()

    shape = (2 * rows + 1, columns + 1)
    transform = Transform(form, 1.0, math.prod(shape), level, deficits).value().reshape(shape)
    # Row k becomes E[z^X; Y = k steps], and the last row holds all higher Y.
    by_sum = np.fft.ifft(transform[1:], axis=0)[:rows] / down.decay[:, None]
    by_sum = np.vstack([by_sum, transform[0] - by_sum.sum(axis=0)])
    shifts = returned(down.step * np.arange(rows + 1))[:, None]
    if is_smooth:
        masses = fine.masses((by_sum * np.exp(shifts / width * across.log_points)).sum(axis=0))
        amounts = fine.step * np.arange(fine.size)
    else:
        amounts, masses = shifts + width * np.arange(columns), across.masses(by_sum)
    return np.append(amounts, math.inf), np.append(masses, 1 - masses.sum())


def _joint_deficit(claim: Law, kept: Ramp, taken: Ramp, across: Circle, down: Circle) -> np.ndarray:
    """E z^kept w^taken - 1 for one amount: a row at w = 1, then one for each w round the circle."""
    amounts, masses = _fine_atoms(claim, kept, taken, across, down)
    grid = np.zeros((down.size + 1, across.size + 1))
    columns = neighbours(kept(amounts) / across.step, across.size + 1)
    for row, row_share in neighbours(taken(amounts) / down.step, down.size + 1):
        for column, column_share in columns:
            np.add.at(grid, (row, column), masses * row_share * column_share)
    grid[0, 0] -= 1

    def damped(circle: Circle) -> np.ndarray:
        return np.exp(-circle.damping * np.arange(circle.size + 1) / (2 * circle.size))

    lines = np.fft.rfft(grid * damped(across), 2 * across.size)
    turned = np.fft.fft(lines * damped(down)[:, None], 2 * down.size, axis=0)
    return np.vstack([lines.sum(axis=0), turned])


def _fine_atoms(
    law: Law, kept: Ramp, taken: Ramp, across: Circle, down: Circle
) -> tuple[np.ndarray, np.ndarray]:
    """The law on points that include the ramps' knots, and go on until both are off their grids."""
    ends = [float(r.inverse(c.step * c.size)) for r, c in ((kept, across), (taken, down))]
    knots = np.array([*kept.knots, *taken.knots])
    end = max(end for end in (*ends, *knots, across.step) if end < math.inf)
    points = np.concatenate(
        [
            knots,
            [end],
            kept.inverse(across.step * np.arange(across.size + 1)),
            taken.inverse(down.step * np.arange(down.size + 1)),
        ]
    )
    return atoms_between(law, np.unique(points[points <= end]))
