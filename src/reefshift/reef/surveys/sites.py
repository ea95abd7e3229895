"""From transects and a history to the sites that the filter takes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reefshift.core.arrays import Floats, Ints
from reefshift.fitting.methods.visits import Site, gathered
from reefshift.reef.conditioning.priors import ONE_ANIMAL, SurveyUnits
from reefshift.reef.history import Past
from reefshift.reef.surveys.table import Transects
from reefshift.report.words import listing

_LOOK_BACK = 5  # years before its first survey from which a site's history is followed in full
_ONE_VISIT = 0.25  # of a year


@dataclass(frozen=True)
class Surveyed:
    sites: list[Site]
    """A visit's time is the model year at whose end it is seen."""
    years: list[Ints]
    """Each visit's own year, which differs if it came before an action of that year."""
    transects: list[Ints]
    notes: list[str]


def surveyed_sites(table: Transects, pasts: Sequence[Past], units: SurveyUnits) -> Surveyed:
    """A site's transects of one year make one visit, but for those on either side of a dated action."""
    rows, unsure = table.rows.assign(step=table.rows["year"]).reset_index(drop=True), []
    by_site = rows.groupby("site").indices
    for name, past in zip(table.names, pasts, strict=True):
        own = rows.iloc[by_site[name]]
        steps, doubtful = _steps(own["year"].to_numpy(), own["time"].to_numpy(), past, table.today)
        rows.loc[own.index, "step"] = steps
        unsure += [f"{name} in {year}" for year in doubtful]
    grouped = rows.groupby(["site", "step", "year"])
    visit, index = grouped.ngroup().to_numpy(), grouped.size().index.to_frame(index=False)
    times, by_site = index["step"].to_numpy(float), index.groupby("site").indices
    grains = {"urchins": ONE_ANIMAL * units.animal, "kelp": ONE_ANIMAL, "lobsters": ONE_ANIMAL}
    seen = {role: gathered(visit, times, rows[role].to_numpy(float), grains[role]) for role in table.roles}
    sites = [
        Site(
            name,
            times[at],
            {role: own.take(at) for role, own in seen.items()},
            _start(times[at[0]], past),
            past,
        )
        for name, past in zip(table.names, pasts, strict=True)
        for at in [by_site[name]]
    ]
    note = (
        f"At {listing(unsure[:4])}{' and others' if len(unsure) > 4 else ''}, the dates do not show which surveys came "
        "before an action, so all of that year's are taken to have come after it. Give dates in the surveys and in "
        "the history."
    )
    years = [index["year"].to_numpy()[by_site[name]] for name in table.names]
    transects = [np.bincount(visit)[by_site[name]] for name in table.names]
    return Surveyed(sites, years, transects, [note] if unsure else [])


def _steps(years: Ints, times: Floats, past: Past, today: int) -> tuple[Ints, list[int]]:
    """Each transect's model year, and the years in which that is in doubt. An action comes as a model year begins."""
    steps, unsure = years.copy(), set()
    for entry in sorted(past.schedule.events, key=lambda entry: -entry.start):
        for time in entry.instants(today + 1)[::-1]:
            year = math.floor(time)
            dates = pd.Series(times[(years == year) | (np.floor(times) == year)])
            if entry.dated:
                steps = np.where(times < time, np.minimum(steps, year - 1), steps)
                steps = np.where((times >= time) & (years < year), year, steps)
            if dates.isna().any() if entry.dated else dates.max() - dates.min() > _ONE_VISIT:
                unsure.add(year)
    return steps, sorted(unsure)


def _start(first: float, past: Past) -> float:
    """Early enough to take in what was done shortly before the first survey."""
    years = [
        year for entry in past.schedule for year in entry.years(first).tolist() if year > first - _LOOK_BACK
    ]
    return min(years, default=first + 1) - 1
