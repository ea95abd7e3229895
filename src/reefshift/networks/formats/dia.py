"""Dia drawings, read by QPress's conventions."""

from collections import Counter
from xml.etree.ElementTree import Element

from reefshift.core.errors import InputError
from reefshift.networks.formats.oddities import naming, position
from reefshift.networks.formats.sketches import refuse_loose_signs
from reefshift.networks.loops.network import Network
from reefshift.networks.loops.notation import UNKNOWN, Link, clean

_NODES = ("Flowchart - Ellipse", "Flowchart - Box", "Flowchart - Terminal")
_LINES = ("Standard - Line", "Standard - Arc", "Standard - ZigZagLine")
_TEXT = "Standard - Text"
_SIGNS = {str(code): 1 for code in (1, 2, 3, 12, 22, 23)} | {"8": -1, "9": -1, "4": UNKNOWN, "5": UNKNOWN}


def read_dia(root: Element) -> Network:
    objects = root.findall(".//{*}object")
    shapes = [item for item in objects if item.get("type") in _NODES]
    labels = {item.get("id"): _label(item) for item in shapes}
    links: list[Link] = []
    warnings: list[str] = []
    for pair, line in enumerate((item for item in objects if item.get("type") in _LINES), 1):
        links += _links(line, labels, pair, warnings)
    if not links:
        raise InputError(
            "no line joins two nodes. Draw nodes with Flowchart's Ellipse, Box or Terminal, "
            "and attach both ends of each Line, Arc or Zigzagline."
        )

    linked = {end for link in links for end in link[:2]}
    others = [item for item in objects if item.get("type") not in (*_NODES, *_LINES)]
    repeated = (label for label, times in Counter(labels.values()).items() if times > 1)
    warnings += naming("Nodes with the same label are taken as one", repeated)
    warnings += naming("Boxes with no arrows are left out", (n for n in labels.values() if n not in linked))
    warnings += naming(
        "Shapes with no label are named by their id", (_label(s) for s in shapes if not _words(s))
    )
    texts = [_words(item) for item in others if item.get("type") == _TEXT]
    if all(link.sign == 1 for link in links):
        refuse_loose_signs(texts)
    warnings += naming("Free text is left out", filter(None, texts))
    if "" in texts:
        warnings.append(f"Empty text boxes are left out ({texts.count(''):,} in all).")
    warnings += naming(
        "Objects that QPress takes for neither node nor link are left out",
        (
            f"{item.get('type')} {_words(item) or item.get('id')}"
            for item in others
            if item.get("type") != _TEXT
        ),
    )
    hidden = [layer for layer in root.findall("{*}layer") if layer.get("visible") == "false" and len(layer)]
    warnings += naming("Hidden layers are read too", (layer.get("name", "") for layer in hidden))
    centres = {_label(shape): _centre(shape) for shape in reversed(shapes)}
    return Network.from_links(
        links,
        (label for label in labels.values() if label in linked),
        positions={label: centre for label, centre in centres.items() if centre and label in linked},
        warnings=warnings,
    )


def _links(line: Element, labels: dict[str | None, str], pair: int, warnings: list[str]) -> list[Link]:
    ends = {
        end.get("handle"): labels.get(end.get("to")) for end in line.findall("{*}connections/{*}connection")
    }
    start, end = ends.get("0"), ends.get("1")
    if not start or not end:
        where = f"at {start or end}" if start or end else line.get("id")
        warnings.append(f"The line {where} has an end on no node, and is left out.")
        return []
    heads = [(start, end, _value(line, "end_arrow")), (end, start, _value(line, "start_arrow"))]
    heads = [head for head in heads if head[2] not in ("", "0")]
    if not heads:
        warnings.append(f"The line between {start} and {end} has no arrowhead, and is left out.")
    for source, target, code in heads:
        if code not in _SIGNS:
            warnings.append(
                f"The effect of {source} on {target} has a head that is no arrow, circle or diamond "
                f"(code {code[:9]}), and is left out."
            )
    uncertain = _value(line, "line_style") not in ("", "0")
    pair = pair if uncertain and len(heads) == 2 else 0
    return [
        Link(source, target, _SIGNS[code], uncertain, pair)
        for source, target, code in heads
        if code in _SIGNS
    ]


def _value(item: Element, name: str) -> str:
    found = item.find(f"{{*}}attribute[@name='{name}']/*")
    return "" if found is None else found.get("val", "")


def _words(item: Element) -> str:
    text = item.findtext("{*}attribute[@name='text']/*/{*}attribute[@name='string']/{*}string") or ""
    return clean(text.strip().removeprefix("#").removesuffix("#"))


def _label(shape: Element) -> str:
    return _words(shape) or clean(f"Shape {shape.get('id')}")


def _centre(shape: Element) -> tuple[float, float] | None:
    x, _, y = _value(shape, "elem_corner").partition(",")
    corner, size = position(x, y), position(_value(shape, "elem_width"), _value(shape, "elem_height"))
    return (corner[0] + size[0] / 2, corner[1] + size[1] / 2) if corner and size else None
