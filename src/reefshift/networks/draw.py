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
    """Draw in the field's notation, keeping any layout that the file had. `path` may end in .svg, .png or .pdf."""
    from reefshift.networks.view import drawing, plots

    suffix = None if path is None else Path(path).suffix.lower()
    if suffix is not None and suffix not in _ENDINGS:
        raise InputError(f"{path}: no picture format has this ending. End it in {', '.join(_ENDINGS)}.")
    picture = drawing.lay_out(read(network))
    figure = plots.network_figure(picture)
    if path is not None and suffix is not None:
        write_file(path, drawing.to_svg(picture) if suffix == ".svg" else plots.to_bytes(figure, suffix[1:]))
    return figure
