"""Say in what two scenarios differ, apart from their sweeps."""

from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np

from ruinlab.cluster.checkpoints.fingerprints import Fingerprints, settings_of
from ruinlab.scenarios import Scenario
from ruinlab.scenarios.spec import Spec

FREE_TO_CHANGE = ("name", "sweep")
"""Each cell's key covers the effect of the sweep, so it may differ between runs."""
LONGEST_LIST = 12
DIFFERENCES_NAMED = 8


def model_of(scenario: Scenario) -> dict[str, str]:
    """The scenario's settings by the dotted keys of a file. Data and code become a digest."""
    fingerprints = Fingerprints()
    entries = {"pricing": "cell"} | settings_of(scenario)
    return {
        key: text
        for name, value in entries.items()
        if name not in FREE_TO_CHANGE
        for key, text in _settings(name, value, fingerprints)
    }


def differences(stored: Mapping[str, str], given: Mapping[str, str]) -> list[str]:
    changed = [key for key in {**stored, **given} if stored.get(key) != given.get(key)]
    lines = [
        f"{key} was {stored.get(key, 'not set')}, and is now {given.get(key, 'not set')}"
        for key in changed[:DIFFERENCES_NAMED]
    ]
    if len(changed) > DIFFERENCES_NAMED:
        lines.append(f"and {len(changed) - DIFFERENCES_NAMED} more")
    return lines


def _settings(key: str, value: Any, fingerprints: Fingerprints) -> Iterator[tuple[str, str]]:
    parts: Mapping[Any, Any] = {}
    if isinstance(value, Spec):
        parts = settings_of(value)
    elif isinstance(value, Mapping):
        parts = value
    elif isinstance(value, tuple | list | np.ndarray):
        if not all(isinstance(item, Real) for item in value[:LONGEST_LIST]):
            parts = dict(enumerate(value))
        elif len(value) > LONGEST_LIST:
            digest = fingerprints.text(np.asarray(value))[:12]
            yield key, f"{len(value):,} values with digest {digest}"
        else:
            yield key, f"[{', '.join(map(_plainly, value))}]"
    elif isinstance(value, Real | str):
        yield key, _plainly(value)
    elif value is not None:
        yield key, f"code with digest {fingerprints.text(value)[:12]}"
    for name, part in parts.items():
        yield from _settings(f"{key}.{name}", part, fingerprints)


def _plainly(value: Any) -> str:
    return value if isinstance(value, str) else repr(float(value)).removesuffix(".0")
