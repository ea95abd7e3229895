"""Which way does each node move under a sustained press?"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from reefshift.core.errors import check_count
from reefshift.core.streams import checked_seed
from reefshift.networks import common
from reefshift.networks.formats.opening import NetworkSource, read
from reefshift.networks.loops.ensemble import DRAWS, FEWEST
from reefshift.networks.loops.predictions import predictions
from reefshift.networks.loops.strengths import Strengths
from reefshift.networks.loops.trust import trust
from reefshift.report.labelling import variable
from reefshift.report.result import Result

_MAX_DRAWS, _MAX_STRENGTHS = 20_000, 20_000_000  # all are held at once


def predict(
    network: NetworkSource,
    *,
    press: common.Changes = None,
    strengths: str | Mapping[str, Any] | None = None,
    draws: int = DRAWS,
    seed: int | None = None,
) -> Result:
    """Predict which way each node moves under a sustained press, and how surely, by loop analysis.

    Args:
        network: A drawing, an edge list, a matrix or a built-in name. In Python, also a `Network`.
        press: Presses to make together, such as "Kelp=+" or "Urchins=-". By default, only single presses are
            given. In Python, also a dict by node.
        strengths: The spread from which links' strengths are drawn: "uniform" (the default), "weak",
            "moderate", "strong" or a range. It may be for one link, such as "a -> b", or for "self" (all
            self-effects). In Python, a spread, or a dict of them by link.
        draws: Stable draws that judge the signs that are not certain. By default, 1,000.
        seed: The same seed gives the same numbers. By default, 1.

    Returns:
        A `Result` with what a stable system does (`trusted`), beside the classical adjoint, terms,
        determinacy and signs. Each has the responding node as its row and the pressed node as its column.

    Examples:
        >>> reefshift.network.predict("tasmania-a").summary["signs"]
    """
    network, seed, strengths = read(network), checked_seed(seed), common.spreads(strengths)
    draws = check_count("draws", draws, FEWEST, min(_MAX_DRAWS, _MAX_STRENGTHS // (len(network.links) or 1)))
    pushes, counted = common.press_vector(network, press).astype(np.int64), predictions(network)
    found = trust(network, Strengths(network, strengths), pushes, seed, draws)
    variables = {
        **common.prediction_variables(counted, found.each, ("node", "press")),
        "obstacle": common.words((), found.obstacle, "why it can never be stable"),
        "stable_draws": variable((), found.draws, "stable systems drawn"),
    }
    if pushes.any():
        variables |= common.prediction_variables(
            counted.pressed(pushes), found.pressed, ("node",), "response_"
        )
    settings = {"press": common.named(network, pushes), "strengths": strengths, "draws": draws, "seed": seed}
    notes = common.trust_notes(network, found)
    if counted.terms is None:
        notes.append(
            f"{network.name} is too large or densely linked for its terms to be counted, so the classical signs are "
            "all ambiguous, and some certain signs may show only as likely."
        )
    return common.network_result("network_predict", network, variables, settings, notes)
