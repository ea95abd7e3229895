"""What to call a state, and what is measured at it."""

from collections.abc import Sequence

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.core.model import Output
from reefshift.dynamics.methods.attractors import Attractor, Kind
from reefshift.dynamics.methods.family import Family
from reefshift.dynamics.methods.periodic.family import PeriodicFamily
from reefshift.dynamics.smooth import SmoothModel
from reefshift.report.words import listing, number

_MOST_NAMED = 5
_LOST = {
    Kind.NEUTRAL: "swings whose size depends on the start",
    Kind.LINE: "a resting place that depends on the start",
    Kind.PERCHED: "an unstable state",
    Kind.OUT_OF_BOUNDS: "a state out of bounds",
    Kind.BLEW_UP: "growth without bound",
    Kind.UNSETTLED: "no settled state",
}


def amounts(model: SmoothModel) -> list[Output]:
    """The variables, then the other outputs that are quantities."""
    return [output for output in model.outputs if output.kind in ("state", "other")]


def measured(family: Family, points: Floats) -> Floats:
    outputs = family.measure(points)
    return np.column_stack([outputs[output.name] for output in amounts(family.model)])


def extents(family: Family, place: Attractor) -> Floats:
    """Each output's lowest value there, and its highest. NaN where the place is no state."""
    names = [output.name for output in amounts(family.model)]
    if not place.kind.attracts:
        return np.full((2, len(names)), np.nan)
    lowest, highest = family.extremes(family.points(place.path, place.value))
    return np.array([[lowest[name].min() for name in names], [highest[name].max() for name in names]])


def cycle_word(family: Family) -> str:
    """For a cycle that keeps time with the seasons or the repeated actions."""
    assert isinstance(family, PeriodicFamily)
    ends = family.periods(np.array([family.low, family.high]))
    if np.allclose(ends, 1) and family.model.time_unit.removesuffix("s") in ("year", "yr", ""):
        return "yearly cycle" if family.model.time_unit or family.model.compiled.seasonal else "regular cycle"
    return "regular cycle"


def absences(family: Family, state: Floats) -> str:
    """Such as `no lobsters`; empty if everything is present."""
    absent = family.face_of(state[None] == 0)[0] | ((state == 0) & ~family.signed).all()
    labels = [variable.label for variable, gone in zip(family.model.variables, absent, strict=True) if gone]
    if len(labels) == family.n > 1:
        return "all absent"
    if len(labels) > _MOST_NAMED:
        present = [v.label for v, gone in zip(family.model.variables, absent, strict=True) if not gone]
        return (
            f"only {listing(present)}"
            if len(present) <= _MOST_NAMED
            else f"{len(labels)} of {family.n} absent"
        )
    return f"no {', '.join(labels[:-1])}{' or ' if len(labels) > 1 else ''}{labels[-1]}" if labels else ""


def state_name(family: Family, place: Attractor) -> str:
    """The model's own name for a stable state, or else what it lacks."""
    named = set(
        family.model.regimes(place.path, family.settings(np.full(len(place.path), place.value))) or ()
    )
    return named.pop() if len(named) == 1 else absences(family, np.abs(place.path).max(axis=0))


def place_words(family: Family, place: Attractor, *, sized: bool = True) -> str:
    """Such as `a cycle with a period of 23.7`. Unless `sized`, it has no numbers, and so holds along a range."""
    if place.kind in (Kind.RAN_OUT, Kind.NEGATIVE):
        shares = np.where(family.signed | (place.state == 0), np.inf, place.state / family.sizes)
        label = family.model.variables[int(shares.argmin())].label
        return f"{label} running out" if place.kind == Kind.RAN_OUT else f"a state with {label} below zero"
    if not place.kind.attracts:
        return _LOST[place.kind]
    name, first = state_name(family, place), family.model.variables[0]
    if place.kind == Kind.EQUILIBRIUM:
        size = ""
        if sized:
            mean = measured(family, family.points(place.path, place.value))[0, 0]
            size = f"{first.label} {'averages ' if family.period else ''}{number(mean)} {first.unit}".strip()
        name = name or (size if sized else ("all present" if len(family.faces) > 1 < family.n else ""))
    what = {
        Kind.EQUILIBRIUM: f"a {cycle_word(family)}" if family.period else "an equilibrium",
        Kind.CYCLE: "a longer cycle" if family.period else "a cycle",
        Kind.CRASHES: "a round of crashes and comebacks",
    }.get(place.kind, str(place.kind))
    if place.kind == Kind.CYCLE and sized:
        unit = family.model.time_unit
        what += f" with a period of {number(place.period)}" + (f" {unit.removesuffix('s')}s" if unit else "")
    if family.period and place.kind == Kind.EQUILIBRIUM and not place.state.any():
        what = "an equilibrium"
    return f"{what} ({name})" if name else what


def region_name(family: Family, states: Sequence[Attractor]) -> str:
    """For a stretch of parameter values in which these states are stable."""
    if len(states) != 1:
        return {0: "no stable equilibrium", 2: "bistable"}.get(len(states), "three or more stable states")
    if states[0].kind == Kind.EQUILIBRIUM:
        return state_name(family, states[0]) or "one stable state"
    return place_words(family, states[0], sized=False)
