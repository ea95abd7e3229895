"""A fit to a series, in words."""

import numpy as np
import xarray as xr

from reefshift.ensembles.calibrate.surveys.view.checks import far_out
from reefshift.ensembles.calibrate.surveys.view.estimates import (
    Estimate,
    estimates_of,
    inseparable,
    with_interval,
)
from reefshift.fitting.view import skill
from reefshift.report.words import listing, number, percent

_MOST_NAMED, _FEWEST_TESTS = 4, 5
_HUGE_ERROR = 2.0  # on the log scale: a usual survey is out by a factor of seven


def _names(estimates: list[Estimate]) -> str:
    labels = [each.label for each in estimates]
    return listing(labels if len(labels) <= _MOST_NAMED else [*labels[:3], f"{len(labels) - 3} more"])


def opening(data: xr.Dataset, estimates: list[Estimate]) -> str:
    if not data["converged"]:
        return "The fit did not converge, so do not rely on its numbers."
    if lost := far_out(data, estimates_of(data), _HUGE_ERROR):
        return f"The model comes nowhere near the surveys of {listing(lost)}, so do not rely on its numbers."
    vague = [each for each in estimates if not each.informed]
    learnt = [each for each in estimates if each.informed]
    if not estimates:
        said = "The surveys give the model's state today"
    elif not learnt:
        said = f"The surveys say little about {_names(vague)}"
    elif vague:
        said = f"The surveys narrow down {_names(learnt)}, but say little about {_names(vague)}"
    elif len(learnt) <= _MOST_NAMED:
        said = f"The surveys narrow down {_names(learnt)}"
    else:
        said = f"The surveys narrow down all {len(learnt)} unknowns"
    if pressed := [each for each in estimates if each.pressed and not each.may_be_zero]:
        return f"{said}; they point beyond what was allowed for {_names(pressed)}."
    if any(score.failure(name) for name, score in skill.scores_of(data).items()):
        return f"{said}; even so, the model failed a test of its forecasts."
    return f"{said}."


def findings(data: xr.Dataset, estimates: list[Estimate]) -> list[str]:
    return [said for said in (_values(estimates), _forecasts(data), _today(data)) if said]


def _values(estimates: list[Estimate]) -> str:
    for each in (each for each in estimates if each.answers):
        low, high = each.answers
        return (
            f"Two separate answers fit: {each.label} is near {number(np.median(low))} "
            f"(a {percent(len(low) / len(each.draws))} chance) or near {number(np.median(high))}."
        )
    if groups := inseparable(estimates):
        return trade_off(*groups[0])
    if not (learnt := [each for each in estimates if each.informed]):
        return ""
    shown = listing(f"{each.label} at {each.spelt()}" for each in learnt[:_MOST_NAMED])
    return f"They put {shown}, with a 90% chance of lying in the range in brackets."


def trade_off(group: list[Estimate], correlation: float) -> str:
    if len(group) > 2:
        return f"The surveys cannot separate {_names(group)}: a change in one can be made up by the others."
    first, second = (each.label for each in group)
    return (
        f"The surveys cannot separate {first} from {second}: a higher {first} fits as well if {second} is "
        f"{'higher' if correlation > 0 else 'lower'}. Measuring one would narrow the other."
    )


def _forecasts(data: xr.Dataset) -> str:
    scores = {name: score for name, score in skill.scores_of(data).items() if score.n >= _FEWEST_TESTS}
    if not scores:
        return "There are too few surveys to test the model's forecasts."
    alike: dict[str, list[str]] = {}
    for name, score in sorted(scores.items(), key=lambda pair: not pair[1].failure(pair[0]))[:2]:
        alike.setdefault(score.comparison(), []).append(name)
    said = "; those of ".join(f"{listing(names)} were {words}" for words, names in alike.items())
    return f"Given only the earlier surveys, the model's forecasts of {said}."


def _today(data: xr.Dataset) -> str:
    today, labels = data["state_today"].values[:, :3], data["state_label"].values[:3]
    units = data["state_unit"].values[:3]
    if len(today) == 1:
        parts = [
            f"{label} is {with_interval(p, unit)}"
            for label, p, unit in zip(labels, today[0], units, strict=True)
        ]
    else:
        parts = [
            f"{label} ranges from {number(medians.min())} to {number(medians.max())} {unit}".strip()
            for label, medians, unit in zip(labels, today[..., 1].T, units, strict=True)
        ]
    among = f" among the {len(today):,} sites" if len(today) > 1 else ""
    return (
        f"At the last survey ({data.attrs['today']}), {listing(parts)}{among}. "
        "Runs that are made from this result start there."
    )
