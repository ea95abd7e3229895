"""A picture of a network."""

from pathlib import Path
from typing import TYPE_CHECKING

from reefshift.core.errors import InputError
from reefshift.files.text import PathLike
from reefshift.files.writing import write_file
from reefshift.networks.formats.opening import NetworkSource, read

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ENDINGS = (".svg", ".png", ".pdf")


def draw(network: NetworkSource, path: PathLike | None = None) -> "Figure":
    """Draw a network in the field's notation, keeping any layout that its file had.

    Args:
        network: A drawing, an edge list, a matrix or a built-in name. In Python, also a `Network`.
        path: An .svg, .png or .pdf file to write. By default, none is written.

    Returns:
        A matplotlib figure.

    Examples:
        >>> reefshift.network.draw("tasmania-a", "tasmania.svg")
    """
    from reefshift.networks.view import drawing, plots

    suffix = None if path is None else Path(path).suffix.lower()
    if suffix is not None and suffix not in _ENDINGS:
        raise InputError(f"{path}: no picture format has this ending. End it in {', '.join(_ENDINGS)}.")
    picture = drawing.lay_out(read(network))
    figure = plots.network_figure(picture)
    if path is not None and suffix is not None:
        write_file(path, drawing.to_svg(picture) if suffix == ".svg" else plots.to_bytes(figure, suffix[1:]))
    return figure
