"""The Pareto front: the options that no other dominates."""

import numpy as np

from reefshift.core.arrays import Bools, Floats


def non_dominated(scores: Floats) -> Bools:
    """For (option, aim), where less is better: those that no other equals on every aim and betters on one."""
    known = np.isfinite(scores).all(axis=1)
    rivals = scores[known]
    beaten = [((rivals <= own).all(axis=1) & (rivals < own).any(axis=1)).any() for own in scores]
    return known & ~np.array(beaten, dtype=bool)
