"""The time after which a model's seasons and repeated actions all come round again."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.dynamics.equations.conditions import Space
from reefshift.dynamics.equations.forcing import of_time_alone
from reefshift.dynamics.equations.terms import Op

MOST_TURNS = 60
"""Of the slowest rhythm, within which the others must come back into step with it."""
LAST_PART = 0.25
"""Of a run, over which a yield is averaged."""
_PERIODS = {Op.SIN: 2 * math.pi, Op.COS: 2 * math.pi, Op.TAN: math.pi, Op.FLOOR: 1.0}


def wave_periods(space: Space, roots: Sequence[int]) -> list[int]:
    """The period of each wave or `mod` of the time itself. A wave of one of those repeats with it."""
    graph, users = space.graph, defaultdict(set)
    for term in graph.needed(roots):
        op, a, b = graph.terms[term]
        for part in (a, b) if op > Op.CONSTANT else ():
            users[part].add(op == Op.ABS or (op == Op.MULTIPLY and a == b))
    waves = [term for term in of_time_alone(space, roots) if graph.terms[term][0] in _PERIODS]
    made_of_waves, periods = graph.depending(roots, waves), []
    for term in waves:
        op, angle, _ = graph.terms[term]
        if angle not in made_of_waves:
            (speed,) = graph.derivatives([angle], space.clock)
            halved = op in (Op.SIN, Op.COS) and users[term] == {True}  # as in sin(pi*t)^2
            turn = graph.constant(_PERIODS[op] / (2 if halved else 1))
            periods.append(graph.apply(Op.DIVIDE, turn, graph.apply(Op.ABS, speed)))
    return periods


def common_period(periods: Floats) -> Floats:
    """Each row's least common multiple: 0 if it has no finite period, and NaN if they never come into step."""
    periods = np.where(np.isfinite(periods), periods, 0)
    longest = periods.max(axis=1, initial=0)
    ratios = longest[:, None] / np.where(periods > 0, periods, np.inf)
    common = np.full(len(periods), np.nan)
    for turns in range(1, MOST_TURNS + 1):
        in_step = (np.abs(turns * ratios - np.round(turns * ratios)) <= 1e-9 * turns * ratios).all(axis=1)
        common = np.where(np.isnan(common) & in_step, turns * longest, common)
        if not np.isnan(common).any():
            break
    return common


def last_part(periods: Floats, duration: float) -> Floats:
    """How long a stretch to average over: as many whole seasons as fit the last part, and at least one."""
    part, season = LAST_PART * duration, common_period(periods)
    slowest = np.where(periods <= duration, periods, 0).max(axis=1, initial=0)
    season = np.where(season <= duration, season, slowest)
    whole = np.maximum(np.floor(part / np.where(season > 0, season, 1) + 1e-9), 1)
    return np.where(season > 0, whole * season, part)
