"""The two models of a reef, as the fit to surveys uses them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import xarray as xr

from reefshift.fitting.methods.visits import Site
from reefshift.fitting.sites import FittedSites
from reefshift.reef.conditioning.kelp_urchin import KelpUrchinProcess
from reefshift.reef.conditioning.priors import SurveyUnits
from reefshift.reef.conditioning.triton import TritonProcess, usual_weight
from reefshift.reef.kelp_urchin import document as kelp_urchin
from reefshift.reef.kelp_urchin.model import KelpUrchin
from reefshift.reef.scenario.document import ReefScenario, tasmanian_parts, with_mean_growth, with_surveys
from reefshift.reef.surveys.fitting import Fittable
from reefshift.reef.surveys.table import Transects
from reefshift.reef.surveys.triton import fitted_model
from reefshift.reef.triton.declaration import BIOMASS
from reefshift.report.labelling import variable, variables
from reefshift.scenarios.scenario import Scenario


def fittable(scenario: Scenario) -> Fittable:
    return _FittableKelpUrchin() if isinstance(scenario.model, KelpUrchin) else _FittableTriton()


def _reef(scenario: Scenario) -> ReefScenario:
    return ReefScenario.of(scenario, "assess --surveys")


class _FittableTriton:
    any_species = False
    fitted = staticmethod(fitted_model)

    def urchin_weight(self, scenario: Scenario) -> float:
        structure = _reef(with_mean_growth(scenario)).model.structure
        return usual_weight(structure, scenario.nominal("kelp")["urchin_mortality"])

    def prepared(self, scenario: Scenario, table: Transects) -> Scenario:
        return with_surveys(with_mean_growth(scenario), table.names, table.today)

    def process(self, scenario: Scenario, units: SurveyUnits, sites: Sequence[Site]) -> TritonProcess:
        known, usual = scenario.distributions("kelp"), scenario.nominal("kelp")
        return TritonProcess.of(_reef(scenario).model, known, usual, units, sites)

    def described(self, scenario: Scenario, sites: Sequence[Site]) -> dict[str, Any]:
        return {
            "past_fishing": str(sites[0].history.before["lobster_fishing"]),
            "history": any("lobster_fishing" in site.history.changed for site in sites),
            "tasmanian": tasmanian_parts(scenario),
        }

    def stocks(self, scenario: Scenario, fitted: FittedSites) -> xr.Dataset:
        structure = _reef(scenario).model.structure
        seaweed, urchins, lobsters = (fitted.drawn(f"stock.{n}") for n in ("seaweed", "urchins", "lobsters"))
        return variables(
            draw_seaweed=(("site", "draw"), seaweed, "seaweed today", BIOMASS),
            draw_urchins=(("site", "urchin_size", "draw"), urchins, "urchins today", BIOMASS),
            draw_lobsters=(("site", "lobster_size", "draw"), lobsters, "lobsters today", BIOMASS),
        ).assign_coords(
            urchin_size=variable("urchin_size", structure.urchins.sizes, "test diameter", "mm"),
            lobster_size=variable("lobster_size", structure.lobsters.sizes, "carapace length", "mm"),
        )


class _FittableKelpUrchin:
    any_species = True
    fitted = staticmethod(kelp_urchin.fitted)

    def urchin_weight(self, scenario: Scenario) -> float:
        return scenario.nominal("kelp")["urchin_weight"]

    def prepared(self, scenario: Scenario, table: Transects) -> Scenario:
        model, document, origin = scenario.model, scenario.document, replace(scenario.origin, notes=[])
        assert isinstance(model, KelpUrchin) and isinstance(document, kelp_urchin.KelpUrchinDocument)
        by_weight = table.columns.urchin_unit != "count"
        model = replace(model, today=table.today, sites=tuple(table.names), by_weight=by_weight)
        model = kelp_urchin.scheduled(document, model, origin)
        return replace(scenario, model=model, notes=tuple(dict.fromkeys((*scenario.notes, *origin.notes))))

    def process(self, scenario: Scenario, units: SurveyUnits, sites: Sequence[Site]) -> KelpUrchinProcess:
        assert isinstance(scenario.model, KelpUrchin)
        known, usual = scenario.distributions("kelp"), scenario.nominal("kelp")
        return KelpUrchinProcess.of(scenario.model, known, usual, units, sites)

    def described(self, scenario: Scenario, sites: Sequence[Site]) -> dict[str, Any]:
        return {"urchin_weight": self.urchin_weight(scenario)}

    def stocks(self, scenario: Scenario, fitted: FittedSites) -> xr.Dataset:
        return xr.Dataset()
