"""The page: one tab for each screen.

A screen is a Shiny module in a package of its name, with `NAME_ui(id)` and `NAME_server(id, folder)`. The scripts and
stylesheets in its `static` folder are loaded with the page. `guard.py` blocks any inline script that is
rendered later, such as that of Shiny's modal dialogs.
"""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from shiny import App, Inputs, Outputs, Session, ui

_HERE = Path(__file__).parent
_SCREENS = ("data", "sites", "options", "workshop")


def build(folder: Path) -> App:
    screens = {
        name: import_module(f"reefshift.app.{name}")
        for name in _SCREENS
        if find_spec(f"reefshift.app.{name}")
    }
    static = {"static": _HERE / "static"} | {f"static-{name}": _HERE / name / "static" for name in screens}
    static = {address: place for address, place in static.items() if place.is_dir()}
    page = ui.page_bootstrap(
        ui.head_content(ui.tags.link(rel="icon", href="data:,"), *_assets(static)),
        ui.navset_bar(
            *(
                ui.nav_panel(name.title(), getattr(screen, f"{name}_ui")(name), value=name)
                for name, screen in screens.items()
            ),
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
        for name, screen in screens.items():
            getattr(screen, f"{name}_server")(name, folder / name)

    return App(page, server, static_assets={f"/{address}": place for address, place in static.items()})


def _assets(static: dict[str, Path]) -> list[ui.Tag]:
    tags = []
    for address, place in static.items():
        tags += [
            ui.tags.link(rel="stylesheet", href=f"{address}/{p.name}") for p in sorted(place.glob("*.css"))
        ]
        tags += [ui.tags.script(src=f"{address}/{p.name}", defer=True) for p in sorted(place.glob("*.js"))]
    return tags
