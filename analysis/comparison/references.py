"""What formulas are judged against, with limits that hold at all points at once."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.special import betainccinv, betaincinv, stdtrit

FALSE_ALARM = 0.001
"""The chance that Monte Carlo noise makes any verdict of a comparison wrong."""

_STORED_TAIL = 0.025


@dataclass(frozen=True)
class Reference:
    """Arrays over the points. All are NaN where there is no reference."""

    value: np.ndarray
    standard_error: np.ndarray
    numerical_error: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


def exact_reference(values: np.ndarray, errors: np.ndarray) -> Reference:
    lower, upper = np.maximum(values - errors, 0), np.minimum(values + errors, 1)
    return Reference(values.copy(), 0 * values, errors.copy(), lower, upper)


def simulated_reference(result: xr.Dataset, sizes: Mapping[str, int]) -> Reference:
    """Limits that allow for the number of points, by Bonferroni's inequality."""

    def read(name: str) -> np.ndarray:
        if name not in result:
            return np.full(tuple(sizes.values()), np.nan)
        return result[name].variable.set_dims(dict(sizes)).values.astype(float)

    value, error, paths = read("ruin_probability"), read("standard_error"), read("paths")
    tail = FALSE_ALARM / (2 * max(np.isfinite(value).sum(), 1))
    stored_lower, stored_upper = read("lower"), read("upper")
    bias = np.nan_to_num(read("remainder")) + np.nan_to_num(read("approximation_error"))
    with np.errstate(all="ignore"):
        sample = np.fmin(read("effective_paths"), paths)
        lower, upper = _weighted_limits(value, error, stored_lower, stored_upper, sample, tail)
        counted = _are_counts(value, error, paths) & (stored_upper > stored_lower)
    ruined = np.rint(value[counted] * paths[counted])
    lower[counted], upper[counted] = _binomial_limits(ruined, paths[counted], tail)
    lower, upper = np.maximum(lower - bias, 0), np.minimum(upper + bias, 1)
    return Reference(value, error, bias + 0 * value, lower, upper)


def _binomial_limits(
    ruined: np.ndarray, paths: np.ndarray, tail: float
) -> tuple[np.ndarray, np.ndarray]:
    """Clopper and Pearson's limits, each of which fails with a chance of at most `tail`."""
    survived = paths - ruined
    lower = np.where(ruined > 0, betaincinv(np.maximum(ruined, 1), survived + 1, tail), 0.0)
    upper = np.where(survived > 0, betainccinv(ruined + 1, np.maximum(survived, 1), tail), 1.0)
    return lower, upper


def _are_counts(value: np.ndarray, error: np.ndarray, paths: np.ndarray) -> np.ndarray:
    """Whether an estimate is a whole number of ruined paths, with the error of such a count."""
    ruined = value * paths
    whole = np.abs(ruined - np.rint(ruined)) <= 1e-6 + 1e-12 * ruined
    binomial = np.abs(error - np.sqrt(value * (1 - value) / paths)) <= error / paths + 1e-9 * error
    return (paths > 0) & whole & (binomial | (value == 0) | (value == 1))


def _weighted_limits(
    value: np.ndarray,
    error: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
    sample: np.ndarray,
    tail: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Stretch the stored 95% limits to the smaller tail.

    Weights are skewed, so that a low estimate tends to come with a low error. Hence Student's law
    on the effective sample, and an upper limit that is stretched on the log scale.
    """
    freedom = np.where(np.isnan(sample), np.inf, np.maximum(sample - 1, 1))
    stretch = stdtrit(freedom, tail) / stdtrit(freedom, _STORED_TAIL)
    least_width = -stdtrit(freedom, _STORED_TAIL) * np.nan_to_num(error)
    below = stretch * np.maximum(value - lower, least_width)
    above = stretch * np.maximum(upper - value, least_width)
    none_seen = upper * math.log(tail) / math.log(_STORED_TAIL)
    top = np.where(above < value, value * np.exp(above / value), value + (math.e - 1) * above)
    return np.array(value - below), np.where(value == 0, none_seen, top)
