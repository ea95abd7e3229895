"""Names and numbers as the tipping report gives them."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
import xarray as xr

from reefshift.report.words import capital, listing, number, percent

MAX_COLUMNS = 8
_MOST_NAMED = 3
STATES = ("equilibrium", "cycle", "chaos", "irregular swings", "crashes")
"""The kinds of place that count as stable states."""
KINDS = {
    "fold": "fold",
    "jump": "jump",
    "transcritical": "transcritical point",
    "hopf": "Hopf point",
    "cycle_fold": "fold of cycles",
    "period_doubling": "period doubling",
    "cycle_end": "cycle's end",
    "torus": "torus point",
    "cycle_crossing": "crossing of cycles",
}


def at_place(data: xr.Dataset, dim: str, place: float) -> xr.Dataset:
    """The equilibria or attractors at one value of the parameter, which is NaN if none varies."""
    return data.isel({dim: np.flatnonzero((data[f"{dim}_value"].values == place) | np.isnan(place))})


def duration(time: xr.DataArray, shown: str | None = None) -> str:
    """A time with its unit, if the model names one."""
    unit = time.attrs.get("units", "")
    return (shown or number(time)) + (f" {unit.removesuffix('s')}s" if unit else "")


def outputs(data: xr.Dataset, *kinds: str) -> list[str]:
    return data["output"].values[data["output_kind"].isin(kinds).values].tolist()


def label(data: xr.Dataset, output: str) -> str:
    return str(data["output_label"].sel(output=output).item())


def unit(data: xr.Dataset, output: str) -> str:
    return str(data["output_unit"].sel(output=output).item())


def titled(data: xr.Dataset, output: str) -> str:
    """A label for a heading. A bare name keeps its case, since `s` and `S` may be different variables."""
    return output if label(data, output) == output and len(output) < 4 else capital(label(data, output))


def heading(data: xr.Dataset, output: str) -> str:
    return titled(data, output) + (f" ({unit(data, output)})" if unit(data, output) else "")


def parameter_heading(values: xr.DataArray) -> str:
    name = values.long_name if len(values.long_name) < 4 else capital(values.long_name)
    return f"{name} ({values.units})" if values.units else name


def amount(data: xr.Dataset, output: str, value: float) -> str:
    return f"{number(value)} {unit(data, output)}".strip()


def level(value: float) -> str:
    """A value of the parameter, without idle zeros."""
    return f"{float(value):,.4g}" if abs(value) < 1e3 else number(value, 4)


def rough(data: xr.Dataset) -> Callable[[float], str]:
    """`level` for a first screen: to three figures, unless that would merge two points or blur a narrow range."""
    if "level" not in data.coords or "point_value" not in data:
        return level
    values = [*data["level"].values[[0, -1]], *data["point_value"].values]
    short, largest = "{:.3g}".format, np.abs(values).max()
    apart = len(set(map(short, values))) == len(set(map(level, values)))
    return short if apart and largest < min(100, 2 * np.ptp(values)) else level


def between(spans: Iterable[Iterable[float]], level: Callable[[float], str] = level) -> str:
    """Such as `from 1 to 2 and at 3`, with enough figures to tell the ends apart."""
    parts = []
    for low, high in spans:
        ends = [level(low), level(high)]
        ends = [f"{low:.8g}", f"{high:.8g}"] if ends[0] == ends[1] else ends
        parts.append(f"at {level(low)}" if low == high else f"from {ends[0]} to {ends[1]}")
    return listing(parts if len(parts) < 6 else [*parts[:4], f"in {len(parts) - 4} more places"])


def state_word(data: xr.Dataset) -> str:
    return str(data["period_word"].item()) if "period_word" in data else "state"


def held(data: xr.Dataset) -> str:
    """That uncertain parameters were held fixed, if any were."""
    if not data.sizes.get("held"):
        return ""
    if data.sizes["held"] > _MOST_NAMED:
        return f"These figures use the best estimates of {data.sizes['held']} values that are uncertain."
    pairs = zip(data["held_label"].values, data["held_value"].values, strict=True)
    values = listing(f"“{name}” to be {level(value)}" for name, value in pairs)
    return f"These figures take {values}, which {'are' if data.sizes['held'] > 1 else 'is'} uncertain."


def spread(data: xr.Dataset, index: int, it: str = "it", show: Callable[[float], str] = level) -> str:
    """Where a point lies over the ranges of the uncertain parameters, with a leading space."""
    if "point_share" not in data:
        return ""
    names, share = data["held_label"].values.tolist(), data["point_share"].values[index]
    over = f"the range{'s' if names[1:] else ''} of {listing(names)}"
    if len(names) > _MOST_NAMED:
        over = "the ranges of the uncertain values"
    if np.isnan(share):
        return f" How far {it} moves over {over} was not worked out."
    if not share:
        return f" {capital(it)} was not found for any values tried from {over}."
    lost = (
        f" That leaves out {percent(1 - share)} of the values tried, where it vanished or the search lost it."
    )
    exists = "" if share == 1 else f"{lost} Those are not shown to be safe."
    whole, most = data["point_range"].values[index], data["point_interval"].values[index]
    if level(most[0]) == level(most[1]):
        return f" {capital(it)} stays there over {over}.{exists}"
    if np.isfinite(whole).all():
        return f" Over {over}, {it} lies anywhere {between([whole], show)}.{exists}"
    return f" Over {over}, {it} lies {between([most], show)} nine times in ten.{exists}"


def runs_of(levels: Iterable[float], marked: Sequence[bool] | np.ndarray) -> list[list[float]]:
    """The first and last of each unbroken run of marked levels."""
    found: list[list[float]] = []
    for index, value in enumerate(levels):
        if marked[index] and index and marked[index - 1]:
            found[-1][1] = value
        elif marked[index]:
            found.append([value, value])
    return found
