"""A table ten times as long should cost about ten times as much: python benchmarks/long_tables.py"""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from timing import best_times, verdict

import reefshift

rng = np.random.default_rng(1)


def transects(rows):
    """Forty years of surveys, with ever more transects in each."""
    days = pd.Timestamp("1980-01-01") + pd.to_timedelta(rng.integers(14_600, size=rows), "D")
    urchins = rng.lognormal(2, 0.7, rows).round(3)
    return pd.DataFrame(
        {
            "date": days,
            "site": rng.integers(20, size=rows),
            "urchins": urchins,
            "kelp": rng.poisson(20 / urchins),
        }
    )


def one_series(rows):
    return pd.DataFrame({"time": np.arange(rows), "kelp": rng.normal(50, 5, rows).round(3)})


CASES = {
    "warn, on yearly means": (
        transects,
        20_000,
        partial(reefshift.warn, predator="urchins", prey="kelp", step="year", aggregate="mean"),
    ),
    "threshold": (transects, 20_000, partial(reefshift.threshold, driver="urchins", response="kelp")),
    "warn, on one long series": (one_series, 1_000, partial(reefshift.warn, value="kelp", surrogates=39)),
}

with tempfile.TemporaryDirectory() as folder:
    for label, (make, rows, study) in CASES.items():
        paths = [Path(folder) / f"{size}.csv" for size in (rows, 10 * rows)]
        for path in paths:
            make(int(path.stem)).to_csv(path, index=False)
        short, long = best_times(*(partial(study, path) for path in paths), repeats=2)
        verdict(f"{label}: {10 * rows:,} rows ({long:.2f} s) over {rows:,}", long / short, at_most=13)
