"""SYNTHETIC surveys of a coast whose kelp response is known. It is plain NumPy, and uses none of reefshift's code."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

FIRST_YEAR, TRANSECTS, AREA = 2005, 4, 50
CLIFF, SMOOTH = 0.02, 2.0
_BEFORE, _STEPS = 10, 100


@dataclass(frozen=True)
class Coast:
    surveys: pd.DataFrame
    half_loss: float
    gain: np.ndarray
    """At each site in the last year: its per cent cover, less what it would have had with no removal."""


def known_coast(sites=20, years=15, seed=0, *, smoothness=SMOOTH, cleared=0, left=0.05, year=8):
    """The first `cleared` sites are barrens, and keep the share `left` of their urchins as `year` (from 0) begins."""
    random = np.random.default_rng(seed)
    half, growth, spores = np.exp(random.uniform(0, 2.5)), random.uniform(1.6, 3), random.uniform(0.03, 0.12)
    grazing = (
        (2 * spores + growth) * (0.5 + smoothness) / 2 / half * np.exp(0.2 * random.standard_normal(sites))
    )
    supply = half * np.exp(1.1 * random.standard_normal(sites) - 0.3)
    supply[:cleared] = half * random.uniform(2.5, 5, cleared)
    full = random.uniform(0.35, 0.8, sites)
    urchins, kelp = (
        np.tile(supply, (2, 1)),
        np.tile(random.uniform(0, 1, sites), (2, 1)),
    )  # with, and without, it
    rows = []
    for now in range(-_BEFORE, years):
        supply = supply * np.exp(0.12 * random.standard_normal(sites))
        full = np.minimum(full * np.exp(0.05 * random.standard_normal(sites)), 0.95)
        urchins = urchins * np.exp(0.2 * random.standard_normal(sites))
        if now == year:
            urchins[0, :cleared] *= left
        for _ in range(_STEPS):
            eaten = grazing * urchins / (kelp + smoothness)
            kelp = (kelp + (spores + growth * kelp) * (1 - kelp) / _STEPS) * np.exp(-eaten / _STEPS)
            urchins = urchins + 0.2 * (supply - urchins) / _STEPS
        kelp = kelp * np.exp(0.12 * random.standard_normal(sites))
        patches = random.gamma(30, 1 / 30, (sites, 1)) * random.gamma(5, 1 / 5, (sites, TRANSECTS))
        counted = random.poisson(AREA * urchins[0, :, None] * patches) / AREA
        cover = np.clip(full[:, None] * kelp[0, :, None] * random.gamma(12, 1 / 12, (sites, TRANSECTS)), 0, 1)
        rows += [
            (
                f"Site {site + 1}",
                FIRST_YEAR + now,
                counted[site, transect],
                2 * random.binomial(50, cover[site, transect]),
            )
            for site, transect in np.ndindex(sites, TRANSECTS)
            if now >= 0
        ]
    table = pd.DataFrame(rows, columns=["site", "year", "urchins", "kelp"])
    return Coast(table, half, 100 * full * (kelp[0] - kelp[1]))
