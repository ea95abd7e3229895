"""The policies of a model with no catch: the kelp that each gains, and the urchins that it must remove."""

import numpy as np
import xarray as xr

from reefshift.reef.surveys.view import with_sites
from reefshift.reef.surveys.view.sites import Sites, chance
from reefshift.report.parts import Section, Table, View, tidy
from reefshift.report.words import count, number, percent


def view(data: xr.Dataset) -> View:
    sites = Sites(data)
    chosen = sites.trusted if sites.trusted.any() else ~sites.trusted
    kept = ["outlook_kelp_gain", "outlook_kelp_share", "outlook_removed", "outlook_spending"]
    kept += [f"outlook_reading_{name}" for name in ("risk", "gain", "removed")]
    means = (
        data[kept]
        .isel(site=chosen)
        .mean("site")
        .assign(outlook_barren_risk=("policy", sites.risks[chosen, :, -1].mean(axis=0)))
    )
    summary = {
        "policies": [
            {
                "name": name,
                "barren_risk": own["outlook_barren_risk"],
                "kelp_gain": own["outlook_kelp_gain"],
                "urchins_removed": own["outlook_removed"],
                "spending": own["outlook_spending"],
            }
            for name in sites.policies
            for own in [means.sel(policy=name)]
        ],
        "readings": [
            {
                "name": name,
                "barren_risk": own["outlook_reading_risk"],
                "kelp_gain": own["outlook_reading_gain"],
            }
            for name in data["reading"].values.tolist()
            for own in [means.sel(reading=name)]
        ],
        "failed": data["failed_runs"],
        **{key: sites.settings[key] for key in ("runs", "seed")},
    }
    tables = {
        "policies": tidy(
            means, "outlook_barren_risk", "outlook_kelp_share", "outlook_kelp_gain", strip="outlook_"
        ),
        "readings": tidy(means, *kept[4:], strip="outlook_reading_"),
        "removals": tidy(data.isel(site=chosen), "outlook_removed", "outlook_spending", strip="outlook_"),
    }
    own = View(
        f"Kelp and urchins: {data.attrs['subject']}",
        [],
        summary,
        sections=[_policies(sites, means)],
        tidy=tables,
        limits=_limits(sites),
    )
    return with_sites(own, sites, data)


def _policies(sites: Sites, means: xr.Dataset) -> Section:
    (factor, unit), data = sites.shown("urchins"), sites.data

    def gain(share: float) -> str:
        return "0" if abs(share) < 0.005 else f"{100 * share:+.0f}"

    def row(policy: int) -> list[str]:
        own = means.isel(policy=policy)
        removed = factor * own["outlook_removed"].values
        return [
            sites.policies[policy],
            percent(own["outlook_kelp_share"]),
            chance(float(own["outlook_barren_risk"])),
            number(removed[0], 2),
            number(removed[1:].mean() if len(removed) > 1 else np.nan, 2),
            sites.money(float(own["outlook_spending"].mean())),
        ]

    columns = [
        "Policy",
        "Kelp, of a full forest",
        f"Barren in {sites.horizon}",
        f"Urchins removed in year 1, {unit}",
    ]
    columns += ["In each later year", "Cost of a hectare a year"]
    readings = ["As fitted", *data["reading"].values.tolist()[1:]]
    gains, removed = (means[f"outlook_reading_{name}"].values.T for name in ("gain", "removed"))
    by_return = [
        [
            name,
            *(
                f"{gain(share)} ({number(factor * taken, 2)})"
                for share, taken in zip(shares, takings, strict=True)
            ),
        ]
        for name, shares, takings in zip(sites.policies[1:], gains[1:], removed[1:], strict=True)
    ]
    assumes = (
        f"{name}: {source}"
        for name, source in zip(readings[1:], data["reading_source"].values[1:], strict=True)
    )
    done = [
        [name, str(words)] for name, words in zip(sites.policies, data["policy_levers"].values, strict=True)
    ]
    blocks: list[str | Table] = [
        Table(
            f"Each policy, as a mean over the sites and the next {count(sites.settings['years'], 'year')}",
            columns,
            list(map(row, range(len(sites.policies)))),
        ),
        Table("What each policy does", ["Policy", "What it does"], done),
    ]
    if by_return:
        caption = f"Points of a full forest gained, and in brackets the urchins removed each year, {unit}"
        blocks += [
            f"How fast urchins return decides what clearing gains. {' '.join(assumes)}",
            Table(caption, ["Policy", *readings], by_return),
        ]
    return Section("The policies", blocks)


def _limits(sites: Sites) -> list[str]:
    events = sites.settings["events"]
    return [
        f"A site counts as a barren in {sites.horizon} if its mean kelp then is under "
        f"{percent(sites.settings['outcomes']['barren_cover'])} of what it could hold.",
        "The policy that helps most is the cheapest of those that gain at least nine tenths as much kelp as any.",
        *(
            ["The built-in costs are placeholders. Give your own in a scenario."]
            if sites.settings["placeholder_costs"]
            else []
        ),
        *([f"Under every policy: {'; '.join(events)}."] if events else []),
    ]
