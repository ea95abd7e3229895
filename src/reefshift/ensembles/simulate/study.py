"""What does this model do? An ensemble from one start."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from reefshift.compute.running import Compute, running
from reefshift.core.errors import InputError
from reefshift.core.model import Runs
from reefshift.ensembles.methods.ensemble import Ensemble
from reefshift.ensembles.studied import left_out
from reefshift.report.labelling import (
    QUANTILES,
    estimates,
    failure_note,
    negative_notes,
    variable,
    with_assumptions,
)
from reefshift.report.result import Result, make_result
from reefshift.scenarios.scenario import ScenarioSource, load_scenario
from reefshift.scenarios.stored import stored_settings
from reefshift.stats import intervals
from reefshift.stats.summaries import Moments

_RUNS_KEPT = 102_400  # beyond these, runs enter the summaries only, so that memory does not grow
_VALUES_KEPT = 4_000_000  # of each output through time


@stored_settings()
def simulate(
    scenario: ScenarioSource = None,
    *,
    start: str | None = None,
    trajectories: bool = False,
    parameters: Mapping[str, Any] | None = None,
    runs: int | None = None,
    seed: int | None = None,
    compute: Compute | None = None,
) -> Result:
    """Run an ensemble of a scenario or model from a named start.

    Args:
        scenario: A TOML file, an earlier results.nc or a built-in name. By default, east Tasmania. In Python,
            also a dict with a TOML file's content.
        start: A named start, such as "kelp", "barren" or "any" for a reef. By default, the scenario's first.
        trajectories: Also keep each run's path through time (monthly for a reef).
        parameters: Parameters to set, by name, each to a value or a range in its own unit. By default, the
            scenario's. In Python, a dict of numbers, `(low, high)` pairs or distributions.
        runs: Runs in the ensemble. By default, the scenario's, or else the model's usual number: 8,000 for a
            reef.
        seed: The same seed gives the same numbers. By default, the scenario's if there is one, or else 1.
        compute: A `Compute`, which says where the runs are made. By default, on all of this machine's cores.

    Returns:
        A `Result` with each output's mean and interval, and each run's parameters and outputs.

    Examples:
        >>> reefshift.simulate(start="barren", parameters={"urchin_cull": (0.5, 2)}, runs=50).summary["kelp_share"]
    """
    chosen = load_scenario(scenario).adjusted(parameters, runs=runs, seed=seed)
    model, start = chosen.model, chosen.start(start)
    ensemble = Ensemble(model, chosen.distributions(start), chosen.runs(), chosen.seed)
    settings = {"start": start, "trajectories": trajectories, "runs": ensemble.runs, "seed": chosen.seed}

    cautions = model.cautions(ensemble.distributions)
    moments = {output.name: Moments() for output in model.outputs}
    kept: list[Runs] = []
    paths: list[Runs] = []
    remarks: Counter[str] = Counter()
    failed = done = 0
    with running(compute, "simulate", settings, chosen.to_toml()) as runner:
        for batch in ensemble.stream(runner, "Simulating", series=trajectories):
            for name, summary in moments.items():
                summary.add(batch.outputs[name])
            remarks.update({key: int(where.sum()) for key, where in batch.remarks.items()})
            if done < _RUNS_KEPT:
                kept.append(Runs(batch.outputs, batch.failed))
            if trajectories and batch.times is None:
                raise InputError(f"{model.title} has no path through time. Leave out --trajectories.")
            if batch.times is not None and (not paths or done * len(batch.times) < _VALUES_KEPT):
                paths.append(batch)
            failed, done = failed + int(batch.failed.sum()), done + len(batch.failed)
    if failed == done:
        raise InputError(
            f"{chosen.name}: all {done:,} runs blew up or were too fast for the time steps. "
            "Look for a rate or size that is too large."
        )

    data = xr.merge([_summaries(ensemble, moments, failed), _each_run(ensemble, kept)])
    notes = [*chosen.notes, *cautions, *failure_note(failed, done)]
    data, warnings = _with_remarks(data, +remarks, done - failed)
    notes += warnings
    notes += left_out(chosen, start, "simulate")
    if data.sizes["run"] < done:
        notes.append(
            f"Means and shares use all {done:,} runs; only the first {data.sizes['run']:,} are kept."
        )
    if trajectories:
        data = data.merge(_paths(ensemble, paths))
        if data.sizes["path"] < done:
            notes.append(f"Trajectories are kept for the first {data.sizes['path']:,} runs.")
    data = with_assumptions(data, model, ensemble.distributions)
    return make_result(
        "simulate", data, subject=chosen.name, settings=settings, scenario=chosen.to_toml(), notes=notes
    )


def _with_remarks(data: xr.Dataset, remarks: Mapping[str, int], runs: int) -> tuple[xr.Dataset, list[str]]:
    """Stocks that ran out and bounds that were met are findings. A negative abundance is a warning."""
    if not remarks:
        return data, []
    counts = variable("remark", list(remarks.values()), "runs in which it happened")
    return data.assign(remark_runs=counts.assign_coords(remark=list(remarks))), negative_notes(remarks, runs)


def _summaries(ensemble: Ensemble, moments: Mapping[str, Moments], failed: int) -> xr.Dataset:
    outputs = ensemble.model.outputs
    means = [
        intervals.wilson(moments[o.name].total, moments[o.name].count)
        if o.kind == "event"
        else moments[o.name].estimate()
        for o in outputs
    ]
    return xr.Dataset(
        {
            "output_mean": estimates(["output"], means, "mean over runs"),
            "output_runs": variable("output", [moments[o.name].count for o in outputs], "runs with a value"),
            "failed_runs": variable((), failed, "runs that blew up"),
        },
        coords={
            "output": [o.name for o in outputs],
            "output_kind": ("output", [o.kind for o in outputs]),
        },
    )


def _each_run(ensemble: Ensemble, kept: list[Runs]) -> xr.Dataset:
    failed = np.concatenate([batch.failed for batch in kept])
    data = xr.Dataset({"failed": variable("run", failed.astype(np.int8), "the run blew up")})
    for output in ensemble.model.outputs:
        values = np.concatenate([batch.outputs[output.name] for batch in kept])
        data[f"final_{output.name}"] = variable("run", values, output.label, output.unit)
    drawn = ensemble.values(range(len(failed)))
    for parameter in ensemble.model.parameters:
        if ensemble.distributions[parameter.name].varies:
            data[f"parameter_{parameter.name}"] = variable(
                "run", drawn[parameter.name], parameter.label, parameter.unit
            )
    return data.assign_coords(run=np.arange(len(failed)))


def _paths(ensemble: Ensemble, paths: list[Runs]) -> xr.Dataset:
    model, times = ensemble.model, paths[0].times
    assert times is not None
    sound = ~np.concatenate([batch.failed for batch in paths])
    data = xr.Dataset(
        coords={
            "time": variable("time", times, "time", model.time_unit),
            "path": np.arange(len(sound)),
            "quantile": list(QUANTILES),
        }
    )
    for name in paths[0].series:
        output = model.output(name)
        series = np.concatenate([batch.series[name] for batch in paths], axis=1)
        spread = np.quantile(series[:, sound] if sound.any() else series, QUANTILES, axis=1)
        data[f"path_{name}"] = variable(
            ("path", "time"), series.T.astype(np.float32), output.label, output.unit
        )
        data[f"spread_{name}"] = variable(("quantile", "time"), spread, output.label, output.unit)
    return data
