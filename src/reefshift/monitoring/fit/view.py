"""Five variants of a predator model, fitted to surveys."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from reefshift.monitoring.view import surveys
from reefshift.monitoring.view.opening import opened
from reefshift.monitoring.view.surveys import figure, signed
from reefshift.report import surveyed
from reefshift.report.parts import Figure, Section, Table, View, settings_of, tidy
from reefshift.report.words import MISSING, capital, count, listing, number, percent

_MECHANISMS = {"I": "a smooth response", "II": "a threshold in breeding", "III": "a threshold in survival"}
_EFFECTS = {"III": "kills adults", "II": "cuts breeding", "I": "acts only gradually"}
_VARIANTS = {
    "I": "I: no threshold",
    "IIa": "IIa: breeding, fixed",
    "IIb": "IIb: breeding, estimated",
    "IIIa": "IIIa: survival, fixed",
    "IIIb": "IIIb: survival, estimated",
}
_SCORES = ("parameters", "neg_log_likelihood", "aic", "aicc", "aic_weight", "aicc_weight", "starts_agreeing")
_CLOSE, _CLEAR = 2, 10  # differences in AICc
_PROFILE_DROP = 1.92  # half the 95% point of chi-squared on one degree of freedom
_POOR_FIT = 0.5
_SAME = 1e-3  # in log-likelihood
_RUNS_OF_RESIDUALS = 0.4


def view(data: xr.Dataset) -> View:
    settings, parts = settings_of(data), surveys.sites(data)
    if settings["by"]:
        rows = {
            name: [
                f"{site['n'].item()}",
                _VARIANTS.get(_summary(site)["best"], "no verdict"),
                signed(_margin(site)[1], 1),
                str(len(_diagnostics(site))),
            ]
            for name, site in parts.items()
        }
        headline = [
            surveys.site_table(
                "Best variants", ["Counts", "Lowest AICc", "Lead over next response", "Cautions"], rows
            )
        ]
        findings = [f"{capital(settings['by'])} {name}: {_verdict(site)}" for name, site in parts.items()]
        sections = [Section("All sites", headline)]
    else:
        headline, sections = [_scores(parts[""]), _estimates(parts[""])], []
        findings = [_verdict(parts[""]), *_details(parts[""])]

    def blocks(site: xr.Dataset) -> list[Any]:
        words = _details(site) if settings["by"] else []
        return [*words, _scores(site), *_figures(site), _estimates(site)]

    summaries = {name: _summary(site) for name, site in parts.items()}
    shown = View(
        title=f"Mechanisms: {settings['predator']} and {settings['prey']} in {data.attrs['subject']}",
        findings=[*findings, f"{count(int(data['n'].sum()), 'count')} were fitted."],
        summary={
            **surveys.with_sites(summaries, settings["by"]),
            "model": settings["model"],
            "rows": surveys.rows_used(data),
        },
        headline=headline,
        sections=[*sections, *surveys.site_sections(parts, "The fits", blocks)],
        tidy={
            "variants": tidy(data, *_SCORES),
            "estimates": lambda: tidy(data, "estimate", "standard_error", "flag")().dropna(subset="estimate"),
            "profile": lambda: tidy(
                data, "profile_threshold", "profile_neg_log_likelihood", strip="profile_"
            )().dropna(),
            "fitted": lambda: _fitted(data),
        },
        limits=[
            "AICc ranks these five variants. It does not say that any of them is right.",
            "All misfit is taken for independent lognormal survey error. If the population itself has good and bad "
            "years that prey does not explain, differences in AICc are overstated and intervals too narrow.",
            "The likelihood moves in steps as the threshold passes each year's prey, so the range given for the "
            "threshold is approximate.",
        ],
    )
    plain = _across(parts, settings) if settings["by"] else _plainly(parts[""], settings)
    first = None if settings["by"] else _support(parts[""], settings)
    return surveyed.shown_in(opened(shown, plain[0], plain[1:], table=first), data, *surveys.account(data))


def _mechanism(variant: str) -> str:
    return variant.rstrip("ab")


def _margin(site: xr.Dataset) -> tuple[str, float]:
    """The next best response, and how far its AICc is behind."""
    aicc, best = site["aicc"].to_series(), site["best"].item()
    others = aicc[[_mechanism(name) != _mechanism(best) for name in aicc.index]]
    return _mechanism(others.idxmin()), max(float(others.min() - aicc[best]), 0)


def _never_scarce(site: xr.Dataset) -> bool:
    return bool(site["lowest_share"] >= site["threshold"])


def _unseen(site: xr.Dataset) -> list[str]:
    """The thresholds that change no fitted count, though prey was scarce: their effect is still to come."""
    misfit, predicted = site["neg_log_likelihood"], site["predicted"]
    return [
        mechanism
        for mechanism in ("II", "III")
        if not _never_scarce(site)
        and all(abs(misfit.sel(variant=mechanism + kind) - misfit.sel(variant="I")) < _SAME for kind in "ab")
        and np.allclose(
            predicted.sel(variant="I"), predicted.sel(variant=mechanism + "a"), 0.01, equal_nan=True
        )
    ]


def _verdict(site: xr.Dataset) -> str:
    if _never_scarce(site):
        return (
            f"No verdict: prey never falls under the threshold of {percent(site['threshold'])} of its greatest value "
            f"(its least is {percent(site['lowest_share'])}), so the three responses are the same here."
        )
    if len(unseen := _unseen(site)) == 2:
        return (
            "No verdict: the scarcity of prey is too recent to show. The animals that it would touch have not yet "
            "been counted, so the three responses are the same here."
        )
    if unseen:
        return f"{_ranking(site)} The scarcity of prey is too recent for {_MECHANISMS[unseen[0]]} to show."
    return _ranking(site)


def _supported(site: xr.Dataset) -> str | None:
    """The response that the surveys favour, if they favour one."""
    undecided = _never_scarce(site) or len(_unseen(site)) == 2 or _margin(site)[1] < _CLOSE
    return None if undecided or _error(site) > _POOR_FIT else _mechanism(site["best"].item())


def _plainly(site: xr.Dataset, settings: dict[str, Any]) -> list[str]:
    predator, prey, line = settings["predator"], settings["prey"], percent(site["threshold"])
    cannot = f"These surveys cannot tell what scarce {prey} does to {predator}"
    compared = (
        "Three answers were compared: scarcity cuts breeding, it kills adults, or it acts only gradually."
    )
    if _never_scarce(site):
        return [f"{cannot}: it never falls under {line} of its recorded peak.", compared]
    if len(unseen := _unseen(site)) == 2:
        return [f"{cannot}: the scarcity is too recent to show in the counts.", compared]
    if _error(site) > _POOR_FIT:
        missed = f"Even the best typically misses a count by a factor of {number(np.exp(_error(site)), 2)}."
        return [f"{cannot}: no answer fits the counts well.", compared, missed]
    if (best := _supported(site)) is None:
        said = [f"{cannot}: more than one answer fits about as well.", compared]
    else:
        lead = "clearly" if _margin(site)[1] >= _CLEAR else "somewhat"
        said = [
            f"The counts of {predator} are best explained if scarce {prey} {_EFFECTS[best]}.",
            f"{compared} The best fits {lead} better than the next.",
        ]
        if best != "I":
            name = "breeding" if best == "II" else "survival"
            left = site["estimate"].sel(variant=f"{best}b", parameter=f"{name}_left").values[0]
            said.append(
                f"With {prey} under {line} of its recorded peak, {name} falls to about {percent(left)} of normal."
            )
    if unseen:
        said.insert(2, f"The scarcity is too recent to show whether it {_EFFECTS[unseen[0]]}.")
    if cautions := len(_diagnostics(site)):
        said.insert(
            3,
            f"The fit has {count(cautions, 'weak point')}. See the whole report before relying on this.",
        )
    return said


def _across(parts: dict[str, xr.Dataset], settings: dict[str, Any]) -> list[str]:
    found = {name: _supported(site) for name, site in parts.items()}
    decided = sum(best is not None for best in found.values())
    said = [
        f"At {decided} of {count(len(parts), 'site')}, the surveys favour one answer to what scarce {settings['prey']} "
        f"does to {settings['predator']}."
    ]
    for best, effect in _EFFECTS.items():
        if names := [name for name in found if found[name] == best]:
            said.append(f"At {listing(names)}, the counts are best explained if it {effect}.")
    return said


def _ranking(site: xr.Dataset) -> str:
    best, (rival, margin) = site["best"].item(), _margin(site)
    first, second = _MECHANISMS[_mechanism(best)], _MECHANISMS[rival]
    poor = "No variant fits well, so their ranking means little. " if _error(site) > _POOR_FIT else ""
    if margin < _CLOSE:
        close = site["variant"].values[site["aicc"] < site["aicc"].min() + _CLOSE]
        rivals = listing(_MECHANISMS[name] for name in dict.fromkeys(map(_mechanism, close)))
        return f"{poor}The surveys cannot choose between {rivals}: the AICc are within {_CLOSE}."
    strength = "clearly best" if margin >= _CLEAR and not poor else "best"
    return f"{poor}{capital(first)} (variant {best}) fits {strength}: its AICc is {margin:.1f} under that of {second}."


def _details(site: xr.Dataset) -> list[str]:
    best, details = _best(site), []
    if (mechanism := _mechanism(site["best"].item())) != "I":
        name = "breeding" if mechanism == "II" else "survival"
        left, low, high = site["estimate"].sel(variant=mechanism + "b", parameter=f"{name}_left").values
        spread = (
            f"95% interval {percent(low)} to {percent(high)}"
            if np.isfinite(low)
            else "with no usable interval"
        )
        fixed = (
            f" Variant {mechanism}a fixes it at {percent(best['drop'])}."
            if site["best"].item().endswith("a")
            else ""
        )
        details.append(
            f"With prey under {percent(site['threshold'])} of its greatest value, {name} is estimated to fall to "
            f"{percent(left)} of its usual level ({spread}).{fixed}"
        )
    kinds, ends = _threshold_range(site)
    if ends is None and not _unseen(site):
        details.append(
            "Letting the threshold move does not locate one: a model with none fits about as well."
        )
    elif ends is not None:
        details.append(
            f"If the threshold is free to move, {kinds} fits best, at about "
            f"{' to '.join(dict.fromkeys(map(percent, ends)))} of the greatest prey."
            + (
                " The assumed threshold is outside that range."
                if not ends[0] <= site["threshold"] <= ends[1]
                else ""
            )
        )
    return [*details, *_diagnostics(site)]


def _best(site: xr.Dataset) -> xr.Dataset:
    return site.sel(variant=site["best"].item())


def _error(site: xr.Dataset) -> float:
    return _best(site)["survey_error"].sel(series="predator").item()


def _threshold_range(site: xr.Dataset) -> tuple[str, tuple[float, float] | None]:
    """The kind of threshold that the profile favours and its plausible levels, if it beats having none."""
    profile, levels = site["profile_neg_log_likelihood"], site["profile_threshold"].values
    if site["neg_log_likelihood"].sel(variant="I") - profile.min() < 2 * _PROFILE_DROP:
        return "", None
    plausible = (profile <= profile.min() + _PROFILE_DROP).transpose("profiled", "profile").values
    kinds = [_MECHANISMS[_mechanism(name)] for name in site["profiled"].values[plausible.any(axis=1)]]
    first, last = np.flatnonzero(plausible.any(axis=0))[[0, -1]]
    return " or ".join(kinds), (float(levels[first - 1]) if first else 0.0, float(levels[last]))


def _diagnostics(site: xr.Dataset) -> list[str]:
    best, doubts = _best(site), []
    for flag in ("on a bound", "not identified"):
        if names := best["parameter"].values[best["flag"].values == flag].tolist():
            doubts.append(f"In the best fit, {listing(names)} {'is' if len(names) == 1 else 'are'} {flag}.")
    if (error := _error(site)) > _POOR_FIT:
        doubts.append(f"Counts typically differ from the best fit by a factor of {number(np.exp(error), 2)}.")
    with np.errstate(divide="ignore", invalid="ignore"):
        residuals = np.log(best["predator"].values / best["predicted"].sel(series="predator").values)
    residuals[np.isinf(residuals)] = np.nan
    memory = np.nansum(residuals[1:] * residuals[:-1]) / max(np.nansum(residuals**2), 1e-12)
    if memory > _RUNS_OF_RESIDUALS:
        doubts.append(
            f"The residuals come in runs (lag-1 correlation {memory:.2f}). The model misses something, and the "
            "evidence is weaker than the AICc suggests."
        )
    unsure = site["variant"].values[(site["starts_agreeing"] < 2) | (site["settled"] == 0)].tolist()
    if unsure:
        doubts.append(f"The search did not confirm its best fit for {listing(unsure)}. Try more --starts.")
    return doubts


def _summary(site: xr.Dataset) -> dict[str, Any]:
    def estimates(variant: xr.Dataset) -> dict[str, Any]:
        columns = (variant[name].values for name in ("parameter", "estimate", "standard_error", "flag"))
        return {
            name: {"estimate": value[0], "standard_error": error, "interval": value[1:], "flag": flag or None}
            for name, value, error, flag in zip(*columns, strict=True)
            if np.isfinite(value[0])
        }

    variants = [site.sel(variant=name) for name in _VARIANTS]
    best = None if _never_scarce(site) or len(_unseen(site)) == 2 else site["best"].item()
    return {
        "n": site["n"].item(),
        "best": best,
        "mechanism": best and _mechanism(best),
        "margin": best and _margin(site)[1],
        "threshold": site["threshold"].item(),
        "threshold_range": _threshold_range(site)[1],
        "variants": [
            {
                "name": one["variant"].item(),
                **{key: one[key].item() for key in _SCORES},
                "estimates": estimates(one),
            }
            for one in variants
        ],
    }


def _scores(site: xr.Dataset) -> Table:
    rows = [
        [
            label,
            str(one["parameters"].item()),
            *(signed(one[name]) for name in ("neg_log_likelihood", "aic", "aicc")),
            signed(one["aicc"] - site["aicc"].min()),
            percent(one["aicc_weight"]),
        ]
        for name, label in _VARIANTS.items()
        for one in [site.sel(variant=name)]
    ]
    columns = ["Variant", "Parameters", "−ln L", "AIC", "AICc", "ΔAICc", "Weight"]
    return Table(f"The five variants, fitted to {count(site['n'].item(), 'count')}", columns, rows)


def _support(site: xr.Dataset, settings: dict[str, Any]) -> Table:
    """The Akaike weights of each response's variants, added up."""
    weights = site["aicc_weight"].to_series().groupby(_mechanism).sum(min_count=1)
    rows = [
        [capital(effect), percent(min(weights[response], 0.999))] for response, effect in _EFFECTS.items()
    ]
    columns = [f"What scarce {settings['prey']} does", "Weight of evidence"]
    return Table("Which answer the counts favour, if one of the three is right", columns, rows)


def _estimates(site: xr.Dataset) -> Table:
    best, rows = _best(site), []
    for name in best["parameter"].values:
        one = best.sel(parameter=name)
        value, low, high = one["estimate"].values
        if np.isfinite(value):
            label = f"{capital(one['parameter_label'].item())} ({name})"
            spread = one["flag"].item() or f"{number(low)} to {number(high)}"
            rows.append([label, number(value), number(one["standard_error"], 2), spread])
    for name, error in best["survey_error"].to_series().items():
        rows.append([f"Survey error of {site[name].long_name}, log scale", number(error), MISSING, MISSING])
    return Table(
        f"Estimates for variant {site['best'].item()}",
        ["Parameter", "Estimate", "Standard error", "95% interval"],
        rows,
    )


def _figures(site: xr.Dataset) -> list[Figure]:
    caption = "What each answer would give, beside the counts. Prey is scarce in the shaded years."
    figures = [
        figure(site, "fitted", f"Fits to {site[name].long_name}", caption, name, name=f"fitted_{name}")
        for name in site["series"].values
    ]
    return [
        *figures,
        figure(
            site,
            "driver",
            "Prey and the threshold",
            "The line is what the model was given; dots are surveys.",
        ),
        figure(
            site,
            "profile",
            "Where is the threshold?",
            "Lower is better. Each drop is estimated afresh at each threshold.",
        ),
        figure(
            site,
            "misfit",
            "What the best fit misses",
            "Log of count over fitted value. Runs on one side are a bad sign.",
        ),
    ]


def _fitted(data: xr.Dataset) -> pd.DataFrame:
    table = surveys.each_survey(data, "time", "predator", "prey", "prey_share")()
    for variant in data["variant"].values:
        for series in data["series"].values:
            table[f"{series}_{variant}"] = data["predicted"].sel(variant=variant, series=series).values
    return table
