"""How often `fit` picks the true mechanism from 40 simulated years, and how often its intervals cover the truth.

python benchmarks/mechanism_recovery.py [data sets for each row] [model]
"""

import sys
from dataclasses import replace

import numpy as np

from reefshift.core.streams import generator
from reefshift.monitoring.methods.detection import surveyed
from reefshift.monitoring.methods.mechanisms import DROPS, VARIANTS, Problem
from reefshift.monitoring.models.case_studies import MODELS
from reefshift.monitoring.models.fitting import HISTORY, Observations

YEARS, ERROR = 40, 0.1
_ADULTS = {"initial": 1000, "survival": 0.85, "breeding": 0.3, "crowding": 2000}
TRUTH = {
    "predator": _ADULTS,
    "abalone": _ADULTS,
    "starfish": {  # mortality and grazing as quoted; the rest give an outbreak that eats most coral
        "initial": 0.2, "mortality": 2.56, "grazing": 0.129, "immigration": 0.7, "recruitment": 0.5,
        "immigration_pulse": 95, "recruitment_pulse": 100, "full_cover": 30, "initial_coral": 0.95,
    },
}  # fmt: skip
PULSES = {"immigration_year": 10, "recruitment_year": 12}
ACTING = {"I": None, "II": "breeding_left", "III": "survival_left"}


def prey_with_a_collapse(rng):
    """Prey that wanders, falls to about a tenth for three to five years, and regrows."""
    start, length = rng.integers(10, 20), rng.integers(3, 6)
    level = np.ones(YEARS)
    for year in range(start, YEARS):
        before = level[year - 1]
        level[year] = 0.12 if year < start + length else before * (1 + 0.45 * (1 - before))
    return surveyed(level, 0.15, rng.standard_normal(YEARS))


def observations(predator, prey):
    return Observations(
        np.arange(YEARS * 1.0), predator, prey, np.pad(prey / prey.max(), (HISTORY, 0), "edge")
    )


def simulate(name, mechanism, changes, rng):
    """The true predator and prey, and the parameters behind them."""
    model, seen = MODELS[name], observations(np.ones(YEARS), prey_with_a_collapse(rng))
    truth = {p.name: p.value for p in model.parameters(seen)} | TRUTH[name] | PULSES | changes
    truth |= {drop: 1 for drop in DROPS if drop != ACTING[mechanism]}
    values = {key: np.array([float(value)]) for key, value in truth.items()}
    for _ in range(YEARS if name == "starfish" else 1):  # coral and its scarce years settle a year at a time
        path = model.predict(values, seen, seen.share[:, None] < truth["threshold"])[..., 0]
        seen = observations(path[0], path[1] if name == "starfish" else seen.prey)
    assert seen.share.min() < truth["threshold"], (
        "the responses differ only if prey falls under the threshold"
    )
    return seen, truth


def trial(name, mechanism, prey_error, noisy_paths, changes, rng):
    """The mechanism picked, whether a wrong one leads by 2 in AICc, and which intervals cover the truth."""
    true, truth = simulate(name, mechanism, changes, rng)
    drift = np.exp(np.cumsum(noisy_paths * rng.standard_normal(YEARS)))
    counts = surveyed(true.predator * drift, ERROR, rng.standard_normal(YEARS))
    seen = observations(counts, surveyed(true.prey, prey_error, rng.standard_normal(YEARS)))
    declared = [replace(p, value=PULSES.get(p.name, p.value)) for p in MODELS[name].parameters(seen)]
    problem = Problem(MODELS[name], seen, {p.name: p.default for p in declared}, "censor")
    fits = problem.fit(12, rng)
    estimates = fits.estimates[list(VARIANTS).index(mechanism if mechanism == "I" else mechanism + "b")]
    covered = [
        low <= truth[key] <= high if np.isfinite(low) else np.nan
        for key, (estimate, low, high) in zip(problem.ranges, estimates, strict=True)
        if np.isfinite(estimate)
    ]
    pick = fits.best.rstrip("ab")
    rivals = fits.aicc[[variant.rstrip("ab") != pick for variant in VARIANTS]]
    return pick, pick != mechanism and rivals.min() - fits.aicc.min() >= 2, covered


CASES = {  # error in the prey, yearly drift in the predator, and changes to the truth
    "exact prey": (0, 0, {}),
    "10% error in prey": (ERROR, 0, {}),
    "that and 5% drift": (ERROR, 0.05, {}),
    "that, severe outbreak": (ERROR, 0, {"immigration_pulse": 110, "recruitment_pulse": 110}),
}
TRIED = {  # the starfish's coral is a fitted series, and so is never exact
    "predator": list(CASES),
    "abalone": ["exact prey", "10% error in prey"],
    "starfish": ["10% error in prey", "that, severe outbreak"],
}


def row(name, case, mechanism, count):
    rngs = (generator(1, f"{name} {mechanism}", index) for index in range(count))
    picks, wrong, covered = zip(*(trial(name, mechanism, *CASES[case], rng) for rng in rngs), strict=True)
    shares = [picks.count(one) / count for one in ACTING]
    shares += [np.mean(wrong), np.isfinite(covered).mean(), np.nanmean(covered)]
    print(f"| {name} | {case} | {mechanism} |", *(f"{share:.0%} |" for share in shares), flush=True)


if __name__ == "__main__":
    print("| Model | Data | Truth | Picks I | II | III | Wrong verdict | Intervals given | Cover |")
    print("|---" * 9 + "|")
    for name in sys.argv[2:] or TRIED:
        for case in TRIED[name]:
            for mechanism in ACTING:
                row(name, case, mechanism, int(sys.argv[1]) if sys.argv[1:] else 50)
