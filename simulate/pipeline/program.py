"""A program: a book's stages with their buffers, for one thread at a time."""

from collections.abc import Iterator
from typing import cast

import numpy as np

from ruinlab.simulate.aggregation.flows import aggregated_flow
from ruinlab.simulate.book import Book, TreatyTerms, claim_kinds
from ruinlab.simulate.compiled.kernels import Kernel, Stage
from ruinlab.simulate.compiled.state import State
from ruinlab.simulate.draws.streams import Batch
from ruinlab.simulate.jobs import Watch
from ruinlab.simulate.pipeline.custom import sample_paths
from ruinlab.simulate.pipeline.driver import Driver
from ruinlab.simulate.pipeline.mixing import Factors
from ruinlab.simulate.pipeline.sources import Flow, merged, source_flows
from ruinlab.simulate.stages import treaties
from ruinlab.simulate.stages.arrivals.given import GivenClaims, given_claims
from ruinlab.simulate.stages.arrivals.poisson import PoissonArrivals, poisson_arrivals
from ruinlab.simulate.stages.claims import Claims

LAZY_RATE = 8.0  # With fewer claims a year, most of their times are needed anyway.


class Program:
    """Starts with the stages that give gross claims. Its user adds the rest, in order."""

    def __init__(self, book: Book, aggregated: bool = False) -> None:
        self.book, self.batch = book, Batch()
        self._factors = Factors(self.batch, book.portfolio)
        flow = self._gross_flow(aggregated)
        self.flow, self._stages, self.claims = flow, flow.stages, flow.claims
        self.has_joint_claims = flow.largest_event > 1
        self._driver: Driver | None = None

    def _gross_flow(self, aggregated: bool) -> Flow:
        if self.book.portfolio.custom:
            self._given = GivenClaims(claims=Claims.empty(self.batch))
            return Flow([Stage(given_claims, self._given)], self._given.claims)
        if aggregated:
            return aggregated_flow(self.book, self.batch, self._factors)
        return merged(source_flows(self.book, self.batch, self._factors), self.batch)

    def lazy_arrivals(self) -> PoissonArrivals | None:
        """Put off drawing the claims' single times, if that is possible and pays."""
        kernel, state = self._stages[0]
        if kernel is poisson_arrivals and state.events is self.claims and state.rate >= LAZY_RATE:
            state.is_lazy = True
            return cast(PoissonArrivals, state)
        return None

    def add(self, kernel: Kernel, state: State) -> None:
        self._stages.append(Stage(kernel, state))

    def add_treaties(self) -> np.ndarray | None:
        """Make the sizes net. Gives the column of reinstatement premiums, if any are charged."""
        charged = any(layer.tariffs for terms in self.book.treaties for layer in terms.layers)
        columns = {name: self.claims.column() for name in ("losses", "kept", "charges")}
        columns["all_charges"] = self.claims.column()
        for terms in self.book.treaties:
            self._add_treaty(terms, columns)
        return columns["all_charges"] if charged else None

    def _add_treaty(self, terms: TreatyTerms, columns: dict[str, np.ndarray]) -> None:
        covers_all = len(terms.kinds) == len(claim_kinds(self.book.portfolio))
        cession = treaties.Cession(
            claims=self.claims,
            kinds=np.array(terms.kinds, np.int64),
            kind_count=0 if covers_all else len(terms.kinds),
            per_event=terms.per == "event" and self.has_joint_claims,
            has_charges=any(layer.tariffs for layer in terms.layers),
            **columns,
        )
        self.add(treaties.subject_losses, cession)
        for layer in terms.layers:
            fields = vars(layer) | {"tariffs": np.array(layer.tariffs, float)}
            state = treaties.Layer(cession=cession, tariff_count=len(layer.tariffs), **fields)
            on_sums = terms.per == "sum insured"
            self.add(treaties.take_surplus if on_sums else treaties.take_layer, state)
        self.add(treaties.keep_the_rest, cession)

    @property
    def driver(self) -> Driver:
        if self._driver is None:
            self._driver = Driver.of(self.claims, self._factors.stages, self._stages)
        return self._driver

    def calls(self, seed: int, paths: range, horizon: float, watch: Watch) -> Iterator[None]:
        """Run the paths, pausing after each call of the kernels."""
        self.batch.origin, custom = paths.start, self.book.portfolio.custom
        while paths:
            count = len(paths)
            if custom:
                count = sample_paths(custom, self._given, seed, paths, horizon, watch)
                self._given.first_path = paths.start
            yield from self.driver.calls(seed, paths.start, count, horizon)
            paths = paths[count:]

    def run(self, seed: int, paths: range, horizon: float, watch: Watch) -> None:
        for _ in self.calls(seed, paths, horizon, watch):
            watch()
