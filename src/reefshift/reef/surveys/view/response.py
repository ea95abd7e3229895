"""How kelp responds to urchins in these surveys."""

from reefshift.fitting.view.fit import Part
from reefshift.reef.surveys.view.sites import ReefSites
from reefshift.report.parts import Figure, Section, Table, View, later
from reefshift.report.words import chance, interval, number

_SURE = 0.9
_STATES = {
    "two": "The surveys support two stable states: a barren can last under urchins that a forest would withstand.",
    "one": "The surveys support one stable state: kelp thins as urchins rise, and returns as they fall.",
    "cannot tell": "The surveys cannot tell whether a barren is harder to undo than to prevent.",
}
_CAPTION = (
    "The lines show where kelp settles at a usual site, with 90% bands. Where they part, a reef can stay either a "
    "forest or a barren. Sites differ in how much kelp they can hold, so the surveys scatter more widely. Those "
    "with very few urchins are drawn at the left edge."
)


def part(sites: ReefSites) -> View:
    data, urchins = sites.data, sites.quantities["urchins"]
    if "response_half_loss" not in data:
        return Part()
    lost, regained = data["response_half_loss"].values, data["response_recovery"].values
    two = float(data["response_two_states"])
    states = "two" if two >= _SURE else "one" if two <= 1 - _SURE else "cannot tell"
    densities = {"half_loss": sites.per_square_metre * lost, "recovery": sites.per_square_metre * regained}
    summary = {"response": densities | {"two_states": two, "stable_states": states}}
    if "kelp" not in sites.quantities:
        said = f"With no kelp surveyed, half is assumed to be lost at {sites.urchins(lost[1])}, as elsewhere."
        return Part(findings=[said], summary=summary)

    def shown(density: float) -> str:
        return number(urchins.factor * density, 2)

    beyond = " No survey counted that many, so this figure leans on other coasts."
    said = (
        f"A usual site loses half of its kelp at about {sites.urchins(lost[1])}, and the surveys allow "
        f"{shown(lost[0])} to {shown(lost[2])}.{beyond if lost[1] > data['visit_urchins'].max() else ''} A barren "
        f"regains half under about {sites.urchins(regained[1])}. {_STATES[states]}"
    )
    rows = [
        [f"A forest loses half of its kelp above, urchins {urchins.unit}", interval(lost[[1, 0, 2]], shown)],
        [f"A barren regains half under, urchins {urchins.unit}", interval(regained[[1, 0, 2]], shown)],
        ["Chance of two stable states", chance(two)],
    ]
    draw = later(f"{__package__}.drawing", "response", sites)
    figure = Figure("response", "Kelp against urchins", _CAPTION, draw)
    table = Table("With 90% intervals", ["At a usual site", "Estimate"], rows)
    section = Section("How kelp responds to urchins", [figure, table])
    return Part(findings=[said], summary=summary, sections=[section])
