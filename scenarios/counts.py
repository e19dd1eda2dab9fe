"""How many claims one event brings."""

import functools
import math
from typing import Any, ClassVar

import numpy as np
import scipy
from numpy.typing import NDArray

from ruinlab.scenarios import values as checks
from ruinlab.scenarios.errors import ScenarioError, invalid
from ruinlab.scenarios.frequencies import Binomial, Poisson
from ruinlab.scenarios.laws.base import Array, Law
from ruinlab.scenarios.laws.discrete import Constant, Discrete
from ruinlab.scenarios.spec import Spec, key, one_of, spec
from ruinlab.scenarios.typed import Table, Takes

_LOG_TAIL = 50.0  # tables leave out a tail below exp(-50) = 2e-22
_MAX_TABLE = 20_000_000


class _Count(Spec):
    _tag_key: ClassVar[str] = "law"


@spec
class Logarithmic(_Count):
    """P(N = n) = p^n / (-n log(1 - p)) for n = 1, 2, ..."""

    tag: ClassVar[str] = "logarithmic"

    p: float = key(checks.inner_fraction)


@spec
class Geometric(_Count):
    """P(N = n) = (1 - 1 / mean)^(n - 1) / mean for n = 1, 2, ..."""

    tag: ClassVar[str] = "geometric"
    _near_misses: ClassVar = dict.fromkeys(("p", "prob"), "It counts from 1; give mean = 1 / p.")

    mean: float = key(checks.number(lambda x: 1 <= x < math.inf, "1 or more, as it counts from 1"))


def as_count(value: Any) -> "CountLaw":
    law = value if isinstance(value, CountLaw) else one_of("law", COUNTS, value)
    if isinstance(law, Law):
        if law.has_terms:
            raise ScenarioError("is a count, which has no deductible or limit; remove them.", "")
        if isinstance(law, Constant):
            checks.converted(checks.whole(0), law.value, "value")
        elif isinstance(law, Discrete):
            checks.converted(checks.list_of(checks.whole(0)), law.values, "values")
    return law


@spec
class Hypergeometric(_Count):
    """The insured among the dead, when an accident kills `deaths` of `seats` people at random."""

    tag: ClassVar[str] = "hypergeometric"

    seats: int = key(checks.whole(1, 100_000))
    insured: int = key(checks.whole(0))
    deaths: "Takes[CountLaw | Table, CountLaw]" = key(as_count)

    def _check(self) -> None:
        if self.insured > self.seats:
            raise invalid("insured", self.insured, f"set it to at most the {self.seats} seats")
        deaths, chances = count_pmf(self.deaths)
        excess = chances[deaths > self.seats].sum()
        if excess > 1e-9:
            raise ScenarioError(
                f"exceeds the {self.seats} seats with probability {excess:.3g}; "
                f"give a discrete law on 0 to {self.seats}.",
                "deaths",
            )


CountLaw = Constant | Discrete | Logarithmic | Geometric | Poisson | Binomial | Hypergeometric
COUNTS: dict[str, type[Spec]] = {
    law.tag: law
    for law in (Constant, Discrete, Logarithmic, Geometric, Poisson, Binomial, Hypergeometric)
}


@functools.lru_cache(maxsize=256)
def count_mean(law: CountLaw | None) -> float:
    """The mean count; 1 where there is no count law."""
    match law:
        case None:
            return 1.0
        case Logarithmic(p=p):
            return -p / (1 - p) / math.log1p(-p)
        case Geometric(mean=mean):
            return mean
        case Poisson() | Binomial():
            return law.mean_rate
        case Hypergeometric():
            return count_mean(law.deaths) * law.insured / law.seats
    return law.moment(1)


@functools.lru_cache(maxsize=64)
def count_pmf(law: CountLaw) -> tuple[NDArray[np.int64], Array]:
    """The counts, ascending, and their probabilities, down to a tail below 1e-20."""
    with np.errstate(divide="ignore"):
        values, weights = _weights(law)
    counts, chances = values[weights > 0].astype(np.int64), weights[weights > 0] / weights.sum()
    counts.flags.writeable = chances.flags.writeable = False
    return counts, chances


def _weights(law: CountLaw) -> tuple[Array, Array]:
    match law:
        case Logarithmic(p=p):
            counts = _span(law, 1, 1 + (_LOG_TAIL - math.log1p(-p)) / -math.log(p))
            return counts, p ** (counts - 1) / counts
        case Geometric(mean=mean):
            counts = _span(law, 1, 1 + _LOG_TAIL * (mean - 0.5))
            return counts, (1 - 1 / mean) ** (counts - 1)
        case Poisson(rate=rate):
            counts = _around(law, rate, rate, math.inf)
            return counts, _from_ratios(rate / counts[1:])
        case Binomial(n=n, p=p):
            if p == 1:
                return np.array([float(n)]), np.ones(1)
            counts = _around(law, n * p, n * p * (1 - p), n)
            return counts, _from_ratios((n - counts[:-1]) / counts[1:] * (p / (1 - p)))
        case Hypergeometric():
            return _insured_dead(law)
    return law.atoms()


def _span(law: CountLaw, first: float, last: float) -> Array:
    if last - first > _MAX_TABLE:
        raise ScenarioError(
            f"{law.describe()} spreads over more than {_MAX_TABLE:,} counts, which is the limit; "
            "choose a narrower count law."
        )
    return np.arange(math.floor(first), math.ceil(last) + 1, dtype=float)


def _around(law: CountLaw, mean: float, variance: float, most: float) -> Array:
    reach = _LOG_TAIL * 2 / 3 + math.sqrt(2 * _LOG_TAIL * variance)  # Bernstein's inequality
    return _span(law, max(mean - reach, 0), min(mean + reach, most))


def _from_ratios(ratios: Array) -> Array:
    """Weights from the ratio of each to the one before: unlike factorials, these never cancel."""
    logs = np.r_[0.0, np.cumsum(np.log(ratios))]
    return np.exp(logs - logs.max())


def _insured_dead(law: Hypergeometric) -> tuple[Array, Array]:
    def log_choose(n: Any, k: Any) -> Array:
        log_gamma = scipy.special.gammaln
        return log_gamma(n + 1) - log_gamma(k + 1) - log_gamma(n - k + 1)

    weights, others = np.zeros(law.insured + 1), law.seats - law.insured
    for deaths, chance in zip(*count_pmf(law.deaths), strict=True):
        if deaths <= law.seats:
            dead = np.arange(max(deaths - others, 0), min(deaths, law.insured) + 1)
            ways = log_choose(law.insured, dead) + log_choose(others, deaths - dead)
            weights[dead] += chance * np.exp(ways - log_choose(law.seats, deaths))
    return np.arange(law.insured + 1.0), weights
