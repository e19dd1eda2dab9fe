"""The tests' reference cases, whose answers were computed by other means."""

import tempfile
from pathlib import Path

import pytest

import ruinlab as rl
from tests.support.cases import CASES, expected, load_case


def references() -> dict[Path, list[tuple[float, ...]]]:
    """Capital, horizon, ruin probability and its standard error, which is 0 if not simulated."""
    return {path: expected(path.parent.name, path.stem) for path in sorted(CASES.glob("*/*.toml"))}


def load(path: Path) -> rl.Scenario | None:
    """None if the case needs public data that is not at hand."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            return load_case(path.parent.name, path.stem, Path(folder))
        except pytest.skip.Exception:
            return None
