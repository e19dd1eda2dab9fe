"""The engine against NumPy and numba, and what each feature costs. All through `rl.run`."""

import argparse
import math
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from operator import call
from typing import Any

import numpy as np

import ruinlab as rl
from benchmarks import baselines
from benchmarks.measuring import CASES, best_seconds, fresh_process, header, row
from ruinlab.simulate.compiled.lanes import IS_WIDE

MAIN = rl.load(CASES / "core" / "benchmark.toml")
SIZES = rl.Lognormal(0, 1)
WITHOUT_AVX512 = {"NUMBA_CPU_NAME": "x86-64-v3", "NUMBA_CPU_FEATURES": "+avx2,+fma,+bmi,+bmi2"}


def changed(**keys: Any) -> rl.Scenario:
    return rl.Scenario.from_dict(MAIN.to_dict() | keys)


def job(scenario: rl.Scenario, paths: int, **options: Any) -> Callable[[], Any]:
    return partial(rl.run, scenario, paths=paths, seed=1, **{"workers": 1, **options})


def against_others(
    title: str, scenario: rl.Scenario, paths: int, others: dict[str, Callable[..., np.ndarray]]
) -> None:
    """The first of `others` is the baseline. They run a fifth of the paths."""
    rate, (horizon,) = scenario.portfolio.rates()[0], scenario.horizon
    model = rate, horizon, 1.1 * rate * math.exp(0.5), np.array(scenario.capital)
    calls = {name: partial(other, paths // 5, *model) for name, other in others.items()}
    ours = job(scenario, paths)().ruin_probability.values[:, 0]
    for name, rival in calls.items():
        if (abs(rival() - ours) > 4 * np.sqrt(ours * (1 - ours) * 6 / paths)).any():
            raise SystemExit(f"{name} and ruinlab disagree.")
    seconds = best_seconds(calls | {"ruinlab": job(scenario, paths)})
    seconds |= {name: 5 * seconds[name] for name in others}
    header(title, "ns per claim", "Times NumPy")
    for name, taken in seconds.items():
        per_claim = taken / (paths * rate * horizon) * 1e9
        row(name, f"{per_claim:.2f}", f"{seconds[next(iter(others))] / taken:.1f}")


def main_job(title: str = "The main job, one core") -> None:
    others = {"The best NumPy": baselines.numpy_long_paths, "A numba loop": baselines.numba_loop}
    against_others(title, MAIN, 100_000, others)


def without_avx512() -> None:
    if IS_WIDE:
        arguments = "-m", "benchmarks.speed", "narrow"
        print(fresh_process(*arguments, environment=WITHOUT_AVX512).output, end="")


def short_paths() -> None:
    scenario = changed(frequency=rl.Poisson(1), horizon=1, capital=[0, 2, 5, 10])
    others = {"Vectorised NumPy": baselines.numpy_short_paths}
    against_others("One claim a year for one year", scenario, 10_000_000, others)


def two_cores() -> None:
    """Two separate runs show what the machine can give: its cores may share a physical one."""
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        half = job(MAIN, 100_000)
        calls = {
            "One thread": job(MAIN, 200_000),
            "Two threads": job(MAIN, 200_000, workers=2),
            "Two separate runs of half the paths": lambda: list(pool.map(call, [half, half])),
        }
        seconds = best_seconds(calls, repeats=15)
    header("The main job", "Times one thread")
    for name, taken in seconds.items():
        row(name, f"{seconds['One thread'] / taken:.2f}")


def features() -> None:
    line = rl.Line(frequency=rl.Poisson(19), severity=SIZES, mixing=rl.GammaMixing(0.01))
    names = "motor", "fire", "marine", "liability", "health"
    scenarios = {
        "The main job": MAIN,
        "Yearly mixing": changed(mixing=rl.GammaMixing(0.01)),
        "Hawkes arrivals": changed(frequency=rl.Hawkes(rate=100, branching=0.5, decay=12)),
        "A layer with reinstatements": changed(
            reinsurance=[rl.ExcessOfLoss(retention=5, limit=10, reinstatements=2)]
        ),
        "Five lines, a t copula and a shock": changed(
            frequency=None,
            severity=None,
            lines=dict.fromkeys(names, line),
            dependence=rl.Dependence(copula="t", df=4, correlation=0.5),
            shocks={"storm": {"rate": 1, "hits": {name: {"severity": SIZES} for name in names}}},
        ),
    }
    seconds = best_seconds({name: job(each, 50_000) for name, each in scenarios.items()})
    header("100 claims a year, one core", "Times the main job")
    for name, taken in seconds.items():
        row(name, f"{taken / seconds['The main job']:.2f}")


def large_portfolios() -> None:
    """Capital and loading go with the spread of a year, so that ruin stays as likely."""
    paths, rates, kinds = 50_000, (100, 10**4, 10**6), ("yearly", "continuous")
    seconds = {}
    for monitoring in kinds:
        calls = {}
        for rate in rates:
            scale = math.sqrt(rate / 100)
            keys = {"capital": [50 * scale, 100 * scale], "loading": 0.1 / scale}
            scenario = changed(frequency=rl.Poisson(rate), monitoring=monitoring, **keys)
            share = 25 if monitoring == "continuous" and rate > 100 else 1
            calls[str(rate)] = job(scenario, paths // share), share
        best = best_seconds({name: run for name, (run, _) in calls.items()}, repeats=5)
        seconds[monitoring] = {rate: best[str(rate)] * calls[str(rate)][1] for rate in rates}
    header("Claims a year", "At year ends, times 100 claims", "Continuous, times 100 claims")
    for rate in rates[1:]:
        row(f"{rate:,}", *(f"{seconds[kind][rate] / seconds[kind][100]:.1f}" for kind in kinds))


PARTS: dict[str, Callable[[], None]] = {
    "main": main_job,
    "avx2": without_avx512,
    "short": short_paths,
    "cores": two_cores,
    "features": features,
    "large": large_portfolios,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=PARTS, help=f"any of {', '.join(PARTS)}")
    for part in parser.parse_args().parts:
        (PARTS | {"narrow": partial(main_job, "The same without AVX-512")})[part]()
