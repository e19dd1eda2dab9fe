"""What ties lines together: a copula on their mixing factors, and contagion between them."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ruinlab.scenarios import values as checks
from ruinlab.scenarios.errors import ScenarioError, invalid
from ruinlab.scenarios.spec import Spec, key, spec
from ruinlab.scenarios.typed import Matrix, Rows, Takes

COPULA_KEYS = {
    "gaussian": ("correlation", "kendall_tau"),
    "t": ("correlation", "kendall_tau", "df"),
    "clayton": ("theta", "kendall_tau"),
    "gumbel": ("theta", "kendall_tau"),
    "comonotone": (),
}
as_copula = checks.choice(*COPULA_KEYS)
_Correlation = Takes[float | Rows | None, float | Matrix | None]
_Links = tuple[tuple[str, str, float], ...]
_coefficient = checks.number(lambda x: -1 <= x <= 1, "a number from -1 to 1")


def _correlation(value: Any) -> float | Matrix:
    if not checks.is_list(value):
        return _coefficient(value)
    rows = checks.square_matrix(value)
    for i, row in enumerate(rows):
        for j, entry in enumerate(row):
            if i == j and abs(entry - 1) > 1e-12:
                raise invalid(f"{i}.{j}", entry, "a correlation matrix has 1 on its diagonal")
            if abs(entry - rows[j][i]) > 1e-12:
                fix = f"entry {j}.{i} is {rows[j][i]:g}, and a correlation matrix is symmetric"
                raise invalid(f"{i}.{j}", entry, fix)
            if i != j:
                checks.converted(_coefficient, entry, i, j)
    return rows


@spec
class Dependence(Spec):
    """A copula on the mixing factors of `lines` (all of them, unless named).

    "gaussian" and "t" take `correlation`, and "t" also `df`; "clayton" and "gumbel" take `theta`.
    `kendall_tau` may stand in for `correlation` or `theta`. "comonotone" takes nothing.
    """

    _near_misses: ClassVar = {
        **dict.fromkeys(("rho", "matrix"), "Give correlation."),
        **dict.fromkeys(("law", "type", "family"), "Give copula."),
        "nu": "Give df.",
        "tau": "Give kendall_tau.",
    }
    _rivals: ClassVar = {
        "kendall_tau": ("correlation", "theta"),
        "correlation": ("kendall_tau",),
        "theta": ("kendall_tau",),
    }

    copula: str = key(as_copula)
    correlation: _Correlation = key(_correlation, default=None)
    lines: Takes[Iterable[str], tuple[str, ...]] = key(
        checks.list_of(checks.text, empty=True), default=(), kw_only=True
    )
    df: float | None = key(checks.positive, default=None, kw_only=True)
    theta: float | None = key(checks.non_negative, default=None, kw_only=True)
    kendall_tau: _Correlation = key(_correlation, default=None, kw_only=True)

    def _check(self) -> None:
        allowed, stated = COPULA_KEYS[self.copula], self.stated()
        for name in stated.keys() - {"copula", "lines", *allowed}:
            takes = f"takes {', '.join(allowed)}" if allowed else "takes no parameter"
            raise invalid(name, stated[name], f"the {self.copula} copula {takes}, so remove it")
        if allowed and (allowed[0] in stated) == ("kendall_tau" in stated):
            raise ScenarioError(
                f"the {self.copula} copula needs {allowed[0]} or kendall_tau, and not both."
            )
        if self.copula == "t" and self.df is None:
            raise ScenarioError("is missing; give the t copula's degrees of freedom.", "df")
        if self.lines and not 2 <= len(self.lines) == len(set(self.lines)):
            raise invalid("lines", self.lines, "name two or more lines, each once")
        if "theta" in allowed:
            self._check_archimedean()
        elif allowed:
            self._check_matrix("correlation" if "correlation" in stated else "kendall_tau")

    def _check_archimedean(self) -> None:
        tau = self.kendall_tau
        if tau is not None and (isinstance(tau, tuple) or not 0 <= tau < 1):
            fix = f"the {self.copula} copula takes one number, 0 or more and below 1"
            raise invalid("kendall_tau", tau, fix)
        if self.copula == "gumbel" and self.theta is not None and self.theta < 1:
            raise invalid("theta", self.theta, "set it to 1 (independence) or more")

    def _check_matrix(self, name: str) -> None:
        value = getattr(self, name)
        if isinstance(value, tuple) and len(value) != len(self.lines):
            fix = f"name the {len(value)} lines of the {name} matrix, in its order"
            raise invalid("lines", self.lines, fix)
        least = np.linalg.eigvalsh(self.matrix)[0] if self.lines else 0.0
        if least < -1e-10:
            fix = (
                f"no {len(self.lines)} factors can be correlated like this, as the matrix is not "
                f"positive semidefinite (it has the eigenvalue {least:.3g}); weaken the entries"
            )
            raise invalid(name, value, fix)

    @cached_property
    def matrix(self) -> NDArray[np.float64]:
        """The correlation matrix over `lines`: all ones if comonotone, unit if Archimedean."""
        size = len(self.lines)
        if "correlation" not in COPULA_KEYS[self.copula]:
            return np.ones((size, size)) if self.copula == "comonotone" else np.eye(size)
        entries: Any = self.correlation
        if entries is None:
            entries = np.sin(math.pi / 2 * np.array(self.kendall_tau))
        matrix = np.ones((size, size)) * entries
        np.fill_diagonal(matrix, 1.0)
        return (matrix + matrix.T) / 2

    def resolved(self, lines: tuple[str, ...], varying: set[str]) -> "Dependence | None":
        """The copula of the `varying` ones among `lines`, in its own parameters; None if idle."""
        whole = Dependence._from_entries(self.stated() | {"lines": lines})
        kept = [index for index, name in enumerate(lines) if name in varying]
        correlation, theta = None, self.theta
        if "correlation" in COPULA_KEYS[self.copula]:
            correlation = tuple(map(tuple, whole.matrix[np.ix_(kept, kept)].tolist()))
        elif isinstance(tau := self.kendall_tau, float):
            theta = (2 * tau if self.copula == "clayton" else 1) / (1 - tau)
        if len(kept) < 2 or (self.copula, theta) in (("clayton", 0), ("gumbel", 1)):
            return None
        names = tuple(lines[index] for index in kept)
        return self.unchecked_copy(
            lines=names, correlation=correlation, theta=theta, kendall_tau=None
        )


def _branching(value: Any) -> _Links:
    if isinstance(value, tuple) and all(
        isinstance(link, tuple) and len(link) == 3 for link in value
    ):
        links = list(value)
    elif isinstance(value, Mapping) and all(isinstance(row, Mapping) for row in value.values()):
        links = [(source, to, mean) for source, row in value.items() for to, mean in row.items()]
    else:
        links = []
    if not links:
        raise invalid("", value, "write each link as branching.FROM.TO = mean number of events")
    return tuple(
        sorted(
            (
                checks.text(source),
                checks.text(to),
                checks.converted(checks.non_negative, mean, source, to),
            )
            for source, to, mean in links
        )
    )


@spec
class Contagion(Spec):
    """Events set off further events, at an intensity that fades at `decay` a year.

    `branching[FROM][TO]` is the mean number of events in line TO that one event of the line or
    shock FROM sets off directly. It is kept as (FROM, TO, mean) triples.
    """

    decay: float = key(checks.positive, kw_only=True)
    branching: Takes[Mapping[str, Mapping[str, float]] | _Links, _Links] = key(
        _branching, kw_only=True
    )

    def stated(self) -> dict[str, Any]:
        table: dict[str, dict[str, float]] = {}
        for source, to, mean in self.branching:
            table.setdefault(source, {})[to] = mean
        return {"decay": self.decay, "branching": table}
