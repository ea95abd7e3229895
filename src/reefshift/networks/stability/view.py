"""Feedback, Hurwitz determinants and cycles."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from reefshift.networks.loops.failures import Fates
from reefshift.networks.loops.network import Network
from reefshift.networks.view import opening, parts, signs, words
from reefshift.report.parts import Figure, Section, Table, View, later, settings_of, tidy
from reefshift.report.words import MISSING, count, listing, number, percent

_COLUMNS = ("feedback", "feedback_terms", "weighted_feedback", "hurwitz", "hurwitz_terms", "weighted_hurwitz")
_VERDICTS = {
    "sign stable": "is stable whatever the strengths of its links",
    "never stable": "cannot be stable at any strengths",
    "unknown": "has too many terms to say how it is most likely to fail",
}
_FAILURES = {
    "i": "is most likely to fail through too much positive feedback (criterion i), and so to run away",
    "ii": "is most likely to fail through long cycles outweighing short ones (criterion ii), and so to oscillate",
}
_SHARES = ("stable_share", "runaway_share", "oscillating_share")


def view(data: xr.Dataset) -> View:
    network, verdict = parts.network_of(data), data["verdict"].item()
    values = {
        name: parts.integers(data, name) if not name.startswith("weighted") else data.get(name)
        for name in _COLUMNS
    }
    tests = dict(zip(data["test"].values.tolist(), map(bool, data["test_holds"].values), strict=True))
    subsystems = parts.records(data, "subsystem_")
    levels = _levels(values, len(network.nodes))
    conditions = Table(
        "Conditions for stability at any strengths",
        ["Condition", "Holds"],
        [[t, "yes" if ok else "no"] for t, ok in tests.items()],
    )
    apart = Table(
        "Subsystems with no feedback between them, upstream first. The whole is stable just when each is.",
        ["Nodes", "Stable draws", "Run away", "Oscillate", "Class", "Ratio to a food chain"],
        [
            [
                part["nodes"],
                *(percent(part.get(name)) for name in _SHARES),
                part["verdict"],
                number(part["ratio_to_chain"], 2),
            ]
            for part in subsystems
        ],
    )
    names = words.labels_of(network)
    troubled = [row for row in apart.rows if row[4] != "sign stable"]
    plain = Table(
        f"What happens after a small disturbance. {words.SHARES}",
        ["Parts that can unsettle it" if troubled else "Parts", "Settles", "Drifts", "Swings wider"],
        [[words.spelt_out(names, nodes), *shares[:3]] for nodes, *shares in troubled or apart.rows],
    )
    whole = View(
        title=f"Stability: {network.name}",
        findings=_findings(data, values, subsystems),
        summary={
            "nodes": network.nodes,
            "links": len(network.links),
            "verdict": verdict,
            "likely_to_fail": data["likely_to_fail"].item() or None,
            **{name: data.get(name) for name in ("draws", *_SHARES)},
            "sign_stable": all(tests.values()),
            "sign_conditions": tests,
            "ratio_to_chain": data["ratio_to_chain"],
            "levels": data["level"],
            **values,
            "subsystems": subsystems,
            "cycles": parts.records(data, "cycle_"),
            "all_cycles": settings_of(data)["longest_cycle"] is None,
        },
        headline=[parts.first_rows(plain, 12) if "draws" in data else levels],
        sections=[
            Section("Feedback", [*_figures(data), levels]),
            Section("Sign stability", [conditions]),
            Section("Subsystems", [apart]),
            Section("Cycles", [parts.cycle_table(data, 200), parts.pressable(network)]),
        ],
        tidy={
            "feedback": parts.exact_table(data, *_COLUMNS),
            "cycles": tidy(data, "cycle_links", "cycle_length", "cycle_sign", strip="cycle_"),
            "subsystems": tidy(data, *(f"subsystem_{key}" for key in subsystems[0]), strip="subsystem_"),
        },
        limits=[
            *parts.about(data),
            *parts.counting_limits(data),
            "Net values take all links as equally strong. A weighted value is the net value over its number of terms.",
            *(parts.sampling_limits(data) if "draws" in data else ()),
            "A draw runs away if its leading eigenvalue is real and positive, and oscillates if that is complex with "
            "a positive real part. The network's class is the worst of its subsystems'.",
            "The class follows Dambacher et al. (2003). Class I has its highest weighted feedback at the top level, "
            "and a weighted determinant of order n − 1 at least that of a food chain limited only at its end. "
            "Any other network is class II. The class is a guide, and where the draws disagree with it "
            "the findings follow them.",
        ],
    )
    return opening.opened(whole, _in_brief(data, network))


def _in_brief(data: xr.Dataset, network: Network) -> list[str]:
    verdict, settles = data["verdict"].item(), "After a small disturbance, this network"
    real = ", if its uncertain links are real" if data["link_uncertain"].any() else ""
    if verdict == "sign stable":
        found = [f"{settles} settles down again, {words.ALWAYS}{real}."]
    elif verdict == "never stable":
        found = [f"{settles} can never settle down again, {words.ALWAYS}{real}."]
    elif "draws" not in data:
        found = [f"{settles} may or may not settle again, depending on how strong its links are."]
    else:
        stable, away, swings = (float(data[name]) for name in _SHARES)
        found = [f"{settles} settles down again in {signs.drawn(stable)} of {words.TRIED}."]
        ways = {"drifts ever further from where it was": away, "swings ever more widely": swings}
        if failures := listing(f"{way} in {percent(share)} of them" for way, share in ways.items() if share):
            found.append(f"It {failures}.")
    if len(feeding := data["cycle_links"].values[data["cycle_sign"].values > 0]):
        loop = words.chain(network, min(feeding, key=lambda links: links.count(" -")))
        found.append(f"A change can feed on itself: {loop}. Such a loop can tip a system into another state.")
    return found


def _outlook(part: Mapping[str, Any], draws: int | None) -> str:
    verdict, criterion = part["verdict"], part["likely_to_fail"]
    if verdict in ("sign stable", "never stable") or draws is None:
        return _FAILURES.get(criterion) or _VERDICTS[verdict]
    stable, away, swings = (part[name] for name in _SHARES)
    if not away + swings:
        return f"is stable in {percent(stable)} of {draws:,} draws, and none ran away or oscillated"
    way = _FAILURES.get(Fates(draws, *(round(part[name] * draws) for name in _SHARES)).criterion)
    shares = f"{percent(stable)} are stable, {percent(away)} run away and {percent(swings)} oscillate"
    return f"{way or 'has no one clear way of failing'}. Of {draws:,} draws, {shares}"


def _findings(data: xr.Dataset, values: dict, subsystems: list[dict]) -> list[str]:
    whole = {
        name: data[name].item() for name in ("verdict", "likely_to_fail", "draws", *_SHARES) if name in data
    }
    verdict, draws = whole["verdict"], whole.get("draws")
    findings = [f"The network {_outlook(whole, draws)}."]
    troubled = [part for part in subsystems if part["verdict"] != "sign stable"]
    if len(subsystems) > 1:
        sound = len(subsystems) - len(troubled)
        findings.append(
            f"It splits into {len(subsystems)} subsystems. Stable at any strengths: {sound} of them."
        )
        for part in sorted(troubled, key=lambda part: (part.get("stable_share", 0), -part["size"]))[:3]:
            names = part["nodes"] if len(part["nodes"]) < 120 else f"{part['size']} nodes"
            findings.append(f"The subsystem of {names} {_outlook(part, draws)}.")
    faults = {
        "feedback is not negative at level": values["feedback"] >= 0,
        "the Hurwitz determinant is not positive at order": []
        if values["hurwitz"] is None
        else values["hurwitz"] <= 0,
    }
    if failed := [f"{fault} {np.argmax(where) + 1}" for fault, where in faults.items() if any(where)]:
        findings.append(f"With all links equally strong it is not stable: {listing(failed)}.")
    elif values["hurwitz"] is not None and verdict != "sign stable":
        findings.append("With all links equally strong it is stable.")
    marks, longest = data["cycle_sign"].values, settings_of(data)["longest_cycle"]
    unsigned = f", {(marks == 0).sum():,} of unknown sign" if (marks == 0).any() else ""
    findings.append(
        f"It has {count(len(marks), 'cycle')}{f' of up to {longest} links' if longest else ''}, self-effects "
        f"included: {(marks > 0).sum():,} positive{unsigned} and {(marks < 0).sum():,} negative."
    )
    return findings


def _levels(values: dict, size: int) -> Table:
    def cell(name: str, level: int) -> str:
        if values[name] is None:
            return MISSING
        return (
            number(values[name][level], 2)
            if name.startswith("weighted")
            else words.whole(values[name][level])
        )

    return Table(
        "The technical check: it settles if feedback is negative and the Hurwitz determinant positive at every level",
        ["Level", "Net feedback", "Terms", "Weighted", "Hurwitz determinant", "Terms", "Weighted"],
        [[str(level + 1), *(cell(name, level) for name in _COLUMNS)] for level in range(size)],
    )


def _figures(data: xr.Dataset) -> list[Figure]:
    panels = (
        (
            "feedback",
            "Weighted feedback",
            "Level (links in each term)",
            -1,
            "Stability needs every level below zero. At -1 all its terms are negative.",
        ),
        (
            "hurwitz",
            "Weighted Hurwitz determinant",
            "Order",
            1,
            "Values near or below zero warn of oscillation.",
        ),
    )
    return [
        Figure(
            name,
            title,
            caption,
            later(parts.PLOTS, "by_level", data[f"weighted_{name}"].values, across, title, sign),
        )
        for name, title, across, sign, caption in panels
        if f"weighted_{name}" in data
    ]
