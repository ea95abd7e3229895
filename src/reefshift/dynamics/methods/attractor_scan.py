"""Every stable state over a range. Branches are followed, and runs from scattered starts check that none is missed."""

import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.core.progress import counted, report
from reefshift.core.streams import generator
from reefshift.dynamics.methods import scatter
from reefshift.dynamics.methods.attractors import Attractor, Kind
from reefshift.dynamics.methods.cycles.branches import WORK, Cycles, same_cycle
from reefshift.dynamics.methods.destinations import Destinations, same_place
from reefshift.dynamics.methods.diagram import Tracer, slices
from reefshift.dynamics.methods.family import Family
from reefshift.dynamics.methods.fates import Settled
from reefshift.dynamics.methods.search import distinct, newton
from reefshift.dynamics.methods.settling import settle

STARTS = 48
_SEEDS_A_LEVEL = 8
_HALVINGS = 7
_SAME = 2e-5  # of the range; cuts closer than this are one


class Sample(NamedTuple):
    """Where the runs at one value of the parameter ended."""

    value: float
    places: list[Attractor]
    runs: list[int]


class Part(NamedTuple):
    """A part of the range in which the same states are stable."""

    low: float
    high: float
    states: list[Attractor]
    """As they are somewhere within it."""


class AttractorScan:
    @np.errstate(all="ignore")
    def __init__(
        self, family: Family, hints: Floats | None = None, *, seed: int = 0, quick: bool = False
    ) -> None:
        """`hints` are points where runs are known to go. A `quick` scan looks less, for one row of a map."""
        self.family, self.random = family, generator(seed, "scattered starts")
        report("Following the equilibria", 0, 1)
        self.tracer = Tracer(family, hints, quick=quick)
        self.diagram, self.cycles = self.tracer.diagram, Cycles(family, WORK / (6 if quick else 1))
        self.samples: list[Sample] = []
        self._count = STARTS // 2 if quick or family.n > 20 else STARTS
        self._known: dict[float, list[Attractor]] = {}
        self._effort = 20.0 if quick else 150.0
        self._follow_hopf_points()
        report("Following the equilibria", 1, 1)
        self._look(slices(family, 4 if quick else 9 if family.n > 20 else 19))
        for _ in range(3):
            self._look(self._unchecked()[: 3 if quick or family.n > 20 else 12])
        for _ in counted(range(3 if quick else _HALVINGS), "Looking for other states"):
            self._look(self._edges()[:6])
        self.parts = self._parts()

    def known(self, value: float) -> list[Attractor]:
        """The stable equilibria and cycles on the branches, at one value."""
        if value not in self._known:
            family, rough = self.family, self.diagram.near(value, stable=True)
            exact = newton(family, rough)
            if len(exact) == len(rough) == len(distinct(family, exact)):
                rough = exact
            resting = [
                Attractor(Kind.EQUILIBRIUM, value, point[None, :-1]) for point in distinct(family, rough)
            ]
            self._known[value] = resting + [Attractor.of(cycle, value) for cycle in self.cycles.at(value)]
        return self._known[value]

    def others(self, sample: Sample) -> list[Attractor]:
        """The stable states that runs found and that no branch holds."""

        def held(place: Attractor, known: Attractor) -> bool:
            if place.cycle and known.cycle:
                return same_cycle(place.cycle, known.cycle, 0.02) or same_place(place, known)
            if place.kind == known.kind == Kind.EQUILIBRIUM:
                slack = 0.02 * np.abs(known.state) + (1e-6 if place.smooth else 1e-3) * self.family.sizes
                return bool((np.abs(place.state - known.state) <= slack).all())
            return same_place(place, known)

        known = self.known(sample.value)
        return [p for p in sample.places if p.kind.attracts and not any(held(p, one) for one in known)]

    def bistable(self) -> list[tuple[float, float]]:
        groups = itertools.groupby(self.parts, lambda part: len(part.states) > 1)
        return [
            (parts[0].low, parts[-1].high) for parts in (list(group) for several, group in groups if several)
        ]

    def cuts(self) -> list[float]:
        """The ends of the range, and wherever a stable equilibrium or cycle comes or goes."""
        family, cuts = self.family, self.diagram.cuts()
        exact = [(point.cycle.value, point.precision) for point in self.cycles.points if point.tips]
        ends = [(end, _SAME * family.width) for s in self.cycles.stretches if s.stable for end in s.span]
        for value, slack in (*exact, *ends):
            if all(abs(value - cut) > slack for cut in cuts):
                cuts.append(float(value))
        return sorted(cut for cut in cuts if family.low <= cut <= family.high)

    def _follow_hopf_points(self) -> None:
        for point in sorted(self.diagram.points, key=lambda point: not point.tips):
            if point.kind == "hopf" and (point.tips or not self.family.large) and not self.family.period:
                self.cycles.from_hopf(point)
        self._known.clear()

    def _look(self, values: Iterable[float]) -> None:
        """Run from scattered starts at each value, then from invasions of where they end, and follow what is new."""
        if not (values := [float(value) for value in values]) or self._effort < 0:
            return
        family, by_value = (
            self.family,
            [Destinations(self.family, value, self.known(value)) for value in values],
        )
        tallies = [np.zeros(0, int) for _ in values]
        for starts in (self._first_starts, self._later_starts):
            batches = [starts(destinations) for destinations in by_value]
            ended = settle(family, np.vstack(batches), np.repeat(values, [len(batch) for batch in batches]))
            edges = np.cumsum([0, *map(len, batches)])
            for k, destinations in enumerate(by_value):
                own = Settled(*(array[edges[k] : edges[k + 1]] for array in ended))  # type: ignore[arg-type]
                tallies[k] = np.append(tallies[k], destinations.place(own))
        new = []
        for destinations, tally in zip(by_value, tallies, strict=True):
            counts = np.bincount(tally, minlength=len(destinations.places))
            order = [k for k in np.argsort(-counts, kind="stable") if counts[k]]
            new.append(
                Sample(destinations.value, [destinations.places[k] for k in order], counts[order].tolist())
            )
            hard = any(p.kind in (Kind.CHAOS, Kind.IRREGULAR, Kind.UNSETTLED) for p in destinations.places)
            self._effort -= 3 + family.n / 2 if hard else 1 + family.n / 10
        self.samples = sorted([*self.samples, *new], key=lambda sample: sample.value)
        self._follow(new)

    def _box(self, states: Sequence[Floats]) -> Floats:
        return scatter.reach(self.family, np.vstack([np.zeros((0, self.family.n)), *states]))

    def _first_starts(self, destinations: Destinations) -> Floats:
        """Scattered, beside each unstable equilibrium, and wherever runs ended at the values on either side."""
        family, value = self.family, destinations.value
        resting = self.diagram.near(value)[:, :-1]
        box = self._box([resting, *(place.extent for place in destinations.places)])
        after = sum(sample.value < value for sample in self.samples)
        beside = [
            p.state for sample in self.samples[max(after - 1, 0) : after + 1] for p in self.others(sample)[:4]
        ]
        near = np.vstack([*beside, self.random.permutation(resting)[: self._count // 4]])
        starts = scatter.scattered(family, box, value, self._count, self.random)
        return np.vstack([starts, scatter.allowed(family, scatter.nudged(family, near, self.random), value)])

    def _later_starts(self, destinations: Destinations) -> Floats:
        found = [place for place in destinations.places if place.kind.attracts]
        states = np.reshape([place.state for place in found], (-1, self.family.n))
        box = self._box([place.extent for place in found])
        return scatter.invasions(self.family, states, box, destinations.value, self._count // 2, self.random)

    def _follow(self, samples: list[Sample]) -> None:
        """Values with few states come first, since those are the states that set the ends of a bistable range."""
        found = [self.others(sample) for sample in sorted(samples, key=lambda sample: len(sample.places))]
        resting = [
            [p for p in places if p.kind == Kind.EQUILIBRIUM and p.smooth][:_SEEDS_A_LEVEL]
            for places in found
        ]
        seeds = [np.append(p.state, p.value) for rank in itertools.zip_longest(*resting) for p in rank if p]
        if seeds:
            self.tracer.extend(np.vstack([newton(self.family, seed[None]) for seed in seeds]))
            self._follow_hopf_points()
        for place in sorted(
            (p for places in found for p in places if p.cycle), key=lambda place: place.period
        ):
            assert place.cycle
            if self.cycles.work > 0 and not any(
                same_cycle(place.cycle, c, 0.02) for c in self.cycles.at(place.value)
            ):
                self.cycles.from_run(place.cycle)
                self._known.clear()

    def _within(self, low: float, high: float) -> list[Sample]:
        return [sample for sample in self.samples if low < sample.value < high]

    def _unchecked(self) -> list[float]:
        """The middle of each part that no runs have tried, and the ends of one that holds what no branch does."""
        wanted: list[float] = []
        if any(
            stop.failed for stop, _ in self.cycles.stops
        ):  # a large cycle may reach just past a Hopf point
            beside = [
                p.value + way * 5e-5 * self.family.width
                for p in self.diagram.points
                if p.kind == "hopf" and p.tips
                for way in (-1, 1)
            ]
            wanted = [
                v
                for v in beside
                if self.family.low < v < self.family.high and all(v != s.value for s in self.samples)
            ][:4]
        for low, high in sorted(itertools.pairwise(self.cuts()), key=lambda pair: pair[0] - pair[1]):
            inside, margin = self._within(low, high), 0.01 * (high - low)
            if high - low < 1e-3 * self.family.width and (inside or not self._in_a_gap(low, high)):
                continue
            if not inside:
                first = self._in_a_gap(low, high)
                wanted.insert(0 if first else len(wanted), low + 0.4142 * (high - low))
            for sample, end, inward in ((inside[0], low, 1), (inside[-1], high, -1)) if inside else ():
                if self._mark(sample)[1] and abs(sample.value - end) > 2 * margin:
                    wanted.append(end + inward * margin)
        return wanted

    def _in_a_gap(self, low: float, high: float) -> bool:
        """Whether fewer states are known here than on both sides, as amid doublings that were not followed."""
        stable = [s.span for s in (*self.diagram.stretches, *self.cycles.stretches) if s.stable]  # type: ignore[attr-defined]
        step = 0.01 * (high - low)
        below, here, above = (
            sum(a <= v <= b for a, b in stable) for v in (low - step, low + step, high + step)
        )
        return here == 1 < min(below, above)

    def _mark(self, sample: Sample) -> tuple[int, bool]:
        """None, one or several states, and whether any is of a sort that cannot be followed."""
        others = self.others(sample)
        unusual = any(place.kind != Kind.EQUILIBRIUM or not place.smooth for place in others)
        return min(len(self.known(sample.value)) + len(others), 2), unusual

    def _edges(self) -> list[float]:
        """Halfway between samples that differ, where no branch says why. The widest gaps come first."""
        pairs = [
            (one.value, other.value)
            for span in itertools.pairwise(self.cuts())
            for one, other in itertools.pairwise(self._within(*span))
            if self._mark(one) != self._mark(other) and other.value - one.value > 5e-4 * self.family.width
        ]
        return [(low + high) / 2 for low, high in sorted(pairs, key=lambda pair: pair[0] - pair[1])]

    def _parts(self) -> list[Part]:
        parts = []
        for low, high in itertools.pairwise(self.cuts()):
            if high - low <= sum(p.precision for p in self.diagram.points if p.value in (low, high)):
                continue
            groups = [list(group) for _, group in itertools.groupby(self._within(low, high), self._sorts)]
            edges = [low, *((a[-1].value + b[0].value) / 2 for a, b in itertools.pairwise(groups)), high]
            for group, (first, last) in zip(groups or [[]], itertools.pairwise(edges), strict=True):
                states = self.known((first + last) / 2)
                if group:
                    sample = group[len(group) // 2]
                    states = max(states, [*self.known(sample.value), *self.others(sample)], key=len)
                parts.append(Part(first, last, states))
        return parts

    def _sorts(self, sample: Sample) -> tuple[int, frozenset[Kind]]:
        return self._mark(sample)[0], frozenset(place.kind for place in self.others(sample))

    def beyond(self, state: Floats, value: float) -> Attractor:
        """Where the system goes from a state that it has just lost."""
        start = scatter.allowed(
            self.family, scatter.nudged(self.family, state[None], self.random, 1e-3), value
        )
        destinations = Destinations(self.family, value, self.known(value))
        (index,) = destinations.run(start)
        return destinations.places[index]
