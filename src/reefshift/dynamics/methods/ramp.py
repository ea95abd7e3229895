"""The path-dependence analysis of Dunn et al. (2017): raise a parameter by steps, then lower it again."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reefshift.core.arrays import Bools, Floats, Ints
from reefshift.core.progress import counted
from reefshift.core.streams import generator
from reefshift.dynamics.methods.family import Family
from reefshift.dynamics.methods.fates import LOST, Fate
from reefshift.dynamics.methods.scatter import allowed
from reefshift.dynamics.methods.settling import settle

NUDGE = 0.01
FLOOR = 1e-6


class Ramp(NamedTuple):
    """Each array but `levels` is shaped (start, direction, level), up before down, then by variable."""

    levels: Floats
    states: Floats
    fates: Ints
    lowest: Floats
    highest: Floats


def ramp(
    family: Family,
    starts: Floats,
    count: int,
    *,
    seed: int,
    hold: float | None = None,
    down_first: bool = False,
) -> Ramp:
    """Each level begins where the last ended, nudged so that it is not held at an unstable equilibrium."""
    levels, random = np.linspace(family.low, family.high, count), generator(seed, "ramp")
    shape = (len(starts), 2, count, family.n)
    result = Ramp(levels, np.empty(shape), np.empty(shape[:3], np.int64), np.empty(shape), np.empty(shape))
    up, down = [(0, k) for k in range(count)], [(1, k) for k in reversed(range(count))]
    states = starts
    for direction, level in counted(down + up if down_first else up + down, "Ramping up and down"):
        values = np.full(len(states), levels[level])
        ended = settle(family, allowed(family, states, levels[level], gently=True), values, hold=hold)
        lost = np.isin(ended.fates, LOST)[:, None]
        result.fates[:, direction, level] = ended.fates
        for name in ("states", "lowest", "highest"):
            getattr(result, name)[:, direction, level] = np.where(lost, np.nan, getattr(ended, name))
        states = np.where(lost, starts, _nudged(family, ended.states, random))
    return result


def _nudged(family: Family, states: Floats, random: np.random.Generator) -> Floats:
    """Without a floor, a species that had died out could never come back."""
    nudged, floor = states * (1 + NUDGE * random.uniform(-1, 1, states.shape)), FLOOR * family.sizes
    return np.where((np.abs(nudged) < floor) | ((nudged < 0) & ~family.signed), floor, nudged)


def differ(family: Family, these: Floats, those: Floats) -> Bools:
    """Whether two ends are different states. Each is its lowest and highest values, on the last axis but one."""
    swing = np.maximum(np.ptp(these, axis=-2), np.ptp(those, axis=-2))[..., None, :]
    scale = np.maximum(np.abs(these), np.abs(those)) + 1e-5 * family.sizes
    return np.asarray((np.abs(these - those) > 0.01 * scale + 0.1 * swing).any(axis=(-1, -2)))


def extents(result: Ramp) -> Floats:
    """For `differ`, with NaN wherever the level neither settled nor cycled."""
    clear = np.isin(result.fates, (Fate.SETTLED, Fate.STILL, Fate.CYCLING))[..., None, None]
    return np.where(clear, np.stack([result.lowest, result.highest], axis=-2), np.nan)


def path_dependent(
    family: Family, result: Ramp, bistable: Sequence[tuple[float, float]] = ()
) -> list[tuple[float, float]]:
    """The ranges of levels at which two paths ended in different states.

    Swings are slow to reach their final size, so they count only where two states are known to be stable.
    """
    ends = extents(result).reshape(-1, len(result.levels), 2, family.n)
    sure = (result.fates == Fate.SETTLED).reshape(len(ends), -1)
    for low, high in bistable:
        sure |= (low <= result.levels) & (result.levels <= high)
    apart = differ(family, ends[:, None], ends[None]) & sure[:, None] & sure[None]
    return spans(result.levels, apart.any(axis=(0, 1)))


def spans(levels: Floats, marked: Bools) -> list[tuple[float, float]]:
    """The first and last level of each run of marked ones."""
    runs = [list(run) for mark, run in itertools.groupby(range(len(levels)), marked.__getitem__) if mark]
    return [(float(levels[run[0]]), float(levels[run[-1]])) for run in runs]
