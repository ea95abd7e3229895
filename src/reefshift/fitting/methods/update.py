"""Correcting an ensemble by one survey: the quantile-conserving update of Anderson (2022).

The members' forecasts of the surveyed quantity are smoothed into a density on a grid, and multiplied by the
likelihood. Each member then moves to the same quantile of the posterior as it had in the prior, and the rest of its
state follows by regression. With a normal ensemble and normal errors this is the Kalman update. Unlike that, it also
copes with zeros, wild surveys and a forecast that has two peaks. Nothing is random, so the likelihood is a smooth
function of the model's parameters. The source is Monthly Weather Review 150, 1061.
"""

import math

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.core.jit import kernel
from reefshift.fitting.methods.errors import PLAIN, log_likelihoods, scaled

LOG_LIKELIHOOD, RESIDUAL, VARIANCE = range(3)
"""For each survey: its log likelihood, how far it lay above its forecast's mean, and that forecast's variance."""
FAILED = -1e6

_REACH, _NODES, _FINEST = 7.0, 57, 16  # the grid, in standard deviations of the ensemble
_GAP = 2 * _REACH / (_NODES - 1)
_BANDWIDTH, _NORMAL_SHARE, _SURPRISE_WIDTH = 0.4, 0.3, 3.0
_BEND = 2.0  # widths of the main peak, from its middle
_STRAIGHT = 0.01  # a ridge penalty, which keeps a regression straight unless members lie far beyond the peak
_NARROWEST = 0.08  # of the ensemble's spread: its main peak is taken to be no narrower


@kernel(fastmath={"reassoc", "contract"})
def _peak(standard: Floats) -> tuple[float, float]:
    """The centre and spread of the ensemble's main peak, 0 and 1 if it is normal. Far members hardly count."""
    centre, variance = 0.0, 1.0
    for _ in range(3):
        total = first = second = 1e-300
        rate = 0.5 / 256 / variance
        for value in standard:
            weight = max(1 - (value - centre) ** 2 * rate, 0.0) ** 256  # the normal curve, to within 0.1%
            total, first, second = total + weight, first + weight * value, second + weight * value**2
        centre = first / total
        variance = min(max(2 * (second / total - centre**2), _NARROWEST**2), 1.0)
    return centre, math.sqrt(variance)


@kernel()
def _smooth(standard: Floats, width: float, gap: float, surprises: float, density: Floats) -> None:
    """A kernel density estimate, with a share of the normal for its tails, and of a wider one for surprises.

    Its bandwidth follows the main peak. Otherwise a small chance of collapse would blur the forecast of a forest,
    and a fit would shun any threshold that a site comes near. Members are drawn in so that the variance is kept.
    """
    bandwidth, last = _BANDWIDTH * width, len(density) - 1
    shrink, normal = math.sqrt(1 - bandwidth**2 - gap**2 / 6), _NORMAL_SHARE * (0.1 + 0.9 * width**2)
    density[:] = 0
    for value in standard:
        place = min(max((shrink * value + _REACH) / gap, 0.0), last - 0.001)
        node = int(place)
        density[node] += node + 1 - place
        density[node + 1] += place - node
    cells = (
        bandwidth / gap
    ) ** 2 / 3  # the variance of each of three passes, out and back, of an exponential filter
    kept = (1 + cells - math.sqrt(1 + 2 * cells)) / cells
    for _ in range(3):
        density[0] *= 1 - kept
        for node in range(1, last + 1):
            density[node] += kept * (density[node - 1] - density[node])
        density[last] *= 1 - kept
        for node in range(last - 1, -1, -1):
            density[node] += kept * (density[node + 1] - density[node])
    weight, scale = (1 - normal) / (len(standard) * gap), 1 / math.sqrt(2 * math.pi)
    # A normal curve on an even grid: the ratio of each node to the last changes by a constant factor.
    start, stride = _REACH / _SURPRISE_WIDTH, gap / _SURPRISE_WIDTH
    wide, ratio = math.exp(-0.5 * start**2), math.exp(stride * (start - stride / 2))
    factor = math.exp(-(stride**2))
    for node in range(last + 1):
        usual = weight * density[node] + normal * scale * wide**9  # the power undoes that width
        density[node] = (1 - surprises) * usual + surprises * scale * wide / _SURPRISE_WIDTH
        wide, ratio = wide * ratio, ratio * factor


@kernel(fastmath={"reassoc", "contract"})
def _regress(
    state: Floats, ensemble: int, standard: Floats, moves: Floats, middle: float, reach: float, room: Floats
) -> None:
    """Move each row along its regression on the forecast. That line bends at `reach` from the main peak's `middle`,
    or a few runs that have collapsed would set its slope for all the rest."""
    members, (beyond, further) = len(moves), room
    for member in range(members):
        before, after = standard[member] - middle, standard[member] + moves[member] - middle
        beyond[member] = before - min(max(before, -reach), reach)
        further[member] = after - min(max(after, -reach), reach) - beyond[member]
    mean, along, squares = beyond.sum() / members, 0.0, _STRAIGHT * members * reach**2
    for member in range(members):
        along += beyond[member] * standard[member] / members
    for member in range(members):  # leave what a straight line cannot explain
        beyond[member] -= mean + along * standard[member]
        further[member] -= along * moves[member]
        squares += beyond[member] ** 2
    for row in range(len(state)):
        values, slope, bend = state[row, ensemble], 0.0, 0.0
        for member in range(members):
            slope += values[member] * standard[member]
            bend += values[member] * beyond[member]
        slope, bend = slope / members, bend / squares
        for member in range(members):
            values[member] += slope * moves[member] + bend * further[member]


@kernel()
def _move(standard: Floats, gap: float, prior: Floats, posterior: Floats, moves: Floats) -> None:
    """From each member's quantile of the prior to the same one of the posterior. Both are running sums by cell."""
    last = len(prior) - 1
    for member in range(len(standard)):
        place = min(max((standard[member] + _REACH) / gap - 0.5, 0.0), last - 0.001)
        node = int(place)
        wanted = (prior[node] + (prior[node + 1] - prior[node]) * (place - node)) * (
            posterior[last] / prior[last]
        )
        node = min(np.searchsorted(posterior, wanted), last)
        below = posterior[node - 1] if node else 0.0
        share = (wanted - below) / max(posterior[node] - below, 1e-300)
        moves[member] = (node - 0.5 + share) * gap - _REACH - standard[member]


@kernel()
def _grid(first: float, stride: float, kind: int, floor: float, true: Floats) -> None:
    """True values at even steps on the filter's scale."""
    value, factor = 0.0, math.exp(min(stride, 200.0))
    for node in range(len(true)):
        at = first + node * stride
        if kind == PLAIN:
            true[node] = at
        else:
            value = value * factor if 1e-80 < value < 1e40 else math.exp(min(at, 200.0))
            true[node] = max(value - floor, 0.0)


@kernel()
def update(
    state: Floats, forecast: Floats, surveys: Floats, kind: int, settings: tuple[float, float, float, float],
    found: Floats,
) -> None:  # fmt: skip
    """Correct `state` (row, ensemble, member) in place, and fill in `found` (finding, ensemble).

    `forecast` is (ensemble, member): `log(true value + floor)`, or the value itself if the error is `PLAIN`.
    `surveys` is (what was seen | size of its error | grain, ensemble). An ensemble that saw NaN is left alone.
    """
    floor, offset, freedom, surprises = settings
    members = forecast.shape[1]
    standard, moves, beyond = np.empty(members), np.empty(members), np.empty((2, members))
    room = np.empty((5, (_NODES - 1) * _FINEST + 1))
    for ensemble in range(len(forecast)):
        seen, size, grain = surveys[0, ensemble], surveys[1, ensemble], surveys[2, ensemble]
        if math.isnan(seen):
            continue
        mean, squares = forecast[ensemble].sum() / members, 0.0
        for member in range(members):
            standard[member] = forecast[ensemble, member] - mean
            squares += standard[member] ** 2
        spread = math.sqrt(squares / members)
        if not (spread < 1e100 and size > 0):
            found[LOG_LIKELIHOOD, ensemble] = FAILED
            continue

        found_at, noise = scaled(kind, seen, size, grain, offset)
        if spread < 1e-9 * size:
            nodes, parts, gap = 1, 1, 0.0
            room[4, 0] = 1
        else:
            standard /= spread
            middle, width = _peak(standard)
            wanted = 1.3 * _GAP * spread / math.sqrt(noise)  # nodes for each, to resolve a narrow likelihood
            parts = int(min(math.ceil(max(wanted, _GAP / (_BANDWIDTH * width))), _FINEST))
            nodes, gap = (_NODES - 1) * parts + 1, _GAP / parts
            _smooth(standard, width, gap, surprises, room[4, :nodes])
            if wanted > _FINEST:
                size = max(size, gap * spread / 1.3)
        true, likelihood, prior, posterior = (
            room[0, :nodes],
            room[1, :nodes],
            room[2, :nodes],
            room[3, :nodes],
        )
        _grid(mean - _REACH * spread, gap * spread, kind, floor, true)
        log_likelihoods(kind, seen, size, grain, offset, freedom, true, likelihood)

        peak, before, after = likelihood.max(), 0.0, 0.0
        weight = first = second = 0.0
        for node in range(nodes):
            mass = room[4, node]
            before += mass
            after += mass * math.exp(likelihood[node] - peak)
            prior[node], posterior[node] = before, after
            if node % (2 * parts) == 0:
                centre, noise = scaled(kind, true[node], size, grain, offset)
                weight, first = weight + mass, first + mass * (centre - found_at)
                second += mass * ((centre - found_at) ** 2 + noise * (1 + 2 / (freedom + 1)))
        variance = max(second / weight - (first / weight) ** 2, 1e-300)
        found[LOG_LIKELIHOOD, ensemble] = max(peak + math.log(after / before), FAILED)
        found[RESIDUAL, ensemble], found[VARIANCE, ensemble] = -first / weight, variance
        if nodes > 1:
            _move(standard, gap, prior, posterior, moves)
            _regress(state, ensemble, standard, moves, middle, _BEND * width, beyond)
