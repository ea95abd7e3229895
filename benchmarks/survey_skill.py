"""Hindcasts on five real programmes, and the README's survey scores. It exits with 1 if those are out of date.

    python benchmarks/survey_skill.py DATA [MODEL:PROGRAMME ...]

DATA is a folder with the files named below, whose sources docs/surveys.md gives.
"""

import re
import sys
from pathlib import Path

from timing import verdict

import reefshift
from reefshift.fitting.view.skill import scores_of

_AUSTRALIA = {"site": "site_code", "time": "survey_year", "urchins": "number", "kelp": "survey_mean"}
_ISLANDS, _COUNTED = "programmes/channel_islands_reserves_1982_2019.csv", {"kelp_unit": "count"}
PROGRAMMES = {
    "tasmania": ("surveys/east_tasmania_1992_2014.csv", _AUSTRALIA),
    "jervis-bay": ("programmes/jervis_bay_1996_2012.csv", _AUSTRALIA),
    "giant-kelp": (_ISLANDS, {"urchins": "purple_m2+red_m2", "kelp": "kelp_plants_m2", **_COUNTED}),
    "summed-cover": (
        _ISLANDS,
        {
            "urchins": "urchin_g_m2",
            "urchin_unit": "g",
            "kelp": "kelp_cover_sum",
            "where": ["year>=1993"],
            **_COUNTED,
        },
    ),
    "san-nicolas": (
        "series/san_nicolas_swath_1980_2018.csv",
        {
            "site": "SITE",
            "time": "date",
            "urchins": "StrPur+MesFra",
            "kelp": "MacPyr",
            "area": 20.0,
            **_COUNTED,
        },
    ),
}
JOBS = sys.argv[2:] or [
    "east-tasmania:tasmania",
    "east-tasmania:jervis-bay",
    *(f"kelp-urchin:{name}" for name in PROGRAMMES),
]
MODELS = {"east-tasmania": {"builtin_readings": False}, "kelp-urchin": {"model": "kelp-urchin"}}
KEEP_CLEAR = {"name": "Keep clear", "actions": [{"every": 1, "clear_urchins_to": 0}]}

kelp = {}
for job in JOBS:
    model, name = job.split(":")
    file, keys = PROGRAMMES[name]
    scenario = {"surveys": keys | {"file": str(Path(sys.argv[1], file))}, "policies": [KEEP_CLEAR]}
    fit = reefshift.assess(scenario | MODELS[model]).data
    print(
        f"{job}: half loss {fit['response_half_loss'].values.round(2)}, two states {fit['response_two_states']:.2f}"
    )
    for what, score in scores_of(fit).items():
        ratio = score.error / min(score.persistence, score.smoothing)
        print(
            f"  {what}: {score.n} forecasts, {ratio:.3f} of the better rule's error, {score.coverage:.0%} in the band"
        )
        if what == "kelp":
            kelp[job] = ratio
        elif (what, model) == ("urchins", "east-tasmania"):
            verdict("    Urchins against the better rule", ratio, at_most=1.03)
        elif what != "urchins" and name == "giant-kelp":
            verdict("    Told the later urchin counts", ratio, at_most=0.88)
    if name == "jervis-bay":
        barrens = fit.sel(site=fit["outlook_barren_now"] > 0.5)
        full = barrens["unknown_posterior"].sel(unknown="full_cover", point=0.5)
        regained = barrens["outlook_kelp"].sel(point=0.5).isel(policy=0, outlook_year=2) / full
        verdict(
            f"  Least share regained by {len(full)} barrens kept clear for three years",
            float(regained.min()),
            at_least=1 / 3,
        )

if ratios := [ratio for job, ratio in kelp.items() if job.startswith("kelp-urchin")]:
    verdict("kelp-urchin's kelp, on average", sum(ratios) / len(ratios), at_most=1.02)
if len(ratios) == len(PROGRAMMES):
    readme = " ".join((Path(__file__).parents[1] / "README.md").read_text("utf-8").split())
    said = re.search(r"from (\d+)% less error to (\d+)% more", readme)
    found = (100 * (1 - min(ratios)), 100 * (max(ratios) - 1))
    print(f"From {found[0]:.0f}% less error to {found[1]:.0f}% more")
    if not said or any(
        abs(int(words) - value) > 1.5 for words, value in zip(said.groups(), found, strict=True)
    ):
        sys.exit("The README's survey scores are not these.")
