"""A model made from equations in text."""

from collections.abc import Collection, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from reefshift.core.arrays import Bools, Floats, Ints
from reefshift.core.errors import InputError
from reefshift.core.model import Distributions, Output, Parameter, Runs, Values
from reefshift.core.schedule import Schedule
from reefshift.core.streams import Streams
from reefshift.dynamics.equations import running
from reefshift.dynamics.equations.compiled import HELD_TIME, Compiled, Equations, Place, anywhere
from reefshift.dynamics.equations.noise import PARTS, keys_of
from reefshift.dynamics.equations.rodas import TOLERANCE
from reefshift.dynamics.equations.rosenbrock import integrate
from reefshift.dynamics.equations.running import at_time
from reefshift.dynamics.equations.scheduled import drawn_name
from reefshift.dynamics.equations.tape import Tape, evaluate
from reefshift.dynamics.equations.terms import ZERO
from reefshift.dynamics.smooth import Linearised, Paths, SmoothModel, Variable, typical_sizes

if TYPE_CHECKING:
    from reefshift.ensembles.calibrate.surveys.seam import FitSetup
    from reefshift.fitting.methods.process import Process

MAX_VARIABLES = 50


class EquationModel(SmoothModel):
    time_unit = ""
    batch_size = 512
    default_runs = 1000
    noise_step = np.inf
    """The longest step of a run with noise."""

    def __init__(
        self,
        title: str,
        variables: Sequence[Variable],
        parameters: Sequence[Parameter],
        text: Equations,
        *,
        derived: Sequence[Output],
        duration: float,
        at: Place = anywhere,
    ) -> None:
        """`parameters` include the starting values, and `derived` declares every output but the variables."""
        self.title, self.duration, self.text = title, duration, text
        self.variables, self.parameters = tuple(variables), tuple(parameters)
        self.outputs = (*(Output(v.name, v.label, v.unit, "state") for v in variables), *derived)
        self.yields, self.outcomes, self.bounds = (
            tuple(text.yields),
            (*text.outcomes, *text.events),
            tuple(text.bounds),
        )
        self._compile(at)

    def _compile(self, at: Place = anywhere, unsettled: Collection[str] = ()) -> None:
        best = {p.name: p.value for p in self.parameters}
        self.compiled = Compiled(self.text, self.variables, best, at, unsettled)
        self.system, self.timed = self.compiled.system, self.compiled.timed
        self.switched = len(self.compiled.switches.results) > 0
        self.noisy = any(term != ZERO for term in self.compiled.noise)

    def varying(self, names: Collection[str]) -> "EquationModel":
        if all(total.parameter is None for total in self.compiled.totals):
            return self
        model = copy(self)
        model._compile(unsettled=names)
        return model

    @property
    def shares(self) -> list[Variable]:
        return [self.variables[i] for total in self.compiled.totals for i in total.members]

    def initial(self, values: Mapping[str, ArrayLike]) -> Floats:
        """Shares that add to their whole but for rounding are scaled to it."""
        states = super().initial(values)
        for total in (total for total in self.compiled.totals if total.parameter is None):
            share = states[..., total.members].sum(axis=-1, keepdims=True) / total.value
            states[..., total.members] /= np.where(np.abs(share - 1) < total.slack, share, 1)
        return states

    @property
    def start_time(self) -> float:
        return self.text.start_time

    @property
    def schedule(self) -> Schedule:
        return self.text.schedule

    def scheduled(self, more: Schedule) -> "EquationModel":
        """The model with more on its schedule. A change to a range brings a parameter of its own."""
        if not more:
            return self
        model, declared = self._with_schedule(self.schedule + more), {p.name for p in self.parameters}
        for entry in more.changes:
            for name, known in entry.sets.items():
                if known.varies and (drawn := drawn_name(entry, name)) not in declared:
                    own = self.parameter(name)
                    label = f"{own.label} {entry.when('time')}"
                    model.parameters += (
                        replace(own, name=drawn, label=label, value=known.median, spread=known),
                    )
        intervals = {entry.does.get("every", "") for entry in model.schedule}
        for name in intervals.intersection(model.schedule.parameters):
            raise InputError(
                f"{name} is the time between actions, and cannot change. End one action, and begin another."
            )
        model._compile()
        return model

    def under(self, settings: Distributions) -> "EquationModel":
        if settings.keys().isdisjoint(self.schedule.parameters):
            return self
        model = self._with_schedule(self.schedule.without(settings))
        model._compile()
        return model

    def shortened(self, years: int) -> "EquationModel | None":
        if self.time_unit.lower().removesuffix("s") not in ("year", "yr") or self.duration <= years:
            return None
        model = copy(self)
        model.duration = float(years)
        return model

    def frozen(self) -> "EquationModel":
        """The model with no actions, and with time held still as the parameter `HELD_TIME`."""
        still = self._with_schedule(self.schedule.select(lambda entry: entry.sets))
        still.parameters += (Parameter(HELD_TIME, "time", self.time_unit, 0.0),)
        still._compile()
        return still

    def starting_at(self, time: float, began: float) -> "EquationModel":
        """The model from `time` on, part of the way through a schedule that counts from `began`."""
        passed = time - began
        entries = (replace(e.later(-passed), year_zero=e.year_zero + passed) for e in self.schedule)  # type: ignore[arg-type]
        model = self._with_schedule(Schedule(tuple(entries)))
        model.text = replace(model.text, start_time=time)
        model._compile()
        return model

    @property
    def starting_values(self) -> list[str]:
        return [variable.initial for variable in self.variables]

    def may_be_negative(self, column: str) -> bool:
        return column in self.compiled.observed_signed

    def process(self, setup: "FitSetup") -> "Process":
        from reefshift.dynamics.surveys.process import EquationProcess

        model = copy(self)
        model.text = replace(self.text, start_time=setup.began, events={}, outcomes={})
        model._compile()
        return EquationProcess(model, setup)

    def _with_schedule(self, schedule: Schedule) -> "EquationModel":
        """A copy that has yet to be compiled."""
        model = copy(self)
        model.text = replace(self.text, schedule=schedule)
        return model

    def deepened(self, which: Bools) -> "EquationModel":
        deep = copy(self)
        deep.system = self.compiled.in_logarithms(which)
        return deep

    @property
    def logged(self) -> Bools:
        return self.system.logged

    def check_intervals(self, distributions: Distributions) -> None:
        for name in filter(None, (entry.does.get("every") for entry in self.schedule)):
            if not distributions[name].low > 0:
                raise InputError(f"{name} is the time between actions. Keep it above zero.")

    def check(self, distributions: Distributions) -> None:
        self.check_intervals(distributions)
        values = {name: np.array([known.median]) for name, known in distributions.items()}
        beyond = evaluate(
            self.compiled.beyond, self.initial(values), at_time(self.settings(values), self.start_time)
        )
        for (name, _), out in zip(self.compiled.margins, beyond[0], strict=True):
            if out:
                raise InputError(
                    f"the starting values lie outside the bound {name}. Change them, or the bound."
                )

    def cautions(self, distributions: Distributions) -> list[str]:
        return [
            f"{name} is changed from the very start, so the value given for it ({distributions[name]}) is never used."
            for entry in self.schedule.changes
            if entry.start == 0 and entry.until >= self.duration and not entry.briefly
            for name in entry.sets
        ]

    def uses(self, name: str) -> bool:
        return self.compiled.uses(name)

    def linearised(self, by: str | None = None) -> Linearised:
        return partial(_linearise, self.compiled.linearised(by))

    def integrate(
        self, states: Floats, settings: Floats, duration: float, *, steps: int, sizes: Floats | None = None,
        times: int = 0, tolerance: float = TOLERANCE, trail: bool = False,
    ) -> Paths:  # fmt: skip
        sizes, stops = typical_sizes(states) if sizes is None else sizes, np.array([[0, duration]])
        return integrate(
            self.system,
            states,
            settings,
            stops,
            steps=steps,
            sizes=sizes,
            times=times,
            tolerance=tolerance,
            trail=trail,
        )

    def measure(self, states: Floats, settings: Floats) -> dict[str, Floats]:
        return dict(
            zip(self.compiled.measured, evaluate(self.compiled.measures, states, settings).T, strict=True)
        )

    def within_bounds(self, states: Floats, settings: Floats) -> Bools:
        if not self.bounds:
            return np.ones(len(states), dtype=bool)
        return np.asarray(~evaluate(self.compiled.beyond, states, settings).any(axis=1))

    def jumps(self, path: Floats, settings: Floats) -> bool:
        switches = self.compiled.switches
        return bool(len(switches.results) and np.ptp(evaluate(switches, path, settings), axis=0).any())

    def noise_sizes(self, states: Floats, settings: Floats) -> Floats:
        return evaluate(self.compiled.noise_sizes, states, settings)

    def noisy_paths(self, states: Floats, settings: Floats, duration: float, keys: Ints) -> Floats:
        """Paths with noise, shaped (run, time, variable), where rates do not depend on time."""
        table = running.Timetable(np.array([[0.0, duration]]))
        paths, _ = running.with_noise(
            self.compiled, states, settings, table, keys, longest=self.noise_step, series=True
        )
        return paths.series

    def forcings(self, settings: Floats, times: Floats) -> Floats:
        """The parts of the rates that depend on time alone, shaped (run, part)."""
        nothing = np.zeros((len(times), len(self.variables)))
        return evaluate(self.compiled.forcings, nothing, at_time(settings, times))

    def stops(self, settings: Floats, end: float) -> Floats:
        """The moments at which those parts switch or turn or an action comes, between the start and `end`."""
        return running.timetable(self.compiled, settings, self.start_time, end).stops

    def drive(self, states: Floats, settings: Floats, end: Floats | float, *, times: int = 0) -> Paths:
        """From the starting time to `end`, without noise or chance."""
        table = running.timetable(self.compiled, settings, self.start_time, end)
        return running.freely(self.compiled, states, settings, table, times=times)

    def run(self, values: Values, streams: Streams, *, series: bool = False) -> Runs:
        states, settings = self.initial(values), self.settings(values)
        runs, times = len(states), PARTS + 1 if series else 0
        span = (self.start_time, self.start_time + self.duration)
        by_chance = self.noisy or any(entry.by_chance for entry in self.schedule)
        if not by_chance and (settings == settings[:1]).all():  # one run stands for all
            states, settings = states[:1], settings[:1]
        table = running.with_yields(
            self.compiled, running.timetable(self.compiled, settings, *span, streams), settings
        )
        if self.noisy:
            paths, remarks = running.with_noise(
                self.compiled,
                states,
                settings,
                table,
                keys_of(streams),
                longest=self.noise_step,
                series=series,
            )
        else:
            paths, remarks = running.without_noise(self.compiled, states, settings, table, times)
        allowed = self.within_bounds(states, at_time(settings, span[0]))
        sound = paths.arrived & allowed

        def shown(measured: dict[str, Floats], *shape: int) -> dict[str, Floats]:
            return {
                name: np.broadcast_to(
                    np.where(sound & np.isfinite(v := value.reshape(*shape, -1)), v, np.nan), (*shape, runs)
                ).copy()
                for name, value in measured.items()
            }

        final = self.measure(paths.final, at_time(settings, span[1]))
        final = shown(final | dict(zip(self.yields, paths.means.T, strict=True)))
        remarks = {key: where & sound for key, where in remarks.items()}
        counted = sound.copy()
        for name, first in zip(self.text.events, paths.first.T, strict=False):
            happened = np.isfinite(first) & allowed  # it counts even if the run blew up afterwards
            final[name] = np.resize(np.where(sound | happened, happened, np.nan), runs)
            final[f"time_to_{name}"] = np.resize(np.where(happened, first - self.start_time, np.nan), runs)
            remarks[f"blew_up_after.{name}"] = happened & ~counted
            counted |= happened
        ended = Runs(
            final, np.resize(~counted, runs), remarks={key: np.resize(v, runs) for key, v in remarks.items()}
        )
        if not series:
            return ended
        clock, by_time = np.linspace(*span, times), paths.series.swapaxes(0, 1)
        throughout = at_time(np.tile(settings, (times, 1)), np.repeat(clock, len(states)))
        through = shown(self.measure(by_time.reshape(-1, states.shape[1]), throughout), times)
        amounts = {o.name: through[o.name] for o in self.outputs if o.kind in ("state", "other")}
        return replace(ended, times=clock, series=amounts)


def _linearise(tape: Tape, states: Floats, settings: Floats) -> Floats:
    runs, n = states.shape
    return evaluate(tape, states, settings).reshape(runs, n, n + 2)
