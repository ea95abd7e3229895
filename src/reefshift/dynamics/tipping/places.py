"""Equilibria, basins, shocks and signed digraphs at single values of the parameter."""

import numpy as np
import xarray as xr

from reefshift.core.arrays import Floats, Ints
from reefshift.core.runner import Runner
from reefshift.dynamics.methods.attractor_scan import AttractorScan
from reefshift.dynamics.methods.attractors import Attractor, Kind
from reefshift.dynamics.methods.family import Family
from reefshift.dynamics.methods.plane import phase_plane
from reefshift.dynamics.methods.resilience import Equilibrium, Landscape
from reefshift.dynamics.tipping import notes
from reefshift.dynamics.tipping.naming import absences, extents, measured, place_words, state_name
from reefshift.dynamics.tipping.question import Part, TippingRequest, words
from reefshift.networks.loops.network import Network
from reefshift.networks.loops.predictions import predictions
from reefshift.report.labelling import estimates, variable
from reefshift.stats.intervals import UNKNOWN, wilson

MAX_LISTED = 40  # stable states at one place; the others share a row
MAX_PREDICTED = 15  # variables; larger digraphs are left to `reefshift network`
MAX_PLANES, MAX_EXITS = 4, 4
_TRACK = 400


def resilience(question: TippingRequest, family: Family, scan: AttractorScan | None, runner: Runner) -> Part:
    places, found = list(question.at) or _usual_places(family, scan), []
    tables: dict[str, list[xr.Dataset]] = {"equilibrium": [], "attractor": [], "plane": []}
    for place in places:
        land = Landscape(
            family.at(place), scan, runs=question.runs, seed=question.scenario.seed, runner=runner
        )
        before = {dim: sum(part.sizes[dim] for part in parts) for dim, parts in tables.items()}
        listed = land.ranked()
        lumped = [k for k in listed if land.destinations.places[k].kind.attracts][MAX_LISTED:]
        listed = [k for k in listed if k not in set(lumped)]
        resting = land.equilibria(listed)
        ends, numbers = _attractors(question, land, listed, lumped), land.numbers(listed, resting)
        numbered = np.append(
            np.where(numbers < 0, 0, numbers + 1 + before["equilibrium"]), [0] if lumped else []
        )
        ends["attractor_equilibrium"] = variable(
            "attractor", numbered.astype(int), "its number as an equilibrium, or 0"
        )
        tables["attractor"].append(ends)
        tables["equilibrium"].append(_equilibria(question, land, resting, ends, numbers))
        if family.n == 2 and not len(family.conserved) and not family.period and before["plane"] < MAX_PLANES:
            tables["plane"].append(_plane(question, land, scan, listed, resting, before["attractor"]))
        found += notes.on_place(
            land, sum(land.destinations.places[k].kind.attracts for k in [*listed, *lumped])
        )
    data = xr.merge(
        [xr.concat(parts, dim, data_vars="minimal", join="exact") for dim, parts in tables.items() if parts],
        compat="override",
        join="exact",
    )
    names = [variable.name for variable in family.model.variables]
    counted = {dim: np.arange(data.sizes[dim]) + 1 for dim in ("equilibrium", "attractor")}
    return data.assign_coords(
        counted | {"place": question.along("place", places), "variable": names, "source": names}
    ), found


def _usual_places(family: Family, scan: AttractorScan | None) -> list[float]:
    """The model's own value, and the middle of the widest bistable range unless that value lies in one."""
    if family.name is None or scan is None:
        return [0.0]
    own, ranges = family.values[family.name], scan.bistable()
    if not ranges or any(low < own < high for low, high in ranges):
        return [own]
    low, high = max(ranges, key=lambda span: span[1] - span[0])
    digits = 1 - int(np.floor(np.log10((high - low) / 2)))
    return [own, round((low + high) / 2, digits)]


def _attractors(
    question: TippingRequest, land: Landscape, listed: list[int], lumped: list[int]
) -> xr.Dataset:
    """A row for each place that runs end, so that the shares add to one."""
    family, time = land.family, land.family.model.time_unit
    places = [land.destinations.places[k] for k in [*listed, *lumped[:1]]]
    names, counts = [place_words(family, place) for place in places], [land.counts[k] for k in listed]
    kinds, both = (
        ["cycle" if _period(family, place) > 0 else str(place.kind) for place in places],
        np.array([extents(family, place) for place in places]),
    )
    if lumped:
        names[-1], kinds[-1], both[-1] = f"{len(lumped):,} other stable states", "others", np.nan
        counts.append(land.counts[lumped].sum())
    shocks, exits = np.full((len(places), 2, 2, family.n), np.nan), np.tile(UNKNOWN, (len(places), 1))
    box = np.full((len(places), family.n), np.nan)
    for row, place in enumerate(places[: len(listed)]):
        if place.kind.attracts and row < land.most_shocked and not len(family.conserved):
            shocks[row], box[row] = land.shocks(place), land.box
        if (
            place.kind.attracts
            and row < MAX_EXITS
            and family.model.noisy
            and not (len(family.conserved) or family.period)
        ):
            exits[row] = land.exit(place, shocks[row, 0])
    each, by_variable = "attractor", ("attractor", "variable")
    return xr.Dataset(
        {
            "attractor_value": question.along(each, [land.value] * len(places)),
            "attractor_kind": words(each, kinds, "kind of place"),
            "attractor_name": words(each, names, "where runs end"),
            "attractor_share": estimates(
                [each], [wilson(n, question.runs) for n in counts], "share of starts"
            ),
            "attractor_lowest": variable((each, "output"), both[:, 0], "lowest value"),
            "attractor_highest": variable((each, "output"), both[:, 1], "highest value"),
            "attractor_period": variable(each, [_period(family, place) for place in places], "period", time),
            "attractor_exponent": variable(
                each, [land.exponent(p) for p in places], "leading Lyapunov exponent"
            ),
            "attractor_box": variable(by_variable, box, "largest starting value tried"),
            "attractor_loss": variable(
                by_variable, shocks[:, 0, 0], "smallest sudden loss that tips the system"
            ),
            "attractor_gain": variable(
                by_variable, shocks[:, 0, 1], "smallest sudden gain that tips the system"
            ),
            "attractor_before_loss": variable(by_variable, shocks[:, 1, 0], "value just before that loss"),
            "attractor_before_gain": variable(by_variable, shocks[:, 1, 1], "value just before that gain"),
            "attractor_exit_time": estimates([each], exits, "mean time to leave under the noise", time),
        }
    )


def _period(family: Family, place: Attractor) -> float:
    if family.period and place.kind == Kind.EQUILIBRIUM and place.state.any():
        return family.period
    return place.period if place.kind.attracts else np.nan


def _equilibria(
    question: TippingRequest, land: Landscape, found: list[Equilibrium], ends: xr.Dataset, numbers: Ints
) -> xr.Dataset:
    family, each, by_variable = land.family, "equilibrium", ("equilibrium", "variable")
    links, shape = (*by_variable, "source"), (len(found), family.n, family.n)
    points, time = np.array([one.point for one in found]).reshape(-1, family.n + 1), family.model.time_unit
    names = [
        state_name(family, Attractor(Kind.EQUILIBRIUM, land.value, one.point[None, :-1]))
        if one.stable
        else absences(family, one.point[:-1])
        for one in found
    ]

    def copied(name: str) -> Floats:
        values = np.full((len(found), ends[name].shape[1]), np.nan)
        values[numbers[numbers >= 0]] = ends[name].values[np.flatnonzero(numbers >= 0)]
        return values

    return xr.Dataset(
        {
            "equilibrium_value": question.along(each, points[:, -1]),
            "equilibrium_name": words(each, names, "name of the state"),
            "equilibrium_output": variable(
                (each, "output"), measured(family, points), "value at equilibrium"
            ),
            "growth_rate": variable(
                each, [one.growth for one in found], "largest real part of an eigenvalue"
            ),
            "return_time": variable(each, [one.return_time for one in found], "return time", time),
            "basin_share": estimates([each], copied("attractor_share"), "share of starts that end here"),
            "basin_box": variable(by_variable, copied("attractor_box"), "largest starting value tried"),
            "tipping_loss": variable(by_variable, copied("attractor_loss"), ends["attractor_loss"].long_name),
            "tipping_gain": variable(by_variable, copied("attractor_gain"), ends["attractor_gain"].long_name),
            "link_sign": variable(
                links,
                np.reshape([one.signs * (not family.period) for one in found], shape).astype(np.int8),
                "effect of the source",
            ),
            "press_response": words(
                links, np.reshape([_predicted(family, one) for one in found], shape), "response to a press"
            ),
        }
    )


def _predicted(family: Family, equilibrium: Equilibrium) -> np.ndarray:
    """Loop analysis of the digraph, which assumes that the state is stable."""
    if not equilibrium.stable or family.n > MAX_PREDICTED or len(family.conserved) or family.period:
        return np.full((family.n, family.n), "")
    return predictions(Network.from_matrix(equilibrium.signs)).signs


def _plane(
    question: TippingRequest,
    land: Landscape,
    scan: AttractorScan | None,
    listed: list[int],
    resting: list[Equilibrium],
    before: int,
) -> xr.Dataset:
    places = [land.destinations.places[k] for k in listed]
    loops = [[place.path for place in places if place.kind.attracts and len(place.path) > 1]]
    loops.append([cycle.orbit.path() for cycle in scan.cycles.at(land.value, stable=False)] if scan else [])
    tracks = np.full((2, 3 * (_TRACK + 2), 2), np.nan)
    for track, paths in zip(tracks, loops, strict=True):
        for k, path in enumerate(paths[:3]):
            rows = np.linspace(0, len(path), _TRACK + 1).astype(int) % len(path)
            track[k * (_TRACK + 2) :][: _TRACK + 1] = path[rows]
    marks = [
        land.family.start,
        *(one.point[:-1] for one in resting),
        *(p.path for p in places if p.kind.attracts),
    ]
    plane = phase_plane(land.destinations, np.vstack([*marks, *loops[1]]))
    numbers = np.zeros(len(land.destinations.places) + 1, dtype=np.int32)
    numbers[listed] = before + 1 + np.arange(len(listed))
    return xr.Dataset(
        {
            "plane_value": question.along("plane", [land.value]),
            "plane_window": variable(("plane", "end", "variable"), [plane.window], "edge of the phase plane"),
            "plane_rate": variable(
                ("plane", "node_y", "node_x", "variable"), [plane.rates.astype("f4")], "rate of change"
            ),
            "plane_end": variable(
                ("plane", "cell_y", "cell_x"), [numbers[plane.ends]], "attractor reached, or 0"
            ),
            "plane_stable_cycles": variable(("plane", "track", "variable"), tracks[:1], "stable cycles"),
            "plane_unstable_cycles": variable(("plane", "track", "variable"), tracks[1:], "unstable cycles"),
        }
    )
