"""Observed amounts as a law."""

import dataclasses
import hashlib
import os
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ruinlab.scenarios import values as checks
from ruinlab.scenarios.data_keys import FORMAT_KEYS, SAMPLE_KEYS, data_source
from ruinlab.scenarios.errors import ScenarioError
from ruinlab.scenarios.laws.base import Array, Law
from ruinlab.scenarios.laws.discrete import AtomicLaw, Steps
from ruinlab.scenarios.spec import key, spec


class _Sample:
    """Observed amounts. Copies of a law share one, so it is read, sorted and hashed once."""

    def __init__(self, amounts: Any, request: dict[str, Any]) -> None:
        self.amounts, self.request = _checked_amounts(amounts), request
        self.digest = hashlib.sha256(self.amounts.tobytes()).digest()

    @cached_property
    def steps(self) -> Steps:
        return Steps(self.amounts, np.ones(len(self.amounts)))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "steps"}


def _checked_amounts(values: Any) -> Array:
    is_numeric = getattr(getattr(values, "dtype", None), "kind", "O") in "fiu"
    if is_numeric or (isinstance(values, list | tuple) and {*map(type, values)} == {float}):
        amounts = np.array(values, dtype=float) + 0.0
        if amounts.ndim == 1 and amounts.size and np.all((amounts >= 0) & (amounts < np.inf)):
            amounts.flags.writeable = False
            return amounts
    checked = checks.converted(checks.list_of(checks.non_negative), values, "values")
    return _checked_amounts(np.array(checked))


@spec
class Empirical(AtomicLaw):
    """Each observed amount is as likely. Give `values`, or a `file` (or DataFrame) and `column`."""

    tag: ClassVar[str] = "empirical"
    _rivals: ClassVar = {"values": SAMPLE_KEYS, "file": ("values",)}

    values: Any = None
    file: Any = key(data_source, default=None, kw_only=True)
    column: str | None = key(checks.text, default=None)
    sheet: str | None = key(checks.text, default=None, kw_only=True)
    decimal: str | None = key(checks.text, default=None, kw_only=True)
    delimiter: str | None = key(checks.text, default=None, kw_only=True)
    encoding: str | None = key(checks.text, default=None, kw_only=True)
    _sample: Any = dataclasses.field(default=None, kw_only=True)

    def _check(self) -> None:
        state, sample = self.__dict__, self._sample
        if isinstance(self.values, str | os.PathLike) or hasattr(self.values, "columns"):
            state.update(file=data_source(self.values), values=None)
        request = {name: state[name] for name in SAMPLE_KEYS if state[name] is not None}
        kept = sample is not None and self.values is sample.amounts
        if self.file is None and (self.values is None or request):
            raise ScenarioError("empirical needs either values, or a file with its column.")
        if self.file is not None and self.values is not None and not kept:
            raise ScenarioError("empirical has both values and a file; keep one.")
        if not (kept and isinstance(self.file, str | None) and request == sample.request):
            sample = self._read(request) if request else _Sample(self.values, {})
        state.update(dict.fromkeys(SAMPLE_KEYS) | sample.request)
        state.update(values=sample.amounts, _sample=sample)

    def _read(self, request: dict[str, Any]) -> _Sample:
        from ruinlab.scenarios.reading import read_amounts

        options = {name: request[name] for name in request if name in FORMAT_KEYS}
        amounts = read_amounts(self.file, self.column, **options)
        return _Sample(amounts, request if isinstance(self.file, str) else {})

    @property
    def _steps(self) -> Steps:
        return self._sample.steps

    def _identity(self) -> tuple[Any, ...]:
        return self._sample.digest, self.deductible, self.limit

    def stated(self) -> dict[str, Any]:
        return {k: v for k, v in super().stated().items() if k != "values" or self.file is None}

    def entries(self, embed: bool = False) -> dict[str, Any]:
        entries = super().entries()
        if not embed:
            return entries
        kept = {name: value for name, value in entries.items() if name not in SAMPLE_KEYS}
        return {self._tag_key: self.tag, "values": self.values} | kept

    def describe(self) -> str:
        source = f" from {os.path.basename(self.file)}" if self.file else ""
        terms = [f", {k}={v:.6g}" for k, v in self.stated().items() if k in Law.keys]
        return f"empirical({len(self.values):,} values{source}{''.join(terms)})"
