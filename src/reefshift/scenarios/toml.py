"""Reading TOML against a schema, with errors that name the file, line, key and remedy."""

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from reefshift.core.errors import InputError, quote, suggest

Key = str | int

_OTHER_FORMATS = {
    ".ode": "an XPPAUT file",
    ".mdl": "a Vensim model",
    ".ant": "an Antimony model",
    ".r": "an R script",
    ".m": "a MATLAB script",
    ".jl": "a Julia script",
    ".py": "a Python script",
}


class Schema(BaseModel):
    """A table of a user's file: unknown keys are errors, and text is never taken for a number."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True)


class Settings(Schema):
    """A table whose other keys are the model's parameters, which its declaration checks."""

    model_config = ConfigDict(extra="allow")

    @property
    def written(self) -> dict[str, Any]:
        return self.model_extra or {}


_Schema = TypeVar("_Schema", bound=Schema)


@dataclass(frozen=True)
class Origin:
    """Where a document came from, for messages and for the files that it names."""

    name: str
    text: str = ""
    folder: Path = Path()
    notes: list[str] = field(default_factory=list)
    """Oddities that a reader met, to be passed on to the user."""
    sources: Mapping[tuple[Key, ...], str] = field(default_factory=dict)
    """The places of tables that were read in from other files, by their keys."""

    def place(self, *keys: Key) -> str:
        """Such as `reef.toml, line 12, parameters.grazing`."""
        for depth in range(len(keys) + 1):
            if source := self.sources.get(keys[:depth]):
                return ", ".join([source, *map(str, keys[depth:])])
        line = self._line(keys)
        path = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key[:60]}" for key in keys)
        return ", ".join(filter(None, (self.name, f"line {line}" if line else "", path.removeprefix("."))))

    def error(self, keys: Sequence[Key], message: str) -> InputError:
        return InputError(f"{self.place(*keys)}: {message}")

    @contextmanager
    def at(self, *keys: Key) -> Iterator[None]:
        """Put this place before any `InputError` raised inside."""
        try:
            yield
        except InputError as error:
            error.args = self.error(keys, str(error)).args
            raise

    def _line(self, keys: Sequence[Key]) -> int | None:
        """Follow the keys down the text; the line of the deepest one found."""
        position, line, previous = 0, None, ""
        for key in keys:
            if isinstance(key, int):
                pattern, skip = rf"^[ \t]*\[\[[^\n#]*{previous}[ \t]*\]\]", key
            else:
                previous = re.escape(key)
                pattern, skip = rf"""^[^\n#]{{0,200}}?(?<![\w-])["']?{previous}["']?[ \t]*[=.\]]""", 0
            found = list(re.compile(pattern, re.MULTILINE).finditer(self.text, position))
            if len(found) > skip:
                position = found[skip].start()
                line = self.text.count("\n", 0, position) + 1
        return line


def parse(origin: Origin) -> dict[str, Any]:
    try:
        return tomllib.loads(origin.text)
    except RecursionError:
        raise InputError(f"{origin.name} is nested too deeply. Remove the extra brackets.") from None
    except ValueError as error:
        if other := _other_format(origin):
            raise InputError(
                f"{origin.name} is {other}, a format that reefshift does not read. Write the model in a TOML file: "
                "starting values under [state], values under [parameters] and each rate under [equations]."
            ) from None
        raise InputError(
            f"{origin.name} is not valid TOML: {error}. {remedy}"
            if (remedy := _key_remedy(origin, error))
            else f"{origin.name} is not valid TOML: {error}. Give each key once, put text in straight quotes, "
            "and write numbers with a decimal point and no commas."
        ) from None


def _other_format(origin: Origin) -> str:
    """The name of another program's format for models, if the file is plainly in one."""
    start = origin.text[:5000]
    if start.lstrip().startswith("<"):
        return "an SBML file" if "<sbml" in start else "an XML file"
    if re.search(r"(?mi)^done\s*$", origin.text) and re.search(r"(?mi)^(par|param|init) ", origin.text):
        return _OTHER_FORMATS[".ode"]
    return _OTHER_FORMATS.get(Path(origin.name).suffix.lower(), "")


def _key_remedy(origin: Origin, error: ValueError) -> str:
    """Advice for a line whose key TOML cannot take bare."""
    place = re.search(r"line (\d+)", str(error))
    line = origin.text.split("\n")[int(place[1]) - 1][:500] if place else ""
    if rate := re.match(r"\s*(?:d\s*(\w+)\s*/\s*dt|(\w+)['′])\s*=", line):
        return f'Name a rate by its variable alone: {rate[1] or rate[2]} = "...".'
    if (key := re.match(r"\s*(\w+)\s*=", line)) and not key[1].isascii():
        return f'A name with letters beyond a to z goes in quotes before the = sign: "{key[1]}" = ...'
    return ""


def validate(schema: type[_Schema], table: Mapping[str, Any], origin: Origin, *under: Key) -> _Schema:
    """`table` as an instance of `schema`. `under` is where the table stands in its file."""
    try:
        return schema.model_validate(table)
    except ValidationError as error:
        # A misspelt key also shows as a missing one; the misspelling is the cause.
        fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    keys = _keys_in(table, fault["loc"], missing=fault["type"] == "missing")
    if fault["type"] == "extra_forbidden":
        message = f"unknown key. {suggest(str(keys[-1]), _known_keys(schema, keys[:-1]))}"
    elif fault["type"] == "missing":
        message = "this key is missing. Add it."
    elif fault["type"] == "value_error":
        message = str(fault["ctx"]["error"])
    else:
        wanted = re.sub(r"^\w+ should|(?<=dictionary) or instance.*", "", fault["msg"]).strip()
        message = f"{quote(fault['input'])} will not do. It must {wanted.replace('dictionary', 'table')}."
    raise origin.error((*under, *keys), message)


def _keys_in(table: Any, location: Sequence[Key], *, missing: bool) -> list[Key]:
    """pydantic's location without the names that it adds for the members of a union."""
    keys = []
    for key in location:
        if (isinstance(table, Mapping) and key in table) or (
            isinstance(table, list) and isinstance(key, int)
        ):
            keys.append(key)
            table = table[key]  # type: ignore[index]
    return [*keys, location[-1]] if missing else keys


def _known_keys(schema: type[BaseModel], keys: Sequence[Key]) -> list[str]:
    def tables_in(annotation: Any) -> list[type[BaseModel]]:
        if isinstance(annotation, type) and issubclass(annotation, BaseModel):
            return [annotation]
        return [table for inner in get_args(annotation) for table in tables_in(inner)]

    tables = [schema]
    for key in keys:
        fields = [table.model_fields[key] for table in tables if key in table.model_fields]  # type: ignore[index]
        tables = [inner for known in fields for inner in tables_in(known.annotation)] or tables
    return list(dict.fromkeys(name for table in tables for name in table.model_fields))
