"""Small charts through time, as SVG. A screen draws dozens at each change, for which matplotlib is too slow."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from htmltools import HTML, Tag, tags
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from reefshift.report.style import INK


@dataclass(frozen=True)
class ChartLine:
    rows: ArrayLike
    """Of time and value, or of time, low, median and high."""
    colour: str = INK
    line: bool = True
    dots: bool = False
    dashed: bool = False


def chart(
    label: str,
    lines: Sequence[ChartLine],
    size: tuple[int, int] = (420, 230),
    *,
    offset: float = 0,
    span: tuple[float, float] | None = None,
    marks: Sequence[float] = (),
    from_zero: bool = True,
) -> Tag:
    """With an `offset`, the scale is log(value + offset). `span` fixes the years, and `marks` are times to flag."""
    drawn = [
        (each, rows[np.isfinite(rows).all(axis=1)])
        for each in lines
        if (rows := np.array(each.rows, float)).size
    ]
    drawn = [(each, rows) for each, rows in drawn if len(rows)]
    if not drawn:
        return tags.figure(tags.figcaption(label), tags.p("Not surveyed", class_="hint"), class_="chart")
    times = np.concatenate([rows[:, 0] for _, rows in drawn])
    (first, last), (width, height) = span or (times.min(), times.max()), size
    values = np.concatenate([rows[:, 1:].ravel() for _, rows in drawn])
    levels = _levels(0 if from_zero else 0.99 * values.min(), values.max() or 1, offset, height // 50 + 1)
    texts = [f"{level:,.10g}" for level in levels]
    left = 12 + 7 * max(5, *map(len, texts))

    def x(time: ArrayLike) -> np.ndarray:
        return np.interp(np.array(time), [first - 0.5, last + 0.5], [left, width - 16])

    def y(value: ArrayLike) -> np.ndarray:
        placed, ends = (np.log1p(np.divide(v, offset)) if offset else np.array(v) for v in (value, levels))
        return np.interp(placed, [ends[0], ends[-1]], [height - 22, 8])

    def points(rows: np.ndarray, column: int) -> str:
        return " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(x(rows[:, 0]), y(rows[:, column]), strict=True))

    shapes = [
        f'<path class="rule" d="M{left} {y(level):.1f}H{width - 16}"/>'
        f'<text x="{left - 6}" y="{y(level) + 4:.1f}" text-anchor="end">{text}</text>'
        for level, text in zip(levels, texts, strict=True)
    ]
    ticker = MaxNLocator(width // 60, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
    years = [first, last] if span else ticker.tick_values(first - 0.5, last + 0.5)
    shapes += [
        f'<text x="{x(year):.1f}" y="{height - 5}" text-anchor="middle">{year:.0f}</text>'
        for year in np.unique(years)
        if first - 0.5 <= year <= last + 0.5
    ]
    shapes += [
        f'<path class="mark" d="M{x(time):.1f} 4V{height - 22}"/>'
        for time in marks
        if first <= time <= last + 1
    ]
    for each, rows in drawn:
        if banded := rows.shape[1] == 4:
            outline = f"{points(rows, 1)} {points(rows[::-1], 3)}"
            shapes.append(f'<polygon points="{outline}" fill="{each.colour}" opacity=".18"/>')
        if each.line:
            dashes = ' stroke-dasharray="6 4"' if each.dashed else ""
            shapes.append(
                f'<polyline points="{points(rows, 2 if banded else 1)}" stroke="{each.colour}"{dashes}/>'
            )
        if each.dots:
            shapes += [
                f'<circle cx="{x(a):.1f}" cy="{y(b):.1f}" r="2.8" fill="{each.colour}"/>' for a, b in rows
            ]
    picture = tags.svg(
        HTML("".join(shapes)),  # numbers and our own colours only
        {"viewBox": f"0 0 {width} {height}"},
        role="img",
        aria_label=f"{label}, {first:.0f} to {last:.0f}",
    )
    return tags.figure(tags.figcaption(label), picture, class_="chart")


def _levels(least: float, most: float, offset: float, count: int) -> list[float]:
    """Round numbers that take in `least` and `most`. With an `offset`, they begin at 0."""
    if not offset:
        return [
            float(f"{level:.6g}")
            for level in MaxNLocator(count, steps=[1, 2, 2.5, 5, 10]).tick_values(least, most)
        ]
    powers = np.arange(np.floor(np.log10(offset)), np.log10(max(most, offset)) + 2)
    rounded = [float(f"{size * 10**power:.1g}") for power in powers for size in (1, 2, 5)]
    top = next(level for level in rounded if level >= max(most, offset))
    levels, apart = [top], np.log1p(top / offset) / (count + 2)
    for level in reversed(rounded):
        if min(np.log((levels[0] + offset) / (level + offset)), np.log1p(level / offset)) >= apart:
            levels.insert(0, level)
    return [0, *levels]
