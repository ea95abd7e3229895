"""How runs and their forcing lie in memory, on which the engine and the kernel agree, and how its parts compile."""

from typing import Any, NamedTuple

import numpy as np

from reefshift.core.arrays import Floats, Ints
from reefshift.core.jit import kernel

Lanes = Any

# Rows of a block's constants. Rates are already multiplied by the step.
(
    SEAWEED_GROWTH, SEAWEED_SUPPLY, PER_CAPACITY, GRAZING, SHELTER, ATTACK, SATURATION, HABITAT_LOSS, PACE,
    URCHIN_DEATHS, LOBSTER_DEATHS, FIRST_EXPOSED,
    FIELD_KELP, GRAZING_BY_COUNT, GRAZING_BY_WEIGHT, SPORES, REGROWTH, SMOOTHNESS,
) = range(18)  # fmt: skip
# Rows of the year in hand: the `Levers` with each mortality as the share taken in a step, recruits and `Disturbances`.
(
    FISHED, FIRST_LEGAL, FIRST_OVERSIZE, CULLED, FIRST_CULLED, FIRST_SPARED, PREYED, FIRST_PREYED, FIRST_SAFE,
    URCHIN_RECRUITS, LOBSTER_RECRUITS, KELP_YEAR, URCHIN_YEAR,
    SEAWEED_LOST, URCHINS_LOST, CLEAR_TO, REMOVED, PLANTED, RELEASED,
) = YEAR_ROWS = range(19)  # fmt: skip
# Rows of the `Census`.
COVER, URCHINS_SEEN, GRAMS_SEEN, LOBSTERS_SEEN, CLEARED = range(5)

# How many smaller classes grow into each of the built-in species' classes. The step is written out for growth that
# lies within these bands. With the thesis's growth, no urchin reaches the last six of its classes.
URCHIN_BAND, URCHIN_CLASSES = (0, 1, 2, 3, 4, 4, 4, 3, 3, 3, 3, 2, 2, 1, 1), 21
LOBSTER_BAND = (*range(14), 12, 11, 10, 9, 8, 6, 5, 4, 3, 2, *[1] * 7)

# No reference counting, since the kernel allocates nothing, and no way in from Python, which is slow to compile.
_INNER = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
inline, apart = kernel(forceinline=True, **_INNER), kernel(**_INNER)
pasted = kernel(inline="always", **_INNER)  # for a large body, which is then compiled only once
ZERO = np.float32(0)


class PackedSpecies(NamedTuple):
    gains: Floats
    leaving: Floats
    """Both for a step."""
    band: Ints
    """How many smaller classes grow into each."""
    written_out: int
    """The smallest classes, whose step is straight-line code."""
    occupied: int
    """All classes from here up are empty, and stay so."""
    per_gram: Floats
    """The animals that a diver counts in a m², for a unit of each class's biomass."""


class Shared(NamedTuple):
    holling: int
    step: float
    month_ends: Ints
    first_large: int
    first_seen: int
    barren_cover: float
    restored_cover: float
    field_kelp: bool
    """Whether any run has the kelp of `reef.kelp`."""
    paced: bool
    """Whether any run's lobsters grow faster or slower than their species."""


class Blocks(NamedTuple):
    """The runs. Each array is shaped (block, row, lane) but for the last two."""

    seaweed: Floats
    urchins: Floats
    lobsters: Floats
    constants: Floats
    released: Floats
    first_predators: Floats
    predator_spans: Ints
    """(block, urchin class, 2): the least and greatest first predator over the lanes."""
    runs: Ints
    """(block, lane): the run that each lane holds."""


class Scratch(NamedTuple):
    """Room for the block in hand, each shaped (row, lane)."""

    urchin_tails: Floats
    lobster_tails: Floats
    urchins_lost: Floats
    lobsters_lost: Floats
    urchins_change: Floats
    """`urchins_lost`, with what lobsters eat in this step."""
    now: Floats
    month: Floats
    year: Floats
    crossings: Floats
    census: Floats
