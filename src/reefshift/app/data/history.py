"""Past culls, plantings and reserves, to and from the keys of `[surveys]`."""

import datetime
import re
from pathlib import Path

from htmltools import Tag, tags

from reefshift.app import forms
from reefshift.app.data.reading import SurveyPreview
from reefshift.app.folder import SCENARIO, Keys, ProjectFolder
from reefshift.app.forms import FieldError, FormEdit, box, field, menu
from reefshift.core.errors import InputError
from reefshift.reef.surveys.keys import SurveysTable
from reefshift.scenarios.scenario import load_scenario
from reefshift.scenarios.toml import Origin

_KINDS = {
    "urchins_lost": ("Cull: % of urchins taken", "{}% of the urchins taken", 100),
    "clear_urchins_to": ("Cull: urchins left per m²", "urchins cleared to {} per m²", 1),
    "urchins_removed": ("Cull: kg taken a hectare", "{} kg of urchins taken a hectare", 1),
    "plant_kelp": ("Planting: % of full cover", "{}% of full cover planted", 100),
}
"""For each key, its label, its words in the list, and how many of the form's units make one of the key's."""
_WHEN_AND_WHERE = ("year", "date", "time", "sites", "source", "name")


def entry_form(sites: list[str]) -> Tag:
    kinds = {key: label for key, (label, *_) in _KINDS.items()} | {"reserve": "Reserve (needs no amount)"}
    return forms.form(
        "entry",
        tags.div(
            field("past_kind", "What", menu(kinds)),
            field("past_site", "Where", menu(sites)),
            field("past_date", "When", box(placeholder="2022-03-15, or a year")),
            field("past_amount", "Amount", box()),
            forms.button("Add", "add-past", type="submit"),
            class_="entry",
        ),
        on_press=True,
    )


def listed(seen: SurveyPreview) -> Tag:
    rows = [(f"history-{at}", _described(entry)) for at, entry in enumerate(seen.history)]
    reserves = seen.surveys.get("reserves", {}).items()
    rows += [
        (f"reserves-{at}", f"{year}, {site}: a reserve from then on")
        for at, (site, year) in enumerate(reserves)
    ]
    items = [
        tags.li(tags.span(words), forms.button("Remove", value, "btn-link", aria_label=f"Remove {words}"))
        for value, words in rows
    ]
    none = tags.p("Nothing yet. Add any past work, and the fit will say whether it paid.", class_="hint")
    return forms.form("history", tags.ul(*items, class_="done") if items else none)


def _described(entry: Keys) -> str:
    sites = entry.get("sites", "all sites")
    done = [
        _KINDS[key][1].format(f"{value * _KINDS[key][2]:,.6g}")
        if key in _KINDS and isinstance(value, int | float)
        else f"{key.replace('_', ' ')} {value}"
        for key, value in entry.items()
        if key not in _WHEN_AND_WHERE
    ]
    return f"{_when(entry)}, {sites if isinstance(sites, str) else ', '.join(sites)}: {', '.join(done)}"


def _when(entry: Keys) -> object:
    return next((entry[key] for key in _WHEN_AND_WHERE[:3] if key in entry), "")


def years_at(seen: SurveyPreview, site: str) -> list[int]:
    """In which something was first done there."""
    entries = [entry for entry in seen.history if site in entry.get("sites", [site])]
    written = [*map(_when, entries), seen.surveys.get("reserves", {}).get(site, "")]
    return [int(year[0]) for when in written if (year := re.match(r"\d{4}", str(when)))]


def _with(scenario: Keys, seen: SurveyPreview, **keys: object) -> Keys:
    """A log that the scenario names by its file is written out, once it is changed."""
    surveys = scenario["surveys"]
    history = surveys.get("history", [])
    if isinstance(history, str) and not seen.history:
        raise InputError(f"{SCENARIO} names the log {history}, which cannot be read. Mend that first.")
    return scenario | {
        "surveys": surveys | {"history": seen.history if isinstance(history, str) else history} | keys
    }


def with_entry(scenario: Keys, seen: SurveyPreview, edit: FormEdit) -> Keys:
    if seen.visits is None:
        raise InputError("The surveys must be read first. Mend their columns.")
    kind, site, written = (edit.text(f"past_{name}") for name in ("kind", "site", "date"))
    try:
        when = int(written) if re.fullmatch(r"[12]\d{3}", written) else datetime.date.fromisoformat(written)
    except ValueError:
        raise FieldError("past_date", "Give a year, or a date such as 2022-03-15.") from None
    year, today = when if isinstance(when, int) else when.year, seen.visits.index.unique("year").max()
    if year > today:
        raise FieldError("past_date", f"The last survey was in {today}. Try later work under Options.")
    scenario = _with(scenario, seen)
    if kind == "reserve":
        return _with(scenario, seen, reserves=scenario["surveys"].get("reserves", {}) | {site: year})
    scale = _KINDS[kind][2]
    amount = edit.number("past_amount", 0, 100 if scale == 100 else 1e12) / scale
    return _with(
        scenario,
        seen,
        history=[*scenario["surveys"]["history"], {"year": when, "sites": [site], kind: amount}],
    )


def without_entry(scenario: Keys, seen: SurveyPreview, pressed: str) -> Keys:
    key, _, place = pressed.partition("-")
    kept = _with(scenario, seen)["surveys"].get(key, {})
    rest = [each for at, each in enumerate(kept.items() if key == "reserves" else kept) if at != int(place)]
    return _with(scenario, seen, **{key: dict(rest) if key == "reserves" else rest})


def with_log(folder: ProjectFolder, seen: SurveyPreview, stored: Path, notes: list[str]) -> Keys:
    """With a spreadsheet's rows as entries, but for those that are there already."""
    scenario, origin = _with(folder.read(SCENARIO), seen), Origin("", folder=stored.parent, notes=notes)
    model = load_scenario({"model": scenario.get("model", "triton")}).model
    log = SurveysTable(history=stored.name, options=scenario["surveys"].get("options", {})).with_log(
        model, origin
    )
    rows = log.model_dump(exclude_none=True)["history"]
    before = scenario["surveys"]["history"]
    known = [entry | {"source": ""} for entry in before]
    new = [
        row | {"source": folder.plainly(row["source"])} for row in rows if row | {"source": ""} not in known
    ]
    return _with(scenario, seen, history=[*before, *new])
