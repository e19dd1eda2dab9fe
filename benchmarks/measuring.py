"""What the benchmarks share: clocks, fresh processes and Markdown tables."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

CASES = Path(__file__).parents[1] / "tests" / "cases"


class Process(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def fresh_process(
    *arguments: object, python: str = sys.executable, environment: Mapping[str, str] | None = None
) -> Process:
    """A child's peak memory starts from its parent's, so call this from a small process."""
    start, words = time.perf_counter(), [python, *map(str, arguments)]
    variables = {**os.environ, **(environment or {})}
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True, env=variables) as process:
        output = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{' '.join(words)} failed")
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Process(time.perf_counter() - start, megabytes, output)


def best_seconds(calls: Mapping[str, Callable[[], object]], repeats: int = 9) -> dict[str, float]:
    """Each call's best time. They take turns, so that a busy spell hits all of them alike."""
    best = dict.fromkeys(calls, float("inf"))
    for _ in range(repeats):
        for name, call in calls.items():
            start = time.perf_counter()
            call()
            best[name] = min(best[name], time.perf_counter() - start)
    return best


def header(*titles: str) -> None:
    print(f"\n| {' | '.join(titles)} |\n|---|{'--:|' * (len(titles) - 1)}")


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
