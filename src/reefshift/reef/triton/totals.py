"""Sums over packed stocks, for a caller that needs a few totals each year and not every size class."""

from reefshift.core.arrays import Floats, Ints
from reefshift.core.jit import kernel
from reefshift.core.lanes import SINGLE_LANES, item


@kernel(_nrt=False)
def over_classes(packed: Floats, weights: Floats, first: int, sums: Floats) -> None:
    """Add to `sums` (block, lane) the weighted classes of `packed` (block, class, lane), from the `first` up."""
    for block in range(len(packed)):
        own = sums[block]
        for size in range(first, len(weights)):
            weight, biomass = weights[size], packed[block, size]
            for lane in range(SINGLE_LANES):
                own[lane] += weight * biomass[lane]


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
