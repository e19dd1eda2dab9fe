"""Assemble a scenario's parts into a portfolio, refusing combinations that have no meaning."""

import math
from typing import TYPE_CHECKING

from ruinlab.scenarios.errors import ScenarioError, check_known, invalid, warn
from ruinlab.scenarios.frequencies import Poisson
from ruinlab.scenarios.laws.base import Law
from ruinlab.scenarios.laws.discrete import Constant
from ruinlab.scenarios.laws.mixture import Mixture
from ruinlab.scenarios.lines import Line, Shock
from ruinlab.scenarios.links import resolved_dependence, with_checked_contagion
from ruinlab.scenarios.mixing import Factor, active
from ruinlab.scenarios.portfolio import Portfolio
from ruinlab.scenarios.treaties import Surplus, Tower, Treaty, check_one_price

if TYPE_CHECKING:
    from ruinlab.scenarios.scenario import Scenario

PERIODS_PER_YEAR = {"continuous": 0, "yearly": 1, "quarterly": 4, "monthly": 12}
_ONLY_LINE = Line(name="all")


def assemble(scenario: "Scenario") -> Portfolio:
    check_one_price(scenario.premium, scenario.loading)
    portfolio = _several_lines(scenario) if scenario.lines else _one_line(scenario)
    if not (
        portfolio.custom
        or any(line.frequency.mean_rate for line in portfolio.lines)
        or any(shock.rate for shock in portfolio.shocks)
    ):
        raise ScenarioError(
            "has a rate of 0, so no claim ever occurs; set it above 0.", "frequency"
        )
    return portfolio


def _one_line(scenario: "Scenario") -> Portfolio:
    for name in ("shocks", "dependence", "contagion"):
        if getattr(scenario, name):
            raise ScenarioError("acts on lines, and there are none; add [lines.NAME].", name)
    line = _ONLY_LINE.unchecked_copy(**{name: getattr(scenario, name) for name in Line.keys})
    if scenario.claims:
        line = _custom_line(scenario, line)
    else:
        line = _resolved_line(line, None, False, ())
    periods = PERIODS_PER_YEAR[scenario.monitoring]
    return Portfolio(
        (line,), interest=scenario.interest, periods_per_year=periods, custom=scenario.claims
    )


def _custom_line(scenario: "Scenario", line: Line) -> Line:
    for name in ("frequency", "severity", "mixing", "severity_mixing", "claims_per_event"):
        if getattr(line, name):
            problem = "has no effect on CustomClaims; remove it, and draw it in your function."
            raise ScenarioError(problem, name)
    if math.inf in scenario.horizon:
        raise invalid("horizon", math.inf, "CustomClaims draws whole paths, so make it finite")
    _check_price(line, False)
    if line.loading is not None and scenario.claims and scenario.claims.expected_claims == math.inf:
        raise invalid("loading", line.loading, "expected_claims is infinite, so give a premium")
    return line.unchecked_copy(reinsurance=_own_treaties(line, [None]))


def _several_lines(scenario: "Scenario") -> Portfolio:
    for name in ("frequency", "severity", "claims_per_event", "claims"):
        if getattr(scenario, name):
            problem = "cannot stand beside [lines]; move it into a line, or remove the lines."
            raise ScenarioError(problem, name)
    for name in ("mixing", "severity_mixing"):
        if active(getattr(scenario, name)) and not any(line.severity for line in scenario.lines):
            problem = "never touches a shock, and no line has claims of its own; remove it."
            raise ScenarioError(problem, name)
    shocks = tuple(_resolved_shock(shock, scenario.lines) for shock in scenario.shocks)
    lines = []
    for line in scenario.lines:
        try:
            lines.append(
                _resolved_line(line, scenario.loading, scenario.premium is not None, shocks)
            )
        except ScenarioError as error:
            raise error.within("lines", line.name) from None
        _check_takes_mixing(scenario.mixing, lines[-1], f" (line {line.name!r})")
        _warn_of_scaled_terms(scenario.severity_mixing, lines[-1])
    portfolio = Portfolio(
        tuple(lines),
        shocks,
        active(scenario.mixing),
        active(scenario.severity_mixing),
        resolved_dependence(scenario.dependence, scenario.lines),
        scenario.contagion,
        _shared_treaties(scenario.reinsurance, lines, shocks),
        scenario.premium,
        scenario.interest,
        PERIODS_PER_YEAR[scenario.monitoring],
    )
    return (
        with_checked_contagion(portfolio, scenario.contagion) if scenario.contagion else portfolio
    )


def _hit_laws(name: str, shocks: tuple[Shock, ...]) -> list[Law]:
    return [hit.severity for shock in shocks for hit in shock.hits if hit.line == name]


def _resolved_line(
    line: Line, loading: float | None, priced_above: bool, shocks: tuple[Shock, ...]
) -> Line:
    hits = _hit_laws(line.name, shocks)
    frequency, severity = _claims_of(line, hits)
    laws = [severity, *hits] if line.severity else hits
    line = line.unchecked_copy(
        frequency=frequency,
        severity=severity,
        mixing=active(line.mixing),
        severity_mixing=active(line.severity_mixing),
        loading=loading if line.loading is None and line.premium is None else line.loading,
        reinsurance=_own_treaties(line, [*laws]),
    )
    _check_takes_mixing(line.mixing, line, "")
    _warn_of_scaled_terms(line.severity_mixing, line)
    _check_price(line, priced_above)
    for law in laws:
        if line.loading is not None and law.tail_index <= 1:
            fix = (
                f"claims of {law.describe()} have an infinite mean, on which no loading can be "
                "charged. Give a premium instead, or give the severity a limit"
            )
            raise invalid("loading", line.loading, fix)
    return line


def _claims_of(line: Line, hits: list[Law]) -> tuple[object, Law]:
    """The line's own frequency and severity."""
    if line.severity is None:
        if (
            not hits
            or line.frequency
            or line.mixing
            or line.severity_mixing
            or line.claims_per_event
        ):
            example = 'severity = { law = "lognormal", mean = 10, cv = 2 }'
            raise ScenarioError(
                f"is missing; give the law of a claim, as in {example}.", "severity"
            )
        # Only shocks hit this line. Its own claims never occur, so any size of their order will do.
        return Poisson(0.0), Constant(float(hits[0].tail_quantile(0.5)) or 1.0)
    if line.severity.tag == "event_table":
        if line.frequency:
            problem = "cannot be given with an event_table, which brings its own; remove it."
            raise ScenarioError(problem, "frequency")
        return Poisson(line.severity.rate), line.severity  # type: ignore[attr-defined]
    if line.frequency is None:
        example = 'frequency = { law = "poisson", rate = 100 }'
        raise ScenarioError(f"is missing; say how claims arrive, as in {example}.", "frequency")
    return line.frequency, line.severity


def _check_takes_mixing(factor: Factor | None, line: Line, which: str) -> None:
    if active(factor) and not line.frequency._takes_mixing:
        raise ScenarioError(
            f"cannot scale a {line.frequency.tag} frequency{which}; remove it, or use poisson, "
            "regimes, hawkes, polya or an event_table.",
            "mixing",
        )


def _warn_of_scaled_terms(factor: Factor | None, line: Line) -> None:
    law = line.severity
    if active(factor) and isinstance(law, Mixture) and any(p.has_terms for p in law.components):
        warn(
            "severity_mixing scales what a mixture's components pay, their deductibles and limits "
            "included. To keep those fixed, make each component a line of its own."
        )


def _check_price(line: Line, priced_above: bool) -> None:
    if priced_above:
        for name in ("loading", "premium"):
            if getattr(line, name) is not None:
                fix = "the top-level premium is the total for all lines, so keep only one of them"
                raise invalid(name, getattr(line, name), fix)
    elif line.loading is None and line.premium is None:
        problem = (
            "is missing; give a loading (0.1 is 10% above expected claims) or a yearly premium."
        )
        raise ScenarioError(problem, "loading")


def _resolved_shock(shock: Shock, lines: tuple[Line, ...]) -> Shock:
    names = [line.name for line in lines]
    if shock.name in names:
        raise ScenarioError("has the name of a line; rename one.", f"shocks.{shock.name}")
    for hit in shock.hits:
        check_known(hit.line, names, "line", f"shocks.{shock.name}.hits")
    return shock.unchecked_copy(mixing=None) if shock.mixing and shock.mixing.is_constant else shock


def _own_treaties(line: Line, laws: list[Law | None]) -> tuple[Treaty, ...]:
    for index, treaty in enumerate(line.reinsurance):
        if treaty.covers is not None:
            fix = "only a top-level treaty over [lines] chooses what it covers, so remove it"
            raise invalid(f"reinsurance.{index}.covers", treaty.covers, fix)
    return tuple(
        [_resolved_treaty(treaty, index, laws) for index, treaty in enumerate(line.reinsurance)]
    )


def _shared_treaties(
    treaties: tuple[Treaty, ...], lines: list[Line], shocks: tuple[Shock, ...]
) -> tuple[Treaty, ...]:
    if not treaties:
        return ()
    laws = {
        line.name: [line.severity] * bool(line.frequency.mean_rate) + _hit_laws(line.name, shocks)
        for line in lines
    } | {shock.name: [hit.severity for hit in shock.hits] for shock in shocks}
    resolved = []
    for index, treaty in enumerate(treaties):
        for name in treaty.covers or ():
            check_known(name, list(laws), "line or shock", f"reinsurance.{index}.covers")
        covered: list[Law | None] = [law for name in treaty.covers or laws for law in laws[name]]
        resolved.append(_resolved_treaty(treaty, index, covered))
    return tuple(resolved)


def _resolved_treaty(treaty: Treaty, index: int, laws: list[Law | None]) -> Treaty:
    for law in laws if isinstance(treaty, Surplus) else ():
        if law is None or law.tag != "product":
            raise ScenarioError(
                "is a surplus treaty, which needs a product severity whose first factor is the "
                f"sum insured, but it covers {law.describe() if law else 'CustomClaims'}.",
                f"reinsurance.{index}",
            )
    return treaty.resolved if isinstance(treaty, Tower) else treaty
