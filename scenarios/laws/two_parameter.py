"""Laws that take either their own two parameters, or `mean` with `cv`."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any, ClassVar

from ruinlab.scenarios.errors import ScenarioError, invalid, shown
from ruinlab.scenarios.laws.base import Law
from ruinlab.scenarios.spec import key, spec
from ruinlab.scenarios.values import converted, positive

_MOMENTS = ("mean", "cv")


@spec
class TwoParameterLaw(Law):
    """Whichever pair was given, both can be read. They describe the loss, before policy terms."""

    _parameters: ClassVar[tuple[str, str]]

    mean: float = key(lambda value: value, default=None, kw_only=True)
    cv: float = key(lambda value: value, default=None, kw_only=True)
    # The pair that was given, and all values: `dataclasses.replace` hands back both pairs.
    _given: Any = dataclasses.field(default=None, kw_only=True)

    def _from_moments(self, mean: float, cv: float) -> tuple[float, float]:
        raise NotImplementedError

    def _cv(self) -> float:
        raise NotImplementedError

    def _check_parameters(self) -> None:
        """Refuse parameters that are fine alone but not together."""

    def _check(self) -> None:
        state, pair = self.__dict__, self._chosen_pair()
        for name in {*pair} & {*_MOMENTS}:
            state[name] = converted(positive, state[name], name)
        if pair == _MOMENTS:
            if not 1e-6 <= self.cv <= 1e6:
                raise invalid("cv", self.cv, "set it to a number from 1e-6 to 1e6")
            derived = self._from_moments(self.mean, self.cv)
            for name, value in zip(self._parameters, derived, strict=True):
                state[name] = converted(self.keys[name].metadata["convert"], value, name)
        self._check_parameters()
        if pair != _MOMENTS:
            state["mean"] = _or_inf(lambda: self._moment(1)) if self._tail_index() > 1 else math.inf
            state["cv"] = _or_inf(self._cv) if self._tail_index() > 2 else math.inf
        if self._tail_index() > 1 and not 0 < self.mean < math.inf:
            given = " and ".join(f"{name} = {shown(state[name])}" for name in pair)
            raise ScenarioError(f"{self.tag} with {given} has amounts too extreme to compute with.")
        state["_given"] = pair, {name: state[name] for name in (*self._parameters, *_MOMENTS)}

    def _chosen_pair(self) -> tuple[str, str]:
        state = self.__dict__
        given = {name for name in (*self._parameters, *_MOMENTS) if state[name] is not None}
        pairs = [self._parameters, _MOMENTS]
        if self._given:
            earlier_pair, earlier = self._given
            changed = {name for name in given if state[name] != earlier[name]}
            given = next(({*p} for p in (earlier_pair, *pairs) if changed <= {*p}), changed)
        for pair in pairs:
            if given == {*pair}:
                return pair
        found = ", ".join(f"{name} = {shown(state[name])}" for name in sorted(given))
        advice = "".join(f" {self._near_misses[name]}" for name in given & {*self._near_misses})
        raise ScenarioError(
            f"{self.tag} has {found or 'no parameters'}; give either "
            f"{' and '.join(self._parameters)}, or mean and cv.{advice}"
        )

    @property
    def standard_deviation(self) -> float:
        # Unlike a difference of moments, this keeps its digits for a narrow law.
        return super().standard_deviation if self.has_terms else self.mean * self.cv

    def stated(self) -> dict[str, Any]:
        derived = {*self._parameters, *_MOMENTS} - {*self._given[0]}
        return {name: value for name, value in super().stated().items() if name not in derived}


def _or_inf(compute: Callable[[], float]) -> float:
    try:
        value = float(compute())
    except (OverflowError, ZeroDivisionError):
        return math.inf
    return math.inf if math.isnan(value) else value
