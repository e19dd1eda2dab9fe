"""The public interface is pinned in public.txt, whose lines may be added to but never broken.

After a compatible addition, run this file to write it again, and read the difference.
"""

import argparse
import inspect
import re
from pathlib import Path

import pandas as pd
import pytest

import ruinlab as rl
from ruinlab._cli import build_parser
from ruinlab.analysis.formulas import FORMULAS
from ruinlab.simulate.methods import METHODS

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


def members():
    claims = pd.DataFrame({"loss": [1.1**k for k in range(40)]})
    examples = {
        "Scenario": rl.Scenario(frequency=rl.Poisson(1), severity=rl.Constant(1), premium=2),
        "Lomax": rl.Lomax(3, 1),
        "EventTable": rl.EventTable(pd.DataFrame({"rate": [0.1], "loss": [5.0]})),
        "TotalClaims": rl.individual_total([0.1], [1]),
        "Fit": rl.fit(claims, threshold=0, years=1, laws="lognormal"),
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


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_interface_is_as_pinned():
    assert interface() == PINNED.read_text("utf-8").splitlines()


def test_the_manual_lists_every_public_name_and_no_other():
    assert {*LISTED, "plots", "papers"} == set(rl.__all__)


def test_errors_keep_their_bases():
    assert issubclass(rl.ScenarioError, ValueError) and issubclass(rl.RunError, RuntimeError)
    assert issubclass(rl.RuinlabWarning, UserWarning)


if __name__ == "__main__":
    PINNED.write_text("\n".join(interface()) + "\n", "utf-8")
