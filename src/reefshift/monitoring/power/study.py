"""How long must one watch, and how well must one count, to tell a survival threshold from a smooth response?"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from reefshift.compute.running import Compute, running
from reefshift.core.errors import InputError, check_count, check_number
from reefshift.core.progress import counted
from reefshift.core.runner import Arrays
from reefshift.core.streams import Streams, generator
from reefshift.ensembles.methods.ensemble import Ensemble, batches
from reefshift.monitoring.methods import detection
from reefshift.monitoring.methods.residual_slope import FEWEST_POINTS, SURVIVAL_SLOPE
from reefshift.monitoring.methods.surrogates import LEVEL
from reefshift.monitoring.models.krill import PREDATORS, RESPONSES, Krill
from reefshift.report.labelling import estimates, variable, with_assumptions
from reefshift.report.result import Result, make_result
from reefshift.scenarios.scenario import Scenario, ScenarioSource, load_scenario
from reefshift.scenarios.stored import stored_settings

_COMPARED = ("I", "III")
_BATCH = 25
_FINE_STEPS = 12  # a year, for the continuous trajectories of Fig. 5
_SHOWN_YEARS = 50


@stored_settings(error=("errors",))
def power(
    scenario: ScenarioSource = None,
    *,
    years: Sequence[int] | None = None,
    errors: Sequence[float] | None = None,
    error: float | Sequence[float] | None = None,
    prey_error: float = 0.1,
    parameters: Mapping[str, Any] | None = None,
    runs: int | None = None,
    seed: int | None = None,
    compute: Compute | None = None,
) -> Result:
    """Find how many years of surveys, at what error, it takes to see a survival threshold.

    This is the chance that the residual slope tells response III from I, in simulated surveys of the krill
    model. The cut-off is the slope that response I passes in only 5% of runs.

    Args:
        scenario: A krill scenario: a TOML file, an earlier results.nc or a built-in name. By default,
            "krill-monitoring".
        years: Lengths of monitoring to try, in years. By default 15, 20, 30, 50, 75 and 100, as far as the
            scenario runs.
        errors: Errors in the predator counts to try, as coefficients of variation. By default 0.02, 0.05, 0.1
            and 0.2.
        error: The same as `errors`, spelt as the flag is. Not set by default.
        prey_error: The error in the prey surveys, as a coefficient of variation. By default, 0.1.
        parameters: Parameters to set, by name, each to a value or a range in its own unit. By default, the
            scenario's. In Python, a dict of numbers, `(low, high)` pairs or distributions.
        runs: Simulated programmes for each response. By default, the scenario's, or else 400.
        seed: The same seed gives the same numbers. By default, the scenario's if there is one, or else 1.
        compute: A `Compute`, which says where the runs are made. By default, on all of this machine's cores.

    Returns:
        A `Result` with the power for each length and error.

    Examples:
        >>> reefshift.power(years=[20], errors=[0.1], runs=50).findings
    """
    if error is not None:
        if errors is not None:
            raise InputError("`error` and `errors` are the same option. Give one of them.")
        errors = np.atleast_1d(error).tolist()
    chosen = load_scenario("krill-monitoring" if scenario is None else scenario).adjusted(
        parameters, runs=runs, seed=seed
    )
    model = chosen.model
    if not isinstance(model, Krill):
        raise InputError(
            f"{chosen.name} is not a krill scenario. Start from `reefshift init --from krill-monitoring`."
        )
    if "response" in chosen.given:
        raise InputError(f"{chosen.name} sets the response, but `power` compares responses. Leave it out.")
    years = (
        years or [length for length in (15, 20, 30, 50, 75, 100) if length <= model.years] or [model.years]
    )
    lengths = tuple(
        sorted({check_count("years", length, FEWEST_POINTS + 1, model.years) for length in years})
    )
    levels = tuple(sorted({check_number("error", one, 0, 2) for one in errors or (0.02, 0.05, 0.1, 0.2)}))
    check_count("the number of lengths times errors", len(lengths) * len(levels), 1, 200)
    count = check_count("runs", chosen.runs(400), 40, 20_000)
    survey = _Survey(
        tuple(Ensemble(model, chosen.distributions(name), count, chosen.seed) for name in _COMPARED),
        lengths,
        levels,
        check_number("prey error", prey_error, 0.001, 2),
    )
    settings = {
        "years": lengths,
        "errors": levels,
        "prey_error": prey_error,
        "runs": count,
        "seed": chosen.seed,
    }
    with running(compute, "power", settings, chosen.to_toml()) as runner:
        done = [part["found"] for part in runner.map(survey, batches(count, _BATCH), "Surveying")]
        data = _rates(np.concatenate(done, axis=-1), survey, chosen.seed).merge(one_crash(chosen))
    distributions = {name: known for name, known in chosen.distributions().items() if name != "response"}
    data = with_assumptions(data, model, distributions)
    return make_result(
        "power", data, subject=chosen.name, settings=settings, scenario=chosen.to_toml(), notes=chosen.notes
    )


@dataclass(frozen=True)
class _Survey:
    ensembles: tuple[Ensemble, ...]
    lengths: tuple[int, ...]
    errors: tuple[float, ...]
    prey_error: float

    def __call__(self, batch: range) -> Arrays:
        """Slopes and p-values, shaped (2, years, response, predator, error, run).

        Both responses meet the same krill and the same luck in counting.
        """
        streams, longest = self.ensembles[0].streams(batch), self.lengths[-1]
        paths = [ensemble.run_batch(batch, series=True).series for ensemble in self.ensembles]
        prey = detection.surveyed(
            paths[0]["krill"][:longest], self.prey_error, streams.normal("krill survey", longest)
        )
        truth = np.array([[path[name][:longest] for name in PREDATORS] for path in paths])
        shocks = np.array([streams.normal(f"{name} survey", longest) for name in PREDATORS])
        counts = np.stack(
            [detection.surveyed(np.maximum(truth, 1e-100), error, shocks) for error in self.errors], 2
        )
        found = [
            detection.slopes_by_length(prey[:, run], counts[..., run].reshape(-1, longest).T, self.lengths)
            for run in range(len(batch))
        ]
        return {
            "found": np.stack(found, axis=-1).reshape(2, len(self.lengths), *counts.shape[:3], len(batch))
        }


def _rates(found: np.ndarray, survey: _Survey, seed: int) -> xr.Dataset:
    slopes, p_values = found.transpose(0, 2, 3, 4, 1, 5)
    cell, shape = ("predator", "error", "years"), slopes.shape[1:-1]
    critical, chance = np.empty(shape), np.empty((*shape, 3))
    for index in counted(list(np.ndindex(shape)), "Working out the power"):
        critical[index], chance[index] = detection.power(
            slopes[0][index], slopes[1][index], generator(seed, "runs")
        )
    both = ("compared", *cell)
    return xr.Dataset(
        {
            "power": estimates(cell, chance, "chance of telling response III from I"),
            "critical_slope": variable(cell, critical, "slope that 5% of runs under response I fall below"),
            "median_slope": variable(both, np.median(slopes, axis=-1), "median slope"),
            "rule_alarms": variable(
                both, (slopes <= SURVIVAL_SLOPE).mean(axis=-1), "runs with a slope of −0.2 or lower"
            ),
            "p_value_alarms": variable(
                both,
                ((p_values < LEVEL) & (slopes < 0)).mean(axis=-1),
                "runs with a negative slope and the paper's p < 0.05",
            ),
        },
        coords={
            "compared": list(_COMPARED),
            "predator": list(PREDATORS),
            "error": variable("error", survey.errors, "survey error", "coefficient of variation"),
            "years": variable("years", survey.lengths, "years of monitoring"),
        },
    )


def one_crash(scenario: Scenario) -> xr.Dataset:
    """The paper's experiment under each response: one crash and no noise, yearly (Fig. 3) and finely (Fig. 5)."""
    model = Krill(_SHOWN_YEARS)
    calm = {
        name: model.parameter(name).value
        for name in ("first_crash", "crash_interval", "krill_noise", "breeding_noise")
    }
    values = {
        name: np.full(len(RESPONSES), float(value)) for name, value in (scenario.nominal() | calm).items()
    }
    values["response"] = np.array(list(RESPONSES.values()))
    streams = Streams(scenario.seed, np.arange(len(RESPONSES)))
    yearly, fine = model.paths(values, streams), model.paths(values, streams, _FINE_STEPS)
    rates = [np.diff(np.log(np.maximum(fine[name], 1e-300)), axis=0) * _FINE_STEPS for name in PREDATORS]
    return xr.Dataset(
        {
            "krill": variable("year", yearly["krill"][:, 0], "krill", "share of capacity"),
            "numbers": variable(
                ("predator", "year", "response"),
                [yearly[p] for p in PREDATORS],
                "adults",
                "share of capacity",
            ),
            "fine_krill": variable("moment", fine["krill"][:-1, 0], "krill", "share of capacity"),
            "fine_rate": variable(
                ("predator", "moment", "response"), rates, "relative rate of change", "a year"
            ),
        },
        coords={
            "predator": list(PREDATORS),
            "response": list(RESPONSES),
            "year": np.arange(_SHOWN_YEARS + 1),
        },
    )
