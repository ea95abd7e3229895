"""A model's `[observed]` and `[surveys]`, and the `[fitted]` table that a fit leaves in their place."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from reefshift.core.distributions import Distribution, Fixed, Sampled, parse_distribution
from reefshift.core.errors import InputError, suggest
from reefshift.core.model import Distributions, Model
from reefshift.scenarios.scenario import Document, accept_parameters
from reefshift.scenarios.toml import Origin, Schema

MAX_OBSERVED, MAX_SITES = 50, 1000
SAMPLE, TODAY = "posterior", "today"

Kind = Literal["count", "amount", "share", "percent", "signed"]


def _as_table(written: Any) -> Any:
    return {"value": written} if isinstance(written, str) else written


class ObservedTable(Schema):
    value: str
    """What the column measures, as an expression."""
    kind: Kind | None = None
    error: Any = None
    """The size of its error: a number, a range or a distribution."""

    def known_error(self) -> Distribution | None:
        if self.error is None:
            return None
        known = parse_distribution(self.error).within(0, np.inf)
        if known.low < 0 or not 0 < known.median < np.inf:
            raise InputError(f"{known} cannot be the size of an error. Keep it above 0.")
        return known


class SeriesTable(Schema):
    file: str | None = None
    site: str | None = None
    time: str | None = None
    where: list[str] = Field(default_factory=list)
    options: dict[str, Any] = Field(default_factory=dict)
    """Those of the table reader."""
    drivers: dict[str, str] = Field(default_factory=dict, max_length=MAX_OBSERVED)


class FittedTable(Schema):
    surveys: str = Field(max_length=400)
    began: float = Field(ge=-1e30, le=1e30)
    """The time from which the model's changes and actions count."""
    time: float = Field(ge=-1e30, le=1e30)
    today: str = Field(max_length=100)
    """The time of the last survey, as t and in words."""
    converged: bool
    sites: dict[str, dict[str, list[float] | float]] = Field(min_length=1, max_length=MAX_SITES)
    """For each site, the starting values that are its state today, and its drivers' last values.

    A list has one value for each set of the sample `posterior`.
    """

    @property
    def first(self) -> dict[str, float]:
        """A value of each parameter that it sets."""
        site = next(iter(self.sites.values()))
        return {name: float(np.append(values, 0.0)[0]) for name, values in site.items()}

    def starts(self, model: Model, origin: Origin) -> dict[str, Distributions]:
        """`today` takes each set's state from the next site in turn. With many sites, each is a start too."""
        sets = max(np.size(values) for site in self.sites.values() for values in [0, *site.values()])
        starts: dict[str, Distributions] = {}
        for name, site in self.sites.items():
            if site.keys() != self.first.keys() or any(np.size(v) not in (1, sets) for v in site.values()):
                raise origin.error(
                    ["fitted", "sites", name], "it does not match the others. Fit the model again."
                )
            drawn = {key: _drawn(np.atleast_1d(values)) for key, values in site.items()}
            starts[name] = accept_parameters(model, drawn, origin, "fitted", "sites", name)
        turn = np.arange(sets)
        today = {
            key: _drawn(
                np.array([np.resize(s[key], sets) for s in self.sites.values()])[turn % len(starts), turn]
            )
            for key in self.first
        }
        return {TODAY: today} | {
            name: own for name, own in starts.items() if len(starts) > 1 and name != TODAY
        }

    def notes(self) -> list[str]:
        start = (
            f"Runs start from today: the state fitted to {self.surveys} at its last survey ({self.today})."
        )
        if len(self.sites) > 1:
            start += (
                f' The start "{TODAY}" shares the runs among the {len(self.sites):,} sites, so a risk is their mean. '
                "`simulate` and `tipping` take one site with --start."
            )
        failed = "The fit did not converge, so these results are unreliable. See its report."
        return [start] if self.converged else [failed, start]


def _drawn(values: Any) -> Distribution:
    return Sampled(values, SAMPLE) if np.ptp(values) else Fixed(float(values[0]))


class WithSurveys(Document):
    observed: dict[str, Annotated[ObservedTable, BeforeValidator(_as_table)]] | None = Field(
        None, max_length=MAX_OBSERVED
    )
    surveys: SeriesTable | None = None
    fitted: FittedTable | None = None

    def check_surveys(self, parameters: list[str], origin: Origin) -> None:
        """`parameters` are those that a column may drive."""
        for column, observed in (self.observed or {}).items():
            with origin.at("observed", column, "error"):
                observed.known_error()
        for name in self.surveys.drivers if self.surveys else ():
            if name not in parameters:
                raise origin.error(
                    ["surveys", "drivers", name],
                    f'there is no such parameter. Write parameter = "column". {suggest(name, parameters)}',
                )
