"""A yearly fit whose sites were each run on under each policy: their risks, their order and the policy for each."""

import json
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from reefshift.core.arrays import Floats, Ints
from reefshift.fitting.view.estimates import shared_estimates
from reefshift.fitting.view.fit import Fit, Quantity, Track
from reefshift.report.words import chance, last_years

AHEAD = (10, 25)
"""The years ahead at which a risk is given, beside the horizon."""
AS_GOOD = 0.02  # a smaller cut in risk is not advised


class Sites(Fit):
    """It reads what `fitting.sites` and `fitting.outlook` store. A model's subclass gives these words.

    Policies are compared by their risk, unless the model replaces the members from `rule` on.
    """

    state: str
    """A noun for a site in the bad state. Keys are made from it."""
    loss: str
    """That state in words for a newcomer, to follow "the chance of"."""
    meaning = ""
    """A sentence on what counts as that state."""
    driver: str
    """The quantity that pushes a site there, and which work should lower."""
    valued = ""
    """Any quantity that is lost there, and which work should bring back."""
    effect_keys: Mapping[str, str] = {}
    """For each quantity whose change by past work is reported, its key."""
    compared: Mapping[str, str] = {}
    """The sites' own unknowns that are drawn, each with its scale: `log` or `linear`."""
    doubted = "No risk or advice is given for {sites}: {reason}."

    def __init__(self, data: xr.Dataset, quantities: Mapping[str, Quantity]) -> None:
        super().__init__(data)
        self.about: dict[str, Any] = json.loads(data["fit_about"].item())
        self.quantities, self.estimates, self.visits = quantities, shared_estimates(data), data.sizes["visit"]
        self.judged = [self.valued if self.valued in quantities else self.driver]
        self.converged, self.today = self.about.get("converged", True), self.about["today"]
        self.horizon = last_years(self.settings["years"], self.settings["outcomes"]["years"], self.today)
        offsets = ", ".join(f"{own.offset:.3g} for {own.name}" for own in quantities.values())
        self.hindcasts = (
            "Forecasts are 1, 3 and 5 years ahead, and knew of any declared work. An error is the mean distance of "
            f"the median from what was found, on log(amount + offset), with an offset of {offsets}. None of this "
            "tests a risk decades away."
        )
        self.policies: list[str] = data["policy"].values.tolist()
        self.bounds: Floats = data["outlook_risk"].values  # (site, policy, each of `AHEAD` | horizon, bound)
        if "outlook_yearly_risk" in data:
            early = data["outlook_yearly_risk"].values[:, :, np.subtract(AHEAD, 1)]
            self.bounds = np.concatenate([early, self.bounds[:, :, -1:]], axis=2)
        self.risks, self.risks_today = self.bounds[..., 0], data[f"outlook_{self.state}_now"].values
        self.errors = np.nan_to_num(np.ptp(self.bounds[:, 0, -1, 1:], axis=1)) / 2  # of the first policy's
        for site in np.flatnonzero(np.isnan(self.risks).any(axis=(1, 2))):
            self.doubts[site] = self.doubts[site] or "every run blew up"
        self.trusted = np.array(self.doubts) == ""
        self.advised = self.trusted & (not self.about["failing"])  # these get risks and advice
        self.driver_today = data[f"fit_true_{self.driver}"].values[:, -1, 1]
        self.order = np.lexsort((-self.driver_today, *-np.nan_to_num(self.risks[:, 0].T), ~self.trusted))
        self.own_unknowns = data  # with each site's, in the units that are shown

    def track(self, name: str, site: int) -> Track:
        data, factor = self.data, self.quantities[name].factor
        here = data["visit_site"].values == site
        times = data["visit_step" if "visit_step" in data else "visit_year"].values
        surveys = np.c_[times[here], factor * data[f"visit_{name}"].values[here]]
        past = np.c_[data["fit_year"].values, factor * data[f"fit_{name}"].values[site]]
        if f"outlook_{name}" not in data or not self.advised[site]:
            return Track(surveys, past)
        years, bands = data["outlook_year"].values, factor * data[f"outlook_{name}"].values[site]
        return Track(surveys, past, None, [np.vstack([past[-1], np.c_[years, band]]) for band in bands])

    def recorded(self, name: str, bands: Floats) -> Floats:
        """Stored bands, by (site, year, point), in the unit of the JSON."""
        return bands * self.quantities[name].factor

    def risks_by_time(self, policy: int) -> dict[str, Floats]:
        """Each site's, today and at each later time that is shown, by that time's name and in its order."""
        years, risks = self.settings["years"], self.risks[:, policy].T
        later = {str(self.today + ahead): risks[at] for at, ahead in enumerate(AHEAD) if ahead < years}
        return {str(self.today): self.risks_today, **later, self.horizon: risks[-1]}

    @cached_property
    def ranks(self) -> Ints:
        """(site, 2): the first and last place by risk that each could hold, given the risks' errors."""
        risk, error = self.risks[:, 0, -1], self.errors
        apart = (risk[:, None] - risk[self.advised]) / np.hypot(error[:, None], error[self.advised] + 1e-12)
        return np.column_stack([1 + (apart < -1).sum(axis=1), self.advised.sum() - (apart > 1).sum(axis=1)])

    @cached_property
    def best(self) -> Ints:
        """For each site, the policy that helps most, or -1 if none clearly does."""
        found = np.array([self.best_for([site]) for site in range(len(self.names))])
        helps = self.benefits[np.arange(len(found)), found] > self.least_benefit
        return np.where(helps & self.advised, found, -1)

    @cached_property
    def by_benefit(self) -> Ints:
        """The sites that some policy clearly helps, from the most helped."""
        (helped,) = np.nonzero(self.best >= 0)
        return helped[np.argsort(-self.benefits[helped].max(axis=1), kind="stable")]

    @cached_property
    def foremost(self) -> Ints:
        """Those with nearly the most to gain. None is left out that cannot be told from the first."""
        if not len(order := self.by_benefit):
            return order
        gains, errors = self.benefits[order].max(axis=1), self.errors[order]
        return order[gains >= np.minimum(0.8 * gains[0], gains[0] - np.hypot(errors[0], errors))]

    rule = "the safest"
    """Which policy `best_for` picks, in words."""
    least_benefit = AS_GOOD

    @property
    def score(self) -> tuple[str, Floats]:
        """What policies are compared by: its title, and shares by (site, policy)."""
        return f"Chance of a {self.state} in {self.horizon}", self.risks[..., -1]

    @cached_property
    def benefits(self) -> Floats:
        """(site, policy): what each gains on the first."""
        return np.nan_to_num(self.risks[:, :1, -1] - self.risks[..., -1])

    def best_for(self, sites: Any) -> int:
        return int(self.benefits[sites].mean(axis=0).argmax())

    def what_it_does(self, sites: Any, policy: int) -> str:
        """To follow the policy's name in a sentence."""
        before, after = map(chance, self.risks[sites][:, [0, policy], -1].mean(axis=0))
        return f"cuts the chance of {self.loss} in {self.horizon} from {before} to {after}"

    def result(self, site: int, policy: int) -> str:
        """The same for a table."""
        return chance(self.risks[site, policy, -1])
