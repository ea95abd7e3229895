"""A commercial urchin fishery: turning its quota into the mortality that takes it."""

from dataclasses import dataclass

import numpy as np

from reefshift.core.arrays import Floats, Ints
from reefshift.reef.coast.quota import FIRST_GUESS, solve
from reefshift.reef.triton.engine import Engine
from reefshift.reef.triton.reef import KG_PER_HECTARE, PATCH, Forcing, Structure

_CULLED = 5  # its row in the record


@dataclass(frozen=True)
class UrchinFishery:
    least_density: float
    """Urchins a m² within the size window, under which divers move on."""
    mortality_cap: float
    price: float
    cost: float
    subsidy: float
    """All three for a kg."""
    search_cost: float
    """For a hectare fished for a year at mortality 1."""

    def accounts(self, landed: Floats, effort: Floats) -> list[Floats]:
        """The last three `ACCOUNTS`, from kg and hectares times mortality."""
        return [self.price * landed, self.cost * landed + self.search_cost * effort, self.subsidy * landed]


class Harvest:
    """For one batch. Divers fish every reef of a pool at one mortality, but leave a reef that they have thinned.

    Lobsters eat urchins, so reefs cannot be added up as for a lobster quota. Each trial runs the whole coast.
    """

    def __init__(self, fishery: UrchinFishery, structure: Structure, pools: Ints, area: Floats) -> None:
        self._fishery, self._structure, self._pools = fishery, structure, pools
        self._tonnes = (pools[:, None] == np.arange(pools.max() + 1)) * (area * KG_PER_HECTARE / 1000)[
            :, None
        ]
        self._guess: Floats | float = FIRST_GUESS

    def mortality(self, quota: Floats, engine: Engine, forcing: Forcing) -> tuple[Floats, Floats]:
        """The mortality (run, reef) that takes each quota (run, pool) or all that it can, and the tonnes short."""
        levers, shape = forcing.levers, (len(quota), len(self._pools))
        urchins = engine.classes("urchins")
        size = np.arange(len(urchins))[:, None]
        within = (size >= levers.first_culled) & (size < levers.first_spared)
        density = (urchins * within / self._structure.urchins.weights[:, None]).sum(axis=0) / PATCH
        least = self._fishery.least_density
        most = np.log(np.maximum(density / least, 1)).reshape(shape) if least else np.full(shape, np.inf)
        most[:, self._pools < 0] = 0

        def by_reef(mortality: Floats) -> Floats:
            return np.minimum(mortality[:, self._pools], most)

        def catch(mortality: Floats) -> Floats:
            fished = by_reef(mortality).reshape(1, -1)
            taken = engine.advance(forcing.with_levers(urchin_cull=levers.urchin_cull + fished), trial=True)
            landed = taken.yearly[_CULLED] * fishery_share(fished, levers.urchin_cull)
            return np.einsum("rc,cp->rp", landed.reshape(shape), self._tonnes)

        mortality, short = solve(catch, quota, np.full_like(quota, self._fishery.mortality_cap), self._guess)
        self._guess = np.where(mortality > 0, mortality, FIRST_GUESS)
        return by_reef(mortality), short


def fishery_share(fished: Floats, culled: Floats) -> Floats:
    """Of the urchins that divers take. The two mortalities act on the same sizes."""
    return np.where(fished > 0, fished / (fished + culled), 0)
