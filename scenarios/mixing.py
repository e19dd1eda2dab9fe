"""Random factors of mean 1 on a claim rate or on the size of every loss."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

from ruinlab.scenarios import values as checks
from ruinlab.scenarios.errors import ScenarioError, invalid
from ruinlab.scenarios.laws.base import Law, LawField, LawLike
from ruinlab.scenarios.laws.catalogue import as_law, as_plain_law
from ruinlab.scenarios.laws.discrete import Constant
from ruinlab.scenarios.laws.light import Gamma, InverseGaussian, Lognormal
from ruinlab.scenarios.spec import Spec, key, one_of, spec
from ruinlab.scenarios.typed import Takes

_redraw = checks.choice("yearly", "once")


class Factor(Spec):
    """A factor of the law `law`, drawn anew each year or once for the whole path."""

    _tag_key: ClassVar[str] = "law"

    redraw: str

    if TYPE_CHECKING:  # one kind of factor stores each of these, and the other derives it

        @property
        def law(self) -> Law: ...
        @property
        def variance(self) -> float: ...

    @property
    def is_constant(self) -> bool:
        return self.variance == 0


@spec
class Mixing(Factor):
    """A factor with any `law` of mean 1. `redraw` is "yearly" or "once"."""

    law: LawField = key(as_plain_law)
    redraw: str = key(_redraw, default="yearly")

    def _check(self) -> None:
        mean = self.law.moment(1)
        if not abs(mean - 1) <= checks.SUM_TOLERANCE:
            problem = f"has a mean of {mean:.9g}; a mixing factor must have a mean of 1."
            raise ScenarioError(f"{self.law.describe()} {problem}")

    @cached_property
    def variance(self) -> float:
        return self.law.standard_deviation**2

    def entries(self, embed: bool = False) -> dict[str, Any]:
        return self.stated() | self.law.entries(embed)

    def rebuilt(self, entries: Mapping[str, Any]) -> "Mixing":
        law = self.law.rebuilt({name: entries[name] for name in entries if name != "redraw"})
        return Mixing(law, entries.get("redraw", "yearly"))


@spec
class _VarianceMixing(Factor):
    _family: ClassVar[type[Gamma | Lognormal | InverseGaussian]]
    _near_misses: ClassVar = {
        **dict.fromkeys(("cv", "sd", "std", "sigma"), "Give variance, the square of the cv."),
        "mean": "A mixing factor's mean is always 1: give variance alone.",
    }

    variance: float = key(checks.non_negative)
    redraw: str = key(_redraw, default="yearly")

    def _check(self) -> None:
        if self.variance and not 1e-12 <= self.variance <= 1e12:
            raise invalid("variance", self.variance, "set it to 0, or from 1e-12 to 1e12")

    @cached_property
    def law(self) -> Law:
        if self.variance == 0:
            return Constant(1.0)
        if self._family is Gamma:
            return Gamma(1 / self.variance, self.variance)
        return self._family(mean=1.0, cv=self.variance**0.5)


@spec
class GammaMixing(_VarianceMixing):
    """A gamma factor of mean 1; a `variance` of 0 means none. `redraw` is "yearly" or "once"."""

    tag: ClassVar[str] = "gamma"
    _family: ClassVar = Gamma


@spec
class LognormalMixing(_VarianceMixing):
    """A lognormal factor of mean 1 and this `variance`. `redraw` is "yearly" or "once"."""

    tag: ClassVar[str] = "lognormal"
    _family: ClassVar = Lognormal


@spec
class InverseGaussianMixing(_VarianceMixing):
    """An inverse Gaussian factor of mean 1 and this `variance`. `redraw` is "yearly" or "once"."""

    tag: ClassVar[str] = "inverse_gaussian"
    _family: ClassVar = InverseGaussian


_BY_VARIANCE: dict[str, type[_VarianceMixing]] = {
    kind.tag: kind for kind in (GammaMixing, LognormalMixing, InverseGaussianMixing)
}


FactorField = Takes[Factor | LawLike | None, Factor | None]


def as_mixing(value: Any) -> Factor:
    if isinstance(value, Factor):
        return value
    if not isinstance(value, Mapping):
        return Mixing(as_law(value))
    name = checks.squashed(str(value.get("law")))
    named = [kind for tag, kind in _BY_VARIANCE.items() if checks.squashed(tag) == name]
    own_keys = {*named[0]._family.keys} if named else set()
    if "variance" in value or (named and len(own_keys & {*value}) < 2):
        return one_of("law", _BY_VARIANCE, value)
    law = as_law({name: item for name, item in value.items() if name != "redraw"})
    return Mixing(law, value.get("redraw", "yearly"))


def active(factor: Factor | None) -> Factor | None:
    return None if factor is None or factor.is_constant else factor
