"""The default `assess` with its report, beside the released commit ef3e6c3: its time, and the width of its intervals.

    git archive --prefix=released/ ef3e6c3 | tar -x -C DIR
    python benchmarks/assess.py DIR/released/src [REPEATS]

Both run in this environment. The machine must be idle, or the second core counts for nothing.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import xarray as xr
from timing import verdict

SOURCES = {"released": Path(sys.argv[1]).resolve(), "now": Path(__file__).resolve().parents[1] / "src"}


def timed(source, out, *more):
    """Seconds on the clock, and of all the cores."""
    command = [sys.executable, "-m", "reefshift", "assess", "--out", str(out), *more]
    started, before = time.perf_counter(), sum(os.times()[:4])
    subprocess.run(command, check=True, capture_output=True, env=os.environ | {"PYTHONPATH": str(source)})
    return time.perf_counter() - started, sum(os.times()[:4]) - before


def widening(old, new):
    """The ratio of mean widths. An interval that had no end is not counted, and one that has lost its end is."""
    old, new = (each.sel(bound="high").values - each.sel(bound="low").values for each in xr.align(old, new))
    bounded = np.isfinite(old)
    return np.nan_to_num(new[bounded], nan=np.inf).sum() / old[bounded].sum() if old[bounded].any() else 1.0


with tempfile.TemporaryDirectory() as folder:
    for name, source in SOURCES.items():
        timed(source, Path(folder, name), "--runs", "4")  # compiles the kernels
    turns = [
        [timed(source, Path(folder, name)) for name, source in SOURCES.items()]
        for _ in range(int(sys.argv[2]) if sys.argv[2:] else 3)
    ]
    best = [min(own) for own in zip(*turns, strict=True)]
    then, now = (
        xr.load_dataset(Path(folder, name, "results.nc"), decode_timedelta=False) for name in SOURCES
    )

for name, (clock, cores) in zip(SOURCES, best, strict=True):
    print(f"{name}: {clock:.1f} s, with {cores / clock:.2f} cores busy")
verdict("Its time over the released one's", best[1][0] / best[0][0], at_most=0.6)
ratios = {name: round(widening(old, now[name]), 6) for name, old in then.items() if "bound" in old.dims}
widest = max(ratios, key=ratios.get)
verdict(f"Of {len(ratios)} kinds of interval, the most widened ({widest})", ratios[widest], at_most=1)
