"""The seam between models and analyses.

A model declares its parameters and outputs, and runs a batch of parameter sets. Validation, `init`,
labels and every analysis read that declaration and nothing else.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol, runtime_checkable

from reefshift.core.arrays import Bools, Floats
from reefshift.core.distributions import Distribution, Fixed, parse_distribution
from reefshift.core.errors import InputError, check_choice
from reefshift.core.streams import Streams

Values = Mapping[str, Floats]
"""Parameter sets: for each parameter, one value a run."""

Distributions = Mapping[str, Distribution]


def listed(settings: Distributions) -> str:
    return ", ".join(f"{name.replace('_', ' ')} {known}" for name, known in settings.items())


@dataclass(frozen=True)
class Parameter:
    name: str
    label: str
    """A few words in lower case, for axes and tables."""
    unit: str
    value: float
    """The best estimate, for analyses at a single point."""
    spread: Distribution | None = None
    """What an ensemble draws from, if not `value`."""
    limits: tuple[float, float] = (0.0, math.inf)
    """The values that make sense, ends included."""
    meaning: str = ""
    symbol: str = ""
    """The paper's symbol."""
    source: str = ""
    lever: bool = False
    """Set by managers, where the others are uncertain."""
    assumed: bool = False
    """Our assumption, where the source gives no value."""

    @property
    def default(self) -> Distribution:
        return self.spread.within(*self.limits) if self.spread else Fixed(self.value)

    def accept(self, written: object) -> Distribution:
        """The distribution that a user wrote, if it is within this parameter's limits."""
        low, high = self.limits
        distribution = parse_distribution(written).within(low, high)
        if distribution.low == math.inf and self.value != math.inf:
            raise InputError("it cannot be infinite. Give a finite number.")
        if distribution.low < low or distribution.high > high:
            span = f"{low:g} or more" if high == math.inf else f"from {low:g} to {high:g}"
            raise InputError(f"{distribution} is out of bounds. Keep it {span}.")
        return distribution


@dataclass(frozen=True)
class Output:
    """One number from each run.

    A `state` is part of the final community state, and so of its principal components. An `event`
    is 1 where it happened and 0 where not. A `time` is NaN where the event never came.
    """

    name: str
    label: str
    unit: str
    kind: Literal["state", "event", "time", "other"] = "other"


@dataclass(frozen=True)
class Runs:
    """What a batch of runs gave. A failed run keeps its row, with NaN in every output."""

    outputs: dict[str, Floats]
    failed: Bools
    times: Floats | None = None
    series: dict[str, Floats] = field(default_factory=dict)
    """On request, outputs through time, each shaped (time, run)."""
    remarks: dict[str, Bools] = field(default_factory=dict)
    """The runs in which something happened that a reader must know, by kind and name: `ran_out.N`."""


class Model(ABC):
    """A model is immutable, can be pickled, and may be run from several threads at once."""

    title: str
    parameters: tuple[Parameter, ...]
    outputs: tuple[Output, ...]
    starts: Mapping[str, Distributions] = {}
    """Named starts, the default first. Each sets the parameters that hold the initial state."""
    carried: Any = None
    """Labelled data that its scenario cannot hold as text, such as a fit, and so every result of it holds."""
    caveats: tuple[str, ...] = ()
    """What a reader must know: rebuilt equations, assumed values, what is left out."""
    outcomes: tuple[str, ...] = ()
    """The event outputs that are unwanted ends. The first is the risk."""
    yields: tuple[str, ...] = ()
    """The outputs that are catches."""
    time_unit: str = "year"
    repeatable: bool = True
    """False if it has random events that `streams` do not decide, so that no two runs can share them."""
    batch_size: int = 1024
    """Runs in one task: a fraction of a second's work, or one run if that takes longer."""
    default_runs: int = 8000
    max_runs: int = 10_000_000

    @abstractmethod
    def run(self, values: Values, streams: Streams, *, series: bool = False) -> Runs:
        """Run each parameter set. A run's result must not depend on the others in its batch."""

    def check(self, distributions: Distributions) -> None:  # noqa: B027
        """Raise `InputError` if parameters that are each valid conflict with one another."""

    def cautions(self, distributions: Distributions) -> list[str]:
        """Warnings of values that are valid, but will not do what they seem to."""
        return []

    def under(self, settings: Distributions) -> "Model":
        """The model to run when `settings` hold throughout. One with a schedule of its own drops it for these."""
        return self

    def shortened(self, years: int) -> "Model | None":
        """The model with runs that end after so many years, if they are longer and it can tell."""
        return None

    def other_responses(self) -> dict[str, tuple["Model", Distributions]]:
        """By Holling type, this model with that form of predation and the parameters that go with it."""
        return {}

    @property
    def managed(self) -> tuple[str, ...]:
        """The parameters that people decide, and so that a history can set."""
        return tuple(parameter.name for parameter in self.parameters if parameter.lever)

    def parameter(self, name: str) -> Parameter:
        declared = {parameter.name: parameter for parameter in self.parameters}
        return declared[check_choice("parameter", name, declared)]

    def output(self, name: str) -> Output:
        declared = {output.name: output for output in self.outputs}
        return declared[check_choice("output", name, declared)]


@runtime_checkable
class Resumable(Protocol):
    """A model whose runs can stop, take other parameter values and go on. Its state is opaque."""

    def begin(self, values: Values) -> Any:
        """The state at time zero."""

    def advance(
        self, state: Any, values: Values, streams: Streams, years: int, *, series: bool = False
    ) -> tuple[Any, Runs]:
        """The state `years` later, and the outputs as if the runs ended there. `state` is left as it was."""
