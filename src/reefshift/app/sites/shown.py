"""A stored fit, with the parts of its report that the screens show."""

import base64
from dataclasses import dataclass

from htmltools import Tag, tags

import reefshift
from reefshift.app.folder import Keys, ProjectFolder, added_file, command
from reefshift.fitting.view.sites import Sites
from reefshift.reef.assess.view import sites_of
from reefshift.report.parts import Figure, Widget
from reefshift.report.result import Result
from reefshift.report.style import drawn_for_page


@dataclass(frozen=True)
class ShownFit:
    number: int
    scenario: Keys
    """The Data screen's, as it was when fitted."""
    result: Result
    sites: Sites
    maps: dict[str, Tag]
    """By title: the whole coast, and then each cluster of sites."""
    outlooks: list[Widget]

    @property
    def command(self) -> str:
        added = added_file(self.scenario)
        adding = ("--add-surveys", added) if added else ()
        return command("assess", f"fit-{self.number}.toml", *adding, "--out", f"fit-{self.number}-again")


def shown_fit(folder: ProjectFolder, number: int) -> ShownFit:
    result = reefshift.load(folder.path / f"fit-{number}")
    view = result._view
    maps = {
        "The whole coast" if name == "map" else figure.title: _map(figure)
        for name, figure in view.figures.items()
        if name.partition("_")[0] == "map"
    }
    blocks = (block for section in view.sections for block in section.blocks)
    outlooks = [block for block in blocks if isinstance(block, Widget) and block.template == "outlooks.html"]
    return ShownFit(number, folder.read(f"fit-{number}.toml"), result, sites_of(result.data), maps, outlooks)


def _map(figure: Figure) -> Tag:
    """The list of sites does for a keyboard what these spots do for a mouse."""
    svg, spots = drawn_for_page(figure)
    buttons = (
        tags.button(
            type="button", data_site=name, title=name, tabindex="-1", style=f"left: {x:.2%}; bottom: {y:.2%}"
        )
        for name, x, y in reversed(spots)
    )
    image = tags.img(
        src=f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}", alt=f"Map. {figure.title}"
    )
    return tags.figure(
        tags.div(image, *buttons, class_="map"), tags.figcaption(figure.caption, class_="hint")
    )
