"""Could positive feedback hold the network in alternative states, and which nodes would show it?"""

import re
from collections.abc import Sequence

import numpy as np
import xarray as xr

from reefshift.core.errors import InputError, quote
from reefshift.core.streams import checked_seed
from reefshift.networks import common
from reefshift.networks.formats.opening import NetworkSource, read
from reefshift.networks.loops.assumptions import how_often
from reefshift.networks.loops.cycles import Route, cycles, sign_of, written
from reefshift.networks.loops.ensemble import MatrixEnsemble, ensemble
from reefshift.networks.loops.network import Network
from reefshift.networks.loops.stability import obstacle
from reefshift.networks.loops.states import Condition, Resolved, Switch, resolve, switches
from reefshift.networks.loops.strengths import Strengths
from reefshift.networks.loops.symbolic import subscripts
from reefshift.networks.stability.study import cycle_notes, cycle_variables
from reefshift.report.labelling import variable
from reefshift.report.result import Result


def states(network: NetworkSource, *, strong: Sequence[str] = (), seed: int | None = None) -> Result:
    """Find the alternative states that positive cycles could hold, and the nodes that indicate them.

    Args:
        network: A drawing, an edge list, a matrix or a built-in name. In Python, also a `Network`.
        strong: Positive cycles to take as strong, each by its nodes in order, such as "CR, SW, RL". By
            default, any may be.
        seed: The same seed gives the same numbers. By default, 1.

    Returns:
        A `Result` with the groups of nodes, the assumptions behind them, and how often each holds in stable
        draws.

    Examples:
        >>> reefshift.network.states("tasmania-a").findings
    """
    network, seed = read(network), checked_seed(seed)
    if obstacle(network):
        raise InputError(common.instability(network)[0])
    found, longest = cycles(network)
    positive = [cycle for cycle in found if sign_of(network, cycle) > 0]
    chosen = [_cycle(network, text) for text in ([strong] if isinstance(strong, str) else strong)]
    resolved = resolve(network, chosen or (positive if longest is None else []))
    patterns = switches(network, resolved.signs, chosen or positive)
    conditions = list(dict.fromkeys(each for cell in resolved.conditions.values() for each in cell))
    drawn = ensemble(network, Strengths(network), seed)

    notes = [*cycle_notes(longest), *common.scarcity(network, drawn.scarce)]
    if longest is not None and not chosen:
        notes.append("With so many cycles none is assumed to be strong. Name those that are with --strong.")
    if resolved.unfinished:
        presses = ", ".join(network.nodes[press] for press in resolved.unfinished)
        notes.append(
            f"Too many paths lead from {presses} to follow, so some responses to them stay ambiguous."
        )
    variables = {
        "signs": common.words(
            ("node", "press"), resolved.signs, "predicted sign, in brackets if conditional"
        ),
        **_condition_variables(resolved, conditions),
        **_switch_variables(network, patterns),
        **_share_variables(drawn, resolved, conditions, patterns),
        **cycle_variables(network, positive),
    }
    settings = {
        "strong": [written(network, cycle) for cycle in chosen],
        "longest_cycle": longest,
        "seed": seed,
    }
    return common.network_result("network_states", network, variables, settings, notes)


def _cycle(network: Network, text: str) -> Route:
    """A cycle from its nodes in order, between commas or arrows."""
    names = re.split(r"\s-[>*]\s", text) if re.search(r"\s-[>*]\s", text) else text.split(",")
    nodes = [network.index(name) for name in names]
    cycle = (*nodes[: -1 if len(nodes) > 1 and nodes[0] == nodes[-1] else None], nodes[0])
    if len(set(cycle)) < len(cycle) - 1 or sign_of(network, cycle) <= 0:
        raise InputError(
            f"--strong {quote(text)} is not a positive cycle. Name its nodes in the order of its links, "
            "as they are listed without --strong."
        )
    return cycle


def _condition_variables(resolved: Resolved, conditions: Sequence[Condition]) -> dict[str, xr.DataArray]:
    numbers = {condition: number for number, condition in enumerate(conditions, 1)}
    used = np.full(resolved.signs.shape, "", dtype=object)
    for cell, needed in resolved.conditions.items():
        used[cell] = ",".join(map(str, sorted({numbers[condition] for condition in needed})))
    return {
        "conditions": common.words(("node", "press"), used, "numbers of the conditions assumed"),
        "condition": variable("condition", np.arange(1, len(conditions) + 1), "number of the condition"),
        "condition_basis": common.words("condition", [c.basis for c in conditions], "what is assumed"),
        "condition_words": common.words("condition", [c.words for c in conditions], "the condition in words"),
        "condition_inequality": common.words(
            "condition", [c.inequality for c in conditions], "the condition"
        ),
    }


def _share_variables(
    drawn: MatrixEnsemble, resolved: Resolved, conditions: Sequence[Condition], patterns: Sequence[Switch]
) -> dict[str, xr.DataArray]:
    held = how_often(drawn, resolved, conditions, patterns)
    return {
        "condition_share": variable("condition", held.conditions, "share of stable draws in which it holds"),
        "assumes": variable(("switch", "condition"), held.assumes.astype(np.int8), "the pattern rests on it"),
        "assumption_share": variable(
            "switch", held.assumptions, "share of stable draws that meet its assumptions"
        ),
        "pattern_share": variable(
            "switch", held.patterns, "share of stable draws in which the groups move so"
        ),
        "stable_draws": variable((), len(drawn.strengths), "stable systems drawn"),
    }


def _switch_variables(network: Network, found: Sequence[Switch]) -> dict[str, xr.DataArray]:
    size, dims = len(network.nodes), ("switch", "node")
    members, phases = np.zeros((2, len(found), size), np.int8)
    misled = np.zeros((len(found), size, size), np.int8)
    for number, switch in enumerate(found):
        members[number, switch.members], phases[number] = 1, switch.phase
        for node, presses in enumerate(switch.misled_by):
            misled[number, node, presses] = 1
    return {
        "member": variable(dims, members, "the node lies on one of the switch's positive cycles"),
        "phase": variable(dims, phases, "1 or -1 for the two groups that move against each other, else 0"),
        "misled": variable((*dims, "press"), misled, "this press may put the node out of step"),
        "subscript": common.words("node", subscripts(network), "subscript in the conditions"),
    }
