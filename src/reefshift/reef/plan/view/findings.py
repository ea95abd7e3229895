"""A plan in plain sentences."""

from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from reefshift.ensembles.policies.view.advice import Advice
from reefshift.ensembles.policies.view.findings import Standings, choice_of
from reefshift.reef.view.words import BARREN, LOSS, money, supposing
from reefshift.report.parts import settings_of
from reefshift.report.words import MISSING, count, interval, last_years, listing, number, percent

_MOST_FISHERIES = 3


class Purse:
    """Shows money in the scenario's currency."""

    def __init__(self, data: xr.Dataset) -> None:
        self.currency = settings_of(data)["money"]["currency"]
        self.scale, self.word = next(
            (scale, word)
            for scale, word in ((1e6, " million"), (1e3, " thousand"), (1, ""))
            if scale == 1 or np.nanmax(np.abs(data["policy_net_present_value"])) >= 5 * scale
        )

    @property
    def unit(self) -> str:
        return f"{self.currency}{self.word}".strip()

    def cell(self, bounds: xr.DataArray) -> str:
        """In `unit`, for a table."""
        return interval(bounds.values / self.scale)

    def words(self, value: float | xr.DataArray) -> str:
        amount = float(value)
        if not np.isfinite(amount):
            return MISSING
        return money(self.currency, amount, 3)


def standings(data: xr.Dataset) -> Standings:
    if "reading_risk" not in data:
        data = data.assign(reading_risk=data["policy_barren_risk"].expand_dims(reading=["As given"]))
    choice = choice_of(data, data["policy_spending"].values[:, 0])
    if choice.gain is None:
        choice = replace(choice, gain=data["policy_catch"].values)
    told = Advice(
        replace(choice, worth=data["policy_net_present_value"].values[:, 0]),
        LOSS if data.sizes["reef"] == 1 else "the chance that a hectare of reef loses its kelp",
        f"in {when(data)}",
        "lobster catch",
        partial(money, Purse(data).currency),
        f"over {count(settings_of(data)['years'], 'year')}",
        "earnings after costs",
        supposing,
    )
    return Standings(data, told)


def advice(ranked: Standings) -> str:
    sentence, close = ranked.told.lead(), borderline(ranked.data)
    if (level := ranked.told.choice.level) is not None and ranked.choice in close:
        fails_elsewhere = (ranked.data["reading_risk"].values[1:, ranked.choice, 1] > level).any()
        sentence = (
            sentence if fails_elsewhere else _too_close(ranked.data, ranked.choice, close[ranked.choice])
        )
    if settings_of(ranked.data)["synthetic"]:
        return f"On this synthetic coast, which is no real place, {sentence[0].lower()}{sentence[1:]}"
    return sentence


def borderline(data: xr.Dataset) -> dict[int, list[float]]:
    """The named policies that the runs cannot place on one side of the risk level, with their risk on each set."""
    level, found = settings_of(data)["risk_level"], {}
    for index, (risk, low, high) in enumerate(data["policy_barren_risk"].values.tolist()):
        risks = [risk]
        if "candidate" in data.dims:
            risks += filter(np.isfinite, [float(data["candidate_confirmed_barren_risk"][index, 0])])
        if min(risks) <= level < max(risks) or ("candidate" in data.dims and low <= level < high):
            found[index] = risks
    return found


def _too_close(data: xr.Dataset, policy: int, risks: list[float]) -> str:
    name, level = data["policy"].values[policy], settings_of(data)["risk_level"]
    again = f" on one set of runs and {risks[1]:.1%} on another" if len(risks) > 1 else ""
    return (
        f"“{name}” is borderline: its risk of losing the kelp is {risks[0]:.1%}{again}, too near the limit of "
        f"{level * 100:g}% for these runs to say which side it is on."
    )


def placeholders(data: xr.Dataset) -> list[str]:
    settings = settings_of(data)
    urchins = settings.get("urchin_fishery", {}).get("placeholders", [])
    return [*settings["money"]["placeholders"], *(f"urchin_fishery.{name}" for name in urchins)]


def findings(ranked: Standings) -> list[str]:
    data = ranked.data
    purse, searched = Purse(data), "candidate" in data.dims
    price = ranked.told.price()
    if price and placeholders(data):
        price = f"{price.removesuffix('.')}, at made-up prices."
    sentences = [
        *ranked.told.findings(BARREN, price),
        _cheapest(data, purse) if searched else "",
        _most_valuable(data, purse),
        *_divers(data, purse),
        _shortfalls(data),
        _displaced(data),
    ]
    sentences += [_delay(data, purse), _culls(data, purse)]
    if placeholders(data):
        sentences.append(
            "Some prices and costs are placeholders from no source, and so is every figure that rests on them."
        )
    if settings_of(data).get("areas_assumed"):
        sentences.append(
            "Each surveyed site counts as one hectare, so tonnes and money are on that scale. Give areas under [coast]."
        )
    return [sentence for sentence in sentences if sentence]


def has_positions(data: xr.Dataset) -> bool:
    """Reefs that were given none are stored in a row, a kilometre apart."""
    return bool(data["reef_y"].any() or (data["reef_x"].values != np.arange(data.sizes["reef"])).any())


def when(data: xr.Dataset) -> str:
    settings = settings_of(data)
    return last_years(settings["years"], settings["outcomes"]["years"], settings.get("today"))


def _divers(data: xr.Dataset, purse: Purse) -> list[str]:
    """For the first few policies with an urchin fishery."""
    sentences = []
    for index in np.flatnonzero(data.get("policy_has_urchin_quota", 0))[:_MOST_FISHERIES]:
        policy = data[[name for name in data if "urchin" in str(name) or name == "policy_subsidy"]].isel(
            policy=index
        )
        caught, short = (float(policy[f"course_urchin_{name}"].mean()) for name in ("catch", "shortfall"))
        revenue, cost, subsidy = (
            float(policy[f"policy_{name}"][0]) for name in ("urchin_revenue", "urchin_cost", "subsidy")
        )
        quota = f"{number(short)} t short of the quota" if short > 0 else "the whole quota"
        margin = revenue - cost + subsidy
        paid = f", counting a subsidy of {purse.words(subsidy)}" if subsidy > 0 else ""
        sentences.append(
            f"Under “{policy['policy'].item()}”, divers land {number(caught)} t of urchins in a mean year, {quota}. In "
            f"present value they {'gain' if margin >= 0 else 'lose'} {purse.words(abs(margin))}{paid}."
        )
    return sentences


def _most_valuable(data: xr.Dataset, purse: Purse) -> str:
    if data.sizes["policy"] == 1:
        return ""
    best = data.isel(policy=int(data["policy_net_present_value"].values[:, 0].argmax()))
    safest = data.isel(policy=int(data["policy_barren_risk"].values[:, 0].argmin()))
    sentence = (
        f"“{best['policy'].item()}” is worth the most after costs: "
        f"{purse.words(best['policy_net_present_value'][0])} over all the years, in today's money, "
        f"at a risk of {percent(best['policy_barren_risk'][0])}."
    )
    if safest["policy"] == best["policy"]:
        return f"{sentence} None has a lower risk."
    return f"{sentence} “{safest['policy'].item()}” has the lowest risk, {percent(safest['policy_barren_risk'][0])}."


def _displaced(data: xr.Dataset) -> str:
    if not data["reef_closed"].any():
        return ""
    return (
        f"Where a zone is closed, {percent(settings_of(data)['displaced_effort'])} of its fishing effort, or the whole "
        "of a quota, is taken to move to the open reefs."
    )


def _shortfalls(data: xr.Dataset) -> str:
    if not data["policy_has_quota"].any():
        return ""
    short = [
        f"in {percent(share)} of years under “{name}”"
        for name, share in zip(data["policy"].values, data["policy_short_years"].values[:, 0], strict=True)
        if share > 0
    ]
    return (
        f"The lobster quota cannot be caught in full {listing(short)}."
        if short
        else "Every lobster quota is caught in every run."
    )


def _cheapest(data: xr.Dataset, purse: Purse) -> str:
    level = f"{settings_of(data)['risk_level'] * 100:g}%"
    tried = f"Of {data.sizes['candidate']:,} policies tried"
    names, cheapest = data["candidate_name"].values, data["candidate_cheapest"].values > 0
    close = [index for index in borderline(data) if not cheapest[index]]
    if close:
        aside = listing(f"“{names[index]}”" for index in close)
        tried += f", and leaving aside {aside} as borderline"
    if not cheapest.any():
        if checked := int(np.isfinite(data["candidate_confirmed_barren_risk"][:, 0]).sum()):
            return f"{tried}, the cheapest {checked} that seemed to keep the risk within {level} failed a second try."
        lowest = percent(data["candidate_barren_risk"][:, 0].min())
        return f"{tried}, none keeps the risk within {level}. The lowest in the search is {lowest}."
    winner = data.isel(candidate=int(data["candidate_cheapest"].values.argmax()))
    risk, (cost, low, high) = (
        winner["candidate_confirmed_barren_risk"].values,
        winner["candidate_confirmed_cost"].values,
    )
    price = (
        f"{'costs' if cost > 0 else 'gains'} {purse.words(abs(cost))} against"
        if not low <= 0 <= high
        else "costs about as much as"
    )
    worst = (
        f", or {percent(data['cheapest_worst_risk'])} if our assumptions are wrong"
        if "cheapest_worst_risk" in data
        else ""
    )
    doubt = (
        " That is near enough to the level that more runs are needed to be sure."
        if risk[2] > settings_of(data)["risk_level"] or cheapest.argmax() in borderline(data)
        else ""
    )
    cost_and = "" if cheapest[0] else f"It {price} “{names[0]}”. "
    return (
        f"{tried}, the cheapest that keeps the risk within {level} is "
        f"“{winner['candidate_name'].item()}”. "
        f"{cost_and}Checked on new simulations, its risk is {percent(risk[0])}{worst}.{doubt}"
    )


def _delay(data: xr.Dataset, purse: Purse) -> str:
    if data.sizes.get("delay", 0) < 2:
        return ""
    years, lost = data["delay"].values[1:], data["delay_value_lost"].values[1:]
    risks = listing(map(percent, data["delay_barren_risk"].values[1:, 0]))
    changes = listing(f"{'+' if each < 0 else ''}{purse.words(-each)}" for each in lost[:, 0])
    best = int(lost[:, 0].argmin())
    if lost[best, 2] < 0:
        past = ", and longer delays give less" if best < len(years) - 1 else ""
        verdict = f"Of these, the value is highest with a delay of {count(int(years[best]), 'year')}{past}."
    else:
        verdict = "No delay tried clearly gains."
    return (
        f"Putting off “{data['delayed_policy'].item()}” for {listing(map(str, years))} "
        f"year{'s' if years[-1] > 1 else ''} takes "
        f"the barren risk from {percent(data['delay_barren_risk'][0, 0])} to {risks}, and "
        "changes the net present value "
        f"by {changes}. {verdict}"
    )


def _culls(data: xr.Dataset, purse: Purse) -> str:
    if "cull_rank" not in data:
        return ""
    budget = f"A cull budget of {purse.words(settings_of(data)['cull_budget'])} a year"
    chosen = [reef for reef in np.argsort(data["cull_rank"].values) if data["cull_chosen"].values[reef]]
    if not len(chosen):
        return f"{budget} pays for no cull that would help{_least_needed(data, purse)}."
    treated = listing(data["reef"].values[chosen[:3]])
    if len(chosen) > 3:
        treated = f"{count(len(chosen), 'reef')}, starting with {treated}"
    sentence = (
        f"{budget} treats {treated}, and saves {interval(data['budget_area_saved'].values)} hectares of kelp."
    )
    if "budget_spending" not in data:
        return sentence
    first = chosen[0]
    taken = percent(-np.expm1(-data["cull_mortality"].values[first]))
    return (
        f"{sentence} At {data['reef'].values[first]}, culling about {taken} of the "
        f"larger urchins each year takes the risk from {percent(data['reef_barren_risk'][0, first])} to "
        f"{percent(data['cull_barren_risk'][first])}. The dearest year costs "
        f"{purse.words(data['budget_spending'].max())}."
    )


def _least_needed(data: xr.Dataset, purse: Purse) -> str:
    if "cull_peak_cost" not in data or not (data["cull_area_saved"] > 0).any():
        return ""
    best = int(data["cull_rank"].values.argmin())
    return (
        f". The best value is at {data['reef'].values[best]}, and would cost "
        f"{purse.words(data['cull_peak_cost'][best])} in its dearest year"
    )
