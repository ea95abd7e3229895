"""Local quadratic regression, as R's `loess(surface = "direct")` does it.

Loess is linear in the response, so it is given here as a matrix. One matrix then serves a thousand
surrogates, where a library would fit each afresh.
"""

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.core.jit import kernel
from reefshift.core.progress import counted, stop_if_cancelled

SPANS = np.round(np.arange(0.3, 1.01, 0.05), 2)
FEWEST_NEIGHBOURS = 6  # the farthest has no weight, and a parabola passes through any three

_TIED = 1e-20


def neighbours(points: int, span: float) -> int:
    return min(points, int(points * span + 1e-5))


def smoother(x: Floats, span: float, at: Floats | None = None, *, leave_out: bool = False) -> Floats:
    """The matrix that turns values at `x` into the curve at `at`, by default `x` itself.

    With `leave_out`, each point is predicted from a fit to all the others.
    """
    stop_if_cancelled()
    offsets = x - (x if at is None else at)[:, None]
    if leave_out:
        np.fill_diagonal(offsets, np.inf)
    farthest = neighbours(len(x) - leave_out, span) - 1
    radii = np.partition(np.abs(offsets), farthest, axis=1)[:, farthest]
    # A hair wider, so that neighbours which are all equally far, or all tied, still have some weight.
    return _local_parabolas(offsets, radii * (1 + 1e-12) + 1e-15)


@kernel()
def _local_parabolas(offsets: Floats, radii: Floats) -> Floats:
    """Tricube-weighted least squares in orthogonal polynomials. A term that ties leave open is dropped."""
    rows = np.zeros(offsets.shape)
    points = offsets.shape[1]
    u, weight = np.empty(points), np.empty(points)
    for row in range(len(offsets)):
        total = mean = mean_square = 0.0
        for j in range(points):
            u[j] = max(-1.0, min(1.0, offsets[row, j] / radii[row]))
            weight[j] = (1 - abs(u[j]) ** 3) ** 3
            total += weight[j]
            mean += weight[j] * u[j]
            mean_square += weight[j] * u[j] ** 2
        mean, mean_square = mean / total, mean_square / total
        spread = overlap = bend = 0.0
        for j in range(points):
            spread += weight[j] * (u[j] - mean) ** 2
            overlap += weight[j] * (u[j] - mean) * (u[j] ** 2 - mean_square)
        per_spread = 1 / spread if spread > _TIED * total else 0.0
        lean = overlap * per_spread
        for j in range(points):
            bend += weight[j] * (u[j] ** 2 - mean_square - lean * (u[j] - mean)) ** 2
        per_bend = 1 / bend if bend > _TIED * total else 0.0
        for j in range(points):
            line, parabola = u[j] - mean, u[j] ** 2 - mean_square - lean * (u[j] - mean)
            at_centre = (
                1 / total - mean * line * per_spread + (lean * mean - mean_square) * parabola * per_bend
            )
            rows[row, j] = weight[j] * at_centre
    return rows


def usable_spans(points: int) -> Floats:
    return np.array([span for span in SPANS if neighbours(points - 1, span) >= FEWEST_NEIGHBOURS])


def leave_one_out(x: Floats, y: Floats, spans: Floats) -> Floats:
    """Each span's mean squared error of prediction. `y` may have a column for each of several responses."""
    return np.array(
        [
            np.mean((y - smoother(x, span, leave_out=True) @ y) ** 2, axis=0)
            for span in counted(spans, "Choosing the smoothing")
        ]
    )
