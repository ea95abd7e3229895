"""Warnings: whatever could not be found, followed or settled."""

import numpy as np

from reefshift.core.arrays import Bools, Floats
from reefshift.dynamics.methods.attractor_scan import AttractorScan
from reefshift.dynamics.methods.attractors import Kind
from reefshift.dynamics.methods.continuation import End
from reefshift.dynamics.methods.diagram import Diagram
from reefshift.dynamics.methods.family import MAX_FACES, Family
from reefshift.dynamics.methods.periodic.runs import PERIOD_BUDGET
from reefshift.dynamics.methods.ramp import Ramp, spans
from reefshift.dynamics.methods.resilience import Landscape
from reefshift.dynamics.methods.settling import STEP_BUDGET
from reefshift.report.words import count, few

_TOO_MANY = "The model has more equilibria than can be searched, so some may be missing"


def on_model(family: Family) -> list[str]:
    notes = []
    if family.name is not None and not family.feels_parameter():
        notes.append(f"No rate seems to depend on {family.name}. Check the equations.")
    for weights in family.conserved:
        total = " + ".join(
            ("" if np.isclose(weight, 1) else f"{weight:.6g} × ") + variable.name
            for weight, variable in zip(weights, family.model.variables, strict=True)
            if weight
        )
        varied = any(
            w and v.initial == family.name for w, v in zip(weights, family.model.variables, strict=True)
        )
        own = f"which {family.name} sets" if varied else f"{weights @ family.start:.6g}"
        notes.append(
            f"{total} never changes, so only states with its starting value ({own}) are given. Random starts are "
            "scaled to it. Shocks and noise would change it, and are left out."
        )
    if family.period and family.model.noisy:
        notes.append(
            "The noise is left out. With it, tipping has a chance at any value: use simulate with [events]."
        )
    if family.large:
        notes.append(
            "The model is too large to seek every equilibrium. Stable ones are sought by runs from scattered starts "
            "and by invasions, and most unstable ones are left out."
        )
    elif any(map(family.is_singular, family.faces[:MAX_FACES])):
        notes.append(
            "The Jacobian is singular over a whole region, so any equilibria there form a line or a surface, "
            "and are not listed. Remove any variable that only accumulates or that the others determine."
        )
    return notes


def on_scan(scan: AttractorScan) -> list[str]:
    family, notes = scan.family, _on_diagram(scan.diagram)
    if failed := [f"{cycle.value:.6g}" for stop, cycle in scan.cycles.stops if stop.failed]:
        notes.append(
            f"A branch of cycles was not followed beyond {family.name} = {_some(failed)}. Points on it may be missing."
        )
    left = [p for s in scan.samples for p in scan.others(s) if p.kind == Kind.EQUILIBRIUM and p.smooth]
    if left and scan.diagram.complete:
        notes.append(
            f"Runs found more stable equilibria than were followed, at {family.name} from {left[0].value:.4g} to "
            f"{left[-1].value:.4g}. They count in the bistable ranges, but their branches and points are left out."
        )
    return notes


def _on_diagram(diagram: Diagram) -> list[str]:
    family, notes = diagram.family, []
    crossings = [family.low, family.high, *(p.value for p in diagram.points if p.kind == "transcritical")]
    remedies = {
        End.STUCK: "The equations may be undefined or have a jump there, and points beyond may be missing.",
        End.OUT_OF_STEPS: "Points beyond may be missing: narrow the range.",
        End.UNBOUNDED: "",
        End.NEGATIVE: 'If a variable may be negative, list it at the top of the file: signed = ["name"].',
    }
    for kind, remedy in remedies.items():
        ends = [point for end, point in diagram.ends if end == kind]
        if kind == End.NEGATIVE:  # through a crossing or at an end of the range, that is only to be expected
            ends = [
                point for point in ends if not np.isclose(crossings, point[-1], 0, 1e-6 * family.width).any()
            ]
        if ends:
            places = _some([_place(family, point, state=kind != End.UNBOUNDED) for point in ends])
            notes.append(f"A branch of equilibria {kind} at {places}. {remedy}".strip())
    return notes + ([] if diagram.complete else [f"{_TOO_MANY}, and with them points and bistable ranges."])


def on_ramp(family: Family, ramped: Ramp, fates: np.ndarray) -> list[str]:
    def where(marked: Bools) -> str:
        found = spans(ramped.levels, np.asarray(marked.any(axis=(0, 1))))
        return _some([f"{low:.4g}" if low == high else f"{low:.4g} to {high:.4g}" for low, high in found])

    negative = ((ramped.lowest < -1e-6 * family.sizes) & ~family.signed).any(axis=-1)
    budget = (
        f"{PERIOD_BUDGET:,} periods" if family.period else f"its budget of steps ({STEP_BUDGET:,} or more)"
    )
    faults = {
        f"had not settled within its time or {budget}": fates == "unsettled",
        **{
            f"{what}, and began again from its start,": fates == fate
            for fate, what in (
                ("blew up", "blew up"),
                ("ran out", "ran out of a stock"),
                ("out of bounds", "left its bounds"),
            )
        },
        "went below zero, where equilibria are not sought,": negative,
    }
    return [
        f"The ramp {what} at {family.name} = {where(marked)}."
        for what, marked in faults.items()
        if marked.any()
    ]


def on_map(name: str, unsound: list[float]) -> list[str]:
    if not unsound:
        return []
    values = _some([f"{value:.4g}" for value in unsound])
    return [f"In the map, a branch could not be followed at {name} = {values}. Those rows may be wrong."]


def on_place(land: Landscape, stable: int) -> list[str]:
    family, unclear, skipped = land.family, land.unclear, stable - land.most_shocked
    at = f" at {family.name} = {family.low:g}" if family.name else ""
    notes = [] if land.complete else [f"{_TOO_MANY}{at}."]
    kinds = {
        place.kind for place, starts in zip(land.destinations.places, land.counts, strict=False) if starts
    }
    if (
        kinds & {Kind.UNSETTLED, Kind.BLEW_UP}
        and kinds & {Kind.EQUILIBRIUM, Kind.CYCLE}
        and not (family.model.bounds or len(family.conserved))
    ):
        notes.append(
            f"Some starts{at} did not settle. If they make no sense, as with fractions that add to more than 1, "
            'rule them out under [bounds]: cover = "x + y <= 1".'
        )
    if unclear:
        notes.append(f"{count(unclear, 'trial shock')}{at} did not settle, and did not count as tipping.")
    if skipped > 0 and not len(family.conserved):
        notes.append(f"Shocks were not tried on the last {count(skipped, 'stable state')}{at}.")
    return notes


def _place(family: Family, point: Floats, *, state: bool) -> str:
    values = [f"{v.name} = {value:.4g}" for v, value in zip(family.model.variables[:3], point, strict=False)]
    value = round(point[-1], 6 - int(np.log10(family.width))) + 0.0
    return f"{family.name} = {value:.6g}" + (f" ({', '.join(values)})" if state else "")


def _some(items: list[str]) -> str:
    return few(dict.fromkeys(items), 4)
