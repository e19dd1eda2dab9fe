"""A cell as tilting sees it: streams of events, their net claims, and the factors on rates."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ruinlab.numerics.counts import count_radius
from ruinlab.numerics.event_laws import Term
from ruinlab.numerics.forms import Form, NoForm, Source
from ruinlab.numerics.ties import up_to
from ruinlab.scenarios import Binomial, Frequency, Law, Poisson, Polya, Regimes, Renewal, count_mean

MOST_COUNTS = 2_000_000
DEEPEST = 665.0
"""Laws are followed until the log of their tail is minus this."""

_LEAST_BATCH = 3.0
_CLAIM_STEPS, _YEAR_STEPS = 0.35, 4.0  # A step is one event of one claim.


@dataclass(frozen=True)
class Stream:
    """The events of one line or shock."""

    frequency: Frequency
    baseline: float  # The part of the mean rate that no other event sets off.
    decay: float
    terms: tuple[Term, ...]
    lines: tuple[int, ...]  # Of each term; -1 if a treaty has pooled several lines.
    factors: tuple[int, ...]  # Yearly ones: a shared factor comes before the stream's own.
    is_scaled: bool  # By the factor that is drawn once.

    @property
    def claims_an_event(self) -> float:
        """The draws of sizes and counts."""
        return sum(term.expected_count + (term.count is not None) for term in self.terms)

    @property
    def mean_amount(self) -> float:
        return sum(term.expected_count * term.claim.moment(1) for term in self.terms)

    @property
    def waits(self) -> Law | None:
        return self.frequency.interarrival if isinstance(self.frequency, Renewal) else None

    def most_claims(self, times: np.ndarray) -> np.ndarray:
        """An amount that the claims until each time cannot exceed."""
        events = np.full_like(times, np.inf)
        if isinstance(self.frequency, Binomial):
            events = self.frequency.n * np.ceil(times)
        elif self.waits and (least := self.waits.support[0]) > 0:
            events = np.floor(up_to(times / least))
        each = sum(t.claim.support[1] if t.count is None else math.inf for t in self.terms)
        return events * np.where(events > 0, each, 0.0) if each else 0 * times


@dataclass(frozen=True)
class Model:
    streams: tuple[Stream, ...]
    branching: tuple[tuple[int, int, float], ...]
    factors: tuple[Law, ...]  # Drawn each year.
    once: Law | None
    premium: float
    periods: int
    lines: int

    @cached_property
    def offspring(self) -> np.ndarray:
        """[from, to]: the mean number of events that one event sets off directly."""
        matrix = np.zeros((len(self.streams),) * 2)
        for start, end, mean in self.branching:
            matrix[start, end] = mean
        return matrix

    @property
    def period(self) -> float:
        return 1 / self.periods if self.periods else 0.0

    @property
    def has_years(self) -> bool:
        """Whether anything starts afresh each year."""
        return bool(self.factors) or any(
            isinstance(stream.frequency, Binomial | Polya) for stream in self.streams
        )

    @property
    def is_bounded(self) -> bool:
        """Whether a year's claims have a greatest total."""
        return all(stream.most_claims(np.ones(1))[0] < math.inf for stream in self.streams)

    @property
    def memory(self) -> float:
        """Roughly the years for which a regime or an excitation lasts; 0 if there are none."""
        spans = [1 / self.streams[end].decay for _, end, _ in self.branching]
        for stream in self.streams:
            if isinstance(stream.frequency, Regimes):
                spans.append(-1 / np.diag(stream.frequency.switching).max())
        return max(spans, default=0.0)

    def rates(self, once: float) -> np.ndarray:
        """Events a year in the long run, given the factor that is drawn once."""
        direct = np.array([s.baseline * (once if s.is_scaled else 1.0) for s in self.streams])
        if not self.branching:
            return direct
        return np.linalg.solve(np.eye(len(direct)) - self.offspring.T, direct)

    @cached_property
    def _claims(self) -> tuple[float, float]:
        amounts = [stream.mean_amount for stream in self.streams]
        fixed = float(self.rates(0.0) @ amounts)
        return fixed, float(self.rates(1.0) @ amounts) - fixed

    def profit(self, once: float = 1.0) -> float:
        return self.premium - self._claims[0] - once * self._claims[1]

    @property
    def break_even(self) -> float:
        """The factor, drawn once, from which on the premium no longer exceeds expected claims."""
        return self.profit(0.0) / self._claims[1] if self._claims[1] else math.inf

    def steps(self, once: float = 1.0) -> float:
        """The work in a year, untilted."""
        return float(self.work(once, self.rates(once).sum(), np.ones(())))

    def work(self, once: float, events: np.ndarray, years: np.ndarray) -> np.ndarray:
        """In steps: the events with their further claims, the switches and the years."""
        rates = self.rates(once) + 1e-300
        each = np.average([self._event_steps(i) for i in range(len(rates))], weights=rates)
        regimes = [s.frequency for s in self.streams if isinstance(s.frequency, Regimes)]
        a_year = _YEAR_STEPS * self.has_years + 2 * sum(r.switches_per_year for r in regimes)
        return events * each + years * a_year

    def least_work(self, amounts: np.ndarray) -> np.ndarray:
        """To lose these amounts, where a tilt may make a few events of very many claims."""
        sizes = [t.claim.moment(1) for s in self.streams for t in s.terms if t.count is not None]
        return _CLAIM_STEPS * np.minimum(amounts / max(sizes, default=math.inf), 1e18)

    def is_batched(self, index: int) -> bool:
        """Whether the dates of a stream's events do not matter, and a period has many of them."""
        stream, is_linked = self.streams[index], any(index in link[:2] for link in self.branching)
        is_dense = stream.baseline * self.period >= _LEAST_BATCH
        return isinstance(stream.frequency, Poisson) and is_dense and not is_linked

    def _event_steps(self, index: int) -> float:
        stream = self.streams[index]
        if self.is_batched(index):
            return _CLAIM_STEPS * stream.claims_an_event + 3 * self.periods / stream.baseline
        is_simple = isinstance(stream.frequency, Poisson | Regimes | Renewal) and not self.branching
        clock = (1 if is_simple else 2) + len(self.streams) / 16
        return clock + _CLAIM_STEPS * (stream.claims_an_event - 1)


def model_of(form: Form, premium: float, periods: int, lines: list[str]) -> Model:
    """Raises NoForm, with the reason, where no exponential tilt exists."""
    if form.dependence is not None:
        raise NoForm("a copula joins the lines' mixing factors")
    if any(source.size_factors for source in form.sources):
        raise NoForm("severity_mixing changes the law of the claims from path to path")
    once = [index for index, factor in enumerate(form.factors) if factor.redraw == "once"]
    yearly = [index for index in range(len(form.factors)) if index not in once]
    if len(once) > 1:
        raise NoForm("more than one mixing factor is drawn once")
    streams = []
    for index, source in enumerate(form.sources):
        own = [place for place in source.rate_factors if place in yearly]
        _check_factors([form.factors[place].law for place in own])
        links = [link for link in form.branching if link[1] == index]
        excited = sum(form.sources[start].rate * mean for start, _, mean in links)
        parts = _parts(source, lines)
        streams.append(
            Stream(
                source.frequency,
                max(source.rate - excited, 0.0),
                source.decay,
                tuple(term for term, _ in parts),
                tuple(line for _, line in parts),
                tuple(yearly.index(place) for place in own),
                len(own) < len(source.rate_factors),
            )
        )
    if not any(stream.terms and stream.frequency.mean_rate for stream in streams):
        raise NoForm("no claims are retained")
    linked = {end for link in form.branching for end in link[:2]}
    if not all(isinstance(streams[index].frequency, Poisson) for index in linked):
        raise NoForm("contagion starts from events that are not Poisson")
    laws = tuple(form.factors[index].law for index in yearly)
    drawn = form.factors[once[0]].law if once else None
    return Model(tuple(streams), form.branching, laws, drawn, premium, periods, len(lines))


def _parts(source: Source, lines: list[str]) -> list[tuple[Term, int]]:
    parts = []
    for part in source.event:
        term = part.term(1.0, 0)
        if term.expected_count and term.claim.support[1]:
            whose = f" of {' and '.join(sorted(part.lines))}" if len(lines) > 1 else ""
            _check_light(term.claim, f"the net claims{whose}")
            if DEEPEST / count_radius(term.count) + count_mean(term.count) > MOST_COUNTS:
                raise NoForm(f"an event may bring more than {MOST_COUNTS:,} claims")
            parts.append((term, lines.index(min(part.lines)) if len(part.lines) == 1 else -1))
    return parts


def _check_factors(laws: list[Law]) -> None:
    for law in laws:
        _check_light(law, "the yearly mixing factors")
    if sum(law.support[1] == math.inf for law in laws) > 1:
        raise NoForm("two unbounded mixing factors multiply one rate, which gives a heavy tail")


def _check_light(law: Law, what: str) -> None:
    if law.mgf_radius == 0:
        raise NoForm(f"{what} have a heavy tail")
    if math.isnan(law.mgf_radius):
        raise NoForm(f"{what} have a tail that is not known to be light")
