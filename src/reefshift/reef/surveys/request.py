"""From a scenario and a command's options to a fit, and from the fit back to a scenario."""

import os
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from reefshift.core.errors import InputError
from reefshift.core.registry import builtin_scenarios
from reefshift.reef.surveys.keys import SurveysTable
from reefshift.reef.surveys.stored import ITSELF, UNFITTED, about
from reefshift.reef.triton.declaration import STARTS
from reefshift.report.words import count
from reefshift.scenarios import samples
from reefshift.scenarios.scenario import Scenario, load_scenario
from reefshift.scenarios.toml import Origin, validate
from reefshift.tables.conditions import conditions
from reefshift.tables.options import TableOptions, found_in
from reefshift.tables.table import TableSource

if TYPE_CHECKING:
    import xarray as xr

    from reefshift.reef.surveys.fitting import Fitting

_FLAGS = ("site", "time", "urchins", "kelp", "lobsters", "urchin_unit", "kelp_unit", "area")


def given_keys(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """A study's arguments and table options, as keys of `[surveys]`."""
    keys = {name: arguments[name] for name in _FLAGS} | {"where": conditions(arguments["where"]) or None}
    if isinstance(keys["area"], str) and keys["area"].replace(".", "", 1).lstrip("-").isdigit():
        keys["area"] = float(keys["area"])
    if isinstance(keys["urchins"], list | tuple):
        keys["urchins"] = "+".join(keys["urchins"]) or None
    options = vars(TableOptions.among(arguments))
    keys["options"] = {name: value for name, value in options.items() if value is not None} or None
    return {name: value for name, value in keys.items() if value is not None}


def merged_keys(table: SurveysTable | None, keys: Mapping[str, Any]) -> SurveysTable:
    written = table.model_dump(exclude_none=True) if table else {}
    options = written.get("options", {}) | keys.get("options", {})
    return validate(SurveysTable, {**written, **keys, "options": options}, Origin("The surveys' options"))


def fitting_for(
    scenario: Scenario,
    data: "TableSource | None",
    keys: Mapping[str, Any],
    adjusted: Callable[[Scenario], Scenario],
    *,
    adding: bool = False,
) -> "Fitting | None":
    """None if there are no surveys, or if the scenario starts from a fit and no others are given.

    With `adding`, the surveys in `data` are added to those of that fit.
    """
    document: Any = scenario.document
    earlier = scenario.model.carried
    if adding and earlier is None:
        raise InputError(
            "--add-surveys adds to an earlier fit. Name its results.nc, or give the whole table with --surveys."
        )
    if data is None and (document.fitted or not (document.surveys and document.surveys.file)):
        if keys or (document.surveys and not document.fitted):
            raise InputError(
                "The surveys' columns are named, but not their table. Give it with --surveys FILE."
            )
        return None
    from reefshift.reef.surveys.fitting import Fitting
    from reefshift.reef.surveys.models import fittable

    written = found_in(scenario.origin.folder, document.surveys.options) if document.surveys else {}
    if earlier is not None:  # what was joined to the earlier table is no part of this one
        written.pop("join", None)
        keys = {**keys, "options": {"join": None, **keys.get("options", {})}}
    table = merged_keys(document.surveys, {**keys, "options": written | keys.get("options", {})})
    if data is None:
        data = scenario.origin.folder / str(table.file)
    file = Path(data).name if isinstance(data, str | os.PathLike) else None
    scenario = adjusted(scenario if earlier is None else _unfitted(scenario))
    if scenario.origin.name in builtin_scenarios():
        scenario = scenario.with_keys(name=file or "Surveys")
    scenario = replace(scenario, notes=tuple(note for note in scenario.notes if note != UNFITTED))
    table = table.model_copy(update={"file": file})
    fitting = Fitting.of(scenario, fittable(scenario), data, table, earlier if adding else None)
    if earlier is not None and not adding and (dropped := fitting.table.lacks(earlier)):
        fitting.notes.append(
            f"These surveys replace the fit's, and {count(dropped, 'visit')} of it {'is' if dropped == 1 else 'are'} "
            "not among them. To keep those, give the new table with --add-surveys."
        )
    return fitting


def _unfitted(scenario: Scenario) -> Scenario:
    """Its `[coast]` names surveyed sites, so `conditioned` gives it back."""
    table = tomllib.loads(scenario.to_toml())
    table["starts"] = {name: start for name, start in table["starts"].items() if name in STARTS}
    table["parameters"] = about(scenario.model.carried)["priors"] | table["parameters"]
    del table["fitted"]
    coast = getattr(scenario.document, "coast", None)
    table.pop("coast", None)
    return load_scenario(table).with_keys(coast=coast)


def conditioned(fitting: "Fitting", fit: "xr.Dataset") -> Scenario:
    """The scenario as it would be read back from its result."""
    scenario, estimated = fitting.scenario, fit["unknown"].values.tolist()
    model = fitting.kind.fitted(scenario.model, fit)
    starts = {
        name: {**start, **{key: scenario.starts[name][key] for key in scenario.document.starts.get(name, ())}}
        for name, start in model.starts.items()
    }
    given = {name: known for name, known in scenario.given.items() if name not in estimated}
    left, _ = samples.without(scenario.document.samples, dict.fromkeys(estimated))
    scenario = scenario.with_keys(fitted=ITSELF, surveys=fitting.table.columns, samples=left)
    return replace(scenario, model=model, given=given, starts=starts)
