"""How often does each node rise or fall, over stable networks with drawn strengths?"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from reefshift.compute.running import Compute, running
from reefshift.core.arrays import Ints
from reefshift.core.errors import InputError, check_count
from reefshift.networks import common
from reefshift.networks.evidence import Experiments, design, joint_press_notes
from reefshift.networks.formats.opening import NetworkSource, read
from reefshift.networks.formats.qmm import write_qmm
from reefshift.networks.loops.network import Network
from reefshift.networks.loops.simulation import PressExperiment, Tally, default_attempts, sample
from reefshift.networks.loops.stability import obstacle
from reefshift.report.labelling import estimates, variable
from reefshift.report.result import Result

DRAWS = 10_000
MAX_DRAWS = 10_000_000
MAX_ATTEMPTS = 1_000_000_000

_MOVES = {-1: "down", 0: "unmoved", 1: "up"}


def simulate(
    network: NetworkSource,
    *,
    press: common.Changes = None,
    observe: common.Changes = None,
    observed_press: common.Changes = None,
    strengths: str | Mapping[str, Any] | None = None,
    constraints: Sequence[str] = (),
    experiments: Experiments = (),
    draws: int = DRAWS,
    max_attempts: int | None = None,
    seed: int | None = None,
    compute: Compute | None = None,
) -> Result:
    """Draw link strengths until enough networks are stable and match what was observed, and count their responses.

    Args:
        network: A drawing, an edge list, a matrix or a built-in name. In Python, also a `Network`.
        press: Presses to make together, such as "Kelp=+" or "Urchins=-". By default, none. In Python, also a
            dict by node.
        observe: The responses that were seen, such as "Kelp=-": +, - or 0. By default, none. In Python, also
            a dict by node.
        observed_press: The presses under which `observe` was seen, which act together. By default, those of
            `press`.
        strengths: The spread from which links' strengths are drawn: "uniform" (the default), "weak",
            "moderate", "strong" or a range. It may be for one link, such as "a -> b", or for "self" (all
            self-effects). In Python, a spread, or a dict of them by link.
        constraints: Orders of links by size that each draw must keep, such as "a -> b < c -* d". By default,
            none.
        experiments: Separate experiments that must all be matched, such as "Fishery=+: Kelp=-, Urchins=+". By
            default, none.
        draws: Draws to accept. By default, 10,000.
        max_attempts: Stop after this many attempted draws. By default, the limit follows from `draws` and the
            network's size.
        seed: The same seed gives the same numbers. By default, 1.
        compute: A `Compute`, which says where the runs are made. By default, on all of this machine's cores.

    Returns:
        A `Result` with the shares of draws in which each node rises, falls or stays.

    Examples:
        >>> reefshift.network.simulate("tasmania-a", press="RL=+", draws=500).summary["up"]
    """
    network = read(network)
    if obstacle(network):
        raise InputError(common.instability(network)[0])
    experiment, settings = design(
        network, press, observe, observed_press, strengths, constraints, seed, experiments
    )
    draws, cap = effort(network, draws, max_attempts)
    settings |= {"draws": draws, "max_attempts": cap}
    with running(compute, "network_simulate", settings, write_qmm(network)) as runner:
        tally = sample(experiment, runner, draws, cap)
    if not tally.accepted:
        raise InputError(shortfall(experiment, tally, draws))
    notes = [shortfall(experiment, tally, draws)] if tally.accepted < draws else []
    notes += joint_press_notes(observed_press, settings)
    return common.network_result("network_simulate", network, _variables(experiment, tally), settings, notes)


def effort(network: Network, draws: int, max_attempts: int | None) -> tuple[int, int]:
    draws = check_count("draws", draws, 1, MAX_DRAWS)
    cap = min(default_attempts(network, draws), MAX_ATTEMPTS) if max_attempts is None else max_attempts
    return draws, check_count("max-attempts", cap, 1, MAX_ATTEMPTS)


def shortfall(experiment: PressExperiment, tally: Tally, draws: int, until: str = "accepted") -> str:
    """Why the attempts ran out, and what to do about it."""
    network = experiment.network
    message = f"{network.name}: {tally.attempts:,} attempts, the cap, gave {tally.stable:,} stable draws"
    if experiment.evidence and tally.stable and until == "accepted":
        seen = [(trial, *each) for trial in experiment.evidence for each in trial.seen.items()]
        trial, node, sign = seen[tally.matches.argmin()]
        under = (
            f" under the press on {', '.join(common.named(network, trial.press))}"
            if len(experiment.evidence) > 1
            else ""
        )
        message += (
            f", and {tally.accepted:,} of them matched the observations. The hardest to match is "
            f"{network.nodes[node]} {_MOVES[sign]}{under}, seen in {tally.matches.min():,}. "
            "Check the observations and links."
        )
    elif not network.pattern.diagonal().all():
        message += f". {common.SELF_LIMIT}"
    else:
        message += ". The stability command shows why. Stronger self-effects help: try --strength self=1:3."
    if not (found := getattr(tally, until)):
        return f"{message} To try for longer, raise --max-attempts."
    needed = int(float(f"{1.2 * draws * tally.attempts / found:.2g}"))
    return f"{message} For all {draws:,} draws, set --max-attempts to about {needed}."


def shares(counts: Ints, trials: int) -> np.ndarray:
    """Each count as a share with its 95% interval, on a new last axis."""
    from reefshift.stats.intervals import wilson

    return np.array([wilson(count, trials) for count in np.ravel(counts).tolist()]).reshape(
        *np.shape(counts), 3
    )


def _variables(experiment: PressExperiment, tally: Tally) -> dict[str, xr.DataArray]:
    present = tally.accepted - tally.link_signs[1]
    variables = {
        "attempts": variable((), tally.attempts, "networks drawn"),
        "stable": variable((), tally.stable, "draws that were stable"),
        "accepted": variable((), tally.accepted, "stable draws that matched the observations"),
        "stable_share": estimates(
            (), shares(np.array(tally.stable), tally.attempts), "share of draws that were stable"
        ),
        "likelihood": estimates(
            (), shares(np.array(tally.accepted), tally.stable), "share of stable draws that matched"
        ),
        "link_present": estimates(
            ["link"], shares(present, tally.accepted), "share of accepted draws with the link"
        ),
        "link_positive": variable(
            "link", tally.link_signs[2] / tally.accepted, "share in which it is positive"
        ),
        "link_strength": variable(
            "link", tally.strength_sums / np.where(present, present, np.nan), "mean size if present"
        ),
    }
    for name, each, pressed in zip(("down", "none", "up"), tally.each, tally.pressed, strict=True):
        label = f"share of accepted draws with the response {name}"
        variables[f"each_{name}"] = estimates(["node", "press"], shares(each, tally.accepted), label)
        if experiment.press.any():
            variables[name] = estimates(["node"], shares(pressed, tally.accepted), label)
    return variables
