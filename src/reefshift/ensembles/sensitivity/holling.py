"""Does the form of predation matter? Holling's three types compared (Marzloff 2012, Fig. 3.4)."""

from dataclasses import replace

import numpy as np
import xarray as xr

from reefshift.core.errors import InputError
from reefshift.core.runner import Runner
from reefshift.ensembles.methods.ensemble import Ensemble
from reefshift.ensembles.sensitivity.plans import Part, SensitivityRequest
from reefshift.report.labelling import estimates, variable
from reefshift.stats import intervals
from reefshift.stats.components import manova, principal_components

_FEWEST_RUNS, _MOST_RUNS = 100, 100_000
_POINTS_KEPT = 2000


def responses_of(question: SensitivityRequest) -> dict[str, Ensemble]:
    """The same draws under each type. The scenario's own type keeps its rates; the others take Table 3.1's."""
    responses = question.chosen.model.other_responses()
    if not responses:
        raise InputError(
            f"{question.chosen.origin.name} is not a reef scenario, which `sensitivity --holling` needs. "
            "Write one with `reefshift init`, or study this model with `simulate`."
        )
    own = question.ensemble(int(np.clip(question.chosen.runs(), _FEWEST_RUNS, _MOST_RUNS)))
    return {
        kind: replace(own, model=model, distributions={**own.distributions, **rates})
        for kind, (model, rates) in responses.items()
    }


def compare_responses(ensembles: dict[str, Ensemble], runner: Runner) -> Part:
    found = [ensemble.run(runner, f"Holling type {kind}") for kind, ensemble in ensembles.items()]
    if any(runs.failed.any() for runs in found):
        return xr.Dataset(), ["The functional responses are not compared, because some runs failed."]
    states = [output.name for output in ensembles["I"].model.outputs if output.kind == "state"]
    pooled = np.array([np.concatenate([runs.outputs[name] for runs in found]) for name in states])
    components = principal_components(pooled)
    if components.explained[1] < 1e-9:
        return xr.Dataset(), ["The functional responses are not compared, because the runs hardly differ."]
    scores = components.scores[:2]
    test = manova(scores, np.repeat(np.arange(len(found)), len(found[0].failed)))
    by_type = scores.reshape(2, len(found), -1).transpose(1, 0, 2)
    risks = [intervals.share(runs.outputs["barren"]) for runs in found]
    dims = ("holling_type", "component")
    return xr.Dataset(
        {
            "holling_score": variable((*dims, "holling_run"), by_type[..., :_POINTS_KEPT], "score"),
            "holling_mean_score": variable(dims, by_type.mean(axis=-1), "mean score"),
            "holling_explained": variable("component", components.explained[:2], "share of the variance"),
            "holling_barren": estimates(["holling_type"], risks, "share of runs that end as a barren"),
            "holling_pillai": variable((), test.pillai, "Pillai's trace"),
            "holling_f": variable((), test.f_value, "F statistic"),
            "holling_p": variable((), test.p_value, "p-value"),
        },
        coords={"holling_type": list(ensembles), "component": [1, 2]},
    ), []
