"""`assess --surveys` with its report: beside an earlier release, with ten times the sites, and from seed to seed.

    git archive --prefix=released/ ef3e6c3 | tar -x -C DIR
    python benchmarks/surveys.py DIR/released/src SURVEYS

SURVEYS is the east Tasmanian file of docs/surveys.md. Times are the processor's.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from timing import verdict

RELEASED, SURVEYS = sys.argv[1:3]
NAMES = {"site_code": "site", "survey_year": "year", "number": "urchins", "survey_mean": "kelp"}


def assess(rows, *arguments, source=None):
    """Seconds, the most memory so far in MB, and each site's risk under the first policy."""
    with tempfile.TemporaryDirectory() as folder:
        rows.to_csv(file := Path(folder, "surveys.csv"), index=False)
        command = [
            sys.executable,
            "-m",
            "reefshift",
            "assess",
            *arguments,
            "--surveys",
            file,
            "--out",
            folder,
            "--json",
        ]
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        environment = os.environ | ({"PYTHONPATH": source} if source else {})
        printed = subprocess.run(command, check=True, capture_output=True, env=environment).stdout
    after, summary = resource.getrusage(resource.RUSAGE_CHILDREN), json.loads(printed)
    sites = summary["sites"]
    print(*arguments, summary["findings"][0], flush=True)
    risks = pd.Series({site["name"]: next(iter(site["barren_risk"].values())) for site in sites})
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, after.ru_maxrss / 1e3, risks


table = pd.read_csv(SURVEYS).rename(columns=NAMES)[list(NAMES.values())]
for source, model in ((RELEASED, ()), (None, ()), (None, ("kelp-urchin",))):  # to compile
    assess(table.head(8), *model, "--runs", "8", source=source)
seeds = [assess(table, "kelp-urchin", "--seed", str(seed)) for seed in range(1, 5)]
tritons = [assess(table, "--seed", str(seed)) for seed in range(1, 5)]
(triton, memory, _), then = tritons[0], assess(table, source=RELEASED)[0]
simple = seeds[0][0]
verdict(f"TRITON ({triton:.0f} s) over the release ({then:.0f} s)", triton / then, at_most=1)
verdict("Its peak memory in MB", memory, at_most=2000)
verdict(f"kelp-urchin ({simple:.0f} s) over the release", simple / then, at_most=0.5)
for name, fits in (("TRITON", tritons), ("kelp-urchin", seeds)):
    widest = pd.concat([risks for *_, risks in fits], axis=1).std(axis=1).nlargest(10)
    print(f"{name}: the widest spread of a site's risk over {len(fits)} seeds is {widest.max():.3f}")
    verdict("  The ten widest, as a root mean square", np.sqrt((widest**2).mean()), at_most=0.025)
copies = pd.concat(table.assign(site=table["site"] + f" ({copy})") for copy in range(10))
verdict("kelp-urchin on ten times the sites", assess(copies, "kelp-urchin")[0] / simple, at_most=12)
