"""What the surveys mean for each site, in plain sentences."""

from dataclasses import replace

import numpy as np

from reefshift.ensembles.policies.view.advice import Advice
from reefshift.reef.surveys.view.sites import Sites, chance, few
from reefshift.reef.view.words import in_reef_words, priced
from reefshift.report.words import count, listing, percent, quoted

_UNINFORMED = {
    "half_loss": "the urchin density at which kelp is lost",
    "kelp_smoothness": "how suddenly kelp is lost",
    "kelp_regrowth": "how fast kelp grows back",
    "kelp_spores": "how fast kelp settles on bare rock",
    "urchin_turnover": "how fast urchins return",
    "urchin_recruitment_drift": "how much the supply of young urchins drifts",
}
_UNLIKELY = 0.4  # so that a toss-up is not called a recovery
_CLEAR_RESIDUAL = 2.0  # standard errors


def advice(sites: Sites) -> str:
    if failing := sites.about["failing"]:
        return f"No advice is given: when it was tested on these surveys, {failing}."
    if not sites.advised.any():
        return "The model does not fit these surveys, so it gives no risk and no advice."
    foremost, first = sites.foremost, quoted(sites.policies[0])
    if not len(foremost):
        worst = sites.risks[sites.advised, 0, -1].max()
        where = "the site" if len(sites.names) == 1 else "any site"
        others = f"No other policy here clearly helps {where}. " if len(sites.policies) > 1 else ""
        highest = "the" if len(sites.names) == 1 else "the highest"
        return f"{others}Under {first}, {highest} chance of little or no kelp in {sites.horizon} is {chance(worst)}."
    best, names = sites.best_for(foremost), few(sites.names[site] for site in foremost)
    lead = f"Look first to {names}: there" if len(sites.names) > 1 else f"At {names},"
    if sites.fished:
        before, after = sites.risks[foremost][:, [0, best], -1].mean(axis=0)
        return (
            f"{lead} {quoted(sites.policies[best])} cuts the chance of little or no kelp in {sites.horizon} from "
            f"{chance(before)} to {chance(after)}{_told(sites).and_keeps(best)}."
        )
    before, after = sites.data["outlook_kelp_share"].values[foremost][:, [0, best]].mean(axis=0)
    return (
        f"{lead} {quoted(sites.policies[best])} raises the kelp from {percent(before)} to {percent(after)} of a full "
        f"forest, on average over the next {count(sites.settings['years'], 'year')}."
    )


def _told(sites: Sites) -> Advice:
    told = in_reef_words(sites.choice(sites.foremost), sites.horizon, sites.settings)
    where = "there" if "outlook_cost" in sites.data else "at an average site"
    return replace(told, per=f"{told.per} {where}") if len(sites.names) > 1 else told


def _choice(sites: Sites) -> list[str]:
    """What the advised policy costs, how soon it helps, and its one main rival, at the sites to look to first."""
    if not sites.fished or not len(sites.foremost):
        return []
    told = _told(sites)
    if sites.best_for(sites.foremost) != told.choice.lead:
        return ["That gain is within the margin of error." if told.choice.safest is None else told.lead()]
    rival = told.safest() if told.choice.safest is not None else told.closure()
    return list(filter(None, [" ".join(filter(None, [priced(told, sites.settings), told.soon(), rival]))]))


def alternatives(sites: Sites) -> list[str]:
    """The policies that tie with the advised one there, and the one that does best over ten years."""
    if not sites.fished or not len(sites.foremost):
        return []
    told = _told(sites)
    leads = sites.best_for(sites.foremost) == told.choice.lead
    return list(filter(None, [told.ties() if leads else "", told.soonest()]))


def outlook(sites: Sites) -> list[str]:
    return [*_choice(sites), *_effort(sites), _counted(sites)]


def _effort(sites: Sites) -> list[str]:
    """What the advice takes, and how it depends on the return of urchins."""
    if sites.fished or not len(foremost := sites.foremost):
        return []
    data, best = sites.data, sites.best_for(foremost)
    policy, removed = (
        quoted(sites.policies[best]),
        data["outlook_removed"].values[foremost, best].mean(axis=0),
    )
    fast, slow = (
        round(100 * gain) for gain in data["outlook_reading_gain"].values[foremost, 1:3, best].mean(axis=0)
    )
    said = (
        f"At the sites that it helps most, {policy} adds {fast} points of kelp if urchins come back quickly, and "
        f"{slow} if they come back slowly."
    )
    if removed.any():
        later = f", then about {sites.urchins(removed[1:].mean())} a year" if removed[1:].any() else ""
        said += f" It removes {sites.urchins(removed[0])} in the first year{later}."
    return [said]


def _counted(sites: Sites) -> str:
    cover = percent(sites.settings["outcomes"]["barren_cover"])
    return f"A “barren” is a reef where sea urchins have left under {cover} of the kelp. {_barrens(sites)}"


def _barrens(sites: Sites) -> str:
    course, first, total = sites.course(0), quoted(sites.policies[0]), int(sites.advised.sum())
    (today, first_risk), *_, (end, last_risk) = course.items()
    if total == 1:
        (site,) = np.flatnonzero(sites.advised)
        return (
            f"The chance that {sites.names[site]} is one is {chance(first_risk[site])} in {today}. "
            f"Under {first} it is {chance(last_risk[site])} in {end}."
        )
    now, then = first_risk[sites.advised] > 0.5, last_risk[sites.advised] > 0.5
    state = f"None of the {total:,} sites is likely to be a barren in {today}"
    if now.any():
        are = "are probably barrens" if now.sum() > 1 else "is probably a barren"
        state = f"{now.sum()} of the {total:,} sites {are} in {today}"
    parts = [f"{number} {words}" for number, words in (
        ((then & ~now).sum(), "more probably will be" if now.any() else "probably will be"),
        ((now & (last_risk[sites.advised] < _UNLIKELY)).sum(), "probably will have recovered"),
    ) if number]  # fmt: skip
    if parts:
        return f"{state}. Under {first}, {listing(parts)} by {end}."
    if now.all():
        return f"{state}. Under {first}, none clearly recovers by {end}."
    highest = chance(last_risk[sites.advised][~now].max())
    where = "the other sites" if now.any() else "any site"
    return f"{state}. Under {first}, the highest chance of one at {where} is {highest} in {end}."


def cautions(sites: Sites) -> list[str]:
    reasons, notes = np.array(sites.doubts), sites.data["site_caution"].values
    names = np.array(sites.names)[sites.order]
    doubted = [
        f"No risk or advice is given for {few(names[reasons[sites.order] == reason].tolist())}: {reason}."
        for reason in dict.fromkeys(filter(None, sites.doubts))
    ]
    thin = [f"{sites.names[at]} ({notes[at]})" for at in sites.order if notes[at] and sites.trusted[at]]
    return [*doubted, *([f"The evidence is thin or odd at {few(thin)}."] if thin else [])]


def read(sites: Sites) -> str:
    columns = sites.about["columns"]
    unit = sites.shown("urchins")[1]
    if isinstance(columns.get("area"), str):
        unit += f" (divided by {quoted(columns['area'])})"
    said = [
        f"{quoted(columns['urchins'])} as urchins{'' if columns['urchin_unit'] == 'count' else ' in'} {unit}"
    ]
    if columns["kelp"]:
        scale = {"percent": "in per cent cover", "share": "in shares of cover", "count": "counted or weighed"}
        said.append(f"{quoted(columns['kelp'])} as kelp {scale[columns['kelp_unit']]}")
    if columns["lobsters"]:
        said.append(f"{quoted(columns['lobsters'])} as lobsters on the same area")
    return f"The surveys were read with {listing(said)}."


def assumed(sites: Sites) -> list[str]:
    """What the surveys did not decide."""
    parts = (_lobsters, _tasmanian) if sites.fished else (_beyond_the_papers,)
    return list(filter(None, (part(sites) for part in (*parts, _uninformed, read))))


def _lobsters(sites: Sites) -> str:
    data, about = sites.data, sites.about
    source = "How much protecting lobsters holds urchins down comes from one Tasmanian study (Marzloff 2012)."
    given = ", until the history says otherwise" if about["history"] else ""
    fishing = f"Past lobster fishing mortality is taken to be {about['past_fishing']} a year{given}."
    if not (reserves := int(data["site_reserve"].sum())):
        return f"{source} These surveys did not test it, since no site is declared a reserve. {fishing}"
    if "site_reserve_from" not in data:
        return f"{source} The fit took it as given at the {count(reserves, 'site')} in a reserve. {fishing}"
    residuals, site = data["visit_urchins_residual"].values, data["visit_site"].values
    known = np.isfinite(residuals) & (np.diff(site, prepend=-1) == 0)
    closed = data["visit_year"].values > data["site_reserve_from"].values[site]
    inside, outside = residuals[known & closed], residuals[known & ~closed]
    if min(len(inside), len(outside)) < 5:
        return f"{source} There are too few surveys in and out of reserves to test it. {fishing}"
    apart = (inside.mean() - outside.mean()) / np.sqrt(1 / len(inside) + 1 / len(outside))
    verdict = "neither clearly above nor below it, which is only a weak test"
    if abs(apart) > _CLEAR_RESIDUAL:
        verdict = "above it, so it may be overstated" if apart > 0 else "below it, so it may be understated"
    return f"{source} Against fished reefs, the urchins counted in reserves came out {verdict}. {fishing}"


def _tasmanian(sites: Sites) -> str:
    parts = sites.about.get(
        "tasmanian", ["the urchin", "the rock lobster"] if sites.about.get("usual_species") else []
    )
    return (
        f"These parts of the model are east Tasmania's: {listing(parts)}. For another coast, use kelp-urchin."
        if parts
        else ""
    )


def _beyond_the_papers(sites: Sites) -> str:
    data = sites.data
    cleared = "effect_done" in data and any("urchins" in done for done in data["effect_done"].values.tolist())
    back = "A site has been cleared, which helps to show how fast urchins return"
    if not cleared:
        back = "No site has been cleared and surveyed again, so how fast urchins return after clearing is an assumption"
    return f"This model goes beyond the published studies. {back}."


def _uninformed(sites: Sites) -> str:
    if "shared_spread" not in sites.data:
        return ""
    own = sites.data[["shared_spread", "shared_shift"]].to_dataframe()
    still = own.index[(own["shared_spread"] > 0.8) & (own["shared_shift"].abs() < 0.5)]
    said = [words for name, words in _UNINFORMED.items() if name in still]
    return f"The surveys say little about {listing(said)}, so that rests on what was assumed." if said else ""
