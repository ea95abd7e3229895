"""What any model of a reef does in the filter: kelp, each site's own nature, its history, and what a survey sees."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from scipy.special import expit, logit, ndtr

from reefshift.core.arrays import Floats
from reefshift.fitting.methods.observing import Observable
from reefshift.fitting.methods.process import Batch
from reefshift.fitting.methods.unknowns import Unknown
from reefshift.reef.conditioning.priors import TRACE, SurveyUnits
from reefshift.reef.kelp import seen
from reefshift.reef.kelp.kernel import graze_year
from reefshift.reef.kelp.response import PARAMETERS, grazing_scale

URCHINS, SUPPLY, KELP, GRAZING = range(4)
"""Rows of the state, all logarithms. `GRAZING` is the site's grazing rate over the programme's."""
SEEN = slice(4, 4 + seen.ROWS)
ROWS, DRAWS, NOISES = 7, 9, 7
"""A model's own rows of the state, draws and noise follow these."""

_IMBALANCE = 0.5  # the spread of log urchins about the number that their supply would keep
_DOUBT = 0.6  # the spread of an action's strength about what was declared. One in twenty does nothing
_FEWEST_LEFT = 0.005
_WORK = ("urchin_cull", "translocation", "plant_kelp")


@dataclass(frozen=True, kw_only=True)
class ReefProcess(ABC):
    """A `fitting.methods.process.Process`. A survey sees a year's end, and what is done acts as a year begins."""

    unknowns: tuple[Unknown, ...]
    observables: tuple[Observable, ...]
    units: SurveyUnits
    usual: Mapping[str, float]
    """A value for each of the model's parameters."""
    site_draws: int = DRAWS
    noises: int = NOISES
    members: int = 64
    """Runs in each of the filter's ensembles."""
    refit_gain: float = 1.0
    """A hindcast's refit ends once a round gains less than this in log likelihood. A costly model stops sooner."""

    yearly = True
    surprises = 0.005

    @abstractmethod
    def begin(self, batch: Batch, draws: Floats) -> "ReefMembers": ...


class ReefMembers(ABC):
    """Arrays are flat, with one entry for each run, except for `state`."""

    def __init__(self, process: ReefProcess, batch: Batch, draws: Floats, rows: int = ROWS) -> None:
        self.process, self.batch = process, batch
        self.values = {name: batch.by_run(column) for name, column in batch.values.items()}
        self.state = np.zeros((rows, *draws.shape[1:]))
        self.rows, self.draws = self.state.reshape(rows, -1), draws.reshape(len(draws), -1)
        self.rank = ndtr(self.draws[8])
        """Each run's place within any range that its history gives."""
        self._history = self.history(batch.times)
        values, state, own = self.values, self.rows, self.draws
        state[URCHINS] = np.log(values["usual_urchins"]) + values["urchin_spread"] * own[0]
        state[SUPPLY] = np.log(values["usual_growth"]) + _IMBALANCE * own[1]
        state[SUPPLY] += (values["supply_contrast"] - 1) * values["urchin_spread"] * own[0]
        state[GRAZING] = values["half_loss_spread"] * own[2]
        if "kelp_error" in values:
            state[SEEN] = seen.first_state(values, own[3:6])
        kelp, grazing = (
            expit(2 * own[6] + logit(values["earlier_kelp"])),
            self.grazing() * np.exp(state[URCHINS]),
        )
        for _ in range(2):  # from any amount of kelp, so that both states are tried where there are two
            self.graze(kelp, grazing, grazing)
        self.kelp = kelp * np.exp(values["kelp_noise"] * own[7])

    @property
    def kelp(self) -> Floats:
        """As a share of the site's full amount."""
        return np.maximum(np.exp(self.rows[KELP]) - TRACE, 0)

    @kelp.setter
    def kelp(self, share: Floats) -> None:
        self.rows[KELP] = np.log(share + TRACE)

    def grazing(self) -> Floats:
        """The rate g of `reef.kelp.response`."""
        return grazing_scale(self.values) / self.values["half_loss"] * np.exp(self.rows[GRAZING])

    def graze(self, kelp: Floats, first: Floats, last: Floats) -> None:
        values = self.values
        graze_year(
            kelp, first, last, values["kelp_spores"], values["kelp_regrowth"], values["kelp_smoothness"]
        )

    def history(self, years: Floats) -> dict[str, Floats]:
        """What was done in `years` (year, ensemble), each shaped to broadcast to (year, run)."""
        found, sizes, first = [], [], 0
        for _, same in groupby(self.batch.sites, key=id):
            stop, members = first + len(list(same)), self.batch.members
            rank = self.rank[first * members : stop * members]
            found.append(self.batch.sites[first].history.by_year(self.process.usual, years[:, [first]], rank))
            sizes.append(len(rank))
            first = stop
        joined = {}
        for name, example in found[0].items():
            parts = [each[name] for each in found]
            rows = max(map(len, parts))
            alike = all(part.shape == (1, 1) and part[0, 0] == example[0, 0] for part in parts)
            stretched = (np.broadcast_to(part, (rows, size)) for part, size in zip(parts, sizes, strict=True))
            joined[name] = example if alike else np.hstack(list(stretched))
        return joined

    def done(self, step: int) -> dict[str, Floats]:
        return {name: rows[min(step, len(rows) - 1)] for name, rows in self._history.items()}

    def advance(self, step: int, noise: Floats) -> None:
        state, values, noise = self.rows, self.values, noise.reshape(len(noise), -1)
        state[SUPPLY] += values["urchin_recruitment_drift"] * noise[0]
        strength, done = np.maximum(1 + _DOUBT * noise[1], 0), self.done(step)
        done |= {name: done[name] * strength for name in _WORK if name in done and done[name].any()}
        state[URCHINS] += values["urchin_noise"] * noise[2]
        kelp, urchins = self.year(done, strength, noise[NOISES:])
        state[URCHINS] = np.log(np.maximum(urchins, 1e-12))
        self.kelp = kelp * np.exp(values["kelp_noise"] * noise[3])
        if "kelp_error" in values:
            seen.next_year(state[SEEN], values, noise[4:7])

    @abstractmethod
    def year(self, done: Mapping[str, Floats], strength: Floats, noise: Floats) -> tuple[Floats, Floats]:
        """Kelp and the urchins seen as a year ends, before kelp's luck. `noise` has the model's own kinds."""

    @staticmethod
    def left(share: Floats, strength: Floats) -> Floats:
        """The share of urchins left by an action that was said to leave this `share`."""
        return np.clip(share, _FEWEST_LEFT, 1) ** strength

    def observe(self, name: str) -> Floats:
        found = np.exp(self.rows[URCHINS]) if name == "urchins" else seen.amount(self.rows[SEEN], self.kelp)
        return found.reshape(self.state.shape[1:])

    def export(self) -> dict[str, Floats]:
        """The site's values, and the shared ones that later runs and their surveys need."""
        errors = (name for each in self.process.observables for name in (each.error, each.patch))
        shared = ("urchin_recruitment_drift", *(each.name for each in PARAMETERS), *errors, *seen.DRIFTS)
        found = {name: self.values[name] for name in shared if name in self.values}
        found["kelp_left"] = self.kelp
        return found | (seen.named(self.rows[SEEN]) if "kelp_error" in self.values else {})

    def half_loss(self) -> Floats:
        return self.values["half_loss"] / np.exp(self.rows[GRAZING])
