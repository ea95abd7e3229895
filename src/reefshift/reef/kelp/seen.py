"""The kelp that divers would find, given the share that urchins have left. Three things change from year to year:

- the site's *full* amount, as a random walk on its logarithm;
- *spells* of good and bad years, such as warm water brings, which multiply it and then fade;
- a *refuge*: the small share of the site, such as its shallows, where kelp escapes grazing.

None of them counts toward a barren, which is judged on the reef that urchins reach.
"""

import numpy as np
from scipy.special import expit, logit

from reefshift.core.arrays import Floats
from reefshift.core.model import Values

ROWS = 3
"""In a state: the log of the full amount, the log of the spell's factor, and the refuge's logit."""
NAMES = ("full_cover", "kelp_spell", "refuge")
"""The same, on their own scales."""
DRIFTS = ("full_cover_drift", "kelp_spell_spread", "kelp_spell_memory", "refuge_drift", "usual_refuge")
LARGEST_REFUGE, _REFUGE_SPREAD = 0.4, 1.5


def first_state(values: Values, draws: Floats) -> list[Floats]:
    return [
        np.log(values["usual_full_cover"]) + values["full_cover_spread"] * draws[0],
        values["kelp_spell_spread"] * draws[1],
        logit(values["usual_refuge"] / LARGEST_REFUGE) + _REFUGE_SPREAD * draws[2],
    ]


def next_year(state: Floats, values: Values, noise: Floats) -> None:
    """In place. Spells and the refuge are autoregressive, and so keep their spread over sites."""
    full, spell, refuge = state
    full += values["full_cover_drift"] * noise[0]
    memory = values["kelp_spell_memory"]
    spell[:] = memory * spell + values["kelp_spell_spread"] * np.sqrt(1 - memory**2) * noise[1]
    memory = np.exp(-((values["refuge_drift"] / _REFUGE_SPREAD) ** 2) / 2)
    usual = logit(values["usual_refuge"] / LARGEST_REFUGE)
    refuge[:] = usual + memory * (refuge - usual) + _REFUGE_SPREAD * np.sqrt(1 - memory**2) * noise[2]


def amount(state: Floats, left: Floats) -> Floats:
    refuge = LARGEST_REFUGE * expit(state[2])
    return (refuge + (1 - refuge) * left) * np.exp(state[0] + state[1])


def named(state: Floats) -> dict[str, Floats]:
    return dict(
        zip(NAMES, (np.exp(state[0]), np.exp(state[1]), LARGEST_REFUGE * expit(state[2])), strict=True)
    )


def ahead(values: Values, left: Floats, random: np.random.Generator) -> Floats:
    """(year, run), from today's `NAMES`. A fit of format 1 has only the full amount, which stays as it is."""
    if "refuge" not in values:
        return left * values["full_cover"]
    full, spell, refuge = (values[name] for name in NAMES)
    state = np.array([np.log(full), np.log(spell), logit(np.minimum(refuge / LARGEST_REFUGE, 1 - 1e-9))])
    found = np.empty_like(left)
    for year, row in enumerate(left):
        next_year(state, values, random.standard_normal(state.shape))
        found[year] = amount(state, row)
    return found
