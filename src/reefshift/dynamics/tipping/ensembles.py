"""The hysteresis loop of a model with random events."""

import numpy as np

from reefshift.core.distributions import Uniform
from reefshift.core.errors import InputError
from reefshift.core.runner import Runner
from reefshift.dynamics.methods.ensemble_ramp import Course, ensemble_ramp
from reefshift.dynamics.methods.ramp import spans
from reefshift.dynamics.tipping.question import DIRECTIONS, Part, TippingRequest, described, flags
from reefshift.ensembles.methods.ensemble import Ensemble
from reefshift.report.labelling import estimates, failure_note, variable

DEFAULT_HOLD = 50
MAX_YEARS = 20_000
MAX_VALUES = 5_000_000  # runs times levels


def hysteresis(question: TippingRequest, runner: Runner) -> Part:
    chosen, model = question.scenario, question.scenario.model
    ((name, span),) = question.ranges.items()
    model = model.under({name: Uniform(*span)})
    model.check(question.distributions(at_a_point=False))
    outputs = [output for output in model.outputs if output.kind != "time"]
    levels, hold = np.linspace(*span, question.levels), int(question.hold or DEFAULT_HOLD)
    if 2 * hold * len(levels) > MAX_YEARS or question.runs * len(levels) > MAX_VALUES:
        raise InputError(
            f"The ramp is too long: the limits are {MAX_YEARS:,} years up and down, and {MAX_VALUES:,} "
            "for runs times levels. Lower --levels, --hold or --runs."
        )
    course = Course(name, levels, hold, tuple(output.name for output in outputs))
    starts = [question.start] if question.start else list(chosen.starts)[:2]
    loops = []
    for start in starts:
        ensemble = Ensemble(model, chosen.distributions(start), question.runs, chosen.seed)
        loops.append(ensemble_ramp(ensemble, course, runner, f"Ramping from {start}"))
        if loops[-1].failed == question.runs:
            raise InputError(
                f"{chosen.name}: all {question.runs:,} runs blew up. Narrow the range of {name}."
            )

    dims = ("start", "output", "direction", "level")
    data = described(outputs).assign(
        ramp=estimates(dims, [loop.means for loop in loops], "mean over runs"),
        ramp_drifting=flags(dims, [loop.drifting for loop in loops], "the mean was still moving"),
        ramp_apart=question.spans("loop", spans(levels, loops[0].apart[0])),
        hold=variable((), hold, "time at each level", model.time_unit),
    )
    data = data.assign_coords(start=starts, direction=DIRECTIONS, level=question.along("level", levels))
    return data, failure_note(sum(loop.failed for loop in loops), question.runs * len(loops))
