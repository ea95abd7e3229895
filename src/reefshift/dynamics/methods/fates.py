"""How a run that was left to settle can end."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from reefshift.core.arrays import Bools, Floats, Ints
from reefshift.dynamics.methods.family import Family
from reefshift.dynamics.smooth import Paths

_LEAST, CRASH = 1e-280, 1e-250


class Fate(IntEnum):
    SETTLED, CYCLING, UNSETTLED, BLEW_UP, RAN_OUT, OUT_OF_BOUNDS = range(6)
    STILL = 6
    """At rest, though linearising does not show it stable: a rate is 0/0 there, or there is a line of such states."""
    PERCHED = 7
    """At rest on an unstable equilibrium, as when a species that could invade is absent."""


LOST = (Fate.BLEW_UP, Fate.RAN_OUT, Fate.OUT_OF_BOUNDS)


class Settled(NamedTuple):
    states: Floats
    fates: Ints
    lowest: Floats
    highest: Floats
    """With `lowest`, the range of any last swings. Otherwise both are the last state."""


def revived(states: Floats, starts: Floats) -> Floats:
    """A population too small for a floating-point number is not yet extinct."""
    return np.where((starts > 0) & (states >= 0) & (states < _LEAST), _LEAST, states)


def fates_of(
    family: Family, paths: Paths, values: Floats, resting: Bools, cycling: Bools, still: Bools
) -> Ints:
    runaway = ~(np.abs(paths.final) < 1e6 * family.sizes).all(axis=1) & ~resting & ~paths.out_of_steps
    broke = ~paths.arrived & ~paths.out_of_steps & ~resting & ~still
    outside = ~family.inside(family.points(paths.final, values))
    # A root or a logarithm of a stock stops the run on zero itself.
    emptied = (
        (paths.final < 1e-9 * family.sizes * broke[:, None]) & (paths.final != 0) & ~family.signed
    ).any(axis=1)
    plunged = ((paths.final < -1e-12 * family.sizes) & ~family.signed).any(axis=1)
    return np.select(
        [np.where(runaway | outside, plunged, broke & emptied), outside, resting, still, cycling, runaway],
        [Fate.RAN_OUT, Fate.OUT_OF_BOUNDS, Fate.SETTLED, Fate.STILL, Fate.CYCLING, Fate.BLEW_UP],
        Fate.UNSETTLED,
    )
