"""Whole commands and an ensemble beside the released commit cffda2b, and what a first run spends on compiling.

git archive --prefix=released/ cffda2b | tar -x -C DIR
python -m venv DIR/env && DIR/env/bin/pip install DIR/released
python benchmarks/released.py DIR/env/bin/python
"""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from timing import best_times, verdict

_ENSEMBLE = """
import time, reefshift
def timed(seed):
    started = time.perf_counter()
    reefshift.simulate(runs=65_536, seed=seed)
    return time.perf_counter() - started
print(min(map(timed, range(4))))
"""


def run(python, *arguments, **variables):
    environment = os.environ | variables
    if python != sys.executable:
        environment.pop("PYTHONPATH", None)
    return subprocess.run(
        [python, *map(str, arguments)], check=True, capture_output=True, env=environment
    ).stdout


with tempfile.TemporaryDirectory() as folder:

    def assess(python, *arguments, **variables):
        run(python, "-m", "reefshift", "assess", *arguments, "--out", Path(folder, "out"), **variables)

    def first_run():
        assess(sys.executable, NUMBA_CACHE_DIR=tempfile.mkdtemp(dir=folder))

    released = sys.argv[1]
    then, now = (float(run(python, "-c", _ENSEMBLE)) for python in (released, sys.executable))
    verdict("An ensemble, times as fast as released", then / now, at_least=1.6)

    then, now, first = best_times(
        partial(assess, released), partial(assess, sys.executable), first_run, repeats=2
    )
    print(f"Default assess with its report: {then:.1f} s as released, and {now:.1f} s now")
    verdict("Its time over the released one's", now / then, at_most=0.75)
    verdict("Seconds that a first run adds", first - now, at_most=10)
