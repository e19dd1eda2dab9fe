"""What a layer is expected to pay in a year, given the treaties before it."""

import itertools
import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ruinlab.numerics.forms import Form, NoForm
from ruinlab.numerics.forms.programme import Layer, Scope, Step
from ruinlab.numerics.prices.net_totals import net_lattice
from ruinlab.numerics.prices.sequences import limited_means_in_sequence
from ruinlab.numerics.ramps import IDENTITY, Ramp
from ruinlab.numerics.totals import reach_of

TOLERANCE = 5e-5  # between two resolutions; the finer one is several times better
_RESOLUTIONS = 10
_NEGLIGIBLE = 3e-11  # of the amount at which cover starts: rounding hides recoveries below this
_REMOTE = 1e5  # times the mean
_ONE_LATTICE = 32  # amounts within this ratio are read from the same lattice

Steps = tuple[Step, ...]


@lru_cache(maxsize=4096)
def expected_payments(
    gross: Form, earlier: Steps, scope: Scope, layer: Layer, caps: tuple[float, ...] = (math.inf,)
) -> np.ndarray:
    """E min(what the layer pays in a year at 100%, cap), for each cap. Raises NoForm."""
    form, pending = _reduced(gross, earlier, scope)
    if not pending:
        return _payments(form.within(scope), (), layer, caps)
    refusal = None
    if layer.taken.is_linear and all(step.scope <= scope for step in pending):
        try:
            return _payments(form.within(scope), pending, layer, caps)
        except NoForm as reason:
            refusal = reason
    # The truth lies between the earlier layers always paying and never paying.
    least, most = (
        _payments(form.after(map(change, pending)).within(scope), (), layer, caps)
        for change in (Step.unlimited, Step.assured)
    )
    if np.allclose(least, most, rtol=TOLERANCE, atol=0):
        return (least + most) / 2
    if refusal is not None:
        raise refusal
    amounts = layer.deductible + np.minimum([0.0, *caps], layer.cover)

    def in_sequence(resolution: int) -> np.ndarray:
        means = limited_means_in_sequence(form, pending, Step(scope, (layer,)), amounts, resolution)
        return means[1:] - means[0]

    return _converged(in_sequence, _NEGLIGIBLE * layer.deductible)


def _reduced(gross: Form, earlier: Steps, scope: Scope) -> tuple[Form, Steps]:
    """Apply the steps that have no memory. Return those that have, or that wait on one that has."""
    needed = scope
    relevant: list[Step] = []
    for step in reversed(earlier):
        if step.scope & needed:
            if step.is_per_claim and not step.is_aggregate:
                step = Step(step.scope & needed, step.layers)
            needed |= step.scope
            relevant.insert(0, step)
    form = gross.within(needed)
    pending: list[Step] = []
    for step in relevant:
        if step.is_aggregate or any(step.scope & waiting.scope for waiting in pending):
            pending.append(step)
        else:
            form = form.after([step])
    return form, tuple(pending)


def _payments(form: Form, pending: Steps, layer: Layer, caps: tuple[float, ...]) -> np.ndarray:
    """With `pending` steps, the layer must see the year's total alone."""
    if pending:
        inward = layer.taken
        while pending and pending[-1].is_on_total and pending[-1].scope >= form.kinds:
            inward, pending = pending[-1].retained_of_total.then(inward), pending[:-1]
    else:
        form, inward = form.taken_by(layer), IDENTITY
    paid = inward.then(layer.paid)
    ramps = [paid.then(Ramp.layer(0.0, cap)) for cap in caps]
    amounts = np.unique([knot for ramp in ramps for knot in ramp.knots[1:]])
    if not form.sources:
        return np.zeros(len(caps))

    def at(resolution: int, level: int) -> np.ndarray:
        nodes = form.at_level(level)
        found = _limited_means(nodes, pending, amounts, resolution, level)
        means = {0.0: 0.0} | dict(zip(amounts.tolist(), found.tolist(), strict=True))
        if paid.slopes[-1]:
            means[math.inf] = _net_mean(nodes, pending, level)
        return np.array([_expected(ramp, means) for ramp in ramps])

    floor = _NEGLIGIBLE * (amounts[0] if len(amounts) else 0.0)
    level, coarse, correction = 1, at(0, 1), np.zeros(len(caps))
    if _has_nodes(form, on_rates=bool(len(amounts))):
        level, coarse, correction = _enough_nodes(at, coarse, floor)
    if len(amounts):
        coarse = _converged(
            lambda resolution: at(resolution, level) if resolution else coarse, floor
        )
    return np.maximum(coarse + correction, 0.0)


def _expected(ramp: Ramp, limited_means: dict[float, float]) -> float:
    ends = (*ramp.knots[1:], math.inf)
    pieces = zip(ramp.knots, ends, ramp.slopes, strict=True)
    return sum(slope * (limited_means[b] - limited_means[a]) for a, b, slope in pieces if slope)


def _has_nodes(form: Form, on_rates: bool) -> bool:
    """Whether a factor or a sum insured is replaced by quadrature nodes."""
    try:
        amounts = [source.amount for source in form.sources if not source.size_factors]
    except NoForm:
        return True
    return len(amounts) < len(form.sources) or bool(on_rates and form.factors)


def _enough_nodes(
    at: Callable[[int, int], np.ndarray], figures: np.ndarray, floor: float
) -> tuple[int, np.ndarray, np.ndarray]:
    """A level at which the figures have settled, the figures there, and what the next one adds."""
    for level, following in itertools.pairwise((1, 2, 3, 5, 8, 16, 32)):
        finer = at(0, following)
        if np.allclose(finer, figures, TOLERANCE, floor):
            return level, figures, np.nan_to_num(finer) - np.nan_to_num(figures)
        figures = finer
    raise NoForm("the integral over the random factors did not settle to four digits")


def _net_mean(form: Form, pending: Steps, level: int) -> float:
    mean = sum(s.rate * form.mean_amount(s, 12 * level) for s in form.sources)
    for index, step in enumerate(pending):
        for layer in step.layers:
            paid = expected_payments(form.at_level(0), pending[:index], step.scope, layer)
            mean -= layer.share * float(paid[0])
    if math.isnan(mean):
        raise NoForm("both the claims and the earlier recoveries have an infinite mean")
    return mean


def _limited_means(
    form: Form, pending: Steps, amounts: np.ndarray, resolution: int, level: int
) -> np.ndarray:
    """E min(S, x) for ascending x, each from a lattice that is fine enough for it."""
    means, done = np.empty(len(amounts)), 0
    while done < len(amounts):
        end = int(np.searchsorted(amounts, _ONE_LATTICE * amounts[done], side="right"))
        some, top = amounts[done:end], float(amounts[end - 1])
        found = net_lattice(form, pending, top, resolution, level).limited_mean(some)
        if top > _REMOTE * found[-1] and (reach := reach_of(form, 1e-9, most=top)) < top:
            # Rounding grows with the top, and so far out only one large event matters.
            near = np.minimum(some, reach)
            found = net_lattice(form, pending, reach, resolution, level).limited_mean(near)
            for source in form.sources:
                past = source.amount.limited_mean(some) - source.amount.limited_mean(near)
                found += source.rate * past
                if pending and source.rate * past[-1] > TOLERANCE / 10 * found[-1]:
                    raise NoForm("it reaches further into a heavy tail than a lattice can")
        means[done:end], done = found, end
    return means


def _converged(at: Callable[[int], np.ndarray], floor: float) -> np.ndarray:
    """Halve the steps until the figures settle. Errors fall with the step's square."""
    coarse = at(0)
    extrapolated = np.full(coarse.shape, math.nan)
    for resolution in range(1, _RESOLUTIONS):
        fine = at(resolution)
        if not np.isfinite(fine).all() or np.allclose(fine, coarse, TOLERANCE / 2, floor):
            return np.maximum(fine, 0.0)
        latest = fine + (fine - coarse) / 3
        is_near = np.allclose(fine, coarse, 100 * TOLERANCE, floor)
        if is_near and np.allclose(latest, extrapolated, TOLERANCE / 2, floor):
            return np.maximum(latest, 0.0)
        coarse, extrapolated = fine, latest
    raise NoForm("the lattices did not settle to four digits")
