"""Write scenario files."""

import os
import re
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ruinlab.scenarios.errors import ScenarioError
from ruinlab.scenarios.loading import MAX_FILE_BYTES, with_files
from ruinlab.scenarios.scenario import Scenario

_SECTIONS = ("lines", "shocks", "dependence", "contagion", "reinsurance", "sweep")
_WIDTH = 100


def toml_text(scenario: Scenario, folder: str | None = None) -> str:
    """Data files inside `folder` are named relative to it, so that they can move together."""
    table = _without_functions(scenario.to_dict())
    if folder:
        table = with_files(table, lambda name: _relative(name, folder))
    lines = list(_pairs({name: table[name] for name in table if name not in _SECTIONS}))
    for name in _SECTIONS:
        if name in ("lines", "shocks"):
            sections = [
                (f"[{name}.{toml_key(k)}]", part) for k, part in table.get(name, {}).items()
            ]
        elif name == "reinsurance":
            sections = [("[[reinsurance]]", treaty) for treaty in table.get(name, ())]
        else:
            sections = [(f"[{name}]", table[name])] if name in table else []
        for heading, part in sections:
            lines += ["", heading, *_pairs(part)]
    text = "\n".join(lines) + "\n"
    if len(text.encode()) > MAX_FILE_BYTES:
        raise ScenarioError(
            "as a file this scenario would be over the limit of 1 MB; put its long lists into "
            'data files, as in Empirical(file="claims.csv") or a sweep\'s file.'
        )
    return text


def save(scenario: Scenario, path: str | os.PathLike[str]) -> None:
    target = Path(os.path.realpath(os.path.expanduser(path)))
    text = toml_text(scenario, str(target.parent))
    if target.exists() and not target.is_file():
        raise ScenarioError(f"{path} is not a regular file; choose another name.")
    draft = target.with_name(f".{uuid.uuid4().hex}.toml")
    try:
        try:
            draft.write_text(text, encoding="utf-8")
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise ScenarioError(f"{path} cannot be written: {error.strerror}.") from None


def _relative(name: str, folder: str) -> str:
    real = Path(os.path.realpath(os.path.dirname(name)), os.path.basename(name))
    if not real.is_relative_to(folder):
        return name
    relative = real.relative_to(folder).as_posix()
    return f"./{relative}" if relative.startswith("~") else relative


def _without_functions(value: Any) -> Any:
    if callable(value):
        raise ScenarioError(
            "a scenario file cannot hold the Python function of CustomClaims; keep the script."
        )
    for item in value.values() if isinstance(value, dict) else value if type(value) is list else ():
        _without_functions(item)
    return value


def _pairs(table: dict[str, Any]) -> Iterator[str]:
    for name, value in table.items():
        line = f"{toml_key(name)} = {toml_value(value)}"
        if len(line) > _WIDTH and isinstance(value, dict) and value.keys() == {"rows"}:
            name, value = f"{toml_key(name)}.rows", value["rows"]
        elif len(line) > _WIDTH and isinstance(value, list) and isinstance(value[0], dict | list):
            name = toml_key(name)
        else:
            yield line
            continue
        yield from (f"{name} = [", *(f"    {toml_value(item)}," for item in value), "]")


def toml_key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else toml_value(name)


def toml_value(value: Any) -> str:
    """Laws read best as inline tables, which TOML libraries do not write."""
    if isinstance(value, dict):
        pairs = ", ".join(f"{toml_key(name)} = {toml_value(item)}" for name, item in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(toml_value, value))}]"
    if isinstance(value, str):
        text = value.replace("\\", "\\\\").replace('"', '\\"')
        return '"' + re.sub(r"[\x00-\x1f\x7f]", lambda char: f"\\u{ord(char[0]):04x}", text) + '"'
    return repr(value).removesuffix(".0")
