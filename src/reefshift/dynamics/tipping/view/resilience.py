"""The states at single values of the parameter: their resilience, the phase plane and the signed digraphs."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from reefshift.dynamics.tipping.view import labels
from reefshift.dynamics.tipping.view.labels import MAX_COLUMNS
from reefshift.report.parts import Figure, Section, Table, later, settings_of
from reefshift.report.words import MISSING, capital, count, interval, listing, number, percent

_MAX_ROWS = 40
_MAX_TOLD = 3


def stability(growth: float) -> str:
    return "stable" if growth < 0 else "unstable" if growth > 0 else "neutral"


def places(data: xr.Dataset) -> Iterator[tuple[str, xr.Dataset]]:
    """Each place in words, with its equilibria and attractors."""
    for place in data["place"].values:
        words = "the model's own values" if np.isnan(place) else f"{data['place'].long_name} = {place:,.8g}"
        yield words, labels.at_place(labels.at_place(data, "equilibrium", place), "attractor", place)


def attractors(here: xr.Dataset, *, states: bool = True) -> list[xr.Dataset]:
    """The stable states, or else the other places where runs end."""
    return [
        here.isel(attractor=k)
        for k in np.flatnonzero(np.isin(here["attractor_kind"].values, labels.STATES) == states)
    ]


def _stable(here: xr.Dataset) -> list[xr.Dataset]:
    return [here.isel(equilibrium=index) for index in np.flatnonzero(here["growth_rate"].values < 0)]


def _name(one: xr.Dataset) -> str:
    first, name = one["output"].values[0], one["equilibrium_name"].item()
    size = f"{labels.label(one, first)} {labels.amount(one, first, one['equilibrium_output'].values[0])}"
    return f"state {one['equilibrium'].item()} ({name or size})"


def _called(one: xr.Dataset) -> str:
    name, own = one["attractor_name"].item(), one["attractor_equilibrium"].item()
    return f"state {own}{name.removeprefix('an equilibrium')}" if own and name.startswith("an eq") else name


def findings(data: xr.Dataset) -> list[str]:
    found = []
    for place, here in places(data):
        states, others = attractors(here), attractors(here, states=False)
        total = here.sizes["equilibrium"]
        if not states and not others:
            found.append(f"At {place}, no stable equilibrium was found ({total} unstable).")
        found += [
            f"At {place}, {_resilience(one, len(states) + len(others) == 1)}" for one in states[:_MAX_TOLD]
        ]
        shares = [(one["attractor_share"].values[0], one["attractor_name"].item()) for one in others]
        if rest := states[_MAX_TOLD:]:
            lumped = [share for share, name in shares if name.endswith("other stable states")]
            shares = [(share, name) for share, name in shares if not name.endswith("other stable states")]
            shares.insert(
                0,
                (sum(one["attractor_share"].values[0] for one in rest) + sum(lumped), "other stable states"),
            )
        if shares:
            none = "" if states else "no stable state was found, and "
            ends = listing(
                f"{percent(share)} {'in' if k else 'of starts end in'} {name}"
                for k, (share, name) in enumerate(shares)
            )
            found.append(f"At {place}, {none}{ends}.")
    return found


def _resilience(one: xr.Dataset, alone: bool) -> str:
    share = one["attractor_share"].values[0]
    exponent = one["attractor_exponent"].item()
    kind = one["attractor_kind"].item()
    parts = (
        [
            "draws every start tried"
            if alone and share == 1
            else f"draws {percent(share) if share else 'none'} of the starts"
        ]
        if share >= 0
        else []
    )
    if kind == "chaos":
        parts.append(f"has a leading Lyapunov exponent of {number(exponent, 2)}")
    elif exponent < 0 and kind != "irregular swings" and not -exponent * one["attractor_period"] > 10:
        parts.append(f"has a return time of {labels.duration(one['return_time'], number(-1 / exponent))}")
    return " ".join(
        filter(None, [f"{_called(one)} {listing(parts) or 'is stable'}.", _weakest(one), exit_words(one)])
    )


def _weakest(one: xr.Dataset) -> str:
    if np.isnan(one["attractor_box"]).all():
        return ""
    if not (shock := weakest_shock(one)):
        return "No sudden change tried in one variable tips it."
    if one["attractor_kind"] == "equilibrium":
        return f"{capital(shock)} tips it."
    moment = "as a period begins" if "period_word" in one else "at the worst moment tried"
    return f"{capital(shock)} tips it, {moment}."


def weakest_shock(one: xr.Dataset) -> str:
    """Such as `a sudden drop in kelp by 6.5 (78%) to 1.83`. Empty if none was found to tip the state."""
    sizes, before = (
        np.stack([one[f"attractor_{prefix}{way}"].values for way in ("loss", "gain")])
        for prefix in ("", "before_")
    )
    if np.isnan(sizes).all():
        return ""
    scale = np.where(before != 0, np.abs(before), one["attractor_box"])
    gain, index = np.unravel_index(np.nanargmin(sizes / scale), sizes.shape)
    way, name = "gain" if gain else "loss", one["variable"].values[index]
    after = labels.amount(one, name, before[gain, index] + (1 if gain else -1) * abs(sizes[gain, index]))
    return f"a sudden {'rise' if gain else 'drop'} in {labels.label(one, name)} by {_shock(one, name, way)} to {after}"


def _shock(one: xr.Dataset, name: str, way: str) -> str:
    size, now = (abs(one[f"attractor_{prefix}{way}"].sel(variable=name).item()) for prefix in ("", "before_"))
    if np.isnan(size):
        return "none"
    if not now:
        return labels.amount(one, name, size)
    share = size / now
    return f"{labels.amount(one, name, size)} ({f'{share:,.0%}' if share >= 1 else percent(share)})"


def exit_words(one: xr.Dataset) -> str:
    time = one["attractor_exit_time"]
    mean, low, _ = time.values
    if np.isfinite(mean):
        shown = labels.duration(time, interval(time.values))
        return f"The noise first carries it out of its basin after a mean time of {shown}."
    if np.isfinite(low):
        shown = labels.duration(time, number(low, 2))
        return f"The noise seldom if ever carried it out of its basin: the mean time is over {shown}."
    return "The noise does not carry it out of its basin." if mean == np.inf else ""


def _tables(place: str, here: xr.Dataset) -> list[Table]:
    """Where runs end has a table of its own only if that says more than the equilibria do."""
    more = (
        "period_word" in here
        or (here["attractor_equilibrium"] == 0).any()
        or here["attractor_exit_time"].notnull().any()
    )
    return [
        *([_equilibria(place, here)] if here.sizes["equilibrium"] else []),
        *([_ends(place, here)] if more else []),
    ]


def _ends(place: str, here: xr.Dataset) -> Table:
    shown, noisy = labels.outputs(here, "state")[:4], bool(here["attractor_exit_time"].notnull().any())
    rows = []
    for one in (here.isel(attractor=k) for k in range(here.sizes["attractor"])):
        ranges = zip(
            *(one[f"attractor_{end}"].sel(output=shown).values for end in ("lowest", "highest")), strict=True
        )
        mean, low, _ = time = one["attractor_exit_time"].values
        leaving = (
            "never"
            if mean == np.inf
            else f"over {number(low, 2)}"
            if np.isnan(mean) and low > 0
            else interval(time)
        )
        rows.append(
            [
                capital(_called(one)),
                *(" to ".join(dict.fromkeys(map(number, ends))) for ends in ranges),
                interval(one["attractor_share"].values, percent).replace(" ", "\N{NO-BREAK SPACE}"),
                *([leaving] if noisy else []),
            ]
        )
    columns = [
        "Place",
        *(labels.heading(here, name) for name in shown),
        "Basin share",
        *(["Mean time to leave"] if noisy else []),
    ]
    return Table(f"Where runs end at {place}", columns, rows)


def _equilibria(place: str, here: xr.Dataset) -> Table:
    shown = labels.outputs(here, "state")[:MAX_COLUMNS]
    rows = [
        [
            f"{one['equilibrium'].item()}: {stability(one['growth_rate'].item())}"
            + (
                f", {one['equilibrium_name'].item()}"
                if one["growth_rate"] < 0 and one["equilibrium_name"]
                else ""
            ),
            *(number(value, 4) for value in one["equilibrium_output"].sel(output=shown).values),
            number(one["return_time"]),
            interval(one["basin_share"].values, percent).replace(" ", "\N{NO-BREAK SPACE}"),
        ]
        for one in (here.isel(equilibrium=i) for i in range(min(here.sizes["equilibrium"], _MAX_ROWS)))
    ]
    unit = here["return_time"].units
    columns = [
        *(labels.heading(here, name) for name in shown),
        "Return time" + (f" ({unit})" if unit else ""),
    ]
    what = f"Means over each {here['period_word'].item()}" if "period_word" in here else "Equilibria"
    return Table(f"{what} at {place}", ["State", *columns, "Basin share"], rows)


def _shocks(place: str, one: xr.Dataset) -> Table:
    rows = [
        [
            labels.titled(one, name),
            " to ".join(
                dict.fromkeys(
                    labels.amount(one, name, one[f"attractor_{end}"].sel(output=name).item())
                    for end in ("lowest", "highest")
                )
            ),
            *(_shock(one, name, way) for way in ("loss", "gain")),
            labels.amount(one, name, one["attractor_box"].sel(variable=name).item()),
        ]
        for name in one["variable"].values
    ]
    columns = ["Variable", "In that state", "Loss that tips", "Gain that tips", "Starts drawn up to"]
    return Table(f"Smallest shocks that tip {_called(one)} at {place}", columns, rows)


def _planes(data: xr.Dataset) -> list[Figure]:
    caption = (
        "The shading shows where a run from each point ends, and the grey lines the flow. On a coloured line, or "
        "nullcline, one variable is steady."
    )
    return [
        Figure(
            f"plane-{k + 1}",
            f"At {place}",
            caption,
            later("reefshift.dynamics.tipping.view.plane", "phase_plane", data, k),
            (4.8, 5.0),
        )
        for k, (place, _) in zip(range(data.sizes.get("plane", 0)), places(data), strict=False)
    ]


def _responses(place: str, one: xr.Dataset) -> Table:
    names = [labels.titled(one, name) for name in one["variable"].values]
    rows = [
        [name, *(cell.replace("-", "−") or MISSING for cell in row)]
        for name, row in zip(names, one["press_response"].values.tolist(), strict=True)
    ]
    return Table(
        f"{capital(_name(one))} at {place}: responses to a lasting gain", ["Response of", *names], rows
    )


def _drawing(place: str, one: xr.Dataset) -> Figure:
    caption = "An arrow is a positive effect, and a filled circle a negative one."
    draw = later("reefshift.dynamics.tipping.view.drawing", "digraph", one)
    return Figure(f"digraph-{one['equilibrium'].item()}", f"{capital(_name(one))} at {place}", caption, draw)


def sections(data: xr.Dataset) -> list[Section]:
    resilience: list[str | Table] = [
        "The return time is how long a small disturbance takes to fall to 37% of its size. A basin share is the "
        f"share of {count(settings_of(data)['runs'], 'random start')} that end in a state, with its 95% interval; "
        "it depends on how widely they are drawn. A shock changes one variable at once. Losses up to all but a "
        "millionth are tried, and gains up to ten times the largest start, within any bounds. A cycle is shocked "
        "at several moments. A species that is absent stays so, unless it is the one shocked."
    ]
    digraphs: list[str | Table | Figure] = [
        "The signs of the Jacobian at each equilibrium are saved beside this report, as digraph-1.txt and so on, "
        "for the command reefshift network. From those signs alone, loop analysis predicts how each "
        "variable (row) responds "
        "to a lasting gain in another (column). A sign in brackets is likely, and ? is ambiguous."
    ]
    for place, here in places(data):
        stable = _stable(here)
        resilience += _tables(place, here)
        resilience += [
            _shocks(place, one)
            for one in attractors(here)
            if np.isfinite(one["attractor_loss"].fillna(one["attractor_gain"])).any()
        ]
        digraphs += [
            _responses(place, one) for one in stable[:_MAX_TOLD] if one["press_response"].values[0, 0]
        ]
    digraphs[1:1] = [
        _drawing(place, one)
        for place, here in places(data)
        for one in _stable(here)[:_MAX_TOLD]
        if data.sizes["variable"] <= MAX_COLUMNS
    ]
    return [
        *([Section("Phase plane", _planes(data))] if "plane_value" in data else []),
        Section("Resilience", resilience),
        *(
            [Section("Signed digraphs", digraphs)]
            if data.sizes["variable"] > 1 and data.sizes["equilibrium"] > 0
            else []
        ),
    ]
