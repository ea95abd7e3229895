"""The seam for models with smooth equations, which also give their Jacobian and so their equilibria.

Here a batch is an array with one row a run: `states` has a column for each variable, and `settings`
one for each parameter, both in the order of the model's declaration.
"""

from abc import abstractmethod
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from reefshift.core.arrays import Bools, Floats, Ints
from reefshift.core.model import Model

Linearised = Callable[[Floats, Floats], Floats]
"""From states and settings to an array shaped (run, equation, column). The columns are the rate of
change, its derivative by each variable (the Jacobian), and its derivative by one parameter."""


@dataclass(frozen=True)
class Variable:
    name: str
    label: str
    unit: str = ""
    signed: bool = False
    """It may be negative, as an abundance may not."""

    @property
    def initial(self) -> str:
        """The parameter that holds its starting value."""
        return f"initial_{self.name}"


@dataclass(frozen=True)
class Paths:
    """Where a batch of runs went. One that stopped short holds the last state it reached."""

    final: Floats
    arrived: Bools
    """It reached the end of the time asked for."""
    out_of_steps: Bools
    """It used up its steps. A run that neither arrived nor did this has blown up."""
    lowest: Floats
    highest: Floats
    turns: Ints
    """How often each variable turned from rising to falling or back."""
    series: Floats
    """The states at evenly spaced times, shaped (run, time, variable)."""
    time: Floats
    """When it stopped."""
    first: Floats
    """When each watched condition first held, or NaN, shaped (run, condition)."""
    trail: Floats
    """On request, the state and the time after each step, or NaN where it was taken again."""
    means: Floats
    """On request, the means of some quantities over the last part of the run, shaped (run, quantity)."""
    laps: Floats
    """On request, the state at the end of each lap of the same stops, shaped (run, lap, variable)."""

    def replace_runs(self, rows: Bools, new: "Paths", chosen: Bools | slice = slice(None)) -> None:
        """Put the `chosen` runs of `new` in place of these `rows`."""
        for name, array in vars(new).items():
            getattr(self, name)[rows] = array[chosen]


class SmoothModel(Model):
    """Ordinary differential equations. But for `run`, the methods leave out any noise."""

    variables: tuple[Variable, ...]
    duration: float
    """How long `run` runs."""
    bounds: tuple[str, ...] = ()
    """The names of any bounds on the state."""
    timed = False
    """The rates depend on time itself, which may then follow the parameters as a last column of `settings`."""
    noisy = False
    switched = False
    """A rate compares the state with a threshold."""

    @abstractmethod
    def linearised(self, by: str | None = None) -> Linearised:
        """The rates and their exact derivatives, the last of them by the parameter `by`."""

    @abstractmethod
    def integrate(
        self, states: Floats, settings: Floats, duration: float, *, steps: int, sizes: Floats | None = None,
        times: int = 0, tolerance: float = 1e-6, trail: bool = False,
    ) -> Paths:  # fmt: skip
        """Integrate for `duration`, or for `steps` steps if those run out first.

        `sizes` are the variables' typical sizes, by default their starting values. The state is kept at
        `times` even times.
        """

    @abstractmethod
    def measure(self, states: Floats, settings: Floats) -> dict[str, Floats]:
        """Every output that depends on the state alone."""

    @property
    @abstractmethod
    def logged(self) -> Bools:
        """The variables that `integrate` follows in logarithms, and so to any depth."""

    @abstractmethod
    def deepened(self, which: Bools) -> "SmoothModel":
        """The model with these variables logged too. One that starts at zero then stays there."""

    def varying(self, names: Collection[str]) -> "SmoothModel":
        """The model for an analysis in which these parameters move."""
        return self

    @property
    def shares(self) -> list[Variable]:
        """The variables that add to a whole, where the equations keep that total and no other."""
        return []

    def jumps(self, path: Floats, settings: Floats) -> bool:
        """Whether a rate jumps somewhere along these states."""
        return False

    def uses(self, name: str) -> bool:
        """Whether a parameter appears in the rates."""
        return True

    def within_bounds(self, states: Floats, settings: Floats) -> Bools:
        return np.ones(len(states), dtype=bool)

    def regimes(self, states: Floats, settings: Floats) -> list[str] | None:
        """A name for each state, such as kelp or barren, if the model has such names."""
        return None

    def settings(self, values: Mapping[str, ArrayLike]) -> Floats:
        return np.stack([np.asarray(values[p.name], dtype=float) for p in self.parameters], axis=-1)

    def initial(self, values: Mapping[str, ArrayLike]) -> Floats:
        return np.stack([np.asarray(values[v.initial], dtype=float) for v in self.variables], axis=-1)


def typical_sizes(states: Floats) -> Floats:
    """Each variable's magnitude. One that is zero takes the least of the others', or 1."""
    sizes = np.abs(states)
    least = np.min(sizes, axis=-1, keepdims=True, where=sizes > 0, initial=np.inf)
    return np.where(sizes > 0, sizes, np.where(np.isfinite(least), least, 1.0))
