"""How events arrive."""

import math
from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ruinlab.scenarios import values as checks
from ruinlab.scenarios.errors import ScenarioError, invalid
from ruinlab.scenarios.laws.base import LawField
from ruinlab.scenarios.laws.catalogue import as_plain_law
from ruinlab.scenarios.spec import Spec, key, one_of, spec
from ruinlab.scenarios.typed import NumberRows, Numbers

_YEARLY_RATE = "Give rate, the mean number of events a year."


class Frequency(Spec):
    _tag_key: ClassVar[str] = "law"
    _takes_mixing: ClassVar[bool] = False

    @property
    def mean_rate(self) -> float:
        """Events a year, in the long run."""
        raise NotImplementedError


@spec
class Poisson(Frequency):
    """Independent events, `rate` a year on average. Also a count law of mean `rate`."""

    tag: ClassVar[str] = "poisson"
    _takes_mixing: ClassVar[bool] = True
    _near_misses: ClassVar = dict.fromkeys(("lambda", "lam", "mu", "mean"), _YEARLY_RATE)

    rate: float = key(checks.non_negative)

    @property
    def mean_rate(self) -> float:
        return self.rate


@spec
class NegativeBinomial(Frequency):
    """Each year's count has this `mean` and `variance`; dates are uniform in the year."""

    tag: ClassVar[str] = "negative_binomial"
    _near_misses: ClassVar = dict.fromkeys(
        ("p", "prob", "n", "r", "size", "mu", "rate", "beta"),
        "Libraries disagree on what p and size mean, so give the yearly count's mean and "
        "variance. From scipy's n and p: mean = n (1 - p) / p and variance = mean / p.",
    )

    mean: float = key(checks.positive)
    variance: float = key(checks.positive)

    def _check(self) -> None:
        if self.variance < self.mean:
            fix = f"set it to at least the mean, {self.mean:g}, or use binomial for steadier counts"
            raise invalid("variance", self.variance, fix)

    @property
    def mean_rate(self) -> float:
        return self.mean


@spec
class Binomial(Frequency):
    """Each year, each of `n` risks has one event with probability `p`, at a uniform date."""

    tag: ClassVar[str] = "binomial"
    _near_misses: ClassVar = {"size": "Give n.", "prob": "Give p.", "q": "Give p."}

    n: int = key(checks.whole(1))
    p: float = key(checks.fraction)

    @property
    def mean_rate(self) -> float:
        return self.n * self.p


@spec
class Renewal(Frequency):
    """Independent waiting times, in years, of the law `interarrival`; starts just after a claim."""

    tag: ClassVar[str] = "renewal"

    interarrival: LawField = key(as_plain_law)

    def _check(self) -> None:
        mean = self.interarrival.moment(1)
        if not 0 < mean < math.inf:
            problem = f"has a mean of {mean:g}; choose a law with a finite mean above 0."
            raise ScenarioError(problem, "interarrival")

    @property
    def mean_rate(self) -> float:
        return 1 / self.interarrival.moment(1)


@spec
class Polya(Frequency):
    """Intensity rate (1 + contagion N) / (1 + contagion rate t); N and t restart each year."""

    tag: ClassVar[str] = "polya"
    _takes_mixing: ClassVar[bool] = True

    rate: float = key(checks.positive)
    contagion: float = key(checks.non_negative)

    @property
    def mean_rate(self) -> float:
        return self.rate


@spec
class Hawkes(Frequency):
    """Each event adds branching * decay to the intensity, which fades at `decay` a year.

    `rate` is both the long-run mean and the starting intensity.
    """

    tag: ClassVar[str] = "hawkes"
    _takes_mixing: ClassVar[bool] = True
    _near_misses: ClassVar = {
        **dict.fromkeys(("baseline", "mu"), "Give rate = baseline / (1 - branching)."),
        "alpha": "Give branching, the jump in intensity divided by decay.",
        "beta": "Give decay.",
    }

    rate: float = key(checks.positive)
    branching: float = key(
        checks.number(lambda x: 0 <= x < 1, "0 or more and below 1 (from 1 on, claims explode)")
    )
    decay: float = key(checks.positive)

    @property
    def mean_rate(self) -> float:
        return self.rate


@spec
class Regimes(Frequency):
    """A stationary Markov chain with the generator `switching` picks one of `rates`."""

    tag: ClassVar[str] = "regimes"
    _takes_mixing: ClassVar[bool] = True

    rates: Numbers = key(checks.list_of(checks.non_negative))
    switching: NumberRows = key(checks.rate_matrix)

    def _check(self) -> None:
        if len(self.switching) != len(self.rates):
            fix = f"give it a row and a column for each of the {len(self.rates)} rates"
            raise invalid("switching", self.switching, fix)
        for index, row in enumerate(self.switching):
            if abs(math.fsum(row)) > 1e-9 * abs(row[index]):
                fix = (
                    "it holds rates a year, not probabilities, and each row adds up to 0: "
                    f"set the diagonal entry to {row[index] - math.fsum(row):.12g}"
                )
                raise invalid(f"switching.{index}", row, fix)
        reach = checks.reachable(self.switching)
        if not reach.all():
            start, end = np.argwhere(~reach)[0]
            fix = f"regime {end} is never reached from regime {start}; let all lead to each other"
            raise invalid("switching", self.switching, fix)

    @cached_property
    def stationary(self) -> NDArray[np.float64]:
        """The long-run share of time in each regime, by elimination without subtraction."""
        rates = np.array(self.switching)
        for last in range(len(rates) - 1, 0, -1):
            rates[:last, last] /= rates[last, :last].sum()
            rates[:last, :last] += np.outer(rates[:last, last], rates[last, :last])
        shares = np.ones(len(rates))
        for state in range(1, len(rates)):
            shares[state] = shares[:state] @ rates[:state, state]
        return shares / shares.sum()

    @cached_property
    def mean_rate(self) -> float:
        return float(self.stationary @ self.rates)

    @cached_property
    def switches_per_year(self) -> float:
        return float(-self.stationary @ np.diag(self.switching))


def _sampler(value: Any) -> Any:
    if not callable(value):
        raise invalid("", value, "set it to a Python function sample(rng, horizon)")
    return value


@spec
class CustomClaims(Spec):
    """Your own claims process, in the place of frequency and severity.

    `sample(rng, horizon)` returns one path's claim times and sizes, drawn from the NumPy generator
    `rng`. `expected_claims` is their mean total a year, on which a loading is charged.
    """

    _tag_key: ClassVar[str] = "law"
    tag: ClassVar[str] = "custom"

    sample: Callable[[np.random.Generator, float], tuple[Any, Any]] = key(_sampler)
    expected_claims: float = key(checks.positive_or_inf)

    @property
    def name(self) -> str:
        return getattr(self.sample, "__qualname__", type(self.sample).__qualname__)

    @property
    def is_runnable(self) -> bool:
        """False once it has been stored and read back, which keeps only its name."""
        return not isinstance(self.sample, StoredSampler)

    def _identity(self) -> tuple[Any, ...]:
        sample = self.sample if isinstance(self.sample, Hashable) else id(self.sample)
        return sample, self.expected_claims

    def entries(self, embed: bool = False) -> dict[str, Any]:
        return super().entries() | ({"sample": StoredSampler(self.name)} if embed else {})

    def describe(self) -> str:
        return f"custom({self.name}, expected_claims={self.expected_claims:.6g})"


class StoredSampler(str):
    """The name of a user's function, which is all that a stored result keeps of it."""

    def __init__(self, name: str) -> None:
        self.__qualname__ = name

    def __call__(self, rng: np.random.Generator, horizon: float) -> tuple[Any, Any]:
        raise ScenarioError(
            f"the claims came from the Python function {self}, which is named but not stored; "
            "build the scenario again with CustomClaims to rerun it."
        )


FREQUENCIES: dict[str, type[Spec]] = {
    law.tag: law for law in (Poisson, NegativeBinomial, Binomial, Renewal, Polya, Hawkes, Regimes)
}


def as_frequency(value: Any) -> Frequency:
    return value if isinstance(value, Frequency) else one_of("law", FREQUENCIES, value)


def as_custom_claims(value: Any) -> CustomClaims:
    if isinstance(value, CustomClaims):
        return value
    if isinstance(value, dict) and isinstance(value.get("sample"), str):
        value = value | {"sample": StoredSampler(value["sample"])}
    return one_of("law", {"custom": CustomClaims}, value)
