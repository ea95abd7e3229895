"""The model as compiled loops. `plain.py` has the same steps in the same order."""

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.core.jit import kernel
from reefshift.grazing_front.model.movement import Mesh, even_row, make_mesh, make_scratch, move, on_cells
from reefshift.grazing_front.model.seabed import Log, Seabed
from reefshift.grazing_front.model.setup import (
    BARREN,
    BARREN_KELP,
    BED,
    CLASSES,
    FRONT,
    JUVENILES,
    WEIGHTS,
    YEAR,
    Setup,
)

_NOTHING = 1e-100  # lower densities are set to 0, before they become too small to compute with quickly


class FastSeabed(Seabed):
    def __init__(self, setup: Setup, days: int) -> None:
        super().__init__(setup, days)
        reach = setup.harvest_width if setup.harvest.any() else 0
        self._mesh = make_mesh(setup.cells, setup.movement, varied=setup.refuge + reach)
        self._even, self._scratch = even_row(self._mesh), make_scratch(self._mesh)
        self._urchins = np.outer(setup.refuge_urchins, self._even)
        self._urchins[:, : setup.refuge] = 0

    def urchins(self) -> Floats:
        return np.array([on_cells(self._mesh, row) for row in self._urchins])

    def shallow_urchins(self) -> Floats:
        return self._urchins[:, : self.setup.refuge]

    def step_days(self, first: int, stop: int) -> None:
        _step_days(
            self._urchins, self.kelp, self._even, self.setup, self._mesh, self._scratch, self.log, first, stop
        )


@kernel()
def _step_days(
    urchins: Floats,
    kelp: Floats,
    even: Floats,
    s: Setup,
    mesh: Mesh,
    scratch: Floats,
    log: Log,
    first: int,
    stop: int,
) -> None:
    weight, grown = np.empty(s.refuge), np.empty(len(even))
    edge = s.refuge
    for day in range(first, stop):
        while edge > 0 and kelp[edge - 1] == 0:
            edge -= 1
        log.edge[day] = edge * s.cell_size
        log.density[day] = _front_density(urchins, max(edge - s.front_reach, 0), edge, s.front_width)
        if edge > 0 and s.harvest[-1] > 0 and (day - s.season_start) % YEAR < s.season_length:
            shoreward, seaward = max(edge - s.harvest_width, 0), min(edge + s.harvest_width, s.cells)
            log.catch[day] = _harvest(urchins, s.harvest, shoreward, seaward) * s.cell_size / 1000

        bed = kelp[:edge]
        heavy, gaps = _adult_biomass(urchins, bed, weight, s.threshold * s.kelp_capacity)
        log.formed[day] = heavy > 0
        _grow(urchins, bed, weight, grown, s.survival, s.growth, s.threshold)
        for size in range(JUVENILES, CLASSES):
            move(urchins[size], kelp, 0 if gaps else edge, mesh, scratch)
        if (day + 1 - s.recruitment_day) % YEAR == 0:  # Eq. 5
            for cell in range(len(even)):
                in_kelp = cell < edge and kelp[cell] > BARREN_KELP
                urchins[0, cell] += even[cell] * (s.kelp_recruitment if in_kelp else s.barren_recruitment)
        _graze(bed, weight, s.kelp_growth, s.kelp_capacity, s.grazing, s.threshold)


@kernel(fastmath=True)
def _adult_biomass(urchins: Floats, bed: Floats, weight: Floats, critical: float) -> tuple[int, int]:
    """Fill in the adults' weight. Count the cells of kelp where it is over `critical`, and the bare ones."""
    weight[: len(bed)] = 0
    for size in range(JUVENILES, CLASSES):
        row, grams = urchins[size], WEIGHTS[size]
        for cell in range(len(bed)):
            weight[cell] += grams * row[cell]
    heavy = gaps = 0
    for cell in range(len(bed)):
        heavy += (bed[cell] > BARREN_KELP) & (weight[cell] > critical)
        gaps += bed[cell] == 0
    return heavy, gaps


@kernel(fastmath=True)
def _grow(
    urchins: Floats,
    bed: Floats,
    weight: Floats,
    grown: Floats,
    survival: Floats,
    growth: Floats,
    threshold: float,
) -> None:
    """Eq. 3. `grown` carries the urchins that leave one class into the next."""
    grown[:] = 0
    for size in range(CLASSES):
        row, survives = urchins[size], survival[size]
        on_barren, in_front, in_bed = growth[BARREN, size], growth[FRONT, size], growth[BED, size]
        for cell in range(len(bed)):
            in_kelp = in_front if weight[cell] > threshold * bed[cell] else in_bed
            alive = survives * row[cell]
            leaving = alive * (in_kelp if bed[cell] > BARREN_KELP else on_barren)
            row[cell], grown[cell] = alive - leaving + grown[cell], leaving
        row, arriving = row[len(bed) :], grown[len(bed) :]
        for cell in range(len(row)):
            alive = survives * row[cell] if row[cell] > _NOTHING else 0.0
            row[cell], arriving[cell] = alive - alive * on_barren + arriving[cell], alive * on_barren


@kernel(fastmath={"contract", "arcp"})
def _graze(
    bed: Floats, weight: Floats, growth: float, capacity: float, grazing: float, threshold: float
) -> None:
    """Eq. 6 and 7."""
    for cell in range(len(bed)):
        x = growth * (1 - bed[cell] / capacity)
        # exp(x), to rounding error for the x of at most 0.1 that the limit on kelp growth allows.
        tail = 1 / 120 + x * (1 / 720 + x * (1 / 5040 + x * (1 / 40320)))
        ricker = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * tail))))
        grazed = grazing * weight[cell] if weight[cell] > threshold * bed[cell] else 0.0
        bed[cell] = max(bed[cell] * ricker - grazed, 0.0)


@kernel()
def _front_density(urchins: Floats, first: int, stop: int, width: int) -> float:
    """Adults per m² in the densest `width` cells from `first` up to `stop`."""
    width = min(width, stop - first)
    densest = strip = 0.0
    for cell in range(first, stop):
        adults = 0.0
        for size in range(JUVENILES, CLASSES):
            adults += urchins[size, cell] - (urchins[size, cell - width] if cell - width >= first else 0.0)
        strip += adults
        densest = max(densest, strip)
    return densest / max(width, 1)


@kernel()
def _harvest(urchins: Floats, shares: Floats, first: int, stop: int) -> float:
    """Take each class's share from the cells `first` up to `stop`. Returns the sum of their grams per m²."""
    grams = 0.0
    for size in range(JUVENILES, CLASSES):
        for cell in range(first, stop):
            taken = shares[size] * urchins[size, cell]
            urchins[size, cell] -= taken
            grams += WEIGHTS[size] * taken
    return grams
