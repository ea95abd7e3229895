"""Drawings from draw.io, also called diagrams.net."""

import base64
import html
import re
import zlib
from collections.abc import Callable
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from reefshift.core.errors import InputError
from reefshift.files.text import MEGABYTE
from reefshift.networks.formats.meanings import Meanings
from reefshift.networks.formats.oddities import naming, position
from reefshift.networks.formats.sketches import ARROW, CIRCLE, DIAMOND, Stroke, sketched
from reefshift.networks.loops.network import Network
from reefshift.networks.loops.notation import clean

_HEADS = {
    **dict.fromkeys(("classic", "classicThin", "block", "blockThin", "open", "openThin"), ARROW),
    **dict.fromkeys(("oval", "circle"), CIRCLE),
    **dict.fromkeys(("diamond", "diamondThin"), DIAMOND),
    "none": "",
}


def read_drawio(root: Element, meanings: Meanings, parse: Callable[[str], Element]) -> Network:
    """`parse` reads the XML of a page that was saved compressed."""
    page, *others = root.findall("diagram") or [root]
    cells: dict[str, tuple[Element, str]] = {}
    for item in (page if len(page) else parse(_inflated(page.text or ""))).iterfind(".//root/*"):
        cell = (
            item if item.tag == "mxCell" else item.find("mxCell")
        )  # a shape with data of its own is wrapped
        if cell is not None:
            cells[item.get("id", "")] = cell, _text(item.get("value") or item.get("label") or "")
    lines = {key: [text] for key, (cell, text) in cells.items() if cell.get("edge") == "1"}
    shapes = {}
    for key, (cell, text) in cells.items():
        if cell.get("parent") in lines:
            lines[cell.get("parent", "")].append(text)
        elif cell.get("vertex") == "1":
            shapes[key] = text
    strokes, loose = [], []
    for key, texts in lines.items():
        stroke = _stroke(cells[key][0], " ".join(filter(None, texts)))
        if stroke.source in shapes and stroke.target in shapes:
            strokes.append(stroke)
        else:
            loose.append(shapes.get(stroke.source) or shapes.get(stroke.target) or key)
    if not strokes:
        raise InputError(
            "no line on its first page joins two shapes. In draw.io, attach both ends of each line."
        )
    linked = {end for stroke in strokes for end in stroke[:2]}
    names = {key: text or clean(f"Shape {key}") for key, text in shapes.items() if key in linked}
    unattached = [text for key, text in shapes.items() if text and key not in linked]
    notes = [
        *naming("Only the first page is read, and not", (other.get("name", "") for other in others)),
        *naming("Lines with an end on no shape are left out, at", loose),
        *naming("Shapes and text on no line are left out", unattached),
        *naming(
            "Shapes with no label are named by their id",
            (name for key, name in names.items() if not shapes[key]),
        ),
    ]
    places = {
        name: _centre(cells[key][0])
        for key, name in names.items()
        if cells[key][0].get("parent") not in shapes
    }
    return sketched(
        names,
        strokes,
        meanings,
        notes,
        loose=unattached,
        positions={name: xy for name, xy in places.items() if xy},
    )


def _inflated(text: str) -> str:
    try:
        return unquote(zlib.decompressobj(wbits=-15).decompress(base64.b64decode(text), 20 * MEGABYTE))
    except (ValueError, zlib.error):
        raise InputError("its first page is damaged. Save it again from draw.io.") from None


def _text(markup: str) -> str:
    return clean(html.unescape(re.sub(r"<[^<>]*>", "", re.sub(r"(?i)</?(br|div|p)\b[^<>]*>", " ", markup))))


def _stroke(cell: Element, label: str) -> Stroke:
    style = dict(part.partition("=")[::2] for part in cell.get("style", "").split(";"))
    head, tail = style.get("endArrow", "classic"), style.get("startArrow", "none")
    ends = cell.get("source", ""), cell.get("target", "")
    colour, dashed = style.get("strokeColor", "").replace("default", ""), style.get("dashed") == "1"
    return Stroke(*ends, _HEADS.get(head, head), _HEADS.get(tail, tail), label, colour, dashed)


def _centre(cell: Element) -> tuple[float, float] | None:
    if (box := cell.find("mxGeometry")) is None:
        return None
    corner, size = position(box.get("x", 0), box.get("y", 0)), position(box.get("width"), box.get("height"))
    return (corner[0] + size[0] / 2, corner[1] + size[1] / 2) if corner and size else None
