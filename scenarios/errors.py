"""The error and the warning that users see, and the wording they share."""

import difflib
import reprlib
import sys
import warnings
from collections.abc import Iterable
from typing import Any


class ScenarioError(ValueError):
    """Bad input. The message names the file, the key or row, the value and the fix."""

    def __init__(self, problem: str, key: str | None = None, place: str = "") -> None:
        # With a key, even an empty one, `problem` continues the sentence that the key starts.
        super().__init__(problem, key, place)
        self.problem, self.key, self.place = problem, key, place

    def __str__(self) -> str:
        if self.key is None:
            text = self.problem
        elif self.problem.startswith(":"):
            text = self.key + self.problem
        else:
            text = f"{self.key or 'the value'} {self.problem}"
        return f"{self.place}: {text}" if self.place else text

    def within(self, *keys: object) -> "ScenarioError":
        """The same error, seen from the table that holds the faulty one under `keys`."""
        path = ".".join(str(key) for key in (*keys, self.key) if key not in (None, ""))
        if not path:
            return self
        problem = f": {self.problem}" if self.key is None else self.problem
        return ScenarioError(problem, path, self.place)

    def at(self, place: object) -> "ScenarioError":
        """The same error, headed by the file or the sweep cell in which it arose."""
        places = ": ".join(str(part) for part in (place, self.place) if part)
        return ScenarioError(self.problem, self.key, places)


class RuinlabWarning(UserWarning):
    """Something that a user should know before trusting a result."""


def warn(message: str) -> None:
    """Warn at the user's own line, however deep inside ruinlab the cause was found."""
    frame, level = sys._getframe(), 1
    while frame.f_back and str(frame.f_globals.get("__name__")).split(".")[0] == "ruinlab":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, RuinlabWarning, stacklevel=level)


_brief = reprlib.Repr()
_brief.maxstring = _brief.maxother = 80
_brief.maxlist = _brief.maxtuple = 8


def shown(value: Any) -> str:
    """A value as a message quotes it: short, and spelt as in a scenario file."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, tuple | list) and len(value) <= 8:
        return f"[{', '.join(shown(item) for item in value)}]"
    if isinstance(value, int) and abs(value) > 10**30:
        return "a number of more than 30 digits"
    if hasattr(value, "tolist"):
        return shown(value.tolist())
    return _brief.repr(list(value) if isinstance(value, tuple) else value)


def invalid(key: str, value: Any, fix: str) -> ScenarioError:
    return ScenarioError(f"is {shown(value)}; {fix}.", key)


def suggestion(word: object, known: Iterable[str]) -> str:
    """The nearest known word, if one is near, and then all of them."""
    words = list(known)
    nearest = difflib.get_close_matches(str(word).lower(), words, n=1, cutoff=0.55)
    guess = f"Did you mean {nearest[0]!r}? " if nearest else ""
    return f"{guess}Choose from: {', '.join(words)}."


def check_known(name: str, known: list[str], kind: str, key: str) -> None:
    if name not in known:
        problem = f"names {name!r}, which is not a {kind}. {suggestion(name, known)}"
        raise ScenarioError(problem, key)
