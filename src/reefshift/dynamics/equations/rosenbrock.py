"""An integrator for ensembles: by the stiff method in `rodas`, or where asked by the cheaper one in `cash_karp`.

Runs advance side by side in lanes, each with its own step size, and a lane that finishes takes the next
run. A variable that is a factor of its own rate is integrated as its logarithm: a population that
crashes to 1e-40 then stays positive, and comes back when it should.
"""

from typing import NamedTuple

import numpy as np

from reefshift.core.arrays import Bools, Floats, Ints
from reefshift.core.jit import kernel
from reefshift.core.progress import stop_if_cancelled
from reefshift.dynamics.equations import cash_karp
from reefshift.dynamics.equations.dense import (
    GAUSS_POINTS,
    NO_AVERAGES,
    NO_WATCH,
    Averages,
    Watch,
    accumulate,
    between,
    look,
    sample,
)
from reefshift.dynamics.equations.instants import NO_IMPULSES, Impulses, act
from reefshift.dynamics.equations.rodas import DRIFT, GAMMA, NEGLIGIBLE, TOLERANCE, WHEN, A, C
from reefshift.dynamics.equations.tape import LANES, Tape, lay_out, play
from reefshift.dynamics.smooth import Paths

_FEWEST_STEPS, _FEWEST_IN_A_LAP = 200, 4  # where rates depend on time
_HUGE = 1e100
_RUNNING, _ARRIVED, _OUT_OF_STEPS, _BLEW_UP = range(4)


class System(NamedTuple):
    tape: Tape
    """Gives the rates, the Jacobian row by row and, if they depend on time, the rates' derivatives by it.
    All are in logarithms for the variables that are `logged`."""
    rates_length: int
    """The instructions that the rates alone need."""
    logged: Bools
    clock: int
    """The register that holds the time."""


def integrate(
    system: System,
    states: Floats,
    settings: Floats,
    stops: Floats,
    *,
    steps: int,
    sizes: Floats,
    times: int = 0,
    tolerance: float = TOLERANCE,
    watch: Watch = NO_WATCH,
    trail: bool = False,
    impulses: Impulses = NO_IMPULSES,
    averages: Averages = NO_AVERAGES,
    laps: int = 0,
    together: int = 1,
    shortest: float = 1e-15,
    explicit: bool = False,
) -> Paths:
    """Run each row for at most `steps` steps, keeping its state at `times` even times.

    `stops` has a row for each run, or one for all: the first time, any that no step may cross, and the last.
    With `laps`, a run goes through them that many times. Runs are taken in groups of `together` that share their
    steps, so that differences between them are smooth; all but the last of a group differ from its first only in their
    start. A run has blown up if its step is under `shortest` of the time. An `explicit` run has no states between
    its steps, and so takes no `times`, `watch` or `averages`.
    """

    def restored(y: Floats) -> Floats:
        return np.where(system.logged, np.exp(y), y) if y.size else y

    with np.errstate(all="ignore"):
        y = np.ascontiguousarray(np.where(system.logged, np.log(states), states))
        slack, seen = np.zeros(y.shape) + tolerance * NEGLIGIBLE * sizes, np.zeros((*y.shape, 4))
        seen[..., :2] = y[..., None]
        series = np.full((len(y), times, y.shape[1]), np.nan)
        status, first = np.zeros(len(y), dtype=np.int64), np.full((len(y), watch.count), np.nan)
        footprints = np.full((len(y), steps * trail, y.shape[1] + 1), np.nan)
        time = np.zeros(len(y)) + stops[:, 0]
        totals, lapped = (
            np.zeros((len(y), len(averages.tape.results))),
            np.full((len(y), laps, y.shape[1]), np.nan),
        )
        stop_if_cancelled()
        _integrate(
            *system.tape, system.rates_length, system.logged, system.clock, y,
            np.array(settings, dtype=float, order="C"), np.array(stops, dtype=float, order="C"), time,
            steps, tolerance, slack, status, seen, series, *watch.tape, first, footprints,
            *impulses.tape, np.ascontiguousarray(impulses.at_stop), *averages.tape, averages.since, totals,
            lapped, together, shortest, explicit,
        )  # fmt: skip
        if trail:
            footprints[..., :-1] = restored(footprints[..., :-1])
        return Paths(
            final=restored(y),
            arrived=status == _ARRIVED,
            out_of_steps=status == _OUT_OF_STEPS,
            lowest=restored(seen[..., 0]),
            highest=restored(seen[..., 1]),
            turns=seen[..., 2].astype(np.int64),
            series=restored(series),
            time=time,
            first=first,
            trail=footprints,
            means=totals / (stops[:, -1] - averages.since)[:, None] if totals.size else totals,
            laps=restored(lapped),
        )


@kernel()
def _integrate(
    code: Ints, registers: Floats, results: Ints, rates_length: int, logged: Bools, clock: int, y: Floats,
    settings: Floats, stops: Floats, time: Floats, steps: int, tolerance: float, slack: Floats,
    status: Ints, seen: Floats, series: Floats,
    watch_code: Ints, watch_registers: Floats, watched: Ints, first: Floats, trail: Floats,
    action_code: Ints, action_registers: Floats, acted: Ints, action_at: Ints,
    mean_code: Ints, mean_registers: Floats, averaged: Ints, since: Floats, totals: Floats,
    lapped: Floats, together: int, shortest: float, explicit: bool,
) -> None:  # fmt: skip
    runs, n = y.shape
    width, timed = min(LANES, runs), len(results) > n + n * n
    held, looked = lay_out(registers, width), lay_out(watch_registers, min(1, runs))
    start, trial, small = np.empty((n, width)), np.empty((n, width)), np.empty((n, width))
    matrix, stages, per_step = np.empty((n, n, width)), np.empty((6, n, width)), np.empty(width)
    step, taken, stop = np.zeros(runs), np.zeros(runs, np.int64), np.ones(runs, np.int64)
    run_in, until, length = np.empty(width, np.int64), np.empty(width), np.zeros(width)
    drift, curve, before = np.zeros((n, width)), np.empty((4, n)), np.empty(len(watched))
    nodes = lay_out(mean_registers, GAUSS_POINTS + 0 * runs)
    leader = np.arange(runs) // together * together  # the first run of each one's group
    errors, lap, lane_of = np.zeros(runs), np.zeros(runs, np.int64), np.zeros(runs, np.int64)
    fewest = _FEWEST_IN_A_LAP * (1 if explicit else 2) if lapped.shape[1] else _FEWEST_STEPS
    weights, when = (cash_karp.A, cash_karp.WHEN) if explicit else (A, WHEN)
    lanes = waiting = int(np.int64(0))  # not a literal, for which each helper would be compiled again
    while lanes > 0 or waiting < runs:
        while waiting < runs and lanes + together - (waiting - leader[waiting]) <= width:
            run_in[lanes] = waiting
            for column in range(settings.shape[1]):
                held[n + column, lanes] = settings[waiting, column]
            lanes, waiting = lanes + 1, waiting + 1
        fresh = False
        for lane in range(lanes):
            run = run_in[lane]
            fresh |= taken[run] == 0
            until[lane] = stops[min(run, len(stops) - 1), stop[run]]
            for i in range(n):
                start[i, lane], small[i, lane] = y[run, i], slack[run, i]

        for stage in range(7):
            _combine(start, stages, weights, stage, trial, lanes)
            if stage == 6:
                break
            _load(trial, logged, small, held, lanes)
            for lane in range(lanes * timed):
                held[clock, lane] = min(time[run_in[lane]] + when[stage] * length[lane], until[lane])
            play(code, rates_length if stage or (explicit and not fresh) else len(code), held, lanes)
            if stage == 0:
                for lane in range(lanes):
                    run = run_in[lane]
                    if taken[run] == 0:
                        step[run] = _first_step(held, results, logged, small, tolerance, lane) * (
                            20 if explicit else 1
                        )
                        step[run] = step[leader[run]]
                    if timed:
                        row = min(run, len(stops) - 1)
                        step[run] = min(step[run], (stops[row, -1] - stops[row, 0]) / fewest)
                    length[lane] = min(step[run], max(until[lane] - time[run], 1e-200))
                    per_step[lane] = 1 / length[lane]
                    for i in range(0 if explicit else n * timed):
                        slope = held[results[n + n * n + i], lane]
                        drift[i, lane] = length[lane] * slope if abs(slope) < np.inf else 0.0
                if not explicit:
                    _factorise(held, results, per_step, matrix, lanes)
            if explicit:
                for i in range(n):
                    register = np.uint64(results[i])
                    for lane in range(lanes):
                        stages[stage, i, lane] = length[lane] * held[register, lane]
            else:
                _solve(held, results, per_step, matrix, drift, stages, stage, lanes)
        if explicit:
            _explicit_error(stages, lanes)

        for lane in range(lanes):
            errors[leader[run_in[lane]]], lane_of[run_in[lane]] = 0.0, lane
        for lane in range(lanes):
            group = leader[run_in[lane]]
            errors[group] = max(errors[group], _error(start, trial, stages, logged, small, tolerance, lane))
            if 0 < run_in[lane] - group < together - 1 and status[group] == _RUNNING:
                apart = _error_apart(trial, stages, logged, small, tolerance, lane, lane_of[group])
                errors[group] = max(errors[group], apart)
        for lane in range(lanes - 1, -1, -1):
            run = run_in[lane]
            error = errors[leader[run]]
            growth, least = min(6.0, max(0.2, 0.9 / np.sqrt(np.sqrt(error)))), 0.0
            if error <= 1:
                row, landed = min(run, len(stops) - 1), length[lane] >= until[lane] - time[run]
                begin, end = time[run], until[lane] if landed else time[run] + length[lane]
                averaging = len(averaged) > 0 and end > max(since[run], begin)
                if series.shape[1] or len(watched) or averaging:
                    between(start, stages, lane, curve)
                if averaging:
                    accumulate(
                        mean_code, nodes, averaged, clock, curve, logged, slack[run], settings[run],
                        begin, end, since[run], totals[run],
                    )  # fmt: skip
                if series.shape[1] and end > begin:
                    zero, whole = stops[row, 0], stops[row, -1] - stops[row, 0]
                    sample(curve, (begin - zero) / whole, (end - zero) / whole, series, run)
                if len(watched):
                    for column in range(settings.shape[1]):
                        looked[n + column, 0] = settings[run, column]
                    look(
                        watch_code, looked, watched, clock, curve, logged, slack[run], begin, end,
                        before, first[run],
                    )  # fmt: skip
                if landed:
                    end = _past_twins(stops, action_at, row, stop, run)
                time[run] = end
                for i in range((n + 1) * (trail.shape[1] > 0)):
                    trail[run, taken[run], i] = trial[i, lane] if i < n else end
                if not _accept(trial, logged, small, lane, y, seen, run):
                    status[run] = _BLEW_UP
                elif end >= stops[row, -1]:
                    for i in range(n * (lapped.shape[1] > 0)):
                        lapped[run, lap[run], i] = y[run, i]
                    lap[run] += 1
                    if lap[run] < lapped.shape[1]:
                        time[run], stop[run], least = stops[row, 0], 1, step[run]
                    else:
                        status[run] = _ARRIVED
                elif landed:  # the rates may jump here, so go on from just past it
                    action = action_at[row, stop[run]] if action_at.shape[1] > 0 else -1
                    if action >= 0:
                        before_it = _state(y[run], logged)
                        after_it = before_it.copy()
                        act(action_code, action_registers, acted, clock, action, end, settings[run], after_it)
                        if not _jump(before_it, after_it, logged, y[run], seen[run]):
                            status[run] = _BLEW_UP
                    time[run], stop[run], least = np.nextafter(end, np.inf), stop[run] + 1, step[run]
            step[run] = max(length[lane] * growth, least)
            taken[run] += 1
            if status[run] == _RUNNING and not step[run] > shortest * abs(time[run]) + 1e-200:
                status[run] = _BLEW_UP
            if status[run] == _RUNNING and taken[run] >= steps:
                status[run] = _OUT_OF_STEPS
            if status[run] != _RUNNING:
                lanes -= 1
                run_in[lane] = run_in[lanes]
                for column in range(n, n + settings.shape[1]):
                    held[column, lane] = held[column, lanes]


@kernel(forceinline=True)
def _past_twins(stops: Floats, action_at: Ints, row: int, stop: Ints, run: int) -> float:
    """Stops that only rounding parts, as where a season turns just as it closes, need no step between them."""
    time = stops[row, stop[run]]
    while stop[run] + 1 < stops.shape[1] and 0 <= stops[row, stop[run] + 1] - time < 1e-15 * abs(time):
        if action_at.shape[1] > 0 and action_at[row, stop[run]] >= 0:
            break
        stop[run] += 1
        time = stops[row, stop[run]]
    return time


@kernel()
def _state(y: Floats, logged: Bools) -> Floats:
    """A population too small for a floating-point number is not yet extinct."""
    state = y.copy()
    for i in range(len(y)):
        if logged[i]:
            state[i] = np.exp(max(y[i], -690.0)) if y[i] > -np.inf else 0.0
    return state


@kernel()
def _jump(before: Floats, after: Floats, logged: Bools, y: Floats, seen: Floats) -> bool:
    """Take an action's result, and say whether it is sane."""
    sane = True
    for i in range(len(y)):
        if after[i] != before[i]:
            y[i] = np.log(after[i]) if logged[i] else after[i]
            seen[i, 0], seen[i, 1] = min(seen[i, 0], y[i]), max(seen[i, 1], y[i])
        sane &= abs(after[i]) < _HUGE
    return sane


@kernel()
def _combine(start: Floats, stages: Floats, weights: Floats, stage: int, trial: Floats, lanes: int) -> None:
    for i in range(len(start)):
        for lane in range(lanes):
            trial[i, lane] = start[i, lane]
        for earlier in range(stage):
            weight = weights[stage, earlier]
            for lane in range(lanes):
                trial[i, lane] += weight * stages[earlier, i, lane]


@kernel()
def _explicit_error(stages: Floats, lanes: int) -> None:
    """Put the estimate of the error in the last stage, where RODAS has it."""
    for i in range(stages.shape[1]):
        for lane in range(lanes):
            stages[5, i, lane] *= cash_karp.ERROR[5]
        for stage in range(5):
            for lane in range(lanes):
                stages[5, i, lane] += cash_karp.ERROR[stage] * stages[stage, i, lane]


@kernel()
def _load(trial: Floats, logged: Bools, small: Floats, held: Floats, lanes: int) -> None:
    """Put the state in the tape's registers. Rounding below zero is taken as zero, which has a root."""
    for i in range(len(trial)):
        if logged[i]:
            for lane in range(lanes):
                held[i, lane] = np.exp(trial[i, lane]) if not trial[i, lane] < -600 else 0.0
        else:
            for lane in range(lanes):
                held[i, lane] = 0.0 if -small[i, lane] < trial[i, lane] < 0 else trial[i, lane]


@kernel()
def _first_step(
    held: Floats, results: Ints, logged: Bools, small: Floats, tolerance: float, lane: int
) -> float:
    n, fastest = len(logged), 1e-300
    for i in range(n):
        size = 1.0 if logged[i] else max(abs(held[i, lane]), small[i, lane] / tolerance)
        for rate in (abs(held[results[i], lane]) / size, abs(held[results[n + i * n + i], lane])):
            if fastest < rate < _HUGE:
                fastest = rate
    return 0.01 / fastest


@kernel()
def _factorise(held: Floats, results: Ints, per_step: Floats, matrix: Floats, lanes: int) -> None:
    """LU factors of 1 / (γ h) − J, with the pivots inverted.

    No rows are swapped. A poor pivot fails the error test, and the shorter step mends it.
    """
    n = len(matrix)
    for i in range(n):
        for j in range(n):
            register, diagonal = np.uint64(results[n + i * n + j]), (i == j) / GAMMA
            for lane in range(lanes):
                slope = held[register, lane]  # infinite for a square root at zero
                matrix[i, j, lane] = diagonal * per_step[lane] - (slope if abs(slope) < np.inf else 0.0)
    for i in range(n):
        for j in range(n):
            for k in range(min(i, j)):
                for lane in range(lanes):
                    matrix[i, j, lane] -= matrix[i, k, lane] * matrix[k, j, lane]
            if j < i:
                for lane in range(lanes):
                    matrix[i, j, lane] *= matrix[j, j, lane]
        for lane in range(lanes):
            matrix[i, i, lane] = 1 / matrix[i, i, lane]


@kernel()
def _solve(
    held: Floats, results: Ints, per_step: Floats, matrix: Floats, drift: Floats, stages: Floats,
    stage: int, lanes: int,
) -> None:  # fmt: skip
    n, now = len(matrix), np.uint64(stage)
    for i in range(n):
        register = np.uint64(results[i])
        for lane in range(lanes):
            stages[now, i, lane] = held[register, lane] + DRIFT[stage] * drift[i, lane]
        for earlier in range(stage):
            weight = C[stage, earlier]
            for lane in range(lanes):
                stages[now, i, lane] += weight * per_step[lane] * stages[earlier, i, lane]
        for j in range(i):
            for lane in range(lanes):
                stages[now, i, lane] -= matrix[i, j, lane] * stages[now, j, lane]
    for back in range(n):
        row = np.uint64(n - 1 - back)
        for later in range(back):
            column = np.uint64(n - 1 - later)
            for lane in range(lanes):
                stages[now, row, lane] -= matrix[row, column, lane] * stages[now, column, lane]
        for lane in range(lanes):
            stages[now, row, lane] *= matrix[row, row, lane]


@kernel(forceinline=True)
def _error(
    start: Floats, trial: Floats, stages: Floats, logged: Bools, small: Floats, tolerance: float, lane: int
) -> float:
    """The step's largest error, as a share of what is allowed."""
    worst = 1e-30
    for i in range(len(start)):
        if logged[i]:
            allowed = tolerance * (1 + 1e-3 * abs(start[i, lane]))
        else:
            allowed = tolerance * max(abs(start[i, lane]), abs(trial[i, lane])) + small[i, lane]
        error = abs(stages[5, i, lane]) / allowed
        worst = max(worst, error) if error < _HUGE else _HUGE
    return worst


@kernel()
def _error_apart(
    trial: Floats, stages: Floats, logged: Bools, small: Floats, tolerance: float, lane: int, first: int
) -> float:
    """The same for the difference between two close runs, which long steps would blur even at rest."""
    gap, error = 1e-8, 0.0
    for i in range(len(trial)):
        size = 1.0 if logged[i] else abs(trial[i, first]) + small[i, first] / (NEGLIGIBLE * tolerance)
        if abs(trial[i, lane] - trial[i, first]) < np.inf:
            gap = max(gap, abs(trial[i, lane] - trial[i, first]) / size)
            error = max(error, abs(stages[5, i, lane] - stages[5, i, first]) / size)
    return error / (10 * tolerance * gap)


@kernel(forceinline=True)
def _accept(
    trial: Floats, logged: Bools, small: Floats, lane: int, y: Floats, seen: Floats, run: int
) -> bool:
    """Take the step, and say whether the state is still of a sane size.

    `seen` holds each variable's lowest and highest values, its turns and its last change.
    """
    sane = True
    for i in range(len(logged)):
        new = trial[i, lane]
        change, y[run, i] = new - y[run, i], new
        seen[run, i, 0], seen[run, i, 1] = min(seen[run, i, 0], new), max(seen[run, i, 1], new)
        if abs(change) > 1e-9 * abs(new) + (1e-9 if logged[i] else small[i, lane]):
            seen[run, i, 2] += change * seen[run, i, 3] < 0
            seen[run, i, 3] = change
        sane &= new < np.log(_HUGE) if logged[i] else abs(new) < _HUGE
    return sane
