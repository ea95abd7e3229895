"""What was seen, as users write it, and the draws that are to match it."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from reefshift.core.arrays import Floats
from reefshift.core.errors import InputError, quote
from reefshift.core.streams import checked_seed
from reefshift.networks import common
from reefshift.networks.loops.network import Network
from reefshift.networks.loops.simulation import Evidence, PressExperiment
from reefshift.networks.loops.strengths import Strengths

Experiments = Sequence[str | tuple[common.Changes, common.Changes]]
"""Each is a press and what it gave: `"Fishery=+: Kelp=-, Urchins=+"` or `("Fishery=+", {"Kelp": "-"})`."""

_CHANGE = re.compile(r"\s*(.+?=\s*(?:[-+−–]|[-+]?[\d.]+|up|down|none))\s*([,:]|$)", re.IGNORECASE)


def design(
    network: Network,
    press: common.Changes = None,
    observe: common.Changes = None,
    observed_press: common.Changes = None,
    strengths: str | Mapping[str, Any] | None = None,
    constraints: Sequence[str] = (),
    seed: int | None = None,
    experiments: Experiments = (),
) -> tuple[PressExperiment, dict[str, Any]]:
    """The checked experiment, and its settings as a result records them."""
    seed = checked_seed(seed)
    pushes = common.press_vector(network, press, sizes=True)
    earlier = common.press_vector(network, observed_press, "--observed-press", sizes=True)
    seen = observations(network, observe)
    if earlier.any() and not seen:
        raise InputError("--observed-press is given with nothing observed. Add --observe.")
    if seen and not (earlier := earlier if earlier.any() else pushes).any():
        raise InputError('The observations follow no press. Add --press "Node=+".')
    strengths = common.spreads(strengths)
    constraints = [constraints] if isinstance(constraints, str) else list(constraints)
    trials = [
        _trial(network, each) for each in ([experiments] if isinstance(experiments, str) else experiments)
    ]
    first = _recorded(network, earlier, seen)
    settings = {
        "press": common.named(network, pushes),
        "observe": first["observe"],
        "observed_press": first["press"],
        "strengths": strengths,
        "constraints": constraints,
        "seed": seed,
    }
    if trials:
        settings["experiments"] = [_recorded(network, *trial) for trial in trials]
    evidence = (*([Evidence(earlier, seen)] if seen else []), *trials)
    return PressExperiment(
        network, Strengths(network, strengths, constraints), seed, pushes, evidence
    ), settings


def observations(network: Network, observe: common.Changes, flag: str = "--observe") -> dict[int, int]:
    observed = common.changes(network, observe, flag)
    if odd := [network.nodes[node] for node, change in observed.items() if change not in (-1, 0, 1)]:
        raise InputError(f"{flag} gives {quote(odd[0])} a size, and only signs are matched. Write +, - or 0.")
    return {node: int(change) for node, change in observed.items()}


def joint_press_notes(observed_press: common.Changes, settings: Mapping[str, Any]) -> list[str]:
    if not observed_press or len(settings["observed_press"]) < 2:
        return []
    return [
        "The observed presses are taken as made together, in one experiment. If they were separate, give each as "
        '--experiment "Pressed=+: Seen=-".'
    ]


def _recorded(network: Network, press: Floats, seen: Mapping[int, int]) -> dict[str, Any]:
    return {
        "press": common.named(network, press),
        "observe": {network.nodes[node]: sign for node, sign in seen.items()},
    }


def _trial(network: Network, given: Any) -> Evidence:
    sides = _sides(given) if isinstance(given, str) else given
    if not isinstance(sides, tuple | list) or len(sides) != 2 or not all(sides):
        raise InputError(
            f"--experiment {quote(given)} cannot be read. Write the press, a colon and what was seen, such as "
            '"Fishery=+: Kelp=-, Urchins=+".'
        )
    press = common.press_vector(network, sides[0], "--experiment", sizes=True)
    return Evidence(press, observations(network, sides[1], "--experiment"))


def _sides(text: str) -> list[list[str]] | None:
    """Only a comma or colon that follows a change divides, so a label may hold either."""
    sides: list[list[str]] = [[]]
    text, start = text.strip(), 0
    while start < len(text):
        if not (found := _CHANGE.match(text, start)):
            return None
        sides[-1].append(found[1])
        if found[2] == ":":
            sides.append([])
        start = found.end()
    return sides
