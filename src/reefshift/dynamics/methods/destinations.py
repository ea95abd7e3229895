"""Where runs end at one value of the parameter. Every run gets a place, and every place a kind."""

from collections.abc import Iterable
from copy import deepcopy
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from reefshift.core.arrays import Bools, Floats, Ints
from reefshift.dynamics.methods.attractors import Attractor, Kind, identify
from reefshift.dynamics.methods.cycles.branches import same_cycle
from reefshift.dynamics.methods.family import Family
from reefshift.dynamics.methods.fates import Fate, Settled
from reefshift.dynamics.methods.search import alike
from reefshift.dynamics.methods.settling import settle

_MOST_LOOKS, _LOOKS = 12, 1  # runs looked at closely in each round: in all, and that show nothing new
_MORE_STEPS = (3000, 9000, 24_000, 30_000)
_RESTING_PLACES = 3  # with more that linearising cannot call stable, they form a line
_LOST = {
    Fate.PERCHED: Kind.PERCHED,
    Fate.RAN_OUT: Kind.RAN_OUT,
    Fate.OUT_OF_BOUNDS: Kind.OUT_OF_BOUNDS,
    Fate.BLEW_UP: Kind.BLEW_UP,
}


class Destinations:
    def __init__(self, family: Family, value: float, known: Iterable[Attractor] = ()) -> None:
        self.family, self.value, self.places = family, value, list(known)

    def run(self, states: Floats) -> Ints:
        return self.place(settle(self.family, states, np.full(len(states), self.value)))

    @np.errstate(all="ignore")
    def place(self, ended: Settled) -> Ints:
        """For each run, its index in `places`, which grows as new ones are met."""
        where, ended = self._plain(ended), deepcopy(ended)
        for steps in (0, *_MORE_STEPS):
            if steps and len(runs := np.flatnonzero(where < 0)):
                later = settle(self.family, ended.states[runs], np.full(len(runs), self.value), steps=steps)
                where[runs] = self._plain(later)
                for whole, part in zip(ended, later, strict=True):
                    whole[runs] = part
            self._match(ended, where, range(len(self.places)))
            # Runs that have yet to reach a known place are commoner than new places, so those get time first.
            if steps or not any(len(place.path) > 1 for place in self.places):
                self._look_closely(ended, where, patient=steps == _MORE_STEPS[-1])
        self._match(ended, where, range(len(self.places)), loosely=True)
        if (where < 0).any():
            where[where < 0] = self._index(Attractor(Kind.UNSETTLED, self.value, ended.states[where < 0][:1]))
        return where

    def _look_closely(self, ended: Settled, where: Ints, *, patient: bool) -> None:
        swings = np.nan_to_num((ended.highest - ended.lowest) / self.family.sizes)
        tried: list[int] = []
        fruitless = 0
        while fruitless < _LOOKS and len(tried) < _MOST_LOOKS:
            left = np.setdiff1d(
                np.flatnonzero((where < 0) & (patient | (ended.fates == Fate.CYCLING))), tried
            )
            if not len(left):
                return
            # The run least like those already tried, so that one hard case does not use up every look.
            unlike = np.abs(swings[left, None] - swings[tried]).sum(axis=2).min(axis=1, initial=np.inf)
            tried.append(run := int(left[unlike.argmax()]))
            found, known = identify(self.family, ended.states[run], self.value), len(self.places)
            if isinstance(found, Attractor) and found.kind == Kind.CHAOS:
                found = self._unless_passing(found)
            if isinstance(found, Attractor):
                where[run] = self._index(found)
                self._match(ended, where, range(known, len(self.places)))
            else:
                where[run] = self._plain(settle(self.family, found[None], np.array([self.value])))[0]
                ended.states[run] = found
            fruitless += len(self.places) == known

    def _unless_passing(self, chaos: Attractor) -> Attractor | Floats:
        """Chaos beside another state may be only a long way round to it. If a run leaves, give where it went."""
        if all(not place.kind.attracts or same_place(place, chaos) for place in self.places):
            return chaos
        starts = chaos.path[:: len(chaos.path) // 24]
        ended = settle(self.family, starts, np.full(len(starts), self.value), steps=_MORE_STEPS[-1])
        where = self._plain(ended)
        self._match(ended, where, [k for k, place in enumerate(self.places) if place.kind == Kind.CYCLE])
        return ended.states[where >= 0][0] if (where >= 0).any() else chaos

    def _plain(self, ended: Settled) -> Ints:
        """The places of runs that came to rest or were lost, and −1 for the others."""
        family, states = self.family, ended.states
        where, below = np.full(len(states), -1), (states < -1e-6 * family.sizes) & ~family.signed
        for fate, kind in _LOST.items():
            # With everything present, it is only that long steps damp the slow growth beside a Hopf point.
            these = (ended.fates == fate) & ((states == 0).any(axis=1) | (fate != Fate.PERCHED))
            if these.any():
                where[these] = self._index(Attractor(kind, self.value, states[these][:1]))
        if (these := (where < 0) & below.any(axis=1)).any():
            where[these] = self._index(Attractor(Kind.NEGATIVE, self.value, states[these][:1]))
        for index, place in enumerate(self.places):
            if place.kind == Kind.EQUILIBRIUM:
                where[(where < 0) & self._rests_at(ended, place.state)] = index
        for fate in (Fate.SETTLED, Fate.STILL):
            groups: list[Bools] = []
            left = (where < 0) & (ended.fates == fate)
            while left.any() and (fate == Fate.SETTLED or len(groups) <= _RESTING_PLACES):
                groups.append(left & self._rests_at(ended, states[left.argmax()]))
                left &= ~groups[-1]
            if (
                fate == Fate.STILL
                and groups
                and (len(groups) > _RESTING_PLACES or self._on_a_line(states[groups[0]]))
            ):
                these = (where < 0) & (ended.fates == fate)
                where[these] = self._index(Attractor(Kind.LINE, self.value, states[these][:1]))
                continue
            for group in groups:
                state, where[group] = states[group][:1], len(self.places)
                self.places.append(
                    Attractor(Kind.EQUILIBRIUM, self.value, state, smooth=fate == Fate.SETTLED)
                )
        return where

    def _on_a_line(self, states: Floats) -> bool:
        """Whether a nudged run stays where it is put."""
        uneven = 0.02 * np.sqrt(np.arange(1, self.family.n + 1))
        moved = states[:1] + uneven * np.maximum(np.abs(states[:1]), 0.2 * self.family.sizes)
        nudged = self.family.onto_totals(moved, np.array([self.value]))
        later = settle(self.family, nudged, np.array([self.value]))
        return bool(later.fates[0] == Fate.STILL and not self._rests_at(later, states[0])[0])

    def _rests_at(self, ended: Settled, state: Floats) -> Bools:
        roughly = (np.abs(ended.states - state) <= 1e-3 * (np.abs(state) + self.family.sizes)).all(axis=1)
        exactly = alike(self.family, ended.states, state, 1e-3)
        return ((ended.fates == Fate.SETTLED) & exactly) | ((ended.fates == Fate.STILL) & roughly)

    def _match(self, ended: Settled, where: Ints, among: Iterable[int], *, loosely: bool = False) -> None:
        """Place the runs that swing as a known cycle or chaos does."""
        for index in among:
            place, runs = self.places[index], np.flatnonzero(where < 0)
            if len(place.path) < 2 or not len(runs):
                continue
            swing = np.ptp(place.extent, axis=0)
            scales = np.where(
                swing > 0, swing + 1e-6 * place.extent[1], 0.01 * (place.extent[1] + self.family.sizes)
            )
            misses = (
                np.abs(np.stack([ended.lowest[runs], ended.highest[runs]], axis=1) - place.extent) / scales
            )
            away = KDTree(place.path / scales).query(
                np.nan_to_num(ended.states[runs] / scales).clip(-1e9, 1e9)
            )[0]
            if place.kind == Kind.NEUTRAL:
                alone = not any(other.kind.attracts and len(other.path) > 1 for other in self.places)
                there = (ended.fates[runs] == Fate.CYCLING) & (alone or loosely)
            elif place.kind == Kind.CRASHES:
                there = (ended.lowest[runs] < 1e-30 * self.family.sizes).any(axis=1) & (
                    misses.max(axis=(1, 2)) < 0.3
                )
            elif place.kind == Kind.CYCLE:
                there = (misses.max(axis=(1, 2)) < (0.1 if loosely else 0.02)) & (away < 0.1)
            else:
                there = (misses.max(axis=(1, 2)) < (0.8 if loosely else 0.4)) & (away < 0.1 * self.family.n)
            where[runs[there]] = index

    def _index(self, found: Attractor) -> int:
        for index, place in enumerate(self.places):
            if same_place(place, found):
                return index
        self.places.append(found)
        return len(self.places) - 1


def same_place(one: Attractor, other: Attractor) -> bool:
    if not (one.kind.attracts and other.kind.attracts):
        return one.kind == other.kind
    if one.cycle and other.cycle:
        # Just past a doubling, a cycle cannot be told from the one of twice its period.
        short, long = sorted((one.cycle, other.cycle), key=lambda cycle: cycle.orbit.period)
        doubled = long.orbit.period > 1.5 * short.orbit.period
        return same_cycle(replace(short, orbit=short.orbit.twice()) if doubled else short, long)
    if Kind.EQUILIBRIUM in (one.kind, other.kind):
        return False
    low, high = np.maximum(one.extent[0], other.extent[0]), np.minimum(one.extent[1], other.extent[1])
    swings = np.ptp(one.extent, axis=0), np.ptp(other.extent, axis=0)
    if {one.kind, other.kind} <= {Kind.CHAOS, Kind.IRREGULAR, Kind.CRASHES}:
        return bool((high - low >= 0.5 * np.minimum(*swings)).all())
    # Swings that cannot be told from a slow approach to a cycle are not counted as a second state.
    return bool((high - low >= 0.9 * np.maximum(*swings)).all())
