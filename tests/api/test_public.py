"""The public interface is pinned in public.txt, whose lines may be added to but never broken.

After a compatible addition, run this file to write it again, and read the difference.
"""

import argparse
import inspect
import re
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ruinlab as rl
from ruinlab._cli import build_parser
from ruinlab.analysis.formulas import FORMULAS
from ruinlab.simulate.methods import METHODS

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PINNED = Path(__file__).with_name("public.txt")
MANUAL = (Path(__file__).parents[2] / "docs" / "api.md").read_text("utf-8")
LISTED = dict(re.findall(r"auto(?:function|class|exception):: ruinlab\.(\w+)(\(\))?", MANUAL))
"""By name, "()" for a class whose constructor is not public."""


def signature(function):
    """Without annotations, which may be widened."""
    parameters = inspect.signature(function).parameters.values()
    public = [p.replace(annotation=p.empty) for p in parameters if not p.name.startswith("_")]
    return inspect.Signature(public)


def names():
    for module in (rl, rl.plots, rl.papers):
        for name in sorted(module.__all__):
            value = getattr(module, name)
            assert value.__doc__, name
            is_called = callable(value) and not (module is rl and LISTED[name])
            yield f"{module.__name__}.{name}{signature(value) if is_called else ''}"


@cache
def fitted():
    rng = np.random.default_rng(1)
    dates = np.datetime64("2015-01-01") + rng.integers(0, 1826, 200)
    claims = pd.DataFrame({"date": dates, "loss": rng.lognormal(size=200)})
    return rl.fit(claims, threshold=0, laws=["lognormal", "spliced"])


def members():
    examples = {
        "Scenario": rl.Scenario(frequency=rl.Poisson(1), severity=rl.Constant(1), premium=2),
        "Lomax": rl.Lomax(3, 1),
        "EventTable": rl.EventTable(pd.DataFrame({"rate": [0.1], "loss": [5.0]})),
        "TotalClaims": rl.individual_total([0.1], [1]),
        "Fit": fitted(),
    }
    for row in MANUAL.split("## Members")[1].splitlines():
        if row.startswith("|") and "`" in row:
            owner, *own = re.findall(r"`(\w+)`", row)
            for name in own:
                value = getattr(examples[owner], name)
                yield f"ruinlab.{owner}.{name}{signature(value) if inspect.ismethod(value) else ''}"


def options(parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                yield from options(command)
        elif action.dest != "help":
            words = [parser.prog, *(action.option_strings or [action.dest.upper()])]
            values = f"takes {1 if action.nargs is None else action.nargs}"
            choices = f" of {', '.join(action.choices)}" if action.choices else ""
            yield f"{' '.join(words)}: {values}{choices}{', required' * action.required}"


def interface():
    return [
        *names(),
        *members(),
        *options(build_parser()),
        *(f"method {name}" for name in sorted(METHODS)),
        *(f"formula {name}: {FORMULAS[name].kind}" for name in sorted(FORMULAS)),
    ]


def test_the_interface_is_as_pinned():
    assert interface() == PINNED.read_text("utf-8").splitlines()


def test_the_manual_lists_every_public_name_and_no_other():
    assert {*LISTED, "plots", "papers"} == set(rl.__all__)


def test_a_fit_has_the_parts_that_the_manual_lists():
    severity, frequency = fitted().severity, fitted().frequency
    for part, own in [
        (severity, "best fits tails losses censored threshold survival"),
        (severity["lognormal"], "name law parameters log_likelihood aic goodness mean flags"),
        (severity.best.goodness, "kolmogorov_smirnov anderson_darling upper_anderson_darling"),
        (severity.best.goodness, "probability_of_largest"),
        (severity.tails[0], "threshold exceedances anderson_darling shape scale"),
        (frequency, "years counts fractions expected rate trend mixing_variance"),
        (frequency.dispersion, "ratio p_value"),
        (frequency.worst_year, "year claims expected log10_probability log10_probability_mixed"),
        (fitted().contagion, "rate branching decay is_significant"),
        (frequency.rate, "value standard_error lower upper"),
    ]:
        assert [name for name in own.split() if not hasattr(part, name)] == []


def test_errors_keep_their_bases():
    assert issubclass(rl.ScenarioError, ValueError) and issubclass(rl.RunError, RuntimeError)
    assert issubclass(rl.RuinlabWarning, UserWarning)


if __name__ == "__main__":
    PINNED.write_text("\n".join(interface()) + "\n", "utf-8")
