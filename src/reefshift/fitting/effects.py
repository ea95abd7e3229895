"""Did it work? Each piece of declared work, beside what would have happened without it."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr

from reefshift.core.arrays import Floats
from reefshift.core.runner import Runner
from reefshift.core.schedule import Entry
from reefshift.fitting.methods.effects import Counterfactual, effect
from reefshift.fitting.methods.hindcast import POINTS
from reefshift.fitting.methods.posterior import Posterior
from reefshift.fitting.methods.visits import Site
from reefshift.fitting.sites import fit_years
from reefshift.report.labelling import variables
from reefshift.report.words import few, listing

_SETS, _MOST = 24, 300
_BEFORE = 3  # visits


class _Work(NamedTuple):
    row: int
    case: Counterfactual
    done: str
    surveyed: bool
    """Whether the model began before it, and a survey came after."""


def _works(row: int, site: Site, work_in: Callable[[Entry], str]) -> Iterator[_Work]:
    """What began in one year is judged together, against a site at which nothing was done from then on."""
    entries = list(filter(work_in, site.history.entries))
    for year in sorted({math.floor(entry.start) for entry in entries}):
        later = [entry for entry in entries if entry.start >= year]
        done = listing(work_in(entry) for entry in later if entry.start < year + 1)
        case = Counterfactual(site, year, site.history.without(*later))
        yield _Work(row, case, done, site.start < year <= site.times[-1])


def labelled_effects(
    posterior: Posterior, sites: Sequence[Site], work_in: Callable[[Entry], str], runner: Runner
) -> tuple[xr.Dataset, list[str]]:
    """With warnings of the work that could not be judged.

    Each site's history has `entries`, and gives itself `without` some. `work_in` says what one did, if it is work.
    """
    declared, notes = [work for row, site in enumerate(sites) for work in _works(row, site, work_in)], []
    works = [work for work in declared if work.surveyed]
    if untested := [f"{work.case.site.name} in {work.case.time:g}" for work in declared if not work.surveyed]:
        notes.append(
            f"The effect of the work at {few(untested)} is not estimated, since it began long before that site's "
            "surveys or after the last of them."
        )
    if len(works) > _MOST:
        notes.append(
            f"Of {len(works):,} actions, only each site's first is judged, with all that followed it."
        )
        works = list({work.row: work for work in reversed(works)}.values())[::-1]
    if not works:
        return xr.Dataset(), notes
    fewer = replace(posterior, scores=posterior.scores[:, :_SETS])
    found = list(runner.map(partial(effect, fewer), [work.case for work in works], "What the work changed"))
    names, years = [each.name for each in posterior.process.observables], fit_years(sites, posterior.today)
    courses = np.full((2, len(works), len(names), len(years), len(POINTS)), np.nan, np.float32)
    for index, (work, own) in enumerate(zip(works, found, strict=True)):
        first = int(work.case.site.start - years[0])
        courses[:, index, :, first : first + own["with"].shape[1]] = own["with"], own["without"]
    treated = {work.row for work in declared}
    untreated = [site for row, site in enumerate(sites) if row not in treated]
    plain = np.array([[_compared(work.case, untreated, name) for name in names] for work in works])
    dims, points = ("effect", "quantity"), ("effect", "quantity", "point")
    data = variables(
        "effect_",
        site=("effect", [work.row for work in works], "position of the site along `site`, from 0"),
        year=("effect", [int(work.case.time) for work in works], "year in which the work began"),
        done=("effect", [work.done for work in works], "what was done"),
        **{"with": ((*dims, "fit_year", "point"), courses[0], "amount, as fitted")},
        without=((*dims, "fit_year", "point"), courses[1], "amount, had nothing been done from then on"),
        gain=(points, [own["gain"][:, -1] for own in found], "difference at the last survey"),
        expected=(points, [own["expected"][:, -1] for own in found], "the same, with no later survey"),
        change=(dims, plain[..., 0], "change that the surveys found, from before to the last"),
        control_change=(dims, plain[..., 1], "the mean of that change at untreated sites"),
        controls=(dims, plain[..., 2], "how many of those there are"),
    )
    return data.assign_coords(quantity=names, fit_year=years, point=list(POINTS)), notes


def _compared(case: Counterfactual, untreated: Sequence[Site], name: str) -> Floats:
    """Before and after, at the site and at controls (Stewart-Oaten and others 1986)."""

    def change(site: Site) -> float:
        seen = site.seen[name].mean
        known = np.isfinite(seen) & (site.times <= case.site.times[-1])
        before, after = seen[known & (site.times < case.time)], seen[known & (site.times >= case.time)]
        return after[-1] - before[-_BEFORE:].mean() if len(before) and len(after) else np.nan

    controls = [found for found in map(change, untreated) if np.isfinite(found)]
    return np.array([change(case.site), np.mean(controls) if controls else np.nan, len(controls)])
