"""What `calibrate --surveys` asks of a model, beyond the `Process` that any fit needs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol, runtime_checkable

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.core.model import Distributions
from reefshift.core.schedule import Schedule

if TYPE_CHECKING:
    from reefshift.fitting.methods.observing import Observable
    from reefshift.fitting.methods.process import Members, Process
    from reefshift.fitting.methods.unknowns import Unknown

    class StatedMembers(Members, Protocol):
        def starting_values(self, *, now: bool) -> dict[str, Floats]:
            """By parameter, (ensemble, member): those that would start a run from here, or that did start it."""


@dataclass(frozen=True)
class Drivers:
    """A site's `history`: the parameters that follow columns of its surveys."""

    times: Floats
    values: Mapping[str, Floats]

    def at(self, times: Floats) -> dict[str, Floats]:
        """A value holds until the next."""
        rows = np.maximum(np.searchsorted(self.times, times, side="right") - 1, 0)
        return {name: column[rows] for name, column in self.values.items()}


@dataclass(frozen=True)
class FitSetup:
    known: Distributions
    """Every parameter. Those that vary are estimated, unless they are `drivers`."""
    observables: Sequence["Observable"]
    errors: Sequence["Unknown"]
    divisors: Mapping[str, float]
    """For each observable, what turns its column's unit into its own."""
    drivers: Sequence[str]
    sites: Sequence[str]
    began: float
    """The time from which the model's schedule counts."""


@runtime_checkable
class Fittable(Protocol):
    time_unit: str
    timed: bool
    """Whether its rates depend on the time."""

    @property
    def start_time(self) -> float: ...

    @property
    def schedule(self) -> Schedule: ...

    @property
    def starting_values(self) -> list[str]:
        """The parameters that hold the state at the start."""

    def may_be_negative(self, column: str) -> bool:
        """Of a column under `[observed]`."""

    def process(self, setup: FitSetup) -> "Process":
        """Its members are `StatedMembers`, and an unknown that is a parameter has that parameter's name."""
