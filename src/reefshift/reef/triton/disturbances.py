"""Shocks and restoration as TRITON's kernel takes them. They are our additions to TRITON."""

from collections.abc import Mapping

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.reef.triton.reef import KG_PER_HECTARE, Disturbances


def disturbances_of(done: Mapping[str, Floats]) -> Disturbances:
    """From `actions.combined` or a history's `by_year`."""
    return Disturbances(
        seaweed_lost=done["kelp_lost"],
        urchins_lost=done["urchins_lost"],
        clear_to=done["clear_urchins_to"],
        removed=done["urchins_removed"] / KG_PER_HECTARE,
        planted=done["plant_kelp"],
        released=done.get("translocation", np.zeros_like(done["kelp_lost"])),
    )
