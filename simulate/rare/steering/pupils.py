"""The plans with which training starts: one for each way to ruin, at a few capitals and times."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ruinlab.simulate.book import Book
from ruinlab.simulate.rare.steering.inputs import Inputs
from ruinlab.simulate.rare.steering.plans import Plan

_MOST_PLANS = 64
_HEAD_START = 2.0  # Of a normal score.
_MOST_LARGE_CLAIMS = 12


@dataclass
class Pupil:
    """A plan that learns to ruin `capital` within `horizon`; at first, perhaps, within a year."""

    plan: Plan
    capital: float
    horizon: float
    lessons_left: int = 2  # Once ruin is in reach.
    is_in_reach: bool = False
    is_repeating: bool = False


def pupils_for(
    book: Book, inputs: Inputs, capitals: Sequence[float], horizons: Sequence[float]
) -> list[Pupil]:
    """The first is the unsteered plan. It and the next few never change, as a defence."""
    longest = horizons[-1]
    pupils = [Pupil(Plan.unsteered(inputs, longest), capitals[-1], longest, 0)]
    for horizon in horizons:
        plan = Plan.unsteered(inputs, horizon).with_large_draws(inputs, 1.0)
        pupils.append(Pupil(plan, capitals[-1], horizon, 0))
    has_large_claims = any(_has_a_far_tail(inputs, at) for at in range(len(inputs.draws)))
    for horizon in horizons:
        steady = Plan.unsteered(inputs, horizon)
        pupils += [Pupil(steady, capital, horizon) for capital in capitals]
        if has_large_claims:
            large = steady.with_large_draws(inputs, 1.0)
            pupils += [Pupil(large, capital, horizon, 3) for capital in capitals]
    year = Plan.unsteered(inputs, min(longest, 1.0))
    has_yearly_terms = any(
        layer.yearly_cover < math.inf for terms in book.treaties for layer in terms.layers
    )
    if longest > 1 and (inputs.yearly or has_yearly_terms):
        pupils += [Pupil(year, capital, longest, 6) for capital in capitals]
    starts = [*_exhausted_covers(book, inputs, year), *_single_factors(year)]
    for capital in capitals[::-2]:
        pupils += [Pupil(plan, capital, longest, 3) for plan in starts]
    return pupils[:_MOST_PLANS]


def _has_a_far_tail(inputs: Inputs, draw: int) -> bool:
    """Whether one draw may be far beyond the usual: a heavy tail, or a rare large atom."""
    law = inputs.draws[draw].law
    far, usual = law.tail_quantile(np.array([1e-15, 0.05]) * law.tail(0.0))
    return bool(far > 20 * usual or inputs.draws[draw].per_year < 0.1)


def _single_factors(year: Plan) -> Iterator[Plan]:
    if len(year.stormy.shifts) > 1:
        for shifts in _HEAD_START * np.eye(len(year.stormy.shifts)):
            yield replace(year, stormy=replace(year.stormy, shifts=shifts))


def _exhausted_covers(book: Book, inputs: Inputs, year: Plan) -> Iterator[Plan]:
    """Years in which claims use up a layer. Until they do, the net loss shows no way there."""
    for terms in book.treaties:
        for layer in terms.layers:
            if not (layer.retention and layer.yearly_cover < math.inf):
                continue
            count = min(layer.yearly_cover / layer.limit + 1, _MOST_LARGE_CLAIMS)
            width = min(layer.limit, layer.yearly_cover)
            spreads = {}
            for index, draw in enumerate(inputs.draws):
                if draw.part.kind in terms.kinds and draw.factor == 0:
                    tail = draw.law.tail(layer.retention + width / 2)
                    spreads[index] = draw.masses * (draw.edges[:-1] < tail) * draw.per_year
            plan, total = year, sum(spread.sum() for spread in spreads.values())
            for index, spread in spreads.items():
                if spread.any():
                    plan = plan.with_more(inputs, index, spread, count * spread.sum() / total)
            if total:
                yield plan
