"""The rules for ties of money and of time, shared by the engine and the formulas."""

import numpy as np
from numpy.typing import ArrayLike

# Ruin is loss > (capital + premium earned) * (1 + TIE_TOLERANCE): rounding never makes a tie ruin.
TIE_TOLERANCE = 1e-10
# Likewise a claim or a date up to horizon * (1 + TIME_TOLERANCE) is within the horizon.
TIME_TOLERANCE = 1e-11


def up_to(times: ArrayLike) -> np.ndarray:
    """The last moment that counts as each time, so that 0.1 + 0.1 + 0.1 is within 0.3."""
    return np.multiply(times, 1 + TIME_TOLERANCE)


def monitored_dates(horizon: ArrayLike, periods_per_year: int) -> np.ndarray:
    """How many dates of periodic monitoring each horizon holds."""
    return np.floor(up_to(np.multiply(horizon, periods_per_year)))
