"""How often the tests of `warn` raise an alarm on simulated series, with and without a threshold.

python benchmarks/false_alarms.py [pairs for each row] [single series for each row]
"""

import sys

import numpy as np

from reefshift.core.streams import generator
from reefshift.ensembles.methods.ensemble import Ensemble
from reefshift.monitoring.methods import residual_slope as indicator
from reefshift.monitoring.methods.detection import surveyed
from reefshift.monitoring.methods.early_warning import FEWEST_POINTS, warning_signs
from reefshift.monitoring.methods.preparing import prepared
from reefshift.monitoring.methods.surrogates import LEVEL, autoregression
from reefshift.scenarios.scenario import load_scenario

SURROGATES = 199


def red(rng, length, memory):
    return autoregression(rng.standard_normal((1, length)), np.arange(length), memory)[0]


def unrelated(change):
    """Slowly wandering prey, beside a rate of change that owes it nothing."""
    return lambda rng, years: (np.exp(0.6 * red(rng, years, 0.8)), change(rng, years))


def counted(rng, years):
    """A steady population surveyed with 30% error, which makes successive changes opposite."""
    return indicator.rate_of_change(surveyed(np.ones(years), 0.3, rng.standard_normal(years)))


def penguins(response, error):
    scenario = load_scenario("krill-monitoring")

    def make(rng, years):
        ensemble = Ensemble(scenario.model, scenario.distributions(response), 1, int(rng.integers(2**32)))
        paths = ensemble.run_batch(range(1), series=True).series
        prey, counts = (
            surveyed(paths[name][-years:, 0], cv, rng.standard_normal(years))
            for name, cv in (("krill", 0.1), ("penguins", error))
        )
        return prey, indicator.rate_of_change(counts)

    return make


PAIRS = {
    "No threshold: independent changes": unrelated(lambda rng, n: red(rng, n, 0.0)),
    "No threshold: changes correlated at 0.8": unrelated(lambda rng, n: red(rng, n, 0.8)),
    "No threshold: 30% survey error alone": unrelated(counted),
    "No threshold: penguins, response I, 10% error": penguins("I", 0.1),
    "No threshold: penguins, response I, 2% error": penguins("I", 0.02),
    "Threshold: penguins, response III, 10% error": penguins("III", 0.1),
    "Threshold: penguins, response III, 2% error": penguins("III", 0.02),
}


def pair_alarms(make, years, rng):
    prey, change = make(rng, years)
    share, change = indicator.depletion(prey)[1:], change[1:]
    found = indicator.residual_slope(share, change)
    ours = indicator.surrogate_test(share, np.arange(years - 1), found, SURROGATES, rng)
    return ours <= LEVEL, found.p_value < LEVEL, found.p_value < LEVEL and found.slope < 0


def gappy(rng, length):
    return np.where(rng.random(length) < 0.15, np.nan, red(rng, length, 0.5))


def slowing(rng, length):
    """Recovery from shocks weakens steadily, as before a fold."""
    series = rng.standard_normal(length)
    for step, memory in enumerate(np.linspace(0.1, 0.95, length)[1:], start=1):
        series[step] += memory * series[step - 1]
    return series


def growing(spread):
    """Counts that grow eightfold, with Poisson error and `spread` more."""
    return lambda rng, n: 1.0 * rng.poisson(np.geomspace(7, 56, n) * rng.lognormal(0, spread, n))


def effort_cut(told):
    """The mean count on 12 transects, and on 3 in the last third."""

    def make(rng, length):
        effort = np.where(np.arange(length) < 2 * length / 3, 12.0, 3.0)
        return rng.poisson(10 * effort) / effort, {"effort": effort} if told else {}

    return make


def seasonal(rng, length):
    years = np.arange(length) / (4 if length < 100 else 12)
    return red(rng, length, 0.5) + 3 * np.sin(2 * np.pi * years + rng.uniform(0, 7)), {"cycles": years}


def shifted(size):
    """By `size` standard deviations, over three steps, somewhere in the last third."""

    def make(rng, length):
        start = rng.integers(0.67 * length, length - 4)
        return red(rng, length, 0.3) - size * np.clip((np.arange(length) - start) / 3, 0, 1)

    return make


SINGLES = {
    "Steady: independent": lambda rng, n: red(rng, n, 0.0),
    "Steady: correlated at 0.8": lambda rng, n: red(rng, n, 0.8),
    "Steady: skewed": lambda rng, n: np.exp(red(rng, n, 0.5)),
    "Steady: on a falling line": lambda rng, n: red(rng, n, 0.5) - np.linspace(0, 10, n),
    "Steady: 15% missing": gappy,
    "Counts that grow eightfold": growing(0),
    "The same, clumped": growing(0.4),
    "Counts that fall eightfold": lambda rng, n: growing(0)(rng, n)[::-1],
    "Counts that rise from zero": lambda rng, n: 1.0 * rng.poisson(np.linspace(-3, 10, n).clip(0)),
    "Counts that grow logistically": lambda rng, n: (
        1.0 * rng.poisson(100 / (1 + 49 * np.exp(-np.linspace(0, 8, n))))
    ),
    "Cover that falls from 95% to 75%": lambda rng, n: 2.0 * rng.binomial(50, np.linspace(0.95, 0.75, n)),
    "Effort cut to a quarter, and given": effort_cut(True),
    "The same, not given": effort_cut(False),
    "Strong seasons": seasonal,
    "Already shifted by 10 standard deviations": shifted(10),
    "Already shifted by 4": shifted(4),
    "Slowing: correlation rises from 0.1 to 0.95": slowing,
}


def single_alarms(make, length, rng):
    made = make(rng, length)
    values, known = made if isinstance(made, tuple) else (made, {})
    ready = prepared(values, **known)
    length = len(ready.values)
    if np.isfinite(ready.values).sum() < FEWEST_POINTS:
        return [False] * 4 + [ready.shift is not None]
    signs = warning_signs(
        ready.values,
        [length // 2],
        detrend="gaussian",
        bandwidth=0.2 * length,
        surrogates=SURROGATES,
        rng=rng,
        spread=ready.spread,
        course=ready.course,
    )
    return [*(signs.p_values[0] <= LEVEL), ready.shift is not None]


def table(heading, cases, alarms, lengths, count):
    print(f"\n| {' | '.join(heading)} |\n{'|---' * len(heading)}|")
    for label, make in cases.items():
        for length in lengths:
            rates = np.mean([alarms(make, length, generator(length, label, i)) for i in range(count)], axis=0)
            print(f"| {label} | {length} |", *(f"{rate:.1%} |" for rate in rates), flush=True)


if __name__ == "__main__":
    pairs = int(sys.argv[1]) if sys.argv[1:] else 1000
    singles = int(sys.argv[2]) if sys.argv[2:] else 300
    heading = ["Series", "Years", "Surrogate test", "Paper's p < 0.05", "and a negative slope"]
    table(heading, PAIRS if pairs else {}, pair_alarms, (20, 50), pairs)
    heading = ["Series", "Steps", "Variance", "Autocorrelation", "Skewness", "Verdict", "Shift found"]
    table(heading, SINGLES, single_alarms, (40, 200), singles)
