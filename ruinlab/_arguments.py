"""Checks on the arguments that the public functions share."""

import math
import secrets
from typing import Any

from ruinlab.cluster import whole_number
from ruinlab.scenarios.errors import ScenarioError
from ruinlab.scenarios.values import is_list, to_float

DEFAULT_PATHS = 100_000
LARGEST_SEED = 2**63 - 1
MOST_LEVELS = 200


def checked_seed(seed: object) -> int | None:
    return None if seed is None else whole_number("seed", seed, 0, LARGEST_SEED)


def seed_or_drawn(seed: object) -> int:
    checked = checked_seed(seed)
    return secrets.randbits(32) if checked is None else checked


def checked_levels(levels: Any) -> tuple[float, ...]:
    """Probabilities, sorted. A percentage is refused rather than guessed at."""
    given = list(levels) if is_list(levels) else [levels]
    if not 1 <= len(given) <= MOST_LEVELS:
        raise ScenarioError(f"levels has {len(given):,} values; give from 1 to {MOST_LEVELS}.")
    return tuple(sorted(set(map(_level, given))))


def _level(level: object) -> float:
    value = to_float(level)
    if math.isnan(value):
        raise ScenarioError(f"levels holds {level!r:.60}; give probabilities, such as 0.995.")
    if 1 < value < 100:
        raise ScenarioError(
            f"levels holds {value:.12g}, but a level is a probability below 1; "
            f"for {value:.12g}% write {value / 100:.12g} or '{value:.12g}%'."
        )
    if not 0 < value < 1:
        raise ScenarioError(
            f"levels holds {value:.12g}; give probabilities above 0 and below 1, such as 0.995."
        )
    return value
