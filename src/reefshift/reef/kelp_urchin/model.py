"""The kelp-urchin model. Urchins U return toward a level that their supply would keep, and that level drifts:

    dU/dt = turnover × (supply − U) − cull × U

Kelp follows `reef.kelp.response`. Urchins' luck and then actions come as a year begins, and kelp's luck as it ends.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.core.distributions import Fixed, Sampled, Uniform
from reefshift.core.model import Distributions, Model, Output, Parameter, Runs, Values
from reefshift.core.schedule import Names, Schedule
from reefshift.core.streams import Streams
from reefshift.reef.actions import actions_by_year, describe
from reefshift.reef.kelp import response

KG_A_HECTARE = 10.0  # in 1 g a m²
SITE = "initial_site"
AT_THE_START = ("initial_urchins", "initial_kelp", SITE, "urchin_recruitment_drift", "urchin_weight")
_NOTHING = Schedule()
_ASSUMED: dict[str, Any] = {"assumed": True, "source": "Not in the papers"}
PARAMETERS = (
    Parameter("urchin_cull", "urchin cull mortality", "per year", 0, limits=(0, 20), lever=True),
    Parameter("urchin_supply", "urchins that their supply would keep", "{}", 5, Uniform(1, 10), **_ASSUMED),
    Parameter("urchin_turnover", "turnover of urchins", "per year", 0.2, limits=(0, 20), **_ASSUMED,
              meaning="How fast they return after clearing: half are back in 0.69 / turnover years."),
    Parameter("urchin_recruitment_drift", "yearly drift of log urchin supply", "", 0, limits=(0, 2), **_ASSUMED),
    Parameter("urchin_weight", "weight of one urchin", "g", 100, limits=(1e-3, 1e4), **_ASSUMED,
              meaning="It turns numbers into weights and back, for an action or a cost in the other unit."),
    replace(response.HALF_LOSS, unit="{}", value=6.68, limits=(1e-9, 1e12), assumed=True,
            source="668 g per m² in Ling et al. 2015, at 100 g an urchin"),
    *response.PARAMETERS,
    Parameter("initial_urchins", "initial urchins", "{}", 1, Uniform(0, 2), **_ASSUMED),
    Parameter("initial_kelp", "initial kelp", "share of full cover", 1, **_ASSUMED),
    Parameter(SITE, "surveyed site", "", np.inf, meaning="Its place in the fit, from 0. inf means none."),
)  # fmt: skip
STARTS: dict[str, Distributions] = {
    "kelp": {"initial_urchins": Uniform(0, 2), "initial_kelp": Fixed(1)},
    "barren": {"initial_urchins": Uniform(7, 14), "initial_kelp": Fixed(0.01)},
}


def urchins_later(urchins: Floats, supply: Floats, turnover: Floats, cull: Floats) -> tuple[Floats, Floats]:
    """As a year ends, and their mean through it."""
    rate = np.maximum(turnover + cull, 1e-9)
    level, gone = supply * turnover / rate, -np.expm1(-rate)
    return urchins + (level - urchins) * gone, level + (urchins - level) * gone / rate


def planted(kelp: Floats, done: Mapping[str, Floats]) -> Floats:
    kelp = kelp * (1 - done["kelp_lost"])
    return kelp + np.minimum(done["plant_kelp"], np.maximum(1 - kelp, 0))


class Years(NamedTuple):
    """Each is shaped (year, run). Urchins are in the model's unit, for a m²."""

    kelp: Floats
    """As a year ends, before its luck."""
    kelp_seen: Floats
    urchins: Floats
    """Both as a survey would come."""
    cleared: Floats
    culled: Floats
    cull: Floats
    done: Mapping[str, Floats]


@dataclass(frozen=True, eq=False)
class KelpUrchin(Model):
    years: int
    outcome_years: int
    barren_cover: float
    by_weight: bool = False
    """Whether urchins are grams, and not a number."""
    schedule: Schedule = _NOTHING
    today: int | None = None
    sites: tuple[str, ...] = ()
    named: Mapping[str, Distributions] = field(default_factory=lambda: STARTS)
    fit: Any = None
    warnings: tuple[str, ...] = ()
    """Of the fit, for any study that starts from it."""
    doubted: tuple[int, ...] = ()
    """The places of the sites that the model does not fit."""

    title = "kelp-urchin"
    outcomes = ("barren",)
    caveats = (
        "This model goes beyond the papers. It has one kind of urchin, with no sizes and no predators: whatever has "
        "kept urchins in check so far is taken to go on doing so.",
        "Each site stands alone, and its urchins come from elsewhere. Their supply is as likely to drift up as down.",
    )

    def __post_init__(self) -> None:
        unit = "g per m²" if self.by_weight else "per m²"
        declared = tuple(replace(each, unit=each.unit.format(unit)) for each in PARAMETERS)
        outputs = (
            Output("kelp_cover", "kelp", "share of full cover", "state"),
            Output("urchins", "urchins", unit, "state"),
            Output("removed", "urchins removed", f"{unit} a year"),
            Output("barren", "ends as a barren", "", "event"),
        )
        for name, value in (
            ("parameters", declared), ("outputs", outputs), ("starts", self.named), ("carried", self.fit),
        ):  # fmt: skip
            object.__setattr__(self, name, value)

    def __getstate__(self) -> dict[str, object]:
        """A worker needs none of the fit."""
        return {**vars(self), "fit": None, "carried": None, "named": {}, "starts": {}}

    @property
    def managed(self) -> tuple[str, ...]:
        return ("urchin_cull",)

    def cautions(self, distributions: Distributions) -> list[str]:
        self.schedule.require()
        sites = distributions[SITE]
        used = np.unique(sites.values).astype(int).tolist() if isinstance(sites, Sampled) else []
        here = {self.sites[site] for site in used}
        return [
            *self.warnings,
            *(
                f"These runs start from {self.sites[site]}, which the model does not fit. Quote no risk."
                for site in self.doubted
                if site in used
            ),
            *(
                f"None of these runs is at a site that this {entry.kind} names, so it is left out: {describe(entry)}."
                for entry in self.schedule
                if entry.sites is not None and here.isdisjoint(entry.sites)
            ),
        ]

    def under(self, settings: Distributions, schedule: Schedule = _NOTHING) -> "KelpUrchin":
        return replace(self, schedule=self.schedule.without(settings) + schedule)

    def sites_of(self, values: Values) -> Names:
        return np.array([*self.sites, ""])[np.minimum(values[SITE], len(self.sites)).astype(int)]

    def kg_a_hectare(self, values: Values) -> Floats | float:
        """In one unit of urchins a m²."""
        return KG_A_HECTARE if self.by_weight else KG_A_HECTARE * values["urchin_weight"]

    def follow(self, values: Values, streams: Streams, years: int) -> Years:
        from reefshift.reef.kelp.kernel import graze_year

        sites, clock = self.sites_of(values), np.arange(1, years + 1)[:, None]
        usual = {name: np.asarray(value, float)[None] for name, value in values.items()}
        rates = self.schedule.by_year(
            usual, clock, lambda name, known: known.draw(streams, name), streams, sites
        )
        done = actions_by_year(self.schedule, streams, 0, years, sites)
        shocks = self.schedule.select(lambda entry: entry.kind == "shock")
        natural = actions_by_year(shocks, streams, 0, years, sites)["urchins_lost"]
        drift = np.exp(
            values["urchin_recruitment_drift"] * np.cumsum(streams.normal("supply drift", years), axis=0)
        )
        luck = {name: streams.normal(f"{name} year", years) for name in ("kelp", "urchin")}
        animal = values["urchin_weight"] if self.by_weight else 1
        kelp, urchins, rows = values["initial_kelp"], values["initial_urchins"], []
        for year in range(years):
            now = {
                name: np.ascontiguousarray(own[min(year, len(own) - 1)])
                for name, own in (rates | done).items()
            }
            urchins = urchins * np.exp(now["urchin_noise"] * luck["urchin"][year])
            left = np.minimum(urchins * (1 - now["urchins_lost"]), now["clear_urchins_to"] * animal)
            left = np.maximum(left - now["urchins_removed"] / self.kg_a_hectare(values), 0)
            cleared, cull = urchins * (1 - natural[year]) - left, now["urchin_cull"]
            urchins, mean = urchins_later(
                left, now["urchin_supply"] * drift[year], now["urchin_turnover"], cull
            )
            kelp, grazing = planted(kelp, now), response.grazing_scale(now) / now["kelp_half_loss"]
            response_ = (now["kelp_spores"], now["kelp_regrowth"], now["kelp_smoothness"])
            graze_year(kelp, grazing * left, grazing * urchins, *(own.copy() for own in response_))
            settled, kelp = kelp, kelp * np.exp(now["kelp_noise"] * luck["kelp"][year])
            rows.append([np.minimum(settled, 1), kelp, urchins, np.maximum(cleared, 0), cull * mean, cull])
        return Years(*np.array(rows).swapaxes(0, 1), done)  # type: ignore[call-arg]

    def run(self, values: Values, streams: Streams, *, series: bool = False) -> Runs:
        with np.errstate(all="ignore"):
            years = self.follow(values, streams, self.years)
        paths = {"kelp_cover": years.kelp, "urchins": years.urchins, "removed": years.cleared + years.culled}
        outputs = {name: path[-self.outcome_years :].mean(axis=0) for name, path in paths.items()}
        failed = ~np.isfinite(sum(outputs.values()))
        outputs["barren"] = outputs["kelp_cover"] < self.barren_cover
        runs = Runs({name: np.where(failed, np.nan, output) for name, output in outputs.items()}, failed)
        return replace(runs, times=np.arange(1.0, self.years + 1), series=paths) if series else runs
