"""How much monitoring it takes to tell response III from I."""

import numpy as np
import xarray as xr

from reefshift.monitoring.view.opening import opened
from reefshift.report.parts import Figure, Section, Table, View, later, settings_of, tidy
from reefshift.report.words import capital, count, listing, percent

_ENOUGH = 0.8
_CHARTS = "reefshift.monitoring.view.krill_charts"


def view(data: xr.Dataset) -> View:
    settings, predators = settings_of(data), data["predator"].values.tolist()
    errors, longest = data["error"].values, int(data["years"].max())
    enough = data["power"].sel(bound="estimate") >= _ENOUGH
    lasting = enough.isel(years=slice(None, None, -1)).cumprod("years").astype(bool)  # and if longer
    needed = data["years"].where(lasting).min("years").transpose("predator", "error").values
    table = Table(
        f"Years of monitoring for an {_ENOUGH:.0%} chance of noticing, by how far off the counts are",
        ["Predator", *(f"Off by {_error(error)}" for error in errors)],
        [
            [capital(name), *(f"> {longest}" if np.isnan(y) else f"{y:.0f}" for y in row)]
            for name, row in zip(predators, needed, strict=True)
        ],
    )
    shown = View(
        title=f"How long to monitor: {data.attrs['subject']}",
        findings=[
            f"An alarm is a residual slope steeper than response I gives in 95% of runs. There were "
            f"{count(settings['runs'], 'run')} of each response, at {listing(map(str, settings['years']))} years, with "
            f"{_error(settings['prey_error'])} error in the krill surveys.",
        ],
        summary={
            "runs": settings["runs"],
            "seed": settings["seed"],
            "years": data["years"],
            "errors": errors,
            "years_needed": dict(zip(predators, needed, strict=True)),
            "power": {name: data["power"].sel(predator=name, bound="estimate") for name in predators},
        },
        headline=[table],
        sections=[
            Section(
                "Power",
                [
                    table,
                    *(
                        _figure(
                            "power",
                            name,
                            "The dotted line is 80%. Shading shows the error of the simulation.",
                            data,
                        )
                        for name in predators
                    ),
                ],
            ),
            Section("The paper's two rules", [_rules(data, longest)]),
            Section(
                "One crash under the three responses",
                [
                    "With no noise, as in Fig. 3 of Plagányi et al. (2014). I is smooth, II cuts "
                    "breeding, and III cuts adult survival.",
                    *(_figure("numbers", name, "", data) for name in predators),
                ],
            ),
            Section(
                "Why the indicator works",
                [
                    "Each loop follows a crash and recovery in monthly steps, as in Fig. 5 of the paper. The indicator "
                    "measures how much taller a loop is when krill is scarce.",
                    *(_figure("loops", name, "", data) for name in predators),
                ],
            ),
        ],
        tidy={
            "power": tidy(data, "power", "critical_slope"),
            "alarms": tidy(data, "median_slope", "rule_alarms", "p_value_alarms"),
            "one_crash": tidy(data, "numbers", "krill"),
        },
        limits=[
            "The cut-off slope comes from this model's own response I, which a field worker does not know. Treat "
            "these lengths as the least that would do.",
            "Surveys are yearly, with no gaps and with independent lognormal errors.",
        ],
    )
    each = [
        _finding(name, errors, row, settings["years"]) for name, row in zip(predators, needed, strict=True)
    ]
    effort = np.nan_to_num(needed, nan=2 * longest).sum(axis=1)
    hardest, easiest = int(effort.argmax()), int(effort.argmin())
    plain = [
        *dict.fromkeys([each[easiest], each[hardest]]),
        "The answer rests on assumed values, above all on how often krill becomes scarce.",
    ]
    advice = _advice(np.array(predators), needed, errors, settings["years"])
    return opened(
        shown, advice, [*plain, *(one for one in each if one not in plain)], f"{predators[easiest]}_power"
    )


def _advice(predators: np.ndarray, needed: np.ndarray, errors: np.ndarray, tried: list[int]) -> str:
    """For the predators in which it is easiest."""
    aim = f"an {_ENOUGH:.0%} chance of noticing that a shortage of krill kills a predator's adults"
    if np.isnan(needed).all():
        return f"Even {tried[-1]} years of counts good to {_error(errors.min())} do not give {aim}."
    years = np.nanmin(needed)
    column = np.where((needed == years).any(axis=0), errors, -1).argmax()
    return (
        f"For {aim}, {years:.0f} years of counts are enough in the easiest case: "
        f"{listing(predators[needed[:, column] == years], 'or')} counted to within about {_error(errors[column])}."
    )


def _error(error: float) -> str:
    return f"{100 * error:.3g}%"


def _finding(name: str, errors: np.ndarray, needed: np.ndarray, tried: list[int]) -> str:
    reached = [
        f"{years:.0f} years{' (the fewest tried)' if years == tried[0] else ''} if counts are good to about {_error(e)}"
        for e, years in zip(errors, needed, strict=True)
        if np.isfinite(years)
    ]
    missed = [_error(e) for e in errors[np.isnan(needed)]]
    parts = [f"it takes {', or '.join(reached)}"] if reached else []
    if missed:
        parts.append(f"{tried[-1]} years are not enough if counts are off by about {' or '.join(missed)}")
    return f"For {name}, {'; '.join(parts)}."


def _figure(chart: str, predator: str, caption: str, data: xr.Dataset) -> Figure:
    return Figure(
        f"{predator}_{chart}", capital(predator), caption, later(_CHARTS, chart, data.sel(predator=predator))
    )


def _rules(data: xr.Dataset, years: int) -> Table:
    rows = [
        [
            f"{capital(name)}, {_error(error)} error",
            *(
                percent(share)
                for rule in ("rule_alarms", "p_value_alarms")
                for share in data[rule].sel(predator=name, error=error, years=years).values
            ),
        ]
        for name in data["predator"].values
        for error in data["error"].values
    ]
    columns = [
        f"{rule} under {response}" for rule in ("Slope ≤ −0.2", "p < 0.05") for response in ("I", "III")
    ]
    return Table(
        f"Alarms after {years} years. Those under response I are false.", ["Surveys", *columns], rows
    )
