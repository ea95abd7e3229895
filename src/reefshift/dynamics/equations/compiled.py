"""From the text of a model to its terms, and to the tapes that work them out."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from reefshift.core.arrays import Bools
from reefshift.core.errors import InputError
from reefshift.dynamics.equations import forcing
from reefshift.dynamics.equations.conditions import Space, comparisons, is_condition, margins
from reefshift.dynamics.equations.dense import NO_WATCH, Watch
from reefshift.dynamics.equations.noise_step import Stepper, stepper
from reefshift.dynamics.equations.parse import parse
from reefshift.dynamics.equations.removable import mended
from reefshift.dynamics.equations.rosenbrock import System
from reefshift.dynamics.equations.tape import Tape, record
from reefshift.dynamics.equations.terms import ZERO, Graph, Op
from reefshift.dynamics.equations.totals import keeping, kept_totals
from reefshift.dynamics.smooth import Variable, typical_sizes

MAX_TERMS = 20_000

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
        terms = _read(text, graph, {"t": space.clock} | dict(zip(self.columns, inputs, strict=False)), at)

        written = [terms["equations"][v.name] for v in variables]
        self.switches = self._tape(
            sorted(graph.depending(written, space.states) & {*comparisons(graph, written)})
        )
        self.rates = mended(space, space.softened(written))
        self.noise = space.softened([terms["noise"].get(v.name, ZERO) for v in variables])
        self._parts = set(graph.needed([*self.rates, *self.noise]))
        free = [i for i, v in enumerate(variables) if not v.signed and self.noise[i] == ZERO]
        self.totals = [
            total
            for total in kept_totals(space, self.rates, starts, np.array([*parameters.values()]), free)
            if total.parameter is None or [*parameters][total.parameter] not in unsettled
        ]
        initial = [inputs[self.columns.index(v.initial)] for v in variables]
        for total in self.totals:
            self.rates = keeping(space, self.rates, total, initial)
        self.jacobian = [graph.derivatives(self.rates, state) for state in space.states]
        self.margins = [
            (name, m) for name, term in terms["bounds"].items() for m in margins(graph, term) or ()
        ]

        # A stock goes no lower than zero, so to ask for less is to ask whether it has run out.
        stocks = [x for x, stock in zip(space.states, (starts > 0) & ~self.signed, strict=True) if stock]
        empty = {graph.apply(Op.GREATER, ZERO, x): graph.apply(Op.ABOVE, ZERO, x) for x in stocks}
        self.events, ends = (
            graph.substituted([*terms[key].values()], empty) for key in ("events", "outcomes")
        )
        amounts = space.softened([*space.states, *terms["outputs"].values(), *terms["yields"].values()])
        self.measured = [*(v.name for v in variables), *text.outputs, *text.yields, *text.outcomes]
        self.measures = self._tape([*amounts, *ends])

        beyond = [graph.apply(Op.GREATER, graph.negative(m), space.band(m)) for _, m in self.margins]
        watched = [*self.events, *beyond]
        self.beyond, self.noise_sizes = self._tape(beyond), self._tape(self.noise)
        self.watch = (
            Watch(self._tape([*watched, *comparisons(graph, watched)]), len(watched)) if watched else NO_WATCH
        )
        self.marks = self._tape(forcing.marks(space, [*self.rates, *self.noise, *self.events]))
        self.forcings = self._tape(forcing.forcings(space, [*self.rates, *self.noise]))
        self.system = self._for_integrating(space, self.rates)

    @property
    def timed(self) -> bool:
        return self.space.clock in self._parts

    def uses(self, name: str) -> bool:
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
    for table in ("definitions", "equations", "outputs", "yields", "noise", "events", "outcomes", "bounds"):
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
