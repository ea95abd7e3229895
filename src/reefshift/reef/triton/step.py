"""TRITON's step, compiled, with runs in the vector lanes. `plain.py` has the same equations to read.

`growth.py` leaves the *tail sums*, the biomass from each class up, which give every total that a step needs: all
urchins, those exposed or culled, the legal lobsters, and those able to eat each urchin class.

It works in single precision. A class's loss is held as the share that goes and not the share that stays, which
would be rounded near 1.
"""

from typing import Any

from reefshift.core.arrays import Floats
from reefshift.core.lanes import SINGLE_LANES, every, if_less, item, load, muladd, store
from reefshift.reef.triton import layout as row
from reefshift.reef.triton.growth import grow_lobsters, grow_urchins
from reefshift.reef.triton.layout import ZERO, Blocks, Lanes, PackedSpecies, Scratch, Shared, inline, pasted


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
def counted(species: PackedSpecies, biomass: Floats) -> Lanes:
    """The animals that a diver would count in a m²."""
    animals = every(ZERO)
    for size in range(species.occupied):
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
def _eat_urchins(blocks: Blocks, block: int, room: Scratch, eating: Lanes, exposed: tuple[int, int]) -> None:
    """Eq. 3.2's predation. `eating` is the change in an exposed class, as a share, for each gram of able lobster."""
    spans, predators = blocks.predator_spans[block], blocks.first_predators[block]
    for size in range(*exposed):
        ends = (item(spans, 2 * size), item(spans, 2 * size + 1))
        able = _tail_from(room.lobster_tails, predators, size, ends)
        store(room.urchins_change, size, muladd(eating, able, load(room.urchins_lost, size)))


@pasted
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
        _eat_urchins(blocks, block, room, eating, (exposed_span[0], species[0].occupied))
        urchins = (species[0].gains, blocks.urchins[block], room.urchins_change, urchin_tails)
        grow_urchins(species[0], (*urchins, every(ZERO) + 1.0, load(now, row.URCHIN_RECRUITS)))
        lobsters = (species[1].gains, blocks.lobsters[block], room.lobsters_lost, lobster_tails)
        grow_lobsters(species[1], (*lobsters, load(constants, row.PACE), recruits), shared.paced)

    store(blocks.seaweed[block], 0, seaweed)
    cover = seaweed * load(constants, row.PER_CAPACITY)
    store(room.month, 0, if_less(1.0, cover, 1.0, cover))
    store(room.month, 1, load(urchin_tails, 0))
    store(room.month, 2, load(lobster_tails, 0))
    store(room.month, 3, load(lobster_tails, shared.first_large))
    store(room.month, 4, legal * load(now, row.FISHED))
    store(room.month, 5, cullable * load(now, row.CULLED))
