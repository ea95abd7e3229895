"""Pieces that several views of a network use."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from reefshift.core.arrays import Floats
from reefshift.core.distributions import parse_distribution
from reefshift.networks.loops.network import Network
from reefshift.networks.loops.notation import Link
from reefshift.networks.view import words
from reefshift.networks.view.drawing import lay_out
from reefshift.report.parts import Figure, Table, Widget, later, settings_of, tidy

PLOTS = "reefshift.networks.view.plots"
LIMITS = (
    "The predictions are for a small, sustained change, once the system has settled at a nearby stable equilibrium.",
    "They follow from the links that were drawn. A missing link can change any of them.",
)
SYMBOL_KEY = "Here a[i,j] is the size of the direct effect of j on i."

Response = tuple[str, float, str]
"""How the clickable drawing shows one node: a short mark, a tone from -1 (falls) to 1 (rises), and words."""


class SignTable(Table):
    """Its cells all align left, since a 0 here is a sign like any other."""

    def numeric(self) -> list[bool]:
        return [False] * len(self.columns)


def network_of(data: xr.Dataset) -> Network:
    nodes = data["node"].values.tolist()
    columns = (data[f"link_{name}"].values.tolist() for name in Link._fields)
    links = [Link(a, b, sign, bool(unsure), pair) for a, b, sign, unsure, pair in zip(*columns, strict=True)]
    return Network(
        tuple(nodes),
        tuple(links),
        data.attrs["subject"],
        labels={
            node: label for node, label in zip(nodes, data["label"].values.tolist(), strict=True) if label
        },
        positions=dict(zip(nodes, zip(data["x"].values, data["y"].values, strict=True), strict=True)),
    )


def about(data: xr.Dataset) -> list[str]:
    """The description of a built-in network, as a line for the limits."""
    return [data.attrs["description"]] if data.attrs.get("description") else []


def counting_limits(data: xr.Dataset) -> list[str]:
    """How the algebra treats links that are not plainly there with a sign."""
    uncertain, unsigned = int(data["link_uncertain"].sum()), int((data["link_sign"] == 0).sum())
    said = {
        f"Uncertain links ({uncertain}) count as present in the algebra, but not in every draw.": uncertain,
        f"Terms that hold a link of unknown sign ({unsigned}) count, but add no net effect.": unsigned,
    }
    return [sentence for sentence, links in said.items() if links]


def integers(data: xr.Dataset, name: str) -> Any:
    """A variable of exact whole numbers as Python's own, or None if the result lacks it."""
    return np.vectorize(int, otypes=[object])(data[name].values) if name in data else None


def _with_integers(data: xr.Dataset, names: Iterable[str]) -> xr.Dataset:
    """Those of the variables that the result has, with any whole numbers kept as text made numbers again."""
    present = data[[name for name in names if name in data]]
    for name in list(map(str, present)):
        if present[name].attrs.get("stored_as") == "decimal text":
            present[name] = present[name].copy(data=integers(present, name))
    return present


def exact_table(data: xr.Dataset, *names: str, strip: str = "") -> Callable[[], pd.DataFrame]:
    def build() -> pd.DataFrame:
        present = _with_integers(data, names)
        return tidy(present, *map(str, present), strip=strip)()

    return build


def records(data: xr.Dataset, prefix: str) -> list[dict[str, Any]]:
    """The variables whose names start with `prefix`, as one dictionary for each place on their dimension."""
    present = _with_integers(data, (str(name) for name in data if str(name).startswith(prefix)))
    columns = {str(name).removeprefix(prefix): array.values.tolist() for name, array in present.items()}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def first_rows(table: Table, most: int) -> Table:
    if len(table.rows) <= most:
        return table
    caption = f"{table.caption} (the first {most:,} of {len(table.rows):,}; the CSV files hold all)"
    return replace(table, caption=caption, rows=table.rows[:most])


def cycle_table(data: xr.Dataset, most: int) -> Table:
    """Positive cycles come first, and negative self-effects last."""
    cycles = sorted(records(data, "cycle_"), key=lambda c: (-c["sign"], c["sign"] < 0 and c["length"] == 1))
    rows = [[cycle["links"], words.MARKS[cycle["sign"]], str(cycle["length"])] for cycle in cycles]
    return first_rows(
        Table("Cycles, in which -> raises and -* lowers", ["Cycle", "Sign", "Links"], rows), most
    )


def subscript_key(network: Network, data: xr.Dataset) -> list[Table]:
    """The node behind each subscript, unless the subscripts are the nodes' own names."""
    rows = [
        [mark, words.in_full(network, node)]
        for mark, node in zip(data["subscript"].values.tolist(), network.nodes, strict=True)
    ]
    return (
        []
        if tuple(data["subscript"].values) == network.nodes
        else [Table("Subscripts", ["Subscript", "Node"], rows)]
    )


def sampling_limits(data: xr.Dataset) -> list[str]:
    def spread(given: Any) -> str:
        return given if isinstance(given, str) else str(parse_distribution(given))

    settings = settings_of(data)
    strengths = {"all": "uniform", **settings.get("strengths", {})}
    names = {"all": "links in general", "self": "self-effects"}
    drawn = "; ".join(f"{spread(given)} for {names.get(links, links)}" for links, given in strengths.items())
    return [
        f"The strengths of links are assumed: {drawn}. A named spread runs from 0 to 1. A share of draws is a "
        "probability only so far as that is right. Any interval shows only how well the draws pin it down.",
        *(
            ["Where the file gives a link its own spread or chance of being present, that is used."]
            if "link_prior" in data
            else []
        ),
        *(f"Assumed of the strengths: {constraint}." for constraint in settings.get("constraints", ())),
    ]


def link_table(data: xr.Dataset, *extras: str) -> Callable[[], pd.DataFrame]:
    names = (f"link_{name}" for name in (*Link._fields, *extras, "prior"))
    build = tidy(data, *(name for name in names if name in data), strip="link_")
    return lambda: build().drop(columns="link")


def matrix_table(caption: str, network: Network, cells: Sequence[Sequence[str]]) -> Table:
    """Responses by row and presses by column. Long names head their columns by number."""
    names = [words.in_full(network, node) for node in network.nodes]
    heads = list(network.nodes)
    if sum(map(len, heads)) > 6 * min(len(heads), 12):
        heads = [str(number) for number in range(1, len(names) + 1)]
        names = [f"{number} {name}" for number, name in zip(heads, names, strict=True)]
    return SignTable(
        caption, ["Response of", *heads], [[name, *row] for name, row in zip(names, cells, strict=True)]
    )


def map_size(network: Network) -> tuple[float, float]:
    """Inches for a figure with a row and a column for each node."""
    labels = 0.07 * min(max(map(len, network.nodes)), 28)
    side = float(np.clip(0.9 + 0.2 * len(network.nodes), 3, 8)) + labels
    return side + 1.2, side


def heat_figure(network: Network, tones: Floats, scale: str, caption: str) -> Figure:
    draw = later(PLOTS, "heat", tones, network.nodes, scale)
    return Figure("responses", "What a lasting rise in each part does", caption, draw, map_size(network))


def outcomes_figure(network: Network, press: Mapping[str, float], shares: Floats) -> Figure:
    """`shares` has a row each for the draws in which the nodes fall, stay and rise."""
    draw, size = later(PLOTS, "outcomes", shares, network.nodes), (4.8, 1.3 + 0.2 * len(network.nodes))
    return Figure(
        "outcomes", f"With {words.moves(press)}", "How each part of the network responds.", draw, size
    )


def pressable(
    network: Network,
    respond: Callable[[int, int, int], Response] | None = None,
    opening: tuple[Mapping[str, float], Sequence[Response]] | None = None,
) -> Widget:
    """The drawing. With `respond(node, press, direction)`, a click presses a node and colours the responses.

    `opening` is the press to show first, with its responses.
    """
    places = range(len(network.nodes))

    def script() -> dict[str, Any] | None:
        if respond is None:
            return None
        first = opening and {
            "press": {network.index(node): size for node, size in opening[0].items()},
            "words": words.moves(opening[0], network),
            "responses": opening[1],
        }
        return {
            "names": [words.in_full(network, node) for node in network.nodes],
            "up": [[respond(node, press, 1) for node in places] for press in places],
            "down": [[respond(node, press, -1) for node in places] for press in places],
            "opening": first,
        }

    context = {"picture": partial(lay_out, network, marked=respond is not None), "script": script}
    draw = later("reefshift.networks.view.plots", "under_title", network)
    caption = "An arrowhead raises what it points at, and a dot lowers it."
    return Widget("networks/view/network.html", context, Figure("network", network.name, caption, draw))
