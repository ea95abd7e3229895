"""Whether a model's seasons and repeated actions come round for ever, how often, and from when."""

from typing import NamedTuple

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.dynamics.equations.model import EquationModel
from reefshift.dynamics.equations.running import at_time
from reefshift.dynamics.equations.seasons import common_period
from reefshift.dynamics.equations.tape import evaluate

_WAITS = np.append(0, 2.0 ** np.arange(-6, 13))  # in durations
_PHASES = np.sqrt([0.003, 0.03, 0.11, 0.23, 0.43, 0.59, 0.83])


class Rhythm(NamedTuple):
    anchor: float
    """A time at which a period begins: that of the first repeated action, or else the start."""
    settled: float
    """A time after which nothing happens but what is repeated."""
    passing: bool
    """Something happens before then that is not repeated, such as a pulse or a single cull."""


def is_repeated(model: EquationModel) -> bool:
    """Whether it has waves in time, or actions that never end."""
    return model.compiled.seasonal or any(e.every and np.isinf(e.until) for e in model.schedule.events)


def periods(model: EquationModel, settings: Floats) -> Floats:
    """In the long run, for each row of parameters. NaN where the rhythms never come into step."""
    last = max([0, *(time for e in model.schedule for time in (*e.times, e.until) if np.isfinite(time))])
    return common_period(
        model.compiled.periods(settings, model.start_time + last + _WAITS[-1] * model.duration)
    )


def rhythm(model: EquationModel, settings: Floats) -> Rhythm | None:
    """What holds for every row of parameters. None if the terms in t never fall into a rhythm."""
    period = periods(model, settings)
    if not (period > 0).all():
        return None
    sure = [entry for entry in model.schedule.events if entry.times]
    endless = [entry.times[0] for entry in sure if entry.every and np.isinf(entry.until)]
    ended = [entry.until if entry.every else entry.times[-1] for entry in sure]
    ended = [time * (1 + 1e-6) + 1e-6 * model.duration for time in ended if np.isfinite(time)]
    anchor = model.start_time + (endless[0] if endless else 0)

    laps = np.ceil(_WAITS * model.duration / period[:, None])
    laps[:, -1] = laps[:, -2] + 1
    times = anchor + period[:, None, None] * (laps[..., None] + _PHASES)
    inputs = at_time(np.repeat(settings, times[0].size, axis=0), times.ravel())
    nothing, tapes = (
        np.zeros((times.size, len(model.variables))),
        (model.compiled.forcings, model.compiled.turnings),
    )
    terms = np.hstack([evaluate(tape, nothing, inputs) for tape in tapes]).reshape(*times.shape, -1)
    slack = 1e-6 * np.abs(terms[:, [0, -1]]).max(axis=(1, 2), keepdims=True)
    same = (np.abs(terms - terms[:, -1:]) <= slack).all(axis=(0, 2, 3))
    if not same[-3:].all():
        return None
    wait = 0.0 if same.all() else _WAITS[np.flatnonzero(~same)[-1] + 1] * model.duration
    settled = max([anchor + wait, *(model.start_time + time for time in (*endless, *ended))])
    return Rhythm(anchor, float(settled), bool(wait or ended))
