"""The answer for a model whose rates depend on time, as labelled data."""

import numpy as np
import xarray as xr

from reefshift.core.arrays import Floats
from reefshift.core.errors import InputError
from reefshift.core.runner import Runner
from reefshift.dynamics.equations.model import EquationModel
from reefshift.dynamics.methods.attractors import Kind
from reefshift.dynamics.methods.excursions import critical_changes
from reefshift.dynamics.methods.fates import Fate
from reefshift.dynamics.methods.forced import MOST_CHANGES, Forced, NeverSteady, OutcomeChange
from reefshift.dynamics.methods.periodic.family import NoRhythm
from reefshift.dynamics.methods.settling import settle
from reefshift.dynamics.tipping.long_run import FREEZE
from reefshift.dynamics.tipping.naming import amounts, extents, place_words
from reefshift.dynamics.tipping.question import Part, TippingRequest, described, flags, words
from reefshift.dynamics.tipping.uncertainty import corners_of, draws_of, held_fixed, summarised, uncertain
from reefshift.report.labelling import variable

_DRAWS, _COARSE_LEVELS, _COARSE_ROUNDS = 20, 9, 4
_TIMES_KEPT = 401


@np.errstate(all="ignore")
def critical_values(question: TippingRequest, runner: Runner) -> Part:
    chosen, model = question.scenario, question.scenario.model
    assert isinstance(model, EquationModel)
    if len(question.ranges) != 1 or question.at or question.hold:
        raise InputError(
            f"{chosen.name} has rates that depend on t, so it has no equilibria to follow. To find where a ramp or "
            f"a pulse tips it, give --vary once, with its rate or size, and no --at or --hold. {FREEZE}"
        )
    ((name, span),) = question.ranges.items()
    levels = np.linspace(*span, question.levels)
    try:
        forced = Forced(model, chosen.nominal(question.start), name, levels)
        fates = forced.fates(levels)
        changes, count = critical_changes(forced, fates)
    except NeverSteady:
        raise InputError(
            f"{chosen.name}: the terms in t never stop changing, as with an endless ramp, so there is no "
            "final state to tip into. Let a ramp level off, as in min(rate*t, 2), or use simulate with [events]. "
            + FREEZE
        ) from None

    ends, sides = np.array([extents(forced.after, fate) for fate in fates]), ("change", "side")
    data = described(amounts(model), model.yields).assign(
        fate_kind=words("level", [fate.kind for fate in fates], "how the run ends"),
        fate_name=words("level", [place_words(forced.after, fate) for fate in fates], "where the run ends"),
        fate_lowest=variable(("level", "output"), ends[:, 0], "lowest value at the end"),
        fate_highest=variable(("level", "output"), ends[:, 1], "highest value at the end"),
        critical_value=question.along("change", [change.value for change in changes]),
        critical_precision=variable(
            "change", [c.high - c.low + 1e-5 * abs(c.value) for c in changes], "bound on the value's error"
        ),
        critical_fate=words(
            sides,
            np.reshape(
                [[place_words(forced.after, p) for p in (c.below, c.above)] for c in changes], (-1, 2)
            ),
            "where runs end",
        ),
        critical_lasts=flags(
            "change", [forced.differ(c.below, c.above) for c in changes], "runs end in different states"
        ),
        critical_event=words(
            "change", [model.output(c.event).label if c.event else "" for c in changes], "event on one side"
        ),
        critical_excursion=words(
            "change",
            ["" if c.variable is None else model.variables[c.variable].name for c in changes],
            "variable that makes an excursion",
        ),
        critical_side=variable(
            "change", [float(c.side) for c in changes], "it happens above (1) or below (-1)"
        ),
        critical_reach=variable(
            sides, np.reshape([c.reaches for c in changes], (-1, 2)), "how far that variable goes"
        ),
        is_rate=flags((), forced.is_rate, "the parameter sets only the speed of a one-way change"),
    )
    data = data.assign_coords(level=question.along("level", levels), side=["below", "above"])
    data = data.merge(held_fixed(question, forced.family, starts=True)).merge(
        _spreads(question, forced, changes)
    )
    if changes:
        data = data.merge(_either_side(question, forced, changes[0]))
    return data, _notes(forced, name, sum(fate.kind == Kind.UNSETTLED for fate in fates), count, changes)


def _spreads(question: TippingRequest, forced: Forced, changes: list[OutcomeChange]) -> xr.Dataset:
    """Each draw takes a coarser search of its own, over the same range."""
    if not changes or not (held := uncertain(question, forced.family, starts=True)):
        return xr.Dataset()
    drawn, corners = draws_of(held, _DRAWS, question.scenario.seed), corners_of(held)
    rows = np.column_stack([np.append(drawn[name], corners[name]) for name in held])
    levels, values = (
        np.linspace(forced.family.low, forced.family.high, _COARSE_LEVELS),
        np.full((len(changes), len(rows)), np.nan),
    )
    for k, row in enumerate(rows):
        try:
            own = Forced(
                forced.model,
                {**forced.family.values, **dict(zip(held, row, strict=True))},
                str(forced.family.name),
                levels,
            )
            found, _ = critical_changes(own, own.fates(levels), _COARSE_ROUNDS)
        except (NeverSteady, NoRhythm):
            continue
        for index, change in enumerate(changes):
            these, those = ([c for c in some if _same_sort(c, change)] for some in (changes, found))
            if len(these) == len(those):
                values[index, k] = those[these.index(change)].value
    return summarised(question, list(values), _DRAWS)


def _same_sort(one: OutcomeChange, other: OutcomeChange) -> bool:
    """Whether `one` has the event, the excursion or else the change of fate that `other` is known by."""
    if other.event:
        return one.event == other.event
    return one.variable == other.variable and not one.event


def _either_side(question: TippingRequest, forced: Forced, change: OutcomeChange) -> xr.Dataset:
    model, gap = forced.model, 0.02 * min(abs(change.value) or np.inf, forced.family.width)
    values = np.clip(change.value + gap * np.array([-1, 1]), *forced.levels[[0, -1]])

    def both(duration: float) -> Floats:
        return np.array([forced.path(value, model.start_time + duration, _TIMES_KEPT) for value in values])

    duration, paths = model.duration, both(model.duration)
    apart = np.abs(paths[1] - paths[0]) / np.ptp(paths, axis=(0, 1)).clip(1e-300)
    if len(moments := np.flatnonzero(~(apart < 0.05).all(axis=1))) and moments[-1] < _TIMES_KEPT // 4:
        duration *= 2 * (moments[-1] + 1) / _TIMES_KEPT  # the runs part only briefly
        paths = both(duration)
    times = model.start_time + np.linspace(0, duration, _TIMES_KEPT)
    return xr.Dataset(
        {
            "path_value": question.along("side", values),
            "path_state": variable(
                ("side", "time", "variable"), paths, "state on either side of the first change"
            ),
        },
        coords={
            "time": variable("time", times, "time", model.time_unit),
            "variable": [v.name for v in model.variables],
        },
    )


def _notes(forced: Forced, name: str, unsettled: int, count: int, changes: list[OutcomeChange]) -> list[str]:
    before, middle, notes = forced.before, forced.levels[[len(forced.levels) // 2]], []
    rest = settle(before, before.starts(middle), middle)
    missed = 0 if forced.after.period else forced.under_way(np.array([c.value for c in changes] or middle))
    if missed > 1e-3:
        notes.append(
            f"Up to {missed:.1%} of the change in time is over before the runs start, which moves any critical value. "
            f"To start long before it, set start_time well below {forced.model.start_time:g} at the top of the file."
        )
    elif (
        rest.fates[0] == Fate.SETTLED
        and not forced.after.period
        and not np.allclose(rest.states, before.starts(middle), 0.02, 1e-3 * before.sizes)
    ):
        notes.append(
            "The starting values are not at rest, so the answer may depend on them as well as on the change."
        )
    if unsettled:
        notes.append(
            f"At {unsettled} of the values of {name}, the run did not settle. A change of fate there may be missed."
        )
    if count > MOST_CHANGES:
        notes.append(f"The fate changes {count} times, and only the first {MOST_CHANGES} are given.")
    if forced.model.noisy:
        notes.append(
            "The noise is left out. With it, tipping has a chance at any value: use simulate with [events]."
        )
    return notes
