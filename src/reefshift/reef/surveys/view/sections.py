"""The tables and figures of surveyed sites."""

import re

import numpy as np

from reefshift.reef.surveys.view.sites import AS_GOOD, Sites, chance
from reefshift.report.maps import site_maps
from reefshift.report.outlooks import Outlook, outlooks
from reefshift.report.parts import Figure, Section, Table, Widget, later
from reefshift.report.words import MISSING, capital, count, interval, listing, number, percent

_DRAWING = "reefshift.reef.surveys.view.drawing"
_MOST_PICTURED, _MOST_PLOTTED, _FEWEST_ROWS = 8, 200, 5
_COMPARED = (
    "urchin_recruitment",
    "urchin_supply",
    "urchin_recruitment_drift",
    "urchin_error",
    "full_cover",
    "lobster_recruitment",
)


def two(value: float) -> str:
    return number(value, 2)


def picture(sites: Sites) -> Figure | None:
    order = np.array(
        [*dict.fromkeys([*sites.by_benefit, *sites.order[sites.advised[sites.order]]])], np.int64
    )
    if not len(shown := order[:_MOST_PICTURED]):
        return None
    title, values = f"Chance of a barren in {sites.horizon}", sites.risks[..., -1]
    if not sites.fished:
        title = f"Kelp over {count(sites.settings['years'], 'year')}, as a share of a full forest"
        values = sites.data["outlook_kelp_share"].values
    caption = f"The {len(shown)} sites with most to gain." if len(shown) < len(order) else ""
    return Figure(
        "sites_at_risk",
        title,
        caption,
        later(_DRAWING, "helped", sites, shown, values),
        (4.8, 0.9 + 0.24 * len(shown)),
    )


def ranking(sites: Sites, most: int | None = None) -> Table:
    (factor, unit), course = sites.shown("urchins"), sites.course(0)
    today, least = (
        factor * sites.data["fit_true_urchins"].values[:, -1, 1],
        factor * sites.about["offset"] / 2,
    )
    order = sites.order[:most] if sites.advised.any() else np.arange(len(sites.names))[:most]
    cut = f": the first {len(order)} of {len(sites.order)}" if len(order) < len(sites.order) else ""
    if not sites.advised.any():
        last = [sites.data[f"site_{key}"].values for key in ("last_year", "visits")]
        rows = [[sites.names[site], *(str(own[site]) for own in last)] for site in order]
        return Table(f"The sites that were surveyed{cut}", ["Site", "Last survey", "Visits"], rows)

    fold = None
    safe = sites.advised & (np.max(list(course.values()), axis=0) <= sites.settings["risk_level"])
    if most is None and (shown := max(int((~safe).sum()), _FEWEST_ROWS)) + _FEWEST_ROWS <= len(order):
        order = order[np.argsort(safe[order], kind="stable")]
        level = f"{100 * sites.settings['risk_level']:g}%"
        fold = shown, f"{len(order) - shown:,} more sites, none with a chance over {level}"

    last = sites.about["today"]
    odd = sites.advised & [
        bool(re.search(rf"fall in urchins in [\d, and]*{last}", note))
        for note in sites.data["site_caution"].values
    ]
    key = ""
    if odd[order].any():
        key = f". * The {last} count is unexpectedly low. If urchins were removed there, add that to the site's history"

    def helps(site: int) -> str:
        if (best := sites.best[site]) < 0:
            return "None clearly" if sites.risks[site, 0, -1] > AS_GOOD else "None needed"
        if sites.fished:
            return f"{sites.policies[best]}: {chance(sites.risks[site, best, -1])}"
        before, after = map(percent, sites.data["outlook_kelp_share"].values[site, [0, best]])
        return f"{sites.policies[best]}: kelp {before} to {after}"

    def row(site: int) -> list[str]:
        if not sites.advised[site]:
            return [*[MISSING] * (len(course) + 1), "No risk is given", MISSING]
        urchins = two(today[site]) if today[site] >= least else f"<{number(least, 1)}"
        return [
            "–".join(dict.fromkeys(map(str, sites.ranks[site]))),
            *(chance(risk[site]) for risk in course.values()),
            helps(site),
            f"{urchins}*" if odd[site] else urchins,
        ]

    return Table(
        f"Each site's chance of being a barren under “{sites.policies[0]}”{cut}{key}",
        [
            "Site",
            "Rank",
            *course,
            "Helps most, and its result",
            f"Urchins in {sites.about['today']}, {unit}",
        ],
        [[sites.names[site], *row(site)] for site in order],
        fold,
    )


def _notes(sites: Sites) -> list[Table]:
    cautions, reserve = (sites.data[f"site_{key}"].values for key in ("caution", "reserve"))
    rows = [
        [sites.names[site], capital(note)]
        for site in sites.order
        if (
            note := "; ".join(
                filter(None, (sites.doubts[site], "in a reserve" if reserve[site] else "", cautions[site]))
            )
        )
    ]
    return [Table("Notes on the sites", ["Site", "Note"], rows)] if rows else []


def sites_and_plots(sites: Sites) -> list[Section]:
    data, blocks = sites.data, []
    if sites.advised.any():
        own = "runs and of the fit" if "draw_set" in data else "runs"
        choice = "the safest that keeps three quarters of the catch, or else the safest of all"
        if not sites.fished:
            choice = "the cheapest of those that gain nearly the most kelp"
        blocks.append(
            f"A site's kelp is measured against what that site can hold. Its chance of being a barren at the end is "
            f"within {np.ceil(100 * sites.errors[sites.advised, 0].max()):.0f} points of what more work would give, 19 "
            f"times in 20. That is the error of the {own}, and not how right the model is. Sites that cannot be told "
            f"apart share a range of ranks. The policy that helps most is {choice}. Urchins are as the model has them, "
            "and not as last counted."
        )
    order, risks = sites.order, np.where(sites.advised, sites.risks[:, 0, -1], np.nan)
    places = np.column_stack([data["site_longitude"], data["site_latitude"]])
    names = [sites.names[site] for site in order]
    maps = site_maps(f"Chance of a barren in {sites.horizon}", names, places[order], risks[order])
    blocks.append("Click a site, on a map or in a table, to see its past and its future.")
    plots = [_plot(sites, name) for name in ("urchins", "kelp") if f"outlook_{name}" in data]
    return [
        Section("The sites", [*blocks, *maps, ranking(sites), *_notes(sites)]),
        Section("Each site, past and future", plots),
    ]


def _plot(sites: Sites, name: str) -> Widget:
    data, (factor, unit) = sites.data, sites.shown(name)
    owner, surveyed, seen = (
        data[f"visit_{key}"].values for key in ("site", "step" if "visit_step" in data else "year", name)
    )
    past, ahead = (data[f"{part}_{name}"].values for part in ("fit", "outlook"))
    past_years, years = (data[key].values for key in ("fit_year", "outlook_year"))
    courses = [sites.course(policy) for policy in range(len(sites.policies))]

    def outlook(site: int) -> Outlook:
        fit = np.column_stack([past_years, factor * past[site]])
        bands = [np.vstack([fit[-1], np.column_stack([years, factor * own])]) for own in ahead[site]]
        sentences = [
            f"Barren risk: {listing(f'{chance(risk[site])} in {time}' for time, risk in course.items())}."
            for course in courses
        ]
        if not sites.advised[site]:
            bands, sentences = (
                [fit[:0]] * len(bands),
                [f"No projection is given: {sites.doubts[site] or sites.about['failing']}."] * len(bands),
            )
        points = np.column_stack([surveyed, factor * seen])[owner == site]
        return Outlook(sites.names[site], points, bands, fit, sentences)

    order = sites.order[:_MOST_PLOTTED]
    cut = (
        f" The first {len(order)} sites are here, and all are in outlooks.csv."
        if len(order) < len(sites.order)
        else ""
    )
    return outlooks(
        f"site_{name}",
        list(map(outlook, order)),
        label=f"{capital(name)}, {unit}",
        caption="Dots are surveys. Bands hold 90% of what a survey would find: grey given the surveys up to each "
        f"year, and blue ahead.{cut}",
        choices=sites.policies,
        offset=factor * sites.offset(name) if name == "urchins" or sites.kelp_counted else 0,
    )


def learnt(sites: Sites) -> list[Section]:
    data, names = sites.data, sites.data["unknown"].values.tolist()
    prior, posterior = data["unknown_prior"].values, data["unknown_posterior"].values
    typical = np.median(posterior, axis=0)

    def span(points: np.ndarray) -> str:
        return interval(points[[1, 0, 2]], two)

    labels = [
        capital(label if unit in label else f"{label}, {unit}")
        for label, unit in zip(data["unknown_label"].values, data["unknown_unit"].values, strict=True)
    ]
    rows = [
        [label, span(prior[row]), span(typical[row]), f"{sites.moved[:, row].sum():,} of {len(posterior):,}"]
        for row, label in enumerate(labels)
    ]
    figures = [
        Figure(
            f"fitted_{name}",
            labels[row],
            "",
            later(
                _DRAWING,
                "learnt",
                prior[row],
                posterior[:, row],
                name.endswith(("recruitment", "supply")),
                name == "full_cover" and not sites.kelp_counted,
            ),
            (4.8, 2.4),
        )
        for name in _COMPARED
        if name in names and data["unknown_pooled"].values[row := names.index(name)]
    ]
    shared = [
        [capital(label if unit in label else f"{label}, {unit}"), span(before), span(after)]
        for label, unit, before, after in zip(
            *(data[f"shared_{key}"].values for key in ("label", "unit", "prior", "posterior")), strict=True
        )
    ] if "shared_prior" in data else []  # fmt: skip
    blocks: list[str | Figure | Table] = [
        "The prior is what was assumed before any survey, and the posterior what is known after them. Each mark is a "
        "site's median and middle 90% today, and the band is the prior's. A value has moved if it narrowed by a fifth, "
        "or shifted by half of the prior's standard deviation.",
        *figures,
        *(
            [Table("What the sites share: median and middle 90%", ["Unknown", "Prior", "Posterior"], shared)]
            if shared
            else []
        ),
        Table(
            "What runs start from: median and middle 90%",
            ["Unknown", "Prior", "At a typical site", "Sites where it moved"],
            rows,
        ),
    ]
    return [Section("What the surveys changed", blocks, technical=True)]


def limits(sites: Sites) -> list[str]:
    warming = ", unless the scenario's [climate] adds it" if sites.fished else ""
    return [
        "The fit to surveys goes beyond the papers. Each site has its own good and bad years, and "
        "its supply of urchins "
        f"is as likely to drift down as up, so a warming sea is left out{warming}.",
        f"Policies start in {sites.about['today'] + 1}. A site last surveyed earlier is carried to then by the model. "
        "Sites for which no risk is given are left out of the figures for the sites together.",
    ]
