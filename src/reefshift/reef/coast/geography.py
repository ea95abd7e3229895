"""The reefs of a coast, and the larvae that pass between them."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse

from reefshift.core.arrays import Floats
from reefshift.core.model import Distributions

_REACH = 3.0  # standard deviations of dispersal beyond which no larvae arrive, which keeps the matrix sparse


@dataclass(frozen=True)
class Reef:
    name: str
    area: float
    """Hectares."""
    x: float
    y: float
    """Kilometres east and north."""
    start: str
    zone: str
    overrides: Distributions = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Larvae:
    """Assumed: a reef's larval output is proportional to its mature biomass.

    Larvae are counted in hectares' worth: a hectare at `reference_biomass` makes enough to give one
    hectare its mean recruitment.
    """

    shares: sparse.csr_array
    """`[source, target]`: the share of a reef's larvae that settle on each reef. The rest are lost."""
    outside_supply: float
    """Recruitment from beyond the coast, as a share of the mean."""
    mature_size: float
    reference_biomass: float

    @cached_property
    def _lost(self) -> Floats:
        return 1 - self.shares.sum(axis=1)

    @cached_property
    def _by_target(self) -> sparse.csc_array:
        return self.shares.T

    def disperse(self, mature: Floats, area: Floats) -> tuple[Floats, Floats]:
        """From mature biomass (run, reef): each reef's supply as a share of its mean recruitment, and
        the coast's budget of larvae made, settled and lost, shaped (3, run)."""
        made = mature * (area / self.reference_biomass)
        settled = (self._by_target @ made.T).T
        budget = np.array([made.sum(axis=1), settled.sum(axis=1), (made * self._lost).sum(axis=1)])
        return self.outside_supply + settled / area, budget


@dataclass(frozen=True, eq=False)
class Coast:
    reefs: tuple[Reef, ...]
    shared_weather: float
    """The correlation between two reefs' recruitment noise."""
    displaced_effort: float
    """The share of a closed zone's fishing effort that moves to the open reefs."""
    larvae: dict[str, Larvae] = field(default_factory=dict)
    """For `urchins`, `lobsters`, both or neither."""

    def __len__(self) -> int:
        return len(self.reefs)

    @cached_property
    def area(self) -> Floats:
        return np.array([reef.area for reef in self.reefs])

    @cached_property
    def names(self) -> np.ndarray:
        return np.array([reef.name for reef in self.reefs])

    @cached_property
    def zones(self) -> np.ndarray:
        return np.array([reef.zone for reef in self.reefs])


def shares_by_distance(
    reefs: tuple[Reef, ...], distance: float, drift: list[float], retained: float
) -> sparse.csr_array:
    """Gaussian dispersal about a point `drift` km from the source, shared among reefs by their area."""
    places, area = np.array([(reef.x, reef.y) for reef in reefs]), np.array([reef.area for reef in reefs])
    apart = np.linalg.norm(places[None] - (places + drift)[:, None], axis=2) / distance
    pull = np.where(apart <= _REACH, area * np.exp(-(apart**2) / 2), 0)
    reached = pull.sum(axis=1, keepdims=True)
    return sparse.csr_array(retained * pull / np.where(reached > 0, reached, 1))
