"""The fitted model as the keys of a scenario file: once as fitted, and again for each refit."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from ruinlab.scenarios.errors import ScenarioError
from ruinlab.scenarios.fitting.arrivals import Arrivals, Process
from ruinlab.scenarios.fitting.parts import EventKind, Part
from ruinlab.scenarios.fitting.severity.sample import Points
from ruinlab.scenarios.fitting.severity.splice import can_splice
from ruinlab.scenarios.laws.base import Law
from ruinlab.scenarios.laws.empirical import Empirical
from ruinlab.scenarios.laws.mixture import Mixture
from ruinlab.scenarios.laws.spliced import Spliced

Path = tuple[str, ...]
Settings = dict[Path, Any]

MOST_LIMITS = 10


def fitted_law(part: Part) -> Law:
    if part.severity is None:
        return Empirical(part.losses)
    return with_limits(part.severity.best.law, part.severity.limits)


def _refitted_law(part: Part, rng: np.random.Generator) -> Law:
    if part.severity is None:
        return Empirical(rng.choice(part.losses, len(part.losses)))
    best, seen = part.severity.best, part.severity.sample.condensed
    # A draw from very few losses can leave too few different ones, or fit no usable law.
    for _ in range(100):
        sample = seen.resampled(rng)
        if len(sample.exact.amounts) >= 3 and (
            not isinstance(best.law, Spliced) or can_splice(sample, best.law.threshold, 2)
        ):
            with suppress(ScenarioError):
                return with_limits(best.refit(sample), part.severity.limits)
    raise ScenarioError(
        f"the {best.name} law of {part.name} is too unstable to refit; leave bootstrap out."
    )


def with_limits(law: Law, limits: Points) -> Law:
    """The law under each limit, in the claims' proportions. Many limits are rounded up to few."""
    amounts, weights = limits
    if len(amounts) > MOST_LIMITS:
        levels = np.linspace(0, weights.sum(), MOST_LIMITS + 1)[1:]
        kept = amounts[np.unique(np.searchsorted(np.cumsum(weights), levels - 0.5))]
        amounts, weights = kept, np.bincount(np.searchsorted(kept, amounts), weights)
    laws = [law.unchecked_copy(limit=float(limit)) for limit in amounts]
    return laws[0] if len(laws) == 1 else Mixture(tuple(laws), tuple(weights / weights.sum()))


def fitted_settings(kinds: list[EventKind], arrivals: Arrivals) -> Settings:
    return _settings(kinds, arrivals.process, [kind.share for kind in kinds], fitted_law)


def refitted_settings(
    kinds: list[EventKind], arrivals: Arrivals, rng: np.random.Generator
) -> Settings:
    shares = rng.multinomial(arrivals.claims, [kind.share for kind in kinds]) / arrivals.claims
    return _settings(kinds, arrivals.refit(rng), list(shares), lambda p: _refitted_law(p, rng))


def expected_claims(kinds: list[EventKind], arrivals: Arrivals) -> float:
    """Under the fitted laws, or where a law has no mean, under the sample."""
    total = 0.0
    for kind in kinds:
        for part in kind.parts:
            mean = fitted_law(part).moment(1)
            total += (
                kind.share * part.probability * (mean if mean < math.inf else part.losses.mean())
            )
    return float(total * arrivals.process.rate)


def is_one_line(kinds: list[EventKind]) -> bool:
    return len(kinds) == 1 and not kinds[0].is_shock


def home(kind: EventKind, kinds: list[EventKind]) -> Path:
    """The table of a scenario file that describes this kind of event."""
    return () if is_one_line(kinds) else ("shocks" if kind.is_shock else "lines", kind.name)


def _settings(
    kinds: list[EventKind], process: Process, shares: list[float], law_of: Callable[[Part], Law]
) -> Settings:
    # No factor is common to lines and shocks. Independent ones need more variance to give the
    # year's total claims the spread that a common one would.
    costs = np.array([kind.cost for kind in kinds])
    variance = process.variance / float(((costs / costs.sum()) ** 2).sum())
    settings: Settings = {}
    for kind, share in zip(kinds, shares, strict=True):
        at, rate = home(kind, kinds), float(process.rate * share)
        if kind.is_shock:
            settings[*at, "rate"] = rate
        elif process.decay is None:
            settings[*at, "frequency"] = {"law": "poisson", "rate": rate}
        else:
            contagion = {"branching": process.branching, "decay": process.decay}
            settings[*at, "frequency"] = {"law": "hawkes", "rate": rate, **contagion}
        settings[*at, "mixing"] = {"law": "gamma", "variance": variance, "redraw": "yearly"}
        for part in kind.parts:
            hit = ("hits", part.line) if kind.is_shock else ()
            settings[*at, *hit, "severity"] = law_of(part)
            if part.probability < 1:
                settings[*at, *hit, "probability"] = part.probability
    return settings
