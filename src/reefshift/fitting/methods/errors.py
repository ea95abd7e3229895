"""The likelihood of one survey at many true values, compiled. `observing.py` says what the kinds of error are."""

import math

from reefshift.core.arrays import Floats
from reefshift.core.jit import kernel

COUNT, AMOUNT, PLAIN = range(3)
STRAYS = 0.05
"""Grains that are expected in a count even where the model has no animal."""
UNSEEN = 0.2
"""The share of its offset by which an amount may be out even where the model has none."""
_WILD, _WILD_SHAPE = 0.002, 0.3  # one count in 500 is taken to be far noisier, as after a slip of the pen
_HALF = 0.5  # a grain, added to a count before its logarithm is taken


@kernel()
def scaled(kind: int, value: float, size: float, grain: float, offset: float) -> tuple[float, float]:
    """A value on the scale where errors are roughly normal, and the variance of its survey there."""
    if kind == COUNT:
        count = value / grain + STRAYS
        return math.log(count + _HALF), (count + (size * count) ** 2) / (count + _HALF) ** 2
    if kind == AMOUNT:
        shifted = max(value + offset, 1e-30)
        return math.log(shifted), size**2 + (grain * value + (UNSEEN * offset) ** 2) / shifted**2
    return value, size**2


@kernel()
def log_likelihoods(
    kind: int,
    seen: float,
    size: float,
    grain: float,
    offset: float,
    freedom: float,
    true: Floats,
    out: Floats,
) -> None:
    if kind == COUNT:
        count, shape = seen / grain, 1 / size**2
        ways, wild_ways = _ways(count, shape), _ways(count, _WILD_SHAPE) + math.log(_WILD)
        for node in range(len(out)):
            expected = true[node] / grain + STRAYS
            usual = ways - (count + shape) * math.log(shape + expected)
            wild = wild_ways - (count + _WILD_SHAPE) * math.log(_WILD_SHAPE + expected)
            out[node] = count * math.log(expected) + max(usual, wild)
            if abs(usual - wild) < 12:
                out[node] += math.log1p(math.exp(-abs(usual - wild)))
        return
    normal, found = math.isinf(freedom), scaled(kind, seen, size, grain, offset)[0]
    constant = -0.5 * math.log(2 * math.pi)
    if not normal:
        constant = (
            math.lgamma((freedom + 1) / 2) - math.lgamma(freedom / 2) - 0.5 * math.log(freedom * math.pi)
        )
    for node in range(len(out)):
        centre, variance = scaled(kind, true[node], size, grain, offset)
        squared = (found - centre) ** 2 / variance
        tail = squared / 2 if normal else (freedom + 1) / 2 * math.log(1 + squared / freedom)
        out[node] = constant - 0.5 * math.log(variance) - tail


@kernel()
def _ways(count: float, shape: float) -> float:
    """The part of a negative binomial's log density that does not depend on its mean."""
    return math.lgamma(count + shape) - math.lgamma(shape) - math.lgamma(count + 1) + shape * math.log(shape)
