"""The scenario: everything that a run needs to know about an insurer."""

import dataclasses
import math
import os
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, ClassVar

from ruinlab.scenarios import values as checks
from ruinlab.scenarios.assembly import PERIODS_PER_YEAR, assemble
from ruinlab.scenarios.counts import CountLaw, as_count
from ruinlab.scenarios.dependence import Contagion, Dependence
from ruinlab.scenarios.errors import ScenarioError, invalid
from ruinlab.scenarios.frequencies import CustomClaims, Frequency, as_custom_claims, as_frequency
from ruinlab.scenarios.laws.base import Law, LawLike
from ruinlab.scenarios.laws.catalogue import as_law
from ruinlab.scenarios.lines import Line, Shock, named
from ruinlab.scenarios.mixing import FactorField, as_mixing
from ruinlab.scenarios.portfolio import Portfolio
from ruinlab.scenarios.spec import Spec, key, optional, plain, spec, table_of
from ruinlab.scenarios.sweeps.axes import Axis, as_axes
from ruinlab.scenarios.sweeps.editing import edited, path_of
from ruinlab.scenarios.sweeps.grid import Grid
from ruinlab.scenarios.treaties import PRICE_RIVALS, Programme, as_programme
from ruinlab.scenarios.typed import NamedParts, Part, Table, Takes

FORMAT_VERSION = 1
MAX_STEPS_PER_PATH = 1e9
_Grid = Takes[float | Iterable[float] | Mapping[str, float], tuple[float, ...]]


def _frequency_or_custom(value: Any) -> Any:
    return value if isinstance(value, CustomClaims) else as_frequency(value)


@spec
class Scenario(Spec):
    """An insurer's claims, premium and reinsurance, and the capitals and horizons to examine.

    The arguments are the keys of a scenario file. Each takes the objects of this package, or the
    lists and tables that a file would hold. `claims` takes `CustomClaims`.
    """

    _rivals: ClassVar = PRICE_RIVALS
    _near_misses: ClassVar = {
        **dict.fromkeys(("deductible", "limit"), "Put it inside severity."),
        **dict.fromkeys(("paths", "seed", "precision"), "It is an option of the run."),
        **dict.fromkeys(("reserve", "surplus", "initial_capital", "u"), "Give capital."),
        **dict.fromkeys(("years", "time"), "Give horizon."),
        **dict.fromkeys(("treaty", "treaties"), "Give reinsurance."),
        "copula": "Put it under [dependence].",
    }

    name: str = key(checks.text, default="", kw_only=True)
    capital: _Grid = key(checks.grid_of(checks.non_negative), default=(0.0,), kw_only=True)
    horizon: _Grid = key(checks.grid_of(checks.positive_or_inf), default=(1.0,), kw_only=True)
    monitoring: str = key(checks.choice(*PERIODS_PER_YEAR), default="continuous", kw_only=True)
    loading: float | None = key(checks.loading, default=None, kw_only=True)
    premium: float | None = key(checks.non_negative, default=None, kw_only=True)
    interest: float = key(checks.non_negative, default=0.0, kw_only=True)
    pricing: str | None = key(checks.choice("cell", "base"), default=None, kw_only=True)
    frequency: Takes[Frequency | CustomClaims | Table | None, Frequency | None] = key(
        optional(_frequency_or_custom), default=None, kw_only=True
    )
    mixing: FactorField = key(optional(as_mixing), default=None, kw_only=True)
    claims_per_event: Part[CountLaw] = key(optional(as_count), default=None, kw_only=True)
    severity: Takes[LawLike | None, Law | None] = key(as_law, default=None, kw_only=True)
    severity_mixing: FactorField = key(optional(as_mixing), default=None, kw_only=True)
    claims: Part[CustomClaims] = key(as_custom_claims, default=None, kw_only=True)
    lines: NamedParts[Line] = key(named(Line, "name"), default=(), kw_only=True)
    shocks: NamedParts[Shock] = key(named(Shock, "name"), default=(), kw_only=True)
    dependence: Part[Dependence] = key(optional(table_of(Dependence)), default=None, kw_only=True)
    contagion: Part[Contagion] = key(optional(table_of(Contagion)), default=None, kw_only=True)
    reinsurance: Programme = key(as_programme, default=(), kw_only=True)
    sweep: Takes[Table | tuple[Axis, ...], tuple[Axis, ...]] = key(
        as_axes, default=(), kw_only=True
    )
    _source: str = dataclasses.field(default="", kw_only=True)  # the file, for messages

    def _check(self) -> None:
        if isinstance(self.frequency, CustomClaims):
            self.__dict__.update(claims=self.frequency, frequency=None)
        if self.sweep:
            self.grid.check()
        self.portfolio  # noqa: B018 (assembling it is the check)

    @cached_property
    def portfolio(self) -> Portfolio:
        """The unswept scenario in the normal form that the engine and the formulas read."""
        if self.sweep:
            return self.base.portfolio
        portfolio = assemble(self)
        years = next((year for year in reversed(self.horizon) if year < math.inf), 1.0)
        steps = portfolio.steps_per_year * years
        if steps > MAX_STEPS_PER_PATH:
            fix = (
                f"a path would take {steps:.3g} steps (claims, years and regime switches), over "
                "the limit of a billion. Shorten it, or lower the rate"
            )
            raise invalid("horizon", years, fix)
        return portfolio

    @cached_property
    def grid(self) -> Grid:
        """The cells of the sweep; one cell where there is none."""
        return Grid(self)

    @cached_property
    def base(self) -> "Scenario":
        """The scenario without its sweep; the first cell, if only the sweep completes it."""
        if not self.sweep:
            return self
        base = self.unchecked_copy(sweep=())
        try:
            base.portfolio  # noqa: B018
        except ScenarioError as error:
            if self.pricing == "base":
                raise
            try:
                return self.grid.cell(0)
            except ScenarioError:
                raise error from None
        return base

    def with_values(self, values: Mapping[str, Any]) -> "Scenario":
        """A copy with other values at these dotted keys, as in `{"severity.sigma": 1.2}`."""
        changes = [(path_of(name), value) for name, value in values.items()]
        copy = self.unchecked_copy(**edited(self, changes, {}))
        copy._check()
        return copy

    def stated(self) -> dict[str, Any]:
        stated = {"name": "", "capital": self.capital, "horizon": self.horizon} | super().stated()
        if not self.name:
            del stated["name"]
        for name in stated.keys() & {"lines", "shocks"}:
            stated[name] = {part.name: part for part in getattr(self, name)}
        if self.sweep:
            stated["sweep"] = {axis.key: axis for axis in self.sweep}
        return stated

    def to_dict(self) -> dict[str, Any]:
        """The table that a scenario file would hold."""
        return {"format_version": FORMAT_VERSION} | plain(self)

    @classmethod
    def from_dict(cls, table: Mapping[str, Any]) -> "Scenario":
        """The scenario that a table of a scenario file's keys describes."""
        return cls._from_table(table, "")

    @classmethod
    def _from_table(cls, table: Mapping[str, Any], source: str) -> "Scenario":
        if not isinstance(table, Mapping):
            raise invalid("scenario", table, "give a table of keys, such as a dict")
        entries = dict(table)
        version = checks.converted(
            checks.whole(1), entries.pop("format_version", 1), "format_version"
        )
        if version > FORMAT_VERSION:
            fix = f"this ruinlab reads versions up to {FORMAT_VERSION}, so upgrade it"
            raise invalid("format_version", version, fix)
        cls._check_keys(entries)
        scenario = cls(**entries)
        scenario.__dict__["_source"] = source
        return scenario

    def to_toml(self) -> str:
        """The text of a scenario file."""
        from ruinlab.scenarios.writing import toml_text

        return toml_text(self)

    @classmethod
    def from_toml(cls, text: str) -> "Scenario":
        """The scenario in the text of a scenario file."""
        from ruinlab.scenarios.loading import parse_toml

        return cls.from_dict(parse_toml(text))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a scenario file, which `load` reads back as an equal scenario."""
        from ruinlab.scenarios.writing import save

        save(self, path)

    def _repr_html_(self) -> str:
        from ruinlab.scenarios.display import scenario_html

        return scenario_html(self)
