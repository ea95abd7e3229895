"""Size classes and growth (Marzloff 2012, section A.2.2)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit, ndtr

from reefshift.core.arrays import Floats, Ints

_NEGLIGIBLE = 1e-6  # a leap this unlikely lands in the class before, which keeps the matrix a narrow band
_SAME_SIZE = 1e-9  # mm; lets 41.2 + 7 × 4.12 count as 70.04
_STALLED = 1e-3  # the share of a class that outgrows it in a year
_LEAST_MORTALITY = 1e-9  # without any, there is no stable size distribution


@dataclass(frozen=True, eq=False)
class SizeClasses:
    sizes: Floats
    """The middle of each class, in mm. They are evenly spaced."""
    weights: Floats
    """Of one animal, in g."""
    transitions: Floats
    """`[to, from]`: the share of animals that make this move in a year. None shrinks."""

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def gains(self) -> Floats:
        """`[to, from]`: biomass arriving in a year for each gram in a smaller class (δ′ in Eq. A.3)."""
        return np.tril(self.transitions, -1) * self.weights[:, None] / self.weights

    @cached_property
    def leaving(self) -> Floats:
        """The share of each class that outgrows it in a year."""
        return np.tril(self.transitions, -1).sum(axis=0)

    def first_from(self, size: Floats | float) -> Ints:
        """The first class of at least this size, or one past the last."""
        return self._classes_under(np.asarray(size) - _SAME_SIZE)

    def first_over(self, size: Floats | float) -> Ints:
        return self._classes_under(np.asarray(size) + _SAME_SIZE)

    def _classes_under(self, size: Floats) -> Ints:
        widths = (size - self.sizes[0]) / (self.sizes[1] - self.sizes[0])
        return np.minimum(np.maximum(np.ceil(widths), 0), len(self)).astype(np.int64)

    @property
    def largest_reached(self) -> float:
        """The size past which hardly any animal grows."""
        return float(self.sizes[np.argmax(self.leaving < _STALLED)])

    def steady(self, mortality: Floats, pace: Floats | float = 1.0) -> Floats:
        """The biomass (class, run) that a gram of recruits a year keeps up. `mortality` may differ by class."""
        from reefshift.reef.triton.steady import steady

        runs = mortality.shape[-1]
        losses = np.maximum(mortality, _LEAST_MORTALITY) + pace * self.leaving[:, None]
        return steady(self.gains, losses, np.full(runs, pace, dtype=float))

    def stable_shares(self, mortality: Floats, pace: Floats | float = 1.0) -> Floats:
        """Biomass shares (class, run) at which steady recruitment balances growth and natural deaths."""
        biomass = self.steady(mortality, pace)
        return biomass / total(biomass)


def total(by_class: Floats) -> Floats:
    """The sum over classes, added in the same order for a batch of one run as for a batch of many."""
    return np.add.accumulate(by_class)[-1] if by_class.shape[1] == 1 else by_class.sum(axis=0)


def transitions(sizes: Floats, increment: Floats, spread: Floats) -> Floats:
    """Eq. A.5, for a normal yearly increment. The last class keeps what outgrows it."""
    edges = (sizes[1:] + sizes[:-1]) / 2
    beyond = ndtr((sizes + np.maximum(increment, 0) - edges[:, None]) / np.maximum(spread, _SAME_SIZE))
    beyond[beyond < _NEGLIGIBLE] = 0
    beyond[edges[:, None] < sizes] = 1
    return -np.diff(beyond, axis=0, prepend=1, append=0) + 0.0


def mean_keeping_transitions(sizes: Floats, increment: Floats, spread: Floats) -> Floats:
    """Our own. Eq. A.5 rounds each animal to the nearest class, so growth of under half a class is lost.

    Here an animal is shared between the two classes about its new size, which keeps the mean increment.
    """
    width, mean, spread = sizes[1] - sizes[0], np.maximum(increment, 0), np.maximum(spread, _SAME_SIZE)

    def excess(over: Floats | float) -> Floats:
        """The expected part of the increment that lies beyond `over`."""
        z = np.clip((mean - over) / spread, -40, 40)
        return (mean - over) * ndtr(z) + spread * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)

    ahead = sizes[:-1, None] - sizes
    beyond = (excess(ahead) - excess(ahead + width)) / width
    beyond *= mean / excess(0.0)  # none shrinks, so those that grow must grow the less
    beyond[beyond < _NEGLIGIBLE] = 0
    beyond[ahead < -width / 2] = 1
    return np.maximum(-np.diff(np.minimum(beyond, 1), axis=0, prepend=1, append=0), 0)


def inverse_logistic(sizes: Floats, size_50: float, size_95: float) -> Floats:
    """Eq. A.6 and A.7: the share of the greatest increment, and of its spread, at each size."""
    return expit(-np.log(19) * (sizes - size_50) / (size_95 - size_50))


def von_bertalanffy(sizes: Floats, asymptote: float, rate: float) -> Floats:
    """The mean increment in a year."""
    return np.maximum(asymptote - sizes, 0) * -np.expm1(-rate)
