"""A site for the grazing front: its seabed, its grid and what was seen there."""

import datetime
import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any

from pydantic import Field

from reefshift.grazing_front.model.model import MAX_CELLS, Front
from reefshift.grazing_front.model.transect import Transect
from reefshift.scenarios.scenario import Document
from reefshift.scenarios.toml import Origin, Schema, validate

MAX_DAYS = 36_500
_MIN_CELLS = 256
_CELLS_A_METRE = 4096 / 500  # as in the paper
_LENGTHS = (100, MAX_CELLS / _CELLS_A_METRE)

_Date = Annotated[
    datetime.date, Field(strict=False, ge=datetime.date(1800, 1, 1), lt=datetime.date(3000, 1, 1))
]


class SiteTable(Schema):
    slope: float | None = Field(None, gt=0, le=90)
    profile: list[list[float]] | None = Field(None, min_length=2, max_length=10_000)
    length: float = 500
    cells: int | None = None


class Observation(Schema):
    day: int | None = Field(None, ge=0, le=MAX_DAYS)
    date: _Date | None = None
    advance: float | None = Field(None, ge=-_LENGTHS[1], le=_LENGTHS[1])
    front_density: float | None = Field(None, ge=0, le=1e6)
    source: str = Field("", max_length=200)

    def days_after(self, start: datetime.date | None) -> int:
        if self.day is not None:
            return self.day
        assert self.date is not None and start is not None
        return (self.date - start).days


class SiteDocument(Document):
    site: SiteTable
    days: int = Field(1500, ge=1, le=MAX_DAYS)
    start_date: _Date | None = None
    observations: list[Observation] = Field(default_factory=list, max_length=1000)


def read(table: Mapping[str, Any], origin: Origin) -> tuple[SiteDocument, Front]:
    if "site" not in table:
        raise origin.error([], "the seabed is not described. Add a [site] table with a slope or a profile.")
    document = validate(SiteDocument, table, origin)
    for number, observation in enumerate(document.observations):
        if fault := _fault_in(observation, document.start_date):
            raise origin.error(["observations", number], fault)
    transect = Transect(_profile(document.site, origin), document.site.length, _cells(document.site, origin))
    return document, Front(transect, document.days)


def _profile(site: SiteTable, origin: Origin) -> tuple[tuple[float, float], ...]:
    if site.profile is None and site.slope is not None:
        return (0.0, 0.0), (1.0, math.sin(math.radians(site.slope)))
    if site.profile is None or site.slope is not None:
        raise origin.error(
            ["site"],
            "give exactly one of slope, in degrees, and profile, as [distance, depth] pairs in metres.",
        )
    keys = ["site", "profile"]
    for number, pair in enumerate(site.profile, start=1):
        if len(pair) != 2:
            raise origin.error(keys, f"point {number} is not a pair. Write each as [distance, depth].")
        if not all(0 <= value <= 1e6 for value in pair):
            raise origin.error(
                keys,
                f"point {number} is [{pair[0]:g}, {pair[1]:g}]. Give metres from the shore and metres below "
                "the surface, neither of them negative.",
            )
    points = [(distance, depth) for distance, depth in site.profile]
    for number, ((near, _), (far, _)) in enumerate(pairwise(points), start=2):
        if far < near + 1e-3:
            raise origin.error(
                keys,
                f"point {number}, at {far:g} m, is not beyond the one before. List them from the shore out.",
            )
    if any(deep < shallow for (_, shallow), (_, deep) in pairwise(points)):
        origin.notes.append(
            "The seabed rises again in places. The kelp edge and the refuge are put where it first reaches "
            "their depths, and all that lies beyond the refuge is taken to be safe from die-offs."
        )
    return tuple(points if points[0][0] == 0 else [(0.0, 0.0), *points])


def _cells(site: SiteTable, origin: Origin) -> int:
    if not _LENGTHS[0] <= site.length <= _LENGTHS[1]:
        raise origin.error(
            ["site", "length"], f"it is {site.length:,g} m. Give {_LENGTHS[0]} to {_LENGTHS[1]:,g} m."
        )
    usual = round(site.length * _CELLS_A_METRE)
    if site.cells is not None and not _MIN_CELLS <= site.cells <= MAX_CELLS:
        raise origin.error(
            ["site", "cells"],
            f"the grid is too {'large' if site.cells > MAX_CELLS else 'small'}. Give {_MIN_CELLS} to "
            f"{MAX_CELLS:,} cells, or leave the key out for {usual:,}, which are as fine as the paper's.",
        )
    return site.cells or usual


def _fault_in(observation: Observation, start: datetime.date | None) -> str:
    if (observation.day is None) == (observation.date is None):
        return "give exactly one of day and date."
    if observation.date is not None and start is None:
        return "a date needs the date of day 0. Add start_date at the top of the file, or give a day."
    if observation.days_after(start) < 0:
        return f"{observation.date} is before the start_date, {start}. Correct or remove it."
    if observation.advance is None and observation.front_density is None:
        return "nothing is observed. Add advance, front_density or both."
    return ""
