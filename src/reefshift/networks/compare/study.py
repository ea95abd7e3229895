"""Where do rival networks disagree, which do the observations favour, and what should be measured next?"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from reefshift.compute.running import Compute, running
from reefshift.core.arrays import Floats
from reefshift.core.errors import InputError, check_choice, check_number
from reefshift.networks import common
from reefshift.networks.evidence import Experiments, design, joint_press_notes
from reefshift.networks.formats.opening import NetworkSource, read
from reefshift.networks.formats.qmm import write_qmm
from reefshift.networks.loops.certainty import possible
from reefshift.networks.loops.comparison import bayes_factor, information
from reefshift.networks.loops.ensemble import FEWEST
from reefshift.networks.loops.network import Network
from reefshift.networks.loops.predictions import predictions
from reefshift.networks.loops.simulation import PressExperiment, Tally, sample
from reefshift.networks.loops.stability import obstacle
from reefshift.networks.loops.trust import Answer
from reefshift.networks.simulate.study import DRAWS, effort, shares, shortfall
from reefshift.report.labelling import estimates, variable
from reefshift.report.result import Result, make_result

MAX_MODELS = 64
_FEW_DRAWS = 100


def compare(
    networks: Sequence[NetworkSource] | Mapping[str, NetworkSource],
    *,
    press: common.Changes = None,
    separately: bool = False,
    observe: common.Changes = None,
    observed_press: common.Changes = None,
    strengths: str | Mapping[str, Any] | None = None,
    constraints: Sequence[str] = (),
    experiments: Experiments = (),
    priors: Mapping[str, float] | None = None,
    draws: int = DRAWS,
    max_attempts: int | None = None,
    seed: int | None = None,
    compute: Compute | None = None,
) -> Result:
    """Set the predictions of rival networks side by side, and weigh the networks by what was observed.

    Args:
        networks: Files or built-in names. In Python, also `Network`s, or a dict of them by name.
        press: Presses to make together, such as "Kelp=+". By default, each node that the networks share is
            pressed in turn. In Python, also a dict by node.
        separately: Make the presses one at a time.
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
        priors: The probability of some or all of the networks before the evidence, by name. The others share
            what is left, so by default all are equal.
        draws: Stable draws of each network. By default, 10,000.
        max_attempts: Stop after this many attempted draws. By default, the limit follows from `draws` and the
            network's size.
        seed: The same seed gives the same numbers. By default, 1.
        compute: A `Compute`, which says where the runs are made. By default, on all of this machine's cores.

    Returns:
        A `Result` with each network's predictions and probability, and what to measure next.

    Examples:
        >>> reefshift.network.compare(["tasmania-a", "tasmania-b"], press="RL=+", draws=500).findings
    """
    models = _models(networks)
    nodes = list(dict.fromkeys(node for model in models for node in model.nodes))
    shared = [node for node in nodes if all(node in model.nodes for model in models)]
    if not shared:
        raise InputError("The networks have no node in common. Spell their nodes alike.")
    if separately and observe and not observed_press:
        raise InputError(
            "With --separately the observations follow no one press. Name it with --observed-press."
        )
    designs = [
        design(model, press, observe, observed_press, strengths, constraints, seed, experiments)
        for model in models
    ]
    plans, settings = [plan for plan, _ in designs], designs[0][1]
    if any(other != settings for _, other in designs):
        raise InputError(
            "A node that is pressed or observed has different names in the networks. Spell it alike."
        )
    pushes = settings["press"] or dict.fromkeys(shared, 1.0)
    presses = (
        [{node: size} for node, size in pushes.items()] if separately or not settings["press"] else [pushes]
    )
    caps = [effort(model, draws, max_attempts)[1] for model in models]
    settings |= {"separately": separately, "draws": draws, "max_attempts": max_attempts}
    before = _priors([model.name for model in models], priors or {})

    with running(compute, "network_compare", settings, "".join(map(write_qmm, models))) as runner:
        tallies = [sample(plan, runner, draws, cap, "stable") for plan, cap in zip(plans, caps, strict=True)]
        unconditional = [  # a network's predictions must not depend on the evidence that is to test them
            sample(replace(plan, evidence=()), runner, min(draws, DRAWS), cap) if plan.evidence else tally
            for plan, cap, tally in zip(plans, caps, tallies, strict=True)
        ]
    signs, trusted = np.full((2, len(models), len(presses), len(nodes)), "", dtype="U3")
    share, outcomes = (
        np.full(signs.shape, np.nan),
        np.full((len(models), 3, len(presses), len(nodes)), np.nan),
    )
    notes = joint_press_notes(observed_press, settings)
    for number, (model, plan, tally, free) in enumerate(
        zip(models, plans, tallies, unconditional, strict=True)
    ):
        counted, allowed, places = (
            predictions(model),
            possible(model),
            [nodes.index(node) for node in model.nodes],
        )
        for row, each in enumerate(presses):
            vector = np.sign(common.press_vector(model, each, sizes=True)).astype(np.int64)
            drawn = _outcomes(model, free, each) * (1 if free.accepted >= FEWEST else np.nan)
            answer, cells = Answer(allowed.pressed(vector), drawn), (number, row, places)
            signs[cells], trusted[cells] = counted.pressed(vector).signs, answer.signs
            share[cells] = answer.outcomes[::2].max(axis=0)
            outcomes[number, :, row][:, places] = _outcomes(model, tally, each)
        notes += [*model.warnings, *_sampling_notes(plan, tally, draws)]
    if draws < FEWEST:
        notes.append(f"With under {FEWEST} draws no sign is called likely. Raise --draws.")
    if len({abs(size) for each in presses for size in each.values()}) > 1 and len(presses) == 1:
        notes.append(
            "The classical signs take the presses as equal in size. The shares of draws use their sizes."
        )

    evidence, weights = _evidence(tallies, before)
    if not weights.any():
        notes.append(
            "No network with a prior chance had a stable draw that matched what was seen, so none can be preferred."
        )
    dims = ("model", "press", "node")
    labels = {node: label for model in reversed(models) for node, label in model.labels.items()}
    data = xr.Dataset(
        {
            **evidence,
            "signs": common.words(dims, signs, "classical sign, empty if the model lacks the node"),
            **common.trusted_variables(trusted, share, dims),
            **{
                name: variable(dims, outcomes[:, k], f"share of accepted draws with the response {name}")
                for k, name in enumerate(("down", "none", "up"))
            },
            "information": variable(
                dims[1:], _information(outcomes, weights), "information about the model", "bits"
            ),
            "label": common.words("node", [labels.get(node, "") for node in nodes], "longer name"),
            "description": common.words(
                "model", [model.description for model in models], "what the model is"
            ),
        },
        coords={
            "model": [model.name for model in models],
            "press": list(map(_press_name, presses)),
            "node": nodes,
        },
    )
    subject = ", ".join(model.name for model in models) if len(models) <= 3 else f"{len(models)} networks"
    return make_result("network_compare", data, subject=subject, settings=settings, notes=notes)


def _models(networks: Sequence[NetworkSource] | Mapping[str, NetworkSource]) -> list[Network]:
    if (
        isinstance(networks, str)
        or not isinstance(networks, Sequence | Mapping)
        or not 2 <= len(networks) <= MAX_MODELS
    ):
        raise InputError(f"A comparison takes 2 to {MAX_MODELS} networks. Name each as a file or a built-in.")
    if isinstance(networks, Mapping):
        models = [replace(read(source), name=str(name)) for name, source in networks.items()]
    else:
        models = [read(source) for source in networks]
    names = [model.name for model in models]
    for model in filter(obstacle, models):
        raise InputError(common.instability(model)[0])
    return [
        replace(model, name=f"{model.name} ({number})") if names.count(model.name) > 1 else model
        for number, model in enumerate(models, 1)
    ]


def _priors(names: Sequence[str], given: Mapping[str, float]) -> Floats:
    chances = {
        check_choice("network", str(name), names): check_number(f"The prior of {name}", chance, 0, 1)
        for name, chance in given.items()
    }
    left, others = 1 - sum(chances.values()), len(names) - len(chances)
    if left < -0.011 or (not others and left > 0.011):  # three of 0.33 will do
        raise InputError(
            f"The priors sum to {1 - left:g}. Make them sum to 1, or leave one out to take the rest."
        )
    priors = np.array([chances.get(name, max(left, 0) / max(others, 1)) for name in names])
    return priors / priors.sum()


def _press_name(press: Mapping[str, float]) -> str:
    return " and ".join(f"{node} {'up' if size > 0 else 'down'}" for node, size in press.items())


def _outcomes(model: Network, tally: Tally, press: Mapping[str, float]) -> Floats:
    """The shares that fall, stay and rise, by node."""
    (node, size), *others = press.items()
    counts = tally.pressed if others else tally.each[:: 1 if size > 0 else -1, :, model.index(node)]
    return counts / (tally.accepted or np.nan)


def _sampling_notes(experiment: PressExperiment, tally: Tally, draws: int) -> list[str]:
    if tally.stable < draws:
        return [shortfall(experiment, tally, draws, "stable")]
    if 0 < tally.accepted < _FEW_DRAWS:
        return [f"{experiment.network.name}: its shares rest on only {tally.accepted} draws. Raise --draws."]
    return []


def _evidence(tallies: Sequence[Tally], priors: Floats) -> tuple[dict[str, xr.DataArray], Floats]:
    """Likelihoods and Bayes factors, and each model's posterior probability."""
    likelihoods = np.array([shares(np.array(tally.accepted), tally.stable) for tally in tallies])
    support = np.nan_to_num(likelihoods[:, 0])
    best, weights = tallies[support.argmax()], support * priors / (support @ priors or 1)
    factors = [
        (1.0, 1.0, 1.0)
        if tally is best and best.accepted
        else bayes_factor(tally.accepted, tally.stable, best.accepted, best.stable)
        for tally in tallies
    ]
    known = np.isfinite(likelihoods[:, 0]) & weights.any()
    return {
        "attempts": variable("model", [tally.attempts for tally in tallies], "networks drawn"),
        "stable": variable("model", [tally.stable for tally in tallies], "draws that were stable"),
        "accepted": variable("model", [tally.accepted for tally in tallies], "stable draws that matched"),
        "likelihood": estimates(
            ["model"], likelihoods, "share of stable draws that matched the observations"
        ),
        "bayes_factor": estimates(["model"], factors, "likelihood over that of the best model"),
        "prior": variable("model", priors, "probability before the evidence"),
        "probability": variable("model", np.where(known, weights, np.nan), "probability given the evidence"),
    }, weights


def _information(outcomes: Floats, weights: Floats) -> Floats:
    """NaN for a node that some model still in the running lacks."""
    if not weights.any():
        return np.full(outcomes.shape[2:], np.nan)
    lacking = np.isnan(outcomes[weights > 0]).any(axis=(0, 1))
    return np.where(lacking, np.nan, information(np.nan_to_num(outcomes), weights))
