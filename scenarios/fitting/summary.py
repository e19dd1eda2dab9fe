"""What a fit says, as sections of words and tables that a terminal or a notebook can show."""

import math
from collections.abc import Iterator

from ruinlab.scenarios.fitting.frequency.contagion import DAYS_PER_YEAR, ContagionFit
from ruinlab.scenarios.fitting.frequency.yearly import FrequencyFit
from ruinlab.scenarios.fitting.optimum import Estimate
from ruinlab.scenarios.fitting.parts import EventKind
from ruinlab.scenarios.fitting.sections import Section
from ruinlab.scenarios.fitting.severity.ranking import LawFit, SeverityFit
from ruinlab.scenarios.laws.spliced import Spliced
from ruinlab.scenarios.laws.truncated import Truncated
from ruinlab.scenarios.reading.cells import quoted

_MOST_YEARS = 40


def figure(value: float, digits: int = 4) -> str:
    if math.isnan(value):
        return "-"
    return f"{value:,.0f}" if 10**digits - 0.5 <= abs(value) < 1e12 else f"{value:,.{digits}g}"


def _range(found: Estimate) -> str:
    return "-" if math.isnan(found.lower) else f"{figure(found.lower)} to {figure(found.upper)}"


def interval(found: Estimate) -> str:
    known = not math.isnan(found.lower)
    return f"{figure(found.value)} ({f'95%: {_range(found)}' if known else 'not determined'})"


def law_title(fit: LawFit) -> str:
    if not isinstance(fit.law, Spliced):
        return fit.name
    body = fit.law.body.loss if isinstance(fit.law.body, Truncated) else fit.law.body
    return f"spliced ({body.tag} to {fit.law.threshold:,.12g})"


def severity_sections(severity: SeverityFit, column: str = "") -> Iterator[Section]:
    best, mean = severity.best, float(severity.losses.mean())
    title = f"Severity of {quoted(column)}: " if column else ""
    title += f"{len(severity.losses):,} losses"
    title += f" of mean {figure(mean, 5)}"
    if severity.threshold:
        title += f", truncated at {severity.threshold:,.12g}"
    if severity.censored.any():
        title += f", {severity.censored.sum():,} censored at their limit"
    headers = ["law", "AIC", "+AIC", "KS", "AD", "upper AD", "P(largest)", "mean", "/ sample"]
    rows = [
        [
            law_title(fit) + " *" * (fit is best),
            f"{fit.aic:.1f}",
            f"{fit.aic - severity.fits[0].aic + 1e-3:.1f}",
            *(figure(measure, 3) for measure in fit.goodness),
            figure(fit.mean, 5),
            f"{fit.mean / mean:#.4g}",
        ]
        for fit in severity.fits
    ]
    sentences = [
        "* is in the scenario. KS, AD and upper AD are distances from the data, which weigh the "
        "tail more and more. P(largest) is the chance of a loss as large as the largest seen.",
        *(f"{fit.name} {'; '.join(fit.flags)}." for fit in severity.fits if fit.flags),
    ]
    if naive := severity.naive:
        mu, sigma = naive.parameters.values()
        sentences.append(
            f"Ignoring the threshold, a lognormal would have mu {mu:.5f}, sigma {sigma:.5f} and "
            f"AIC {4 - 2 * naive.log_likelihood:.1f}."
        )
    yield Section(title, [headers, *rows], sentences)
    rows = [
        ["" if row else fit.name, name, figure(x.value, 5), figure(x.standard_error, 3), _range(x)]
        for fit in severity.fits
        for row, (name, x) in enumerate(fit.parameters.items())
    ]
    headers = ["law", "parameter", "estimate", "error", "95% interval"]
    yield Section("Parameters", [headers, *rows], left=(0, 1))
    if severity.tails:
        rows = [
            [f"{tail.threshold:,.12g}", f"{tail.exceedances:,}"]
            + [f"{tail.shape.value:.3f}", figure(tail.shape.standard_error, 2)]
            + [figure(tail.scale.value, 3), figure(tail.scale.standard_error, 2)]
            + [figure(tail.anderson_darling, 3)]
            for tail in severity.tails
        ]
        headers = ["above", "exceedances", "shape", "error", "scale", "error", "AD"]
        yield Section("Generalised Pareto tails", [headers, *rows], left=())


def lines_section(kinds: list[EventKind], rate: float) -> Section:
    rows = [["events", "a year", "line", "losses", "law", "mean", "sample mean", "remarks"]]
    for kind in kinds:
        for row, part in enumerate(kind.parts):
            best, mean = part.severity and part.severity.best, float(part.losses.mean())
            rows.append(
                (["", ""] if row else [kind.name, figure(kind.share * rate)])
                + [part.line, f"{len(part.losses):,}", law_title(best) if best else "empirical"]
                + [figure(best.mean if best else mean), figure(mean)]
                + ["; ".join(best.flags) if best else ""]
            )
    return Section("Lines and their common shocks", rows, left=(0, 2, 4, 7))


def frequency_section(frequency: FrequencyFit, contagion: ContagionFit | None = None) -> Section:
    columns = frequency.years, frequency.fractions, frequency.counts, frequency.expected
    rows = [
        [str(year), f"{fraction:.0%}", f"{count:,}", f"{expected:,.1f}"]
        for year, fraction, count, expected in zip(*columns, strict=True)
    ]
    if len(rows) > _MOST_YEARS:
        rows = [*rows[: _MOST_YEARS // 2], ["...", "", "", ""], *rows[-_MOST_YEARS // 2 :]]
    sentences = [*_frequency_sentences(frequency), *_contagion_sentences(contagion)]
    headers = ["year", "observed", "claims", "expected"]
    return Section(f"Frequency from {frequency.window}", [headers, *rows], sentences)


def _frequency_sentences(frequency: FrequencyFit) -> Iterator[str]:
    when = f" in {frequency.rate_year}" if frequency.rate_year else ""
    yield f"Rate{when}: {interval(frequency.rate)} claims a year."
    if trend := frequency.trend:
        yield (
            f"Trend: {trend.value:+.1%} a year (95%: {trend.lower:+.1%} to {trend.upper:+.1%}), "
            f"{'projected' if frequency.trended else 'not in the scenario'}."
        )
    test, variance, worst = frequency.dispersion, frequency.mixing_variance, frequency.worst_year
    if not (test and variance and worst):
        yield "There are too few years to test for overdispersion."
        return
    p_value = f"p = {test.p_value:.2g}" if test.p_value > 1e-300 else "p < 1e-300"
    yield (
        f"{'Overdispersion' if frequency.is_overdispersed else 'No evidence of overdispersion'}: "
        f"the counts vary {figure(test.ratio, 3)} times as much as independent claims ({p_value})."
    )
    yield f"Mixing variance: {interval(variance)}."
    yield (
        f"Worst year: {worst.year}, with {worst.claims:,} claims against {worst.expected:,.1f}. "
        f"The log10 probability of as many is {worst.log10_probability:.2f} under independence, "
        f"and {worst.log10_probability_mixed:.2f} with mixing."
    )


def _contagion_sentences(contagion: ContagionFit | None) -> Iterator[str]:
    if contagion is None:
        return
    gains = (
        f"Over independent claims a Hawkes process gains {contagion.gain:,.1f} in log-likelihood, "
        f"and yearly mixing {contagion.mixing_gain:,.1f}."
    )
    if not contagion.is_significant:
        yield f"No evidence of contagion. {gains}"
        return
    half_life = math.log(2) / contagion.decay.value * DAYS_PER_YEAR
    yield (
        f"Contagion: branching {interval(contagion.branching)}, decay {interval(contagion.decay)} "
        f"a year, a half-life of {figure(half_life, 3)} days. {gains}"
    )
