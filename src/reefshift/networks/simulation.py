"""Press responses of drawn community matrices: keep the stable ones that match what was seen."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from reefshift.core.arrays import Floats, Ints
from reefshift.core.runner import Arrays, Runner
from reefshift.core.streams import generator
from reefshift.networks.network import Network
from reefshift.networks.strengths import Strengths
from reefshift.networks.structure import blocks, can_respond

OUTCOMES = (-1, 0, 1)

_FIRST_WAVE = 2  # batches, from which the rest are forecast


@dataclass(frozen=True)
class Experiment:
    """What to draw, what to press, and what must be seen."""

    network: Network
    strengths: Strengths
    seed: int
    press: Floats
    observed_press: Floats
    observed: Mapping[int, int]
    """The sign seen at each node, under `observed_press`."""

    @property
    def batch(self) -> int:
        """Attempts that share a generator. It is part of what a seed means, so it never changes."""
        return min(2048, 2**22 // len(self.network.nodes) ** 2)

    def drawn(self, index: int) -> Floats:
        return self.strengths.draw(generator(self.seed, "network", index), self.batch)

    def __call__(self, index: int) -> Arrays:
        """One batch: which attempts were stable, and what those did."""
        from reefshift.networks import routh

        strengths = self.drawn(index)
        stable = np.flatnonzero(routh.stable(self.network, strengths))
        matrices = routh.matrices(self.network, strengths[stable])
        varies = any(link.uncertain for link in self.network.links)
        responds = can_respond(matrices != 0 if varies else self.network.pattern[None])
        responses = np.where(responds, -np.linalg.inv(matrices), 0.0)  # Eq. 2.2 of Marzloff (2012)
        seen = np.sign(responses @ self.observed_press)[:, list(self.observed)]
        return {
            "stable": stable,
            "matches": seen == np.array(list(self.observed.values())),
            "signs": np.sign(responses).astype(np.int8),
            "pressed": np.sign(responses @ self.press).astype(np.int8),
            "strengths": strengths[stable].astype(np.float32),
        }


class Tally:
    """Counts over the accepted draws. The first axis of `each` and `pressed` runs over `OUTCOMES`."""

    def __init__(self, experiment: Experiment) -> None:
        size, links = len(experiment.network.nodes), len(experiment.network.links)
        self.attempts = self.stable = self.accepted = 0
        self.matches: Ints = np.zeros(len(experiment.observed), np.int64)
        """Stable draws that match each observation on its own."""
        self.each: Ints = np.zeros((3, size, size), np.int64)
        self.pressed: Ints = np.zeros((3, size), np.int64)
        self.link_signs: Ints = np.zeros((3, links), np.int64)
        self.strength_sums: Floats = np.zeros(links)

    def add(self, batch: Arrays, attempts: int) -> None:
        """Add a batch's first `attempts`."""
        stable = batch["stable"] < attempts
        accepted = stable & batch["matches"].all(axis=1)
        self.attempts += attempts
        self.stable += int(stable.sum())
        self.accepted += int(accepted.sum())
        self.matches += batch["matches"][stable].sum(axis=0)
        strengths = batch["strengths"][accepted]
        self.strength_sums += np.abs(strengths).sum(axis=0, dtype=float)
        for counts, signs in (
            (self.each, batch["signs"][accepted]),
            (self.pressed, batch["pressed"][accepted]),
            (self.link_signs, np.sign(strengths)),
        ):
            counts += np.array([(signs == outcome).sum(axis=0) for outcome in OUTCOMES])


def default_attempts(network: Network, draws: int) -> int:
    """A cap of 200 attempts a draw, lowered for a network so tangled that they would take many minutes."""
    cost = sum(len(block) ** 3 for block in blocks(network.pattern))
    return max(draws, min(max(200 * draws, 200_000), 2 * 10**10 // cost))


def sample(
    experiment: Experiment,
    runner: Runner,
    draws: int,
    max_attempts: int,
    until: Literal["accepted", "stable"] = "accepted",
) -> Tally:
    """Make attempts in order, and stop at the very one that brings the count to `draws`, or at the cap."""
    tally = Tally(experiment)
    for wave in _waves(experiment, tally, draws, max_attempts, until):
        for batch in runner.map(experiment, wave, f"Drawing {experiment.network.name} from batch {wave[0]}"):
            counted = batch["stable"] if until == "stable" else batch["stable"][batch["matches"].all(axis=1)]
            needed = draws - getattr(tally, until)
            if needed:
                attempts = int(counted[needed - 1]) + 1 if len(counted) >= needed else experiment.batch
                tally.add(batch, min(attempts, max_attempts - tally.attempts))
    return tally


def _waves(
    experiment: Experiment, tally: Tally, draws: int, max_attempts: int, until: str
) -> Iterator[range]:
    """Runs of batches, each about as long as the tally so far says is still needed."""
    start, length, last = 0, _FIRST_WAVE, math.ceil(max_attempts / experiment.batch)
    while start < last and getattr(tally, until) < draws:
        wave = range(start, min(start + length, last))
        yield wave
        start, have = wave.stop, getattr(tally, until)
        length = min(math.ceil((draws - have) * start / (have + 2 * math.sqrt(have) + 1)), 50 * start)
