"""Nested quadrature: over shared factors first, then over each group's own."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np

from ruinlab.numerics import budget
from ruinlab.numerics.averaging.copulas import conditional_rule
from ruinlab.numerics.forms import Form, NoForm
from ruinlab.numerics.quadrature import at_scores, quadrature
from ruinlab.scenarios import Law, Renewal

Values = Mapping[int, float]  # of the factors that are fixed so far
_BATCH = 2**18
_MOST_WORK = 3e8  # complex exponentials, or the like: some ten seconds


class Group(NamedTuple):
    """Sources with the same innermost factor on their rate, and size factors of their own."""

    sources: tuple[int, ...]
    factor: int | None
    sizes: tuple[int, ...]


def nesting(form: Form, sources: Iterable[int]) -> tuple[list[int], list[Group]]:
    """The factors to fix first, and the groups that are then independent but for the copula."""
    chosen = {index: form.sources[index] for index in sources}
    on_size = [factor for source in chosen.values() for factor in source.size_factors]
    outer = sorted({factor for factor in on_size if on_size.count(factor) > 1})
    own_sizes = {i: tuple(f for f in s.size_factors if f not in outer) for i, s in chosen.items()}
    groups = []
    for factor in sorted({f for source in chosen.values() for f in source.rate_factors}):
        users = tuple(index for index, source in chosen.items() if factor in source.rate_factors)
        innermost = all(chosen[index].rate_factors[-1] == factor for index in users)
        if innermost and (len(users) == 1 or not any(own_sizes[index] for index in users)):
            groups.append(Group(users, factor, own_sizes[users[0]]))
        else:
            outer.append(factor)
    grouped = {index for group in groups for index in group.sources}
    return outer, groups + [Group((i,), None, own_sizes[i]) for i in chosen if i not in grouped]


def product_of(values: Values, factors: tuple[int, ...]) -> float:
    return math.prod([values.get(factor, 1.0) for factor in factors])


@lru_cache(maxsize=256)
def _nodes(law: Law, panels: int, reach: float) -> tuple[np.ndarray, np.ndarray]:
    return quadrature(law, (), round(panels * reach / 8), reach)


class Average(ABC):
    """A subclass says what a source's generating function is, and how two are multiplied."""

    def __init__(self, form: Form, years: float, width: int) -> None:
        if form.branching:
            raise NoForm("under contagion, one year's claims depend on those of the last")
        if any(isinstance(source.frequency, Renewal) for source in form.sources):
            raise NoForm("under renewal arrivals, one year's claims depend on those of the last")
        self.form, self.years, self.width = form, years, width
        self._work = 0.0
        self.outer, self.groups = nesting(form, range(len(form.sources)))

    @abstractmethod
    def source(self, index: int, rates: np.ndarray, size: float) -> np.ndarray:
        """One row for each of these factors on the source's rate."""

    @abstractmethod
    def multiply(self, first: np.ndarray, second: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def panels(self, factor: int) -> int:
        """How finely to integrate over the factor."""

    def spend(self, work: float) -> None:
        budget.spend(work * 10 / _MOST_WORK)
        self._work += work
        if self._work > _MOST_WORK:
            raise NoForm("the total depends on too many random factors to integrate over")

    def reach(self, factor: int) -> float:
        return 8.0

    def nodes(self, factor: int) -> tuple[np.ndarray, np.ndarray]:
        return _nodes(self.form.factors[factor].law, self.panels(factor), self.reach(factor))

    def value(self) -> np.ndarray:
        return self._over(self.outer, {}, self._given_shared)

    def _over(
        self, factors: Iterable[int], values: Values, function: Callable[[Values], np.ndarray]
    ) -> np.ndarray:
        if not (left := list(factors)):
            return function(values)
        return np.asarray(
            sum(
                weight * self._over(left[1:], {**values, left[0]: float(node)}, function)
                for node, weight in zip(*self.nodes(left[0]), strict=True)
            )
        )

    def _given_shared(self, values: Values) -> np.ndarray:
        parts = [self._alone(g, values) for g in self.groups if g.factor not in self.form.joined]
        if self.form.joined:
            parts.append(self._joined(values))
        return reduce(self.multiply, parts)

    def _alone(self, group: Group, values: Values) -> np.ndarray:
        return self._over(group.sizes, values, lambda fixed: self.mixed(group, fixed))

    def rows(self, group: Group, rates: np.ndarray, values: Values) -> np.ndarray:
        sources = [(index, self.form.sources[index]) for index in group.sources]
        return reduce(
            self.multiply,
            (
                self.source(
                    index,
                    rates * product_of(values, source.rate_factors),
                    product_of(values, source.size_factors),
                )
                for index, source in sources
            ),
        )

    def mixed(self, group: Group, values: Values) -> np.ndarray:
        """The group's function, averaged over its factor on the rate."""
        if group.factor is None:
            return self.rows(group, np.ones(1), values)[0]
        nodes, weights = self.nodes(group.factor)
        parts = self._batches(len(nodes))
        return np.asarray(sum(weights[k] @ self.rows(group, nodes[k], values) for k in parts))

    def _batches(self, count: int) -> list[slice]:
        rows = max(_BATCH // self.width, 1)
        return [slice(first, first + rows) for first in range(0, count, rows)]

    def copula_size(self) -> tuple[int, int]:
        """Nodes for each latent variable, and points at which each line is evaluated."""
        panels = max(self.panels(factor) for factor in self.form.joined)
        return 16 + panels, 16 * panels + 1

    def _joined(self, values: Values) -> np.ndarray:
        assert self.form.dependence is not None
        scores, weights, matrices = _copula_rule(self.form.dependence, *self.copula_size())
        lines = []
        for factor in self.form.joined:
            (group,) = (group for group in self.groups if group.factor == factor)
            lines.append(
                self._on_grid(group, at_scores(self.form.factors[factor].law, scores), values)
            )
        # Far along the circle a transform is nothing, whatever the factors are.
        peaks = math.prod(np.abs(line).max(axis=0) for line in lines) if self.width > 8 else None
        live = np.ones(self.width, bool) if peaks is None else np.asarray(peaks) > 1e-18
        out = np.zeros(self.width, lines[0].dtype)
        # The matrices are real, so complex columns are multiplied as pairs of real ones.
        lines = [np.ascontiguousarray(line[:, live]).view(float) for line in lines]
        if len(lines) == 2:
            matrices = [np.eye(len(scores)), (matrices[0].T * weights) @ matrices[1]]
            weights = np.ones(len(scores))
        self.spend(len(weights) * len(lines) * live.sum() * len(scores) / 300)
        for part in self._batches(len(weights)):
            pairs = zip(matrices, lines, strict=True)
            given = ((matrix[part] @ line).view(out.dtype) for matrix, line in pairs)
            out[live] += weights[part] @ reduce(self.multiply, given)
        return out

    def _on_grid(self, group: Group, rates: np.ndarray, values: Values) -> np.ndarray:
        return self._over(group.sizes, values, lambda fixed: self.rows(group, rates, fixed))


_copula_rule = lru_cache(maxsize=4)(conditional_rule)
