"""Which horizon and which monitoring a formula speaks of. Each rule gives a reason, or ""."""

import math

from ruinlab.numerics.ties import monitored_dates


def always(horizon: float, periods: int) -> str:
    return ""


def ultimate(horizon: float, periods: int) -> str:
    return "" if math.isinf(horizon) else "it speaks of ultimate ruin only (horizon inf)"


def continuous(horizon: float, periods: int) -> str:
    return "it speaks of continuous monitoring only" if periods else ""


def ultimate_continuous(horizon: float, periods: int) -> str:
    return continuous(horizon, periods) or ultimate(horizon, periods)


def finite_continuous(horizon: float, periods: int) -> str:
    return continuous(horizon, periods) or (
        "it speaks of a finite horizon only" if math.isinf(horizon) else ""
    )


def one_period(horizon: float, periods: int) -> str:
    if periods and monitored_dates(horizon, periods) == 1:
        return ""
    return 'it speaks of one monitored date only, as with monitoring "yearly" and horizon 1'
