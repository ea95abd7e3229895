"""The parts from which a view is built. The terminal, the notebook and the page all show these."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Table:
    """A table for reading: its cells are already text. The first column heads the rows."""

    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    fold: tuple[int, str] | None = None
    """The number of rows that a screen shows at first, and the words that unfold the rest."""

    def narrowed(self, columns: int) -> "Table":
        return Table(self.caption, self.columns[:columns], [row[:columns] for row in self.rows])

    def numeric(self) -> list[bool]:
        """Which columns hold mostly numbers, and so align right."""

        def is_number(cell: str) -> bool:
            return cell == "–" or cell.lstrip("+-−<>≥≤( $€£¥")[:1].isdigit()

        return [
            index > 0 and 2 * sum(is_number(row[index]) for row in self.rows) >= len(self.rows)
            for index in range(len(self.columns))
        ]


@dataclass(frozen=True)
class Figure:
    """One panel. Panels stand side by side on a desktop and one above another on a phone."""

    name: str
    title: str
    caption: str
    draw: Callable[["Axes"], object]
    size: tuple[float, float] = (4.8, 3.5)
    """Inches. One wider than 6 takes the page's whole width, and scrolls sideways on a phone."""


@dataclass(frozen=True)
class Widget:
    """An interactive part: a template, by its path in the package, given `context`.

    Scripts get data through `tojson`.
    """

    template: str
    context: Mapping[str, Any]
    still: Figure | None = None
    """What `plot` draws in its place."""


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[str | Table | Figure | Widget]
    """A string is a paragraph of plain text."""
    technical: bool = False
    """Such sections come last, folded on a screen and whole in print."""


@dataclass(frozen=True)
class View:
    """All that is shown of one result. Building it must be quick: figures and CSVs are deferred."""

    title: str
    findings: Sequence[str]
    summary: Mapping[str, Any]
    """The keys that `--json` prints."""
    headline: Sequence[Table] = ()
    """For the terminal and the notebook, which with `advice` show the first. List them in `sections` for the page."""
    sections: Sequence[Section] = ()
    tidy: Mapping[str, Callable[[], pd.DataFrame]] = field(default_factory=dict)
    """Tidy tables by file stem."""
    limits: Sequence[str] = ()
    """The method's assumptions and limits. The page adds the model's own."""
    attachments: Mapping[str, str] = field(default_factory=dict)
    """Other files to save beside the report, by name."""
    advice: str = ""
    """What to do, in a sentence. With it, the page opens on this, three findings and `picture`."""
    picture: Figure | None = None
    """If a section has it too, it keeps that place among the `figures`, and the page shows it once."""
    heading: str = "Advice"
    """Over the opening, where there is `advice`."""
    details: Sequence[str] = ()
    """Findings in technical terms. They follow the opening on the page, and the terminal leaves them out."""

    @property
    def opening(self) -> list[str]:
        return [self.advice, *self.findings[:3]] if self.advice else list(self.findings)

    @property
    def further(self) -> list[str]:
        """The findings that the opening leaves out."""
        return [sentence for sentence in self.sentences if sentence not in self.opening]

    @property
    def tables(self) -> Sequence[Table]:
        """Those that go with the opening."""
        return self.headline[:1] if self.advice else self.headline

    @property
    def sentences(self) -> list[str]:
        return list(dict.fromkeys([*self.opening, *self.findings, *self.details]))

    @property
    def figures(self) -> dict[str, Figure]:
        blocks: list[Any] = [block for section in self.sections for block in section.blocks]
        if not any(block is self.picture for block in blocks):
            blocks.insert(0, self.picture)
        drawn = (block.still if isinstance(block, Widget) else block for block in blocks)
        return {figure.name: figure for figure in drawn if isinstance(figure, Figure)}


def settings_of(data: xr.Dataset) -> dict[str, Any]:
    return json.loads(data.attrs["settings"])


def notes_of(data: xr.Dataset) -> list[str]:
    return json.loads(data.attrs.get("warnings", "[]"))


def later(module: str, function: str, *arguments: Any) -> Callable[["Axes"], object]:
    """A figure's `draw`, whose module (and so matplotlib) is imported only if the figure is drawn."""
    return lambda axes: getattr(import_module(module), function)(axes, *arguments)


def tidy(data: xr.Dataset, *names: str, strip: str = "") -> Callable[[], pd.DataFrame]:
    """Variables on shared dimensions as one table. An interval becomes `_low` and `_high` columns.

    `strip` is a prefix to drop from the columns' names.
    """

    def build() -> pd.DataFrame:
        columns = {}
        for name in names:
            if "bound" not in data[name].dims:
                columns[name] = data[name]
                continue
            for bound, suffix in (("estimate", ""), ("low", "_low"), ("high", "_high")):
                columns[name + suffix] = data[name].sel(bound=bound, drop=True)
        table = xr.Dataset(columns)
        if not table.dims:
            return pd.DataFrame({name: [array.item()] for name, array in columns.items()})
        order = list(dict.fromkeys(dim for array in columns.values() for dim in array.dims))
        return (
            table.to_dataframe(dim_order=order).reset_index().rename(columns=lambda c: c.removeprefix(strip))
        )

    return build
