"""`tipping` with seasons and culls: its time beside the model without them, and its findings against brute force.

Run as `python benchmarks/seasons.py [MODELS]`. Every model here is made up.
"""

import sys
import time
from functools import partial

import numpy as np
from scipy.integrate import solve_ivp
from timing import verdict

import reefshift

STOCK = "{growth}*N*(N - 0.2)*(1 - N) - {effort}*E*N"
KELP = {"K": "{growth}*K*(1 - K) - 4*U*K/(1 + 5*K)", "U": "0.1 + 0.3*U*K/(0.2 + K) - (0.4 + {effort}*E)*U"}
SEASONS = {"growth": "(1 + 0.8*sin(2*pi*t))", "effort": "2*(mod(t, 1) > 0.5)"}
TIMED = {
    "A fished stock": ({"N": 0.9}, {"N": STOCK}, (0, 0.3)),
    "Kelp and urchins": ({"K": 0.8, "U": 0.1}, KELP, (0, 0.6)),
}


def cpu_time(task):
    started = time.process_time()
    task()
    return time.process_time() - started


def speed():
    for title, (state, equations, span) in TIMED.items():
        tasks = []
        for terms in (dict.fromkeys(SEASONS, "1"), SEASONS):
            rates = {name: rate.format(**terms) for name, rate in equations.items()}
            model = {"state": state, "parameters": {"E": 0.15}, "equations": rates}
            tasks.append(
                partial(reefshift.tipping, model, vary={"E": span}, compute=reefshift.Compute(workers=1))
            )
        plain, seasonal = np.min([[cpu_time(task) for task in tasks] for _ in range(4)][1:], axis=0)
        verdict(
            f"{title}: {seasonal:.1f} s with seasons, over {plain:.1f} s without", seasonal / plain, at_most=3
        )


def states_by_brute_force(swing, grazing, arrivals, every, culls):
    """How many states runs from a grid of starts end in, at each size of cull."""
    kelp, urchins, cull = (
        part.ravel() for part in np.meshgrid([1e-3, 0.2, 1], [0.02, 1], culls, indexing="ij")
    )

    def rates(t, y):
        kelp, urchins = np.exp(y[: len(cull)]), y[len(cull) :]
        growth = (1 + swing * np.sin(2 * np.pi * t)) * (1 - kelp) - grazing * urchins / (1 + 5 * kelp)
        return np.append(growth, arrivals + (0.1 * kelp - 0.4) * urchins)

    y = np.append(np.log(kelp), urchins)
    for _ in range(600 // every):
        y[len(cull) :] *= 1 - cull
        y = solve_ivp(rates, (0, every), y, rtol=1e-6, atol=1e-9).y[:, -1]
    ends = np.sort(np.exp(y[: len(cull)]).reshape(-1, len(culls)), axis=0)
    return 1 + (np.diff(ends, axis=0) > 0.05).sum(axis=0)


def agreement(models):
    """On random seasonal reefs whose urchins are culled, at sizes of cull that are not within 0.02 of a point."""
    agreed = tried = bistable = 0
    for seed in range(models):
        random = np.random.default_rng(seed)
        swing, grazing, arrivals = random.uniform([0, 3, 0.12], [0.9, 5, 0.25])
        every = int(random.integers(1, 4))
        model = {
            "state": {"K": 0.8, "U": 0.2},
            "parameters": {"p": 0.2},
            "equations": {
                "K": f"K*((1 + {swing}*sin(2*pi*t))*(1 - K) - {grazing}*U/(1 + 5*K))",
                "U": f"{arrivals} + (0.1*K - 0.4)*U",
            },
            "actions": [{"every": every, "set": {"U": "(1 - p)*U"}}],
        }
        found = reefshift.tipping(model, vary={"p": (0, 0.95)}, runs=50, levels=11).summary
        parts = [(*part["span"].values(), part["stable"]) for part in found["ranges"]]
        culls = [
            p
            for p in np.linspace(0.01, 0.94, 20)
            if all(abs(p - point["value"]) > 0.02 for point in found["points"])
        ]
        said = np.array([next(count for low, high, count in parts if low <= p <= high) for p in culls])
        counted = states_by_brute_force(swing, grazing, arrivals, every, culls)
        agreed, tried, bistable = (
            agreed + (said == counted).sum(),
            tried + len(culls),
            bistable + (counted > 1).sum(),
        )
    what = f"Share of {tried} culls on {models} reefs ({bistable} with two states) where the count of states agrees"
    verdict(what, agreed / tried, at_least=1)


if __name__ == "__main__":
    speed()
    agreement(int(sys.argv[1]) if sys.argv[1:] else 12)
