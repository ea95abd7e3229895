"""A table of surveys as sites with visits, drivers and a kind for each observed column."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from reefshift.core.arrays import Floats
from reefshift.core.errors import InputError, quote
from reefshift.ensembles.calibrate.surveys.keys import MAX_SITES, Kind, ObservedTable, SeriesTable
from reefshift.ensembles.calibrate.surveys.seam import Drivers, Fittable
from reefshift.fitting.methods.observing import Observable
from reefshift.fitting.methods.unknowns import Unknown
from reefshift.fitting.methods.visits import Site, Visits
from reefshift.report.words import few
from reefshift.tables.conditions import natural_order
from reefshift.tables.options import TableOptions
from reefshift.tables.sources import Asked
from reefshift.tables.table import TableSource
from reefshift.tables.units import SamplingUnits, units_for

MAX_ROWS, MAX_ROWS_A_SITE = 100_000, 5000
_DAYS = {"hour": 1 / 24, "day": 1.0, "week": 7.0, "month": 30.4375}
_LIMITS = {"count": (0, np.inf), "amount": (0, np.inf), "share": (0, 1), "percent": (0, 100)}
_FEW = 100  # whole numbers that never come under this are as well taken for amounts
_USUAL_ERROR, _ERROR_SPREAD = 0.25, 1.5  # the median of an error's prior, and its spread on the log scale


@dataclass(frozen=True)
class ObservedColumn:
    observable: Observable
    kind: Kind
    written: ObservedTable

    @property
    def divisor(self) -> float:
        return 100.0 if self.kind == "percent" else 1.0

    def error(self, sites: Sequence[Site]) -> Unknown:
        """Its size. An error that adds has the column's unit, so its prior takes its scale from `sites`."""
        known, median = self.written.known_error(), _USUAL_ERROR
        if self.kind == "signed":
            seen = np.concatenate([site.seen[self.observable.name].mean for site in sites])
            seen = seen[np.isfinite(seen)]
            median *= (seen.std() or abs(seen[0]) or 1.0) if len(seen) else 1.0
        label = f"survey error in {self.observable.label}"
        return Unknown(self.observable.error, label, "", median, _ERROR_SPREAD, prior=known)


@dataclass(frozen=True)
class SurveySeries:
    name: str
    sites: list[Site]
    columns: list[ObservedColumn]
    time_label: str
    began: float
    """The time from which the model's schedule counts."""
    today: float
    """The time of the last row."""
    today_in_words: str
    warnings: list[str]
    steps: list[str]


def read_series(
    data: TableSource, observed: Mapping[str, ObservedTable], keys: SeriesTable, options: TableOptions,
    model: Fittable,
) -> SurveySeries:  # fmt: skip
    values = {f"seen {k}": column for k, column in enumerate(observed)}
    values |= {f"driver {name}": column for name, column in keys.drivers.items()}
    units = units_for(data, options, Asked(values, keys.site, keys.time, where=keys.where, yearly=False))
    frame, notes, seen = units.frame.copy(), list(units.warnings), list(values)[: len(observed)]
    _check_size(units)
    columns = [
        _column(units, role, name, written, model)
        for role, (name, written) in zip(seen, observed.items(), strict=True)
    ]
    time_label = _in_model_time(frame, units, model)
    frame = frame.sort_values("time", kind="stable")
    (start, began), sites, unseen = _start(frame["time"], model, notes), [], []
    gaps: dict[str, list[str]] = {}
    by_site = dict(list(frame.groupby("site")))
    for name in sorted(by_site, key=natural_order):
        rows = by_site[name]
        visited = rows[rows[seen].notna().any(axis=1)]
        if visited.empty:
            unseen.append(name)
            continue
        visits = {
            column.observable.name: Visits.alike(
                visited[role].to_numpy() / column.divisor, float(column.kind == "count")
            )
            for role, column in zip(seen, columns, strict=True)
        }
        drivers, times = _drivers(rows, keys.drivers, units, gaps, notes), visited["time"].to_numpy()
        begin = float(rows["time"].iloc[0]) if start is None else start
        sites.append(Site(name, times, visits, begin, drivers))
    if unseen:
        notes.append(f"Nothing was observed at {few(unseen)}, so the fit leaves it out.")
    notes += [
        f"The driver {quote(keys.drivers[name])} has no value in {few(where)}. The value before each gap was held "
        "through it. If that is wrong, fill in the gaps."
        for name, where in gaps.items()
    ]
    last = frame[frame["site"].isin([site.name for site in sites])].iloc[-1]
    sites = _with_stops(sites, float(last["time"]))
    return SurveySeries(
        units.name, sites, columns, time_label, began, float(last["time"]), last["when"], notes, units.steps
    )


def _check_size(units: SamplingUnits) -> None:
    rows = units.frame["site"].value_counts()
    for found, most, what in (
        (len(rows), MAX_SITES, "sites"), (rows.sum(), MAX_ROWS, "rows"),
        (rows.max(), MAX_ROWS_A_SITE, "rows for one site"),
    ):  # fmt: skip
        if found > most:
            raise InputError(
                f"{units.name} has {found:,} {what}, and a fit takes {most:,}. Pick fewer with --where."
            )
    if units.frame["time"].nunique() < 2:
        raise InputError(f"{units.name} has one time only, so it shows no change. Check the column of times.")


def _column(
    units: SamplingUnits, role: str, name: str, written: ObservedTable, model: Fittable
) -> ObservedColumn:
    values = units.frame[role].to_numpy()
    if not len(seen := values[np.isfinite(values)]):
        raise InputError(f"{units.name}: {quote(name)} has no values. Remove it from [observed].")
    kind = written.kind or _usual_kind(seen, role in units.percent, model.may_be_negative(name))
    low, high = _LIMITS.get(kind, (-np.inf, np.inf))
    wrong = (values < low) | (values > high) | ((values % 1 > 0) & (kind == "count"))
    if wrong.any():
        row, other = int(wrong.argmax()), "percent" if kind == "share" and seen.min() >= 0 else "amount"
        raise InputError(
            f'{units.place(row)}: {quote(name)} is {values[row]:g}, which kind = "{kind}" does not allow. Correct it, '
            f'or give another kind under [observed], such as "{"signed" if seen.min() < 0 else other}".'
        )
    observable = Observable(name, name, "", "share" if kind == "percent" else kind, f"error in {name}")
    if kind == "count":
        observable = replace(observable, offset=0.5, floor=0.5)
    elif kind == "amount":  # a zero is taken for less than the least that was seen
        least = seen[seen > 0].min() if seen.any() else 1.0
        offset = least / 2 if seen.min() == 0 else least / 1000
        observable = replace(observable, offset=offset, floor=max(offset, least / 100))
    elif kind != "signed":
        margin = np.minimum(seen, high - seen) / high
        least = margin[margin > 0].min(initial=0.02)
        observable = replace(observable, offset=least / 2 if margin.min() == 0 else least / 100)
    return ObservedColumn(observable, kind, written)


def _usual_kind(seen: Floats, per_cent: bool, may_be_negative: bool) -> Kind:
    if may_be_negative or seen.min() < 0:
        return "signed"
    if per_cent and seen.max() <= 100:
        return "percent"
    return "count" if not (seen % 1).any() and seen.min() < _FEW else "amount"


def _in_model_time(frame: pd.DataFrame, units: SamplingUnits, model: Fittable) -> str:
    """Add each row's time in words, and return the name of the time axis.

    Dates become years, unless the model counts in a shorter unit. They then count from its `start_time`.
    """
    days, unit = units.extras["day"].to_numpy(), model.time_unit.casefold().removesuffix("s")
    if np.isnan(days).any():
        frame["when"] = [f"{time:.10g}" for time in frame["time"]]
        return units.columns["time"]
    frame["when"] = (np.datetime64("0001-01-01") + days.astype("timedelta64[D]")).astype(str)
    if unit not in _DAYS:
        return "year"
    frame["time"] = model.start_time + (days - days.min()) / _DAYS[unit]
    return f"{unit}s, from {model.start_time:g} on {frame['when'].iloc[int(days.argmin())]}"


def _start(times: pd.Series, model: Fittable, notes: list[str]) -> tuple[float | None, float]:
    """When every site starts, or None if each does at its first row, and the time from which the schedule counts.

    A `start_time` of 0 may be only the default, so it is used if the surveys begin soon after it.
    """
    first, last, own = float(times.iloc[0]), float(times.iloc[-1]), model.start_time
    reach = (1 + 1e-9) * (10 * (last - first) if own else np.diff(times.unique()).max())
    if abs(first - own) <= reach:
        return own if own < first else None, own
    if own or model.timed or model.schedule:
        notes.append(
            f"The model starts at t = {own:g} and the surveys at {first:g}, so the fit starts with the surveys. In the "
            f"equations t is their time, and changes and actions count from {first:g}. To say so, write "
            f"start_time = {first:g}."
        )
    return None, first


def _drivers(
    rows: pd.DataFrame, drivers: Mapping[str, str], units: SamplingUnits, gaps: dict[str, list[str]], notes: list[str]
) -> Drivers:  # fmt: skip
    """One site's. The times at which one has no value are added to `gaps`."""
    by_time, values = rows.groupby("time"), {}
    site = f" at {name}" if (name := rows["site"].iloc[0]) else ""
    when = by_time["when"].first()
    for parameter, column in drivers.items():
        own = by_time[f"driver {parameter}"]
        if np.isnan((means := own.mean()).iloc[0]):
            raise InputError(
                f"{units.place(rows.index[0])}: the driver {quote(column)} has no value for {when.iloc[0]}{site}, "
                "where the model starts. Fill it in, or leave out those rows with --where."
            )
        if means.isna().any():
            gaps.setdefault(parameter, []).extend(f"{time}{site}" for time in when[means.isna()])
        if (own.max() > own.min()).any():
            notes.append(
                f"The driver {quote(column)} differs between rows of one time and site. Their mean was used."
            )
        values[parameter] = means.ffill().to_numpy()
    return Drivers(when.index.to_numpy(), values)


def _with_stops(sites: list[Site], today: float) -> list[Site]:
    """A step ends where a driver changes, and a long gap is cut into steps of about the usual length."""
    gaps = np.concatenate([np.diff(np.unique([site.start, *site.times])) for site in sites])
    usual, stopped = float(np.quantile(gaps, 0.6)) if len(gaps) else np.inf, []
    for site in sites:
        changed = np.any([np.diff(column) != 0 for column in site.history.values.values()] or [[]], axis=0)
        changes = site.history.times[1:][changed] if site.history.values else []
        times = np.unique([site.start, *site.times, *changes, today])
        parts = np.clip(np.round(np.diff(times) / usual), 1, 50).astype(int)
        inside = [
            np.linspace(a, b, n, endpoint=False)[1:] for a, b, n in zip(times, times[1:], parts, strict=False)
        ]
        stopped.append(replace(site, stops=np.concatenate([changes, *inside]).tolist()))
    return stopped
