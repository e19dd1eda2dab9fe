"""Every law by the name that a scenario file gives it."""

import importlib
from collections.abc import Callable, Mapping
from typing import Any

from ruinlab.scenarios.errors import ScenarioError
from ruinlab.scenarios.laws.base import Law
from ruinlab.scenarios.laws.bounded import Beta, Uniform
from ruinlab.scenarios.laws.discrete import Constant, Discrete
from ruinlab.scenarios.laws.empirical import Empirical
from ruinlab.scenarios.laws.light import Exponential, Gamma, InverseGaussian, Lognormal, Weibull
from ruinlab.scenarios.laws.power import Burr, GeneralizedPareto, Lomax, Pareto
from ruinlab.scenarios.spec import one_of
from ruinlab.scenarios.values import squashed


def _on_demand(module: str, name: str) -> Callable[[], type[Law]]:
    """For laws that are built from other laws, and so import this module, or slow to import."""
    return lambda: getattr(importlib.import_module(f"ruinlab.scenarios.{module}"), name)


_SIMPLE: list[type[Law]] = [
    Exponential,
    Gamma,
    Lognormal,
    Weibull,
    Pareto,
    Lomax,
    GeneralizedPareto,
    Burr,
    InverseGaussian,
    Uniform,
    Beta,
    Constant,
    Discrete,
    Empirical,
]
LAWS: dict[str, Any] = {law.tag: law for law in _SIMPLE} | {
    "mixture": _on_demand("laws.mixture", "Mixture"),
    "spliced": _on_demand("laws.spliced", "Spliced"),
    "truncated": _on_demand("laws.truncated", "Truncated"),
    "product": _on_demand("laws.product", "Product"),
    "phase_type": _on_demand("laws.phase_type", "PhaseType"),
    "scipy": _on_demand("laws.from_scipy.law", "Scipy"),
    "tabulated": _on_demand("laws.tabulated", "Tabulated"),
    "event_table": _on_demand("event_tables", "EventTable"),
}


def is_scipy_distribution(value: Any) -> bool:
    return any(cls.__module__.startswith("scipy.stats") for cls in type(value).__mro__)


def as_law(value: Any) -> Law:
    """A law from itself, its table or a scipy distribution."""
    if isinstance(value, Law):
        return value
    if is_scipy_distribution(value):
        return LAWS["scipy"]()(value)
    if isinstance(value, Mapping) and squashed(str(value.get("law"))) == "generalisedpareto":
        value = {**value, "law": "generalized_pareto"}
    return one_of("law", LAWS, value)


def as_plain_law(value: Any) -> Law:
    """A law in a place where an event table's own frequency would be lost."""
    law = as_law(value)
    if law.tag == "event_table":
        raise ScenarioError(
            "is an event_table, whose event rates would be ignored here; "
            "make it the severity of a line of its own.",
            "",
        )
    return law
