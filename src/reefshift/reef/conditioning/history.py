"""One site's past as TRITON would have run it, for each particle."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from reefshift.core.arrays import Floats
from reefshift.reef.conditioning.unknowns import FISHING, LONGEST_STAY, Unknown
from reefshift.reef.history import Past
from reefshift.reef.triton.disturbances import disturbances_of
from reefshift.reef.triton.engine import Engine
from reefshift.reef.triton.reef import Forcing, Stock, Structure

LEAD = 10
"""Years before the first survey that have weather of their own. Earlier ones get the mean."""
_CALM = LONGEST_STAY - LEAD
COVER, URCHINS, LOBSTERS = range(3)
_WINTER, _URCHINS, _DRIFT, _LOBSTERS = range(4)


@dataclass(frozen=True)
class History:
    """A `particles.Process`. Step `LEAD` is the year of the first survey, and a survey sees a year's end."""

    structure: Structure
    usual: Mapping[str, float]
    """A value for every parameter. The unknowns replace theirs."""
    unknowns: tuple[Unknown, ...]
    past: Past
    first_year: int
    by_weight: bool = False

    kinds = 4

    def steps_to(self, year: int) -> int:
        return LEAD + year - self.first_year + 1

    def known_in(self, year: int) -> "History":
        return replace(self, past=self.past.until(year))

    def value(self, name: str, fixed: Floats) -> Floats:
        for unknown, normal in zip(self.unknowns, fixed, strict=True):
            if unknown.name == name:
                return unknown.at(normal)
        return np.full(1, self.usual[name])

    def values(self, fixed: Floats) -> dict[str, Floats]:
        estimated = {unknown.name: unknown.at(row) for unknown, row in zip(self.unknowns, fixed, strict=True)}
        return {name: np.full(fixed.shape[1], value) for name, value in self.usual.items()} | estimated

    def drift(self, fixed: Floats, noise: Floats) -> Floats:
        """The log of mean recruitment in each step, over that in the year of the first survey."""
        walk = np.cumsum(noise[_DRIFT], axis=0)
        return (walk - walk[LEAD]) * self.value("urchin_recruitment_drift", fixed).astype(np.float32)

    def level(self, fixed: Floats, noise: Floats) -> Floats:
        realised = self._urchin_weather(fixed, noise, self.drift(fixed, noise))
        return np.log(realised.mean(axis=0, dtype=float) + 0.01) / self.unknowns[0].spread

    def paths(self, fixed: Floats, noise: Floats) -> Floats:
        return self.run(fixed, noise)[0]

    def run(self, fixed: Floats, noise: Floats) -> tuple[Floats, Engine]:
        """Cover, urchins and lobsters in each step, and the engine as it ends."""
        values, steps = self.values(fixed), noise.shape[1]
        years = (self.first_year - LONGEST_STAY + np.arange(_CALM + steps, dtype=float))[:, None]
        done = self.past.by_year(self.usual, years, values[FISHING.name])
        first = {**values, **{name: rows[0] for name, rows in done.items()}}
        lobsters = self.structure.fished_lobsters(first, first["lobster_fishing"], np.ones(1))
        urchins = np.zeros((len(self.structure.urchins), fixed.shape[1]))
        engine = Engine(self.structure, values, Stock(values["seaweed_capacity"], urchins, lobsters))

        recruits = np.empty((2, len(years), fixed.shape[1]), np.float32)
        drift = self.drift(fixed, noise)
        recruits[0, :_CALM] = (
            values["urchin_recruitment_chance"] * _mean_noise("urchin", values) * np.exp(drift[0])
        )
        recruits[0, _CALM:] = self._urchin_weather(fixed, noise, drift)
        arrived = np.arange(1 - LONGEST_STAY, 1, dtype=np.float32)[:, None] + values["urchin_stay"].astype(
            np.float32
        )
        recruits[0, :LONGEST_STAY] *= np.clip(arrived, 0, 1)
        recruits[1, :_CALM] = _mean_noise("lobster", values)
        recruits[1, _CALM:] = np.exp(self._log_noise("lobster", fixed, noise[_LOBSTERS]))
        recruits *= np.array([values["urchin_recruitment"], values["lobster_recruitment"]], np.float32)[
            :, None
        ]

        disturbed = self.past.schedule.events or done["translocation"].any()
        forcing = Forcing(
            recruits[0],
            recruits[1],
            self.structure.levers(done),
            disturbances_of(done) if disturbed else None,
        )
        census = engine.advance(forcing, last=0, census=True).census
        assert census is not None
        seen = (census.cover, census.urchin_grams if self.by_weight else census.urchins, census.lobsters)
        return np.array([rows[_CALM:] for rows in seen], np.float32), engine

    def _log_noise(self, species: str, fixed: Floats, normal: Floats) -> Floats:
        shift, spread = (self.value(f"{species}_recruitment_{part}", fixed) for part in ("shift", "sd"))
        return shift.astype(np.float32) + spread.astype(np.float32) * normal

    def _urchin_weather(self, fixed: Floats, noise: Floats, drift: Floats) -> Floats:
        """Eq. A.4, as a share of mean recruitment."""
        warm = noise[_WINTER] < ndtri(self.value("urchin_recruitment_chance", fixed)).astype(np.float32)
        return np.exp(drift + self._log_noise("urchin", fixed, noise[_URCHINS])) * warm


def _mean_noise(species: str, values: Mapping[str, Floats]) -> Floats:
    return np.exp(values[f"{species}_recruitment_shift"] + values[f"{species}_recruitment_sd"] ** 2 / 2)
