"""Rolling indicators for one site's series, and how their verdict depends on window and bandwidth."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from reefshift.core.arrays import Floats
from reefshift.core.errors import InputError, check_choice, check_number, quote
from reefshift.core.streams import generator
from reefshift.monitoring.common import by_survey
from reefshift.monitoring.methods import early_warning, rolling
from reefshift.monitoring.methods.early_warning import TESTS, Signs, usable
from reefshift.monitoring.methods.preparing import TRANSFORMS, Prepared, prepared
from reefshift.report.labelling import variable
from reefshift.tables.surveys import Series, Surveys

_WINDOWS = (0.25, 0.5, 0.75)
_BANDWIDTHS = (0.1, 0.2, 0.4)
_NARROWEST = 2  # steps; a kernel any narrower follows the data and leaves no residuals
_USUAL_SURROGATES, _FEWEST_SURROGATES = 999, 199
_SURROGATE_STEPS = 1_000_000  # past this, the usual number of surrogates is cut
_LONGEST_TRIED = 5_000  # steps, with other windows and bandwidths


@dataclass(frozen=True)
class SingleMethod:
    surrogates: int
    seed: int
    cut: bool = True
    """Whether a series ends at a shift that is found in it."""
    summed: bool = False
    transform: str = "auto"
    window: float = 0.5
    detrend: str = "gaussian"
    bandwidth: float = 0.2

    kind = "warn_series"

    def __post_init__(self) -> None:
        check_number("window", self.window, 1e-4, early_warning.MAX_STEPS)
        check_number("bandwidth", self.bandwidth, 1e-4, early_warning.MAX_STEPS)
        check_choice("detrending", self.detrend, rolling.DETRENDS)
        check_choice("transform", self.transform, TRANSFORMS)

    def analyse(self, series: Series, surveys: Surveys) -> xr.Dataset:
        names, place = surveys.names, f"{series.site}: " if series.site else ""
        values, effort = self._for_effort(series, surveys)
        length = int(np.flatnonzero(np.isfinite(values)).max(initial=-1)) + 1
        if length > early_warning.MAX_STEPS:
            raise InputError(
                f"The series has {length:,} steps, over the limit of {early_warning.MAX_STEPS:,} for one site. "
                "Use a longer --step with --aggregate mean."
            )
        within_years = length > 1 and series.time[length - 1] - series.time[0] < 0.6 * (length - 1)
        cycles = series.time[:length] if within_years else None
        if self.transform == "arcsine" and np.nanmax(values) > 100:
            raise InputError(
                f"{quote(names['value'])} is over 100, so it is no cover. Give another --transform."
            )
        ready = prepared(
            values[:length], transform=self.transform, effort=effort, cycles=cycles, cut=self.cut
        )
        values, label, shift = ready.values, _label(ready, names["value"]), [np.nan] * 3
        length, used = len(values), int(np.isfinite(values).sum())
        time = series.time[ready.start :]
        if ready.start:
            surveys.notes.append(
                f"{place}{names['value']} was often at zero or at full cover before {time[0]:.6g}, and could not vary "
                "freely. Only what came after is tested. --transform none tests it all."
            )
        if ready.shift:
            shift = [time[ready.shift.step], *ready.shift[1:]]
            fate = "Only what came before is tested" if self.cut else "That alone can raise an alarm"
            surveys.notes.append(
                f"{place}{names['value']} has already shifted, at {shift[0]:.6g}. {fate}. --transition sets the end."
            )
        if (fewer := self._surrogates(length)) < self.surrogates:
            surveys.notes.append(
                f"{place}The series is long, so it has {fewer} surrogates. --surrogates sets more."
            )
        window = int(_steps(self.window, length))
        signs = Signs(values * np.nan, np.full((1, 3, length), np.nan), *np.full((2, 1, len(TESTS)), np.nan))
        tried = np.full((2, len(self._bandwidths), len(_WINDOWS)), np.nan)
        if not (obstacle := self._obstacle(values, window)):
            signs = self._signs(ready, [window], self.bandwidth)
            fitting = np.array([usable(int(share * length), length) for share in _WINDOWS])
            windows = [int(share * length) for share in np.array(_WINDOWS)[fitting]]
            for row, bandwidth in enumerate(self._bandwidths if length <= _LONGEST_TRIED else ()):
                other = self._signs(ready, windows, bandwidth)
                tried[:, row, fitting] = other.taus[:, -1], other.p_values[:, -1]
        columns = {
            "time": (time[:length], names["time"]),
            "value": (values, label),
            "trend": (signs.trend, "trend"),
            "residual": (values - signs.trend, "residual from the trend"),
            **{
                name: (path, f"rolling {name}")
                for name, path in zip(rolling.INDICATORS, signs.indicators[0], strict=True)
            },
        }
        grid = ("tried_bandwidth", "tried_window")
        return xr.Dataset(
            {
                "n": variable((), used, "values used"),
                "gaps": variable((), length - used, "steps with no value"),
                "window": variable((), window, "rolling window", "steps"),
                "obstacle": variable((), obstacle, "why there is no verdict"),
                "transform": variable((), ready.transform, "what was done to steady the scatter"),
                "seasonal": variable((), np.int8(ready.seasonal), "seasons were taken out"),
                "weighted": variable((), np.int8(ready.spread is not None), "effort was allowed for"),
                "shift": variable("shift_part", shift, "time of a shift, and the level before and after it"),
                "tau": variable("test", signs.taus[0], "Kendall's tau against time"),
                "p_value": variable("test", signs.p_values[0], "surrogate p-value"),
                "p_surrogate": variable((), signs.p_values[0, -1], "surrogate p-value of the combined test"),
                "tried_tau": variable(grid, tried[0], "combined tau"),
                "tried_p_value": variable(grid, tried[1], "surrogate p-value of the combined test"),
                **by_survey(columns),
            },
            coords={
                "test": list(TESTS),
                "tried_window": list(_WINDOWS),
                "tried_bandwidth": list(self._bandwidths),
            },
        )

    @property
    def _bandwidths(self) -> tuple[float, ...]:
        return _BANDWIDTHS if self.detrend == "gaussian" else (self.bandwidth,)

    def _signs(self, ready: Prepared, windows: Sequence[int], bandwidth: float) -> Signs:
        return early_warning.warning_signs(
            ready.values,
            windows,
            detrend=self.detrend,
            bandwidth=_steps(bandwidth, len(ready.values)),
            surrogates=self._surrogates(len(ready.values)),
            spread=ready.spread,
            course=ready.course,
            rng=generator(self.seed, "surrogates"),
        )

    def _surrogates(self, length: int) -> int:
        if self.surrogates != _USUAL_SURROGATES:
            return self.surrogates
        return int(np.clip(_SURROGATE_STEPS // max(length, 1), _FEWEST_SURROGATES, _USUAL_SURROGATES))

    def _for_effort(self, series: Series, surveys: Surveys) -> tuple[Floats, Floats]:
        """The values for each unit of effort, and the effort: the column given, or else the rows combined."""
        values, rows = series.values["value"], series.rows["value"]
        if "effort" not in series.values:
            uneven = self.summed and len(np.unique(rows[rows > 0])) > 1
            if uneven:
                surveys.notes.append(
                    "Sums of uneven numbers of rows were put on the scale of the mean number."
                )
            return values / rows * rows[rows > 0].mean() if uneven else values, rows
        effort = np.where(series.values["effort"] > 0, series.values["effort"], np.nan)
        value, name = surveys.names["value"], surveys.names["effort"]
        if (np.isfinite(values) & np.isnan(effort)).any():
            surveys.notes.append(f"Values of {quote(value)} with no {quote(name)} above zero are left out.")
        values, each = np.where(np.isnan(effort), np.nan, values), 1 if self.summed else rows
        total = _is_total(values * each, effort * each)
        how = f"a total, and divided by {quote(name)}" if total else f"already for each unit of {quote(name)}"
        surveys.notes.append(
            f"{f'{series.site}: ' if series.site else ''}{quote(value)} was taken to be {how}."
        )
        return values / effort if total else values, effort * each

    def _obstacle(self, values: Floats, window: int) -> str:
        points, length = int(np.isfinite(values).sum()), len(values)
        if points < early_warning.FEWEST_POINTS:
            return f"too few points: {points} where {early_warning.FEWEST_POINTS} are needed"
        if not usable(window, length):
            longest = length - early_warning.FEWEST_WINDOWS + 1
            return (
                f"the window is {window} steps, and must be from {early_warning.SHORTEST_WINDOW} to {longest}"
            )
        bandwidth = _steps(self.bandwidth, length)
        if self.detrend == "gaussian" and not _NARROWEST <= bandwidth <= length:
            return f"the bandwidth is {bandwidth:g} steps, and must be from {_NARROWEST} to {length}"
        line = rolling.trend(values, "linear", bandwidth)
        if np.nanstd(values - line) <= 1e-12 * np.nanmax(np.abs(values)):
            return "the series has no scatter about a straight line"
        paths = rolling.indicators(values - rolling.trend(values, self.detrend, bandwidth), window)[:2]
        if (
            np.isfinite(paths).all(axis=0).sum() < early_warning.FEWEST_WINDOWS
            or np.isnan(rolling.kendall_trend(paths)).any()
        ):
            return "too few windows hold enough neighbouring values that vary; try a longer --step"
        return ""


def _is_total(values: Floats, effort: Floats) -> bool:
    """Whole numbers that rise with effort by more than half as much as in proportion."""
    seen = np.isfinite(values)
    values, effort = values[seen], effort[seen]
    if len(values) < 2 or not np.allclose(values, np.round(values)) or values.min() < 0:
        return False
    more = effort > effort.mean()
    if not more.any() or more.all():
        return True
    return bool(
        values[more].mean() >= values[~more].mean() * np.sqrt(effort[more].mean() / effort[~more].mean())
    )


def _label(ready: Prepared, name: str) -> str:
    inner = f"({name} + {ready.offset:.3g})" if ready.offset else name
    forms = {"log": f"log of {inner}", "sqrt": f"square root of {name}", "arcsine": f"arcsine root of {name}"}
    label = forms.get(ready.transform, name)
    return label + (" without its seasons" if ready.seasonal else "")


def _steps(size: float, length: int) -> float:
    """A size of at most 1 is a share of the series."""
    return size * length if size <= 1 else size
