"""Hindcasts and shared unknowns as labelled data."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from scipy.special import ndtri

from reefshift.core.arrays import Floats
from reefshift.fitting.methods.hindcast import HORIZONS, POINTS, Forecasts
from reefshift.fitting.methods.observing import Observable
from reefshift.fitting.methods.unknowns import Unknown
from reefshift.report.labelling import estimates, variable
from reefshift.stats.scores import ForecastCases, by_horizon, skill

_FEWEST_SITES, _BLOCK = 5, 5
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
    by_ahead = np.array(
        [
            [by_horizon(row, forecasts[name].ahead, HORIZONS) for row in own]
            for name, own in zip(names, losses, strict=True)
        ]
    )
    counts = np.array([[(forecasts[name].ahead == h).sum() for h in HORIZONS] for name in names])
    means = np.array([own.mean(axis=1) if own.size else np.full(len(own), np.nan) for own in losses])
    gains = [_gain(forecasts[name], own, seed) for name, own in zip(names, losses, strict=True)]
    data = xr.Dataset(
        {
            "skill_n": variable("score", counts.sum(axis=1), "forecasts scored"),
            "skill_ahead_n": variable(("score", "years_ahead"), counts, "forecasts scored"),
            "skill_gain": estimates(
                ["score"], gains, "share by which the error is under the best simple rule's"
            ),
            "check_score": variable(
                "check",
                np.repeat(np.arange(len(names)), counts.sum(axis=1)),
                "position along `score`, from 0",
            ),
            "check_site": variable("check", every.site, "position of the site along `site`, from 0"),
            "check_origin": variable("check", every.origin, "time of the last survey used"),
            "check_ahead": variable("check", every.ahead, "years, or visits, ahead"),
            "check_forecast": variable(("check", "point"), every.band, "what a survey was forecast to find"),
            "check_seen": variable("check", every.seen, "what it found"),
        },
        coords={"score": names, "years_ahead": list(HORIZONS), "point": list(POINTS)},
    )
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


def labelled_unknowns(unknowns: Sequence[Unknown], scores: Floats) -> xr.Dataset:
    """`scores` is (unknown, draw), from the posterior."""
    found = np.quantile(scores, POINTS, axis=1).T
    dims = ("shared", "point")
    return xr.Dataset(
        {
            "shared_label": variable("shared", [each.label for each in unknowns], "what it is"),
            "shared_unit": variable("shared", [each.unit for each in unknowns], "its unit"),
            "shared_prior": variable(dims, [each.at(ndtri(POINTS)) for each in unknowns], "prior"),
            "shared_posterior": variable(
                dims, [each.at(own) for each, own in zip(unknowns, found, strict=True)], "posterior"
            ),
            "shared_shift": variable(
                "shared", scores.mean(axis=1), "shift from the prior, in its deviations"
            ),
            "shared_spread": variable("shared", scores.std(axis=1), "spread, as a share of the prior's"),
        },
        coords={"shared": [each.name for each in unknowns], "point": list(POINTS)},
    )
