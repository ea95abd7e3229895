"""The forms that say what the table's columns hold and which model to fit, to and from a scenario's keys."""

import calendar
import re

from htmltools import Tag, tags

from reefshift.app import forms, parts
from reefshift.app.data.reading import SurveyPreview, suggested_model
from reefshift.app.folder import Keys
from reefshift.app.forms import FieldError, FormEdit, box, field, menu, side_by_side
from reefshift.tables import roles
from reefshift.tables.contents import TableContents

_LABELS = {
    "site": "Site", "time": "Year or date", "urchins": "Urchins", "urchin_unit": "Urchins are", "kelp": "Kelp",
    "kelp_unit": "Kelp is", "lobsters": "Lobsters", "area": "Transect area, m²", "where": "Use only rows where",
    "sheet": "Sheet", "amounts": "Column of amounts", "dates": "Dates", "decimal": "Decimal mark",
    "sampling_unit": "Column of transects", "repeats": "Repeated rows", "absent": "Unlisted species",
    "year_starts": "A year starts in", "missing": "Code for no value", "min_size": "Smallest size",
    "encoding": "Text encoding", "join": "Join a second table",
}  # fmt: skip
_UNITS = {
    "urchin_unit": {"count": "Counted", "g": "Weighed in g", "kg": "Weighed in kg"},
    "kelp_unit": {"percent": "Per cent cover", "share": "Cover, 0 to 1", "count": "Count or weight"},
}
_CHOICES = {
    "dates": {"dmy": "Day first", "mdy": "Month first"},
    "decimal": {"point": "Point", "comma": "Comma"},
    "repeats": {"sum": "Are added", "separate": "Are separate samples"},
    "absent": {"zero": "Are zero", "skip": "Were not looked for"},
    "year_starts": {month.lower(): month for month in calendar.month_name[1:]},
}
_READER = ("amounts", "sampling_unit", *_CHOICES, "sheet", "encoding", "missing", "min_size")
_MODELS = {"kelp-urchin": "Kelp and urchins, any coast", "triton": "East Tasmania, with lobsters"}
_FLAG = re.compile(r"--([a-z][a-z-]+)( [a-z]+)?")


def columns_form(surveys: Keys, offered: TableContents) -> Tag:
    amounts, options = [*offered.species, *offered.numbers], surveys.get("options", {})
    if len(offered.species) == 1:
        amounts = [*offered.numbers, *offered.species]
    urchins = surveys.get("urchins", "")

    def labelled(name: str, control: Tag, hint: str = "") -> Tag:
        return field(name, _LABELS[name], control, hint)

    def unnamed(role: str) -> str:
        return "Detect" if role in map(roles.key, amounts) else "Not surveyed"

    def reader(name: str) -> Tag:
        choices = offered.columns if name in ("amounts", "sampling_unit") else _CHOICES.get(name)
        written = options.get(name)
        written = "; ".join(map(str, written)) if isinstance(written, list) else written
        return labelled(name, menu(choices, written, "Detect") if choices else box(written))

    area = box(surveys.get("area"), "From table, or 1")
    area.attrs["list"] = "area-columns"
    return forms.form(
        "columns",
        side_by_side(
            labelled("site", menu(offered.columns, surveys.get("site"), "Detect")),
            labelled("time", menu(offered.columns, surveys.get("time"), "Detect")),
        ),
        forms.ticks(
            "urchins",
            "Urchins (those ticked are added)",
            amounts,
            [urchins] if urchins in amounts else filter(None, urchins.split("+")),
        ),
        side_by_side(
            labelled("urchin_unit", menu(_UNITS["urchin_unit"], surveys.get("urchin_unit"))),
            labelled("area", area),
            labelled("kelp", menu(amounts, surveys.get("kelp"), unnamed("kelp"))),
            labelled("kelp_unit", menu(_UNITS["kelp_unit"], surveys.get("kelp_unit"))),
        ),
        tags.datalist(*(tags.option(value=name) for name in offered.numbers), id="area-columns"),
        parts.fold(
            "reader",
            "More about this table",
            labelled(
                "where", box("; ".join(surveys.get("where", ()))), "Such as: year>=2010; site=North|South"
            ),
            side_by_side(
                labelled("lobsters", menu(amounts, surveys.get("lobsters"), unnamed("lobsters"))),
                *map(reader, _READER),
            ),
            unfolded=bool(surveys.get("where") or surveys.get("lobsters") or options.keys() & {*_READER}),
        ),
    )


def with_columns(scenario: Keys, edit: FormEdit) -> Keys:
    surveys = dict(scenario["surveys"])
    surveys |= {
        name: edit.text(name)
        for name in ("site", "time", "kelp", "lobsters", "urchin_unit", "kelp_unit", "area")
    }
    surveys |= {"urchins": "+".join(edit.fields.get("urchins", ())), "where": _listed(edit.text("where"))}
    if re.fullmatch(r"[\d\s.,+-]+", surveys["area"]):
        surveys["area"] = edit.number("area", 1e-4, 1e9)
    options = surveys.get("options", {}) | {name: edit.text(name) for name in _READER}
    options |= {name: _listed(options[name]) for name in ("missing", "sampling_unit") if ";" in options[name]}
    if options["min_size"]:
        options["min_size"] = edit.number("min_size")
    surveys["options"] = {name: value for name, value in options.items() if value != ""}
    if "fitted" in scenario:  # a key that is left out would be as it was in that fit
        for name in ("area", "kelp", "lobsters"):
            if scenario["surveys"].get(name) and not surveys[name]:
                raise FieldError(
                    name, "Surveys that are added to a fit need this too. Give it, or replace the fit's."
                )
    return scenario | {"surveys": {name: value for name, value in surveys.items() if value != ""}}


def _listed(text: str) -> list[str]:
    return [part.strip() for part in text.split(";") if part.strip()]


def model_form(seen: SurveyPreview) -> Tag:
    assert seen.offered is not None
    best = suggested_model(seen.offered)
    models = {name: f"{label} (suggested)" if name == best else label for name, label in _MODELS.items()}
    why = "These sites are in Tasmania, whose lobsters and urchins the suggested model describes."
    if best != "triton":
        why = "The suggested model needs only your surveys. The other has Tasmania's species and lobster fishery."
    return forms.form(
        "model",
        side_by_side(
            field("model", "Model", menu(models, seen.scenario.get("model", "triton"))),
            field(
                "runs",
                "Effort",
                menu({"400": "A quick look"}, seen.scenario.get("runs"), "In full"),
            ),
        ),
        tags.p(why, class_="hint"),
    )


def with_model(scenario: Keys, edit: FormEdit) -> Keys:
    scenario = {key: value for key, value in scenario.items() if key != "runs"} | {
        "model": edit.text("model")
    }
    return scenario | ({"runs": edit.whole("runs", 1, 10**7)} if edit.text("runs") else {})


def without_flags(message: str) -> str:
    """The library names the command's flags, where this screen has fields."""

    def label(flag: re.Match[str]) -> str:
        name, after = flag[1].replace("-", "_"), flag[2] or ""
        if name not in _LABELS:
            return flag[0]
        choice = (_CHOICES | _UNITS).get(name, {}).get(after.strip())
        return f"“{_LABELS[name]}: {choice}”" if choice else f"“{_LABELS[name]}”{after}"

    message = message.replace("`reefshift assess kelp-urchin`", f"the model “{_MODELS['kelp-urchin']}”")
    return _FLAG.sub(label, message)


def field_for(message: str, changed: str) -> str:
    """The field that a message asks for, or else the one that was last changed."""
    flags = (flag.replace("-", "_") for flag, _ in _FLAG.findall(message))
    return next(filter(_LABELS.__contains__, flags), changed or "columns")
