"""An assessment in plain sentences."""

import json

import numpy as np
import xarray as xr

from reefshift.ensembles.policies.gains import gaining
from reefshift.ensembles.policies.view.findings import Standings, choice_of, spread
from reefshift.reef.view.words import BARREN, in_reef_words, priced
from reefshift.report.parts import settings_of
from reefshift.report.words import count, last_years, listing, number, percent, quoted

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
    cost = data["policy_spending"].values[:, 0] if "policy_spending" in data else None
    return Standings(data, in_reef_words(choice_of(data, cost), when(data), settings_of(data)))


def opening(ranked: Standings) -> list[str]:
    """The advice, with any fall in the first years' catch, and then the findings."""
    data, told = ranked.data, ranked.told
    advice, more = told.lead(), (_too_late(ranked), _recovery(data))
    if "policy_early_catch" in data:
        before, after = data["policy_early_catch"].values[[0, ranked.choice], 0]
        if 0 < after < 0.9 * before:
            late = " in the long run" if advice.endswith(f"{told.and_keeps(ranked.choice)}.") else ""
            fall = f"The {data['policy_early_catch'].long_name} falls by {percent(1 - after / before)}."
            advice = f"{advice.removesuffix('.')}{late}. {fall}"
    return [advice, *told.findings(BARREN, priced(told, settings_of(data))), *filter(None, more)]


def pooled(ranked: Standings, sites: int) -> list[str]:
    """The few that matter beside the findings on so many surveyed sites."""
    told, where = ranked.told, "Over all the sites together" if sites > 1 else "From a larger set of runs"
    said = (told.lead(), told.safest(), told.ties(), told.soonest(), told.doubt(), told.alternatives())
    return [f"{where}: {' '.join(filter(None, said))}"] if sites > 1 or told.choice.turns_on else []


def remarks(ranked: Standings) -> list[str]:
    """For the section on policies."""
    data = ranked.data
    said = [_too_late(ranked), _recovery(data)] if today_of(data) is not None else []
    said += [_both(data), ranked.worth_measuring(payoff(data))]
    said += [_limit(data), _yield(data)] if has_lobsters(data) else []
    return list(filter(None, said))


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


def _too_late(ranked: Standings) -> str:
    data = ranked.data
    if "trigger_too_late" not in data:
        return ""
    late, known = data["trigger_too_late"].values[:, 0], np.isfinite(data["trigger_risk"].values[0, -1, :, 0])
    if not known.any():
        return ""
    least, most = data["trigger_density"].values[known][[0, -1]]

    def past(policy: int) -> str:
        name, outcome = quoted(ranked.names[policy]), f"within {int(data['within'][-1])} years"
        if np.isnan(late[policy]):
            return f"{name} will probably keep it at any count up to {two(100 * most)} per 100 m², the most tried."
        count = f"Above {two(100 * late[policy])}" if late[policy] else f"Even at {two(100 * least)}"
        return f"{count} urchins per 100 m², {name} will probably lose the kelp {outcome}."

    if np.isnan(late[0]):
        said = f"Where a reef still has kelp, {past(0)}"
    else:
        said = " ".join(past(policy) for policy in dict.fromkeys([0, ranked.choice]))
    if "trigger_spared" not in data:
        return said
    return f"{said} That is for an average reef: kelp that has already stood for years among many urchins is safer."


def _recovery(data: xr.Dataset) -> str:
    chances = np.nan_to_num(data["policy_recovery_chance"].values[:, 0])
    every = data["reading_recovery"].values[..., 0] if "reading_recovery" in data else chances[None]
    if not np.nan_to_num(every).any():
        return "Once the reef is a barren, kelp came back in no run under any of these policies."
    names, best = data["policy"].values, int(chances.argmax())

    def chance(policy: int) -> str:
        own, across = percent(chances[policy]), spread(every[:, policy])
        return f"{own} under {quoted(names[policy])}" + (
            f" ({across} under other assumptions)" if own != across else ""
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
        f"Under the scenario's own assumptions, lower risk and more catch in {when(data)} come together under "
        f"{listing(map(quoted, data['policy'].values[better]))}."
    )


def _limit(data: xr.Dataset) -> str:
    level, limit = f"{settings_of(data)['risk_level'] * 100:g}%", float(data["fishing_limit"][0])
    risk, most = data["curve_barren_risk"].values[:, 0], float(data["lobster_fishing"][-1])
    if np.isnan(risk).any():
        return ""
    span = (
        f"With fishing as the only lever, the risk is {percent(risk[0])} with none and {percent(risk[-1])} "
    )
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
        lead, cost = "Over 50 years, the", f", where the barren risk is about {percent(risk)}"
    else:
        lead, cost = f"Over {count(settings_of(data)['years'], 'year')}, the", ""
    return (
        f"{lead} yield that Marzloff (2012) calls sustainable is {number(data['esy'][0])} {data['esy'].units}, "
        "at a fishing "
        f"mortality of {two(best)}{cost}. A model of lobsters alone, blind to the loss of kelp, {alone}."
    )
