"""What every law can do, and how a policy's deductible and limit change it.

The public methods speak of the amount paid, min(max(X - deductible, 0), limit), for a `Loss` X.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from ruinlab.scenarios.errors import invalid
from ruinlab.scenarios.laws.arrays import Array, Atoms, elementwise, fill, merged_atoms
from ruinlab.scenarios.laws.inversion import Inverter
from ruinlab.scenarios.laws.loss import Loss
from ruinlab.scenarios.laws.mesh import build_mesh
from ruinlab.scenarios.laws.quadrature import TailIntegrals
from ruinlab.scenarios.spec import key, spec
from ruinlab.scenarios.typed import ScipyDistribution, Table, Takes
from ruinlab.scenarios.values import non_negative, positive_or_inf

# A difference this much smaller than its terms has lost too many digits.
_CANCELLATION = 1e-4
_MANY_KINKS = 200


@spec
class Law(Loss):
    """The law of a non-negative amount, after any policy `deductible` and `limit`."""

    _tag_key: ClassVar[str] = "law"

    deductible: float = key(non_negative, default=0.0, kw_only=True)
    limit: float = key(positive_or_inf, default=math.inf, kw_only=True)

    @cached_property
    def _inverter(self) -> Inverter:
        return Inverter(self.ground_up)

    @cached_property
    def _integrals(self) -> TailIntegrals:
        return TailIntegrals(self.ground_up)

    @property
    def has_terms(self) -> bool:
        return self.deductible > 0 or self.limit < math.inf

    @property
    def ground_up(self) -> Self:
        """The same law without its deductible and limit."""
        return self._without_terms if self.has_terms else self

    @cached_property
    def _without_terms(self) -> Self:
        return self.unchecked_copy(deductible=0.0, limit=math.inf)

    def _paid(self, loss: ArrayLike) -> Array:
        return np.clip(np.asarray(loss, dtype=float) - self.deductible, 0.0, self.limit)

    def _loss(self, paid: Array) -> Array:
        """The loss behind a payment. Rounding must not move it to the wrong side of an atom."""
        if self.deductible == 0:
            return paid
        loss = paid + self.deductible
        if not len(self.ground_up.atoms()[0]):
            return loss
        loss = np.where(loss - self.deductible > paid, np.nextafter(loss, 0), loss)
        above = np.nextafter(loss, np.inf)
        return np.where(above - self.deductible <= paid, above, loss)

    @cached_property
    def support(self) -> tuple[float, float]:
        low, high = self._paid(self._support())
        return float(low), float(high)

    def _over_support(
        self, x: Array, inner: Callable[[Array], Array], below: float, above: float
    ) -> Array:
        low, high = self.support
        inside = (x >= low) & (x < high)
        if inside.all() and not self.deductible:
            return inner(x) if x.size else x
        start, end = self._support()
        edges = np.where(x < low, below, above)
        return fill(edges, inside, lambda paid: inner(np.clip(self._loss(paid), start, end)), x)

    @elementwise
    def log_tail(self, x: Array) -> Array:
        """log P(amount > x)."""
        return np.minimum(self._over_support(x, self._log_tail, 0.0, -np.inf), 0.0)

    @elementwise
    def tail(self, x: Array) -> Array:
        """P(amount > x)."""
        return np.clip(self._over_support(x, self._tail, 1.0, 0.0), 0.0, 1.0)

    @elementwise
    def cdf(self, x: Array) -> Array:
        """P(amount <= x)."""
        return np.clip(self._over_support(x, self._cdf, 0.0, 1.0), 0.0, 1.0)

    def _invert(
        self,
        p: Array,
        near: Callable[..., Array],
        far: Callable[..., Array],
        ends: tuple[float, float],
    ) -> Array:
        loss = np.select([p == 0, p == 1], list(ends), np.nan)
        fill(loss, (p > 0) & (p <= 0.5), near, p)
        fill(loss, (p > 0.5) & (p < 1), far, 1 - p)
        return self._paid(np.clip(loss, min(ends), max(ends)))

    @elementwise
    def quantile(self, p: Array) -> Array:
        """The least x with P(amount <= x) >= p."""
        return self._invert(p, self._quantile, self._tail_quantile, self._support())

    @elementwise
    def tail_quantile(self, q: Array) -> Array:
        """The least x with P(amount > x) <= q; accurate however small q is."""
        return self._invert(q, self._tail_quantile, self._quantile, self._support()[::-1])

    @cached_property
    def tail_index(self) -> float:
        """Moments are finite below this order, and infinite from it on."""
        return math.inf if self.support[1] < math.inf else self._tail_index()

    @cached_property
    def mgf_radius(self) -> float:
        """sup of r with E exp(r amount) finite: 0 if heavy, inf if bounded, NaN if unknown."""
        return math.inf if self.support[1] < math.inf else self._mgf_radius()

    @cached_property
    def _known_moments(self) -> dict[float, float]:
        return {0: 1.0}

    def moment(self, k: float) -> float:
        """E amount^k for k >= 0; inf where it diverges."""
        if k not in self._known_moments:
            self._known_moments[k] = self.layer_moment(k, 0.0, math.inf)
        return self._known_moments[k]

    def layer_moment(self, k: float, start: float, width: float) -> float:
        """E min((amount - start)+, width)^k for k > 0."""
        if not k > 0:
            raise invalid("k", k, "ask for a moment of order above 0")
        if start >= self.support[1] or width <= 0:
            return 0.0
        start, width = start + self.deductible, min(width, self.limit - start)
        if width == math.inf and k >= self.tail_index:
            return math.inf
        with np.errstate(all="ignore"):
            try:
                if start == 0 and width == math.inf:
                    return float(self._moment(k))
                if k == 1:
                    return float(
                        self.ground_up._layer_mean(np.array([start]), np.array([width]))[0]
                    )
                return float(self._layer_moment(k, start, width))
            except OverflowError:
                return math.inf

    @property
    def standard_deviation(self) -> float:
        second = self.moment(2)
        if self.support[0] == self.support[1]:
            return 0.0
        return second if second == math.inf else math.sqrt(max(second - self.moment(1) ** 2, 0.0))

    @elementwise
    def limited_mean(self, x: Array) -> Array:
        """E min(amount, x)."""
        low, high = self.support
        out = fill(x.copy(), x >= high, lambda _: self.moment(1), x)
        inside = (x > low) & (x < high)
        if not self.deductible:
            return fill(out, inside, self._limited_mean, x)
        layer = self.ground_up._layer_mean
        return fill(out, inside, lambda y: layer(np.full_like(y, self.deductible), y), x)

    @elementwise
    def stop_loss(self, x: Array) -> Array:
        """E (amount - x)+, relatively accurate in the far tail."""
        low, high = self.support
        if self.tail_index <= 1:
            return np.where(x < high, np.inf, 0.0)
        out = fill(np.zeros_like(x), x <= low, lambda y: self.moment(1) - y, x)
        inside = (x > low) & (x < high)
        if not self.has_terms:
            return np.maximum(fill(out, inside, self._stop_loss, x), 0.0)
        layer = self.ground_up._layer_mean
        return fill(out, inside, lambda y: layer(y + self.deductible, self.limit - y), x)

    def _layer_mean(self, start: Array, width: Array) -> Array:
        """The tail's integral over each layer, for a law without terms."""
        end = start + width
        if np.all(end == np.inf):
            return self.stop_loss(start)
        below, above = self.limited_mean(end), self.stop_loss(start)
        mean = np.where(
            above < below, above - self.stop_loss(end), below - self.limited_mean(start)
        )
        thin = mean < _CANCELLATION * np.minimum(above, below)
        if thin.any():
            mean[thin] = self._integrals.between(start[thin], width[thin])
        return mean

    @cached_property
    def _paid_atoms(self) -> Atoms:
        values, masses = self._atoms()
        if not self.has_terms:
            return values, masses
        loss, paid = self.ground_up, self._paid(values)
        inside = (paid > 0) & (paid < self.limit)
        top = self.deductible + self.limit
        at_limit = loss.tail(top) + masses[(paid == self.limit) & (values <= top)].sum()
        return merged_atoms(
            np.r_[0.0, paid[inside], self.limit],
            np.r_[loss.cdf(self.deductible), masses[inside], at_limit],
        )

    def atoms(self) -> Atoms:
        """The amounts that have a probability of their own, ascending, and those probabilities."""
        return self._paid_atoms

    @cached_property
    def is_discrete(self) -> bool:
        # A heavy tail counts, however little probability it has.
        has_all = self.atoms()[1].sum() > 1 - 1e-13
        return bool(has_all and self.mgf_radius != 0 and self.tail_index == math.inf)

    def kinks(self) -> Array:
        """Where the law is not smooth, ascending: atoms, joins and finite ends of the support."""
        points = self._paid(np.r_[self._kinks(), self._atoms()[0], self._support()])
        return np.unique(points[np.isfinite(points)])

    @cached_property
    def mesh(self) -> Array:
        """Ascending points between which the tail is smooth enough for a Gauss rule."""
        with np.errstate(all="ignore"):
            return build_mesh(self, self._paid(self._mesh_hints()), self.kinks())

    @cached_property
    def _coarse_mesh(self) -> Array:
        """The mesh with all atoms, but only some of very many other kinks: enough for brackets."""
        atoms = self.atoms()[0]
        others = np.setdiff1d(self.kinks(), atoms)
        if len(others) <= _MANY_KINKS:
            return self.mesh
        kinks = np.unique(np.r_[atoms, others[:: len(others) // _MANY_KINKS], others[-1]])
        with np.errstate(all="ignore"):
            return build_mesh(self, np.empty(0), kinks)

    def as_phase_type(self) -> tuple[Array, Array] | None:
        """(initial, generator), or None. What `initial` lacks of 1 is an atom at 0."""
        form = self._phase_type() if self.limit == math.inf else None
        if form is None or not self.deductible:
            return form
        from scipy.linalg import expm

        initial, generator = form
        return initial @ expm(generator * self.deductible), generator

    def rebuilt(self, entries: Mapping[str, Any]) -> Self:
        stated = self.entries()
        changed = {k for k in (*stated, *entries) if stated.get(k) is not entries.get(k)}
        if changed - {"deductible", "limit"}:
            return super().rebuilt(entries)
        # Only the terms differ: share the data, and all that is known about the loss.
        terms = Law._from_entries({name: entries.get(name) for name in Law.keys})
        copy = self.unchecked_copy(deductible=terms.deductible, limit=terms.limit)
        copy.__dict__["_without_terms"] = self.ground_up
        return copy


LawLike = Law | Table | ScipyDistribution
LawField = Takes[LawLike, Law]
LawsField = Takes[Iterable[LawLike], tuple[Law, ...]]
