"""What the kernel and its plain twin both take and give."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reefshift.core.arrays import Bools, Floats, Ints
from reefshift.core.model import Values
from reefshift.reef.triton.declaration import WINDOWS
from reefshift.reef.triton.sizes import SizeClasses, total

MONTHS = 12
PATCH = 200.0  # m²
KG_PER_HECTARE = 0.05  # in 1 g per 200 m²


@dataclass(frozen=True, eq=False)
class Structure:
    """What all runs of a scenario share."""

    urchins: SizeClasses
    lobsters: SizeClasses
    response: str
    """Holling's type: I, II or III."""
    large_lobster: float
    """Lobsters over this size, in mm, count as large."""
    steps_per_year: int
    barren_cover: float
    """Cover under this share is a barren."""
    kelp_cover: float
    """Final cover over this share is a kelp bed."""
    restored_cover: float
    """The time to recovery is when cover first passes this share."""
    smallest_seen: float
    """Divers see, count and clear the urchins of at least this size."""

    @property
    def first_seen(self) -> int:
        return int(self.urchins.first_from(self.smallest_seen))

    @property
    def first_large(self) -> int:
        return int(self.lobsters.first_over(self.large_lobster))

    @property
    def month_ends(self) -> Ints:
        """The steps done by the end of each month."""
        return (np.arange(1, MONTHS + 1) * self.steps_per_year + MONTHS // 2) // MONTHS

    def first_predators(self, values: Values) -> Ints:
        """For each urchin class and run, the first lobster class that can eat it, or one past the last."""
        diameters = self.urchins.sizes[:, None]
        needed = values["prey_size_slope"] * np.log(diameters) - values["prey_size_constant"]
        hidden = np.arange(len(diameters))[:, None] < self.urchins.first_from(values["smallest_urchin_eaten"])
        return np.where(hidden, len(self.lobsters), self.lobsters.first_from(needed))

    def lobster_shares(self, values: Values) -> Floats:
        return self.lobsters.stable_shares(values["lobster_mortality"], values["lobster_growth"])

    def fished_lobsters(self, values: Values, fishing: Floats, cover: Floats) -> Floats:
        """The steady stock under this fishing and cover, with recruitment at its mean."""
        size, lobsters = np.arange(len(self.lobsters))[:, None], self.lobsters
        legal = (size >= lobsters.first_from(values["min_legal_size"])) & (
            size < lobsters.first_over(values["max_legal_size"])
        )
        rates = (values["lobster_mortality"], np.where(legal, fishing, 0))
        natural, caught = (-np.expm1(-rate / self.steps_per_year) * self.steps_per_year for rate in rates)
        noise = np.exp(values["lobster_recruitment_shift"] + values["lobster_recruitment_sd"] ** 2 / 2)
        habitat = 1 - (1 - values["barren_recruitment"]) * (1 - np.minimum(cover, 1))
        return (
            values["lobster_recruitment"]
            * noise
            * habitat
            * lobsters.steady(natural + caught, values["lobster_growth"])
        )

    def urchin_density(self, urchins: Floats) -> Floats:
        """The number that divers see in a m², from biomass (class, run)."""
        return total((urchins / self.urchins.weights[:, None])[self.first_seen :]) / PATCH

    def levers(self, values: Values) -> "Levers":
        """From parameters shaped (year, run) or (1, run)."""
        rows = []
        rates = (
            ("lobster_fishing", self.lobsters),
            ("urchin_cull", self.urchins),
            ("urchin_predation", self.urchins),
        )
        for (rate, species), (least, most) in zip(rates, WINDOWS, strict=True):
            rows += [values[rate], species.first_from(values[least]), species.first_over(values[most])]
        return Levers(*rows)  # type: ignore[arg-type]

    def released_shares(self, values: Values) -> Floats:
        """How translocated biomass is spread: as the large lobsters of an unfished stock are."""
        shares = self.lobster_shares(values)
        shares[: self.first_large] = 0
        shares[self.first_large, total(shares) == 0] = 1
        return shares / total(shares)


def has_field_kelp(values: Values) -> Bools:
    """The runs whose kelp follows `reef.kelp.response`, and not the thesis's Eq. 3.1."""
    return np.isfinite(values["kelp_half_loss"]) | np.isfinite(values["kelp_half_loss_weight"])


class Stock(NamedTuple):
    """Biomass in each run. The animals' is shaped (class, run)."""

    seaweed: Floats
    urchins: Floats
    lobsters: Floats


class Levers(NamedTuple):
    """What holds through a year. Each is shaped (year, run), or (1, run) if it stays the same.

    A size window is two classes: the first within it, and the first past it.
    """

    lobster_fishing: Floats
    first_legal: Floats
    first_oversize: Floats
    urchin_cull: Floats
    first_culled: Floats
    first_spared: Floats
    urchin_predation: Floats
    first_preyed: Floats
    first_safe: Floats


class Disturbances(NamedTuple):
    """What happens at once as a year begins, in this order. Each is shaped (year, run)."""

    seaweed_lost: Floats
    urchins_lost: Floats
    """Both are shares."""
    clear_to: Floats
    """Divers take the urchins that they see down to this many a m²,"""
    removed: Floats
    """or this biomass of them, whichever is more."""
    planted: Floats
    """A share of full cover."""
    released: Floats
    """The biomass of large lobsters."""

    @classmethod
    def none(cls, years: int, runs: int) -> "Disturbances":
        return cls(*np.zeros((len(cls._fields), years, runs)))._replace(
            clear_to=np.full((years, runs), np.inf)
        )


class Forcing(NamedTuple):
    """What changes from year to year. Recruits are shaped (year, run)."""

    urchin_recruits: Floats
    lobster_recruits: Floats
    """Under full seaweed cover."""
    levers: Levers
    disturbances: Disturbances | None = None
    luck: tuple[Floats, Floats] | None = None
    """Good and bad years: what kelp is multiplied by as each year ends, and urchins as it begins."""

    def with_levers(self, **levers: Floats) -> "Forcing":
        return self._replace(levers=self.levers._replace(**levers))


class Census(NamedTuple):
    """What a diver would find as each year ends, each shaped (year, run)."""

    cover: Floats
    urchins: Floats
    """The number seen in a m²."""
    urchin_grams: Floats
    """Their weight in a m²."""
    lobsters: Floats
    """The number in a m²."""
    cleared: Floats
    """The biomass of urchins cleared as the year began."""


class Record(NamedTuple):
    """What happened while the runs advanced. Quantities are in the order of `declaration.RECORDED`."""

    yearly: Floats
    """(quantity, year, run): the mean of the months' ends or, for catch and cull, the year's total."""
    monthly: Floats | None
    """(quantity, month, run), with catch and cull as yearly rates."""
    crossings: Floats
    """(2, run): the first month that ends as a barren, and the first that ends restored; inf if none."""
    census: Census | None = None
