"""The bifurcation diagram: every branch of equilibria over a range, and where two states are stable."""

import itertools
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from reefshift.core.arrays import Bools, Floats
from reefshift.dynamics.methods.continuation import Branch, End, follow
from reefshift.dynamics.methods.curve import ContinuationCurve
from reefshift.dynamics.methods.family import Family
from reefshift.dynamics.methods.points import SpecialPoint, Stretch, dissect
from reefshift.dynamics.methods.search import Found, distinct, newton, search

MAX_NODES = 50_000
_SAME_VALUE = 1e-4  # of a full step


class Peak(NamedTuple):
    point: Floats
    height: float
    inside: bool
    """The output falls on both sides, before its branch ends."""
    limit: SpecialPoint | None
    """Where that state is lost: a fold if there is one, and else the nearest special point."""


@dataclass
class Diagram:
    family: Family
    points: list[SpecialPoint] = field(default_factory=list)
    stretches: list[Stretch] = field(default_factory=list)
    ends: list[tuple[End, Floats]] = field(default_factory=list)
    """How and where each branch stops."""
    complete: bool = True
    """False if there were more equilibria than could be sought or followed."""

    def near(self, value: float, *, stable: bool = False) -> Floats:
        """Roughly, the equilibria at one value of the parameter."""
        found = [
            stretch.near(value)
            for stretch in self.stretches
            if stretch.span[0] <= value <= stretch.span[1] and (stretch.stable or not stable)
        ]
        return np.array(found).reshape(-1, self.family.n + 1)

    def cuts(self) -> list[float]:
        """The ends of the range, and wherever a stable equilibrium comes or goes."""
        cuts = [self.family.low, self.family.high, *(point.value for point in self.points if point.tips)]
        for stretch in filter(lambda stretch: stretch.stable, self.stretches):
            for end in stretch.points[[0, -1]]:
                slack = _SAME_VALUE * stretch.curve.units(end)[-1]
                if self.family.is_interior(end[-1], slack) and all(
                    abs(end[-1] - cut) > slack for cut in cuts
                ):
                    cuts.append(float(end[-1]))
        return sorted(cuts)

    def intervals(self) -> list[tuple[float, float, Floats]]:
        """The range between its `cuts`, with the stable equilibria in each part."""
        parts = []
        for low, high in itertools.pairwise(self.cuts()):
            if high - low > sum(point.precision for point in self.points if point.value in (low, high)):
                states = distinct(self.family, self.near((low + high) / 2, stable=True))
                parts.append((low, high, states))
        return parts

    def bistable(self) -> list[tuple[float, float]]:
        """The ranges with two or more stable equilibria."""
        ranges = []
        for several, group in itertools.groupby(self.intervals(), lambda part: len(part[2]) > 1):
            parts = list(group)
            ranges += [(parts[0][0], parts[-1][1])] if several else []
        return ranges

    def peak(self, output: str) -> Peak | None:
        """The stable equilibrium at which an output is highest."""

        def height(points: Floats) -> Floats:
            heights = self.family.measure(points)[output]
            return np.where(np.isfinite(heights), heights, -np.inf)

        stable = [one for one in self.stretches if one.stable and height(one.points).max() > -np.inf]
        if not stable:
            return None
        stretch = max(stable, key=lambda one: height(one.points).max())
        point, ends = _highest(stretch, height), stretch.points[[0, -1]]
        top = float(height(point[None])[0])
        limits = [p for p in self.points if p.tips and np.isclose(ends, p.point, 1e-5, 0).all(axis=1).any()]
        limit = min(limits, key=lambda p: (p.kind != "fold", abs(p.value - point[-1])), default=None)
        return Peak(point, top, bool(top > height(ends).max() + 1e-9 * abs(top)), limit)


@np.errstate(all="ignore")
def _highest(stretch: Stretch, height: Callable[[Floats], Floats]) -> Floats:
    line, best = stretch.points, int(height(stretch.points).argmax())

    def at(place: float) -> Floats:
        index = min(int(place), len(line) - 2)
        node = stretch.curve.between(line[index], line[index + 1], place - index)
        return line[best] if node is None else node.point

    bounds = (max(best - 1, 0), min(best + 1, len(line) - 1))
    place = minimize_scalar(lambda place: -height(at(place)[None])[0], bounds=bounds).x
    candidates = np.array([line[best], at(place)])
    return candidates[height(candidates).argmax()]


def trace(family: Family, hints: Floats | None = None, *, quick: bool = False) -> Diagram:
    """The branches of equilibria that a search finds. `hints` are points that may be near some."""
    return Tracer(family, hints, quick=quick).diagram


def slices(family: Family, count: int) -> Floats:
    """Values at which to search. They avoid round numbers, where textbook models are degenerate."""
    shares = (np.arange(count) + 0.4142) / count
    edges = np.array([1.37e-3, 1.37e-5][: count // 5])
    values = family.low + family.width * np.concatenate([shares, edges, 1 - edges])
    if family.low > 0 and family.high > 100 * family.low:
        values = np.append(values, family.low * (family.high / family.low) ** shares[::2])
    return values


class Tracer:
    """Searches for equilibria and follows their branches, and then any more that it is given.

    A `quick` one searches less and takes longer steps, for one row of a map. In a large model only the hints
    are followed.
    """

    @np.errstate(all="ignore")
    def __init__(self, family: Family, hints: Floats | None = None, *, quick: bool = False) -> None:
        hints = np.empty((0, family.n + 1)) if hints is None else hints
        hints = newton(family, hints[(family.low < hints[:, -1]) & (hints[:, -1] < family.high)])
        found = Found(hints[:0], True)
        if not family.large:
            found = search(family, slices(family, 5 if quick else 21), 400 if quick else 4000, hints)
        self.family, self.stride = family, 4.0 if quick else family.stride
        self.seeds = hints if family.large else found.points
        self.faces = family.face_of(self.seeds[:, :-1] == 0)
        self.waiting: deque[tuple[Floats, Bools]] = deque()
        self.curves: dict[bytes, ContinuationCurve] = {}
        self.branches: list[Branch] = []
        self.turns: list[Floats] = []
        self.special: list[SpecialPoint] = []
        self.diagram = Diagram(family, complete=found.complete)
        self.budget = (
            MAX_NODES / (8 if quick or not found.complete else 1) / (1 + family.large * (2 + family.n / 25))
        )
        self.extend(self.seeds)

    @np.errstate(all="ignore")
    def extend(self, seeds: Floats) -> None:
        self.budget = max(self.budget, 0 if self.family.large else 500)
        self.waiting.extend(zip(seeds, self.family.face_of(seeds[:, :-1] == 0), strict=True))
        while self.waiting:
            seed, absent = self.waiting.popleft()
            curve = self._curve(absent, seed)
            if any(branch.curve is curve and branch.holds(seed) for branch in self.branches):
                continue
            if self.budget <= 0:
                self.diagram.complete = False
                self.waiting.clear()
                break
            known = len(self.special)
            self._add(branch := follow(curve, seed))
            self.budget -= len(branch.nodes) + 20 * (1 + len(self.special) - known)
        self.diagram.points = sorted(self._reconciled(), key=lambda point: point.value)

    def _reconciled(self) -> Iterator[SpecialPoint]:
        """A turn where branches cross is a pitchfork, even if rounding made it look like a fold."""
        crossings = [point for point in self.special if point.kind == "transcritical"]
        for point in self.special:
            if point.kind == "transcritical":
                turns = any(self._coincide(point, turn) for turn in self.turns)
                yield replace(point, pitchfork=turns and not self._slants(point))
            elif point.kind == "hopf" or not any(self._coincide(old, point.point) for old in crossings):
                yield point

    def _slants(self, crossing: SpecialPoint) -> bool:
        """Whether a branch leaves the crossing at an angle, so that twice as far off it has moved twice as far."""
        for side in () if crossing.mode is None else (crossing.mode, -crossing.mode):
            near, far = (self._beside(crossing, side, share) for share in (1e-3, 2e-3))
            if near is not None and far is not None:
                first, second = near[-1] - crossing.value, far[-1] - crossing.value
                return bool(abs(first) > 10 * crossing.precision and abs(second / first - 2) < 0.5)
        return False

    def _beside(self, crossing: SpecialPoint, side: Floats, share: float) -> Floats | None:
        guess = crossing.point + share * side
        if not ((guess[:-1] >= 0) | self.family.signed).all():
            return None
        node = self._curve(self.family.face_of(guess[None, :-1] == 0)[0], guess).correct(guess, side)
        return node.point if node and ((node.point[:-1] >= 0) | self.family.signed).all() else None

    def _coincide(self, special: SpecialPoint, point: Floats) -> bool:
        slack = 1e-3 * np.abs(point[:-1]) + 1e-4 * self.family.sizes
        gap = np.abs(special.point - point)
        return bool(gap[-1] <= 100 * special.precision and (gap[:-1] <= slack).all())

    def _curve(self, absent: Bools, seed: Floats) -> ContinuationCurve:
        if absent.tobytes() not in self.curves:
            on_face = (self.faces == absent).all(axis=1)
            known = self.seeds[on_face] if on_face.sum() > 2 else self.seeds
            known = known if len(known) else seed[None]
            self.curves[absent.tobytes()] = ContinuationCurve(self.family, absent, known, self.stride)
        return self.curves[absent.tobytes()]

    def _add(self, branch: Branch) -> None:
        special, stretches, turns = dissect(branch)
        self.turns += turns
        self.branches.append(branch)
        self.diagram.stretches += stretches
        outermost = (
            (stretches[0].points[0], stretches[-1].points[-1]) if stretches else branch.points[[0, -1]]
        )
        for end, point in zip(branch.ends, outermost, strict=True):
            self.diagram.ends.append((end, point))
            if end == End.JOINS:
                self._queue(point)
        for point in special:
            # A complex pair gives its point twice, and so do two branches that cross inside.
            new = not any(old.kind == point.kind and self._coincide(old, point.point) for old in self.special)
            if new and self.family.is_interior(point.value, point.precision):
                self.special.append(point)
                if point.tips or not self.family.large:
                    self._switch(point)

    def _switch(self, crossing: SpecialPoint) -> None:
        """Step off along the other branch, which may be too short for the search to have met."""
        if crossing.mode is None:
            return
        for side in (crossing.mode, -crossing.mode):
            if (point := self._beside(crossing, side, 1e-5)) is not None:
                self._queue(point)

    def _queue(self, point: Floats) -> None:
        (absent,) = self.family.face_of(point[None, :-1] == 0)
        if self.family.low < point[-1] < self.family.high and not self.family.is_singular(absent):
            self.waiting.append((point, absent))
