"""Opening a network by its built-in name, or from a file by what the file holds."""

import json
import os
import re
import unicodedata
import zlib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from reefshift.core.errors import InputError, check_choice, quote, suggest
from reefshift.files.text import MEGABYTE, PathLike, decode, read_bytes
from reefshift.networks.formats import causal_loops, dot, mental_modeler
from reefshift.networks.formats.builtin import builtins
from reefshift.networks.formats.dia import read_dia
from reefshift.networks.formats.drawio import read_drawio
from reefshift.networks.formats.graphml import read_graphml
from reefshift.networks.formats.matrix import ORIENTATIONS
from reefshift.networks.formats.meanings import Meanings
from reefshift.networks.formats.oddities import naming
from reefshift.networks.formats.qmm import read_qmm
from reefshift.networks.formats.spreadsheet import read_spreadsheet
from reefshift.networks.loops.network import Network

NetworkSource = PathLike | Network

MAX_BYTES = 20 * MEGABYTE
_MAX_RATIO = 200  # Dia's own files pack about 25 times
_TABLES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls")
_EXPORTS = {
    "prsm": "it is a map from PRSM, which keeps no signs. In PRSM, save it as an Excel workbook, and add a column "
    "Sign with + or - to the sheet Links.",
    "vmf": "it is a binary Vensim model. In Vensim, save it as .mdl.",
    "vmfx": "it is a binary Vensim model. In Vensim, save it as .mdl.",
    "kumu": "it is a project from Kumu. In Kumu, export it to Excel.",
    **dict.fromkeys(
        ("gexf", "gephi"), "it is a graph from Gephi. In Gephi, export it as GraphML, or its edges as CSV."
    ),
}
"""By ending or by kind: files that are known but not read, and what to give instead."""
_GZIP, _ZIP = b"\x1f\x8b", b"PK\x03\x04"


def read(
    source: NetworkSource,
    *,
    rows: str | None = None,
    sheet: str | None = None,
    self_limit: bool = False,
    link_types: Mapping[str, str] | None = None,
) -> Network:
    """Open a built-in network, or a drawing, an edge list or a matrix.

    Args:
        source: A drawing, an edge list, a matrix or a built-in name. In Python, also a `Network`.
        rows: Whether a matrix's rows are the "source" or the "target" of its effects. By default, its corner
            cell must say.
        sheet: The sheet of a workbook. By default, the first with a table.
        self_limit: Add a negative self-effect where a node has none.
        link_types: What the file's own words for links mean, such as "Habitat=+" or "Eats=<-*". By default,
            only common words are known. In Python, a dict such as `{"Habitat": "+"}`.

    Returns:
        A `Network`, whose `warnings` list what was odd in the file.

    Examples:
        >>> reefshift.network.read("tasmania-a", self_limit=True).nodes
    """
    if rows is not None:
        check_choice("--rows", rows, ORIENTATIONS)
    if isinstance(source, Network):
        network = source
    elif not isinstance(source, str | os.PathLike):
        raise InputError(f"The network is {quote(source)}. Give a file, a built-in name or a Network.")
    elif str(source) in builtins() and not Path(source).is_file():
        network = builtins()[str(source)]
    elif not Path(source).suffix and not os.path.exists(source):  # noqa: PTH110  (a long name must not raise)
        remedy = suggest(str(source), builtins())
        raise InputError(f"{quote(str(source))} is neither a file nor a built-in network. {remedy}")
    else:
        network = _read_file(Path(source), rows, sheet, Meanings(link_types))
    return network.self_limited() if self_limit else network


def _read_file(path: Path, rows: str | None, sheet: str | None, meanings: Meanings) -> Network:
    content = read_bytes(path, MAX_BYTES)
    try:
        network = None
        if advice := _EXPORTS.get(path.suffix.lower().lstrip(".")):
            raise InputError(advice)
        if path.suffix.lower() not in _TABLES and not content.startswith(_ZIP):
            network = _from_document(_unpacked(content), path, meanings)
        if network is None:
            network = read_spreadsheet(path, rows, sheet, meanings)
        elif rows or sheet:
            unused = f"{path} is not a matrix, so {'--rows' if rows else '--sheet'} changes nothing."
            network = replace(network, warnings=(*network.warnings, unused))
    except InputError as error:
        message = str(error)
        place = (
            "" if message.startswith(str(path)) else f"{path}{',' if message.startswith('line ') else ':'} "
        )
        raise InputError(place + message) from None
    warnings = [*network.warnings, *meanings.unused(), *_oddities(network)]
    placed = (text if text.startswith(str(path)) else f"{path.name}: {text}" for text in warnings)
    return replace(network, name=path.name, warnings=tuple(placed))


def _from_document(content: bytes, path: Path, meanings: Meanings) -> Network | None:
    """The network in XML, JSON, DOT or arrows. None if the text is none of these, and so may be a table."""
    declared = re.match(rb"""<\?xml[^>]{0,60}encoding=["']((?i:iso-8859|windows)-\d+)""", content)
    text, notes = decode(content, path, declared[1].decode("ascii") if declared else None)
    text = re.sub(r"(?m)^```\w*$", "", text)  # pasted with its code fence
    suffix = path.suffix.lower()
    start, is_text = text.lstrip()[:1], suffix == ".txt"
    if start == "<" and (not is_text or text.lstrip().startswith("<?xml")):
        network = _from_xml(_parsed(text.lstrip()), meanings)
    elif (
        start == "{"
        and not text.lstrip().startswith("{UTF-8}")
        and suffix != ".mdl"
        and (not is_text or re.match(r'\s*\{\s*"', text))
    ):
        network = _from_json(text)
    elif causal_loops.LOOPY.match(text) or suffix == ".loopy":
        network = causal_loops.read_loopy(text, meanings)
    elif causal_loops.VENSIM_SKETCH in text or suffix == ".mdl":
        network = causal_loops.read_vensim(text, meanings)
    elif dot.STARTS.match(text) or suffix in (".dot", ".gv"):
        network = dot.read_dot(text, meanings)
    elif suffix in (".dia", ".mmp", ".json", ".graphml", ".drawio"):
        raise InputError("it holds neither XML nor JSON. Save it again from the program that made it.")
    elif re.search(r"-[>*<]|[>*<]-", text):
        network = Network.from_text(text)
    else:
        return None
    return replace(network, warnings=(*notes, *network.warnings))


def _unpacked(content: bytes) -> bytes:
    if not content.startswith(_GZIP):
        return content
    limit, unpacker = min(MAX_BYTES, _MAX_RATIO * len(content)), zlib.decompressobj(wbits=31)
    try:
        unpacked = unpacker.decompress(content, limit + 1)
    except zlib.error:
        unpacked = b""
    if len(unpacked) > limit:
        raise InputError(
            f"it unpacks to over {_MAX_RATIO} times its size or over {MAX_BYTES // MEGABYTE} MB, which no "
            "drawing of a network does. Save it again from Dia."
        )
    if not unpacker.eof:
        raise InputError("it is compressed, and damaged or cut short. Copy or save it again.")
    return unpacked


def _parsed(text: str) -> Element:
    from defusedxml import DefusedXmlException, ElementTree

    try:
        return ElementTree.fromstring(text, forbid_dtd=True)
    except DefusedXmlException:
        raise InputError(
            "it declares a document type or XML entities, which are not read. Remove the DOCTYPE."
        ) from None
    except (ParseError, ValueError) as error:
        raise InputError(
            f"it is not valid XML ({error}). Save it again from the program that made it."
        ) from None


def _from_xml(root: Element, meanings: Meanings) -> Network:
    kind = root.tag.rpartition("}")[2].lower()
    if kind == "diagram":
        return read_dia(root)
    if kind == "mentalmodeler":
        return mental_modeler.read_xml(root)
    if kind == "graphml":
        return read_graphml(root, meanings)
    if kind in ("mxfile", "mxgraphmodel"):
        return read_drawio(root, meanings, _parsed)
    if kind == "svg" and "mxfile" in root.get("content", ""):
        return _from_xml(_parsed(root.get("content", "")), meanings)
    raise InputError(
        _EXPORTS.get(kind)
        or f"it is XML of the kind {quote(kind)}. Give GraphML, or a file from Dia, Mental Modeler or draw.io."
    )


def _from_json(text: str) -> Network:
    try:
        model = json.loads(text)
        if "concepts" in model:
            return mental_modeler.read_json(model)
        if "nodes" in model and {"lastLoadedSample", "buttons", "styles", "attributeTitles"} & set(model):
            raise InputError(_EXPORTS["prsm"])
        if "elements" in model and "connections" in model:
            raise InputError(_EXPORTS["kumu"])
        if "nodes" in model and "edges" in model:
            return read_qmm(model)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not valid JSON ({error}). Export the model again.") from None
    raise InputError("it has no nodes and edges, and no concepts. Give a file from qmm or Mental Modeler.")


def _oddities(network: Network) -> list[str]:
    linked = {end for link in network.links if link.source != link.target for end in link[:2]}
    spellings: dict[str, list[str]] = {}
    for node in network.nodes:
        spellings.setdefault(
            re.sub(r"[\s_.]", "", unicodedata.normalize("NFKC", node).casefold()), []
        ).append(node)
    return [
        *naming("Nodes linked to no other", (node for node in network.nodes if node not in linked)),
        *naming(
            "Labels that differ only in case, spacing or stops are separate nodes",
            (node for alike in spellings.values() if len(alike) > 1 for node in alike),
        ),
    ]
