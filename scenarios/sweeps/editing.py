"""Change values deep inside a scenario, rebuilding only what lies on the way to them."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from ruinlab.scenarios.dependence import COPULA_KEYS, Dependence, as_copula
from ruinlab.scenarios.errors import ScenarioError, invalid, suggestion
from ruinlab.scenarios.mixing import Mixing
from ruinlab.scenarios.spec import Spec
from ruinlab.scenarios.values import converted

Path = tuple[str, ...]
Changes = Sequence[tuple[Path, Any]]
# Finished parts, by the identities of the original and the new values, which it keeps alive.
Memo = dict[Any, tuple[Any, Any, Changes]]

_PART = r'"([^"]+)"|([^."]+)'
NAMED_PARTS = ("lines", "shocks", "hits")


def path_of(dotted: Any) -> Path:
    """The parts of `reinsurance.0.retention`. A part with a dot in it stands in double quotes."""
    text = re.sub(r"\[(\d+)\]", r".\1", dotted) if isinstance(dotted, str) else ""
    if not re.fullmatch(rf"(?:{_PART})(?:\.(?:{_PART}))*", text):
        raise invalid("key", dotted, "write a dotted key such as severity.sigma")
    return tuple(quoted or bare.strip() for quoted, bare in re.findall(_PART, text))


def dotted(path: Path) -> str:
    return ".".join(f'"{part}"' if "." in part else part for part in path)


def value_at(part: Any, path: Path) -> Any:
    """What stands under a dotted key, or None."""
    for name in path:
        if isinstance(part, Spec):
            default = getattr(part, name, None) if name in part.keys else None
            part = part.entries().get(name, default)
        elif isinstance(part, tuple) and name.isdecimal() and int(name) < len(part):
            part = part[int(name)]
        else:
            part = part.get(name) if isinstance(part, dict) else None
    return part


def edited(scenario: Spec, changes: Changes, memo: Memo) -> dict[str, Any]:
    """The fields of `scenario` that `changes` alter, converted and ready for a copy."""
    groups = _grouped(changes)
    fields = {}
    for name, group in groups.items():
        if name not in scenario.keys:
            scenario._check_keys({name: group[0][1]})
        old = getattr(scenario, name)
        mark = ("field", name, *[(path, id(value)) for path, value in group])
        if mark not in memo:
            field = scenario.keys[name]
            if name in NAMED_PARTS:
                old = _by_name(old)
            new = _child(old, name, group, memo)
            new = field.default if new is None else converted(field.metadata["convert"], new, name)
            memo[mark] = new, old, group
        fields[name] = memo[mark][0]
        for rival in scenario._rivals.get(name, ()):
            if rival not in groups and fields[name] is not None:
                fields[rival] = None
    return fields


def _grouped(changes: Changes) -> dict[str, list[tuple[Path, Any]]]:
    groups: dict[str, list[tuple[Path, Any]]] = {}
    for path, value in changes:
        groups.setdefault(path[0], []).append((path[1:], value))
    return groups


def _child(old: Any, name: str, changes: Changes, memo: Memo) -> Any:
    """The new value under the key `name`: any whole replacement first, then changes inside it."""
    for path, value in changes:
        if not path:
            old = value
    inner = [(path, value) for path, value in changes if path]
    if not inner:
        return old
    try:
        if name in NAMED_PARTS:
            old = _by_name(old)
        mark = (id(old), *[(path, id(value)) for path, value in inner])
        if mark not in memo:
            memo[mark] = _rebuilt(old, inner, memo), old, inner
        return memo[mark][0]
    except ScenarioError as error:
        raise error.within(name) from None


def _by_name(parts: Any) -> Any:
    if isinstance(parts, tuple) and all(isinstance(part, Spec) for part in parts):
        return {getattr(part, "name", None) or part.line: part for part in parts}
    return parts


def _rebuilt(old: Any, changes: Changes, memo: Memo) -> Any:
    groups = _grouped(changes)
    if isinstance(old, tuple | list):
        return _rebuilt_list(list(old), groups, memo)
    if isinstance(old, Spec):
        return _rebuilt_spec(old, groups, memo)
    if old is not None and not isinstance(old, Mapping):
        raise invalid("", old, f"it has no part called {next(iter(groups))!r}")
    table = dict(old or {})
    for name, group in groups.items():
        is_partial = name not in table and all(path for path, _ in group)
        if is_partial and len(group) == 1 and any(isinstance(v, Spec) for v in table.values()):
            raise ScenarioError(f"does not exist. {suggestion(name, table)}", name)
        table[name] = _child(table.get(name), name, group, memo)
    return {name: value for name, value in table.items() if value is not None}


def _rebuilt_list(items: list[Any], groups: Mapping[str, Changes], memo: Memo) -> list[Any]:
    for name, group in groups.items():
        if not (name.isdecimal() and len(name) < 10 and int(name) < len(items)):
            known = f"its entries are 0 to {len(items) - 1}" if items else "it is empty"
            raise ScenarioError(f"is not in the list: {known}.", name)
        items[int(name)] = _child(items[int(name)], name, group, memo)
    return [item for item in items if item is not None]


def _rebuilt_spec(old: Spec, groups: Mapping[str, Changes], memo: Memo) -> Any:
    entries = old.entries()
    kind = entries.get(old._tag_key)
    rivals = old.law._rivals if isinstance(old, Mixing) else old._rivals
    for name, group in groups.items():
        entries[name] = _child(entries.get(name), name, group, memo)
        for rival in rivals.get(name, ()):
            if rival not in groups and entries[name] is not None:
                entries.pop(rival, None)
    if isinstance(old, Dependence) and "copula" in groups:
        # Another copula keeps the parameters that it shares with this one.
        kept = {"lines", *COPULA_KEYS[converted(as_copula, entries["copula"], "copula")], *groups}
        entries = {name: value for name, value in entries.items() if name in kept}
    entries = {name: value for name, value in entries.items() if value is not None}
    # What another law or type means depends on where it stands, so its holder builds it.
    return old.rebuilt(entries) if entries.get(old._tag_key) == kind else entries
