"""Given what was seen, which press most likely caused it?"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from reefshift.compute.running import Compute, running
from reefshift.core.arrays import Bools
from reefshift.core.errors import InputError
from reefshift.networks import common
from reefshift.networks.evidence import Experiments, design, observations
from reefshift.networks.formats.opening import NetworkSource, read
from reefshift.networks.formats.qmm import write_qmm
from reefshift.networks.loops.network import Network
from reefshift.networks.loops.simulation import sample
from reefshift.networks.loops.stability import obstacle
from reefshift.networks.simulate.study import DRAWS, effort, shares, shortfall
from reefshift.report.labelling import estimates, variable
from reefshift.report.result import Result


def diagnose(
    network: NetworkSource,
    *,
    observe: common.Changes,
    suspects: str | Sequence[str] = (),
    experiments: Experiments = (),
    strengths: str | Mapping[str, Any] | None = None,
    constraints: Sequence[str] = (),
    draws: int = DRAWS,
    max_attempts: int | None = None,
    seed: int | None = None,
    compute: Compute | None = None,
) -> Result:
    """Weigh single presses by how often each gives all the signs that were seen, from equal prior chances.

    Args:
        network: A drawing, an edge list, a matrix or a built-in name. In Python, also a `Network`.
        observe: The responses that were seen, such as "Kelp=-": +, - or 0. In Python, also a dict by node.
        suspects: Weigh only these nodes ("Warming") or presses ("Fishery=+"). By default, all.
        experiments: Separate experiments that must all be matched, such as "Fishery=+: Kelp=-, Urchins=+". By
            default, none.
        strengths: The spread from which links' strengths are drawn: "uniform" (the default), "weak",
            "moderate", "strong" or a range. It may be for one link, such as "a -> b", or for "self" (all
            self-effects). In Python, a spread, or a dict of them by link.
        constraints: Orders of links by size that each draw must keep, such as "a -> b < c -* d". By default,
            none.
        draws: Draws to accept. By default, 10,000.
        max_attempts: Stop after this many attempted draws. By default, the limit follows from `draws` and the
            network's size.
        seed: The same seed gives the same numbers. By default, 1.
        compute: A `Compute`, which says where the runs are made. By default, on all of this machine's cores.

    Returns:
        A `Result` with the probability of each press.

    Examples:
        >>> reefshift.network.diagnose("tasmania-b", observe="SW=-", draws=500).findings
    """
    network = read(network)
    if obstacle(network):
        raise InputError(common.instability(network)[0])
    if not (symptoms := observations(network, observe)):
        raise InputError('Nothing was observed, so there is nothing to explain. Add --observe "Node=-".')
    nodes, ways = np.nonzero(_suspected(network, [suspects] if isinstance(suspects, str) else suspects))
    experiment, settings = design(network, None, None, None, strengths, constraints, seed, experiments)
    experiment = replace(experiment, symptoms=symptoms)
    draws, cap = effort(network, draws, max_attempts)
    settings |= {
        "symptoms": {network.nodes[node]: sign for node, sign in symptoms.items()},
        "suspects": suspects,
        "draws": draws,
        "max_attempts": cap,
    }
    with running(compute, "network_diagnose", settings, write_qmm(network)) as runner:
        tally = sample(experiment, runner, draws, cap)
    if not tally.accepted:
        raise InputError(shortfall(experiment, tally, draws))
    hits = tally.causes[ways, nodes]
    order = np.argsort(-hits, kind="stable")
    variables = {
        "attempts": variable((), tally.attempts, "networks drawn"),
        "stable": variable((), tally.stable, "draws that were stable"),
        "accepted": variable((), tally.accepted, "stable draws that matched any experiments"),
        "cause_node": common.words("cause", [network.nodes[node] for node in nodes[order]], "node pressed"),
        "cause_direction": common.words("cause", np.array(["+", "-"])[ways[order]], "direction of the press"),
        "cause_likelihood": estimates(
            ["cause"], shares(hits[order], tally.accepted), "share of draws in which it gives what was seen"
        ),
        "cause_probability": variable(
            "cause", hits[order] / (hits.sum() or np.nan), "probability, from equal prior chances"
        ),
    }
    notes = [shortfall(experiment, tally, draws)] if tally.accepted < draws else []
    return common.network_result("network_diagnose", network, variables, settings, notes)


def _suspected(network: Network, suspects: Sequence[str]) -> Bools:
    """By node, and by up then down."""
    suspected = np.full((len(network.nodes), 2), not suspects)
    for text in map(str, suspects):
        press = common.press_vector(network, text, "--suspect")
        either_way = "=" not in text or text in network.nodes
        suspected |= np.column_stack([press > 0, (press != 0) if either_way else press < 0])
    return suspected
