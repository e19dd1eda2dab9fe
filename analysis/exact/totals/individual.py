"""The individual model: each risk claims once at most, with its own probability and amount."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
import scipy

from ruinlab.analysis.exact.refinement import Floats
from ruinlab.analysis.exact.series import Numbers
from ruinlab.analysis.exact.totals.claims import MISSED, TOLERANCE, TotalClaims, of_form
from ruinlab.numerics.forms import Claims, Form, NoForm, Source
from ruinlab.numerics.lattices import (
    Circle,
    Lattice,
    aligned,
    complex_log1p,
    lightly_damped,
    spread,
)
from ruinlab.numerics.totals import Total, jump_spacing, reach_of
from ruinlab.scenarios import (
    Binomial,
    Constant,
    Discrete,
    Law,
    Poisson,
    ScenarioError,
    as_law,
    values,
)

_FEW_KINDS = 12
_MOST_EXACT_POINTS = 2**21
_SERIES_CHANCE = 0.3  # up to here the series converge fast
_MOST_LAWS = 200
_FIXED_SERIES_CHANCE = 0.48
_LOG_NEGLIGIBLE = -42.0

Risks = Counter[tuple[float, float | Law]]


def individual_total(probabilities: Iterable[float], amounts: Iterable[Any]) -> TotalClaims:
    """The law of the total claims of independent risks that differ from one another.

    Args:
        probabilities: Each risk's chance of a claim in the year.
        amounts: What each then claims: a sum insured, or a law.
    """
    chances = values.converted(values.list_of(values.fraction), probabilities, "probabilities")
    claims = values.converted(values.list_of(_amount), amounts, "amounts")
    if len(chances) != len(claims):
        raise ScenarioError(
            f"there are {len(chances):,} probabilities and {len(claims):,} amounts; "
            "give one of each for every risk."
        )
    risks = Counter(pair for pair in zip(chances, claims, strict=True) if all(pair))
    try:
        if len(risks) > _FEW_KINDS:
            return _of_many(risks)
        kinds = ((Binomial(count, chance), claim) for (chance, claim), count in risks.items())
        return of_form(Form(tuple(_source(*kind) for kind in kinds)))
    except NoForm as reason:
        raise ScenarioError(f"the total has no exact law here, as {reason}.") from None


def _amount(value: Any) -> float | Law:
    is_number = isinstance(value, int | float | np.number | str) or value is None
    return values.non_negative(value) if is_number else as_law(value)


def _source(frequency: Binomial | Poisson, claim: float | Law) -> Source:
    law = claim if isinstance(claim, Law) else Constant(claim)
    return Source("risks", frequency, (Claims("risks", law),))


def _of_many(risks: Risks) -> TotalClaims:
    by_law: dict[Law, list[tuple[float, int]]] = {}
    sums = []
    for (chance, claim), count in risks.items():
        if isinstance(claim, Law):
            by_law.setdefault(claim, []).append((chance, count))
        else:
            sums.append((chance, count, claim))
    if len(by_law) > _MOST_LAWS:
        raise NoForm(f"the risks have over {_MOST_LAWS} laws: group them, or give sums insured")
    laws = {law: np.array(rows).T for law, rows in by_law.items()}
    chances, counts, amounts = np.array(sums).reshape(-1, 3).T
    variance = float(counts @ (chances * (1 - chances) * amounts**2))
    sources = []
    for law, (own, number) in laws.items():
        sources.append(_source(Poisson(float(number @ own)), law))
        second = (number @ own) * law.moment(2)
        variance += second - (number @ own**2) * law.moment(1) ** 2 if second < math.inf else second
    if sums:
        rate = float(counts @ chances)
        sources.append(_source(Poisson(rate), Discrete(amounts, counts * chances / rate)))
    collective = Form(tuple(sources))

    def lattice(top: float, size: int, level: int) -> Lattice:
        step, span = aligned(top / (size - 2), jump_spacing(collective)), collective.span
        if span is not None and top / span < _MOST_EXACT_POINTS:
            step, size = span, scipy.fft.next_fast_len(math.ceil(top / span) + 2, real=True)

        def build(circle: Circle) -> Lattice:
            logs = _log_transform_of_sums(circle, chances, counts, amounts)
            for law, rows in laws.items():
                logs += _log_transform_of_law(circle.from_law(law), *rows)
            return circle.lattice(np.exp(logs))

        return lightly_damped(build, step, size)

    nothing = np.prod((1 - chances) ** counts)
    for law, (own, number) in laws.items():
        nothing *= np.prod((1 - own * law.tail(0.0)) ** number)
    # The collective model has the same mean and the same atoms, and reaches further.
    top = reach_of(collective, MISSED / 4)
    total = Total(collective, 1.0, top, TOLERANCE, lattice, 1 - float(nothing))
    return TotalClaims(total, variance)


def _log_transform_of_sums(
    circle: Circle, chances: Floats, counts: Floats, amounts: Floats
) -> Numbers:
    """De Pril's series: log(p + q w) = sum over k of (-1)^(k+1) (q/p)^k (w^k - 1) / k.

    It converges only for q < 1/2, so likelier claims are multiplied in one by one.
    """
    logs = np.zeros(circle.size + 1, complex)
    rare = chances <= _FIXED_SERIES_CHANCE
    if np.count_nonzero(~rare) * circle.size > 2**28:
        raise NoForm("too many different risks have a chance near or above a half: round the sums")
    for chance, count, amount in zip(chances[~rare], counts[~rare], amounts[~rare], strict=True):
        less_one = circle.from_tails(np.clip(amount / circle.step - np.arange(circle.size), 0, 1))
        logs += count * complex_log1p(chance * less_one)
    odds, counts, amounts = chances[rare] / (1 - chances[rare]), counts[rare], amounts[rare]
    masses, order = np.zeros(circle.size + 1), 1
    while len(odds):
        terms = -counts * (-odds) ** order / order
        masses += spread(order * amounts, terms, circle.step, circle.size + 1)
        kept = order * np.log(odds) > _LOG_NEGLIGIBLE
        odds, counts, amounts, order = odds[kept], counts[kept], amounts[kept], order + 1
    return logs + circle.from_tails(np.cumsum(masses[:0:-1])[::-1])


def _log_transform_of_law(less_one: Numbers, chances: Floats, counts: Floats) -> Numbers:
    """The sum of log(1 + q (E z^X - 1)) over the risks, as a power series where q is small."""
    rare = chances <= _SERIES_CHANCE
    logs = np.zeros_like(less_one)
    for chance, count in zip(chances[~rare], counts[~rare], strict=True):
        logs += count * complex_log1p(chance * less_one)
    if rare.any():
        orders = np.arange(math.ceil(_LOG_NEGLIGIBLE / math.log(2 * chances[rare].max())), 0, -1)
        terms = [-counts[rare] @ (-chances[rare]) ** order / order for order in orders]
        logs += less_one * np.polyval(terms, less_one)
    return logs
