"""A year of `response.grazed`, compiled."""

from reefshift.core.arrays import Floats
from reefshift.core.jit import kernel

STEPS = 26


@kernel()
def graze_year(
    kelp: Floats, first: Floats, last: Floats, spores: Floats, regrowth: Floats, smoothness: Floats
) -> None:
    """In place, for each run, while grazing goes in a straight line from `first` to `last`."""
    for start in range(0, len(kelp), 256):
        block = slice(start, min(start + 256, len(kelp)))
        own, begun, ended = kelp[block], first[block], last[block]
        settling, rate, half = spores[block], regrowth[block], smoothness[block]
        for step in range(STEPS):
            for run in range(len(own)):
                grazing = begun[run] + (ended[run] - begun[run]) * ((step + 0.5) / STEPS)
                growth, reach = (settling[run] + rate[run] * own[run]) * (1 / STEPS), own[run] + half[run]
                own[run] = (own[run] + growth) * reach / ((1 + growth) * reach + grazing * (1 / STEPS))
