"""A coast under a policy, year by year: survey, decide, disperse larvae, fish, and let TRITON run."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from reefshift.core.arrays import Bools, Floats
from reefshift.core.distributions import Distribution, Fixed, Sampled
from reefshift.core.model import Distributions, Values
from reefshift.core.progress import stop_if_cancelled
from reefshift.core.runner import Arrays
from reefshift.core.streams import Streams
from reefshift.reef.actions import cost_of_actions
from reefshift.reef.coast.geography import Coast, Reef
from reefshift.reef.coast.harvest import Harvest, UrchinFishery, fishery_share
from reefshift.reef.coast.money import ACCOUNTS, Money
from reefshift.reef.coast.policy import QUOTAS, Fishery, Policy, Survey, lognormal_error
from reefshift.reef.coast.quota import Quotas
from reefshift.reef.coast.regime import Decision, Regime, area_mean
from reefshift.reef.triton.declaration import MAX_MORTALITY, RECORDED, RESERVE, WINDOWS
from reefshift.reef.triton.disturbances import disturbances_of
from reefshift.reef.triton.engine import Engine, outruns_step
from reefshift.reef.triton.model import Triton, Weather, blown_up
from reefshift.reef.triton.reef import KG_PER_HECTARE, PATCH, Disturbances, Forcing, Levers

_MEANS = (
    *(o.name for o in RECORDED),
    "barren",
    "lobster_fishing",
    "urchin_cull",
    "urchin_density",
    "released",
)
PATHS = (*_MEANS, "shortfall", "urchin_catch", "urchin_shortfall")
"""Kept for each year, as means over the coast's area. The last three are the coast's, in tonnes."""

_CELLS = 4096  # reefs times runs in a batch
_MOST_CORRECTIONS = 30


@dataclass(frozen=True, eq=False)
class ManagedCoast:
    model: Triton
    coast: Coast
    starts: Mapping[str, Distributions]
    """Every parameter's distribution, for each named start."""
    survey: Survey
    fishery: Fishery
    money: Money
    urchin_fishery: UrchinFishery
    reserves: frozenset[str] = frozenset()
    """The surveyed sites that are in reserves."""

    def known(self, reef: Reef, name: str) -> Distribution:
        """A parameter on a reef. A reef that borrows a site's start does not borrow its reserve."""
        known = reef.overrides.get(name) or self.starts[reef.start][name]
        return Fixed(reef.name in self.reserves) if name == RESERVE and isinstance(known, Sampled) else known

    @property
    def batch_size(self) -> int:
        return min(max(_CELLS // len(self.coast), 1), self.model.batch_size)

    def values(self, streams: Streams) -> Values:
        """(run, reef). In one run, all reefs take each parameter at the same quantile of their own range."""
        values = {}
        for name, (distinct, of_reef) in self._distributions.items():
            values[name] = np.column_stack([known.draw(streams, name) for known in distinct]).take(
                of_reef, axis=1
            )
        return values

    @cached_property
    def _distributions(self) -> dict[str, tuple[list[Distribution], list[int]]]:
        """For each parameter, the different distributions that reefs have, and which is each reef's."""
        found = {}
        for name in (parameter.name for parameter in self.model.parameters):
            known = [self.known(reef, name) for reef in self.coast.reefs]
            place = {distribution: index for index, distribution in enumerate(dict.fromkeys(known))}
            found[name] = (list(place), [place[distribution] for distribution in known])
        return found

    def run(
        self, streams: Streams, policy: Policy, *, before: Policy | None = None, delay: int = 0
    ) -> Arrays:
        """Follow `before` for `delay` years and then `policy`. A failed run holds NaN.

        `final` is (quantity, run, reef), the means of the last years; `paths` is (path, year, run);
        `accounts` is (account, run), discounted; `reef_spending` is (year, run, reef);
        `larvae` is (species, made | settled | lost, run); `supply` is the most that any reef received.
        """
        stages = {0: (policy, 0)}
        if delay and before:
            stages = {
                0: (before, 0),
                delay: (policy.put_off(before, delay), delay * (not policy.releases_as(before))),
            }
        with np.errstate(all="ignore"):
            return _Batch(self, streams).run(stages)


class _Batch:
    def __init__(self, world: ManagedCoast, streams: Streams) -> None:
        self.world, self.streams, self.area = world, streams, world.coast.area
        self.structure, self.years = world.model.structure, world.model.years
        self.values = world.values(streams)
        self.shape = runs, reefs = len(streams), len(world.coast)
        self.flat = {name: value.ravel() for name, value in self.values.items()}
        self.fastest: Levers | None = None
        self.outrun = np.zeros(runs * reefs, bool)
        self.cells = Streams(streams.seed, (streams.runs[:, None] * reefs + np.arange(reefs)).ravel())
        self.weather = self._weather()
        self.errors: dict[str, Floats] = {}
        self.surveys: dict[int, dict[str, Floats]] = {}
        self.larvae, self.supply = np.zeros((2, 3, runs)), np.zeros(runs)

    def run(self, stages: dict[int, tuple[Policy, int]]) -> Arrays:
        """`stages` has, by the years done, the policy that takes over and the years that its releases waited."""
        world, (runs, reefs) = self.world, self.shape
        indicators = {rule.indicator for policy, _ in stages.values() for rule in policy.rules}
        paths, accounts = np.zeros((len(PATHS), self.years, runs)), np.zeros((len(ACCOUNTS), runs))
        final, spending = np.zeros((len(RECORDED), runs, reefs)), np.zeros((self.years, runs, reefs))
        for year in range(self.years):
            stop_if_cancelled()
            if year in stages:
                regime = Regime(
                    world.model, world.coast, stages[year][0], self.values, self.streams, stages[year][1]
                )
            if year in stages or year in regime.breaks:
                self._take_up(regime, year)
            record, paths[:, year], by_reef = self._year(year, regime, indicators)
            accounts += np.einsum("arc->ar", by_reef) * world.money.discount(year + 1)
            spending[year] = by_reef[ACCOUNTS.index("spending")]
            if year >= self.years - world.model.outcome_years:
                final += record

        final /= world.model.outcome_years
        failed = self._too_fast().reshape(self.shape).any(axis=1) | blown_up(paths[: len(_MEANS)])
        final[:, failed] = paths[..., failed] = accounts[:, failed] = spending[:, failed] = np.nan
        results = {"final": final, "paths": paths, "accounts": accounts, "reef_spending": spending}
        return results | {"larvae": self.larvae, "supply": self.supply, "failed": failed}

    def _take_up(self, regime: Regime, year: int) -> None:
        """Set up for a new policy, or for rates that have changed."""
        self._too_fast()
        rates = {**self.values, **regime.levers(year)}
        self.held = {name: value.ravel() for name, value in rates.items()}
        stock = self.engine.stock if year else self.world.model.begin(self.flat).stock
        self.engine: Engine = Engine(self.structure, self.held, stock)
        steady = regime.holds(name for window in WINDOWS for name in window)
        self.sizes = (
            self.structure.levers({name: row[None] for name, row in self.held.items()}) if steady else None
        )
        lobsters, urchins = (regime.pools[kind].of_reef for kind in QUOTAS)
        self.quotas = (
            Quotas(self.structure, rates, lobsters, regime.kinds, self.area) if lobsters.max() >= 0 else None
        )
        fishery = self.world.urchin_fishery
        self.harvest = Harvest(fishery, self.structure, urchins, self.area) if urchins.max() >= 0 else None

    def _too_fast(self) -> Bools:
        """The reefs whose rates have outrun the step so far."""
        if self.fastest is not None:
            self.outrun |= outruns_step(self.structure, self.held, self.fastest)
        self.fastest = None
        return self.outrun

    def _year(self, year: int, regime: Regime, indicators: set[str]) -> tuple[Floats, Floats, Floats]:
        """The record (quantity, run, reef), the `PATHS` (path, run) and the `ACCOUNTS` (account, run, reef)."""
        world, shape = self.world, self.shape
        decision = regime.decide(year, self._surveyed(year, indicators))
        done = regime.actions(year)
        forcing = self._forcing(year, decision, disturbances_of(done) if done else None)
        fishing, effort = self._fishing(year, regime, decision, forcing)
        forcing = forcing.with_levers(lobster_fishing=fishing.reshape(1, -1))

        cull, diving, left = (
            forcing.levers.urchin_cull.reshape(shape),
            np.zeros(shape),
            np.zeros((shape[0], 1)),
        )
        if self.harvest:
            diving, left = self.harvest.mortality(decision.quotas["urchin_quota"], self.engine, forcing)
            forcing = forcing.with_levers(urchin_cull=(cull + diving).reshape(1, -1))
        if self.quotas:
            self.engine.mark()
        found = self.engine.advance(forcing, census=True)
        for _ in range(_MOST_CORRECTIONS):
            if not self.quotas or (factor := self.quotas.correction(found.yearly)) is None:
                break
            fishing, effort = fishing * factor, effort * factor
            self.engine.rewind()
            forcing = forcing.with_levers(lobster_fishing=fishing.reshape(1, -1))
            found = self.engine.advance(forcing, census=True)
        shortfall = self.quotas.short.sum(axis=1) if self.quotas else np.zeros(shape[0])
        self.fastest = (
            Levers(*map(np.maximum, self.fastest, forcing.levers)) if self.fastest else forcing.levers
        )
        record, census = found.yearly.reshape(len(RECORDED), *shape), found.census
        assert census is not None
        landed = record[5] * fishery_share(diving, cull) if self.harvest else diving
        record[5] -= landed

        kg = self.area * KG_PER_HECTARE
        others = [record[0] < self.structure.barren_cover, fishing, cull, census.urchins.reshape(shape)]
        others.append(np.broadcast_to(decision.levers["translocation"], shape))
        tonnes = [shortfall, (landed * kg).sum(axis=1) / 1000, left.sum(axis=1)]
        paths = np.concatenate([area_mean(record, self.area), area_mean(np.array(others), self.area), tonnes])
        restoration = cost_of_actions(done, census.cleared * KG_PER_HECTARE).reshape(shape) if done else 0.0
        accounts = world.money.accounts(  # the cull that was ordered is paid for, whatever it achieved
            catch=record[4] * kg,
            effort=effort * self.area,
            cull=decision.levers["urchin_cull"] * self.area,
            culled=record[5] * kg,
            released=decision.levers["translocation"] * kg,
            kelp=record[0] * self.area,
            restoration=restoration * self.area,
        )
        return (
            record,
            paths,
            np.array(accounts + world.urchin_fishery.accounts(landed * kg, diving * self.area)),
        )

    def _weather(self) -> Weather:
        """Each reef's noise mixes the coast's with its own, and keeps TRITON's distribution."""
        reefs, shared = self.shape[1], self.world.coast.shared_weather
        coast = Weather.drawn(self.streams, 0, self.years)
        if shared == 1 or reefs == 1:
            return Weather(*(np.repeat(part, reefs, axis=1) for part in coast))

        def mixed(name: str, common: Floats) -> Floats:
            own = self.cells.normal(f"reef {name}", self.years)
            return np.sqrt(shared) * np.repeat(common, reefs, axis=1) + np.sqrt(1 - shared) * own

        winter = ndtr(mixed("winter", ndtri(coast.winter)))
        return Weather(winter, mixed("urchins", coast.urchins), mixed("lobsters", coast.lobsters))

    def _error(self, name: str, variation: float, year: int, *, each_reef: bool) -> Floats | float:
        """Every policy meets the same errors."""
        if not variation:
            return 1.0
        if name not in self.errors:
            self.errors[name] = (self.cells if each_reef else self.streams).normal(name, self.years)
        return lognormal_error(self.errors[name][year], variation).reshape(self.shape[0], -1)

    def _surveyed(self, year: int, indicators: set[str]) -> dict[str, Floats]:
        """Survey if one is due, and give the latest that can be acted on."""
        survey, engine, structure = self.world.survey, self.engine, self.structure
        if year % survey.every == 0:
            true = {
                "seaweed_cover": lambda: np.minimum(engine.seaweed / self.held["seaweed_capacity"], 1),
                "urchins": lambda: engine.total("urchins"),
                "lobsters": lambda: engine.total("lobsters"),
                "large_lobsters": lambda: engine.total("lobsters", structure.first_large),
                "urchin_density": lambda: (
                    engine.total("urchins", structure.first_seen, 1 / structure.urchins.weights) / PATCH
                ),
            }
            self.surveys[year] = {
                name: true[name]().reshape(self.shape)
                * self._error(f"survey {name}", survey.error, year, each_reef=True)
                for name in indicators
            }
        return self.surveys.get((year - survey.delay) // survey.every * survey.every, {})

    def _forcing(self, year: int, decision: Decision, disturbances: Disturbances | None) -> Forcing:
        fishery, levers = self.world.fishery, dict(decision.levers)
        achieved = fishery.cull_achieved * self._error("cull", fishery.cull_error, year, each_reef=True)
        levers["urchin_cull"] = np.minimum(levers["urchin_cull"] * achieved, MAX_MORTALITY)
        for index, (species, lever) in enumerate(
            (("urchins", "urchin_recruitment"), ("lobsters", "lobster_recruitment"))
        ):
            if larvae := self.world.coast.larvae.get(species):
                first_mature = getattr(self.structure, species).first_from(larvae.mature_size)
                mature = self.engine.total(species, int(first_mature)).reshape(self.shape)
                supply, budget = larvae.disperse(mature, self.area)
                levers[lever] = levers[lever] * supply
                self.larvae[index] += budget
                self.supply = np.fmax(self.supply, supply.max(axis=1))
        now = {name: value.reshape(1, -1) for name, value in levers.items()}
        weather = Weather(*(part[year : year + 1] for part in self.weather))
        return self.world.model.forcing({**self.flat, **now}, weather, disturbances, self.sizes)

    def _fishing(
        self,
        year: int,
        regime: Regime,
        decision: Decision,
        forcing: Forcing,
    ) -> tuple[Floats, Floats]:
        """Mortality and effort, each (run, reef)."""
        fishery, pools, closed = self.world.fishery, regime.pools["quota"].of_reef, regime.closed
        pooled, levers = pools >= 0, forcing.levers
        error = self._error("fishing", fishery.fishing_error, year, each_reef=False)
        catchability = np.ones((self.shape[0], 1))
        if fishery.catchability_power and not closed.all():
            lobsters = self.engine.classes("lobsters")
            size = np.arange(len(lobsters))[:, None]
            legal = (lobsters * ((size >= levers.first_legal) & (size < levers.first_oversize))).sum(axis=0)
            catchability = fishery.catchability(area_mean(legal.reshape(self.shape), self.area * ~closed))[
                :, None
            ]

        effort = decision.levers["lobster_fishing"] * ~pooled
        if closed.any() and not regime.by_quota:  # under a quota, the catch itself moves to the open reefs
            usual = decision.usual_fishing * self.area
            displaced = (usual * closed * (1 - decision.reopened)).sum(axis=1, keepdims=True)
            staying = (usual * ~(closed | pooled)).sum(axis=1, keepdims=True)
            added = self.world.coast.displaced_effort * displaced / np.where(staying > 0, staying, np.inf)
            effort = effort * (1 + added * ~closed)
        fishing = np.minimum(effort * error * catchability, MAX_MORTALITY)
        if self.quotas:
            quota = decision.quotas["quota"] * error
            cap = fishery.fishing_cap * np.minimum(catchability, 1) * np.ones_like(quota)  # on effort as well
            fishing = np.where(
                pooled, self.quotas.mortality(quota, cap, self.engine, forcing)[:, pools], fishing
            )
        return fishing, fishing / catchability
