"""TRITON's part in the sites' report: policies trade risk against the lobster catch, and much is Tasmanian."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from reefshift.core.arrays import Floats
from reefshift.core.risk_level import chosen_level
from reefshift.ensembles.policies.gains import SOON
from reefshift.ensembles.policies.view.advice import Advice
from reefshift.ensembles.policies.view.choice import MOST, Choice
from reefshift.fitting.view import records
from reefshift.fitting.view.sites import AS_GOOD
from reefshift.reef.surveys.view import reef_report
from reefshift.reef.surveys.view.sites import ReefSites
from reefshift.reef.view.units import in_field_units
from reefshift.reef.view.words import in_reef_words, priced
from reefshift.report.parts import Section, Table, View
from reefshift.report.words import count, listing, number, percent

_CLEAR_RESIDUAL = 2.0  # standard errors
_OLDER = "This older fit was tested on urchins alone, and only against “same as last time”. Fit it again."


class TritonSites(ReefSites):
    rule = "the safest that keeps three quarters of the catch, or else the safest of all"

    def __init__(self, data: xr.Dataset) -> None:
        super().__init__(data)
        self.own_unknowns = in_field_units(data)
        self._released = data["policy_catch"].values[:, 0] - data["policy_gain"].values[:, 0]

    def recorded(self, name: str, bands: Floats) -> Floats:
        """Weights become counts."""
        if name == "urchins" and self.about["columns"]["urchin_unit"] != "count":
            return bands / np.nan_to_num(self.data["outlook_weight"].values, nan=np.inf)[:, None, None]
        return super().recorded(name, bands)

    def choice(self, sites: Any) -> Choice:
        """Between the policies, by their means over these sites."""
        bounds = np.clip(self.bounds[sites], 1e-9, 1 - 1e-9)  # as in `chance`
        means = bounds[..., :1].mean(axis=0)
        risks = means + np.linalg.norm(bounds - bounds[..., :1], axis=0) / len(bounds) * [0, -1, 1]
        catch = self.data["outlook_catch"].values[sites].mean(axis=0) - self._released
        cost = self.data["policy_spending"].values[:, 0] if "policy_spending" in self.data else None
        if "outlook_cost" in self.data:  # an older result has only the mean over all sites
            cost = self.data["outlook_cost"].values[sites].mean(axis=0)
        early, level = risks[:, 0] if self.settings["years"] > SOON else None, chosen_level(self.settings)
        return Choice(self.policies, risks[:, -1], early, np.repeat(catch[:, None], 3, axis=1), cost, level)

    def best_for(self, sites: Any) -> int:
        """The policy that leads the choice over these sites, or the safest if that one is of little help."""
        choice = self.choice(sites)
        if choice.risks[0] - choice.risks[choice.lead] > AS_GOOD or choice.within[choice.lead]:
            return choice.lead
        if choice.safest is not None:
            return choice.safest
        # A tie goes to more catch, which a reserve has none of. Its gain must count as much as another site's.
        lowest = int(np.where(choice.kept[:, 0] >= MOST, choice.risks, np.inf).argmin())
        return lowest if choice.risks[0] - choice.risks[lowest] > AS_GOOD else choice.lead

    def told(self, sites: Any) -> Advice:
        told = in_reef_words(self.choice(sites), self.horizon, self.settings)
        where = "there" if "outlook_cost" in self.data else "at an average site"
        return replace(told, per=f"{told.per} {where}") if len(self.names) > 1 else told

    def what_it_does(self, sites: Any, policy: int) -> str:
        return super().what_it_does(sites, policy) + self.told(sites).and_keeps(policy)


def with_sites(own: View, sites: TritonSites, pooled: Sequence[str]) -> View:
    """`own` is the view of the sites together, and `pooled` its findings that still matter."""
    backing, later = choice_findings(sites)
    policies = replace(own, advice="", findings=backing, details=[*later, *pooled], picture=None, headline=())
    assumed = [_lobsters(sites), _tasmanian(sites)]
    view = reef_report(sites, policies, assumed, ", unless the scenario's [climate] adds it")
    return view if sites.about["format"] > 1 else _of_format_1(view, sites)


def choice_findings(sites: TritonSites) -> tuple[list[str], list[str]]:
    """At the sites to look to first: the advice's cost, speed and main rival; and then its ties."""
    if not len(sites.foremost):
        return [], []
    told = sites.told(sites.foremost)
    if sites.best_for(sites.foremost) != told.choice.lead:
        said = "That gain is within the margin of error." if told.choice.safest is None else told.lead()
        return [said], [told.soonest()]
    rival = told.safest() if told.choice.safest is not None else told.closure()
    said = " ".join(filter(None, [priced(told, sites.settings), told.soon(), rival]))
    return [said], [told.ties(), told.soonest()]


def _of_format_1(view: View, sites: TritonSites) -> View:
    """It had another hindcast, and its JSON withheld nothing."""
    rows = [
        [str(ahead), f"{n:,}", number(ours), number(theirs), percent(held)]
        for ahead, n, ours, theirs, held in view.tidy["hindcast"]().itertuples(index=False)
        if n
    ]
    unwithheld = TritonSites(sites.data)
    unwithheld.advised = unwithheld.trusted
    heads = ["Years ahead", "Forecasts", "Error", "Error of “same as last time”", "Within the 90% band"]
    tested = Section("How well it forecasts", [_OLDER, Table("Hindcasts of urchins", heads, rows)])
    return replace(
        view,
        findings=[*view.findings[:2], _OLDER, *view.findings[2:]],
        summary={**view.summary, "sites": records.of_sites(unwithheld)},
        sections=[*view.sections, tested] if rows else view.sections,
    )


def _lobsters(sites: TritonSites) -> str:
    data, about = sites.data, sites.about
    source = "How much protecting lobsters holds urchins down comes from one Tasmanian study (Marzloff 2012)."
    given = ", until the history says otherwise" if about["history"] else ""
    fishing = f"Past lobster fishing mortality is taken to be {about['past_fishing']} a year{given}."
    if not (reserves := int(data["site_reserve"].sum())):
        return f"{source} These surveys did not test it, since no site is declared a reserve. {fishing}"
    if "site_reserve_from" not in data:
        return f"{source} The fit took it as given at the {count(reserves, 'site')} in a reserve. {fishing}"
    residuals, site = data["visit_urchins_residual"].values, data["visit_site"].values
    known = np.isfinite(residuals) & (np.diff(site, prepend=-1) == 0)
    closed = data["visit_year"].values > data["site_reserve_from"].values[site]
    inside, outside = residuals[known & closed], residuals[known & ~closed]
    if min(len(inside), len(outside)) < 5:
        return f"{source} There are too few surveys in and out of reserves to test it. {fishing}"
    apart = (inside.mean() - outside.mean()) / np.sqrt(1 / len(inside) + 1 / len(outside))
    verdict = "neither clearly above nor below it, which is only a weak test"
    if abs(apart) > _CLEAR_RESIDUAL:
        verdict = "above it, so it may be overstated" if apart > 0 else "below it, so it may be understated"
    return f"{source} Against fished reefs, the urchins counted in reserves came out {verdict}. {fishing}"


def _tasmanian(sites: TritonSites) -> str:
    older = ["the urchin", "the rock lobster"] if sites.about.get("usual_species") else []
    if not (parts := listing(sites.about.get("tasmanian", older))):
        return ""
    return f"These parts of the model are east Tasmania's: {parts}. For another coast, use kelp-urchin."
