"""One path's surplus from its payments, by the definition and apart from the engine's scan."""

import math

import numpy as np

from ruinlab.numerics.cells import Cell
from ruinlab.numerics.ties import TIE_TOLERANCE, up_to


class Surplus:
    """Works in present values, in which ruin is: payments so far > capital + premium so far.

    Results have a first axis over the cell's capitals.
    """

    def __init__(self, cell: Cell, times: np.ndarray, payments: np.ndarray) -> None:
        self._capital = np.array(cell.capital)[:, np.newaxis]
        self._premium = cell.prices.net_premium
        self._force = math.log1p(cell.portfolio.interest)
        self._periods = cell.portfolio.periods_per_year
        self._end = cell.horizon[-1]
        self._times = np.concatenate([[0.0], times])
        self._paid = np.concatenate([[0.0], np.cumsum(payments * np.exp(-self._force * times))])

    def after_claims(self) -> np.ndarray:
        return self._value(self._times[1:], self._paid[1:])

    def at(self, times: np.ndarray) -> np.ndarray:
        last = np.searchsorted(self._times, up_to(times), "right") - 1
        return self._value(times, self._paid[last])

    def ruin_times(self) -> np.ndarray:
        """The first monitored time with a surplus below zero; NaN if none is within the horizon."""
        seen = self._times
        if self._periods:
            seen = np.maximum(np.ceil(seen * self._periods / up_to(1)), 1) / self._periods
        if self._premium >= 0:
            short = self._paid > self._funds(seen) * (1 + TIE_TOLERANCE)
            first = np.where(short, seen, np.inf).min(axis=1)
        else:
            first = np.maximum(seen, self._drained()).min(axis=1)
        return np.where(first <= up_to(self._end), first, np.nan)

    def _drained(self) -> np.ndarray:
        """After each claim, when treaties that cost more than the premium would use up the rest."""
        years = np.maximum(self._capital * (1 + TIE_TOLERANCE) - self._paid, 0) / -self._premium
        if self._force:
            with np.errstate(divide="ignore"):
                years = -np.log1p(-np.minimum(self._force * years, 1)) / self._force
        return (np.floor(years * self._periods) + 1) / self._periods if self._periods else years

    def _funds(self, times: np.ndarray) -> np.ndarray:
        annuity = -np.expm1(-self._force * times) / self._force if self._force else times
        return self._capital + self._premium * annuity

    def _value(self, times: np.ndarray, paid: np.ndarray) -> np.ndarray:
        """A tie shows as exactly zero, so that the sign agrees with the verdict on ruin."""
        left = self._funds(times) - paid
        left[np.abs(left) <= TIE_TOLERANCE * paid] = 0.0
        with np.errstate(over="ignore", invalid="ignore"):
            return left * np.exp(self._force * times)
