"""The posterior, the hindcast, and each site's course under the posterior."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, cast

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.core.errors import InputError
from reefshift.core.runner import Arrays, Runner
from reefshift.core.streams import generator
from reefshift.fitting.methods import peaks, tempering
from reefshift.fitting.methods.filtering import Filter, ensemble_size, step_times
from reefshift.fitting.methods.hindcast import Forecasts, ForecastTest, band, hindcast
from reefshift.fitting.methods.likelihood import Likelihood, in_batches
from reefshift.fitting.methods.mode import find_mode
from reefshift.fitting.methods.process import Process
from reefshift.fitting.methods.update import FAILED, RESIDUAL, VARIANCE
from reefshift.fitting.methods.visits import Site
from reefshift.stats.mixture import Mixture

if TYPE_CHECKING:
    from reefshift.ensembles.calibrate.surveys.seam import StatedMembers

MOVES = 60
_POINTS_DRAWN, _RUNS_DRAWN = 160, 2000  # along a smooth course, and behind each of its bands
_REFIT_DRAWS, _REFIT_MOVES, _REFIT_AFTER = 256, 4, 1.15


@dataclass(frozen=True)
class SeriesFit:
    posterior: tempering.PosteriorSample
    scores: Floats
    """(unknown, draw). The first draw is a central one."""
    confirmed: bool
    """Whether more than one start found the best peak."""
    blown_up: float
    """The share of the prior's draws whose runs failed."""
    courses: list[Arrays]
    """For each site, what `_courses` gives."""


def usual_draws(process: Process, sites: Sequence[Site]) -> int:
    """Fewer where each costs more."""
    steps = ensemble_size(process) * sum(len(step_times(process, site)) for site in sites)
    return 1024 if steps <= 1000 else 512 if steps <= 8000 else 256


def fit_series(
    process: Process, sites: Sequence[Site], today: float, *, draws: int, moves: int, seed: int, runner: Runner
) -> SeriesFit:  # fmt: skip
    random, exact = generator(seed, "posterior"), ensemble_size(process) == 1
    likelihood = Likelihood(process, sites, runner, "Looking for the best fits")
    tried = likelihood.log_density(random.standard_normal((len(process.unknowns), 64)))
    found = peaks.find_peaks(likelihood, 32 if exact else 8, random)
    if found[0].log_density <= FAILED:
        raise InputError(
            "With every set of values that was tried, the runs blew up or came nowhere near the surveys. Look for "
            "a rate that is too large, and check the units under [observed]."
        )
    likelihood = replace(likelihood, label="Drawing from the posterior")
    posterior = tempering.temper(likelihood, tempering.around(found), draws, moves, random)
    scores = posterior.draws(draws, random)
    middle = np.median(posterior.sample, axis=1)
    typical = likelihood.log_posterior(middle[:, None])[0] >= np.median(posterior.log_densities)
    scores[:, 0] = middle if typical else posterior.scores
    drawn = [replace(site, stops=[*site.stops, *_between(site, today)]) for site in sites] if exact else sites
    batches = in_batches(process, drawn, draws * ensemble_size(process))
    tasks = [[drawn[at] for at in batch] for batch in batches]
    courses: dict[int, Arrays] = {}
    work = partial(_courses, process, scores, today, seed)
    for batch, arrays in zip(batches, runner.map(work, tasks, "Following each site"), strict=True):
        courses |= {at: {key: array[row] for key, array in arrays.items()} for row, at in enumerate(batch)}
    return SeriesFit(
        posterior, scores, peaks.confirmed(found), float(np.mean(tried <= FAILED)),
        [courses[at] for at in range(len(sites))],
    )  # fmt: skip


def _between(site: Site, today: float) -> list[float]:
    """Times for a smooth curve."""
    times = np.unique([site.start, *site.times, today])
    parts = np.ceil(_POINTS_DRAWN * np.diff(times) / max(today - site.start, 1e-300)).astype(int)
    return [
        t for a, b, n in zip(times, times[1:], parts, strict=False) for t in np.linspace(a, b, n + 1)[1:-1]
    ]


def _courses(process: Process, scores: Floats, today: float, seed: int, sites: Sequence[Site]) -> Arrays:
    """By site: `times`; the `true` and `surveyed` bands (step, observable, point); each survey's standardised
    `residual` (observable, visit); and the starting values `first` and `today` (variable, draw)."""
    draws = scores.shape[1]
    keys = np.asarray(generator(seed, "courses").integers(2**31, size=draws))
    filter_ = Filter(process, sites, scores, keys=keys, end=today)
    members = filter_.batch.members
    each = min(members, -(-_RUNS_DRAWN // draws))
    picked = generator(seed, "members").integers(members, size=(draws, each))
    sets = np.repeat(np.arange(draws), each)
    values = {name: column[sets, 0] for name, column in filter_.batch.values.items()}

    def runs(of: Floats) -> Floats:
        return of.reshape(len(sites), draws, members)[:, sets, picked.ravel()]

    bands = np.full((2, len(sites), len(filter_.batch.times), len(process.observables), 3), np.nan)
    for step in filter_.steps():
        for k, observable in enumerate(process.observables):
            true = runs(filter_.members.observe(observable.name))
            if (sound := np.isfinite(true).all(axis=0)).any():
                own = {observable.error: values[observable.error][sound]}
                surveyed = observable.surveyed(true[:, sound], own, (1.0, 1.0), generator(seed, "surveys"))
                bands[:, :, step, k] = band(np.array([true[:, sound], surveyed]))
    stated = cast("StatedMembers", filter_.members)
    first, now = (
        np.stack([runs(v)[:, ::each] for v in stated.starting_values(now=now).values()], axis=1)
        for now in (False, True)
    )
    residual = (filter_.found[RESIDUAL] / np.sqrt(filter_.found[VARIANCE]))[..., 0]
    return {
        "times": filter_.batch.times[:, ::draws].T, "true": bands[0], "surveyed": bands[1],
        "residual": residual.swapaxes(0, 1), "first": first, "today": now,
    }  # fmt: skip


def forecasts(
    process_for: Callable[[Sequence[Site]], Process], sites: Sequence[Site], seed: int, runner: Runner
) -> dict[str, Forecasts]:
    process = process_for(sites)
    tests = [ForecastTest({each.name: each.name for each in process.observables})]
    if ensemble_size(process) > 1:
        return hindcast(process_for, sites, tests, seed, runner, partial(find_mode, rounds=8, enough=0.5))[0]
    # Without noise a survey cannot correct the state, so only a new fit takes it in, and these come often.
    random, unknowns = generator(seed, "refits"), len(process.unknowns)
    guess = Mixture(np.ones(1), np.zeros((1, unknowns)), np.eye(unknowns)[None])

    def refit(likelihood: Likelihood, _: Floats) -> tempering.PosteriorSample:
        nonlocal guess
        posterior = tempering.temper(
            likelihood, guess, max(_REFIT_DRAWS, 24 * unknowns), _REFIT_MOVES, random
        )
        guess = Mixture.fitted(posterior.sample, random)
        return posterior

    return hindcast(process_for, sites, tests, seed, runner, refit, _REFIT_AFTER)[0]
