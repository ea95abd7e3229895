"""A study that is given an earlier `results.nc` takes up that run's settings, as well as its scenario."""

import inspect
import json
import logging
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from os import PathLike
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from reefshift.core import registry
from reefshift.core.risk_level import chosen_level

_Arguments = ParamSpec("_Arguments")
_Answer = TypeVar("_Answer")

_ANY_STUDY = ("start",)  # means the same to every study, whichever stored it
_BY_KIND = {"policies": ("risk_level",)}  # `assess` makes this kind, though its view lies elsewhere
_UNREMARKABLE = ("runs", "seed")
_untyped: ContextVar[Collection[str]] = ContextVar("untyped", default=())


def stored_settings(
    **tied: Collection[str],
) -> Callable[[Callable[_Arguments, _Answer]], Callable[_Arguments, _Answer]]:
    """If a study's first argument is a result, fill in the keywords that the caller left out or gave as None.

    They come from the result's `settings` of the same names, which must therefore be valid as arguments.
    Each of `tied` names an argument, and the settings that no longer hold once the caller changes it.
    """

    def decorate(study: Callable[_Arguments, _Answer]) -> Callable[_Arguments, _Answer]:
        first, *others = inspect.signature(study).parameters.values()
        defaults = {argument.name: argument.default for argument in others}

        @wraps(study)
        def run(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Answer:
            source = arguments[0] if arguments else keywords.get(first.name)
            if isinstance(source, str | PathLike) and Path(source).suffix == ".nc":
                stored = {k: v for k, v in _settings(Path(source), study).items() if k in defaults}
                taken = _left_out(stored, keywords, tied)
                _tell(source, {k: v for k, v in taken.items() if v != defaults[k] and k not in _UNREMARKABLE})
                keywords.update(taken)
            return study(*arguments, **keywords)

        return run

    return decorate


@contextmanager
def untyped(names: Collection[str]) -> Iterator[None]:
    """A command passes every argument on. Inside this, those that its user did not type count as left out."""
    token = _untyped.set(names)
    try:
        yield
    finally:
        _untyped.reset(token)


def _settings(path: Path, study: Callable[..., Any]) -> dict[str, Any]:
    from reefshift.files.results import read_result

    about = read_result(path).attrs
    settings, kind = json.loads(about["settings"]), str(about.get("kind"))
    if not about.get("scenario"):
        return {}  # the study will refuse it
    folder = study.__module__.rpartition(".")[0]  # a study's views are in its folder, at any depth
    own = kind == study.__name__ or registry.views().get(kind, "").startswith(f"{folder}.")
    if about.get("calibrated") and not own:
        logging.getLogger("reefshift").warning(
            "Warning: %s stands for the scenario before it was calibrated. For the fitted values, name "
            "accepted.toml or calibrated.toml, which are saved beside it.",
            path,
        )
    if chosen_level(settings) is None:
        settings.pop("risk_level", None)
    shared = (*_ANY_STUDY, *_BY_KIND.get(kind, ()))
    return {k: v for k, v in settings.items() if (own or k in shared) and v not in (None, [], {})}


def _left_out(
    stored: Mapping[str, Any], keywords: Mapping[str, Any], tied: Mapping[str, Collection[str]]
) -> dict[str, Any]:
    from reefshift.core.jsonable import jsonable

    given = {k: v for k, v in keywords.items() if v is not None and k not in _untyped.get()}
    changed = [name for name in tied if name in given and jsonable(given[name]) != stored.get(name)]
    dropped = {*given, *(other for name in changed for other in tied[name])}
    return {name: value for name, value in stored.items() if name not in dropped}


def _tell(source: object, taken: Mapping[str, Any]) -> None:
    if taken:
        listed = ", ".join(f"{name} = {json.dumps(v, ensure_ascii=False)}" for name, v in taken.items())
        logging.getLogger("reefshift").warning("Using the settings stored in %s: %s.", source, listed)
