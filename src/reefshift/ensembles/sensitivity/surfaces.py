"""Outputs mapped over two parameters, from an ensemble in which all the others vary too."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from reefshift.core.errors import InputError, quote
from reefshift.core.runner import Runner
from reefshift.ensembles.drivers import labelled as drivers
from reefshift.ensembles.methods.surface import GRID, smooth_surface
from reefshift.ensembles.sensitivity.plans import Part, SensitivityRequest
from reefshift.report.labelling import variable

_FEWEST_RUNS, _MOST_RUNS = 500, 50_000
_TAIL = 0.005  # an open-ended distribution is mapped without its outermost draws


def check_axes(question: SensitivityRequest, surface: Sequence[str]) -> list[str]:
    names = [name.strip() for name in (surface.split(",") if isinstance(surface, str) else surface)]
    if len(names) != 2 or names[0] == names[1]:
        raise InputError(f"--surface {quote(surface)}: name two different parameters, as in --surface a,b.")
    for name in names:
        if not question.distributions[question.chosen.model.parameter(name).name].varies:
            raise InputError(f"--surface: {name} does not vary. Give it a range with --set {name}=LOW:HIGH.")
    return names


def surfaces(question: SensitivityRequest, axes: Sequence[str], runner: Runner) -> Part:
    """Of the chosen output and of every event and time. A time is averaged over the runs that have one."""
    ensemble = question.ensemble(int(np.clip(question.chosen.runs(), _FEWEST_RUNS, _MOST_RUNS)))
    model, runs, drawn = ensemble.model, ensemble.run(runner, "Mapping"), ensemble.values()
    if runs.failed.any():
        return xr.Dataset(), [
            f"There are no surfaces: {runs.failed.sum():,} of {ensemble.runs:,} runs failed."
        ]
    data, scaled = xr.Dataset(), []
    for dim, name in zip(("surface_x", "surface_y"), axes, strict=True):
        known, parameter = ensemble.distributions[name], model.parameter(name)
        ends, inner = np.array([known.low, known.high]), known.quantile(np.array([_TAIL, 1 - _TAIL]))
        low, high = ends if np.ptp(ends) < 1.5 * np.ptp(inner) else inner
        data.coords[dim] = variable(dim, low + (high - low) * GRID, parameter.label, parameter.unit)
        scaled.append((drawn[name] - low) / (high - low))
    first, *others = drivers.outputs_of(model, question.output)
    mapped: list[np.ndarray] = []
    for output in (first, *(o for o in others if o.kind in ("event", "time"))):
        own = output.name in runs.outputs
        values = runs.outputs[output.name] if own else drivers.response(model, runs, output).values
        if any(np.array_equal(values, earlier, equal_nan=True) for earlier in mapped):
            continue
        mapped.append(values)
        surface = smooth_surface(scaled[0], scaled[1], values)
        if np.isfinite(surface).any() and np.nanmin(surface) < np.nanmax(surface):
            array = variable(("surface_x", "surface_y"), surface, output.label, output.unit)
            data[f"surface_of_{output.name}"] = array.assign_attrs(
                kind=output.kind, runs=int(np.isfinite(values).sum())
            )
    return data, [] if data.data_vars else ["There are no surfaces: the outputs hardly vary."]
