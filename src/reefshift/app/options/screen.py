"""The Options screen. Its numbers are those of `assess --brief`."""

import asyncio
import itertools
from collections.abc import AsyncIterator
from dataclasses import replace

import numpy as np
from htmltools import Tag, TagChild, TagList, tags
from shiny import Inputs, Outputs, Session, module, reactive, render, ui

from reefshift.app import forms, parts
from reefshift.app.charts import ChartLine, chart
from reefshift.app.forms import FormEdit
from reefshift.app.jobs import needed
from reefshift.app.options import editing
from reefshift.app.options.storing import options_command
from reefshift.app.project import OpenProject
from reefshift.core.errors import InputError
from reefshift.reef.surveys.view import budget
from reefshift.reef.surveys.view.sites import ReefSites
from reefshift.report import style
from reefshift.report.page import page
from reefshift.report.parts import Table
from reefshift.report.result import Result

_BUDGET = (
    "Each ticked site gets whichever of your options gains most kelp for the money, or a lighter "
    "version of it, or nothing. Tick all the sites to let it choose freely."
)


@module.ui
def options_ui() -> Tag:
    return ui.output_ui("screen")


@module.server
def options_server(input: Inputs, output: Outputs, session: Session, project: OpenProject) -> None:
    comparing, place, drawn = project.comparing, reactive.Value(0), reactive.Value(0)
    refused = forms.FormRefusals()
    number = reactive.Value(0)
    """Of the fit that the options are on. Only a new one makes the whole screen be drawn again."""

    @reactive.effect(priority=1)
    def _follow_fit() -> None:
        now = options.number if (options := project.options()) else 0
        with reactive.isolate():
            if now != number():
                number.set(now)
                place.set(0)
                refused.clear("option", "budget", "tabs")

    @reactive.effect
    @reactive.event(input.edit)
    def _apply() -> None:
        edit, options = FormEdit(**input.edit()), needed(project.options())
        try:
            edited, reshaped = options, edit.form == "tabs"
            if edit.form == "budget":
                edited = editing.with_budget(options, edit)
            elif edit.form == "option":
                edited, reshaped = editing.with_edit(options, edit)
            elif edit.pressed == "new":
                edited = editing.with_copy(options, place())
                place.set(len(options.options))
            else:
                place.set(int(edit.pressed.removeprefix("show-")))
            if edited != options:
                project.set_options(edited)
            if reshaped:
                place.set(min(place(), len(edited.options) - 1))
                drawn.set(drawn() + 1)
                refused.clear("option")
            refused.clear(edit.form)
        except InputError as error:
            refused.add(edit.form, error)

    @reactive.effect
    async def _show_problems() -> None:
        failed = {"tabs": project.folder.plainly(comparing.problem())} if comparing.problem() else {}
        await forms.show_problems(session, failed | refused.by_field())

    @render.ui
    def screen() -> TagChild:
        if not number():
            return _nothing_yet(project)
        with reactive.isolate():
            money = editing.budget_form(needed(project.options()))
        download = ui.download_button("report", "Download the comparison")
        return tags.div(
            tags.section(ui.output_ui("tabs"), ui.output_ui("option"), class_="panel"),
            tags.div(
                tags.section(
                    tags.div(
                        tags.h2("Beside doing nothing"), ui.output_ui("state"), download, class_="heading"
                    ),
                    ui.output_ui("compared"),
                    ui.output_ui("repeat"),
                    class_="panel compared",
                ),
                parts.panel(
                    "Or give a budget", tags.p(_BUDGET, class_="hint"), money, ui.output_ui("shared_out")
                ),
            ),
            class_="screen",
        )

    @render.ui
    def tabs() -> TagChild:
        options = needed(project.options())
        shown = (
            forms.button(each.name, f"show-{at}", "pill", aria_pressed=str(at == place()).lower())
            for at, each in enumerate(options.options)
        )
        new = forms.button(
            "+ Another", "new", "pill new", disabled=len(options.options) >= editing.MOST_OPTIONS
        )
        return forms.form(
            "tabs", tags.div(*shown, new, class_="buttons"), parts.cautions("carried", options.notes)
        )

    @render.ui
    @reactive.event(drawn, number)
    def option() -> TagChild:
        options = needed(project.options())
        return (
            editing.option_form(options, place(), needed(project.showing.answer()).sites)
            if options.options
            else None
        )

    @render.ui
    def state() -> TagChild:
        if refused.by_field() or comparing.problem():
            return tags.span("Out of date", class_="state behind", role="status")
        return tags.span("Working…", class_="state behind", role="status") if comparing.running() else None

    @render.ui
    def compared() -> TagChild:
        if (result := comparing.answer()) is None:
            return None
        known = needed(project.showing.answer()).result.warnings
        return _compared(
            result, [project.folder.plainly(note) for note in result.warnings if note not in known]
        )

    @render.ui
    def shared_out() -> TagChild:
        if (result := comparing.answer()) is None:
            return None
        bought = budget.part(ReefSites(result.data))
        tables = (block for each in bought.sections for block in each.blocks if isinstance(block, Table))
        return TagList(*map(tags.p, bought.opening), *map(parts.table, tables))

    @render.ui
    def repeat() -> TagChild:
        return parts.repeating(
            "options-command", options_command(needed(project.options())), project.folder.path
        )

    @render.download_button(filename="options-report.html")
    async def report() -> AsyncIterator[bytes]:
        while comparing.running():
            await asyncio.sleep(0.05)
        result = needed(comparing.answer())
        yield (await asyncio.to_thread(page, result._view, result.data)).encode("utf-8", "replace")


def _nothing_yet(project: OpenProject) -> Tag:
    fit, words = (
        project.showing.answer(),
        "Fit your surveys first. Then try work at the sites that you choose.",
    )
    if project.fitting.running() or project.showing.running():
        words = "The surveys are being fitted. You can try options once that is done."
    elif fit:
        words = project.folder.plainly(project.showing.problem()) or fit.result._view.advice
    seen = project.reading.answer()
    where = "sites" if fit or (seen and seen.ready) else "data"
    return parts.empty("No options yet", words, parts.go_to(where, f"Go to {where.title()}"))


def _compared(result: Result, warnings: list[str]) -> TagList:
    view, data = result._view, result.data
    if not view.headline:
        return TagList(tags.p(view.advice))
    others = itertools.cycle([colour for colour in style.COLOURS if colour != style.GREY])
    colours = [style.GREY, *itertools.islice(others, data.sizes["choice"] - 1)]

    def lines(times: np.ndarray, rows: np.ndarray) -> list[ChartLine]:
        return [
            ChartLine(np.column_stack([times, row]), colour, dashed=colour == style.GREY)
            for row, colour in zip(rows, colours, strict=True)
        ]

    years = data["run_year"].values
    kelp = lines(years, data["total_kelp"].values)
    steps = lines(np.add.outer(years, [-0.5, 0.5]).ravel(), data["total_spending"].values.repeat(2, axis=1))
    table = view.headline[0]
    return TagList(
        parts.table(replace(table, columns=["Option", *table.columns[1:]]), colours=colours),
        tags.div(
            chart("Kelp, in hectares of full forest", kelp, (420, 200), from_zero=False),
            chart(f"Spending, {ReefSites(data).settings['currency']} a year", steps, (420, 200)),
            class_="pair",
        ),
        parts.cautions("options", warnings),
        parts.fold("words", "In words, and what it assumes", parts.bullets([*view.sentences, *view.limits])),
    )
