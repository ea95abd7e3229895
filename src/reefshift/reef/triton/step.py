"""TRITON's step, compiled, with runs in the vector lanes. `plain.py` has the same equations to read.

Animals only grow, so classes are updated in place from the largest down. The same pass leaves the *tail sums*,
the biomass from each class up, which give every total that a step needs: all urchins, those exposed or culled,
the legal lobsters, and those able to eat each urchin class.

It works in single precision. A class's loss is held as the share that goes and not the share that stays, which
would be rounded near 1.
"""

from typing import Any

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.core.jit import kernel
from reefshift.core.lanes import SINGLE_LANES, every, if_less, item, load, muladd, store, unrolled
from reefshift.reef.triton import layout as row
from reefshift.reef.triton.layout import Blocks, Lanes, PackedSpecies, Scratch, Shared

# No reference counting, since the kernel allocates nothing, and no way in from Python, which is slow to compile.
_INNER = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
inline, apart = kernel(forceinline=True, **_INNER), kernel(**_INNER)
_pasted = kernel(
    inline="always", **_INNER
)  # for a large body, which is then compiled once and not at each level
ZERO = np.float32(0)


@inline
def span(rows: Floats, index: int) -> tuple[int, int]:
    low = high = rows[index, 0]
    for lane in range(1, SINGLE_LANES):
        low, high = min(low, rows[index, lane]), max(high, rows[index, lane])
    return int(low), int(high)


@inline
def _tail_from(tails: Floats, firsts: Floats, index: int, ends: tuple[int, int]) -> Lanes:
    """Each lane's biomass from its own first class up. Mostly the lanes agree, and this is one load."""
    tail = load(tails, ends[0])
    for size in range(ends[0] + 1, ends[1] + 1):
        tail = if_less(load(firsts, index), size, tail, load(tails, size))
    return tail


@inline
def _grown_into(size: int, band: int, classes: int, gains: Floats, biomass: Floats) -> Lanes:
    grown = every(ZERO)
    for source in range(size - band, size):
        grown = muladd(item(gains, size * classes + source), load(biomass, source), grown)
    return grown


@inline
def counted(species: PackedSpecies, biomass: Floats) -> Lanes:
    """The animals that a diver would count in a m²."""
    animals = every(ZERO)
    for size in range(len(biomass)):
        animals = muladd(item(species.per_gram, size), load(biomass, size), animals)
    return animals


@inline
def _field_kelp(constants: Floats, cover: Lanes, grazing: Lanes) -> Lanes:
    """`reef.kelp.response.grazed`."""
    growth = muladd(load(constants, row.REGROWTH), cover, load(constants, row.SPORES))
    reach = cover + load(constants, row.SMOOTHNESS)
    return (cover + growth) * reach / muladd(1.0 + growth, reach, grazing)


@inline
def _ration(holling: int, urchins: Lanes, attack: Lanes, saturation: Lanes) -> Lanes:
    if holling == 1:
        return if_less(saturation, attack * urchins, saturation, attack * urchins)
    prey = urchins if holling == 2 else urchins * urchins
    return attack * prey / muladd(saturation, prey, 1.0)


@inline
def _urchin_class(size: int, band: int, classes: int, given: Any, tail: Lanes) -> Lanes:
    """Eq. 3.2. `eating` is the change in an exposed class, as a share, for each gram of able lobster."""
    gains, urchins, lost, tails, lobster_tails, predators, spans, eating, recruits = given
    able = _tail_from(lobster_tails, predators, size, (item(spans, 2 * size), item(spans, 2 * size + 1)))
    arriving = _grown_into(size, band, classes, gains, urchins) if size else recruits
    before = load(urchins, size)
    biomass = before + muladd(before, muladd(eating, able, load(lost, size)), arriving)
    biomass = if_less(biomass, 0.0, 0.0, biomass)
    store(urchins, size, biomass)
    store(tails, size, tail + biomass)
    return tail + biomass


@inline
def _lobster_class(size: int, band: int, classes: int, given: Any, tail: Lanes) -> Lanes:
    """Eq. 3.3. No class can go below zero: a run whose losses in a step could do that counts as failed."""
    gains, lobsters, lost, tails, pace, recruits = given
    arriving = pace * _grown_into(size, band, classes, gains, lobsters) if size else recruits
    before = load(lobsters, size)
    biomass = before + muladd(before, load(lost, size), arriving)
    store(lobsters, size, biomass)
    store(tails, size, tail + biomass)
    return tail + biomass


_usual_urchins, _usual_lobsters = (
    unrolled(body, [(size, band[size], len(band)) for size in reversed(range(len(band)))])
    for body, band in ((_urchin_class, row.URCHIN_BAND), (_lobster_class, row.LOBSTER_BAND))
)


@_pasted
def _step_urchins(species: PackedSpecies, blocks: Blocks, block: int, room: Scratch, eating: Lanes) -> None:
    given = (
        species.gains, blocks.urchins[block], room.urchins_lost, room.urchin_tails, room.lobster_tails,
        blocks.first_predators[block], blocks.predator_spans[block], eating, load(room.now, row.URCHIN_RECRUITS),
    )  # fmt: skip
    tail, classes = every(ZERO), len(species.band)
    if species.unrolled:
        _usual_urchins(given, tail)
    else:
        for size in range(classes - 1, -1, -1):
            tail = _urchin_class(size, item(species.band, size), classes, given, tail)


@_pasted
def _step_lobsters(
    species: PackedSpecies, lobsters: Floats, pace: Lanes, room: Scratch, recruits: Lanes
) -> None:
    given = (species.gains, lobsters, room.lobsters_lost, room.lobster_tails, pace, recruits)
    tail, classes = every(ZERO), len(species.band)
    if species.unrolled:
        _usual_lobsters(given, tail)
    else:
        for size in range(classes - 1, -1, -1):
            tail = _lobster_class(size, item(species.band, size), classes, given, tail)


@_pasted
def run_month(
    shared: Shared,
    species: tuple[PackedSpecies, PackedSpecies],
    blocks: Blocks,
    block: int,
    room: Scratch,
    steps: int,
    spans: Any,
) -> None:
    """Leaves the month's record in `room.month`."""
    constants, now = blocks.constants[block], room.now
    urchin_tails, lobster_tails = room.urchin_tails, room.lobster_tails
    exposed_span, legal_span, oversize_span, culled_span, spared_span = spans
    seaweed, legal, cullable = load(blocks.seaweed[block], 0), every(ZERO), every(ZERO)
    by_count = every(ZERO)  # urchins are counted once a month, and weighed at each step
    if shared.field_kelp:
        by_count = load(constants, row.GRAZING_BY_COUNT) * counted(species[0], blocks.urchins[block])
    for _ in range(steps):
        oversize = _tail_from(lobster_tails, now, row.FIRST_OVERSIZE, oversize_span)
        legal = legal + (_tail_from(lobster_tails, now, row.FIRST_LEGAL, legal_span) - oversize)
        spared = _tail_from(urchin_tails, now, row.FIRST_SPARED, spared_span)
        cullable = cullable + (_tail_from(urchin_tails, now, row.FIRST_CULLED, culled_span) - spared)
        grazers, cover = load(urchin_tails, 0), seaweed * load(constants, row.PER_CAPACITY)
        bare = 1.0 - cover

        # Eq. 3.1
        regrowth = muladd(
            load(constants, row.SEAWEED_GROWTH) * seaweed, bare, load(constants, row.SEAWEED_SUPPLY)
        )
        active = 1.0 - load(constants, row.SHELTER) * if_less(1.0, cover, 1.0, cover)
        seaweed = seaweed + (regrowth - load(constants, row.GRAZING) * active * grazers)
        seaweed = if_less(seaweed, 0.0, 0.0, seaweed)
        if shared.field_kelp:
            grazing = muladd(
                load(constants, row.GRAZING_BY_WEIGHT), load(urchin_tails, shared.first_seen), by_count
            )
            grazed = _field_kelp(constants, cover, active * grazing) / load(constants, row.PER_CAPACITY)
            seaweed = if_less(0.5, load(constants, row.FIELD_KELP), grazed, seaweed)
            bare = if_less(0.5, load(constants, row.FIELD_KELP), if_less(bare, 0.0, 0.0, bare), bare)

        ration = _ration(
            shared.holling, grazers, load(constants, row.ATTACK), load(constants, row.SATURATION)
        )
        exposed = _tail_from(urchin_tails, constants, row.FIRST_EXPOSED, exposed_span)
        recruits = load(now, row.LOBSTER_RECRUITS) * (1.0 - load(constants, row.HABITAT_LOSS) * bare)
        eating = if_less(1e-20, exposed, -shared.step * ration / exposed, 0.0)
        _step_urchins(species[0], blocks, block, room, eating)
        _step_lobsters(species[1], blocks.lobsters[block], load(constants, row.PACE), room, recruits)

    store(blocks.seaweed[block], 0, seaweed)
    cover = seaweed * load(constants, row.PER_CAPACITY)
    store(room.month, 0, if_less(1.0, cover, 1.0, cover))
    store(room.month, 1, load(urchin_tails, 0))
    store(room.month, 2, load(lobster_tails, 0))
    store(room.month, 3, load(lobster_tails, shared.first_large))
    store(room.month, 4, legal * load(now, row.FISHED))
    store(room.month, 5, cullable * load(now, row.CULLED))
