"""The networks of the source papers."""

import tomllib
from dataclasses import replace
from functools import cache
from importlib import resources

from reefshift.networks.loops.network import Network
from reefshift.networks.loops.notation import Link


def builtins() -> dict[str, Network]:
    """List the built-in networks.

    Returns:
        Each `Network` by its name.

    Examples:
        >>> list(reefshift.network.builtins())
    """
    return dict(_loaded())


@cache
def _loaded() -> dict[str, Network]:
    networks: dict[str, Network] = {}
    for file in sorted(resources.files("reefshift.networks").joinpath("builtin").iterdir(), key=str):
        study = tomllib.loads(file.read_text("utf-8"))
        for name, table in study["networks"].items():
            base = networks[table["based_on"]] if "based_on" in table else Network(table["nodes"], ())
            network = base.with_links(*table["links"])
            limited = [node for node in network.nodes if node not in table.get("unlimited", ())]
            limited = [node for node in limited if "based_on" not in table or node not in base.nodes]
            networks[name] = replace(
                network.with_links(*(Link(node, node, -1) for node in limited)),
                name=name,
                description=f"{table['about']} {study['source']}",
                labels={
                    node: label for node, label in study.get("labels", {}).items() if node in network.nodes
                },
            )
    return networks
