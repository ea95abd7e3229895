"""What a fit to surveys adds: how far today is from each point, and points that only some of its draws have."""

import numpy as np
import xarray as xr

from reefshift.core.arrays import Floats
from reefshift.core.distributions import Distribution
from reefshift.dynamics.methods.diagram import Tracer
from reefshift.dynamics.methods.family import Family
from reefshift.dynamics.methods.points import SpecialPoint
from reefshift.dynamics.methods.spread import locate
from reefshift.dynamics.tipping.question import TippingRequest, words
from reefshift.dynamics.tipping.uncertainty import draws_of, uncertain
from reefshift.report.labelling import variable

_POINTS = (0.05, 0.5, 0.95)
_DRAWS, _SEARCHED = 1000, 16
_LONG_RUN, _STEPS = 1000, 1500  # in durations of a run


def from_today(question: TippingRequest, family: Family, data: xr.Dataset) -> xr.Dataset:
    """`data` has the points at the central draw. The answer is empty unless the scenario is a fit."""
    if not getattr(question.scenario.document, "fitted", None) or family.name is None:
        return xr.Dataset()
    known, held = question.scenario.distributions(question.start), uncertain(question, family)
    places = data["point_draws"].values if held else np.tile(data["point_value"].values, (_DRAWS, 1)).T
    draws = draws_of(known, places.shape[1], question.scenario.seed)
    today, sides = draws[family.name], data["point_side"].values[:, None]
    followed = np.isfinite(places).any(axis=1)
    past = np.where(followed & (sides[:, 0] != 0), (sides * (today - places) > 0).mean(axis=1), np.nan)
    others, searched = _other_points(question, family, data, held)
    return xr.Dataset(
        {
            "today_value": question.along("quantile", np.quantile(today, _POINTS)),
            "point_places": question.along(("point", "quantile"), _quantiles(places)),
            "point_distance": question.along(("point", "quantile"), _quantiles(places - today)),
            "point_past": variable("point", past, "chance that today's value is already past it"),
            "point_bound_for": variable(
                "point", _bound_for(family, data, draws), "chance that today's state ends where it leads"
            ),
            "other_kind": words("other", list(others), "kind of point that the central draw lacks"),
            "other_share": variable(
                "other",
                [np.isfinite(own).mean() for own in others.values()],
                "chance that it is in the range",
            ),
            "other_places": question.along(("other", "quantile"), _quantiles(list(others.values()))),
            "other_searched": variable((), searched, "draws that were searched for such points"),
        },
        coords={"quantile": list(_POINTS)},
    )


def _quantiles(rows: Floats | list[Floats]) -> Floats:
    found = [np.nanquantile(row, _POINTS) if np.isfinite(row).any() else np.full(3, np.nan) for row in rows]
    return np.reshape(found, (-1, 3))


def _bound_for(family: Family, data: xr.Dataset, draws: dict[str, Floats]) -> Floats:
    """For each shift to a steady state, the share of the draws that end nearer to that state than to the one lost.

    Each runs on from today with today's values, and no noise.
    """
    chances, states = np.full(data.sizes["point"], np.nan), [v.name for v in family.model.variables]
    before, after = (data[key].sel(output=states).values for key in ("point_output", "point_after"))
    shifts = np.flatnonzero((after[:, 0] == after[:, 1]).all(axis=1))
    if family.period or not len(shifts):
        return chances
    drawn = family.with_draws(draws)
    settings, time = drawn.settings(draws[str(family.name)]), _LONG_RUN * family.model.duration
    ends = family.model.integrate(drawn.start, settings, time, steps=_STEPS).final
    for k in shifts:
        way = (after[k, 0] - before[k]) / (np.abs(after[k, 0]) + np.abs(before[k]) + 1e-300) ** 2
        chances[k] = np.mean((ends - (before[k] + after[k, 0]) / 2) @ way > 0)
    return chances


def _other_points(
    question: TippingRequest, family: Family, data: xr.Dataset, held: dict[str, Distribution]
) -> tuple[dict[str, Floats], int]:
    """By kind, a point's place in each draw, or NaN where none is in the range; and how many draws were searched.

    The draws that lie farthest out are searched. A point that is found in one is followed to the rest.
    """
    wanted = {"fold", "hopf"} - set(data["point_kind"].values[data["point_tips"].values > 0].tolist())
    if family.n == 1:
        wanted.discard("hopf")
    if not held or not wanted or family.large or family.period:
        return {}, 0
    draws, found = draws_of(held, _DRAWS if family.n <= 3 else _DRAWS // 5, question.scenario.seed), {}
    extremes = [int(pick(column)) for column in draws.values() for pick in (np.argmin, np.argmax)]
    rows = list(dict.fromkeys([*extremes[: _SEARCHED // 2], *range(2 * _SEARCHED)]))[:_SEARCHED]
    for row in rows:
        values = {**family.values, **{name: float(column[row]) for name, column in draws.items()}}
        other = Family(family.model, values, family.name, (family.low, family.high))
        points: list[SpecialPoint] = Tracer(other, quick=True).diagram.points
        for point in reversed(points):
            if point.tips and point.kind in wanted and (places := locate(other, point, draws)) is not None:
                inside = np.where((family.low <= places) & (places <= family.high), places, np.nan)
                if np.isfinite(inside).any():
                    found[str(point.kind)] = inside
                    wanted.discard(point.kind)
        if not wanted:
            break
    return found, len(rows)
