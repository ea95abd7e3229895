"""The kelp-urchin model in the filter."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.core.model import Distributions
from reefshift.fitting.methods.process import Batch
from reefshift.fitting.methods.unknowns import Unknown, with_priors
from reefshift.fitting.methods.visits import Site
from reefshift.reef.conditioning import priors
from reefshift.reef.conditioning.priors import SurveyUnits
from reefshift.reef.conditioning.process import SUPPLY, URCHINS, ReefMembers, ReefProcess
from reefshift.reef.kelp_urchin.model import KG_A_HECTARE, KelpUrchin, planted, urchins_later


@dataclass(frozen=True, kw_only=True)
class KelpUrchinProcess(ReefProcess):
    @classmethod
    def of(
        cls, model: KelpUrchin, known: Distributions, usual: Mapping[str, float], units: SurveyUnits,
        sites: Sequence[Site],
    ) -> "KelpUrchinProcess":  # fmt: skip
        """A scenario's own value or range for an unknown replaces its wide prior."""
        given = {name: own for name, own in known.items() if own != model.parameter(name).default}
        aliases = {"half_loss": "kelp_half_loss", "usual_urchins": "urchin_supply"}
        turnover = model.parameter("urchin_turnover")
        unknowns = [
            *priors.of_urchins(units, noise=0.2),
            Unknown(turnover.name, turnover.label, turnover.unit, turnover.value, 0.6),
            *priors.of_response(units, any_species=True),
        ]
        if "kelp" in sites[0].seen:
            unknowns += priors.of_kelp_seen(units, units.forest(sites))
        return cls(
            unknowns=with_priors(
                unknowns, given | {a: given[name] for a, name in aliases.items() if name in given}
            ),
            observables=tuple(priors.observables(units, sites)),
            units=units,
            usual=usual,
        )

    def begin(self, batch: Batch, draws: Floats) -> "_KelpUrchinMembers":
        return _KelpUrchinMembers(self, batch, draws)


class _KelpUrchinMembers(ReefMembers):
    def __init__(self, process: KelpUrchinProcess, batch: Batch, draws: Floats) -> None:
        super().__init__(process, batch, draws)
        culled = self.done(0)["urchin_cull"] / np.maximum(self.values["urchin_turnover"], 1e-3)
        self.rows[SUPPLY] += self.rows[URCHINS] + np.log1p(culled)

    def year(self, done: Mapping[str, Floats], strength: Floats, noise: Floats) -> tuple[Floats, Floats]:
        units, left = self.process.units, np.exp(self.rows[URCHINS])
        if (
            done["urchins_lost"].any()
            or done["urchins_removed"].any()
            or np.isfinite(done["clear_urchins_to"]).any()
        ):
            share = np.minimum(1 - done["urchins_lost"], done["clear_urchins_to"] * units.animal / left)
            kg = left * KG_A_HECTARE * units.urchin_weight / units.animal
            left *= self.left(share - done["urchins_removed"] / kg, strength)
        supply, turnover = np.exp(self.rows[SUPPLY]), self.values["urchin_turnover"]
        urchins, _ = urchins_later(left, supply, turnover, done["urchin_cull"])
        kelp, grazing = planted(self.kelp, done), self.grazing()
        self.graze(kelp, grazing * left, grazing * urchins)
        return kelp, urchins

    def export(self) -> dict[str, Floats]:
        own = {"urchin_supply": np.exp(self.rows[SUPPLY]), "urchin_turnover": self.values["urchin_turnover"]}
        start = {"initial_urchins": np.exp(self.rows[URCHINS]), "initial_kelp": self.kelp}
        return own | {"kelp_half_loss": self.half_loss()} | super().export() | start
