"""Integrals of a law's tail, by a Gauss rule on each panel of its mesh."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ruinlab.scenarios.laws.arrays import Array

if TYPE_CHECKING:
    from ruinlab.scenarios.laws.base import Law


_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_BATCH = 50_000


def gauss(function: Callable[[Array], Array], start: Array, width: Array) -> Array:
    """The integral of `function` over each panel."""
    out = np.empty(len(start))
    for first in range(0, len(start), _BATCH):
        part = slice(first, first + _BATCH)
        nodes = start[part, None] + width[part, None] * ((_NODES + 1) / 2)
        out[part] = (function(nodes) * _WEIGHTS).sum(axis=1) * (width[part] / 2)
    return out


class TailIntegrals:
    """Every result is a sum of positive terms, so it is relatively accurate however small."""

    def __init__(self, law: "Law") -> None:
        self.law = law
        self.edges = np.unique(np.r_[0.0, law.mesh])

    @cached_property
    def _panels(self) -> Array:
        return gauss(self.law.tail, self.edges[:-1], np.diff(self.edges))

    @cached_property
    def _before(self) -> Array:
        return np.r_[0.0, np.cumsum(self._panels)]

    @cached_property
    def _after(self) -> Array:
        pieces = np.r_[self._panels, self._beyond(1, self.edges[-1:])]
        return np.cumsum(pieces[::-1])[::-1]

    def _beyond(self, k: float, x: Array) -> Array:
        """What a power tail adds to the moment of order k past the mesh."""
        if self.law.tail_index == math.inf:
            return np.zeros_like(x)
        return k * np.exp(k * np.log(x) + self.law.log_tail(x)) / (self.law.tail_index - k)

    def _panel_of(self, x: Array) -> NDArray[np.intp]:
        return np.searchsorted(self.edges, x, side="right") - 1

    def below(self, x: Array) -> Array:
        x = np.minimum(x, self.edges[-1])
        panel = self._panel_of(x)
        start = self.edges[panel]
        return self._before[panel] + gauss(self.law.tail, start, x - start)

    def above(self, x: Array) -> Array:
        following = np.minimum(self._panel_of(x) + 1, len(self.edges) - 1)
        rest = gauss(self.law.tail, x, np.maximum(self.edges[following] - x, 0.0))
        return np.where(x < self.edges[-1], self._after[following] + rest, self._beyond(1, x))

    def between(self, start: Array, width: Array) -> Array:
        first, last = self._panel_of(start), self._panel_of(start + width)
        out = gauss(self.law.tail, start, width)
        split = np.flatnonzero(first < last)
        start, width, first, last = start[split], width[split], first[split] + 1, last[split]
        inner = np.add.reduceat(np.r_[self._panels, 0.0], np.c_[first, last].ravel())[::2]
        out[split] = (
            gauss(self.law.tail, start, self.edges[first] - start)
            + np.where(first < last, inner, 0.0)
            + gauss(self.law.tail, self.edges[last], width - (self.edges[last] - start))
        )
        return out

    def moment(self, k: float, start: float, width: float) -> float:
        """The integral of k y^(k-1) tail(start + y) over 0 < y < width."""
        reach = min(width, self.edges[-1] - start)
        if reach <= 0:
            return 0.0
        inner = self.edges[(self.edges > start) & (self.edges < start + reach)] - start
        nearest = max(min(inner[0] if inner.size else reach, reach) * 2.0**-50, 1e-305)
        octaves = 2.0 ** np.arange(math.ceil(math.log2(nearest)), math.log2(reach))
        edges = np.unique(np.r_[octaves, inner, reach])

        def integrand(y: Array) -> Array:
            return k * np.exp((k - 1) * np.log(y) + self.law.log_tail(start + y))

        total = edges[0] ** k * self.law.tail(start)
        total += gauss(integrand, edges[:-1], np.diff(edges)).sum()
        return float(total + (self._beyond(k, self.edges[-1:])[0] if width == math.inf else 0))
