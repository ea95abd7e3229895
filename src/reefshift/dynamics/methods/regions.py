"""The map of stable states over two parameters: one quick attractor scan for each value of the second."""

from functools import partial
from typing import NamedTuple

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.core.runner import Arrays, Runner
from reefshift.dynamics.methods.attractor_scan import AttractorScan
from reefshift.dynamics.methods.attractors import Attractor, Kind
from reefshift.dynamics.methods.diagram import Diagram
from reefshift.dynamics.methods.family import Family


class Row(NamedTuple):
    """The first parameter's range, cut into parts in which the same states are stable."""

    value: float
    family: Family
    spans: Floats
    states: list[list[Attractor]]
    """Those in each part. Only their number, and the kind and extent of the first, are kept."""
    sound: bool
    """Every branch was followed to its end."""


def map_rows(diagram: Diagram, name: str, values: Floats, runner: Runner) -> list[Row]:
    family = diagram.family
    hints = np.array([s.points[len(s.points) // 2] for s in diagram.stretches]).reshape(-1, family.n + 1)
    span = (family.low, family.high)
    families = [
        type(family)(family.model, {**family.values, name: value}, family.name, span) for value in values
    ]
    done = list(runner.map(partial(_row, hints), families, "Mapping"))
    return [
        Row(float(value), one, row["spans"], _states(row), bool(row["sound"].all()))
        for value, one, row in zip(values, families, done, strict=True)
    ]


def _states(row: Arrays) -> list[list[Attractor]]:
    return [
        [Attractor(list(Kind)[kind], float(span.mean()), extent)] * count
        for span, count, kind, extent in zip(
            row["spans"], row["counts"], row["kinds"], row["extents"], strict=True
        )
    ]


def _row(hints: Floats, family: Family) -> Arrays:
    scan = AttractorScan(family, hints, quick=True)
    parts, diagram = scan.parts, scan.diagram
    firsts = [
        part.states[0] if part.states else Attractor(Kind.UNSETTLED, 0, family.start[None]) for part in parts
    ]
    return {
        "spans": np.array([(part.low, part.high) for part in parts]),
        "counts": np.array([len(part.states) for part in parts]),
        "kinds": np.array([list(Kind).index(place.kind) for place in firsts]),
        "extents": np.array([place.extent for place in firsts]),
        "sound": np.array([diagram.complete, *(not end.failed for end, _ in diagram.ends)]),
    }
