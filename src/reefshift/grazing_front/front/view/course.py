"""The front through time: its findings, tables and slider."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from reefshift.grazing_front.front.view import figures
from reefshift.grazing_front.front.view.wording import date, month, place, tenths, when, whole
from reefshift.report.parts import Figure, Section, Table, Widget, settings_of
from reefshift.report.words import capital, count, listing, number, percent

_YEAR = 365
_MOST_ROWS = 12
_ENOUGH_RUNS = 39  # for their whole range to hold 95% of others


def summary(data: xr.Dataset) -> dict[str, Any]:
    def band(name: str) -> dict[str, Any]:
        return dict(zip(("low", "median", "high"), data[f"{name}_band"].values, strict=True))

    settings, sizes = settings_of(data), data["urchins"].isel(frame=-1)
    return {
        "site": data.attrs["subject"],
        "start_date": data.attrs.get("start_date"),
        "runs": settings["runs"],
        "seed": settings["seed"],
        "front_forms": bool(np.isfinite(data["days_to_front"])),
        "days_to_front": data["days_to_front"],
        "day": data["day"],
        "advance_m": data["advance"],
        "front_density": data["front_density"],
        "speed_m_per_year": data["speed"],
        "kelp_edge_m": data["first_edge"],
        "refuge_m": data["refuge"],
        "die_off_days": data["die_off_day"],
        "catch_kg_per_m": data["catch"][-1],
        "size_structure": {
            "size_class": data["size_class"],
            **{habitat: sizes.sel(habitat=habitat) for habitat in data["habitat"].values.tolist()},
        },
        "bands": {
            "front_share": data["front_share"].sel(bound="estimate"),
            "days_to_front": band("days_to_front"),
            "day": data["band_day"],
            "advance_m": band("advance"),
            "front_density": band("front_density"),
        },
    }


def findings(data: xr.Dataset) -> list[str]:
    found = [_formation(data), _final_state(data)]
    if data.sizes["die_off"] > 1:
        found.append(
            f"Die-offs come again {count(data.sizes['die_off'] - 1, 'time')}, first on "
            f"{when(data, data['die_off_day'].values[1])}. At the front's furthest, the kelp edge is "
            f"{place(data['advance'].values.max())}, and a front stands on "
            f"{percent(data['front_present'].mean())} of days."
        )
    if (caught := float(data["catch"][-1])) > 0:
        yearly = caught * _YEAR / int(data["day"][-1])
        found.append(
            f"The harvest set for this run lands {number(yearly, 2)} kg a year for each metre of coast."
        )
    if "observed_day" in data:
        compared = [low <= seen <= high for *_, seen, (_, low, high) in _comparisons(data)]
        found.append(f"Field values inside the model's 95% range: {sum(compared)} of {len(compared)}.")
    return found


def _likely(data: xr.Dataset) -> str:
    """What a range may claim."""
    runs = settings_of(data)["runs"]
    return (
        "it is very likely to be"
        if runs >= _ENOUGH_RUNS
        else f"{count(runs, 'simulation')} with other values put it"
    )


def _formation(data: xr.Dataset) -> str:
    wait, last = float(data["days_to_front"]), int(data["day"][-1])
    share, runs = float(data["front_share"][0]), settings_of(data)["runs"]
    low, _, high = data["days_to_front_band"].values
    if np.isnan(wait):
        others = f"One forms in {percent(share)}" if share else "Nor does one form in any"
        return (
            f"No front forms within {count(last, 'day')} with the best estimates: urchins never get heavy enough "
            f"to graze a full-grown kelp bed. {others} of {count(runs, 'simulation')} with other likely values."
        )
    spread = (
        f"{_likely(data)} between {date(data, low)} and {date(data, high)}."
        if np.isfinite(high)
        else f"in {percent(1 - share)} of {count(runs, 'simulation')}, none forms within {count(last, 'day')}."
    )
    return f"With the best estimates, a front forms around {date(data, wait)}. {capital(spread)}"


def _harvest(data: xr.Dataset) -> str:
    return "the harvest that was set" if data["catch"][-1] > 0 else "no urchins taken"


def _final_state(data: xr.Dataset) -> str:
    end = data.isel(day=-1)
    if end["kelp_edge"] == 0:
        gone = int(data["day"][data["kelp_edge"] > 0][-1]) + 1
        return f"The kelp bed is eaten to the shore by {date(data, gone)}."
    state = f"By {date(data, int(end['day']))}, with {_harvest(data)}, the kelp edge is {place(float(end['advance']))}."
    if not end["front_present"]:
        return state
    return f"{state} The front then eats {tenths(end['speed'].item())} m of kelp bed a year."


def yearly_table(data: xr.Dataset) -> Table:
    kept, last = data["band_day"].values, int(data["day"][-1])
    step = _YEAR * int(np.ceil(last / _YEAR / _MOST_ROWS))
    days = np.unique([kept[np.abs(kept - day).argmin()] for day in (*range(step, last, step), last)])
    rows = [
        [
            capital(name),
            _ranged(_predicted(data, "advance", day), tenths),
            tenths(data["speed"].values[day]) if data["front_present"].values[day] else "no front",
            _ranged(_predicted(data, "front_density", day), whole),
        ]
        for name, day in {date(data, day): day for day in days}.items()
    ]
    caption = f"With {_harvest(data)}: best estimates (and likely ranges). A negative loss is growth."
    return Table(
        caption,
        ["Time", "Kelp lost (m)", "Front's speed (m a year)", "Adult urchins at the front (per m²)"],
        rows,
    )


def field_table(data: xr.Dataset) -> Table:
    labels = {"advance": ("Advance (m)", tenths), "front_density": ("Adults at the front (per m²)", whole)}
    rows = [
        [capital(when(data, day)), labels[name][0], labels[name][1](seen), _ranged(ours, labels[name][1])]
        for day, name, seen, ours in _comparisons(data)
    ]
    sources = listing(dict.fromkeys(filter(None, data["observed_source"].values.tolist())))
    caption = f"Against the field{': ' if sources else ''}{sources}"
    return Table(caption, ["Time", "Measure", "Field", "Model (95% range)"], rows)


def _comparisons(data: xr.Dataset) -> list[tuple[int, str, float, list[float]]]:
    return [
        (int(day), name, seen, _predicted(data, name, int(day)))
        for index, day in enumerate(data["observed_day"].values)
        for name in ("advance", "front_density")
        if np.isfinite(seen := data[f"observed_{name}"].values[index])
    ]


def _predicted(data: xr.Dataset, name: str, day: int) -> list[float]:
    low, _, high = (np.interp(day, data["band_day"].values, level) for level in data[f"{name}_band"].values)
    return [data[name].values[day], low, high]


def _ranged(values: list[float], show: Callable[[float], str]) -> str:
    return "{} ({} to {})".format(*map(show, values))


def sections(data: xr.Dataset) -> tuple[Figure, list[Section]]:
    """The picture that opens the report, and the rest."""
    field = [field_table(data)] if "observed_day" in data else []
    first, *others = figures.through_time(data)
    return first, [
        Section("The front through time", [*others, yearly_table(data), *field]),
        Section("Along the seabed", [_slider(data)]),
        Section("Profiles of the seabed", figures.along_the_seabed(data), technical=True),
    ]


def _slider(data: xr.Dataset) -> Widget:
    days = data["frame"].values
    frames = [
        {
            "day": f"Day {day:,}",
            "month": month(data, day),
            "advance": f"{tenths(data['advance'].values[day])} m",
            "depth": f"edge at {tenths(data['edge_depth'].values[day])} m deep",
            "density": whole(data["front_density"].values[day]),
            "speed": tenths(data["speed"].values[day]),
        }
        for day in days
    ]
    seabed = {
        "frames": frames,
        "distance": data["distance"].values.round(2).tolist(),
        "kelp": data["kelp"].values.round().astype(int).tolist(),
        "adults": data["adults"].values.astype(float).round(1).tolist(),
        "marks": [["First edge", float(data["first_edge"])], ["Refuge", float(data["refuge"])]],
    }
    return Widget("grazing_front/front/view/slider.html", {"seabed": seabed, "first": len(days) // 2})
