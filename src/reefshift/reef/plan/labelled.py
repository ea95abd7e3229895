"""A coast and its policies' outcomes as labelled data."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from reefshift.core.arrays import Floats
from reefshift.ensembles.policies.comparison import share
from reefshift.ensembles.policies.gains import SOON
from reefshift.reef.coast.geography import Coast
from reefshift.reef.coast.money import ACCOUNTS
from reefshift.reef.coast.policy import QUOTAS, Policy, Zone
from reefshift.reef.coast.run import PATHS, ManagedCoast
from reefshift.reef.plan.trials import Outcome
from reefshift.reef.triton.declaration import EARLY_YEARS, FLOW, RATE, RECORDED
from reefshift.reef.triton.reef import KG_PER_HECTARE
from reefshift.report.labelling import QUANTILES, estimates, variable
from reefshift.stats import intervals

_PATH_LABELS = {output.name: (output.label, output.unit) for output in RECORDED} | {
    "barren": ("barren share of the area", ""),
    "lobster_fishing": ("lobster fishing mortality", RATE),
    "urchin_cull": ("urchin cull mortality", RATE),
    "released": ("lobsters released", FLOW),
    "shortfall": ("quota not caught", "t"),
    "urchin_density": ("urchins that divers see", "per m²"),
    "urchin_catch": ("urchin catch", "t"),
    "urchin_shortfall": ("urchin quota not caught", "t"),
}


def labelled_reefs(coast: Coast) -> xr.Dataset:
    reefs = coast.reefs
    return xr.Dataset(
        {
            "reef_area": variable("reef", coast.area, "area", "ha"),
            "reef_x": variable("reef", [reef.x for reef in reefs], "east", "km"),
            "reef_y": variable("reef", [reef.y for reef in reefs], "north", "km"),
            "reef_start": variable("reef", [reef.start for reef in reefs], "starting state"),
            "reef_zone": variable("reef", coast.zones, "zone"),
        },
        coords={"reef": [reef.name for reef in reefs]},
    )


def labelled_policies(
    world: ManagedCoast, policies: Sequence[Policy], outcomes: Sequence[Outcome], unfished: Outcome
) -> xr.Dataset:
    def means(values: list[Floats], label: str, unit: str = "") -> xr.DataArray:
        return estimates(["policy"], [intervals.mean(by_run) for by_run in values], label, unit)

    def by_run(name: str) -> list[Floats]:
        return [outcome.by_run[name] for outcome in outcomes]

    tonnes = world.coast.area.sum() * KG_PER_HECTARE / 1000
    has_quota, dives = ([policy.has(kind) for policy in policies] for kind in QUOTAS)
    whole = intervals.mean(unfished.by_run["lobsters"]).estimate or np.nan
    closed = [[p.zones.get(zone, Zone()).closed for zone in world.coast.zones] for p in policies]
    data = xr.Dataset(
        {
            "policy_levers": variable(
                "policy", [policy.describe() for policy in policies], "what the policy sets"
            ),
            "policy_has_quota": variable("policy", np.array(has_quota, np.int8), "1 if it sets a quota"),
            "policy_has_urchin_quota": variable(
                "policy", np.array(dives, np.int8), "1 if it has an urchin fishery"
            ),
            "policy_early_catch_tonnes": means(
                [tonnes * catch for catch in by_run("early_catch")],
                f"catch in the first {EARLY_YEARS} years",
                "t a year",
            ),
            "policy_catch_variability": means(by_run("swing"), "yearly change in catch"),
            "policy_lobster_share": means(
                [own / whole for own in by_run("lobsters")], "lobster biomass against unfished"
            ),
            "policy_barren_risk": estimates(
                ["policy"], [outcome.risk() for outcome in outcomes], "barren risk"
            ),
            "policy_catch": means(by_run("catch"), "lobster catch", FLOW),
            "policy_gain": means([outcome.gain for outcome in outcomes], "catch less releases", FLOW),
            "policy_catch_tonnes": means(
                [tonnes * catch for catch in by_run("catch")], "lobster catch", "t a year"
            ),
            "policy_shortfall": means(by_run("shortfall"), "quota not caught", "t a year"),
            "policy_short_years": means(by_run("short_years"), "share of years with quota not caught"),
            "policy_net_present_value": means(
                [outcome.value for outcome in outcomes], "net present value", "money"
            ),
            "policy_cost": means([outcome.cost(outcomes[0]) for outcome in outcomes], "cost", "money"),
            "reef_barren_risk": variable(("policy", "reef"), [o.reef_risk for o in outcomes], "barren risk"),
            "reef_closed": variable(("policy", "reef"), np.array(closed, np.int8), "1 if closed to fishing"),
            "larvae": variable(
                ("policy", "species", "fate"),
                [o.larvae for o in outcomes],
                "larvae over all runs",
                "hectares' worth",
            ),
        },
        coords={
            "policy": [policy.name for policy in policies],
            "quantile": list(QUANTILES),
            "year": variable("year", np.arange(world.model.years) + 1, "year"),
            "species": ["urchins", "lobsters"],
            "fate": ["made", "settled", "lost"],
        },
    )
    more = {}
    if world.model.years > SOON:
        early = list(map(share, by_run("early_barren")))
        more["policy_early_risk"] = estimates(["policy"], early, f"barren risk in year {SOON}")
    for index, name in enumerate(ACCOUNTS):
        label = f"present value of {name.replace('_', ' ')}"
        more[f"policy_{name}"] = means([outcome.accounts[index] for outcome in outcomes], label, "money")
    spreads = np.array([_quantiles(outcome.paths) for outcome in outcomes])
    for index, name in enumerate(PATHS):
        more[f"spread_{name}"] = variable(
            ("policy", "quantile", "year"), spreads[:, :, index], *_PATH_LABELS[name]
        )
        course = [outcome.courses[index] for outcome in outcomes]
        more[f"course_{name}"] = variable(("policy", "year"), course, *_PATH_LABELS[name])
    return data.assign(more)


def _quantiles(paths: Floats) -> Floats:
    sound = ~np.isnan(paths[0, 0])
    return np.quantile(paths[..., sound] if sound.any() else paths, QUANTILES, axis=-1)
