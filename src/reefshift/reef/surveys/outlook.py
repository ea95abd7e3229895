"""Each surveyed site under each policy, from its own posterior, for any model of a reef."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from reefshift.core.arrays import Bools, Floats
from reefshift.core.distributions import Sampled
from reefshift.core.progress import stop_if_cancelled
from reefshift.core.runner import Arrays, Runner
from reefshift.core.streams import generator
from reefshift.ensembles.methods.ensemble import Ensemble
from reefshift.fitting.methods.hindcast import band
from reefshift.fitting.methods.observing import Observable
from reefshift.fitting.outlook import changes, labelled_outlook, risks_of
from reefshift.fitting.view.sites import AHEAD
from reefshift.reef.coast.policy import Policy
from reefshift.reef.kelp import seen
from reefshift.reef.spending import lighter
from reefshift.reef.surveys import budget
from reefshift.reef.surveys.stored import about
from reefshift.report.labelling import variables

_SHARE, _FEWEST, _MOST = 5, 128, 16_384
_FOR_MEANS = 4  # one run in this many is enough for a policy whose risk is not shown


class Course(NamedTuple):
    """One ensemble's future. Arrays are shaped (year, run), and kelp is a share of the site's full amount."""

    kelp_today: Floats
    kelp: Floats
    """Through each year."""
    kelp_seen: Floats
    urchins_seen: Floats
    """Both as it ends. Urchins are for a m², in the fit's unit."""
    removed: Floats
    """Urchins, in the unit that the model's `Futures` names."""
    catch: Floats
    spending: Floats
    """On a hectare."""
    failed: Bools
    urchin_weight: float = np.nan
    released: Floats | float = 0.0
    """Animals that were brought in, in the unit of the catch."""


@dataclass(frozen=True)
class Futures:
    """How a model's runs are followed and judged."""

    follow: Callable[[Ensemble, int], Course]
    years: int
    window: int
    """A run is judged by the mean of this many last years."""
    barren_cover: float
    removed_unit: str
    catch_unit: str = ""


@dataclass(frozen=True)
class Projection:
    """What a fitted model of a reef provides, for its sites to be run on."""

    fit: xr.Dataset
    policies: Sequence[Policy]
    futures: Futures
    ensemble: Callable[[Policy, str], Ensemble]
    """Under a policy, at a site."""
    areas: Mapping[str, float] | None
    """Without them, each site is a hectare."""
    kg_a_hectare: float = 1.0
    """In one unit of the urchins removed."""


@dataclass(frozen=True)
class _SiteProjection:
    name: str
    futures: Futures
    shown: Sequence[Ensemble]
    others: Sequence[Ensemble]
    draws: Mapping[str, Sampled]
    observables: Sequence[Observable]
    efforts: Sequence[tuple[float, float]]

    def run(self) -> Arrays:
        means, shown = [], []
        for index, ensemble in enumerate((*self.shown, *self.others)):
            stop_if_cancelled()
            with np.errstate(all="ignore"):
                course = self.futures.follow(ensemble, max(self.futures.years, *AHEAD))
                means.append(self._means(course))
                if index < len(self.shown):
                    shown.append(self._in_full(ensemble, course))
        return {key: np.array([own[key] for own in part]) for part in (means, shown) for key in part[0]}

    def _means(self, course: Course) -> Arrays:
        years, sound = self.futures.years, ~course.failed | course.failed.all()
        last, few = slice(years - self.futures.window, years), sound[: -(-len(sound) // _FOR_MEANS)]
        return {
            "kelp": course.kelp[:years, sound].mean(axis=1),
            "kelp_of_few": course.kelp[:years, : len(few)][:, few].mean(),
            "removed": np.median(course.removed[:years, sound], axis=1),
            "spending": course.spending[:years, sound].mean(axis=1),
            "catch": course.catch[last, sound].mean(),
            "net_catch": (course.catch - course.released)[last, sound].mean(),
            "barren": np.mean(course.kelp[last, sound].mean(axis=0) < self.futures.barren_cover),
            "failed": np.array([course.failed.sum(), len(sound)]),
        }

    def _in_full(self, ensemble: Ensemble, course: Course) -> Arrays:
        futures, streams, sound = self.futures, ensemble.streams(), ~course.failed | course.failed.all()
        judged = course.kelp[futures.years - futures.window : futures.years].mean(axis=0)
        barren = np.vstack([course.kelp_today, course.kelp[: max(AHEAD)], judged]) < futures.barren_cover
        own = {name: known.draw(streams, name)[sound] for name, known in self.draws.items()}
        random = generator(ensemble.seed, f"surveys to come at {self.name}")
        true = [course.urchins_seen[: max(AHEAD), sound]]
        if "full_cover" in own:
            true.append(seen.ahead(own, course.kelp_seen[: max(AHEAD), sound], random))
        surveys = list(zip(self.observables, true, self.efforts, strict=False))
        surveys.reverse()  # kelp is drawn first, so that its luck is the same under every policy
        bands = [band(each.surveyed(path, own, effort, random)) for each, path, effort in surveys][::-1]
        risks = risks_of(barren[:, sound], own["group"].astype(np.int64))
        return {
            "risks": np.full_like(risks, np.nan) if course.failed.all() else risks,
            "bands": np.array(bands, np.float32),
            "weight": np.array(course.urchin_weight),
        }


def observables_of(fit: xr.Dataset) -> list[Observable]:
    described = about(fit)
    if "observables" in described:
        return [Observable(**each) for each in described["observables"].values()]
    unit, offset = fit["visit_urchins"].units, described["offset"]
    urchins = Observable("urchins", "urchins", unit, "count", "urchin_error", offset)
    return [urchins, Observable("kelp", "kelp", "share", "amount", "kelp_error", 0.05, 4, 1)]


def site_runs(runs: int) -> int:
    return int(np.clip(runs // _SHARE, _FEWEST, _MOST))


def by_site(
    model: Projection, limit: float | None, runner: Runner, earlier: xr.Dataset | None = None,
    others: Callable[[str], Sequence[Ensemble]] = lambda site: (),
) -> tuple[xr.Dataset, dict[str, Any], list[str]]:  # fmt: skip
    """With the best use of a yearly budget's `limit`, what changed since an `earlier` result, and warnings.

    A site's ensembles are the policies, any lighter versions of them and its `others`. For them all come arrays by
    (site, ensemble): the yearly `kelp`, `removed` and `spending`, the `catch` and `net_catch`, the share that ends
    `barren`, and the `gain` in kelp on the first. Beside these are each site's `area`, and the names of the `options`
    before `others`.
    """
    fit, shown, names = model.fit, len(model.policies), model.fit["site"].values.tolist()
    options = [*model.policies, *(() if limit is None else chain(*map(lighter, model.policies)))]
    tasks = [
        _task(model, row, [*(model.ensemble(each, site) for each in options), *others(site)])
        for row, site in enumerate(names)
    ]
    parts = list(runner.map(_SiteProjection.run, tasks, "Each site under each policy"))
    found: dict[str, Any] = {key: np.array([own[key] for own in parts]) for key in parts[0]}
    kelp = found["kelp"].mean(axis=2)
    found["gain"] = np.hstack([kelp[:, :shown] - kelp[:, :1], kelp[:, shown:] - found["kelp_of_few"][:, :1]])
    found["area"] = np.array([1.0 if model.areas is None else model.areas.get(name, 0.0) for name in names])
    found["options"], data = [each.name for each in options], _labelled(fit, model.futures, found, shown)
    spent, notes = xr.Dataset(), list[str]()
    if limit is not None and about(fit)["failing"]:
        notes = ["The budget is not shared out, since the model failed its test on these surveys."]
    elif limit is not None:
        spent, notes = budget.choice(fit, limit, options, found)
    changed, unchanged = changes(earlier, fit, data, options[0].name)
    return xr.merge([data, spent, changed]).drop_attrs(deep=False), found, notes + unchanged


def _task(model: Projection, row: int, ensembles: Sequence[Ensemble]) -> _SiteProjection:
    fit, runs, shown = model.fit, site_runs(ensembles[0].runs), len(model.policies)
    observables, name = observables_of(fit), str(fit["site"].values[row])
    wanted = {*seen.NAMES, *seen.DRIFTS, *(key for each in observables for key in (each.error, each.patch))}
    columns = dict(zip(fit["unknown"].values.tolist(), fit["draw_value"].values[row], strict=True))
    paired = fit["draw_set"].values // 2 if "draw_set" in fit else np.arange(fit.sizes["draw"])
    columns = {key: column for key, column in columns.items() if key in wanted} | {"group": paired}
    kelp_patchiness = fit["site_kelp_patchiness"].values[row] if "site_kelp_patchiness" in fit else 1.0
    return _SiteProjection(
        name,
        model.futures,
        [replace(each, runs=runs) for each in ensembles[:shown]],
        [replace(each, runs=-(-runs // _FOR_MEANS)) for each in ensembles[shown:]],
        {key: Sampled(column.astype(float), f"surveys of {name}") for key, column in columns.items()},
        observables,
        [(float(fit["site_grain"][row]), float(fit["site_patchiness"][row])), (1.0, kelp_patchiness)],
    )


def _labelled(fit: xr.Dataset, futures: Futures, found: Mapping[str, Any], shown: int) -> xr.Dataset:
    dims, today = ("site", "policy"), about(fit)["today"]
    bands = dict(zip(("urchins", "kelp"), np.moveaxis(found["bands"], 2, 0), strict=False))
    gain, kelp, removed, catch = (found[key][:, :shown] for key in ("gain", "kelp", "removed", "catch"))
    own = variables(
        "outlook_",
        kelp_gain=(dims, gain, "kelp gained on the first policy, as a mean over the years", "share"),
        kelp_share=(dims, kelp.mean(axis=2), "kelp, as a mean over the years", "share of full cover"),
        removed=((*dims, "run_year"), removed, "urchins removed, in the median run", futures.removed_unit),
        catch=(dims, catch, "catch in the last years", futures.catch_unit),
        weight=("site", found["weight"][:, 0], "mean weight of the urchins seen today", "g"),
    ).assign_coords(run_year=today + 1 + np.arange(futures.years))
    failed, total = found["failed"].sum(axis=(0, 1)).tolist()
    data = labelled_outlook(fit, "barren", today, futures.years, found["risks"], bands)
    return data.assign(own).assign(failed_runs=failed, total_runs=total)
