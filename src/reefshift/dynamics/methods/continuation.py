"""Pseudo-arclength continuation: step along the tangent, then correct across it."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.dynamics.methods.curve import ALIGNED, ContinuationCurve, Node
from reefshift.dynamics.methods.stability import growth_rates

MAX_STEPS = 5000
_SHORTEST = 1e-6
_CAREFUL = 2e-3  # the step near a zero of an eigenvalue need not be shorter than this
BELOW_ZERO = 1e-6  # of a variable's floor; anything less is rounding


class End(StrEnum):
    RANGE = "reaches the end of the range"
    LOOP = "closes on itself"
    JOINS = "joins a branch on the boundary"
    NEGATIVE = "goes below zero"
    UNBOUNDED = "grows without bound"
    BOUNDS = "leaves the bounds"
    UNSTABLE = "is left where it is unstable"
    STUCK = "could not be followed further"
    OUT_OF_STEPS = f"was given up after {MAX_STEPS:,} steps"

    @property
    def failed(self) -> bool:
        return self in (End.STUCK, End.OUT_OF_STEPS)


@dataclass(frozen=True)
class Branch:
    curve: ContinuationCurve
    nodes: list[Node]
    """Where the branch goes below zero, its last node is already there."""
    ends: tuple[End, End]
    points: Floats

    @property
    def upright(self) -> bool:
        """The parameter does not change along it: it is a whole line of equilibria at one value."""
        return np.ptp(self.points[:, -1]) < 1e-7 * self.curve.units(self.points[0])[-1]

    def holds(self, point: Floats) -> bool:
        """Whether this equilibrium lies on the branch."""
        if len(self.points) < 2:
            return self.curve.length(point, point - self.points[0]) < 1e-3
        distance, index, share = self.curve.nearest(point, self.points)
        if not 1e-3 < distance < 0.2:
            return distance < 0.2
        first, chord = self.points[index], self.points[index + 1] - self.points[index]
        node = self.curve.correct(first + share * chord, chord)
        return distance < 0.02 if node is None else self.curve.length(point, node.point - point) < 0.01


def follow(curve: ContinuationCurve, seed: Floats) -> Branch:
    """The whole branch through an equilibrium, in both directions."""
    first = curve.correct(seed, curve.tangent(seed)[0])
    if first is None:
        return Branch(curve, [], (End.STUCK, End.STUCK), seed[None])
    onward, end = _walk(curve, first)
    backward, beginning = ([first], end) if end == End.LOOP else _walk(curve, _reversed(first))
    nodes = [*map(_reversed, backward[:0:-1]), *onward]
    return Branch(curve, nodes, (beginning, end), np.array([node.point for node in nodes]))


def _walk(curve: ContinuationCurve, first: Node) -> tuple[list[Node], End]:
    nodes, step, family = [first], 0.05, curve.family
    for _ in range(MAX_STEPS):
        here = nodes[-1]
        heading = here.direction / curve.length(here.point, here.direction)
        bound = family.high if heading[-1] > 0 else family.low
        to_bound = (bound - here.point[-1]) / heading[-1] if heading[-1] else np.inf
        if to_bound < _SHORTEST:
            return nodes, End.RANGE
        if joint := _joint(curve, here, heading, min(step, to_bound)):
            return [*nodes, joint], End.JOINS

        there = _advance(curve, here, heading, min(step, to_bound), bound if step >= to_bound else None)
        if there is None and step > _SHORTEST:
            step = min(step, to_bound) / 2
            continue
        if there is None:
            there, step = _round_corner(curve, here, heading), _CAREFUL
        if there is None:
            return nodes, _why_stuck(curve, here, to_bound)
        if len(nodes) > 3 and _passes(curve, first, here, there):
            return [*nodes, first], End.LOOP
        nodes.append(there)
        states = there.point[:-1]
        if ((states < -BELOW_ZERO * curve.floors[:-1]) & ~family.signed).any():
            return nodes, End.NEGATIVE
        if (np.abs(states) > curve.ceiling).any():
            return nodes, End.UNBOUNDED
        if not family.inside(there.point[None])[0]:
            return nodes, End.BOUNDS
        if family.large and _far_from_stable(curve, there):
            return nodes, End.UNSTABLE
        step = min(1.0, 1.6 * step, max(_CAREFUL, 1.3 * step * _steps_to_zero(here, there)))
    return nodes, End.OUT_OF_STEPS


def _advance(
    curve: ContinuationCurve, here: Node, heading: Floats, step: float, bound: float | None
) -> Node | None:
    """One step, or None if it went astray. A step that lands on a `bound` of the range holds it exactly."""
    guess, normal = here.point + step * heading, heading
    if bound is not None:
        guess[-1], normal = bound, np.append(np.zeros(len(guess) - 1), heading[-1])
    there = curve.correct(guess, normal)
    if there is None or curve.length(guess, there.point - guess) > 0.15 * step + 1e-8:
        return None
    there.point[-1] = there.point[-1] if bound is None else bound
    inside = curve.family.low <= there.point[-1] <= curve.family.high
    return there if inside and curve.cosine(here.point, heading, there.direction) > ALIGNED else None


def _far_from_stable(curve: ContinuationCurve, node: Node) -> bool:
    """It can be invaded, or is unstable in more than the one way that lies between two folds."""
    growing = growth_rates(node.eigenvalues) > 0
    return bool(growing.sum() > 1 or growing[(~curve.absent).sum() :].any())


def _steps_to_zero(before: Node, after: Node) -> float:
    """How many more such steps would take a real part to zero. Heeding it parts two crossings close together."""
    old, new = growth_rates(before.eigenvalues), growth_rates(after.eigenvalues)
    nearing = (old * new > 0) & (np.abs(new) < np.abs(old))
    return float((new[nearing] / (old - new)[nearing]).min(initial=np.inf))


def _joint(curve: ContinuationCurve, here: Node, heading: Floats, step: float) -> Node | None:
    """Where the branch meets one on the boundary, if this step would take it there.

    The equations are singular at the meeting. Steps have shrunk with the vanishing variable, so a
    straight line reaches it with no error to speak of.
    """
    states = here.point[:-1]
    crossing = (states > 0) & (states + step * heading[:-1] <= 0) & ~curve.family.signed
    if not crossing.any():
        return None
    end = here.point + (states[crossing] / -heading[:-1][crossing]).min() * heading
    (absent,) = curve.family.face_of((end[:-1] <= 0.05 * states)[None])
    if not (absent & crossing).any():
        return None
    end[:-1][absent] = 0
    return Node(end, heading, np.full_like(here.eigenvalues, np.nan))


def _round_corner(curve: ContinuationCurve, here: Node, heading: Floats) -> Node | None:
    """The branch just past a corner, such as `min`, `max` and `abs` make."""
    past = here.point + 10 * _SHORTEST * heading
    (old, old_sign), (new, new_sign) = curve.tangent(here.point), curve.tangent(past)
    new = new * np.sign(old_sign * new_sign * curve.cosine(here.point, old, heading))
    if not curve.cosine(here.point, heading, new) < ALIGNED:
        return None
    there = curve.correct(past + 100 * _SHORTEST * new, new)
    return there if there and curve.length(past, there.point - past) < 1e3 * _SHORTEST else None


def _passes(curve: ContinuationCurve, first: Node, here: Node, there: Node) -> bool:
    chord = there.point - here.point
    if not curve.length(first.point, first.point - here.point) < 2 * curve.length(first.point, chord):
        return False
    distance, _, share = curve.nearest(first.point, np.array([here.point, there.point]))
    near = distance < 0.06 * curve.length(first.point, chord)
    return near and share > 0 and curve.cosine(first.point, first.direction, chord) > 0.9


def _why_stuck(curve: ContinuationCurve, here: Node, to_bound: float) -> End:
    """Equations are often undefined at the end of a range, or below zero, and that is no failure."""
    if to_bound < 1e-3:
        return End.RANGE
    vanishing = (here.point < 1e-3 * curve.floors) & (here.direction < 0) & curve.moving
    return End.NEGATIVE if (vanishing[:-1] & ~curve.family.signed).any() else End.STUCK


def _reversed(node: Node) -> Node:
    return node._replace(direction=-node.direction)
