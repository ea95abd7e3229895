"""Reading the surveys as a fit would, to show them before it starts."""

import shutil
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from reefshift.app.folder import SCENARIO, Keys, ProjectFolder, added_file
from reefshift.core.errors import InputError
from reefshift.files.confining import check_inside
from reefshift.reef.surveys.guessing import guessed_keys, in_tasmania
from reefshift.reef.surveys.keys import SurveysTable
from reefshift.reef.surveys.request import fitting_for, merged_keys
from reefshift.scenarios.scenario import load_scenario
from reefshift.scenarios.toml import Origin, validate
from reefshift.tables.contents import TableContents, contents
from reefshift.tables.options import TableOptions, found_in

EXAMPLE = "data/synthetic-example.csv"
_OF_THE_PROGRAMME = ("history", "reserves")


@dataclass(frozen=True)
class SurveyPreview:
    scenario: Keys = field(default_factory=dict)
    offered: TableContents | None = None
    visits: pd.DataFrame | None = None
    """Mean amounts by site and year, as the model is given them."""
    history: list[Keys] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    steps: list[str] = field(default_factory=list)
    problem: str = ""
    history_problem: str = ""

    @property
    def surveys(self) -> Keys:
        return self.scenario.get("surveys", {})

    @property
    def sites(self) -> list[str]:
        return [] if self.visits is None else self.visits.index.unique("site").tolist()

    @property
    def ready(self) -> bool:
        return self.visits is not None and not self.history_problem


def suggested_model(offered: TableContents) -> str:
    return "triton" if in_tasmania(*offered.position) else "kelp-urchin"


def preview(folder: ProjectFolder) -> SurveyPreview:
    """As far as the reading gets. If only the history is wrong, the surveys are still shown."""
    scenario = folder.read(SCENARIO)
    validate(SurveysTable, surveys := scenario.get("surveys", {}), Origin(SCENARIO), "surveys")
    history = surveys.get("history", [])
    found = SurveyPreview(scenario, history=history if isinstance(history, list) else [])
    if "file" not in surveys:
        return found
    try:
        found = replace(found, offered=_offered(folder, surveys))
        if "urchins" not in surveys:
            return found
        try:
            return _read(folder, found, {})
        except InputError as error:
            if not any(key in surveys and surveys[key] for key in _OF_THE_PROGRAMME):
                raise
            without = _read(folder, found, {"history": [], "reserves": {}})
            return replace(without, history=found.history, history_problem=str(error))
    except InputError as error:
        return replace(found, problem=str(error))


def _offered(folder: ProjectFolder, surveys: Keys) -> TableContents:
    options = found_in(folder.path, surveys.get("options", {}))
    known = {name: options[name] for name in options.keys() & vars(TableOptions())}
    return contents(folder.path / surveys["file"], TableOptions(**known))


def _read(folder: ProjectFolder, found: SurveyPreview, replaced: Keys) -> SurveyPreview:
    keys = found.scenario | {"surveys": found.surveys | replaced}
    added = added_file(keys)
    scenario = load_scenario(keys, folder.path)
    data = folder.path / added if added else None
    fitting = fitting_for(scenario, data, {}, lambda same: same, adding=bool(added))
    assert fitting is not None
    table = fitting.table
    history = merged_keys(table.columns, {}).model_dump(exclude_none=True)["history"]
    visits = table.rows.groupby(["site", "year"])[table.roles].mean().loc[table.names]
    return replace(found, visits=visits, history=history, warnings=fitting.notes, steps=table.steps)


def with_surveys(folder: ProjectFolder, stored: Path) -> Keys:
    """The scenario with this table. One with the columns of the last is read as that was, and added to its fit."""
    scenario, file = folder.read(SCENARIO), stored.relative_to(folder.path).as_posix()
    before = scenario.get("surveys", {})
    if before.get("file") == EXAMPLE:
        scenario, before = {}, {}
    offered = _offered(folder, {"file": file})
    if len(offered.columns) < 2 or not (offered.numbers or offered.species):
        raise InputError(
            f"{stored.name} does not look like a table of surveys. Give a spreadsheet with columns for the site, the "
            "year or date, and the urchins."
        )
    named = [
        part for key in ("site", "time", "urchins", "kelp") for part in before.get(key, "").split("+") if part
    ]
    earlier = scenario.pop("fitted", None)
    if {"file", "urchins"} <= before.keys() and {*named} <= {
        *offered.columns,
        *offered.numbers,
        *offered.species,
    }:
        if file == before["file"]:
            return scenario | ({"fitted": earlier} if earlier else {})
        number = folder.last_fit()
        same = folder.read(f"fit-{number}.toml").get("surveys", {}).get("file") == before["file"]
        earlier = f"fit-{number}/results.nc" if number and same else earlier
        return scenario | ({"fitted": earlier} if earlier else {}) | {"surveys": before | {"file": file}}
    if "file" in before:  # the wrong file may have been dropped
        folder.write(_set_aside(before["file"]), scenario | ({"fitted": earlier} if earlier else {}))
    if known := folder.read(_set_aside(file)):
        return known
    kept = {key: before[key] for key in _OF_THE_PROGRAMME if key in before}
    surveys = {"file": file, **guessed_keys(offered), **kept}
    return {
        "format": 1,
        **scenario,
        "name": stored.name,
        "model": suggested_model(offered),
        "surveys": surveys,
    }


def _set_aside(file: str) -> str:
    """Where a table's settings wait while another is in use."""
    return f"scenario for {Path(file).name}.toml"


def with_joined(folder: ProjectFolder, stored: Path) -> Keys:
    scenario = folder.read(SCENARIO)
    if "file" not in (surveys := scenario.get("surveys", {})):
        raise InputError("Give the table of surveys first, and then the one to join to it.")
    surveys["options"] = surveys.get("options", {}) | {"join": stored.relative_to(folder.path).as_posix()}
    _offered(folder, surveys)
    return scenario


def with_example(folder: ProjectFolder) -> Keys:
    check_inside(target := folder.path / EXAMPLE)
    target.parent.mkdir(exist_ok=True)
    shutil.copyfile(Path(__file__).with_name(target.name), target)
    scenario = with_surveys(folder, target)
    scenario["name"] = "A synthetic example"
    scenario["surveys"] |= {
        "area": 60,
        "history": [{"year": 2022, "sites": ["North Cove"], "urchins_lost": 0.95}],
    }
    return scenario
