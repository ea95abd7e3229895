"""When does a grazing front form at a site, how fast does it eat, and what harvest holds it?"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import xarray as xr

from reefshift.compute.running import Compute, running
from reefshift.core.errors import InputError, check_count, check_number
from reefshift.ensembles.methods.ensemble import Ensemble
from reefshift.grazing_front.front import course, drivers, harvest
from reefshift.grazing_front.model.model import Front
from reefshift.grazing_front.model.setup import YEAR
from reefshift.grazing_front.scenario import MAX_DAYS, SiteDocument
from reefshift.report.labelling import with_assumptions
from reefshift.report.result import Result, make_result
from reefshift.scenarios.scenario import Scenario, ScenarioSource, load_scenario
from reefshift.scenarios.stored import stored_settings

_FEW_RUNS = 100


@stored_settings(brief=("harvest_risk",), harvest_risk=("brief",))
def front(
    site: ScenarioSource,
    *,
    days: int | None = None,
    brief: bool = False,
    hold_years: int = 10,
    hold_within: float = 1.0,
    harvest_risk: bool = False,
    parameters: Mapping[str, Any] | None = None,
    runs: int | None = None,
    seed: int | None = None,
    compute: Compute | None = None,
) -> Result:
    """Find when a grazing front forms after a die-off, how fast it eats, and what harvest holds it.

    Args:
        site: A TOML file, an earlier results.nc, "chebucto-head" or "splitnose-point".
        days: Days to run. By default, the site's.
        brief: Give only the front and its uncertainty, without its drivers or the least harvest.
        hold_years: The years for which the least harvest must hold the kelp's edge. By default, 10.
        hold_within: The metres of kelp bed that may be lost in that time. By default, 1.
        harvest_risk: Also try each harvest on every uncertain run, which takes far longer.
        parameters: Parameters to set, by name, each to a value or a range in its own unit. By default, the
            scenario's. In Python, a dict of numbers, `(low, high)` pairs or distributions.
        runs: Runs over the uncertain parameters. By default, the site's, or else 200.
        seed: The same seed gives the same numbers. By default, the scenario's if there is one, or else 1.
        compute: A `Compute`, which says where the runs are made. By default, on all of this machine's cores.

    Returns:
        A `Result` with the days to a front, and the front's advance (m) and density by day.

    Examples:
        >>> reefshift.front("chebucto-head", days=200, brief=True, runs=4).summary["days_to_front"]
    """
    chosen, model, document = load_site(site, days)
    chosen = chosen.adjusted(parameters, runs=runs, seed=seed)
    goal = harvest.Goal(
        check_count("hold_years", hold_years, 1, MAX_DAYS // YEAR),
        check_number("hold_within", hold_within, 0),
    )
    if brief and harvest_risk:
        raise InputError("--brief leaves the harvest out, and --harvest-risk asks for more of it. Keep one.")
    best, ensemble = chosen.nominal(), Ensemble(model, chosen.distributions(), chosen.runs(), chosen.seed)
    if not brief:
        _check_goal(model, best, goal)
    settings = {
        "days": model.days,
        "brief": brief,
        "hold_years": goal.years,
        "hold_within": goal.within,
        "harvest_risk": harvest_risk,
        "runs": ensemble.runs,
        "seed": chosen.seed,
    }

    parts = [course.best_run(model, best), course.observations(document)]
    with running(compute, "front", settings, chosen.to_toml()) as runner:
        parts.append(course.bands(ensemble, parts[0], runner))
        if not brief:
            parts.append(drivers.times_to_front(model, best, runner))
            parts.append(drivers.elasticities(model, best, runner))
            parts.append(harvest.options(model, best, goal, runner, ensemble if harvest_risk else None))
    data = with_assumptions(xr.merge(parts), model, ensemble.distributions)
    if document.start_date:
        data.attrs["start_date"] = document.start_date.isoformat()
    longest = model.days if brief else max(model.days, goal.days)
    notes = [*chosen.notes, *_notes(model, best, document, longest)]
    if ensemble.runs < _FEW_RUNS:
        notes.append(
            f"With fewer than {_FEW_RUNS} runs, the likely ranges are rough and tend to be too narrow."
        )
    return make_result(
        "front", data, subject=chosen.name, settings=settings, scenario=chosen.to_toml(), notes=notes
    )


def load_site(site: ScenarioSource, days: int | None = None) -> tuple[Scenario, Front, SiteDocument]:
    chosen = load_scenario(site)
    model, document = chosen.model, chosen.document
    if not (isinstance(model, Front) and isinstance(document, SiteDocument)):
        raise InputError(
            f'{chosen.origin.name} is not a site: it lacks model = "front". Name chebucto-head or '
            "splitnose-point, or copy one with `reefshift init site.toml --from chebucto-head`."
        )
    if days is not None:
        model = replace(model, days=check_count("days", days, 1, MAX_DAYS))
        document = document.model_copy(update={"days": model.days})
    return replace(chosen, model=model, document=document), model, document


def _check_goal(model: Front, best: Mapping[str, float], goal: harvest.Goal) -> None:
    bed = model.transect.distance_to(best["kelp_edge_depth"])
    if goal.within >= bed - model.transect.cell_size:
        raise InputError(
            f"hold_within is {goal.within:g} m, and the whole kelp bed is {bed:.3g} m wide. "
            "Give a smaller --hold-within, or a deeper kelp_edge_depth."
        )


def _notes(model: Front, best: Mapping[str, float], document: SiteDocument, longest: int) -> list[str]:
    notes = []
    if late := sum(seen.days_after(document.start_date) > model.days for seen in document.observations):
        notes.append(f"Observations after day {model.days:,} are not shown ({late}). Raise days to see them.")
    refuge = model.transect.length - model.transect.distance_to(best["refuge_depth"])
    wandering = best["daily_movement"] * math.sqrt(longest)
    if refuge < 2 * wandering and best["refuge_density"] > 0:
        notes.append(
            f"The refuge is {refuge:,.0f} m wide, and an urchin wanders about {wandering:,.0f} m in "
            f"{longest:,} days, so the end of the site limits how many reach the front. If the rock goes on "
            "further, raise site.length."
        )
    return notes
