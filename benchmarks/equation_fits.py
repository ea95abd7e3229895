"""`calibrate --surveys` against a long Metropolis run, the Kalman filter and known folds, and how long it takes.

    python benchmarks/equation_fits.py lynx PELTS [SEEDS]
    python benchmarks/equation_fits.py bands PELTS [SERIES]
    python benchmarks/equation_fits.py time PELTS RELEASED
    python benchmarks/equation_fits.py kalman [SERIES]
    python benchmarks/equation_fits.py fold [SERIES]

PELTS has the Hudson's Bay Company's pelts of 1900 to 1920, as columns year, hares and lynx. RELEASED is the folder src
of commit ef3e6c3. The other series are synthetic.
"""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w
from scipy.integrate import solve_ivp
from scipy.stats import norm
from timing import best_times, verdict

import reefshift

POINTS = (0.05, 0.5, 0.95)
LYNX = {
    "state": {"H": [10, 60], "L": [1, 10]},
    "parameters": {"a": [0.1, 2], "b": [0.005, 0.1], "c": [0.1, 2], "d": [0.005, 0.1]},
    "equations": {"H": "H*(a - b*L)", "L": "L*(d*H - c)"},
    "observed": {"hares": "1000*H", "lynx": "1000*L"},
}
METROPOLIS = np.array(
    [[0.446, 0.543, 0.653], [0.0212, 0.0273, 0.0348], [0.663, 0.794, 0.96], [0.0186, 0.0236, 0.0302]]
)


def points(result, names):
    return np.quantile(result["posterior"].sel(unknown=list(names)), POINTS, axis=1).T


def lynx(pelts, seeds=20):
    fits = [reefshift.calibrate(LYNX, surveys=pelts, seed=seed) for seed in range(int(seeds))]
    found = np.array([points(fit, "abcd") for fit in fits])
    widths = np.ptp(found, axis=2) / np.ptp(METROPOLIS, axis=1)
    verdict("Worst miss of a median", np.abs(found[..., 1] / METROPOLIS[:, 1] - 1).max(), at_most=0.05)
    print(f"Widths over the reference's: {widths.min():.2f} to {widths.max():.2f}")
    print(f"{sum(fit.summary['converged'] for fit in fits)} of {len(fits)} converged")


def bands(pelts, series=8):
    """Whether the hindcast's bands are too narrow for the pelts through a fault of the fit, or of the equations."""

    def held(fit):
        return np.mean([score["coverage"] for score in fit.summary["skill"].values()])

    real = reefshift.calibrate(LYNX, surveys=pelts)
    a, b, c, d, *start, hares, lynxes = np.median(real["posterior"], axis=1)
    true = solve_ivp(
        lambda t, y: y * [a - b * y[1], d * y[0] - c], (0, 20), start, t_eval=range(21), rtol=1e-9
    ).y.T
    shares = []
    for seed in range(int(series)):
        seen = 1000 * true * np.exp([hares, lynxes] * np.random.default_rng(seed).standard_normal(true.shape))
        surveys = pd.DataFrame(seen, columns=["hares", "lynx"]).assign(year=range(1900, 1921))
        shares.append(held(reefshift.calibrate(LYNX, surveys=surveys, sets=128)))
    print(f"The 90% bands hold {held(real):.0%} of the pelts")
    verdict(
        "Their share of series made by the fitted equations", np.mean(shares), at_least=0.85, at_most=0.95
    )


def time(pelts, released):
    with tempfile.TemporaryDirectory() as folder:
        used = {}

        def run(name, *arguments, **variables):
            before = os.times()
            command = [sys.executable, "-m", "reefshift", name, *arguments, "--out", Path(folder, name)]
            subprocess.run(command, check=True, capture_output=True, env=os.environ | variables)
            used[name] = sum(os.times()[2:4]) - sum(before[2:4])

        (model := Path(folder, "lynx.toml")).write_text(tomli_w.dumps(LYNX))
        then, now = best_times(
            partial(run, "assess", PYTHONPATH=released),
            partial(run, "calibrate", model, "--surveys", pelts),
            repeats=2,
        )
    verdict(f"The fit ({now:.1f} s) over the released default assess", now / then, at_most=2)
    print(f"In processor time: {used['calibrate'] / used['assess']:.2f}")


def kalman(series=6):
    """dx = −rate x dt + noise dW at uneven times, with the exact posterior on a grid."""
    ranges = {"rate": [0.05, 2], "noise": [0.1, 1.5], "error in y": [0.05, 1]}
    model = {
        "signed": ["x"], "state": {"x": 1.0}, "parameters": {"rate": ranges["rate"], "noise": ranges["noise"]},
        "equations": {"x": "-rate*x"}, "noise": {"x": "noise"},
        "observed": {"y": {"value": "x", "error": ranges["error in y"]}},
    }  # fmt: skip
    edges = [np.linspace(*ends, 61) for ends in ranges.values()]
    rate, noise, error = np.meshgrid(*((edge[1:] + edge[:-1]) / 2 for edge in edges), indexing="ij")
    misses, widths = [], []
    for seed in range(int(series)):
        random = np.random.default_rng(seed)
        gaps, x, seen = np.append(0, random.choice([0.5, 1, 1, 3], 59)), 1.0, []
        mean, variance, total = 1.0, 0.0, 0.0
        for gap in gaps:
            x = np.exp(-0.4 * gap) * x + 0.6 * np.sqrt(-np.expm1(-0.8 * gap) / 0.8) * random.standard_normal()
            seen.append(x + 0.3 * random.standard_normal())
            kept = np.exp(-rate * gap)
            mean, variance = kept * mean, kept**2 * variance + noise**2 * (1 - kept**2) / (2 * rate)
            total = total + norm.logpdf(seen[-1], mean, np.sqrt(variance + error**2))
            gain = variance / (variance + error**2)
            mean, variance = mean + gain * (seen[-1] - mean), (1 - gain) * variance
        weights = np.exp(total - total.max()) / np.exp(total - total.max()).sum()
        margins = [np.moveaxis(weights, axis, 0).sum(axis=(1, 2)) for axis in range(3)]
        exact = np.array(
            [np.interp(POINTS, np.cumsum([0, *m]), e) for m, e in zip(margins, edges, strict=True)]
        )
        found = points(
            reefshift.calibrate(model, surveys=pd.DataFrame({"time": gaps.cumsum(), "y": seen})), ranges
        )
        misses.append(np.abs(found - exact)[:, 1] / np.ptp(exact, axis=1))
        widths.append(np.ptp(found, axis=1) / np.ptp(exact, axis=1))
    print(
        f"Miss of a median over the exact 90% interval: {np.mean(misses):.3f}, and {np.max(misses):.3f} at worst"
    )
    print(f"Widths over the exact ones: {np.min(widths):.2f} to {np.max(widths):.2f}")


def grazed(random, design):
    """Surveys with errors of 15%, and the true fold at which the vegetation collapses."""
    r, capacity = random.uniform(0.7, 1.4), random.uniform(8, 13)
    x = np.linspace(2, capacity, 100_000)
    fold = (r * (1 - x / capacity) * (1 + x**2) / x).max()
    if design == "eight sites":
        grazers = np.tile(np.linspace(0.3, 1.15, 8) * fold, (8, 1))
    else:  # the herd grows past the fold, or stops short of it
        grazers = np.linspace(0.3, 0.85 if design == "short of the fold" else 1.3, 30)[:, None] * fold
    noise, x, rows = 0 if design == "no noise" else 0.08, random.uniform(3, 12, grazers.shape[1]), []
    for year, herds in enumerate(grazers):
        seen = x * np.exp(0.15 * random.standard_normal(len(x)))
        rows += [
            (f"Plot {site}", 1990 + year, *pair) for site, pair in enumerate(zip(seen, herds, strict=True))
        ]
        for kick in noise * random.standard_normal((200, len(x))) / 200**0.5:
            x = x * np.exp((r * (1 - x / capacity) - herds * x / (1 + x**2) - noise**2 / 2) / 200 + kick)
    return pd.DataFrame(rows, columns=["site", "year", "biomass", "grazers"]), fold


def fold(series=10):
    model = {
        "state": {"x": [2, 15]}, "parameters": {"r": [0.3, 3], "K": [5, 20], "c": 1.0},
        "equations": {"x": "r*x*(1 - x/K) - c*x^2/(1 + x^2)"},
        "observed": {"biomass": "x"}, "surveys": {"drivers": {"c": "grazers"}},
    }  # fmt: skip
    noisy = model | {"parameters": model["parameters"] | {"s": [0, 0.3]}, "noise": {"x": "s*x"}}
    held = []
    for number, design in enumerate(["no noise", "past the fold", "short of the fold", "eight sites"]):
        converged = 0
        for seed in range(int(series)):
            surveys, truth = grazed(np.random.default_rng([number, seed]), design)
            with tempfile.TemporaryDirectory() as folder:
                fit = reefshift.calibrate(
                    model if design == "no noise" else noisy, surveys=surveys, seed=seed
                )
                (path := Path(folder, "fitted.toml")).write_text(fit.data.attrs["scenario"])
                found = reefshift.tipping(path, vary={"c": (0.2, 8)}, levels=2, runs=1).summary["points"]
            low, high = (found and found[-1]["interval"]) or (np.nan, np.nan)
            held.append(low <= truth <= high)
            converged += fit.summary["converged"]
        print(f"{design}: held in {sum(held[-int(series) :])} of {series}; {converged} converged", flush=True)
    verdict("Share of the fold's 90% intervals that hold the truth", np.mean(held), at_least=0.8)


{"lynx": lynx, "bands": bands, "time": time, "kalman": kalman, "fold": fold}[sys.argv[1]](*sys.argv[2:])
