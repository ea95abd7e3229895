"""The special points of a branch, where an eigenvalue crosses zero, and the stretches between them."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.dynamics.methods.continuation import BELOW_ZERO, Branch
from reefshift.dynamics.methods.curve import TOLERANCE, ContinuationCurve, Node
from reefshift.dynamics.methods.stability import growth_rates, spectrum


@dataclass(frozen=True)
class SpecialPoint:
    kind: Literal["fold", "transcritical", "hopf"]
    point: Floats
    precision: float
    """A bound on the error in the parameter: the last bracket, and the corrector's tolerance."""
    tips: bool
    """The branch is stable on one side of it."""
    period: float = np.nan
    """Of the cycles born at a Hopf point."""
    mode: Floats | None = None
    """Where branches cross, the direction in which the state is neutral."""
    pitchfork: bool = False
    """The other branch turns back here, and so lies on one side only."""

    @property
    def value(self) -> float:
        return float(self.point[-1])


@dataclass(frozen=True)
class Stretch:
    """A part of a branch with no special point inside."""

    curve: ContinuationCurve
    points: Floats
    stable: bool

    @cached_property
    def span(self) -> tuple[float, float]:
        return float(self.points[:, -1].min()), float(self.points[:, -1].max())

    def near(self, value: float) -> Floats:
        """The point at this value of the parameter, by straight lines between those known."""
        ordered = self.points[np.argsort(self.points[:, -1])]
        index, share = divmod(np.interp(value, ordered[:, -1], np.arange(len(ordered))), 1)
        first, second = ordered[int(index)], ordered[min(int(index) + 1, len(ordered) - 1)]
        return np.append((first + share * (second - first))[:-1], value)


class Dissected(NamedTuple):
    points: list[SpecialPoint]
    stretches: list[Stretch]
    turns: list[Floats]
    """Where the branch turns back, as it does at a fold and on the outer branch of a pitchfork."""


def dissect(branch: Branch) -> Dissected:
    curve, nodes = branch.curve, branch.nodes
    if len(nodes) < 2 or branch.upright:
        return Dissected([], [Stretch(curve, _clipped(curve, branch.points), False)] if nodes else [], [])
    rates = growth_rates(np.array([node.eigenvalues for node in nodes]))
    # Each stop is its place along the branch, its point, and its leading growth rate (0 if it tells nothing).
    stops = [(float(index), node.point, rates[index].max()) for index, node in enumerate(nodes)]
    special, turns = [], []
    for index, which in _crossings(nodes, rates):
        first, second = nodes[index : index + 2]
        near, far = _bisect(curve, first, second, lambda node, k=which: node.eigenvalues[k].real)  # type: ignore[misc]
        stops.append((index + _share(curve, first, second, near), near.point, 0.0))
        through_infinity = (
            abs(near.eigenvalues[which].real) > 1e3 * np.abs(rates[index : index + 2, which]).max()
        )
        # Beside a Floquet multiplier of a million, rounding hides the others.
        swamped = rates[index : index + 2].max() * curve.family.period > np.log(1e6)
        if not (through_infinity or swamped) and _margin(curve, near.point) >= 0:
            usual = float(np.quantile(np.abs(rates[:, which]), 0.75))
            special.append(_describe(curve, (first, second), (near, far), which, usual))
    crossed = {int(place) for place, _, _ in stops[len(nodes) :]}
    for index, (first, second) in enumerate(itertools.pairwise(nodes)):
        if first.direction[-1] * second.direction[-1] < 0:
            near, _ = _bisect(curve, first, second, lambda node: node.direction[-1])
            turns.append(near.point)
            if index not in crossed:
                stops.append((index + _share(curve, first, second, near), near.point, 0.0))
    return Dissected(special, _stretches(curve, sorted(stops, key=lambda stop: stop[0])), turns)


def _share(curve: ContinuationCurve, first: Node, second: Node, between: Node) -> float:
    part, whole = (curve.length(first.point, node.point - first.point) for node in (between, second))
    return float(np.clip(np.nan_to_num(part / whole), 1e-9, 1 - 1e-9))


def _crossings(nodes: list[Node], rates: Floats) -> list[tuple[int, int]]:
    """Each chord across which a real part changes sign, with that eigenvalue."""
    found = []
    for which, column in enumerate(rates.T):
        clear = np.flatnonzero(column)
        for before, after in itertools.pairwise(clear):
            if (column[before] > 0) != (column[after] > 0):
                signs = np.sign([node.eigenvalues[which].real for node in nodes[before : after + 1]])
                found.append((int(before + np.argmax(signs != signs[0])) - 1, which))
    return found


def _bisect(
    curve: ContinuationCurve, near: Node, far: Node, test: Callable[[Node], float]
) -> tuple[Node, Node]:
    """Close in on a change of sign. It stops early where the curve is singular, as where branches cross."""
    for _ in range(80):
        if curve.length(near.point, far.point - near.point) < TOLERANCE:
            break
        tries = (curve.between(near.point, far.point, share) for share in (0.5, 0.3, 0.7))
        if (middle := next(filter(None, tries), None)) is None:
            break
        near, far = (middle, far) if np.sign(test(middle)) == np.sign(test(near)) else (near, middle)
    return near, far


def _describe(
    curve: ContinuationCurve,
    chord: tuple[Node, Node],
    bracket: tuple[Node, Node],
    which: int,
    usual_rate: float,
) -> SpecialPoint:
    """`usual_rate` is how far from zero that eigenvalue mostly is along the branch."""
    near, far = bracket
    point = _clipped(curve, (near.point + far.point) / 2)
    precision = (
        abs(far.point[-1] - near.point[-1]) + TOLERANCE * curve.units(point)[-1] + 1e-14 * abs(point[-1])
    )
    precision += curve.family.least_error * (abs(point[-1]) + 0.01 * curve.family.width)
    point[-1] = point[-1] if abs(point[-1]) > precision else 0.0
    # Stable beside the point: the eigenvalues that do not cross here are all negative.
    crossing = np.array([node.eigenvalues.real for node in bracket]).prod(axis=0) <= 0
    tips = bool((growth_rates(near.eigenvalues)[~crossing] < 0).all())
    frequency = min(abs(node.eigenvalues[which].imag) for node in bracket)
    if frequency > 1e-6 * max(abs(node.eigenvalues[which]) for node in chord):
        return SpecialPoint("hopf", point, precision, tips, period=2 * np.pi / frequency)
    # At a switch the eigenvalue leaps over zero. The state ends there, whichever way the steps then went.
    leaps = curve.length(point, chord[1].point - chord[0].point) < 1e-3 and all(
        abs(node.eigenvalues[which].real) > 0.1 * usual_rate for node in chord
    )
    if which < (~curve.absent).sum() and (leaps or chord[0].direction[-1] * chord[1].direction[-1] < 0):
        corner = curve.length(point, far.point - near.point) > TOLERANCE  # as at a `min`, and stepped over
        return SpecialPoint("fold", point, precision + corner * 1e-3 * curve.units(point)[-1], tips)
    return SpecialPoint("transcritical", point, precision, tips, mode=_neutral_mode(curve, point))


def _neutral_mode(curve: ContinuationCurve, point: Floats) -> Floats | None:
    """The Jacobian's null vector, about as long as the state."""
    family = curve.family
    scale = np.where(np.abs(point[:-1]) > curve.floors[:-1], np.abs(point[:-1]), family.sizes)
    jacobian = family.linearise(point[None])[0, :, 1:-1] * scale / scale[:, None]
    if not np.isfinite(jacobian).all():
        return None
    null = np.linalg.svd(jacobian)[2][-1]
    return np.append(np.where(np.abs(null) > 1e-7, null, 0) * scale, 0)


def _stretches(curve: ContinuationCurve, stops: list[tuple[float, Floats, float]]) -> list[Stretch]:
    places, points, leading = (np.array(column) for column in zip(*stops, strict=True))
    breaks = [0, *np.flatnonzero(places % 1), len(places) - 1]
    stretches = []
    for first, last in itertools.pairwise(breaks):
        line, rates = _trimmed(curve, points[first : last + 1]), leading[first : last + 1]
        if len(line) < 2 or curve.length(line[0], np.ptp(line, axis=0)) < 100 * TOLERANCE:
            continue
        if len(line) == 2 and not rates.any():
            middle = curve.between(line[0], line[1], 0.5)
            there = middle.eigenvalues if middle else spectrum(curve.family, line.mean(axis=0), curve.absent)
            rates = growth_rates(there).max(keepdims=True)
        stretches.append(
            Stretch(curve, _clipped(curve, line), bool((rates < 0).any() and (rates <= 0).all()))
        )
    return stretches


def _trimmed(curve: ContinuationCurve, line: Floats) -> Floats:
    """The line, cut where it goes below zero at either end."""
    for _ in range(2):
        line = line[::-1].copy()
        if _margin(curve, line[-1]) < 0:
            if _margin(curve, line[-2]) < 0:
                return line[:0]
            inside, outside = (Node(point, point, np.zeros(0, complex)) for point in line[-2:])
            line[-1] = _bisect(curve, inside, outside, lambda node: _margin(curve, node.point))[0].point
    return line


def _margin(curve: ContinuationCurve, point: Floats) -> float:
    """Negative if a variable that may not be is below zero, or if the point is out of bounds."""
    if curve.family.model.bounds and not curve.family.inside(point[None])[0]:
        return -1.0
    return float((point / curve.floors)[:-1][~curve.family.signed].min(initial=1) + BELOW_ZERO)


def _clipped(curve: ContinuationCurve, points: Floats) -> Floats:
    """The points, with variables that are zero but for rounding set to zero."""
    return np.where(np.abs(points) < np.append(2 * BELOW_ZERO * curve.floors[:-1], 0), 0.0, points)
