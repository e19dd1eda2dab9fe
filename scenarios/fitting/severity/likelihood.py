"""One family's parameters by maximum likelihood, under truncation and censoring."""

import math
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ruinlab.scenarios.errors import ScenarioError
from ruinlab.scenarios.fitting.optimum import Estimate, Optimum, estimate, maximise
from ruinlab.scenarios.fitting.severity.families import Family
from ruinlab.scenarios.fitting.severity.sample import Sample
from ruinlab.scenarios.laws.base import Law

# A parameter that the data leave open by more than a factor of about 100 is not determined.
_WIDEST_ERROR = 2.5
_LEAST_LOG_MASS = -200.0


@dataclass(frozen=True)
class Likelihood:
    """With a `ceiling`, the law is the body of a splice, beyond which lies the share `beyond`."""

    family: Family
    sample: Sample
    ceiling: float = math.inf
    beyond: float = 0.0

    @property
    def fixed(self) -> dict[str, float]:
        """Where the law begins: at the threshold, or for Pareto's else at the least loss."""
        key, start = self.family.start_key, self.sample.threshold
        if key == "minimum" and not start:
            start = float(self.sample.exact.amounts[0])
        return {key: start} if key else {}

    def parameters(self, point: np.ndarray) -> dict[str, float]:
        centre, axes = self.sample.log_moments[0], self.family.axes.items()
        pairs = zip(axes, point, strict=True)
        return {name: float(axis.to_value(centre, at)) for (name, axis), at in pairs} | self.fixed

    def __call__(self, point: np.ndarray) -> float:
        return self.of(self.parameters(point), self.sample.condensed)

    def of(self, parameters: dict[str, float], sample: Sample) -> float:
        densities = self.family.log_density(sample.exact.amounts, sample.logs, **parameters)
        total = (densities * sample.exact.weights).sum()
        censored, is_cut = sample.censored, sample.threshold and not self.family.start_key
        if not (is_cut or len(censored.amounts) or self.beyond):
            return float(total)
        law = self.family.template.unchecked_copy(**parameters)
        tails = law.log_tail(np.concatenate([[sample.threshold, self.ceiling], censored.amounts]))
        log_mass = _log_difference(tails[0], tails[1])
        if not log_mass > _LEAST_LOG_MASS:
            return -math.inf
        log_weight = math.log1p(-self.beyond) - log_mass
        reached = log_weight + _log_difference(tails[2:], tails[1])
        if self.beyond:
            reached = np.logaddexp(reached, math.log(self.beyond))
        return float(total + log_weight * sample.exact.weights.sum() + reached @ censored.weights)

    def peak(self, start: np.ndarray | None = None) -> "Peak":
        starts = self.family.starts(self.sample.log_moments[1]) if start is None else [list(start)]
        return Peak(self, maximise(self, starts, [a.bounds for a in self.family.axes.values()]))


def _log_difference(larger: np.ndarray, smaller: float) -> np.ndarray:
    return larger if smaller == -math.inf else larger + np.log(-np.expm1(smaller - larger))


@dataclass(frozen=True)
class Peak:
    likelihood: Likelihood
    optimum: Optimum

    @property
    def parameters(self) -> dict[str, float]:
        return self.likelihood.parameters(self.optimum.point)

    @cached_property
    def law(self) -> Law:
        return type(self.likelihood.family.template)._from_entries(self.parameters)

    @cached_property
    def log_likelihood(self) -> float:
        """Of every loss, where the search saw a condensed sample; -inf if no law was found."""
        try:
            self.law  # noqa: B018 (a ridge can lead to parameters that the law refuses)
        except ScenarioError:
            return -math.inf
        with np.errstate(all="ignore"):
            value = self.likelihood.of(self.parameters, self.likelihood.sample)
        return value if math.isfinite(value) else -math.inf

    @property
    def estimates(self) -> dict[str, Estimate]:
        likelihood, sample = self.likelihood, self.likelihood.sample
        found = {
            name: estimate(at, error, partial(axis.to_value, sample.log_moments[0]))
            for (name, axis), at, error in zip(
                likelihood.family.axes.items(), self.optimum.point, self.optimum.errors, strict=True
            )
        }
        if "minimum" in likelihood.fixed and not sample.threshold:
            # The least of n Pareto losses is itself Pareto, of n times the shape.
            least, power = likelihood.fixed["minimum"], sample.size * found["shape"].value
            found["minimum"] = Estimate(least, least / power, least * 0.05 ** (1 / power), least)
        return found

    @property
    def undetermined(self) -> list[str]:
        """The parameters that run off to the end of their range, or along a flat ridge."""
        errors, names = self.optimum.errors, np.array(list(self.likelihood.family.axes))
        if self.optimum.at_bound.any():
            return names[self.optimum.at_bound].tolist()
        return names[~(errors < _WIDEST_ERROR)].tolist()
