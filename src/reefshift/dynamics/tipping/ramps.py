"""The ramps up and down the range, as labelled data."""

import numpy as np
import xarray as xr

from reefshift.core.arrays import Floats
from reefshift.dynamics.methods.attractor_scan import AttractorScan
from reefshift.dynamics.methods.attractors import Kind
from reefshift.dynamics.methods.family import Family
from reefshift.dynamics.methods.fates import Fate
from reefshift.dynamics.methods.ramp import Ramp, differ, extents, path_dependent, ramp
from reefshift.dynamics.tipping import notes
from reefshift.dynamics.tipping.naming import measured
from reefshift.dynamics.tipping.question import DIRECTIONS, Part, TippingRequest, flags, words
from reefshift.report.labelling import variable


def from_named_starts(question: TippingRequest, family: Family) -> tuple[Ramp, list[str]]:
    chosen = question.scenario
    several = question.start is None and chosen.starts and not len(family.conserved)
    starts = list(chosen.starts)[:4] if several else [chosen.start(question.start) or "default"]
    states = [family.model.initial(chosen.nominal(start if chosen.starts else None)) for start in starts]
    return ramp(family, np.array(states), question.levels, seed=chosen.seed, hold=question.hold), starts


def settled_points(ramped: Ramp) -> Floats:
    """Whatever the ramp came to rest at is an equilibrium that the diagram must hold."""
    return _points(ramped)[ramped.fates == Fate.SETTLED]


def _points(ramped: Ramp) -> Floats:
    return np.concatenate(
        [ramped.states, np.broadcast_to(ramped.levels, ramped.fates.shape)[..., None]], axis=-1
    )


def labelled(question: TippingRequest, scan: AttractorScan, ramped: Ramp, starts: list[str]) -> Part:
    """A state at either end of the range that the ramps never met gets a ramp of its own."""
    family, down_first = scan.family, [False] * len(starts)
    for level, name in ((0, "low end"), (-1, "high end")):
        met = extents(ramped)[:, :, level]
        missed = [
            p
            for p in scan.known(ramped.levels[level])
            if (differ(family, met, p.extent) | np.isnan(met).any(axis=(2, 3))).all()
        ]
        if missed and len(scan.parts[level].states) > 1 and name not in starts:
            more = ramp(
                family, missed[0].state[None], question.levels,
                seed=question.scenario.seed, hold=question.hold, down_first=level < 0,
            )  # fmt: skip
            ramped = Ramp._make([ramped.levels, *map(np.concatenate, zip(ramped[1:], more[1:], strict=True))])
            starts, down_first = [*starts, name], [*down_first, level < 0]

    dims, fates = ("start", "direction", "level"), _fates(scan, ramped)
    outputs = measured(family, _points(ramped).reshape(-1, family.n + 1)).reshape(*fates.shape, -1)
    lowest, highest = np.full((2, *outputs.shape), np.nan)
    lowest[..., : family.n], highest[..., : family.n] = ramped.lowest, ramped.highest
    for_good = [
        len(scan.parts[-back].states) > 1 and bool(differ(family, *own[:, -back]))
        for own, back in zip(extents(ramped), down_first, strict=True)
    ]
    data = xr.Dataset(
        {
            "ramp_output": variable((*dims, "output"), outputs, "value at the end of the level"),
            "ramp_lowest": variable((*dims, "output"), lowest, "lowest value in the cycle"),
            "ramp_highest": variable((*dims, "output"), highest, "highest value in the cycle"),
            "ramp_fate": words(dims, fates, "how the level ended"),
            "ramp_apart": question.spans("loop", path_dependent(family, ramped, scan.bistable())),
            "ramp_down_first": flags("start", down_first, "it begins at the high end"),
            "ramp_for_good": flags("start", for_good, "it does not return to the state in which it began"),
        },
        coords={"start": starts, "direction": DIRECTIONS, "level": question.along("level", ramped.levels)},
    )
    return data, notes.on_ramp(family, ramped, fates)


def _fates(scan: AttractorScan, ramped: Ramp) -> np.ndarray:
    """A level is short, so what its swings are is told by what was found there at leisure."""
    names = [
        fate.name.lower().replace("_", " ").replace("still", "settled").replace("perched", "unsettled")
        for fate in Fate
    ]
    fates = np.array(names)[ramped.fates]
    swinging = np.isin(fates, ("cycling", "unsettled")) & (ramped.highest > ramped.lowest).any(axis=-1)
    for index, value in enumerate(ramped.levels):
        kinds = {place.kind for part in scan.parts if part.low <= value <= part.high for place in part.states}
        nearest = min(scan.samples, key=lambda sample: abs(sample.value - value))
        here = fates[:, :, index]
        if Kind.CHAOS in kinds and Kind.CYCLE not in kinds:
            here[swinging[:, :, index]] = "chaotic"
        elif kinds <= {Kind.EQUILIBRIUM} and all(place.kind != Kind.NEUTRAL for place in nearest.places):
            here[swinging[:, :, index]] = "unsettled"
    return fates
