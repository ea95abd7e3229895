"""What the library predicts, in the form that the page shows."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from reefshift import network
from reefshift.network import Network
from reefshift.networks.view import opening, signs, words
from reefshift.report.words import few

Shown = dict[str, Any]

_ARROW = re.compile(r" -(>|\*|<>) ")
_VERBS = {">": "raises", "*": "lowers", "<>": "acts on"}
_CERTAIN = {"+": "▲ rises", "-": "▼ falls", "0": "no change"}
_ROUTES_SHOWN = 4  # of each sign
_GROUPS = {1: "up", -1: "down", 0: "either way"}


@dataclass(frozen=True)
class PressQuestion:
    """All that decides a prediction. Moving a node leaves it equal, so nothing is worked out again."""

    network: Network
    press: tuple[tuple[str, int], ...]
    details: str
    """What networks can differ in and still compare equal."""

    @classmethod
    def of(cls, drawn: Network, press: Mapping[str, int]) -> "PressQuestion":
        return cls(drawn, tuple(press.items()), repr((drawn.priors, drawn.inputs_and_outputs, drawn.labels)))


def prediction(question: PressQuestion) -> Shown:
    drawn, press = question.network, dict(question.press)
    if lacking := [node for node in press if node not in drawn.nodes]:
        return {"findings": [f"This version has no {few(lacking, 10)}. Press another node."]}
    result = network.predict(drawn, press=press)
    unlimited = not drawn.pattern.diagonal().all()
    if obstacle := result["obstacle"].item():
        finding = f"This network can never settle, because {obstacle}. So it predicts nothing."
        remedy = [] if unlimited else ["Check its positive cycles and self-effects."]
        return {"findings": [finding, *remedy], "unsettled": True, "offerLimits": unlimited}
    warnings = [re.sub(" The stability command .*", "", warning) for warning in result.warnings]
    shown = {
        "warnings": warnings,
        "offerLimits": unlimited and bool(warnings),
    }
    if not press:
        return {**shown, "findings": opening.of_every_press(drawn, signs.graded_in(result.data))}
    moves = (result[f"response_{name}"].values.tolist() for name in ("trusted", "up", "down", "share"))
    marks, ups, downs, shares = moves
    unknown = [
        node for node, mark, up in zip(drawn.nodes, marks, ups, strict=True) if mark == "?" and math.isnan(up)
    ]
    known = ["" if node in unknown else mark for node, mark in zip(drawn.nodes, marks, strict=True)]
    findings = list(filter(None, opening.of_a_press(drawn, press, known, np.array(shares))))
    if unknown:
        names = few([words.in_full(drawn, node) for node in unknown])
        scarce = f"This network settles too seldom to say how {names} would respond."
        clear = any(
            mark not in ("", "?", "0")
            for node, mark in zip(drawn.nodes, known, strict=True)
            if node not in press
        )
        findings = [*findings, scarce] if clear else [scarce, *findings[1:]]
    return {**shown, "findings": findings, "responses": list(map(_response, marks, ups, downs))}


def _response(sign: str, up: float, down: float) -> Shown:
    """A mark for the node's box, and the same at length."""
    rises, falls = signs.drawn(up), signs.drawn(down)
    if sign in _CERTAIN:
        mark, sureness = _CERTAIN[sign], opening.CERTAIN
    elif math.isnan(up):
        mark, sureness = (
            "? unknown",
            f"The network settled for too few of {words.TRIED} to say how often it rises.",
        )
    else:
        split = f"? {rises.rstrip('%')} : {falls.rstrip('%')}"
        mark = {"(+)": f"△ {rises} sure", "(-)": f"▽ {falls} sure", "?": split}[sign]
        sureness = f"It rises for {rises} of {words.TRIED}, and falls for {falls}."
        if up + down < 0.995:
            sureness += " For the rest it does not move."
    return {"sign": sign, "mark": mark, "meaning": words.MEANINGS[sign], "sureness": sureness}


def explanation(question: PressQuestion, node: str) -> list[Shown]:
    """For each pressed node, the shortest routes by which it moves `node`."""
    drawn, parts = question.network, []
    for pressed, way in question.press:
        result = network.explain(drawn, press=pressed, response=node)
        paths = sorted(result.summary["paths"], key=lambda path: len(_ARROW.findall(path["links"])))
        groups = []
        for sign, direction in _GROUPS.items():
            if own := [path for path in paths if path["sign"] * way == sign]:
                routes = [_route(drawn, path, result.summary["trusted"]) for path in own[:_ROUTES_SHOWN]]
                groups.append({"way": direction, "routes": routes, "more": len(own) - len(routes)})
        parts.append(
            {
                "press": words.pushes({pressed: way}, drawn),
                "groups": groups,
                "complete": result.summary["symbolic_terms"] is not None,
                "technical": [*result.findings, *result.warnings],
            }
        )
    return parts


def _route(drawn: Network, path: Mapping[str, Any], response: str) -> Shown:
    pieces = _ARROW.split(path["links"])
    nodes, heads = pieces[::2], pieces[1::2]
    if not set(nodes) <= set(drawn.nodes):  # a name holds an arrow
        return {"words": path["links"], "nodes": []}
    first, *others = (drawn.labels.get(node, node) for node in nodes)
    steps = ", which ".join(f"{_VERBS[head]} {name}" for head, name in zip(heads, others, strict=True))
    text = f"{first} {steps}." if steps else "The press acts on it directly."
    if path["net"] * path["sign"] <= 0 != path["sign"] and response != words.MARKS[path["sign"]]:
        text += " Feedback among the other nodes may cancel or reverse this."
    return {"words": text, "nodes": nodes}
