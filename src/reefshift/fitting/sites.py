"""A yearly fit's sites as labelled data: their visits, their past and their own unknowns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
import xarray as xr

from reefshift.core.arrays import Floats, Ints
from reefshift.core.runner import Arrays
from reefshift.core.streams import generator
from reefshift.fitting.diagnostics import SiteCheck
from reefshift.fitting.methods.design import balanced_normals
from reefshift.fitting.methods.hindcast import POINTS
from reefshift.fitting.methods.posterior import Exporting, Posterior
from reefshift.fitting.methods.visits import Site
from reefshift.report.labelling import variables


def fit_years(sites: Sequence[Site], today: float) -> Ints:
    return np.arange(int(min(site.start for site in sites)), int(today) + 1)


@dataclass(frozen=True)
class FittedSites:
    posterior: Posterior
    sites: Sequence[Site]
    years: Sequence[Ints]
    """Of each site's visits, as they were surveyed."""
    found: Sequence[Arrays]
    """What `posterior.of` gave for each."""

    def drawn(self, name: str) -> Floats:
        """(site, ..., draw): something that the members export."""
        return np.array([own[f"draw.{name}"] for own in self.found])

    def checks(self, faults: Sequence[str]) -> list[SiteCheck]:
        """`faults` has any reason of the model's own to doubt each site."""
        observables, today, checks = self.posterior.process.observables, int(self.posterior.today), []
        for site, years, own, fault in zip(self.sites, self.years, self.found, faults, strict=True):
            if not all(np.isfinite(own[key]).all() for key in own if key.startswith("draw.")):
                fault = "the model broke down there"
            bands = own["bands"][:, (site.times - site.start).astype(int)]
            errors = [float(np.median(own[f"draw.{each.error}"])) for each in observables]
            checks.append(SiteCheck(site, years, observables, own["residuals"], bands, errors, today, fault))
        return checks

    def labelled(self) -> xr.Dataset:
        """Each site's visits, and its past. The first observable also has its true amount."""
        observables, counts = self.posterior.process.observables, list(map(len, self.years))
        steps = np.concatenate([site.times for site in self.sites]).astype(np.int64)
        years, dims = fit_years(self.sites, self.posterior.today), ("site", "fit_year", "point")
        bands = np.full((len(observables) + 1, len(self.sites), len(years), len(POINTS)), np.nan, np.float32)
        for site, own in enumerate(self.found):
            bands[:, site, -own["true"].shape[1] :] = [*own["bands"], own["true"][0]]
        first, owners = observables[0], np.repeat(np.arange(len(counts)), counts)
        found: dict[str, tuple] = {
            "site_last_year": ("site", [own.max() for own in self.years], "year of the last survey"),
            "site_visits": ("site", counts, "visits"),
            "visit_site": ("visit", owners, "position of the site along `site`, from 0"),
            "visit_year": ("visit", np.concatenate(self.years), "year"),
            "visit_step": ("visit", steps, "model year at whose end it is seen"),
            f"fit_true_{first.name}": (dims, bands[-1], f"{first.name} that were there to see", first.unit),
        }
        residuals = np.hstack([own["residuals"] for own in self.found])
        for each, misses, band in zip(observables, residuals, bands, strict=False):
            name, means = each.name, np.concatenate([site.seen[each.name].mean for site in self.sites])
            found[f"visit_{name}"] = ("visit", means, f"mean {name} over the transects", each.unit)
            found[f"visit_{name}_residual"] = ("visit", misses, "standard deviations above its forecast")
            found[f"fit_{name}"] = (dims, band, f"{name} that a survey would have found", each.unit)
        names = [site.name for site in self.sites]
        return variables(**found).assign_coords(site=names, fit_year=years, point=list(POINTS))

    def unknowns(self, described: Mapping[str, tuple[str, str]]) -> xr.Dataset:
        """Each site's values today, beside those of a site that has never been surveyed.

        `described` has the label and unit of each export that is to be kept, and is not a shared unknown.
        """
        process = self.posterior.process
        described = {each.name: (each.label, each.unit) for each in process.unknowns} | dict(described)
        wide = balanced_normals(len(process.unknowns), 64, generator(0, "prior"))
        unsurveyed = replace(self.posterior, scores=wide, today=-np.inf).filter(self.sites[0].until(-np.inf))
        exported = cast(Exporting, unsurveyed.run().members).export()
        names = [name for name in exported if name in described]
        prior = np.array([exported[name] for name in names])
        values = np.stack(list(map(self.drawn, names)), axis=1)
        positive = prior.min(axis=1, keepdims=True) > 0
        before, after = (np.where(positive, np.log(np.maximum(x, 1e-30)), x) for x in (prior, values))
        width, shift = np.maximum(before.std(axis=1), 1e-9), after.mean(axis=2) - before.mean(axis=1)
        dims, drawn = ("site", "unknown"), getattr(process, "drawn", ())
        points = np.moveaxis(np.quantile(values, POINTS, axis=2), 0, -1)
        return variables(
            draw_value=((*dims, "draw"), values, "each unknown, as it is today"),
            draw_set=("draw", self.posterior.sets, "which draw of the shared unknowns it has"),
            unknown_label=("unknown", [described[name][0] for name in names], "what it is"),
            unknown_unit=("unknown", [described[name][1] for name in names], "its unit"),
            unknown_pooled=("unknown", [int(name not in drawn) for name in names], "1 if it is estimated"),
            unknown_prior=(("unknown", "point"), np.quantile(prior, POINTS, axis=1).T, "prior"),
            unknown_posterior=((*dims, "point"), points, "posterior, today"),
            unknown_shift=(dims, shift / width, "shift from the prior, in its deviations"),
            unknown_spread=(dims, after.std(axis=2) / width, "spread, as a share of the prior's"),
        ).assign_coords(unknown=names)
