"""A user's own equations."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from reefshift.core.distributions import parse_distribution
from reefshift.core.errors import InputError, check_choice, quote, suggest
from reefshift.core.model import Output, Parameter
from reefshift.dynamics.equations.compiled import Equations
from reefshift.dynamics.equations.model import MAX_VARIABLES, EquationModel
from reefshift.dynamics.equations.parse import NAME
from reefshift.dynamics.equations.running import NOISY_BUDGET
from reefshift.dynamics.scenario.policies import WithPolicies
from reefshift.dynamics.scenario.schedule import schedule_of
from reefshift.dynamics.smooth import Variable
from reefshift.ensembles.calibrate.surveys.keys import WithSurveys
from reefshift.scenarios import toml
from reefshift.scenarios.scenario import Document
from reefshift.scenarios.toml import Origin

MAX_NAMES = 5000
MAX_CONDITIONS = 50
_LONGEST_NAME = 60
_NAMING_TABLES = ("state", "parameters", "definitions", "outputs", "yields", "events", "outcomes")
_DERIVATIVE = re.compile(rf"d\s*({NAME})\s*/\s*dt|({NAME})['′]|d_?({NAME}?)(?:_?dt)?|({NAME}?)_?dot")

_Words = Annotated[str, Field(max_length=100)]


class EquationsDocument(WithPolicies, WithSurveys):
    duration: float = Field(200.0, ge=1e-30, le=1e30)
    start_time: float = Field(0.0, ge=-1e30, le=1e30)
    noise_step: float | None = Field(None, gt=0)
    time_unit: _Words = ""
    risk: str | None = None
    signed: list[str] = Field(default_factory=list)
    state: dict[str, Any]
    definitions: dict[str, str] = Field(default_factory=dict)
    equations: dict[str, str]
    outputs: dict[str, str] = Field(default_factory=dict)
    yields: dict[str, str] = Field(default_factory=dict)
    noise: dict[str, str | float] = Field(default_factory=dict)
    events: dict[str, str] = Field(default_factory=dict, max_length=MAX_CONDITIONS)
    outcomes: dict[str, str] = Field(default_factory=dict, max_length=MAX_CONDITIONS)
    bounds: dict[str, str] = Field(default_factory=dict, max_length=2 * MAX_VARIABLES)
    labels: dict[str, _Words] = Field(default_factory=dict)
    units: dict[str, _Words] = Field(default_factory=dict)

    def described(self, name: str) -> tuple[str, str, str]:
        """A name with its label and unit."""
        return name, self.labels.get(name) or name, self.units.get(name, "")


def read(table: dict[str, Any], origin: Origin) -> tuple[Document, EquationModel]:
    written = document = toml.validate(EquationsDocument, table, origin)
    if fitted := document.fitted:  # it sets the drivers, which must be declared all the same
        document = document.model_copy(update={"parameters": fitted.first | document.parameters})
    _check_names(document, origin)
    _check_equations(document, origin)
    variables, initial = zip(*(_variable(name, document, origin) for name in document.state), strict=True)
    renamed = {variable.name: variable.initial for variable in variables}
    constants = [name for name in document.parameters if name not in renamed.values()]
    document.check_surveys(constants, origin)
    model = EquationModel(
        document.name or Path(origin.name).stem,
        variables,
        [*(_parameter(name, document, origin) for name in constants), *initial],
        Equations(
            document.equations, document.definitions, document.outputs, document.yields,
            {name: str(size) for name, size in document.noise.items()},
            document.events, document.outcomes, document.bounds, start_time=document.start_time,
            observed={column: each.value for column, each in (document.observed or {}).items()},
        ),
        derived=_derived(document),
        duration=document.duration,
        at=origin.at,
    )  # fmt: skip
    model.time_unit = document.time_unit
    model.noise_step = document.noise_step or math.inf
    if abs(document.start_time) > 1e6 * document.duration:
        raise origin.error(
            ["start_time"], "it is too far from zero for so short a duration. Bring it nearer."
        )
    if document.duration > NOISY_BUDGET / 2 * model.noise_step:
        raise origin.error(["noise_step"], f"a run would take over {NOISY_BUDGET // 2:,} steps. Lengthen it.")
    if document.risk is not None:
        with origin.at("risk"):
            risk = check_choice("outcome or event", document.risk, model.outcomes)
        model.outcomes = tuple(dict.fromkeys([risk, *model.outcomes]))
    schedule = schedule_of(document, model, origin)
    with origin.at():
        model = model.scheduled(schedule)
    if fitted:
        model = model.starting_at(fitted.time, fitted.began)
        model.starts = fitted.starts(model, origin)
        origin.notes.extend(fitted.notes())
    elif document.starts:
        model.starts = {"default": {}}
    starts = {
        name: {renamed.get(key, key): value for key, value in start.items()}
        for name, start in document.starts.items()
    }
    return written.model_copy(update={"starts": starts}), model


def _derived(document: EquationsDocument) -> list[Output]:
    outputs = [Output(*document.described(name)) for name in (*document.outputs, *document.yields)]
    for name in (*document.outcomes, *document.events):
        _, label, _ = document.described(name)
        outputs.append(Output(name, label, "", "event"))
        if name in document.events:
            outputs.append(Output(f"time_to_{name}", f"time to {label}", document.time_unit, "time"))
    return outputs


def _check_names(document: EquationsDocument, origin: Origin) -> None:
    if not 1 <= len(document.state) <= MAX_VARIABLES:
        raise origin.error(
            ["state"], f"there are {len(document.state):,} variables. Give from 1 to {MAX_VARIABLES}."
        )
    homes: dict[str, str] = {}
    for table in _NAMING_TABLES:
        for name in getattr(document, table):
            if fault := _fault_of(name, table, homes, document):
                raise origin.error([table, name], fault)
            homes[name] = table
    for name in document.events:
        if (time := f"time_to_{name}") in homes:
            raise origin.error([homes[time], time], f"this name holds the time of {name}. Choose another.")
    for name in document.bounds:
        if fault := _fault_of(name.removeprefix("initial_"), "bounds", {}, document):
            raise origin.error(["bounds", name], fault)
    for table, known in (("labels", homes), ("units", homes), ("signed", document.state)):
        for name in getattr(document, table):
            if name not in known:
                raise origin.error([table], f"{quote(name)} is an unknown name. {suggest(name, known)}")


def _fault_of(name: str, table: str, homes: Mapping[str, str], document: EquationsDocument) -> str | None:
    if len(homes) >= MAX_NAMES:
        return f"the model has over {MAX_NAMES:,} names. Make it smaller."
    if name in homes:
        return f"this name is already used under [{homes[name]}]. Rename one of them."
    variable = name.removeprefix("initial_")
    if variable != name and variable in document.state:
        return None if table == "parameters" else f"this name holds the start of {variable}. Choose another."
    if not re.fullmatch(NAME, name) or len(name) > _LONGEST_NAME:
        return (
            f"{quote(name)} cannot be a name. Use up to {_LONGEST_NAME} letters, digits and underscores, "
            "with no digit first."
        )
    return None


def _check_equations(document: EquationsDocument, origin: Origin) -> None:
    for name in document.noise:
        if name not in document.state:
            raise origin.error(["noise", name], f"there is no such variable. {suggest(name, document.state)}")
    for name in document.equations:
        if name not in document.state:
            written = _DERIVATIVE.fullmatch(name[:200])
            if written and (meant := written[written.lastindex or 0]) in document.state:
                raise origin.error(
                    ["equations", name], f'name a rate by its variable alone: {meant} = "...".'
                )
            remedy = f"Give its starting value under [state], or correct it. {suggest(name, document.state)}"
            raise origin.error(["equations", name], f"there is no such variable. {remedy}")
    for name in document.state:
        if name not in document.equations:
            remedy = f'Add {name} = "..." under [equations], or move it to [parameters].'
            raise origin.error(["state", name], f"this variable has no equation. {remedy}")


def _variable(name: str, document: EquationsDocument, origin: Origin) -> tuple[Variable, Parameter]:
    with origin.at("state", name):
        start = _finite(document.state[name])
        variable = Variable(*document.described(name), signed=name in document.signed or start < 0)
        limits = (-math.inf if variable.signed else 0.0, math.inf)
        label = f"starting {variable.label}"
        spread = Parameter(variable.initial, label, variable.unit, start, limits=limits).accept(
            document.state[name]
        )
    return variable, Parameter(
        variable.initial, label, variable.unit, start, spread, limits, source="The model's file"
    )


def _parameter(name: str, document: EquationsDocument, origin: Origin) -> Parameter:
    with origin.at("parameters", name):
        value, spread = _finite(document.parameters[name]), parse_distribution(document.parameters[name])
    limits = (-math.inf, math.inf)
    return Parameter(*document.described(name), value, spread, limits, source="The model's file")


def _finite(written: object) -> float:
    """The value, or the median of a range or distribution."""
    value = parse_distribution(written).median
    if not math.isfinite(value):
        raise InputError("it cannot be infinite. Give a finite number.")
    return value
