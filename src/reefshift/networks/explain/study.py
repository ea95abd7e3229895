"""Why is this response ambiguous, and what would decide it?"""

import numpy as np
import xarray as xr

from reefshift.core.streams import DEFAULT_SEED
from reefshift.networks import common
from reefshift.networks.formats.opening import NetworkSource, read
from reefshift.networks.loops import symbolic
from reefshift.networks.loops.certainty import Possible
from reefshift.networks.loops.counting import TooCostly
from reefshift.networks.loops.cycles import sign_of, written
from reefshift.networks.loops.network import Network
from reefshift.networks.loops.predictions import Predictions, predictions
from reefshift.networks.loops.strengths import Strengths
from reefshift.networks.loops.structure import blocks
from reefshift.networks.loops.trust import Answer, trust
from reefshift.report.labelling import variable
from reefshift.report.result import Result


def explain(network: NetworkSource, *, press: str, response: str) -> Result:
    """List the paths and symbolic terms behind one node's response to a rise in another.

    Args:
        network: A drawing, an edge list, a matrix or a built-in name. In Python, also a `Network`.
        press: The node that is pressed up.
        response: The node that responds.

    Returns:
        A `Result` with the terms, and the inequality that holds just when the response of a stable network is
        a rise.

    Examples:
        >>> reefshift.network.explain("tasmania-a", press="SW", response="CR").findings
    """
    network = read(network)
    cell = network.index(response), network.index(press.strip().removesuffix("=+"))
    whole, only = predictions(network), np.ix_(cell[:1], cell[1:])
    found = Predictions(
        whole.adjoint[only], None if whole.terms is None else whole.terms[only], whole.responds[only]
    )
    trusted = trust(network, Strengths(network), np.zeros(len(network.nodes), np.int64), DEFAULT_SEED)
    answer = Answer(Possible(*(each[only] for each in trusted.each.possible)), trusted.each.shares[:, *only])
    variables = {
        name: array.squeeze()
        for name, array in common.prediction_variables(found, answer, ("row", "column")).items()
    }
    notes = common.trust_notes(network, trusted)

    count = None if found.terms is None else found.terms.item()
    terms = _expanded(network, list(range(len(network.nodes))), cell, count)
    if terms is None:
        paths = symbolic.shortest_of(network, *cell, counted=count is not None)
        notes.append(
            f"The response has {'too many' if count is None else f'{count:,}'} terms, and at most "
            f"{symbolic.MAX_TERMS:,} are written out. Only its shortest paths are listed."
        )
    else:
        paths, names = symbolic.paths_of(terms), symbolic.subscripts(network)
        variables |= {
            "term_sign": variable(
                "term", np.array([term.sign for term in terms], np.int8), "sign, 0 if unknown"
            ),
            "term_links": common.words(
                "term", [symbolic.product(names, t.links) for t in terms], "links multiplied"
            ),
            "term_path": common.words(
                "term", [written(network, term.path) for term in terms], "path of the term"
            ),
        }
    variables |= _path_variables(network, paths)
    variables["subscript"] = common.words("node", symbolic.subscripts(network), "subscript in the terms")
    if found.responds.item() and not trusted.obstacle:
        variables |= _conditions(network, cell)
    settings = {"press": network.nodes[cell[1]], "response": network.nodes[cell[0]]}
    return common.network_result("network_explain", network, variables, settings, notes)


def _expanded(
    network: Network, nodes: list[int], cell: tuple[int, int] | None, count: int | None = 0
) -> list[symbolic.Term] | None:
    if count is None or count > symbolic.MAX_TERMS:
        return None
    try:
        return symbolic.expand(network, nodes, cell)
    except TooCostly:
        return None


def _path_variables(network: Network, paths: list[symbolic.Path]) -> dict[str, xr.DataArray]:
    signs = np.array([sign_of(network, path.route) for path in paths], np.int8)
    variables = {
        "path_links": common.words("path", [written(network, path.route) for path in paths], "path"),
        "path_sign": variable("path", signs, "product of its links' signs, 0 if unknown"),
        "path_net": common.exact("path", [path.net for path in paths], "net effect"),
    }
    if all(path.terms is not None for path in paths):
        variables["path_terms"] = common.exact("path", [path.terms for path in paths], "number of terms")
    return variables


def _conditions(network: Network, cell: tuple[int, int]) -> dict[str, xr.DataArray]:
    """A response is that among the nodes between, times −(overall feedback) of each other subsystem."""
    inside, variables = symbolic.between(network, *cell), {}
    if terms := _expanded(network, inside, cell):
        signs = {term.sign for term in terms}
        decided = signs.pop() if len(signs) == 1 else 0
        variables["stable_sign"] = variable(
            (), decided, "sign in any stable system, 0 if it depends on strengths"
        )
        if not decided:
            variables["inequality"] = common.words(
                (), symbolic.inequality(network, terms), "holds for a rise"
            )
    members, inequalities = [], []
    for block in (block.tolist() for block in blocks(network.pattern) if block[0] not in inside):
        terms = _expanded(network, block, None)
        if terms is None or any(term.sign != 1 for term in terms):
            members.append(", ".join(network.nodes[node] for node in block))
            inequalities.append(symbolic.inequality(network, terms) if terms else "")
    return variables | {
        "subsystem_nodes": common.words("subsystem", members, "subsystem whose feedback scales the response"),
        "subsystem_inequality": common.words("subsystem", inequalities, "holds if it is stable"),
    }
