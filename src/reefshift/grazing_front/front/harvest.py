"""Beyond the paper: the least harvest at the front that holds the kelp edge, and its catch."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import xarray as xr

from reefshift.core.runner import Arrays, Runner
from reefshift.ensembles.methods.ensemble import Ensemble
from reefshift.grazing_front.model.model import Front, advance, final_outputs
from reefshift.grazing_front.model.setup import YEAR
from reefshift.report.labelling import estimates, variable
from reefshift.stats.intervals import wilson

LADDER = np.concatenate([np.arange(0, 10), np.arange(10, 100, 5), np.arange(100, 1001, 10)]) / 1000
"""The weekly shares among which the least is sought."""
_CURVE = (0.0, 0.01, 0.03, 0.1, 0.3, 0.6, 1.0)
_OTHER_SIZES = (40.0, 30.0)
_CATCH, _SHARE = "kg per m of coast a year", "share a week"


@dataclass(frozen=True)
class Goal:
    """The edge is held if the front never gets over `within` metres past it in `years`."""

    years: int
    within: float

    @property
    def days(self) -> int:
        return self.years * YEAR


def options(
    model: Front, best: Mapping[str, float], goal: Goal, runner: Runner, uncertain: Ensemble | None = None
) -> xr.Dataset:
    """The least harvest under the site's rule and some looser ones, and the site's rule at any harvest."""
    model = replace(model, days=goal.days)
    sizes = [best["min_legal_size"], *(size for size in _OTHER_SIZES if size < best["min_legal_size"])]
    seasons = dict.fromkeys([best["season_length"], float(YEAR)])
    rules = [{**best, "min_legal_size": size, "season_length": days} for size in sizes for days in seasons]
    least = _stack(runner.map(partial(_least_harvest, model, goal), rules, "Seeking the least harvest"))
    shares = np.unique([*_CURVE, np.nan_to_num(least["harvest"][0])])
    curve = _stack(
        runner.map(partial(_outcome, model), [{**best, "harvest": h} for h in shares], "Harvesting")
    )
    data = xr.Dataset(
        {
            "min_legal_size": variable("rule", [r["min_legal_size"] for r in rules], "size limit", "mm"),
            "season_length": variable("rule", [r["season_length"] for r in rules], "season", "days"),
            "least_harvest": variable("rule", least["harvest"], "least harvest that holds the edge", _SHARE),
            **_outcomes("rule", least),
            **_outcomes("harvest", curve),
        },
        coords={"harvest": variable("harvest", shares, "legal urchins taken at the front", _SHARE)},
    )
    if uncertain is not None:
        data["hold_chance"] = _chances(replace(uncertain, model=model), goal, shares.tolist(), runner)
    return data


def holds(model: Front, goal: Goal, parameters: Mapping[str, float]) -> bool:
    seabed = model.start(parameters)
    for day in seabed.run_pausing_at(range(YEAR, model.days, YEAR)):
        if advance(seabed)[:day].max() > goal.within:
            return False
    return bool(advance(seabed).max() <= goal.within)


def _least_harvest(model: Front, goal: Goal, rule: Mapping[str, float]) -> Arrays:
    """The least harvest and what follows from it. If none will do, NaN and what follows from the most."""

    def enough(share: float) -> bool:
        return holds(model, goal, {**rule, "harvest": share})

    if enough(0.0):
        share = 0.0
    else:
        share = LADDER[bisect_left(LADDER, True, 1, len(LADDER) - 1, key=enough)] if enough(1.0) else np.nan
    outcome = _outcome(model, {**rule, "harvest": np.nan_to_num(share, nan=1.0)})
    return {"harvest": np.array(share), **outcome}


def _outcome(model: Front, parameters: Mapping[str, float]) -> Arrays:
    seabed = model.start(parameters)
    last_year = seabed.run().edge[-YEAR - 1 :]
    return {
        "furthest": np.array(advance(seabed).max()),
        "catch": np.array(final_outputs(seabed)["catch"]),
        "speed": np.array(np.maximum(-np.diff(last_year), 0).sum()),
    }


def _outcomes(dim: str, found: Arrays) -> dict[str, xr.DataArray]:
    return {
        f"{dim}_advance": variable(dim, found["furthest"], "furthest advance past the first kelp edge", "m"),
        f"{dim}_catch": variable(dim, found["catch"], "catch", _CATCH),
        f"{dim}_speed": variable(dim, found["speed"], "speed in the last year", "m a year"),
    }


def _chances(ensemble: Ensemble, goal: Goal, shares: list[float], runner: Runner) -> xr.DataArray:
    work = partial(_count_held, ensemble, goal, shares)
    held = np.zeros(len(shares))
    for counted in runner.map(work, ensemble.batches(), "Harvesting each run"):
        held += counted["held"]
    return estimates(["harvest"], [wilson(n, ensemble.runs) for n in held], "chance that the edge holds")


def _count_held(ensemble: Ensemble, goal: Goal, shares: list[float], batch: range) -> Arrays:
    """In how many runs each share holds the edge. A run held by one share is held by any larger."""
    model, values, held = ensemble.model, ensemble.values(batch), np.zeros(len(shares))
    assert isinstance(model, Front)
    for run in range(len(batch)):
        drawn = {name: float(column[run]) for name, column in values.items()}
        trials = [{**drawn, "harvest": share} for share in shares]
        held[bisect_left(trials, True, key=partial(holds, model, goal)) :] += 1
    return {"held": held}


def _stack(results: Iterable[Arrays]) -> Arrays:
    found = list(results)
    return {name: np.array([arrays[name] for arrays in found]) for name in found[0]}
