"""Split claims into lines and the shocks that they share, and fit a severity to each part."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from ruinlab.scenarios.errors import ScenarioError
from ruinlab.scenarios.fitting.claims import Claims
from ruinlab.scenarios.fitting.options import FitOptions
from ruinlab.scenarios.fitting.severity import edges
from ruinlab.scenarios.fitting.severity.ranking import SeverityFit, rank_laws
from ruinlab.scenarios.fitting.severity.sample import Points
from ruinlab.scenarios.reading.options import how_to_set

_FEWEST_LOSSES = 5
_FEWEST_IN_A_PART = 25
_MOST_SHOCKS = 12
_POOR_FIT = 0.05
_BEYOND_CHANCE = 2.5  # Anderson and Darling's 5% point even if no parameter were fitted


@dataclass(frozen=True)
class Part:
    """The losses that one kind of event brings to one line. Too few to fit have no `severity`."""

    name: str
    line: str
    probability: float
    losses: np.ndarray
    severity: SeverityFit | None


@dataclass(frozen=True)
class EventKind:
    """A line's own claims, or a shock that hits several lines: `share` of all events."""

    name: str
    is_shock: bool
    share: float
    parts: list[Part]

    @property
    def cost(self) -> float:
        """What this kind adds to the mean loss of an event."""
        return self.share * sum(p.probability * float(p.losses.mean()) for p in self.parts)


def line_names(columns: list[str]) -> list[str]:
    """Column names that can stand in a dotted key."""
    names = [re.sub(r"\W+", "_", name.lower()).strip("_")[:40] or "line" for name in columns]
    return [name if names.count(name) == 1 else f"{name}_{i}" for i, name in enumerate(names, 1)]


def fit_parts(claims: Claims, options: FitOptions) -> list[EventKind]:
    lines, kinds = line_names(claims.columns), []
    for name, rows in _groups(claims.amounts > 0, lines):
        amounts, limits, parts = claims.amounts[rows], claims.limits[rows], []
        is_shock = name not in lines
        for line, column in zip(lines, amounts.T, strict=True):
            if (hit := column > 0).any():
                label = f"{line} in {name}" if is_shock else line
                # A threshold applies to an event's total, so to no single part of a shock.
                threshold = None if is_shock else options.threshold
                severity = _severity(column[hit], limits[hit], threshold, label, claims, options)
                parts.append(Part(label, line, float(hit.mean()), column[hit], severity))
        kinds.append(EventKind(name, is_shock, float(rows.mean()), parts))
    if len(lines) > 1:
        claims.notes.extend(_lost_dependence(claims.amounts, lines))
    return kinds


def _groups(hits: np.ndarray, lines: list[str]) -> Iterator[tuple[str, np.ndarray]]:
    """The rows of each line alone, of each common set of lines, and of the rare sets together."""
    several = hits.sum(axis=1) > 1
    for line, hit in zip(lines, hits.T, strict=True):
        if (hit & ~several).any():
            yield line, hit & ~several
    patterns, counts = np.unique(hits[several], axis=0, return_counts=True)
    for pattern in patterns[np.argsort(-counts, kind="stable")[:_MOST_SHOCKS]]:
        rows = (hits == pattern).all(axis=1)
        several &= ~rows
        yield "-".join(np.array(lines)[pattern]), rows
    if several.any():
        yield "rare-combinations", several


def _severity(
    losses: np.ndarray,
    limits: np.ndarray,
    threshold: float | None,
    label: str,
    claims: Claims,
    options: FitOptions,
) -> SeverityFit | None:
    alone = len(claims.columns) == 1
    losses, limits = _ascending(losses, limits)
    of = "" if alone else f" of {label}"
    if options.limit is None and (cap := edges.apparent_limit(losses)) < math.inf:
        limits = np.full(len(losses), cap)
        claims.notes.append(
            f"The losses{of} look censored at {cap:,.12g}: {(losses == cap).sum():,} equal it and "
            "none exceeds it. It is taken as a policy limit. If there is none, set "
            f"{how_to_set('limit', 'inf', text=False)}."
        )
    exact = Points.of(losses[losses < limits])
    if not alone and len(exact.amounts) < _FEWEST_IN_A_PART:
        return None
    if len(exact.amounts) < _FEWEST_LOSSES:
        raise ScenarioError(
            f"{claims.source} has too few losses to fit a law: {len(exact.amounts)} different "
            f"amounts below any limit, where {_FEWEST_LOSSES} are needed. Use them as they are, "
            'with severity = { law = "empirical", file = ..., column = ... }.'
        )
    if step := edges.rounding_step(exact):
        losses, limits = _ascending(edges.unrounded(losses, limits, step, threshold or 0), limits)
        claims.notes.append(
            f"The losses{of} look rounded to the nearest {step:,.6g}, so each is spread over the "
            "amounts that round to it. If they are exact, use the empirical law instead."
        )
    if threshold is None and (threshold := edges.apparent_threshold(losses, losses >= limits)):
        claims.notes.append(
            f"The losses{of} look truncated at {threshold:,.12g}: they begin abruptly there. The "
            "fits allow for that, and the scenario leaves smaller claims out. If all claims were "
            f"recorded, set {how_to_set('threshold', '0', text=False)}."
        )
    threshold = min(threshold or 0.0, float(losses[0]))
    severity = rank_laws(losses, limits, threshold, options.laws, options.tail_threshold)
    claims.notes.extend(_cautions(severity, of))
    return severity


def _ascending(losses: np.ndarray, limits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    order = np.argsort(losses, kind="stable")
    return losses[order], limits[order]


def _cautions(severity: SeverityFit, of: str) -> Iterator[str]:
    best, sample = severity.best, severity.sample
    subject = f"The {best.name} law chosen for the losses{of}"
    for flag in best.flags:
        if not flag.startswith(("says nothing", "has no finite variance")):
            yield f"{subject} {flag}."
    observed = severity.losses.mean()
    if best is not severity.leader:
        yield (
            f"{subject} trails {severity.leader.name} in AIC, but is nearer to the largest "
            "losses and the sample's mean."
        )
    if math.isfinite(best.mean) and severity.misses_mean(best):
        yield f"{subject} has a mean of {best.mean:,.6g}, against the sample's {observed:,.6g}."
    gap = best.goodness.kolmogorov_smirnov
    if gap > _POOR_FIT and best.goodness.anderson_darling > _BEYOND_CHANCE:
        yield (
            f"{subject} fits poorly: its distribution function is up to {gap:.2f} from the "
            "sample's. Fit different kinds of claim apart, or consider the empirical law."
        )
    amounts, counts = sample.exact
    if counts.max() >= max(0.05 * sample.size, 10):
        yield (
            f"{counts.max():,.0f} of the {sample.size:,.0f} losses{of} are exactly "
            f"{amounts[counts.argmax()]:,.12g}, which no fitted law can reproduce. If that is a "
            "policy limit, give each claim's limit; otherwise consider the empirical law."
        )


def _lost_dependence(amounts: np.ndarray, lines: list[str]) -> Iterator[str]:
    """A scenario draws the sizes of a shock's hits independently. Say where the data differ."""
    found = []
    for first, second in combinations(range(len(lines)), 2):
        pairs = amounts[:, [first, second]]
        pairs = pairs[pairs.all(axis=1)]
        if len(pairs) >= _FEWEST_IN_A_PART and np.ptp(pairs, axis=0).all():
            ranks = pd.DataFrame(pairs).corr("spearman").iat[0, 1]
            sizes = np.corrcoef(pairs.T)[0, 1]
            if max(ranks, sizes) > max(3 / math.sqrt(len(pairs)), 0.1):
                found.append(f"{lines[first]} and {lines[second]} {sizes:.2f} (ranks {ranks:.2f})")
    if found:
        yield (
            f"Losses in the same event are correlated: {'; '.join(found[:6])}. The scenario hits "
            "the lines together but draws their sizes independently, which understates the "
            "largest events. Fit the column of totals too, and compare."
        )
