"""The whole analysis of a model with smooth equations, as labelled data."""

import itertools

import numpy as np
import xarray as xr

from reefshift.core.errors import InputError
from reefshift.core.runner import Runner
from reefshift.dynamics.methods.attractor_scan import AttractorScan
from reefshift.dynamics.methods.diagram import Diagram
from reefshift.dynamics.methods.family import Family
from reefshift.dynamics.methods.periodic.family import NoRhythm, PeriodicFamily
from reefshift.dynamics.methods.regions import map_rows
from reefshift.dynamics.tipping import notes, ramps
from reefshift.dynamics.tipping.branches import along_the_range
from reefshift.dynamics.tipping.fitted import from_today
from reefshift.dynamics.tipping.naming import amounts, region_name
from reefshift.dynamics.tipping.periodic import over_a_period
from reefshift.dynamics.tipping.places import resilience
from reefshift.dynamics.tipping.question import Part, TippingRequest, described, flags, words
from reefshift.dynamics.tipping.uncertainty import held_fixed
from reefshift.report.labelling import variable


@np.errstate(all="ignore")  # users' equations are tried far from where they make sense
def bifurcations(family: Family, question: TippingRequest, runner: Runner) -> Part:
    chosen, model, name = question.scenario, family.model, family.name
    _check_starting_values(question, family)
    parts: list[Part] = [(described(amounts(model), model.yields), notes.on_model(family))]
    parts.append((held_fixed(question, family), []))
    scan = None
    if name is not None:
        ramped, starts = ramps.from_named_starts(question, family)
        scan = AttractorScan(family, ramps.settled_points(ramped), seed=chosen.seed)
        parts += [
            (along_the_range(question, scan), notes.on_scan(scan)),
            (_peaks(question, scan.diagram), []),
            ramps.labelled(question, scan, ramped, starts),
        ]
        if len(question.ranges) == 2:
            parts.append(_map(question, scan.diagram, runner))
    parts.append(resilience(question, family, scan, runner))
    if isinstance(family, PeriodicFamily):
        parts.append((over_a_period(family, scan), []))
    data = xr.merge([part for part, _ in parts], compat="override", join="exact")
    data = data.merge(from_today(question, family, data), compat="override", join="exact")
    return data, [note for _, found in parts for note in found]


def _check_starting_values(question: TippingRequest, family: Family) -> None:
    for variable_, weights in zip(family.model.variables, family.conserved.T, strict=True):
        if (
            (name := variable_.initial) in question.ranges
            and not weights.any()
            and not family.model.uses(name)
        ):
            raise InputError(
                f"--vary, {name}: a starting value moves no tipping point, unless it is part of a total that never "
                "changes. Vary a rate or a size."
            )


def _peaks(question: TippingRequest, diagram: Diagram) -> xr.Dataset:
    peaks = {name: peak for name in diagram.family.model.yields if (peak := diagram.peak(name))}
    found, limits = peaks.values(), [peak.limit for peak in peaks.values()]
    return xr.Dataset(
        {
            "peak_output": words("peak", list(peaks), "yield"),
            "peak_value": question.along("peak", [peak.point[-1] for peak in found]),
            "peak_yield": variable("peak", [peak.height for peak in found], "highest yield when stable"),
            "peak_inside": flags("peak", [peak.inside for peak in found], "the yield falls on both sides"),
            "peak_limit_kind": words(
                "peak", [p.kind if p else "" for p in limits], "where its state is lost"
            ),
            "peak_limit": question.along("peak", [p.value if p else np.nan for p in limits]),
        }
    )


def _map(question: TippingRequest, diagram: Diagram, runner: Runner) -> Part:
    name, span = list(question.ranges.items())[1]
    try:
        rows, cells = map_rows(diagram, name, np.linspace(*span, question.map_levels), runner), []
    except NoRhythm as error:
        raise InputError(f"{question.scenario.name}, over the range of {name}: {error}") from None
    for row in rows:
        kinds = [(len(states), region_name(row.family, states)) for states in row.states]
        for kind, parts in itertools.groupby(range(len(kinds)), kinds.__getitem__):
            spans = row.spans[list(parts)]
            cells.append((row.value, (spans.min(), spans.max()), *kind))
    values, ranges, counts, regions = zip(*cells, strict=True)
    data = xr.Dataset(
        {
            "map_row": question.along("cell", values, 1),
            "map_span": question.spans("cell", ranges),
            "map_count": variable("cell", counts, "stable states"),
            "map_region": words("cell", regions, "region"),
        }
    )
    return data, notes.on_map(name, [row.value for row in rows if not row.sound])
