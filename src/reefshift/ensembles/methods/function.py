"""A plain Python function on the model seam."""

import inspect
import math
from collections.abc import Callable, Collection, Mapping
from contextlib import nullcontext
from typing import Any

import numpy as np

from reefshift.core.errors import InputError, quote, suggest
from reefshift.core.model import Distributions, Model, Output, Parameter, Runs, Values
from reefshift.core.progress import stop_if_cancelled
from reefshift.core.streams import Streams, generator
from reefshift.ensembles.methods import global_random

MAX_OUTPUTS = 100
_RANDOM = "rng"
_FAILURES = (ArithmeticError, ValueError)
_NOT_WHOLE = (TypeError, LookupError)  # what a fraction raises as a count or an index
_PROBES, _MOST_PROBES = 10, 2000  # points at which it must work, and points to try


class FunctionModel(Model):
    """Calls `function` once a run, with a number for each parameter.

    They go in by name or, to a function of one other argument, as one array. An argument `rng` gets
    the run's own `numpy.random.Generator`. The function returns a number, a sequence or a dict of
    numbers. A run fails if it gives no finite number, or raises an arithmetic or value error.

    It is first tried at a few points, to learn its outputs, which arguments must be whole numbers,
    and whether it draws random numbers of its own. `integers` are those that the user wrote as such.
    """

    batch_size = 256
    time_unit = ""

    def __init__(
        self, function: Callable[..., Any], known: Distributions, integers: Collection[str] = ()
    ) -> None:
        self.function, self.title = function, getattr(function, "__name__", "function").strip("<>")
        self._random, self._as_array = _convention(function, list(known))
        self.parameters = tuple(
            Parameter(name, name, "", given.median, given, (-math.inf, math.inf), source="Set for this run")
            for name, given in known.items()
        )
        self._integers, self._rounded = frozenset(integers), frozenset[str]()
        self._seeds_globals = False
        with np.errstate(all="ignore"), global_random.borrowed():
            rows, names = self._working_points(known)
            for place, name in enumerate(known):
                if name in self._integers - self._rounded:  # a study may move it, as elasticity does
                    moved = [value + 0.25 * (column == place) for column, value in enumerate(rows[0])]
                    if not self._takes(moved, self._rounded):
                        self._rounded |= {name}
            noisy = self._differs(rows) or self._moves_globals(rows)
            self._seeds_globals = noisy
            self.repeatable = not (noisy and self._differs(rows))
        self.outputs = tuple(Output(name, name, "", "state") for name in names)

    def notes(self, varied: Collection[str]) -> list[str]:
        """What the user should know of how it is called, in a study that varies these parameters."""
        notes = []
        if rounded := sorted(self._rounded.intersection(varied)):
            notes.append(f"{self.title} needs whole numbers for {', '.join(rounded)}, so they are rounded.")
        if not self.repeatable:
            notes.append(
                f"{self.title} is noisy: it gives different answers to the same arguments, whatever the seed. So "
                "this result cannot be repeated, and noise can pass for an effect. Add an argument named rng, and "
                "draw its random numbers from that."
            )
        elif self._seeds_globals:
            notes.append(
                f"{self.title} is noisy: it draws from numpy.random or random, so these are seeded for each run. "
                "To run on several threads, add an argument named rng and draw from that."
            )
        return notes

    def run(self, values: Values, streams: Streams, *, series: bool = False) -> Runs:
        rows = np.array([values[p.name] for p in self.parameters]).T.tolist()
        draws = streams.uniform("function")[0] if self._random or self._seeds_globals else np.zeros(len(rows))
        names = [output.name for output in self.outputs]
        found = np.full((len(names), len(rows)), np.nan)
        with np.errstate(all="ignore"), global_random.borrowed() if self._seeds_globals else nullcontext():
            for run, (row, draw) in enumerate(zip(rows, draws, strict=True)):
                stop_if_cancelled()
                if (given := self._attempt(row, draw)) is None:
                    continue
                if given.keys() != set(names):
                    raise InputError(f"{self.title} does not always return the same outputs. Make it do so.")
                found[:, run] = [given[name] for name in names]
        failed = ~(np.abs(found) < 1e150).all(axis=0)
        return Runs(dict(zip(names, np.where(failed, np.nan, found), strict=True)), failed)

    def _working_points(self, known: Distributions) -> tuple[list[list[float]], list[str]]:
        """Some sets at which it raises no error, the medians first if they will do, and its outputs' names."""
        shares = generator(0, "probes").random((len(known), _MOST_PROBES))
        shares[:, 0] = 0.5
        tried = np.array([k.quantile(s) for k, s in zip(known.values(), shares, strict=True)]).T.tolist()
        rows, names, fault = list[list[float]](), list[str](), None
        for count, row in enumerate(tried):
            try:
                given = self._call_rounding(row, known)
                names = names or list(given)
                rows.append(row)
            except InputError:
                raise
            except _FAILURES as error:
                fault = fault or error
            if len(rows) == _PROBES or (rows and count >= 4 * _PROBES):
                break
        if not rows:
            raise InputError(
                f"{self.title} failed at all {len(tried):,} points tried, first with {quote(fault)}. "
                "Check the ranges."
            ) from fault
        return rows, names

    def _call_rounding(self, row: list[float], known: Distributions) -> dict[str, float]:
        """If it cannot take a fraction, find the fewest arguments to round among those given in whole numbers."""
        try:
            return self._call(row, 0.5)
        except _NOT_WHOLE:
            before = self._rounded
            whole = [n for n, k in known.items() if float(k.low).is_integer() and float(k.high).is_integer()]
            if not self._takes(row, before | set(whole)):
                self._rounded = before
                raise
        needed = before | set(whole)
        for name in whole:
            needed -= {name} if name not in before and self._takes(row, needed - {name}) else set()
        self._rounded = needed
        return self._call(row, 0.5)

    def _takes(self, row: list[float], rounded: frozenset[str]) -> bool:
        self._rounded = rounded
        try:
            self._attempt(row, 0.5)
        except _NOT_WHOLE:
            return False
        return True

    def _differs(self, rows: list[list[float]]) -> bool:
        def same(a: Mapping[str, float] | None, b: Mapping[str, float] | None) -> bool:
            if a is None or b is None or a.keys() != b.keys():
                return a is b
            return bool(np.allclose([a[k] for k in a], [b[k] for k in a], rtol=1e-9, atol=0, equal_nan=True))

        return not all(same(self._attempt(row, 0.5), self._attempt(row, 0.5)) for row in rows)

    def _moves_globals(self, rows: list[list[float]]) -> bool:
        """A rare random event may not have shown in the answers. A function that seeds itself ends alike."""
        ends = []
        for seed in (1, 2):
            global_random.seed(seed)
            untouched = global_random.next_draws()
            global_random.seed(seed)
            for row in rows[:3]:
                self._attempt(row, 0.5)
            ends.append(
                [
                    None if now == then else now
                    for now, then in zip(global_random.next_draws(), untouched, strict=True)
                ]
            )
        return ends[0] != ends[1]

    def _attempt(self, row: list[float], draw: float) -> dict[str, float] | None:
        try:
            return self._call(row, draw)
        except InputError:
            raise
        except _FAILURES:
            return None

    def _call(self, row: list[float], draw: float) -> dict[str, float]:
        extra = {_RANDOM: np.random.default_rng(int(draw * 2**53))} if self._random else {}
        if self._seeds_globals:
            global_random.seed(int(draw * 2**32))
        if self._as_array:
            return self._named(self.function(np.array(row), **extra))
        named: dict[str, float] = {p.name: value for p, value in zip(self.parameters, row, strict=True)}
        for name in self._integers | self._rounded:
            if name in self._rounded or named[name].is_integer():
                named[name] = round(named[name])
        return self._named(self.function(**named, **extra))

    def _named(self, returned: Any) -> dict[str, float]:
        if isinstance(returned, float):
            return {"value": returned}
        try:
            if isinstance(returned, Mapping):
                named = {str(name): _real(value) for name, value in returned.items()}
            elif np.ndim(returned) == 0:
                named = {"value": _real(returned)}
            else:
                names = getattr(returned, "_fields", None) or [f"value_{i}" for i in range(len(returned))]
                named = dict(zip(names, map(_real, returned), strict=True))
        except (TypeError, ValueError):
            named = {}
        if not 0 < len(named) <= MAX_OUTPUTS:
            raise InputError(
                f"{self.title} returned {quote(returned)}. Return a number, or a list or dict of up to "
                f"{MAX_OUTPUTS} numbers."
            )
        return named


def _real(value: Any) -> float:
    """Python gives a complex number for a root of a negative one, which is a failed run."""
    return math.nan if isinstance(value, complex) else float(value)


def _convention(function: Callable[..., Any], names: list[str]) -> tuple[bool, bool]:
    """Whether the function takes `rng`, and whether it takes its parameters as one array."""
    if not names:
        raise InputError("The function's parameters are not given. Add parameters={'a': (low, high), ...}.")
    try:
        signature = inspect.signature(function)
    except ValueError:
        raise InputError(f"The arguments of {quote(function)} cannot be read. Wrap it in a def.") from None
    arguments = {name: given for name, given in signature.parameters.items() if name != _RANDOM}
    random = _RANDOM in signature.parameters
    named = {name: a for name, a in arguments.items() if a.kind not in (a.VAR_POSITIONAL, a.VAR_KEYWORD)}
    needed = [name for name, argument in named.items() if argument.default is argument.empty]
    if len(needed) == 1 and len(names) > 1 and not named.keys() & set(names):
        return random, True
    if not any(argument.kind is argument.VAR_KEYWORD for argument in arguments.values()):
        for name in names:
            if name not in named:
                raise InputError(f"The function has no argument {quote(name)}. {suggest(name, named)}")
    for name in needed:
        if name not in names:
            raise InputError(f"The function needs {quote(name)}. Give it a value or a range in `parameters`.")
    return random, False
