"""The front through time: the run with the best estimates, the uncertainty about it, and the field."""

import math
from collections.abc import Iterator, Mapping
from itertools import islice

import numpy as np
import xarray as xr

from reefshift.core.arrays import Floats
from reefshift.core.model import Runs
from reefshift.core.runner import Runner
from reefshift.ensembles.methods.ensemble import Ensemble, join
from reefshift.grazing_front.model.model import Front, advance, final_outputs, front_density
from reefshift.grazing_front.model.parameters import SIZE_CLASSES
from reefshift.grazing_front.model.seabed import Seabed, die_off_days
from reefshift.grazing_front.model.setup import CLASSES, HABITATS, JUVENILES, YEAR, habitats
from reefshift.grazing_front.scenario import SiteDocument
from reefshift.report.labelling import estimates, variable
from reefshift.stats.intervals import wilson

QUANTILES = (0.025, 0.5, 0.975)
RUNS_AT_ONCE = 1000
"""Percentiles are exact up to this many runs. Beyond, they are averaged over lots of this size."""
_FRAMES = 125
_STRIPS = 400
_REFUGE_SHOWN = 60.0  # metres
_SPEED_DAYS = 90
_ADVANCE = "advance past the first kelp edge"


def best_run(model: Front, best: Mapping[str, float]) -> xr.Dataset:
    seabed = model.start(best)
    frames = _frames(model, seabed)
    log, setup = seabed.log, seabed.setup
    course = {
        "advance": variable("day", advance(seabed), _ADVANCE, "m"),
        "kelp_edge": variable("day", log.edge, "kelp edge's distance from the shore", "m"),
        "edge_depth": variable("day", model.transect.depth_at(log.edge), "depth of the kelp edge", "m"),
        "speed": variable("day", _speed(log.edge), f"speed over the last {_SPEED_DAYS} days", "m a year"),
        "front_density": variable("day", front_density(seabed), "adults at the front", "per m²"),
        "front_present": variable("day", log.formed.astype(np.int8), "urchins can graze a full-grown bed"),
        "catch": variable("day", np.append(0, log.catch[:-1].cumsum()), "catch so far", "kg per m of coast"),
        "days_to_front": variable((), final_outputs(seabed)["days_to_front"], "time to a front", "days"),
        "first_edge": variable((), setup.edge * setup.cell_size, "shore to kelp bed's edge on day 0", "m"),
        "refuge": variable((), setup.refuge * setup.cell_size, "shore to refuge", "m"),
        "die_off_day": variable(
            "die_off", np.array([0, *die_off_days(setup.die_off_interval, model.days)]), "die-off", "day"
        ),
    }
    return frames.assign(course).assign_coords(day=_days("day", np.arange(model.days + 1)))


def bands(ensemble: Ensemble, best: xr.Dataset, runner: Runner) -> xr.Dataset:
    """Percentiles over the runs, as in the paper's Fig. 2. Memory does not grow with the runs.

    A range is stretched to hold the `best` run, which a few runs may all miss on one side.
    """
    means: dict[str, Floats] = {}
    fronts = 0.0
    for lot in _chunks(ensemble, runner):
        waits = np.nan_to_num(lot.outputs["days_to_front"], nan=np.inf)
        for name, values in {**lot.series, "days_to_front": waits}.items():
            levels = np.quantile(values, QUANTILES, axis=-1, method="inverted_cdf")
            means[name] = means.get(name, 0) + levels * (len(waits) / ensemble.runs)
        fronts += lot.outputs["front"].sum()
    assert lot.times is not None
    at_bands = best.sel(day=lot.times.astype(np.int64)).assign(
        days_to_front=best["days_to_front"].fillna(np.inf)
    )
    for name in ("advance", "front_density", "days_to_front"):
        low, median, high = means[name]
        own = at_bands[name].values
        means[name] = np.array([np.minimum(low, own), median, np.maximum(high, own)])
    through_time = ("quantile", "band_day")
    return xr.Dataset(
        {
            "advance_band": variable(through_time, means["advance"], _ADVANCE, "m"),
            "front_density_band": variable(
                through_time, means["front_density"], "adults at the front", "per m²"
            ),
            "days_to_front_band": variable("quantile", means["days_to_front"], "time to a front", "days"),
            "front_share": estimates([], wilson(fronts, ensemble.runs), "share of runs with a front"),
        },
        coords={"quantile": list(QUANTILES), "band_day": _days("band_day", lot.times.astype(np.int64))},
    )


def observations(document: SiteDocument) -> xr.Dataset:
    seen = [o for o in document.observations if o.days_after(document.start_date) <= document.days]
    if not seen:
        return xr.Dataset()
    return xr.Dataset(
        {
            "observed_day": _days("observation", [o.days_after(document.start_date) for o in seen]),
            "observed_advance": variable(
                "observation", np.array([o.advance for o in seen], dtype=float), _ADVANCE, "m"
            ),
            "observed_front_density": variable(
                "observation",
                np.array([o.front_density for o in seen], float),
                "adults at the front",
                "per m²",
            ),
            "observed_source": variable("observation", [o.source for o in seen], "source"),
        }
    )


def _chunks(ensemble: Ensemble, runner: Runner) -> Iterator[Runs]:
    stream = ensemble.stream(runner, "Running the site", series=True)
    while batches := list(islice(stream, RUNS_AT_ONCE // ensemble.model.batch_size)):
        yield join(batches)


def _frames(model: Front, seabed: Seabed) -> xr.Dataset:
    """Run the seabed, and picture it at even steps, in strips from the shore to just inside the refuge."""
    step = 10 * math.ceil(model.days / _FRAMES / 10)
    days = [*range(0, model.days, step), model.days]
    shown = min(seabed.setup.refuge + model.transect.cells_in(_REFUGE_SHOWN), seabed.setup.cells)
    starts = np.arange(0, shown, math.ceil(shown / _STRIPS))
    widths = np.diff(starts, append=shown)
    kelp, adults, sizes = [], [], []
    for _ in seabed.run_pausing_at(days):
        urchins = seabed.urchins()
        kelp.append(np.add.reduceat(seabed.kelp[:shown], starts) / widths)
        adults.append(np.maximum.reduceat(urchins[JUVENILES:, :shown].sum(axis=0), starts))
        sizes.append(_size_structure(seabed, urchins))
    distance = (starts + widths / 2) * model.transect.cell_size
    picture = ("frame", "distance")
    return xr.Dataset(
        {
            "kelp": variable(picture, np.array(kelp, np.float32), "kelp", "g per m²"),
            "adults": variable(
                picture, np.array(adults, np.float32), "adult urchins in the densest cell", "per m²"
            ),
            "urchins": variable(("frame", "habitat", "size_class"), sizes, "urchins", "per m²"),
        },
        coords={
            "frame": _days("frame", days),
            "distance": variable("distance", distance, "distance from the shore", "m"),
            "habitat": list(HABITATS),
            "size_class": list(SIZE_CLASSES),
        },
    )


def _size_structure(seabed: Seabed, urchins: Floats) -> list[Floats]:
    """Each habitat's mean density by size (Fig. 3), or NaN where there is none of it."""
    where = habitats(seabed.setup, seabed.kelp, urchins)
    return [
        urchins[:, where == habitat].mean(axis=1) if habitat in where else np.full(CLASSES, np.nan)
        for habitat in range(len(HABITATS))
    ]


def _speed(edge: Floats) -> Floats:
    """Kelp's return after a die-off is not counted as the front going back."""
    eaten = np.append(0, np.maximum(-np.diff(edge), 0).cumsum())
    today = np.arange(len(edge))
    since = np.maximum(today - _SPEED_DAYS, 0)
    return (eaten - eaten[since]) * YEAR / np.maximum(today - since, 1)


def _days(dim: str, days: object) -> xr.DataArray:
    return variable(dim, np.asarray(days), "time since the first die-off", "day")
