"""Hindcasts and shared unknowns as labelled data."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from scipy.special import ndtr, ndtri

from reefshift.core.arrays import Floats
from reefshift.core.distributions import Fixed
from reefshift.fitting.methods.hindcast import HORIZONS, POINTS, Forecasts
from reefshift.fitting.methods.observing import Observable
from reefshift.fitting.methods.unknowns import Unknown
from reefshift.report.labelling import estimates, variable, variables
from reefshift.stats.scores import ForecastCases, by_horizon, skill

_FEWEST_SITES, _BLOCK = 5, 5
_PRIOR_POINTS, _JOINT_DRAWS = 200, 500
_MEASURES = {
    "error": "mean error of the median",
    "persistence": "the same for the last survey",
    "smoothing": "the same for a running average",
    "site_mean": "the same for the mean of the site's surveys so far",
    "coverage": "share of surveys within the 90% band",
}


def labelled_skill(
    forecasts: Mapping[str, Forecasts], observables: Mapping[str, Observable], seed: int
) -> xr.Dataset:
    """Both mappings are by the name of a score. An error is a distance on its observable's `scored` scale."""
    names, every = list(forecasts), Forecasts(*map(np.concatenate, zip(*forecasts.values(), strict=True)))
    losses = [_losses(forecasts[name], observables[name]) for name in names]
    rows, aheads = range(len(names)), [forecasts[name].ahead for name in names]
    by_ahead = np.array([[by_horizon(row, aheads[k], HORIZONS) for row in losses[k]] for k in rows])
    counts = np.array([[(own == h).sum() for h in HORIZONS] for own in aheads])
    means = np.array([own.mean(axis=1) if own.size else np.full(len(own), np.nan) for own in losses])
    gains = [_gain(forecasts[name], own, seed) for name, own in zip(names, losses, strict=True)]
    owners = np.repeat(np.arange(len(names)), counts.sum(axis=1))
    data = variables(
        skill_n=("score", counts.sum(axis=1), "forecasts scored"),
        skill_ahead_n=(("score", "years_ahead"), counts, "forecasts scored"),
        check_score=("check", owners, "position along `score`, from 0"),
        check_site=("check", every.site, "position of the site along `site`, from 0"),
        check_origin=("check", every.origin, "time of the last survey used"),
        check_ahead=("check", every.ahead, "years, or visits, ahead"),
        check_forecast=(("check", "point"), every.band, "what a survey was forecast to find"),
        check_seen=("check", every.seen, "what it found"),
    ).assign_coords(score=names, years_ahead=list(HORIZONS), point=list(POINTS))
    data["skill_gain"] = estimates(["score"], gains, "share of the best simple rule's error that is saved")
    for row, (name, label) in enumerate(_MEASURES.items()):
        data[f"skill_{name}"] = variable("score", means[:, row], label)
        data[f"skill_ahead_{name}"] = variable(("score", "years_ahead"), by_ahead[:, row], label)
    return data


def _losses(forecasts: Forecasts, observable: Observable) -> Floats:
    """Each of `_MEASURES` for each forecast."""
    low, median, high = forecasts.band.T
    said = np.array([median, forecasts.last, forecasts.smoothed, forecasts.mean])
    rounding = 1e-9 * np.abs(forecasts.seen)
    covered = (low - rounding <= forecasts.seen) & (forecasts.seen <= high + rounding)
    return np.vstack([np.abs(observable.scored(said) - observable.scored(forecasts.seen)), covered])


def _gain(forecasts: Forecasts, losses: Floats, seed: int) -> Floats:
    """Its interval resamples whole sites or, if there are few, runs of five forecast dates at a site."""
    cluster = forecasts.site
    if len(np.unique(cluster)) < _FEWEST_SITES:
        dates = np.unique(np.column_stack([cluster, forecasts.origin]), axis=0, return_inverse=True)[1]
        cluster = dates.ravel() // _BLOCK
    baseline = min(losses[1:4], key=np.sum)
    found = np.array(skill(losses[0], baseline, ForecastCases(cluster, cluster, 0 * cluster), seed))
    return np.where(np.isfinite(found), found, np.nan)


def labelled_sample(
    unknowns: Sequence[Unknown], scores: Floats, roles: Mapping[str, str], prefix: str = ""
) -> xr.Dataset:
    """The posterior's draws beside the prior, for those that are not fixed. `scores` is (unknown, draw)."""
    rows = [k for k, each in enumerate(unknowns) if not isinstance(each.prior, Fixed)]
    unknowns, scores = [unknowns[k] for k in rows], scores[rows]
    even = ndtri((np.arange(_PRIOR_POINTS) + 0.5) / _PRIOR_POINTS)
    values = np.reshape([each.at(row) for each, row in zip(unknowns, scores, strict=True)], scores.shape)
    prior = np.reshape([each.at(even) for each in unknowns], (-1, _PRIOR_POINTS))
    ends = [(each.prior.low, each.prior.high) if each.prior else (np.nan, np.nan) for each in unknowns]
    words = np.array([(u.name, u.label, u.unit, roles.get(u.name, "other")) for u in unknowns], str)
    keys = ("unknown", "unknown_label", "unknown_unit", "unknown_role")
    data = variables(
        posterior=(("unknown", "draw"), values, "value in a draw from the posterior"),
        prior_share=(("unknown", "draw"), ndtr(scores), "share of the prior below that value"),
        prior=(("unknown", "prior_point"), prior, "evenly spaced quantiles of the prior"),
        prior_ends=(("unknown", "end"), np.reshape(ends, (-1, 2)), "ends of the range given"),
    ).assign_coords({key: ("unknown", own) for key, own in zip(keys, words.reshape(-1, 4).T, strict=True)})
    return data.rename({name: f"{prefix}{name}" for name in (*data.variables, *data.dims) if prefix})


def labelled_unknowns(unknowns: Sequence[Unknown], scores: Floats) -> xr.Dataset:
    """Those that all sites share, with a sample of them together. `scores` is (unknown, draw), from the posterior."""
    found, dims = np.quantile(scores, POINTS, axis=1).T, ("shared", "point")
    data = variables(
        "shared_",
        label=("shared", [each.label for each in unknowns], "what it is"),
        unit=("shared", [each.unit for each in unknowns], "its unit"),
        prior=(dims, [each.at(ndtri(POINTS)) for each in unknowns], "prior"),
        posterior=(dims, [each.at(own) for each, own in zip(unknowns, found, strict=True)], "posterior"),
        shift=("shared", scores.mean(axis=1), "shift from the prior, in its deviations"),
        spread=("shared", scores.std(axis=1), "spread, as a share of the prior's"),
    ).assign_coords(shared=[each.name for each in unknowns], point=list(POINTS))
    return data.merge(labelled_sample(unknowns, scores[:, :_JOINT_DRAWS], {}, "joint_"))
