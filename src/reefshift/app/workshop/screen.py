"""The Workshop's page, which `static/workshop.js` fills in."""

from markupsafe import Markup
from shiny import module, ui

from reefshift import network
from reefshift.app.workshop.exchange import FORMATS, ROWS
from reefshift.networks.loops.predictions import LIKELY
from reefshift.report.page import template


@module.ui
def workshop_ui() -> ui.Tag:
    page = template("app/workshop/screen.html").render(
        upload=Markup(ui.input_file("file", "A drawing, a list of links or a matrix")),
        examples=network.builtins(),
        formats=FORMATS,
        rows=ROWS,
        likely=f"{LIKELY:.0%}",
    )
    return ui.div(ui.HTML(page), class_="workshop", data_request=module.resolve_id("request"))
