"""Read the `[sweep]` table into axes, one for each dimension of the result."""

import dataclasses
import math
import os
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from ruinlab.scenarios import values as checks
from ruinlab.scenarios.data_keys import FORMAT_KEYS
from ruinlab.scenarios.errors import ScenarioError, invalid, suggestion
from ruinlab.scenarios.lines import Hit, Line
from ruinlab.scenarios.spec import Spec, in_words
from ruinlab.scenarios.sweeps.editing import Path, dotted, path_of
from ruinlab.scenarios.sweeps.settings import is_whole_table, setting

Label = str | float | int
Row = tuple[tuple[Path, Any], ...]

MAX_CELLS = 100_000


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Axis(Spec):
    """One dimension of a sweep: for each label, the values that its cells take."""

    key: str  # as written under [sweep]: a dotted key, or the name of linked rows
    labels: tuple[Label, ...]
    rows: tuple[Row, ...]
    linked: bool

    def __post_init__(self) -> None:
        if len(set(self.labels)) < len(self.labels):
            repeated = Counter(self.labels).most_common(1)[0][0]
            fix = "give each value once, and each row or law a label of its own"
            raise ScenarioError(f"has {in_words(repeated)} twice; {fix}.", "")

    @property
    def name(self) -> str:
        return dimension_name(path_of(self.key))

    @property
    def paths(self) -> list[Path]:
        return list(dict.fromkeys(path for row in self.rows for path, _ in row))

    def entries(self, embed: bool = False) -> Any:
        if not self.linked:
            return [
                _labelled(label, row[0][1], embed)
                for label, row in zip(self.labels, self.rows, strict=True)
            ]
        numbered = self.labels == tuple(range(len(self.labels)))
        rows = [
            ({} if numbered else {"label": label})
            | {dotted(path): _marked_whole(value) for path, value in row}
            for label, row in zip(self.labels, self.rows, strict=True)
        ]
        return {"rows": rows}

    def describe(self) -> str:
        return in_words(self.labels)

    def __repr__(self) -> str:
        return self.describe()


def dimension_name(path: Path) -> str:
    return "_".join(path).replace(".", "_")


def _marked_whole(value: Any) -> Any:
    """A line's table in a row would otherwise be read as changes to the line that is there."""
    return {"value": value} if isinstance(value, Line | Hit) else value


def _labelled(label: Label, value: Any, embed: bool) -> Any:
    if isinstance(value, Spec):
        return {"label": label} | value.entries(embed)
    is_own_label = label == value or label == in_words(value)
    return value if is_own_label else {"label": label, "value": value}


def as_axes(sweep: Any) -> tuple[Axis, ...]:
    if isinstance(sweep, tuple) and all(isinstance(axis, Axis) for axis in sweep):
        return sweep
    if not isinstance(sweep, Mapping):
        raise invalid("", sweep, 'give a table such as { "severity.sigma" = [1, 1.5] }')
    axes, cells = [], 1
    for path, value in _dimensions(sweep, ()):
        axes.append(checks.converted(partial(_axis, path), value, dotted(path)))
        cells *= len(axes[-1].labels)
    _check_size(cells)
    return tuple(axes)


def _check_size(cells: int) -> None:
    if cells > MAX_CELLS:
        problem = f"has {cells:,} cells, over the limit of {MAX_CELLS:,}; take fewer values."
        raise ScenarioError(problem, "")


def _dimensions(table: Mapping[str, Any], prefix: Path) -> Iterator[tuple[Path, Any]]:
    """TOML reads an unquoted dotted key as nested tables; walk down to the values."""
    for name, value in table.items():
        path = prefix + path_of(name)
        if isinstance(value, Mapping) and value and not (checks.is_range(value) or _is_rows(value)):
            yield from _dimensions(value, path)
        else:
            yield path, value


def _is_rows(value: Any) -> bool:
    if not isinstance(value, Mapping):
        return hasattr(value, "columns")
    file = value.get("file")
    return "rows" in value or isinstance(file, str | os.PathLike) or hasattr(file, "columns")


def _axis(path: Path, value: Any) -> Axis:
    if isinstance(value, Axis):
        return value
    if _is_rows(value):
        return _linked_axis(path, value if isinstance(value, Mapping) else {"file": value})
    items = checks.range_values(value) if checks.is_range(value) else value
    if not checks.is_list(items):
        fix = "give a list such as [1, 2], a range { from, to, step }, or a table with rows or file"
        raise invalid("", value, fix)
    items = list(items)
    _check_size(len(items))
    pairs = checks.list_of(lambda item: _label_and_value(path, item))(items)
    labels = _of_one_kind([label for label, _ in pairs])
    if path[-1] == "file" and all(label == value for label, value in pairs):
        labels = _file_labels([str(label) for label in labels])
    return Axis(dotted(path), labels, tuple(((path, value),) for _, value in pairs), linked=False)


def _file_labels(files: list[str]) -> tuple[Label, ...]:
    """The names without the folders that they share."""
    shared = os.path.dirname(os.path.commonprefix(files))
    return tuple(file[len(shared) :].lstrip(os.sep) for file in files)


def _label_and_value(path: Path, item: Any) -> tuple[Label, Any]:
    label = None
    if isinstance(item, Mapping) and "label" in item:
        label = checks.converted(_label, item["label"], "label")
        item = {name: part for name, part in item.items() if name != "label"}
        item = item["value"] if item.keys() == {"value"} else item
    value = setting(path, item)
    if label is None:
        label = value if isinstance(value, float | int | str) else in_words(value)
    return label, value


def _label(value: Any) -> Label:
    if isinstance(value, str) and value.strip() and value != "inf":  # as JSON spells the number
        return str(value)
    number = checks.to_float(value)
    if math.isnan(number):
        raise invalid("", value, "set it to text or a number")
    return int(value) if hasattr(value, "__index__") else number


def _of_one_kind(labels: list[Label]) -> tuple[Label, ...]:
    """A coordinate holds text or numbers, not both."""
    if any(isinstance(label, str) for label in labels):
        return tuple(label if isinstance(label, str) else f"{label:.15g}" for label in labels)
    return tuple(labels)


def _linked_axis(name: Path, table: Mapping[str, Any]) -> Axis:
    if "rows" in table and "file" in table:
        raise ScenarioError("has both rows and a file; keep one.", "")
    source = "rows" if "rows" in table else "file"
    known = ("rows",) if source == "rows" else ("file", *FORMAT_KEYS)
    for key in table.keys() - {*known}:
        raise ScenarioError(f"is not a key of linked rows. {suggestion(key, known)}", str(key))
    rows = table[source]
    if source == "file" or hasattr(rows, "columns"):
        from ruinlab.scenarios.sweeps.row_files import read_rows

        options = {key: value for key, value in table.items() if key != source}
        rows = checks.converted(lambda file: read_rows(file, MAX_CELLS, **options), rows, source)
    _check_size(len(rows) if isinstance(rows, list | tuple) else 0)
    pairs = checks.converted(checks.list_of(_row), rows, "rows")
    labels = [index if label is None else label for index, (label, _) in enumerate(pairs)]
    return Axis(dotted(name), _of_one_kind(labels), tuple(row for _, row in pairs), linked=True)


def _row(table: Any) -> tuple[Label | None, Row]:
    if not isinstance(table, Mapping):
        raise invalid("", table, 'give a table such as { label = "high", loading = 0.2 }')
    label = checks.converted(_label, table["label"], "label") if "label" in table else None
    settings: dict[Path, Any] = {}
    for path, value in _leaves({name: table[name] for name in table if name != "label"}, ()):
        if path in settings:
            raise ScenarioError("is given twice; keep one.", dotted(path))
        settings[path] = checks.converted(partial(setting, path), value, dotted(path))
    return label, tuple(settings.items())


def _leaves(table: Mapping[str, Any], prefix: Path) -> Iterator[tuple[Path, Any]]:
    for name, value in table.items():
        path = prefix + path_of(name)
        is_table = isinstance(value, Mapping)
        if is_table and value.keys() == {"value"} and isinstance(value["value"], Mapping):
            yield path, value["value"]
        elif is_table and not is_whole_table(path, value):
            yield from _leaves(value, path)
        else:
            yield path, value
