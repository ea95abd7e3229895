"""The risk under each policy given the urchins that a survey counts today, and the count at which it is too late.

A threshold on how runs end describes an outcome. This predicts one: reefs are run under the first policy and stopped
at some year, they are surveyed, and each policy then takes over.

Until the survey the kelp is spared from grazing, so that every reef reaches it with kelp. Surveying only those whose
kelp had survived would leave just the hardiest at high counts, and make more urchins look safer.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from reefshift.core.arrays import Floats
from reefshift.core.distributions import Fixed
from reefshift.core.model import Values
from reefshift.core.runner import Arrays, Runner
from reefshift.core.streams import Streams
from reefshift.ensembles.methods.ensemble import Ensemble, batches, draw
from reefshift.reef.assess.cases import Cases
from reefshift.reef.coast.policy import Policy, lognormal_error
from reefshift.reef.triton.declaration import HALF_LOSSES
from reefshift.reef.triton.model import Triton
from reefshift.reef.triton.reef import Stock
from reefshift.report.labelling import estimates, variable
from reefshift.stats.local import local_chance

WITHIN = (10, 20)
TOO_LATE = 0.5
_STOPS = tuple(range(2, 26, 2))
_PAST = 2**31  # runs numbered from here give the years before today weather of their own
_MOST_RUNS, _BANDWIDTH, _POINTS = 48_000, 0.2, 60
_OUT_OF_REACH = 1e20  # as the urchins at which half of the kelp is lost
_ROUND = np.outer(10.0 ** np.arange(-2, 4), [1, 1.5, 2, 3, 5, 7]).ravel().round(3)


@dataclass(frozen=True)
class TriggerRuns:
    """One ensemble for each policy, on the same draws."""

    ensembles: Sequence[Ensemble]
    survey_error: float

    def cut(self, runs: int, first_run: int = 0) -> list[tuple[int, range]]:
        each = -(-runs // len(_STOPS))
        starts = (first_run + each * index for index in range(len(_STOPS)))
        return [
            (stop, range(start + batch.start, start + batch.stop))
            for stop, start in zip(_STOPS, starts, strict=True)
            for batch in batches(each, 2048)
        ]

    def __call__(self, task: tuple[int, range]) -> Arrays:
        """What the survey counts on each reef, and what each policy then leads to.

        The events are a barren at some time `WITHIN` each span, and one at the end of the last. Only a year's end
        counts, so a shock's passing dip does not.
        """
        (stop, batch), first = task, self.ensembles[0]
        model, values, streams = first.model, first.values(batch), first.streams(batch)
        assert isinstance(model, Triton)
        before, past = model.as_it_begins(), Streams(first.seed, streams.runs + _PAST)
        spared = _ungrazed(values)
        sparing = before.under(dict.fromkeys(spared, Fixed(0)))
        state, _ = sparing.follow(before.begin(values), {**values, **spared}, past, stop, last=1)
        kelp = state.stock.seaweed > model.structure.kelp_cover * values["seaweed_capacity"]
        (kept,) = np.nonzero(kelp & ~state.failed)
        events = np.empty((len(self.ensembles), len(WITHIN) + 1, len(kept)))
        stock = Stock(*(part[..., kept] for part in state.stock))
        today = Streams(first.seed, streams.runs[kept])
        drifted = (
            before.by_year(values, past, 0, stop)["urchin_recruitment"][-1] / values["urchin_recruitment"]
        )[kept]
        for row, ensemble in enumerate(self.ensembles if len(kept) else ()):
            assert isinstance(ensemble.model, Triton)
            own = dict(draw(ensemble.distributions, today))
            own["urchin_recruitment"] = own["urchin_recruitment"] * np.nan_to_num(drifted, nan=1)
            start = ensemble.model.begin(own, stock)
            after, record = ensemble.model.follow(start, own, today, max(WITHIN), last=1, census=True)
            assert record.census is not None
            barren = record.census.cover < model.structure.barren_cover
            events[row] = np.where(
                after.failed, np.nan, [*(barren[:years].any(axis=0) for years in WITHIN), barren[-1]]
            )
        error = lognormal_error(streams.normal("survey today")[0, kept], self.survey_error)
        return {"counted": model.structure.urchin_density(stock.urchins) * error, "events": events}

    def run(self, runs: int, runner: Runner, first_run: int = 0) -> tuple[Floats, Floats]:
        with np.errstate(all="ignore"):
            parts = list(runner.map(self, self.cut(runs, first_run), "Risk from today's survey"))
        counted, events = (
            np.concatenate([part[key] for part in parts], axis=-1) for key in ("counted", "events")
        )
        sound = ~np.isnan(events).any(axis=(0, 1)) & (counted > 0)
        return counted[sound], events[..., sound]


def _ungrazed(values: Values) -> Values:
    """Parameters at which urchins take no kelp, whether that follows the thesis or the field."""
    halves = {name: np.maximum(values[name], _OUT_OF_REACH) for name in HALF_LOSSES}
    return {"grazing": np.zeros_like(values["grazing"]), **halves}


def trial_of(cases: Cases, policies: Sequence[Policy]) -> TriggerRuns:
    """A survey has the scenario's error, or else that of the fitted surveys."""
    error = cases.reef.document.survey.error
    if cases.fit is not None and not error:
        error = float(cases.fit["draw_value"].sel(unknown="urchin_error").median())
    return TriggerRuns([cases.of_policy(policy, cases.standing) for policy in policies], error)


def triggers(cases: Cases, policies: Sequence[Policy], runner: Runner) -> xr.Dataset:
    trial = trial_of(cases, policies)
    counted, events = trial.run(min(2 * cases.scenario.runs(), _MOST_RUNS), runner)
    data = xr.Dataset({"failed_runs": 0, "total_runs": 0})
    if len(counted) < _POINTS:
        return data
    low, high = np.quantile(counted, [0.05, 0.97])
    low = max(low, high / 100)
    named = _ROUND[(low <= _ROUND) & (high >= _ROUND)]
    grid = np.union1d(np.geomspace(low, max(high, 1.01 * low), _POINTS), named)
    with np.errstate(all="ignore"):
        risk = local_chance(np.log(counted), events, np.log(grid), _BANDWIDTH)
    late = [[_first_past(grid, curve) for curve in own[-1].T[[0, 2, 1]]] for own in risk]
    return data.assign(
        trigger_risk=estimates(("policy", "within", "trigger_density"), risk[:, :-1], "risk of a barren"),
        trigger_lasting=estimates(
            ("policy", "trigger_density"), risk[:, -1], "risk of being a barren in the last of those years"
        ),
        trigger_too_late=estimates(
            ["policy"], late, "count past which a barren is likelier than not", "per m²"
        ),
        trigger_named=variable(
            "trigger_density", np.isin(grid, named).astype(np.int8), "1 for a round number"
        ),
        trigger_error=variable((), trial.survey_error, "error of the survey", "CV"),
        trigger_runs=variable((), len(counted), "reefs surveyed"),
        trigger_spared=variable((), 1, "1 if the kelp was spared from grazing until the survey"),
    ).assign_coords(
        within=variable("within", WITHIN, "years from today", "years"),
        trigger_density=variable("trigger_density", grid, "urchins counted today", "per m²"),
    )


def _first_past(density: Floats, risk: Floats) -> float:
    """Where the risk first passes `TOO_LATE`: 0 if it starts over it, and NaN if it never does."""
    density, risk = density[np.isfinite(risk)], risk[np.isfinite(risk)]
    if not (risk > TOO_LATE).any():
        return np.nan
    first = int(np.argmax(risk > TOO_LATE))
    return (
        float(np.interp(TOO_LATE, risk[first - 1 : first + 1], density[first - 1 : first + 1]))
        if first
        else 0.0
    )
