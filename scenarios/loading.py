"""Read scenario files."""

import codecs
import os
import re
import stat
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ruinlab.scenarios.errors import ScenarioError, invalid
from ruinlab.scenarios.scenario import Scenario

MAX_FILE_BYTES = 1_000_000
MAX_LEVELS = 16
_TOO_LARGE = "the scenario is over the limit of 1 MB; move long lists into a data file."
_TOO_DEEP = f"the scenario is nested deeper than the limit of {MAX_LEVELS} levels; flatten it."
_STRING_OR_COMMENT = re.compile(
    r'"""(?:\\.|[^\\])*?"""|\'\'\'.*?\'\'\'|"(?:\\.|[^"\\\n])*"?|\'[^\'\n]*\'?|#[^\n]*', re.DOTALL
)


def load(path: str | os.PathLike[str]) -> Scenario:
    """Read a scenario file. The data files that it names are relative to it."""
    if not isinstance(path, str | os.PathLike):
        raise invalid("path", path, "give the name of a scenario file")
    file = Path(os.path.expanduser(path))
    try:
        table = parse_toml(_decoded(_read_bytes(file)))
        return Scenario._from_table(with_files(table, lambda name: beside(file, name)), str(path))
    except ScenarioError as error:
        raise error.at(path) from None


def beside(file: str | os.PathLike[str], name: str) -> str:
    """The absolute path of a data file that `file` names."""
    folder = os.path.dirname(os.path.realpath(file))
    return os.path.abspath(os.path.join(folder, os.path.expanduser(name)))


def with_files(value: Any, change: Callable[[str], str], is_file: bool = False) -> Any:
    """A copy of a scenario's table, with `change` applied to the name of every data file."""
    if isinstance(value, dict):
        return {
            key: with_files(
                item, change, key.split(".")[-1] == "file" or (is_file and key == "value")
            )
            for key, item in value.items()
        }
    if isinstance(value, list):
        return [with_files(item, change, is_file) for item in value]
    return change(value) if is_file and isinstance(value, str) else value


def _read_bytes(file: Path) -> bytes:
    try:
        if not stat.S_ISREG(file.stat().st_mode):
            raise ScenarioError("this is not a regular file; give the name of a scenario file.")
        with file.open("rb") as stream:
            content = stream.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise ScenarioError(
            "no such file; check the name, or start one with `ruinlab new`."
        ) from None
    except (OSError, ValueError) as error:
        if isinstance(error, ScenarioError):
            raise
        raise ScenarioError(f"cannot be read: {getattr(error, 'strerror', error)}.") from None
    if len(content) > MAX_FILE_BYTES:
        raise ScenarioError(_TOO_LARGE)
    return content


def _decoded(content: bytes) -> str:
    """Text as editors save it: UTF-8 or UTF-16, with or without a mark, or Windows-1252."""
    encodings = ["utf-8", "cp1252"]
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in content[:2]:
        encodings = ["utf-16-be" if content[0] == 0 else "utf-16-le"]
    for encoding in encodings:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text
    raise ScenarioError("this is not a text file; a scenario is TOML text, best saved as UTF-8.")


def parse_toml(text: str) -> dict[str, Any]:
    if len(text) > MAX_FILE_BYTES:
        raise ScenarioError(_TOO_LARGE)
    text = re.sub(r"\r\n?", "\n", text.removeprefix("\ufeff"))
    # The parser takes quadratic time over a very long dotted key, so look for those first.
    bare = _STRING_OR_COMMENT.sub("s", text)
    if any(piece.count(".") > MAX_LEVELS for piece in re.split(r"[\n,=]", bare)):
        raise ScenarioError(_TOO_DEEP)
    try:
        table = tomllib.loads(text)
    except RecursionError:
        raise ScenarioError(_TOO_DEEP) from None
    except ValueError as error:
        raise ScenarioError(_syntax_message(str(error), text)) from None
    if _levels(table) > MAX_LEVELS:
        raise ScenarioError(_TOO_DEEP)
    return table


def _levels(table: dict[str, Any]) -> int:
    levels, layer = 0, list[Any]([table])
    while layer:
        children = (part.values() if isinstance(part, dict) else part for part in layer)
        layer = [item for items in children for item in items if isinstance(item, dict | list)]
        levels += 1
    return levels


_SYNTAX_HINTS = (
    (r"^```", "Remove the code fence."),
    (r"[\u00a0\u202f\u2009\u200b]", "Replace the no-break or other special space by a plain one."),
    (r"[“”‘’]", "Use straight quotes."),
    (r"=[^\"#]*\d\s*%", 'Put a percentage in quotes, as in "10%".'),
    (r"=\s*\d+,\d", "Write numbers with a decimal point and no thousands separator."),
    (r"[=,\[]\s*-?\.\d", "Write 0.5, not .5."),
    (r"\"[^\"]*\\", "Write a path with forward slashes, or in single quotes."),
    (r"\{[^}]*$", "A table in braces must stay on one line."),
    (r"^[^=]*:", "Write key = value."),
    (r"=\s*(?!inf|nan|true|false)[A-Za-z]", "Put text in quotes."),
)


def _syntax_message(reason: str, text: str) -> str:
    place = re.search(r"at line (\d+)", reason)
    lines = text.rstrip("\n").split("\n")
    line = lines[min(int(place[1]), len(lines)) - 1 if place else -1].strip()[:160]
    hint = next((hint for pattern, hint in _SYNTAX_HINTS if re.search(pattern, line)), "")
    return f"not valid TOML: {reason}, in {line!r}. {hint}".strip()
