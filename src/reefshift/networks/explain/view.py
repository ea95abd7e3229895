"""The paths and terms behind one response."""

import numpy as np
import xarray as xr

from reefshift.networks.loops.network import Network
from reefshift.networks.view import opening, parts, signs, words
from reefshift.report.parts import Section, Table, View, settings_of
from reefshift.report.words import MISSING, count

_LONGEST_IN_FINDINGS = 400


def view(data: xr.Dataset) -> View:
    network, settings = parts.network_of(data), settings_of(data)
    paths, terms, names = _paths(data), _terms(data), words.labels_of(network)
    subsystems = parts.records(data, "subsystem_")
    inequality = data["inequality"].item() if "inequality" in data else None

    deciding: list[str | Table] = [f"The response is a rise just when {inequality}."] if inequality else []
    deciding += [
        f"Stability requires negative overall feedback among {part['nodes']}"
        + (f": {part['inequality']}." if part["inequality"] else ".")
        for part in subsystems
    ]
    key = parts.subscript_key(network, data)
    sections = [
        Section("What decides it", [*deciding, parts.SYMBOL_KEY, *key]),
        Section("Paths", [paths]),
        Section("Terms", [terms]),
        Section("The network", [parts.pressable(network)]),
    ]
    tables = {
        "paths": parts.exact_table(data, "path_links", "path_sign", "path_net", "path_terms", strip="path_")
    }
    if "term_sign" in data:
        tables["terms"] = parts.exact_table(data, "term_sign", "term_links", "term_path", strip="term_")
    whole = View(
        title=f"Response of {names[settings['response']]} to a rise in {names[settings['press']]}: {network.name}",
        findings=_findings(network, data, inequality, subsystems),
        summary={
            **settings,
            "sign": data["signs"].item(),
            "trusted": data["trusted"].item(),
            "share": data.get("share"),
            "adjoint": parts.integers(data, "adjoint"),
            "terms": parts.integers(data, "terms"),
            "weight": data["weights"],
            "determinacy": data["determinacy"],
            "inequality": inequality,
            "stability_conditions": subsystems,
            "paths": parts.records(data, "path_"),
            "symbolic_terms": parts.records(data, "term_") if "term_sign" in data else None,
            "subscripts": dict(zip(network.nodes, data["subscript"].values.tolist(), strict=True)),
        },
        sections=[
            s for s, held in zip(sections, (deciding, paths.rows, terms.rows, True), strict=True) if held
        ],
        tidy=tables,
        limits=[*parts.about(data), *parts.counting_limits(data), *parts.LIMITS],
    )
    return opening.opened(whole, _in_brief(network, data), table=_routes(network, data))


def _trusted(data: xr.Dataset) -> str:
    """An older result has no shares, and kept apart what stability proves."""
    proved = 0 if "share" in data else int(data.get("stable_sign", 0))
    return words.MARKS[proved] if proved else str(data["trusted"].item())


def _in_brief(network: Network, data: xr.Dataset) -> list[str]:
    settings, sign, share = settings_of(data), _trusted(data), float(signs.shares_of(data))
    pressed, response = (words.labels_of(network)[settings[role]] for role in ("press", "response"))
    effect = {
        "+": "would raise",
        "-": "would lower",
        "(+)": "would probably raise",
        "(-)": "would probably lower",
    }
    effect |= {"0": "would not change", "?": "could raise or lower"}
    found = [f"A lasting rise in {pressed} {effect[sign]} {response}."]
    if settings["press"] == settings["response"]:
        found = [f"A lasting upward push on {response} {effect[sign]} it, once the rest has responded."]
    if sign in ("+", "-"):
        found.append(opening.CERTAIN)
    elif sign != "0" and np.isfinite(share):
        up, down = (signs.drawn(data[name].item()) for name in ("up", "down"))
        found.append(f"{response} rises in {up} of {words.TRIED}, and falls in {down}. {words.SHARES}")
    if sign != "0" and settings["press"] != settings["response"]:
        for way, verb in ((1, "up"), (-1, "down")):
            routes = [route for route, ends in _chains(network, data) if ends == way]
            found += [
                f"{'One' if routes[1:] else 'A'} chain of effects pushes {response} {verb}: {one}."
                for one in routes[:1]
            ]
    return found


def _findings(
    network: Network, data: xr.Dataset, inequality: str | None, subsystems: list[dict]
) -> list[str]:
    settings, sign = settings_of(data), _trusted(data)
    decided = sign in ("+", "-")
    press, response = (words.in_full(network, settings[role]) for role in ("press", "response"))
    outcome = signs.meaning(sign, float(signs.shares_of(data))) + (" in any stable system" if decided else "")
    if sign == "?" and np.isfinite(signs.shares_of(data)):
        up, down = (signs.drawn(data[name].item()) for name in ("up", "down"))
        outcome += f": it rises in {up} of stable draws and falls in {down}"
    findings = [f"With {press} pressed up, {response} {outcome}."]
    if "terms" in data and sign != "0":
        net, total = int(data["adjoint"].item()), int(data["terms"].item())
        along = f" along {count(data.sizes['path'], 'path')}" if "term_sign" in data else ""
        findings.append(f"The response has {count(total, 'term')}{along}, with a net effect of {net:,}.")
    if inequality:
        short = len(inequality) <= _LONGEST_IN_FINDINGS
        findings.append(
            f"In a stable system it rises just when {inequality}. {parts.SYMBOL_KEY}"
            if short
            else "The inequality that decides it is too long for a sentence. The report and the JSON give it."
        )
    if subsystems and int(data.get("stable_sign", 0)):
        findings.append(
            f"Any terms that disagree come from feedback among {'; and among '.join(p['nodes'] for p in subsystems)}, "
            "which stability requires to be negative."
        )
    if "stable_sign" not in data and "subsystem_nodes" in data and not decided:
        findings.append("The inequality that decides it has too many terms to write.")
    return findings


def _chains(network: Network, data: xr.Dataset) -> list[tuple[str, int]]:
    """Each path, such as `Kelp up, so Lobsters up, so Urchins down`, with its sign. The shortest is first."""
    paths = sorted(parts.records(data, "path_"), key=lambda path: path["links"].count(" -"))
    return [(words.chain(network, path["links"]), path["sign"]) for path in paths]


def _routes(network: Network, data: xr.Dataset) -> Table | None:
    rows = [[chain, words.WAYS[sign]] for chain, sign in _chains(network, data)]
    table = Table("How the change spreads", ["Chain of effects", "Pushes the last part"], rows)
    return parts.first_rows(table, 12) if rows else None


def _paths(data: xr.Dataset) -> Table:
    rows = [
        [
            path["links"],
            words.MARKS[path["sign"]],
            words.whole(path["net"]),
            words.whole(path["terms"]) if "terms" in path else MISSING,
        ]
        for path in parts.records(data, "path_")
    ]
    return Table("Paths from the press", ["Path", "Sign", "Net effect", "Terms"], rows)


def _terms(data: xr.Dataset) -> Table:
    rows = [[term["links"], words.MARKS[term["sign"]], term["path"]] for term in parts.records(data, "term_")]
    return Table("Terms", ["Links multiplied", "Sign", "Path"], rows)
