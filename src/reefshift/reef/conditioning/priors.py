"""What the sites of a programme share, and what is believed of it before their surveys. All are assumptions."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reefshift.fitting.methods.observing import Observable
from reefshift.fitting.methods.unknowns import Unknown
from reefshift.fitting.methods.visits import Site
from reefshift.reef.kelp import response
from reefshift.reef.kelp.seen import LARGEST_REFUGE

FIELD_HALF_LOSS = 668.0
"""Grams of urchins a m² at which kelp collapses, across regions (Ling and others 2015)."""
ONE_ANIMAL = 0.02
"""A m²: one on a transect of 50 m²."""
TRACE = 0.04
"""Of a forest. The filter adds it to kelp before taking the logarithm, so that bare rock is not endlessly far off."""
_COVER = 0.5  # a usual forest's

_DECLARED = {parameter.name: parameter for parameter in response.PARAMETERS}


def _about(name: str, spread: float, median: float | None = None) -> Unknown:
    declared = _DECLARED[name]
    return Unknown(name, declared.label, declared.unit, median or declared.value, spread)


@dataclass(frozen=True)
class SurveyUnits:
    """Urchins are for a m², as a number or in grams. Kelp is a share of the bottom, or any amount for a m²."""

    by_weight: bool
    urchin_weight: float
    """Of a usual urchin, in g."""
    kelp_counted: bool = False

    @property
    def animal(self) -> float:
        """One urchin, in these units."""
        return self.urchin_weight if self.by_weight else 1.0

    @property
    def urchins(self) -> str:
        return "g per m²" if self.by_weight else "per m²"

    @property
    def kelp(self) -> str:
        return "per m²" if self.kelp_counted else "share"

    def forest(self, sites: Sequence[Site]) -> float:
        """The kelp of a usual forest. For a count it is the surveys' upper quartile, rounded to 1, 2 or 5."""
        if not self.kelp_counted:
            return _COVER
        seen = np.concatenate([site.seen["kelp"].mean for site in sites])
        if not (seen > 0).any():
            return 1.0
        upper = max(np.nanquantile(seen, 0.75), np.median(seen[seen > 0]) / 2)
        round_ = 10 ** np.floor(np.log10(upper)) * np.array([1, 2, 5, 10])
        return float(round_[np.abs(np.log(round_ / upper)).argmin()])


def observables(units: SurveyUnits, sites: Sequence[Site]) -> list[Observable]:
    found = [
        Observable(
            "urchins",
            "urchins",
            units.urchins,
            "count",
            "urchin_error",
            ONE_ANIMAL * units.animal,
            patch="urchin_patch",
        )
    ]
    if "kelp" in sites[0].seen:
        forest, most = units.forest(sites), np.inf if units.kelp_counted else 1.0
        found.append(
            Observable(
                "kelp",
                "kelp",
                units.kelp,
                "amount",
                "kelp_error",
                forest / 10,
                6,
                most,
                "kelp_patch",
                TRACE * forest,
            )
        )
    if "lobsters" in sites[0].seen:
        found.append(Observable("lobsters", "lobsters", "per m²", "count", "lobster_error", ONE_ANIMAL))
    return found


# fmt: off
def of_urchins(units: SurveyUnits, noise: float) -> list[Unknown]:
    """`noise` is the likely size of the good and bad years that the model does not make by itself."""
    return [
        Unknown("usual_urchins", "urchins at a usual site", units.urchins, units.animal, 2),
        Unknown("urchin_spread", "spread of log urchins between sites", "", 1.5, 0.5),
        Unknown("usual_growth", "urchins that their supply would keep, over those first seen", "", 1, 0.5),
        Unknown("supply_contrast", "spread between sites of the urchins that their supply would keep, over that of "
                "those first seen, both as logarithms", "", 0.85, 0.25),
        Unknown("urchin_recruitment_drift", "yearly drift of log urchin recruitment", "", 0.15, 0.7),
        _about("urchin_noise", 0.7, noise),
        Unknown("urchin_error", "error of an urchin survey", "CV", 0.3, 0.6),
        Unknown("urchin_patch", "size of a clump of urchins, which adds to that error", units.urchins,
                units.animal / 200, 1.2),
    ]


def of_response(units: SurveyUnits, any_species: bool) -> list[Unknown]:
    """Counts of an unknown species may be of 20 g urchins or of 300 g ones, so their half loss is vague."""
    vague = any_species and not units.by_weight
    median = FIELD_HALF_LOSS / units.urchin_weight * units.animal
    return [
        Unknown("half_loss", response.HALF_LOSS.label, units.urchins, median, 1.3 if vague else 0.8),
        Unknown("half_loss_spread", "spread of its logarithm between sites", "", 0.3, 0.4),
        Unknown("earlier_kelp", "kelp at a usual site two years before its first survey", "share of full cover", 0.8,
                1.5, "logit"),
        _about("kelp_smoothness", 1.8, 0.5),
        _about("kelp_regrowth", 0.3),
        _about("kelp_spores", 0.8),
        _about("kelp_noise", 0.7, 0.15),
    ]


def of_kelp_seen(units: SurveyUnits, forest: float) -> list[Unknown]:
    return [
        Unknown("usual_full_cover", "kelp at a usual site where nothing grazes", units.kelp, 0.8 * forest, 1),
        Unknown("full_cover_spread", "spread of log full kelp between sites", "", 0.5, 0.4),
        Unknown("full_cover_drift", "yearly drift of log full kelp", "", 0.12, 0.3),
        Unknown("kelp_spell_spread", "spread of log kelp through good and bad spells", "", 0.2, 0.8),
        Unknown("kelp_spell_memory", "share of a spell that lasts to the next year", "", 0.6, 0.7, "logit"),
        Unknown("usual_refuge", "share of a usual site that urchins do not reach", "share", 0.02, 1.6, "logit",
                ceiling=LARGEST_REFUGE),
        Unknown("refuge_drift", "yearly drift of that share's logit", "", 0.5, 0.4),
        Unknown("kelp_error", "error of a kelp survey", "CV", 0.15, 0.7),
        Unknown("kelp_patch", "size of a patch of kelp, which adds to that error", units.kelp, forest / 25, 1),
    ]
# fmt: on
