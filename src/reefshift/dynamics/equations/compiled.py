"""From the text of a model to its terms, and to the tapes that work them out."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cached_property
from itertools import cycle

import numpy as np

from reefshift.core.arrays import Bools, Floats
from reefshift.core.errors import InputError
from reefshift.core.schedule import Schedule
from reefshift.dynamics.equations import forcing
from reefshift.dynamics.equations.conditions import Space, comparisons, is_condition, margins
from reefshift.dynamics.equations.dense import NO_WATCH, Watch
from reefshift.dynamics.equations.noise_step import Stepper, stepper
from reefshift.dynamics.equations.parse import parse
from reefshift.dynamics.equations.removable import mended
from reefshift.dynamics.equations.rosenbrock import System
from reefshift.dynamics.equations.scheduled import changed, intervals
from reefshift.dynamics.equations.seasons import wave_periods
from reefshift.dynamics.equations.tape import Tape, evaluate, record
from reefshift.dynamics.equations.terms import ZERO, Graph, Op
from reefshift.dynamics.equations.totals import keeping, kept_totals
from reefshift.dynamics.smooth import Variable, typical_sizes

MAX_TERMS = 20_000
HELD_TIME = "time held still"
"""A parameter of this name takes the place of time."""

Place = Callable[[str, str], AbstractContextManager[None]]
"""Given a table of `Equations` and a name in it, puts their place in a file before any error."""


def anywhere(table: str, name: str) -> AbstractContextManager[None]:
    return nullcontext()


@dataclass(frozen=True)
class Equations:
    equations: Mapping[str, str]
    """The rate of change of each variable."""
    definitions: Mapping[str, str] = field(default_factory=dict)
    """Named parts, each of which may use those before it."""
    outputs: Mapping[str, str] = field(default_factory=dict)
    yields: Mapping[str, str] = field(default_factory=dict)
    noise: Mapping[str, str] = field(default_factory=dict)
    """What multiplies each variable's own dW."""
    events: Mapping[str, str] = field(default_factory=dict)
    """Conditions that are watched all through a run."""
    outcomes: Mapping[str, str] = field(default_factory=dict)
    """Conditions on how a run ends."""
    bounds: Mapping[str, str] = field(default_factory=dict)
    schedule: Schedule = field(default_factory=Schedule)
    start_time: float = 0.0
    """The value of t at the start, from which the schedule's times count."""
    observed: Mapping[str, str] = field(default_factory=dict)
    """What each column of a table of surveys measures."""


class Compiled:
    """Each tape's inputs are the variables, the parameters, the time, and whether each variable is held at zero."""

    def __init__(
        self,
        text: Equations,
        variables: Sequence[Variable],
        parameters: Mapping[str, float],
        at: Place,
        unsettled: Collection[str] = (),
    ) -> None:
        """`parameters` has the best estimates. One that is `unsettled` will move, and so cannot be a kept total."""
        starts = np.array([parameters[v.initial] for v in variables])
        self.variables, self.columns = variables, [*(v.name for v in variables), *parameters]
        self.clock, self.signed = len(self.columns), np.array([v.signed for v in variables])
        graph = Graph()
        inputs = [graph.input(column) for column in range(self.clock + 1)]
        sizes = 10 ** np.round(np.log10(typical_sizes(starts)))
        space = self.space = Space(graph, inputs[: len(variables)], sizes.tolist(), inputs[-1])
        self.schedule, self.start_time, self.parameters = text.schedule, text.start_time, list(parameters)
        names = dict(zip(self.columns, inputs, strict=False))
        time = names.get(HELD_TIME, space.clock)
        elapsed = graph.apply(Op.SUBTRACT, time, graph.constant(text.start_time))
        self._names = {"t": time} | names | changed(graph, names, text.schedule, elapsed)
        terms = _read(text, graph, self._names, at)

        written = [terms["equations"][v.name] for v in variables]
        self.switches = self._tape(
            sorted(graph.depending(written, space.states) & {*comparisons(graph, written)})
        )
        self.rates = mended(space, space.softened(written))
        self.noise = space.softened([terms["noise"].get(v.name, ZERO) for v in variables])
        self.margins = [
            (name, m) for name, term in terms["bounds"].items() for m in margins(graph, term) or ()
        ]
        self.after_actions = [
            term for entry in text.schedule.events for term in self._after(entry.does["set"])
        ]
        self.timed = space.clock in graph.needed([*self.rates, *self.noise])
        unchanged = {self._names[name]: names[name] for name in text.schedule.parameters}
        self.uses_time = space.clock in graph.needed(
            graph.substituted([*written, *terms["noise"].values()], unchanged)
        )
        """The equations themselves do, and not only through changes of their parameters."""
        self._parts = set(graph.needed([*self.rates, *self.noise, *self.after_actions]))
        moves = [graph.apply(Op.SUBTRACT, *pair) for pair in zip(self.after_actions, cycle(space.states))]
        free = [i for i, v in enumerate(variables) if not v.signed and self.noise[i] == ZERO]
        self.totals = [
            total
            for total in kept_totals(
                space, [*self.rates, *moves], starts, np.array([*parameters.values()]), free
            )
            if total.parameter is None or [*parameters][total.parameter] not in unsettled
        ]
        initial = [inputs[self.columns.index(v.initial)] for v in variables]
        for total in self.totals:
            self.rates = keeping(space, self.rates, total, initial)
        self.jacobian = [graph.derivatives(self.rates, state) for state in space.states]

        # A stock goes no lower than zero, so to ask for less is to ask whether it has run out.
        stocks = [x for x, stock in zip(space.states, (starts > 0) & ~self.signed, strict=True) if stock]
        empty = {graph.apply(Op.GREATER, ZERO, x): graph.apply(Op.ABOVE, ZERO, x) for x in stocks}
        self.events, ends = (
            graph.substituted([*terms[key].values()], empty) for key in ("events", "outcomes")
        )
        amounts = space.softened([*space.states, *terms["outputs"].values(), *terms["yields"].values()])
        self.measured = [*(v.name for v in variables), *text.outputs, *text.yields, *text.outcomes]
        self.measures, self.amounts = self._tape([*amounts, *ends]), self._tape(amounts)
        catches = amounts[len(amounts) - len(text.yields) :]
        self.yields, self.actions = self._tape(catches), self._tape(self.after_actions)
        driven = [*self.rates, *self.noise, *self.after_actions]
        self.seasonal = bool(wave_periods(space, driven))
        self.waves = self._tape(wave_periods(space, [*driven, *catches]))

        self.observed = {
            column: self._tape(space.softened([term])) for column, term in terms["observed"].items()
        }
        negative = {x for x, signed in zip(space.states, self.signed, strict=True) if signed}
        self.observed_signed = [
            c for c, term in terms["observed"].items() if negative & {*graph.needed([term])}
        ]

        beyond = [graph.apply(Op.GREATER, graph.negative(m), space.band(m)) for _, m in self.margins]
        watched = [*self.events, *beyond]
        self.beyond, self.noise_sizes = self._tape(beyond), self._tape(self.noise)
        self.watch = (
            Watch(self._tape([*watched, *comparisons(graph, watched)]), len(watched)) if watched else NO_WATCH
        )
        self.marks = self._tape(forcing.marks(space, [*self.rates, *self.noise, *self.events, *catches]))
        self.forcings = self._tape(forcing.forcings(space, driven))
        self.turnings = self._tape([m for m in forcing.marks(space, driven) if graph.terms[m][0] != Op.FLOOR])
        self.system = self._for_integrating(space, self.rates)

    def _after(self, new_values: Mapping[str, str]) -> list[int]:
        """The state after an action, which takes no more than there is, and stops at any bound."""
        space, graph, state = self.space, self.space.graph, list(self.space.states)
        for i, variable in enumerate(self.variables):
            if variable.name in new_values:
                term = parse(new_values[variable.name], graph, self._names)
                state[i] = term if variable.signed else graph.apply(Op.MAX, term, ZERO)
        for _, margin in self.margins:  # the action is cut short where a straight line meets the bound
            (later,) = graph.substituted([margin], dict(zip(space.states, state, strict=True)))
            room, excess = graph.apply(Op.MAX, margin, ZERO), graph.apply(Op.MAX, graph.negative(later), ZERO)
            undone = graph.apply(Op.DIVIDE, excess, graph.total([room, excess, graph.constant(1e-300)]))
            state = [
                graph.apply(Op.ADD, new, graph.product(undone, graph.apply(Op.SUBTRACT, old, new)))
                if new != old
                else old
                for old, new in zip(space.states, state, strict=True)
            ]
        return state

    def check_expression(self, text: str) -> None:
        parse(text, deepcopy(self.space.graph), self._names)

    def periods(self, settings: Floats, time: float) -> Floats:
        """Shaped (run, rhythm): the period of each wave, and of each action that is still being repeated then."""
        nothing, inputs = np.zeros((len(settings), len(self.variables))), np.full((len(settings), 1), time)
        repeated = [
            e for e in self.schedule.events if e.every and e.until + e.every >= time - self.start_time
        ]
        every = [intervals(entry, self.parameters, settings) for entry in repeated]
        return np.column_stack([evaluate(self.waves, nothing, np.hstack([settings, inputs])), *every])

    def acts_with(self, name: str) -> bool:
        """Whether an action's result depends on this parameter."""
        return self.space.graph.input(self.columns.index(name)) in self.space.graph.needed(self.after_actions)

    def uses(self, name: str) -> bool:
        if any(entry.does.get("every") == name for entry in self.schedule):
            return True
        return self.space.graph.input(self.columns.index(name)) in self._parts

    def _tape(self, terms: Sequence[int]) -> Tape:
        return record(self.space.graph, self.clock + 1 + len(self.variables), terms)[0]

    def linearised(self, by: str | None) -> Tape:
        """Each rate, with its derivatives by the variables and by one parameter."""
        graph, last = self.space.graph, [ZERO] * len(self.rates)
        if by is not None:
            graph = deepcopy(graph)
            last = graph.derivatives(self.rates, graph.input(self.columns.index(by)))
        return record(graph, self.clock + 1, _by_rows([self.rates, *self.jacobian, last]))[0]

    def _for_integrating(self, space: Space, whole: Sequence[int]) -> System:
        graph = space.graph
        per_capita = [
            None if signed else graph.per_capita(rate, state)
            for signed, rate, state in zip(self.signed, whole, space.states, strict=True)
        ]
        logged = [rate is not None for rate in per_capita]
        rates = [plain if rate is None else rate for rate, plain in zip(per_capita, whole, strict=True)]
        columns = [
            [graph.product(slope, state) if log else slope for slope in graph.derivatives(rates, state)]
            for state, log in zip(space.states, logged, strict=True)
        ]
        by_time = graph.derivatives(rates, space.clock) if space.clock in graph.needed(rates) else []
        tape, (length, _) = record(graph, self.clock + 1 + len(rates), rates, [*_by_rows(columns), *by_time])
        return System(tape, length, np.array(logged), self.clock)

    def in_logarithms(self, which: Bools) -> System:
        """The system with more variables logged, as the stages of a species that can fall very low together."""
        space = deepcopy(self.space)
        graph, chosen = space.graph, np.flatnonzero(which & ~self.system.logged).tolist()
        floored = {
            space.states[i]: graph.apply(Op.MAX, space.states[i], graph.constant(1e-120)) for i in chosen
        }
        rates = graph.substituted(self.rates, floored)
        for i in chosen:
            rates[i] = graph.product(
                space.states[i], graph.apply(Op.DIVIDE, rates[i], floored[space.states[i]])
            )
        return self._for_integrating(space, rates)

    @cached_property
    def held_system(self) -> System:
        """The system kept within its bounds, and at or above zero in the variables that are flagged."""
        space, rates, logged = deepcopy(self.space), self.rates, self.system.logged.tolist()
        for i in np.flatnonzero(~self.system.logged).tolist():
            rates = space.held(rates, space.states[i], logged, space.graph.input(self.clock + 1 + i))
        for _, margin in self.margins:
            rates = space.held(rates, margin, logged)
        return self._for_integrating(space, rates)

    @cached_property
    def stepper(self) -> Stepper:
        bounds = [margin for _, margin in self.margins]
        return stepper(
            deepcopy(self.space), self.rates, self.noise, self.signed.tolist(), self.events, bounds
        )


def _read(text: Equations, graph: Graph, names: dict[str, int], at: Place) -> dict[str, dict[str, int]]:
    """The terms of each table."""
    terms: dict[str, dict[str, int]] = {}
    tables = ("definitions", "equations", "outputs", "yields", "noise", "events", "outcomes", "bounds")
    for table in (*tables, "observed"):
        terms[table] = {}
        for name, expression in getattr(text, table).items():
            with at(table, name):
                term = terms[table][name] = parse(expression, graph, names)
                if len(graph.terms) > MAX_TERMS:
                    raise InputError(f"the model has over {MAX_TERMS:,} terms. Make it smaller.")
                if table in ("events", "outcomes") and not is_condition(graph, term):
                    raise InputError('this is neither true nor false. Write a comparison, such as "x < 1".')
                if table == "bounds" and not margins(graph, term):
                    raise InputError('a bound is a comparison, or several joined by and: "x + y <= 1".')
            if table in ("definitions", "outputs", "yields"):
                names[name] = term
    return terms


def _by_rows(columns: Sequence[Sequence[int]]) -> list[int]:
    return [term for row in zip(*columns, strict=True) for term in row]
