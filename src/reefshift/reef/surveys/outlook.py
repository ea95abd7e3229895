"""Each surveyed site under each policy, from its own posterior, for any model of a reef."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from reefshift.core.arrays import Bools, Floats
from reefshift.core.distributions import Sampled
from reefshift.core.progress import stop_if_cancelled
from reefshift.core.runner import Arrays, Runner
from reefshift.core.streams import generator
from reefshift.ensembles.methods.ensemble import Ensemble
from reefshift.fitting.methods.hindcast import POINTS, band
from reefshift.fitting.methods.observing import Observable
from reefshift.reef.kelp import seen
from reefshift.reef.surveys.stored import about
from reefshift.report.labelling import estimates, variable
from reefshift.stats import intervals

AHEAD = (10, 25)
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
        surveys = list(zip(self.observables, true, self.efforts, strict=False))[
            ::-1
        ]  # kelp's luck is the same for all
        bands = [band(each.surveyed(path, own, effort, random)) for each, path, effort in surveys][::-1]
        risks = _risks(barren[:, sound], own["group"].astype(np.int64))
        return {
            "risks": np.full_like(risks, np.nan) if course.failed.all() else risks,
            "bands": np.array(bands, np.float32),
            "weight": np.array(course.urchin_weight),
        }


def _risks(barren: Bools, group: np.ndarray) -> Floats:
    """Shares of runs with 95% intervals, shaped (time, bound).

    Runs of one group come from the same ensembles of the filter, and share their luck. An interval is Wilson's for as
    many runs as the spread between groups is worth, so it holds the filter's own error as well as that of the runs.
    """
    runs, share = barren.shape[1], barren.mean(axis=1)
    sums = np.array([np.bincount(group, row - mean) for row, mean in zip(barren, share, strict=True)])
    groups = len(np.unique(group))
    variance = (sums**2).sum(axis=1) / runs**2 * groups / max(groups - 1, 1)
    worth = np.minimum(
        np.divide(share * (1 - share), variance, out=np.full(len(share), np.inf), where=variance > 0), runs
    )
    bounds = [intervals.wilson(mean * size, size)[1:] for mean, size in zip(share, worth, strict=True)]
    return np.column_stack([share, bounds])


def observables_of(fit: xr.Dataset) -> list[Observable]:
    described = about(fit)
    if "observables" in described:
        return [Observable(**each) for each in described["observables"].values()]
    urchins = Observable(
        "urchins", "urchins", fit["visit_urchins"].units, "count", "urchin_error", described["offset"]
    )
    return [urchins, Observable("kelp", "kelp", "share", "amount", "kelp_error", 0.05, 4, 1)]


def site_runs(runs: int) -> int:
    return int(np.clip(runs // _SHARE, _FEWEST, _MOST))


def by_site(
    fit: xr.Dataset,
    futures: Futures,
    ensembles: Callable[[str], Sequence[Ensemble]],
    shown: int,
    runner: Runner,
) -> tuple[xr.Dataset, dict[str, Any]]:
    """`ensembles` gives a site's, by its name. The first `shown` are the policies of the report.

    Also, for them all, arrays by (site, ensemble): the yearly `kelp`, `removed` and `spending`, the `catch`
    and the share that ends `barren`, and the `gain` in kelp over the years, on the first.
    """
    observables, names = observables_of(fit), fit["unknown"].values.tolist()
    wanted = {*seen.NAMES, *seen.DRIFTS, *(name for each in observables for name in (each.error, each.patch))}
    group = (
        fit["draw_set"].values // 2 if "draw_set" in fit else np.arange(fit.sizes["draw"])
    )  # sets come in pairs
    kelp_patchiness = (
        fit["site_kelp_patchiness"].values if "site_kelp_patchiness" in fit else np.ones(fit.sizes["site"])
    )
    tasks, values = [], fit["draw_value"].values
    for row, site in enumerate(fit["site"].values.tolist()):
        own = ensembles(site)
        runs, columns = (
            site_runs(own[0].runs),
            {n: values[row, names.index(n)] for n in wanted.intersection(names)},
        )
        tasks.append(
            _SiteProjection(
                site,
                futures,
                [replace(each, runs=runs) for each in own[:shown]],
                [replace(each, runs=-(-runs // _FOR_MEANS)) for each in own[shown:]],
                {
                    name: Sampled(column.astype(float), f"surveys of {site}")
                    for name, column in (columns | {"group": group}).items()
                },
                observables,
                [
                    (float(fit["site_grain"][row]), float(fit["site_patchiness"][row])),
                    (1.0, kelp_patchiness[row]),
                ],
            )
        )
    parts = list(runner.map(_SiteProjection.run, tasks, "Each site under each policy"))
    found: dict[str, Any] = {key: np.array([own[key] for own in parts]) for key in parts[0]}
    kelp = found["kelp"].mean(axis=2)
    found["gain"] = np.hstack([kelp[:, :shown] - kelp[:, :1], kelp[:, shown:] - found["kelp_of_few"][:, :1]])
    return _labelled(fit, futures, found, shown), found


def _labelled(fit: xr.Dataset, futures: Futures, found: Mapping[str, Any], shown: int) -> xr.Dataset:
    dims, today, risks = ("site", "policy"), about(fit)["today"], found["risks"]
    ahead = [year for year in AHEAD if year != futures.years]
    data = xr.Dataset(
        {
            "outlook_barren_now": variable("site", risks[:, 0, 0, 0], "chance that it is a barren today"),
            "outlook_risk": estimates((*dims, "outlook_at"), risks[:, :, [*ahead, -1]], "barren risk"),
            "outlook_yearly_risk": estimates((*dims, "outlook_year"), risks[:, :, 1:-1], "barren risk"),
            "outlook_kelp_gain": variable(
                dims,
                found["gain"][:, :shown],
                "kelp gained on the first policy, as a mean over the years",
                "share",
            ),
            "outlook_kelp_share": variable(
                dims,
                found["kelp"][:, :shown].mean(axis=2),
                "kelp, as a mean over the years",
                "share of full cover",
            ),
            "outlook_removed": variable(
                (*dims, "run_year"),
                found["removed"][:, :shown],
                "urchins removed, in the median run",
                futures.removed_unit,
            ),
            "outlook_catch": variable(
                dims, found["catch"][:, :shown], "catch in the last years", futures.catch_unit
            ),
            "outlook_weight": variable(
                "site", found["weight"][:, 0], "mean weight of the urchins seen today", "g"
            ),
            "failed_runs": int(found["failed"][..., 0].sum()),
            "total_runs": int(found["failed"][..., 1].sum()),
        },
        coords={
            "outlook_at": variable("outlook_at", today + np.array([*ahead, futures.years]), "year"),
            "outlook_year": today + 1 + np.arange(max(AHEAD)),
            "run_year": today + 1 + np.arange(futures.years),
            "point": list(POINTS),
        },
    )
    for row, name in enumerate(("urchins", "kelp")[: found["bands"].shape[2]]):
        label, unit = f"{name} that a survey would find", fit[f"visit_{name}"].units
        data[f"outlook_{name}"] = variable(
            (*dims, "outlook_year", "point"), found["bands"][:, :, row], label, unit
        )
    return data
