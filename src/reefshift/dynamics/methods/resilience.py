"""The states at one set of parameter values: how many starts each draws, and how hard it is to leave."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from reefshift.core.arrays import Floats, Ints
from reefshift.core.runner import Arrays, Runner
from reefshift.core.streams import Streams, generator
from reefshift.dynamics.methods import scatter
from reefshift.dynamics.methods.attractor_scan import AttractorScan
from reefshift.dynamics.methods.attractors import Attractor, Kind
from reefshift.dynamics.methods.destinations import Destinations
from reefshift.dynamics.methods.exits import Exit, exit_time
from reefshift.dynamics.methods.family import Family
from reefshift.dynamics.methods.fates import Settled
from reefshift.dynamics.methods.periodic.family import SMALLEST_MULTIPLIER
from reefshift.dynamics.methods.search import alike, newton, search
from reefshift.dynamics.methods.settling import settle
from reefshift.dynamics.methods.shocks import smallest_shocks
from reefshift.dynamics.methods.stability import growth_rates, spectrum
from reefshift.ensembles.methods.ensemble import batches

WEAKEST_LINK = 1e-5
_MOST_UNSTABLE = 200


@dataclass(frozen=True)
class Equilibrium:
    point: Floats
    growth: float
    """The largest real part of an eigenvalue: negative if it is stable, and 0 if that cannot be told."""
    signs: Ints
    """The signed digraph: the sign of the effect of each column's variable on each row's rate."""
    measurable: bool = True
    """False if a disturbance fades within one period of the seasons, too far to tell how fast."""

    @property
    def stable(self) -> bool:
        return self.growth < 0

    @property
    def return_time(self) -> float:
        """The time in which a small disturbance shrinks by a factor of e."""
        return -1 / self.growth if self.stable and self.measurable else np.nan


def equilibria(family: Family, hints: Floats) -> tuple[list[Equilibrium], bool]:
    """Every non-negative equilibrium of a single model, the stable first, and whether the search was whole."""
    found = search(family, np.array([family.low]), 3000, hints)
    described = [_described(family, point) for point in found.points]
    return sorted(described, key=lambda one: (not one.stable, *-one.point)), found.complete


@np.errstate(all="ignore")
def _described(family: Family, point: Floats) -> Equilibrium:
    (absent,) = family.face_of(point[None, :-1] == 0)
    growth = float(growth_rates(spectrum(family, point, absent)).max())
    too_quick = growth * family.period < np.log(2 * SMALLEST_MULTIPLIER)
    return Equilibrium(point, growth, _signs(family, point), measurable=not too_quick)


def _signs(family: Family, point: Floats) -> Ints:
    """Links far weaker than the strongest on the same variable are left out, and rounding with them."""
    scale = np.where(point[:-1] == 0, family.sizes, np.abs(point[:-1]))
    effects = np.nan_to_num(family.as_written(point[None])[0, :, 1:-1] * scale)
    felt = np.abs(effects) > WEAKEST_LINK * np.abs(effects).max(axis=1, keepdims=True)
    return (np.sign(effects) * felt).astype(np.int64)


class Landscape:
    """Every place that runs end at a single value, and how many of `runs` evenly spread starts end in each."""

    @np.errstate(all="ignore")
    def __init__(
        self, family: Family, scan: AttractorScan | None, *, runs: int, seed: int, runner: Runner
    ) -> None:
        self.family, self.value, self.seed, self.unclear = family, family.low, seed, 0
        self.most_shocked = 8 if family.n <= 6 else 3 if family.n <= 20 else 1
        rough = scan.diagram.near(self.value)[:_MOST_UNSTABLE] if scan else np.empty((0, family.n + 1))
        self._found, self.complete = equilibria(family, rough)
        known = [
            Attractor(Kind.EQUILIBRIUM, self.value, one.point[None, :-1]) for one in self._found if one.stable
        ]
        cycles = [Attractor.of(cycle, self.value) for cycle in scan.cycles.at(self.value)] if scan else []
        self.destinations, random = (
            Destinations(family, self.value, known + cycles),
            generator(seed, "scattered starts"),
        )
        for _ in range(2):  # what the first runs find sets the scale for the next
            self.destinations.run(scatter.scattered(family, self._reach(), self.value, 64, random))
        self.box = self._reach()
        draws = Streams(seed, np.arange(runs)).uniform("basins", family.n).T
        starts = scatter.evenly(family, self.box, draws, self.value, seed)
        tasks = [starts[batch.start : batch.stop] for batch in batches(runs, 256)]
        parts = list(runner.map(partial(_settle, family), tasks, "Basins"))
        ended = Settled(*(np.concatenate([part[name] for part in parts]) for name in Settled._fields))
        where = self.destinations.place(ended)
        self.counts = np.bincount(where, minlength=len(self.destinations.places))

    def _reach(self) -> Floats:
        states = [place.extent for place in self.destinations.places if place.kind.attracts]
        return scatter.reach(
            self.family, np.vstack([np.zeros(self.family.n), *self._points()[:, :-1], *states])
        )

    def _points(self) -> Floats:
        return np.reshape([one.point for one in self._found], (-1, self.family.n + 1))

    def ranked(self) -> list[int]:
        """The stable states, and then any other place where a start ended. Of many, the commonest come first."""
        places = self.destinations.places[: len(self.counts)]
        stable = [k for k, place in enumerate(places) if place.kind.attracts]
        if len(stable) > self.most_shocked:
            stable.sort(key=lambda k: -self.counts[k])
        return stable + [k for k, place in enumerate(places) if self.counts[k] and not place.kind.attracts]

    def equilibria(self, listed: list[int]) -> list[Equilibrium]:
        """The stable ones among the `listed` places, and then the unstable ones that were found."""
        places = [self.destinations.places[k] for k in listed]
        points = [np.append(p.state, self.value) for p in places if p.kind == Kind.EQUILIBRIUM and p.smooth]
        polished = [np.vstack([newton(self.family, point[None]), point])[0] for point in points]
        unstable = [one for one in self._found if not one.stable][:_MOST_UNSTABLE]
        return [*(_described(self.family, point) for point in polished), *unstable]

    def numbers(self, listed: list[int], found: list[Equilibrium]) -> Ints:
        """Each listed place's index among the equilibria, or −1."""
        states = np.reshape([one.point[:-1] for one in found], (-1, self.family.n))
        numbers = []
        for place in (self.destinations.places[k] for k in listed):
            same = alike(self.family, states, place.state, 1e-3) & (place.kind == Kind.EQUILIBRIUM)
            numbers.append(int(same.argmax()) if same.any() else -1)
        return np.array(numbers, dtype=np.int64)

    def exponent(self, place: Attractor) -> float:
        if place.kind == Kind.EQUILIBRIUM and place.smooth:
            described = _described(self.family, np.append(place.state, self.value))
            return described.growth if described.measurable else np.nan
        return place.exponent

    def shocks(self, home: Attractor) -> Floats:
        found = smallest_shocks(self.destinations, home, self.box)
        self.unclear += found.unclear
        return np.array([found.sizes, found.before])

    def exit(self, home: Attractor, shocks: Floats) -> Exit:
        points = self._points()[:, :-1]
        others = points[~alike(self.family, points, home.state, 1e-3)]
        safe = float(np.nanmin(np.append(shocks / self.box, 0.3)))
        return exit_time(self.destinations, home, others, self.box, safe, self.seed)


def _settle(family: Family, starts: Floats) -> Arrays:
    return settle(family, starts, np.full(len(starts), family.low))._asdict()
