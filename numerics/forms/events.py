"""Follow one event's claims through the treaties that have no yearly terms."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ruinlab.numerics.counts import count_range
from ruinlab.numerics.event_laws import Term, summed
from ruinlab.numerics.forms.refusals import NoForm
from ruinlab.numerics.net_laws import mapped, policy_terms
from ruinlab.numerics.quadrature import is_atomic, quadrature
from ruinlab.numerics.ramps import IDENTITY, Ramp
from ruinlab.scenarios import Constant, CountLaw, Law, Mixture, Product

_PRO_RATA = (
    "a per-event treaty's recovery is shared over the event's claims, and a later treaty sees "
    "only some of them, or each alone"
)


@dataclass(frozen=True)
class Claims:
    """The claims that an event brings to one line, and the maps that each has been through.

    A map `per` "sum insured" multiplies the claim by ramp(S) / S.
    """

    line: str
    severity: Law
    count: CountLaw | None = None
    probability: float = 1.0
    maps: tuple[tuple[Ramp, str], ...] = ()

    @property
    def lines(self) -> frozenset[str]:
        return frozenset([self.line])

    @property
    def is_linear(self) -> bool:
        """Whether what is left is proportional to the loss."""
        return not self.severity.has_terms and all(
            per == "sum insured" or ramp.is_linear for ramp, per in self.maps
        )

    def size_kinks(self) -> list[float]:
        """The factors on the loss at which one of a few atoms meets a knot."""
        ramp = policy_terms(self.severity)
        for later, per in self.maps:
            ramp = ramp if per == "sum insured" else ramp.then(later)
        atoms = [atom for atom in self.severity.ground_up.atoms()[0].tolist() if atom]
        return [knot / atom for knot in ramp.knots[1:] for atom in atoms] if len(atoms) < 20 else []

    def through(self, ramp: Ramp, per: str = "claim") -> "Claims":
        return replace(self, maps=(*self.maps, (ramp, per)))

    def term(self, size: float, level: int) -> Term:
        return Term(_claim(self.severity, self.maps, size, level), self.count, self.probability)


@dataclass(frozen=True)
class Pool:
    """Claims that a per-event treaty has seen as one amount, and the map of their total."""

    parts: "Event"
    ramp: Ramp

    @property
    def lines(self) -> frozenset[str]:
        return frozenset().union(*(part.lines for part in self.parts))

    @property
    def is_linear(self) -> bool:
        return self.ramp.is_linear and all(part.is_linear for part in self.parts)

    def size_kinks(self) -> list[float]:
        return [kink for part in self.parts for kink in part.size_kinks()]

    def through(self, ramp: Ramp, per: str = "event") -> "Pool":
        if per == "sum insured" or (per == "claim" and not ramp.is_linear):
            raise NoForm(_PRO_RATA)
        return Pool(self.parts, self.ramp.then(ramp))

    def term(self, size: float, level: int) -> Term:
        return Term(mapped(amount_of(self.parts, size, level), self.ramp))


Event = tuple[Claims | Pool, ...]


def split(event: Event, lines: Collection[str]) -> tuple[Event, Event]:
    """The parts of the event that fall on these lines, and the others."""
    inside = tuple(part for part in event if not part.lines.isdisjoint(lines))
    if any(not part.lines.issubset(lines) for part in inside):
        raise NoForm(_PRO_RATA)
    return inside, tuple(part for part in event if part.lines.isdisjoint(lines))


def units(event: Event, per: str) -> Event:
    """The event, as the amounts that a treaty of this basis sees one at a time."""
    if per != "event" or not event:
        return event
    (first, *others) = event
    if not others and (isinstance(first, Pool) or count_range(first.count)[1] <= 1):
        return event
    return (Pool(event, IDENTITY),)


def through(event: Event, ramp: Ramp, per: str) -> Event:
    if ramp.is_linear:
        per = "claim"
    return tuple(part.through(ramp, per) for part in units(event, per))


@lru_cache(maxsize=4096)
def amount_of(event: Event, size: float = 1.0, level: int = 0) -> Law:
    """The law of the event's total when every loss is multiplied by `size`, which may be inf.

    A `level` above 0 allows a sum insured to be replaced by quadrature nodes, more as it rises.
    That serves for prices, but cuts off the far tail.
    """
    return summed(tuple(part.term(size, level) for part in event))


def _claim(severity: Law, maps: tuple[tuple[Ramp, str], ...], size: float, level: int) -> Law:
    if size == 1 and not maps:
        return severity
    loss, ramp = severity.ground_up, policy_terms(severity)
    shares = [index for index, (_, per) in enumerate(maps) if per == "sum insured"]
    if shares:
        before = [ramp, *(earlier for earlier, _ in maps[: shares[0]])]
        if len(shares) > 1 or not all(earlier.is_linear for earlier in before):
            return _by_sum_insured(severity, maps, size, level)
        assert isinstance(loss, Product)
        insured, *damage = loss.factors
        loss = _product((mapped(insured, maps[shares[0]][0]), *damage))
    for later, per in maps:
        ramp = ramp if per == "sum insured" else ramp.then(later)
    return _scaled(loss, size, ramp)


def _scaled(loss: Law, size: float, ramp: Ramp) -> Law:
    if size < math.inf:
        return mapped(loss, Ramp.scaling(size).then(ramp))
    if ramp.slopes[-1] > 0:
        raise NoForm("an unbounded severity_mixing acts on claims that nothing caps")
    return summed((Term(Constant(float(ramp.values[-1])), None, float(loss.tail(0.0))),))


@lru_cache(maxsize=256)
def _product(factors: tuple[Law, ...]) -> Law:
    if any(factor.support[1] == 0 for factor in factors):
        return Constant(0.0)
    return Product(factors=factors) if len(factors) > 1 else factors[0]


def _by_sum_insured(
    severity: Law, maps: tuple[tuple[Ramp, str], ...], size: float, level: int
) -> Law:
    """Given the sum insured, a surplus treaty is a quota share: mix over the sums insured."""
    assert isinstance(severity, Product)
    insured, *others = severity.factors
    if not (level or is_atomic(insured)):
        raise NoForm("a surplus treaty follows a policy's terms, a layer or another surplus treaty")
    damage = _product(tuple(others)) if others else Constant(1.0)
    breaks = [knot for ramp, per in maps if per == "sum insured" for knot in ramp.knots[1:]]
    sums, weights = quadrature(insured, breaks, 12 * level, 12.0)
    laws = []
    for total in sums.tolist():
        ramp = policy_terms(severity)
        for later, per in maps:
            share = float(later(total)) / total if total else 0.0
            ramp = ramp.then(Ramp.scaling(share) if per == "sum insured" else later)
        laws.append(_scaled(damage, size * total if total else 0.0, ramp))
    return Mixture(tuple(laws), tuple(weights / np.sum(weights)))
