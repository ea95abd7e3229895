"""What a policy spends in each year, and lighter versions of it for a budget to choose from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.core.distributions import Distribution, Fixed, Uniform
from reefshift.core.model import Distributions, Values
from reefshift.core.schedule import Entry, Schedule
from reefshift.core.streams import Streams
from reefshift.reef.actions import actions_by_year, cost_of_actions
from reefshift.reef.coast.money import Money
from reefshift.reef.coast.policy import Policy
from reefshift.reef.triton.declaration import RECORDED
from reefshift.reef.triton.model import Triton
from reefshift.reef.triton.reef import KG_PER_HECTARE, Record

_CULLED = [output.name for output in RECORDED].index("culled")
_PAID_FOR = ("urchin_cull", "translocation")
_WORK = ("urchins_lost", "urchins_removed", "plant_kelp")


def spending_by_year(model: Triton, money: Money, values: Values, streams: Streams, record: Record) -> Floats:
    """On a hectare in each (year, run): culls, releases, clearing and planting, as `plan` prices them, undiscounted.

    `model` is under the policy, and `record` is what its `follow` gave from the start, with `census=True`.
    """
    assert record.census is not None
    years, sites = len(record.census.cleared), model.sites_of(values)
    levers = model.by_year(values, streams, 0, years, sites=sites)
    done = actions_by_year(model.schedule, streams, 0, years, sites)
    return money.spending(
        cull=levers["urchin_cull"],
        culled=record.yearly[_CULLED] * KG_PER_HECTARE,
        released=levers["translocation"] * KG_PER_HECTARE,
        restoration=cost_of_actions(done, record.census.cleared * KG_PER_HECTARE),
    )


def lighter(policy: Policy, shares: Sequence[float] = (0.5, 0.25)) -> list[Policy]:
    """The policy at each share of its effort, for any model of a reef. None, if it has no effort to spare.

    Culls and releases are that share as large. A repeated action comes that much less often. A single one takes or
    plants that share as much, for that share of its cost. One that clears to a density leaves that many times more
    urchins, and saves only on the cost for a kg. Fishing, zones and rules stay as they are.
    """
    versions = (
        replace(
            policy,
            name=f"{policy.name}, at {share:.0%} effort",
            settings=_levers(policy.settings, share),
            schedule=Schedule(tuple(_entry(entry, share) for entry in policy.schedule)),
        )
        for share in shares
    )
    return [own for own in versions if (own.settings, own.schedule) != (policy.settings, policy.schedule)]


def _levers(settings: Distributions, share: float) -> Distributions:
    return {name: _times(known, share) if name in _PAID_FOR else known for name, known in settings.items()}


def _entry(entry: Entry, share: float) -> Entry:
    if entry.sets:
        return replace(entry, sets=_levers(entry.sets, share))
    if entry.every:
        return replace(entry, every=round(entry.every / share))
    if len(entry.times) > 1:
        return replace(entry, times=entry.times[:: round(1 / share)])
    factors = dict.fromkeys(_WORK, share) | {"clear_urchins_to": 1 / share}
    if entry.does.keys() & _WORK and "clear_urchins_to" not in entry.does:
        factors["cost"] = share
    does = {
        name: _times(known, factors[name]) if name in factors else known for name, known in entry.does.items()
    }
    return replace(entry, does=does)


def _times(known: Distribution, factor: float) -> Distribution:
    if not known.varies:
        return Fixed(known.low * factor)
    if isinstance(known, Uniform):
        return Uniform(known.low * factor, known.high * factor)
    return _Multiple(known.low * factor, known.high * factor, known, factor)


@dataclass(frozen=True)
class _Multiple(Distribution):
    low: float
    high: float
    of: Distribution
    factor: float

    def quantile(self, share: Floats) -> Floats:
        return np.multiply(self.factor, self.of.quantile(share))

    def __str__(self) -> str:
        return f"{self.factor:g} × {self.of}"
