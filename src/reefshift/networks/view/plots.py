"""The matplotlib figures of networks."""

import io
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LinearSegmentedColormap, to_rgba
from matplotlib.figure import Figure as Canvas
from matplotlib.patches import FancyBboxPatch, Patch

from reefshift.core.arrays import Floats
from reefshift.networks.loops.network import Network
from reefshift.networks.view.drawing import FONT, Picture, lay_out
from reefshift.networks.view.words import MEANINGS
from reefshift.report import style
from reefshift.report.parts import Figure

_PIXELS_AN_INCH = 96
_TONES = LinearSegmentedColormap.from_list("tones", [style.RED, "#F3F3F0", style.BLUE]).with_extremes(
    bad="white"
)


def network_figure(picture: Picture) -> Canvas:
    width, height = picture.size / _PIXELS_AN_INCH
    return style.render(Figure("network", "", "", lambda axes: draw_network(axes, picture), (width, height)))


def to_bytes(canvas: Canvas, kind: str) -> bytes:
    image = io.BytesIO()
    with style.styled():
        canvas.savefig(image, format=kind, dpi=min(200, 6000 / canvas.get_size_inches().max()))
    return image.getvalue()


def draw_network(axes: Axes, picture: Picture) -> None:
    axes.figure.set_layout_engine("none")  # type: ignore[union-attr]
    axes.set_position((0, 0, 1, 1))
    axes.set_axis_off()
    (left, top), (right, bottom) = picture.corner, picture.corner + picture.size
    axes.set(xlim=(left, right), ylim=(bottom, top))
    dashes = ["--" if line.dashed else "-" for line in picture.lines] or ["-"]
    heads = [head for line in picture.lines for head in line.heads]
    fills = [style.INK if filled else "white" for _, filled in heads]
    axes.add_collection(
        LineCollection([line.points for line in picture.lines], colors=style.INK, lw=0.9, linestyles=dashes)
    )
    axes.add_collection(
        PolyCollection([outline for outline, _ in heads], fc=fills, ec=style.INK, lw=0.8, zorder=3)
    )
    for box in picture.boxes:
        corner, (width, height) = box.centre - box.half, 2 * box.half
        axes.add_patch(
            FancyBboxPatch(
                tuple(corner),
                width,
                height,
                "round,pad=0,rounding_size=7",
                fc="white",
                ec=style.INK,
                zorder=4,
            )
        )
        axes.text(
            box.centre[0],
            box.centre[1],
            "\n".join(box.text),
            size=FONT * 72 / _PIXELS_AN_INCH,
            ha="center",
            va="center",
            zorder=5,
        )


def under_title(axes: Axes, network: Network) -> None:
    """The network at its own size, with room for a title above."""
    picture = lay_out(network)
    width, height = picture.size / 96
    axes.figure.set_size_inches(width, height + 0.4)  # type: ignore[union-attr]
    draw_network(axes, picture)
    axes.set_position((0, 0, 1, height / (height + 0.4)))


def heat(axes: Axes, tones: Floats, nodes: Sequence[str], scale: str) -> None:
    """Responses by row and presses by column, from -1 (falls) to 1 (rises). NaN is left white."""
    image = axes.imshow(tones, cmap=_TONES, vmin=-1, vmax=1, aspect="auto", interpolation="none")
    _label_nodes(axes, nodes)
    axes.figure.colorbar(image, ax=axes, label=scale, shrink=0.7, ticks=[-1, -0.5, 0, 0.5, 1])


def sign_map(axes: Axes, signs: np.ndarray, nodes: Sequence[str]) -> None:
    """The same layout, with one colour for each kind of sign."""
    colours = {"+": _TONES(1.0), "(+)": _TONES(0.72), "-": _TONES(0.0), "(-)": _TONES(0.28)}
    colours |= {"?": to_rgba("#D4D7D8"), "0": to_rgba("white")}
    axes.imshow([[colours[sign] for sign in row] for row in signs], aspect="auto", interpolation="none")
    _label_nodes(axes, nodes)
    patches = [
        Patch(fc=colours[sign], ec="#9AA4A9", label=said.capitalize()) for sign, said in MEANINGS.items()
    ]
    axes.figure.legend(handles=patches, loc="outside lower center", ncols=3, frameon=False, fontsize=8)


def _label_nodes(axes: Axes, nodes: Sequence[str]) -> None:
    size, names = float(np.clip(360 / len(nodes), 3, 9)), [style.short(name) for name in nodes]
    axes.set_xticks(range(len(nodes)), names, rotation=90, size=size)
    axes.set_yticks(range(len(nodes)), names, size=size)
    axes.set(xlabel="After a rise in", ylabel="What happens to")
    axes.grid(visible=False)


def outcomes(axes: Axes, shares: Floats, names: Sequence[str]) -> None:
    """For each node, the shares of draws in which it fell, stayed and rose."""
    starts = shares.cumsum(axis=0) - shares
    for share, start, label, colour in zip(
        shares, starts, ("Falls", "Does not move", "Rises"), (style.RED, "#D9E0E3", style.BLUE), strict=True
    ):
        axes.barh(range(len(names)), share, left=start, color=colour, label=label)
    axes.set_yticks(range(len(names)), [style.short(name) for name in names])
    axes.set(xlim=(0, 1), ylim=(len(names) - 0.4, -0.6), xlabel="Share of the simulations")
    axes.grid(visible=False, axis="y")
    style.percent_axis(axes.xaxis)
    style.legend_below(axes, 3)


def by_level(axes: Axes, weights: Floats, across: str, label: str, stable_sign: int) -> None:
    """Weighted feedback or determinants, in blue where the sign is the one that stability needs."""
    colours = np.where(weights * stable_sign > 0, style.BLUE, style.RED)
    axes.bar(np.arange(1, len(weights) + 1), weights, color=colours)
    axes.axhline(0, color=style.INK, linewidth=0.8)
    axes.set(xlabel=across, ylabel=label)
    axes.locator_params(axis="x", integer=True)


def ranking(axes: Axes, values: Floats, names: Sequence[str], label: str) -> None:
    axes.barh(range(len(names)), values, color=style.BLUE)
    axes.set_yticks(range(len(names)), [style.short(name, 34) for name in names])
    axes.set(xlabel=label, xlim=(0, None), ylim=(len(names) - 0.4, -0.6))
    axes.grid(visible=False, axis="y")
