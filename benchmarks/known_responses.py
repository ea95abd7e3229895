"""The fit on synthetic coasts: does it find the density at which kelp is lost, and what a removal did?

python benchmarks/known_responses.py [COASTS] [MODEL]
"""

import sys

import numpy as np
from known_coasts import CLIFF, FIRST_YEAR, SMOOTH, known_coast
from timing import verdict

import reefshift

COASTS = int(sys.argv[1]) if sys.argv[1:] else 20
MODEL = {"model": sys.argv[2] if sys.argv[2:] else "kelp-urchin"}
CLEARED, YEAR = 4, 10
SEEDS = range(100, 100 + COASTS)  # the first hundred are for trying out methods


def assessed(coast, seed, history=()):
    scenario = MODEL | {"runs": 1000, "policies": [{"name": "As now"}], "surveys": {"history": list(history)}}
    return reefshift.assess(scenario, surveys=coast.surveys, seed=seed).summary


for name, smoothness in (("cliff", CLIFF), ("smooth response", SMOOTH)):
    coasts = [known_coast(seed=seed, smoothness=smoothness) for seed in SEEDS]
    found = [assessed(coast, seed)["response"] for seed, coast in enumerate(coasts)]
    held = [
        own["half_loss"][0] <= c.half_loss <= own["half_loss"][2]
        for own, c in zip(found, coasts, strict=True)
    ]
    bias = np.exp(
        np.mean([np.log(own["half_loss"][1] / c.half_loss) for own, c in zip(found, coasts, strict=True)])
    )
    said = [own["stable_states"] for own in found]
    print(
        f"A {name}: estimates are {bias:.2f} times the truth;", {word: said.count(word) for word in set(said)}
    )
    verdict("  90% intervals that hold the density at which half is lost", np.mean(held), at_least=0.8)
    if smoothness == SMOOTH:
        verdict("  Said to have two stable states", said.count("two") / COASTS, at_most=0.1)

removal = {
    "year": FIRST_YEAR + YEAR,
    "sites": [f"Site {n + 1}" for n in range(CLEARED)],
    "urchins_lost": 0.95,
}
for name, left in (("as declared", 0.05), ("that did nothing", 1)):
    held, worked = [], []
    for seed in SEEDS[: COASTS // 2]:
        coast = known_coast(
            10, 14, seed, smoothness=(CLIFF, SMOOTH)[seed % 2], cleared=CLEARED, left=left, year=YEAR
        )
        for effect, truth in zip(assessed(coast, seed, [removal])["effects"], coast.gain, strict=False):
            held.append(effect["kelp_gain"][0] <= truth <= effect["kelp_gain"][2])
            worked.append(effect["verdict"] == "It worked")
    print(f"{len(held)} removals {name}: {np.mean(worked):.0%} were called a success")
    verdict("  90% intervals that hold the true gain in kelp", np.mean(held), at_least=0.8)
    if left == 1:
        verdict("  Called a success", np.mean(worked), at_most=0.1)
