"""Rival networks side by side."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from reefshift.networks.view import opening, parts, words
from reefshift.networks.view import signs as marks
from reefshift.report.parts import Figure, Section, Table, View, later, settings_of, tidy
from reefshift.report.words import MISSING, count, few, interval, number, percent

_BEST_SHOWN = 12
_ROWS_IN_TERMINAL, _ROWS_IN_PAGE = 60, 1000
_WORTH_WATCHING = 0.1  # of the doubt that is left
_SOME, _STRONG = 3, 20  # Bayes factors
_TELLING = 0.01  # bits; less could be the noise of drawing


def view(data: xr.Dataset) -> View:
    settings, models = settings_of(data), data["model"].values.tolist()
    presses, nodes, signs = data["press"].values.tolist(), data["node"].values.tolist(), data["signs"].values
    names = [
        f"{label} ({node})" if label else node
        for node, label in zip(nodes, data["label"].values, strict=True)
    ]

    def table(caption: str, cells: np.ndarray) -> Table:
        rows = [
            [name, press, *(str(sign) or "absent" for sign in cells[:, p, n])]
            for p, press in enumerate(presses)
            for n, name in enumerate(names)
        ]
        return parts.SignTable(caption, ["Response of", "Press", *models], rows)

    trusted, observed = data["trusted"].values, bool(words.trials(settings))
    side_by_side = table(
        f"Predictions{' before the evidence' if observed else ''}. {marks.key(data)}",
        marks.cells(trusted, marks.shares_of(data)),
    )
    rows = side_by_side.rows
    bits = data["information"].values
    ranked = [cell for cell in np.ndindex(bits.shape) if np.isfinite(bits[cell])]
    ranked = sorted(ranked, key=lambda cell: -bits[cell])[:_BEST_SHOWN]
    telling = Table(
        f"What best tells the networks apart. Under each is the share of {words.TRIED} for which the part rises.",
        ["Part", "After a lasting change", "What it would tell (bits)", *models],
        [
            [names[n], presses[p], f"{bits[p, n]:.2f}", *map(percent, data["up"].values[:, p, n])]
            for p, n in ranked
        ],
    )
    rises, falls = (np.isin(data["trusted"], [sign, f"({sign})"]).any(axis=0) for sign in "+-")
    opposed = (rises & falls).sum()
    findings = [
        f"The {len(models)} networks predict opposite signs for {opposed:,} of {count(len(rows), 'response')}."
    ]
    if observed:
        findings += [*_evidence_findings(data, settings), *_posterior(data)]
    best = None
    if ranked and bits[ranked[0]] >= _TELLING:
        p, n = ranked[0]
        best = {"node": nodes[n], "press": presses[p], "bits": bits[p, n]}
        lead = "No one response would do much to tell them apart. The best is"
        if bits[p, n] >= _WORTH_WATCHING * _entropy(data):
            lead = "To tell them apart, watch"
        findings.append(
            f"{lead} {names[n]} with {presses[p]}. Its sign gives {bits[p, n]:.2f} bits, of the "
            f"{_entropy(data):.2f} needed to be sure."
        )
    elif ranked:
        findings.append("No one response would help to tell them apart any further.")

    evidence = _evidence(data, observed)
    sections = [
        Section("Side by side", [parts.first_rows(side_by_side, _ROWS_IN_PAGE)]),
        Section("Evidence", [evidence]),
    ]
    if ranked:
        labels = [nodes[n] if len(presses) == 1 else f"{nodes[n]}, with {presses[p]}" for p, n in ranked]
        draw = later(
            parts.PLOTS, "ranking", np.array([bits[cell] for cell in ranked]), labels, "Information (bits)"
        )
        figure = Figure(
            "information",
            "What to measure next",
            "One bit decides between two equally likely networks.",
            draw,
        )
        sections.append(Section("Telling them apart", [figure, telling], technical=not best))
    classical = table("Classical signs, from a count of terms at equal strengths", signs)
    sections.append(
        Section("Classical loop analysis", [parts.first_rows(classical, _ROWS_IN_PAGE)], technical=True)
    )
    if observed and np.nansum(chances := data["probability"].values) > 0:
        order = np.argsort(-np.nan_to_num(chances), kind="stable")[:_BEST_SHOWN]
        draw = later(
            parts.PLOTS, "ranking", np.nan_to_num(chances[order]), [models[k] for k in order], "Probability"
        )
        sections.append(
            Section(
                "Chances",
                [
                    Figure(
                        "probabilities",
                        "Which network is right",
                        "The chance of each, if one of them is right.",
                        draw,
                    )
                ],
            )
        )
    counts = ("attempts", "stable", "accepted")
    whole = View(
        title=f"Comparison: {data.attrs['subject']}",
        findings=findings,
        summary={
            "models": models,
            "nodes": nodes,
            "presses": presses,
            "signs": np.where(signs == "", np.array(None), signs),
            "trusted": np.where(trusted == "", np.array(None), trusted),
            **{name: data.get(name) for name in ("share", "prior")},
            **{name: data[name] for name in (*counts, "up", "down", "none", "probability", "information")},
            **{name: data[name].values[:, 0] for name in ("likelihood", "bayes_factor")},
            "intervals": {name: data[name].values[:, 1:] for name in ("likelihood", "bayes_factor")},
            "best_indicator": best,
            "seed": settings["seed"],
        },
        sections=sections,
        tidy={
            "predictions": tidy(
                data, "signs", "trusted", *(["share"] if "share" in data else []), "up", "down", "none"
            ),
            "models": tidy(
                data,
                *counts,
                "likelihood",
                "bayes_factor",
                *(["prior"] if "prior" in data else []),
                "probability",
            ),
            "information": tidy(data, "information"),
        },
        limits=[
            *(
                f"{model}: {text}"
                for model, text in zip(models, data["description"].values, strict=True)
                if text
            ),
            *parts.LIMITS,
            *parts.sampling_limits(data),
            f"The probabilities start from {_start(data)}, and assume that one of these networks is right and that "
            "each observed sign is.",
        ],
    )
    longer = dict(zip(nodes, data["label"].values.tolist(), strict=True))
    said = [
        f"The networks make opposite predictions for {f'{opposed:,}' if opposed else 'none'} of the "
        f"{count(len(rows), 'effect')} compared."
    ]
    if best:
        helps = (
            "is the best way"
            if best["bits"] >= _WORTH_WATCHING * _entropy(data)
            else "would do only a little"
        )
        said.append(
            f"Watching {names[ranked[0][1]]} with {words.spelt_out(longer, best['press'])} {helps} to tell them apart."
        )
    elif ranked:
        said.append("No single measurement would help to tell them apart any further.")
    if observed:
        said = [*_verdict(data, words.seen(settings, longer)), *said[1:]]
        return opening.opened(whole, said, "probabilities", table=_chances(data))
    plain = table(
        "Which way each network says that each part goes", np.vectorize(_plainly)(marks.graded_in(data))
    )
    plain = replace(plain, columns=["Part", "After a lasting change", *models])
    return opening.opened(
        whole, said, "information", table=plain if len(rows) <= _ROWS_IN_TERMINAL else telling
    )


def _plainly(sign: str) -> str:
    return words.PLAIN.get(sign, "")


def _chances(data: xr.Dataset) -> Table:
    columns = (data["model"].values, data["likelihood"].values[:, 0], data["probability"].values)
    return Table(
        f"How well each network explains what was seen. {words.SHARES}",
        ["Network", "Simulations that match it", "Chance that it is the right one"],
        [[str(model), percent(fits), percent(chance)] for model, fits, chance in zip(*columns, strict=True)],
    )


def _verdict(data: xr.Dataset, seen: str) -> list[str]:
    """What the evidence says, in plain words."""
    chances, models = np.nan_to_num(data["probability"].values), data["model"].values
    fits = np.nan_to_num(data["likelihood"].values[:, 0])
    if not fits.any():
        return [f"What was seen ({seen}) fits none of these networks."]
    best, second = np.argsort(-fits, kind="stable")[:2]
    lead = "strongly favours" if fits[best] >= _STRONG * fits[second] else "favours"
    sentence = f"What was seen ({seen}) {lead} the network {models[best]}."
    if fits[best] < _SOME * fits[second]:
        sentence = f"What was seen ({seen}) can hardly choose between {models[best]} and {models[second]}."
    listed = few([f"{marks.drawn(chances[k])} for {models[k]}" for k in np.argsort(-chances, kind="stable")])
    return [sentence, f"If one of the networks is right, the chances are {listed}."]


def _start(data: xr.Dataset) -> str:
    return "the priors given" if "prior" in data and np.ptp(data["prior"].values) > 1e-9 else "equal chances"


def _posterior(data: xr.Dataset) -> list[str]:
    chances, models = data["probability"].values, data["model"].values
    ranked = [k for k in np.argsort(-chances, kind="stable") if np.isfinite(chances[k])]
    listed = few([f"{models[k]} {marks.drawn(chances[k])}" for k in ranked], 10)
    return (
        [f"If one of them is right, their probabilities from {_start(data)} are {listed}."] if ranked else []
    )


def _entropy(data: xr.Dataset) -> float:
    chances = data["probability"].values[data["probability"].values > 0]
    return float(-(chances * np.log2(chances)).sum())


def _evidence_findings(data: xr.Dataset, settings: dict[str, Any]) -> list[str]:
    likelihood, models = np.nan_to_num(data["likelihood"].values[:, 0], nan=-1), data["model"].values
    seen = f"What was seen ({words.trials(settings)})"
    best, second = np.argsort(-likelihood, kind="stable")[:2]
    if likelihood[best] <= 0:
        return [f"{seen} fits no draw of any network."]
    if likelihood[second] <= 0:
        return [f"{seen} fits only {models[best]}, in {percent(likelihood[best])} of its stable draws."]
    if len(tied := models[likelihood == likelihood[best]].tolist()) > 1:
        return [f"{seen} fits {few(tied, 10)} equally well, with a likelihood of {number(likelihood[best])}."]
    factor = likelihood[best] / likelihood[second]
    weight = (
        "which hardly separates them"
        if factor < _SOME
        else "which is some evidence"
        if factor < _STRONG
        else "which is strong evidence"
    )
    return [
        f"{seen} fits {models[best]} best, with a likelihood of {number(likelihood[best])}. "
        f"Its Bayes factor over the next, {models[second]}, is {number(factor, 2)}, {weight}."
    ]


def _evidence(data: xr.Dataset, observed: bool) -> Table:
    rows = []
    for model in data["model"].values:
        one = data.sel(model=model)
        rows.append([str(model), percent(one["stable"] / one["attempts"])])
        if observed:
            rows[-1] += [
                interval(one[name].values, lambda v: MISSING if np.isnan(v) else f"{v:.3f}")
                for name in ("likelihood", "bayes_factor")
            ]
            rows[-1].append(percent(one["probability"]))
    columns = ["Network", "Stable draws", "Likelihood", "Bayes factor against the best", "Probability"]
    return Table(
        "Evidence (95% interval)"
        if observed
        else "With nothing observed, there is no evidence for any network.",
        columns[: len(rows[0])],
        rows,
    )
