"""Which sites are most at risk, and which policy helps each: the advice, the table and the map."""

import re

import numpy as np

from reefshift.fitting.view.fit import DRAWING, Part
from reefshift.fitting.view.sites import AS_GOOD, Sites
from reefshift.report.maps import site_maps
from reefshift.report.parts import Figure, Section, Table, View, later
from reefshift.report.words import MISSING, capital, chance, few, listing, number, quoted

WITHHELD = "No advice is given: when it was tested on these surveys, {}."
_MOST_PICTURED, _MOST_PRINTED, _FEWEST_ROWS = 8, 10, 5
_UNLIKELY = 0.4  # so that a toss-up is not called a recovery


def advice(sites: Sites, after_a_plan: bool = False) -> str:
    if failing := sites.about["failing"]:
        return WITHHELD.format(failing)
    if not sites.advised.any():
        return "The model does not fit these surveys, so it gives no risk and no advice."
    many, foremost = len(sites.names) > 1, sites.foremost
    if not len(foremost):
        worst = chance(sites.risks[sites.advised, 0, -1].max())
        others = f"No other policy here clearly helps {'any' if many else 'the'} site. "
        return (
            f"{others if len(sites.policies) > 1 else ''}Under {quoted(sites.policies[0])}, the "
            f"{'highest ' if many else ''}chance of {sites.loss} in {sites.horizon} is {worst}."
        )
    best, names = sites.best_for(foremost), few(sites.names[site] for site in foremost)
    where = f"look first to {names}, with the most to gain. There" if many else f"at {names},"
    said = f"{where} {quoted(sites.policies[best])} {sites.what_it_does(foremost, best)}."
    return f"Leaving the budget aside, {said}" if after_a_plan else capital(said)


def part(sites: Sites, opening: Figure | None = None) -> View:
    """If another picture is `opening` the report, that of the sites stands in their section."""
    order, advised, picture = sites.order, sites.advised, _picture(sites)
    risks = np.where(advised, sites.risks[:, 0, -1], np.nan)[order]
    places = np.c_[sites.column("longitude"), sites.column("latitude")][order]
    title = f"Chance of a {sites.state} in {sites.horizon}"
    blocks: list[str | Figure | Table] = [
        "Click a site to see its past and its future.",
        *([picture] if picture and opening else []),
        *site_maps(title, [sites.names[at] for at in order], places, risks),
        table(sites),
    ]
    if advised.any():
        blocks.append(
            f"A site's chance at the end is within {np.ceil(100 * sites.errors[advised].max()):.0f} points of what "
            "more computing would give, 19 times in 20. That says nothing of how right the model is. Sites that "
            f"cannot be told apart share a range of ranks. The policy that helps most is {sites.rule}. The last "
            "column is the model's estimate, and not the last survey."
        )
    limit = (
        f"Policies start in {sites.today + 1}. A site last surveyed earlier is carried to then by the model. "
        "Sites for which no risk is given are left out of the figures for the sites together."
    )
    return Part(
        findings=[f"{sites.meaning} {_counted(sites)}".strip()] if advised.any() else [],
        headline=[table(sites, _MOST_PRINTED)],
        sections=[Section("The sites", blocks)],
        limits=[limit],
        picture=picture,
    )


def _counted(sites: Sites) -> str:
    """How many sites are in the bad state, and how many will be."""
    state, under, total = sites.state, f"Under {quoted(sites.policies[0])}", int(sites.advised.sum())
    today, end = sites.today, sites.horizon
    first, last = sites.risks_today[sites.advised], sites.risks[sites.advised, 0, -1]
    if total == 1:
        return (
            f"The chance that {sites.names[sites.advised.argmax()]} is a {state} is {chance(first[0])} in {today}. "
            f"{under} it is {chance(last[0])} in {end}."
        )
    now, names = first > 0.5, np.array(sites.names)[sites.advised]
    said = f"None of the {total:,} sites is likely to be a {state} in {today}."
    if now.any():
        are = f"are probably {state}s" if now.sum() > 1 else f"is probably a {state}"
        said = f"{now.sum()} of the {total:,} sites {are} in {today}: {few(names[now])}."
    turning = {
        "more probably will be" if now.any() else "probably will be": ((last > 0.5) & ~now).sum(),
        "probably will have recovered": (now & (last < _UNLIKELY)).sum(),
    }
    if any(turning.values()):
        return f"{said} {under}, {listing(f'{many} {words}' for words, many in turning.items() if many)} by {end}."
    if now.all():
        return f"{said} {under}, none clearly recovers by {end}."
    where = "any other site" if now.any() else "any site"
    return f"{said} {under}, the highest chance of one at {where} is {chance(last[~now].max())} in {end}."


def _picture(sites: Sites) -> Figure | None:
    order = list(dict.fromkeys([*sites.by_benefit, *sites.order[sites.advised[sites.order]]]))
    if not (shown := order[:_MOST_PICTURED]):
        return None
    caption = f"The {len(shown)} sites with most to gain." if len(shown) < len(order) else ""
    draw = later(DRAWING, "helped", sites, shown)
    return Figure("sites_at_risk", sites.score[0], caption, draw, (4.8, 0.9 + 0.24 * len(shown)))


def table(sites: Sites, most: int | None = None) -> Table:
    order = (sites.order if sites.advised.any() else np.arange(len(sites.names)))[:most]
    cut = f": the first {len(order)} of {len(sites.names)}" if len(order) < len(sites.names) else ""
    if not sites.advised.any():
        last = [sites.column("last_year"), sites.column("visits")]
        rows = [[sites.names[site], *(str(own[site]) for own in last)] for site in order]
        return Table(f"The sites that were surveyed{cut}", ["Site", "Last survey", "Visits"], rows)

    risks, level, fold = sites.risks_by_time(0), sites.settings["risk_level"], None
    safe = sites.advised & (np.max(list(risks.values()), axis=0) <= level)
    if most is None and (shown := max(int((~safe).sum()), _FEWEST_ROWS)) + _FEWEST_ROWS <= len(order):
        order = order[np.argsort(safe[order], kind="stable")]
        fold = shown, f"{len(order) - shown:,} more sites, none with a chance over {100 * level:g}%"

    driver, today = sites.quantities[sites.driver], sites.today
    amounts, least = driver.factor * sites.driver_today, driver.offset / 2
    fall = re.compile(rf"fall in {re.escape(driver.name)} in [\d, and]*{today}")
    odd = sites.advised & [bool(fall.search(note)) for note in sites.cautions]
    key = f". * The {today} count is unexpectedly low. If {driver.name} were removed there, add that to its history"

    def row(site: int) -> list[str]:
        if not sites.advised[site]:
            return [*[MISSING] * (len(risks) + 1), "No risk is given", MISSING]
        helps = "None clearly" if sites.risks[site, 0, -1] > AS_GOOD else "None needed"
        if (best := sites.best[site]) >= 0:
            helps = f"{sites.policies[best]}: {sites.result(site, best)}"
        amount = number(amounts[site], 2) if amounts[site] >= least else f"<{number(least, 1)}"
        rank = "–".join(dict.fromkeys(map(str, sites.ranks[site])))
        chances = (chance(own[site]) for own in risks.values())
        return [rank, *chances, helps, f"{amount}*" if odd[site] else amount]

    caption = f"Each site's chance of being a {sites.state} under {quoted(sites.policies[0])}{cut}"
    if len(foremost := sites.foremost) and (sites.best[foremost] != sites.best_for(foremost)).any():
        caption += ". Each site is judged alone here, so its policy can differ from that for several together"
    last_column = f"{capital(driver.name)} in {today}, {driver.unit}"
    return Table(
        caption + key if odd[order].any() else caption,
        ["Site", "Rank", *risks, "Helps most, and its result", last_column],
        [[sites.names[site], *row(site)] for site in order],
        fold,
    )


def outlook_sentences(sites: Sites, site: int) -> dict[str, str]:
    """By policy."""
    if not sites.advised[site]:
        reason = sites.doubts[site] or sites.about["failing"]
        return dict.fromkeys(sites.policies, f"No projection is given: {reason}.")
    return {
        name: f"Chance of a {sites.state}: {listing(f'{chance(own[site])} in {t}' for t, own in risks.items())}."
        for at, name in enumerate(sites.policies)
        for risks in [sites.risks_by_time(at)]
    }
