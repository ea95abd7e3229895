"""Where does this model tip, and what would bring it back?"""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

from reefshift.compute.running import Compute, running
from reefshift.core.distributions import Uniform
from reefshift.core.errors import InputError, check_count, check_number, quote
from reefshift.core.model import Model, Resumable
from reefshift.dynamics.smooth import SmoothModel
from reefshift.dynamics.tipping.ensembles import hysteresis
from reefshift.dynamics.tipping.equations import bifurcations
from reefshift.dynamics.tipping.forced import critical_values
from reefshift.dynamics.tipping.long_run import long_run
from reefshift.dynamics.tipping.question import TippingRequest
from reefshift.report.labelling import with_assumptions
from reefshift.report.result import Result, make_result
from reefshift.scenarios.scenario import Scenario, ScenarioSource, accept_parameters, load_scenario
from reefshift.scenarios.stored import stored_settings
from reefshift.scenarios.toml import Origin

MAX_LEVELS, MAX_ROWS, MAX_PLACES, MAX_RUNS, MAX_HOLD_YEARS = 1001, 201, 20, 100_000, 1000


@stored_settings(vary=("at",))
def tipping(
    model: ScenarioSource = None,
    *,
    vary: Mapping[str, Sequence[float]] | None = None,
    at: float | Sequence[float] | None = None,
    start: str | None = None,
    levels: int | None = None,
    hold: float | None = None,
    map_levels: int = 21,
    parameters: Mapping[str, Any] | None = None,
    runs: int | None = None,
    seed: int | None = None,
    compute: Compute | None = None,
) -> Result:
    """Find a model's equilibria, cycles, tipping points and resilience, by numerical continuation.

    Where rates depend on time, it finds the values at which a ramp or a pulse changes how a run ends.
    A reef with random recruitment has no equilibria, and gets only the ramp up and down, as an ensemble.

    Args:
        model: A TOML file of equations, a reef scenario, an earlier results.nc, or a built-in name such as
            "california". In Python, also a dict with a TOML file's content. By default, east Tasmania.
        vary: The parameter to vary, with its range in its own unit, or two parameters for a map. By default,
            none: the model is studied as it stands. In Python, a dict of `(low, high)` pairs.
        at: Values of the varied parameter at which to measure resilience. By default, the model's own, and
            the middle of the widest bistable range.
        start: A named start, such as "kelp", "barren" or "any" for a reef. By default, the scenario's first.
        levels: Steps of the ramp in each direction. By default 101, or 11 for a reef.
        hold: The time spent at each step, in the model's unit. By default, until it settles, or 50 years for
            a reef.
        map_levels: Values of the second parameter in a map. By default, 21.
        parameters: Parameters to set, by name, each to a value or a range in its own unit. By default, the
            scenario's. In Python, a dict of numbers, `(low, high)` pairs or distributions.
        runs: Random starts for the basins' shares (by default 1,000), or runs of a reef's ramp (500).
        seed: The same seed gives the same numbers. By default, the scenario's if there is one, or else 1.
        compute: A `Compute`, which says where the runs are made. By default, on all of this machine's cores.

    Returns:
        A `Result` with the branches, the tipping points, the bistable ranges and the measures of resilience.

    Examples:
        >>> reefshift.tipping("examples/grazing.toml", vary={"c": (1, 3)}).summary["points"]
    """
    chosen = load_scenario(model).adjusted(parameters, seed=seed)
    smooth = isinstance(chosen.model, SmoothModel)
    ranges = _ranges(chosen, vary or {})
    question = TippingRequest(
        chosen,
        ranges,
        start=None if start is None else chosen.start(start),
        at=_places(chosen, ranges, at),
        levels=check_count("levels", (101 if smooth else 11) if levels is None else levels, 2, MAX_LEVELS),
        hold=None if hold is None else check_number("hold", hold, 1e-30, 1e30),
        map_levels=check_count("map_levels", map_levels, 2, MAX_ROWS),
        runs=check_count("runs", (1000 if smooth else 500) if runs is None else runs, 1, MAX_RUNS),
    )
    if not smooth:
        _check_ensemble(question)
    family, left_out = long_run(question) if smooth else (None, [])
    kind = "tipping" if family else "critical_rate" if smooth else "hysteresis"
    answer = partial(bifurcations, family) if family else critical_values if smooth else hysteresis
    with running(compute, kind, question.settings, chosen.to_toml()) as runner:
        data, notes = answer(question, runner)
    declared = _at_best_estimates(chosen.model, ranges) if smooth else chosen.model
    data = with_assumptions(data, declared, question.distributions(at_a_point=smooth))
    return make_result(
        kind,
        data,
        subject=chosen.name,
        settings=question.settings,
        scenario=chosen.to_toml(),
        notes=[*chosen.notes, *left_out, *notes],
    )


def _at_best_estimates(model: Model, varied: Mapping[str, Any]) -> Model:
    """For the report, which gives a value's source only if that value is the declared one."""
    model = copy(model)
    model.parameters = tuple(p if p.name in varied else replace(p, spread=None) for p in model.parameters)
    return model


def _ranges(chosen: Scenario, vary: Mapping[str, Any]) -> dict[str, tuple[float, float]]:
    if not isinstance(vary, Mapping):
        raise InputError(f"vary is {quote(vary)}. Give names with ranges, as in {{'c': (1, 3)}}.")
    if len(vary) > 2:
        raise InputError(f"--vary names {len(vary)} parameters. Give one, or two for a map.")
    ranges = {}
    for name, known in accept_parameters(chosen.model, vary, Origin("--vary")).items():
        if not isinstance(known, Uniform) or known.high - known.low < 1e-6 * abs(known.high):
            raise InputError(f"--vary, {name}: {known} is no range. Write it as {name}=LOW:HIGH, well apart.")
        if max(-known.low, known.high) > 1e50 or known.high - known.low < 1e-50:
            raise InputError(f"--vary, {name}: {known} is too extreme. Change the model's units.")
        if name in _starting_values(chosen):
            raise InputError(
                f"--vary, {name}: a starting value moves no tipping point. Vary a rate or a size."
            )
        ranges[name] = (known.low, known.high)
    return ranges


def _starting_values(chosen: Scenario) -> set[str]:
    if isinstance(chosen.model, SmoothModel):
        return set()  # one may set a conserved total, which the analysis finds out
    return {name for start in chosen.starts.values() for name in start if name.startswith("initial_")}


def _places(chosen: Scenario, ranges: Mapping[str, Any], at: Any) -> tuple[float, ...]:
    places = [] if at is None else [at] if isinstance(at, Real | str) else list(at)
    if not places:
        return ()
    if not ranges:
        raise InputError("--at is a value of the parameter that varies. Add --vary, or use --set instead.")
    check_count("The number of --at values", len(places), 1, MAX_PLACES)
    low, high = next(iter(ranges.values()))
    return tuple(dict.fromkeys(check_number("--at", place, low, high) for place in places))


def _check_ensemble(question: TippingRequest) -> None:
    chosen = question.scenario
    if not isinstance(chosen.model, Resumable):
        raise InputError(
            f"{chosen.name} has neither smooth equations nor runs that can stop and go on. "
            "Name a file of equations, california or a reef."
        )
    if len(question.ranges) != 1 or question.at:
        raise InputError(
            f"{chosen.name} has random events and so no equilibria: only the ramp applies. "
            "Give --vary once and no --at, as in --vary lobster_fishing=0:2.5."
        )
    if question.hold is not None:
        years = int(question.hold) if question.hold.is_integer() else question.hold
        check_count("hold, in years,", years, 2, MAX_HOLD_YEARS)
