"""The attractor scan as labelled data: branches, special points, ranges, and what the runs that checked them found."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from reefshift.core.arrays import Floats
from reefshift.dynamics.methods.attractor_scan import AttractorScan
from reefshift.dynamics.methods.attractors import Attractor, Kind
from reefshift.dynamics.methods.cycles.following import CyclePoint
from reefshift.dynamics.methods.cycles.hopf import birth, criticality
from reefshift.dynamics.methods.jumps import Jump, jumps
from reefshift.dynamics.methods.points import SpecialPoint
from reefshift.dynamics.tipping.naming import amounts, extents, measured, place_words, region_name
from reefshift.dynamics.tipping.question import TippingRequest, flags, words
from reefshift.dynamics.tipping.uncertainty import spreads
from reefshift.report.labelling import variable
from reefshift.report.words import listing

_MOST_FOLLOWED = 12  # points past which a run is made, to see where the system goes
_MOST_SEEN = 12  # states drawn at one value


class _Point(NamedTuple):
    kind: str
    value: float
    precision: float
    tips: bool
    period: float
    state: Floats
    output: Floats
    side: int
    """1 if a stable state is lost above it and none below, −1 for the reverse, and otherwise 0."""
    pitchfork: bool = False
    subcritical: float = np.nan
    special: SpecialPoint | None = None
    jump: Jump | None = None


def along_the_range(question: TippingRequest, scan: AttractorScan) -> xr.Dataset:
    parts = (_equilibria, _cycles, _points, _ranges, _runs)
    return xr.merge([part(question, scan) for part in parts], compat="override", join="exact")


def _equilibria(question: TippingRequest, scan: AttractorScan) -> xr.Dataset:
    family, stretches = scan.family, scan.diagram.stretches
    nodes = np.vstack([np.empty((0, family.n + 1)), *(stretch.points for stretch in stretches)])
    lengths = [len(stretch.points) for stretch in stretches]
    return xr.Dataset(
        {
            "branch_number": variable("node", np.repeat(np.arange(len(lengths)) + 1, lengths), "branch"),
            "branch_stable": flags("node", np.repeat([s.stable for s in stretches], lengths), "stable"),
            "branch_value": question.along("node", nodes[:, -1]),
            "branch_output": variable(("node", "output"), measured(family, nodes), "value at equilibrium"),
        }
    )


def _extents(scan: AttractorScan, prefix: str, dim: str, places: list[Attractor]) -> dict[str, xr.DataArray]:
    both = np.reshape(
        [extents(scan.family, place) for place in places], (-1, 2, len(amounts(scan.family.model)))
    )
    return {
        f"{prefix}_{end}": variable((dim, "output"), both[:, k], f"{end} value")
        for k, end in enumerate(("lowest", "highest"))
    }


def _cycles(question: TippingRequest, scan: AttractorScan) -> xr.Dataset:
    stretches, unit = scan.cycles.stretches, scan.family.model.time_unit
    cycles, lengths = [cycle for s in stretches for cycle in s.cycles], [len(s.cycles) for s in stretches]
    return xr.Dataset(
        {
            "cycle_number": variable(
                "orbit", np.repeat(np.arange(len(lengths)) + 1, lengths), "branch of cycles"
            ),
            "cycle_stable": flags("orbit", np.repeat([s.stable for s in stretches], lengths), "stable"),
            "cycle_value": question.along("orbit", [cycle.value for cycle in cycles]),
            "cycle_period": variable("orbit", [cycle.orbit.period for cycle in cycles], "period", unit),
            "cycle_multiplier": variable(
                "orbit",
                np.exp([min(cycle.growth, 700) for cycle in cycles]),
                "size of the leading Floquet multiplier",
            ),
            **_extents(scan, "cycle", "orbit", [Attractor.of(cycle, cycle.value) for cycle in cycles]),
        }
    )


def _side(value: float, spans: list[tuple[float, float]]) -> int:
    """From the spans of the stable stretches that end at a point."""
    return sum({1 if abs(high - value) < abs(low - value) else -1 for low, high in spans})


def _of_equilibrium(scan: AttractorScan, point: SpecialPoint) -> _Point:
    family = scan.family
    slack = np.append(
        1e-3 * (np.abs(point.point[:-1]) + family.sizes), 1e-5 * family.width + 100 * point.precision
    )
    spans = [
        s.span
        for s in scan.diagram.stretches
        if s.stable and (np.abs(s.points[[0, -1]] - point.point) <= slack).all(axis=1).any()
    ]
    born = birth(family, point.point, point.period) if point.kind == "hopf" and not family.period else None
    kind, period = str(point.kind), point.period
    if family.period:  # its multipliers leave the unit circle at −1, or as a complex pair
        period = family.at(point.value).period
        if kind == "hopf":
            kind = "period_doubling" if np.isclose(point.period, 2 * family.period) else "torus"
    return _Point(
        kind, point.value, point.precision, point.tips, period, point.point[:-1],
        measured(family, point.point[None])[0], _side(point.value, spans), point.pitchfork,
        criticality(born[0]) if born else np.nan, point,
    )  # fmt: skip


def _of_cycle(scan: AttractorScan, point: CyclePoint) -> _Point:
    cycle, place = point.cycle, Attractor.of(point.cycle, point.cycle.value)
    own = [s for s in scan.cycles.stretches if s.stable and (s.cycles[0] is cycle or s.cycles[-1] is cycle)]
    return _Point(
        point.kind, cycle.value, point.precision, point.tips, np.nan if point.kind == "cycle_end" else place.period,
        place.state, extents(scan.family, place)[1], _side(cycle.value, [s.span for s in own]),
    )  # fmt: skip


def _beyond(scan: AttractorScan, point: _Point) -> Attractor | None:
    gaps = (np.array(scan.cuts()) - point.value) * point.side
    room = gaps[gaps > 2 * point.precision + 1e-4 * scan.family.width].min(initial=np.inf)
    if not np.isfinite(room):
        return None
    place = scan.beyond(point.state, point.value + point.side * min(room / 2, 0.005 * scan.family.width))
    return None if place.kind == Kind.UNSETTLED else place


def _with_jumps(scan: AttractorScan, points: list[_Point]) -> list[_Point]:
    """A jump belongs to any point at its value, and is otherwise a point of its own."""
    family, points = scan.family, list(points)
    for jump in jumps(scan.diagram):
        there = [
            k for k, p in enumerate(points) if p.tips and abs(p.value - jump.value) < 1e-5 * family.width
        ]
        for k in there:
            points[k] = points[k]._replace(jump=jump)
        if not there:
            output = measured(family, jump.below[None])[0]
            precision = 1e-6 * family.width
            points.append(
                _Point("jump", jump.value, precision, True, np.nan, jump.below[:-1], output, 0, jump=jump)
            )
    return points


def _points(question: TippingRequest, scan: AttractorScan) -> xr.Dataset:
    family, edges = scan.family, np.ravel(scan.bistable())
    points = [
        *(_of_equilibrium(scan, p) for p in scan.diagram.points),
        *(_of_cycle(scan, p) for p in scan.cycles.points),
    ]
    points = _with_jumps(scan, points)
    points.sort(key=lambda point: point.value)
    abrupt = [k for k, p in enumerate(points) if p.tips and p.side and p.subcritical != 0]
    abrupt.sort(key=lambda k: points[k].value not in edges)
    ends = {k: place for k in abrupt[:_MOST_FOLLOWED] if (place := _beyond(scan, points[k]))}
    leads = {k: place_words(family, place) for k, place in ends.items()}
    outputs = np.reshape([point.output for point in points], (-1, len(amounts(family.model))))
    sides, after = np.full((2, len(points), 2, outputs.shape[1]), np.nan)
    regimes = [["", ""] for _ in points]
    for k, place in ends.items():
        resting = place.kind == Kind.EQUILIBRIUM
        after[k] = (
            measured(family, family.points(place.path, place.value)) if resting else extents(family, place)
        )
        both, values = np.array([points[k].state, place.state]), np.array([points[k].value, place.value])
        regimes[k] = (family.model.regimes(both, family.settings(values)) if resting else None) or ["", ""]
    for row, point in zip(sides, points, strict=True):
        if point.jump:
            row[:] = measured(family, np.array([point.jump.below, point.jump.above]))
    return spreads(question, family, [point.special for point in points]).assign(
        {
            "point_jump": variable(("point", "end", "output"), sides, "value on either side of a jump"),
            "point_after": variable(
                ("point", "end", "output"), after, "lowest and highest values where a run then ends"
            ),
            "point_regime": words(
                ("point", "end"),
                np.reshape(regimes, (-1, 2)),
                "the model's names for the states before and after",
            ),
            "point_kind": words("point", [p.kind for p in points], "kind of point"),
            "point_value": question.along("point", [p.value for p in points]),
            "point_precision": variable("point", [p.precision for p in points], "bound on the value's error"),
            "point_tips": flags("point", [p.tips for p in points], "a stable state begins or ends here"),
            "point_pitchfork": flags("point", [p.pitchfork for p in points], "the crossing is a pitchfork"),
            "point_subcritical": variable(
                "point", [p.subcritical for p in points], "the Hopf point is subcritical"
            ),
            "point_period": variable(
                "point", [p.period for p in points], "period of the cycle", family.model.time_unit
            ),
            "point_output": variable(
                ("point", "output"), outputs, "value at the point, or a cycle's highest"
            ),
            "point_side": variable(
                "point", [float(p.side) for p in points], "a state is lost above (1) or below (-1)"
            ),
            "point_leads_to": words(
                "point", [leads.get(k, "") for k in range(len(points))], "where a run just past it ends"
            ),
        }
    )


def _ranges(question: TippingRequest, scan: AttractorScan) -> xr.Dataset:
    family, parts, exact = scan.family, scan.parts, scan.cuts()

    def states(found: list[Attractor]) -> str:
        names = sorted(place_words(family, place, sized=False) for place in found)
        return listing(
            f"{name} ×{names.count(name)}".removesuffix(" ×1") for name in list(dict.fromkeys(names))[:6]
        )

    return xr.Dataset(
        {
            "bistable": question.spans("range", scan.bistable()),
            "bistable_exact": flags(
                ("range", "end"),
                np.isin(np.reshape(scan.bistable(), (-1, 2)), exact),
                "a branch gives it, and not runs",
            ),
            "interval_span": question.spans("interval", [(part.low, part.high) for part in parts]),
            "interval_count": variable("interval", [len(part.states) for part in parts], "stable states"),
            "interval_region": words(
                "interval", [region_name(family, part.states) for part in parts], "region"
            ),
            "interval_states": words(
                "interval", [states(part.states) for part in parts], "the stable states"
            ),
        }
    )


def _runs(question: TippingRequest, scan: AttractorScan) -> xr.Dataset:
    """`seen` has each place, at each value tried, that is on no branch."""
    samples, seen = scan.samples, []
    for sample in samples:
        others = scan.others(sample)[:_MOST_SEEN]
        pairs = zip(sample.places, sample.runs, strict=True)
        seen += [(place, runs) for place, runs in pairs if place in others or not place.kind.attracts]
    places = [place for place, _ in seen]
    return xr.Dataset(
        {
            "scan_value": question.along("scan", [sample.value for sample in samples]),
            "scan_runs": variable(
                "scan", [sum(sample.runs) for sample in samples], "runs from scattered starts"
            ),
            "seen_value": question.along("seen", [place.value for place in places]),
            "seen_kind": words("seen", [place.kind for place in places], "kind of place"),
            "seen_name": words(
                "seen", [place_words(scan.family, p, sized=False) for p in places], "where runs ended"
            ),
            "seen_runs": variable(
                "seen", np.array([runs for _, runs in seen], dtype=int), "runs that ended there"
            ),
            "seen_exponent": variable(
                "seen", [place.exponent for place in places], "leading Lyapunov exponent"
            ),
            **_extents(scan, "seen", "seen", places),
        }
    )
