"""How well the model forecast these surveys."""

import numpy as np

from reefshift.fitting.view import skill
from reefshift.reef.surveys.view.sites import Sites
from reefshift.report.parts import Section, Table
from reefshift.report.words import count, number, percent

_LABELS = {"kelp_given_urchins": "kelp, told the later urchin counts"}
_OLDER = (
    "This fit's forecasts were tested on urchins alone, and only against “same as last time”. Fit it again."
)


def findings(sites: Sites) -> list[str]:
    if not sites.data["hindcast_n"].any():
        return ["No site was surveyed again 1, 3 or 5 years on, so the forecasts could not be tested."]
    if "skill_n" not in sites.data:
        return [_OLDER]
    scores = skill.scores_of(sites.data)
    what = "kelp" if "kelp" in scores and scores["kelp"].n else "urchins"
    score = scores[what]
    said = [
        f"In {count(score.n, 'test')} on past surveys, the forecasts of {what} were {score.comparison()}. Their "
        f"ranges, meant to hold 90% of surveys, held {percent(score.coverage)}."
    ]
    if what == "urchins":
        return [f"{said[0]} Nothing tests the forecasts of kelp."]
    told = scores["kelp_given_urchins"]
    shown = {
        "better": "So these surveys bear out that kelp follows urchins.",
        "alike": "So that kelp follows urchins rests here on how sites differ, and not on their changes over time.",
        "worse": "So year-to-year changes here do not bear out how the model's kelp follows urchins.",
    }[told.gain.verdict()]
    return [
        *said,
        f"The forecasts of urchins were {scores['urchins'].comparison()}. Told the later urchin counts, those of kelp "
        f"were {told.comparison()}. {shown}",
    ]


def sections(sites: Sites) -> list[Section]:
    data = sites.data
    if not data["hindcast_n"].any():
        return []
    if "skill_n" not in data:
        columns = (
            data[f"hindcast_{name}"].values for name in ("n", "error", "persistence_error", "coverage")
        )
        rows = [
            [str(ahead), f"{n:,}", number(ours), number(theirs), percent(held)]
            for ahead, n, ours, theirs, held in zip(data["years_ahead"].values, *columns, strict=True)
            if n
        ]
        heads = ["Years ahead", "Forecasts", "Error", "Error of “same as last time”", "Within the 90% band"]
        return [Section("How well it forecasts", [_OLDER, Table("Hindcasts of urchins", heads, rows)])]
    offsets = (
        f"{np.format_float_positional(sites.shown(name)[0] * sites.offset(name), 2, fractional=False, trim='-')} "
        f"for {name}"
        for name in ("urchins", "kelp")
        if name in data["score"]
    )
    scale = (
        f"Forecasts are 1, 3 and 5 years ahead. An error is the mean distance of the median from what was found, on "
        f"log(amount + offset), with an offset of {' and '.join(offsets)}. Declared work was known to the forecasts. "
        "None of this tests a risk decades away."
    )
    return [Section("How well it forecasts", [skill.METHOD, *skill.table(data, _LABELS), scale])]
