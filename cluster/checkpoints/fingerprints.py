"""Digests of content that are the same in every process, unlike `hash` and unlike pickles."""

import copyreg
import hashlib
import logging
import random
from collections.abc import Iterator, Mapping, Set
from functools import cached_property
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from ruinlab.cluster.user_code import is_users_module
from ruinlab.scenarios import CustomClaims, ScenarioError
from ruinlab.scenarios.spec import Spec

DIGEST_BYTES = 16
_LITERALS = frozenset({type(None), float, int, bool, str, bytes, complex})
_WITHOUT_CONTENT = (np.random.Generator, np.random.RandomState, random.Random, logging.Logger)
"""Each scipy distribution holds a generator, whose state differs in every process."""


class Fingerprints:
    """Remembers each object by identity, since the cells of a sweep share most of their parts."""

    def __init__(self) -> None:
        self._seen: dict[int, tuple[object, str]] = {}

    def digest(self, *values: object) -> bytes:
        text = ",".join(map(self.text, values))
        return hashlib.sha256(text.encode()).digest()[:DIGEST_BYTES]

    def text(self, value: Any) -> str:
        if type(value) in _LITERALS:
            return repr(value)
        if isinstance(value, np.generic):
            return repr(value.item())
        if seen := self._seen.get(id(value)):
            return seen[1]
        self._seen[id(value)] = value, "itself"  # A function may refer to itself.
        kind = "table" if isinstance(value, Spec) else type(value).__name__
        try:
            text = self.digest(kind, *self._parts(value)).hex()
        except RecursionError:
            raise _unreadable(value, "it is nested too deeply") from None
        self._seen[id(value)] = value, text
        return text

    def _parts(self, value: Any) -> Iterator[object]:
        if isinstance(value, Spec):
            for item in sorted(settings_of(value).items()):
                yield from item
        elif type(value) in (tuple, list):
            yield from value
        elif type(value) is np.ndarray and not value.dtype.hasobject:
            yield f"{value.dtype.str}{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
        elif isinstance(value, Mapping):
            for item in value.items():
                yield from item
        elif isinstance(value, Set):
            yield from sorted(map(self.text, value))
        elif not isinstance(value, _WITHOUT_CONTENT):
            yield from _code_parts(value)


def settings_of(spec: Spec) -> dict[str, Any]:
    """Its table in a scenario file, with data in place of file names, and the user's function.

    A file's keys are permanent and its defaults are left out, so every release gives the same.
    """
    return spec.entries(embed=not isinstance(spec, CustomClaims))


def _code_parts(value: Any) -> Iterator[object]:
    """The user's code is known by its text and the values it can see; a library's by name."""
    if isinstance(value, ModuleType):
        yield value.__name__
    elif isinstance(value, CodeType):
        yield from (value.co_code, value.co_consts, value.co_names)
    elif isinstance(value, FunctionType):
        yield from _function_parts(value)
    elif isinstance(value, MethodType):
        yield from (value.__func__, value.__self__)
    elif isinstance(value, type):
        yield from _class_parts(value)
    elif isinstance(value, staticmethod | classmethod):
        yield value.__func__
    elif isinstance(value, property):
        yield value.fget
    elif isinstance(value, cached_property):
        yield value.func
    elif hasattr(value, "__wrapped__"):  # Cached, or compiled by numba.
        yield value.__wrapped__
    else:
        yield from _state_parts(value)


def _function_parts(function: FunctionType) -> Iterator[object]:
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    yield from enclosed
    if not is_users_module(function.__globals__.get("__name__")):
        yield function.__qualname__
        return
    yield from (function.__code__, function.__defaults__, function.__kwdefaults__)
    names = sorted(_names_in(function.__code__))
    scopes = [function.__globals__, *(vars(part) for part in enclosed if _is_users(part))]
    for scope in scopes:
        for name in filter(scope.__contains__, names):
            yield scope[name]
            if _is_users(scope[name]) and not any(vars(scope[name]) is s for s in scopes):
                scopes.append(vars(scope[name]))


def _is_users(value: object) -> bool:
    return isinstance(value, ModuleType) and is_users_module(value.__name__)


def _names_in(code: CodeType) -> set[str]:
    inner = (_names_in(const) for const in code.co_consts if isinstance(const, CodeType))
    return set(code.co_names).union(*inner)


def _class_parts(kind: type) -> Iterator[object]:
    yield kind.__qualname__
    if not is_users_module(kind.__module__):
        return
    yield kind.__bases__
    for name, member in vars(kind).items():
        is_special = name.startswith(("__", "_abc_")) and not isinstance(member, FunctionType)
        if not (is_special or type(member).__name__.endswith("_descriptor")):
            yield from (name, member)


def _state_parts(value: Any) -> Iterator[object]:
    """Any other object is known by what `pickle` would keep of it."""
    reducer = copyreg.dispatch_table.get(type(value))
    try:
        parts = reducer(value) if reducer else value.__reduce_ex__(4)
    except Exception as error:
        raise _unreadable(value, str(error)) from None
    if isinstance(parts, str):
        yield parts
    else:
        yield from (list(part) if isinstance(part, Iterator) else part for part in parts)


def _unreadable(value: object, reason: str) -> ScenarioError:
    return ScenarioError(
        f"A checkpoint cannot tell whether the {type(value).__name__} that the scenario's code "
        f"uses has changed ({reason}); do without it, or without the checkpoint."
    )
