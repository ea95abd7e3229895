"""Starts for runs: spread evenly, spread over many scales, and as invasions of known states."""

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.core.streams import generator
from reefshift.dynamics.methods.family import Family

_SWEEPS = 150
TRACE = 1e-4


def reach(family: Family, states: Floats) -> Floats:
    """How far each variable is thrown: twice its largest value in the states, or else twice its start."""
    largest = np.abs(states).max(axis=0, initial=0)
    return 2 * np.where(largest > 0, largest, family.sizes)


def evenly(family: Family, box: Floats, draws: Floats, value: float, seed: int) -> Floats:
    """Uniform `draws` as starts spread evenly over the part of the box that is within bounds."""

    def spread(shares: Floats) -> Floats:
        return box * np.where(family.signed, 2 * shares - 1, shares)

    states, random = spread(draws), generator(seed, "starts within bounds")
    outside = ~family.inside(family.points(states, value))
    if (
        outside.any()
    ):  # a walk that redraws one variable at a time forgets where it began, however thin the region
        walkers = np.tile(family.start, (outside.sum(), 1))
        for _ in range(_SWEEPS):
            drawn = spread(random.random(walkers.shape))
            for i in range(family.n):
                moved = np.where(np.arange(family.n) == i, drawn, walkers)
                walkers = np.where(family.inside(family.points(moved, value))[:, None], moved, walkers)
        states[outside] = walkers
    return family.onto_totals(states, np.full(len(states), value))


def scattered(family: Family, box: Floats, value: float, count: int, random: np.random.Generator) -> Floats:
    """The model's own start, some spread evenly, and some over four decades or with species rare."""
    shape = (count, family.n)
    kinds, sizes = np.arange(count)[:, None] % 4, np.maximum(box, 2 * family.sizes)
    rare = np.where(random.random(shape) < random.uniform(0.2, 0.9, (count, 1)), TRACE, 1)
    wide = 10 ** (random.uniform(-3, 0.7, (count, 1)) + random.uniform(-0.5, 0.5, shape))
    shares = np.select(
        [kinds == 0, kinds == 1, kinds == 2], [1, rare, wide], 10 ** random.uniform(-3, 0.7, shape)
    )
    states = np.where(kinds < 2, box, sizes) * shares * random.uniform(0.02, 1, shape)
    states *= np.where(family.signed, random.choice([-1, 1], shape), 1)
    states[0] = family.starts(np.array([value]))[0] + TRACE * family.sizes * random.uniform(0.5, 1, family.n)
    return allowed(family, states, value)


def invasions(
    family: Family, states: Floats, box: Floats, value: float, count: int, random: np.random.Generator
) -> Floats:
    """Each state with one species that is absent made common, or one that is present made rare."""
    pairs = random.permutation(len(states) * family.n)[:count]
    starts, which = (
        nudged(family, states[pairs // family.n], random),
        np.arange(family.n) == (pairs % family.n)[:, None],
    )
    changed = np.where(states[pairs // family.n] == 0, box, np.where(family.signed, -1, 10 * TRACE) * starts)
    return allowed(family, np.where(which, changed, starts), value)


def nudged(family: Family, states: Floats, random: np.random.Generator, by: float = 0.01) -> Floats:
    """Within `by` of each state, and with a trace of whatever is absent."""
    moved = states + by * random.uniform(-1, 1, states.shape) * (
        np.abs(states) + 0.1 * family.signed * family.sizes
    )
    return np.where(states == 0, TRACE * family.sizes * random.uniform(0.5, 1, states.shape) + moved, moved)


def allowed(family: Family, states: Floats, value: float, *, gently: bool = False) -> Floats:
    """The states with their totals right, and drawn towards the model's own start until they are within bounds."""
    states = family.onto_totals(states, np.full(len(states), value))
    for turn in range(80):
        if (inside := family.inside(family.points(states, value))).all():
            break
        share = min(1e-3 * 1.3**turn, 0.2) if gently else 0.2
        states = np.where(inside[:, None], states, states + share * (family.start - states))
    return states
