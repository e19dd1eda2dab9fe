"""The commented scenario file that a fit writes."""

import math
import os
import textwrap
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from ruinlab.scenarios.errors import ScenarioError
from ruinlab.scenarios.fitting import model
from ruinlab.scenarios.fitting.arrivals import Arrivals
from ruinlab.scenarios.fitting.claims import Claims
from ruinlab.scenarios.fitting.options import FitOptions
from ruinlab.scenarios.fitting.parts import EventKind, Part, line_names
from ruinlab.scenarios.fitting.rounding import roundest
from ruinlab.scenarios.fitting.summary import figure, interval, law_title
from ruinlab.scenarios.loading import MAX_FILE_BYTES
from ruinlab.scenarios.scenario import FORMAT_VERSION
from ruinlab.scenarios.spec import plain
from ruinlab.scenarios.writing import toml_key, toml_value

# These come from the data or must add up, so they keep all their digits.
_EXACT_KEYS = ("threshold", "minimum", "limit", "values", "weights")


def scenario_text(
    claims: Claims, kinds: list[EventKind], arrivals: Arrivals, options: FitOptions
) -> str:
    fitted = model.fitted_settings(kinds, arrivals)
    name = _printable(os.path.basename(claims.source))
    text = _comment(f"From {len(claims.amounts):,} claims in {name}.")
    for note in claims.notes:
        text += _comment(f"Note: {note}")
    text += ["", f"format_version = {FORMAT_VERSION}"]
    text += [_setting(("name",), name.split(".")[0].removeprefix("the ") or "fit"), ""]
    text += _insurer(claims, kinds, arrivals, options)
    text += ["", *_comment(_arrivals_comment(arrivals, kinds))]
    for line in line_names(claims.columns) if not model.is_one_line(kinds) else []:
        if all(kind.name != line for kind in kinds):
            text += ["", f"[{_dotted(('lines', line))}]", "# Only shocks hit this line."]
    for kind in kinds:
        text += _table(kind, model.home(kind, kinds), fitted)
    if options.bootstrap:
        text += _sweep(kinds, arrivals, options, fitted, MAX_FILE_BYTES - len("\n".join(text)))
    body = "\n".join(text) + "\n"
    return f"{_heading(body)}\n{body}"


def _heading(body: str) -> str:
    checksum = zlib.crc32(body.encode())
    return f"# Written by ruinlab fit, which will not replace it once edited ({checksum:08x})."


def is_as_written(text: str) -> bool:
    heading, _, body = text.partition("\n")
    return heading == _heading(body)


def _insurer(
    claims: Claims, kinds: list[EventKind], arrivals: Arrivals, options: FitOptions
) -> Iterator[str]:
    process, totals = arrivals.process, claims.amounts.sum(axis=1)
    deviation = math.sqrt(
        process.rate * (totals**2).mean() + process.variance * (process.rate * totals.mean()) ** 2
    )
    step = roundest(0.7 * deviation, 1.4 * deviation)
    yield "# Claims say nothing of these three: put in your own. The capitals are about 0, 1, 2, 4"
    yield "# and 8 standard deviations of a year's claims."
    yield _setting(("capital",), [times * step for times in (0, 1, 2, 4, 8)])
    yield _setting(("horizon",), [1, 10] if process.rate < 5000 else [1])
    has_mean = all(model.fitted_law(p).tail_index > 1 for kind in kinds for p in kind.parts)
    if has_mean and not options.bootstrap:
        yield _setting(("loading",), options.loading)
        return
    if has_mean:
        why = (
            "the fit's expected claims. It is the same for each refit: no insurer knows which holds"
        )
    else:
        why = "expected claims, with the sample's mean where a fitted law has no finite one"
    yield from _comment(f"A loading of {100 * options.loading:g}% on {why}.")
    yield _setting(("premium",), (1 + options.loading) * model.expected_claims(kinds, arrivals))
    if options.bootstrap:
        yield 'pricing = "base"'


def _arrivals_comment(arrivals: Arrivals, kinds: list[EventKind]) -> str:
    frequency = arrivals.frequency
    if frequency is None:
        return f"{arrivals.claims:,} claims in {arrivals.years:g} years."
    text = f"Claims from {frequency.window}"
    text += f", with the rate of {frequency.rate_year}." if frequency.rate_year else "."
    if arrivals.uses_contagion and (found := arrivals.contagion):
        return f"{text} Branching {interval(found.branching)}, decay {interval(found.decay)}."
    text += f" Rate {interval(frequency.rate)}."
    if frequency.mixing_variance:
        text += f" Mixing variance {interval(frequency.mixing_variance)}"
        if not frequency.is_overdispersed:
            return f"{text}, set to 0 as the counts do not show it."
        if len(kinds) > 1:
            text += ", raised below because each line and shock has a factor of its own"
        text += "."
    return text


def _table(kind: EventKind, at: model.Path, fitted: model.Settings) -> Iterator[str]:
    if at:
        yield from ("", f"[{_dotted(at)}]")
    parts = iter(kind.parts)
    for path, value in fitted.items():
        if path[: len(at)] == at:
            if path[-1] == "severity":
                yield from [] if at else [""]
                yield from _severity_comment(next(parts), in_full=not at)
            yield _setting(path[len(at) :], value)


def _severity_comment(part: Part, *, in_full: bool) -> Iterator[str]:
    severity = part.severity
    if severity is None:
        yield f"# The {len(part.losses):,} losses as they are, since too few differ to fit a law."
        return
    best = severity.best
    flags = "".join(f" It {flag}." for flag in best.flags)
    yield from _comment(
        f"{law_title(best)}, fitted to {len(part.losses):,} losses. Its mean is "
        f"{figure(best.mean, 5)} and the sample's {figure(part.losses.mean(), 5)}.{flags}"
    )
    if len(severity.limits.amounts) > model.MOST_LIMITS:
        yield f"# The policy limits are rounded up to {model.MOST_LIMITS} levels."
    rivals = [fit for fit in severity.fits if fit is not best and not fit.degenerate]
    for rival in rivals[:2] if in_full else []:
        law = model.with_limits(rival.law, severity.limits)
        yield f"# {rival.name}, whose AIC differs by {rival.aic - best.aic:+.1f}:"
        yield f"# {_setting(('severity',), law)}"
    if rivals and in_full:
        yield f"# {best.name}:"


def _sweep(
    kinds: list[EventKind],
    arrivals: Arrivals,
    options: FitOptions,
    fitted: model.Settings,
    room: int,
) -> Iterator[str]:
    seed = int(np.random.default_rng().integers(10**9)) if options.seed is None else options.seed
    yield ""
    yield from _comment(
        f"Row 0 is the fit. The others refit the same laws to resampled claims (seed {seed}). How "
        "much the ruin probability varies among them is how much of it is parameter uncertainty."
    )
    yield from ("[sweep.refit]", "rows = [")
    rng, used = np.random.default_rng(seed), 0
    for row in range(options.bootstrap + 1):
        settings = model.refitted_settings(kinds, arrivals, rng) if row else fitted
        line = f"  {{ {', '.join(_setting(path, value) for path, value in settings.items())} }},"
        used += len(line.encode()) + 1
        if used / (row + 1) * (options.bootstrap + 1) > 0.95 * room:
            raise ScenarioError(
                f"bootstrap is {options.bootstrap}, which would take the scenario over the limit "
                f"of 1 MB; ask for {int(0.85 * room * (row + 1) / used)} refits or fewer."
            )
        yield line
    yield "]"


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(_printable(text), 96, break_on_hyphens=False)]


def _dotted(path: model.Path) -> str:
    return ".".join(map(toml_key, path))


def _setting(path: model.Path, value: Any) -> str:
    return f"{_dotted(path)} = {toml_value(_rounded(path[-1], plain(value)))}"


def _rounded(key: str, value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _rounded(name, item) for name, item in value.items()}
    if isinstance(value, list):
        return [_rounded(key, item) for item in value]
    return value if isinstance(value, str) or key in _EXACT_KEYS else float(f"{value:.8g}")
