"""Times one task of qmm-core for networks.py, in an environment that need not have reefshift."""

import json
import sys
import time
from functools import partial

import qmm

tasks = {
    "weighted_predictions": partial(qmm.weighted_predictions_matrix, as_abs=True),
    "weighted_feedback": qmm.weighted_feedback,
}
task, signs = tasks[sys.argv[1]], json.loads(sys.argv[2])

task(qmm.list_to_digraph([row[:6] for row in signs[:6]]))  # compiles its kernels; it caches answers by graph
print("warm", flush=True)
started = time.perf_counter()
answer = task(qmm.list_to_digraph(signs))
print(json.dumps({"seconds": time.perf_counter() - started, "values": [float(value) for value in answer]}))
