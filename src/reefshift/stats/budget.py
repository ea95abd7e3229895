"""One policy for each site, to gain the most with no year's spending over a budget.

This is a multiple-choice knapsack with one constraint a year. HiGHS solves it exactly, by branch and bound.
"""

import ctypes
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from reefshift.core.arrays import Bools, Floats, Ints

SECONDS = 30.0
_MOST_NODES = 20_000  # unlike the limit of time, this one stops every machine at the same answer
_ROUNDING = 1e-12
_LARGEST_GAIN = 1e4  # gains are scaled to this, so that the solver's absolute tolerance is negligible
_STDOUT = threading.Lock()


@dataclass(frozen=True)
class Allocation:
    policy: Ints
    """The one chosen for each site."""
    order: Ints
    """The sites that do not get the first policy, from the most gained for the money to the least."""
    gain: float
    spending: Floats
    """In each year."""
    affordable: bool
    """False if no choice was found within the budget. Each site then has its cheapest policy."""
    most_gain: float
    """No choice within the budget gains more. It is `gain` unless the search was cut short."""
    timed_out: bool

    @property
    def exact(self) -> bool:
        return self.most_gain <= self.gain

    @property
    def warning(self) -> str:
        """Empty if the choice is the best within the budget."""
        if not self.affordable:
            return "No choice of policies was found within the budget, so each site is given its cheapest."
        if self.exact:
            return ""
        limit = "time, so another run may differ" if self.timed_out else "steps"
        short = (self.most_gain - self.gain) / max(abs(self.most_gain), abs(self.gain))
        return (
            f"The search for the best use of the budget reached its limit of {limit}. "
            f"No other choice can gain over {np.ceil(short * 1000) / 10:g}% more."
        )


def allocate(
    gain: Floats, spending: Floats, budget: float | Floats, *, seconds: float = SECONDS
) -> Allocation:
    """From `gain` (site, policy), `spending` (site, policy, year) and a budget for every year or for each.

    A policy with NaN in either is not offered at that site, and every site must have one that is. Of two policies
    that gain the same, one that never costs more is preferred, and then the earlier.
    """
    gain, spending = np.asarray(gain, dtype=float), np.asarray(spending, dtype=float)
    offered = np.isfinite(gain) & np.isfinite(spending).all(axis=2)
    if not offered.any(axis=1).all():
        raise ValueError("a site has no policy with a finite gain and spending")
    gain, spending = np.where(offered, gain, 0), np.where(offered[..., None], spending, 0)
    limit = np.broadcast_to(budget, spending.shape[2:]).astype(float)
    limit = limit + _ROUNDING * np.abs(limit)
    offered &= ~_beaten(gain, spending, offered)
    sites = np.arange(len(gain))

    def fits(policy: Ints) -> bool:
        return bool((spending[sites, policy].sum(axis=0) <= limit).all())

    policy = np.where(offered, gain, -np.inf).argmax(axis=1)
    slack, timed_out = 0.0, False
    if not fits(policy):
        cheapest = np.where(offered, spending.max(axis=2), np.inf).argmin(axis=1)
        with _muted():
            found, most, timed_out = _solve(gain, spending, offered, cheapest, limit, seconds)
        policy = max(
            filter(fits, [*found, cheapest]), key=lambda own: gain[sites, own].sum(), default=cheapest
        )
        slack = max(most - gain[sites, policy].sum(), 0.0)

    gained, total = gain[sites, policy], float(gain[sites, policy].sum())
    added = (spending[sites, policy] - spending[:, 0]).sum(axis=1)
    worth = np.divide(gained - gain[:, 0], added, out=np.full(len(sites), np.inf), where=added > 0)
    order = np.lexsort((gain[:, 0] - gained, -worth))
    by_year = spending[sites, policy].sum(axis=0)
    return Allocation(
        policy, order[policy[order] > 0], total, by_year, fits(policy), total + slack, timed_out
    )


def _beaten(gain: Floats, spending: Floats, offered: Bools) -> Bools:
    """The policies at each site that another matches or betters, in its gain and in every year's spending."""
    beaten, index = np.zeros_like(offered), np.arange(gain.shape[1])
    for rival in index:
        more, less = gain[:, [rival]] - gain, spending - spending[:, [rival]]
        better = (more > 0) | (less > 0).any(axis=2) | (rival < index)
        beaten |= offered[:, [rival]] & (more >= 0) & (less >= 0).all(axis=2) & better
    return beaten


def _solve(
    gain: Floats, spending: Floats, offered: Bools, cheapest: Ints, limit: Floats, seconds: float
) -> tuple[list[Ints], float, bool]:
    """The choices found; the most that any can gain, or -inf if none betters them; and whether time ran out."""
    from scipy import sparse
    from scipy.optimize import Bounds, LinearConstraint, milp

    site, policy = np.nonzero(offered)
    options, costs = np.arange(len(site)), spending[site, policy].T
    binding = _binding(spending, offered, limit)
    size = np.maximum(np.abs(costs[binding]).max(axis=1), np.finfo(float).tiny)
    scale = _LARGEST_GAIN / (np.abs(gain).max() or 1)
    constraints = [
        LinearConstraint(sparse.csr_array((np.ones(len(site)), (site, options))), 1, 1),
        LinearConstraint(costs[binding] / size[:, None], ub=limit[binding] / size),
    ]
    objective, bounds = -scale * gain[site, policy], Bounds(0, 1)
    deadline, found, most = time.monotonic() + seconds, [], np.inf
    while (left := deadline - time.monotonic()) > 0:
        limits = {"time_limit": left, "node_limit": _MOST_NODES, "mip_rel_gap": 0}
        result = milp(objective, integrality=1, bounds=bounds, constraints=constraints, options=limits)
        if result.x is None:
            break
        chosen = result.x > 0.5
        if (costs[:, chosen].sum(axis=1) <= limit).all():
            if result.success:
                return [policy[chosen]], -np.inf, False
            found, most = [policy[chosen]], -result.mip_dual_bound / scale
            break
        # The solver's tolerance let this choice pass by a hair, so rule it out.
        constraints.append(LinearConstraint(chosen.astype(float), ub=len(gain) - 1))
    timed_out = time.monotonic() >= deadline

    # If policies could be mixed, the best choice would mix them at no more sites than there are years.
    mixed = milp(objective, bounds=bounds, constraints=constraints)
    if mixed.x is None:
        return found, -np.inf, timed_out
    whole, rounded = mixed.x > 1 - 1e-9, cheapest.copy()
    rounded[site[whole]] = policy[whole]
    return [*found, rounded], min(most, -mixed.fun / scale), timed_out


@contextmanager
def _muted() -> Iterator[None]:
    """HiGHS prints a stray line to C's stdout whatever its options, which would spoil a command's JSON."""

    def flush() -> None:
        with suppress(OSError, AttributeError):
            ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)

    with _STDOUT, Path(os.devnull).open("wb") as nowhere:
        try:
            kept = os.dup(1)
        except OSError:  # there is no stdout
            kept = os.dup(nowhere.fileno())
        flush()
        os.dup2(nowhere.fileno(), 1)
        try:
            yield
        finally:
            flush()
            os.dup2(kept, 1)
            os.close(kept)


def _binding(spending: Floats, offered: Bools, limit: Floats) -> Bools:
    """The years whose budget some choice could pass without passing an earlier year's."""
    binding = np.where(offered[..., None], spending, -np.inf).max(axis=1).sum(axis=0) > limit
    costs = spending[offered]
    for year in np.flatnonzero(binding):
        if binding[year]:
            implied = (costs <= costs[:, [year]]).all(axis=0) & (limit >= limit[year])
            binding[year + 1 :] &= ~implied[year + 1 :]
    return binding
