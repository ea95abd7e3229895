"""How kelp responds to urchins in these surveys."""

from typing import Any

from reefshift.reef.surveys.view.sites import Sites, chance
from reefshift.report.parts import Figure, Section, Table, later
from reefshift.report.words import interval, number

_SURE = 0.9


def _states(sites: Sites) -> str:
    two = float(sites.data["response_two_states"])
    return "two" if two >= _SURE else "one" if two <= 1 - _SURE else "cannot tell"


def findings(sites: Sites) -> list[str]:
    data = sites.data
    if "response_half_loss" not in data:
        return []
    (low, lost, high), regained = data["response_half_loss"].values, float(data["response_recovery"][1])
    if "visit_kelp" not in data:
        return [
            f"No kelp was surveyed, so it is assumed from other coasts that half is lost at {sites.urchins(lost)}."
        ]
    states = {
        "two": "The surveys support two stable states: a barren can last under urchins that a forest would withstand.",
        "one": "The surveys support one stable state: kelp thins as urchins rise, and returns as they fall.",
        "cannot tell": "The surveys cannot tell whether a barren is harder to undo than to prevent.",
    }[_states(sites)]
    beyond = ""
    if lost > float(data["visit_urchins"].max()):
        beyond = " No survey counted that many, so this figure leans on other coasts."
    return [
        f"A usual site loses half of its kelp at about {sites.urchins(lost)}, and the surveys allow "
        f"{sites.urchins(low, high).split(' urchins')[0].removesuffix(' of')}.{beyond} A barren regains half under "
        f"about {sites.urchins(regained)}. {states}"
    ]


def summary(sites: Sites) -> dict[str, Any]:
    """For a m², as a number or in the survey's unit of weight."""
    if "response_half_loss" not in sites.data:
        return {}
    factor = 1e-3 if sites.about["columns"]["urchin_unit"] == "kg" else 1
    found = {name: factor * sites.data[f"response_{name}"].values for name in ("half_loss", "recovery")}
    return {
        "response": found | {"two_states": sites.data["response_two_states"], "stable_states": _states(sites)}
    }


def sections(sites: Sites) -> list[Section]:
    data = sites.data
    if "response_half_loss" not in data or "visit_kelp" not in data:
        return []
    factor, unit = sites.shown("urchins")
    rows = [
        [
            f"{words}, urchins {unit}",
            interval(factor * data[f"response_{name}"].values[[1, 0, 2]], lambda x: number(x, 2)),
        ]
        for name, words in (
            ("half_loss", "A forest loses half of its kelp above"),
            ("recovery", "A barren regains half under"),
        )
    ]
    rows.append(["Chance of two stable states", chance(float(data["response_two_states"]))])
    caption = (
        "The lines show where kelp settles at a usual site, with 90% bands. Where they part, a reef can stay either a "
        "forest or a barren. Sites differ in how much kelp they can hold, so the surveys scatter more widely. Those "
        "with very few urchins are drawn at the left edge."
    )
    figure = Figure(
        "response",
        "Kelp against urchins",
        caption,
        later("reefshift.reef.surveys.view.drawing", "response", sites),
    )
    return [
        Section(
            "How kelp responds to urchins",
            [figure, Table("With 90% intervals", ["At a usual site", "Estimate"], rows)],
        )
    ]
