"""From the curve that a search leaves to an answer in words and numbers."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ruinlab._solve.question import Problem
from ruinlab._solve.unknown import Unknown
from ruinlab.numerics.crossings import Curve, Effort, Finding, findings
from ruinlab.numerics.crossings.curve import FIRM
from ruinlab.numerics.datasets import FAILED
from ruinlab.scenarios.sweeps.editing import dotted

SOLVED, SEVERAL, UNDECIDED = "solved", "several", "undecided"
ALWAYS, NEVER, NO_NUMBER = "always met", "never met", "no number"
INTERPOLATION_ERROR = 1e-9


@dataclass(frozen=True)
class Solved:
    status: str
    notes: list[str]
    crossings: tuple[Finding, ...] = ()
    limits: tuple[float, float] = (math.nan, math.nan)
    searched: tuple[float, float] = (math.nan, math.nan)
    paths: int = 0
    method: str = ""

    @property
    def value(self) -> float:
        return self.crossings[0].value if self.status == SOLVED else math.nan

    @property
    def has_failed(self) -> bool:
        return self.status == NO_NUMBER and self.notes[0].startswith(FAILED)


def answer(problem: Problem, curve: Curve, effort: Effort) -> Solved:
    unknown, target, read = problem.unknown, problem.target, curve[~curve.is_hole]
    if not len(read):
        start = np.abs(curve.x - unknown.rungs[unknown.start]).argmin()
        reason = curve.note[start].rstrip(".")
        is_failure = reason.startswith(FAILED)
        return Solved(NO_NUMBER, [reason if is_failure else f"no value gives a number: {reason}"])
    found = [_widened(each) for each in _findings(problem, curve)]
    crossings = tuple(each for each in found if each.is_crossing)
    key, searched = dotted(unknown.path), (float(read.x[0]), float(read.x[-1]))
    status, limits, notes = SOLVED, (math.nan, math.nan), []
    if len(crossings) > 1:
        status = SEVERAL
        notes.append(
            f"{len(crossings)} values of {key} give the target, which is met "
            f"{_where_met(crossings)}; narrow the range with between to single one out"
        )
    elif crossings:
        limits = crossings[0].lower, crossings[0].upper
    elif found:
        # Beyond the last value that was tried, nothing more is known.
        is_closed = (curve.sides(target) != 0) | curve.is_hole
        lower = found[0].lower if is_closed[0] else 0.0 if unknown.is_capital else -math.inf
        status, limits = UNDECIDED, (lower, found[-1].upper if is_closed[-1] else math.inf)
    else:
        at = read.nearest(target)
        status, extreme = (NEVER, "lowest") if read.value[at] > target else (ALWAYS, "highest")
        span = f"from {searched[0]:.4g} to {searched[1]:.4g}"
        if unknown.falls:
            at = -1 if status == NEVER else 0
            span = f"{'up' if at else 'down'} to {read.x[at]:.4g}"
        notes.append(
            f"the target is {status} for {key} {span}: "
            f"the {extreme} ruin found is {read.value[at]:.3g}, at {read.x[at]:.4g}"
        )
    notes += [_doubt(key, each, curve) for each in found if not each.is_crossing]
    notes += () if crossings and unknown.falls else _on_holes(unknown, curve)
    near = [_nearest(each.points, target) for each in found] or [_nearest(read, target)]
    notes += [note for point in near for note in _on_reading(point, target, effort)]
    paths, method = int(near[0].paths[0]), near[0].method[0]
    return Solved(status, list(dict.fromkeys(notes)), crossings, limits, searched, paths, method)


def _findings(problem: Problem, curve: Curve) -> list[Finding]:
    if not (problem.unknown.is_capital and curve.x[0] == 0 and not curve.is_hole[0]):
        return findings(curve, problem.target, problem.unknown.whole)
    # Less than no capital is certain ruin, so a target that is met without any gives 0.
    debt = Curve.of([-math.ulp(0.0)], 1.0, 1.0, 1.0).aged()
    return [
        replace(each, lower=max(each.lower, 0.0), points=each.points[each.points.x >= 0])
        for each in findings(curve.merged(debt), problem.target)
    ]


def _widened(finding: Finding) -> Finding:
    """A formula without an error of its own still leaves that of the search."""
    if finding.lower < finding.upper or finding.value in finding.points.x:
        return finding
    slack = INTERPOLATION_ERROR * abs(finding.value)
    return replace(finding, lower=finding.lower - slack, upper=finding.upper + slack)


def _nearest(zone: Curve, target: float) -> Curve:
    fresh = zone if zone.is_stale.all() else zone[~zone.is_stale]
    at = fresh.nearest(target)
    return fresh[at : at + 1]


def _where_met(crossings: tuple[Finding, ...]) -> str:
    words = (f"{'from' if each.falls else 'up to'} {each.value:.4g}" for each in crossings)
    return " ".join(words).replace(" from", ", and from")


def _doubt(key: str, finding: Finding, curve: Curve) -> str:
    end = "upwards" if finding.upper == curve.x[-1] else f"to {finding.upper:.4g}"
    where = f"for {key} from {finding.lower:.4g} {end}"
    if (curve.is_hole & (finding.lower < curve.x) & (curve.x < finding.upper)).any():
        return f"ruin may pass the target {where}, where some values give no number"
    more = "; ask for more paths or a finer precision" if finding.points.paths.any() else ""
    return f"ruin cannot be told from the target {where}{more}"


def _on_holes(unknown: Unknown, curve: Curve) -> Iterator[str]:
    """Values that a scenario cannot take are no news. Those that could not be computed are."""
    holes, key = curve[curve.is_hole], dotted(unknown.path)
    holes = holes[np.array([unknown.takes(x) for x in holes.x.tolist()], dtype=bool)]
    if len(holes):
        reason = holes.note[0].rstrip(".")
        yield f"some values of {key} give no number, such as {holes.x[0]:.4g}: {reason}"


def _on_reading(point: Curve, target: float, effort: Effort) -> Iterator[str]:
    if point.sides(target, FIRM)[0]:
        return
    yield from filter(None, point.note[0].split("\n"))
    if effort.precision and (error := point.relative_error(0)) > effort.precision:
        reached = f"the relative standard error of ruin is {error:.2g}"
        yield (
            f"precision {effort.precision:g} was not reached within the budget of "
            f"{effort.budget:g} core-seconds for a value: "
            + (reached if error < math.inf else "no ruin was seen")
        )
