"""What changed when surveys were added."""

from typing import Any

import numpy as np

from reefshift.core.arrays import Bools, Floats, Ints
from reefshift.reef.surveys.view.sites import Sites, chance, few
from reefshift.report.parts import Section, Table
from reefshift.report.words import count, listing


def _risks(sites: Sites) -> tuple[Floats, Floats]:
    return sites.data["change_risk_before"].values, sites.data["change_risk_now"].values


def _moved(sites: Sites) -> Ints:
    """The sites whose risk moved by more than its error, from the greatest move."""
    before, now = _risks(sites)
    move, error = (
        np.abs(now[:, 0] - before[:, 0]),
        np.hypot(*(np.diff(own[:, 1:])[:, 0] / 2 for own in (before, now))),
    )
    (moved,) = np.nonzero((move > error) & sites.advised)
    return moved[np.argsort(-move[moved], kind="stable")]


def _checked(sites: Sites, name: str) -> tuple[Bools, Bools]:
    """The visits that the earlier result had forecast, and those of them that fell outside its band."""
    band, seen = sites.data[f"change_forecast_{name}"].values, sites.data[f"visit_{name}"].values
    known = np.isfinite(seen + band[:, 0])
    return known, known & ((seen < band[:, 0] * (1 - 1e-6)) | (seen > band[:, 2] * (1 + 1e-6)))


def findings(sites: Sites) -> list[str]:
    if "change_year" not in sites.data:
        return []
    (before, now), year, said = _risks(sites), sites.data["change_year"].item(), []
    moves = [
        f"{sites.names[at]} (from {chance(before[at, 0])} to {chance(now[at, 0])})" for at in _moved(sites)
    ]
    if sites.advised.any():
        said.append(
            f"With the new surveys, the chance of little or no kelp in {year} has moved at {few(moves)}."
            if moves
            else f"The new surveys have not clearly moved any site's chance of little or no kelp in {year}."
        )
    names = [name for name in ("kelp", "urchins") if f"change_forecast_{name}" in sites.data]
    checks = {name: own for name in names if (own := _checked(sites, name))[0].any()}
    if checks:
        held = listing(
            f"{known.sum() - missed.sum()} of {count(int(known.sum()), 'new survey')} of {name}"
            for name, (known, missed) in checks.items()
        )
        missed = np.unique(
            sites.data["visit_site"].values[np.any([own[1] for own in checks.values()], axis=0)]
        )
        where = f" It missed at {few(sites.names[at] for at in missed)}." if len(missed) else ""
        said.append(f"The last forecast was meant to hold nine in ten, and it held {held}.{where}")
    return said


def summary(sites: Sites) -> dict[str, Any]:
    if "change_year" not in sites.data:
        return {}
    (before, now), moved, year = _risks(sites), _moved(sites).tolist(), sites.data["change_year"].item()
    return {
        "changes": [
            {
                "site": sites.names[at],
                "risk_before": before[at, 0],
                "risk_now": now[at, 0],
                "year": year,
                "moved": at in moved,
            }
            for at in dict.fromkeys([*moved, *sites.order.tolist()])
        ]
    }


def sections(sites: Sites) -> list[Section]:
    if "change_year" not in sites.data or not len(moved := _moved(sites)):
        return []
    rows = [[sites.names[at], *(chance(own[at, 0]) for own in _risks(sites))] for at in moved]
    caption = f"Barren risk in {sites.data['change_year'].item()} under “{sites.policies[0]}”, where it moved"
    return [Section("What changed", [Table(caption, ["Site", "Before", "Now"], rows)])]
