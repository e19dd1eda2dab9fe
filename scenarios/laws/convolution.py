"""The tail and the cdf of a product of two independent amounts, each to its own precision."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ruinlab.scenarios.laws.arrays import fill
from ruinlab.scenarios.laws.atom_sums import over_atoms
from ruinlab.scenarios.laws.base import Array, Law
from ruinlab.scenarios.laws.mesh import log_odds

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
# The rule's polynomial must also foretell the integrand just inside both ends.
_ENDS = np.array([-1.0, 1.0]) * (1 - 1e-7)
_vander = np.polynomial.legendre.legvander
_TO_ENDS = (_vander(_ENDS, 15) @ np.linalg.inv(_vander(_NODES, 15))).T
_POSITIONS = (np.r_[_ENDS[0], _NODES, _ENDS[1]] + 1) / 2
_HALF_GRID = np.array([2.0, 4, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 704])
_GRID = np.r_[-_HALF_GRID[::-1], 0.0, _HALF_GRID]
_BATCH = 200_000
_MAX_HALVINGS = 44


def product_odds(first: Law, second: Law, x: Array, grain: float) -> Array:
    """log(tail / cdf) of the product, for x > 0. Rounding may move the product by `grain`."""
    tail = _expected(first, second, second.tail, x, grain)
    cdf = fill(1 - tail, tail > 0.9, lambda y: _expected(first, second, second.cdf, y, grain), x)
    return np.log(np.where(tail > 0.9, 1 - cdf, tail)) - np.log(cdf)


def _expected(
    first: Law, second: Law, chance: Callable[[Array], Array], x: Array, grain: float
) -> Array:
    """E chance(x / first)."""
    if first.is_discrete:
        at_zero = first.cdf(0.0) * chance(np.array(np.inf))
        return at_zero + over_atoms(first, second, x, lambda other, _: chance(other))
    rows = max(_BATCH // (18 * (len(_GRID) + 2 * len(first.kinks()) + len(second.kinks()))), 1)
    parts = np.split(x, np.arange(rows, len(x), rows))
    return np.concatenate([_integral(first, second, chance, part, grain) for part in parts])


def _logistic(odds: Array) -> Array:
    return 1 / (1 + np.exp(-odds))


def _amounts(law: Law, odds: Array) -> Array:
    out = fill(np.empty_like(odds), odds < 0, lambda y: law.tail_quantile(_logistic(y)), odds)
    return fill(out, odds >= 0, lambda y: law.quantile(_logistic(-y)), odds)


def _first_panels(first: Law, second: Law, x: Array) -> tuple[NDArray[np.intp], Array, Array]:
    """(index into x, start, width) in the first law's log-odds, cut wherever either has a kink."""
    own = np.r_[first.kinks(), np.nextafter(first.atoms()[0], -1)]
    fixed = np.r_[_GRID, log_odds(first, own)]
    moving = log_odds(first, x[:, None] / second.kinks())
    cuts = np.sort(np.clip(np.c_[np.tile(fixed, (len(x), 1)), moving], _GRID[0], _GRID[-1]))
    owner, column = np.nonzero(np.diff(cuts) > 0)
    return owner, cuts[owner, column], np.diff(cuts)[owner, column]


def _integral(
    first: Law, second: Law, chance: Callable[[Array], Array], x: Array, grain: float
) -> Array:
    """An adaptive Gauss rule over the first law's quantiles, so that no density is needed."""

    def evaluate(positions: Array) -> tuple[Array, Array, Array]:
        # Most panels serve many x, and quantiles are the costly part.
        panels, index = np.unique(start + 1j * width, return_inverse=True)
        odds = panels.real[:, None] + panels.imag[:, None] * positions
        amounts = _amounts(first, odds)[index]
        return (
            amounts,
            chance(x[owner, None] / amounts),
            (_logistic(odds) * _logistic(-odds))[index],
        )

    owner, start, width = _first_panels(first, second, x)
    # The chance is monotone, so its ends bound a panel's part. Most panels add nothing.
    _, chances, density = evaluate(_POSITIONS[[0, -1]])
    mass = density.max(axis=1) * np.minimum(width, 1)
    least = np.bincount(owner, mass * chances.min(axis=1), len(x))
    kept = mass * chances.max(axis=1) > 1e-17 * least[owner]
    owner, start, width = owner[kept], start[kept], width[kept]
    total = np.zeros(len(x))
    for halvings in range(_MAX_HALVINGS + 1):
        amounts, chances, density = evaluate(_POSITIONS)
        terms = chances * density
        parts = (terms[:, 1:-1] * _WEIGHTS).sum(axis=1) * width / 2
        error = np.abs(terms[:, 1:-1] @ _TO_ENDS - terms[:, [0, -1]]).max(axis=1) * width
        estimate = np.maximum(total + np.bincount(owner, parts, len(x)), least)
        spread = np.fmax(np.log(amounts[:, 0] / amounts[:, -1]), 1e-16)
        rounding = 1e-14 * np.ptp(chances, axis=1) / spread * density.max(axis=1) * width
        rough = error > (1e-10 + 100 * grain / x[owner]) * estimate[owner] + rounding + 1e-300
        rough &= (halvings < _MAX_HALVINGS) & (np.bincount(owner, rough, len(x)) < 2000)[owner]
        total += np.bincount(owner[~rough], parts[~rough], len(x))
        if not rough.any():
            break
        owner, width = np.tile(owner[rough], 2), np.tile(width[rough] / 2, 2)
        start = np.r_[start[rough], start[rough] + width[: len(width) // 2]]
    return total
