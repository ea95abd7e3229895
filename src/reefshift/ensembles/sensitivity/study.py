"""Which parameters matter? Five measures of sensitivity, for any model or function."""

import math
from collections.abc import Container, Mapping, Sequence
from contextlib import suppress
from typing import Any

import xarray as xr

from reefshift.compute.running import Compute, running
from reefshift.core.errors import InputError, check_choice, check_number
from reefshift.ensembles.drivers.labelled import outputs_of, sample_notes
from reefshift.ensembles.methods.design import factors
from reefshift.ensembles.sensitivity.holling import compare_responses, responses_of
from reefshift.ensembles.sensitivity.plans import METHODS, SensitivityRequest, plan, usual_method
from reefshift.ensembles.sensitivity.surfaces import check_axes, surfaces
from reefshift.ensembles.studied import Subject, left_out, load_subject, notes_on, suited, written_out
from reefshift.report.labelling import variable, with_assumptions
from reefshift.report.result import Result, make_result
from reefshift.report.words import few
from reefshift.scenarios.scenario import Scenario
from reefshift.scenarios.stored import stored_settings

_SPREAD = 0.2


@stored_settings(method=("points", "curves", "runs"))
def sensitivity(
    scenario: Subject = None,
    *,
    method: str | None = None,
    output: str | None = None,
    start: str | None = None,
    surface: Sequence[str] | None = None,
    holling: bool = False,
    spread: float | None = None,
    points: int | None = None,
    curves: int | None = None,
    parameters: Mapping[str, Any] | None = None,
    runs: int | None = None,
    seed: int | None = None,
    compute: Compute | None = None,
) -> Result:
    """Rank the parameters that have a range by their effect on an output.

    In place of a scenario, a Python function may be given. It takes its ranges from `parameters`.

    Args:
        scenario: A TOML file, an earlier results.nc or a built-in name. By default, east Tasmania. In Python,
            also a dict with a TOML file's content.
        method: "fast" (extended FAST), "sobol", "morris", "forest" or "elasticity". By default FAST, or
            Morris for a slow model.
        output: The name of an output. By default "pc1", the first principal component of the final state.
        start: A named start, such as "kelp", "barren" or "any" for a reef. By default, the scenario's first.
        surface: Two parameters over which to map the output. By default, no map is made.
        holling: Also compare a reef's three functional responses.
        spread: Also vary the fixed parameters, by this share either way. By default they stay fixed, or vary
            by 0.2 if no parameter has a range.
        points: Points on each FAST curve; the thesis has 500. By default, as many as `runs` allows.
        curves: Replicate FAST curves, which give the intervals. By default, as many as `runs` allows.
        parameters: Parameters to set, by name, each to a value or a range in its own unit. By default, the
            scenario's. In Python, a dict of numbers, `(low, high)` pairs or distributions.
        runs: About how many runs to make in all. By default, from 1 (forest) to 12 (FAST) times the model's
            usual ensemble.
        seed: The same seed gives the same numbers. By default, the scenario's if there is one, or else 1.
        compute: A `Compute`, which says where the runs are made. By default, on all of this machine's cores.

    Returns:
        A `Result` with each parameter's indices and their intervals.

    Examples:
        >>> reefshift.sensitivity("examples/grazing.toml", method="morris", runs=100).summary["importance"]
    """
    if method is not None:
        check_choice("method", method, METHODS)
    chosen = load_subject(scenario, parameters or {}).adjusted(parameters, seed=seed)
    start, notes = chosen.start(start), list(chosen.notes)
    if spread is not None or (method != "elasticity" and not factors(chosen.distributions(start))):
        chosen, note = _spread_out(chosen, start, spread, () if callable(scenario) else parameters or ())
        notes.append(note)
    if output is not None:
        check_choice("output", output, (each.name for each in outputs_of(chosen.model)))
    question = SensitivityRequest(chosen, start, output)
    if method is None:
        method, why = ("fast", []) if points or curves else usual_method(question)
        notes += why
    answer = plan(method, question, runs, points, curves)
    notes += notes_on(
        chosen, question.distributions if method == "elasticity" else factors(question.distributions)
    )
    notes += sample_notes(question.distributions, method)
    axes = check_axes(question, surface) if surface else None
    variants = responses_of(question) if holling else None
    settings = {
        "method": method, "output": output, "start": start, "surface": axes, "holling": holling,
        "points": points, "curves": curves, "runs": runs, "seed": chosen.seed,
    }  # fmt: skip

    with running(suited(compute, chosen), "sensitivity", settings, chosen.to_toml()) as runner:
        parts = [answer(runner)]
        parts += [surfaces(question, axes, runner)] if axes else []
        parts += [compare_responses(variants, runner)] if variants else []
    data = xr.merge([part for part, _ in parts], compat="override", join="exact")
    data["importance"] = variable("driver", data["driver_index"][0, 0, :, 0], "the index that ranks drivers")
    notes += [note for _, found in parts for note in found]
    notes += left_out(chosen, start, "sensitivity")
    data = with_assumptions(data, chosen.model, question.distributions)
    return make_result(
        "sensitivity", data, subject=chosen.name, settings=settings, scenario=written_out(chosen), notes=notes
    )


def _spread_out(
    chosen: Scenario, start: str | None, spread: float | None, pinned: Container[str]
) -> tuple[Scenario, str]:
    """Give a range to each fixed parameter that is not zero, infinite or `pinned` by the user."""
    share = _SPREAD if spread is None else check_number("spread", spread, 1e-6, 1)
    ranged = factors(chosen.distributions(start))
    for name, known in chosen.distributions(start).items():
        if not known.varies and name not in pinned and known.low and math.isfinite(known.low):
            low, high = chosen.model.parameter(name).limits
            reach = share * abs(known.low)
            with suppress(InputError):  # the model will not have it vary, as with a switch
                chosen = chosen.adjusted({name: (max(known.low - reach, low), min(known.low + reach, high))})
    if not factors(chosen.distributions(start)):
        raise InputError(f"{chosen.name}: no parameter varies. Give some a range, as in --set name=0:2.")
    labels = {name: chosen.model.parameter(name).label for name in factors(chosen.distributions(start))}
    named = (name if own == name else f"{own} ({name})" for name, own in labels.items() if name not in ranged)
    varied = few(named, 10) or "nothing"
    return chosen, (
        f"For want of a range, ±{share * 100:g}% was tried for {varied}. The ranking depends on the ranges: give "
        "your own in the file, or with --set name=low:high."
    )
