"""Sums over packed stocks, for a caller that needs a few totals each year and not every size class."""

import numpy as np

from reefshift.core.arrays import Floats, Ints
from reefshift.core.jit import kernel
from reefshift.core.lanes import SINGLE_LANES, item


@kernel()
def over_classes(packed: Floats, weights: Floats, first: int, runs: Ints, sums: Floats) -> None:
    """Each run's sum of the weighted classes of `packed` (block, class, lane), from the `first` up."""
    own = np.empty(SINGLE_LANES)
    for block in range(len(packed)):
        own[:] = 0
        for size in range(first, len(weights)):
            weight, start = weights[size], (block * len(weights) + size) * SINGLE_LANES
            for lane in range(SINGLE_LANES):
                own[lane] += weight * item(packed, start + lane)
        for lane in range(SINGLE_LANES):
            sums[runs[block, lane]] = own[lane]


@kernel(_nrt=False)
def in_run_order(packed: Floats, places: Ints, scales: Floats, rows: Floats) -> None:
    """Scale each row of `packed` (row, lane) into `rows` (row, run)."""
    for index in range(len(rows)):
        source, target = packed[index], rows[index]
        for run in range(len(places)):
            target[run] = item(source, item(places, run)) * scales[index]


@kernel(_nrt=False)
def over_runs(packed: Floats, places: Ints, groups: Ints, weights: Floats, sums: Floats) -> None:
    """Add each weighted run to its row of `sums` (group, class). `places` counts lanes, and group -1 is none."""
    classes = packed.shape[1]
    for run in range(len(places)):
        if groups[run] >= 0:
            own, weight = sums[groups[run]], weights[run]
            first = places[run] // SINGLE_LANES * classes * SINGLE_LANES + places[run] % SINGLE_LANES
            for size in range(classes):
                own[size] += weight * item(packed, first + size * SINGLE_LANES)
