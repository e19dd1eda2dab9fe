"""A set of events, each with a rate and a loss that is certain or follows a beta law."""

import hashlib
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ruinlab.scenarios import values as checks
from ruinlab.scenarios.errors import ScenarioError, invalid
from ruinlab.scenarios.event_tables.beta_sum import Betas, BetaSum
from ruinlab.scenarios.laws.arrays import Atoms, merged_atoms

# A loss whose spread is below this share of its mean, or this near the widest, is all atoms.
_NEGLIGIBLE = 1e-4
_LARGEST = 1e50


class Events(NamedTuple):
    """`deviations` and `maxima` are None when every loss is certain."""

    rates: np.ndarray
    means: np.ndarray
    deviations: np.ndarray | None
    maxima: np.ndarray | None


def widest_deviation(means: np.ndarray, maxima: np.ndarray) -> np.ndarray:
    """That of a loss of either nothing or the maximum. No law on that range has more."""
    return np.sqrt(means * np.maximum(maxima - means, 0))


def checked_events(**lists: Any) -> Events:
    """Events from lists that a user wrote, or that a stored result carries."""
    arrays = {name: _amounts(name, items) for name, items in lists.items() if items is not None}
    for name, partner in (("rates", "means"), ("deviations", "maxima")):
        if (name in arrays) != (partner in arrays):
            raise ScenarioError(f"event_table takes {name} and {partner} together; give both.")
    events = Events(
        arrays["rates"], arrays["means"], arrays.get("deviations"), arrays.get("maxima")
    )
    for name, array in arrays.items():
        if len(array) != len(events.rates):
            raise invalid(name, array, f"give one for each of the {len(events.rates)} rates")
    if not (events.rates * events.means).any():
        raise ScenarioError("event_table has no event with both a rate and a loss above 0.")
    if events.deviations is not None and events.maxima is not None:
        widest = widest_deviation(events.means, events.maxima)
        for index in np.flatnonzero(events.maxima < events.means):
            fix = f"set it to at least the event's mean, {events.means[index]:g}"
            raise invalid(f"maxima.{index}", events.maxima[index], fix)
        for index in np.flatnonzero(events.deviations > widest * (1 + 1e-9)):
            fix = f"with this event's mean and maximum it can be at most {widest[index]:g}"
            raise invalid(f"deviations.{index}", events.deviations[index], fix)
    return events


def _amounts(name: str, items: Any) -> np.ndarray:
    return np.array(checks.converted(checks.list_of(checks.non_negative), items, name))


class Catalogue:
    """Events, split into atoms and betas. Copies of a law share one, so this is done once."""

    def __init__(self, events: Events, request: dict[str, Any]) -> None:
        self.events, self.request = events, request
        if max(array.max() for array in events if array is not None) > _LARGEST:
            raise ScenarioError(f"event_table has a number above {_LARGEST:g}; correct it.")
        self.rate = float(events.rates.sum())
        digest = hashlib.sha256()
        for array in events:
            if array is not None:
                array.flags.writeable = False
                digest.update(array.tobytes())
        self.digest = digest.digest()

    def __getstate__(self) -> dict[str, Any]:
        return {name: self.__dict__[name] for name in ("events", "request", "rate", "digest")}

    @cached_property
    def _split(self) -> tuple[Atoms, Betas]:
        rates, means, deviations, maxima = self.events
        if deviations is None or maxima is None:
            deviations, maxima = np.zeros(len(means)), means
        weights, widest = rates / self.rate, widest_deviation(means, maxima)
        certain = (deviations <= _NEGLIGIBLE * means) | (widest == 0) | (weights == 0)
        two_point = ~certain & (deviations >= (1 - _NEGLIGIBLE) * widest)
        hit = weights[two_point] * means[two_point] / maxima[two_point]
        atoms = merged_atoms(
            np.r_[means[certain], maxima[two_point], 0.0],
            np.r_[weights[certain], hit, (weights[two_point] - hit).sum()],
        )
        beta = ~certain & ~two_point
        share, size = means[beta] / maxima[beta], (widest[beta] / deviations[beta]) ** 2 - 1
        return atoms, Betas(weights[beta], share * size, (1 - share) * size, maxima[beta])

    @property
    def atoms(self) -> Atoms:
        return self._split[0]

    @property
    def betas(self) -> Betas:
        return self._split[1]

    @cached_property
    def beta_sum(self) -> BetaSum:
        return BetaSum(self.betas)
