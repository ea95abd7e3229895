"""A model that a ramp or a pulse drives for a time: the values of a parameter at which its fate changes."""

import itertools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.core.errors import InputError
from reefshift.core.progress import counted
from reefshift.core.streams import generator
from reefshift.dynamics.equations.compiled import HELD_TIME
from reefshift.dynamics.equations.model import EquationModel
from reefshift.dynamics.methods.attractors import Attractor, Kind
from reefshift.dynamics.methods.destinations import Destinations
from reefshift.dynamics.methods.family import Family
from reefshift.dynamics.methods.fates import Fate, Settled
from reefshift.dynamics.methods.periodic.family import PeriodicFamily
from reefshift.dynamics.methods.periodic.rhythm import is_repeated
from reefshift.dynamics.methods.scatter import nudged
from reefshift.dynamics.methods.settling import settle
from reefshift.dynamics.smooth import Paths

MOST_CHANGES = 6
_TIMES = 1.0371 * 2.0 ** (np.arange(-60, 150) / 4)  # in durations
_STEADY = 1e-7  # of a term's whole change
SECTIONS, ROUNDS = 8, 6


class OutcomeChange(NamedTuple):
    low: float
    high: float
    below: Attractor
    above: Attractor
    event: str = ""
    """If it is this event that happens on one side and not on the other."""
    variable: int | None = None
    """If it is this variable that makes an excursion on one side."""
    side: int = 0
    """That side: 1 for above, and −1 for below."""
    reaches: tuple[float, float] = (np.nan, np.nan)
    """How far the variable goes just below the change, and just above it."""

    @property
    def value(self) -> float:
        return (self.low + self.high) / 2


class NeverSteady(InputError):
    """The terms in t do not come to rest."""


class Forced:
    def __init__(self, model: EquationModel, values: Mapping[str, float], name: str, levels: Floats) -> None:
        self.model, self.levels, span = model, levels, (levels[0], levels[-1])
        self.family, frozen = Family(model, values, name, span), model.frozen()
        self.before = Family(frozen, {**values, HELD_TIME: model.start_time}, name, span)
        self.after: Family
        """What is left once the change has passed: equations that are steady, or that repeat."""
        if is_repeated(model):
            self.after = PeriodicFamily(model, values, name, span)
        else:
            late = 2 * self._steady_from(levels).max() - model.start_time + model.duration
            self.after = Family(frozen, {**values, HELD_TIME: late}, name, span)

    def ends(self, values: Floats) -> Floats:
        """For each value, a time by which the change is a whole duration past."""
        if isinstance(self.after, PeriodicFamily):
            return self.after.period_begins(values, self.after.rhythm.settled + self.model.duration)
        return self._steady_from(values) + self.model.duration

    def _terms(self, values: Floats, times: Floats) -> Floats:
        """Shaped (value, time, term), with the start first."""
        clock = self.model.start_time + self.model.duration * np.append(0, times)
        settings = np.repeat(self.family.settings(values), len(clock), axis=0)
        terms = self.model.forcings(settings, np.tile(clock, len(values)))
        return terms.reshape(len(values), len(clock), terms.shape[1])

    def _steady_from(self, values: Floats) -> Floats:
        """For each value, a time after which the terms in t no longer change."""
        terms = self._terms(values, _TIMES)
        for index in range(1, terms.shape[1]):  # exp(t)/(1 + exp(t)) overflows long after it has come to rest
            terms[:, index] = np.where(np.isnan(terms[:, index]), terms[:, index - 1], terms[:, index])
        moving = ~(np.abs(terms - terms[:, -1:]) <= _STEADY * np.ptp(terms, axis=1, keepdims=True)).all(
            axis=2
        )
        if moving[:, -12:].any() or not np.isfinite(terms).all():
            raise NeverSteady
        times = _TIMES[np.where(moving.any(axis=1), len(_TIMES) - moving[:, ::-1].argmax(axis=1), 0)]
        ends = self.model.start_time + self.model.duration * times
        horizon = 1e3 * self.model.duration + ends.max()
        try:  # a short pulse may fall between those times
            stops = self.model.stops(self.family.settings(values), horizon)
        except InputError:
            raise NeverSteady from None
        latest = np.where(stops < horizon, stops, -np.inf).max(axis=1)
        if ((stops < horizon) & (stops > (self.model.start_time + horizon) / 2)).sum(axis=1).max() > 2:
            raise NeverSteady
        return np.maximum(ends, self.model.start_time + 1.5 * (latest - self.model.start_time))

    @property
    def is_rate(self) -> bool:
        """The parameter sets only how fast a one-way change comes about."""
        terms = self._terms(self.levels[self.levels != 0], _TIMES)
        if self.after.period or not terms.size or self.model.compiled.acts_with(str(self.family.name)):
            return False
        steps, whole = np.diff(terms, axis=1), np.nanmax(np.abs(terms - terms[:, :1]))
        one_way = (~(steps < -1e-9 * whole).any(axis=1) | ~(steps > 1e-9 * whole).any(axis=1)).all()
        probes = self.after.sizes * np.array([[0.37], [1.13]])
        rates = [
            self.after.as_written(self.after.points(probes, v))[:, :, 0]
            for v in self.levels[self.levels != 0]
        ]
        return bool(one_way and whole > 0 and np.allclose(rates, rates[0], rtol=1e-5, atol=0))

    def under_way(self, values: Floats) -> float:
        """The share of a smooth ramp that lies before the start, and that the runs therefore miss."""
        terms = self._terms(values, -_TIMES[80:120])
        past, missed = terms[:, -1], np.abs(terms[:, 0] - terms[:, -1])
        steady = np.isclose(past, terms[:, -4], rtol=1e-6, atol=1e-12)
        whole = np.abs(np.nan_to_num(self._terms(values, _TIMES[100:101])[:, 1]) - past)
        return float(
            np.where(steady & (whole > 0) & (missed < 0.999 * whole), missed / whole, 0).max(initial=0)
        )

    def path(self, value: float, end: float, times: int) -> Floats:
        values = np.array([value])
        return self.model.drive(
            self.family.starts(values), self.family.settings(values), end, times=times
        ).series[0]

    def driven(self, values: Floats) -> Paths:
        return self.model.drive(self.family.starts(values), self.family.settings(values), self.ends(values))

    def settled(self, values: Floats) -> Settled:
        paths = self.driven(values)
        ended = settle(self.after, paths.final, values)
        ended.fates[paths.out_of_steps] = Fate.UNSETTLED
        return ended

    def fates(self, values: Floats) -> list[Attractor]:
        return self._places(self.settled(values), values)

    def _places(self, ended: Settled, values: Floats) -> list[Attractor]:
        places = []
        for k, value in enumerate(counted(values, "Trying each value")):
            destinations = Destinations(self.after, value)
            (index,) = destinations.place(Settled(*(array[k : k + 1] for array in ended)))  # type: ignore[arg-type]
            places.append(destinations.places[index])
        return places

    def differ(self, one: Attractor, other: Attractor) -> bool:
        """Whether they are different states, and not one state that moves with the parameter."""
        if not (one.kind.attracts and other.kind.attracts):
            return one.kind != other.kind
        slack = 1e-3 * np.abs(one.extent).max(axis=0) + 1e-6 * self.after.sizes
        if (np.abs(one.extent - other.extent) <= slack).all():
            return False
        for here, there in ((one, other), (other, one)):
            destinations, state = Destinations(self.after, there.value, [there]), here.state[None]
            start = nudged(self.after, state, generator(0, "forced"), 1e-4)
            (index,) = destinations.run(np.where((state == 0) & (there.state == 0), 0.0, start))
            if index and destinations.places[index].kind != Kind.UNSETTLED:
                return True
        return False

    def changes(self, fates: list[Attractor], rounds: int = ROUNDS) -> tuple[list[OutcomeChange], int]:
        """The first few changes of fate between levels, each closed in on, and how many there were."""
        known = [fate for fate in fates if fate.kind != Kind.UNSETTLED]
        pairs = [(a, b) for a, b in itertools.pairwise(known) if self.differ(a, b)]
        found = []
        for first, last in pairs[:MOST_CHANGES]:
            below, above = first, last
            for _ in range(rounds):
                between = self.fates(np.linspace(below.value, above.value, SECTIONS + 1)[1:-1])
                for fate in (fate for fate in between if fate.kind != Kind.UNSETTLED):
                    if self.differ(below, fate):
                        above = fate
                        break
                    below = fate
            if self.differ(below, above) and below.value != 0:  # at a rate of zero nothing ever happens
                found.append(OutcomeChange(below.value, above.value, first, last))
        return found, len(pairs)
