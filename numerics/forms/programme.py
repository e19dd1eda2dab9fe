"""A portfolio's treaties as a list of steps, in the order in which they meet a claim."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

from ruinlab.numerics.ramps import IDENTITY, Ramp
from ruinlab.scenarios import ExcessOfLoss, Portfolio, QuotaShare, StopLoss, Surplus, Tower, Treaty

# The claims that a treaty covers, as pairs (source of the event, line of the claim).
Scope = frozenset[tuple[str, str]]


@dataclass(frozen=True)
class Layer:
    """What one treaty, or one layer of a tower, takes. Prices are no part of it.

    `taken` maps a claim or an event to its amount in the layer; for a surplus treaty it maps the
    sum insured. The year's sum of those amounts is paid above `deductible` up to `cover`, times
    `share`. So a stop-loss is a layer that takes all of each event and has only yearly terms.
    """

    taken: Ramp
    share: float
    per: str  # "claim", "event" or "sum insured"
    deductible: float = 0.0
    cover: float = math.inf

    @property
    def is_aggregate(self) -> bool:
        return self.deductible > 0 or self.cover < math.inf

    @property
    def paid(self) -> Ramp:
        """From the year's sum of amounts in the layer to the recovery at 100%."""
        return Ramp.layer(self.deductible, self.cover)


@dataclass(frozen=True)
class Step:
    """One treaty: layers that all see the same loss."""

    scope: Scope
    layers: tuple[Layer, ...]

    @property
    def is_aggregate(self) -> bool:
        return any(layer.is_aggregate for layer in self.layers)

    @property
    def is_per_claim(self) -> bool:
        return all(layer.per != "event" or layer.taken.is_linear for layer in self.layers)

    @property
    def is_on_total(self) -> bool:
        """Whether what it leaves of a year depends on the year's total alone."""
        return all(lay.taken.is_linear and lay.per != "sum insured" for lay in self.layers)

    @property
    def retained(self) -> Ramp:
        """What it leaves of a claim or an event, but for aggregate terms."""
        return _retained(self.layers)

    @property
    def retained_of_total(self) -> Ramp:
        """What a step `is_on_total` leaves of the year's total."""
        return IDENTITY.less((layer.share, layer.taken.then(layer.paid)) for layer in self.layers)

    def unlimited(self) -> "Step":
        """The step without its aggregate terms: it takes at least as much."""
        layers = tuple(replace(layer, deductible=0.0, cover=math.inf) for layer in self.layers)
        return Step(self.scope, layers)

    def assured(self) -> "Step":
        """The step without its layers that have aggregate terms: it takes at most as much."""
        return Step(self.scope, tuple(layer for layer in self.layers if not layer.is_aggregate))


@lru_cache(maxsize=4096)
def _retained(layers: tuple[Layer, ...]) -> Ramp:
    return IDENTITY.less((layer.share, layer.taken) for layer in layers)


@dataclass(frozen=True)
class Placement:
    """A treaty, its dotted key in the scenario, and what it does."""

    key: str
    treaty: Treaty
    step: Step
    line: str = ""  # of several, whose own treaty it is

    @property
    def treaties(self) -> tuple[Treaty, ...]:
        """The terms and price of each of the step's layers."""
        return self.treaty.layers if isinstance(self.treaty, Tower) else (self.treaty,)


def placements(portfolio: Portfolio) -> list[Placement]:
    """The lines' treaties in line order, then the top-level ones."""
    if not _has_treaties(portfolio):
        return []
    claims = claim_kinds(portfolio)
    found = []
    for line in portfolio.lines:
        name = line.name if _has_named_lines(portfolio) else ""
        prefix = f"lines.{name}." if name else ""
        scope = frozenset(kind for kind in claims if kind[1] == line.name)
        for index, treaty in enumerate(line.reinsurance):
            step = Step(scope, _layers_of(treaty))
            found.append(Placement(f"{prefix}reinsurance.{index}", treaty, step, name))
    for index, treaty in enumerate(portfolio.reinsurance):
        covers = set(treaty.covers or ())
        scope = frozenset(kind for kind in claims if not covers or covers.intersection(kind))
        found.append(Placement(f"reinsurance.{index}", treaty, Step(scope, _layers_of(treaty))))
    return found


def _has_named_lines(portfolio: Portfolio) -> bool:
    return len(portfolio.lines) > 1 or portfolio.lines[0].name != "all"


def steps_of(portfolio: Portfolio) -> tuple[Step, ...]:
    return tuple(placement.step for placement in placements(portfolio))


def _has_treaties(portfolio: Portfolio) -> bool:
    return bool(portfolio.reinsurance) or any(line.reinsurance for line in portfolio.lines)


def claim_kinds(portfolio: Portfolio) -> Scope:
    own = [(line.name, line.name) for line in portfolio.lines]
    hits = [(shock.name, hit.line) for shock in portfolio.shocks for hit in shock.hits]
    return frozenset(own + hits)


@lru_cache(maxsize=4096)
def _layers_of(treaty: Treaty) -> tuple[Layer, ...]:
    if isinstance(treaty, Tower):  # In a portfolio, its share is already written into its layers.
        return tuple(_layers_of(layer)[0] for layer in treaty.layers)
    if isinstance(treaty, QuotaShare):
        return (Layer(Ramp.scaling(treaty.ceded), treaty.share, "claim"),)
    if isinstance(treaty, Surplus):
        taken = Ramp.layer(treaty.line, treaty.lines * treaty.line)
        return (Layer(taken, treaty.share, "sum insured"),)
    assert isinstance(treaty, StopLoss | ExcessOfLoss)
    limit = _or_unlimited(treaty.limit)
    if isinstance(treaty, StopLoss):
        return (Layer(IDENTITY, treaty.share, "event", treaty.retention, limit),)
    limits = _or_unlimited(treaty.reinstatements) + 1
    cover = min(limit * limits, _or_unlimited(treaty.aggregate_limit))
    taken = Ramp.layer(treaty.retention, limit)
    return (Layer(taken, treaty.share, treaty.per, treaty.aggregate_deductible or 0.0, cover),)


def _or_unlimited(amount: float | None) -> float:
    return math.inf if amount is None else amount
