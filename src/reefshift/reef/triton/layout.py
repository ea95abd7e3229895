"""How runs and their forcing lie in memory, on which the engine and the kernel agree."""

from typing import Any, NamedTuple

from reefshift.core.arrays import Floats, Ints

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

# How many smaller classes grow into each of the built-in species' classes. The step is unrolled for growth that
# lies within these bands, and any other takes the same step in loops.
URCHIN_BAND = (0, 1, 2, 3, 4, 4, 4, 3, 3, 3, 3, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1)
LOBSTER_BAND = (
    0,
    1,
    2,
    3,
    4,
    5,
    6,
    7,
    8,
    9,
    10,
    11,
    12,
    13,
    12,
    11,
    10,
    9,
    8,
    6,
    5,
    4,
    3,
    2,
    1,
    1,
    1,
    1,
    1,
    1,
    1,
)


class PackedSpecies(NamedTuple):
    gains: Floats
    leaving: Floats
    """Both for a step."""
    band: Ints
    """How many smaller classes grow into each."""
    unrolled: bool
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
    now: Floats
    month: Floats
    year: Floats
    crossings: Floats
    census: Floats
