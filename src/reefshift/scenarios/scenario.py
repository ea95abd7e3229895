"""Scenarios: a model with what is known of its parameters. Every model's TOML file is one."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from importlib import import_module
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import Field

from reefshift.core.distributions import Distribution, Sampled
from reefshift.core.errors import InputError, check_choice, check_count, quote, suggest
from reefshift.core.model import Distributions, Model
from reefshift.core.registry import builtin_scenarios, models
from reefshift.core.streams import DEFAULT_SEED, MAX_SEED
from reefshift.files.text import MEGABYTE, PathLike, decode, read_bytes
from reefshift.scenarios import samples, toml
from reefshift.scenarios.toml import Key, Origin, Schema

FORMAT = 1
DEFAULT_SCENARIO = "east-tasmania"
_MAX_BYTES = 8 * MEGABYTE


class Document(Schema):
    """The keys that every scenario has. Each model's reader adds its own."""

    format: int = FORMAT
    name: str = Field("", max_length=200)
    description: str = Field("", max_length=5000)
    model: str | None = None
    seed: int = Field(DEFAULT_SEED, ge=0, le=MAX_SEED)
    runs: int | None = None
    parameters: dict[str, Any] = Field(default_factory=dict)
    starts: dict[str, dict[str, Any]] = Field(default_factory=dict)
    samples: dict[str, dict[str, list[float]]] | None = None
    calibrate: dict[str, Any] | None = None

    def left_out(self, scenario: "Scenario", start: str | None) -> list[str]:
        """Warnings of this model's own keys that runs from `start`, under no policy, do not follow."""
        return []


@dataclass(frozen=True)
class Scenario:
    model: Model
    document: Document
    origin: Origin
    given: Distributions = field(default_factory=dict)
    """The parameters that the user set. They override the model's defaults and any start."""
    starts: Mapping[str, Distributions] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    """Oddities met in reading, to be passed on to the user."""

    @property
    def name(self) -> str:
        return self.document.name or Path(self.origin.name).stem

    @property
    def seed(self) -> int:
        return self.document.seed

    def runs(self, default: int | None = None) -> int:
        """The runs asked for, or else `default`, or else the model's usual number."""
        return self.document.runs or default or self.model.default_runs

    def start(self, name: str | None) -> str | None:
        """The start of this name, the first if none is named, or None if the model has none."""
        return next(iter(self.starts), None) if name is None else check_choice("start", name, self.starts)

    def distributions(self, start: str | None = None) -> dict[str, Distribution]:
        """Every parameter's distribution, in the order of the model's declaration."""
        start = self.start(start)
        defaults = {parameter.name: parameter.default for parameter in self.model.parameters}
        return {**defaults, **(self.starts[start] if start else {}), **self.given}

    def nominal(self, start: str | None = None) -> dict[str, float]:
        """A single parameter set: the best estimates, or the median of whatever replaced them.

        Of a joint sample it is the first set, since the medians of its columns need not go together.
        """
        known = self.distributions(start)
        first = {
            name: v[0] for sample in (self.document.samples or {}).values() for name, v in sample.items()
        }
        return {
            p.name: p.value if known[p.name] == p.default else known[p.name].median
            for p in self.model.parameters
        } | {name: value for name, value in first.items() if isinstance(known[name], Sampled)}

    def adjusted(
        self, parameters: Mapping[str, Any] | None = None, *, runs: int | None = None, seed: int | None = None
    ) -> "Scenario":
        """This scenario with a command's `--set`, `--runs` and `--seed` applied."""
        changes: dict[str, Any] = {}
        if runs is not None:
            changes["runs"] = check_count("runs", runs, 1, self.model.max_runs)
        if seed is not None:
            changes["seed"] = check_count("seed", seed, 0, MAX_SEED)
        given = {**self.given, **accept_parameters(self.model, parameters or {}, Origin("--set"))}
        changes["samples"], notes = samples.without(self.document.samples, parameters or {})
        scenario = replace(self.with_keys(**changes), given=given, notes=(*self.notes, *notes))
        if parameters:
            with Origin("--set").at():
                scenario.check()
        return scenario

    def with_sample(self, name: str, columns: Mapping[str, list[float]]) -> "Scenario":
        """This scenario with these parameters drawn together, a set at a time."""
        others = samples.without(self.document.samples, columns)[0] or {}
        while name in others:
            name += " again"
        drawn = samples.columns_of({name: columns}, {}, self.origin)[name]
        return replace(self.with_keys(samples={**others, name: columns}), given={**self.given, **drawn})

    def with_keys(self, **keys: Any) -> "Scenario":
        """This scenario with other values for keys of its document that the model does not depend on."""
        return replace(self, document=self.document.model_copy(update=keys))

    def check(self) -> None:
        for start in self.starts or (None,):
            self.model.check(self.distributions(start))

    def to_toml(self) -> str:
        """The scenario with every default written out, so that it runs the same in any release.

        A joint sample's columns are left out, since the reader rebuilds them from the sample's own key.
        """

        def written(distributions: Distributions) -> dict[str, Any]:
            return {name: d.as_written() for name, d in distributions.items() if not isinstance(d, Sampled)}

        initial = {name for start in self.starts.values() for name in start}
        defaults = {p.name: p.default for p in self.model.parameters if p.name not in initial}
        table = self.document.model_dump(exclude_none=True)
        table["name"] = self.name
        table["parameters"] = written({**defaults, **self.given})
        table["starts"] = {name: written(start) for name, start in self.starts.items()}
        return tomli_w.dumps(table)


ScenarioSource = PathLike | Mapping[str, Any] | None
"""A built-in name, a TOML file, an earlier `results.nc`, or a TOML file's content as a dict."""


def load_builtin(name: str) -> Scenario:
    origin = Origin(name, builtin_scenarios()[name])
    return _build(toml.parse(origin), origin)


def load_scenario(source: ScenarioSource | Scenario = None, folder: Path = Path()) -> Scenario:
    """`folder` is where a dict's files are looked for."""
    if isinstance(source, Scenario):
        return source
    if isinstance(source, Mapping):
        return _build(dict(source), Origin("scenario", folder=folder))
    builtin = builtin_scenarios()
    name = DEFAULT_SCENARIO if source is None else str(source)
    path = Path(name)
    if name in builtin and (source is None or not path.is_file()):
        return load_builtin(name)
    if not path.suffix and not path.exists():
        raise InputError(f"{quote(name)} is neither a file nor a built-in name. {suggest(name, builtin)}")
    if path.suffix == ".nc":
        from reefshift.files.results import read_scenario

        origin = Origin(name, read_scenario(path))
    else:
        text, notes = decode(read_bytes(path, _MAX_BYTES), name)
        origin = Origin(name, text, path.parent, notes)
    table = toml.parse(origin)
    if not table:
        raise InputError(f"{name} is empty. Write a scenario to start from with `reefshift init`.")
    return _build(table, origin)


def accept_parameters(model: Model, table: Mapping[str, Any], origin: Origin, *under: Key) -> Distributions:
    """Check a table of values, ranges and distributions against the model's declaration."""
    accepted = {}
    declared = {parameter.name: parameter for parameter in model.parameters}
    for name, written in table.items():
        with origin.at(*under, name):
            if name not in declared:
                raise InputError(f"unknown parameter. {suggest(name, declared)}")
            accepted[name] = declared[name].accept(written)
    return accepted


def _build(table: dict[str, Any], origin: Origin) -> Scenario:
    if table.get("format", FORMAT) != FORMAT:
        raise origin.error(
            ["format"],
            f"this release reads format {FORMAT}, not {quote(table['format'])}. "
            f"Write format = {FORMAT}, without quotes. Upgrade reefshift if the file is for a later release.",
        )
    kind = table.get("model", "equations" if table.keys() & {"equations", "state"} else "triton")
    with origin.at("model"):
        check_choice("model", str(kind), models())
    document, model = import_module(models()[kind]).read(samples.declared(table), origin)
    if document.samples:
        document = document.model_copy(update={"parameters": table.get("parameters", {})})
    if document.runs is not None:
        with origin.at("runs"):
            check_count("it", document.runs, 1, model.max_runs)
    starts = dict(model.starts)
    for name, written in document.starts.items():
        starts[name] = {**starts.get(name, {}), **accept_parameters(model, written, origin, "starts", name)}
    given = accept_parameters(model, document.parameters, origin, "parameters")
    for name, columns in samples.columns_of(document.samples or {}, given, origin).items():
        given = {**given, **accept_parameters(model, columns, origin, "samples", name)}
    scenario = Scenario(model, document, origin, given, starts, tuple(origin.notes))
    with origin.at("parameters"):
        scenario.check()
    return scenario
