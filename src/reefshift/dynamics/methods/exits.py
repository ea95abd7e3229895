"""The mean time until noise first carries a state out of its basin."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.special import logsumexp

from reefshift.core.arrays import Bools, Floats
from reefshift.core.streams import generator
from reefshift.dynamics.equations.model import EquationModel
from reefshift.dynamics.equations.noise import PARTS
from reefshift.dynamics.methods.attractors import Attractor
from reefshift.dynamics.methods.destinations import Destinations
from reefshift.dynamics.methods.family import Family

EXITS = 6000
_LOOKS = 6_000_000  # at the runs' states, in all, on a model with two variables
_WAVE, _COARSE = 500, 4
_GRID = 20_000


class Exit(NamedTuple):
    time: float
    low: float
    high: float
    """With `low`, a 95% interval for the error of simulating. If no run left, only `low` is known."""


def exit_time(
    destinations: Destinations, home: Attractor, unstable: Floats, box: Floats, safe: float, seed: int
) -> Exit:
    """`unstable` has the other equilibria, and no shock of under `safe` times the `box` is known to tip the state."""
    family = destinations.family
    assert isinstance(family.model, EquationModel)
    if not family.model.noise_sizes(home.path, family.settings(np.full(len(home.path), home.value))).any():
        return Exit(np.inf, np.inf, np.inf)
    if family.n == 1:
        time = _by_quadrature(family, family.model, home, unstable[:, 0], box[0])
        return Exit(time, time, time)
    return _Simulation(destinations, family.model, home, unstable, box, safe, seed).run()


def _by_quadrature(
    family: Family, model: EquationModel, home: Attractor, ridges: Floats, box: float
) -> float:
    """The integral of Green's function against the speed measure, in logarithms since it may be vast."""
    x, settings, sides = home.state[0], family.settings(np.full(_GRID, home.value)), []
    if x == 0 and not family.signed[0]:
        return np.inf  # nothing flows in, so zero holds it
    for way in (-1, 1):
        ahead = ridges[((ridges - x) * way > 0) & ((ridges != 0) | family.signed[0])]
        floor = way < 0 and not len(ahead) and not family.signed[0]
        end = ahead[np.abs(ahead - x).argmin()] if len(ahead) else 0.0 if floor else x + way * 200 * box
        shares = np.linspace(0, 1, _GRID + 1)
        shares = shares**3 / (shares**3 + (1 - shares) ** 3)  # close together at both ends
        middles, widths = x + (end - x) * (shares[1:] + shares[:-1]) / 2, abs(end - x) * np.diff(shares)
        points = family.points(middles[:, None], home.value)
        rates, variances = (
            family.as_written(points)[:, 0, 0],
            model.noise_sizes(points[:, :1], settings)[:, 0] ** 2,
        )
        rises = way * 2 * rates / variances * widths
        potential = np.cumsum(rises) - rises / 2
        usable = np.logical_and.accumulate(family.inside(points) & np.isfinite(potential) & (widths > 0))
        usable[-20:] = False  # where rounding blurs the end
        absorbs = bool(len(ahead)) or (floor and _zero_absorbs(family, model))
        sides.append((potential[usable], np.log(widths[usable]), variances[usable], absorbs and usable[-100]))
    if not any(absorbs for *_, absorbs in sides):
        return np.inf
    # With S the scale measure from here to an end, and I the integral of the speed measure times the share of S
    # that is still to go, the time is (I₁ + I₂) / (1/S₁ + 1/S₂). An end that reflects has an infinite S.
    integrals: list[float] = []
    conductances: list[float] = []
    for potential, widths, variances, absorbs in sides:
        speed = np.log(2 / variances) + potential + widths
        if absorbs:
            to_go = np.logaddexp.accumulate((widths - potential)[::-1])[::-1]
            speed, conductances = speed + to_go - to_go[0], [*conductances, -to_go[0]]
        integrals.append(logsumexp(speed) if len(speed) else -np.inf)
    return float(np.exp(logsumexp(integrals) - logsumexp(conductances)))


def _zero_absorbs(family: Family, model: EquationModel) -> bool:
    """Nothing flows in at zero, and the noise does not fade so fast that zero is never reached."""
    points = family.points(family.sizes * np.array([[0], [1e-14], [1e-12]]), family.low)
    near, far = np.abs(model.noise_sizes(points[1:, :1], family.settings(points[1:, -1]))[:, 0])
    inflow = family.as_written(points[:1])[0, 0, 0]
    return bool(inflow < 0 or (not inflow > 0 and near > 0.02 * far))


class _Simulation:
    """A run has left once the model without noise would no longer bring it home."""

    def __init__(
        self,
        destinations: Destinations,
        model: EquationModel,
        home: Attractor,
        unstable: Floats,
        box: Floats,
        safe: float,
        seed: int,
    ) -> None:
        family = self.family = destinations.family
        self.destinations = Destinations(
            family, home.value, [home, *(p for p in destinations.places if p is not home)]
        )
        self.model, self.home, self.box, self.random = model, home, box, generator(seed, "exits")
        paths = [place.path / box for place in self.destinations.places if place.kind.attracts]
        self.trees = [KDTree(path) for path in paths]
        self.radii = [
            0.3
            * min(tree.query(np.vstack([unstable / box, *paths[:k], *paths[k + 1 :]]))[0].min(initial=1), cap)
            for k, (tree, cap) in enumerate(zip(self.trees, [safe, *[0.05] * len(paths)], strict=False))
        ]
        jacobian = np.nan_to_num(family.as_written(family.points(home.state[None], home.value))[0, :, 1:-1])
        values = np.linalg.eigvals(jacobian)
        slowest = abs(values[values.real.argmax()]) if np.isnan(home.period) else 2 * np.pi / home.period
        self.scale = 1 / slowest if slowest else model.duration
        self.left = _LOOKS / (family.n / 2) ** 2 / (1 if len(home.path) == 1 else 3)

    def run(self) -> Exit:
        interval, whole = 0.05 * self.scale, self.left
        for _ in range(3):  # strong noise needs closer looks
            waves = [self._wave(interval, whole / 8)]
            if (looks := waves[0][0, 0].sum() / max(waves[0][1, 0].sum(), 1)) > 100:
                break
            interval *= max(looks, 1) / 200
        while self.left > 0 and 0 < sum(wave[1, 1].sum() for wave in waves) < EXITS:
            waves.append(self._wave(interval, self.left))
        times, ended = np.concatenate(waves, axis=-1)
        if ended[1].sum() < 3:
            return Exit(np.nan, times[0].sum() * interval / (3 + 2 * ended[0].sum()), np.nan)
        # Looking now and then finds an exit late, by an amount that goes as the root of the interval.
        means = times.sum(axis=1) / ended.sum(axis=1)
        fine, coarse = (times - means[:, None] * ended) / times.sum(axis=1, keepdims=True)
        time = max(2 * means[0] - means[1], means[0] / 2)
        time, error = time * interval, np.linalg.norm(2 * means[0] * fine - means[1] * coarse) / time
        return Exit(time, time * np.exp(-1.96 * error), time * np.exp(1.96 * error))

    def _wave(self, interval: float, allowed: float) -> Floats:
        """For how many looks each run stayed, and whether it left: at every look, and at every fourth."""
        states = self.home.path[self.random.integers(len(self.home.path), size=_WAVE)]
        times, ended, going = np.zeros((2, _WAVE)), np.zeros((2, _WAVE), dtype=bool), np.arange(_WAVE)
        stop = self.left - allowed
        while len(going) and self.left > stop:
            settings = self.family.settings(np.full(len(going), self.home.value))
            keys = self.random.integers(2**53, size=len(going))
            series = self.model.noisy_paths(states, settings, PARTS * interval, keys)[:, 1:]
            away = np.zeros(series.shape[:2], dtype=bool)
            for first in range(0, PARTS, 40):
                rows = ~away[:, _COARSE - 1 :: _COARSE].any(axis=1)
                part = series[rows, first : first + 40]
                away[rows, first : first + 40] = self._away(part.reshape(-1, self.family.n)).reshape(-1, 40)
                self.left -= 40 * rows.sum() + 200
            for k, every in enumerate((1, _COARSE)):
                seen, open_ = away[:, every - 1 :: every], ~ended[k, going]
                times[k, going] += open_ * np.where(
                    seen.any(axis=1), (seen.argmax(axis=1) + 1) * every, PARTS
                )
                ended[k, going] |= seen.any(axis=1)
            states, going = series[~ended[1, going], -1], going[~ended[1, going]]
        return np.array([times, ended])

    def _away(self, states: Floats) -> Bools:
        family, value = self.family, self.home.value
        away = np.asarray(~np.isfinite(states).all(axis=1))
        lacking = (states == 0) & (self.home.extent[1] > 0)
        if (some := lacking.any(axis=1)).any():
            patterns, which = np.unique(states[some] == 0, axis=0, return_inverse=True)
            away[some] |= (family.face_of(patterns)[which.ravel()] & lacking[some]).any(axis=1)
        open_, states = np.flatnonzero(~away), states[~away]
        for duration in (0, 2, 4, 8, 16, 32):
            if duration and len(states):
                settings = family.settings(np.full(len(states), value))
                states = self.model.integrate(
                    states, settings, duration * self.scale, steps=300, sizes=family.sizes, tolerance=1e-3
                ).final
            for k, (tree, radius) in enumerate(zip(self.trees, self.radii, strict=True)):
                there = (
                    tree.query((states / self.box).clip(-1e9, 1e9), distance_upper_bound=radius)[0] < radius
                )
                away[open_[there]] = k > 0
                open_, states = open_[~there], states[~there]
        if len(states):
            away[open_] = self.destinations.run(states) != 0
            self.left -= 5 * len(states)
        return away
