"""What do my field data say of a reef's parameters? The fits of appendix A of Marzloff (2012)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import tomli_w
import xarray as xr

from reefshift.core.arrays import Floats, Ints
from reefshift.core.errors import InputError, check_choice, check_number, quote
from reefshift.core.streams import checked_seed, generator
from reefshift.reef.estimate import curves
from reefshift.reef.triton import declaration
from reefshift.report.labelling import variable
from reefshift.report.result import Result, make_result
from reefshift.scenarios.scenario import FORMAT
from reefshift.tables import roles
from reefshift.tables.codes import Missing
from reefshift.tables.conditions import Where, conditions
from reefshift.tables.options import Join, TableOptions
from reefshift.tables.sources import Asked
from reefshift.tables.table import TableSource
from reefshift.tables.units import SamplingUnits, units_for

_BIOMASS = declaration.BIOMASS
_LARGEST, _SMALLEST = 1e30, 1e-30
_GRID = np.linspace(0, 1, 101)
_NEARLY_BARE = 0.2
_FEWEST_SITES = 5
_TOO_FAST = 26  # per year: the usual time step could not follow it


@dataclass(frozen=True)
class _Layout:
    columns: tuple[str, str]
    units: tuple[str, str]
    fewest: int
    most: int = 100_000


_CURVES = {
    "regrowth": _Layout(("time", "seaweed"), ("years", _BIOMASS), 5),
    "predation": _Layout(("urchins", "ration"), (_BIOMASS, "g per g a year"), 4),
    "habitat": _Layout(("seaweed", "lobsters"), ("", ""), 15, 5000),
}


@dataclass
class _Fitted:
    """One curve. `terms` gives each parameter's unit; those that a scenario has are named as there."""

    name: str
    terms: Mapping[str, str]
    fit: curves.Fit
    line: Floats
    keys: Mapping[str, str] = field(default_factory=dict)


def estimate(
    data: TableSource,
    *,
    curve: str,
    x: str | None = None,
    y: str | None = None,
    response: str | None = None,
    quantile: float | None = None,
    site: str | None = None,
    where: Where = None,
    seed: int | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    dates: str | None = None,
    missing: Missing = None,
    amounts: str | None = None,
    join: Join = None,
    absent: str | None = None,
    sampling_unit: str | Sequence[str] | None = None,
    repeats: str | None = None,
    min_size: float | None = None,
    year_starts: int | str | None = None,
) -> Result:
    """Fit a curve to field data, and give it as a reef scenario's parameters.

    Args:
        data: A table: a CSV, TSV, xlsx, rds or RData file. In Python, also a DataFrame.
        curve: "regrowth" (seaweed against years), "predation" (a lobster's ration against urchins, by
            Holling's types) or "habitat" (a `quantile` of lobsters against seaweed cover).
        x: The column along the curve. By default time, urchins or seaweed, according to `curve`. Time is in
            years, urchins in g per 200 m² and seaweed in per cent cover.
        y: The column that is fitted. By default seaweed (g per 200 m²), ration (g eaten by a g of lobster in
            a year) or lobsters.
        response: For predation, Holling's type: "I", "II" or "III". By default, the best fit.
        quantile: For habitat, the quantile of lobsters that is taken as the ceiling. By default, 0.9.
        site: For habitat, the column of sites, each of which is resampled with all its rows. By default, a
            column such as site.
        where: Use only the rows that pass this test, such as "site=A|B" or "year>=1994". By default, all
            rows.
        seed: The same seed gives the same numbers. By default, the scenario's if there is one, or else 1.
        sheet: The sheet of a workbook, or the table in an R file. By default, the first with a table.
        encoding: The file's encoding, such as "cp1251" or "shift-jis". By default it is detected.
        decimal: The decimal mark, "point" or "comma". By default it is detected.
        dates: Whether dates have the day first ("dmy") or the month ("mdy"). By default it is detected.
        missing: A cell that means no value, or "none" to keep every number. By default, codes such as -999
            are detected.
        amounts: In a table with a row for each species, the column of amounts. By default it is detected.
        join: Another table of the same survey: the list of transects swum, a Darwin Core event file, or other
            species. By default, none.
        absent: Whether a species with no row in a surveyed transect is "zero" there, or was not looked for
            ("skip"). By default, zero if the table never writes a zero and the species was recorded in that
            year.
        sampling_unit: Columns that tell transects apart, beside those with usual names such as transect. By
            default, none.
        repeats: Rows of one transect that no known column tells apart are parts to "sum", or "separate"
            samples. By default, they are refused where it is not clear.
        min_size: Count only animals of this size or more, in the unit of the table's sizes. By default, all.
        year_starts: The month in which a survey year begins, such as july. By default January, unless that
            would split a field season.

    Returns:
        A `Result` with the estimates, their intervals and the lines to put in a scenario.

    Examples:
        >>> reefshift.estimate("examples/synthetic-regrowth.csv", curve="regrowth").findings
    """
    layout = _CURVES[check_choice("curve", curve, _CURVES)]
    owned = (
        ("--response", response, "predation"),
        ("--quantile", quantile, "habitat"),
        ("--site", site, "habitat"),
    )
    for flag, given, owner in owned:
        if given is not None and curve != owner:
            raise InputError(f"{flag} is for --curve {owner}. Leave it out.")
    response = response and check_choice("response", response, curves.HOLLING_TYPES)
    level = 0.9 if quantile is None else check_number("quantile", quantile, 0.5, 0.99)
    seed = checked_seed(seed)
    names = (x or layout.columns[0], y or layout.columns[1])
    units = _units(data, TableOptions.among(locals()), names, curve, site, where)
    site = units.columns.get("site") if curve == "habitat" else None
    across, up, sites = _columns(units, curve, site)
    notes, grid = units.warnings, across.max() * _GRID
    settings: dict[str, Any] = {
        "curve": curve,
        "x": units.columns.get("x") or units.columns["time"],
        "y": units.columns["y"],
    }
    settings["where"] = conditions(where)

    if curve == "regrowth":
        grid = across.min() + np.ptp(across) * _GRID
        fits = [_regrowth(across, up, grid, notes)]
    elif curve == "predation":
        fits = [_predation(kind, across, up, grid) for kind in curves.HOLLING_TYPES]
        fits.sort(key=lambda one: (one.keys["functional_response"] != response, one.fit.loss))
        settings["response"] = response
    else:
        fits = [_habitat(across, up, sites, level, seed, notes)]
        settings |= {"quantile": level, "site": site, "seed": seed}

    found = _labelled(fits).assign(
        x=variable("observation", across, settings["x"], layout.units[0]),
        y=variable("observation", up, settings["y"], layout.units[1]),
        line_x=variable("point", grid, settings["x"], layout.units[0]),
    )
    found.attrs["estimated"] = _scenario(fits[0], notes)
    return make_result("estimate", found, subject=units.name, settings=settings, notes=notes)


def _units(
    data: TableSource,
    options: TableOptions,
    names: tuple[str, str],
    curve: str,
    site: str | None,
    where: Where,
) -> SamplingUnits:
    """Rows that repeat a time or a site are observations of their own."""
    if roles.key(names[0]) == roles.key(names[1]):
        raise InputError("--x and --y name the same column. Name two.")
    values, timed = dict(zip("xy", names, strict=True)), curve == "regrowth"
    usual = {role: name for role, name in values.items() if name in _CURVES[curve].columns}
    hints = dict.fromkeys(usual, "name the two columns with --x and --y.")
    time = values.pop("x") if timed else None
    limits = dict.fromkeys(values, (0, np.inf))
    asked = Asked(
        values, site, time, limits=limits, where=conditions(where), sited=False, timed=False, hints=hints
    )
    return units_for(
        data, replace(options, repeats=options.repeats or "separate"), replace(asked, yearly=False)
    )


def _columns(units: SamplingUnits, curve: str, site: str | None) -> tuple[Floats, Floats, Ints | None]:
    layout = _CURVES[curve]
    x, y = units.frame["time" if curve == "regrowth" else "x"].to_numpy(), units.frame["y"].to_numpy()
    sites = units.frame["site"].to_numpy(dtype=str) if site else np.full(len(x), "any")
    whole = ~np.isnan(x) & ~np.isnan(y) & (sites != "")
    if not whole.all():
        units.warnings.append(
            f"{units.place(int(whole.argmin()))} lacks a value and is left out ({(~whole).sum():,} such in all)."
        )
    x, y = x[whole], y[whole]
    if not layout.fewest <= len(x) <= layout.most:
        raise InputError(
            f"{units.name} has {len(x):,} complete rows. This fit needs from {layout.fewest} to {layout.most:,}: "
            f"{'add more' if len(x) < layout.fewest else 'average them by site'}."
        )
    for name, values, fewest in (("time" if curve == "regrowth" else "x", x, 3), ("y", y, 2)):
        if (
            len(np.unique(values)) < fewest
            or not _SMALLEST < np.ptp(values) <= 2 * np.abs(values).max() < _LARGEST
        ):
            raise InputError(
                f"{units.name}, column {quote(units.columns[name])}: no curve can be fitted. It needs at least "
                f"{fewest} different values, of an ordinary size."
            )
    return x, y, np.unique(sites[whole], return_inverse=True)[1] if site else None


def _regrowth(time: Floats, biomass: Floats, grid: Floats, notes: list[str]) -> _Fitted:
    fit = curves.fit_logistic(time, biomass)
    if biomass.max() < 1000:
        notes.append(
            f"The seaweed is taken to be in {_BIOMASS}, and is very low for that. Convert it if it is cover."
        )
    if not 0.1 < fit.estimate[0] < _TOO_FAST:
        notes.append("Time is taken to be in years, and the growth rate is odd for that. Check its unit.")
    if biomass.max() < 0.8 * fit.estimate[1]:
        notes.append("The seaweed has not levelled off, so its capacity is an extrapolation.")
    terms = {"seaweed_growth": declaration.RATE, "seaweed_capacity": _BIOMASS, "midpoint": "years"}
    return _Fitted("Logistic", terms, fit, curves.logistic(grid, *fit.estimate))


def _predation(kind: str, urchins: Floats, ration: Floats, grid: Floats) -> _Fitted:
    fit, terms = (
        curves.fit_holling(kind, urchins, ration),
        {p.name: p.unit for p in declaration.RESPONSES[kind]},
    )
    line = curves.holling(kind, grid, *fit.estimate)
    return _Fitted(f"Type {kind}", terms, fit, line, {"functional_response": kind})


def _habitat(
    seaweed: Floats, lobsters: Floats, sites: Ints | None, level: float, seed: int, notes: list[str]
) -> _Fitted:
    cover = seaweed / seaweed.max()
    fit = curves.fit_ceiling(cover, lobsters / lobsters.max(), level, generator(seed, "habitat"), sites)
    if sites is not None and sites.max() + 1 < _FEWEST_SITES:
        notes.append(f"With under {_FEWEST_SITES} sites, resampling them gives no interval. Add sites.")
        fit.error[:] = fit.low[:] = fit.high[:] = np.nan
    if cover.min() > _NEARLY_BARE:
        notes.append("No site is nearly bare of seaweed, so the data cannot say what a barren supports.")
        fit.error[-1] = fit.low[-1] = fit.high[-1] = np.nan
    if (len(cover) if sites is None else sites.max() + 1) * (1 - level) < 3:
        notes.append(
            "Fewer than three sites lie above this quantile, so the interval is too narrow. Lower --quantile."
        )
    terms = dict.fromkeys(("base", "rise", "power", "barren_recruitment"), "")
    return _Fitted("Ceiling", terms, fit, lobsters.max() * curves.ceiling(_GRID, *fit.estimate[:3]))


def _scenario(fitted: _Fitted, notes: list[str]) -> str:
    """Each interval becomes a range. A curve's parameters belong together, so it is all of them or none."""
    declared = {parameter.name: parameter for parameter in declaration.parameters("III")}
    ranges, fit = {}, fitted.fit
    for name, estimate, low, high in zip(fitted.terms, fit.estimate, fit.low, fit.high, strict=True):
        if name not in declared:
            continue
        most = declared[name].limits[1]
        if estimate > most:
            notes.append(
                f"{name} comes out above {most:g}, which the model cannot take, so no scenario is written."
            )
            return ""
        if not (low > 0 or (low == 0 and name == "barren_recruitment")):
            notes.append(
                f"The data do not determine {name}, so no scenario is written. "
                "Add data where the curve bends and where it levels off."
            )
            return ""
        ranges[name] = [float(f"{end:.4g}") for end in (low, min(high, most))]
    lines = "".join(f"{name} = [{low!r}, {high!r}]\n" for name, (low, high) in ranges.items())
    return (
        "# From `reefshift estimate`: each range is a 90% interval. Whatever is left out is as in east-tasmania.\n"
        f"{tomli_w.dumps({'format': FORMAT, **fitted.keys})}\n[parameters]\n{lines}"
    )


def _labelled(fits: list[_Fitted]) -> xr.Dataset:
    """The fit that goes into the scenario is first."""
    meanings = {"estimate": "estimate", "error": "standard error", "low": "5% limit", "high": "95% limit"}
    dims = ("curve", "term")
    return xr.Dataset(
        {
            **{
                key: variable(dims, [getattr(one.fit, key) for one in fits], label)
                for key, label in meanings.items()
            },
            "unit": variable(dims, [list(one.terms.values()) for one in fits], "unit"),
            "loss": variable("curve", [one.fit.loss for one in fits], "what the fit minimises"),
            "line": variable(("curve", "point"), [one.line for one in fits], "fitted curve"),
        },
        coords={"curve": [one.name for one in fits], "term": list(fits[0].terms)},
    )
