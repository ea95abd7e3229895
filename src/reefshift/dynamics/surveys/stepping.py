"""Runs from one survey to the next, with any noise made from normal numbers that a filter hands over.

The time is cut into `PARTS`, and each noisy variable's Brownian path is a straight line within each part (Wong and
Zakai 1965; the step's Milstein term keeps it Itô's). The parts get shorter toward the survey, since a variable that
recovers quickly remembers only its latest noise.
"""

import numpy as np

from reefshift.core.arrays import Floats, Ints
from reefshift.core.jit import kernel
from reefshift.dynamics.equations import running
from reefshift.dynamics.equations.instants import act
from reefshift.dynamics.equations.model import EquationModel
from reefshift.dynamics.equations.noise import STRIDE
from reefshift.dynamics.equations.noise_step import Stepper
from reefshift.dynamics.equations.rosenbrock import integrate
from reefshift.dynamics.equations.running import Timetable
from reefshift.dynamics.equations.tape import LANES, lay_out, play
from reefshift.dynamics.smooth import typical_sizes

PARTS = np.array([0.5, 0.3, 0.14, 0.06])
STEP_BUDGET = 5000


def without_noise(model: EquationModel, states: Floats, settings: Floats, table: Timetable) -> Floats:
    """The states at the last of the stops, or NaN. Most runs need none of the care for stocks that run out."""
    compiled, final = model.compiled, np.full_like(states, np.nan)
    empty = (states == 0) & ~compiled.signed & ~model.logged
    careful = np.ones(len(states), dtype=bool)
    if not model.bounds:
        steps, sizes = STEP_BUDGET + table.extra_steps, typical_sizes(states)
        paths = integrate(  # as one lap, which is not cut into the 200 steps of a whole run
            model.system, states, settings, table.stops, steps=steps, sizes=sizes, impulses=table.impulses, laps=1
        )  # fmt: skip
        careful = (~paths.arrived & ~paths.out_of_steps) | ((paths.lowest < 0) & ~compiled.signed).any(axis=1)
        final[paths.arrived] = paths.final[paths.arrived]
    if (rows := careful & empty.any(axis=1)).any():
        paths = running.freely(compiled, states[rows], settings[rows], table.of(rows), held=empty[rows])
        held = np.where(empty[rows] & (paths.final < 1e-9 * typical_sizes(states[rows])), 0, paths.final)
        final[rows] = np.where(paths.arrived[:, None], held, np.nan)
    if (rows := careful & ~rows).any():
        paths, _ = running.without_noise(compiled, states[rows], settings[rows], table.of(rows), 0)
        final[rows] = np.where(paths.arrived[:, None], paths.final, np.nan)
    return final


def under_noise(
    stepper: Stepper, states: Floats, settings: Floats, table: Timetable, normals: Floats, longest: float
) -> Floats:
    """The states at the last of the stops, or NaN. `normals` is (noisy variable, part, run)."""
    stops, (actions, at_stop) = table.stops, table.impulses
    begin, end = stops[0, 0], stops[0, -1]
    ends = np.append(begin + (end - begin) * np.cumsum(PARTS[:-1]), end)
    speeds = np.ascontiguousarray(normals / np.sqrt((end - begin) * PARTS)[:, None])
    x, stops = (np.array(each, dtype=float, order="C") for each in (states, stops))
    settings = np.require(settings, float, ["C", "W"])
    budget = STEP_BUDGET + stops.shape[1] + int((end - begin) / longest)
    _step(
        *stepper.tape, stepper.clock, stepper.noisy, x, settings, stops, ends, speeds, float(longest), budget,
        *actions, np.ascontiguousarray(at_stop),
    )  # fmt: skip
    return x


@kernel()
def _step(
    code: Ints, registers: Floats, results: Ints, clock: int, noisy: Ints, x: Floats, settings: Floats,
    stops: Floats, ends: Floats, speeds: Floats, longest: float, budget: int,
    action_code: Ints, action_registers: Floats, acted: Ints, at_stop: Ints,
) -> None:  # fmt: skip
    runs, n = x.shape
    held = lay_out(registers, LANES + 0 * runs)
    time, part, stop = np.empty(LANES), np.empty(LANES, np.int64), np.empty(LANES, np.int64)
    due = np.full(LANES, -1)  # the action that comes as a lane's step ends
    for base in range(0, runs, LANES):
        lanes = going = min(LANES, runs - base)
        for lane in range(lanes):
            for i in range(n + settings.shape[1]):
                held[i, lane] = x[base + lane, i] if i < n else settings[base + lane, i - n]
            for i in range(n + 3):
                held[clock + i, lane] = 0.0 if i else stops[0, 0]
            time[lane], part[lane], stop[lane], due[lane] = stops[0, 0], 0, 1, -1
        for taken in range(budget + 1):  # the first has no length, and only finds how fast things change
            play(code, len(code), held, lanes)
            for lane in range(lanes):
                if part[lane] > len(ends):
                    continue
                run, pace, sane = base + lane, held[results[n], lane], True
                for i in range(n):
                    x[run, i] = held[results[i], lane]
                    sane &= abs(x[run, i]) < 1e100
                if due[lane] >= 0:
                    act(
                        action_code,
                        action_registers,
                        acted,
                        clock,
                        due[lane],
                        time[lane],
                        settings[run],
                        x[run],
                    )
                    due[lane] = -1
                if part[lane] == len(ends) or not sane or taken == budget:
                    if part[lane] < len(ends) or not sane:
                        x[run] = np.nan
                    part[lane], going = len(ends) + 1, going - 1
                    continue
                row, now = min(run, len(stops) - 1), time[lane]
                until = min(ends[part[lane]], stops[row, stop[lane]])
                length = max(min(until - now, longest), 0.0)
                if pace * length**6 > STRIDE**6:
                    length = STRIDE / pace ** (1 / 6)
                for i in range(n):
                    held[i, lane] = x[run, i]
                held[clock, lane], held[clock + 1, lane], held[clock + 2, lane] = now, length, np.sqrt(length)
                for k in range(len(noisy)):
                    held[clock + 3 + noisy[k], lane] = speeds[k, part[lane], run] * length
                time[lane] = now + length
                if length >= until - now:
                    if until >= ends[part[lane]]:
                        time[lane], part[lane] = until, part[lane] + 1
                    else:  # the rates may jump here, so go on from just past it
                        due[lane] = at_stop[row, stop[lane]] if at_stop.shape[1] else -1
                        time[lane], stop[lane] = np.nextafter(until, np.inf), stop[lane] + 1
            if not going:
                break
