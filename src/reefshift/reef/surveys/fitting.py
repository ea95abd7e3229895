"""Fitting a scenario's reef to a table of surveys."""

import hashlib
import json
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from reefshift.core.distributions import Sampled
from reefshift.core.jsonable import jsonable
from reefshift.core.runner import Runner
from reefshift.reef.conditioning.fit import fit_sites
from reefshift.reef.conditioning.history import History
from reefshift.reef.conditioning.site import SiteFit
from reefshift.reef.conditioning.unknowns import unknowns
from reefshift.reef.scenario.document import ReefScenario, has_usual_species, with_surveys
from reefshift.reef.surveys import labelled
from reefshift.reef.surveys.hindcast import OFFSET, failing, hindcast
from reefshift.reef.surveys.keys import SurveysTable, read_history
from reefshift.reef.surveys.sites import Surveyed, read_sites
from reefshift.reef.surveys.stored import FORMAT
from reefshift.reef.triton.reef import Structure
from reefshift.report.labelling import variable
from reefshift.scenarios.scenario import Scenario
from reefshift.tables.table import TableSource

_FEWEST_PARTICLES, _MOST_PARTICLES, _MOST_DRAWS = 128, 16_384, 1024


@dataclass(frozen=True)
class Fitting:
    """All that is read and checked before any run."""

    scenario: Scenario
    surveyed: Surveyed
    fits: list[SiteFit]
    weight: float
    """Of a usual urchin, in g."""

    @classmethod
    def of(cls, scenario: Scenario, data: TableSource, keys: SurveysTable) -> "Fitting":
        model, known = ReefScenario.of(scenario, "assess --surveys").model, scenario.distributions("kelp")
        usual = scenario.nominal("kelp")
        weight = _usual_weight(model.structure, usual["urchin_mortality"])
        surveyed = read_sites(data, keys, weight)
        keys, sites = surveyed.columns, surveyed.sites
        names = [site.name for site in sites]
        pasts, notes = read_history(keys, model, known, names, surveyed.today, scenario.origin)
        surveyed = replace(surveyed, notes=[*surveyed.notes, *notes])
        scenario = with_surveys(scenario, names, surveyed.today)
        estimated = unknowns(model, known, kelp=bool(keys.kelp), lobsters=bool(keys.lobsters))
        particles = int(np.clip(-(-scenario.runs() // 256) * 32, _FEWEST_PARTICLES, _MOST_PARTICLES))
        histories = (
            History(model.structure, usual, estimated, past, int(site.years[0]), keys.urchin_unit != "count")
            for site, past in zip(sites, pasts, strict=True)
        )
        fits = [SiteFit(*pair, scenario.seed, particles) for pair in zip(sites, histories, strict=True)]
        return cls(scenario, surveyed, fits, weight)

    @property
    def fingerprint(self) -> str:
        """Tells one job's checkpoint from another's."""
        arrays = [(site.years, site.urchins, site.kelp, site.lobsters) for site in self.surveyed.sites]
        text = json.dumps([jsonable(arrays), self.surveyed.columns.model_dump_json()])
        return hashlib.sha256(text.encode()).hexdigest()

    def run(self, runner: Runner) -> xr.Dataset:
        found = list(fit_sites(self.fits, min(self.fits[0].particles // 2, _MOST_DRAWS), runner))
        offset = OFFSET * (self.weight if self.fits[0].history.by_weight else 1)
        scores = hindcast(
            self.surveyed.sites, [own["forecasts"] for own in found], offset, self.scenario.seed
        )
        parts = [
            labelled.sites(self.surveyed, self.fits, found),
            labelled.visits(self.surveyed),
            labelled.past(self.surveyed, found),
            labelled.posterior(self.fits[0].history, found),
            scores,
        ]
        given = self.scenario.given
        estimated = [unknown.name for unknown in self.fits[0].history.unknowns if unknown.name in given]
        about = {
            "format": FORMAT,
            "today": self.surveyed.today,
            "columns": self.surveyed.columns.model_dump(exclude={"history", "reserves", "options"}),
            "offset": offset,
            "particles": self.fits[0].particles,
            "past_fishing": str(self.fits[0].history.past.before["lobster_fishing"]),
            "history": any("lobster_fishing" in fit.history.past.changed for fit in self.fits),
            "usual_species": has_usual_species(ReefScenario.of(self.scenario, "assess").document),
            "failing": failing(scores),
            "priors": {
                name: given[name].as_written() for name in estimated if not isinstance(given[name], Sampled)
            },
            "notes": self.surveyed.notes,
        }
        data = xr.merge(parts, compat="equals", join="exact").drop_attrs(deep=False)
        return data.assign(fit_about=variable((), json.dumps(about), "how the surveys were read and fitted"))


def _usual_weight(structure: Structure, mortality: float) -> float:
    biomass = structure.urchins.steady(np.array([mortality]))[structure.first_seen :, 0]
    return float(biomass.sum() / (biomass / structure.urchins.weights[structure.first_seen :]).sum())
