"""Bring a swept value into the form that it has in a scenario: frozen, checked, data read."""

import math
import os
from collections.abc import Mapping
from typing import Any

from ruinlab.scenarios import values as checks
from ruinlab.scenarios.counts import as_count
from ruinlab.scenarios.dependence import Contagion, Dependence
from ruinlab.scenarios.errors import ScenarioError, invalid
from ruinlab.scenarios.frequencies import CustomClaims, as_custom_claims, as_frequency
from ruinlab.scenarios.laws.catalogue import as_law
from ruinlab.scenarios.lines import Hit, Line, Shock
from ruinlab.scenarios.mixing import as_mixing
from ruinlab.scenarios.spec import Spec, is_off, optional, table_of
from ruinlab.scenarios.sweeps.editing import NAMED_PARTS, Path
from ruinlab.scenarios.treaties import as_layer, as_programme, as_treaty

# What stands under a key, and what stands under each name or index below a key.
_UNDER: dict[str, checks.Converter] = {
    **dict.fromkeys(("severity", "interarrival", "body", "tail", "loss"), as_law),
    **dict.fromkeys(("mixing", "severity_mixing"), optional(as_mixing)),
    **dict.fromkeys(("claims_per_event", "deaths"), optional(as_count)),
    **dict.fromkeys(("components", "factors"), checks.list_of(as_law)),
    "frequency": optional(as_frequency),
    "claims": as_custom_claims,
    "reinsurance": as_programme,
    "layers": checks.list_of(as_layer),
    "dependence": optional(table_of(Dependence)),
    "contagion": optional(table_of(Contagion)),
}
_BELOW: dict[str, checks.Converter] = {
    **dict.fromkeys(("components", "factors"), as_law),
    "reinsurance": optional(as_treaty),
    "layers": optional(as_layer),
    "lines": table_of(Line),
    "shocks": optional(table_of(Shock)),
    "hits": optional(table_of(Hit)),
}
_NO_PARTS = ("dependence", "contagion")
_TEXT_KEYS = ("file", "column", "sheet", "name")


def _converter(path: Path) -> checks.Converter | None:
    # A line or a shock may share its name with a key, as in lines.reinsurance.loading.
    is_in_named = len(path) > 2 and path[-3] in NAMED_PARTS
    if len(path) > 1 and path[-2] in _BELOW and not is_in_named and path[0] not in _NO_PARTS:
        return _BELOW[path[-2]]
    if "branching" in path[:-1] or (path[-1] == "contagion" and len(path) > 1):
        return None
    return _UNDER.get(path[-1])


def is_whole_table(path: Path, table: Mapping[str, Any]) -> bool:
    """Whether a row's table replaces what is there, rather than changing some of its keys.

    TOML cannot tell `severity.sigma = 2` from `severity = { sigma = 2 }`, so the content decides.
    """
    if not table or (len(table) > 1 and ("law" in table or "type" in table)):
        return True
    convert = _converter(path)
    stands_alone = (
        "copula" in table
        or {"rate", "hits"} <= table.keys()
        or {"decay", "branching"} <= table.keys()
    )
    if convert is None or not stands_alone:
        return False
    try:
        convert(table)
    except ScenarioError:
        return False
    return True


def setting(path: Path, value: Any) -> Any:
    if isinstance(value, CustomClaims):
        return value
    if convert := _converter(path):
        part = convert(value)
        is_named = isinstance(part, Line | Shock | Hit)
        return (
            part.unchecked_copy(**{"line" if isinstance(part, Hit) else "name": ""})
            if is_named
            else part
        )
    if path[-1] in _TEXT_KEYS and isinstance(value, str | os.PathLike):
        return os.path.abspath(value) if path[-1] == "file" else value
    if path == ("shocks",) and is_off(value):
        return None
    return _frozen(value)


def _frozen(value: Any) -> Any:
    if value is None or (isinstance(value, str) and value.lower() == "none"):
        return None
    if checks.is_list(value):
        return tuple(_frozen(item) for item in value)
    number = checks.to_float(value)
    if not math.isnan(number):
        return number
    if isinstance(value, str):
        return str(value)
    if isinstance(value, Mapping | Spec):
        raise invalid("", value, "this key takes no whole table, so sweep the keys inside it")
    raise invalid("", value, "set it to a number")
