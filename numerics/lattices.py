"""Laws on equally spaced points, and the way there and back by FFT."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ruinlab.numerics.ties import TIE_TOLERANCE
from ruinlab.scenarios import Law

_MOST_STEPS_IN_A_SPAN = 10**7
_MOST_KEPT_POINTS = 2**14
FULL_DAMPING = 24.0  # balances the mass that wraps round, exp(-24), against rounding, 1e-16 exp(12)


@dataclass(frozen=True, eq=False)
class Lattice:
    """masses[k] at (first + k) * step, and the mass `beyond` somewhere above the last point."""

    step: float
    masses: np.ndarray
    first: int = 0
    beyond: float = 0.0

    @cached_property
    def points(self) -> np.ndarray:
        return (self.first + np.arange(len(self.masses))) * self.step

    @property
    def top(self) -> float:
        """The first point not held: limited means are right up to here."""
        return (self.first + len(self.masses)) * self.step

    @cached_property
    def tails(self) -> np.ndarray:
        """The mass above each point."""
        return np.append(np.cumsum(self.masses[:0:-1])[::-1], 0.0) + self.beyond

    def tail(self, x: ArrayLike) -> np.ndarray:
        """P(S > x). A point that ties with x does not exceed it."""
        index = np.floor(np.asarray(x, float) * (1 + TIE_TOLERANCE) / self.step) - self.first
        inside = np.clip(index, 0, len(self.masses) - 1).astype(int)
        return np.where(index < 0, 1.0, np.clip(self.tails[inside], 0.0, 1.0))

    def limited_mean(self, x: ArrayLike) -> np.ndarray:
        """E min(S, x), for x up to `top`."""
        start = self.first * self.step
        means = start + self.step * np.append(0.0, np.cumsum(self.tails))
        x = np.asarray(x, float)
        return np.minimum(x, np.interp(x, np.append(self.points, self.top), means))

    def smooth_tail(self, x: ArrayLike) -> np.ndarray:
        """P(S > x) for a law with a density, of which `tails` are the means over each step."""
        middles = self.points + self.step / 2
        return np.clip(np.interp(np.asarray(x, float), middles, self.tails), 0.0, 1.0)


def mean_tails(law: Law, step: float, size: int) -> np.ndarray:
    """The mean of P(X > x) over each step: the tail of the lattice law that keeps X's mean."""
    edges = step * np.arange(size + 1)
    used = size if law.support[1] >= edges[-1] else min(size, int(law.support[1] / step) + 1)
    mean = law.moment(1)
    # Each difference is taken where it does not cancel: limited means first, then stop-losses.
    turn = used
    if math.isfinite(mean):
        probes = np.unique(np.geomspace(1, used, 24).astype(int))
        past_half = law.limited_mean(edges[probes]) > mean / 2
        turn = int(probes[np.argmax(past_half)]) if past_half.any() else used
    tails = np.zeros(size)
    tails[:turn] = np.diff(law.limited_mean(edges[: turn + 1])) / step
    if turn < used:
        tails[turn:used] = -np.diff(law.stop_loss(edges[turn : used + 1])) / step
    return np.clip(tails, 0.0, 1.0)


# The cells of a sweep often put the same claims on the same lattice.
_recent_mean_tails = lru_cache(maxsize=128)(mean_tails)


def neighbours(places: np.ndarray, size: int) -> list[tuple[np.ndarray, np.ndarray]]:
    """The two of `size` points nearest each place, with its shares; the last takes the rest."""
    places = np.clip(places, 0, size - 1)
    below = np.minimum(places.astype(int), size - 2)
    return [(below, 1 - (places - below)), (below + 1, places - below)]


def spread(amounts: np.ndarray, masses: np.ndarray, step: float, size: int) -> np.ndarray:
    """Masses at any amounts, split between their neighbouring points."""
    sides = neighbours(amounts / step, size)
    return np.add(*(np.bincount(points, masses * shares, size) for points, shares in sides))


def atoms_between(law: Law, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each amount split between the nearest of the points, from 0; the last takes the rest."""
    points = points[np.diff(points, prepend=-math.inf) > 1e-9 * points]
    tails = np.diff(law.limited_mean(points)) / np.diff(points)
    return points, -np.diff(tails, prepend=1.0, append=0.0)


def common_span(amounts: Iterable[float] | np.ndarray) -> float | None:
    """The largest step of which every amount is a whole multiple, if there is a usable one."""
    values = np.unique(np.fromiter(amounts, float))
    values = values[values > 0]
    if not len(values):
        return None
    step = float(values[0])
    while values[-1] / step <= _MOST_STEPS_IN_A_SPAN:
        ratios = values / step
        off = np.abs(ratios - ratios.round()) > 1e-13 * ratios
        if not off.any():
            return step
        parts = Fraction(float(ratios[np.argmax(off)])).limit_denominator(10**6).denominator
        if parts == 1:
            return None
        step /= parts
    return None


@dataclass(frozen=True)
class Circle:
    """The points z, just inside the unit circle, at which generating functions are taken.

    There are twice `size` of them and the radius damps high amounts, so that mass above the
    lattice does not wrap round onto it, however heavy the tail.
    """

    step: float
    size: int
    damping: float = FULL_DAMPING
    matched: bool = False  # keep each claim's variance as well as its mean

    @cached_property
    def log_points(self) -> np.ndarray:
        return -(self.damping + 2j * np.pi * np.arange(self.size + 1)) / (2 * self.size)

    @cached_property
    def decay(self) -> np.ndarray:
        return np.exp(-self.damping * np.arange(self.size) / (2 * self.size))

    @cached_property
    def less_one(self) -> np.ndarray:
        return np.expm1(self.log_points)

    def from_tails(self, tails: np.ndarray) -> np.ndarray:
        """E z^X - 1, with X capped at the top. Going by the tail keeps it precise near z = 1."""
        return self.less_one * np.fft.rfft(tails * self.decay, 2 * self.size)

    def from_law(self, law: Law) -> np.ndarray:
        """E z^X - 1, with each amount split between its two neighbouring points.

        The split keeps the mean and adds variance, which `matched` takes out again by a second
        difference. The result stays in the unit disc, and is sound for sums of many claims.
        """
        find = _recent_mean_tails if self.size <= _MOST_KEPT_POINTS else mean_tails
        tails = find(law, self.step, self.size)
        deficit = self.from_tails(tails)
        if not self.matched:
            return deficit
        second = law.layer_moment(2, 0.0, self.step * self.size) / self.step**2
        added = float(tails @ (2 * np.arange(self.size) + 1)) - second
        return deficit - min(max(added, 0.0), tails[0], 0.25) / 2 * self.less_one**2

    def masses(self, transform: np.ndarray) -> np.ndarray:
        return np.fft.irfft(transform, 2 * self.size)[..., : self.size] / self.decay

    def lattice(self, transform: np.ndarray, first: int = 0) -> Lattice:
        """The law with this E z^(S - first), known to have no mass below the point `first`."""
        masses = self.masses(transform)
        return Lattice(self.step, masses, first, max(1 - float(masses.sum()), 0.0))


def lightly_damped(
    build: Callable[[Circle], Lattice], step: float, size: int, matched: bool = False
) -> Lattice:
    """Build the lattice with no more damping than its mass beyond needs: less rounding error."""
    lattice = build(Circle(step, size, FULL_DAMPING / 4, matched))
    if lattice.beyond < 1e-11:
        return lattice
    needed = FULL_DAMPING + 2 / 3 * math.log(lattice.beyond)
    return build(Circle(step, size, needed, matched))


def aligned(step: float, span: float | None) -> float:
    """The least step from `step` on that divides the span by a power of two, if there is one."""
    if span is None or span < step:
        return step
    return span / 2 ** math.floor(math.log2(span / step))


def complex_log1p(z: np.ndarray) -> np.ndarray:
    """log(1 + z), precise for small complex z, which NumPy's own is not."""
    with np.errstate(divide="ignore", invalid="ignore"):
        near = 0.5 * np.log1p(z.real * (2 + z.real) + z.imag**2)
        size = np.where(np.abs(z) < 0.5, near, np.log(np.maximum(np.abs(1 + z), 1e-300)))
    return size + 1j * np.arctan2(z.imag, 1 + z.real)
