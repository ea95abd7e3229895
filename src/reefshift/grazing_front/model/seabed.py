"""One run from day 0 to its end, on either simulator."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from reefshift.core.arrays import Bools, Floats
from reefshift.core.progress import stop_if_cancelled
from reefshift.grazing_front.model.setup import Setup


class Log(NamedTuple):
    """What is measured on each day."""

    edge: Floats
    """Metres from the shore to the last kelp."""
    density: Floats
    """Adults per m² at the front, or 0 once the kelp is gone."""
    formed: Bools
    """Somewhere off the barrens, urchins are heavy enough to graze a full-grown bed."""
    catch: Floats
    """Kilograms taken from each metre of coast."""


class Seabed(ABC):
    """Kelp and urchins along the transect, starting just after a die-off."""

    def __init__(self, setup: Setup, days: int) -> None:
        self.setup, self.days = setup, days
        size = days + 1
        self.log = Log(np.zeros(size), np.zeros(size), np.zeros(size, dtype=bool), np.zeros(size))
        self.kelp = np.zeros(setup.cells)
        self.kelp[: setup.refuge] = setup.kelp_regrowth
        self.kelp[: setup.edge] = setup.kelp_capacity

    @abstractmethod
    def urchins(self) -> Floats:
        """Urchins per m², shaped (class, cell)."""

    @abstractmethod
    def shallow_urchins(self) -> Floats:
        """A view of the urchins above the refuge."""

    @abstractmethod
    def step_days(self, first: int, stop: int) -> None:
        """Log and then step through each day from `first` up to `stop`."""

    def die_off(self) -> None:
        self.shallow_urchins()[:] *= 1 - self.setup.die_off_mortality
        if self.setup.die_off_mortality > 0:
            shallows = self.kelp[: self.setup.refuge]
            shallows[:] = np.maximum(shallows, self.setup.kelp_regrowth)

    def run_pausing_at(self, days: Iterable[int]) -> Iterator[int]:
        """Run to the end, pausing on each of `days` so that the caller can look."""
        pauses, die_offs = set(days), set(die_off_days(self.setup.die_off_interval, self.days))
        today = 0
        for day in sorted(pauses | die_offs):
            stop_if_cancelled()
            self.step_days(today, day)
            today = day
            if day in die_offs:
                self.die_off()
            if day in pauses:
                yield day
        self.step_days(today, self.days + 1)

    def run(self) -> Log:
        list(self.run_pausing_at(()))
        return self.log


def die_off_days(interval: float, days: int) -> list[int]:
    """The die-offs after day 0, given the days between them."""
    return [round(number * interval) for number in range(1, int(days / interval) + 1)]
