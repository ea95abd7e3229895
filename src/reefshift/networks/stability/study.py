"""Can the network be stable, and how is it likely to fail?"""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from reefshift.core.streams import checked_seed
from reefshift.networks import common
from reefshift.networks.formats.opening import NetworkSource, read
from reefshift.networks.loops import stability as analysis
from reefshift.networks.loops.building import subsystems
from reefshift.networks.loops.cycles import MAX_CYCLES, Route, cycles, sign_of, written
from reefshift.networks.loops.failures import Fates, fates
from reefshift.networks.loops.network import Network
from reefshift.report.labelling import variable
from reefshift.report.result import Result


def stability(network: NetworkSource, *, seed: int | None = None) -> Result:
    """Give the feedback at each level, the Hurwitz determinants, sign stability and the cycles.

    The verdict is that of the subsystems, and how the network is likely to fail comes from drawn strengths.

    Args:
        network: A drawing, an edge list, a matrix or a built-in name. In Python, also a `Network`.
        seed: The same seed gives the same numbers. By default, 1.

    Returns:
        A `Result` for the whole network and for each subsystem.

    Examples:
        >>> reefshift.network.stability("tasmania-a").findings
    """
    network, seed = read(network), checked_seed(seed)
    whole, parts = analysis.stability(network), subsystems(network)
    of_parts = [whole] if len(parts) == 1 else [analysis.stability(part) for part in parts]
    fate, part_fates = fates(network, seed)
    criteria = [_criterion([part], own) for part, own in zip(of_parts, part_fates, strict=True)]
    found, longest = cycles(network)
    variables = {
        "level": variable(
            "level", np.arange(1, len(network.nodes) + 1), "level of feedback, or order of determinant"
        ),
        **_weighted("feedback", "feedback", whole.feedback, whole.feedback_terms),
        **_weighted("hurwitz", "Hurwitz determinant", whole.hurwitz, whole.hurwitz_terms),
        "verdict": common.words((), _verdict(of_parts), "stability class"),
        "likely_to_fail": common.words((), _criterion(of_parts, fate), "criterion likely to fail"),
        "ratio_to_chain": variable(
            (), _ratio(whole), "weighted determinant of order n - 1 over a food chain's"
        ),
        "test": common.words("test", list(whole.sign_conditions), "condition for sign stability"),
        "test_holds": variable(
            "test", np.array(list(whole.sign_conditions.values()), np.int8), "the condition holds"
        ),
        "subsystem_nodes": common.words("subsystem", [", ".join(part.nodes) for part in parts], "nodes"),
        "subsystem_size": variable("subsystem", [len(part.nodes) for part in parts], "number of nodes"),
        "subsystem_verdict": common.words(
            "subsystem", [part.verdict for part in of_parts], "stability class"
        ),
        "subsystem_likely_to_fail": common.words("subsystem", criteria, "criterion"),
        "subsystem_ratio_to_chain": variable(
            "subsystem", list(map(_ratio, of_parts)), "ratio to a food chain"
        ),
        "draws": variable((), fate.draws, "networks drawn"),
        **_fate_variables((), "", fate),
        **_fate_variables(("subsystem",), "subsystem_", part_fates),
        **cycle_variables(network, found),
    }
    notes = [
        *common.instability(network),
        *_omissions(whole),
        *cycle_notes(longest),
    ]
    return common.network_result(
        "network_stability", network, variables, {"longest_cycle": longest, "seed": seed}, notes
    )


def cycle_variables(network: Network, found: Sequence[Route]) -> dict[str, xr.DataArray]:
    signs = np.array([sign_of(network, cycle) for cycle in found], np.int8)
    return {
        "cycle_links": common.words("cycle", [written(network, cycle) for cycle in found], "cycle"),
        "cycle_length": variable(
            "cycle", np.array([len(cycle) - 1 for cycle in found], np.int64), "number of links"
        ),
        "cycle_sign": variable("cycle", signs, "sign of the cycle, 0 if unknown"),
    }


def cycle_notes(longest: int | None) -> list[str]:
    if longest is None:
        return []
    return [f"The network has over {MAX_CYCLES:,} cycles, so only those of up to {longest} links are listed."]


def _verdict(parts: Sequence[analysis.Stability]) -> str:
    """The worst among the subsystems. The class of the whole would mix levels of feedback that never meet."""
    worst_first = ("never stable", "class II", "unknown", "class I", "sign stable")
    return min((part.verdict for part in parts), key=worst_first.index)


def _criterion(parts: Sequence[analysis.Stability], fate: Fates) -> str:
    """That of most failed draws or, if neither leads, any on which the subsystems' classes agree."""
    if _verdict(parts) in ("never stable", "sign stable"):
        return ""
    criteria = {part.likely_to_fail for part in parts if not part.sign_stable}
    return fate.criterion or (criteria.pop() if len(criteria) == 1 else "")


def _fate_variables(
    dims: Sequence[str], prefix: str, found: Fates | Sequence[Fates]
) -> dict[str, xr.DataArray]:
    draws, *counts = np.array(found).T
    labels = {
        "stable_share": "are stable",
        "runaway_share": "run away",
        "oscillating_share": "oscillate ever more",
    }
    return {
        prefix + name: variable(dims, count / draws, f"share of draws that {label}")
        for (name, label), count in zip(labels.items(), counts, strict=True)
    }


def _ratio(found: analysis.Stability) -> float:
    return np.nan if (ratio := found.ratio_to_chain) is None else ratio


def _weighted(
    name: str, label: str, net: list[int] | None, terms: list[int] | None
) -> dict[str, xr.DataArray]:
    variables = {name: common.exact("level", net, f"net {label}")} if net else {}
    if net and terms:
        weights = [value / count if count else np.nan for value, count in zip(net, terms, strict=True)]
        variables[f"{name}_terms"] = common.exact("level", terms, f"terms of the {label}")
        variables[f"weighted_{name}"] = variable("level", weights, f"weighted {label}")
    return variables


def _omissions(whole: analysis.Stability) -> list[str]:
    notes = []
    if whole.feedback_terms is None:
        notes.append(
            "The network is too large or densely linked for its terms to be counted, so there are no weighted forms."
        )
    if whole.hurwitz is None:
        notes.append(
            f"Hurwitz determinants are found for up to {analysis.MAX_HURWITZ} nodes. See the subsystems."
        )
    elif whole.feedback_terms and whole.hurwitz_terms is None:
        notes.append(
            "The Hurwitz determinants of so many nodes have too many terms to count. See the subsystems."
        )
    return notes
