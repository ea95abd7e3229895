"""Which parameter values, and which state today, do these surveys support?"""

import os
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from reefshift.compute.running import Compute, running
from reefshift.core.distributions import Sampled
from reefshift.core.errors import InputError, check_choice, check_count
from reefshift.core.model import Distributions
from reefshift.ensembles.calibrate.surveys import labelled, sampling
from reefshift.ensembles.calibrate.surveys.keys import SeriesTable, WithSurveys
from reefshift.ensembles.calibrate.surveys.seam import FitSetup, Fittable
from reefshift.ensembles.calibrate.surveys.table import SurveySeries, read_series
from reefshift.ensembles.calibrate.surveys.view import unconverged
from reefshift.files.results import read_result
from reefshift.fitting.diagnostics import labelled_checks, warnings_of
from reefshift.fitting.labelled import labelled_skill
from reefshift.fitting.methods.filtering import ensemble_size
from reefshift.fitting.methods.process import Process
from reefshift.fitting.methods.visits import Site
from reefshift.fitting.view.estimates import estimates_of
from reefshift.fitting.view.skill import scores_of
from reefshift.report.labelling import with_assumptions
from reefshift.report.result import Result, make_result
from reefshift.report.words import percent
from reefshift.scenarios.samples import MAX_SETS
from reefshift.scenarios.scenario import Scenario, load_scenario
from reefshift.scenarios.toml import Origin, validate
from reefshift.tables.options import TableOptions, found_in
from reefshift.tables.table import TableSource

KIND = "survey_fit"
MAX_UNKNOWNS, MAX_MOVES = 60, 10_000
_FEWEST_DRAWS = 128
_IF_ROUGH = "If they are not that rough, the model, its ranges or the units under [observed] are wrong."


def prior_scenario(
    chosen: Scenario, free: Mapping[str, Any], parameters: Mapping[str, Any], seed: int | None
) -> Scenario:
    """With the caller's values and ranges."""
    for name in free.keys() & parameters.keys():
        raise InputError(f"--set and --free both give {name}. Keep one.")
    chosen, given = _unfitted(chosen), {**parameters, **free}
    keys = chosen.document.surveys if isinstance(chosen.document, WithSurveys) else None
    for name in given.keys() & (keys.drivers if keys else ()):
        raise InputError(f"{name} follows a column of the surveys, so the fit cannot also set it. Keep one.")
    return chosen.adjusted(given, seed=seed)


def _unfitted(chosen: Scenario) -> Scenario:
    """A fit's result stands for the model before the fit, since its surveys must not count twice."""
    if not getattr(chosen.document, "fitted", None):
        return chosen
    name = chosen.origin.name
    if not (before := Path(name).suffix == ".nc" and read_result(name).attrs.get("unfitted")):
        raise InputError(
            f"{name} is already fitted to surveys, which a second fit would count twice. Name the model as it was "
            "before, or the results.nc of its fit."
        )
    return replace(load_scenario(tomllib.loads(before)), origin=replace(chosen.origin, text=before))


@dataclass(frozen=True)
class SeriesProblem:
    chosen: Scenario
    """Its `[surveys]` table says how they were read."""
    model: Fittable
    known: Distributions
    drivers: list[str]
    series: SurveySeries

    @classmethod
    def of(
        cls, chosen: Scenario, data: "TableSource | None", given: Mapping[str, Any], options: TableOptions,
        start: str | None = None,
    ) -> "SeriesProblem":  # fmt: skip
        """`given` has the keys of `[surveys]` that the caller gave, and `options` the reader's."""
        model, document, name = chosen.model, chosen.document, chosen.origin.name
        if not isinstance(model, Fittable) or not isinstance(document, WithSurveys):
            raise InputError(
                f"{name} is not a file of equations, which `calibrate --surveys` needs. To fit a reef to its surveys, "
                "run `assess --surveys`."
            )
        if not document.observed:
            raise InputError(
                f"{name} observes nothing, so it cannot be fitted. Add a table [observed], with a line such as "
                f'biomass = "{model.outputs[0].name}" for each column of the surveys and what it measures.'
            )
        known = chosen.distributions(start)
        for sampled in (each for each, value in known.items() if isinstance(value, Sampled)):
            raise InputError(
                f"{name}: {sampled} comes from [samples], which cannot be a fit's prior. Give it a range."
            )
        written = document.surveys.model_dump(exclude_none=True) if document.surveys else {}
        keys = validate(SeriesTable, written | dict(given), Origin("The surveys' options"))
        if data is None and not keys.file:
            raise InputError(
                f"{name} names no table of surveys. Give it with --surveys FILE, or give --pattern."
            )
        options = _options(chosen, keys, options)
        data = chosen.origin.folder / str(keys.file) if data is None else data
        series = read_series(data, document.observed, keys, options, model)
        file = Path(data).name if isinstance(data, str | os.PathLike) else None
        chosen = chosen.with_keys(surveys=keys.model_copy(update={"file": file, "options": options.stored()}))
        return cls(chosen, model, known, list(keys.drivers), series)

    def process_for(self, sites: Sequence[Site]) -> Process:
        """`sites` may be the earlier surveys alone."""
        columns = self.series.columns
        setup = FitSetup(
            self.known, [each.observable for each in columns], [each.error(sites) for each in columns],
            {each.observable.name: each.divisor for each in columns}, self.drivers,
            [site.name for site in self.series.sites], self.series.began,
        )  # fmt: skip
        return self.model.process(setup)


def fit_to_surveys(
    problem: SeriesProblem, sets: int | None, rounds: int | None, compute: Compute | None
) -> Result:
    chosen, series = problem.chosen, problem.series
    process, name = problem.process_for(series.sites), chosen.origin.name
    if len(process.unknowns) > MAX_UNKNOWNS:
        raise InputError(
            f"{name} has {len(process.unknowns)} unknowns, with the surveys' errors, and a fit takes {MAX_UNKNOWNS}. "
            "Give the best known parameters a value in place of a range."
        )
    usual = max(sampling.usual_draws(process, series.sites), 32 * len(process.unknowns))
    draws = check_count("sets", usual if sets is None else sets, _FEWEST_DRAWS, MAX_SETS)
    moves = check_count("rounds", sampling.MOVES if rounds is None else rounds, 1, MAX_MOVES)
    settings = {"draws": draws, "most_moves": moves, "members": ensemble_size(process), "seed": chosen.seed}
    with running(compute, KIND, settings, chosen.to_toml()) as runner:
        fit = sampling.fit_series(
            process, series.sites, series.today, draws=draws, moves=moves, seed=chosen.seed, runner=runner
        )
        forecasts = sampling.forecasts(problem.process_for, series.sites, chosen.seed, runner)
    if not np.isfinite([course["today"] for course in fit.courses]).all(axis=(0, 1)).any():
        raise InputError(
            f"{name}: every fitted run blew up before the last survey. Look for a rate that is too large."
        )

    starts = [chosen.model.parameter(each) for each in problem.model.starting_values]
    parts = [
        labelled.parameters_of(process.unknowns, fit, series, set(problem.known)),
        labelled.courses_of(fit, series, starts),
        labelled_skill(forecasts, {each.name: each for each in process.observables}, chosen.seed),
    ]
    data = xr.merge(parts, compat="equals", join="exact").drop_attrs(deep=False)
    data = with_assumptions(
        data, chosen.model, {k: v for k, v in problem.known.items() if k not in problem.drivers}
    )
    data.attrs |= {
        "unfitted": chosen.to_toml(), "surveys": series.name, "today": series.today_in_words,
        "table_steps": " ".join(series.steps), "noisy": int(process.noises > 0),
    }  # fmt: skip
    estimates = estimates_of(data)
    checks = labelled.checks_of(fit, series, {each.name: each.points[1] for each in estimates})
    data = data.assign(labelled_checks(checks))
    in_runs = "The equations may lack something." if process.noises else "Add [noise] to allow for this."
    notes = [*unconverged(data), *warnings_of(checks, estimates, _IF_ROUGH, in_runs)]
    notes += [
        f"In tests on the earlier surveys, {failure}. Do not rest advice on its forecasts."
        for column, score in scores_of(data).items()
        if (failure := score.failure(column))
    ]
    if (data["unknown_role"] == "error").all() and not np.ptp(data["state_first"].values, axis=-1).any():
        notes.append(
            "No parameter or starting value has a range, so none was estimated. Write one as K = [5, 20]."
        )
    notes += [*chosen.notes, *series.warnings]
    if any(entry.by_chance for entry in problem.model.schedule):
        notes.append(
            "The fit leaves out whatever comes by chance, since it cannot know when that came. List the times of "
            "past shocks, or add [noise] to stand for them."
        )
    if fit.blown_up > 0.5:
        notes.append(
            f"With {percent(fit.blown_up)} of the values in the ranges given, the runs blew up or came nowhere near "
            "the surveys. The fit takes those values to be impossible."
        )
    scenario = labelled.fitted_scenario(chosen, data, fit, series, starts)
    return make_result(KIND, data, subject=chosen.name, settings=settings, scenario=scenario, notes=notes)


def _options(chosen: Scenario, keys: SeriesTable, given: TableOptions) -> TableOptions:
    with chosen.origin.at("surveys", "options"):
        for key in keys.options:
            check_choice("option", key, vars(given))
        written = found_in(chosen.origin.folder, keys.options)
        return TableOptions(
            **written | {key: value for key, value in vars(given).items() if value is not None}
        )
