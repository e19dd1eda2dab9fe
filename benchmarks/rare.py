"""The rare reference cases at a precision of 1%: their gap in standard errors, and their time.

Each runs in a process of its own, as a user would run it, after a pass that compiles the kernels.
Exits with 1 if a gap is above 4, the precision is missed, or a case takes over 20 seconds.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import xarray as xr

from benchmarks.cases import references
from benchmarks.measuring import CASES, header, row

PRECISION, MOST_ERRORS, MOST_SECONDS = 0.01, 4, 20


def timed_run(case: Path, precision: float, out: Path) -> float:
    options = ["--precision", str(precision), "--seed", "1", "--workers", "2", "--out", str(out)]
    started = time.perf_counter()
    command = [sys.executable, "-m", "ruinlab", "run", str(case), *options]
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - started


def main() -> int:
    answers = references()
    header("Case", "Least probability", "Methods", "Worst relative error", "Worst gap", "Seconds")
    failed = False
    with tempfile.TemporaryDirectory() as folder:
        for case in sorted(CASES.glob("rare/*.toml")):
            out = Path(folder) / f"{case.stem}.nc"
            timed_run(case, PRECISION, out.with_suffix(".csv"))
            seconds, result = timed_run(case, PRECISION, out), xr.load_dataset(out)
            gap = 0.0
            for capital, horizon, answer, _ in answers[case]:
                point = result.sel(capital=capital, horizon=horizon)
                miss = point.ruin_probability - answer
                gap = max(gap, abs(float(miss / point.standard_error)))
            error = float((result.standard_error / result.ruin_probability).max())
            methods = ", ".join(sorted({str(name) for name in result.method.values.ravel()}))
            least = f"{float(result.ruin_probability.min()):.1e}"
            row(f"`{case.stem}`", least, methods, f"{error:.2%}", f"{gap:.1f}", f"{seconds:.1f}")
            failed |= not (gap <= MOST_ERRORS and error <= PRECISION and seconds <= MOST_SECONDS)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
