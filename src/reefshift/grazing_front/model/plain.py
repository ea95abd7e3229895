"""The paper's equations in plain NumPy and SciPy: the twin to which `fast.py` is held."""

import numpy as np
from scipy.fft import dct, idct

from reefshift.core.arrays import Floats
from reefshift.grazing_front.model.seabed import Seabed
from reefshift.grazing_front.model.setup import (
    BARREN_KELP,
    CLASSES,
    JUVENILES,
    WEIGHTS,
    YEAR,
    Setup,
    habitats,
)

_ROUNDING = 1e-12  # a transform leaves densities below this where there are no urchins


class PlainSeabed(Seabed):
    def __init__(self, setup: Setup, days: int) -> None:
        super().__init__(setup, days)
        self._urchins = np.zeros((CLASSES, setup.cells))
        self._urchins[:, setup.refuge :] = setup.refuge_urchins[:, None]
        # Eq. 2's Gaussian, as it damps each cosine. Cosines reflect at both ends.
        self._damping = np.exp(-0.5 * (np.pi * np.arange(setup.cells) / setup.cells * setup.movement) ** 2)

    def urchins(self) -> Floats:
        return self._urchins.copy()

    def shallow_urchins(self) -> Floats:
        return self._urchins[:, : self.setup.refuge]

    def step_days(self, first: int, stop: int) -> None:
        for day in range(first, stop):
            edge = int(np.flatnonzero(self.kelp).max(initial=-1)) + 1
            self.log.edge[day] = edge * self.setup.cell_size
            self.log.density[day] = self._front_density(edge)
            self.log.catch[day] = self._harvest(edge, day)
            self._step(day)

    def _step(self, day: int) -> None:
        s, kelp, urchins = self.setup, self.kelp, self._urchins
        weight = WEIGHTS[JUVENILES:] @ urchins[JUVENILES:]
        self.log.formed[day] = np.any((kelp > BARREN_KELP) & (weight > s.threshold * s.kelp_capacity))

        # Eq. 3: urchins survive, and some grow into the next class.
        growth = s.growth.T.take(habitats(s, kelp, urchins), axis=1)
        urchins *= s.survival[:, None]
        grown = growth * urchins
        urchins -= grown
        urchins[1:] += grown[:-1]

        # Eq. 1 and 2: adults move from cells with no kelp.
        movers = urchins[JUVENILES:] * (kelp == 0)
        landed = idct(dct(movers) * self._damping)
        landed[landed < _ROUNDING] = 0
        urchins[JUVENILES:] += landed - movers

        # Eq. 5: recruits settle once a year.
        if (day + 1 - s.recruitment_day) % YEAR == 0:
            urchins[0] += np.where(kelp > BARREN_KELP, s.kelp_recruitment, s.barren_recruitment)

        # Eq. 6 and 7: kelp grows, and is grazed where urchins pass the threshold.
        grazed = np.where(weight > s.threshold * kelp, s.grazing * weight, 0)
        kelp[:] = np.maximum(kelp * np.exp(s.kelp_growth * (1 - kelp / s.kelp_capacity)) - grazed, 0)

    def _front_density(self, edge: int) -> float:
        adults = self._urchins[JUVENILES:, max(edge - self.setup.front_reach, 0) : edge].sum(axis=0)
        width = min(self.setup.front_width, len(adults))
        return float(np.convolve(adults, np.ones(width) / width, "valid").max()) if width else 0.0

    def _harvest(self, edge: int, day: int) -> float:
        s = self.setup
        if edge == 0 or not s.harvest.any() or (day - s.season_start) % YEAR >= s.season_length:
            return 0.0
        within_reach = self._urchins[:, max(edge - s.harvest_width, 0) : edge + s.harvest_width]
        taken = s.harvest[:, None] * within_reach
        within_reach -= taken
        return float(WEIGHTS @ taken.sum(axis=1)) * s.cell_size / 1000
