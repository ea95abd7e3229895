"""Each surveyed site under each policy, from its own posterior."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from reefshift.core.distributions import Sampled
from reefshift.core.runner import Arrays, Runner
from reefshift.core.streams import generator
from reefshift.ensembles.methods.ensemble import Ensemble
from reefshift.reef.assess.cases import Cases
from reefshift.reef.coast.policy import Policy
from reefshift.reef.conditioning import errors
from reefshift.reef.conditioning.site import POINTS, band
from reefshift.reef.surveys.stored import about, start_of
from reefshift.reef.triton.declaration import FLOW, RECORDED
from reefshift.reef.triton.model import Triton
from reefshift.reef.triton.reef import PATCH
from reefshift.report.labelling import estimates, variable
from reefshift.stats import intervals

AHEAD = (10, 25)
_SHARE, _FEWEST, _MOST = 8, 128, 16_384
_COVER, _CATCH = ([output.name for output in RECORDED].index(name) for name in ("seaweed_cover", "catch"))
_OF_SURVEYS = ("urchin_error", "kelp_error", "full_cover")


@dataclass(frozen=True)
class _SiteProjection:
    name: str
    ensembles: Sequence[Ensemble]
    surveying: Mapping[str, Sampled]
    effort: tuple[float, float]
    by_weight: bool

    def run(self) -> Arrays:
        found = [self._under(ensemble) for ensemble in self.ensembles]
        return {key: np.array([own[key] for own in found]) for key in found[0]}

    def _under(self, ensemble: Ensemble) -> Arrays:
        model, values, streams = ensemble.model, ensemble.values(), ensemble.streams()
        assert isinstance(model, Triton)
        start, shown = model.begin(values), max(AHEAD)
        state, record = model.follow(start, values, streams, max(model.years, shown), census=True)
        assert record.census is not None
        judged = record.yearly[:, model.years - model.outcome_years : model.years].mean(axis=1)
        today = start.stock.seaweed / values["seaweed_capacity"]
        covers = [today, *record.yearly[_COVER, np.array(AHEAD) - 1], judged[_COVER]]
        barren = np.where(state.failed, np.nan, np.array(covers) < model.structure.barren_cover)

        random, sound = (
            generator(ensemble.seed, f"surveys to come at {self.name}"),
            ~state.failed | state.failed.all(),
        )
        own = {name: known.draw(streams, name)[sound] for name, known in self.surveying.items()}
        true = (record.census.urchin_grams if self.by_weight else record.census.urchins)[:shown, sound]
        grain, patchiness = map(np.asarray, self.effort)
        bands = [band(errors.counted(grain, patchiness, true, own["urchin_error"], random))]
        if "full_cover" in own:
            cover = record.census.cover[:shown, sound] * own["full_cover"]
            bands.append(band(errors.kelp_seen(cover, own["kelp_error"], random)))
        grams = start.stock.urchins[model.structure.first_seen :].sum() / PATCH
        with np.errstate(all="ignore"):
            weight = grams / model.structure.urchin_density(start.stock.urchins).sum()
        return {
            "risks": np.array([intervals.share(row) for row in barren]),
            "catch": np.array(judged[_CATCH, sound].mean()),
            "bands": np.array(bands, np.float32),
            "weight": np.array(weight),
            "failed": np.array(state.failed.sum()),
        }


def by_site(cases: Cases, policies: Sequence[Policy], runner: Runner) -> xr.Dataset:
    fit = cases.fit
    assert fit is not None
    described, unknowns, values = about(fit), fit["unknown"].values.tolist(), fit["draw_value"].values
    runs = int(np.clip(cases.scenario.runs() // _SHARE, _FEWEST, _MOST))
    efforts = np.column_stack([fit["site_grain"], fit["site_patchiness"]])
    tasks = [
        _SiteProjection(
            name,
            [replace(cases.of_policy(policy, start_of(name)), runs=runs) for policy in policies],
            {
                k: Sampled(values[row, unknowns.index(k)], f"surveys of {name}")
                for k in _OF_SURVEYS
                if k in unknowns
            },
            (efforts[row, 0], efforts[row, 1]),
            described["columns"]["urchin_unit"] != "count",
        )
        for row, name in enumerate(fit["site"].values.tolist())
    ]
    found = list(runner.map(_SiteProjection.run, tasks, "Each site under each policy"))
    risks, catch, bands, weight, failed = (np.array([own[key] for own in found]) for key in found[0])
    dims, today = ("site", "policy"), described["today"]
    data = xr.Dataset(
        {
            "outlook_barren_now": variable("site", risks[:, 0, 0, 0], "chance that it is a barren today"),
            "outlook_risk": estimates((*dims, "outlook_at"), risks[:, :, 1:], "barren risk"),
            "outlook_catch": variable(dims, catch, "lobster catch in the last years", FLOW),
            "outlook_weight": variable("site", weight[:, 0], "mean weight of the urchins seen today", "g"),
            "failed_runs": int(failed.sum()),
            "total_runs": runs * failed.size,
        },
        coords={
            "outlook_at": variable("outlook_at", today + np.array([*AHEAD, cases.reef.model.years]), "year"),
            "outlook_year": today + 1 + np.arange(max(AHEAD)),
            "point": list(POINTS),
        },
    )
    for row, name in enumerate(("urchins", "kelp")[: bands.shape[2]]):
        label, unit = f"{name} that a survey would find", fit[f"visit_{name}"].units
        data[f"outlook_{name}"] = variable((*dims, "outlook_year", "point"), bands[:, :, row], label, unit)
    return data
