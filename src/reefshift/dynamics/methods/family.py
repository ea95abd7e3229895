"""A smooth model with every parameter fixed but one, and the boundaries on which its equilibria can lie.

A point is a row of the variables followed by that parameter's value.
"""

import itertools
from collections.abc import Mapping
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reefshift.core.arrays import Bools, Floats
from reefshift.core.progress import stop_if_cancelled
from reefshift.core.streams import generator
from reefshift.dynamics.smooth import Paths, SmoothModel, typical_sizes

Eigenvalues = NDArray[np.complex128]

MAX_FACES = 64
_PROBES = 4
_ALL_SUBSETS_UP_TO = 10


class Family:
    period = 0.0
    """The time in which seasons and repeated actions come round, if the family is their period map."""
    effort = 1.0
    """The share of the usual number of starts from which equilibria are sought."""
    stride = 1.0
    """How many times the usual length a step along the range is."""
    least_error = 0.0
    """In a special point's value, as a share of that value, from how the rates are worked out."""
    most_variables, most_faces = _ALL_SUBSETS_UP_TO, MAX_FACES

    def __init__(
        self,
        model: SmoothModel,
        values: Mapping[str, float],
        name: str | None = None,
        span: tuple[float, float] = (0.0, 0.0),
    ) -> None:
        """The parameter `name` runs over `span`, and the others stay at their `values`."""
        self.model, self.values, self.name = model, values, name
        self.low, self.high = span
        self.width = self.high - self.low
        self.start = model.initial(values)
        self.sizes = typical_sizes(self.start)
        self.signed = np.array([variable.signed for variable in model.variables])
        self.n = len(self.start)
        self._settings = model.settings(values)[None]
        self._varied = np.array([parameter.name == name for parameter in model.parameters])
        self._linearised = model.linearised(name)
        self.conserved = np.zeros((0, self.n))
        """Rows of weights whose sums over the variables never change, as S + I in an epidemic."""
        self._pull = np.zeros((self.n, self.n))
        self._started = np.array([variable.initial == name for variable in model.variables])
        self._hold_totals()

    def at(self, value: float) -> "Family":
        """The single model at one value of the parameter."""
        single = copy(self)
        single.low = single.high = value
        single.width, single.start = 0.0, self.starts(np.array([value]))[0]
        return single

    def with_draws(self, draws: Mapping[str, Floats]) -> "Family":
        """With other values of some parameters in each row of a batch. It can be linearised, and not run."""
        rows = len(next(iter(draws.values())))
        values = {name: np.full(rows, value) for name, value in self.values.items()} | dict(draws)
        drawn = copy(self)
        drawn._settings, drawn.start = self.model.settings(values), self.model.initial(values)
        return drawn

    def is_interior(self, value: float, slack: float) -> bool:
        """Clear of the range's ends. A switch is blurred, so a quota of almost nothing has points that mean nothing."""
        if self.model.switched:
            slack = max(slack, 1e-6 * self.width)
        return self.low + slack < value < self.high - slack

    def settings(self, values: Floats) -> Floats:
        return np.where(self._varied, values[:, None], self._settings)

    def starts(self, values: Floats) -> Floats:
        """The model's own start at each value, which may itself be a starting value."""
        return np.where(self._started, values[:, None], self.start)

    def points(self, states: Floats, values: Floats | float) -> Floats:
        return np.column_stack([states, np.broadcast_to(values, len(states))])

    def inside(self, points: Floats) -> Bools:
        return self.model.within_bounds(points[:, :-1], self.settings(points[:, -1]))

    def onto_totals(self, states: Floats, values: Floats) -> Floats:
        """The states, scaled so that each conserved total has its starting value. What is absent stays so."""
        weights = self.conserved
        for _ in range(60 if len(weights) else 0):
            miss = (self.starts(values) - states) @ weights.T
            if not (np.abs(miss) > 1e-13 * np.abs(states) @ np.abs(weights.T)).any():
                break
            room = np.nan_to_num(np.where(self.signed, self.sizes, np.abs(states)), posinf=0)
            pull = (np.linalg.pinv((weights * room[:, None]) @ weights.T) @ miss[..., None])[..., 0] @ weights
            states = states + room * np.where(self.signed, pull, pull.clip(-0.9, 9))
        return states

    def as_written(self, points: Floats) -> Floats:
        """Rates, Jacobian and derivative by the parameter, as `SmoothModel.linearised` gives them."""
        return self._linearised(points[:, :-1], self.settings(points[:, -1]))

    def linearise(self, points: Floats) -> Floats:
        """The same, with a pull to the starting value of any conserved total, which isolates the equilibria."""
        stop_if_cancelled()
        slopes = self.as_written(points)
        if len(self.conserved):
            slopes[:, :, 0] -= (points[:, :-1] - self.starts(points[:, -1])) @ self._pull.T
            slopes[:, :, -1] += self._pull @ self._started
            slopes[:, :, 1:-1] -= self._pull
        return slopes

    def exponents(self, jacobians: Floats) -> Eigenvalues:
        """The rates at which small disturbances grow and turn: the eigenvalues, or NaN where there are none."""
        finite = np.asarray(np.isfinite(jacobians).all(axis=(-2, -1)))[..., None]
        if jacobians.shape[-1] == 1:
            return np.where(finite, jacobians[..., 0], np.nan).astype(complex)
        eigenvalues = np.linalg.eigvals(np.where(finite[..., None], jacobians, 0))
        return np.where(finite, eigenvalues, np.nan).astype(complex)

    def measure(self, points: Floats) -> dict[str, Floats]:
        return self.model.measure(points[:, :-1], self.settings(points[:, -1]))

    def extremes(self, points: Floats) -> tuple[dict[str, Floats], dict[str, Floats]]:
        """Each output's lowest and highest values at each point."""
        return (outputs := self.measure(points)), outputs

    def face_of(self, zero: Bools) -> Bools:
        """In each row, the most of the `zero` variables that would stay at zero together."""
        absent = zero & ~self.signed
        if not absent.any():
            return absent
        while True:
            points = self._probes_on(absent)
            rates = self._rates(points).reshape(len(absent), _PROBES, self.n)
            staying = absent & (rates == 0).all(axis=1)
            if (staying == absent).all():
                return absent
            absent = staying

    @cached_property
    def faces(self) -> Bools:
        """Each set of variables that can be absent for good, the empty set included; the smallest first."""
        return self._find_faces()

    @cached_property
    def large(self) -> bool:
        """There are too many equilibria to seek them all, so the stable ones are sought by runs."""
        return self.n > self.most_variables or len(self.faces) > self.most_faces

    @cached_property
    def usual_rates(self) -> Floats:
        rates = np.abs(self.as_written(self._probes(33))[:, :, 0])
        return np.median(np.where(np.isfinite(rates), rates, 0), axis=0)

    @cached_property
    def horizon(self) -> float:
        """A time beyond any that matters. At rest, steps grow so fast that it costs little."""
        rates = np.abs(
            np.diag(self.as_written(self.points(self.sizes[None], (self.low + self.high) / 2))[0, :, 1:-1])
        )
        return 1e7 * max(self.model.duration, 1 / rates[rates > 1e-30].min(initial=np.inf))

    @cached_property
    def stays_positive(self) -> bool:
        """No abundance is seen to fall once it is zero, so a run that goes below zero does so by rounding."""
        points = np.tile(self._probes(32), (self.n, 1))
        points[:, :-1] *= 10 ** generator(0, "far probes").uniform(-3, 3, (len(points), self.n))
        rows, own = np.arange(len(points)), np.repeat(np.arange(self.n), 32)
        points[rows, own] = 0
        rates = np.concatenate([self.as_written(part)[:, :, 0] for part in np.array_split(points, self.n)])
        return not self.signed.any() and not (rates[rows, own] < 0).any()

    @cached_property
    def _deep(self) -> tuple[SmoothModel, Bools]:
        """Variables that can vanish only together, as the stages of an infection, are followed in logarithms."""
        alone = self.face_of(np.eye(self.n, dtype=bool)).diagonal()
        together = self.faces.any(axis=0) & ~alone & ~self.model.logged & self.stays_positive
        together &= together.sum() > 1
        return (self.model.deepened(together) if together.any() else self.model), together

    def integrate(
        self, states: Floats, values: Floats, duration: float, *, steps: int, **options: Any
    ) -> Paths:
        model, together = self._deep
        if together.any():
            fed = together & (states <= 0) & ~self.face_of(states <= 0)
            states = np.where(fed, 1e-7 * self.sizes, np.where(together, states.clip(0), states))
        return model.integrate(
            states, self.settings(values), duration, steps=steps, sizes=self.sizes, **options
        )

    def is_singular(self, absent: Bools) -> bool:
        """Whether the Jacobian is singular all over this face, so that no equilibrium there stands alone."""
        points, free = self._probes_on(absent[None]), ~absent
        blocks = (self.linearise(points)[:, :, 1:-1] * points[:, None, :-1])[:, free][:, :, free]
        if not (free.any() and np.isfinite(blocks).all()):
            return False
        for axis in (2, 1):
            blocks = blocks / np.abs(blocks).max(axis=axis, keepdims=True).clip(1e-300)
        return bool((np.linalg.matrix_rank(blocks, tol=1e-14) < free.sum()).all())

    def feels_parameter(self) -> bool:
        """By a slope, or else by a switch such as `(p > 0.5)`."""
        points = self._probes(64)
        here, elsewhere = (
            self.linearise(points),
            self.linearise(self.points(points[:, :-1], points[::-1, -1])),
        )
        return bool((here[:, :, -1] != 0).any() or (np.abs(here - elsewhere)[:, :, 0] > 0).any())

    def _rates(self, points: Floats) -> Floats:
        """A few at a time, since each comes with its Jacobian."""
        parts = np.array_split(points, 1 + len(points) * self.n**2 // 1_000_000)
        return np.vstack([self.linearise(part)[:, :, 0].copy() for part in parts])

    def _find_faces(self) -> Bools:
        if self.n <= _ALL_SUBSETS_UP_TO:
            subsets = np.array(list(itertools.product((False, True), repeat=self.n)))
        else:
            some = generator(0, "faces").random((1024, self.n)) < np.linspace(0, 1, 1024)[:, None]
            subsets = np.vstack([some, np.eye(self.n, dtype=bool), ~np.eye(self.n, dtype=bool)])
        faces = np.unique(self.face_of(subsets), axis=0)
        return faces[np.argsort(faces.sum(axis=1), kind="stable")]

    def _probes(self, count: int) -> Floats:
        """Points that are special in no way."""
        random = generator(0, "probes")
        states = self.sizes * 10 ** random.uniform(-1, 1, (count, self.n))
        return np.column_stack([states, random.uniform(self.low, self.high, count)])

    def _probes_on(self, absent: Bools) -> Floats:
        points = np.tile(self._probes(_PROBES), (len(absent), 1))
        points[:, :-1][np.repeat(absent, _PROBES, axis=0)] = 0
        return points

    def _changes(self) -> tuple[Floats, float]:
        """Rates at points that are special in no way, and a pull that is far stronger than any of them."""
        slopes = self.as_written(self._probes(4 * self.n + 16))
        slopes = slopes[np.isfinite(slopes[:, :, :-1]).all(axis=(1, 2))]
        return slopes[:, :, 0], 100 * (np.abs(np.linalg.eigvals(slopes[:, :, 1:-1])).max(initial=0) or 1)

    def _hold_totals(self) -> None:
        rates, pull = self._changes()
        if len(rates := rates[np.isfinite(rates).all(axis=1)]) < 2 * self.n + 4:
            return
        scales = np.abs(rates).max(axis=0)
        scales[scales == 0] = 1
        rates = rates / scales
        rates /= np.abs(rates).max(axis=1)[:, None].clip(1e-300)
        _, strengths, directions = np.linalg.svd(rates, full_matrices=False)
        totals = directions[strengths <= 1e-13 * strengths[0]]
        if not len(totals):
            return
        # The pull acts on the variables that are least often absent, so that boundaries stay boundaries.
        pivots: list[int] = []
        for column in np.argsort(self._find_faces().sum(axis=0), kind="stable"):
            if np.linalg.matrix_rank(totals[:, [*pivots, column]], tol=1e-8) > len(pivots):
                pivots.append(column)
        totals = np.linalg.solve(totals[:, pivots], totals)
        self.conserved = np.where(np.abs(totals) > 1e-10, totals, 0) * scales[pivots, None] / scales
        self._pull[pivots] = pull * self.conserved
