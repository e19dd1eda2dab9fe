"""The law of one event's loss, when events are drawn in proportion to their rates."""

import dataclasses
import os
from collections.abc import Callable
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from scipy import special

from ruinlab.scenarios import values as checks
from ruinlab.scenarios.data_keys import EVENT_KEYS, data_source
from ruinlab.scenarios.errors import ScenarioError
from ruinlab.scenarios.event_tables.catalogue import Catalogue, Events, checked_events
from ruinlab.scenarios.laws.base import Array, Atoms, Law
from ruinlab.scenarios.laws.discrete import Constant, discrete_from
from ruinlab.scenarios.spec import key, spec


def _sample_type(value: Any) -> str:
    numbered = {1: "analytical", 2: "sampled"}.get(value) if type(value) is int else None
    return numbered or checks.choice("analytical", "sampled", "convolved")(value)


def _option(convert: Callable[[Any], Any] = checks.text) -> Any:
    return key(convert, default=None, kw_only=True)


@spec
class EventTable(Law):
    """A catastrophe model's events. It brings its own Poisson frequency, of mean `rate`.

    Give a `file` (or DataFrame) with an event or period loss table. Or give each event's yearly
    rate and mean loss as `rates` and `means`, and for a beta law its `deviations` and `maxima`.
    """

    tag: ClassVar[str] = "event_table"
    _rivals: ClassVar = {"file": Events._fields, **dict.fromkeys(Events._fields, EVENT_KEYS)}
    _near_misses: ClassVar = {
        "rate": "The table brings its own rates; name their column with rate_column.",
        "years": "Give periods, the number of years simulated.",
    }

    file: Any = key(data_source, default=None)
    column: str | None = _option()
    rate_column: str | None = _option()
    sample_type: str | None = _option(_sample_type)
    summary: int | None = _option(checks.whole(0))
    periods: int | None = _option(checks.whole(1))
    samples: int | None = _option(checks.whole(1))
    sheet: str | None = _option()
    decimal: str | None = _option()
    delimiter: str | None = _option()
    encoding: str | None = _option()
    rates: Any = dataclasses.field(default=None, kw_only=True)
    means: Any = dataclasses.field(default=None, kw_only=True)
    deviations: Any = dataclasses.field(default=None, kw_only=True)
    maxima: Any = dataclasses.field(default=None, kw_only=True)
    _catalogue: Any = dataclasses.field(default=None, kw_only=True, compare=False)

    def _check(self) -> None:
        state, catalogue = self.__dict__, self._catalogue
        request = {name: state[name] for name in EVENT_KEYS if state[name] is not None}
        lists = {name: state[name] for name in Events._fields}
        # `dataclasses.replace` hands back the lists that were read, beside the file's name.
        kept = catalogue and all(lists[k] is v for k, v in catalogue.events._asdict().items())
        if self.file is None and (request or (self.rates is None and self.means is None)):
            raise ScenarioError("event_table needs either a file, or rates and means.")
        if self.file is not None and not kept and any(v is not None for v in lists.values()):
            raise ScenarioError("event_table has both a file and lists of events; keep one.")
        if not (kept and isinstance(self.file, str | None) and request == catalogue.request):
            catalogue = _read(request) if request else Catalogue(checked_events(**lists), {})
        state.update(dict.fromkeys(EVENT_KEYS) | catalogue.request)
        state.update(catalogue.events._asdict(), _catalogue=catalogue)

    @property
    def rate(self) -> float:
        """Events a year."""
        return self._catalogue.rate

    @property
    def average_annual_loss(self) -> float:
        """The mean total of a year, after any deductible and limit."""
        return self.rate * self.moment(1)

    @cached_property
    def _certain(self) -> tuple[float, Law]:
        """The probability of the atoms, and their law."""
        values, masses = self._atoms()
        if not len(values):
            return 0.0, Constant(0.0)
        return masses.sum(), discrete_from(values, masses)

    @property
    def _has_betas(self) -> bool:
        return len(self._catalogue.betas.a) > 0

    def _sum(self, method: str, x: Array) -> Array:
        weight, atoms = self._certain
        total = weight * getattr(atoms, method)(x)
        return total + getattr(self._catalogue.beta_sum, method)(x) if self._has_betas else total

    def _tail(self, x: Array) -> Array:
        return self._sum("tail", x)

    def _cdf(self, x: Array) -> Array:
        return self._sum("cdf", x)

    def _log_tail(self, x: Array) -> Array:
        return np.log(self._tail(x))

    def _stop_loss(self, x: Array) -> Array:
        return self._sum("stop_loss", x)

    def _quantile(self, p: Array) -> Array:
        return super()._quantile(p) if self._has_betas else self._certain[1].quantile(p)

    def _tail_quantile(self, q: Array) -> Array:
        return super()._tail_quantile(q) if self._has_betas else self._certain[1].tail_quantile(q)

    def _moment(self, k: float) -> float:
        (values, masses), betas = self._atoms(), self._catalogue.betas
        unit_moments = special.poch(betas.a, k) / special.poch(betas.a + betas.b, k)
        return float(masses @ values**k + betas.weight @ (unit_moments * betas.top**k))

    def _atoms(self) -> Atoms:
        return self._catalogue.atoms

    def _support(self) -> tuple[float, float]:
        ends = np.r_[self._atoms()[0], self._catalogue.betas.top]
        return 0.0 if self._has_betas else ends.min(), ends.max()

    def _kinks(self) -> Array:
        # A beta's tail falls to 0 like (top - x)^b, which is as good as smooth for a large b.
        betas = self._catalogue.betas
        return betas.top[betas.b < 6]

    def _mesh_hints(self) -> Array:
        return self._catalogue.beta_sum.edges if self._has_betas else np.empty(0)

    def _identity(self) -> tuple[Any, ...]:
        return self._catalogue.digest, self.deductible, self.limit

    def stated(self) -> dict[str, Any]:
        hidden = () if self.file is None else Events._fields
        return {name: value for name, value in super().stated().items() if name not in hidden}

    def entries(self, embed: bool = False) -> dict[str, Any]:
        if not embed:
            return super().entries()
        stated = {self._tag_key: self.tag} | super().stated()
        return {name: value for name, value in stated.items() if name not in EVENT_KEYS}

    def describe(self) -> str:
        source = f" from {os.path.basename(self.file)}" if self.file else ""
        terms = "".join(f", {k}={v:.6g}" for k, v in self.stated().items() if k in Law.keys)
        return f"event_table({len(self.rates):,} events{source}, {self.rate:.6g} a year{terms})"


def _read(request: dict[str, Any]) -> Catalogue:
    from ruinlab.scenarios.event_tables.events import read_events

    options = dict(request)
    file = options.pop("file")
    return Catalogue(read_events(file, **options), request if isinstance(file, str) else {})
