"""The ensembles that an assessment runs, all on the same draws."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from reefshift.core.arrays import Floats
from reefshift.core.distributions import Distribution, Fixed, Uniform
from reefshift.core.errors import InputError, quote
from reefshift.core.model import Distributions
from reefshift.core.schedule import Entry, Schedule
from reefshift.ensembles.methods.ensemble import Ensemble
from reefshift.ensembles.policies.keys import Assumptions
from reefshift.reef.coast.policy import Policy
from reefshift.reef.conditioning.fitted import DRAW, TODAY
from reefshift.reef.scenario.document import AssessTable, ReefScenario
from reefshift.reef.triton.model import Triton
from reefshift.scenarios.scenario import Scenario

YIELD_YEARS = (50, 10)
"""The length of a run and of its last years, by which the thesis judges a yield, whatever the scenario's."""
LEVELS = ("low", "moderate", "high")

# As shares of the greatest fishing mortality and cull; closer together where the curves bend.
_FINE_FISHING = np.array([0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 14, 17, 20, 22.5, 25]) / 25
_COARSE_FISHING = np.array([0, 1, 2, 3, 4, 6, 8, 10]) / 10
_CULLS = np.array([0, 1, 2, 4, 6, 10]) / 10
_USUAL_FISHING = 2.5
_FEWEST_RUNS = 200
_SHAPE_THE_START = ("min_legal_size", "max_legal_size", "lobster_recruitment")


@dataclass(frozen=True)
class Variant:
    """One line in a panel of Figs. 4.5 to 4.8 of Marzloff (2012)."""

    family: str
    label: str
    settings: Distributions = field(default_factory=dict)


@dataclass(frozen=True)
class Cases:
    scenario: Scenario
    _models: dict[Distribution | None, Triton] = field(default_factory=dict, init=False)
    """The model for each set of fitted stocks. Ensembles that share one can share a batch."""

    @cached_property
    def reef(self) -> ReefScenario:
        return ReefScenario.of(self.scenario, "assess")

    @property
    def table(self) -> AssessTable:
        return self.reef.document.assess

    @property
    def fit(self) -> xr.Dataset | None:
        return self.reef.model.carried

    @property
    def standing(self) -> str:
        """The start of the reef as it stands: a kelp bed, or what the surveys show."""
        return "kelp" if self.fit is None else TODAY

    @property
    def any_fishing(self) -> Distributions:
        """The scenario's range, held throughout."""
        return {"lobster_fishing": self.scenario.distributions()["lobster_fishing"]}

    @property
    def fine_fishing(self) -> Floats:
        return self._fishing(_FINE_FISHING)

    @property
    def coarse_fishing(self) -> Floats:
        return self._fishing(_COARSE_FISHING)

    def _fishing(self, shares: Floats) -> Floats:
        """A wider range adds points, so that the bend at low mortality keeps its own."""
        most = self.table.max_fishing
        beyond = np.geomspace(_USUAL_FISHING, most, 4)[1:].tolist() if most > _USUAL_FISHING else []
        return np.unique(np.round([*min(most, _USUAL_FISHING) * shares, *beyond], 4))

    @property
    def culls(self) -> Floats:
        return np.round(self.table.cull_levels[-1] * _CULLS, 10)

    @property
    def any_cull(self) -> Distributions:
        return {"urchin_cull": Uniform(self.table.cull_levels[0], self.table.cull_levels[-1])}

    def runs(self, one_in: int = 1) -> int:
        """Curves and grids have many points, so each gets a share of the runs."""
        runs = self.scenario.runs()
        return min(runs, max(runs // one_in, _FEWEST_RUNS))

    def ensemble(self, start: str, settings: Distributions, *, one_in: int = 1) -> Ensemble:
        return self._ensemble(Policy("", settings), self.scenario.distributions(start), one_in)

    def _ensemble(self, policy: Policy, known: Distributions, one_in: int = 1) -> Ensemble:
        distributions = {**known, **policy.settings}
        drawn = distributions.get(DRAW)
        if drawn not in self._models:
            self._models[drawn] = self.reef.model.only(distributions)
        schedule = policy.schedule
        if np.isfinite(known["past_fishing"].low):  # the start is the scenario's, whatever a policy does next
            later = {name: policy.settings[name] for name in _SHAPE_THE_START if name in policy.settings}
            distributions |= {name: known[name] for name in later}
            if later:
                schedule = Schedule((Entry("change", (1,), later),)) + schedule
        model = self._models[drawn].under(policy.settings, schedule)
        model.check(distributions)
        return Ensemble(model, distributions, self.runs(one_in), self.scenario.seed)

    def for_yield(self, ensembles: list[Ensemble]) -> list[Ensemble]:
        years, window = YIELD_YEARS
        models: set[Any] = {each.model for each in ensembles}
        lasting = {model: replace(model, years=years, outcome_years=window) for model in models}
        return [replace(each, model=lasting[each.model]) for each in ensembles]

    def along(self, fishing: Floats, start: str, settings: Distributions, one_in: int) -> list[Ensemble]:
        return [
            self.ensemble(start, {**settings, "lobster_fishing": Fixed(f)}, one_in=one_in) for f in fishing
        ]

    def policies(self) -> list[Policy]:
        policies = self.reef.policies()
        for policy in (policy for policy in policies if policy.needs_coast):
            raise InputError(
                f"{self.scenario.origin.name}: policy {quote(policy.name)} has a quota, zones or rules, which "
                "`assess` does not follow. Use `reefshift plan`."
            )
        return policies

    def of_policy(self, policy: Policy, start: str, reading: Assumptions | None = None) -> Ensemble:
        scenario = reading.applied(self.scenario) if reading else self.scenario
        try:
            return self._ensemble(policy, scenario.distributions(start))
        except InputError as error:
            raise InputError(f"{self.scenario.origin.name}, policy {quote(policy.name)}: {error}") from None

    def variants(self) -> tuple[list[Variant], list[str]]:
        """The variants that make sense in this scenario, and a note of any that do not."""
        table, known = self.table, self.scenario.distributions("kelp")
        size = {"max_legal_size": Uniform(table.max_size_levels[0], table.max_size_levels[-1])}
        cull, recruitment = self.any_cull, _thirds(known["lobster_recruitment"])
        variants = [
            Variant("measures", "Cull", cull),
            Variant("measures", "Maximum size", size),
            Variant("measures", "Cull and maximum size", {**cull, **size}),
            *_levels("cull", "urchin_cull", table.cull_levels, {}),
            *_levels("max_size", "max_legal_size", table.max_size_levels, {}),
            *_levels("cull_with_max_size", "urchin_cull", table.cull_levels, size),
            *_levels("recruitment", "lobster_recruitment", recruitment, cull),
        ]
        possible = [variant for variant in variants if self._is_possible(variant)]
        note = "Some maximum sizes in [assess] max_size_levels are under the minimum size, and are left out."
        return possible, [note] if len(possible) < len(variants) else []

    def _is_possible(self, variant: Variant) -> bool:
        try:
            self.ensemble("kelp", variant.settings)
        except InputError:
            return False
        return True


def _levels(family: str, name: str, edges: list[float], others: Distributions) -> list[Variant]:
    return [
        Variant(
            family, f"{level.capitalize()} ({low:,.4g} to {high:,.4g})", {**others, name: Uniform(low, high)}
        )
        for level, low, high in zip(LEVELS, edges, edges[1:], strict=False)
    ]


def _thirds(known: Distribution) -> list[float]:
    """The thirds of a range, as in Table 4.1b. A single value gets that table's spread of 60% either way."""
    if not known.varies:
        return [known.median * share for share in (0.4, 0.8, 1.2, 1.6)]
    tail = 0.0 if np.isfinite(known.high) else 0.01
    return known.quantile(np.array([tail, 1 / 3, 2 / 3, 1 - tail])).tolist()
