"""How often each method's 95% interval covers the exact value, and its gain over plain counting.

The gain is the variance of plain counting over that of the method, at equal processor time and
without the time to set either up. Exits with 1 if a coverage is below 93%, or above 97% for a
method that does not count. Arguments choose methods: `python -m benchmarks.calibration ladder`.
"""

import math
import sys
import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import ruinlab as rl
from benchmarks.measuring import header, row
from ruinlab.numerics.cells import Cell, priced_cells
from ruinlab.simulate.jobs import Estimate
from ruinlab.simulate.methods import plan

SEEDS = 1000
COUNTING = ("plain", "aggregated")

EXPONENTIAL, LOMAX = rl.Exponential(1), rl.Lomax(shape=2.5, scale=1.5)
LOGNORMAL = rl.Lognormal(mu=0, sigma=1)
YEARLY, ONCE = rl.GammaMixing(0.05), rl.GammaMixing(0.004, redraw="once")


class Trial(NamedTuple):
    method: str
    model: str
    paths: int
    scenario: rl.Scenario


def book(
    rate: float, severity: object, capital: float, horizon: float, **keys: object
) -> rl.Scenario:
    model = {"frequency": rl.Poisson(rate), "severity": severity, "loading": 0.2} | keys
    return rl.Scenario.from_dict(model | {"capital": capital, "horizon": horizon})


def trials() -> list[Trial]:
    inf, ends = math.inf, {"monitoring": "yearly"}
    covered = {"mixing": YEARLY, "reinsurance": [rl.StopLoss(retention=8, limit=10)], **ends}
    return [
        Trial("plain", "exponential", 8192, book(10, EXPONENTIAL, 12, 2)),
        Trial(
            "aggregated",
            "20,000 claims a year",
            2048,
            book(2e4, EXPONENTIAL, 200, 1, loading=0.01, **ends),
        ),
        Trial("tilting", "exponential", 1024, book(10, EXPONENTIAL, 70, 5)),
        Trial(
            "tilting", "yearly mixing", 512, book(10, EXPONENTIAL, 70, inf, mixing=YEARLY, **ends)
        ),
        Trial("ladder", "lognormal", 512, book(1, LOGNORMAL, 400, inf, loading=0.1)),
        Trial("ladder", "Lomax", 1024, book(1, LOMAX, 10_000, inf, loading=0.1)),
        Trial("ladder", "Lomax, mixed once", 1024, book(1, LOMAX, 200, inf, mixing=ONCE)),
        Trial("cross-entropy", "Lomax", 4096, book(10, LOMAX, 10_000, 1)),
        Trial("cross-entropy", "lognormal", 4096, book(5, LOGNORMAL, 300, 3)),
        Trial(
            "cross-entropy",
            "stop-loss, yearly mixing",
            16384,
            book(5, EXPONENTIAL, 35, 3, **covered),
        ),
        Trial("cross-entropy", "interest", 1024, book(2, EXPONENTIAL, 20, inf, interest=0.2)),
    ]


def exact(scenario: rl.Scenario) -> float:
    return rl.theory(scenario, ["exact"]).ruin_probability.item()


def estimates(cell: Cell, method: str, paths: int, seeds: int) -> tuple[list[Estimate], float]:
    """One for each seed, and the seconds that a path takes."""
    (spec,) = plan([cell], method)
    job = spec.build()
    job.tally(0, 0, paths, lambda: None)
    started = time.process_time()
    tallies = [job.tally(seed, 0, paths, lambda: None) for seed in range(1, seeds + 1)]
    seconds = (time.process_time() - started) / (paths * seeds)
    own = ({name: sums[0] for name, sums in tally.items()} for tally in tallies)
    return [spec.estimate(tally, paths) for tally in own], seconds


def plain_seconds(cell: Cell) -> float:
    """An infinite horizon is given the time in which the profit matches the capital."""
    (capital,), (horizon,) = cell.capital, cell.horizon
    years = horizon if horizon < math.inf else capital / cell.prices.expected_profit
    paths = 16 * math.ceil(1e5 / (cell.portfolio.steps_per_year * years))
    return estimates(replace(cell, horizon=(years,)), "plain", paths, 3)[1]


def main(methods: list[str]) -> int:
    header("Method", "Model", "Horizon", "Exact", "Paths", "Coverage", "Bias", "Gain")
    failed = False
    for method, model, paths, scenario in trials():
        if methods and method not in methods:
            continue
        truth, (cell,) = exact(scenario), priced_cells(scenario)
        found, seconds = estimates(cell, method, paths, SEEDS)
        values = np.array([each.probability.item() for each in found])
        coverage = np.mean([each.lower.item() <= truth <= each.upper.item() for each in found])
        gain = truth * (1 - truth) * plain_seconds(cell) / (values.var() * paths * seconds)
        case = f"`{method}`", model, f"{cell.horizon[0]:g}", f"{truth:.2e}", f"{paths:,}"
        bias = f"{values.mean() / truth - 1:+.2%} ± {values.std() / truth / math.sqrt(SEEDS):.2%}"
        row(*case, f"{coverage:.1%}", bias, f"{1 if method == 'plain' else gain:.2g}")
        failed |= not (coverage >= 0.93 and (coverage <= 0.97 or method in COUNTING))
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
