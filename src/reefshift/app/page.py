"""The page: one tab for each screen, each a Shiny module.

Scripts and stylesheets are files in a `static` folder. `guard.py` blocks any inline script that is rendered later,
such as that of Shiny's modal dialogs.
"""

from pathlib import Path

from shiny import App, Inputs, Outputs, Session, reactive, ui

from reefshift.app.data.screen import data_server, data_ui
from reefshift.app.options.screen import options_server, options_ui
from reefshift.app.project import OpenProject
from reefshift.app.sites.screen import sites_server, sites_ui
from reefshift.app.workshop import workshop_server, workshop_ui

_HERE = Path(__file__).parent
_STOPPED = "This page has lost touch with reefshift. Your work is saved. Reload, or start the app again."


def build(folder: Path) -> App:
    project = OpenProject(folder)
    static = {"static": _HERE / "static", "static-workshop": _HERE / "workshop" / "static"}
    page = ui.page_bootstrap(
        ui.head_content(ui.tags.link(rel="icon", href="data:,"), *_assets(static)),
        ui.p(_STOPPED, id="stopped", class_="problem", role="alert", hidden=True),
        ui.navset_bar(
            ui.nav_panel("Data", data_ui("data"), value="data"),
            ui.nav_panel("Sites", sites_ui("sites"), value="sites"),
            ui.nav_panel("Options", options_ui("options"), value="options"),
            ui.nav_panel("Workshop", workshop_ui("workshop"), value="workshop"),
            ui.nav_spacer(),
            ui.nav_control(ui.span(f"Saved in {folder.name}", class_="saved", title=str(folder))),
            title="reefshift",
            id="screen",
            fillable=False,
        ),
        title="reefshift",
        lang="en",
    )

    def server(input: Inputs, output: Outputs, session: Session) -> None:
        with reactive.isolate():
            project.open()
        data_server("data", project)
        sites_server("sites", project)
        options_server("options", project)
        workshop_server("workshop", folder / "workshop")

    app = App(page, server, static_assets={f"/{address}": place for address, place in static.items()})
    app.on_shutdown(project.close)
    return app


def _assets(static: dict[str, Path]) -> list[ui.Tag]:
    tags = []
    for address, place in static.items():
        tags += [
            ui.tags.link(rel="stylesheet", href=f"{address}/{p.name}") for p in sorted(place.glob("*.css"))
        ]
        tags += [ui.tags.script(src=f"{address}/{p.name}", defer=True) for p in sorted(place.glob("*.js"))]
    return tags
