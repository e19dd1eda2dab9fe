"""Time and memory of `ruinlab fit` on a million claims, and how often its intervals cover."""

import argparse
import math
import tempfile
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

import ruinlab as rl
from benchmarks.measuring import fresh_process, header, row

TRUTHS = {
    "exponential": {"mean": 900},
    "gamma": {"shape": 2.5, "scale": 40},
    "lognormal": {"mu": 7, "sigma": 1.4},
    "weibull": {"shape": 0.7, "scale": 3},
    "inverse_gaussian": {"mean": 5, "shape": 4},
    "lomax": {"shape": 1.5, "scale": 2e6},
    "burr": {"shape1": 0.8, "shape2": 2.5, "scale": 10},
}


def write_claims(folder: Path, size: int) -> None:
    rng = np.random.default_rng(1)
    days = pd.date_range("2011-01-01", "2020-12-31")
    day, losses = np.sort(rng.integers(0, len(days), size)), rng.lognormal(8, 1.5, size)
    table = pd.DataFrame({"claim id": np.arange(size), "date": days[day], "loss": losses})
    table.to_csv(folder / "plain.csv", index=False)
    table.to_parquet(folder / "typed.parquet")
    cut = rl.Truncated(rl.Lognormal(8, 1.5), 1000, limit=250_000).quantile(rng.random(size))
    marks = str.maketrans(",.", ".,")
    table.assign(
        date=days.strftime("%d.%m.%y")[day], loss=[f"{x:,.2f} €".translate(marks) for x in cut]
    ).to_csv(folder / "european.csv.gz", index=False, sep=";", encoding="cp1252")


def speed(size: int) -> None:
    header(f"{size:,} claims, read and fitted to every law", "Seconds", "Peak MB")
    with tempfile.TemporaryDirectory() as folder:
        # A child's peak memory starts from its parent's, so the parent must stay small.
        fresh_process("-m", "benchmarks.fit", "--claims", str(size), "--write", folder)
        for name, label in (
            ("plain.csv", "CSV"),
            ("typed.parquet", "Parquet"),
            ("european.csv.gz", "Gzipped `1.234,56 €` and `31.12.20`, truncated and censored"),
        ):
            files = [f"{folder}/{name}", "--out", f"{folder}/fit.toml"]
            seconds, megabytes, _ = fresh_process("-m", "ruinlab", "fit", *files)
            row(label, f"{seconds:.1f}", f"{megabytes:.0f}")


def coverage(repeats: int) -> None:
    error = math.sqrt(0.95 * 0.05 / repeats)
    header(
        "2,000 claims, truncated at the 20% quantile and censored at the 95%",
        f"95% intervals that cover, of {repeats} (standard error {error:.1%})",
    )
    rng = np.random.default_rng(1)
    warnings.simplefilter("ignore", rl.RuinlabWarning)
    for name, truth in TRUTHS.items():
        law = rl.Scenario(
            frequency=rl.Poisson(1), severity={"law": name, **truth}, loading=0
        ).severity
        assert law is not None
        threshold, limit = law.quantile([0.2, 0.95])
        covered = Counter[str]()
        for _ in range(repeats):
            losses = pd.Series(law.quantile(np.minimum(rng.uniform(0.2, 1, 2000), 0.95)))
            fit = rl.fit(losses, threshold=threshold, limit=limit, laws=name, years=1)
            for key, found in fit.severity.best.parameters.items():
                covered[key] += found.lower <= truth[key] <= found.upper
        shares = ", ".join(f"{key} {count / repeats:.1%}" for key, count in covered.items())
        row(name, shares)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--claims", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=200)
    parser.add_argument("--write", type=Path, help="only write the claims files, to this folder")
    args = parser.parse_args()
    if args.write:
        write_claims(args.write, args.claims)
    else:
        speed(args.claims)
        coverage(args.repeats)


if __name__ == "__main__":
    main()
