"""Stacks of drawn community matrices: are they stable, and how do they respond? Nothing here is compiled."""

import numpy as np

from reefshift.core.arrays import Bools, Floats, Ints
from reefshift.core.progress import stop_if_cancelled
from reefshift.networks.loops.network import Network
from reefshift.networks.loops.structure import can_respond

MARGIN = 1e-12  # of the strongest link; an eigenvalue nearer to zero is neutral, and rounding gave it a sign
_CELLS_AT_ONCE = 2**18
_SQUARINGS = 14


def matrices(network: Network, strengths: Floats, nodes: Ints | None = None) -> Floats:
    """The community matrix of each row of signed link strengths, or its part among `nodes`, in order."""
    nodes = np.arange(len(network.nodes)) if nodes is None else nodes
    rows, columns = network.cells
    links = np.isin(rows, nodes) & np.isin(columns, nodes)
    stack = filled(
        len(nodes), nodes.searchsorted(rows[links]), nodes.searchsorted(columns[links]), strengths[:, links]
    )
    anchored = np.flatnonzero([network.nodes[node] in network.inputs_and_outputs for node in nodes])
    stack[:, anchored, anchored] = -1
    return stack


def filled(size: int, rows: Ints, columns: Ints, strengths: Floats) -> Floats:
    stack = np.zeros((len(strengths), size, size))
    stack[:, rows, columns] = strengths
    return stack


def stable_plain(stack: Floats) -> Bools:
    """The twin of the faster tests: every eigenvalue has a negative real part."""
    growth = []
    for part in np.array_split(stack, 1 + stack.size // _CELLS_AT_ONCE):
        stop_if_cancelled()
        growth.append(np.linalg.eigvals(part).real.max(axis=1))
    return np.concatenate(growth) < -MARGIN * np.abs(stack).max(axis=(1, 2))


def stable_by_squaring(stack: Floats) -> Bools:
    """A is stable just when the powers of C = (sI − A)⁻¹(sI + A) die away, for any s > 0.

    A power of norm under 1 proves that they do, and one with a trace over n that they do not. The few
    draws that squaring leaves open go to the eigenvalues.
    """
    size, verdicts = stack.shape[1], np.zeros(len(stack), dtype=bool)
    left = np.flatnonzero(np.linalg.slogdet(-stack)[0] > 0)
    shift = np.euler_gamma * np.abs(stack[left]).max(
        axis=(1, 2), keepdims=True
    )  # no set strength will equal it
    power = 2 * np.linalg.inv(np.eye(size) - stack[left] / shift) - np.eye(size)
    with np.errstate(all="ignore"):
        for _ in range(_SQUARINGS // 2):
            power = power @ power
            power = power @ power
            fades = np.einsum("kij,kij->k", power, power) < 0.5
            verdicts[left[fades]] = True
            undecided = ~fades & ~(np.abs(np.einsum("kii->k", power)) > 2 * size)
            left, power = left[undecided], power[undecided]
    verdicts[left] = stable_plain(stack[left])
    return verdicts


def responses(network: Network, stack: Floats, *, may_cancel: bool = False) -> Floats:
    """−A⁻¹ (Eq. 2.2 of Marzloff 2012), with an exact 0 wherever a draw's links allow no response."""
    varies = any(link.uncertain for link in network.links)
    found = np.where(can_respond(stack != 0 if varies else network.pattern[None]), -np.linalg.inv(stack), 0.0)
    if may_cancel:
        found[np.abs(found) < 1e-14 * np.abs(found).max(axis=1, keepdims=True)] = 0
    return found


def by_sign(values: Floats) -> Ints:
    """How many along the first axis are below, at and above zero."""
    below, above = np.count_nonzero(values < 0, axis=0), np.count_nonzero(values > 0, axis=0)
    return np.array([below, len(values) - below - above, above])
