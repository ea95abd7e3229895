"""The period map (or stroboscopic map) of a model with seasons or repeated actions, as a family like any other.

A state is taken at the start of a period, just before any action then. Its "rate" is its change over one period. So a
cycle that keeps time with the seasons is an equilibrium here, and is found, followed and shocked as one. The
eigenvalues of the map are the cycle's Floquet multipliers.
"""

from collections.abc import Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np

from reefshift.core.arrays import Bools, Floats
from reefshift.core.errors import InputError
from reefshift.dynamics.equations import running
from reefshift.dynamics.equations.dense import Averages
from reefshift.dynamics.equations.model import EquationModel
from reefshift.dynamics.equations.rosenbrock import integrate
from reefshift.dynamics.equations.seasons import MOST_TURNS
from reefshift.dynamics.equations.tape import evaluate
from reefshift.dynamics.methods.family import Eigenvalues, Family
from reefshift.dynamics.methods.periodic.rhythm import Rhythm, periods, rhythm
from reefshift.dynamics.smooth import Paths

TOLERANCE, RUN_TOLERANCE = 1e-6, 1e-4
"""Of the integrator: for a cycle itself, and for runs that only need to show where they are going."""
SMALLEST_MULTIPLIER = 1e-6
_DIFFERENCE, _INVADER = 1e-7, 1e-9  # of a variable's value, and of the size of one that is absent
_COMMON, _RARER = (
    1e-7,
    1e-150,
)  # an invader that grows past that share of its size starts again, this much rarer
_NEUTRAL = 3e-7  # the error in the logarithm of a multiplier
_STEPS_A_PERIOD, _EXPLICIT_STEPS = 3000, 60
_TIMES_KEPT = 49


class NoRhythm(InputError):
    """The terms in t and the actions do not all come round together."""


class PeriodicFamily(Family):
    model: EquationModel
    effort, least_error, stride = 0.05, 1e-5, 2.0
    most_variables, most_faces = 6, 8

    def __init__(
        self,
        model: EquationModel,
        values: Mapping[str, float],
        name: str | None = None,
        span: tuple[float, float] = (0.0, 0.0),
    ) -> None:
        probes = np.linspace(*span, 5) + (span[1] - span[0]) * np.array([0, 0.01414, 0.01732, 0.02236, 0])
        settings = np.array([model.settings({**values, name or "": value}) for value in probes])
        self.rhythm = _checked(model, settings)
        self.period = float(periods(model, settings)[2])
        self._middle = settings[2]
        self._column = None if name is None else model.compiled.parameters.index(name)
        tables = [self._timetable_of(model, row[None]) for row in settings]
        self._fixed = tables[0] if all(np.array_equal(t.stops, tables[0].stops) for t in tables) else None
        self._stiff = False
        self._faces_met: dict[bytes, Bools] = {}
        super().__init__(model, values, name, span)
        points = self._probes(16)
        tried = self._run(points[:, :-1], self.settings(points[:, -1]), explicit=True)
        self._stiff = bool(tried.out_of_steps.mean() > 0.75)

    def at(self, value: float) -> "Family":
        single = super().at(value)
        single.period = float(self.periods(np.array([value]))[0])
        return single

    def with_draws(self, draws: Mapping[str, Floats]) -> "Family":
        drawn = super().with_draws(draws)
        assert isinstance(drawn, PeriodicFamily)
        settings = drawn.settings(np.full(len(drawn.start), self.high))
        _checked(self.model, settings[:20])
        if self._fixed and len(np.unique(self._timetable_of(self.model, settings[:20]).stops, axis=0)) > 1:
            drawn._fixed = None
        return drawn

    def periods(self, values: Floats) -> Floats:
        return periods(self.model, self.settings(values))

    def period_begins(self, values: Floats, after: Floats | float) -> Floats:
        """The first time, from `after` on, at which a period begins."""
        return _next_beginning(self.rhythm, self.periods(values), after)

    def _timetable_of(self, model: EquationModel, settings: Floats) -> running.Timetable:
        period = periods(model, settings)
        begin = _next_beginning(self.rhythm, period, self.rhythm.settled)
        return running.timetable(model.compiled, settings, begin, begin + period)

    def _run(
        self, states: Floats, settings: Floats, laps: int = 1, *, averaged: bool = False, **options: Any
    ) -> Paths:
        if (table := self._fixed) is None:  # Newton's method may try a period that makes no sense
            sound = (periods(self.model, settings) > 1e-4 * self.period)[:, None]
            table = self._timetable_of(self.model, np.where(sound, settings, self._middle))
            states = np.where(sound, states, np.nan)
        if averaged:
            options["averages"] = Averages(
                self.model.compiled.amounts, np.resize(table.stops[:, 0], len(states))
            )
        steps = (
            _EXPLICIT_STEPS + 2 * table.stops.shape[1]
            if options.get("explicit")
            else _STEPS_A_PERIOD + table.extra_steps
        )
        return integrate(
            self.model.system, states, settings, table.stops, impulses=table.impulses, laps=laps,
            steps=laps * steps, sizes=1e-2 * options.pop("sizes", self.sizes), **options,
        )  # fmt: skip

    def _run_cheaply(
        self, states: Floats, settings: Floats, sizes: Floats, laps: int, tolerance: float, together: int = 1
    ) -> Paths:
        """By explicit steps, which cost a third as much. Runs that prove stiff are made again with the stiff method."""
        run = partial(self._run, laps=laps, together=together)
        if self._stiff:
            return run(states, settings, sizes=sizes, tolerance=tolerance)
        paths = run(states, settings, sizes=sizes, tolerance=tolerance / 4, explicit=True)
        if not paths.arrived.all():
            rows = np.repeat(~paths.arrived.reshape(-1, together).all(axis=1), together)
            again = run(
                states[rows],
                settings[rows],
                sizes=np.broadcast_to(sizes, states.shape)[rows],
                tolerance=tolerance,
            )
            paths.replace_runs(rows, again)
        return paths

    def iterate(self, states: Floats, values: Floats, laps: int, tolerance: float = RUN_TOLERANCE) -> Paths:
        """Through this many periods. `Paths.laps` has the state after each."""
        paths = self._run_cheaply(states, self.settings(values), self.sizes, laps, tolerance)
        below = np.asarray((paths.laps < 0).any(axis=2))
        if (
            rows := np.asarray(below.any(axis=1))
        ).any() and self.stays_positive:  # so only rounding took it there
            emptied = paths.laps[rows, below[rows].argmax(axis=1)].clip(0)
            paths.replace_runs(
                rows, self._run_cheaply(emptied, self.settings(values)[rows], self.sizes, laps, tolerance)
            )
        return paths

    def as_written(self, points: Floats) -> Floats:
        """The change over a period, with its derivatives: differences between runs that share their steps."""
        slopes, crowded = self._differences(points, 1.0)
        if crowded.any():
            slopes[crowded], _ = self._differences(points[crowded], _RARER)
        return slopes

    def _differences(self, points: Floats, rarity: float) -> tuple[Floats, Bools]:
        """Also, where an invader became common within the period, as an epidemic can. Its growth is then too low."""
        (rows, n), states, values = (len(points), self.n), points[:, :-1], points[:, -1]
        small = np.where(self.model.logged, 0, 1e-2 * self.sizes)
        nudges = np.empty((rows, n + 1))
        nudges[:, :-1] = _DIFFERENCE * np.where(states == 0, self.sizes, np.maximum(np.abs(states), small))
        absent = (states == 0) & self._can_be_absent
        nudges[:, :-1][absent] *= rarity * _INVADER / _DIFFERENCE
        nudges[:, -1] = _DIFFERENCE * (np.abs(values) + 0.01 * self.width + (self.width == 0))
        starts, settings = (
            np.repeat(part[:, None], n + 2, axis=1) for part in (states, self.settings(values))
        )
        starts[:, np.arange(1, n + 1), np.arange(n)] += nudges[:, :-1]
        if self._column is not None:
            settings[:, -1, self._column] += nudges[:, -1]
        sizes = np.repeat(self.sizes * np.where(absent, rarity, 1), n + 2, axis=0)
        paths = self._run_cheaply(
            starts.reshape(-1, n), settings.reshape(-1, settings.shape[-1]), sizes, 1, TOLERANCE, n + 2
        )
        peaks = paths.highest.reshape(rows, n + 2, n)
        crowded = (absent & (peaks[:, 0] == 0) & (peaks.max(axis=1) > _COMMON * self.sizes)).any(axis=1)
        ends = np.where(paths.arrived[:, None], paths.final, np.nan).reshape(rows, n + 2, n).swapaxes(1, 2)
        ends[:, :, 1:] = (ends[:, :, 1:] - ends[:, :, :1]) / nudges[:, None]
        ends[:, :, 0] -= states
        ends[:, np.arange(n), np.arange(1, n + 1)] -= 1
        return ends, crowded

    def exponents(self, jacobians: Floats) -> Eigenvalues:
        """The Floquet exponents. Those of multipliers too small to measure are all alike."""
        multipliers = 1 + super().exponents(jacobians)
        logs = np.log(np.where(np.abs(multipliers) < SMALLEST_MULTIPLIER, SMALLEST_MULTIPLIER, multipliers))
        return np.where(np.abs(logs.real) < _NEUTRAL, 1j * logs.imag, logs).astype(complex) / self.period

    def measure(self, points: Floats) -> dict[str, Floats]:
        """The means over a period."""
        paths = self._run(points[:, :-1], self.settings(points[:, -1]), averaged=True)
        means = np.where(paths.arrived[:, None], paths.means, np.nan)
        return dict(zip(self.model.compiled.measured, means.T, strict=False))

    def extremes(self, points: Floats) -> tuple[dict[str, Floats], dict[str, Floats]]:
        values, settings = points[:, -1], self.settings(points[:, -1])
        paths = self._run(points[:, :-1], settings, times=_TIMES_KEPT)
        begins = self.period_begins(values, self.rhythm.settled)
        clock = np.linspace(begins, begins + self.periods(values), _TIMES_KEPT, axis=1)
        inputs = running.at_time(np.repeat(settings, _TIMES_KEPT, axis=0), clock.ravel())
        through = evaluate(self.model.compiled.amounts, paths.series.reshape(-1, self.n), inputs)
        through = through.reshape(len(points), _TIMES_KEPT, through.shape[1])
        lowest, highest = through.min(axis=1), through.max(axis=1)
        lowest[:, : self.n] = np.minimum(lowest[:, : self.n], paths.lowest)  # just after an action, say
        highest[:, : self.n] = np.maximum(highest[:, : self.n], paths.highest)
        names = self.model.compiled.measured
        return dict(zip(names, lowest.T, strict=False)), dict(zip(names, highest.T, strict=False))

    @cached_property
    def _can_be_absent(self) -> Bools:
        return np.asarray(self.model.logged | self.faces.any(axis=0))

    def face_of(self, zero: Bools) -> Bools:
        """Each answer is kept, since it takes runs to find."""
        if not zero.any():
            return zero & ~self.signed
        keys = [row.tobytes() for row in zero]
        if new := {key: row for key, row in zip(keys, zero, strict=True) if key not in self._faces_met}:
            self._faces_met |= dict(zip(new, super().face_of(np.array(list(new.values()))), strict=True))
        return np.array([self._faces_met[key] for key in keys])

    def _rates(self, points: Floats) -> Floats:
        states, values = points[:, :-1], points[:, -1]
        changes = self.iterate(states, values, 1).final - states
        return changes - (states - self.starts(values)) @ self._pull.T

    def _changes(self) -> tuple[Floats, float]:
        """The rates between each stop and the next, and what each action does. The pull undoes a miss in one period."""
        points, model = self._probes(4 * self.n + 16), self.model
        stops = self._timetable_of(model, self.settings(points[:1, -1])).stops[0]
        times = np.interp(
            np.linspace(0, len(stops) - 1, 8 * len(points) + 2)[1:-1], np.arange(len(stops)), stops
        )
        points = np.tile(points, (8, 1))
        states, inputs = points[:, :-1], running.at_time(self.settings(points[:, -1]), times)
        after = evaluate(model.compiled.actions, states, inputs).reshape(len(states), -1, self.n)
        rates = self._linearised(states, inputs)[:, :, 0]
        return np.vstack([rates, (after - states[:, None]).reshape(-1, self.n)]), 1.0

    def _hold_totals(self) -> None:
        super()._hold_totals()
        self._faces_met.clear()  # the pull has changed them


def _next_beginning(rhythm: Rhythm, period: Floats, after: Floats | float) -> Floats:
    return rhythm.anchor + period * np.ceil((after - rhythm.anchor) / period - 1e-9).clip(0)


def _checked(model: EquationModel, settings: Floats) -> Rhythm:
    if np.isnan(periods(model, settings)).any():
        raise NoRhythm(
            f"its seasons and repeated actions do not come back into step within {MOST_TURNS} turns, so no cycle "
            "repeats. Make each period a simple multiple of the others, and write 2*pi in full. With seasons, give an "
            "action's interval as the second --vary, with --map-levels that fall on whole periods."
        )
    if (found := rhythm(model, settings)) is None:
        raise NoRhythm(
            "the terms in t neither stop changing nor repeat, as with an endless ramp, so there is no final state. "
            "Let a ramp level off, as in min(rate*t, 2), or use simulate with [events]."
        )
    return found
