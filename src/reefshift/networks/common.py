"""What the network studies share: presses as users write them, and the network within a result."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from reefshift.core.arrays import Floats, Ints
from reefshift.core.errors import InputError, quote
from reefshift.networks.loops.ensemble import Scarce
from reefshift.networks.loops.network import Network
from reefshift.networks.loops.predictions import Predictions
from reefshift.networks.loops.stability import obstacle
from reefshift.networks.loops.strengths import EVERY_LINK
from reefshift.networks.loops.trust import Answer, Trust
from reefshift.report.labelling import variable
from reefshift.report.result import Result, make_result

Changes = str | Sequence[str] | Mapping[str, str | float] | None
"""Such as `"Kelp=+"`, `["Kelp=+", "Urchins=-"]` or `{"Kelp": "+", "Urchins": -1}`."""

SELF_LIMIT = "Add --self-limit to give a negative self-effect to each node that has none."

_WORDS = {"+": 1, "up": 1, "-": -1, "−": -1, "–": -1, "down": -1, "none": 0}


def changes(network: Network, given: Changes, flag: str) -> dict[int, float]:
    """The change at each node named, by the node's place."""
    if isinstance(given, Mapping):
        pairs = list(given.items())
    else:
        pairs = [_split(network, str(text)) for text in ([given] if isinstance(given, str) else given or ())]
    found: dict[int, float] = {}
    for name, written in pairs:
        if (node := network.index(name)) in found:
            raise InputError(f"{flag} gives {quote(name)} twice. Keep one.")
        try:
            found[node] = float(_WORDS.get(str(written).lower(), written))
        except (ValueError, TypeError, OverflowError):
            found[node] = np.nan
        if not (found[node] == 0 or 1e-9 < abs(found[node]) < 1e9):
            raise InputError(
                f'{flag} gives {quote(name)} the change {quote(written)}. Write "{name}=+" or "{name}=-".'
            )
    return found


def _split(network: Network, text: str) -> tuple[str, str | float]:
    name, equals, change = text.rpartition("=")
    return (name.strip(), change.strip()) if equals and text not in network.nodes else (text, "+")


def press_vector(network: Network, given: Changes, flag: str = "--press", *, sizes: bool = False) -> Floats:
    """The push on each node. Only simulation can weigh one push against another by its size."""
    vector = np.zeros(len(network.nodes))
    for node, change in changes(network, given, flag).items():
        if change == 0 or not (sizes or abs(change) == 1):
            remedy = "Write + or -." if change == 0 else "Write + or -, or simulate to give presses sizes."
            raise InputError(f"{flag} gives {quote(network.nodes[node])} the change {change:g}. {remedy}")
        vector[node] = change
    return vector


def spreads(strengths: str | Mapping[str, Any] | None) -> dict[str, Any]:
    return dict(strengths) if isinstance(strengths, Mapping) else {EVERY_LINK: strengths or "uniform"}


def named(network: Network, vector: Floats | Ints) -> dict[str, float]:
    return {network.nodes[node]: float(vector[node]) for node in np.flatnonzero(vector)}


def exact(dims: str | Sequence[str], numbers: Any, label: str) -> xr.DataArray:
    """Whole numbers as int64 or, if any is too large for that, as decimal text."""
    array = np.array(numbers, dtype=object)
    if all(abs(number) < 2**63 for number in array.flat):
        return variable(dims, array.astype(np.int64), label)
    return variable(dims, array.astype(str), label).assign_attrs(stored_as="decimal text")


def words(dims: str | Sequence[str], texts: Any, label: str) -> xr.DataArray:
    return variable(dims, np.array(texts, dtype=str), label)


def prediction_variables(
    found: Predictions, answer: Answer, dims: Sequence[str], prefix: str = ""
) -> dict[str, xr.DataArray]:
    down, _, up = answer.outcomes
    variables = {
        "adjoint": exact(dims, found.adjoint, "net response"),
        "weights": variable(dims, found.weights, "net response as a share of its terms"),
        "determinacy": variable(dims, found.determinacy, "classical chance that the sign is right"),
        "signs": words(dims, found.signs, "classical sign"),
        **trusted_variables(answer.signs, np.maximum(up, down), dims),
        "up": variable(dims, up, "share of stable draws that rise"),
        "down": variable(dims, down, "share of stable draws that fall"),
    }
    if found.terms is not None:
        variables["terms"] = exact(dims, found.terms, "number of terms")
    return {prefix + name: array for name, array in variables.items()}


def trusted_variables(signs: Any, share: Floats, dims: Sequence[str]) -> dict[str, xr.DataArray]:
    return {
        "trusted": words(dims, signs, "sign in a stable system: bare if certain, in brackets if likely"),
        "share": variable(dims, share, "share of stable draws with the commoner sign"),
    }


def network_result(
    kind: str,
    network: Network,
    variables: Mapping[str, xr.DataArray],
    settings: Mapping[str, Any],
    notes: Iterable[str] = (),
) -> Result:
    """A result that also holds its network, so that its report can draw it."""
    places = np.array([network.positions.get(node, (np.nan, np.nan)) for node in network.nodes], dtype=float)
    sources, targets, signs, uncertain, pairs = list(zip(*network.links, strict=True)) or [()] * 5
    data = xr.Dataset(
        {
            **variables,
            "label": words("node", [network.labels.get(node, "") for node in network.nodes], "longer name"),
            "x": variable("node", places[:, 0], "place across the drawing"),
            "y": variable("node", places[:, 1], "place down the drawing"),
            "link_source": words("link", sources, "node that acts"),
            "link_target": words("link", targets, "node acted on"),
            "link_sign": variable("link", np.array(signs, np.int8), "sign of the link, 0 if unknown"),
            "link_uncertain": variable("link", np.array(uncertain, np.int8), "the link may be absent"),
            "link_pair": variable(
                "link", np.array(pairs, np.int64), "shared by links that are absent together"
            ),
        },
        coords={"node": list(network.nodes)},
        attrs={"description": network.description},
    )
    if network.priors:
        priors = (network.priors.get(link[:2]) for link in network.links)
        written = [json.dumps(prior.as_written()) if prior else "" for prior in priors]
        data["link_prior"] = words("link", written, "the file's dist, range and inclusion, as JSON")
    if network.inputs_and_outputs:
        roles = [network.inputs_and_outputs.get(node, "state") for node in network.nodes]
        data["category"] = words("node", roles, "state, input or output")
    if "press" in data.dims:
        data = data.assign_coords(press=list(network.nodes))
    return make_result(kind, data, subject=network.name, settings=settings, notes=[*network.warnings, *notes])


def instability(network: Network, reason: str = "") -> list[str]:
    """The warning for a network that no strengths could make stable."""
    if not (reason := reason or obstacle(network)):
        return []
    remedy = "Check its positive cycles and self-effects." if network.pattern.diagonal().all() else SELF_LIMIT
    return [f"{network.name} can never be stable, because {reason}, so it predicts nothing. {remedy}"]


def trust_notes(network: Network, found: Trust) -> list[str]:
    """Why a share, or any answer at all, is missing."""
    return instability(network, found.obstacle) if found.obstacle else scarcity(network, found.scarce)


def scarcity(network: Network, scarce: Sequence[Scarce]) -> list[str]:
    notes = []
    for part in scarce:
        more = f" and {len(part.nodes) - 6} more" if len(part.nodes) > 6 else ""
        names = ", ".join(network.nodes[node] for node in part.nodes[:6]) + more
        notes.append(
            f"{names} were stable together in {part.stable:,} of {part.attempts:,} draws, too few to give a share for "
            "any response that passes through them. A certain sign holds only if they are stable. The stability "
            "command shows how they fail. In predict, raise --draws to search for longer, or assume stronger "
            "self-effects with --strength self=1:3."
        )
    return notes
