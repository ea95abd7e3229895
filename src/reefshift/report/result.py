"""What every study returns."""

import json
import logging
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from functools import cache, cached_property, partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from reefshift.core import registry
from reefshift.core.errors import InputError, check_choice
from reefshift.core.forking import started
from reefshift.core.jsonable import jsonable
from reefshift.core.version import __version__
from reefshift.files import results, unsaved
from reefshift.files.text import PathLike
from reefshift.files.writing import to_csv, write_files
from reefshift.report.parts import View, notes_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

REPORT = "report.html"


class Result:
    """A study's answer: labelled data, and the words, tables and figures that follow from it.

    `data` is an `xarray.Dataset` that holds everything; `result["name"]` is one of its variables.
    """

    _file: PathLike | None = None  # where it was loaded from

    def __init__(self, data: xr.Dataset) -> None:
        self.data = data

    def __reduce__(self) -> tuple[Any, ...]:
        """Only the data are pickled or copied, since all else follows from them."""
        return Result, (self.data,)

    def __getitem__(self, name: str) -> xr.DataArray:
        return self.data[name]

    @property
    def findings(self) -> list[str]:
        """The answer in plain sentences."""
        return self._view.sentences

    @property
    def warnings(self) -> list[str]:
        """Oddities in the input, failed runs and whatever else was left out."""
        return notes_of(self.data)

    @property
    def summary(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        return jsonable({**self._view.summary, "findings": self.findings, "warnings": self.warnings})

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Tidy tables by name, as `save` writes them to CSV."""
        return {name: build() for name, build in self._view.tidy.items()}

    @property
    def figures(self) -> list[str]:
        """The names that `plot` takes."""
        return list(self._view.figures)

    def plot(self, name: str | None = None) -> "Figure":
        """Draw one of the report's figures.

        Args:
            name: One of `figures`. By default, the first.

        Returns:
            A matplotlib figure.

        Examples:
            >>> reefshift.simulate(runs=20).plot().savefig("ensemble.png")
        """
        from reefshift.report.style import render

        figures = self._view.figures
        if not figures:
            raise InputError("This result has nothing to draw. Read its `findings` for the reason.")
        return render(figures[check_choice("figure", name or self.figures[0], figures)])

    def save(self, folder: PathLike) -> Path:
        """Write `report.html`, `results.nc` and the CSV tables, all or none.

        Args:
            folder: Where they go. It is made if need be, and files of the same names are replaced.

        Returns:
            The report's path.

        Examples:
            >>> reefshift.simulate(runs=20).save("ensemble")
        """
        for warning in self._save(Path(folder)):
            logging.getLogger("reefshift").warning("Warning: %s", warning)
        return Path(folder) / REPORT

    def _save(self, folder: Path) -> list[str]:
        """Returns any warning. If it fails, the data are kept elsewhere and the error says where."""
        from reefshift.report.page import page

        left = _left_over(folder, self._file_names)
        data = self.data.assign_attrs({results.LEFT_OVER: json.dumps(left)}) if left else self.data
        stored = cache(started(partial(results.to_netcdf, data)))
        try:
            files: dict[str, str | bytes] = {f"{name}.csv": to_csv(t) for name, t in self.tables.items()}
            files |= self._view.attachments
            report = page(self._view, self.data)
            write_files(folder, files | {results.FILE_NAME: stored(), REPORT: report})
        except Exception as error:
            if path := unsaved.keep(str(self.data.attrs.get("kind")), stored()):
                remedy = f'The result is kept. To write its report, run: reefshift report "{path}" --out DIR'
                if isinstance(error, InputError):
                    raise InputError(f"{error} {remedy}") from None
                error.add_note(remedy)
            raise
        return [f"{folder} still holds files from an earlier run: {', '.join(left)}."] if left else []

    @property
    def _file_names(self) -> set[str]:
        tables = (f"{name}.csv" for name in self._view.tidy)
        return {REPORT, results.FILE_NAME, *tables, *self._view.attachments}

    @cached_property
    def _view(self) -> View:
        kind = str(self.data.attrs.get("kind"))
        if kind not in registry.views():
            raise InputError(f"This release knows no {kind!r} result. Upgrade reefshift.")
        with results.trusting(self._file) if self._file else nullcontext():
            return import_module(registry.views()[kind]).view(self.data)

    def __repr__(self) -> str:
        from reefshift.report.terminal import as_text

        return as_text(self._view, self.warnings)

    def _repr_html_(self) -> str:
        from reefshift.report.page import notebook_cell

        return notebook_cell(self._view, self.data)


def _left_over(folder: Path, written: set[str]) -> list[str]:
    """The files that earlier results wrote here and this one will not replace. The user's own are not named."""
    try:
        others = {path.name for path in folder.iterdir() if path.is_file()} - written
        if not others:
            return []
        earlier = results.read_result(folder, whole=True)
        theirs = {*Result(earlier)._file_names, *json.loads(earlier.attrs.get(results.LEFT_OVER, "[]"))}
    except Exception:  # whatever is wrong with an earlier result, it must not stop this one from being saved
        return []
    return sorted(others & theirs)


def load(path: PathLike) -> Result:
    """Open a saved result. Nothing is run again.

    Args:
        path: A results.nc, or the folder that holds it.

    Returns:
        The `Result` as it was saved.

    Examples:
        >>> reefshift.simulate(runs=20).save("saved")
        >>> reefshift.load("saved").findings
    """
    result = Result(results.read_result(path))
    result._file = path
    return result


def make_result(
    kind: str,
    data: xr.Dataset,
    *,
    subject: str,
    settings: Mapping[str, Any],
    scenario: str = "",
    notes: Iterable[str] = (),
) -> Result:
    """Stamp `data` with all that is needed to redraw its report and repeat its run.

    `kind` is a key of a subject's `VIEWS`, and `subject` what was studied. `settings` are the
    study's arguments, with `seed` if it draws random numbers. `notes` become the result's warnings.
    """
    stamp = {
        "kind": kind,
        "subject": subject,
        "format_version": results.FORMAT,
        "reefshift_version": __version__,
        "settings": json.dumps(jsonable(settings)),
        "warnings": json.dumps(list(dict.fromkeys(notes))),
    }
    if scenario:
        stamp["scenario"] = scenario
    if settings.get("seed") is not None:
        stamp["seed"] = settings["seed"]
    return Result(data.assign_attrs(stamp))
