"""The stages that give a portfolio's gross claims, in the order of time."""

from collections.abc import Container
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from ruinlab.scenarios import (
    CountLaw,
    Discrete,
    Law,
    Portfolio,
    Product,
    count_mean,
    count_pmf,
)
from ruinlab.simulate.book import Book
from ruinlab.simulate.compiled.kernels import Stage, Stages
from ruinlab.simulate.compiled.lanes import LANES
from ruinlab.simulate.compiled.state import State, aligned, rows
from ruinlab.simulate.draws.streams import MOST_FACTORS, Batch, Purpose, stream_of
from ruinlab.simulate.draws.tables import table_of
from ruinlab.simulate.pipeline.arrivals import arrivals, contagious_arrivals, owner_of
from ruinlab.simulate.pipeline.mixing import Factors
from ruinlab.simulate.stages import sizes
from ruinlab.simulate.stages.claims import SPAN, Claims, tag_of
from ruinlab.simulate.stages.events import EventClaims, event_claims
from ruinlab.simulate.stages.merge import Feed, Merge, merge, queue_length


@dataclass
class Flow:
    """Stages, and the buffer that they leave filled."""

    stages: list[Stage]
    claims: Claims
    largest_event: int = 1
    errors: list[np.ndarray] = field(default_factory=list)
    """Rows in which approximate stages add up their errors."""
    follower: State | None = None
    """A stage that needs to know the surplus, through its field `scan`."""


@dataclass(frozen=True)
class Part:
    """One kind of claim: how many an event of its source brings, and how large they are."""

    kind: int
    source: int
    line: int
    severity: Law
    count: CountLaw | None
    probability: float = 1.0

    @property
    def tag(self) -> int:
        return tag_of(self.kind, self.line)

    @property
    def is_single(self) -> bool:
        return self.count is None and self.probability == 1

    @property
    def most_claims(self) -> int:
        return 1 if self.count is None else int(count_pmf(self.count)[0][-1])


def parts_of(portfolio: Portfolio) -> list[Part]:
    """In the order of `claim_kinds`."""
    lines = {line.name: index for index, line in enumerate(portfolio.lines)}
    parts = [
        Part(index, index, index, line.severity, line.claims_per_event)
        for index, line in enumerate(portfolio.lines)
    ]
    for source, shock in enumerate(portfolio.shocks, len(lines)):
        for hit in shock.hits:
            terms = hit.severity, hit.claims_per_event, hit.probability
            parts.append(Part(len(parts), source, lines[hit.line], *terms))
    return parts


def source_flows(
    book: Book, batch: Batch, factors: Factors, leave_out: Container[int] = ()
) -> list[Flow]:
    """One for each line and shock, but one for all that contagion links."""
    portfolio, parts = book.portfolio, parts_of(book.portfolio)
    insured = any(treaty.per == "sum insured" for treaty in book.treaties)
    active = [at for at, rate in enumerate(portfolio.rates()) if rate and at not in leave_out]
    links = portfolio.branching_matrix() > 0
    linked = [source for source in active if links[source].any() or links[:, source].any()]
    groups = [[source] for source in active if source not in linked] + [linked] * bool(linked)
    flows = []
    for group in groups:
        own = [part for part in parts if part.source in group]
        flow = _events(portfolio, own, group is linked, batch, factors)
        for part in own:
            kind = part.kind if len(own) > 1 else sizes.EVERY_KIND
            flow.stages += _sizes(portfolio, part, kind, flow.claims, factors, insured)
        flows.append(flow)
    return flows


def _events(
    portfolio: Portfolio, parts: list[Part], linked: bool, batch: Batch, factors: Factors
) -> Flow:
    """The times and kinds of the claims of one source, or of all that contagion links."""
    by_source = {part.source: [p for p in parts if p.source == part.source] for part in parts}
    tags = {source: own[0].tag for source, own in by_source.items()}
    per_event = max(sum(count_mean(p.count) for p in own) for own in by_source.values())
    span = int(SPAN / max(per_event, 1)) & ~15 or 4
    events = Claims.empty(batch, span, span)
    events.tags[:] = parts[0].tag
    if linked:
        stage = contagious_arrivals(portfolio, list(tags), list(tags.values()), events, factors)
    else:
        stage = arrivals(portfolio, parts[0].source, events, factors)
    if len(parts) == len(tags) and all(part.is_single for part in parts):
        return Flow([stage], events)
    largest = max(sum(part.most_claims for part in own) for own in by_source.values())
    listing = EventClaims(
        events=events,
        claims=Claims.empty(batch, capacity=span * largest),
        parts=len(parts),
        event_tags=np.array([tags[part.source] for part in parts], np.int64),
        claim_tags=np.array([part.tag for part in parts], np.int64),
        counts=rows(len(parts) * events.capacity),
    )
    listing.counts[:] = 1.0
    stages = [stage]
    for index, part in enumerate(parts):
        if not part.is_single:
            stream = stream_of(owner_of(portfolio, part.source, part.line), Purpose.COUNTS)
            into = listing.counts[index * events.capacity :]
            stages.append(_draws(_count_law(part.count, part.probability), stream, events, into))
    return Flow([*stages, Stage(event_claims, listing)], listing.claims, largest)


@lru_cache(maxsize=64)
def _count_law(count: CountLaw | None, probability: float) -> Law:
    counts, chances = (np.ones(1), np.ones(1)) if count is None else count_pmf(count)
    counts, chances = np.r_[0.0, counts], np.r_[1 - probability, probability * chances]
    counts, places = np.unique(counts, return_inverse=True)
    return Discrete(tuple(counts.tolist()), tuple(np.bincount(places, chances).tolist()))


def _draws(law: Law, stream: int, claims: Claims, into: np.ndarray) -> Stage:
    state = sizes.RowDraws(claims=claims, stream=stream, table=table_of(law), into=into)
    return Stage(sizes.row_draws, state)


def _sizes(
    portfolio: Portfolio, part: Part, kind: int, claims: Claims, factors: Factors, insured: bool
) -> list[Stage]:
    owner, loss = owner_of(portfolio, part.source, part.line), part.severity.ground_up
    first, *others = loss.factors if isinstance(loss, Product) else (loss,)
    if len(others) >= MOST_FACTORS:
        others = [Product(tuple(others))]
    in_place = kind == sizes.EVERY_KIND and not isinstance(loss, Product)
    losses = sums_insured = claims.sizes if in_place else claims.column()
    stages = [_draws(first, stream_of(owner, Purpose.SIZES), claims, losses)]
    for index, law in enumerate(others, 1):
        drawn = claims.column()
        product = sizes.RowProduct(claims=claims, first=losses, second=drawn, into=drawn)
        stages.append(_draws(law, stream_of(owner, Purpose.SIZES + index), claims, drawn))
        stages.append(Stage(sizes.row_product, product))
        losses = drawn
    payments = sizes.Payments(
        claims=claims,
        kind=kind,
        losses=losses,
        insured=sums_insured,
        has_insured=insured and isinstance(loss, Product),
        factor=factors.on_size(part.line) if part.source == part.line else factors.one,
        deductible=part.severity.deductible,
        limit=part.severity.limit,
    )
    is_paid_whole = payments.factor is factors.one and part.severity == loss
    return stages if in_place and is_paid_whole else [*stages, Stage(sizes.payments, payments)]


def merged(flows: list[Flow], batch: Batch) -> Flow:
    if len(flows) == 1:
        return flows[0]
    feeds, start = [], 0
    for flow in flows:
        states = [flow.claims, flow.stages[0].state.events, *(s.state for s in flow.stages)]
        carried = sorted({address for state in states for address in state.lane_addresses()})
        starts = start + queue_length(flow.claims) * np.arange(LANES)
        start += queue_length(flow.claims) * LANES
        feeds.append(
            Feed(
                stages=Stages.of(flow.stages),
                claims=flow.claims,
                carried=np.array(carried, np.int64),
                carried_count=len(carried),
                saved=rows(len(carried), np.int64),
                tag_bits=flow.claims.tags.view(np.float64),
                starts=starts,
            )
        )
    largest = max(flow.largest_event for flow in flows)
    state = Merge(
        claims=Claims.empty(batch, capacity=SPAN + largest),
        count=len(feeds),
        queues=aligned((start,)),
        cursors=rows(len(feeds), np.int64),
        heads=rows(len(feeds)),
    )
    state.point("feeds", feeds)
    return Flow([Stage(merge, state)], state.claims, largest)
