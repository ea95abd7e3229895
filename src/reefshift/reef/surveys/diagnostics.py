"""When a site's fit should not be trusted, and what else its reader should know."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from reefshift.core.arrays import Floats, Ints
from reefshift.core.runner import Arrays
from reefshift.fitting.methods.hindcast import smoothed
from reefshift.fitting.methods.observing import Observable
from reefshift.fitting.methods.visits import Site
from reefshift.report.words import listing

UNEXPLAINED = "too few urchins were counted there to explain its loss of kelp"
_SUDDEN, _ERRATIC, _ONE_SIDED = 3.2, 2.5, 2.6  # standard deviations of a forecast from the visit before
_OUT_OF_REACH = 2.0  # widths of the fit's own band on that side
_WILDEST_ERROR = 1.3
_KEPT, _FEW = 0.2, 1 / 4  # of the kelp at its best, and of the urchins at which half is lost
_LONG = 10  # years


@dataclass(frozen=True)
class SiteCheck:
    site: Site
    years: Ints
    observables: Sequence[Observable]
    found: Arrays
    half_loss: float
    today: int

    def doubt(self) -> str:
        """Why no risk should be quoted for this site, or nothing."""
        if not all(np.isfinite(own).all() for key, own in self.found.items() if key.startswith("draw.")):
            return "the model broke down there"
        if self._lost_without_urchins():
            return UNEXPLAINED
        for each, _, residuals, misses in self._by_quantity():
            wild = np.median(self.found[f"draw.{each.error}"]) > _WILDEST_ERROR
            if wild or (len(residuals) >= 4 and np.quantile(np.abs(residuals), 0.7) > _ERRATIC):
                return f"the {each.name.removesuffix('s')} surveys change in a way that the model cannot"
            if len(misses) > 1 and (misses[-2:] > _OUT_OF_REACH).all():
                return f"the model cannot reach the latest {each.name.removesuffix('s')} surveys"
        return ""

    def caution(self) -> str:
        years, said = self.years, []
        if len(years) == 1:
            said.append("one visit")
        if (gap := int(np.diff(years).max(initial=0))) > _LONG:
            said.append(f"a gap of {gap} years")
        if self.today - years[-1] > _LONG:
            said.append(f"not surveyed since {years[-1]}")
        for each, when, residuals, misses in self._by_quantity():
            odd = ((np.abs(residuals) > _SUDDEN) | (misses > _OUT_OF_REACH)) & (when > when[0])
            for change, chosen in (("fall", odd & (residuals < 0)), ("rise", odd & (residuals > 0))):
                if chosen.any():
                    said.append(
                        f"an unexplained {change} in {each.name} in {listing(map(str, when[chosen][-3:]))}"
                    )
            drift = np.clip(residuals[1:], -2, 2).sum() / np.sqrt(len(residuals))
            if abs(drift) > _ONE_SIDED:
                said.append(f"{each.name} kept coming out {'higher' if drift > 0 else 'lower'} than forecast")
        return "; ".join(said)

    def _by_quantity(self) -> Iterator[tuple[Observable, Ints, Floats, Floats]]:
        """Each with its visits' years and residuals, and how far each visit lay from the fit that had taken it in."""
        steps = (self.site.times - self.site.start).astype(int)
        for each, residuals, bands in zip(
            self.observables, self.found["residuals"], self.found["bands"], strict=True
        ):
            seen = self.site.seen[each.name].mean
            if (made := np.isfinite(seen)).any():
                low, middle, high = each.scored(bands[steps[made]]).T
                apart = each.scored(seen[made]) - middle
                width = np.maximum(np.where(apart > 0, high - middle, middle - low), 0.3)
                yield each, self.years[made], residuals[made], np.abs(apart) / width

    def _lost_without_urchins(self) -> bool:
        """Whether the last two visits found little of the kelp that there was, with few urchins ever since."""
        if "kelp" not in self.site.seen:
            return False
        kelp, urchins = (self.site.seen[name].mean for name in ("kelp", "urchins"))
        (made,) = np.nonzero(np.isfinite(kelp))
        if len(made) < 3:
            return False
        level, offset = smoothed(kelp[made]), self.observables[1].offset
        healthy = made[level >= level.max() / 2][-1]
        lost = level.max() > 2 * offset and kelp[made[-2:]].max() < _KEPT * level.max()
        return bool(lost and np.nanmax(urchins[max(healthy - 2, 0) :], initial=0) < _FEW * self.half_loss)
