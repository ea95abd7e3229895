"""Press responses of drawn community matrices: keep the stable ones that match what was seen."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from reefshift.core.arrays import Bools, Floats, Ints
from reefshift.core.runner import Arrays, Runner
from reefshift.core.streams import generator
from reefshift.networks.loops.matrices import by_sign, matrices, responses
from reefshift.networks.loops.network import Network
from reefshift.networks.loops.strengths import Strengths
from reefshift.networks.loops.structure import blocks

_FIRST_WAVE = 2  # batches, from which the rest are forecast


class Evidence(NamedTuple):
    """The sign seen at some nodes under one press."""

    press: Floats
    seen: Mapping[int, int]


@dataclass(frozen=True)
class PressExperiment:
    """What to draw, what to press, and what must be seen."""

    network: Network
    strengths: Strengths
    seed: int
    press: Floats
    evidence: tuple[Evidence, ...] = ()
    """Separate trials on the same system, all of which a draw must match."""
    symptoms: Mapping[int, int] | None = None
    """Signs seen under a press that is not known."""

    @property
    def batch(self) -> int:
        """Attempts that share a generator. It is part of what a seed means, so it never changes."""
        return min(2048, 2**22 // len(self.network.nodes) ** 2)

    def drawn(self, index: int) -> Floats:
        return self.strengths.draw(generator(self.seed, "network", index), self.batch)

    def __call__(self, index: int, attempts: int | None = None) -> Arrays:
        """One batch, or its first `attempts`: which were stable and accepted, and the counts of a `Tally`."""
        from reefshift.networks.loops import routh

        strengths = self.drawn(index)[:attempts]
        stable = np.flatnonzero(routh.stable(self.network, strengths))
        stack = matrices(self.network, strengths[stable])
        moves = responses(self.network, stack, may_cancel=self.strengths.fixed)
        matches = np.hstack(
            [
                np.empty((len(stable), 0), dtype=bool),
                *(_matches(moves @ press, seen) for press, seen in self.evidence),
            ]
        )
        fits = matches.all(axis=1)
        moves, kept = moves[fits], strengths[stable[fits]]
        counts = {
            "stable": stable,
            "accepted": stable[fits],
            "matches": matches.sum(axis=0),
            "each": by_sign(moves),
            "pressed": by_sign(moves @ self.press),
            "link_signs": by_sign(kept),
            "strength_sums": np.abs(kept).sum(axis=0),
        }
        if self.symptoms:
            by_press = (_matches(way * moves.swapaxes(1, 2), self.symptoms) for way in (1, -1))
            counts["causes"] = np.array([each.all(axis=2).sum(axis=0) for each in by_press])
        return counts


def _matches(moves: Floats, seen: Mapping[int, int]) -> Bools:
    return np.sign(moves[..., list(seen)]) == np.array(list(seen.values()))


class Tally:
    """Counts over the accepted draws. The first axis of a count of signs runs over down, none and up."""

    def __init__(self, experiment: PressExperiment) -> None:
        size, links = len(experiment.network.nodes), len(experiment.network.links)
        self.attempts = self.stable = self.accepted = 0
        self.matches: Ints = np.zeros(sum(len(trial.seen) for trial in experiment.evidence), np.int64)
        """Stable draws that match each observation on its own."""
        self.each: Ints = np.zeros((3, size, size), np.int64)
        self.pressed: Ints = np.zeros((3, size), np.int64)
        self.link_signs: Ints = np.zeros((3, links), np.int64)
        self.strength_sums: Floats = np.zeros(links)
        self.causes: Ints = np.zeros((2, size), np.int64)
        """Accepted draws in which a press on each node, up and then down, gives all the symptoms."""

    def add(self, batch: Arrays, attempts: int) -> None:
        self.attempts += attempts
        self.stable += len(batch["stable"])
        self.accepted += len(batch["accepted"])
        self.matches += batch["matches"]
        self.each += batch["each"]
        self.pressed += batch["pressed"]
        self.link_signs += batch["link_signs"]
        self.strength_sums += batch["strength_sums"]
        self.causes += batch.get("causes", 0)


def default_attempts(network: Network, draws: int) -> int:
    """A million attempts or 200 a draw, lowered for a network so tangled that they would take minutes."""
    cost = sum(len(block) ** 3 for block in blocks(network.pattern))
    return max(draws, min(max(200 * draws, 1_000_000), 2 * 10**10 // cost))


def sample(
    experiment: PressExperiment,
    runner: Runner,
    draws: int,
    max_attempts: int,
    until: Literal["accepted", "stable"] = "accepted",
) -> Tally:
    """Make attempts in order, and stop at the very one that brings the count to `draws`, or at the cap."""
    tally = Tally(experiment)
    for wave in _waves(experiment, tally, draws, max_attempts, until):
        batches = runner.map(experiment, wave, f"Drawing link strengths for {experiment.network.name}")
        for index, batch in zip(wave, batches, strict=True):
            if needed := draws - getattr(tally, until):
                attempts = (
                    int(batch[until][needed - 1]) + 1 if len(batch[until]) >= needed else experiment.batch
                )
                attempts = min(attempts, max_attempts - tally.attempts)
                tally.add(batch if attempts == experiment.batch else experiment(index, attempts), attempts)
    return tally


def _waves(
    experiment: PressExperiment, tally: Tally, draws: int, max_attempts: int, until: str
) -> Iterator[range]:
    """Runs of batches, each about as long as the tally so far says is still needed."""
    start, length, last = 0, _FIRST_WAVE, math.ceil(max_attempts / experiment.batch)
    while start < last and getattr(tally, until) < draws:
        wave = range(start, min(start + length, last))
        yield wave
        start, have = wave.stop, getattr(tally, until)
        length = min(math.ceil((draws - have) * start / (have + 2 * math.sqrt(have) + 1)), 50 * start)
