"""Which analysis a model with time in it gets, and what that analysis leaves out."""

from reefshift.core.errors import InputError
from reefshift.dynamics.equations.compiled import HELD_TIME
from reefshift.dynamics.equations.model import EquationModel
from reefshift.dynamics.methods.family import Family
from reefshift.dynamics.methods.periodic.family import NoRhythm, PeriodicFamily
from reefshift.dynamics.methods.periodic.rhythm import is_repeated
from reefshift.dynamics.smooth import SmoothModel
from reefshift.dynamics.tipping.question import TippingRequest
from reefshift.report.words import listing

FREEZE = "To hold time still and find the states at one moment, add t = 0 (or any time) under [parameters]."
_PASSING = (
    "These are the states of the long run, after the pulses, changes and actions that come to an end. Those can decide "
    "which state is reached, but move no tipping point. To see where they do, vary one's size."
)


def long_run(question: TippingRequest) -> tuple[Family | None, list[str]]:
    """The family whose states are followed, with warnings. None if the question is where a passing change tips."""
    chosen, model = question.scenario, question.scenario.model
    assert isinstance(model, SmoothModel)
    model = model.varying(
        [key for key, known in question.distributions(at_a_point=False).items() if known.varies]
    )
    name, span = next(iter(question.ranges.items()), (None, (0.0, 0.0)))
    values = chosen.nominal(question.start)
    if not isinstance(model, EquationModel):
        return Family(model, values, name, span), []
    model.check_intervals(question.distributions(at_a_point=True))
    notes, sure = _left_out(question, model), [entry for entry in model.schedule if entry.times]
    if is_repeated(model):
        try:
            family: Family = (periodic := PeriodicFamily(model, values, name, span))
        except NoRhythm as error:
            if model.compiled.seasonal and any(
                name and entry.does.get("every") == name for entry in model.schedule
            ):
                raise InputError(
                    f"{chosen.name}: with seasons, a cycle repeats only at intervals that fit the year, so "
                    f"{name} cannot change smoothly. Vary the action's size first and {name} second, which gives the "
                    f"size that is needed at each interval: --vary SIZE=LOW:HIGH --vary {name}=1:5 --map-levels 5."
                ) from None
            raise InputError(f"{chosen.name}: {error} {FREEZE}") from None
        passing = periodic.rhythm.passing
    elif model.compiled.uses_time:
        return None, notes
    elif passing := bool(sure):
        last = max(time for entry in sure for time in (*entry.times, entry.until) if time < float("inf"))
        family = Family(model.frozen(), values | {HELD_TIME: model.start_time + 2 * last + 2}, name, span)
    else:
        family = Family(model, values, name, span)
    if passing and len(question.ranges) == 1 and not family.feels_parameter():
        return None, notes
    return family, [*notes, _PASSING] if passing else notes


def _left_out(question: TippingRequest, model: EquationModel) -> list[str]:
    notes = []
    if chancy := [entry.name for entry in model.schedule if entry.by_chance]:
        notes.append(
            f"What comes by chance is left out: {listing(chancy)}. To count it, use simulate with [events]."
        )
    policies = getattr(question.scenario.document, "policies", ())
    if any(key in policy for policy in policies for key in ("actions", "shocks", "changes")):
        notes.append(
            "The policies' own actions and changes are left out, since only assess compares policies. To study one "
            "here, move it to [[actions]] or [[changes]]."
        )
    return notes
