"""Turning a quota into the fishing mortality that takes it.

Within a year, lobsters' equations are linear in their biomass. So reefs whose lobsters die, grow and
are fished alike can be added into one stock, on which TRITON's own kernel tries a few mortalities at
little cost. The one approximation is that the trial holds seaweed cover at its value when the year began.
Where that makes the real catch miss its quota, the mortality is corrected and the year is run again.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from reefshift.core.arrays import Bools, Floats, Ints
from reefshift.core.model import Values
from reefshift.reef.triton.engine import Engine
from reefshift.reef.triton.reef import KG_PER_HECTARE, Disturbances, Forcing, Levers, Stock, Structure

_TOLERANCE = 1e-4
_LARGEST_MISS = 1e-3
_MOST_TRIALS = 30
_USUAL_SLOPE = 0.75  # of log catch on log mortality
FIRST_GUESS = 0.5
_CATCH = 4  # its row in the record


class Quotas:
    """For one batch. `pools` gives each reef's quota, or -1; `values` are shaped (run, reef)."""

    def __init__(self, structure: Structure, values: Values, pools: Ints, kinds: Ints, area: Floats) -> None:
        """Reefs of one `kind` have the same legal sizes in every year."""
        self._values, self._pools = values, pools
        traits = np.vstack([pools, kinds, values["lobster_mortality"], values["lobster_growth"]])
        (fished,) = np.nonzero(pools >= 0)
        _, first, group = np.unique(traits[:, fished], axis=1, return_index=True, return_inverse=True)
        self._sample = fished[first]
        tonnes = area[fished] * KG_PER_HECTARE / 1000
        self._adder = sparse.csr_array((tonnes, (group.ravel(), fished)), shape=(len(first), len(pools)))
        runs, of_reef = len(values["lobster_growth"]), np.full(len(pools), -1)
        of_reef[fished] = group.ravel()
        self._of_cell = (
            np.where(of_reef < 0, -1, len(first) * np.arange(runs)[:, None] + of_reef).ravel(),
            np.tile(area * KG_PER_HECTARE / 1000, runs),
        )
        self._tonnes = (pools[:, None] == np.arange(pools.max() + 1)) * area[:, None] * KG_PER_HECTARE / 1000
        self._pool_of_group = pools[self._sample]
        self._in_pool = np.eye(pools.max() + 1)[self._pool_of_group]

        alone = {name: value[:, self._sample].ravel() for name, value in values.items()}
        alone["barren_recruitment"] = np.ones_like(alone["barren_recruitment"])
        cells = len(alone["seaweed_capacity"])
        self._empty = Stock(
            np.zeros(cells),
            np.zeros((len(structure.urchins), cells)),
            np.zeros((len(structure.lobsters), cells)),
        )
        self._engine = Engine(structure, alone, self._empty)
        self._guess: Floats | float = FIRST_GUESS  # then last year's mortality

    def mortality(self, quota: Floats, cap: Floats, coast: Engine, forcing: Forcing) -> Floats:
        """The mortality that takes each quota, or else its cap; all (run, pool). `short` has the tonnes not taken."""
        shape = self._values["seaweed_capacity"].shape
        seaweed, disturbances = coast.seaweed, forcing.disturbances
        if disturbances is not None:
            seaweed = seaweed * (1 - disturbances.seaweed_lost[0])
            disturbances = Disturbances.none(1, len(self._empty.seaweed))._replace(
                released=self._added(disturbances.released)
            )
        bare = 1 - seaweed.reshape(shape) / self._values["seaweed_capacity"]
        settling = forcing.lobster_recruits.reshape(shape) * (
            1 - (1 - self._values["barren_recruitment"]) * bare
        )
        self._engine.stock = self._empty._replace(lobsters=coast.pooled("lobsters", *self._of_cell))
        nothing = self._empty.seaweed[None]
        first, stop = (rows.reshape(shape)[:, self._sample].reshape(1, -1) for rows in forcing.levers[1:3])
        levers = Levers(*[nothing] * len(Levers._fields))._replace(first_legal=first, first_oversize=stop)
        trial = Forcing(nothing, self._added(settling), levers, disturbances)

        def catch(mortality: Floats) -> Floats:
            fishing = mortality[:, self._pool_of_group].reshape(1, -1)
            by_group = self._engine.advance(trial.with_levers(lobster_fishing=fishing), trial=True).yearly[
                _CATCH, 0
            ]
            return np.einsum("rg,gp->rp", by_group.reshape(shape[0], -1), self._in_pool)

        mortality, self.short = solve(catch, quota, cap, self._guess)
        self._guess = np.where(mortality > 0, mortality, FIRST_GUESS)
        self._solved = (mortality, quota, cap)
        return mortality

    def correction(self, yearly: Floats) -> Floats | None:
        """From the record of the year as run: a factor on the mortality (run, reef), if any quota was missed."""
        mortality, quota, cap = self._solved
        taken = np.einsum("rc,cp->rp", yearly[_CATCH].reshape(len(quota), -1), self._tonnes)
        missed = _unsettled(taken, quota, mortality, cap, _LARGEST_MISS) & (taken > 0)
        if not missed.any():
            return None
        moved = np.where(
            missed, np.minimum(cap, mortality * (quota / taken) ** (1 / _USUAL_SLOPE)), mortality
        )
        self.short = np.where(missed, np.where(moved < cap, 0, np.maximum(quota - taken, 0)), self.short)
        self._solved = (moved, quota, cap)
        return np.where(self._pools >= 0, np.where(missed, moved / mortality, 1)[:, self._pools], 1)

    def _added(self, rows: Floats) -> Floats:
        """(row, run × reef) in g per 200 m², as (row, run × group) in tonnes."""
        by_reef = rows.reshape(-1, len(self._pools))
        return (self._adder @ by_reef.T).T.reshape(-1, len(self._empty.seaweed))


def solve(
    catch: Callable[[Floats], Floats], quota: Floats, cap: Floats, guess: Floats | float
) -> tuple[Floats, Floats]:
    """The mortality at which `catch` is each quota, or else its cap, and the tonnes short.

    The secant method on logarithms, where catch is close to a straight line in mortality, kept within a bracket.
    """
    mortality = np.where(quota > 0, np.minimum(cap, guess), 0.0)
    taken = catch(mortality)
    slope, low, high = np.full_like(taken, _USUAL_SLOPE), np.zeros_like(taken), np.full_like(taken, np.inf)
    for _ in range(_MOST_TRIALS):
        open_ = _unsettled(taken, quota, mortality, cap, _TOLERANCE)
        if not open_.any():
            break
        low, high = np.where(taken < quota, mortality, low), np.where(taken > quota, mortality, high)
        moved = np.clip(mortality * (quota / taken) ** (1 / slope), mortality * quota / taken / 10, None)
        moved = np.where(np.isinf(high) | ((low < moved) & (moved < high)), moved, (low + high) / 2)
        moved = np.where(open_, np.minimum(cap, moved), mortality)
        then, taken = taken, catch(moved)
        slope = np.clip(np.nan_to_num(np.log(taken / then) / np.log(moved / mortality), nan=1), 0.01, 1)
        mortality = moved
    return mortality, np.where(mortality >= cap, np.maximum(quota - taken, 0), 0)


def _unsettled(taken: Floats, quota: Floats, mortality: Floats, cap: Floats, tolerance: float) -> Bools:
    return (np.abs(taken - quota) > tolerance * quota) & ~((mortality >= cap) & (taken < quota))
