"""A curve fitted to field data, as scenario parameters."""

import tomllib
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from reefshift.report.parts import Figure, Section, Table, View, settings_of, tidy
from reefshift.report.words import A_BARREN, axis_label, count, interval, listing, number, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TITLES = {
    "regrowth": "Seaweed regrowth",
    "predation": "Lobster predation",
    "habitat": "Lobsters and seaweed",
}
_LEAST_SQUARES = (
    "Rows are taken to be independent and equally precise. Repeated counts of one plot make the intervals too "
    "narrow. A scenario draws each parameter on its own, though their estimates are correlated."
)
_HABITAT = (
    "The ceiling shows how many lobsters a reef can hold. Taking it for recruitment is an assumption, and "
    "surveys cannot tell whether barrens lose lobsters or form where lobsters are few. The thesis took its "
    "own value, 0.64, from catch rates."
)
_READY = "To use these results, add --out, and give `reefshift simulate` the estimated.toml that it saves."
_PLAIN = ("The ration does not", "Rows were taken", "So these data")
_SHAPES = {
    "I": "rise in step with the urchins around it",
    "II": "rise with the urchins around it, and then level off",
    "III": "stay low while urchins are few, then rise and level off",
}
_LEGEND = {"Type I": "Straight (type I)", "Type II": "Bending (type II)", "Type III": "S-shaped (type III)"}
_AS_GOOD = 2.0  # in AIC


def view(data: xr.Dataset) -> View:
    curve, ready = settings_of(data)["curve"], data.attrs.get("estimated", "")
    scenario = tomllib.loads(ready)
    table = Table(
        f"Estimates from {count(data.sizes['observation'], 'row')}",
        ["Curve", "Parameter", "Estimate (90% interval)", "Standard error", "Unit"],
        [
            [name, term, _shown(one), number(one["error"], 2), str(one["unit"].item())]
            for name, term, one in _terms(data)
        ],
    )
    findings = {"regrowth": _regrowth, "predation": _predation, "habitat": _habitat}[curve](data)
    if ready:
        lines = [f"{name} = [{low:g}, {high:g}]" for name, (low, high) in scenario["parameters"].items()]
        findings.append(
            f"For a scenario: {listing(lines)}. The saved result includes them as estimated.toml."
        )
    figure = Figure("fit", _TITLES[curve], "The data, with the fitted curve.", partial(_draw, data=data))
    summary: dict[str, Any] = {
        "curve": curve,
        "n": data.sizes["observation"],
        "fits": {},
        "scenario": scenario or None,
    }
    for name, term, one in _terms(data):
        summary["fits"].setdefault(name, {})[term] = {
            key: one[key] for key in ("estimate", "error", "low", "high")
        }
    sentence, *plain = _plainly(data)
    return View(
        title=f"{_TITLES[curve]}: {data.attrs['subject']}",
        heading="Findings",
        advice=sentence,
        findings=[
            *plain,
            *(said for said in findings if said.startswith(_PLAIN)),
            *([_READY] if ready else []),
        ],
        details=findings,
        picture=figure,
        summary=summary,
        headline=[_along_the_curve(data)],
        sections=[Section("The fit", [figure, table])],
        tidy={
            "estimates": tidy(data, "estimate", "error", "low", "high", "unit"),
            "data": tidy(data, "x", "y"),
        },
        limits=[_HABITAT if curve == "habitat" else _LEAST_SQUARES],
        attachments={"estimated.toml": ready} if ready else {},
    )


def _terms(data: xr.Dataset) -> list[tuple[str, str, xr.Dataset]]:
    names, terms = data["curve"].values.tolist(), data["term"].values.tolist()
    return [(name, term, data.sel(curve=name, term=term)) for name in names for term in terms]


def _shown(one: xr.Dataset) -> str:
    if np.isnan(one["error"]):
        return "not determined"
    show = "{:.2f}".format if one["term"] == "midpoint" else number  # it may be a calendar year
    return interval([float(one[key]) for key in ("estimate", "low", "high")], show)


def _explained(data: xr.Dataset) -> str:
    total = float(((data["y"] - data["y"].mean()) ** 2).sum())
    return f"It explains {percent(max(1 - float(data['loss'][0]) / total, 0))} of the variation."


def _plainly(data: xr.Dataset) -> list[str]:
    """The fit's answer without its statistics."""
    curve, fit = settings_of(data)["curve"], data.isel(curve=0)
    if curve == "predation":
        shapes = [_SHAPES[name.removeprefix("Type ")] for name in data["curve"].values]
        best, sure = int(data["loss"].values.argmin()), "only a little" if _as_good(data) else "clearly"
        asked = f"The table and the saved values are for the shape asked for, in which it would {shapes[0]}."
        return [
            f"The amount of urchin that a lobster eats {'tends' if sure == 'clearly' else 'seems'} to {shapes[best]}.",
            f"Of three shapes of curve, this one ({data['curve'].values[best]}) fits {sure} better than the next.",
            *([asked] if best else []),
        ]
    if curve == "habitat":
        one = fit.sel(term="barren_recruitment")
        if np.isnan(one["error"]):
            return ["These data do not say how many lobsters a barren supports.", A_BARREN]
        return [
            f"A barren can hold about {percent(one['estimate'])} as many lobsters as a reef with the thickest seaweed.",
            f"Nine chances in ten, it lies from {percent(one['low'])} to {percent(one['high'])}. {A_BARREN}",
        ]
    growth, capacity = (fit.sel(term=term) for term in ("seaweed_growth", "seaweed_capacity"))
    if not (growth["low"] > 0 and capacity["low"] > 0):
        return ["These data do not show how fast seaweed grows back, or how far."]
    months, least, most = (number(12 * np.log(2) / growth[key], 2) for key in ("estimate", "high", "low"))
    return [
        f"Where little seaweed is left, it grows back fast enough to double in about {months} months.",
        f"Nine chances in ten, the doubling time lies from {least} to {most} months.",
        f"Growth slows as the seaweed thickens, and stops at about {number(capacity['estimate'])} "
        f"{capacity['unit'].item()} (by the same odds, {number(capacity['low'])} to {number(capacity['high'])}).",
    ]


def _along_the_curve(data: xr.Dataset) -> Table:
    """The first curve, read off at round values across the data."""
    x, y = data["line_x"].values, data["line"].values[0]
    power = 10 ** np.floor(np.log10(np.ptp(x) / 7))
    step = next(size * power for size in (1, 2, 5, 10) if size * power >= np.ptp(x) / 7)
    places = step * np.arange(np.ceil(x[0] / step), np.floor(x[-1] / step) + 1)
    if settings_of(data)["curve"] == "predation":  # the shapes differ most where urchins are few
        places = np.union1d(places, [at for at in step * np.array([0.1, 0.2, 0.5]) if at >= x[0]])
    marks = "" if settings_of(data)["curve"] == "regrowth" else ","  # a time may be a calendar year
    rows = [[f"{at:{marks}.10g}", number(np.interp(at, x, y))] for at in places]
    what = "What to expect"
    if settings_of(data)["curve"] == "habitat":
        what = f"The level that {percent(settings_of(data)['quantile'])} of reefs stay under"
    caption = f"{what}, by the curve fitted to {count(data.sizes['observation'], 'measurement')}"
    eaten = "Grams of urchin eaten a year, per gram of lobster"
    heading = eaten if settings_of(data)["curve"] == "predation" else axis_label(data["y"])
    return Table(caption, [axis_label(data["x"]), heading], rows)


def _behind(data: xr.Dataset) -> Any:
    """In AIC. The three types have two parameters each, so theirs differ by the residuals alone."""
    loss = np.maximum(data["loss"].values, 1e-300)
    return data.sizes["observation"] * np.log(loss / loss.min())


def _as_good(data: xr.Dataset) -> list[str]:
    behind = _behind(data)
    return [
        str(data["curve"].values[row])
        for row in np.argsort(behind, kind="stable")[1:]
        if behind[row] < _AS_GOOD
    ]


def _regrowth(data: xr.Dataset) -> list[str]:
    growth, capacity = (data.isel(curve=0).sel(term=term) for term in ("seaweed_growth", "seaweed_capacity"))
    if not (growth["low"] > 0 and capacity["low"] > 0):
        return ["These data do not pin down a logistic curve."]
    return [
        f"Seaweed regrows along a logistic curve, at a rate of {_shown(growth)} a year, up to "
        f"{_shown(capacity)} {capacity['unit'].item()}. {_explained(data)}"
    ]


def _predation(data: xr.Dataset) -> list[str]:
    names, behind = data["curve"].values, _behind(data)
    best = names[behind.argmin()]
    findings = [
        f"{best} fits best. {_explained(data)}"
        if best == names[0]
        else f"{names[0]} was asked for. {_explained(data)} {best} fits better, by {behind[0]:.1f} in AIC."
    ]
    if np.isnan(data["error"].values[0, 1]):
        findings.append(
            "The ration does not clearly level off in these data, so the most that a lobster can eat is not known."
        )
    if close := _as_good(data):
        findings.append(
            f"The data cannot tell {best} from {listing(close)}: their AICs are within {_AS_GOOD:g}."
        )
    return findings


def _habitat(data: xr.Dataset) -> list[str]:
    one = data.isel(curve=0).sel(term="barren_recruitment")
    if np.isnan(one["error"]):
        return ["These data do not say how many lobsters a barren supports."]
    ratio = interval([one[key] for key in ("estimate", "low", "high")], percent)
    findings = [
        f"On a barren, the {percent(settings_of(data)['quantile'])} quantile of lobsters is {ratio} of that under "
        "the densest seaweed.",
        f"The interval resamples whole sites (column {site})."
        if (site := settings_of(data).get("site"))
        else "Rows were taken as separate sites. If some are not, the answer is less sure: name the sites with --site.",
    ]
    return findings + (
        ["So these data do not show that barrens hold fewer lobsters."] if one["high"] >= 1 else []
    )


def _draw(axes: "Axes", data: xr.Dataset) -> None:
    from reefshift.report import style

    axes.scatter(data["x"], data["y"], s=16, color=style.GREY, linewidths=0, rasterized=data["x"].size > 2000)
    for name, dashes in zip(data["curve"].values, ("-", "--", ":"), strict=False):
        axes.plot(data["line_x"], data["line"].sel(curve=name), dashes, label=_LEGEND.get(name, name))
    if data.sizes["curve"] > 1:
        axes.legend(loc="lower right")
    axes.set(xlabel=style.short(axis_label(data["x"]), 60), ylabel=style.short(axis_label(data["y"]), 45))
    axes.locator_params(nbins=5)
    style.thousands_axis(axes.yaxis)
    if settings_of(data)["curve"] != "regrowth":
        style.thousands_axis(axes.xaxis)
