"""What a fit to a reef stores, beyond what any model's does."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from reefshift.core.arrays import Floats
from reefshift.core.model import Model
from reefshift.core.schedule import Entry
from reefshift.fitting.methods.hindcast import POINTS, smoothed
from reefshift.fitting.methods.unknowns import values_at
from reefshift.fitting.methods.visits import Site
from reefshift.reef.actions import what_is_done
from reefshift.reef.conditioning.process import ReefProcess
from reefshift.reef.kelp.response import settled, thresholds
from reefshift.reef.surveys.sites import Surveyed
from reefshift.reef.surveys.table import PLACES, Transects
from reefshift.report.labelling import variable, variables

_KEPT, _FEW = 0.2, 1 / 4  # of the kelp at its best, and of the urchins at which half is lost
_WORK = ("urchins_lost", "urchins_removed", "plant_kelp", "urchin_cull", "translocation")
_CURVES, _DENSITIES = 400, 90
_SITES_OWN = {
    "kelp_left": ("share of the site's full kelp that urchins have left", "share"),
    "full_cover": ("kelp where nothing grazes", "{}"),
    "kelp_spell": ("factor of the present good or bad spell", ""),
    "refuge": ("share of the site that urchins do not reach", "share"),
}


def sites(table: Transects, surveyed: Surveyed) -> xr.Dataset:
    each, places = surveyed.sites, table.rows.groupby("site")[PLACES].median().loc[table.names]
    grain, patchiness = np.array([site.seen["urchins"].effort() for site in each]).T
    columns = {
        "latitude": (places["latitude"], "latitude"),
        "longitude": (places["longitude"], "longitude"),
        "reserve": ([int(np.isfinite(site.history.reserve_from)) for site in each], "1 if in a reserve"),
        "reserve_from": ([float(site.history.reserve_from) for site in each], "year in which it became one"),
        "grain": (grain, "what one urchin adds to the mean of its last visit"),
        "patchiness": (patchiness, "relative variance of such a visit"),
    }
    if "kelp" in each[0].seen:
        columns["kelp_patchiness"] = ([site.seen["kelp"].effort()[1] for site in each], "the same for kelp")
    data = variables("site_", **{name: ("site", *column) for name, column in columns.items()})
    return data.assign(visit_transects=variable("visit", np.concatenate(surveyed.transects), "transects"))


def described(model: Model, process: ReefProcess) -> dict[str, tuple[str, str]]:
    """The label and unit of each of a site's own unknowns."""
    shared = {each.name for each in process.unknowns}
    declared = {each.name: (each.label, each.unit) for each in model.parameters if each.name not in shared}
    own = {name: (label, unit.format(process.units.kelp)) for name, (label, unit) in _SITES_OWN.items()}
    return declared | own


def work_in(entry: Entry) -> str:
    """What was done, if it was a removal, a planting or a reserve."""
    own = {**entry.sets, **entry.does}
    is_work = "clear_urchins_to" in own or any(own[name].high > 0 for name in _WORK if name in own)
    return "a reserve" if entry.kind == "reserve" else what_is_done(entry) if is_work else ""


def unexplained_loss(site: Site, process: ReefProcess, half_loss: float) -> str:
    """A doubt, if the last two visits found little of the kelp that there was, with few urchins ever since."""
    if "kelp" not in site.seen or len(made := np.flatnonzero(np.isfinite(site.seen["kelp"].mean))) < 3:
        return ""
    kelp, urchins = site.seen["kelp"].mean[made], site.seen["urchins"].mean
    level = smoothed(kelp)
    healthy = made[level >= level.max() / 2][-1]
    lost = level.max() > 2 * process.observables[1].offset and kelp[-2:].max() < _KEPT * level.max()
    few = np.nanmax(urchins[max(healthy - 2, 0) :], initial=0) < _FEW * half_loss
    return "too few urchins were counted there to explain its loss of kelp" if lost and few else ""


def response(process: ReefProcess, scores: Floats, sites: Sequence[Site]) -> xr.Dataset:
    """How kelp responds at a usual site, from many draws of the shared unknowns."""
    values, unit = values_at(process.unknowns, scores), process.units.urchins
    half, found = values["half_loss"], thresholds(values)
    seen = np.concatenate([site.seen["urchins"].mean for site in sites])
    usual = np.median(half)
    densities = np.geomspace(usual / 200, max(1.2 * np.nanmax(seen), 3 * usual), _DENSITIES)
    few = {name: own[:_CURVES] for name, own in values.items()}
    left = np.array(settled(few, densities[:, None] / few["half_loss"]))
    refuge, full = few.get("usual_refuge", 0), few.get("usual_full_cover", 1)
    curves = np.moveaxis(np.quantile((refuge + (1 - refuge) * left) * full, POINTS, axis=2), 0, -1)
    lost, regained = np.quantile([half, half * found.recovery], POINTS, axis=1).T
    across = variable("response_urchins", densities, "urchins", unit)
    return variables(
        "response_",
        half_loss=("point", lost, "urchins at which a forest loses half of its kelp", unit),
        recovery=("point", regained, "urchins under which a barren regains half", unit),
        two_states=((), found.two_states.mean(), "chance that there are two stable states"),
        kelp=(("began", "response_urchins", "point"), curves, "where kelp settles", process.units.kelp),
    ).assign_coords(began=["forest", "barren"], response_urchins=across, point=list(POINTS))


def urchin_hindcast(skill: xr.Dataset) -> xr.Dataset:
    """The urchins' scores under the names that a fit of format 1 gave them."""
    own = skill.sel(score="urchins", drop=True).isel(check=skill["check_score"].values == 0)
    names = {
        "skill_ahead_n": "hindcast_n",
        "skill_ahead_error": "hindcast_error",
        "skill_ahead_persistence": "hindcast_persistence_error",
        "skill_ahead_coverage": "hindcast_coverage",
        "skill_gain": "hindcast_skill",
        "check_ahead": "case_years_ahead",
        **{f"check_{name}": f"case_{name}" for name in ("site", "origin", "forecast", "seen")},
    }
    return own[list(names)].rename(names | {"check": "case"})
