"""What `simulate`, `sensitivity` and `calibrate` study: a scenario, or a plain function dressed as one."""

import tomllib
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

from reefshift.compute.running import Compute
from reefshift.core.distributions import parse_distribution
from reefshift.core.registry import builtin_scenarios
from reefshift.ensembles.methods.function import FunctionModel
from reefshift.scenarios.scenario import Document, Scenario, ScenarioSource, load_scenario
from reefshift.scenarios.toml import Origin

Subject = ScenarioSource | Callable[..., Any]


def load_subject(subject: Subject | Scenario, arguments: Mapping[str, Any]) -> Scenario:
    """`arguments` has a value or a range for each parameter of a function. A scenario declares its own."""
    if not callable(subject):
        return load_scenario(subject)
    known, origin = {}, Origin("parameters")
    for name, written in arguments.items():
        with origin.at(str(name)):
            known[str(name)] = parse_distribution(written)
    model = FunctionModel(subject, known, [str(n) for n, v in arguments.items() if isinstance(v, Integral)])
    document = Document.model_validate({"name": model.title[:200]})
    return Scenario(model, document, Origin(model.title))


def notes_on(chosen: Scenario, varied: Collection[str]) -> list[str]:
    return chosen.model.notes(varied) if isinstance(chosen.model, FunctionModel) else []


def left_out(chosen: Scenario, start: str | None, command: str) -> list[str]:
    """Warnings of what the user wrote and a study of the model alone does not use."""
    written = chosen.document.model_dump(exclude_defaults=True, by_alias=True)
    builtin = [tomllib.loads(text) for text in builtin_scenarios().values()]
    notes = []
    if unused := [
        f"[[{key}]]"
        for key in ("policies", "readings")
        if key in written and all(written[key] != table.get(key) for table in builtin)
    ]:
        notes.append(
            f"`{command}` leaves out the scenario's {' and '.join(unused)}, which `assess` compares. "
            "To try one here, give its values with --set."
        )
    return notes + chosen.document.left_out(chosen, start)


def written_out(chosen: Scenario) -> str:
    """The resolved scenario. A function has none, since its code cannot be kept."""
    return "" if isinstance(chosen.model, FunctionModel) else chosen.to_toml()


def suited(compute: Compute | None, chosen: Scenario) -> Compute:
    """A user's function may not be safe to call from several threads, so it gets one unless they ask."""
    compute = compute or Compute()
    alone = isinstance(chosen.model, FunctionModel) and compute.workers is None
    return replace(compute, workers=1) if alone else compute
