"""The base of every scenario object: a frozen dataclass that is also a table of a scenario file.

Each field declares its converter with `key(...)`. A converter takes the finished value as well as
the table that a file would hold, so constructors, files and sweeps share one set of checks.

Users may rely on an object's keys, and on the members that docs/api.md lists. The others serve
ruinlab's own layers.
"""

import dataclasses
import functools
import inspect
import os
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Self, TypeVar, dataclass_transform

import numpy as np

from ruinlab.scenarios.errors import ScenarioError, invalid, shown, suggestion
from ruinlab.scenarios.values import Converter, choice, converted, is_list

REQUIRED: Any = dataclasses.MISSING


def key(
    convert: Converter, *, default: Any = REQUIRED, kw_only: bool = False, alias: str = ""
) -> Any:
    """A field that `convert` checks. None stands for "not given" wherever there is a default."""
    metadata = {"convert": convert, "alias": alias}
    return dataclasses.field(default=default, kw_only=kw_only, metadata=metadata)


class Spec:
    tag: ClassVar[str] = ""  # what a file calls this kind, as in law = "gamma"
    _tag_key: ClassVar[str] = ""
    _near_misses: ClassVar[Mapping[str, str]] = {}  # advice on keys that other libraries use
    _rivals: ClassVar[Mapping[str, tuple[str, ...]]] = {}  # a swept key displaces its rivals
    keys: ClassVar[dict[str, dataclasses.Field[Any]]]  # the fields, by their key in a file
    __dataclass_fields__: ClassVar[dict[str, dataclasses.Field[Any]]]

    def __post_init__(self) -> None:
        state = self.__dict__
        for name, field in self.keys.items():
            value = state[field.name]
            if value is None and field.default is not REQUIRED:
                state[field.name] = field.default
            elif value is not field.default and "convert" in field.metadata:
                state[field.name] = converted(field.metadata["convert"], value, name)
        self._check()

    def _check(self) -> None:
        """Refuse keys that are fine alone but not together, and fill in derived fields."""

    def stated(self) -> dict[str, Any]:
        """The keys that define this object, without defaults and derived values."""
        pairs = ((name, self.__dict__[f.name], f.default) for name, f in self.keys.items())
        return {
            name: value
            for name, value, default in pairs
            if value is not None and not (type(value) is type(default) and value == default)
        }

    def entries(self, embed: bool = False) -> dict[str, Any]:
        """This object's table, one level deep. With `embed`, data take the place of file names."""
        return ({self._tag_key: self.tag} if self._tag_key else {}) | self.stated()

    def rebuilt(self, entries: Mapping[str, Any]) -> Self:
        """An object of this kind from an edited copy of `entries()`."""
        return self._from_entries({k: v for k, v in entries.items() if k != self._tag_key})

    @classmethod
    def _from_entries(cls, entries: Mapping[str, Any]) -> Self:
        cls._check_keys(entries)
        return cls(**entries)

    @classmethod
    def _check_keys(cls, names: Mapping[str, Any], positional: int = 0) -> None:
        what = cls.tag or cls.__name__.lower()
        for name, value in names.items():
            if name not in cls.keys:
                advice = cls._near_misses.get(name) or suggestion(name, cls.keys)
                raise ScenarioError(
                    f"(= {shown(value)}) is not a key of {what}. {advice}", str(name)
                )
        required = [name for name, field in cls.keys.items() if field.default is REQUIRED]
        for name in required[positional:]:
            if name not in names:
                raise ScenarioError(f"is missing; {what} needs {' and '.join(required)}.", name)

    def unchecked_copy(self, **fields: Any) -> Self:
        """A fast copy with other values, which must be converted and consistent already."""
        copy = object.__new__(type(self))
        copy.__dict__.update(self.__getstate__(), **fields)
        return copy

    @classmethod
    @functools.cache
    def _field_names(cls) -> tuple[str, ...]:
        return tuple(field.name for field in dataclasses.fields(cls))

    def __getstate__(self) -> dict[str, Any]:
        # Caches stay behind: they are large, and a hash holds in one process only.
        state = self.__dict__
        return {name: state[name] for name in self._field_names()}

    def _identity(self) -> tuple[Any, ...]:
        state = self.__dict__
        return tuple([state[name] for name in self._field_names() if name[0] != "_"])

    def __hash__(self) -> int:
        state = self.__dict__
        if "_hash" not in state:
            state["_hash"] = hash((type(self).__name__, self._identity()))
        return state["_hash"]

    def __eq__(self, other: object) -> bool:
        if self is other:
            return True
        if not isinstance(other, Spec) or type(other) is not type(self):
            return NotImplemented
        return hash(self) == hash(other) and self._identity() == other._identity()

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={_brief(value)}" for name, value in self.stated().items())
        return f"{type(self).__name__}({arguments})"

    def describe(self) -> str:
        """One line in the words of a scenario file: `gamma(shape=2, scale=0.5)`."""
        entries = self.entries()
        kind = entries.pop(self._tag_key, "")
        arguments = ", ".join(f"{name}={in_words(value)}" for name, value in entries.items())
        return f"{kind}({arguments})" if kind else arguments


def _brief(value: Any) -> str:
    if isinstance(value, tuple | np.ndarray):
        if len(value) > 12:
            return f"[{_brief(value[0])}, ..., {_brief(value[-1])}; {len(value):,} values]"
        return f"[{', '.join(_brief(item) for item in value)}]"
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else repr(value)


def in_words(value: Any) -> str:
    """Any value of a scenario, briefly and for a reader."""
    if isinstance(value, Spec):
        return value.describe() if value._tag_key else f"({value.describe()})"
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{name}={in_words(item)}' for name, item in value.items())}}}"
    if is_list(value):
        if len(value) > 12:
            return f"[{len(value):,} values]"
        return f"[{', '.join(in_words(item) for item in value)}]"
    if isinstance(value, float):
        return f"{value:.6g}"
    return "none" if value is None else str(value)


S = TypeVar("S", bound=Spec)


@dataclass_transform(
    frozen_default=True, eq_default=False, field_specifiers=(key, dataclasses.field)
)
def spec(cls: type[S]) -> type[S]:
    """Make a `Spec` subclass a frozen dataclass whose constructor explains a wrong keyword."""
    dataclasses.dataclass(frozen=True, eq=False, repr=False)(cls)
    fields = sorted(dataclasses.fields(cls), key=lambda field: field.kw_only is True)
    cls.keys = {
        field.metadata.get("alias") or field.name: field
        for field in fields
        if field.init and field.name[0] != "_" and not field.metadata.get("outside")
    }
    construct = cls.__init__
    names = {field.name for field in fields}
    aliases = {name: field.name for name, field in cls.keys.items() if name != field.name}

    @functools.wraps(construct)
    def init(self: S, /, *args: Any, **kwargs: Any) -> None:
        renamed = {aliases.get(k, k): v for k, v in kwargs.items()} if aliases else kwargs
        try:
            construct(self, *args, **renamed)
        except TypeError:
            if not self.__dict__:  # the call itself was wrong, not something inside it
                given = {k: v for k, v in kwargs.items() if k in cls.keys or k not in names}
                cls._check_keys(given, len(args))
            raise

    init.__signature__ = _public_signature(construct, aliases)  # type: ignore[attr-defined]
    cls.__init__ = init  # type: ignore[method-assign,assignment]
    return cls


def _public_signature(init: Callable[..., None], aliases: Mapping[str, str]) -> inspect.Signature:
    """What help shows: the keys, without the fields that only `dataclasses.replace` passes."""
    signature, keys = inspect.signature(init), {field: key for key, field in aliases.items()}
    public = (p for p in signature.parameters.values() if p.name[0] != "_")
    return signature.replace(parameters=[p.replace(name=keys.get(p.name, p.name)) for p in public])


def name_field() -> Any:
    """The name of a line, shock or hit, which a file gives as its table's heading."""
    return dataclasses.field(default="", kw_only=True, metadata={"outside": True})


def one_of(
    tag_key: str, kinds: Mapping[str, Callable[[], type[Spec]] | type[Spec]], table: Any
) -> Any:
    """The object that a table such as `{ law = "gamma", ... }` describes."""
    if not isinstance(table, Mapping):
        example = f'{{ {tag_key} = "{next(iter(kinds))}", ... }}'
        raise invalid("", table, f"set it to a table such as {example}, or the like in Python")
    if tag_key not in table:
        raise ScenarioError(f"is missing. Choose from: {', '.join(kinds)}.", tag_key)
    kind = kinds[converted(choice(*kinds), table[tag_key], tag_key)]
    cls: Any = kind if isinstance(kind, type) else kind()
    return cls._from_entries({name: value for name, value in table.items() if name != tag_key})


def table_of(cls: type[S]) -> Callable[[Any], S]:
    def convert(value: Any) -> S:
        if isinstance(value, cls):
            return value
        if not isinstance(value, Mapping):
            raise invalid("", value, f"set it to a table with keys from: {', '.join(cls.keys)}")
        return cls._from_entries(value)

    return convert


def is_off(value: Any) -> bool:
    """TOML has no null, so "none" or an empty table switches a part off."""
    if isinstance(value, str):
        return value.lower() == "none"
    return value is None or (isinstance(value, Mapping) and not value)


def optional(convert: Converter) -> Converter:
    return lambda value: None if is_off(value) else convert(value)


def plain(value: Any, embed: bool = False) -> Any:
    """A value as nested dicts, lists, numbers and text."""
    if isinstance(value, Spec):
        value = value.entries(embed)
    if isinstance(value, Mapping):
        return {name: plain(item, embed) for name, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, tuple | list):
        return [plain(item, embed) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return "none" if value is None else value
