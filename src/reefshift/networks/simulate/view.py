"""Press responses over drawn strengths."""

import numpy as np
import xarray as xr

from reefshift.core.arrays import Floats
from reefshift.networks.loops.network import Network
from reefshift.networks.loops.predictions import LIKELY
from reefshift.networks.view import opening, parts, signs, words
from reefshift.report.parts import Section, Table, View, settings_of, tidy
from reefshift.report.words import few, interval, number, percent

_OUTCOMES = ("down", "none", "up")
_NODES_IN_PAGE = 40


def view(data: xr.Dataset) -> View:
    network, settings = parts.network_of(data), settings_of(data)
    press, size = settings["press"], len(network.nodes)
    each = np.array([data[f"each_{name}"].sel(bound="estimate").values for name in _OUTCOMES])
    counts = {name: int(data[name]) for name in ("attempts", "stable", "accepted")}
    share = interval(data["stable_share"].values, percent)
    findings = [f"Stable draws: {counts['stable']:,} of {counts['attempts']:,}, or {share}."]
    if trials := words.trials(settings):
        findings.append(
            f"Only the {counts['accepted']:,} that match what was seen are used: {trials}. The likelihood of that is "
            f"{interval(data['likelihood'].values, lambda value: number(value, 2))}."
        )
    summary = {"nodes": network.nodes, **counts, "likelihood": data["likelihood"].values[0], **settings}
    summary |= {name: data[name].values[:, 0] if press else None for name in _OUTCOMES}
    summary["intervals"] = {
        name: data[name].values[..., 1:] for name in (*_OUTCOMES, "likelihood") if name in data
    }
    summary["each_press"] = dict(zip(_OUTCOMES, each, strict=True))
    tables = {
        "each_press": tidy(data, *(f"each_{name}" for name in _OUTCOMES), strip="each_"),
        "links": parts.link_table(data, "present", "positive", "strength"),
    }

    cells = [[_split(each[:, node, pressed]) for pressed in range(size)] for node in range(size)]
    matrix = parts.matrix_table(
        "Per cent of draws rising/falling, with each column's node pressed up", network, cells
    )
    tones = np.where(each[1] == 1, np.nan, each[2] - each[0])
    heat = parts.heat_figure(
        network, tones, "Share rising less share falling", "White is no response in any draw."
    )
    sections = [
        Section("Every press", [heat, *([matrix] if size <= _NODES_IN_PAGE else [])]),
        *_doubtful_links(network, data),
    ]
    first = None
    if press:
        shares = np.array([data[name].values[:, 0] for name in _OUTCOMES])
        findings += [f"The press is {words.moves(press, network)}.", *_by_outcome(network, shares)]
        tables["response"] = tidy(data, *_OUTCOMES)
        first = (press, list(map(_response, shares.T)))
        bars = parts.outcomes_figure(network, press, shares)
        sections.insert(0, Section("The press asked for", [bars, _table(network, data, press)]))
    drawing = parts.pressable(
        network, lambda node, pressed, way: _response(each[::way, node, pressed]), first
    )
    whole = View(
        title=f"Simulated responses: {network.name}",
        findings=findings,
        summary=summary,
        sections=[Section("The network", [drawing]), *sections],
        tidy=tables,
        limits=[*parts.about(data), *parts.LIMITS, *parts.sampling_limits(data)],
    )
    if press:
        own = _marks(shares).tolist()
        for node in (one for it in words.evidence(settings) if it["press"] == press for one in it["observe"]):
            at = network.index(node)
            own[at] = "=+" if shares[2, at] == 1 else "=-" if shares[0, at] == 1 else own[at]
        said = opening.of_a_press(network, press, own, np.maximum(shares[0], shares[2]))
        plain = opening.table_of_a_press(network, press, own, shares[2], shares[0])
    else:
        marks = signs.graded(_marks(each), each[2], each[0])
        said, plain = opening.of_every_press(network, marks), opening.table_of_every_press(network, marks)
        plain = parts.first_rows(plain, opening.MOST_PARTS)
    if trials:
        seen = words.seen(settings, words.labels_of(network))
        said.insert(2, f"What was seen ({seen}) is taken as given: only simulations that agree are counted.")
    return opening.opened(whole, said, "outcomes", "responses", table=plain)


def _marks(shares: Floats) -> np.ndarray:
    """Draws can show that a sign is likely, and never that it is certain."""
    down, none, up = shares
    return np.select([none == 1, up >= LIKELY, down >= LIKELY], ["0", "(+)", "(-)"], "?")


def _response(shares: Floats) -> parts.Response:
    down, none, up = map(float, shares)
    if none == 1:
        return signs.response("0")
    said = (
        f"{verb} in {percent(share)}"
        for verb, share in (("rises", up), ("falls", down), ("stays", none))
        if share
    )
    return (
        f"{'up' if up >= down else 'down'} in {percent(max(up, down))}",
        round(up - down, 2),
        ", ".join(said),
    )


def _split(shares: Floats) -> str:
    return "none" if shares[1] == 1 else f"{percent(shares[2])}/{percent(shares[0])}".replace("%", "")


def _by_outcome(network: Network, shares: Floats) -> list[str]:
    down, none, up = shares
    groups = {
        f"Rises in at least {LIKELY:.0%} of draws": up >= LIKELY,
        f"Falls in at least {LIKELY:.0%} of draws": down >= LIKELY,
        "Less sure": (np.maximum(up, down) < LIKELY) & (none < 1),
        "Does not move": none == 1,
    }
    names = np.array([words.in_full(network, node) for node in network.nodes])
    return [f"{kind}: {few(names[held].tolist(), 10)}." for kind, held in groups.items() if held.any()]


def _table(network: Network, data: xr.Dataset, press: dict[str, float]) -> Table:
    def cell(name: str, node: int) -> str:
        bounds = data[name].values[node]
        return percent(bounds[0]) if bounds[0] in (0, 1) else interval(bounds, percent)

    rows = [
        [words.in_full(network, node), *(cell(name, i) for name in ("up", "down", "none"))]
        for i, node in enumerate(network.nodes)
    ]
    return Table(
        f"Shares of draws with {words.moves(press)} (95% interval)",
        ["Node", "Rises", "Falls", "Does not move"],
        rows,
    )


def _doubtful_links(network: Network, data: xr.Dataset) -> list[Section]:
    rows = [
        [
            str(link),
            interval(data["link_present"].values[k], percent) if link.uncertain else "always",
            percent(data["link_positive"].values[k]),
        ]
        for k, link in enumerate(network.links)
        if link.uncertain or not link.sign
    ]
    caption = (
        "Among accepted draws. Of all attempts, half hold an uncertain link, and an unknown sign is even."
    )
    return (
        [Section("Doubtful links", [Table(caption, ["Link", "Present", "Positive"], rows)])] if rows else []
    )
