"""The law of a year's total, net of treaties that have yearly terms."""

import math

import numpy as np

from ruinlab.numerics.forms import Form, NoForm
from ruinlab.numerics.forms.programme import Scope, Step
from ruinlab.numerics.lattices import Circle, Lattice, spread
from ruinlab.numerics.prices.joint import net_of_one_layer
from ruinlab.numerics.totals import lattice_up_to

_COARSEST = 2**11
_MOST_EXACT_POINTS = 2**17


def net_lattice(
    form: Form, steps: tuple[Step, ...], top: float, resolution: int, level: int
) -> Lattice:
    """The total that the steps leave, up to `top`.

    Each resolution halves the lattice's step, and `level` multiplies the nodes over factors.
    """
    size = _COARSEST * 2**resolution
    if not form.sources:
        return Lattice(2 * top, np.ones(1))
    if not steps:
        return lattice_up_to(form, top, size, 1.0, level, _MOST_EXACT_POINTS)
    last = steps[-1]
    if last.is_on_total and last.scope >= form.kinds:
        ramp = last.retained_of_total
        end = float(ramp.inverse(top * 1.01))
        needed = end if end < math.inf else ramp.knots[-1] or top
        inner = net_lattice(form, steps[:-1], needed, resolution, level)
        amounts = ramp(np.append(inner.points, end))
        return _on_lattice(amounts, np.append(inner.masses, inner.beyond), top, size)
    if blocks := _independent_blocks(form, steps):
        circle, transform = Circle(top / (size - 2), size), np.ones(size + 1, complex)
        for scope in blocks:
            own = tuple(Step(s.scope & scope, s.layers) for s in steps if s.scope & scope)
            part = net_lattice(form.within(scope), own, top * 1.01, resolution, level)
            amounts = np.append(part.points, part.top)
            part = _on_lattice(amounts, np.append(part.masses, part.beyond), top, size)
            transform *= 1 + circle.from_tails(part.tails)
        return circle.lattice(transform)
    if len(steps) == 1 and sum(layer.is_aggregate for layer in last.layers) == 1:
        return _on_lattice(*net_of_one_layer(form, last, top, resolution, level), top, size)
    raise NoForm("it depends on the yearly totals in several earlier layers at once")


def _on_lattice(amounts: np.ndarray, masses: np.ndarray, top: float, size: int) -> Lattice:
    step = top / (size - 2)
    held = spread(amounts, masses, step, size + 1)
    return Lattice(step, held[:-1], beyond=float(held[-1]))


def _independent_blocks(form: Form, steps: tuple[Step, ...]) -> list[Scope]:
    """Sets of claims that no treaty, event or factor links to each other; none if there is one."""
    if form.branching:
        return []
    kinds = form.kinds

    def of(factors: set[int]) -> Scope:
        names = {s.name for s in form.sources if factors & {*s.rate_factors, *s.size_factors}}
        return frozenset(kind for kind in kinds if kind[0] in names)

    links = [
        *(frozenset(kind for kind in kinds if kind[0] == s.name) for s in form.sources),
        *(of({factor}) for factor in range(len(form.factors))),
        of({*form.joined}),
        *(step.scope & kinds for step in steps if step.is_aggregate or not step.is_per_claim),
    ]
    blocks: list[Scope] = []
    for link in filter(None, links):
        touched = [block for block in blocks if block & link]
        blocks = [block for block in blocks if not block & link] + [link.union(*touched)]
    return blocks if len(blocks) > 1 else []
