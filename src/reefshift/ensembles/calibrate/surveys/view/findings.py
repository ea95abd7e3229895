"""A fit to a series, in words."""

import numpy as np
import xarray as xr

from reefshift.ensembles.calibrate.surveys.view.checks import far_out
from reefshift.ensembles.calibrate.surveys.view.estimates import (
    Estimate,
    estimates_of,
    inseparable,
    spelt_apart,
)
from reefshift.fitting.view import skill
from reefshift.report.words import count, listing, number, percent

_MOST_NAMED, _FEWEST_TESTS = 4, 5
_HUGE_ERROR = 2.0  # on the log scale: a usual survey is out by a factor of seven


def _names(estimates: list[Estimate]) -> str:
    labels = [each.label for each in estimates]
    return listing(labels if len(labels) <= _MOST_NAMED else [*labels[:3], f"{len(labels) - 3} more"])


def opening(data: xr.Dataset, estimates: list[Estimate]) -> str:
    if not data["converged"]:
        return "The fit did not converge: the search for the best values never settled, so do not rely on its numbers."
    if lost := far_out(data, estimates_of(data), _HUGE_ERROR):
        return f"The model comes nowhere near the surveys of {listing(lost)}, so do not rely on its numbers."
    vague = [each for each in estimates if not each.informed]
    learnt = [each for each in estimates if each.informed]
    if not estimates:
        taught = "give its state today"
    elif not learnt:
        taught = f"say little about {_names(vague)}"
    elif vague:
        taught = f"narrow down {_names(learnt)}, but say little about {_names(vague)}"
    elif len(learnt) <= _MOST_NAMED:
        taught = f"narrow down {_names(learnt)}"
    else:
        taught = f"narrow down all {len(learnt)} of its unknown values"
    said = f"The model was fitted to {_surveys(data)}, which {taught}."
    if pressed := [each for each in estimates if each.pressed and not each.may_be_zero]:
        return f"{said} They point to values outside the range that was allowed for {_names(pressed)}."
    if any(score.failure(name) for name, score in skill.scores_of(data).items()):
        return f"{said} But it failed a test of its forecasts."
    return said


def _surveys(data: xr.Dataset) -> str:
    """Such as `42 surveys of hares and lynx at 2 sites`."""
    columns, made = data["column"].values.tolist(), int(data["seen"].notnull().any("column").sum())
    what = listing(columns) if len(columns) <= _MOST_NAMED else f"{len(columns)} quantities"
    where = f" at {count(data.sizes['site'], 'site')}" if data.sizes["site"] > 1 else ""
    return f"{count(made, 'survey')} of {what}{where}"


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
    first, (least, median, most) = learnt[0], spelt_apart(learnt[0].points)
    others = " The table of estimates has the rest." if len(estimates) > 1 else ""
    return (
        f"The best estimate of {first.label} is {f'{median} {first.unit}'.strip()}, with a 9 in 10 chance that it lies "
        f"from {least} to {most}.{others}"
    )


def trade_off(group: list[Estimate], correlation: float) -> str:
    if len(group) > 2:
        return f"The surveys cannot separate {_names(group)}: a change in one can be made up by the others."
    first, second = (each.label for each in group)
    change = "both are higher" if correlation > 0 else "one is higher and the other lower"
    return (
        f"The surveys cannot separate {first} from {second}: the model fits about as well if {change}. Measuring "
        "either one directly would narrow down the other."
    )


def _forecasts(data: xr.Dataset) -> str:
    """Failures come first."""
    scores = {name: score for name, score in skill.scores_of(data).items() if score.n >= _FEWEST_TESTS}
    if not scores:
        return "There are too few surveys to test the model's forecasts."
    alike: dict[str, list[str]] = {}
    for name, score in sorted(scores.items(), key=lambda pair: not pair[1].failure(pair[0]))[:2]:
        alike.setdefault(_how_it_did(score), []).append(name)
    said = " ".join(f"For {listing(names)}, {words}." for words, names in alike.items())
    return f"As a test, the model forecast later surveys from the earlier ones alone. {said}"


def _how_it_did(score: skill.Score) -> str:
    if "too sure" in score.failure(""):
        return f"it was too sure: {percent(score.coverage)} of surveys fell in the range that it gave for 90%"
    comparison = score.comparison()
    if comparison.startswith(("better", "worse")):
        return f"it did {comparison}"
    return "it did not clearly do better or worse than a rule of thumb, such as “same as last time”"


def _today(data: xr.Dataset) -> str:
    columns = dict(zip(data["column_value"].values.tolist(), data["column"].values.tolist(), strict=True))
    states = zip(*(data[key].values[:3] for key in ("state", "state_label", "state_unit")), strict=True)
    parts = []
    for (name, label, unit), medians in zip(states, data["state_today"].values[:, :3, 1].T, strict=True):
        if label == name and columns.get(name, name) != name:
            label = f"{columns[name]} ({name})"
        size = f"between {number(medians.min())} and" if len(medians) > 1 else "at about"
        parts.append(f"{label} {size} {number(medians.max())} {unit}".strip())
    among = ", depending on the site" if data.sizes["site"] > 1 else ""
    return (
        f"At the last survey ({data.attrs['today']}), the model puts {listing(parts)}{among}. "
        "Any forecast made from this fit starts there."
    )
