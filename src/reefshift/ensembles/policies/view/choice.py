"""The choice between policies, from plain arrays: which are beaten, which tie, and which to lead with."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from reefshift.core.arrays import Bools, Floats

MOST = 0.75
"""A policy keeps most of the catch if it keeps this share, which the advice calls three quarters."""
_POINT = 0.01  # a smaller gap in risk, or in the share of the catch, is a tie however many runs were made


@dataclass(frozen=True)
class Choice:
    """The first policy is the one that the others are compared with.

    `risk`, `early` and `gain` are (policy, bound): an estimate and its 95% interval. A risk that is not known counts
    as certain.
    """

    names: Sequence[str]
    risk: Floats
    """At the horizon."""
    early: Floats | None = None
    """The risk in ten years."""
    gain: Floats | None = None
    """The catch, or another yield, in any unit."""
    cost: Floats | None = None
    """(policy,)"""
    level: float | None = None
    """The risk that the user will accept, if they gave one."""
    worth: Floats | None = None
    """(policy,): what to get most of within the `level`, if that is not the gain."""
    rivals: Mapping[str, tuple[Floats, Floats | None]] = field(default_factory=dict)
    """The risk and the gain under each other reading. A gain of None is taken to be unchanged."""

    @cached_property
    def risks(self) -> Floats:
        return np.nan_to_num(self.risk[:, 0], nan=1)

    @cached_property
    def worst(self) -> Floats:
        """Each policy's highest risk in any reading."""
        return np.max([self.risks, *(self.under(name).risks for name in self.rivals)], axis=0)

    @cached_property
    def reference(self) -> int | None:
        """The policy whose gain counts as the whole: the first or, if that has none, the one with most."""
        if self.gain is None or not (gains := np.nan_to_num(self.gain[:, 0])).max() > 0:
            return None
        return 0 if gains[0] > 0 else int(gains.argmax())

    @cached_property
    def kept(self) -> Floats:
        """(policy, bound): the share of the gain that each keeps. All keep the whole where there is none."""
        if self.gain is None or self.reference is None:
            return np.ones((len(self.names), 3))
        shares = self.gain / self.gain[self.reference, 0]
        return np.column_stack([np.nan_to_num(shares[:, 0]), shares[:, 1:]])

    @cached_property
    def costs(self) -> Floats:
        """To the two figures that are shown."""
        known = np.zeros(len(self.names)) if self.cost is None else np.nan_to_num(self.cost)
        return np.array([float(f"{cost:.1e}") for cost in known])

    @cached_property
    def safer(self) -> Bools:
        """(policy, other): whether the first is clearly the safer at the horizon."""
        return _clearly_under(self.risk)

    @cached_property
    def safer_early(self) -> Bools:
        return np.zeros_like(self.safer) if self.early is None else _clearly_under(self.early)

    @cached_property
    def richer(self) -> Bools:
        """(policy, other): whether the first clearly keeps more of the gain."""
        return _clearly_under(self.kept).T

    @cached_property
    def beats(self) -> Bools:
        """(policy, other): whether the first is no worse in risks, gain or cost, and clearly better in one."""
        early = np.zeros(len(self.names)) if self.early is None else np.nan_to_num(self.early[:, 0], nan=1)
        aims = np.column_stack([self.risks, early.round(2), -self.kept[:, 0], self.costs])
        better = self.safer | self.safer_early | self.richer | (self.costs[:, None] < self.costs)
        return (aims[:, None] <= aims).all(axis=2) & better

    @cached_property
    def unbeaten(self) -> Bools:
        return self.beats.sum(axis=0) == 0

    @cached_property
    def within(self) -> Bools:
        """Those within the level in every reading or, if none is, in the scenario's own."""
        if self.level is None:
            return np.zeros(len(self.names), bool)
        always = self.worst <= self.level
        return always if always.any() else self.risks <= self.level

    @cached_property
    def lead(self) -> int:
        """The safest of those that keep most of the gain. Ties go to more gain, less cost, and then no change.

        With a level, it is the one with most gain within it, or else the safest of all.
        """
        gains = self.kept[:, 0]
        if self.within.any():
            worth = gains if self.worth is None else np.nan_to_num(self.worth, nan=-np.inf)
            return int(np.lexsort((self.risks, self.costs, -worth, ~self.within))[0])
        if self.level is not None:
            return int(np.lexsort((self.costs, -gains, self.risks))[0])
        open_ = gains >= MOST
        open_ = open_ & self.unbeaten & ~self.safer[open_].any(axis=0)
        open_ &= ~self.richer[open_].any(axis=0)
        return int(np.lexsort((-gains, self.risks, np.arange(len(gains)) > 0, self.costs, ~open_))[0])

    @cached_property
    def safest(self) -> int | None:
        """The safest of those that are clearly safer than the lead."""
        safer = self.safer[:, self.lead]
        return int(np.lexsort((self.costs, -self.kept[:, 0], self.risks, ~safer))[0]) if safer.any() else None

    @cached_property
    def soonest(self) -> tuple[int, int] | None:
        """The safest in ten years, and one that it then clearly betters: the safest later, a closure or the lead."""
        if self.early is None:
            return None
        best = int(np.lexsort((self.costs, -self.kept[:, 0], np.nan_to_num(self.early[:, 0], nan=1)))[0])
        others = (self.safest, *np.flatnonzero(self.kept[:, 0] <= 0).tolist(), self.lead)
        return next(
            ((best, other) for other in others if other is not None and self.safer_early[best, other]), None
        )

    @cached_property
    def ties(self) -> list[int]:
        """The others whose risk at the horizon cannot be told from the lead's."""
        apart = self.safer[self.lead] | self.safer[:, self.lead]
        return [int(other) for other in np.flatnonzero(~apart) if other != self.lead]

    @cached_property
    def tempting(self) -> list[int]:
        """Those whose estimates show both less risk than the lead's and more gain, the safest first."""
        better = (self.risks < self.risks[self.lead]) & (self.kept[:, 0] > self.kept[self.lead, 0])
        return sorted(np.flatnonzero(better).tolist(), key=lambda policy: self.risks[policy])

    @cached_property
    def shown(self) -> list[int]:
        """The lead, then by risk all that are unbeaten or that the advice can name, then the first policy."""
        named = {*self.ties, *self.tempting, self.safest, *(self.soonest or ())}
        named |= {there.lead for there in self.turns_on.values()}
        order = [n for n in np.argsort(self.risks, kind="stable").tolist() if self.unbeaten[n] or n in named]
        return list(dict.fromkeys([self.lead, *order, 0]))

    def under(self, reading: str) -> "Choice":
        risk, gain = self.rivals[reading]
        return replace(self, risk=risk, gain=self.gain if gain is None else gain, early=None, rivals={})

    @cached_property
    def turns_on(self) -> dict[str, "Choice"]:
        """The readings under which another policy would lead, by a clear margin. The most added risk is first."""
        if self.level is not None and self.worst[self.lead] <= self.level:
            return {}
        found, ours = {}, self.lead
        for reading in self.rivals:
            there = self.under(reading)
            if there.lead != ours and (there.safer[there.lead, ours] or there.richer[there.lead, ours]):
                found[reading] = there
        return dict(sorted(found.items(), key=lambda pair: pair[1].risks[pair[1].lead] - pair[1].risks[ours]))


def _clearly_under(bounds: Floats) -> Bools:
    """(one, other). The errors are taken to be independent, which is cautious for policies that share their draws."""
    values = np.nan_to_num(bounds[:, 0], nan=1)
    below, above = np.nan_to_num(values - bounds[:, 1]), np.nan_to_num(bounds[:, 2] - values)
    return values - values[:, None] > np.maximum(np.hypot(above[:, None], below), _POINT)
