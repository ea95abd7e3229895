"""How far the tipping points move over the ranges of the parameters that were held fixed, as labelled data."""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from reefshift.core.arrays import Floats
from reefshift.core.distributions import Distribution, Sampled
from reefshift.core.progress import counted
from reefshift.core.streams import Streams, generator
from reefshift.dynamics.methods.family import Family
from reefshift.dynamics.methods.periodic.family import NoRhythm
from reefshift.dynamics.methods.points import SpecialPoint
from reefshift.dynamics.methods.spread import locate
from reefshift.dynamics.tipping.question import TippingRequest, words
from reefshift.report.labelling import variable

MOST_POINTS = 8
_MOST_CORNERED = 4  # uncertain parameters, up to which every corner of their ranges is tried too


def uncertain(question: TippingRequest, family: Family, *, starts: bool = False) -> dict[str, Distribution]:
    """The parameters with a range that are held fixed. Starting values count if `starts`, or if they set a total."""
    totals = {
        v.initial
        for v, weights in zip(family.model.variables, family.conserved.T, strict=True)
        if weights.any()
    }
    if starts:
        totals = {v.initial for v in family.model.variables}
    totals -= {v.initial for v in family.model.shares}
    return {
        name: known
        for name, known in question.scenario.distributions(question.start).items()
        if known.varies and name not in question.ranges and (family.model.uses(name) or name in totals)
    }


def held_fixed(question: TippingRequest, family: Family, *, starts: bool = False) -> xr.Dataset:
    held = uncertain(question, family, starts=starts)
    return xr.Dataset(
        {
            "held_label": words(
                "held", [family.model.parameter(name).label for name in held], "uncertain parameter"
            ),
            "held_value": variable(
                "held", [family.values[name] for name in held], "value at which it was held"
            ),
        }
    )


def draws_of(held: Mapping[str, Distribution], count: int, seed: int) -> dict[str, Floats]:
    """A Latin hypercube of the ranges. The columns of a joint sample keep their rows."""
    streams = Streams(seed, np.arange(count))
    return {
        name: known.draw(streams, name)
        if isinstance(known, Sampled)
        else known.quantile((generator(seed, name).permutation(count) + 0.5) / count)
        for name, known in held.items()
    }


def corners_of(held: Mapping[str, Distribution]) -> dict[str, Floats]:
    """Each mix of the ends of the ranges, if they are few and all have ends."""
    ends = [(known.low, known.high) for known in held.values()]
    joint = any(isinstance(known, Sampled) for known in held.values())
    if joint or len(held) > _MOST_CORNERED or not np.isfinite(ends).all():
        return {name: np.empty(0) for name in held}
    return dict(zip(held, np.array(list(itertools.product(*ends))).T, strict=True))


def spreads(question: TippingRequest, family: Family, points: Sequence[SpecialPoint | None]) -> xr.Dataset:
    """For each point that can be followed. Those at which a stable state changes come first, if there are many."""
    if not (held := uncertain(question, family)):
        return xr.Dataset()
    count = 40 if family.large else 200 if family.n > 3 or family.period else 1000
    drawn, corners = draws_of(held, count, question.scenario.seed), corners_of(held)
    draws = {name: np.append(drawn[name], corners[name]) for name in held}
    order = sorted(((k, p) for k, p in enumerate(points) if p), key=lambda pair: not pair[1].tips)
    try:
        found = {
            k: locate(family, point, draws)
            for k, point in counted(order[:MOST_POINTS], "Placing each point under uncertainty")
        }
    except NoRhythm:  # an uncertain period is seldom in step with the others
        found = {}
    values = [found.get(k) for k in range(len(points))]
    data = summarised(question, values, count)
    if getattr(question.scenario.document, "fitted", None):  # `fitted.py` sets each draw beside its own today
        places = [np.full(count, np.nan) if own is None else own[:count] for own in values]
        data["point_draws"] = question.along(("point", "draw"), np.reshape(places, (-1, count)))
    return data


def summarised(question: TippingRequest, values: Sequence[Floats | None], count: int) -> xr.Dataset:
    """`values` has each point's place in `count` draws, and then at any corners: NaN where it does not exist."""
    intervals, ranges = np.full((2, len(values), 2), np.nan)
    shares = np.full(len(values), np.nan)
    for k, own in enumerate(values):
        if own is None:
            continue
        shares[k] = np.isfinite(own[:count]).mean()
        if shares[k]:
            intervals[k] = np.nanquantile(own[:count], [0.05, 0.95])
        if shares[k] and len(own) > count:
            ranges[k] = np.nanmin(own), np.nanmax(own)
    return xr.Dataset(
        {
            "point_interval": question.spans("point", intervals),
            "point_range": question.spans("point", ranges),
            "point_share": variable("point", shares, "share of the draws in which the point exists"),
        }
    )
