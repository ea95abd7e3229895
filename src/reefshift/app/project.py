"""The project that is open: its jobs, and what follows from each change. Every open page shares it."""

import time
from pathlib import Path

from shiny import reactive

import reefshift
from reefshift.app.data.reading import SurveyPreview, preview
from reefshift.app.folder import SCENARIO, Keys, ProjectFolder, added_file
from reefshift.app.jobs import BackgroundJob
from reefshift.app.options.choices import OptionSet
from reefshift.app.options.storing import load_options, save_options
from reefshift.app.sites.shown import ShownFit, shown_fit
from reefshift.core.progress import stop_if_cancelled
from reefshift.report.result import Result

_PAUSE = 3.0  # seconds without a change, after which the options' report is written


class OpenProject:
    def __init__(self, path: Path) -> None:
        self.folder, self._opened = ProjectFolder(path), False
        self.taking: BackgroundJob[Keys] = BackgroundJob()
        """Makes sense of an upload, and gives the scenario with it."""
        self.reading: BackgroundJob[SurveyPreview] = BackgroundJob()
        self.fitting: BackgroundJob[int] = BackgroundJob()
        self.showing: BackgroundJob[ShownFit] = BackgroundJob()
        self.comparing: BackgroundJob[Result] = BackgroundJob()
        self._saving: BackgroundJob[Path] = BackgroundJob()
        self.options: reactive.Value[OptionSet | None] = reactive.Value(None)

    def open(self) -> None:
        """Take up whatever the folder holds, when the first page opens."""
        if not self._opened:
            self._opened = True
            self.reading.start(lambda: preview(self.folder))
            if number := self.folder.last_fit():
                self._show(number)

    def close(self) -> None:
        for job in (self.fitting, self.comparing, self._saving):
            job.cancel()

    def set_scenario(self, scenario: Keys) -> None:
        self.folder.write(SCENARIO, scenario)
        self.reading.start(lambda: preview(self.folder))

    def fit(self) -> None:
        folder, scenario = self.folder, self.folder.read(SCENARIO)

        def work() -> int:
            number, added = folder.last_fit() + 1, added_file(scenario)
            folder.write(f"fit-{number}.toml", scenario)
            result = reefshift.assess(
                folder.path / f"fit-{number}.toml",
                add_surveys=folder.path / added if added else None,
                compute=folder.compute(),
            )
            stop_if_cancelled()
            self.fitting.step = "Writing the report", 1, 1
            result.save(folder.path / f"fit-{number}")
            return number

        self.fitting.start(work, self._show)

    def _show(self, number: int) -> None:
        self.showing.start(lambda: shown_fit(self.folder, number), self._open_options)

    def _open_options(self, fit: ShownFit) -> None:
        self.comparing.cancel()
        self.comparing.answer.set(None)
        self.options.set(None)
        if fit.sites.advised.any():
            self.options.set(options := load_options(self.folder, fit))
            self._compare(options)

    def set_options(self, options: OptionSet) -> None:
        save_options(self.folder, options)
        self.options.set(options)
        self._compare(options)

    def _compare(self, options: OptionSet) -> None:
        path = self.folder.path / f"options-{options.number}"
        compute = self.folder.compute()

        def save(result: Result) -> Path:
            for _ in range(30):
                time.sleep(_PAUSE / 30)
                stop_if_cancelled()
            return result.save(path)

        self._saving.cancel()
        self.comparing.start(
            lambda: reefshift.assess(
                path.with_suffix(".toml"), brief=True, budget=options.budget, compute=compute
            ),
            lambda result: self._saving.start(lambda: save(result)),
        )
