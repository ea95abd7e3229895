"""The residual slope of a predator and its prey."""

from typing import Any

import numpy as np
import xarray as xr

from reefshift.monitoring.view import surveys
from reefshift.monitoring.view.opening import by_luck, opened
from reefshift.monitoring.view.surveys import LEVEL, chance, figure, p_is, signed
from reefshift.report import surveyed
from reefshift.report.parts import Figure, Section, Table, View, settings_of, tidy
from reefshift.report.words import count, listing, number, percent

_NEAR_SURVIVAL_SLOPE = -0.15  # the paper's "around −0.2"
_USUAL_THRESHOLD = 0.2
_SHORT = 25
_NUMBERS = ("n", "slope", "p_value", "span", "p_surrogate", "p_adjusted")
_ANSWERS = {
    "survival threshold possible": (
        "There is a warning sign: the numbers of {predator} change much more erratically when {prey} is scarce, as "
        "they do if adults then die faster."
    ),
    "slight rise in scatter": (
        "The numbers of {predator} change a little more erratically when {prey} is scarce. That is unlikely to be "
        "luck, but the change is too small to show that adults then die faster."
    ),
    "inconclusive": (
        "These surveys cannot tell whether scarce {prey} kills adult {predator}: their numbers change more erratically "
        "then, but that could be luck."
    ),
    "no sign": (
        "These surveys show no warning sign for {predator}, which does not mean that the {predator} are safe."
    ),
}


def view(data: xr.Dataset) -> View:
    settings, parts = settings_of(data), surveys.sites(data)
    table = surveys.site_table(
        "The residual slope",
        [
            "Points",
            "Span",
            "Slope",
            "Paper's p",
            "Surrogate p",
            *(["p over all sites"] if settings["by"] else []),
            "Verdict",
        ],
        {name: _row(site) for name, site in parts.items()},
    )
    if settings["by"]:
        sign = (
            f"the numbers of {settings['predator']} change more erratically when {settings['prey']} is scarce"
        )
        plain, findings = surveys.across_sites(parts, sign), []
        first: Table | None = surveys.verdicts(parts, _interpretation)
    else:
        plain, findings = _plainly(parts[""], settings), _findings(parts[""])
        first = _by_prey(parts[""], settings)
    ranked = dict(sorted(parts.items(), key=lambda part: np.nan_to_num(part[1]["p_surrogate"].item(), nan=2)))
    summaries = {name: _summary(site) for name, site in parts.items()}
    shown = View(
        title=f"Warning signs: {settings['predator']} and {settings['prey']} in {data.attrs['subject']}",
        findings=[*findings, _unused(data, settings["step"])],
        summary={**surveys.with_sites(summaries, settings["by"]), "rows": surveys.rows_used(data)},
        headline=[table],
        sections=[
            Section("The indicator", [table]),
            *surveys.site_sections(ranked, "The evidence", _figures),
        ],
        tidy={
            "indicator": tidy(data, *_NUMBERS, "obstacle"),
            "surveys": surveys.each_survey(
                data, "time", "predator", "prey", "prey_share", "change", "fitted", "residual"
            ),
            "spans": tidy(data, "slope_by_span"),
        },
        limits=[
            "The slope of about −0.2 is a rule of thumb, from a model of long-lived predators counted yearly.",
            "The paper's p-value is two-sided, and takes the residuals to be independent. The surrogate p-value "
            "is one-sided, allows for serial correlation, and is the one that the verdict rests on.",
            "Small counts have large proportional errors. A predator that is merely rare when its prey is scarce "
            "can give a steep slope with no threshold.",
            "Prey is measured against its greatest surveyed value, which may be far from its unexploited level.",
        ],
    )
    return surveyed.shown_in(
        opened(shown, plain[0], plain[1:], "both_species", first), data, *surveys.account(data)
    )


def _interpretation(site: xr.Dataset) -> str | None:
    if site["obstacle"].item():
        return None
    steep = site["slope"] <= _NEAR_SURVIVAL_SLOPE
    if site["p_adjusted"] <= LEVEL and site["slope"] < 0:
        return "survival threshold possible" if steep else "slight rise in scatter"
    return "inconclusive" if steep else "no sign"


def _summary(site: xr.Dataset) -> dict[str, Any]:
    return {
        **{name: site[name].item() for name in _NUMBERS},
        "verdict": _interpretation(site),
        "no_verdict_because": site["obstacle"].item() or None,
        "unused_steps": dict(
            zip(site["reason"].values.tolist(), site["unused"].values.tolist(), strict=True)
        ),
    }


def _row(site: xr.Dataset) -> list[str]:
    return [
        f"{site['n'].item():,}",
        number(site["span"], 2),
        signed(site["slope"], 3),
        chance(site["p_value"]),
        chance(site["p_surrogate"]),
        *([chance(site["p_adjusted"])] if site["site"].item() else []),
        _interpretation(site) or f"no verdict: {site['obstacle'].item()}",
    ]


def _plainly(site: xr.Dataset, settings: dict[str, Any]) -> list[str]:
    if (verdict := _interpretation(site)) is None:
        return [f"No verdict: {site['obstacle'].item()}."]
    said = [
        _ANSWERS[verdict].format(**settings),
        f"The sign looked for is that the numbers of {settings['predator']} change more erratically when "
        "their prey is scarce. That can mean that adults die when food runs short.",
    ]
    if verdict == "no sign" and site["slope"] > 0:
        said[1] += " Here, if anything, it is the other way round, which is no warning."
    elif verdict != "no sign":
        said[1] += f" Luck alone would make them look at least this erratic {by_luck(site['p_surrogate'])}."
    if verdict == "survival threshold possible":
        said.append("That is a rule of thumb, and not proof. The command `fit` tests what scarce prey does.")
    low, high = site["slope_by_span"].min().item(), site["slope_by_span"].max().item()
    if low <= _NEAR_SURVIVAL_SLOPE < high or high - low > max(0.1, abs(site["slope"].item()) / 2):
        said.append(
            "Other reasonable settings of the test make the sign weaker or stronger, so it is not firm."
        )
    least = site["prey_share"].where(site["residual"].notnull()).min().item()
    if least > _USUAL_THRESHOLD:
        said.append(
            f"Prey is never under {percent(least)} of its greatest value, so a worse shortage is untested."
        )
    if site["n"] < _SHORT:
        said.append("A record this short will often miss a danger that is there.")
    return said


def _by_prey(site: xr.Dataset, settings: dict[str, Any]) -> Table | None:
    """The residuals in each third of the surveys, by their prey."""
    if site["obstacle"].item():
        return None
    used = site["residual"].notnull().values
    share, change, residual = (site[name].values[used] for name in ("prey_share", "change", "residual"))
    thirds = np.array_split(np.argsort(share, kind="stable"), 3)
    rows = [
        [
            f"{name} ({percent(share[at].min())} to {percent(share[at].max())} of its peak)",
            f"{round(100 * change[at].mean()):+}%".replace("-", "−"),
            f"{100 * np.abs(residual[at]).mean():.0f}%",
        ]
        for name, at in zip(("Lowest", "Middling", "Highest"), thirds, strict=True)
    ]
    return Table(
        f"How the numbers of {settings['predator']} changed from one survey to the next",
        [f"Amount of {settings['prey']}", "Average change", "How erratic (typical swing, up or down)"],
        rows,
    )


def _findings(site: xr.Dataset) -> list[str]:
    if site["obstacle"].item():
        return []
    return [
        f"The residual slope is {signed(site['slope'], 3)}, from {site['n'].item():,} rates of change: "
        f"{p_is(site['p_surrogate'])} for a rise in scatter, allowing for serial "
        f"correlation. The paper's test of a slope either way gives {p_is(site['p_value'])}.",
        "Plagányi and colleagues link a slope of about −0.2 or lower to a threshold in adult survival. Other spans of "
        f"the smoothing give {signed(site['slope_by_span'].min())} to {signed(site['slope_by_span'].max())}.",
    ]


def _unused(data: xr.Dataset, step: str) -> str:
    unused = zip(data["reason"].values, data["unused"].sum("site").values, strict=True)
    why = listing(f"{steps:,} {reason}" for reason, steps in unused if steps)
    used, total = int(data["n"].sum()), int(data["n"].sum() + data["unused"].sum())
    return f"Of {count(total, 'surveyed step')} (one step: {step}), {used:,} give a rate of change. Left out: {why}."


def _figures(site: xr.Dataset) -> list[Figure]:
    series = figure(
        site, "both_species", "The surveys", "Each as a share of its greatest value. A break is a gap."
    )
    if site["obstacle"].item():
        return [series]
    return [
        figure(
            site, "change", "Rate of change against prey",
            f"The curve is a loess of span {site['span'].item():g}. As Fig. 4 of Plagányi et al. (2014).",
        ),
        figure(
            site, "residuals", "Scatter against prey",
            "A line that rises to the left means more scatter when prey is scarce. As Fig. 6 of the paper.",
        ),
        series,
        figure(site, "spans", "Does the span matter?", "The slope at each span of the loess. The dot is the one used."),
    ]  # fmt: skip
