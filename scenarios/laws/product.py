"""A loss that is a product of independent factors, such as sum insured times degree of damage."""

import functools
import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import ClassVar

import numpy as np

from ruinlab.scenarios import values as checks
from ruinlab.scenarios.errors import ScenarioError
from ruinlab.scenarios.laws.arrays import fill, merged_atoms
from ruinlab.scenarios.laws.atom_sums import Term, over_atoms
from ruinlab.scenarios.laws.base import Array, Atoms, Law, LawsField
from ruinlab.scenarios.laws.catalogue import as_plain_law
from ruinlab.scenarios.laws.convolution import product_odds
from ruinlab.scenarios.laws.curve import Curve, continued_odds, fit_curve
from ruinlab.scenarios.laws.delegating import DelegatingLaw
from ruinlab.scenarios.laws.discrete import AtomicLaw, Constant, Steps
from ruinlab.scenarios.spec import key, spec

MAX_ATOMS = 20_000_000
_FEW_ATOMS = 24
_CHIEF_KINKS = 128
_FAR_LEVEL = 1e-140
_GRAINS = 1e7  # Below so many of a factor's smallest steps, the cdf is continued as a power.


@spec
class Product(DelegatingLaw):
    """The product of independent `factors`. For a surplus treaty the first is the sum insured."""

    tag: ClassVar[str] = "product"
    _near_misses: ClassVar = dict.fromkeys(("components", "laws"), "Give factors.")

    factors: LawsField = key(checks.list_of(as_plain_law))

    @property
    def _inner(self) -> Law:
        return _multiplied(self.factors)

    def _support(self) -> tuple[float, float]:
        return _support(self.factors)

    def _moment(self, k: float) -> float:
        return _times(factor.moment(k) for factor in self.factors)

    def _tail_index(self) -> float:
        return min(factor.tail_index for factor in self.factors)

    def _mgf_radius(self) -> float:
        return _mgf_radius(self.factors)

    def _phase_type(self) -> tuple[Array, Array] | None:
        varying = [law for law in self.factors if law.support[0] < law.support[1]]
        scale = _times(law.support[0] for law in self.factors if law not in varying)
        form = varying[0].as_phase_type() if len(varying) == 1 and scale else None
        return (form[0], form[1] / scale) if form else None


def _times(numbers: Iterable[float]) -> float:
    numbers = list(numbers)
    return 0.0 if 0 in numbers else math.prod(numbers)


def _groups(factors: Sequence[Law]) -> list[list[Law]]:
    """The discrete factors and the others, each multiplied among themselves first."""
    groups = ([law for law in factors if law.is_discrete == kind] for kind in (True, False))
    return [group for group in groups if group]


def _support(factors: Sequence[Law]) -> tuple[float, float]:
    # Rounding depends on the order, and the ends must match the outer atoms.
    low, high = (
        _times(_times(law.support[end] for law in group) for group in _groups(factors))
        for end in (0, 1)
    )
    return low, high


def _mgf_radius(factors: Sequence[Law]) -> float:
    radii = [law.mgf_radius for law in factors if law.support[1] == math.inf]
    if len(radii) == 1:
        return radii[0] / math.prod(law.support[1] for law in factors if law.support[1] < math.inf)
    # A second unbounded factor stretches an exponential tail without end.
    return 0.0 if any(radius < math.inf for radius in radii) else math.nan


@functools.lru_cache(maxsize=32)
def _multiplied(factors: tuple[Law, ...]) -> Law:
    if _support(factors)[1] == 0:
        return Constant(0.0)
    return functools.reduce(
        _paired, (functools.reduce(_paired, group) for group in _groups(factors))
    )


def _paired(first: Law, second: Law) -> Law:
    if not first.is_discrete:
        return _Pair(first, second)
    if second.is_discrete and max(first.support[1], second.support[1]) < math.inf:
        return _AtomPairs(first, second)
    is_smooth = not np.any(second.kinks() > 0)
    if is_smooth and len(first.atoms()[0]) > _FEW_ATOMS:
        return _Pair(first, second)
    return _ScaledCopies(first, second)


def _all_products(first: Array, second: Array) -> Array:
    if len(first) * len(second) > MAX_ATOMS:
        raise ScenarioError(
            f"a product of factors with {len(first):,} and {len(second):,} values has more than "
            f"the limit of {MAX_ATOMS:,}; group the values of one into bands."
        )
    return np.outer(first, second).ravel()


def _grain(law: Law) -> float:
    """The rounding near 0, over the median, where a deductible equals the least loss."""
    if law.is_discrete or law.support[0] > 0 or law.cdf(0.0) > 1e-9:
        return 0.0
    amounts = law.quantile(np.geomspace(1e-300, 0.5, 300))
    if amounts[0] < amounts[1] or not amounts[-1]:
        return 0.0
    step = float(amounts[amounts > 0][0] / amounts[-1])
    return step if step < 1e-12 else 0.0  # A wider one is the law's own, and no rounding.


@spec
class _Pair(Law):
    """Two factors, whose product's log-odds are integrated once and then interpolated."""

    first: Law
    second: Law

    @cached_property
    def _curve(self) -> Curve:
        both, (low, high) = (self.first, self.second), self.support
        start = low or max(math.prod(law.mesh[law.mesh > 0][0] for law in both), 1e-290)
        if high == math.inf:
            high = min(math.prod(law.tail_quantile(_FAR_LEVEL) for law in both), 1e290)
        if grain := max(map(_grain, both)):
            grain *= math.prod(law.tail_quantile(law.tail(0.0) / 2) for law in both)
        start, kinks = max(start, _GRAINS * grain), self.kinks()
        cuts = np.r_[start, kinks[(kinks > start) & (kinks < high)], high]
        return fit_curve(lambda x: product_odds(*both, x, grain), cuts, offset=grain / 1e-16)

    def _odds(self, x: Array) -> Array:
        odds = continued_odds(self._curve, x, self.tail_index, self.mgf_radius)
        values, masses = self.atoms()
        at_start = masses[values == self.support[0]].sum()
        return fill(odds, x == self.support[0], lambda _: np.log((1 - at_start) / at_start), x)

    def _log_tail(self, x: Array) -> Array:
        return -np.logaddexp(0.0, -self._odds(x))

    def _cdf(self, x: Array) -> Array:
        return 1 / (1 + np.exp(self._odds(x)))

    def _moment(self, k: float) -> float:
        return self.first.moment(k) * self.second.moment(k)

    def _support(self) -> tuple[float, float]:
        return _support((self.first, self.second))

    def _atoms(self) -> Atoms:
        (a, a_masses), (b, b_masses) = self.first.atoms(), self.second.atoms()
        a_zero, b_zero = a_masses[a == 0].sum(), b_masses[b == 0].sum()
        values = np.r_[0.0, _all_products(a[a > 0], b[b > 0])]
        masses = _all_products(a_masses[a > 0], b_masses[b > 0])
        return merged_atoms(values, np.r_[a_zero + b_zero - a_zero * b_zero, masses])

    def _kinks(self) -> Array:
        return _all_products(self.first.kinks(), self.second.kinks())

    def _mesh_hints(self) -> Array:
        return self._curve.edges

    def _tail_index(self) -> float:
        return min(self.first.tail_index, self.second.tail_index)

    def _mgf_radius(self) -> float:
        return _mgf_radius((self.first, self.second))


class _ScaledCopies(_Pair):
    """A discrete first factor makes a mixture of scaled copies of the second."""

    def _mean_of(self, x: Array, term: Term) -> Array:
        return over_atoms(self.first, self.second, x, term)

    def _tail(self, x: Array) -> Array:
        return self._mean_of(x, lambda y, _: self.second.tail(y))

    def _log_tail(self, x: Array) -> Array:
        tail = self._tail(x)
        values, masses = self.first.atoms()

        def largest_copy(y: Array) -> Array:
            return math.log(masses[-1]) + self.second.log_tail(y / values[-1])

        return fill(np.log(tail), tail < 1e-305, largest_copy, x)

    def _cdf(self, x: Array) -> Array:
        return self.first.cdf(0.0) + self._mean_of(x, lambda y, _: self.second.cdf(y))

    def _limited_mean(self, x: Array) -> Array:
        return self._mean_of(x, lambda y, scale: scale * self.second.limited_mean(y))

    def _stop_loss(self, x: Array) -> Array:
        return self._mean_of(x, lambda y, scale: scale * self.second.stop_loss(y))

    def _kinks(self) -> Array:
        # Each of many copies bends the sum very little, but for the largest, which stand alone.
        kinks = np.unique(super()._kinks())
        return np.r_[kinks[:: max(len(kinks) // _CHIEF_KINKS, 1)], kinks[-_CHIEF_KINKS:]]

    def _mesh_hints(self) -> Array:
        values = self.first.atoms()[0]
        scales = values if len(values) <= _FEW_ATOMS else values[[0, -1]]
        return np.r_[np.outer(scales, self.second.mesh).ravel(), super()._kinks()]


@spec
class _AtomPairs(AtomicLaw):
    first: Law
    second: Law

    @cached_property
    def _steps(self) -> Steps:
        return Steps(*map(_all_products, self.first.atoms(), self.second.atoms()))
