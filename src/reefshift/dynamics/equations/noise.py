"""Runs with noise, side by side in lanes.

A run's Brownian path is fixed by its key alone: an increment for each of `PARTS` parts of the time, each halved
as often as the rates demand (Lévy's construction). So two policies meet the same path whatever their steps.
"""

import numpy as np
from scipy.special import ndtri

from reefshift.core.arrays import Floats, Ints
from reefshift.core.jit import kernel, trailing_zeros
from reefshift.core.progress import stop_if_cancelled
from reefshift.core.streams import Streams
from reefshift.dynamics.equations.dense import NO_AVERAGES, Averages
from reefshift.dynamics.equations.instants import NO_IMPULSES, Impulses, act
from reefshift.dynamics.equations.noise_step import Stepper
from reefshift.dynamics.equations.tape import LANES, lay_out, play
from reefshift.dynamics.smooth import Paths

PARTS = 200
STRIDE = 0.25
"""The longest step, in the fastest time scale of the moment."""
_DEEPEST = 24
_RUNNING, _ARRIVED, _OUT_OF_STEPS, _BLEW_UP = range(4)
_HUGE = 1e100
_BITS = 12
_QUANTILES = ndtri(np.arange(2**_BITS + 1).clip(1, 2**_BITS - 1) / 2**_BITS)
_TAIL = 16  # bins at each end, where the quantiles bend too much for straight lines
_TAIL_START = float(-_QUANTILES[_TAIL])


def keys_of(streams: Streams, name: str = "noise") -> Ints:
    return (streams.uniform(name)[0] * 2**53).astype(np.int64)


def integrate_with_noise(
    stepper: Stepper,
    states: Floats,
    settings: Floats,
    stops: Floats,
    keys: Ints,
    *,
    steps: int,
    longest: float = np.inf,
    stride: float = STRIDE,
    series: bool = False,
    impulses: Impulses = NO_IMPULSES,
    averages: Averages = NO_AVERAGES,
) -> Paths:
    """Run each row from the first of its `stops` to the last, in at most `steps` steps."""
    (runs, n), x = states.shape, np.array(states, dtype=float, order="C")
    first = np.full((runs, len(stepper.tape.results) - n - 1), np.nan)
    kept = np.full((runs, (PARTS + 1) * series, n), np.nan)
    status, time = np.zeros(runs, np.int64), np.zeros(runs)
    totals = np.zeros((runs, len(averages.tape.results)))
    stop_if_cancelled()
    _integrate_with_noise(
        *stepper.tape, stepper.clock, stepper.noisy, x, np.array(settings, dtype=float, order="C"),
        np.array(stops, dtype=float, order="C"), keys, steps, float(longest), float(stride),
        status, time, first, kept,
        *impulses.tape, np.ascontiguousarray(impulses.at_stop), *averages.tape, averages.since, totals,
    )  # fmt: skip
    turns = np.zeros(x.shape, np.int64)
    means, nothing = totals / (stops[:, -1] - averages.since)[:, None] if totals.size else totals, kept[:, :0]
    return Paths(
        x,
        status == _ARRIVED,
        status == _OUT_OF_STEPS,
        x,
        x,
        turns,
        kept,
        time,
        first,
        nothing,
        means,
        nothing,
    )


@kernel(forceinline=True)
def _mixed(bits: np.uint64) -> np.uint64:
    """The output function of SplitMix64 (Steele, Lea and Flood 2014)."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@kernel(forceinline=True)
def normal(key: int, index: int) -> float:
    """The standard normal draw at this place in a key's stream."""
    bits = _mixed(np.uint64(key) + np.uint64(index) * np.uint64(0x9E3779B97F4A7C15))
    cell = bits >> np.uint64(64 - _BITS)
    if np.uint64(_TAIL) <= cell < np.uint64(2**_BITS - _TAIL):
        share = np.int64(bits & np.uint64(2**32 - 1)) / 2**32
        return _QUANTILES[cell] + share * (_QUANTILES[cell + np.uint64(1)] - _QUANTILES[cell])
    return _tail(bits) * (1.0 if cell >= np.uint64(_TAIL) else -1.0)


@kernel()
def _tail(bits: np.uint64) -> float:
    """Marsaglia's (1964) draw from the tail."""
    while True:
        bits = _mixed(bits + np.uint64(0x9E3779B97F4A7C15))
        beyond = -np.log((np.int64(bits >> np.uint64(32)) + 0.5) / 2**32) / _TAIL_START
        if -2 * np.log((np.int64(bits & np.uint64(2**32 - 1)) + 0.5) / 2**32) > beyond * beyond:
            return _TAIL_START + beyond


@kernel()
def _integrate_with_noise(
    code: Ints, registers: Floats, results: Ints, clock: int, noisy: Ints, x: Floats, settings: Floats,
    stops: Floats, keys: Ints, steps: int, longest: float, stride: float,
    status: Ints, time: Floats, first: Floats, kept: Floats,
    action_code: Ints, action_registers: Floats, acted: Ints, action_at: Ints,
    mean_code: Ints, mean_registers: Floats, averaged: Ints, since: Floats, totals: Floats,
) -> None:  # fmt: skip
    (runs, n), conditions, finest = x.shape, first.shape[1], 1 << _DEEPEST
    begin, whole = stops[0, 0], stops[0, -1] - stops[0, 0]
    lengths = whole / PARTS / 2.0 ** np.arange(_DEEPEST + 1)
    roots, shallowest, scale = (
        np.sqrt(lengths),
        min((lengths > longest).sum(), _DEEPEST),
        (lengths[0] / stride) ** 6,
    )
    ahead = np.empty((len(noisy), LANES, _DEEPEST + 1))  # the increments of the second halves still to come
    tick, stop, key = np.zeros(LANES, np.int64), np.ones(LANES, np.int64), np.zeros(LANES, np.int64)
    depth, wanted = np.zeros(LANES, np.int64), np.zeros(LANES, np.int64)
    held, new, pace = lay_out(registers, LANES + 0 * runs), np.empty((n, LANES)), np.empty(LANES)
    unmet, news, pace_bits = np.empty((conditions, LANES)), np.empty(LANES), pace.view(np.int64)
    measured, earlier = lay_out(mean_registers, LANES + 0 * runs), np.zeros((len(averaged), LANES))
    state, soonest = np.empty(n), np.inf
    for run in range(len(since) * (len(averaged) > 0)):
        soonest = min(soonest, since[run] - lengths[0])
    for base in range(0, runs, LANES):
        lanes = going = min(LANES, runs - base)
        for lane in range(lanes):
            for i in range(n + settings.shape[1]):
                held[i, lane] = x[base + lane, i] if i < n else settings[base + lane, i - n]
                if len(averaged):
                    measured[i, lane] = held[i, lane]
            for i in range(n + 3):
                held[clock + i, lane] = 0.0 if i else begin
            for k in range(conditions):
                unmet[k, lane] = 1.0
            tick[lane], stop[lane], key[lane] = 0, 1, np.int64(_mixed(np.uint64(keys[base + lane])))

        for taken in range(steps + 1):  # the first has no length, and only looks at the start
            play(code, len(code), held, lanes)
            _gather(held, results, scale, unmet, new, pace, news, lanes)
            furthest = 0
            for lane in range(lanes * (len(averaged) > 0)):
                furthest = max(furthest, tick[lane])
            if begin + furthest * lengths[_DEEPEST] >= soonest:
                _accumulate(
                    mean_code, measured, averaged, clock, held, new, earlier,
                    status[base:], since[base:], totals[base:], lanes,
                )  # fmt: skip
            for lane in range(lanes):
                run, now = base + lane, tick[lane]
                if status[run] == _RUNNING and (news[lane] != 0 or now & (finest - 1) == 0 or taken == steps):
                    moment, sane = begin + now * lengths[_DEEPEST], True
                    for k in range(conditions):
                        if held[results[n + 1 + k], lane] * unmet[k, lane] > 0:
                            first[run, k], unmet[k, lane] = moment - held[clock + 1, lane] / 2, 0.0
                    for i in range(n):
                        x[run, i] = new[i, lane]
                        sane &= abs(new[i, lane]) < _HUGE
                        if kept.shape[1] and now & (finest - 1) == 0:
                            kept[run, now >> _DEEPEST, i] = new[i, lane]
                    done = now == PARTS * finest
                    if done or not sane or taken == steps:
                        status[run] = _BLEW_UP if not sane else _ARRIVED if done else _OUT_OF_STEPS
                        time[run], going = moment, going - 1
            if not going:
                break

            for lane in range(lanes):  # each halving divides the sixth power of a step by 2⁶
                depth[lane] = _DEEPEST - trailing_zeros(tick[lane] | finest)
                needed = (((pace_bits[lane] >> 52) & 2047) - 1023 + 6 * 201) // 6 - 200
                wanted[lane] = min(max(needed, depth[lane], shallowest), _DEEPEST)
            for lane in range(lanes * (stops.shape[1] > 2)):
                row, moment = min(base + lane, len(stops) - 1), begin + tick[lane] * lengths[_DEEPEST]
                while stop[lane] < stops.shape[1] - 1 and stops[row, stop[lane]] < moment:
                    action = action_at[row, stop[lane]] if action_at.shape[1] > 0 else -1
                    if action >= 0:
                        for i in range(n):
                            state[i] = new[i, lane]
                        when = stops[row, stop[lane]]
                        act(
                            action_code,
                            action_registers,
                            acted,
                            clock,
                            action,
                            when,
                            settings[base + lane],
                            state,
                        )
                        for i in range(n):
                            new[i, lane] = state[i]
                    stop[lane], wanted[lane] = (
                        stop[lane] + 1,
                        _DEEPEST,
                    )  # the tiny step looks at what has changed
                coming = stops[row, stop[lane]]
                while (
                    wanted[lane] < _DEEPEST
                    and moment + lengths[wanted[lane]] > coming
                    and coming < stops[row, -1]
                ):
                    wanted[lane] += 1
            for k in range(len(noisy)):
                _kick(key, tick, depth, wanted, noisy[k], roots, ahead[k], held[clock + 3 + noisy[k]], lanes)
            for i in range(n):
                for lane in range(lanes):
                    held[i, lane] = new[i, lane]
            for lane in range(lanes):
                level = np.uint64(wanted[lane])
                held[clock, lane] = begin + tick[lane] * lengths[_DEEPEST]
                held[clock + 1, lane], held[clock + 2, lane] = lengths[level], roots[level]
                tick[lane] += finest >> wanted[lane]


@kernel()
def _accumulate(
    code: Ints, measured: Floats, wanted: Ints, clock: int, held: Floats, new: Floats, earlier: Floats,
    status: Ints, since: Floats, totals: Floats, lanes: int,
) -> None:  # fmt: skip
    """Add to `totals` the integrals over the part of the last step that is after `since`, by the trapezium rule."""
    for lane in range(lanes):
        for i in range(len(new)):
            measured[i, lane] = new[i, lane]
        measured[clock, lane] = held[clock, lane] + held[clock + 1, lane]
    play(code, len(code), measured, lanes)
    for lane in range(lanes):
        length = min(held[clock + 1, lane], measured[clock, lane] - since[lane])
        for k in range(len(wanted)):
            if length > 0 and status[lane] == _RUNNING:
                totals[lane, k] += length * (earlier[k, lane] + measured[wanted[k], lane]) / 2
            earlier[k, lane] = measured[wanted[k], lane]


@kernel(forceinline=True)
def _gather(
    held: Floats,
    results: Ints,
    scale: float,
    unmet: Floats,
    new: Floats,
    pace: Floats,
    news: Floats,
    lanes: int,
) -> None:
    """Take a step's results. `news` is not zero where a run has blown up or a condition holds for the first time."""
    n, register = len(new), np.uint64(results[len(new)])
    for lane in range(lanes):
        value = held[register, lane] * scale
        pace[lane], news[lane] = min(value, 1e300) if value == value else 0.0, 0.0
    for i in range(n):
        register = np.uint64(results[i])
        for lane in range(lanes):
            new[i, lane] = held[register, lane]
            news[lane] += 0.0 if abs(held[register, lane]) < _HUGE else 1.0
    for k in range(len(unmet)):
        register = np.uint64(results[n + 1 + k])
        for lane in range(lanes):
            news[lane] += held[register, lane] * unmet[k, lane]


@kernel(forceinline=True)
def _kick(
    key: Ints, tick: Ints, depth: Ints, wanted: Ints, variable: int, roots: Floats, ahead: Floats, kicks: Floats,
    lanes: int,
) -> None:  # fmt: skip
    """Each lane's dW: the increment that lies ahead, halved down to the level wanted."""
    for lane in range(lanes):
        place, level = (tick[lane] * 64 + variable) * 32, depth[lane]
        kick = ahead[lane, np.uint64(level)] if level else roots[0] * normal(key[lane], place)
        while level < wanted[lane]:
            half = (kick + roots[np.uint64(level)] * normal(key[lane], place + level + 1)) / 2
            level += 1
            ahead[lane, np.uint64(level)], kick = kick - half, half
        kicks[lane] = kick
