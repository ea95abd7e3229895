"""The Data screen's layout, and what it does with each upload and edit."""

from collections.abc import Callable
from pathlib import Path

from htmltools import Tag, TagChild, TagList, tags
from shiny import Inputs, Outputs, Session, module, reactive, render, ui

from reefshift.app import forms, parts
from reefshift.app.data import columns, history, reading
from reefshift.app.data.reading import SurveyPreview
from reefshift.app.data.series import series
from reefshift.app.folder import SCENARIO, Keys
from reefshift.app.forms import FormEdit
from reefshift.app.project import OpenProject
from reefshift.app.uploads import store_upload
from reefshift.core.errors import InputError
from reefshift.tables.grid import MAX_BYTES, MAX_TABLE_BYTES

_TABLES = [".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".rds", ".rda", ".rdata"]
_LOG = "Columns date and site, and any of urchins_lost, clear_urchins_to, urchins_removed and plant_kelp"
_OF_AN_ENTRY = {"entry", "past_date", "past_amount"}


def _upload(name: str, label: str) -> Tag:
    chooser = ui.input_file(
        name, label, accept=_TABLES, button_label="Choose…", placeholder="or drop it here"
    )
    return tags.div(chooser, forms.problem(name), class_="upload")


@module.ui
def data_ui() -> Tag:
    return tags.div(
        tags.div(
            parts.panel(
                "Your surveys",
                _upload("surveys", "A spreadsheet of dives: CSV, Excel or R"),
                ui.output_ui("source"),
                tags.div(
                    parts.fold(
                        "join", "Join a second table", _upload("join", "Such as the list of transects swum")
                    ),
                    class_="with-data",
                ),
            ),
            ui.output_ui("columns_panel"),
        ),
        tags.div(
            tags.section(ui.output_ui("model"), ui.output_ui("next_step"), class_="panel next with-data"),
            ui.output_ui("surveyed"),
            tags.div(
                parts.panel(
                    "Past culls, plantings and reserves",
                    ui.output_ui("done"),
                    ui.output_ui("entry"),
                    parts.fold("log", "Add them from a spreadsheet", _upload("log", _LOG)),
                ),
                class_="with-data",
            ),
        ),
        class_="screen data",
    )


@module.server
def data_server(input: Inputs, output: Outputs, session: Session, project: OpenProject) -> None:
    folder, seen = project.folder, project.reading.answer
    refused = forms.FormRefusals()
    log_notes: list[str] = []
    last = {"changed": "", "upload": "surveys"}
    shapes: dict[str, reactive.Value[object]] = {name: reactive.Value(None) for name in ("table", "sites")}

    def plainly(message: str) -> str:
        return columns.without_flags(folder.plainly(message))

    def take(name: str, limit: int, using: Callable[[Path], Keys]) -> None:
        upload, last["upload"], last["changed"] = input[name]()[0], name, ""

        def work() -> Keys:
            before = set((folder.path / "data").glob("*"))
            stored = store_upload(upload, folder.path / "data", limit)
            try:
                return using(stored)
            except InputError:
                if stored not in before:
                    stored.unlink()
                raise

        project.taking.start(work, project.set_scenario)

    @reactive.effect
    @reactive.event(input.surveys)
    def _take_surveys() -> None:
        take("surveys", MAX_TABLE_BYTES, lambda stored: reading.with_surveys(folder, stored))

    @reactive.effect
    @reactive.event(input.join)
    def _take_joined() -> None:
        take("join", MAX_TABLE_BYTES, lambda stored: reading.with_joined(folder, stored))

    @reactive.effect
    @reactive.event(input.log)
    def _take_log() -> None:
        now = seen() or SurveyPreview()
        log_notes.clear()
        take("log", MAX_BYTES, lambda stored: history.with_log(folder, now, stored, log_notes))

    @reactive.effect
    @reactive.event(input.edit)
    def _apply() -> None:
        edit = FormEdit(**input.edit())
        try:
            if edit.pressed == "example":
                project.taking.start(lambda: reading.with_example(folder), project.set_scenario)
            elif edit.pressed == "fit":
                project.fit()
            else:
                project.set_scenario(_edited(project, edit, seen() or SurveyPreview()))
                project.taking.problem.set("")
            last["changed"] = edit.changed if edit.form in ("columns", "model") else ""
            refused.clear(edit.form)
        except InputError as error:
            refused.add(edit.form, error)

    @reactive.effect
    async def _show_problems() -> None:
        now = seen() or SurveyPreview()
        found = {"surveys": project.reading.problem(), "history": now.history_problem}
        if now.problem:
            found[columns.field_for(now.problem, last["changed"]) if shapes["table"]() else "surveys"] = (
                now.problem
            )
        elif now.offered and "urchins" not in now.surveys:
            found["urchins"] = "Tick what holds the urchins."
        if project.taking.problem():
            found[last["upload"]] = project.taking.problem()
        await forms.show_problems(
            session, {name: plainly(text) for name, text in (found | refused.by_field()).items() if text}
        )

    @reactive.effect(priority=1)
    def _follow_shapes() -> None:
        """A form is drawn again only for another table, so that nothing moves while it is being filled in."""
        now = seen() or SurveyPreview()
        if now.offered:
            offered = now.offered
            _set(shapes["table"], (now.surveys["file"], offered.columns, offered.numbers, offered.species))
        _set(shapes["sites"], now.sites)

    @render.ui
    def source() -> TagChild:
        if project.taking.running():
            return tags.p("Reading the file…", class_="hint", role="status")
        return _source(project, now) if (now := seen()) and "file" in now.surveys else None

    @render.ui
    @reactive.event(shapes["table"])
    def columns_panel() -> TagChild:
        refused.clear("columns")
        if (now := seen()) and now.offered:
            form = columns.columns_form(now.surveys, now.offered)
            return parts.panel(
                "Check the columns", tags.p("They are guessed from their names.", class_="hint"), form
            )
        return None

    @output(suspend_when_hidden=False)
    @render.ui
    @reactive.event(shapes["table"])
    def model() -> TagChild:
        return columns.model_form(now) if (now := seen()) and now.offered else None

    @output(suspend_when_hidden=False)
    @render.ui
    def next_step() -> TagChild:
        ready = (now := seen()) is not None and now.ready and not refused.by_field().keys() - _OF_AN_ENTRY
        return forms.form(
            "fit",
            forms.button("Fit the surveys", "fit", "btn-primary", data_screen="sites", disabled=not ready),
        )

    @render.ui
    def surveyed() -> TagChild:
        if (now := seen()) is None or "file" not in now.surveys:
            return None if project.reading.running() or project.reading.problem() else _welcome()
        if now.visits is None:
            return parts.empty(
                "Nearly there", "Each site's surveys appear here once the columns can be read."
            )
        return series(now, plainly)

    @output(suspend_when_hidden=False)
    @render.ui
    def done() -> TagChild:
        warnings = parts.cautions("log-notes", list(map(plainly, log_notes)))
        return TagList(history.listed(now), warnings) if (now := seen()) else None

    @output(suspend_when_hidden=False)
    @render.ui
    def entry() -> TagChild:
        return history.entry_form(sites) if isinstance(sites := shapes["sites"](), list) and sites else None


def _set(value: reactive.Value[object], new: object) -> None:
    with reactive.isolate():
        if value() != new:
            value.set(new)


def _edited(project: OpenProject, edit: FormEdit, seen: SurveyPreview) -> Keys:
    scenario = project.folder.read(SCENARIO)
    if edit.form == "columns":
        return columns.with_columns(scenario, edit)
    if edit.form == "model":
        return columns.with_model(scenario, edit)
    if edit.form == "entry":
        return history.with_entry(scenario, seen, edit)
    if edit.form == "history":
        return history.without_entry(scenario, seen, edit.pressed)
    if edit.pressed == "unjoin":
        scenario["surveys"].get("options", {}).pop("join", None)
    elif edit.text("earlier"):
        scenario["fitted"] = edit.text("earlier")
    else:
        scenario.pop("fitted", None)
    return scenario


def _source(project: OpenProject, seen: SurveyPreview) -> Tag:
    file, join = seen.surveys["file"], seen.surveys.get("options", {}).get("join")
    fit, earlier, choice = project.showing.answer(), seen.scenario.get("fitted"), None
    if not earlier and fit and fit.scenario.get("surveys", {}).get("file") not in (file, reading.EXAMPLE):
        earlier = f"fit-{fit.number}/results.nc"
    if earlier:
        adding = "fitted" in seen.scenario
        choice = forms.group(
            "earlier",
            "These surveys",
            forms.tick(
                "earlier", earlier, adding, "Are added to those fitted before, to see what changed", "radio"
            ),
            forms.tick("earlier", "", not adding, "Replace them", "radio"),
        )
    return forms.form(
        "source",
        tags.p(
            "Using ",
            tags.strong(Path(file).name),
            ". These sites and surveys are made up." if file == reading.EXAMPLE else "",
            TagList(
                f", joined to {project.folder.plainly(str(join)).replace('data/', '')} ",
                forms.button("Remove", "unjoin", "btn-link"),
            )
            if join
            else None,
            class_="using",
        ),
        choice,
    )


def _welcome() -> Tag:
    steps = (
        ("Data", "Give it your dive surveys, and any past culls, plantings and reserves."),
        ("Sites", "See which sites may lose their kelp, and whether past work paid."),
        ("Options", "Try work at chosen sites, and see what the money buys."),
    )
    return parts.empty(
        "Where should you clear urchins, and did it work?",
        "Start with a spreadsheet that has the site, the year or date, the urchins and, if you have it, the kelp. "
        "It stays on this computer.",
        tags.ol(*(tags.li(tags.strong(name), tags.span(words)) for name, words in steps), class_="steps"),
        forms.form("welcome", forms.button("Try the example", "example", "btn-primary")),
    )
