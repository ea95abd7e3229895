"""What the fit to surveys shows, and how far to trust it, in plain sentences."""

import numpy as np

from reefshift.core.arrays import Bools
from reefshift.ensembles.policies.view.findings import quoted
from reefshift.reef.assess.view.findings import when
from reefshift.reef.assess.view.sites.ranking import AS_GOOD, Sites, chance
from reefshift.report.parts import settings_of
from reefshift.report.words import count, listing, percent

_NAMED = 3
_PERSISTENCE = "“same as last time”"


def _few(names: list[str]) -> str:
    return listing(names if len(names) <= _NAMED + 1 else [*names[:_NAMED], f"{len(names) - _NAMED} more"])


def _listed(sites: Sites, chosen: Bools) -> str:
    return _few([sites.names[site] for site in sites.order if chosen[site]])


def advice(sites: Sites) -> str:
    if not sites.trusted.any():
        return "The model does not fit these surveys, so it gives no risk and no advice."
    if failing := sites.about["failing"]:
        return f"Do not act on these risks alone: {failing}."
    first, level = quoted(sites.policies[0]), f"{settings_of(sites.data)['risk_level'] * 100:g}%"
    fitted = "site" if sites.trusted.all() else "site that the model fits"
    if not sites.at_risk.any():
        return f"Under {first}, no {fitted} has a barren risk over {level} for {when(sites.data)}."
    likely = sites.at_risk & (sites.risks[:, 0, -1] > 0.5)
    urgent = likely if likely.any() else sites.at_risk
    best, risk = sites.best_for(urgent), sites.risks[urgent, :, -1].mean(axis=0)
    whose = f"{'its' if urgent.sum() == 1 else 'their mean'} barren risk for {when(sites.data)}"
    lead = f"Look first to {_listed(sites, urgent)}: " if len(sites.names) > 1 else f"At {sites.names[0]}, "
    if len(sites.names) == 1:
        whose = whose.replace("its", "the", 1)
    if risk[0] - risk[best] > AS_GOOD:
        return f"{lead}{quoted(sites.policies[best])} lowers {whose} from {chance(risk[0])} to {chance(risk[best])}."
    others = ", and no other policy here clearly lowers it" * (len(sites.policies) > 1)
    return f"{lead}{whose} is {chance(risk[0])} under {first}{others}."


def findings(sites: Sites) -> list[str]:
    parts = (_counted, _hindcast, _doubted, _thin, _read, _assumed, _unmoved)
    return list(filter(None, (part(sites) for part in parts)))


def _counted(sites: Sites) -> str:
    if not sites.trusted.any():
        return ""
    course, first = sites.course(0), quoted(sites.policies[0])
    lead = f"If the model were right, then under {first}" if sites.about["failing"] else f"Under {first},"
    rates = "east Tasmania's" if sites.about["usual_species"] else "the scenario's"
    blind = f" No kelp was read, so this rests on {rates} rates of grazing." * (
        not sites.about["columns"]["kelp"]
    )
    if sites.trusted.sum() == 1:
        (site,) = np.flatnonzero(sites.trusted)
        chances = listing(f"{chance(risk[site])} in {time}" for time, risk in course.items())
        return f"{lead} the chance that {sites.names[site]} is a barren is {chances}.{blind}"
    (today, now), *later = ((time, (risk[sites.trusted] > 0.5).sum()) for time, risk in course.items())
    if all(n == now for _, n in later):
        counts = [f"{now or 'none'} of {sites.trusted.sum():,} sites in each of {listing(course)}"]
    else:
        counts = [
            f"{now} of {sites.trusted.sum():,} sites in {today}",
            *(f"{n} in {time}" for time, n in later),
        ]
    return f"{lead} a barren is likelier than not at {listing(counts)}.{blind}"


def _hindcast(sites: Sites) -> str:
    data, cases = sites.data, sites.data["hindcast_n"].values
    if not cases.any():
        return "No site was surveyed again 1, 3 or 5 years on, so the forecasts could not be tested."
    skill, low, _ = data["hindcast_skill"].values
    covered = np.nansum(data["hindcast_coverage"].values * cases) / cases.sum()
    ahead = listing(map(str, data["years_ahead"].values[cases > 0]))
    lead = f"In {count(int(cases.sum()), 'hindcast')} of urchins, {ahead} year{'s' * (ahead != '1')} ahead, the model"
    if np.isfinite(skill) and skill > 0:
        verdict = f"had {percent(skill)} less error than {_PERSISTENCE}" + ", which could be chance" * (
            not low > 0
        )
    elif np.isfinite(skill) and skill < 0:
        verdict = f"lost to {_PERSISTENCE}, with {percent(-skill)} more error"
    elif skill == 0 or not np.nansum(data["hindcast_error"]):
        verdict = f"did just as well as {_PERSISTENCE}"
    else:
        verdict = f"lost to {_PERSISTENCE}, which was never wrong"
    return f"{lead} {verdict}; its 90% bands held {percent(covered)} of the surveys."


def _doubted(sites: Sites) -> str:
    reasons = np.array(sites.doubts)
    said = [
        f"{_listed(sites, reasons == reason)}: {reason}"
        for reason in dict.fromkeys(filter(None, sites.doubts))
    ]
    return f"No risk is given for {'; or for '.join(said)}." if said else ""


def _thin(sites: Sites) -> str:
    cautions = sites.data["site_caution"].values
    said = [f"{sites.names[at]} ({cautions[at]})" for at in sites.order if cautions[at] and sites.trusted[at]]
    return f"The evidence is thin or odd at {_few(said)}." if said else ""


def _read(sites: Sites) -> str:
    columns = sites.about["columns"]
    each = isinstance(columns.get("area"), str)
    unit = sites.shown("urchins")[1].replace(
        "m²", f"row, on the m² in {quoted(columns['area'])}" if each else "m²"
    )
    read = [f"{quoted(columns['urchins'])} as urchins{' in' * (columns['urchin_unit'] != 'count')} {unit}"]
    if columns["kelp"]:
        scale = "per cent" if columns["kelp_unit"] == "percent" else "shares of"
        read.append(f"{quoted(columns['kelp'])} as kelp in {scale} cover")
    if columns["lobsters"]:
        read.append(f"{quoted(columns['lobsters'])} as lobsters on the same area")
    return f"The surveys were read with {listing(read)}."


def _assumed(sites: Sites) -> str:
    about, reserves = sites.about, int(sites.data["site_reserve"].sum())
    given = ", until the history says otherwise" * about["history"]
    closed = f"{count(reserves, 'site')} in a reserve" if reserves else "no site in a reserve"
    species = " The urchins and lobsters are taken to be east Tasmania's species." * about["usual_species"]
    fishing = f"{about['past_fishing']} a year{given}"
    return f"Past lobster fishing mortality is taken to be {fishing}, with {closed}.{species}"


def _unmoved(sites: Sites) -> str:
    still, labels = sites.moved.mean(axis=0) < 0.5, sites.data["unknown_label"].values
    if not still.any():
        return ""
    named = listing(f"the {label}" for label in labels[still & (sites.data["unknown_pooled"].values > 0)])
    where = "At most sites the" if len(sites.names) > 1 else "The"
    return (
        f"{where} surveys barely move {still.sum()} of the {len(still)} unknowns, which rest on what was assumed."
        + f" Among them: {named}." * bool(named)
    )
