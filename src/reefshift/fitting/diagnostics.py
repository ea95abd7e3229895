"""When a fit should not be trusted, at one site or as a whole, and what else its reader should know."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr

from reefshift.core.arrays import Floats
from reefshift.fitting.methods.observing import Observable
from reefshift.fitting.methods.visits import Site
from reefshift.fitting.view.estimates import Estimate
from reefshift.report.labelling import variables
from reefshift.report.words import listing

_SUDDEN, _ERRATIC, _ONE_SIDED = 3.2, 2.5, 2.6  # standard deviations of a forecast from the visit before
_OUT_OF_REACH, _NARROWEST = 2.0, 0.3  # widths of the fit's own band on that side, and the least such width
_ROUGH, _WILD = 1.0, 1.3  # errors of a survey, on a log or logit scale
_LONG = 10  # years


class _Misses(NamedTuple):
    """Of one quantity, at the visits that looked for it."""

    name: str
    times: Floats
    residuals: Floats
    distances: Floats
    """From the fit that had taken the visit in, in widths of its band."""
    error: float


@dataclass(frozen=True)
class SiteCheck:
    site: Site
    times: np.ndarray
    """Of its visits, as the reader knows them."""
    observables: Sequence[Observable]
    residuals: Floats
    """(observable, visit), in standard deviations of the forecast from the visit before."""
    bands: Floats
    """(observable, visit, point): what a survey would have found."""
    errors: Sequence[float]
    """The size of each observable's error."""
    today: int | None = None
    """If times are years."""
    known_fault: str = ""
    """The model's own reason for doubt."""

    def doubt(self) -> str:
        """Why the model is not to be trusted at this site, or nothing."""
        if self.known_fault:
            return self.known_fault
        for name, _, residuals, distances, error in self.misses():
            if error > _WILD or (len(residuals) >= 4 and np.quantile(np.abs(residuals), 0.7) > _ERRATIC):
                return f"the surveys of {name} change in a way that the model cannot"
            if len(distances) > 1 and (distances[-2:] > _OUT_OF_REACH).all():
                return f"the model cannot reach the latest surveys of {name}"
        return ""

    def caution(self) -> str:
        said = ["one visit"] if len(self.times) == 1 else []
        if self.today and (gap := np.diff(self.times).max(initial=0)) > _LONG:
            said.append(f"a gap of {gap:g} years")
        if self.today and self.today - self.times[-1] > _LONG:
            said.append(f"not surveyed since {self.times[-1]:g}")
        for name, times, residuals, distances, _ in self.misses():
            odd = ((np.abs(residuals) > _SUDDEN) | (distances > _OUT_OF_REACH)) & (times > times[0])
            for change, chosen in (("fall", odd & (residuals < 0)), ("rise", odd & (residuals > 0))):
                if chosen.any():
                    when = listing(f"{time:g}" for time in times[chosen][-3:])
                    said.append(f"an unexplained {change} in {name} in {when}")
            drift = np.clip(residuals[1:], -2, 2).sum() / np.sqrt(len(residuals))
            if abs(drift) > _ONE_SIDED:
                said.append(f"{name} kept coming out {'higher' if drift > 0 else 'lower'} than forecast")
        return "; ".join(said)

    def misses(self) -> Iterator[_Misses]:
        for at, each in enumerate(self.observables):
            seen, residuals = self.site.seen[each.name].mean, self.residuals[at]
            least, error = (1e-300, 0.0) if each.kind == "signed" else (_NARROWEST, self.errors[at])
            if (made := np.isfinite(seen)).any():
                low, middle, high = each.scored(self.bands[at, made]).T
                apart = each.scored(seen[made]) - middle
                width = np.maximum(np.where(apart > 0, high - middle, middle - low), least)
                yield _Misses(each.name, self.times[made], residuals[made], abs(apart) / width, error)


def labelled_checks(checks: Sequence[SiteCheck]) -> xr.Dataset:
    return variables(
        site_doubt=("site", [check.doubt() for check in checks], "why the fit is not trusted there"),
        site_caution=("site", [check.caution() for check in checks], "what else to know of its surveys"),
    )


def warnings_of(
    checks: Sequence[SiteCheck], estimates: Sequence[Estimate], if_rough: str, if_runs: str
) -> list[str]:
    """Of errors so large that the model explains little, misses that come in runs, and ranges that are pressed.

    `if_rough` and `if_runs` say what to do about the first two.
    """
    every, in_runs, notes = [own for check in checks for own in check.misses()], [], []
    for name in dict.fromkeys(own.name for own in every):
        series = [own.residuals[np.isfinite(own.residuals)] for own in every if own.name == name]
        pairs, misses = np.concatenate([own[1:] * own[:-1] for own in series]), np.concatenate(series)
        if len(pairs) > 5 and pairs.mean() > max(0.3, 2 / len(pairs) ** 0.5) * np.mean(misses**2):
            in_runs.append(name)
    if rough := listing(dict.fromkeys(own.name for own in every if own.error > _ROUGH)):
        notes.append(f"Surveys of {rough} often differ from the fit by a factor of 3 or more. {if_rough}")
    if in_runs:
        notes.append(
            f"Surveys of {listing(in_runs)} lie on one side of the fit several times in a row, which survey error "
            f"does not explain. The intervals are then too narrow. {if_runs}"
        )
    return [*notes, *(_pressed(each) for each in estimates if each.pressed)]


def _pressed(each: Estimate) -> str:
    if each.may_be_zero:
        return (
            f"The surveys press {each.name} against the low end of its range, so it may well be 0. If it can be "
            "negative, widen the range and fit again."
        )
    end, beyond = (each.ends[0], "lower") if each.pressed == "low" else (each.ends[1], "higher")
    if not each.prior[0] - np.ptp(each.prior) / 10 < end < each.prior[-1] + np.ptp(each.prior) / 10:
        return f"The surveys put {each.name} far {beyond} than its prior expects. Check it and the units."
    return (
        f"The surveys press {each.name} against the {each.pressed} end of its range ({end:g}), so the range and not "
        f"the surveys sets that limit. If {beyond} values are possible, widen the range and fit again."
    )
