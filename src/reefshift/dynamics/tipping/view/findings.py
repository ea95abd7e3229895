"""What happens along the range, in words. Nothing is denied that was not looked for."""

import itertools

import numpy as np
import xarray as xr

from reefshift.dynamics.tipping.view import labels
from reefshift.dynamics.tipping.view.labels import KINDS, between, level
from reefshift.report.words import capital, count, listing, number, percent

_MAX_TOLD = 6


def along_the_range(data: xr.Dataset) -> list[str]:
    peaks = (_peak(data, index) for index in range(data.sizes["peak"]))
    found = [
        _headline(data),
        *_points(data),
        *_regions(data),
        *_seen(data),
        *_ramp(data),
        *filter(None, peaks),
    ]
    return found + (_map(data) if "map_row" in data else [])


def _headline(data: xr.Dataset) -> str:
    parameter, whole = data["level"].long_name, between([data["level"].values[[0, -1]]])
    counts, searched = data["interval_count"].values, "scan_runs" in data
    if data.sizes["range"]:
        several = "Two or more states" if counts.max() > 2 else "Two states"
        sentence = f"{several} are stable for {parameter} {between(data['bistable'].values)}"
        names = set(data["interval_states"].values[counts > 1].tolist()) if searched else set()
        if len(names) == 1 and counts.max() == 2 and "×" not in (name := names.pop()):
            sentence += f": {name}"
        sentence += ". There, history decides which one is seen."
        if searched and len(rough := data["bistable"].values[data["bistable_exact"].values == 0]):
            sentence += f" Runs alone place {listing(map(level, rough[:4]))}, which is therefore rough."
        return sentence
    if not data.sizes["node"] and not counts.any():
        return f"No equilibrium was found for {parameter} {whole}."
    if not searched:
        return f"No two equilibria were found stable at once for {parameter} {whole}. Cycles were not sought."
    calm = not data["point_tips"].any() and len(set(data["interval_region"].values.tolist())) == 1
    lost = ~np.isin(data["seen_kind"].values, labels.STATES)
    runs = (
        f"{count(int(data['scan_runs'].sum()), 'run')} from scattered starts, at {data.sizes['scan']} values"
    )
    if not counts.any():
        return f"No stable state was found for {parameter} {whole}, in {runs}."
    none = "No tipping point and no second stable state" if calm else "No second stable state"
    check = f", in {runs}." if lost.any() else f". At each value tried, all runs ended in one state ({runs})."
    return f"{none} was found for {parameter} {whole}{check}"


def _points(data: xr.Dataset) -> list[str]:
    """Of many, those at the ends of a bistable range and the first of each kind."""
    kinds, values = data["point_kind"].values.tolist(), data["point_value"].values
    tipping = list({_point(data, k): k for k in np.flatnonzero(data["point_tips"].values)[::-1]}.values())[
        ::-1
    ]
    if len(tipping) <= _MAX_TOLD:
        return [_point(data, k) for k in tipping]
    firsts = {kinds[k]: k for k in reversed(tipping)}.values()
    chosen = [*firsts, *(k for k in tipping if values[k] in data["bistable"].values)]
    told = sorted(list(dict.fromkeys(chosen))[:_MAX_TOLD])
    return [*(_point(data, k) for k in told), f"There are {count(len(tipping) - len(told), 'more point')}."]


def _point(data: xr.Dataset, index: int) -> str:
    point = data.isel(point=index)
    kind, way, leads = (point[f"point_{name}"].item() for name in ("kind", "side", "leads_to"))
    side = {1: "above", -1: "below"}.get(way, "past") + " it"
    period, subcritical = labels.duration(point["point_period"]), point["point_subcritical"].item()
    name = KINDS[kind]
    if "point_jump" in point and point["point_jump"].notnull().any():
        what = _jump(point)
    elif kind == "hopf" and subcritical == 0:
        name, what = (
            f"supercritical {name}",
            f"{side} swings set in, small at first, with a period near {period}",
        )
    elif kind == "hopf" and subcritical == 1:
        name, what = (
            f"subcritical {name}",
            f"{side} a stable equilibrium is lost abruptly, with no small cycle to take over",
        )
    elif kind == "hopf":
        what = (
            f"{side} an equilibrium loses its stability, to swings that at first have a period near {period}"
        )
    elif kind == "fold":
        what = f"{side} a stable {labels.state_word(data)} vanishes, and the system must shift abruptly"
    elif kind == "cycle_fold":
        what = f"{side} a stable cycle, with a period of {period}, vanishes"
    elif kind == "cycle_end":
        what = f"a stable cycle slows without limit, and {side} is gone"
    elif kind == "period_doubling":
        what = (
            f"{side} a cycle with a period of {period} loses its stability, as its peaks begin to alternate"
        )
    elif kind == "torus":
        what = f"{side} a cycle loses its stability, as a second rhythm grows"
    elif point["point_pitchfork"] and not (way and leads):
        what = "one state splits into two, as a pitchfork"
    elif way:
        what = f"{side} a stable {'cycle' if kind == 'cycle_crossing' else 'state'} is lost"
    else:
        what = "one stable state passes smoothly into another"
    after = f" A run just past it ends in {leads}." if leads else ""
    where = f"{data['level'].long_name} = {level(point['point_value'].item())}"
    return f"A {name} at {where}: {what}.{after}{labels.spread(data, index)}"


def _jump(point: xr.Dataset) -> str:
    """Of the variable that changes most."""
    sides = point["point_jump"].sel(output=labels.outputs(point, "state"))
    below, above = sides.values
    k = int(np.nan_to_num(np.abs(above - below) / np.maximum(np.abs(above), np.abs(below))).argmax())
    name, way = sides["output"].values[k], "drops" if above[k] < below[k] else "leaps"
    sizes = f"from {number(below[k])} to {labels.amount(point, name, above[k])}"
    return f"{labels.label(point, name)} {way} abruptly, {sizes}"


def _regions(data: xr.Dataset) -> list[str]:
    searched, width = "scan_value" in data, np.ptp(data["level"].values)
    names = data["interval_states" if searched else "interval_region"].values.tolist()
    parts = zip(names, data["interval_count"].values, data["interval_span"].values, strict=True)
    spans: dict[str, list[tuple[float, float]]] = {}
    for (name, states), group in itertools.groupby(parts, lambda part: part[:2]):
        ends = [span for *_, span in group]
        low, high = ends[0][0], ends[-1][1]
        tried = not searched or ((low < data["scan_value"]) & (data["scan_value"] < high)).any()
        if states < 2 and tried and high - low > 2e-3 * width:
            spans.setdefault(name if states else "", []).append((low, high))
    none, found = spans.pop("", []), []
    told = [f"{name} {between(where)}" for name, where in spans.items() if not name.startswith("chaos")]
    if sum(map(len, spans.values())) > _MAX_TOLD and all(name.startswith("an equilibrium") for name in spans):
        ends = sorted((span, name) for name, where in spans.items() for span in where)
        told = [f"{name} {between([span])}" for span, name in (ends[0], ends[-1])]
        found.append(
            f"Where one state alone was found, it runs from {told[0]}, through others, to {told[1]}."
        )
    elif told and set(spans) - {"one stable state", "an equilibrium", "an equilibrium (all present)"}:
        more = f"; and {len(told) - _MAX_TOLD} more" if len(told) > _MAX_TOLD else ""
        found.append(f"Where one state alone was found, it is {'; '.join(told[:_MAX_TOLD])}{more}.")
    if none and data["interval_count"].any():
        found.append(f"No stable {'state' if searched else 'equilibrium'} was found {between(none)}.")
    return found


def _seen(data: xr.Dataset) -> list[str]:
    """Chaos, and wherever else runs ended that is no stable state."""
    if "seen_kind" not in data:
        return []
    kinds, names, values = (data[f"seen_{name}"].values for name in ("kind", "name", "value"))
    scans, found = data["scan_value"].values, []
    if (chaos := kinds == "chaos").any():
        tried = (values[chaos].min() <= scans) & (scans <= values[chaos].max())
        where = between([(values[chaos].min(), values[chaos].max())])
        found.append(
            f"Runs are chaotic at {len(set(values[chaos]))} of the {count(int(tried.sum()), 'value')} tried {where}: "
            "nearby ones part, with a leading Lyapunov exponent of up to "
            f"{number(data['seen_exponent'][chaos].max(), 2)}. Where cycles give way to chaos is known only roughly."
        )
    for name in list(dict.fromkeys(names[~np.isin(kinds, labels.STATES)].tolist()))[:4]:
        these = names == name
        marked = np.isin(scans, values[these])
        share = data["seen_runs"].values[these].sum() / data["scan_runs"].values[marked].sum()
        spans = labels.runs_of(scans, marked)
        where = ("at the values tried " if any(low < high for low, high in spans) else "") + between(spans)
        if kinds[these][0] == "unsettled":
            found.append(
                f"{capital(percent(share))} of runs had not settled {where}, so a state may be missed there."
            )
        else:
            found.append(f"{capital(percent(share))} of runs from scattered starts end in {name}, {where}.")
    return found


def _ramp(data: xr.Dataset) -> list[str]:
    levels, fates = data["level"].values, data["ramp_fate"].values
    ramp, found = f"Ramped up and down in steps of {level(levels[1] - levels[0])}", []
    if data.sizes["loop"]:
        found.append(f"{ramp}, the state depends on the path taken {between(data['ramp_apart'].values)}.")
    elif (fates == "settled").all() and (data["interval_count"] == 1).all():
        found.append(f"{ramp}, the system comes back the way it went.")
    if "ramp_for_good" in data and data["ramp_for_good"].any():
        there, back = levels[
            [0, -1] if data["ramp_down_first"][data["ramp_for_good"].values.argmax()] else [-1, 0]
        ]
        found.append(
            f"Within this range a shift can be for good: taken from {level(back)} to {level(there)} and back, the "
            "system does not return to the state in which it began."
        )
    told = {
        "unsettled": "had not settled",
        "blew up": "blew up",
        "ran out": "ran out of a stock",
        "out of bounds": "left its bounds",
    }
    for fate, what in (told if "scan_value" in data else {"cycling": "kept swinging"} | told).items():
        if spans := labels.runs_of(levels, (fates == fate).any(axis=(0, 1))):
            found.append(f"On the ramp, the system {what} {between(spans)}.")
    return found


def _peak(data: xr.Dataset, index: int) -> str | None:
    peak = data.isel(peak=index)
    name, value, limit = (peak[key].item() for key in ("peak_output", "peak_value", "peak_limit"))
    kind, height = peak["peak_limit_kind"].item(), labels.amount(data, name, peak["peak_yield"].item())
    sentence = (
        f"{labels.titled(data, name)} peaks at {height}, with {data['level'].long_name} at {level(value)}"
    )
    if kind and np.isclose(value, limit) and (peak["peak_inside"] or kind == "fold"):
        return f"{sentence}: on the {KINDS[kind]} itself."
    if not peak["peak_inside"]:
        return None
    if kind:
        sentence += f", which is {number(abs(limit - value))} from the {KINDS[kind]} at {level(limit)}"
    risky = any(low < value < high for low, high in data["bistable"].values)
    return sentence + (". Two states are stable there, so a shock could end it." if risky else ".")


def _map(data: xr.Dataset) -> list[str]:
    rows, widths = np.unique(data["map_row"].values), np.diff(data["map_span"].values)[:, 0]
    totals = [widths[(data["map_row"].values == row) & (data["map_count"].values > 1)].sum() for row in rows]
    first, second = data["level"].long_name, data["map_row"].long_name
    if not any(totals):
        return [f"Two stable states were found at no value of {second} in the map."]
    widest = int(np.argmax(totals))
    shown = [
        f"{number(totals[i])} at {second} = {level(rows[i])}" for i in sorted({0, widest, len(rows) - 1})
    ]
    return [f"In the map, the width of the bistable range of {first} is {listing(shown)}."]
