"""Is each drawn community matrix stable? Routh's test answers without finding the eigenvalues.

A draw whose leading eigenvalue lies close to zero is left to LAPACK, so that both ways accept the
same draws.
"""

import numpy as np

from reefshift.core.arrays import Bools, Floats, Ints
from reefshift.core.jit import kernel
from reefshift.networks.loops.matrices import filled, stable_plain
from reefshift.networks.loops.network import Network
from reefshift.networks.loops.structure import blocks

_MARGIN = 1e-5
_LARGEST = 48  # nodes in a subsystem; beyond, a polynomial's coefficients no longer pin down its roots
_UNSTABLE, _STABLE, _UNSURE = 0, 1, 2


def stable(network: Network, strengths: Floats) -> Bools:
    """A network is stable just when each of its subsystems is."""
    rows, columns = network.cells
    alive = np.ones(len(strengths), dtype=bool)
    for block in sorted(blocks(network.pattern), key=len):
        links = np.flatnonzero(np.isin(rows, block) & np.isin(columns, block))
        if len(block) == 1:
            if network.nodes[block[0]] not in network.inputs_and_outputs:
                alive &= strengths[:, links].sum(axis=1) < 0
            continue
        local = block.searchsorted(rows[links]), block.searchsorted(columns[links])
        drawn = strengths[np.ix_(alive, links)]
        verdicts = (
            _verdicts(len(block), *local, drawn) if len(block) <= _LARGEST else np.full(len(drawn), _UNSURE)
        )
        unsure = verdicts == _UNSURE
        verdicts[unsure] = stable_plain(filled(len(block), *local, drawn[unsure]))
        alive[alive] = verdicts == _STABLE
    return alive


@kernel()
def _verdicts(size: int, rows: Ints, columns: Ints, strengths: Floats) -> Ints:
    verdicts = np.empty(len(strengths), np.int64)
    matrix, polynomials = np.empty((size, size)), np.empty((size + 1, size + 1))
    scratch = np.empty(size + 1)
    for draw in range(len(strengths)):
        strongest = 1e-300
        for link in range(len(rows)):
            strongest = max(strongest, abs(strengths[draw, link]))
        matrix.fill(0.0)
        for link in range(len(rows)):
            matrix[rows[link], columns[link]] = strengths[draw, link] / strongest
        _to_hessenberg(matrix, scratch)
        _characteristic(matrix, polynomials)
        if not _roots_left_of(_MARGIN, polynomials[size], scratch):
            verdicts[draw] = _UNSTABLE
        else:
            verdicts[draw] = _STABLE if _roots_left_of(-_MARGIN, polynomials[size], scratch) else _UNSURE
    return verdicts


@kernel(fastmath={"reassoc", "contract"})
def _to_hessenberg(matrix: Floats, factors: Floats) -> None:
    """Clear all below the subdiagonal by elimination with pivoting, which keeps the eigenvalues."""
    size = np.uint64(len(matrix))  # unsigned indices need no check for wrapping, so the loops vectorise
    one = np.uint64(1)
    for step in range(one, size - one):
        column, pivot = step - one, step
        for row in range(step + one, size):
            if abs(matrix[row, column]) > abs(matrix[pivot, column]):
                pivot = row
        if matrix[pivot, column] == 0:
            continue
        if pivot != step:
            for k in range(column, size):
                matrix[pivot, k], matrix[step, k] = matrix[step, k], matrix[pivot, k]
            for k in range(size):
                matrix[k, pivot], matrix[k, step] = matrix[k, step], matrix[k, pivot]
        inverse = 1 / matrix[step, column]
        for row in range(step + one, size):
            factor = factors[row] = matrix[row, column] * inverse
            if factor != 0:
                for k in range(step, size):
                    matrix[row, k] -= factor * matrix[step, k]
        for row in range(size):
            total = 0.0
            for k in range(step + one, size):
                total += factors[k] * matrix[row, k]
            matrix[row, step] += total


@kernel()
def _characteristic(hessenberg: Floats, polynomials: Floats) -> None:
    """Row k becomes det(λI − H) of the leading block of order k, lowest power first."""
    polynomials.fill(0.0)
    polynomials[0, 0] = 1.0
    for k in range(len(hessenberg)):
        ahead, weight = polynomials[k + 1], 1.0
        for power in range(k + 1):
            ahead[power + 1] = polynomials[k, power]
        for row in range(k, -1, -1):
            factor, earlier = weight * hessenberg[row, k], polynomials[row]
            for power in range(row + 1):
                ahead[power] -= factor * earlier[power]
            weight *= hessenberg[row, row - 1]


@kernel()
def _roots_left_of(edge: float, polynomial: Floats, work: Floats) -> bool:
    """Routh's test of p(λ + edge): every leading entry of his table is positive."""
    degree = len(polynomial) - 1
    for power in range(degree + 1):
        work[power] = polynomial[degree - power]
    for last in range(degree, 0, -1):
        for k in range(1, last + 1):
            work[k] += edge * work[k - 1]
    for k in range(1, degree + 1):
        if not work[k] > 0:
            return False
        ratio = work[k - 1] / work[k]
        for j in range(k + 1, degree, 2):
            work[j] -= ratio * work[j + 1]
    return True
