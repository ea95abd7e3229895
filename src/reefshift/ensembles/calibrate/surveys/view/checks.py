"""The reasons to distrust a fit."""

import numpy as np
import xarray as xr

from reefshift.ensembles.calibrate.surveys.view.estimates import Estimate, estimates_of
from reefshift.fitting.view import skill
from reefshift.report.words import count, listing

_LARGE_ERROR = 1.0  # on the log scale


def warnings_of(data: xr.Dataset) -> list[str]:
    estimates = estimates_of(data)
    notes = [unconverged(data), *_misfits(data, estimates), *map(_pressed, estimates)]
    notes += [
        f"In tests on the earlier surveys, {failure}. Do not rest advice on its forecasts."
        for name, score in skill.scores_of(data).items()
        if (failure := score.failure(name))
    ]
    if (
        all(each.role == "error" for each in estimates)
        and not np.ptp(data["state_first"].values, axis=-1).any()
    ):
        notes.append(
            "No parameter or starting value has a range, so none was estimated. Write one as K = [5, 20]."
        )
    return [note for note in notes if note]


def unconverged(data: xr.Dataset) -> str:
    if data["converged"]:
        return ""
    if not data["confirmed"]:
        return (
            "The fit did not converge: only one of its many starts found the best values, so there may be better "
            "ones. Narrow the ranges, or see whether another --seed agrees."
        )
    return (
        f"The fit did not converge: its draws had not settled after {count(int(data['moves']), 'round')}. Allow more "
        "with --rounds, narrow the ranges, or give a value to a parameter that the surveys cannot tell from another."
    )


def _pressed(each: Estimate) -> str:
    if not each.pressed:
        return ""
    if each.may_be_zero:
        return (
            f"The surveys press {each.name} against the low end of its range, so it may well be 0. If it can be "
            "negative, widen the range and fit again."
        )
    end, beyond = (each.ends[0], "lower") if each.pressed == "low" else (each.ends[1], "higher")
    if not each.prior[0] - np.ptp(each.prior) / 10 < end < each.prior[-1] + np.ptp(each.prior) / 10:
        return (
            f"The surveys put {each.name} far {beyond} than its prior expects. Check the prior and the units."
        )
    return (
        f"The surveys press {each.name} against the {each.pressed} end of its range ({end:g}), so the range and not "
        f"the surveys sets that limit. If {beyond} values are possible, widen the range and fit again."
    )


def far_out(data: xr.Dataset, estimates: list[Estimate], size: float) -> list[str]:
    """The columns whose errors on the log or logit scale are over this size."""
    sizes = {each.name: each.points[1] for each in estimates if each.role == "error"}
    columns = zip(data["column"].values.tolist(), data["column_kind"].values, strict=True)
    return [name for name, kind in columns if kind != "signed" and sizes.get(f"error in {name}", 0) > size]


def _misfits(data: xr.Dataset, estimates: list[Estimate]) -> list[str]:
    """Misses that come in runs, and errors so large that the model explains little."""
    in_runs, notes = [], []
    if rough := far_out(data, estimates, _LARGE_ERROR):
        notes.append(
            f"Surveys of {listing(rough)} often differ from the fit by a factor of 3 or more. If they are not that "
            "rough, the model, its ranges or the units under [observed] are wrong."
        )
    for name, misses in zip(data["column"].values, data["residual"].values.T, strict=True):
        misses, sites = misses[known := np.isfinite(misses)], data["visit_site"].values[known]
        pairs = (misses[1:] * misses[:-1])[sites[1:] == sites[:-1]]
        if len(pairs) > 5 and pairs.mean() > max(0.3, 2 / len(pairs) ** 0.5) * np.mean(misses**2):
            in_runs.append(name)
    if in_runs:
        remedy = (
            "The equations may lack something." if data.attrs["noisy"] else "Add [noise] to allow for this."
        )
        notes.append(
            f"Surveys of {listing(in_runs)} lie on one side of the fit several times in a row, which survey error "
            f"does not explain. The intervals are then too narrow. {remedy}"
        )
    return notes
