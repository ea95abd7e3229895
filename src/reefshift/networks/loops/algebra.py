"""Loop analysis in whole numbers, with every link at strength 1. `A[i, j]` is the effect of `j` on `i`."""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from reefshift.core.arrays import Bools, Ints
from reefshift.core.progress import stop_if_cancelled
from reefshift.networks.loops import counting
from reefshift.networks.loops.counting import Exact
from reefshift.networks.loops.structure import blocks


def adjoint(signs: Ints) -> tuple[int, Exact]:
    """det(−A) and adj(−A), the net response of each row's node to a press on each column's."""

    def of_block(block: Ints) -> tuple[int, Exact]:
        coefficients, cells = _faddeev_leverrier(block)
        return coefficients[-1], cells

    return _by_blocks(signs, of_block)


def terms(pattern: Bools) -> tuple[int, Exact]:
    """How many terms, of either sign, make up the determinant and each cell of the adjoint."""
    return _by_blocks(pattern.astype(np.int64), lambda block: counting.minor_terms(block != 0))


def net_feedback(signs: Ints) -> list[int]:
    """Feedback at levels 0 to n: F_k = −c_k, where det(λI − A) = Σ c_k λ^(n−k)."""
    parts = (_faddeev_leverrier(signs[np.ix_(block, block)])[0] for block in blocks(signs != 0))
    return [-coefficient for coefficient in _product(parts)]


def overall_feedback(signs: Ints) -> int:
    """Feedback at level n alone, −det(−A), which is quicker to find."""
    return -math.prod(leading_minors(-signs[np.ix_(block, block)])[-1] for block in blocks(signs != 0))


def feedback_terms(pattern: Bools) -> list[int]:
    """How many terms make up the feedback at levels 0 to n."""
    return _product(counting.feedback_terms(pattern[np.ix_(block, block)]) for block in blocks(pattern))


def hurwitz_matrix(coefficients: Sequence[int]) -> Exact:
    """H[i, j] = c_(2j−i+1), counting from zero."""
    size = len(coefficients) - 1
    level = 2 * np.arange(size) - np.arange(size)[:, None] + 1
    return np.array([*coefficients, 0], dtype=object)[np.where((level >= 0) & (level <= size), level, -1)]


def leading_minors(matrix: Exact) -> list[int]:
    """The determinant of each leading block, from order 1, by Bareiss's elimination without fractions."""
    work, minors = matrix.astype(object), [0] * len(matrix)
    divisor, sign, deepest = 1, 1, 0
    for k in range(len(work)):
        stop_if_cancelled()
        below = np.flatnonzero(work[k:, k])
        if not len(below):
            break
        if below[0]:  # every block too small to hold the row that is brought up is singular
            row = k + int(below[0])
            work[[k, row]], sign, deepest = work[[row, k]], -sign, max(deepest, row)
        pivot, rest = work[k, k], slice(k + 1, None)
        minors[k] = sign * pivot if k >= deepest else 0
        work[rest, rest] = (work[rest, rest] * pivot - np.outer(work[rest, k], work[k, rest])) // divisor
        divisor = pivot
    return minors


def _faddeev_leverrier(signs: Ints) -> tuple[list[int], Exact]:
    """The c_k of det(λI − A), and adj(−A), by M_k = A M_(k−1) + c_(k−1) I and c_k = −tr(A M_k) / k."""
    size = len(signs)
    diagonal, coefficients = np.diag_indices(size), [1]
    cells: Exact = np.eye(size, dtype=np.int64)
    for level in range(1, size + 1):
        stop_if_cancelled()
        if cells.dtype != object and int(np.abs(cells).max()) * 2 * size**2 >= 2**63:
            cells = cells.astype(object)
        product = _signed_product(signs, cells)
        coefficients.append(-int(product.trace()) // level)
        if level < size:
            cells = product
            cells[diagonal] += coefficients[-1]
    return coefficients, cells.astype(object)


def _signed_product(signs: Ints, cells: Exact) -> Exact:
    """`signs @ cells`, sparing unbounded numbers the multiplications by zero."""
    if cells.dtype != object:
        return signs @ cells
    return np.array([cells[row > 0].sum(axis=0) - cells[row < 0].sum(axis=0) for row in signs], dtype=object)


def _by_blocks(links: Ints, of_block: Callable[[Ints], tuple[int, Exact]]) -> tuple[int, Exact]:
    """A determinant and adjoint, or their term counts, from those of the subsystems.

    Adding a subsystem B below all that is upstream, U, gives adj[B, U] = adj(B) A[B, U] adj(U), and
    multiplies the cells within each by the other's determinant.
    """
    whole, cells = 1, np.zeros(links.shape, dtype=object)
    for block in blocks(links != 0):
        within = np.ix_(block, block)
        if len(block) == len(links):
            return of_block(links)
        own, own_cells = of_block(links[within])
        inputs = np.flatnonzero(links[block].any(axis=0))
        passed_down = own_cells @ _signed_product(links[np.ix_(block, inputs)], cells[inputs])
        if own != 1:
            cells *= own
        cells[block] = passed_down
        cells[within] = own_cells * whole
        whole *= own
    return whole, cells


def _product(polynomials: Iterable[Sequence[int]]) -> list[int]:
    product = np.ones(1, dtype=object)
    for polynomial in polynomials:
        product = np.convolve(product, np.array(polynomial, dtype=object))
    return product.tolist()
