"""When a site's fit should not be trusted, and what else its reader should know."""

import numpy as np
from scipy.special import bdtr

from reefshift.core.runner import Arrays
from reefshift.reef.conditioning.history import COVER
from reefshift.reef.conditioning.site import FEWEST_DIFFERENT, SiteFit
from reefshift.report.words import listing

_WILD = 1e-3  # the chance of a visit under the fit
_RUNNING = (_WILD, 0.01, 0.04)  # the same for each of the last one, two or three
_MOST_ERROR = {"urchin_error": 1.3, "kelp_error": 0.7, "lobster_error": 1.3}
_ONE_SIDED = 0.005  # the chance of so many surveys on one side of the fit
_LONG = 10  # years
_THINGS = ("kelp", "urchin", "lobster")


def doubt(fit: SiteFit, found: Arrays) -> str:
    """Why no risk should be quoted for this site, or nothing."""
    if found["variety"] < FEWEST_DIFFERENT * fit.particles or not np.isfinite(found["urchins"]).all():
        return "the filter collapsed onto a few particles"
    medians = dict(
        zip((u.name for u in fit.history.unknowns), np.median(found["values"], axis=1), strict=True)
    )
    for thing, surprise in zip(_THINGS, found["surprise"], strict=True):
        latest = surprise[np.isfinite(surprise)][::-1]
        if (np.maximum.accumulate(latest)[:3] < _RUNNING[: len(latest)]).any():
            return f"the model cannot reach the latest {thing} surveys"
        if medians.get(f"{thing}_error", 0) > _MOST_ERROR[f"{thing}_error"] or (latest < _WILD).sum() > 2:
            return f"the {thing} surveys change in a way that the model cannot"
    return ""


def caution(fit: SiteFit, found: Arrays, today: int) -> str:
    years, said = fit.site.years, []
    if len(years) == 1:
        said.append("one visit")
    if (gap := int(np.diff(years).max(initial=0))) > _LONG:
        said.append(f"a gap of {gap} years")
    if today - years[-1] > _LONG:
        said.append(f"not surveyed since {years[-1]}")
    for thing, surprise in zip(_THINGS, found["surprise"], strict=True):
        if (odd := years[surprise < _WILD]).size:
            said.append(f"odd {thing} survey in {listing(map(str, odd[:3]))}")
    if fit.site.kelp is not None:
        apart = fit.site.kelp.mean - found["bands"][COVER, years - years[0], 1]
        over, under = (apart > 0).sum(), (apart < 0).sum()
        if bdtr(min(over, under), over + under, 0.5) < _ONE_SIDED:
            said.append(f"{'more' if over > under else 'less'} kelp was seen than the fit has")
    return "; ".join(said)
