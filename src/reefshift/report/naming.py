"""Putting each point's name beside it, where it covers no other point or name."""

import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from reefshift.core.arrays import Floats
from reefshift.report import style

_SIZE, _WIDTH = 8, 22  # of the type, in points, and of a line, in letters
_MARGINS = (65, 45)  # points of the figure that the axes' labels take
_REACHES = (6, 18, 34, 54, 78)
_WAYS = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)])


def name_points(
    axes: Axes, x: Floats, y: Floats, names: Sequence[str], margins: tuple[int, int] = _MARGINS
) -> None:
    """Set the limits first. The earlier names get the better places, and one with no place is left out."""
    room = 72 * axes.figure.get_size_inches() - margins  # type: ignore[union-attr]
    low, high = np.array([axes.get_xlim(), axes.get_ylim()]).T
    points = (np.column_stack([x, y]) - low) / (high - low) * room
    taken = [(point, np.full(2, 3.5)) for point in points if np.isfinite(point).all()]
    for index in np.flatnonzero(np.isfinite(x + y)).tolist():
        if not (lines := textwrap.wrap(style.short(names[index], 2 * _WIDTH), _WIDTH)):
            continue
        half = np.array([0.29 * max(map(len, lines)), 0.6 * len(lines)]) * _SIZE
        for reach, way in ((reach, way) for reach in _REACHES for way in _WAYS):
            middle = points[index] + way * (half + reach / np.linalg.norm(way))
            inside = (middle >= half).all() and (middle + half <= room).all()
            if inside and all((np.abs(middle - other) >= half + size).any() for other, size in taken):
                taken.append((middle, half))
                line = {"arrowstyle": "-", "color": style.GREY, "linewidth": 0.6, "shrinkA": 0, "shrinkB": 3}
                axes.annotate(
                    "\n".join(lines), (x[index], y[index]), tuple(middle - points[index]), textcoords="offset points",
                    ha="center", va="center", fontsize=_SIZE, arrowprops=line if reach > _REACHES[0] else None,
                ).set_in_layout(False)  # fmt: skip
                break
