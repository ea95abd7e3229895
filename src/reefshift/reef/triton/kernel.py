"""TRITON's years, compiled: levers, disturbances and the record about the steps of `step.py`.

A block of runs goes through all its years before the next starts, so its state stays in the first-level cache.
"""

import math
from typing import Any

from reefshift.core.arrays import Floats, Ints
from reefshift.core.jit import kernel
from reefshift.core.lanes import SINGLE_LANES, every, if_less, item, load, muladd, store
from reefshift.reef.triton import layout as row
from reefshift.reef.triton.layout import ZERO, Blocks, Lanes, PackedSpecies, Scratch, Shared, apart, inline
from reefshift.reef.triton.reef import MONTHS, PATCH
from reefshift.reef.triton.step import counted, run_month, span

_GONE = 1e-18  # a class this small is emptied each year, before its numbers turn denormal and slow


@inline
def _within(size: int, now: Floats, window: int) -> Lanes:
    """The share in row `window`, where the two rows after it hold this class."""
    return if_less(
        size, load(now, window + 1), 0.0, if_less(size, load(now, window + 2), load(now, window), 0.0)
    )


@apart
def _set_levers(urchins: PackedSpecies, lobsters: PackedSpecies, constants: Floats, room: Scratch) -> None:
    """Work out each class's change in a step, as a share, but for lobsters' predation and what grows into it."""
    now, deaths = room.now, load(constants, row.URCHIN_DEATHS)
    for size in range(len(room.urchins_lost)):
        taken = muladd(1.0 - deaths, _within(size, now, row.PREYED), _within(size, now, row.CULLED))
        store(room.urchins_lost, size, 0.0 - (deaths + taken + urchins.leaving[size]))
        store(room.urchins_change, size, load(room.urchins_lost, size))
    for size in range(len(room.lobsters_lost)):
        taken = muladd(load(constants, row.PACE), lobsters.leaving[size], _within(size, now, row.FISHED))
        store(room.lobsters_lost, size, 0.0 - (load(constants, row.LOBSTER_DEATHS) + taken))


@apart
def _disturb(shared: Shared, species: PackedSpecies, blocks: Blocks, block: int, room: Scratch) -> None:
    now, urchins, lobsters = room.now, blocks.urchins[block], blocks.lobsters[block]
    seen = every(ZERO)
    for size in range(len(urchins)):
        store(urchins, size, load(urchins, size) * (1.0 - load(now, row.URCHINS_LOST)))
        if size >= shared.first_seen:
            seen = seen + load(urchins, size)
    density, target = counted(species, urchins), load(now, row.CLEAR_TO)
    cleared, weight = if_less(target, density, 1.0 - target / density, 0.0), load(now, row.REMOVED)
    removed = if_less(weight, seen, weight / seen, 1.0)
    taken = if_less(cleared, removed, removed, cleared)
    for size in range(shared.first_seen, len(urchins)):
        store(urchins, size, load(urchins, size) * (1.0 - taken))
    store(room.census, row.CLEARED, taken * seen)

    capacity = 1.0 / load(blocks.constants[block], row.PER_CAPACITY)
    seaweed = load(blocks.seaweed[block], 0) * (1.0 - load(now, row.SEAWEED_LOST))
    planted, bare = load(now, row.PLANTED) * capacity, if_less(seaweed, capacity, capacity - seaweed, 0.0)
    store(blocks.seaweed[block], 0, seaweed + if_less(bare, planted, bare, planted))

    for size in range(len(lobsters) if len(blocks.released) else 0):
        store(
            lobsters,
            size,
            muladd(load(now, row.RELEASED), load(blocks.released[block], size), load(lobsters, size)),
        )


@apart
def _scale(rows: Floats, now: Floats, factor: int) -> None:
    for index in range(len(rows)):
        store(rows, index, load(rows, index) * load(now, factor))


@apart
def _sum_tails(biomass: Floats, tails: Floats) -> None:
    tail = every(ZERO)
    for size in range(len(biomass) - 1, -1, -1):
        kept = if_less(load(biomass, size), _GONE, 0.0, load(biomass, size))
        tail = tail + kept
        store(biomass, size, kept)
        store(tails, size, tail)


@inline
def _note_month(shared: Shared, room: Scratch, month: int) -> None:
    for index in range(len(room.year)):
        store(room.year, index, load(room.year, index) + load(room.month, index))
    cover, barren, restored = load(room.month, 0), load(room.crossings, 0), load(room.crossings, 1)
    store(
        room.crossings, 0, if_less(barren, month, barren, if_less(cover, shared.barren_cover, month, barren))
    )
    store(
        room.crossings,
        1,
        if_less(restored, month, restored, if_less(shared.restored_cover, cover, month, restored)),
    )


@apart
def _read(by_year: Floats, year: int, runs: Ints, rows: Floats, first: int) -> None:
    for index in range(len(by_year)):
        source = by_year[index, year]
        for lane in range(SINGLE_LANES):
            rows[first + index, lane] = item(source, item(runs, lane))


@apart
def _write(rows: Floats, stock_scale: float, record: Floats, time: int, runs: Ints) -> None:
    """The first four rows are stocks; the catch and the cull are flows."""
    for index in range(len(rows)):
        scale, target = stock_scale if index < 4 else 1.0, record[index, time]
        for lane in range(SINGLE_LANES):
            target[item(runs, lane)] = rows[index, lane] * scale


@kernel(_nrt=False)
def advance(
    inputs: Any, forcing: tuple[Floats, Floats, Floats], record: tuple[Floats, Floats, Floats, Floats]
) -> None:
    """Advance the blocks in place, and fill in the record. Every array there is (row, time, run), but for the
    monthly one, which is (row, month, block, lane) and has the catch and cull of the month itself.

    Recruits may be followed by each year's luck. The levers may have one year for all, and the disturbances none.
    The yearly record is of as many last years as it has room for; the monthly one and the census may have no room.
    Plain tuples come in, as numba is slow to recognise named ones.
    """
    shared, blocks, room = Shared(*inputs[0]), Blocks(*inputs[1]), Scratch(*inputs[2])
    urchins, lobsters = PackedSpecies(*inputs[3]), PackedSpecies(*inputs[4])
    recruits, levers, disturbances = forcing
    yearly, monthly, crossings, census = record
    years, now = recruits.shape[1], room.now
    for block in range(len(blocks.runs)):
        runs, constants = blocks.runs[block], blocks.constants[block]
        spans = ((0, 0), (0, 0), (0, 0), (0, 0), (0, 0))
        for index in range(2):
            store(room.crossings, index, every(ZERO) + math.inf)
        store(room.census, row.CLEARED, every(ZERO))
        for year in range(years):
            if year < levers.shape[1]:
                _read(levers, year, runs, now, row.FISHED)
                _set_levers(urchins, lobsters, constants, room)
                spans = (
                    span(constants, row.FIRST_EXPOSED), span(now, row.FIRST_LEGAL), span(now, row.FIRST_OVERSIZE),
                    span(now, row.FIRST_CULLED), span(now, row.FIRST_SPARED),
                )  # fmt: skip
            _read(recruits, year, runs, now, row.URCHIN_RECRUITS)
            if len(recruits) > 2:
                _scale(blocks.urchins[block], now, row.URCHIN_YEAR)
            if disturbances.shape[1]:
                _read(disturbances, year, runs, now, row.SEAWEED_LOST)
                _disturb(shared, urchins, blocks, block, room)
            _sum_tails(blocks.urchins[block], room.urchin_tails)
            _sum_tails(blocks.lobsters[block], room.lobster_tails)
            for index in range(len(room.year)):
                store(room.year, index, every(ZERO))

            for month in range(MONTHS):
                steps = shared.month_ends[month] - (shared.month_ends[month - 1] if month else 0)
                run_month(shared, (urchins, lobsters), blocks, block, room, steps, spans)
                _note_month(shared, room, year * MONTHS + month + 1)
                for index in range(len(monthly) if monthly.shape[1] else 0):
                    store(monthly[index, year * MONTHS + month], block, load(room.month, index))

            if year >= years - yearly.shape[1]:
                _write(room.year, 1 / MONTHS, yearly, year - years + yearly.shape[1], runs)
            if len(recruits) > 2:
                _scale(blocks.seaweed[block], now, row.KELP_YEAR)
                store(room.month, 0, load(blocks.seaweed[block], 0) * load(constants, row.PER_CAPACITY))
            if census.shape[1]:
                store(room.census, row.COVER, load(room.month, 0))
                store(room.census, row.URCHINS_SEEN, counted(urchins, blocks.urchins[block]))
                store(room.census, row.GRAMS_SEEN, load(room.urchin_tails, shared.first_seen) / PATCH)
                store(room.census, row.LOBSTERS_SEEN, counted(lobsters, blocks.lobsters[block]))
                _write(room.census, 1.0, census, year, runs)
        _write(room.crossings, 1.0, crossings, 0, runs)


@kernel(_nrt=False)
def pack(rows: Floats, runs: Ints, packed: Floats) -> None:
    """Copy (row, run) into (block, row, lane)."""
    for index in range(len(rows)):
        for block in range(len(runs)):
            for lane in range(SINGLE_LANES):
                packed[block, index, lane] = item(rows[index], runs[block, lane])


@kernel(_nrt=False)
def unpack(packed: Floats, runs: Ints, rows: Floats) -> None:
    for index in range(len(rows)):
        for block in range(len(runs)):
            for lane in range(SINGLE_LANES):
                rows[index, runs[block, lane]] = packed[block, index, lane]
