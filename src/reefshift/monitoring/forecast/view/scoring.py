"""How the forecast did in past years, beside simpler rules."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from reefshift.report.parts import Figure, Section, Table, later, settings_of, tidy
from reefshift.report.words import MISSING, capital, count, percent
from reefshift.stats.scores import Skill, by_horizon

_RULES = {
    "persistence": "guessing “same as last time”",
    "climatology": "each site's own past rate",
    "markov": "a chain of two states",
    "logistic": "a plain logistic regression",
    "pooled": "one rate for all sites",
}
_CHARTS = "reefshift.monitoring.forecast.view.charts"


def scores(data: xr.Dataset) -> pd.DataFrame:
    """Brier scores by years ahead, with the share of surveys that fell in the band."""
    ahead, horizons = data["case_ahead"].values, data["years_ahead"].values.tolist()
    losses = (data["case_chance"].values - data["case_under"].values[:, None]) ** 2
    names = ["brier", *data["rule"].values.tolist(), "coverage"]
    means = (by_horizon(each, ahead, horizons) for each in (*losses.T, data["case_covered"].values))
    counts = [int((ahead == horizon).sum()) for horizon in horizons]
    return pd.DataFrame({"years_ahead": horizons, "n": counts, **dict(zip(names, means, strict=True))})


def summary(data: xr.Dataset) -> dict[str, Any]:
    if "skilful" not in data:
        return {"hindcast": [], "skilful": None, "gain": None}
    gains = zip(data["rule"].values.tolist(), data["gain"].values, strict=True)
    return {
        "hindcast": scores(data).to_dict("records"),
        "skilful": bool(data["skilful"]),
        "gain": {rule: {"estimate": gain[0], "interval": gain[1:]} for rule, gain in gains},
    }


def verdict(data: xr.Dataset) -> str:
    if "skilful" not in data:
        why = "the record is too short" if settings_of(data)["hindcast"] else "no hindcast was asked for"
        return f"These chances are untested: they were not tried on past years, since {why}."
    means = scores(data).mean()
    best = str(means[list(_RULES)].idxmin())
    since = f"from each year since {data['case_origin'].values.min()}"
    if not data["skilful"]:
        naive = data["rule"].values[data["naive"].values == 1].tolist()
        weakest = str(means[naive].idxmin())
        if data["gain"].sel(rule=weakest, bound="low") > 0:  # another is the one that it did not clearly beat
            weakest = str(data["gain"].sel(rule=naive, bound="low").fillna(-np.inf).idxmin().item())
        return f"Tried on past surveys {since}, the forecast did not clearly beat {_RULES[weakest]}."
    outcome = {
        "better": "and the best of five simple rules",
        "alike": f"though a simpler rule ({_RULES[best]}) did about as well",
        "worse": f"though a simpler rule ({_RULES[best]}) did better still",
    }[Skill(*data["gain"].sel(rule=best).values).verdict()]
    beat = f"the forecast clearly beat {_RULES['persistence']}, {outcome}"
    return f"These chances are a better guide than a guess. Tried on past surveys {since}, {beat}."


def tables(data: xr.Dataset) -> list[Table]:
    if "skilful" not in data:
        return []
    rows = [
        [
            str(one["years_ahead"]),
            f"{one['n']:,}",
            *(f"{one[name]:.3f}" if one["n"] else MISSING for name in ("brier", *_RULES)),
            percent(one["coverage"]),
        ]
        for one in scores(data).to_dict("records")
    ]
    columns = ["Years ahead", "Cases", "Forecast", *map(capital, _RULES), "In the 90% band"]
    return [Table("Brier scores in past years (lower is better)", columns, rows)]


def sections(data: xr.Dataset) -> list[Section]:
    if "skilful" not in data:
        return []
    figures = [
        Figure(
            "reliability",
            "Did the chances come true?",
            "Past forecasts, grouped by the chance that they gave. True chances lie on the diagonal. A larger dot "
            "holds more cases.",
            later(_CHARTS, "reliability", reliability(data)),
        ),
        Figure(
            "scores",
            "Against simpler rules",
            "The Brier score is the mean squared gap between the chance given and what happened.",
            later(_CHARTS, "scores", scores(data)),
        ),
    ]
    key = (
        "Each past forecast used only the surveys up to its own year. "
        + " ".join(f"{capital(name)} is {meaning}." for name, meaning in _RULES.items())
        + " The intervals of the gain resample sites, or runs of three years if that makes them wider."
    )
    means = scores(data).mean()
    best = str(means[list(_RULES)].idxmin())
    score = f"Its Brier score is {means['brier']:.3f}, against {means[best]:.3f} for {_RULES[best]}{_gain(data, best)}."
    return [Section("How it did in past years", [score, *_flips(data), *figures, *tables(data), key])]


def tidy_tables(data: xr.Dataset) -> dict[str, Callable[[], pd.DataFrame]]:
    if "skilful" not in data:
        return {}
    return {
        "hindcast": lambda: scores(data),
        "reliability": lambda: reliability(data),
        "gain": tidy(data, "gain"),
    }


def reliability(data: xr.Dataset) -> pd.DataFrame:
    cases = pd.DataFrame({"chance": data["case_chance"].values[:, 0], "under": data["case_under"].values})
    groups = cases.groupby(np.minimum(cases["chance"] // 0.1, 9))
    return groups.mean().assign(n=groups.size()).reset_index(drop=True)


def _gain(data: xr.Dataset, rule: str) -> str:
    estimate, low, high = data["gain"].sel(rule=rule).values
    if np.isnan(estimate):
        return ""
    spread = (
        "too few sites and years for an interval"
        if np.isnan(low)
        else f"95% interval {low:.0%} to {high:.0%}"
    )
    return f", a gain of {estimate:.0%} ({spread})".replace("-0%", "0%").replace("-", "−")


def _flips(data: xr.Dataset) -> list[str]:
    """Whether the sites that changed within a year had been picked out."""
    ahead, was, now = (data[f"case_{name}"].values for name in ("ahead", "was_under", "under"))
    change = np.abs(was - data["case_chance"].values[:, 0])
    sentences = []
    for state, nouns in enumerate((("collapse", "collapses"), ("recovery", "recoveries"))):
        changed, stayed = (change[(ahead == 1) & (was == state) & (now == end)] for end in (1 - state, state))
        if len(changed) and len(stayed):
            sentences.append(
                f"A year before {len(changed):,} {nouns[len(changed) > 1]}, the chance given was "
                f"{percent(changed.mean())} on average. In the {count(len(stayed), 'case')} with none, it was "
                f"{percent(stayed.mean())}."
            )
    return [" ".join(sentences)] if sentences else []
