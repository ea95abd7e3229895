"""What sets the time to a front, and its density and position."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from reefshift.grazing_front.front.view.wording import DRAWING, whole
from reefshift.report.parts import Figure, Section, later, tidy
from reefshift.report.words import listing

_SCANS = {
    "gap": ("By distance to the refuge", "Where the solid line levels off, recruits make the front."),
    "recruitment": (
        "By recruitment",
        "With no urchins in the refuge, so that recruits alone make the front.",
    ),
    "refuge_density": ("By urchins in the refuge", "Urchins of all sizes on day 0."),
    "daily_movement": ("By daily movement", "The standard deviation of an adult's displacement in a day."),
}


def summary(data: xr.Dataset) -> dict[str, Any]:
    waits = {name: {"value": data[name], "days_to_front": data[f"wait_by_{name}"]} for name in _SCANS}
    waits["gap"]["without_recruitment"] = data["wait_without_recruits"]
    return {
        "time_to_front": {"without_regrowth": data["wait_without_regrowth"], **waits},
        "change_percent": {
            name: dict(zip(data["driver"].values.tolist(), data[f"{name}_change"].values, strict=True))
            for name in ("front_density", "travel")
        },
    }


def tables(data: xr.Dataset) -> dict[str, Callable[[], pd.DataFrame]]:
    def waits() -> pd.DataFrame:
        curves = {name: data[f"wait_by_{name}"] for name in _SCANS}
        curves["gap_without_recruitment"] = data["wait_without_recruits"]
        return pd.concat(
            [
                pd.DataFrame({"varied": name, "value": curve[curve.dims[0]], "days_to_front": curve})
                for name, curve in curves.items()
            ],
            ignore_index=True,
        )

    return {"time_to_front": waits, "elasticities": tidy(data, "front_density_change", "travel_change")}


def findings(data: xr.Dataset) -> list[str]:
    if not np.isfinite(data["days_to_front"]):
        return []
    found = []
    wait, alone = float(data["wait_without_regrowth"]), float(data["wait_by_refuge_density"][0])
    if np.isfinite(wait):
        recruits = f"in {whole(alone)} days" if np.isfinite(alone) else f"none in {_longest_wait(data)} days"
        found.append(
            f"If no kelp regrew, a front would form at the old bed's edge in {whole(wait)} days. "
            f"Recruits alone, with no refuge, would make {'one ' if np.isfinite(alone) else ''}{recruits}."
        )
    change = data["front_density_change"][data["whole_rate"] > 0].dropna("driver")
    largest = [change[index] for index in np.argsort(-np.abs(change.values))[:2]]
    if largest and data["front_present"].values[: int(data["elasticity_day"]) + 1].any():
        effects = listing(f"{one['driver_label'].item()} ({one.item():+.0f}%)" for one in largest)
        found.append(f"After two years, the front's density answers most to a 10% rise in {effects}.")
    return found


def sections(data: xr.Dataset) -> list[Section]:
    scans = [
        Figure(f"time_by_{name}", title, caption, later(DRAWING, "waits", data, name), (4.8, 3.1))
        for name, (title, caption) in _SCANS.items()
    ]
    changes = [
        Figure(
            f"{name}_elasticity",
            title,
            caption,
            later(DRAWING, "changes", data, f"{name}_change"),
            (4.8, 4.8),
        )
        for name, title, caption in (
            ("front_density", "Density at the front", "Adults per m², over the last three weeks."),
            ("travel", "Position of the front", "Its distance from the refuge."),
        )
    ]
    return [
        Section(
            "What sets the time to a front",
            [
                "Here no kelp regrows, so the urchins must reach the old bed. Any harvest or die-offs still apply. "
                "One thing is changed at a time, "
                "and the dotted line marks the site's own value. A missing point means that no front forms "
                f"within {_longest_wait(data)} days.",
                *scans,
            ],
        ),
        Section(
            "What the front answers to",
            [
                "Each bar is the change, two years after the die-off, when one rate is raised by 10%. "
                "Pale bars raise it in one size class only. Survival never goes above 100%." + _lowered(data),
                *changes,
            ],
        ),
    ]


def _lowered(data: xr.Dataset) -> str:
    labels = data["driver_label"].values[data["lowered"].values > 0].tolist()
    return f" A rise is not possible in {listing(labels)}: a fall is shown, reversed." if labels else ""


def _longest_wait(data: xr.Dataset) -> str:
    return whole(float(data["longest_wait"]))
