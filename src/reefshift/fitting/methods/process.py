"""What a model provides to be fitted: what a survey observes, and a step forward under noise that it is handed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.core.model import Values
from reefshift.fitting.methods.observing import Observable
from reefshift.fitting.methods.unknowns import Unknown
from reefshift.fitting.methods.visits import Site


@dataclass(frozen=True)
class Batch:
    """Ensembles that are filtered side by side. Each is one site under one set of the shared unknowns."""

    sites: Sequence[Site]
    """One for each ensemble."""
    values: Values
    """Each shared unknown, shaped (ensemble, 1)."""
    times: Floats
    """(step, ensemble): the time as each step ends. Step 0 is the start, and later steps may take no time."""
    members: int

    def by_run(self, values: Floats) -> Floats:
        """From anything that broadcasts to (ensemble, member), one value for each run in a row."""
        return np.broadcast_to(values, (len(self.sites), self.members)).ravel()


class Members(Protocol):
    """The runs of a batch, under way."""

    state: Floats
    """(row, ensemble, member), in C order: what surveys may correct, on scales where it is roughly normal.

    The filter changes it in place. Anything else that a run remembers is the model's own affair.
    """

    def advance(self, step: int, noise: Floats) -> None:
        """Go from `times[step - 1]` to `times[step]`. `noise` is standard normal, shaped (kind, ensemble, member)."""

    def observe(self, name: str) -> Floats:
        """(ensemble, member): what a survey without error would find, given `state`. NaN where a run has failed."""


class Process(Protocol):
    """It is immutable and can be pickled."""

    @property
    def unknowns(self) -> Sequence[Unknown]:
        """Those that all sites share, including the errors of surveys and how much sites differ."""

    @property
    def observables(self) -> Sequence[Observable]:
        """In the order in which a visit's are taken in, so put a cause before its effect."""

    @property
    def site_draws(self) -> int:
        """How many standard normal numbers set a site apart from the others at its start."""

    @property
    def noises(self) -> int:
        """How many standard normal numbers drive a step."""

    @property
    def yearly(self) -> bool:
        """Whether every step is one year. If not, it steps from visit to visit."""

    @property
    def surprises(self) -> float:
        """The chance that a site changes far more between two visits than the model's noise allows."""

    def begin(self, batch: Batch, draws: Floats) -> Members:
        """`draws` is standard normal, shaped (site draw, ensemble, member)."""
