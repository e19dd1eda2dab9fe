"""Lines of business, and the shocks that hit several of them at once."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar, TypeVar

from ruinlab.scenarios import values as checks
from ruinlab.scenarios.counts import CountLaw, as_count
from ruinlab.scenarios.errors import invalid
from ruinlab.scenarios.frequencies import Frequency, as_frequency
from ruinlab.scenarios.laws.base import Law, LawField, LawLike
from ruinlab.scenarios.laws.catalogue import as_law, as_plain_law
from ruinlab.scenarios.mixing import FactorField, as_mixing
from ruinlab.scenarios.spec import Spec, key, name_field, optional, spec, table_of
from ruinlab.scenarios.treaties import (
    PRICE_RIVALS,
    Programme,
    as_programme,
    check_one_price,
)
from ruinlab.scenarios.typed import NamedParts, Part, Table, Takes

S = TypeVar("S", bound=Spec)


def named(cls: type[S], attribute: str) -> Callable[[Any], tuple[S, ...]]:
    """Objects that carry their names, from a table of them by name or a list of named ones."""

    def convert(value: Any) -> tuple[S, ...]:
        if isinstance(value, Mapping):
            pairs = list(value.items())
        elif isinstance(value, list | tuple) and all(isinstance(item, cls) for item in value):
            pairs = [(getattr(item, attribute), item) for item in value]
        else:
            raise invalid("", value, f"give one table, or {cls.__name__}, for each name")
        names = [name for name, _ in pairs]
        for name in names:
            if not isinstance(name, str) or not name.strip() or names.count(name) > 1:
                raise invalid("", names, f"give each {cls.__name__.lower()} a name of its own")
        items = ((name, checks.converted(table_of(cls), item, name)) for name, item in pairs)
        return tuple(
            item if getattr(item, attribute) == name else item.unchecked_copy(**{attribute: name})
            for name, item in items
        )

    return convert


@spec
class Line(Spec):
    """A line of business: its claims, its price and its own treaties."""

    _rivals: ClassVar = PRICE_RIVALS
    _near_misses: ClassVar = {
        **dict.fromkeys(
            ("capital", "horizon", "monitoring", "interest"),
            "All lines share it: put it at the top of the file, above the first [heading].",
        ),
        **dict.fromkeys(("deductible", "limit"), "Put it inside severity."),
    }

    frequency: Takes[Frequency | Table | None, Frequency] = key(
        optional(as_frequency), default=None
    )
    severity: Takes[LawLike | None, Law] = key(as_law, default=None)
    mixing: FactorField = key(optional(as_mixing), default=None, kw_only=True)
    severity_mixing: FactorField = key(optional(as_mixing), default=None, kw_only=True)
    claims_per_event: Part[CountLaw] = key(optional(as_count), default=None, kw_only=True)
    loading: float | None = key(checks.loading, default=None, kw_only=True)
    premium: float | None = key(checks.non_negative, default=None, kw_only=True)
    reinsurance: Programme = key(as_programme, default=(), kw_only=True)
    name: str = name_field()

    def _check(self) -> None:
        check_one_price(self.premium, self.loading)


@spec
class Hit(Spec):
    """What a shock does to one line: with `probability`, it brings claims of this `severity`."""

    severity: LawField = key(as_plain_law)
    probability: float = key(checks.fraction, default=1.0)
    claims_per_event: Part[CountLaw] = key(optional(as_count), default=None, kw_only=True)
    line: str = name_field()


@spec
class Shock(Spec):
    """Poisson events, `rate` a year, each of which hits several lines at once."""

    _near_misses: ClassVar = {
        "frequency": "A shock is a Poisson process: give rate.",
        "severity": "Give each line its own: hits.LINE = { severity = ... }.",
    }

    rate: float = key(checks.non_negative)
    hits: NamedParts[Hit] = key(named(Hit, "line"))
    mixing: FactorField = key(optional(as_mixing), default=None, kw_only=True)
    name: str = name_field()

    def _check(self) -> None:
        if not self.hits:
            raise invalid("hits", {}, "name at least one line: hits.LINE = { severity = ... }")

    def stated(self) -> dict[str, Any]:
        return super().stated() | {"hits": {hit.line: hit for hit in self.hits}}
