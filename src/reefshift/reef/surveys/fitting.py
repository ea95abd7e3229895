"""Fitting any model of a reef to a table of surveys."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Protocol

import numpy as np
import pandas as pd
import xarray as xr

from reefshift.core.arrays import Floats
from reefshift.core.distributions import Sampled
from reefshift.core.errors import InputError
from reefshift.core.model import Model
from reefshift.core.runner import Runner
from reefshift.core.streams import generator
from reefshift.files.results import read_result
from reefshift.fitting.diagnostics import labelled_checks, warnings_of
from reefshift.fitting.effects import labelled_effects
from reefshift.fitting.labelled import labelled_skill, labelled_unknowns
from reefshift.fitting.methods.hindcast import ForecastTest, hindcast
from reefshift.fitting.methods.likelihood import Likelihood
from reefshift.fitting.methods.mode import Mode, find_mode, find_mode_widely, refined
from reefshift.fitting.methods.posterior import Posterior
from reefshift.fitting.methods.visits import Site
from reefshift.fitting.sites import FittedSites
from reefshift.fitting.view.estimates import shared_estimates
from reefshift.fitting.view.skill import scores_of
from reefshift.reef.conditioning.priors import SurveyUnits
from reefshift.reef.conditioning.process import ReefProcess
from reefshift.reef.surveys import labelled
from reefshift.reef.surveys.keys import SurveysTable, read_history
from reefshift.reef.surveys.sites import Surveyed, surveyed_sites
from reefshift.reef.surveys.stored import FORMAT, about
from reefshift.reef.surveys.table import Transects, read_transects
from reefshift.report.labelling import variable
from reefshift.scenarios.scenario import Scenario
from reefshift.tables.table import TableSource

_RUNS_A_SET, _FEWEST_SETS, _MOST_SETS = 125, 8, 64
_SPARE = 16  # sets for each, for a site whose last visit was a surprise
_DRAWS = 4000  # of the shared unknowns alone, which cost nothing to draw
_ROUNDS, _ENOUGH, _MANY_SITES = 12, 1.0, 50
_CLIFF = ("half_loss", "kelp_smoothness")  # a collapse is likely only in a narrow range of the two together
_FEW_VISITS = 250  # past which one collapse counts for less, and the scan for that range is slow
# A hindcast's refits are many, and each starts from the last.
_REFIT_AFTER, _REFIT_ROUNDS = 1.25, 10
_THOROUGH = 4000  # runs, from which forecasts and sites get ensembles of twice the size
_UNSETTLED = "The search for the rates that the sites share had not settled, so their intervals are rough."
_REMEDIES = "If they are not that rough, check their units.", "Declare any removal or storm in the history."


class Fittable(Protocol):
    """What the fit asks of a model of a reef."""

    @property
    def any_species(self) -> bool: ...

    def urchin_weight(self, scenario: Scenario) -> float:
        """Of a usual urchin, in g."""

    def prepared(self, scenario: Scenario, table: Transects) -> Scenario:
        """With the sites, the calendar and the units of these surveys."""

    def process(self, scenario: Scenario, units: SurveyUnits, sites: Sequence[Site]) -> ReefProcess: ...

    def described(self, scenario: Scenario, sites: Sequence[Site]) -> dict[str, Any]:
        """What the fit's report must know of the model."""

    def stocks(self, scenario: Scenario, fitted: FittedSites) -> xr.Dataset:
        """Whatever its members export under `stock.`."""

    def fitted(self, model: Any, fit: xr.Dataset) -> Model:
        """The model with a start for each site."""


@dataclass(frozen=True)
class Fitting:
    """All that is read and checked before any run."""

    scenario: Scenario
    kind: Fittable
    table: Transects
    surveyed: Surveyed
    units: SurveyUnits
    notes: list[str]
    earlier: xr.Dataset | None = None
    """The result that these surveys were added to."""

    @classmethod
    def of(
        cls, scenario: Scenario, kind: Fittable, data: TableSource, keys: SurveysTable,
        earlier: xr.Dataset | None = None,
    ) -> "Fitting":  # fmt: skip
        weight = kind.urchin_weight(scenario)
        units = SurveyUnits(keys.urchin_unit != "count", weight, keys.kelp_unit == "count")
        table = read_transects(data, keys, None if kind.any_species else weight)
        if earlier is not None:
            _check_same_units(about(earlier)["columns"], keys)
            table, earlier = table.after(earlier), read_result(earlier.encoding["source"])
        scenario = kind.prepared(scenario, table)
        known = scenario.distributions("kelp")
        pasts, notes = read_history(
            table.columns, scenario.model, known, table.names, table.today, scenario.origin
        )
        surveyed = surveyed_sites(table, pasts, units)
        kind.process(scenario, units, surveyed.sites)
        return cls(scenario, kind, table, surveyed, units, [*table.notes, *notes, *surveyed.notes], earlier)

    @property
    def fingerprint(self) -> str:
        """Tells one job's checkpoint from another's."""
        rows = pd.util.hash_pandas_object(self.table.rows, index=False).to_numpy().tobytes()
        return hashlib.sha256(rows + self.table.columns.model_dump_json().encode()).hexdigest()

    def process_for(self, sites: Sequence[Site]) -> ReefProcess:
        process = self.kind.process(self.scenario, self.units, sites)
        return replace(process, members=2 * process.members) if self.scenario.runs() >= _THOROUGH else process

    def _for_search(self, sites: Sequence[Site], runner: Runner, label: str) -> Likelihood:
        """The search runs the filter hundreds of times, and so with ensembles of the smaller size."""
        return Likelihood(self.kind.process(self.scenario, self.units, sites), sites, runner, label)

    def _refit(self, earlier: Likelihood, start: Floats) -> Mode:
        likelihood = self._for_search(earlier.sites, earlier.runner, earlier.label)
        enough = self.process_for(earlier.sites).refit_gain * _size(earlier.sites)
        return find_mode(likelihood, start, rounds=_REFIT_ROUNDS, enough=enough)

    def run(self, runner: Runner) -> xr.Dataset:
        sites, seed = self.surveyed.sites, self.scenario.seed
        process = self.process_for(sites)
        observables = {each.name: each for each in process.observables}
        tests = [ForecastTest({name: name for name in ("urchins", "kelp") if name in observables})]
        if "kelp" in observables:
            tests.append(ForecastTest({"kelp_given_urchins": "kelp"}, given=("urchins",)))
        forecasts, start = hindcast(self.process_for, sites, tests, seed, runner, self._refit, _REFIT_AFTER)
        skill = labelled_skill(forecasts, {name: observables[name.split("_")[0]] for name in forecasts}, seed)
        likelihood = self._for_search(sites, runner, "Fitting the surveys")
        enough = _ENOUGH * _size(sites)
        scanned = _CLIFF if sum(len(site.times) for site in sites) <= _FEW_VISITS else ()
        mode = find_mode_widely(likelihood, start, rounds=_ROUNDS, enough=enough, scanned=scanned)
        mode = refined(likelihood, mode)
        sets = int(np.clip(self.scenario.runs() // _RUNS_A_SET // 2 * 2, _FEWEST_SETS, _MOST_SETS))
        spare = mode.draws(_SPARE * sets, generator(0, "spare unknowns"))
        drawn = mode.draws(sets, generator(seed, "shared unknowns"))
        posterior = Posterior(process, drawn, self.table.today, seed, spare)
        found = list(runner.map(posterior.of, sites, "Fitting each site"))
        fitted = FittedSites(posterior, sites, self.surveyed.years, found)
        scores = mode.draws(_DRAWS, generator(seed, "many shared unknowns"))
        response = labelled.response(process, scores, sites)
        half_loss = float(response["response_half_loss"][1])
        checks = fitted.checks([labelled.unexplained_loss(site, process, half_loss) for site in sites])
        evaluated, unevaluated = labelled_effects(posterior, sites, labelled.work_in, runner)
        parts = [
            fitted.labelled(),
            fitted.unknowns(labelled.described(self.scenario.model, process)),
            labelled_checks(checks),
            labelled.sites(self.table, self.surveyed),
            labelled.urchin_hindcast(skill),
            labelled_unknowns(process.unknowns, scores),
            self.kind.stocks(self.scenario, fitted),
            self.table.labelled(),
            response,
            skill,
            evaluated,
        ]
        data = xr.merge(parts, compat="equals", join="exact").drop_attrs(deep=False)
        judged = "kelp" if "kelp" in observables else "urchins"
        misfits = warnings_of(checks, shared_estimates(data), *_REMEDIES)
        given, estimated = self.scenario.given, data["unknown"].values.tolist()
        described = {
            "format": FORMAT,
            "today": self.table.today,
            "columns": self.table.columns.model_dump(exclude={"history", "reserves", "options"}),
            "offset": observables["urchins"].offset,
            "observables": {name: asdict(each) for name, each in observables.items()},
            "failing": scores_of(skill)[judged].failure(judged),
            "priors": {
                name: given[name].as_written()
                for name in estimated
                if name in given and not isinstance(given[name], Sampled)
            },
            "converged": bool(mode.converged),
            "notes": [*self.notes, *unevaluated, *([] if mode.converged else [_UNSETTLED]), *misfits],
            "steps": self.table.steps,
            **self.kind.described(self.scenario, sites),
        }
        return data.assign(
            fit_about=variable((), json.dumps(described), "how the surveys were read and fitted")
        )


def _size(sites: Sequence[Site]) -> float:
    """A step's gain in log likelihood grows with the sites, and so does the gain that ends a search."""
    return max(len(sites) / _MANY_SITES, 1)


def _check_same_units(then: dict[str, Any], now: SurveysTable) -> None:
    for key in ("urchin_unit", "kelp_unit"):
        if (then[key] == "count") != (getattr(now, key) == "count"):
            raise InputError(
                f"The fit's {key} is {then[key]}, and these surveys' is {getattr(now, key)}, so they cannot be added. "
                "Convert them, or fit them apart with --surveys."
            )
