"""kelp-urchin's part in the sites' report: the kelp that each policy gains, and the urchins that it must remove."""

from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from reefshift.core.arrays import Floats
from reefshift.reef.kelp_urchin import FAST_RETURN, SLOW_RETURN
from reefshift.reef.surveys.view import reef_report
from reefshift.reef.surveys.view.sites import ReefSites
from reefshift.report.parts import Section, Table, View, tidy
from reefshift.report.words import chance, count, number, percent, quoted


class KelpUrchinSites(ReefSites):
    """With no catch to weigh, policies trade kelp against their cost."""

    rule = "the cheapest of those that gain at least nine tenths as much kelp as any"
    least_benefit = 0.05  # of full cover

    @property
    def score(self) -> tuple[str, Floats]:
        title = f"Kelp over {count(self.settings['years'], 'year')}, as a share of a full forest"
        return title, self.data["outlook_kelp_share"].values

    @cached_property
    def benefits(self) -> Floats:
        return np.nan_to_num(self.data["outlook_kelp_gain"].values)

    def best_for(self, sites: Any) -> int:
        gain = self.benefits[sites].mean(axis=0)
        cost = np.nan_to_num(self.data["outlook_spending"].values[sites]).mean(axis=(0, 2))
        return int(np.lexsort((-gain, cost, gain < 0.9 * gain.max()))[0])

    def what_it_does(self, sites: Any, policy: int) -> str:
        before, after = map(percent, self.score[1][sites][:, [0, policy]].mean(axis=0))
        years = count(self.settings["years"], "year")
        return f"raises the kelp from {before} to {after} of a full forest, on average over the next {years}"

    def result(self, site: int, policy: int) -> str:
        return f"kelp {' to '.join(map(percent, self.score[1][site, [0, policy]]))}"


def view(sites: KelpUrchinSites) -> View:
    data = sites.data
    chosen = sites.trusted if sites.trusted.any() else ~sites.trusted
    kept = ["outlook_kelp_share", "outlook_kelp_gain", "outlook_removed", "outlook_spending"]
    kept += [f"outlook_reading_{name}" for name in ("risk", "gain", "removed")]
    means = data[kept].isel(site=chosen).mean("site")
    means["outlook_barren_risk"] = ("policy", sites.risks[chosen, :, -1].mean(axis=0))

    def records(dim: str, **keys: str) -> list[dict[str, Any]]:
        return [
            {"name": name, **{key: means[f"outlook_{own}"].sel({dim: name}) for key, own in keys.items()}}
            for name in data[dim].values.tolist()
        ]

    same = {key: key for key in ("barren_risk", "kelp_gain", "spending")}
    summary = {
        "policies": records("policy", **same, urchins_removed="removed"),
        "readings": records("reading", barren_risk="reading_risk", kelp_gain="reading_gain"),
        "failed": data["failed_runs"],
        **{key: sites.settings[key] for key in ("runs", "seed")},
    }
    tables = {
        "policies": tidy(means, "outlook_barren_risk", *kept[:2], strip="outlook_"),
        "readings": tidy(means, *kept[4:], strip="outlook_reading_"),
        "removals": tidy(data.isel(site=chosen), *kept[2:4], strip="outlook_"),
    }
    own = View(
        f"Kelp and urchins: {data.attrs['subject']}",
        _effort(sites),
        summary,
        sections=[_policies(sites, means)],
        tidy=tables,
        limits=_limits(sites),
    )
    return reef_report(sites, own, [_beyond_the_papers(data)])


def _effort(sites: KelpUrchinSites) -> list[str]:
    """What the advice takes, and how it depends on the return of urchins."""
    if not len(foremost := sites.foremost):
        return []
    data, best = sites.data, sites.best_for(foremost)
    removed = data["outlook_removed"].values[foremost, best].mean(axis=0)
    gains = data["outlook_reading_gain"].values[foremost, :3, best].mean(axis=0)
    rate = data["shared_posterior"].sel(shared="urchin_turnover", point=0.5)  # may lie beyond either reading
    fast, slow = gains[0 if rate > FAST_RETURN else 1], gains[0 if rate < SLOW_RETURN else 2]
    said = [
        f"The gain, about {100 * gains[0]:z.0f} points, would be {100 * fast:z.0f} if urchins come back quickly, "
        f"and {100 * slow:z.0f} if slowly."
    ]
    for policy in dict.fromkeys([best, *sites.best[sites.by_benefit].tolist()]):
        said.append(f"{quoted(sites.policies[policy])} means: {data['policy_levers'].values[policy]}.")
        if policy == best and removed.any():
            later = f", then about {sites.urchins(removed[1:].mean())} a year" if removed[1:].any() else ""
            said.append(f"That removes {sites.urchins(removed[0])} there in the first year{later}.")
    return [" ".join(said)]


def _beyond_the_papers(data: xr.Dataset) -> str:
    back = "No site has been cleared and surveyed again, so how fast urchins return after clearing is an assumption"
    if "effect_done" in data and any("urchins" in done for done in data["effect_done"].values.tolist()):
        back = "A site has been cleared, which helps to show how fast urchins return"
    return f"This model goes beyond the published studies. {back}."


def _policies(sites: KelpUrchinSites, means: xr.Dataset) -> Section:
    factor, unit, data = sites.quantities["urchins"].factor, sites.quantities["urchins"].unit, sites.data
    readings, rows, by_return = ["As fitted", *data["reading"].values.tolist()[1:]], [], []
    for at, name in enumerate(sites.policies):
        own = {str(key).removeprefix("outlook_"): each.values for key, each in means.isel(policy=at).items()}
        first, *later = factor * own["removed"]
        removed = number(first, 2), number(np.mean(later or np.nan), 2)
        cost = sites.money(own["spending"].mean())
        rows.append([name, percent(own["kelp_share"]), chance(own["barren_risk"]), *removed, cost])
        pairs = zip(100 * own["reading_gain"], factor * own["reading_removed"], strict=True)
        by_return.append([name, *(f"{gain:+z.0f} ({number(taken, 2)})" for gain, taken in pairs)])
    columns = ["Policy", "Kelp, of a full forest", f"Barren in {sites.horizon}"]
    columns += [f"Urchins removed in year 1, {unit}", "In each later year", "Cost of a hectare a year"]
    done = list(zip(sites.policies, data["policy_levers"].values.tolist(), strict=True))
    years = count(sites.settings["years"], "year")
    blocks: list[str | Table] = [
        Table(f"Each policy, as a mean over the sites and the next {years}", columns, rows),
        Table("What each policy does", ["Policy", "What it does"], done),
    ]
    if len(by_return) > 1:
        assumed = " ".join(map("{}: {}".format, readings[1:], data["reading_source"].values[1:]))
        caption = f"Points of a full forest gained, and in brackets the urchins removed each year, {unit}"
        blocks.append(f"How fast urchins return decides what clearing gains. {assumed}")
        blocks.append(Table(caption, ["Policy", *readings], by_return[1:]))
    return Section("The policies", blocks)


def _limits(sites: KelpUrchinSites) -> list[str]:
    limits = [f"Whether a site is a barren in {sites.horizon} is judged by its mean kelp then."]
    if sites.settings["placeholder_costs"]:
        limits.append("The built-in costs are placeholders. Give your own in a scenario.")
    if events := sites.settings["events"]:
        limits.append(f"Under every policy: {'; '.join(events)}.")
    return limits
