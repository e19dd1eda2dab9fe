"""Every law fitted to one set of losses, and ranked."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from ruinlab.scenarios.errors import ScenarioError
from ruinlab.scenarios.fitting.optimum import Estimate
from ruinlab.scenarios.fitting.sections import Displayed, Section
from ruinlab.scenarios.fitting.severity import splice
from ruinlab.scenarios.fitting.severity.families import FAMILIES
from ruinlab.scenarios.fitting.severity.goodness import Goodness, goodness
from ruinlab.scenarios.fitting.severity.likelihood import Likelihood, Peak
from ruinlab.scenarios.fitting.severity.sample import Points, Sample
from ruinlab.scenarios.laws.base import Law
from ruinlab.scenarios.laws.spliced import Spliced
from ruinlab.scenarios.laws.truncated import Truncated

LAW_NAMES = (*FAMILIES, "spliced")
_CLOSE_AIC = 4.0
_MEAN_TOLERANCE = 0.15
_UNLIKELY = 0.01


@dataclass(frozen=True)
class LawFit:
    """`law` is that of a loss above the threshold, before limits; `mean` is after limits."""

    name: str
    law: Law
    parameters: dict[str, Estimate]
    log_likelihood: float
    aic: float
    goodness: Goodness
    mean: float
    degenerate: bool
    flags: tuple[str, ...]
    refit: Callable[[Sample], Law] = field(repr=False, compare=False)


@dataclass(frozen=True, repr=False)
class SeverityFit(Displayed):
    """The fits, by ascending AIC, to the ascending `losses`. `limits` counts each policy limit."""

    losses: np.ndarray
    censored: np.ndarray
    threshold: float
    limits: Points
    fits: tuple[LawFit, ...]
    tails: tuple[splice.TailFit, ...]
    sample: Sample

    @property
    def leader(self) -> LawFit:
        """The fit of least AIC among those that do not degenerate."""
        return min(self.fits, key=lambda fit: fit.degenerate)

    @cached_property
    def best(self) -> LawFit:
        """The leader, unless it misses the large losses and a spliced law just behind does not.

        The many small losses decide the AIC, and so a plain law's tail. The few large decide ruin.
        """
        close = [
            fit
            for fit in self.fits
            if fit.name == "spliced" and not fit.degenerate
            if fit.aic - self.leader.aic < _CLOSE_AIC
        ]
        return min([self.leader, *close], key=self._misses_large_losses)

    def misses_mean(self, fit: LawFit) -> bool:
        return abs(math.log(fit.mean / self.losses.mean())) > _MEAN_TOLERANCE

    def _misses_large_losses(self, fit: LawFit) -> bool:
        return self.misses_mean(fit) or fit.goodness.probability_of_largest < _UNLIKELY

    @cached_property
    def naive(self) -> Peak | None:
        """The lognormal that one would fit in ignorance of the threshold, if there is one."""
        whole = replace(self.sample, threshold=0.0)
        return Likelihood(FAMILIES["lognormal"], whole).peak() if self.threshold else None

    def __getitem__(self, name: str) -> LawFit:
        return {fit.name: fit for fit in self.fits}[name]

    def survival(self) -> tuple[np.ndarray, np.ndarray]:
        """The distinct exact losses x, and Kaplan and Meier's estimate of P(loss > x)."""
        return self.sample.exact.amounts, self.sample.survival

    def _sections(self) -> Iterator[Section]:
        from ruinlab.scenarios.fitting.summary import severity_sections

        return severity_sections(self)


def rank_laws(
    losses: np.ndarray,
    limits: np.ndarray,
    threshold: float,
    names: Sequence[str],
    tail_threshold: float | None,
) -> SeverityFit:
    """Fit the laws called `names` to ascending losses, each censored if it is at its limit."""
    censored, policies = losses >= limits, Points.of(limits)
    sample = Sample.of(losses, censored, threshold)
    fits = [_plain_fit(name, sample, policies) for name in names if name in FAMILIES]
    tails = []
    if "spliced" in names:
        if tail_threshold is not None and not splice.can_splice(sample, tail_threshold):
            raise ScenarioError(
                f"tail_threshold is {tail_threshold:g}, but a splice needs five different exact "
                f"losses on each side, and they run from {losses[0]:g} to {losses[-1]:g}; move it."
            )
        thresholds = {*splice.candidate_thresholds(sample), tail_threshold or 0} - {0}
        tails = [splice.tail_fit(sample, at) for at in sorted(thresholds)]
        if tails:
            join = tail_threshold or splice.chosen_threshold(tails, sample.size)
            fits.append(_spliced_fit(sample, policies, join, chosen=tail_threshold is None))
    # Lomax's law and the generalised Pareto can be the same law; rounding must not order them.
    ranked = sorted((fit for fit in fits if fit), key=lambda fit: round(fit.aic, 3))
    if not ranked:
        raise ScenarioError(
            f"{' or '.join(names)} cannot be fitted to these {len(losses):,} losses; "
            "allow other laws."
        )
    return SeverityFit(losses, censored, threshold, policies, tuple(ranked), tuple(tails), sample)


def _above(law: Law, threshold: float) -> Law:
    return Truncated(law, threshold) if law.support[0] < threshold else law


def _plain_fit(name: str, sample: Sample, limits: Points) -> LawFit | None:
    peak = Likelihood(FAMILIES[name], sample).peak()
    if peak.log_likelihood == -math.inf:
        return None
    law, flags = _above(peak.law, sample.threshold), _ridge_flags(peak.undetermined)
    if peak.law.cdf(sample.threshold) > 0.95:
        flags.append("says nothing of small losses: it puts over 95% below the threshold")
    return _judged(name, law, peak.estimates, [peak], sample, limits, flags)


def _plain_refit(peaks: list[Peak], other: Sample) -> Law:
    (peak,) = peaks
    law = Likelihood(peak.likelihood.family, other).peak(peak.optimum.point).law
    return _above(law, other.threshold)


def _spliced_fit(sample: Sample, limits: Points, join: float, *, chosen: bool) -> LawFit | None:
    share, small = splice.tail_probability(sample, join), sample.up_to(join)
    bodies = [Likelihood(FAMILIES[name], small, join, share.value).peak() for name in splice.BODIES]
    bodies.sort(key=lambda p: (bool(p.undetermined), len(p.optimum.point) - p.optimum.height))
    body = next((peak for peak in bodies if peak.log_likelihood > -math.inf), None)
    if body is None:
        return None
    tail = splice.tail_peak(sample, join)
    parts = {"body": body, "tail": tail}
    estimates = {f"{part}.{k}": v for part, p in parts.items() for k, v in p.estimates.items()}
    estimates["tail_probability"] = share
    if chosen:  # a threshold picked from the data counts as a parameter
        estimates["threshold"] = Estimate(join, math.nan, math.nan, math.nan)
    flags = _ridge_flags([f"{part}.{k}" for part, p in parts.items() for k in p.undetermined])
    law = _joined(body, tail)
    return _judged("spliced", law, estimates, [body, tail], sample, limits, flags)


def _spliced_refit(peaks: list[Peak], other: Sample) -> Law:
    body, tail = peaks
    join = body.likelihood.ceiling
    beyond = splice.tail_probability(other, join).value
    likelihood = Likelihood(body.likelihood.family, other.up_to(join), join, beyond)
    return _joined(
        likelihood.peak(body.optimum.point), splice.tail_peak(other, join, tail.optimum.point)
    )


def _joined(body: Peak, tail: Peak) -> Law:
    below = body.likelihood
    return Spliced(_above(body.law, below.sample.threshold), tail.law, below.ceiling, below.beyond)


def _ridge_flags(undetermined: list[str]) -> list[str]:
    if not undetermined:
        return []
    return [f"degenerates: the data do not determine {' and '.join(undetermined)}"]


def _judged(
    name: str,
    law: Law,
    parameters: dict[str, Estimate],
    peaks: list[Peak],
    sample: Sample,
    limits: Points,
    flags: list[str],
) -> LawFit:
    log_likelihood = sum(peak.log_likelihood for peak in peaks)
    if share := peaks[0].likelihood.beyond:
        log_likelihood += peaks[1].likelihood.sample.size * math.log(share)
    if law.tail_index <= 2:
        flags.append(f"has no finite {'mean' if law.tail_index <= 1 else 'variance'}")
    if law.support[1] < math.inf:
        flags.append(f"allows no loss above {law.support[1]:,.6g}")
    measures = goodness(law, sample)
    if measures.probability_of_largest < _UNLIKELY:
        flags.append("is too light for the largest loss")
    limits = limits.where(limits.amounts < math.inf).condensed()
    unlimited = sample.size - limits.weights.sum()
    total = law.limited_mean(limits.amounts) @ limits.weights
    total += unlimited * law.moment(1) if unlimited > 0.5 else 0
    return LawFit(
        name,
        law,
        parameters,
        log_likelihood,
        2 * len(parameters) - 2 * log_likelihood,
        measures,
        float(total / sample.size),
        any(peak.undetermined for peak in peaks),
        tuple(flags),
        partial(_spliced_refit if name == "spliced" else _plain_refit, peaks),
    )
