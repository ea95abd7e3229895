"""How a model's forecasts of later surveys compare with simple rules. It reads `labelled_skill`'s variables."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import bdtr

from reefshift.report.parts import Table
from reefshift.report.words import MISSING, capital, interval, number, percent
from reefshift.stats.scores import Skill

_FEWEST = 10  # forecasts, under which a score says little
_SLIGHT_ERROR = 0.1  # is no failure, whatever beats it
_CLEAR_LOSS, _SURE_LOSS = 0.2, 1.0  # with an interval, and without
_COVERED = 0.75  # bands fail under this share
_ALIKE = 3  # forecasts of one survey, or from one, count as one in this many
MEASURES = ("n", "error", "persistence", "smoothing", "coverage")
METHOD = (
    "From every survey, the model forecast the site's later surveys, knowing nothing that was counted anywhere after "
    "that date. It is set beside three simple rules: “same as last time”, the site's mean so far, "
    "and a running average that moves toward a "
    "site's nth survey by the share 1/n, or 0.4 if that is more."
)


@dataclass(frozen=True)
class Score:
    n: int
    error: float
    persistence: float
    smoothing: float
    coverage: float
    gain: Skill
    site_mean: float = np.inf

    @property
    def rule(self) -> str:
        """The best of the three."""
        if self.site_mean < min(self.persistence, self.smoothing):
            return "guessing the average so far"
        return "guessing “same as last time”" if self.persistence < self.smoothing else "a running average"

    def comparison(self) -> str:
        """Such as `about as good as a running average`."""
        verdict, ratio = self.gain.verdict(), self.gain.estimate
        if verdict == "better":
            return f"better than {self.rule}, with {percent(ratio)} less error"
        if verdict == "worse":
            return f"worse than {self.rule}, with {percent(-ratio)} more error"
        if np.isnan(ratio) and self.error > 0:
            return f"worse than {self.rule}, which was never wrong"
        if np.isnan(self.gain.high) and ratio < -_SURE_LOSS:
            return f"worse than {self.rule}, with {number(1 - ratio, 2)} times its error"
        if abs(ratio) > _CLEAR_LOSS / 2:
            return f"{'better' if ratio > 0 else 'worse'} than {self.rule}, though that could be luck"
        return f"about as good as {self.rule}"

    def failure(self, what: str) -> str:
        """Why no advice should rest on forecasts of `what`, or nothing."""
        if self.n < _FEWEST:
            return ""
        best = min(self.persistence, self.smoothing, self.site_mean)
        if np.isnan(self.gain.high):
            lost = self.error > (1 + _SURE_LOSS) * best
        else:
            lost = self.gain.verdict() == "worse" and self.gain.estimate < -_CLEAR_LOSS
        if lost and self.error > _SLIGHT_ERROR:
            return f"the model forecast {what} clearly less well than {self.rule}"
        trials = self.n // _ALIKE
        if self.coverage < _COVERED and bdtr(round(self.coverage * trials), trials, 0.9) < 0.05:
            return (
                f"the model was too sure of its forecasts of {what}: only {percent(self.coverage)} came true"
            )
        return ""


def scores_of(data: xr.Dataset) -> dict[str, Score]:
    if "skill_n" not in data:
        return {}
    columns = (data[f"skill_{name}"].values.tolist() for name in MEASURES)
    gains = (Skill(*row) for row in data["skill_gain"].values.tolist())
    means = data.get("skill_site_mean", xr.full_like(data["skill_error"], np.inf)).values.tolist()
    names = data["score"].values.tolist()
    return {name: Score(*row) for name, *row in zip(names, *columns, gains, means, strict=True)}


def summary(data: xr.Dataset) -> dict[str, Any]:
    return {
        name: {**vars(score), "gain": list(score.gain), "verdict": score.gain.verdict() if score.n else None}
        for name, score in scores_of(data).items()
    }


def _signed(share: float) -> str:
    return f"{share:+z.0%}".replace("-", "−").replace("+0%", "0%") if np.isfinite(share) else MISSING


def table(data: xr.Dataset, labels: Mapping[str, str]) -> list[Table]:
    """Nothing, if no forecast could be tested. `labels` has words for the names of scores."""

    rows = [
        [
            capital(labels.get(name, name)),
            f"{score.n:,}",
            *map(number, (score.error, score.persistence, score.smoothing, score.site_mean)),
            interval(score.gain, _signed),
            percent(score.coverage),
        ]
        for name, score in scores_of(data).items()
        if score.n
    ]
    columns = ["Forecast of", "Tests", "Error", "“Same as last time”", "Running average", "Site's mean"]
    columns += ["Gain on the best rule (95% interval)", "Within the 90% band"]
    return [Table("Errors of past forecasts, beside simple rules", columns, rows)] if rows else []
