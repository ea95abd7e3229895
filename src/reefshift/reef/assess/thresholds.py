"""Logistic thresholds both ways, by final state and by monthly cover (Marzloff 2012, Tables 4.2 and 4.4)."""

import itertools
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import xarray as xr
from scipy.special import entr

from reefshift.core.arrays import Floats, Ints
from reefshift.core.jit import kernel
from reefshift.core.runner import Arrays, Runner
from reefshift.ensembles.methods.comparison import GROUPS
from reefshift.ensembles.methods.ensemble import Ensemble
from reefshift.reef.triton.declaration import BIOMASS
from reefshift.report.labelling import estimates, variable
from reefshift.stats import intervals
from reefshift.stats.logistic import Threshold, logistic_threshold
from reefshift.stats.misfit import misfit_at

PREDICTORS = ("urchins", "lobsters", "large_lobsters")
BASES = ("final state", "monthly cover")

# Millions of months are pooled in bins of biomass, 64 to each doubling, and fitted at the bins' means.
_MANTISSA_BITS, _DOUBLINGS = 6, 40
_BINS = _DOUBLINGS << _MANTISSA_BITS
_MONTHLY_RUNS = 16_384
_SHOWN_BINS = 20
_NEAR = 0.05
_TIMES = {"barren": "years_to_barren", "kelp": "years_to_recovery"}


@dataclass(frozen=True)
class PhaseShift:
    """The runs from one start, and the thresholds that they give."""

    event: Floats
    """For each run, whether it ended in the other state."""
    years: Floats
    final: dict[str, Floats]
    monthly: Floats
    """(predictor, sum, group, bin): the months, their biomass and their cover."""
    entropy: float
    """Of cover, summed over single months: what binning loses of the deviance."""

    def by_final_state(self, predictor: str, level: float) -> Threshold:
        return logistic_threshold(self.final[predictor], self.event, level)

    def by_monthly_cover(self, predictor: str, level: float) -> Threshold:
        """The months of one run are far from independent, so the interval is taken between groups of runs."""
        months, biomass, cover = self.monthly[PREDICTORS.index(predictor)]
        used = months > 0
        x, y = biomass[used] / months[used], np.minimum(cover[used] / months[used], 1)
        found = logistic_threshold(x, y, level, weights=months[used], groups=np.nonzero(used)[0])
        if np.isnan(found.explained):
            return found
        null = months.sum() * _entropy(cover.sum() / months.sum())
        between_bins = (null - months[used] @ _entropy(y)) / (null - self.entropy)
        return replace(found, explained=found.explained * float(between_bins))

    def seen_at(self, found: Threshold, predictor: str, basis: str, level: float) -> tuple[float, bool]:
        """The outcome that the runs have about the threshold, and whether the curve fits there."""
        at = found.crossing.estimate
        if basis == BASES[0]:
            x = self.final[predictor]
            checked = misfit_at(x, self.event, found.curve(x), at)
            return checked.seen, checked.fits
        months, biomass, cover = self.monthly[PREDICTORS.index(predictor)].sum(axis=1)
        near = np.abs(biomass - at * months) < _NEAR * at * months
        seen = cover[near].sum() / months[near].sum() if near.any() else np.nan
        return float(seen), not abs(seen - level) > _NEAR

    def points(self, predictor: str, basis: str) -> Floats:
        """(2, bin): mean biomass and outcome in even bins, to draw beside the fitted curve."""
        if basis == BASES[0]:
            sound = ~np.isnan(self.event)
            counts, biomass, outcome = np.ones(sound.sum()), self.final[predictor][sound], self.event[sound]
        else:
            pooled = self.monthly[PREDICTORS.index(predictor)].sum(axis=1)
            counts, biomass, outcome = pooled[:, pooled[0] > 0]
        if not len(counts):
            return np.full((2, _SHOWN_BINS), np.nan)
        x = biomass / counts
        top = float(np.quantile(x, 0.99, weights=counts, method="inverted_cdf")) or 1.0
        sums = [
            np.histogram(x, _SHOWN_BINS, (0, top), weights=part)[0] for part in (counts, biomass, outcome)
        ]
        return np.array(sums[1:]) / np.where(sums[0] > 0, sums[0], np.nan)


def run_shift(ensemble: Ensemble, event: str, runner: Runner, label: str) -> PhaseShift:
    """`event` is the model's output that marks the other state: `barren` or `kelp`."""
    monthly = np.zeros((len(PREDICTORS), 3, GROUPS * _BINS))
    finals, entropy = [], 0.0
    for part in runner.map(partial(_run_batch, ensemble, event), ensemble.batches(), label):
        finals.append(part["final"])
        entropy += float(part.get("entropy", 0))
        for index, predictor in enumerate(PREDICTORS if "urchins_cells" in part else ()):
            monthly[index][:, part[f"{predictor}_cells"]] += part[f"{predictor}_sums"]
    happened, years, *biomass = np.concatenate(finals, axis=1)
    final = dict(zip(PREDICTORS, biomass, strict=True))
    return PhaseShift(happened, years, final, monthly.reshape(len(PREDICTORS), 3, GROUPS, _BINS), entropy)


def _run_batch(ensemble: Ensemble, event: str, batch: range) -> Arrays:
    runs = ensemble.run_batch(batch, series=batch.start < _MONTHLY_RUNS)
    arrays: Arrays = {"final": np.array([runs.outputs[name] for name in (event, _TIMES[event], *PREDICTORS)])}
    if not runs.series:
        return arrays
    sound = slice(None) if not runs.failed.any() else ~runs.failed
    cover = np.ascontiguousarray(runs.series["seaweed_cover"][:, sound])
    offsets = np.array(batch)[sound] % GROUPS * _BINS
    arrays["entropy"] = np.array(_entropy(cover).sum())
    for predictor in PREDICTORS:
        sums = _binned(np.ascontiguousarray(runs.series[predictor][:, sound]), cover, offsets)
        (used,) = np.nonzero(sums[0])
        arrays |= {f"{predictor}_cells": used, f"{predictor}_sums": sums[:, used]}
    return arrays


def _entropy(share: Floats) -> Floats:
    return entr(share) + entr(1 - share)


@kernel()
def _binned(biomass: Floats, cover: Floats, offsets: Ints) -> Floats:
    """The months, their biomass and their cover in each bin, from (month, run). Each run's bins begin at its offset."""
    sums, bits_of_one = np.zeros((GROUPS * _BINS, 3)), int(np.float64(1.0).view(np.int64))
    for month in range(len(biomass)):
        for run in range(len(offsets)):
            bits = int(np.float64(biomass[month, run] + 1.0).view(np.int64))  # its first are a logarithm
            cell = offsets[run] + min(max(bits - bits_of_one, 0) >> (52 - _MANTISSA_BITS), _BINS - 1)
            sums[cell, 0] += 1
            sums[cell, 1] += biomass[month, run]
            sums[cell, 2] += cover[month, run]
    return sums.T


def thresholds(
    forward: PhaseShift, backward: PhaseShift, risk_level: float, cover_level: float
) -> xr.Dataset:
    shifts = {"forward": forward, "backward": backward}
    levels = np.array([[risk_level, cover_level], [1 - risk_level, cover_level]])
    fits = [
        fit(predictor, level)
        for shift, own_levels in zip(shifts.values(), levels, strict=True)
        for fit, level in zip((shift.by_final_state, shift.by_monthly_cover), own_levels, strict=True)
        for predictor in PREDICTORS
    ]
    places = itertools.product(zip(shifts.values(), levels, strict=True), range(len(BASES)), PREDICTORS)
    checks = [
        shift.seen_at(fit, predictor, BASES[basis], level[basis])
        for fit, ((shift, level), basis, predictor) in zip(fits, places, strict=True)
    ]
    points = np.array(
        [[[shift.points(p, basis) for p in PREDICTORS] for basis in BASES] for shift in shifts.values()]
    )
    dims, shape = ("direction", "basis", "predictor"), (2, len(BASES), len(PREDICTORS))

    def gathered(field: str) -> np.ndarray:
        values = np.array([getattr(fit, field) for fit in fits])
        return values.reshape(*shape, *values.shape[1:])

    return xr.Dataset(
        {
            "threshold": estimates(dims, gathered("crossing"), "threshold biomass", BIOMASS),
            "threshold_status": variable(dims, gathered("status"), "whether a threshold was found"),
            "threshold_seen": variable(
                dims, np.reshape(checks, (*shape, 2))[..., 0], "outcome in the runs nearby"
            ),
            "threshold_fits": variable(
                dims, np.reshape(checks, (*shape, 2))[..., 1], "1 if the curve fits there"
            ),
            "threshold_level": variable(dims[:2], levels, "chance or cover at the threshold"),
            "threshold_intercept": variable(dims, gathered("intercept"), "logistic intercept"),
            "threshold_slope": variable(dims, gathered("slope"), "logistic slope", f"per {BIOMASS}"),
            "threshold_explained": variable(dims, gathered("explained"), "share of deviance explained"),
            "binned_biomass": variable((*dims, "bin"), points[..., 0, :], "mean biomass in the bin", BIOMASS),
            "binned_outcome": variable((*dims, "bin"), points[..., 1, :], "mean outcome in the bin"),
            "shift_share": estimates(
                dims[:1], [intervals.share(s.event) for s in shifts.values()], "runs that shift"
            ),
            "shift_years": estimates(
                dims[:1], [intervals.mean(s.years) for s in shifts.values()], "time to shift", "years"
            ),
            "failed_runs": sum(int(np.isnan(shift.event).sum()) for shift in shifts.values()),
            "total_runs": sum(len(shift.event) for shift in shifts.values()),
        },
        coords={"direction": list(shifts), "basis": list(BASES), "predictor": list(PREDICTORS)},
    )
