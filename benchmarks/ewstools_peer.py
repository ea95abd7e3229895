"""Run by the Python of an environment that has ewstools, which reefshift does not depend on.

python ewstools_peer.py time SERIES.npy    prints the seconds that a loop over the rows takes, and the taus
python ewstools_peer.py freeze FILE.csv    writes the indicators of a synthetic series, for the tests
"""

import json
import sys
import time
from importlib.metadata import version
from pathlib import Path

import ewstools
import numpy as np


def analyse(values):
    series = ewstools.TimeSeries(values)
    series.detrend(method="Gaussian", bandwidth=0.2)
    series.compute_var(rolling_window=0.5)
    series.compute_auto(rolling_window=0.5, lag=1)
    series.compute_skew(rolling_window=0.5)
    series.compute_ktau()
    return series


if __name__ == "__main__":
    job, path = sys.argv[1], Path(sys.argv[2])
    if job == "time":
        rows = np.load(path)
        analyse(rows[0])
        started = time.perf_counter()
        taus = [[one.ktau[name] for name in ("variance", "ac1", "skew")] for one in map(analyse, rows)]
        print(json.dumps({"seconds": time.perf_counter() - started, "taus": taus}))
    else:
        frozen = analyse((50 + np.random.default_rng(7).normal(size=60).cumsum()).round(3))
        table = frozen.state.join(frozen.ews).to_csv(float_format="%.12g", lineterminator="\n")
        title = f"# A synthetic series and its indicators from ewstools {version('ewstools')}\n"
        path.write_text(title + table, encoding="utf-8", newline="\n")
