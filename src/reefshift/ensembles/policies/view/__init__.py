"""Policies compared on any model."""

from typing import Any

import numpy as np
import xarray as xr

from reefshift.ensembles.drivers.view.ranking import leading_drivers, ranked_bars, ranking
from reefshift.ensembles.policies.gains import gaining
from reefshift.ensembles.policies.view import parts
from reefshift.ensembles.policies.view.advice import Advice
from reefshift.ensembles.policies.view.findings import Standings, choice_of
from reefshift.report.parts import Section, Table, View, settings_of, tidy
from reefshift.report.words import A_BARREN, axis_label, capital, count, interval, number, percent, quoted


def view(data: xr.Dataset) -> View:
    settings = settings_of(data)
    risk = data[f"mean_{settings['outcomes'][0]}"]
    yields = [data[f"mean_{name}"] for name in settings["yields"]]
    label = f"risk of {quoted(settings['outcomes'][0])}"
    outcome, gain = settings["outcomes"][0], yields[0].long_name if yields else ""
    horizon = "at any time" if outcome in settings.get("events", ()) else "at the end"
    if horizon == "at the end" and "time" in data.coords and data["time"].attrs.get("units") == "years":
        horizon = f"after {float(data['time'][-1]):g} years"
    told = Advice(choice_of(data), f"the chance of {quoted(outcome)}", horizon, gain)
    standings = Standings(data, told)
    payoff = f"the expected {gain} from runs that avoid it" if gaining(data) else "the chance of avoiding it"
    payoff = payoff.replace(" it", f" {quoted(settings['outcomes'][0])}")
    decisions, ranked = _decisions(data), ranking(data) if "driver" in data.dims else None
    findings = [
        standings.worth_measuring(payoff),
        f"{leading_drivers(ranked).removesuffix('.')}, under the first policy."
        if ranked and not ranked.problem
        else "",
        "" if ranked or not np.isin(risk.values[:, 0], (0, 1)).all() else _CERTAIN,
    ]
    level, risk = told.choice.level, risk.assign_attrs(long_name=label)
    trade_offs = [
        parts.trade_off(f"risk_and_{name}", f"Risk against {gain.long_name}", gain, risk, level)
        for name, gain in zip(settings["yields"], yields, strict=True)
    ]
    levers = list(zip(standings.names, data["policy_levers"].values.tolist(), strict=True))
    named = [str(name) for name in data if str(name).startswith("course_")]
    sections = [
        Section("The choice", [told.table()]),
        Section(
            "Policies",
            [decisions, *trade_offs, Table("What each policy sets", ["Policy", "Settings"], levers)],
        ),
        Section("Through time", [parts.course(name.removeprefix("course_"), data[name]) for name in named]),
        Section("Other readings", parts.readings(standings)),
        Section("What is worth measuring", parts.information(data, payoff)),
        Section("What drives the risk", [leading_drivers(ranked), *ranked_bars(ranked)] if ranked else []),
    ]
    tables = {
        "policies": tidy(data, *(str(name) for name in data if str(name).startswith("mean_")), strip="mean_"),
        "readings": tidy(data, "reading_risk", strip="reading_"),
    }
    return View(
        title=f"Policies: {data.attrs['subject']}",
        advice=told.lead(),
        findings=[*told.findings(f"{_meaning(data)} {_on_the_way(data)}".strip()), *filter(None, findings)],
        picture=parts.picture(standings),
        summary=_summary(data) | {"choice": told.summary()},
        headline=[told.table()],
        sections=[section for section in sections if section.blocks],
        tidy=tables | ({"courses": tidy(data, *named, strip="course_")} if named else {}),
        limits=[
            f"A risk is the share of {count(settings['runs'], 'run')} that end so or, for an event, in which it ever "
            "happens. Every policy meets the same draws of "
            "the parameters and of any noise. An interval shows how well the runs pin a figure down, and not how right "
            "the model is. A line through time is the mean over runs.",
            "A yield is its mean rate over the last quarter of a run, in whole seasons."
            if "events" in settings
            else "Yields are those at the end of a run.",
        ],
    )


_CERTAIN = "Every run of a policy ends alike. To weigh doubt, give parameters a range or add [noise]."


def _meaning(data: xr.Dataset) -> str:
    outcome = settings_of(data)["outcomes"][0]
    label = data[f"mean_{outcome}"].long_name
    if label == "urchin barren":
        return A_BARREN
    return "" if label.replace(" ", "_") == outcome else f"Here {quoted(outcome)} stands for {label}."


def _on_the_way(data: xr.Dataset) -> str:
    """Where a file has both an outcome and an event, the one that is not the risk, if it differs."""
    settings = settings_of(data)
    risk, events = settings["outcomes"][0], settings.get("events", [])
    outcomes = [name for name in settings["outcomes"] if name not in events]
    if not events or not outcomes:
        return ""
    ends, ever = data[f"mean_{outcomes[0]}"].values[:, 0], data[f"mean_{events[0]}"].values[:, 0]
    row = int(np.nan_to_num(ever - ends).argmax())
    if not ever[row] - ends[row] > 0.01:
        return ""
    if risk in events:
        return (
            f"That risk counts runs that later recover. Under {quoted(data['policy'].values[row])}, "
            f"{percent(ends[row])} of runs end in {quoted(outcomes[0])}."
        )
    return (
        f"That risk counts only how runs end. Under {quoted(data['policy'].values[row])}, {percent(ever[row])} of runs "
        f'meet {quoted(events[0])} on the way. To go by that, write risk = "{events[0]}" at the top of the file.'
    )


def _decisions(data: xr.Dataset) -> Table:
    settings = settings_of(data)
    columns = [(f"Risk of {quoted(name)}", name, percent) for name in settings["outcomes"]]
    amounts = settings["yields"] or settings["states"][:3]
    columns += [(capital(axis_label(data[f"mean_{name}"])), name, number) for name in amounts]  # type: ignore[misc]
    return Table(
        "Policies, with 95% intervals from the number of runs",
        ["Policy", *(heading for heading, _, _ in columns)],
        [
            [policy, *(interval(data[f"mean_{name}"].values[row], show) for _, name, show in columns)]
            for row, policy in enumerate(data["policy"].values.tolist())
        ],
    )


def _summary(data: xr.Dataset) -> dict[str, Any]:
    settings, (whole, ranges) = settings_of(data), parts.summary(data, "risk")
    risk = data[f"mean_{settings['outcomes'][0]}"].values
    policies = [
        {"name": name, "risk": risk[row, 0], "interval": risk[row, 1:], **ranges[row]}
        | ({"early_risk": data["policy_early_risk"][row, 0]} if "policy_early_risk" in data else {})
        | {
            key: {each: data[f"mean_{each}"][row, 0] for each in settings[key]}
            for key in ("outcomes", "yields", "states")
        }
        for row, name in enumerate(data["policy"].values)
    ]
    kept = {key: settings[key] for key in ("runs", "seed", "risk_level")}
    return {"policies": policies, **whole, "failed": data["failed_runs"], **kept}
