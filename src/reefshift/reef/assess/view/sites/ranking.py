"""The surveyed sites of an assessment: their risks, their order and the policy for each."""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from reefshift.core.arrays import Bools, Floats, Ints
from reefshift.reef.assess.view.findings import when
from reefshift.report.parts import settings_of
from reefshift.report.words import percent

AS_GOOD = 0.02  # a policy this near the lowest risk helps as much


def chance(share: float) -> str:
    """No number of runs makes a site's fate certain."""
    return percent(np.clip(share, 1e-9, 1 - 1e-9))


@dataclass(frozen=True)
class Sites:
    data: xr.Dataset

    @cached_property
    def about(self) -> dict[str, Any]:
        return json.loads(self.data["fit_about"].item())

    @cached_property
    def names(self) -> list[str]:
        return self.data["site"].values.tolist()

    @cached_property
    def policies(self) -> list[str]:
        return self.data["policy"].values.tolist()

    @cached_property
    def risks(self) -> Floats:
        """(site, policy, at 10 years | at 25 | at the horizon)"""
        return self.data["outlook_risk"].values[..., 0]

    @cached_property
    def doubts(self) -> list[str]:
        """Why no risk is given for each site, or nothing."""
        pairs = zip(self.data["site_doubt"].values.tolist(), self.risks, strict=True)
        return [doubt or "every run blew up" * bool(np.isnan(risks).any()) for doubt, risks in pairs]

    @cached_property
    def trusted(self) -> Bools:
        return np.array(self.doubts) == ""

    @cached_property
    def order(self) -> Ints:
        """The trusted sites by their risk under the first policy, and then the rest."""
        first = np.nan_to_num(self.risks[:, 0])
        return np.lexsort(
            (
                -self.data["fit_true_urchins"].values[:, -1, 1],
                -first[:, 0],
                -first[:, 1],
                -first[:, 2],
                ~self.trusted,
            )
        )

    @cached_property
    def at_risk(self) -> Bools:
        return self.trusted & (self.risks[:, 0, -1] > settings_of(self.data)["risk_level"])

    def best_for(self, sites: Any) -> int:
        """Of the policies with about the lowest risk at the horizon over these sites, the one with most catch."""
        risk, catch = (
            np.nan_to_num(part[sites]).mean(axis=0)
            for part in (self.risks[..., -1], self.data["outlook_catch"].values)
        )
        brought = (self.data["policy_catch"] - self.data["policy_gain"]).values[:, 0]
        return int(np.where(risk <= risk.min() + AS_GOOD, catch - brought, -np.inf).argmax())

    @cached_property
    def best(self) -> list[int]:
        """For each site, the policy that helps most, or -1 if none clearly does."""
        found = [self.best_for([site]) for site in range(len(self.names))]
        helps = self.risks[:, 0, -1] - self.risks[np.arange(len(found)), found, -1] > AS_GOOD
        return np.where(helps & self.trusted, found, -1).tolist()

    def course(self, policy: int) -> dict[str, Floats]:
        """Each site's risk today and at each later time, by that time's name and in its order."""
        years, risks = self.data["outlook_at"].values, self.risks[:, policy].T
        names = [str(years[0]), str(years[1]), when(self.data)]
        later = {names[at]: risks[at] for at in np.argsort(years, kind="stable")}
        return {str(self.about["today"]): self.data["outlook_barren_now"].values, **later}

    @property
    def area(self) -> float:
        """The m² for which amounts are shown: that of the table's rows, if they all have the same."""
        area = self.about["columns"].get("area") or 1.0
        return 1.0 if isinstance(area, str) else area

    def shown(self, name: str) -> tuple[float, str]:
        """The factor that gives the survey's own unit, and that unit."""
        columns, patch = self.about["columns"], "m²" if self.area == 1 else f"{self.area:g} m²"
        if name == "kelp":
            return (100, "% cover") if columns["kelp_unit"] == "percent" else (1, "share covered")
        unit = columns["urchin_unit"] if name == "urchins" else "count"
        return self.area / (
            1000 if unit == "kg" else 1
        ), f"{'' if unit == 'count' else f'{unit} '}per {patch}"

    @cached_property
    def moved(self) -> Bools:
        """(site, unknown): whether the surveys narrowed it by a fifth, or shifted it by half its prior's spread."""
        return (self.data["unknown_spread"].values < 0.8) | (np.abs(self.data["unknown_shift"].values) > 0.5)
