"""Kelp k, as a share of a site's full amount, under the urchins U that divers see:

    dk/dt = (spores + regrowth × k)(1 − k) − g U k / (k + smoothness)

With a smoothness near 0, urchins eat at their full rate however little is left, as in TRITON, and a reef has two
stable states. With 1 or more, kelp falls smoothly and has one. The grazing rate g is set by the *half loss*: the
urchins under which a standing forest settles at half of its full amount.
"""

import math
from typing import NamedTuple

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.core.model import Parameter, Values

_OURS = "Not in the papers"

# fmt: off
PARAMETERS = (
    Parameter("kelp_smoothness", "smoothness of kelp's loss", "share of full cover", 0.3, limits=(1e-4, 1e4),
              meaning="Near 0, kelp collapses at once and is hard to regain. From 1 up, it thins gradually.",
              source=_OURS, assumed=True),
    Parameter("kelp_regrowth", "regrowth rate of kelp", "per year", 2.2, limits=(0, 100), assumed=True,
              source="Between the recoveries after clearing in Miller et al. 2023 and in Marzloff 2012"),
    Parameter("kelp_spores", "kelp settling on bare rock", "share of full cover a year", 0.06, limits=(0, 100),
              source=_OURS, assumed=True),
    Parameter("kelp_noise", "good and bad years for kelp", "", 0, limits=(0, 5), source=_OURS,
              meaning="The standard deviation of a change in log kelp as each year ends."),
    Parameter("urchin_noise", "good and bad years for urchins", "", 0, limits=(0, 5), source=_OURS,
              meaning="The standard deviation of a change in log urchins as each year begins."),
)
# fmt: on
HALF_LOSS = Parameter(
    "kelp_half_loss", "urchins at which half the kelp is lost", "per m²", math.inf, limits=(1e-9, math.inf)
)
_SHARES = np.concatenate([np.geomspace(1e-5, 0.05, 120, endpoint=False), np.linspace(0.05, 0.5, 91)])[:, None]


def grazing_scale(values: Values) -> Floats:
    """g × half loss."""
    return _balance(values, 0.5)


def _balance(values: Values, kelp: Floats | float) -> Floats:
    """The grazing g U under which this much kelp neither grows nor shrinks."""
    growth = (values["kelp_spores"] + values["kelp_regrowth"] * kelp) * (1 - kelp)
    return growth * (kelp + values["kelp_smoothness"]) / kelp


def grazed(kelp: Floats, grazing: Floats, values: Values, step: float) -> Floats:
    """One semi-implicit step, which keeps kelp positive and every equilibrium exact. `grazing` is g U."""
    growth, reach = (
        step * (values["kelp_spores"] + values["kelp_regrowth"] * kelp),
        kelp + values["kelp_smoothness"],
    )
    return (kelp + growth) * reach / ((1 + growth) * reach + step * grazing)


class Thresholds(NamedTuple):
    """For each parameter set. Densities are multiples of the half loss."""

    recovery: Floats
    """Under this, bare rock regains half of its kelp."""
    two_states: Floats
    """1 where some density lets both a forest and a barren last, and 0 where not."""


def thresholds(values: Values) -> Thresholds:
    held = _balance(values, _SHARES) / grazing_scale(values)  # it only falls from a share of 0.5 up
    return Thresholds(held.min(axis=0), np.where((np.diff(held, axis=0) > 0).any(axis=0), 1.0, 0.0))


def settled(values: Values, urchins: Floats) -> tuple[Floats, Floats]:
    """Where kelp settles from a forest, and from bare rock. Both are shaped as `urchins`, which is (density, set).

    `urchins` are multiples of the half loss.
    """
    grazing, (low, high) = urchins * grazing_scale(values), np.broadcast_arrays(0.0, 1.0, urchins)[:2]
    shares = np.concatenate([_SHARES[:, 0], np.linspace(0.505, 1, 100)])
    for share in shares[::-1]:
        low = np.where(_balance(values, share) <= grazing, share, low)
    for share in shares:
        high = np.where((_balance(values, share) >= grazing) | (share == shares[0]), share, high)
    return high, low
