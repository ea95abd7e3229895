"""What an instant action does to a run, inside either integrator."""

from typing import NamedTuple

import numpy as np

from reefshift.core.arrays import Floats, Ints
from reefshift.core.jit import kernel
from reefshift.dynamics.equations.tape import EMPTY, Tape, lay_out, play


class Impulses(NamedTuple):
    tape: Tape
    """Gives the whole state after each action, one action after another."""
    at_stop: Ints
    """Shaped as the integrator's stops: the action that comes at each, or −1. With no columns, none ever does."""


NO_IMPULSES = Impulses(EMPTY, np.zeros((1, 0), np.int64))


@kernel()
def act(
    code: Ints, registers: Floats, results: Ints, clock: int, action: int, time: float, settings: Floats, state: Floats
) -> None:  # fmt: skip
    """Change `state` in place."""
    n, held = len(state), lay_out(registers, min(1, len(state)))
    for i in range(n + len(settings)):
        held[i, 0] = state[i] if i < n else settings[i - n]
    held[clock, 0] = time
    play(code, len(code), held, held.shape[1])
    for i in range(n):
        state[i] = held[results[action * n + i], 0]
