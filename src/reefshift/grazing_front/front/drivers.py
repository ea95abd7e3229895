"""What sets the time to a front (Figs. 5 and 6), and its density and position (Fig. 7)."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from reefshift.core.arrays import Floats
from reefshift.core.runner import Arrays, Runner
from reefshift.ensembles.methods import elasticity
from reefshift.grazing_front.model.model import CELLS_A_STEP, Front, FrontWithFactors, final_outputs
from reefshift.grazing_front.model.parameters import FACTORS, SIZE_FACTORS
from reefshift.grazing_front.model.setup import YEAR
from reefshift.report.labelling import variable

LONGEST_WAIT = 10 * YEAR
_GAPS = (0, 10, 25, 50, 75, 100, 125, 150, 200)
_RECRUITMENT = (0.25, 0.5, 1, 1.5, 2, 3, 4)
_DENSITIES = (0, 20, 40, 80, 160, 320)
_MOVEMENTS = (0.5, 0.75, 1, 2, 3, 4, 5)
_LOOK_EVERY = 100  # days; a run stops soon after its front has formed

_ELASTICITY_DAY = 2 * YEAR
_WHOLE_RATES = {
    "daily_movement": ("daily movement", ["daily_movement"]),
    "recruitment": ("recruitment", ["recruitment_factor"]),
    "grazing": ("grazing rate", ["grazing"]),
    "feeding_threshold": ("feeding threshold", ["feeding_threshold"]),
    "kelp_growth": ("kelp growth", ["kelp_growth"]),
    "kelp_capacity": ("kelp capacity", ["kelp_capacity"]),
    "survival": ("urchin survival", [p.name for p in SIZE_FACTORS if "survival" in p.name]),
    "growth": ("urchin growth", [p.name for p in SIZE_FACTORS if "growth" in p.name]),
}
_BY_SIZE = {p.name.replace("_factor", ""): (p.label, [p.name]) for p in SIZE_FACTORS}


def times_to_front(model: Front, best: Mapping[str, float], runner: Runner) -> xr.Dataset:
    transect = model.transect
    edge = transect.distance_to(best["kelp_edge_depth"])
    gap = transect.distance_to(best["refuge_depth"]) - edge
    gaps = _with(gap, [g for g in _GAPS if edge + g < transect.length - 1])
    densities = _with(best["refuge_density"], _DENSITIES)
    movements = _with(
        best["daily_movement"], [m for m in _MOVEMENTS if m >= CELLS_A_STEP * transect.cell_size]
    )
    changes: dict[str, tuple[str, Sequence[Mapping[str, float]]]] = {
        "wait_by_gap": ("gap", [{"gap": g} for g in gaps]),
        "wait_without_recruits": ("gap", [{"gap": g, "recruitment_factor": 0} for g in gaps]),
        "wait_by_recruitment": (
            "recruitment",
            [{"recruitment_factor": r, "refuge_density": 0} for r in _RECRUITMENT],
        ),
        "wait_by_refuge_density": ("refuge_density", [{"refuge_density": d} for d in densities]),
        "wait_by_daily_movement": ("daily_movement", [{"daily_movement": m} for m in movements]),
    }
    data = xr.Dataset(
        {
            name: variable(dim, waits(model, best, each, runner), "time to a front with no regrowth", "days")
            for name, (dim, each) in changes.items()
        },
        coords={
            "gap": variable("gap", gaps, "distance from kelp bed to refuge", "m"),
            "recruitment": variable("recruitment", _RECRUITMENT, "recruitment", "times the site's"),
            "refuge_density": variable("refuge_density", densities, "urchins in the refuge", "per m²"),
            "daily_movement": variable("daily_movement", movements, "daily movement", "m"),
        },
    )
    own = {
        "gap": gap,
        "recruitment": 1,
        "refuge_density": best["refuge_density"],
        "daily_movement": best["daily_movement"],
    }
    for name, value in own.items():
        data[f"site_{name}"] = variable((), value, f"the site's {data[name].long_name}", data[name].units)
    data["wait_without_regrowth"] = data["wait_by_gap"].sel(gap=gap, drop=True)
    data["longest_wait"] = variable((), LONGEST_WAIT, "longest wait for a front", "days")
    return data


def waits(
    model: Front, best: Mapping[str, float], changes: Sequence[Mapping[str, float]], runner: Runner
) -> Floats:
    """Days to a front after each change, with no regrowth. A change may set the `gap` from bed to refuge."""
    edge, refuge = (model.transect.distance_to(best[name]) for name in ("kelp_edge_depth", "refuge_depth"))
    # On a seabed as deep as it is far from the shore, the two depths are distances.
    ramp = FrontWithFactors(replace(model.transect, profile=((0, 0), (1, 1))), LONGEST_WAIT)
    common = {**best, "kelp_regrowth": 0, "kelp_edge_depth": edge}
    trials = [{**common, **c, "refuge_depth": edge + c.get("gap", refuge - edge)} for c in changes]
    return np.array(
        [found["days"] for found in runner.map(partial(_days_to_front, ramp), trials, "Timing the front")]
    )


def _days_to_front(model: Front, parameters: Mapping[str, float]) -> Arrays:
    seabed = model.start(parameters)
    for _ in seabed.run_pausing_at(range(0, model.days, _LOOK_EVERY)):
        if seabed.log.formed.any():
            break
    return {"days": np.array(final_outputs(seabed)["days_to_front"])}


def elasticities(model: Front, best: Mapping[str, float], runner: Runner) -> xr.Dataset:
    """Eq. 10 after two years, for the rates and groups of Fig. 7. Every run starts from the same urchins."""
    drivers = _WHOLE_RATES | _BY_SIZE
    found = elasticity.elasticities(
        FrontWithFactors(model.transect, _ELASTICITY_DAY),
        {**best, **{factor.name: factor.value for factor in FACTORS}},
        {driver: names for driver, (_, names) in drivers.items()},
        seed=0,  # the model has no random events
        runner=runner,
    )
    changes = {
        f"{name}_change": variable(
            "driver", found.change[name][:, 0], f"change in {label} for a 10% rise", "%"
        )
        for name, label in (("front_density", "front density"), ("travel", "distance from refuge to front"))
    }
    return xr.Dataset(
        {
            **changes,
            "whole_rate": variable("driver", np.isin(list(drivers), list(_WHOLE_RATES)) * 1, "for all sizes"),
            "lowered": variable(
                "driver", np.isin(list(drivers), found.lowered) * 1, "a rise was not possible"
            ),
            "elasticity_day": variable((), _ELASTICITY_DAY, "time of the elasticities", "day"),
        },
        coords={
            "driver": list(drivers),
            "driver_label": ("driver", [label for label, _ in drivers.values()]),
        },
    )


def _with(own: float, others: Sequence[float]) -> list[float]:
    return sorted([float(own), *(float(other) for other in others if not np.isclose(other, own))])
