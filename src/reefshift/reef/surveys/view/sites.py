"""The surveyed sites of an assessment: their risks, their order and the policy for each."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from reefshift.core.arrays import Bools, Floats, Ints
from reefshift.core.risk_level import chosen_level
from reefshift.ensembles.policies.gains import SOON
from reefshift.ensembles.policies.view.choice import MOST, Choice
from reefshift.report.parts import settings_of
from reefshift.report.words import last_years, listing, number, percent

AS_GOOD = 0.02  # a smaller cut in risk is not advised
WORTH = 0.05  # of full cover: a smaller gain in kelp is not advised
_NEARLY = 0.9  # of the greatest gain in kelp
_NAMED = 3


def chance(share: float) -> str:
    """No number of runs makes a site's fate certain."""
    return percent(np.clip(share, 1e-9, 1 - 1e-9))


def few(names: Iterable[str]) -> str:
    every = list(names)
    return listing(every if len(every) <= _NAMED + 1 else [*every[:_NAMED], f"{len(every) - _NAMED} more"])


@dataclass(frozen=True)
class Sites:
    data: xr.Dataset
    withholding: bool = True
    """False for the JSON of a fit of format 1, which stays as it was stored."""

    @cached_property
    def about(self) -> dict[str, Any]:
        return json.loads(self.data["fit_about"].item())

    @cached_property
    def settings(self) -> dict[str, Any]:
        return settings_of(self.data)

    @cached_property
    def names(self) -> list[str]:
        return self.data["site"].values.tolist()

    @cached_property
    def policies(self) -> list[str]:
        return self.data["policy"].values.tolist()

    @property
    def fished(self) -> bool:
        """Whether policies trade risk against a catch. If not, they trade kelp against their cost."""
        return "policy_catch" in self.data

    @property
    def horizon(self) -> str:
        """The years by which a run is judged."""
        return last_years(self.settings["years"], self.settings["outcomes"]["years"], self.about["today"])

    @cached_property
    def bounds(self) -> Floats:
        """Risks shaped (site, policy, at 10 years | at 25 | at the horizon, bound)."""
        risks = self.data["outlook_risk"].values
        if "outlook_yearly_risk" not in self.data:
            return risks
        return np.concatenate(
            [self.data["outlook_yearly_risk"].values[:, :, [9, 24]], risks[:, :, -1:]], axis=2
        )

    @property
    def risks(self) -> Floats:
        return self.bounds[..., 0]

    @cached_property
    def errors(self) -> Floats:
        """(site, policy): half of the 95% interval of the risk at the horizon."""
        return np.nan_to_num(self.bounds[:, :, -1, 2] - self.bounds[:, :, -1, 1]) / 2

    @cached_property
    def doubts(self) -> list[str]:
        """Why the model is not trusted at each site, or nothing."""
        pairs = zip(self.data["site_doubt"].values.tolist(), self.risks, strict=True)
        return [doubt or ("every run blew up" if np.isnan(risks).any() else "") for doubt, risks in pairs]

    @cached_property
    def trusted(self) -> Bools:
        return np.array(self.doubts) == ""

    @cached_property
    def advised(self) -> Bools:
        """The sites that get risks and advice. None does if the model failed its test."""
        return self.trusted & (not (self.withholding and self.about["failing"]))

    @cached_property
    def order(self) -> Ints:
        """The trusted sites by their risk under the first policy, and then the rest."""
        first, urchins = np.nan_to_num(self.risks[:, 0]), self.data["fit_true_urchins"].values[:, -1, 1]
        return np.lexsort((-urchins, -first[:, 0], -first[:, 1], -first[:, 2], ~self.trusted))

    @cached_property
    def ranks(self) -> Ints:
        """(site, 2): the first and last place by risk that each could hold, given the risks' errors."""
        risk, error = self.risks[:, 0, -1], self.errors[:, 0]
        apart = (risk[:, None] - risk[self.advised]) / np.hypot(error[:, None], error[self.advised] + 1e-12)
        return np.column_stack([1 + (apart < -1).sum(axis=1), self.advised.sum() - (apart > 1).sum(axis=1)])

    @cached_property
    def at_risk(self) -> Bools:
        return self.advised & (self.risks[:, 0, -1] > self.settings["risk_level"])

    def choice(self, sites: Any) -> Choice:
        """Between the policies of a fished reef, by their means over these sites."""
        bounds = np.clip(self.bounds[sites], 1e-9, 1 - 1e-9)  # as in `chance`
        means = bounds[..., :1].mean(axis=0)
        risks = means + np.linalg.norm(bounds - bounds[..., :1], axis=0) / len(bounds) * [0, -1, 1]
        catch = self.data["outlook_catch"].values[sites].mean(axis=0) - self._released
        cost = self.data["policy_spending"].values[:, 0] if "policy_spending" in self.data else None
        if "outlook_cost" in self.data:  # an older result has only the mean over all sites
            cost = self.data["outlook_cost"].values[sites].mean(axis=0)
        return Choice(
            self.policies,
            risks[:, -1],
            risks[:, 0] if self.settings["years"] > SOON else None,
            np.repeat(catch[:, None], 3, axis=1),
            cost,
            chosen_level(self.settings),
        )

    @cached_property
    def _released(self) -> Floats:
        return self.data["policy_catch"].values[:, 0] - self.data["policy_gain"].values[:, 0]

    def best_for(self, sites: Any) -> int:
        """The policy that leads the choice over these sites, or the safest if that one is of little help.

        With no catch to weigh, it is the cheapest of those that gain nearly the most kelp.
        """
        if not self.fished:
            gain = np.nan_to_num(self.data["outlook_kelp_gain"].values[sites]).mean(axis=0)
            cost = np.nan_to_num(self.data["outlook_spending"].values[sites]).mean(axis=(0, 2))
            return int(np.lexsort((-gain, cost, gain < _NEARLY * gain.max()))[0])
        choice = self.choice(sites)
        helps = choice.risks[0] - choice.risks[choice.lead] > AS_GOOD or choice.within[choice.lead]
        if helps:
            return choice.lead
        if choice.safest is not None:
            return choice.safest
        # A tie goes to more catch, which a reserve has none of. Its gain must count as much as another site's.
        lowest = int(np.where(choice.kept[:, 0] >= MOST, choice.risks, np.inf).argmin())
        return lowest if choice.risks[0] - choice.risks[lowest] > AS_GOOD else choice.lead

    @cached_property
    def benefits(self) -> Floats:
        """(site, policy): the risk removed or, with no catch to weigh, the kelp gained."""
        if self.fished:
            return np.nan_to_num(self.risks[:, :1, -1] - self.risks[..., -1])
        return np.nan_to_num(self.data["outlook_kelp_gain"].values)

    @cached_property
    def best(self) -> list[int]:
        """For each site, the policy that helps most, or -1 if none clearly does."""
        found = [self.best_for([site]) for site in range(len(self.names))]
        helps = self.benefits[np.arange(len(found)), found] > (AS_GOOD if self.fished else WORTH)
        return np.where(helps & self.advised, found, -1).tolist()

    @cached_property
    def by_benefit(self) -> Ints:
        """The sites that some policy clearly helps, from the most helped."""
        (helped,) = np.nonzero(np.array(self.best) >= 0)
        return helped[np.argsort(-self.benefits[helped].max(axis=1), kind="stable")]

    @cached_property
    def foremost(self) -> Ints:
        """Those with nearly the most to gain. None is left out that cannot be told from the first."""
        if not len(order := self.by_benefit):
            return order
        gains, errors = self.benefits[order].max(axis=1), self.errors[order, 0]
        return order[gains >= np.minimum(0.8 * gains[0], gains[0] - np.hypot(errors[0], errors))]

    def course(self, policy: int) -> dict[str, Floats]:
        """Each site's risk today and at each later time that is shown, by that time's name and in its order."""
        today, years, risks = self.about["today"], self.settings["years"], self.risks[:, policy].T
        later = {ahead: (str(today + ahead), risks[at]) for at, ahead in enumerate((10, 25)) if ahead < years}
        return dict(
            [(str(today), self.data["outlook_barren_now"].values), *later.values(), (self.horizon, risks[-1])]
        )

    @property
    def kelp_counted(self) -> bool:
        return self.about["columns"]["kelp_unit"] == "count"

    def offset(self, name: str) -> float:
        """What is added before a logarithm is taken."""
        return self.about["observables"][name]["offset"] if name != "urchins" else self.about["offset"]

    def shown(self, name: str) -> tuple[float, str]:
        """The factor that gives the survey's own unit, and that unit.

        Amounts are for the area of the table's rows if they all have the same, and otherwise for a m².
        """
        columns = self.about["columns"]
        area = 1.0 if isinstance(columns.get("area"), str) else columns.get("area") or 1.0
        patch = "per m²" if area == 1 else f"per {area:g} m²"
        if name == "kelp" and not self.kelp_counted:
            return (100, "% cover") if columns["kelp_unit"] == "percent" else (1, "share covered")
        if name == "kelp":
            return area, patch if columns.get("area") else "as surveyed"
        unit = columns["urchin_unit"] if name == "urchins" else "count"
        return area / (1000 if unit == "kg" else 1), patch if unit == "count" else f"{unit} {patch}"

    def urchins(self, *amounts: float) -> str:
        """Such as `2.1 urchins per m²`, or `1 to 2 kg of urchins per 50 m²`."""
        factor, unit = self.shown("urchins")
        weight, _, patch = unit.rpartition("per ")
        size = " to ".join(number(factor * amount, 2) for amount in amounts)
        return f"{size} {weight}of urchins per {patch}" if weight else f"{size} urchins per {patch}"

    def money(self, amount: float) -> str:
        currency = self.settings["currency"]
        return f"{currency}{' ' if currency.isalpha() else ''}{number(amount, 2 if amount < 100 else 3)}"

    @cached_property
    def moved(self) -> Bools:
        """(site, unknown): whether the surveys narrowed it by a fifth, or shifted it by half its prior's spread."""
        return (self.data["unknown_spread"].values < 0.8) | (np.abs(self.data["unknown_shift"].values) > 0.5)
