"""Every policy under every reading, on the same draws, as labelled data."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

import numpy as np
import xarray as xr

from reefshift.core.arrays import Floats
from reefshift.core.model import Output, Runs
from reefshift.core.runner import Arrays, Runner
from reefshift.ensembles.methods.comparison import Comparison, compare
from reefshift.ensembles.methods.design import factors
from reefshift.ensembles.methods.ensemble import Ensemble
from reefshift.ensembles.methods.information import quintiles, value_of_information
from reefshift.ensembles.policies.gains import gaining
from reefshift.ensembles.policies.keys import Assumptions
from reefshift.report.labelling import estimates, variable
from reefshift.stats import intervals

_READING_SHARE, _FEWEST_RUNS, _MOST_RUNS = 4, 500, 16_384
_COURSE_RUNS, _MOST_TIMES = 1024, 201
_MATTERS, _CLEAR = 0.02, 3.0  # a gap in risk, and its standard errors; many pairs are looked at


@dataclass(frozen=True)
class PolicyComparison:
    """`ensembles` has, for each reading, one for each policy. `risk` is an event, and `gain` an output or none."""

    policies: Sequence[str]
    readings: Sequence[Assumptions]
    ensembles: Sequence[Sequence[Ensemble]]
    risk: Output
    gain: Output | None = None
    charged: Sequence[float] | None = None
    """For each policy, the part of its gain that it brought in from elsewhere."""

    def run(self, runner: Runner, *, measurable: bool = True) -> tuple[Comparison, xr.Dataset]:
        """The runs of the scenario's own reading, and the labelled comparison.

        Parameters are not `measurable` where their ranges mix places that are already told apart.
        """
        kept = [self.risk.name, *([self.gain.name] if self.gain else [])]
        own = compare(self.ensembles[0], runner, "Policies", keep=kept)
        runs = reading_runs(self.ensembles[0][0].runs)
        rivals = [replace(each, runs=runs) for row in self.ensembles[1:] for each in row]
        others = (
            compare(rivals, runner, "Other readings", keep=kept) if rivals else replace(own, failed=0, runs=0)
        )

        def by_run(name: str) -> list[Floats]:
            rest = np.split(others.kept[name], len(self.readings) - 1) if rivals else []
            return [own.kept[name], *rest]

        risks = by_run(self.risk.name)
        data = labelled_readings(
            self.policies, self.readings, risks, self.risk.label, own.estimates(self.risk.name)
        )
        payoffs = [1 - risk for risk in risks]
        if self.gain:
            charged = np.zeros((1, 1)) if self.charged is None else np.array(self.charged)[:, None]
            net = own.estimates(self.gain.name) - charged
            data["policy_gain"] = estimates(["policy"], net, self.gain.label, self.gain.unit)
            if gaining(data):
                gains = by_run(self.gain.name)
                moved = gains_by_reading(gains, net)
                data["reading_gain"] = estimates(
                    ("reading", "policy"), moved, self.gain.label, self.gain.unit
                )
                payoffs = [safe * (gain - charged) for safe, gain in zip(payoffs, gains, strict=True)]
        data = data.merge(
            self._information(payoffs, measurable, self.gain.unit if self.gain and gaining(data) else "")
        )
        return own, data.assign(failed_runs=own.failed + others.failed, total_runs=own.runs + others.runs)

    def _information(self, payoffs: list[Floats], measurable: bool, unit: str) -> xr.Dataset:
        """Each reading is taken to be as likely as the scenario's own."""
        first, found = self.ensembles[0], {}
        shared = [name for name in factors(first[0].distributions) if measurable]
        shared = [
            name
            for name in shared
            if all(e.distributions.get(name) == first[0].distributions[name] for e in first)
        ]
        values = first[0].values(range(payoffs[0].shape[1]))
        for parameter in map(first[0].model.parameter, shared):
            if not parameter.lever:
                found[parameter.label] = value_of_information(payoffs[0], quintiles(values[parameter.name]))
        for reading, payoff in zip(self.readings[1:], payoffs[1:], strict=True):
            runs = payoff.shape[1] // 2 * 2
            both = np.concatenate([payoffs[0][:, :runs], payoff[:, :runs]], axis=1)
            if runs:
                found[f"whether “{reading.name}” holds"] = value_of_information(both, np.repeat([0, 1], runs))
        with np.errstate(all="ignore"):
            best = (np.nansum(payoffs[0], axis=1) / np.isfinite(payoffs[0]).sum(axis=1)).max()
        return xr.Dataset(
            {
                "information_value": estimates(
                    ["measurement"], np.reshape(list(found.values()), (-1, 3)), "value of knowing it", unit
                ),
                "information_blind": variable(
                    (), best, "expected payoff of the best policy as things stand", unit
                ),
            },
            coords={"measurement": np.array(list(found), str)},
        )


def reading_runs(runs: int, fewest: int = _FEWEST_RUNS) -> int:
    """Rival readings differ by far more than the error from this many runs."""
    return min(runs, max(runs // _READING_SHARE, fewest), _MOST_RUNS)


def labelled_readings(
    policies: Sequence[str], readings: Sequence[Assumptions], risks: Sequence[Floats], label: str, own: Floats
) -> xr.Dataset:
    """For each reading, `risks` is (policy, run): 1 or 0, or a share of an area. `own` is as in `by_reading`."""
    dims = ("reading", "policy")
    return xr.Dataset(
        {
            "reading_risk": estimates(dims, by_reading(risks, own), label),
            "reading_safer": variable(
                (*dims, "rival"),
                np.array([_safer(risk) for risk in risks], np.int8),
                "1 if clearly safer than the rival",
            ),
            "reading_runs": variable(
                "reading", [risk.shape[1] for risk in risks], "runs compared one by one"
            ),
            "reading_assumes": variable("reading", [each.describe() for each in readings], "what it assumes"),
            "reading_source": variable("reading", [each.source for each in readings], "why"),
        },
        coords={
            "reading": [each.name for each in readings],
            "policy": list(policies),
            "rival": list(policies),
        },
    )


def by_reading(risks: Sequence[Floats], own: Floats) -> Floats:
    """(reading, policy, bound). `own` is the first reading's (policy, bound), from all its runs.

    A rival's runs are the first few of those, so it is corrected for their luck as far as the two go together. A
    policy that a reading does not touch then keeps its figure.
    """
    found = np.array([own, *([share(row) for row in risk] for risk in risks[1:])], dtype=float)
    for bounds, rival in zip(found[1:], risks[1:], strict=True):
        for policy, (theirs, ours) in enumerate(zip(rival, risks[0][:, : rival.shape[1]], strict=True)):
            theirs, ours = (row[np.isfinite(theirs + ours)] for row in (theirs, ours))
            if np.array_equal(theirs, ours) and len(ours):
                bounds[policy] = own[policy]
            elif len(ours) > 1 and ours.std() > 0:
                slope = np.mean((theirs - theirs.mean()) * (ours - ours.mean())) / ours.var()
                bounds[policy] += np.clip(slope, 0, 1) * (own[policy, 0] - ours.mean())
    return np.clip(found, 0, 1)


def gains_by_reading(gains: Sequence[Floats], own: Floats) -> Floats:
    """As `by_reading`: `own` is moved by each rival's mean gap, on the runs that both have."""
    gaps = (rival - gains[0][:, : rival.shape[1]] for rival in gains[1:])
    return np.array([own, *(own + np.array(list(map(intervals.mean, gap))) for gap in gaps)])


def share(by_run: Floats) -> intervals.Estimate:
    if np.isin(by_run[~np.isnan(by_run)], (0, 1)).all():
        return intervals.share(by_run)
    return intervals.Estimate(*np.clip(intervals.mean(by_run), 0, 1))


def _safer(risk: Floats) -> list[Floats]:
    risk = risk[:, np.isfinite(risk).all(axis=0)]
    runs = risk.shape[1]
    if runs < 2:
        return [np.zeros(len(risk)) for _ in risk]
    gaps = (risk - own for own in risk)
    return [
        gap.mean(axis=1) > np.maximum(_MATTERS, _CLEAR * gap.std(axis=1, ddof=1) / runs**0.5) for gap in gaps
    ]


Follow = Callable[[Ensemble, range], Runs]


def with_series(ensemble: Ensemble, batch: range) -> Runs:
    return ensemble.run_batch(batch, series=True)


def courses(
    ensembles: Sequence[Ensemble],
    shown: Sequence[Output],
    runner: Runner,
    follow: Follow = with_series,
    kept: Sequence[str] = (),
) -> tuple[xr.Dataset, list[Mapping[str, Floats]]]:
    """Each policy's mean course through time, and the (time, run) series behind it. Empty if there are none.

    The outputs in `kept` come with the series, run by run.
    """
    short = [replace(each, runs=min(each.runs, _COURSE_RUNS)) for each in ensembles]
    tasks = [(each, batch) for each in short for batch in each.batches()]
    parts = runner.map(
        partial(_followed, follow, [output.name for output in shown], kept), tasks, "Through time"
    )
    joined = [list(islice(parts, len(each.batches()))) for each in short]
    next(parts, None)  # lets the runner finish
    names = [output for output in shown if f"series.{output.name}" in joined[0][0]]
    series: list[Mapping[str, Floats]] = [
        {o.name: np.concatenate([part[f"series.{o.name}"] for part in own], axis=1) for o in names}
        | {
            name: np.concatenate([part[f"kept.{name}"] for part in own])
            for name in kept
            if f"kept.{name}" in own[0]
        }
        for own in joined
    ]
    if not names:
        return xr.Dataset(), series
    data = xr.Dataset(
        coords={"time": variable("time", joined[0][0]["times"], "time", ensembles[0].model.time_unit)}
    )
    for output in names:
        with np.errstate(all="ignore"):
            means = [own[output.name].sum(axis=1) / own[output.name].shape[1] for own in series]
        data[f"course_{output.name}"] = variable(("policy", "time"), means, output.label, output.unit)
    return data, series


def _followed(follow: Follow, names: list[str], kept: Sequence[str], task: tuple[Ensemble, range]) -> Arrays:
    runs = follow(*task)
    if runs.times is None:
        return {}
    every = -(-len(runs.times) // _MOST_TIMES)
    found = {
        f"series.{name}": runs.series[name][::every, ~runs.failed] for name in names if name in runs.series
    }
    found |= {f"kept.{name}": runs.outputs[name][~runs.failed] for name in kept}
    return {"times": runs.times[::every], **found}
