"""The Sites screen. Its words and numbers are those of the fit's report."""

import time
from collections.abc import Iterator

from htmltools import Tag, TagChild, TagList, tags
from shiny import Inputs, Outputs, Session, module, reactive, render, req, ui

from reefshift.app import forms, parts
from reefshift.app.charts import ChartLine, chart
from reefshift.app.data.columns import without_flags
from reefshift.app.data.reading import EXAMPLE
from reefshift.app.forms import FormEdit, field, menu
from reefshift.app.jobs import needed
from reefshift.app.project import OpenProject
from reefshift.app.sites.shown import ShownFit
from reefshift.core.errors import InputError
from reefshift.files.text import read_bytes
from reefshift.fitting.view import changes, effects, ranking, trust
from reefshift.report.parts import Table, View
from reefshift.report.result import REPORT
from reefshift.report.style import BLUE, GREY
from reefshift.report.words import quoted
from reefshift.tables.grid import MAX_TABLE_BYTES

_PATIENCE = (
    "The bar fills once for each step. A hindcast tests the model, by forecasting surveys that it has not seen. You "
    "can use the other screens meanwhile."
)


@module.ui
def sites_ui() -> Tag:
    return tags.div(ui.output_ui("status"), ui.output_ui("fitted"), class_="sites")


@module.server
def sites_server(input: Inputs, output: Outputs, session: Session, project: OpenProject) -> None:
    fitting, showing = project.fitting, project.showing
    picked: reactive.Value[dict[str, str]] = reactive.Value({})
    cancelled = reactive.Value(False)

    def plainly(message: str) -> str:
        return without_flags(project.folder.plainly(message))

    @reactive.effect
    @reactive.event(input.edit)
    def _apply() -> None:
        edit = FormEdit(**input.edit())
        if edit.pressed == "cancel":
            fitting.cancel()
        elif edit.pressed == "refit":
            try:
                project.fit()
            except InputError as error:
                fitting.problem.set(str(error))
        else:
            picked.set(picked() | {name: values[0] for name, values in edit.fields.items()})
        cancelled.set(edit.pressed == "cancel")

    @render.ui
    def status() -> TagChild:
        if fitting.running():
            cancel = forms.form("cancel", forms.button("Cancel", "cancel"))
            return tags.section(
                tags.div(ui.output_ui("progress"), tags.p(_PATIENCE, class_="hint")),
                cancel,
                class_="panel working",
            )
        if showing.running():
            return tags.section("Drawing the sites…", class_="panel", role="status")
        seen, fit, problem = (
            project.reading.answer(),
            showing.answer(),
            fitting.problem() or showing.problem(),
        )
        said = tags.p(plainly(problem), class_="problem", role="alert") if problem else None
        stopped = "The fit was cancelled. " if cancelled() else ""
        again = parts.go_to("data", "Go to Data")
        if seen and seen.ready:
            again = forms.form(
                "refit", forms.button("Fit again" if fit else "Fit the surveys", "refit", "btn-primary")
            )
        if fit is None:
            words = "A fit learns from your surveys how kelp and urchins behave at each site. It can take minutes."
            return parts.empty("No fit yet", stopped + words, said, again)
        if seen and seen.scenario != fit.scenario:
            words = f"{stopped}The Data screen has changed since the fit below was made."
            return TagList(said, tags.section(tags.p(words), again, class_="panel working stale"))
        return said

    @render.ui
    def progress() -> TagChild:
        req(fitting.running())
        reactive.invalidate_later(0.3)
        (step, done, total), seconds = fitting.step, int(time.monotonic() - fitting.began)
        return TagList(
            tags.p(
                tags.strong("Fitting. "),
                step,
                tags.span(f" · {seconds // 60}:{seconds % 60:02} so far", class_="hint"),
            ),
            tags.progress(value=str(done), max=str(total), aria_label=step),
        )

    @render.ui
    def fitted() -> TagChild:
        if (fit := showing.answer()) is None:
            return None
        picked.set({})
        warnings = parts.cautions("fit", list(map(plainly, fit.result.warnings)))
        return TagList(_opening(fit, project, warnings), _explorer(fit), _ranking(fit), _evidence(fit))

    @render.ui
    def map_shown() -> TagChild:
        maps = needed(showing.answer()).maps
        return maps.get(picked().get("shown_map", ""), next(iter(maps.values()), None))

    @render.ui
    def outlook() -> TagChild:
        return _outlook(needed(showing.answer()), picked().get("shown_site"), picked().get("shown_policy"))

    @render.download_button(filename="sites-report.html")
    def report() -> Iterator[bytes]:
        yield read_bytes(
            project.folder.path / f"fit-{needed(showing.answer()).number}" / REPORT, MAX_TABLE_BYTES
        )


def _opening(fit: ShownFit, project: OpenProject, warnings: TagChild) -> Tag:
    view, made_up = fit.result._view, fit.scenario.get("surveys", {}).get("file") == EXAMPLE
    return tags.section(
        tags.div(
            tags.p(view.advice, class_="advice"),
            tags.p("These sites and surveys are made up.", class_="hint") if made_up else None,
            warnings,
            parts.fold("findings", "All the findings", parts.bullets(view.sentences[1:])),
            parts.repeating("fit-command", fit.command, project.folder.path),
        ),
        tags.div(
            parts.go_to("options", "Try options") if fit.sites.advised.any() else None,
            ui.download_button("report", "Download the report"),
            class_="buttons",
        ),
        class_="panel opening",
    )


def _explorer(fit: ShownFit) -> Tag:
    context = fit.outlooks[0].context
    pickers = forms.side_by_side(
        field("shown_site", "Site, from the most at risk", menu(site["name"] for site in context["sites"])),
        field("shown_policy", "Policy", menu(context["choices"])),
    )
    site = parts.panel("Each site, past and future", forms.form("site", pickers), ui.output_ui("outlook"))
    if not fit.maps:
        return tags.div(
            site, tags.p("For a map, give the table columns called latitude and longitude.", class_="hint")
        )
    closer = forms.form("map", field("shown_map", "Map", menu(list(fit.maps)))) if len(fit.maps) > 1 else None
    under = (
        tags.p(f"Under {quoted(fit.sites.policies[0])}", class_="hint") if fit.sites.advised.any() else None
    )
    title = f"Chance of a barren in {fit.sites.horizon}" if fit.sites.advised.any() else "The sites"
    return tags.div(parts.panel(title, under, closer, ui.output_ui("map_shown")), site, class_="explorer")


def _outlook(fit: ShownFit, name: str | None, policy: str | None) -> TagList:
    first = fit.outlooks[0].context
    row = next((at for at, site in enumerate(first["sites"]) if site["name"] == name), 0)
    choice = first["choices"].index(policy) if policy in first["choices"] else 0
    charts = [
        chart(
            context["label"],
            [
                ChartLine(site["fit"], GREY),
                ChartLine(site["ahead"][choice], BLUE),
                ChartLine(site["surveys"], line=False, dots=True),
            ],
            offset=context["offset"],
        )
        for context in (widget.context for widget in fit.outlooks)
        for site in [context["sites"][row]]
    ]
    site = first["sites"][row]
    caution = fit.sites.cautions[fit.sites.names.index(site["name"])]
    return TagList(
        tags.p(tags.strong(f"{site['name']}. "), site["sentences"][choice], aria_live="polite"),
        tags.div(*charts, class_="pair"),
        tags.p(f"Take care here: {caution}.", class_="caution") if caution else None,
        tags.p(
            f"A barren is rock that urchins have grazed nearly bare. {first['caption']} The scale may be "
            "stretched at the bottom, so that small amounts show.",
            class_="hint",
        ),
    )


def _ranking(fit: ShownFit) -> Tag:
    shown = [site["name"] for site in fit.outlooks[0].context["sites"]]
    return tags.section(parts.table(ranking.table(fit.sites), shown), class_="panel ranking")


def _evidence(fit: ShownFit) -> Tag:
    sites = fit.sites

    def card(title: str, part: View, otherwise: str = "") -> Tag:
        said = part.findings
        blocks = [
            parts.table(block) if isinstance(block, Table) else tags.p(block, class_="hint")
            for section in part.sections
            for block in section.blocks
            if isinstance(block, Table | str)
        ]
        details = parts.fold(title.split()[-1].strip("?"), "The figures", *blocks) if blocks else None
        return parts.panel(
            title, *map(tags.p, said), None if said else tags.p(otherwise, class_="hint"), details
        )

    unjudged = "No past work was judged. Add culls, plantings and reserves under Data, and fit again."
    uncompared = "When you have new surveys, drop them on the Data screen and fit again."
    return tags.div(
        card("How far to trust it", trust.part(sites)),
        card("Did past work pay?", effects.part(sites), unjudged),
        card("What changed since last time", changes.part(sites), uncompared),
        class_="evidence",
    )
