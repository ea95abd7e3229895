"""Press predictions: what a stable system does, with the classical results in a technical part."""

import numpy as np
import xarray as xr

from reefshift.networks.loops.network import Network
from reefshift.networks.loops.predictions import LIKELY
from reefshift.networks.view import opening, parts, signs, words
from reefshift.report.parts import Section, Table, View, settings_of
from reefshift.report.words import MISSING, count, number, percent

_QUANTITIES = ("trusted", "share", "up", "down", "adjoint", "terms", "weights", "determinacy", "signs")
_NODES_IN_PAGE = 60
_CLASSICAL = (
    "These are the results of classical loop analysis, for comparison with other programs. They take all links as "
    "present and equally strong and do not assume stability, so they can miss a certain sign or bracket a wrong one. "
    "A response is a sum of terms, each a path from the press with the feedback of the nodes it leaves out. Its weight "
    "is the net number of terms over their total. Determinacy comes from a curve that Hosack et al. (2008) fitted to "
    "small networks, and a classical sign is bracketed where it reaches 85%."
)


def view(data: xr.Dataset) -> View:
    network, settings = parts.network_of(data), settings_of(data)
    press, size, key = settings["press"], len(network.nodes), signs.key(data)
    trusted, shares = data["trusted"].values, signs.shares_of(data)
    matrix = parts.matrix_table(
        f"Responses to a rise in each column's node. {key}", network, signs.cells(trusted, shares).tolist()
    )
    summary = {"nodes": network.nodes, "links": len(network.links), **_quantities(data)}
    summary |= {"stable_draws": data.get("stable_draws"), "seed": settings.get("seed")}
    findings = [f"{count(size, 'node')} and {count(len(network.links), 'link')}. {_overview(trusted)}"]
    tables = {"predictions": parts.exact_table(data, *_QUANTITIES), "links": parts.link_table(data)}
    plain, first = opening.table_of_every_press(network, signs.graded_in(data)), None
    every = matrix if size <= _NODES_IN_PAGE else plain
    sections, classical = [Section("Every press", [signs.figure(network, trusted), every])], []
    if size <= _NODES_IN_PAGE:
        classical.append(parts.matrix_table("Classical signs", network, data["signs"].values.tolist()))
    if press:
        response, held = data["response_trusted"].values.tolist(), signs.shares_of(data, "response_")
        summary |= {"press": press, "response": _quantities(data, "response_")}
        findings = [
            f"The press is {words.moves(press, network)}.",
            *signs.sentences(network, response, held),
            *findings,
        ]
        tables["response"] = parts.exact_table(
            data, *(f"response_{name}" for name in _QUANTITIES), strip="response_"
        )
        first = (press, list(map(signs.response, response, held)))
        sections.insert(0, Section("The press asked for", [_response(network, data, press)]))
        if "response_up" in data and np.isfinite(up := data["response_up"].values).all():
            down = data["response_down"].values
            sections.append(
                Section(
                    "Outcomes", [parts.outcomes_figure(network, press, np.array([down, 1 - up - down, up]))]
                )
            )
        classical.insert(0, _counted(network, data, press))
    if obstacle := data["obstacle"].item():
        findings = [f"These predictions mean nothing: the network can never be stable, because {obstacle}."]

    def respond(node: int, pressed: int, way: int) -> parts.Response:
        sign = str(trusted[node, pressed])
        return signs.response(sign if way > 0 else words.reverse(sign), shares[node, pressed])

    whole = View(
        title=f"Predictions: {network.name}",
        findings=findings,
        summary=summary,
        sections=[
            Section("The network", [parts.pressable(network, respond, first)]),
            *sections,
            Section("Classical loop analysis", [_CLASSICAL, *classical], technical=True),
        ],
        tidy=tables,
        limits=[*parts.about(data), *parts.LIMITS, *_limits(data)],
    )
    if obstacle:
        never = "This network can never settle, so nothing can be predicted from it."
        return opening.opened(whole, [never, f"That is because {obstacle}."])
    if press:
        up, down = (np.asarray(data.get(f"response_{way}", [np.nan] * size)) for way in ("up", "down"))
        plain = opening.table_of_a_press(network, press, response, up, down)
        said = opening.of_a_press(network, press, response, held)
        return opening.opened(whole, said, "outcomes", "responses", table=plain)
    said = opening.of_every_press(network, signs.graded_in(data))
    return opening.opened(whole, said, "responses", table=parts.first_rows(plain, opening.MOST_PARTS))


def _limits(data: xr.Dataset) -> list[str]:
    if "share" not in data:
        return [
            "This result's brackets come from counting terms, and may hold less often than they claim. Rerun it."
        ]
    settings, draws = settings_of(data), int(data["stable_draws"])
    limits = ["A certain sign holds at any strengths at which the network is stable."]
    if draws:
        error = 196 * np.sqrt(LIKELY * (1 - LIKELY) / draws)
        limits += [
            f"The shares are of {draws:,} stable draws. One near {LIKELY:.0%} is good to about {error:.1f} points.",
            *parts.sampling_limits(data),
        ]
    return limits + (
        ["Presses made together are taken as equal in size."] if len(settings["press"]) > 1 else []
    )


def _quantities(data: xr.Dataset, prefix: str = "") -> dict[str, object]:
    return {
        name: parts.integers(data, prefix + name) if name in ("adjoint", "terms") else data.get(prefix + name)
        for name in _QUANTITIES
    }


def _overview(trusted: np.ndarray) -> str:
    certain, likely, unclear, none = (
        np.isin(trusted, kind).sum() for kind in (["+", "-"], ["(+)", "(-)"], ["?"], ["0"])
    )
    return (
        f"Responses to single presses in a stable system: {certain:,} certain, {likely:,} likely, "
        f"{unclear:,} ambiguous and {none:,} with no change."
    )


def _response(network: Network, data: xr.Dataset, press: dict[str, float]) -> Table:
    def share(name: str, node: int, sign: str) -> str:
        if f"response_{name}" not in data:
            return MISSING
        value = data[f"response_{name}"].values[node]
        return percent(value) if sign in ("+", "-", "0") else signs.drawn(value)

    rows = [
        [
            words.in_full(network, network.nodes[node]),
            sign,
            share("up", node, sign),
            share("down", node, sign),
        ]
        for node, sign in enumerate(data["response_trusted"].values.tolist())
    ]
    columns = ["Node", "Sign", "Rises in", "Falls in"]
    return parts.SignTable(f"Responses with {words.moves(press)}. {signs.key(data)}", columns, rows)


def _counted(network: Network, data: xr.Dataset, press: dict[str, float]) -> Table:
    net, terms = parts.integers(data, "response_adjoint"), parts.integers(data, "response_terms")
    rows = [
        [
            words.in_full(network, node),
            str(data["response_signs"].values[i]),
            words.whole(net[i]),
            MISSING if terms is None else words.whole(terms[i]),
            number(data["response_weights"].values[i], 2),
            percent(data["response_determinacy"].values[i]),
        ]
        for i, node in enumerate(network.nodes)
    ]
    columns = ["Node", "Classical sign", "Net response", "Terms", "Weight", "Determinacy"]
    return Table(f"Terms of the responses with {words.moves(press)}", columns, rows)
