"""One step of a species' size classes, in the form that Eqs. 3.2 and 3.3 share.

Each class changes by a share of itself, and gains what grows into it, or the recruits. Animals only grow, so classes
are updated in place from the largest down. The same pass leaves the *tail sums*, the biomass from each class up.

The step is here twice, with the same arithmetic: as a loop for any species, and written out for the built-in species'
patterns of growth, which takes half as long.
"""

from collections.abc import Sequence
from typing import Any

from reefshift.core.lanes import every, if_less, item, load, muladd, store
from reefshift.core.straight import Traced, TracedRows, straight_line
from reefshift.reef.triton import layout
from reefshift.reef.triton.layout import ZERO, PackedSpecies, inline


@inline
def _grow_in_a_loop(species: PackedSpecies, given: Any, floored: bool) -> None:
    """The classes above those that are written out."""
    gains, biomass, change, tails, pace, recruits = given
    tail = load(tails, species.occupied)
    for size in range(species.occupied - 1, species.written_out - 1, -1):
        grown = every(ZERO)
        for source in range(size - item(species.band, size), size):
            grown = muladd(item(gains, size * len(gains) + source), load(biomass, source), grown)
        before = load(biomass, size)
        after = before + muladd(before, load(change, size), pace * grown if size else recruits)
        if floored:
            after = if_less(after, 0.0, 0.0, after)
        tail = tail + after
        store(biomass, size, after)
        store(tails, size, tail)


def _written_out(band: Sequence[int], classes: int, *, paced: bool, floored: bool) -> Any:
    def step(
        gains: TracedRows, biomass: TracedRows, change: TracedRows, tails: TracedRows, pace: Traced, recruits: Traced
    ) -> None:  # fmt: skip
        for size in reversed(range(len(band))):
            grown = recruits.zero()
            for source in range(size - band[size], size):
                grown = gains.item(size * classes + source).muladd(biomass[source], grown)
            arriving = pace * grown if paced else grown
            after = biomass[size] + biomass[size].muladd(change[size], arriving if size else recruits)
            biomass[size] = after.not_negative() if floored else after
            tails[size] = tails[size + 1] + biomass[size]

    return straight_line(step)


_usual_urchins = _written_out(layout.URCHIN_BAND, layout.URCHIN_CLASSES, paced=False, floored=True)
_usual_lobsters, _paced_lobsters = (
    _written_out(layout.LOBSTER_BAND, len(layout.LOBSTER_BAND), paced=paced, floored=False)
    for paced in (False, True)
)


@inline
def grow_urchins(species: PackedSpecies, given: Any) -> None:
    """`given` is the gains, biomass, change, tail sums, a pace of 1 and the recruits. Predation can empty a class."""
    _grow_in_a_loop(species, given, True)
    if species.written_out:
        _usual_urchins(given)


@inline
def grow_lobsters(species: PackedSpecies, given: Any, paced: bool) -> None:
    """No class can go below zero: a run whose losses in a step could do that counts as failed."""
    _grow_in_a_loop(species, given, False)
    if species.written_out and paced:
        _paced_lobsters(given)
    elif species.written_out:
        _usual_lobsters(given)
