"""Presses ranked as causes of what was seen."""

import numpy as np
import xarray as xr

from reefshift.networks.view import opening, parts, signs, words
from reefshift.report.parts import Figure, Section, Table, View, later, settings_of, tidy
from reefshift.report.words import few, percent

_SHOWN = 12
_SELDOM = 0.2
_CLOSE = 2 / 3  # of the best likelihood; a smaller lead is hardly evidence


def view(data: xr.Dataset) -> View:
    network, settings = parts.network_of(data), settings_of(data)
    causes = list(
        zip(data["cause_node"].values.tolist(), data["cause_direction"].values.tolist(), strict=True)
    )
    names = [words.moves({node: int(f"{way}1")}, network) for node, way in causes]
    likelihood, probability = data["cause_likelihood"].values, data["cause_probability"].values
    possible = int((likelihood[:, 0] > 0).sum())
    table = Table(
        "What could explain it",
        ["Lasting change", "Chance that it is the cause", "Simulations that match what was seen"],
        [[names[k], percent(probability[k]), signs.drawn(likelihood[k, 0])] for k in range(possible)],
    )
    draw = later(
        parts.PLOTS, "ranking", probability[:possible][:_SHOWN], names[:possible][:_SHOWN], "Probability"
    )
    figure = Figure("causes", "The likeliest causes", "If there was just one cause.", draw)
    findings = [
        f"Of the {len(names):,} presses weighed, {len(names) - possible:,} gave what was seen in no draw."
    ]
    if trials := words.trials(settings):
        findings.append(f"Only draws that match the experiments are used: {trials}.")
    whole = View(
        title=f"Likely causes: {network.name}",
        findings=findings,
        summary={
            "nodes": network.nodes,
            "observe": settings["symptoms"],
            "causes": [
                {
                    "node": node,
                    "direction": way,
                    "likelihood": own[0],
                    "interval": own[1:],
                    "probability": chance,
                }
                for (node, way), own, chance in zip(causes, likelihood, probability, strict=True)
            ],
            **{name: data[name] for name in ("attempts", "stable", "accepted")},
            "seed": settings["seed"],
        },
        headline=[parts.first_rows(table.narrowed(2), _SHOWN)] if possible else [],
        sections=[
            *([Section("Causes", [figure, table, words.SHARES])] if possible else []),
            Section("The network", [parts.pressable(network)]),
        ],
        tidy={
            "causes": tidy(
                data, *(str(name) for name in data if str(name).startswith("cause_")), strip="cause_"
            )
        },
        limits=[
            *parts.about(data),
            f"The probabilities assume that one press alone was the cause, that each of the {len(names):,} weighed was "
            "as likely beforehand, and that every observed sign is right.",
            *parts.LIMITS,
            *parts.sampling_limits(data),
        ],
    )
    pushes = [f"something pushing {name}" for name in names]
    said = _in_brief(words.moves(settings["symptoms"], network), pushes, likelihood, probability)
    return opening.opened(whole, said, "causes")


def _contenders(likelihood: np.ndarray) -> int:
    """How many of the likeliest presses the observations can hardly choose between."""
    return int(((likelihood[:, 0] > 0) & (likelihood[:, 2] >= _CLOSE * likelihood[0, 1])).sum())


def _in_brief(seen: str, pushes: list[str], likelihood: np.ndarray, probability: np.ndarray) -> list[str]:
    if not (best := likelihood[0, 0]):
        return [
            f"No single cause that was tried explains what was seen ({seen}).",
            "Several things may have changed, or a link may be missing.",
        ]
    if (close := _contenders(likelihood)) == 1:
        found = [
            f"The likeliest cause of what was seen ({seen}) is {pushes[0]}.",
            f"If there was just one cause, the chance that this was it is {percent(probability[0])}.",
        ]
        if len(pushes) > 1 and likelihood[1, 0]:
            found.append(f"The next likeliest is {pushes[1]}, at {percent(probability[1])}.")
    else:
        found = [
            f"What was seen ({seen}) fits {close} causes about equally well: {few(pushes[:close], 4, 'or')}.",
            f"If there was just one cause, together they have a chance of about {percent(probability[:close].sum())}.",
        ]
    if best < _SELDOM:
        found.append(
            f"Even the best fits only {percent(best)} of {words.TRIED}, so several things may have changed."
        )
    return found
