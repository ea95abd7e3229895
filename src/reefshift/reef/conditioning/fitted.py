"""TRITON for reefs that have been fitted: each run starts from one draw of the posterior."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from reefshift.core.arrays import Floats, Ints
from reefshift.core.distributions import Sampled
from reefshift.core.errors import InputError
from reefshift.core.model import Distributions, Parameter, Values
from reefshift.core.schedule import Names
from reefshift.core.streams import Streams
from reefshift.reef.triton.declaration import RESERVE, STARTS
from reefshift.reef.triton.model import Triton
from reefshift.reef.triton.reef import Stock

TODAY = "today"
"""The start that pools the sites."""
DRAW = "initial_draw"

_PARAMETERS = (
    Parameter(
        RESERVE, "reef is in a reserve", "", 0, limits=(0, 1), meaning="No policy brings fishing to it."
    ),
    Parameter(
        DRAW, "draw of the posterior", "", np.inf, meaning="Whose stock the run starts with. inf means none."
    ),
)


@dataclass(frozen=True, eq=False)
class FittedTriton(Triton):
    stocks: Stock = field(kw_only=True)
    draws: Ints = field(kw_only=True)
    """The number of the draw in each column of `stocks`, rising."""
    named: Mapping[str, Distributions] = field(kw_only=True)
    fit: object = field(kw_only=True, default=None)
    """The whole fit as labelled data, for a result to carry."""
    failing: str = field(kw_only=True)
    """How the fit failed its hindcasts, if it did."""
    doubted: Mapping[str, range] = field(kw_only=True)
    """The draws of each site that the model does not fit."""
    draws_a_site: int = field(kw_only=True)
    """Draws are numbered site by site."""
    past_fishing: str = field(kw_only=True)
    """What the fit took it to be."""

    title = "TRITON, fitted to surveys"

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "parameters", (*self.parameters, *_PARAMETERS))
        object.__setattr__(self, "starts", self.named)
        object.__setattr__(self, "carried", self.fit)

    def __getstate__(self) -> dict[str, object]:
        """A worker needs only the stocks."""
        return {**vars(self), "fit": None, "carried": None, "named": {}, "starts": {}}

    def sites_of(self, values: Values) -> Names:
        drawn = values[DRAW]
        site = np.where(np.isfinite(drawn), drawn, np.finfo(float).max) // self.draws_a_site
        return np.array([*self.sites, ""])[np.minimum(site, len(self.sites)).astype(int)]

    def check_start(self, distributions: Distributions) -> None:
        """Refuse a starting value that the surveyed stock would silently replace."""
        if np.isinf(distributions[DRAW].low):
            return
        for name in (name for name in STARTS["kelp"] if distributions[name] != self.parameter(name).default):
            raise InputError(
                f"{name} cannot be set for a surveyed site, which starts as the surveys show. Use the start kelp or "
                "barren, or give the site an action in year 1, such as urchins_lost = 1."
            )
        if np.isfinite((fishing := distributions["past_fishing"]).low) and str(fishing) != self.past_fishing:
            raise InputError(
                f"past_fishing cannot be set to {fishing} for a surveyed site, which was fitted with "
                f"{self.past_fishing}. Fit the surveys again with it, or use the start kelp or barren."
            )

    def cautions(self, distributions: Distributions, sites: Collection[str] = ()) -> list[str]:
        self.check_start(distributions)
        drawn = distributions[DRAW]
        used = drawn.values if isinstance(drawn, Sampled) else np.empty(0)
        notes = super().cautions(
            distributions, sites or set(np.asarray(self.sites_of({DRAW: used})).tolist())
        )
        if self.failing:
            notes.append(f"These risks may be far out: {self.failing}.")
        if names := [name for name, draws in self.doubted.items() if np.isin(used, draws).any()]:
            more = f" and {len(names) - 1} more" * (len(names) > 1)
            notes.append(
                f"These runs start from {names[0]}{more}, which the model does not fit. Quote no risk."
            )
        return notes

    def only(self, distributions: Distributions) -> "FittedTriton":
        """With no stocks but those that these runs can start from, so that a task is small."""
        drawn = distributions[DRAW]
        kept = (
            np.flatnonzero(np.isin(self.draws, drawn.values))
            if isinstance(drawn, Sampled)
            else np.zeros(1, int)
        )
        return replace(self, stocks=Stock(*(part[..., kept] for part in self.stocks)), draws=self.draws[kept])

    def initial_stock(self, values: Values) -> Stock:
        drawn = np.isfinite(values[DRAW])
        if not drawn.any():
            return super().initial_stock(values)
        columns = np.minimum(np.searchsorted(self.draws, values[DRAW]), len(self.draws) - 1)
        ours = Stock(*(part.take(columns, axis=-1).astype(float) for part in self.stocks))
        if drawn.all():
            return ours
        return Stock(
            *(np.where(drawn, *pair) for pair in zip(ours, super().initial_stock(values), strict=True))
        )

    def by_year(
        self, values: Values, streams: Streams, first: int, stop: int, delay: int = 0, sites: Names = None
    ) -> dict[str, Floats]:
        by_year = super().by_year(values, streams, first, stop, delay, sites)
        return by_year | {"lobster_fishing": by_year["lobster_fishing"] * (1 - values[RESERVE])}
