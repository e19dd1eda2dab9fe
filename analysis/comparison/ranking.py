"""Rank the formulas of a comparison by their worst error, and say where each is good."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np
import xarray as xr

from ruinlab.analysis.comparison.regions import describe_point, describe_region, good_box
from ruinlab.analysis.comparison.verdicts import (
    FAILED,
    GOOD,
    NOT_APPLICABLE,
    TOO_HIGH,
    UNDECIDED,
    UNSAFE,
)
from ruinlab.numerics.datasets import kind_of


@dataclass(frozen=True)
class Standing:
    """How one formula fared. A point is one capital and one horizon of one cell."""

    formula: str
    kind: str
    verdicts: dict[str, int]
    """Points by verdict, commonest first."""
    worst_factor: float
    """It is proven off by at least this factor somewhere: 1 if nowhere, NaN if unjudged."""
    worst_side: str
    """The side of that error, "low" or "high"; "" if none is proven."""
    worst_at: str
    good_region: str
    """Where the verdict is `holds` or `within`, in words; "" if nowhere."""
    reason: str
    """The commonest reason where the formula gave no number."""

    @property
    def applies(self) -> bool:
        return not set(self.verdicts) <= {NOT_APPLICABLE, FAILED}

    @property
    def decided(self) -> bool:
        return not set(self.verdicts) <= {NOT_APPLICABLE, FAILED, UNDECIDED}

    @property
    def unsafe(self) -> int:
        """Points where a bound is violated or an approximation understates ruin."""
        return sum(self.verdicts.get(verdict, 0) for verdict in UNSAFE)

    @property
    def too_high(self) -> int:
        return self.verdicts.get(TOO_HIGH, 0)

    @property
    def tally(self) -> str:
        """Such as "12 within, 3 too low"."""
        return ", ".join(f"{count:,} {verdict}" for verdict, count in self.verdicts.items())

    @property
    def worst_error(self) -> str:
        """Such as "40 times too low"; "" if no point could be judged."""
        factor, side = self.worst_factor, self.worst_side
        if not side:
            return "" if math.isnan(factor) else "none shown"
        # The slack of a bound is no fault.
        way = {"high": "above", "low": "below"}[side] if "bound" in self.kind else f"too {side}"
        if math.isinf(factor):
            return f"{way} by any factor"
        if factor >= 2:
            return f"{_rounded(factor, 3)} times {way}"
        return f"{_rounded(100 * (factor - 1 if side == 'high' else 1 - 1 / factor), 2)}% {way}"


def _rounded(value: float, digits: int) -> str:
    return f"{float(f'{value:.{digits}g}'):,g}"


def summarise(standings: list[Standing]) -> str:
    """The ranking as text: a short paragraph for each formula that applies."""
    lines = []
    for one in (one for one in standings if one.applies):
        lines.append(f"{one.formula} ({one.kind}): {one.tally}")
        if one.worst_side:
            lines.append(f"  worst: {one.worst_error}, at {one.worst_at}")
        if one.good_region:
            lines.append(f"  good: {one.good_region}")
    if silent := [one.formula for one in standings if not one.applies]:
        lines.append(f"no number, see `reason`: {', '.join(silent)}")
    return "\n".join(lines)


def rank_formulas(comparison: xr.Dataset) -> list[Standing]:
    """Smallest proven error first; then the undecided, and last those that apply nowhere.

    The rank rests on the error that noise cannot explain, so a cell with three ruined paths does
    not decide it.
    """
    kind_of(comparison, "compare")
    if "formula" not in comparison.dims:
        comparison = comparison.expand_dims("formula")
    standings = [_standing(comparison.isel(formula=i)) for i in range(comparison.sizes["formula"])]
    return sorted(
        standings,
        key=lambda one: (
            not one.applies,
            not one.decided,
            math.inf if math.isnan(one.worst_factor) else one.worst_factor,
        ),
    )


def _standing(one: xr.Dataset) -> Standing:
    verdict = one.verdict
    one = one.transpose(*verdict.dims)
    counts = Counter(verdict.values.ravel().tolist())
    reasons = Counter(one.reason.values[np.isnan(one.ruin_probability.values)].tolist())
    good = np.logical_or.reduce([verdict.values == word for word in GOOD])
    return Standing(
        str(one.formula.item()),
        str(one["kind"].item()),
        dict(counts.most_common()),
        *_worst(one),
        good_region=describe_region(verdict, good_box(good), good),
        reason=reasons.most_common(1)[0][0] if reasons else "",
    )


def _worst(one: xr.Dataset) -> tuple[float, str, str]:
    """The largest proven factor, with its side and its place."""
    gap = one.formula_error.values
    if np.isnan(gap).all():
        return math.nan, "", ""
    lower, upper = one.reference_lower.values, one.reference_upper.values
    most = one.ruin_probability.values + one.numerical_error.values
    with np.errstate(all="ignore"):
        # A custom formula's value below 0 is withheld, and is off by more than any factor.
        high, low = 1 + gap / upper, np.where(most > 0, lower / most, np.inf)
    factors = np.select([gap > 0, gap < 0, gap == 0], [high, low, 1.0], np.nan)
    at = np.unravel_index(np.nanargmax(factors), factors.shape)
    if factors[at] < 1 + 1e-6:
        return 1.0, "", ""
    side = "high" if gap[at] > 0 else "low"
    return float(factors[at]), side, describe_point(one.verdict, at)
