"""Array helpers that the laws share."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Atoms = tuple[Array, Array]  # amounts, ascending, and their probabilities
L = TypeVar("L")


def elementwise(method: Callable[[L, Array], Array]) -> Callable[[L, ArrayLike], Any]:
    """Let a method written for flat arrays take any shape, or a number, and pass NaN through."""

    @functools.wraps(method)
    def wrapper(self: L, values: ArrayLike) -> Any:
        array = np.asarray(values, dtype=float)
        flat = array.ravel()
        missing = np.isnan(flat)
        with np.errstate(all="ignore"):
            if missing.any():
                result = np.full(flat.shape, np.nan)
                result[~missing] = method(self, flat[~missing])
            else:
                result = method(self, flat)
        return result.reshape(array.shape)[()]

    return wrapper


def fill(out: Array, where: NDArray[np.bool_], function: Callable[[Array], Any], x: Array) -> Array:
    """`out`, with `function(x)` written in, and evaluated, only `where`."""
    if where.any():
        out[where] = function(x[where])
    return out


def merged_atoms(values: ArrayLike, masses: ArrayLike) -> Atoms:
    distinct, index = np.unique(np.asarray(values, dtype=float), return_inverse=True)
    totals = np.bincount(index.ravel(), np.ravel(masses), len(distinct)).astype(float)
    return distinct[totals > 0], totals[totals > 0]
