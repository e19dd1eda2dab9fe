"""The law that stands for a scipy distribution. scipy.stats is imported only once one is built."""

import dataclasses
import functools
import math
import warnings
from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np

from ruinlab.scenarios import values as checks
from ruinlab.scenarios.errors import ScenarioError, invalid, warn
from ruinlab.scenarios.laws.base import Array, Law
from ruinlab.scenarios.laws.catalogue import as_plain_law
from ruinlab.scenarios.laws.delegating import DelegatingLaw
from ruinlab.scenarios.laws.from_scipy.continuous import continuous_law
from ruinlab.scenarios.laws.from_scipy.discrete import discrete_law
from ruinlab.scenarios.laws.from_scipy.tails import UNKNOWN, Tail, known_tail
from ruinlab.scenarios.laws.light import Gamma
from ruinlab.scenarios.laws.mixture import Mixture
from ruinlab.scenarios.spec import in_words

Parameters = tuple[tuple[str, Any], ...]

_NEGLIGIBLE_BELOW_ZERO = 1e-12
_parameter = checks.one_or_list(checks.number(lambda _: True, "a number"))


@dataclasses.dataclass(frozen=True, eq=False, repr=False, init=False)
class Scipy(DelegatingLaw):
    """A scipy distribution: `Scipy(stats.fisk(3, scale=2))` or `Scipy("fisk", c=3, scale=2)`.

    One that scipy.stats cannot build from a name, such as your own subclass, is kept as a `copy`
    in one of our laws, so that it can be stored and sent to workers all the same.
    """

    tag: ClassVar[str] = "scipy"

    name: str = ""
    parameters: Parameters = ()
    copy: Law | None = None

    def __init__(self, name: Any = None, **keys: Any) -> None:
        terms = Law(deductible=keys.pop("deductible", None), limit=keys.pop("limit", None))
        copy = keys.pop("copy", None)
        keys = dict(keys.pop("parameters", ())) | keys
        if name is None:
            raise ScenarioError('is missing; name a scipy.stats law, as in name = "fisk".', "name")
        if not isinstance(name, str):
            name, keys, copy = _taken_apart(name, keys)
        if copy is None:
            name, keys = _checked(name, keys)
        elif keys:
            fix = f"the distribution {name} has no parameters that can be set here"
            raise invalid(*next(iter(keys.items())), fix)
        self.__dict__.update(
            terms.__getstate__(),
            name=name,
            parameters=tuple(keys.items()),
            copy=None if copy is None else checks.converted(as_plain_law, copy, "copy"),
        )

    @classmethod
    def _from_entries(cls, entries: Mapping[str, Any]) -> Self:
        return cls(**entries)

    def stated(self) -> dict[str, Any]:
        copy = {"copy": self.copy} if self.copy else {}
        return {"name": self.name, **dict(self.parameters), **copy, **super().stated()}

    def describe(self) -> str:
        keys = [f"{k}={in_words(v)}" for k, v in self.stated().items() if k not in ("name", "copy")]
        return f"scipy({', '.join([self.name, *keys])})"

    @property
    def _inner(self) -> Law:
        return self.copy or _named_law(self.name, self.parameters)

    @property
    def _known_tail(self) -> Tail:
        return UNKNOWN if self.copy else known_tail(self.name, dict(self.parameters))

    @functools.cached_property
    def tail_index(self) -> float:
        # Every cell of a sweep is asked this, and most can answer without a table.
        if self.limit < math.inf or self._known_tail.tail_index == math.inf:
            return math.inf
        return self._inner.tail_index

    def _mgf_radius(self) -> float:
        is_mixture = isinstance(self.copy, Mixture)
        return self._inner.mgf_radius if is_mixture else self._known_tail.mgf_radius

    def _phase_type(self) -> tuple[Array, Array] | None:
        keys = dict(self.parameters)
        if self.copy or "loc" in keys or self.name not in ("expon", "erlang", "gamma"):
            return None
        return Gamma(keys.get("a", 1.0), keys.get("scale", 1.0)).as_phase_type()


def _taken_apart(distribution: Any, keys: dict[str, Any]) -> tuple[str, dict[str, Any], Law | None]:
    from ruinlab.scenarios.laws.from_scipy import names

    if keys and callable(distribution):
        distribution, keys = distribution(**keys), {}
    distribution = names.frozen(distribution)
    if np.ndim(distribution.support()[0]):
        raise ScenarioError(
            "this scipy distribution has arrays as parameters; give single numbers."
        )
    if named := names.name_of(distribution):
        return named[0], named[1] | keys, None
    if hasattr(distribution, "components"):
        parts = tuple(Scipy(part) for part in distribution.components)
        return "mixture", keys, Mixture(parts, distribution.weights)
    family = getattr(distribution, "dist", None)
    name = type(family).__name__ if family else " ".join(str(distribution).split())[:80]
    _check_amounts(name, distribution)
    return name, keys, _law_of(distribution, math.nan)


def _checked(name: str, keys: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    from ruinlab.scenarios.laws.from_scipy import names

    numbers = {key: checks.converted(_parameter, value, key) for key, value in keys.items()}
    name, numbers = names.checked(name, numbers)
    family = names.FAMILIES[name]
    for key, value in numbers.items():
        if isinstance(value, tuple) and name != "poisson_binom":
            raise invalid(key, value, "set it to a single number")
        if key in ("loc", "scale"):
            checks.converted(checks.positive if key == "scale" else checks.finite, value, key)
    _check_amounts(f"{name} with {in_words(numbers)}", family, **numbers)
    return name, numbers


def _check_amounts(what: str, family: Any, /, **keys: Any) -> None:
    with np.errstate(all="ignore"):
        low, high = family.support(**keys)
        if not low <= high:
            raise ScenarioError(f"scipy's {what} is not defined; see scipy for the valid ranges.")
        negative = family.cdf(-1e-300, **keys) if low < 0 else 0.0
    if not negative <= _NEGLIGIBLE_BELOW_ZERO:
        raise ScenarioError(
            f"scipy's {what} is negative with probability {negative:.3g}, and an amount cannot "
            "be; truncate it at 0, or choose a law on positive numbers."
        )


def _law_of(distribution: Any, tail_index: float, shift: float = 0.0) -> Law:
    """The law of `distribution` + `shift`. A `tail_index` of NaN is read off the far tail."""
    kinds = [cls.__name__ for cls in type(getattr(distribution, "dist", distribution)).__mro__]
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # scipy complains of the extreme amounts that we try
        if "rv_discrete" in kinds or "DiscreteDistribution" in kinds:
            return discrete_law(distribution, tail_index)
        law = continuous_law(distribution, tail_index, shift)
    ends_early = law.high == math.inf and law.edges[-1] < 1e250
    last = math.exp(min(law.log_odds[-1], 0.0)) if ends_early else 0.0
    if last > 1e-6:
        raise ScenarioError(
            f"scipy gives no tail probabilities below {last:.0e} for this distribution; "
            "choose less extreme parameters."
        )
    if last > 1e-20:
        warn(
            f"scipy gives this distribution's tail down to a probability of {last:.0e} only, and "
            "the rest is extrapolated. Define its density or survival function to go further."
        )
    return law


@functools.lru_cache(maxsize=64)
def _named_law(name: str, parameters: Parameters) -> Law:
    from ruinlab.scenarios.laws.from_scipy import names

    family, keys = names.FAMILIES[name], dict(parameters)
    index = known_tail(name, keys).tail_index
    # Adding loc afterwards keeps the digits of amounts just above it.
    can_shift = "scale" in names.keys_of(family)[1] and family.support(**keys | {"loc": 0})[0] >= 0
    shift = keys.pop("loc") if can_shift and keys.get("loc", 0) > 0 else 0.0
    return _law_of(family(**keys), index, shift)
