"""Alternative states, and the nodes that show them."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from reefshift.networks.loops.network import Network
from reefshift.networks.loops.predictions import LIKELY
from reefshift.networks.view import opening, parts, words
from reefshift.networks.view import signs as marks
from reefshift.report.parts import Section, Table, View, settings_of, tidy
from reefshift.report.words import capital, count, few, percent

_NODES_IN_TERMINAL, _NODES_IN_PAGE = 12, 60
_CONDITIONS_IN_PAGE = 500
_CONDITIONS_IN_SENTENCE = 2
_LEVELS = (("high", "low"), ("low", "high"))
_BASES = {
    "stability": "follows from stability",
    "subsystem stability": "assumed: this part is stable on its own",
    "strong positive feedback": "assumed: strong positive feedback",
}


def view(data: xr.Dataset) -> View:
    network = parts.network_of(data)
    signs, used = data["signs"].values.tolist(), data["conditions"].values.tolist()
    switches = [_switch(network, data.isel(switch=number)) for number in range(data.sizes["switch"])]
    conditions = [{"number": n, **each} for n, each in enumerate(parts.records(data, "condition_"), 1)]
    cells = [
        [f"{sign} {_brief(need)}".strip() for sign, need in zip(*row, strict=True)]
        for row in zip(signs, used, strict=True)
    ]
    matrix = parts.matrix_table(
        "Responses to a rise in each column's node. A sign in brackets holds under the numbered conditions.",
        network,
        cells,
    )
    stated = Table(
        f"Conditions, with the share of stable draws in which each holds. {parts.SYMBOL_KEY}",
        ["Condition", "Basis", "Holds in", "In symbols"],
        [
            [
                f"{c['number']}. {c['words']}",
                _BASES[c["basis"]],
                percent(c.get("share")),
                c["inequality"] or "too long to write",
            ]
            for c in conditions
        ],
    )
    key, small = parts.subscript_key(network, data), len(network.nodes) <= _NODES_IN_TERMINAL

    def respond(node: int, press: int, way: int) -> parts.Response:
        sign = signs[node][press] if way > 0 else words.reverse(signs[node][press])
        if not used[node][press]:
            return marks.response(sign)
        _, tone, _ = marks.response(sign)
        return sign, tone, f"{words.MEANINGS[sign[1]]}, given condition {_brief(used[node][press])}"

    sections = [Section("The network", [parts.pressable(network, respond)])]
    if switches:
        sections.append(
            Section("Positive feedback", [_indicators(network, switches), parts.cycle_table(data, 100)])
        )
    blocks: list[Any] = [matrix] if len(network.nodes) <= _NODES_IN_PAGE else []
    if conditions:
        blocks += [parts.first_rows(stated, _CONDITIONS_IN_PAGE), *key]
    headline = [_indicators(network, switches).narrowed(3)] if switches else [matrix] if small else []
    whole = View(
        title=f"Alternative states: {network.name}",
        findings=_findings(network, data, switches),
        summary={
            "nodes": network.nodes,
            "positive_cycles": data["cycle_links"],
            "switches": switches,
            "signs": signs,
            "assumed": [[[int(n) for n in cell.split(",") if n] for cell in row] for row in used],
            "conditions": conditions,
            "subscripts": dict(zip(network.nodes, data["subscript"].values.tolist(), strict=True)),
        },
        headline=[table for table in headline if table.rows] or [parts.cycle_table(data, 12)],
        sections=sections + ([Section("Responses and their conditions", blocks)] if blocks else []),
        tidy={
            "responses": tidy(data, "signs", "conditions"),
            "conditions": tidy(
                data,
                "condition_basis",
                "condition_words",
                "condition_inequality",
                *(["condition_share"] if "condition_share" in data else []),
                strip="condition_",
            ),
            "indicators": lambda: _tidy_indicators(data),
            "cycles": tidy(data, "cycle_links", "cycle_length", strip="cycle_"),
        },
        limits=[
            *parts.about(data),
            *parts.counting_limits(data),
            "Regular patterns of response show that the structure could hold alternative states (Marzloff 2012). "
            "They do not show that it does, or where the threshold lies.",
            "Each condition's share is of that condition alone. A pattern's is of all that it assumes together.",
            *(parts.sampling_limits(data) if "stable_draws" in data else ()),
            *parts.LIMITS,
        ],
    )
    return opening.opened(whole, _in_brief(network, switches))


def _in_brief(network: Network, switches: list[dict[str, Any]]) -> list[str]:
    def names(nodes: list[str]) -> str:
        return few([words.in_full(network, node) for node in nodes])

    if not switches:
        return [
            "No loop was found in which a change feeds on itself, so nothing here suggests that it could flip."
        ]
    caveat = (
        "A map of what affects what cannot show that it really does flip, or how hard a push that would take. "
        "That needs surveys, or a model with measured rates."
    )
    if not (patterned := [switch for switch in switches if switch["groups"]]):
        return [
            "A change can feed on itself in this network, so it might flip between states.",
            "No part moves regularly enough to show which state it is in.",
            caveat,
        ]
    switch = max(patterned, key=lambda one: np.nan_to_num(one["share"]))
    first, *second = map(names, switch["groups"])
    states = (
        f"one high in {first}, and one high in {second[0]}" if second else f"one high in {first}, and one low"
    )
    found = [f"This network might flip between two states: {states}."]
    if np.isfinite(share := switch["share"]):
        often = (
            words.ALWAYS
            + (" (if its uncertain links are real)" if any(link.uncertain for link in network.links) else "")
            if switch["assumes"] == []
            else f"in {'' if switch['reliable'] else 'only '}{marks.drawn(share)} of {words.TRIED}"
        )
        if not switch["reliable"]:
            return [
                "This network might flip between two states, but it is not clear what they would look like.",
                f"The best guess is {states}. Do not rely on it: those parts keep in step like that {often}. "
                f"That is not the chance of a flip. {words.SHARES}",
                caveat,
            ]
        found.append(f"That pattern holds {often}, so watching those parts would show which state it is in.")
    if switch["unreliable"]:
        found.append(
            f"Do not judge the state by {names(switch['unreliable'])}, which may not follow the pattern."
        )
    return [*found, caveat]


def _brief(numbers: str) -> str:
    listed = numbers.split(",")
    return numbers if len(listed) <= 4 else f"{','.join(listed[:3])},…"


def _switch(network: Network, switch: xr.Dataset) -> dict[str, Any]:
    nodes, phase, members = np.array(network.nodes), switch["phase"].values, switch["member"].values == 1
    moved = (switch["signs"].values[:, members] != "0").any(axis=1)
    misled = switch["misled"].transpose("node", "press").values == 1
    share, assumed = (float(switch.get(name, np.nan)) for name in ("pattern_share", "assumption_share"))
    if "assumes" in switch and not switch["assumes"].any() and phase.any():
        share = assumed = 1.0  # it follows from stability, whether or not any draw was stable
    return {
        "share": share,
        "reliable": bool(share >= LIKELY),
        "assumes": (np.flatnonzero(switch["assumes"].values) + 1).tolist() if "assumes" in switch else None,
        "assumption_share": assumed,
        "nodes": nodes[members].tolist(),
        "groups": [nodes[phase == side].tolist() for side in (1, -1) if (phase == side).any()],
        "indicators": nodes[phase != 0].tolist(),
        "unreliable": nodes[moved & (phase == 0)].tolist(),
        "misled_by": {
            str(node): nodes[row].tolist() for node, row in zip(nodes, misled, strict=True) if row.any()
        },
    }


def _findings(network: Network, data: xr.Dataset, switches: list[dict[str, Any]]) -> list[str]:
    def names(nodes: list[str]) -> str:
        return few([words.in_full(network, node) for node in nodes], 10)

    settings = settings_of(data)
    among = f" of up to {settings['longest_cycle']} links" if settings["longest_cycle"] else ""
    if not switches:
        unsigned = " known to be positive" if (data["link_sign"] == 0).any() else ""
        kind = f"cycle{among}{unsigned}" if unsigned else f"positive cycle{among}"
        return [f"The network has no {kind}, so nothing found in its structure supports alternative states."]
    cycles = data["cycle_links"].values
    findings = [
        f"The network has {count(len(cycles), 'positive cycle')}{among}. The shortest is {cycles[0]}."
    ]
    for switch in switches:
        where = f"under presses on {few(switch['nodes'], 10)}"
        if not switch["groups"]:
            findings.append(
                f"No regular pattern of responses, and so no reliable indicator, can be shown {where}."
                + (
                    " If one cycle is known to be strong, name it with --strong."
                    if not settings["strong"]
                    else ""
                )
            )
            continue
        first, *second = switch["groups"]
        pattern = f"{names(first)} {'moves' if len(first) == 1 else 'move together'}"
        pattern += f" against {names(second[0])}" if second else ", with no node against"
        findings.append(f"{pattern}, {where}{_proviso(data, switch)}. {_reliability(switch)}")
        if switch["unreliable"]:
            findings.append(f"Not reliable as indicators of those states: {names(switch['unreliable'])}.")
    if bases := data["condition_basis"].values.tolist():
        settled = int((data["conditions"] != "").sum())
        findings.append(
            f"{capital(count(settled, 'ambiguous response'))} took a sign by assuming "
            f"{few(sorted(set(bases)), 10)}. Still ambiguous: {int((data['signs'] == '?').sum()):,}."
        )
    return findings


def _proviso(data: xr.Dataset, switch: dict[str, Any]) -> str:
    if switch["assumes"] is None:
        return ", given the conditions listed"
    if not switch["assumes"]:
        return ", in any stable system with these links"
    stated = [data["condition_words"].values[number - 1] for number in switch["assumes"]]
    said = [text[0].lower() + text[1:] for text in stated[:_CONDITIONS_IN_SENTENCE]]
    if more := len(stated) - len(said):
        said.append(f"{count(more, 'more condition')} {'holds' if more == 1 else 'hold'}")
    share = switch["assumption_share"]
    often = "" if np.isnan(share) else f". That is so in {marks.drawn(share)} of stable draws"
    return f", if {', and '.join(said)}{often}"


def _reliability(switch: dict[str, Any]) -> str:
    share = switch["share"]
    if np.isnan(share):
        return "The pattern fits two alternative states, but how often it holds is not known."
    same = percent(share) == percent(switch["assumption_share"])
    pattern = "The pattern" if same else f"The pattern holds in {marks.drawn(share)} of stable draws. It"
    verdict = (
        "and these nodes are their reliable indicators"
        if switch["reliable"]
        else "but is too often broken for these nodes to be relied on as indicators"
    )
    return f"{pattern} fits two alternative states, {verdict}."


def _indicators(network: Network, switches: list[dict[str, Any]]) -> Table:
    rows = []
    for number, switch in enumerate(switches, 1):
        levels = {
            node: pair for pair, group in zip(_LEVELS, switch["groups"], strict=False) for node in group
        }
        for node in [*levels, *switch["unreliable"]]:
            name = words.in_full(network, node) + (f", in pattern {number}" if switches[1:] else "")
            misled = words.spelt_out(words.labels_of(network), few(switch["misled_by"].get(node, []), 10))
            rows.append([name, *levels.get(node, ("unclear", "unclear")), misled])
    proviso = "" if all(switch["reliable"] for switch in switches) else ", if the pattern holds"
    columns = ["Part", "In one state", "In the other", "May fall out of step if this is pushed"]
    return Table(f"Which parts are high in which state{proviso}", columns, rows)


def _tidy_indicators(data: xr.Dataset) -> pd.DataFrame:
    return tidy(data.assign_coords(switch=np.arange(1, data.sizes["switch"] + 1)), "member", "phase")()
