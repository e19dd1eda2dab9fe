"""Sources of events, and the factors and contagion that tie them together."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from ruinlab.numerics.event_laws import joint_span
from ruinlab.numerics.forms.events import Claims, Event, amount_of, split, through
from ruinlab.numerics.forms.programme import Layer, Scope, Step
from ruinlab.numerics.forms.refusals import NoForm
from ruinlab.numerics.quadrature import quadrature
from ruinlab.scenarios import (
    Dependence,
    Factor,
    Frequency,
    Law,
    Mixture,
    Poisson,
    Regimes,
    Renewal,
)


@dataclass(frozen=True)
class Source:
    """Events of one line or shock. The factors are indices into the form's own.

    `intensity` and `size` are the values of factors that have been fixed. Like the random ones,
    `intensity` scales only the baseline of a contagious process.
    """

    name: str
    frequency: Frequency
    event: Event
    rate_factors: tuple[int, ...] = ()
    size_factors: tuple[int, ...] = ()
    decay: float = 0.0  # of the excitation that other events cause here
    intensity: float = 1.0
    size: float = 1.0
    level: int = 0  # as in amount_of

    @property
    def rate(self) -> float:
        return self.frequency.mean_rate * self.intensity

    @cached_property
    def amount(self) -> Law:
        """The total of one event, with the random factors on its size at 1."""
        return amount_of(self.event, self.size, self.level)

    @property
    def is_capped(self) -> bool:
        """Whether limits or treaties hold each claim or event down, however large the loss."""
        try:
            self.amount_at(math.inf)
        except NoForm:
            return False
        return True

    def amount_at(self, size: float) -> Law:
        return amount_of(self.event, self.size * size if self.size and size else 0.0, self.level)


@dataclass(frozen=True)
class Form:
    """Sources that are independent but for `factors`, `dependence` and `branching`."""

    sources: tuple[Source, ...]
    factors: tuple[Factor, ...] = ()
    dependence: Dependence | None = None
    joined: tuple[int, ...] = ()  # the factor of each of the copula's lines
    branching: tuple[tuple[int, int, float], ...] = ()  # (from, to, mean), by source

    @property
    def is_compound_poisson(self) -> bool:
        return not (self.factors or self.branching) and all(
            isinstance(source.frequency, Poisson) for source in self.sources
        )

    @property
    def has_independent_years(self) -> bool:
        return not (
            self.branching
            or any(factor.redraw == "once" for factor in self.factors)
            or any(isinstance(source.frequency, Renewal | Regimes) for source in self.sources)
        )

    @cached_property
    def mean(self) -> float:
        """Expected claims a year, in the long run."""
        return sum(source.rate * self.mean_amount(source) for source in self.sources if source.rate)

    def mean_amount(self, source: Source, panels: int = 20) -> float:
        laws = tuple(self.factors[index].law for index in source.size_factors)
        if not laws:
            return source.amount.moment(1)
        return _mean_amount(replace(source, frequency=_ANY), laws, panels)

    @property
    def span(self) -> float | None:
        if any(source.size_factors for source in self.sources):
            return None
        return joint_span([source.amount for source in self.sources])

    def branching_matrix(self) -> np.ndarray:
        matrix = np.zeros((len(self.sources), len(self.sources)))
        for start, to, mean in self.branching:
            matrix[start, to] = mean
        return matrix

    def baselines(self) -> np.ndarray:
        """The part of each source's own rate that no event sets off."""
        rates = np.array([source.frequency.mean_rate for source in self.sources])
        return np.maximum(rates - rates @ self.branching_matrix(), 0.0)

    def merged(self) -> Source:
        """All events as one Poisson process."""
        if not self.is_compound_poisson:
            raise NoForm("the events do not arrive as a Poisson process at a fixed rate")
        active = [source for source in self.sources if source.rate]
        if len(active) == 1:
            return replace(active[0], frequency=Poisson(active[0].rate), intensity=1.0)
        rate = sum(source.rate for source in active)
        if not rate:
            raise NoForm("no claims are retained")
        shares: dict[Law, float] = {}
        for source in active:
            shares[source.amount] = shares.get(source.amount, 0.0) + source.rate / rate
        law = Mixture((*shares,), (*shares.values(),)) if len(shares) > 1 else active[0].amount
        return Source("all", Poisson(rate), (Claims("all", law),))

    def given(self, values: Mapping[int, float]) -> "Form":
        """The form with these factors fixed. Those that a copula joins are fixed all or none."""
        if 0 < len(values.keys() & self.joined) < len(self.joined):
            raise NoForm("a copula joins a factor that is fixed to one that is not")
        sources = []
        for source in self.sources:
            intensity = math.prod(values.get(index, 1.0) for index in source.rate_factors)
            size = math.prod(values.get(index, 1.0) for index in source.size_factors)
            sources.append(
                replace(
                    source,
                    rate_factors=tuple(i for i in source.rate_factors if i not in values),
                    size_factors=tuple(i for i in source.size_factors if i not in values),
                    intensity=source.intensity * intensity,
                    size=source.size * size,
                )
            )
        return replace(self, sources=tuple(sources)).tidied()

    def tidied(self) -> "Form":
        """Without the sources that bring nothing and excite nothing, or factors out of use."""
        kept = {i for i, source in enumerate(self.sources) if source.event and source.rate}
        kept |= {to for _, to, _ in self.branching if self.sources[to].event}
        for _ in self.branching:
            kept |= {start for start, to, _ in self.branching if to in kept}
        place = {old: new for new, old in enumerate(sorted(kept))}
        sources = [self.sources[index] for index in place]
        used = sorted({i for s in sources for i in (*s.rate_factors, *s.size_factors)})
        if len(sources) == len(self.sources) and len(used) == len(self.factors):
            return self
        moved = {old: new for new, old in enumerate(used)}
        dependence = self.dependence
        if dependence is not None:
            names = {n for n, i in zip(dependence.lines, self.joined, strict=True) if i in moved}
            dependence = dependence.resolved(dependence.lines, names)
        return Form(
            tuple(
                replace(
                    source,
                    rate_factors=tuple(moved[index] for index in source.rate_factors),
                    size_factors=tuple(moved[index] for index in source.size_factors),
                )
                for source in sources
            ),
            tuple(self.factors[index] for index in used),
            dependence,
            tuple(moved[index] for index in self.joined if index in moved) if dependence else (),
            tuple((place[a], place[b], mean) for a, b, mean in self.branching if b in place),
        )

    def with_events(self, events: Iterable[Event]) -> "Form":
        pairs = zip(self.sources, events, strict=True)
        return replace(self, sources=tuple(replace(s, event=event) for s, event in pairs)).tidied()

    def after(self, steps: Iterable[Step]) -> "Form":
        """What these treaties leave, as if they had no yearly terms."""
        form = self
        for step in steps:
            if step.layers:
                ramp, per = step.retained, step.layers[0].per
                parts = [split(s.event, lines_in(step.scope, s)) for s in form.sources]
                form = form.with_events(through(seen, ramp, per) + rest for seen, rest in parts)
        return form

    def within(self, scope: Scope) -> "Form":
        return self.with_events(split(s.event, lines_in(scope, s))[0] for s in self.sources)

    def taken_by(self, layer: Layer) -> "Form":
        """The amounts in the layer, at 100% and before its yearly terms."""
        return self.with_events(through(s.event, layer.taken, layer.per) for s in self.sources)

    def at_level(self, level: int) -> "Form":
        return replace(self, sources=tuple(replace(s, level=level) for s in self.sources))

    @property
    def kinds(self) -> Scope:
        pairs = ((s.name, part) for s in self.sources for part in s.event)
        return frozenset((name, line) for name, part in pairs for line in part.lines)


_ANY = Poisson(1.0)


def lines_in(scope: Scope, source: Source) -> set[str]:
    return {line for name, line in scope if name == source.name}


@lru_cache(maxsize=4096)
def _mean_amount(source: Source, laws: tuple[Law, ...], panels: int) -> float:
    if not laws or all(part.is_linear for part in source.event):
        return source.amount.moment(1)
    kinks = [kink / source.size for part in source.event for kink in part.size_kinks()]
    reach = 10.0 if laws[0].tail_index > 4 else 35.0
    sizes, weights = quadrature(laws[0], kinks, round(panels * reach / 20), reach)
    scaled = (replace(source, size=source.size * size) for size in sizes.tolist())
    return float(weights @ [_mean_amount.__wrapped__(each, laws[1:], panels) for each in scaled])
