"""Importance from a random forest, and break points from a pruned tree (Dunn, Baskett and Hovel 2017)."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from reefshift.core.arrays import Floats, Ints
from reefshift.core.progress import counted
from reefshift.core.streams import generator

if TYPE_CHECKING:
    from sklearn.tree import DecisionTreeRegressor

FEWEST_RUNS = 50
_TREES = 100
_FOLDS = 5
_DEEPEST = 4
_SMALLEST_LEAF = 0.02
_LEAST_GAIN = 0.01  # of the variance, for a split to be kept: rpart's usual `cp`


class Forest(NamedTuple):
    importance: Floats
    """For each factor. They sum to 1, or are all 0 if no factor helps."""
    explained: float
    """The share of the variance that the forest predicts in runs left out of each tree."""


class Tree(NamedTuple):
    """A value for each node. The root is first."""

    factor: Ints
    """The column that the node splits on, or -1 at a leaf."""
    threshold: Floats
    below: Ints
    """The node that takes values up to the threshold."""
    above: Ints
    mean: Floats
    share: Floats
    """Of all runs."""
    explained: float
    """The share of the variance that the tree predicts, by cross-validation."""


def forest_importance(x: Floats, y: Floats, seed: int) -> Forest:
    """Breiman's measure: how much worse each tree predicts unseen runs once a factor is shuffled.

    `x` is shaped (run, factor).
    """
    from sklearn.ensemble import RandomForestRegressor

    ranks, y = _ranked(x)[0], (y - y.mean()) / y.std()
    rng = generator(seed, "forest")
    tried = max(math.ceil(x.shape[1] / 3), min(x.shape[1], 2))
    forest = RandomForestRegressor(
        min_samples_leaf=5, max_features=tried, warm_start=True, random_state=int(rng.integers(2**31))
    )
    for trees in counted(range(1, _TREES + 1), "Growing the forest"):
        forest.set_params(n_estimators=trees, oob_score=trees == _TREES).fit(ranks, y)
    loss = np.zeros(x.shape[1])
    grown = zip(forest.estimators_, forest.estimators_samples_, strict=True)
    for tree, seen in counted(grown, "Shuffling each driver", _TREES):
        unseen = np.bincount(seen, minlength=len(y)) == 0
        loss += _permutation_importance(tree, ranks[unseen], y[unseen], rng)
    loss = np.maximum(loss, 0)
    return Forest(loss / (loss.sum() or 1), float(forest.oob_score_))


def pruned_tree(x: Floats, y: Floats, seed: int) -> Tree:
    """The smallest regression tree that predicts within a standard error of the best one.

    `x` is shaped (run, factor). For a `y` of 0 and 1, a node's mean is the share of ones. A tree of one
    node means that no split helps.
    """
    from sklearn.model_selection import KFold, cross_val_predict
    from sklearn.tree import DecisionTreeRegressor

    if len(y) < FEWEST_RUNS or not x.shape[1] or y.min() == y.max():
        none = np.array([-1])
        return Tree(none, np.array([np.nan]), none, none, np.array([y.mean()]), np.ones(1), 0.0)
    (ranks, levels), scaled = _ranked(x), (y - y.mean()) / y.std()
    state = int(generator(seed, "tree").integers(2**31))

    def grown(cost: float) -> DecisionTreeRegressor:
        return DecisionTreeRegressor(
            max_depth=_DEEPEST, min_samples_leaf=_SMALLEST_LEAF, ccp_alpha=cost, random_state=state
        )

    steps = grown(0).cost_complexity_pruning_path(ranks, scaled).ccp_alphas
    steps = np.array([_LEAST_GAIN, *steps[steps > _LEAST_GAIN], 4.0])  # the last prunes every split
    costs = [*np.sqrt(steps[:-1] * steps[1:])[:-1], steps[-1]]
    folds = KFold(_FOLDS, shuffle=True, random_state=state)
    errors = np.array(
        [
            (cross_val_predict(grown(c), ranks, scaled, cv=folds) - scaled) ** 2
            for c in counted(costs, "Pruning the tree")
        ]
    )
    error = errors.mean(axis=1)
    chosen = np.flatnonzero(error <= error.min() + errors[error.argmin()].std() / np.sqrt(len(y)))[-1]

    nodes = grown(costs[chosen]).fit(ranks, scaled).tree_
    factor = np.where(nodes.children_left < 0, -1, nodes.feature).astype(np.int64)
    thresholds = [
        np.interp(rank, np.arange(len(levels[column])), levels[column]) if column >= 0 else np.nan
        for column, rank in zip(factor, nodes.threshold, strict=True)
    ]
    means = y.mean() + y.std() * nodes.value[:, 0, 0]
    return Tree(
        factor,
        np.array(thresholds),
        nodes.children_left.astype(np.int64),
        nodes.children_right.astype(np.int64),
        np.where(np.abs(means) < 1e-12 * y.std(), 0, np.clip(means, y.min(), y.max())),
        nodes.n_node_samples / len(y),
        max(1 - float(error[chosen]), 0.0),
    )


def _ranked(x: Floats) -> tuple[Any, list[Floats]]:
    """Ranks, and the values that they stand for. scikit-learn takes values within 1e-7 to be equal."""
    levels, ranks = zip(*(np.unique(column, return_inverse=True) for column in x.T), strict=True)
    return np.column_stack(ranks).astype(np.float32), list(levels)


def _permutation_importance(
    tree: "DecisionTreeRegressor", x: Any, y: Floats, rng: np.random.Generator
) -> Floats:
    def error(rows: Any) -> float:
        return float(np.mean((tree.predict(rows, check_input=False) - y) ** 2))

    errors, order = [], rng.permutation(len(y))
    for column in range(x.shape[1]):
        shuffled = x.copy()
        shuffled[:, column] = x[order, column]
        errors.append(error(shuffled))
    return np.array(errors) - error(x)
