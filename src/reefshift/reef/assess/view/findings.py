"""An assessment in plain sentences."""

import json

import numpy as np
import xarray as xr

from reefshift.ensembles.policies.gains import gaining
from reefshift.ensembles.policies.view.findings import Standings, quoted, spread
from reefshift.report.parts import settings_of
from reefshift.report.words import count, last_years, listing, number, percent

FEWEST_SHIFTS = 10  # a mean time to shift from fewer runs is not shown


def payoff(data: xr.Dataset) -> str:
    return (
        "the expected catch from reefs that keep their kelp"
        if gaining(data)
        else "the chance of avoiding a barren"
    )


def has_lobsters(data: xr.Dataset) -> bool:
    return "course_lobsters" not in data or bool(data["course_lobsters"].any())


def standings(data: xr.Dataset) -> Standings:
    return Standings(data, "the barren risk", "catch")


def findings(ranked: Standings) -> list[str]:
    data = ranked.data
    sentences = [
        _risk(ranked), _chosen(ranked), ranked.turns_on(), ranked.best_at_worst(), _too_late(ranked),
        ranked.worth_measuring(payoff(data)), _recovery(data), _yield(data) if has_lobsters(data) else "",
    ]  # fmt: skip
    return list(filter(None, sentences))


def pooled(ranked: Standings, sites: int) -> list[str]:
    """The few that matter beside the findings on so many surveyed sites."""
    advice = ranked.advice()
    said = [f"By the mean risk over the sites: {advice[0].lower()}{advice[1:]}"] if sites > 1 else []
    if len(ranked.risks) > 1:
        said.append(
            f"Under {quoted(ranked.names[0])}, the {'mean ' if sites > 1 else ''}risk for {when(ranked.data)} is "
            f"{spread(ranked.risks[:, 0])} across {count(len(ranked.risks), 'reading')}."
        )
        if len(ranked.flips):
            said.append(ranked.turns_on())
    return said


def remarks(ranked: Standings) -> list[str]:
    """For the section on policies."""
    surveyed = findings(ranked) if today_of(ranked.data) is not None else []
    return list(
        filter(
            None, [*surveyed, _both(ranked.data), _limit(ranked.data) if has_lobsters(ranked.data) else ""]
        )
    )


def two(value: float) -> str:
    """For a figure that is known to about two digits."""
    return number(value, 2)


def today_of(data: xr.Dataset) -> int | None:
    return json.loads(data["fit_about"].item())["today"] if "fit_about" in data else None


def when(data: xr.Dataset) -> str:
    """The years by which a run is judged."""
    settings = settings_of(data)
    return last_years(settings["years"], settings["outcomes"]["years"], today_of(data))


def _years(policy: xr.Dataset, name: str) -> str:
    if policy[f"policy_{name}_runs"] < FEWEST_SHIFTS:
        return ""
    years = round(float(policy[f"policy_{name}"][0]))
    span = f"about {count(years, 'year')}" if years else "under a year"
    return f" Where it happens, it takes {span}."


def _risk(ranked: Standings) -> str:
    risk = "the risk that a kelp bed is a barren in" if today_of(ranked.data) is None else "the mean risk for"
    return f"Under {quoted(ranked.names[0])}, {risk} {when(ranked.data)} is {ranked.across(0)}."


def _catch(policy: xr.Dataset) -> str:
    change, low, high = policy["policy_catch_change"].values
    if policy["policy_catch"][0] == 0:
        return "no lobster catch"
    if np.isnan(change + low):
        return f"a catch of {number(policy['policy_catch'][0])} {policy['policy_catch'].units}"
    if not (low > 0 or high < 0):
        return "no clear change in catch"
    brought = ", some of it brought in" if policy["policy_translocates"] else ""
    return f"{percent(abs(change))} {'more' if change > 0 else 'less'} catch{brought}"


def _chosen(ranked: Standings) -> str:
    def under(index: int) -> str:
        policy = ranked.data[["policy_catch", "policy_catch_change", "policy_translocates"]].isel(
            policy=index
        )
        cost = f", with {_catch(policy)}" if has_lobsters(ranked.data) else ""
        return f"{spread(ranked.risks[:, index])} under {quoted(ranked.names[index])}{cost}"

    shown = [under(index) for index in dict.fromkeys([ranked.choice, ranked.bolder]) if index]
    return f"That risk is {', and '.join(shown)}." if shown else ""


def _too_late(ranked: Standings) -> str:
    data = ranked.data
    if "trigger_too_late" not in data:
        return ""
    late, known = data["trigger_too_late"].values[:, 0], np.isfinite(data["trigger_risk"].values[0, -1, :, 0])
    if not known.any():
        return ""
    least, most = data["trigger_density"].values[known][[0, -1]]

    def past(policy: int, first: bool) -> str:
        name, unit = quoted(ranked.names[policy]), " urchins per m²" if first else ""
        if np.isnan(late[policy]):
            return f"{name} is in time up to {two(most)}{unit}, the most tried"
        return f"{name} comes too late " + (
            f"once a survey counts over {two(late[policy])}{unit}"
            if late[policy]
            else f"even at {two(least)}{unit}"
        )

    said = [past(policy, not policy) for policy in dict.fromkeys([0, ranked.choice])]
    return (
        f"In a kelp bed, {'; '.join(said)}. "
        f"Too late means that, as given, a barren {int(data['within'][-1])} years on is likelier than not."
    )


def _recovery(data: xr.Dataset) -> str:
    chances = np.nan_to_num(data["policy_recovery_chance"].values[:, 0])
    every = data["reading_recovery"].values[..., 0] if "reading_recovery" in data else chances[None]
    if not np.nan_to_num(every).any():
        return "Once the reef is a barren, kelp came back in no run under any of these policies."
    names, best = data["policy"].values, int(chances.argmax())

    def chance(policy: int) -> str:
        own, across = percent(chances[policy]), spread(every[:, policy])
        return f"{own} under {quoted(names[policy])}" + (
            f" ({across} across the readings)" if own != across else ""
        )

    better = f", and at best {chance(best)}" if best else ""
    return f"From a barren, the chance that kelp comes back is {chance(0)}{better}." + _years(
        data[["policy_years_to_recovery", "policy_years_to_recovery_runs"]].isel(policy=best),
        "years_to_recovery",
    )


def _both(data: xr.Dataset) -> str:
    risk, gain = data["policy_barren_risk"].values, data["policy_gain"].values
    better = (
        (risk[:, 2] < risk[0, 1]) & (data["policy_catch_change"].values[:, 1] > 0) & (gain[:, 0] > gain[0, 0])
    )
    if not better.any():
        return ""
    return (
        f"As given, lower risk and more catch in {when(data)} come together under "
        f"{listing(map(quoted, data['policy'].values[better]))}."
    )


def _limit(data: xr.Dataset) -> str:
    level, limit = f"{settings_of(data)['risk_level'] * 100:g}%", float(data["fishing_limit"][0])
    risk, most = data["curve_barren_risk"].values[:, 0], float(data["lobster_fishing"][-1])
    if np.isnan(risk).any():
        return ""
    span = f"With fishing as the only lever, the risk as given is {percent(risk[0])} with none and {percent(risk[-1])} "
    span += f"at a mortality of {most:g} a year"
    return f"{span}; it passes {level} at about {two(limit)}." if limit > 0 else f"{span}."


def _yield(data: xr.Dataset) -> str:
    if np.isnan(best := float(data["f_esy"][0])):
        return (
            "The runs give no sustainable yield: nothing was caught, or the catch is still climbing at the greatest "
            "fishing mortality tried (max_fishing), or every run at some mortality blew up."
        )
    alone = (
        f"promises {number(data['msy'][0])} at {two(data['f_msy'].values[0])}"
        if np.isfinite(data["f_msy"][0])
        else "gives a catch that is still climbing at the greatest fishing mortality tried"
    )
    if "curve_long_run_risk" in data:
        risk = np.interp(best, data["lobster_fishing"], data["curve_long_run_risk"][:, 0])
        lead, cost = "Over 50 years, and as given, the", f", where the barren risk is about {percent(risk)}"
    else:
        lead, cost = f"Over {count(settings_of(data)['years'], 'year')}, the", ""
    return (
        f"{lead} yield that the thesis calls sustainable is {number(data['esy'][0])} {data['esy'].units}, at a fishing "
        f"mortality of {two(best)}{cost}. A model of lobsters alone, blind to the loss of kelp, {alone}."
    )
