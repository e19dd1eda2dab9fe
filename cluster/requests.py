"""Checks on how much work is asked for, and where."""

import math
from numbers import Integral, Real
from typing import Any

from ruinlab.cluster.places import MOST_WORKERS, find_place
from ruinlab.cluster.precision import MOST_PATHS
from ruinlab.scenarios.errors import ScenarioError


def check_request(
    *,
    paths: Any = None,
    precision: Any = None,
    budget: Any = None,
    workers: Any = None,
    client: Any = None,
) -> None:
    """Refuse arguments of `execute` that cannot work, before anything is started."""
    if (paths is None) == (precision is None):
        raise ScenarioError("Give either paths or precision, and not both.")
    if paths is not None:
        whole_number("paths", paths, 1, MOST_PATHS)
    if workers is not None:
        whole_number("workers", workers, 1, MOST_WORKERS)
    if precision is not None and not (_is_number(precision) and 0 < precision < 1):
        raise ScenarioError(
            f"precision is {precision!r}; give a relative standard error between 0 and 1, "
            "such as 0.01 for 1%."
        )
    if budget is not None and precision is None:
        raise ScenarioError("budget limits a run with precision; with paths, leave it out.")
    if budget is not None and not (_is_number(budget) and 0 < budget < math.inf):
        raise ScenarioError(f"budget is {budget!r}; give core-seconds per cell, above 0.")
    find_place(client, workers)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def whole_number(name: str, value: Any, least: int, most: int) -> int:
    is_whole = _is_number(value) and (isinstance(value, Integral) or float(value).is_integer())
    if not (is_whole and least <= value <= most):
        raise ScenarioError(
            f"{name} is {value!r:.60}; give a whole number from {least} to {most:,}."
        )
    return int(value)
