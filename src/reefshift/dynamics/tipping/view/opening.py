"""The first screen of the tipping report: one sentence and at most three findings, with no technical word."""

import numpy as np
import xarray as xr

from reefshift.dynamics.tipping.view import fitted, labels, resilience
from reefshift.dynamics.tipping.view.labels import between, rough
from reefshift.report.parts import Table
from reefshift.report.words import capital, listing, number, percent

MOST_FINDINGS = 3
_SHIFT = 0.2  # of a variable's value; a smaller change is not named if another variable changes more
_MOST_ROWS = 12
_NEARBY = 0.004  # of the range
_GLOSSES = {"barren": "a barren (rock that urchins have grazed bare)", "kelp": "kelp forest"}


def opening(data: xr.Dataset) -> list[str]:
    """The sentence, and then the findings."""
    if "level" not in data.coords:
        found = [*_at_own_values(data), labels.held(data)]
    else:
        main, *others = ranked_points(data) or [None]
        first, held = _no_point(data) if main is None else _what_happens(data, main), labels.held(data)
        if held and main is not None:
            first, at = f"On the best estimates, i{first[1:]}", rough(data)(data["point_value"].values[main])
            held += labels.spread(data, main, f"the tipping point of {at}", rough(data))
        found = [
            first,
            _two_states(data, main),
            *(fitted.findings(data, main) or [held]),
            _map(data, main),
            *(_peak(data, index) for index in range(min(data.sizes["peak"], 1))),
            _unsettled(data),
            *_shock(data),
            *(_what_happens(data, index) for index in others[:MOST_FINDINGS] if index is not None),
            _one_state(data),
        ]
    return list(dict.fromkeys(filter(None, found)))[: 1 + MOST_FINDINGS]


def ranked_points(data: xr.Dataset) -> list[int | None]:
    """Where a stable state changes. Sudden shifts come first, and of those the next as the parameter rises."""
    own, values, sides = data["place"].values[0], data["point_value"].values, data["point_side"].values

    def rank(k: int) -> tuple[bool, bool, bool, float]:
        return not _is_sudden(data.isel(point=k)), sides[k] < 0, values[k] < own, abs(values[k] - own)

    return [*sorted(np.flatnonzero(data["point_tips"].values).tolist(), key=rank)]


def lead(data: xr.Dataset) -> str:
    """The variable that the opening speaks of and draws."""
    states = labels.outputs(data, "state")
    main = next(iter(ranked_points(data)), None) if "level" in data.coords else None
    if main is None or (shift := _shift(data.isel(point=main))) is None:
        return states[0]
    return shift[0]


def _shift(point: xr.Dataset) -> tuple[str, float, float] | None:
    """The first variable that changes much in a shift to a steady state, with its values before and after."""
    states = labels.outputs(point, "state")
    if "point_jump" not in point or "point_after" not in point:
        return None
    before, after = point["point_jump"].sel(output=states).values
    if np.isnan(before).all():
        before, (after, highest) = (
            point[f"point_{key}"].sel(output=states).values for key in ("output", "after")
        )
        if not (after == highest).all():
            return None
    change = np.abs(after - before) / np.maximum(np.abs(after), np.abs(before)).clip(1e-300)
    k = int((change > _SHIFT).argmax() if (change > _SHIFT).any() else change.argmax())
    return states[k], before[k], after[k]


def _is_sudden(point: xr.Dataset) -> bool:
    if "point_jump" in point and point["point_jump"].notnull().any():
        return True
    kind = point["point_kind"].item()
    gentle = kind in ("period_doubling", "torus") or (kind == "hopf" and point["point_subcritical"] != 1)
    return (
        bool(point["point_side"]) and not gentle and (bool(point["point_leads_to"].item()) or "fold" in kind)
    )


def table(data: xr.Dataset) -> list[Table]:
    """Where a stable state changes or, if nothing varies, where the system ends. Nothing, if there is no such place."""
    if "level" not in data.coords:
        caption = "Where the system ends. The shares depend on the starts picked, and are not chances."
        columns = ["State", "Share of the starts tried", "A shock that tips it"]
        rows = [
            [
                capital(_size(one)),
                percent(one["attractor_share"].values[0]),
                resilience.weakest_shock(one) or "none found",
            ]
            for one in _states(data)
        ]
    else:
        caption, columns = "The tipping points", [labels.parameter_heading(data["level"]), "What happens"]
        points = sorted(
            np.array(ranked_points(data), int)[:_MOST_ROWS], key=lambda k: data["point_value"].values[k]
        )
        rows = [[capital(where), what] for where, what in (_event(data, index) for index in points)]
        if (every := len(ranked_points(data))) > len(rows):
            caption += f" ({len(rows)} of {every})"
    return [Table(caption, columns, rows[:_MOST_ROWS])] if rows else []


def _what_happens(data: xr.Dataset, index: int) -> str:
    where, what = _event(data, index)
    return f"If {data['level'].long_name} {where}, {what}."


def _event(data: xr.Dataset, index: int) -> tuple[str, str]:
    """What the parameter does, such as `rises above 2`, and what follows."""
    point = data.isel(point=index)
    kind, side, value = point["point_kind"].item(), point["point_side"].item(), point["point_value"].item()
    at = rough(data)(value)
    past = f"{'falls below' if side < 0 else 'rises above'} {at}"
    if _is_sudden(point):
        return past, _sudden(point)
    if kind == "hopf":
        every = labels.duration(point["point_period"], number(point["point_period"], 2))
        return (
            past,
            f"the system stops holding steady and starts to swing, with {every} from one peak to the next",
        )
    if kind == "period_doubling":
        return past, "the regular cycle breaks up: high and low peaks begin to alternate"
    if kind == "torus":
        return past, "the regular cycle breaks up: a second, slower swing sets in"
    if side:
        return past, _sudden(point)
    return _fading(data, value) or (f"passes {at}", "one stable state gives way to another")


def _sudden(point: xr.Dataset) -> str:
    if (shift := _shift(point)) is None:
        cycle = "period_word" in point or point["point_kind"].item().startswith("cycle")
        lost = "cycle is lost" if cycle else "steady state is lost"
        leads = point["point_leads_to"].item().split(" (")[0].replace("an equilibrium", "a steady state")
        if leads.endswith(" running out"):
            return f"a {lost}, and {leads.removesuffix(' running out')} runs out"
        return f"a {lost}" + (f", and the system ends in {leads}" if leads else " for another state")
    name, before, after = shift
    subject = f"average {labels.label(point, name)}" if "period_word" in point else labels.label(point, name)
    way = "falls" if after < before else "rises"
    sizes = f"from {number(before)} to {labels.amount(point, name, after)}"
    was, becomes = (_GLOSSES.get(word, word) for word in point["point_regime"].values.tolist())
    if was != becomes:
        return f"{was} suddenly turns to {becomes}, and {subject} {way} {sizes}"
    return f"{subject} suddenly {way} {sizes}"


def _fading(data: xr.Dataset, value: float) -> tuple[str, str] | None:
    """Where one state is stable on each side, and a species is present on only one of them."""
    states, reach = labels.outputs(data, "state"), _NEARBY * np.ptp(data["level"].values)
    values, stable = data["branch_value"].values, data["branch_stable"].values > 0
    spans, sides = data["interval_span"].values, []
    for way in (-1, 1):
        (beside,) = np.nonzero(stable & (way * (values - value) > reach))
        part = (spans[:, 0] <= value + way * reach) & (value + way * reach <= spans[:, 1])
        if not len(beside) or (data["interval_count"].values[part] != 1).any():
            return None
        nearest = beside[np.abs(values[beside] - value).argmin()]
        sides.append(data["branch_output"].sel(output=states).values[nearest] != 0)
    for words, gone in (("rises above", sides[0] & ~sides[1]), ("falls below", sides[1] & ~sides[0])):
        if gone.any():
            names = listing(labels.label(data, name) for name in np.array(states)[gone][:4])
            what = f"{names} will die out, after a gradual decline and with no sudden collapse"
            return f"{words} {rough(data)(value)}", what
    return None


def _no_point(data: xr.Dataset) -> str:
    where = f"{data['level'].long_name} {between([data['level'].values[[0, -1]]])}"
    counts = data["interval_count"].values
    if not counts.any():
        return f"No state that the system returns to after a disturbance was found for {where}."
    if len(set(zip(counts, data["interval_region"].values, strict=True))) > 1:
        edges = listing(map(rough(data), data["interval_span"].values[1:4, 0]))
        return f"The system changes its behaviour near {data['level'].long_name} = {edges}."
    return f"No tipping point was found for {where}."


def _one_state(data: xr.Dataset) -> str:
    if (
        "scan_value" in data
        and (data["interval_count"] == 1).all()
        and np.isin(data["seen_kind"], labels.STATES).all()
    ):
        return "At each value tried, the system ended in the same state from every start."
    return ""


def _two_states(data: xr.Dataset, main: int | None) -> str:
    if not data.sizes["range"]:
        return ""
    ranges = data["bistable"].values
    several = "either of two" if data["interval_count"].max() == 2 else "any of several"
    parameter, level = data["level"].long_name, rough(data)
    where = f"{parameter} {between(ranges, level)}"
    sentence = f"With {where}, the system can stay in {several} states, depending on its past."
    if main is None or data["interval_count"].max() > 2 or not _is_sudden(data.isel(point=main)):
        return sentence
    side, value = int(data["point_side"][main]), data["point_value"].values[main]
    for edges in (edges[::side] for edges in ranges if side and edges[::side][1] == value):
        back = data["point_side"].values[data["point_value"].values == edges[0]]
        if (back == -side).any():
            way = "below" if side > 0 else "above"
            sentence += f" To undo the shift, {parameter} must go back {way} {level(edges[0])}."
        elif edges[0] in data["level"].values[[0, -1]]:
            sentence += f" Going back even to {level(edges[0])} would not undo the shift."
    return sentence


def _map(data: xr.Dataset, main: int | None) -> str:
    """How the edge moves, if every row of the map has as many as the diagram does."""
    if "map_row" not in data or main is None:
        return ""
    rows = data["map_row"].values
    parts = list(zip(data["interval_count"].values, data["interval_region"].values, strict=True))
    edges = [
        span[0]
        for span, a, b in zip(data["interval_span"].values[1:], parts, parts[1:], strict=False)
        if a != b
    ]
    whole = [row for row in np.unique(rows) if (rows == row).sum() == len(edges) + 1]
    if len(whole) < 2 or (value := data["point_value"].values[main]) not in edges:
        return ""
    second, level = data["map_row"].long_name, rough(data)
    first, last = (
        f"{level(data['map_span'].values[rows == row][edges.index(value), 1])} with {second} at {labels.level(row)}"
        for row in (whole[0], whole[-1])
    )
    return f"The tipping point depends on {second}. It is {first}, and {last}."


def _peak(data: xr.Dataset, index: int) -> str:
    peak, level = data.isel(peak=index), rough(data)
    name, value, limit = (peak[key].item() for key in ("peak_output", "peak_value", "peak_limit"))
    most = labels.amount(data, name, peak["peak_yield"].item())
    sentence = f"{labels.titled(data, name)} is highest, at {most}, with {data['level'].long_name} at {level(value)}."
    if peak["peak_limit_kind"].item() and labels.level(value) == labels.level(limit):
        return f"{sentence} That is on the very edge." if peak["peak_yield"] > 0 else ""
    if not peak["peak_inside"]:
        return ""
    if any(low < value < high for low, high in data["bistable"].values):
        return f"{sentence} A large enough shock could tip the system there."
    near = "point_interval" in data and any(
        low < value < high for low, high in data["point_interval"].values[data["point_tips"].values > 0]
    )
    return sentence + (" Given the uncertainty, even that could be past a tipping point." if near else "")


def _unsettled(data: xr.Dataset) -> str:
    if "seen_kind" not in data:
        return ""
    kinds, values = data["seen_kind"].values, data["seen_value"].values
    told = {
        "chaos": "swings erratically, so that it cannot be forecast far ahead",
        "rest that depends on the start": "rests wherever its start leads it, and never undoes a shock",
        "neutral swings": "swings for ever, by as much as its start or its last shock made it",
        "blew up": "grows without limit from some starts",
        "ran out": "runs out of a stock from some starts",
    }
    for kind, what in told.items():
        if len(there := values[kinds == kind]):
            where = f"{data['level'].long_name} {between([(there.min(), there.max())])}"
            return f"{'At some values of' if np.ptp(there) else 'With'} {where}, the system {what}."
    return ""


def _states(here: xr.Dataset) -> list[xr.Dataset]:
    """The commonest first."""
    return sorted(
        resilience.attractors(here), key=lambda one: -np.nan_to_num(one["attractor_share"].values[0])
    )


def _size(one: xr.Dataset) -> str:
    """Such as `kelp at 8.43`, of the first few variables."""

    def size(name: str) -> str:
        low, high = (one[f"attractor_{end}"].sel(output=name).item() for end in ("lowest", "highest"))
        where = "at" if number(low) == number(high) else f"swinging from {number(low)} to"
        return f"{labels.label(one, name)} {where} {labels.amount(one, name, high)}"

    names = labels.outputs(one, "state")
    return listing(map(size, names if len(names) <= 3 else names[:2]))


def _shock(data: xr.Dataset) -> list[str]:
    """For the commonest state at the first value at which a shock tips it."""
    for place, here in resilience.places(data):
        if (states := _states(here)) and (shock := resilience.weakest_shock(states[0])):
            return [f"At {place}, with {_size(states[0])}, {shock} would tip the system into another state."]
    return []


def _at_own_values(data: xr.Dataset) -> list[str]:
    states, found = _states(data), []
    others = resilience.attractors(data, states=False)
    if len(states) == 1 and states[0]["attractor_share"].values[0] == 1:
        found.append(f"From every start tried, the system ends in one state, with {_size(states[0])}.")
        if (time := -1 / states[0]["attractor_exponent"].item()) > 0:
            time = labels.duration(data["return_time"], number(time, 2))
            found.append(f"A small disturbance fades to about a third of its size in a time of {time}.")
        return [*found, *_shock(data), resilience.exit_words(states[0]).replace("its basin", "that state")]
    several = (
        f"can end in {len(states)} different states"
        if len(states) > 1
        else "does not always end in the same state"
    )
    found.append(
        f"The system {several}, depending on where it starts."
        if states
        else "No state was found that the system returns to after a disturbance."
    )
    for one in states[: MOST_FINDINGS - bool(others)]:
        shock = resilience.weakest_shock(one)
        tips = f" {capital(shock)} would tip it out of that state." if shock else ""
        found.append(
            f"{percent(one['attractor_share'].values[0])} of the starts tried end with {_size(one)}.{tips}"
        )
    shares = [
        f"{percent(one['attractor_share'].values[0])} end in {one['attractor_name'].item()}" for one in others
    ]
    return found + ([f"Of the starts tried, {listing(shares)}."] if shares else [])
