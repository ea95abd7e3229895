"""Titles and captions of the pictures of the front through time and along the seabed."""

import xarray as xr

from reefshift.grazing_front.front.view.wording import DRAWING, when
from reefshift.report.parts import Figure, later

_BANDS = "The line is the run with the best estimates; 95% of uncertain runs lie in the shading."


def through_time(data: xr.Dataset) -> list[Figure]:
    key = _BANDS + (" Dots are from the field." if "observed_day" in data else "")
    if data.sizes["die_off"] > 1:
        key += " Dotted lines are die-offs."
    return [
        Figure(
            "advance",
            "Advance of the front",
            f"Zero is the kelp bed's edge on day 0. Below zero, new kelp stands seaward of it. {key}",
            later(DRAWING, "through_time", data, "advance"),
        ),
        Figure(
            "front_density",
            "Urchins at the front",
            key,
            later(DRAWING, "through_time", data, "front_density"),
        ),
        Figure(
            "speed",
            "Speed of the front",
            "With the best estimates. Young kelp, soon after a die-off, is cleared quickly by few urchins.",
            later(DRAWING, "through_time", data, "speed"),
        ),
        Figure(
            "sizes",
            "Sizes in kelp, front and barrens",
            f"On {when(data, data['frame'].values[-1])}. A habitat that is absent on that day has no bars.",
            later(DRAWING, "sizes", data["urchins"].isel(frame=-1)),
        ),
    ]


def along_the_seabed(data: xr.Dataset) -> list[Figure]:
    return [
        Figure(
            "profiles",
            "Profiles from the shore",
            "Kelp is shaded, on a scale that ends at its greatest biomass. The line is adult urchins.",
            later(DRAWING, "profiles", data),
            (4.8, 4.4),
        ),
        Figure(
            "space_time",
            "The seabed in space and time",
            "Kelp is green, darker where there is more. Adult urchins are orange where there is no kelp, and "
            "the front is the black line.",
            later(DRAWING, "space_time", data),
            (4.8, 4.4),
        ),
    ]
