"""TRITON on the model seam."""

import itertools
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from reefshift.core.arrays import Bools, Floats
from reefshift.core.distributions import Fixed
from reefshift.core.errors import InputError
from reefshift.core.model import Distributions, Model, Runs, Values
from reefshift.core.schedule import Names, Schedule
from reefshift.core.streams import Streams
from reefshift.reef.actions import actions_by_year, cost_of_actions, describe, releases
from reefshift.reef.triton import declaration
from reefshift.reef.triton.climate import Climate
from reefshift.reef.triton.disturbances import disturbances_of
from reefshift.reef.triton.reef import (
    KG_PER_HECTARE,
    MONTHS,
    Census,
    Disturbances,
    Forcing,
    Levers,
    Record,
    Stock,
    Structure,
)
from reefshift.reef.triton.sizes import total

_SIZE_LIMITS = [name for window in declaration.WINDOWS for name in window]
_RATES = ("lobster_fishing", "urchin_cull", "urchin_predation")
_NOTHING = Schedule()


class Weather(NamedTuple):
    """The random part of recruitment, each shaped (year, run)."""

    winter: Floats
    """Uniform: urchins recruit where it is under their chance of doing so."""
    urchins: Floats
    lobsters: Floats
    """Both standard normal."""

    @classmethod
    def drawn(cls, streams: Streams, first: int, stop: int) -> "Weather":
        return cls(
            streams.uniform("winter", stop)[first:],
            streams.normal("urchin recruits", stop)[first:],
            streams.normal("lobster recruits", stop)[first:],
        )


@dataclass(frozen=True)
class State:
    """All that a stopped batch needs to go on as if it had not stopped."""

    stock: Stock
    year: int
    """Whole years done."""
    recent: Floats
    """The yearly record, as far back as outcomes are averaged."""
    crossings: Floats
    began_as_kelp: Bools
    failed: Bools
    spent: Floats
    """On clearing and planting, for a hectare."""


@dataclass(frozen=True, eq=False)
class Triton(Model):
    structure: Structure
    years: int
    outcome_years: int
    """Outputs are means over this many last years."""
    climate: Climate = field(default_factory=Climate)
    schedule: Schedule = _NOTHING
    costed: bool = False
    """Whether the cost of actions is an output."""
    today: int | None = None
    """The year of the last survey, if there are surveys."""
    sites: tuple[str, ...] = ()
    """Those surveyed."""

    title = "TRITON"
    starts = declaration.STARTS
    caveats = (
        "TRITON is rebuilt from the equations and tables of Marzloff (2012). It describes one patch of reef, "
        "whose recruits all come from elsewhere, and has no seasons or sexes.",
        "The thesis leaves open how lobsters grow, the smallest urchin that they reach and the smallest that is "
        "culled. The built-in values are assumptions, fitted to the thesis's figures for the shift from kelp, so "
        "agreement with those figures is a fit and not a test.",
        "With the built-in values this model is more hopeful than the thesis in three ways: a closure prevents and "
        "reverses barrens more often, kelp comes back sooner, and a maximum legal size does much more.",
        "With the built-in rates, kelp collapses at half the urchin biomass measured at sea, and returns to bare rock "
        "only below a tenth of the measured threshold. So removing urchins may do more than here, and planting less.",
        "The two sexes' growth is averaged, as in the thesis. Run apart, they would leave about 75% more large "
        "lobsters at a fishing mortality of 1.2.",
    )

    def __post_init__(self) -> None:
        object.__setattr__(self, "parameters", declaration.parameters(self.structure.response))
        object.__setattr__(
            self, "outputs", (*declaration.OUTPUTS, *([declaration.RESTORATION_COST] if self.costed else []))
        )

    @property
    def managed(self) -> tuple[str, ...]:
        return declaration.MANAGED

    def check(self, distributions: Distributions) -> None:
        ours = self.structure.response
        for response, declared in declaration.RESPONSES.items():
            for parameter in declared if response != ours else ():
                if distributions[parameter.name] in (parameter.default, Fixed(parameter.value)):
                    raise InputError(
                        f"{parameter.name} has the value of Holling's type {response}, but functional_response "
                        f"is {ours}. Delete attack_rate and saturation to get type {ours}'s values."
                    )
        for year, now in self._size_limits(distributions):
            for least, most in declaration.WINDOWS:
                if now[least].high > now[most].low:
                    raise InputError(
                        f"{least} ({now[least]}) is above {most} ({now[most]})"
                        f"{f' from year {year}' if year > 1 else ''}. Lower the minimum or raise the maximum."
                    )

    def _size_limits(self, distributions: Distributions) -> list[tuple[int, Distributions]]:
        """The parameters under each set of size limits that the schedule brings, with a year in which it holds."""
        changes = self.schedule.only(_SIZE_LIMITS)
        stages = changes.stages(1, self.years) if changes.entries else [(1, {})]
        return [(year, {**distributions, **changed}) for year, changed in stages]

    def cautions(self, distributions: Distributions, sites: Collection[str] = ()) -> list[str]:
        """`sites` are those at which the runs can be."""
        self.schedule.require()
        stages, urchins = [now for _, now in self._size_limits(distributions)], self.structure.urchins
        notes = [
            f"None of these runs is at a site that this {entry.kind} names, so it is left out: {describe(entry)}."
            for entry in self.schedule
            if entry.sites is not None and set(entry.sites).isdisjoint(sites)
        ]
        notes += self._unused_kelp(distributions)
        for least, most in declaration.WINDOWS[1:]:
            windows = [(now[least], now[most]) for now in stages]
            if any(urchins.first_from(low.low) >= urchins.first_over(high.high) for low, high in windows):
                notes.append(
                    f"No size class lies between {least} and {most}, so none are taken. The classes' middles run "
                    f"from {urchins.sizes[0]:g} to {urchins.sizes[-1]:g} mm, {np.diff(urchins.sizes)[0]:g} apart."
                )
            elif urchins.largest_reached < min(urchins.sizes[-1], max(low.high for low, _ in windows)):
                notes.append(
                    f"{least} is over {urchins.largest_reached:.3g} mm, where urchins stop growing in these size "
                    "classes, so next to none are taken. To keep their slow growth, add "
                    'discretisation = "mean-growth" under [urchins].'
                )
        return notes

    def _unused_kelp(self, distributions: Distributions) -> list[str]:
        """Kelp follows either the thesis or the field, and a value given for the other does nothing."""
        changed = self.schedule.parameters
        halves = [name for name in declaration.HALF_LOSSES if distributions[name].low < np.inf]
        if set(changed) & set(declaration.HALF_LOSSES):
            return []
        why = f"{halves[0]} replaces the thesis's seaweed" if halves else "no kelp_half_loss is given"
        notes = [
            f"{name} has no effect here, because {why}."
            for name in (declaration.THESIS_KELP if halves else declaration.FIELD_KELP)
            if name in changed or distributions[name] != self.parameter(name).default
        ]
        if len(halves) > 1:
            notes.append(f"{' and '.join(halves)} are both given, so their grazing adds up. Keep one.")
        return notes

    def only(self, distributions: Distributions) -> "Triton":
        """Without what these runs will not need."""
        return self

    def under(self, settings: Distributions, schedule: Schedule = _NOTHING) -> "Triton":
        """The model for a policy. Wherever that sets a parameter, the scenario's own changes to it give way."""
        if not (self.schedule or schedule):
            return self
        return replace(self, schedule=self.schedule.without(settings) + schedule)

    def as_it_begins(self) -> "Triton":
        """With the parameters of its first year for good, and no shocks or actions."""
        first = (entry for entry in self.schedule.changes if entry.start < 2 and entry.until >= 1)
        lasting = (replace(entry, until=np.inf) for entry in first if not entry.briefly)
        return replace(self, schedule=Schedule(tuple(lasting)))

    def sites_of(self, values: Values) -> Names:
        """The surveyed site at which each run is."""
        return None

    def other_responses(self) -> dict[str, tuple[Model, Distributions]]:
        return {
            kind: (self, {})
            if kind == self.structure.response
            else (
                replace(self, structure=replace(self.structure, response=kind)),
                {rate.name: rate.default for rate in rates},
            )
            for kind, rates in declaration.RESPONSES.items()
        }

    def run(self, values: Values, streams: Streams, *, series: bool = False) -> Runs:
        return self.advance(self.begin(values), values, streams, self.years, series=series)[1]

    def begin(self, values: Values, stock: Stock | None = None) -> State:
        with np.errstate(all="ignore"):
            stock = self.initial_stock(values) if stock is None else stock
        kelp = stock.seaweed >= self.structure.kelp_cover * values["seaweed_capacity"]
        runs = len(kelp)
        record = np.empty((len(declaration.RECORDED), 0, runs))
        return State(stock, 0, record, np.full((2, runs), np.inf), kelp, np.zeros(runs, bool), np.zeros(runs))

    def initial_stock(self, values: Values) -> Stock:
        """Each initial biomass is spread over the unfished stable size distribution, but for a fished stock."""
        structure, seaweed = self.structure, np.asarray(values["initial_seaweed"], dtype=float)
        urchins = values["initial_urchins"] * structure.urchins.stable_shares(values["urchin_mortality"])
        lobsters = values["initial_lobsters"] * structure.lobster_shares(values)
        if (fished := np.isfinite(values["past_fishing"])).any():
            steady = structure.fished_lobsters(
                values, values["past_fishing"], seaweed / values["seaweed_capacity"]
            )
            lobsters = np.where(fished, steady, lobsters)
        return Stock(seaweed, urchins, lobsters)

    def advance(
        self, state: State, values: Values, streams: Streams, years: int, *, series: bool = False
    ) -> tuple[State, Runs]:
        after, record = self.follow(state, values, streams, years, last=self.outcome_years, monthly=series)
        with np.errstate(all="ignore"):
            runs = Runs(self._outputs(after), after.failed)
        if record.monthly is None:
            return after, runs
        record.monthly[:, :, np.flatnonzero(after.failed)] = np.nan
        paths = {output.name: path for output, path in zip(declaration.RECORDED, record.monthly, strict=True)}
        times = np.arange(state.year * MONTHS + 1, after.year * MONTHS + 1) / MONTHS
        return after, replace(runs, times=times, series=paths)

    def follow(
        self, state: State, values: Values, streams: Streams, years: int, **wanted: Any
    ) -> tuple[State, Record]:
        """As `advance`, with the kernel's own record. `wanted` is what `Engine.advance` is to keep."""
        first, stop = state.year, state.year + years
        breaks = sorted({first, stop, *(year for year in self.breaks(stop) if first < year)})
        records = []
        with np.errstate(all="ignore"):
            for start, end in itertools.pairwise(breaks):
                state, record = self._stretch(state, values, streams, end - start, wanted)
                records.append(record)
        return state, records[0] if len(records) == 1 else _joined(records, state)

    def breaks(self, stop: int) -> set[int]:
        """The years done, short of `stop`, when a rate changes that an engine holds fixed."""
        return {year - 1 for year in self.schedule.without(declaration.YEARLY).turns(1, stop)}

    def _stretch(
        self, state: State, values: Values, streams: Streams, years: int, wanted: Mapping[str, Any]
    ) -> tuple[State, Record]:
        from reefshift.reef.triton.engine import Engine, outruns_step

        first, stop = state.year, state.year + years
        by_year = self.by_year(values, streams, first, stop)
        held = {**values, **{name: rows[0] for name, rows in by_year.items()}}
        done = (
            actions_by_year(self.schedule, streams, first, stop, self.sites_of(values))
            if self.schedule.events
            else None
        )
        disturbances = disturbances_of(done) if done else None
        acts = any(entry.kind == "action" for entry in self.schedule)
        forcing = self.forcing({**values, **by_year}, Weather.drawn(streams, first, stop), disturbances)
        engine = Engine(self.structure, held, state.stock)
        record = engine.advance(forcing, **({**wanted, "census": True} if acts else wanted))
        spent: Floats | float = 0.0
        if done and record.census:
            spent = total(cost_of_actions(done, record.census.cleared * KG_PER_HECTARE))
        recent = np.concatenate([state.recent, record.yearly], axis=1)[:, -self.outcome_years :]
        return State(
            engine.stock,
            stop,
            recent,
            np.minimum(state.crossings, record.crossings + first * MONTHS),
            state.began_as_kelp,
            state.failed | outruns_step(self.structure, held, forcing.levers) | blown_up(recent),
            state.spent + spent,
        ), record

    def by_year(
        self, values: Values, streams: Streams, first: int, stop: int, delay: int = 0, sites: Names = None
    ) -> dict[str, Floats]:
        """The parameters that can change, as (year, run), or (1, run) where they do not.

        A run keeps its quantile through a change: one with high recruitment before has it after.
        Releases stop after `translocation_years`, counted from the end of `delay` or from their latest change.
        `sites` has each run's reef, where that is not the site that it starts from.
        """
        if sites is None and any(entry.sites is not None for entry in self.schedule.changes):
            sites = self.sites_of(values)
        names = dict.fromkeys([*declaration.YEARLY, *self.schedule.parameters])
        usual = {name: np.asarray(values[name], dtype=float)[None] for name in names}
        years = np.arange(first + 1, stop + 1)[:, None]
        by_year = self.schedule.by_year(
            usual, years, lambda name, known: known.draw(streams, name), streams, sites
        )
        if by_year["translocation"].any():
            by_year["translocation"] = releases(self.schedule, by_year, years, delay, streams, sites)
        chance, mean = by_year["urchin_recruitment_chance"], by_year["lobster_recruitment"]
        by_year["urchin_recruitment_chance"] = self.climate.urchin_chance(chance, years.astype(float) - 1)
        by_year["lobster_recruitment"] = self.climate.lobster_recruitment(mean, years.astype(float) - 1)
        if values["urchin_recruitment_drift"].any():
            walk = np.cumsum(streams.normal("recruitment drift", stop), axis=0)[first:]
            by_year["urchin_recruitment"] = by_year["urchin_recruitment"] * np.exp(
                values["urchin_recruitment_drift"] * walk
            )
        if values["kelp_noise"].any() or values["urchin_noise"].any():
            for name in ("kelp", "urchin"):
                by_year[f"{name}_luck"] = np.exp(
                    values[f"{name}_noise"] * streams.normal(f"{name} year", stop)[first:]
                )
        return by_year

    def forcing(
        self,
        values: Mapping[str, Floats],
        weather: Weather,
        disturbances: Disturbances | None = None,
        sizes: Levers | None = None,
    ) -> Forcing:
        """Recruits (Eq. A.4), levers and releases for the years of `weather`. `sizes` has windows that still hold."""

        def recruits(species: str, noise: Floats) -> Floats:
            shift, spread = values[f"{species}_recruitment_shift"], values[f"{species}_recruitment_sd"]
            found = spread * noise  # then in place, as this is the largest array that a batch makes
            found += shift
            return np.multiply(np.exp(found, out=found), values[f"{species}_recruitment"], out=found)

        if values["translocation"].any():
            disturbances = disturbances or Disturbances.none(*weather.winter.shape)
            disturbances = disturbances._replace(
                released=np.broadcast_to(values["translocation"], weather.winter.shape)
            )
        return Forcing(
            recruits("urchin", weather.urchins) * (weather.winter < values["urchin_recruitment_chance"]),
            recruits("lobster", weather.lobsters),
            self.structure.levers(values)
            if sizes is None
            else sizes._replace(**{rate: values[rate] for rate in _RATES}),
            disturbances,
            (values["kelp_luck"], values["urchin_luck"]) if "kelp_luck" in values else None,
        )

    def _outputs(self, state: State) -> dict[str, Floats]:
        """A run has a time to shift if it began on one side of `kelp_cover` and ended in the other state."""
        means = [total(years) / len(years) for years in state.recent]
        outputs = {output.name: mean for output, mean in zip(declaration.RECORDED, means, strict=True)}
        barren, kelp = means[0] < self.structure.barren_cover, means[0] > self.structure.kelp_cover
        month = np.where(state.began_as_kelp, state.crossings[0], state.crossings[1])
        shifted = np.where(state.began_as_kelp, barren, kelp) & np.isfinite(month)
        outputs |= {
            "barren": barren,
            "kelp": kelp,
            "transition_years": np.where(shifted, month / MONTHS, np.nan),
            "years_to_barren": np.where(shifted & state.began_as_kelp, month / MONTHS, np.nan),
            "years_to_recovery": np.where(shifted & ~state.began_as_kelp, month / MONTHS, np.nan),
        }
        if self.costed:
            outputs[declaration.RESTORATION_COST.name] = state.spent
        return {name: np.where(state.failed, np.nan, output) for name, output in outputs.items()}


def _joined(records: list[Record], state: State) -> Record:
    yearly, monthly, _, census = (
        None if parts[0] is None else np.concatenate(parts, axis=1) for parts in zip(*records, strict=True)
    )
    assert yearly is not None
    return Record(yearly, monthly, state.crossings, None if census is None else Census(*census))


def blown_up(yearly: Floats) -> Bools:
    """Runs whose record is not a number, or so large that its square would not be in single precision."""
    return ~(yearly.sum(axis=(0, 1)) < 1e19)
