"""One look for every figure."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from numpy.typing import ArrayLike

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


class _NotebookFigure(Canvas):
    """Shows itself in a notebook without pyplot."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        with styled():
            self.savefig(image, format="png")
        return image.getvalue()


@contextmanager
def styled() -> Iterator[None]:
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield


def _draw(figure: Figure) -> Canvas:
    canvas = _NotebookFigure(figsize=figure.size, layout="constrained")
    figure.draw(canvas.add_subplot())
    for axis in (axis for axes in canvas.axes for axis in (axes.xaxis, axes.yaxis)):
        if isinstance(axis.get_major_formatter(), ticker.LogFormatterMathtext):  # it would write mathtext
            axis.set_major_formatter(ticker.StrMethodFormatter("{x:,g}"))
            low, high = sorted(axis.get_view_interval())
            axis.set_minor_formatter("{x:,g}" if high < 5 * low else ticker.NullFormatter())
    return canvas


def render(figure: Figure) -> Canvas:
    """The figure with its title, standing alone."""
    with styled():
        canvas = _draw(figure)
        canvas.suptitle(figure.title, fontsize=11, wrap=True)
        canvas.draw_without_rendering()  # tick labels are made on drawing, and take their style then
    return canvas


def to_svg(figure: Figure) -> bytes:
    image = io.BytesIO()
    with styled():
        _draw(figure).savefig(
            image, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
        )
    return image.getvalue()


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
