"""One look for every figure."""

import io
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any
from weakref import WeakKeyDictionary

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis, Tick
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure as Canvas
from matplotlib.text import Text
from numpy.typing import ArrayLike

from reefshift.report import fonts
from reefshift.report.parts import Figure

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, INK, GREY = "#CC79A7", "#56B4E9", "#1F2A30", "#7A868C"
COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, INK, GREY)
KELP, BARREN = GREEN, RED

_STYLE: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.edgecolor": GREY,
    "axes.formatter.limits": (-4, 7),
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.labelcolor": INK,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10.5,
    "font.size": 9.5,
    "grid.color": "#E6EAEC",
    "grid.linewidth": 0.6,
    "image.cmap": "viridis",
    "legend.fontsize": 8.5,
    "legend.frameon": False,
    "lines.linewidth": 1.8,
    "savefig.dpi": 160,
    "svg.hashsalt": "reefshift",
    "text.color": INK,
    "text.parse_math": False,  # a dollar sign in a user's label is a dollar sign
    "text.usetex": False,
    "xtick.color": INK,
    "ytick.color": INK,
}
_LOOKS = (
    "axes.", "boxplot.", "contour.", "errorbar.", "figure.", "font.", "grid.", "hatch.", "hist.", "image.", "legend.",
    "lines.", "markers.", "mathtext.", "patch.", "path.", "pcolor", "savefig.", "scatter.", "svg.", "text.", "xaxis.",
    "xtick.", "yaxis.", "ytick.",
)  # fmt: skip
"""The settings that a style may change. The backend and the like stay the user's."""
_CLICKABLE: WeakKeyDictionary[Axes, tuple[list[str], Any]] = WeakKeyDictionary()
_DRAWING = threading.RLock()
"""matplotlib has one set of settings for all threads, so only one at a time may borrow them."""


class _OwnFigure(Canvas):
    """Keeps its look under any style of the user's, and shows itself in a notebook without pyplot."""

    def draw(self, renderer: Any) -> None:
        with styled():  # ticks are made on drawing, and take their style then
            super().draw(renderer)

    def savefig(self, *arguments: Any, **keywords: Any) -> None:
        with _DRAWING:
            if not keywords.get("transparent", mpl.rcParams["savefig.transparent"]):
                keywords = {"facecolor": "auto", "edgecolor": "auto", **keywords}
            super().savefig(*arguments, **keywords)

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        with styled():
            self.savefig(image, format="png")
        return image.getvalue()


@contextmanager
def styled() -> Iterator[None]:
    """Our style on matplotlib's defaults, whatever the user has set for their own figures."""
    with _DRAWING, _borrowed(_whole_style()), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # `fonts` says it once, with the remedy
        warnings.filterwarnings("ignore", "Matplotlib currently does not support .* natively")
        yield


@contextmanager
def _borrowed(settings: dict[Any, Any]) -> Iterator[None]:
    """Unlike `rc_context`, this puts back only what it changed, and so not what another thread set meanwhile."""
    before = {key: mpl.rcParams[key] for key, value in settings.items() if mpl.rcParams[key] != value}
    try:
        mpl.rcParams.update({key: settings[key] for key in before})
        yield
    finally:
        mpl.rcParams.update(before)


@cache
def _whole_style() -> dict[Any, Any]:
    looks = {key: mpl.rcParamsDefault[key] for key in mpl.rcParamsDefault if key.startswith(_LOOKS)}
    return looks | dict(mpl.RcParams(_STYLE))


def _texts_of(canvas: Canvas) -> Iterator[str]:
    """Every text that shows, with the ticks' labels."""
    waiting: list[Any] = [canvas]
    while waiting:
        artist = waiting.pop()
        if not artist.get_visible():
            continue
        if isinstance(artist, Text):
            yield artist.get_text()
        elif isinstance(artist, Axis):
            waiting += [artist.label, artist.offsetText]
            yield from artist.get_major_formatter().format_ticks(list(artist.get_majorticklocs()))
        elif not isinstance(artist, Tick):
            waiting += artist.get_children()


def _draw(figure: Figure, title: str = "", kind: type[Canvas] = Canvas) -> Canvas:
    """It is made again if its texts need other fonts, since a drawing may measure them."""

    def made() -> Canvas:
        canvas = kind(figsize=figure.size, layout="constrained")
        figure.draw(canvas.add_subplot())
        for axis in (axis for axes in canvas.axes for axis in (axes.xaxis, axes.yaxis)):
            if isinstance(axis.get_major_formatter(), ticker.LogFormatterMathtext):  # it would write mathtext
                axis.set_major_formatter(ticker.StrMethodFormatter("{x:,g}"))
                low, high = sorted(axis.get_view_interval())
                axis.set_minor_formatter("{x:,g}" if high < 5 * low else ticker.NullFormatter())
        if title:
            canvas.suptitle(title, fontsize=11, wrap=True)
        return canvas

    canvas = made()
    if others := fonts.fallbacks(_texts_of(canvas)):
        with _borrowed({"font.family": [fonts.USUAL, *others]}):
            return made()
    return canvas


def render(figure: Figure) -> Canvas:
    """The figure standing alone, for a user to keep or change."""
    with styled():
        canvas = _draw(figure, figure.title, _OwnFigure)
        canvas.draw_without_rendering()
    return canvas


def clickable(axes: Axes, names: Sequence[str], points: ArrayLike) -> None:
    """Mark points that stand for sites. On the page, a click on one shows that site's outlook."""
    _CLICKABLE[axes] = list(names), np.asarray(points)


def to_svg(figure: Figure) -> bytes:
    return drawn_for_page(figure)[0]


def drawn_for_page(figure: Figure) -> tuple[bytes, list[tuple[str, float, float]]]:
    """The SVG, and each clickable point's name and its place from the left and the bottom, as shares of the whole."""
    image = io.BytesIO()
    with styled():
        canvas = _draw(figure)
        canvas.set_dpi(_STYLE["savefig.dpi"])
        # `savefig` would draw it twice, once for the layout alone.
        FigureCanvasSVG(canvas).print_svg(
            image, metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
        )
    spots = []
    for axes in filter(_CLICKABLE.__contains__, canvas.axes):
        names, points = _CLICKABLE[axes]
        places = (axes.transData - canvas.transFigure).transform(points).tolist()
        spots += [(name, x, y) for name, (x, y) in zip(names, places, strict=True)]
    return image.getvalue(), spots


def band(axes: Axes, x: ArrayLike, bounds: ArrayLike, **line: Any) -> None:
    """A line with its shaded interval. `bounds` has columns estimate, low and high."""
    estimate, low, high = np.asarray(bounds, dtype=float).T
    (drawn,) = axes.plot(np.asarray(x), estimate, **line)
    axes.fill_between(np.asarray(x), low, high, color=drawn.get_color(), alpha=0.18, linewidth=0)


def legend_below(axes: Axes, columns: int = 2) -> None:
    """A legend under the panel, where it covers no data."""
    axes.figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=columns)


def percent_axis(axis: Any) -> None:
    axis.set_major_formatter(ticker.PercentFormatter(1, decimals=0))


def thousands_axis(axis: Any) -> None:
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:,g}"))


def short(label: str, width: int = 28) -> str:
    """A user's label, cut to fit a figure. Tables give it whole."""
    label = " ".join(label.split())
    return label if len(label) <= width else label[: width - 1] + "…"
