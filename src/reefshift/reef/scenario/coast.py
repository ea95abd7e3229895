"""`[coast]`, and the tables of `plan` that hold plain settings."""

from typing import Annotated, Any

from pydantic import Field

from reefshift.core.errors import InputError, quote, suggest
from reefshift.reef.coast.geography import Coast, Reef
from reefshift.reef.coast.money import Money
from reefshift.reef.scenario.larvae import LarvaeTable
from reefshift.reef.scenario.reefs import MAX_REEFS, ReefRow, build_reefs, read_rows
from reefshift.reef.surveys.stored import start_of
from reefshift.reef.triton.declaration import MAX_MORTALITY
from reefshift.reef.triton.model import Triton
from reefshift.scenarios.toml import Origin, Schema, validate

Amount = Annotated[float, Field(ge=0, le=1e12)]
Mortality = Annotated[float, Field(ge=0, le=MAX_MORTALITY)]
Variation = Annotated[float, Field(ge=0, le=5)]

ONE_REEF = Coast((Reef("The reef", 1.0, 0.0, 0.0, "kelp", "coast"),), 1.0, 1.0)


class CoastTable(Schema):
    reefs: list[ReefRow] = Field(min_length=1, max_length=MAX_REEFS)
    shared_weather: float = Field(default=1.0, ge=0, le=1)
    displaced_effort: float = Field(default=1.0, ge=0, le=1)
    synthetic: bool = False
    urchin_larvae: LarvaeTable | None = None
    lobster_larvae: LarvaeTable | None = None


class SurveyTable(Schema):
    error: Variation = 0.0
    every: int = Field(default=1, ge=1, le=500)
    delay: int = Field(default=0, ge=0, le=500)


class FisheryTable(Schema):
    fishing_cap: float = Field(default=2.5, gt=0, le=MAX_MORTALITY)
    catchability_power: float = Field(default=0.0, ge=-1, le=3)
    reference_biomass: float = Field(default=5000.0, gt=0)
    fishing_error: Variation = 0.0
    cull_error: Variation = 0.0
    cull_achieved: float = Field(default=1.0, ge=0, le=1)


class MoneyTable(Schema):
    """No source gives these defaults: they are placeholders."""

    currency: str = Field(default="$", max_length=8)
    lobster_price: Amount = 60.0
    fishing_cost: Amount = 800.0
    cull_search_cost: Amount = 600.0
    cull_handling_cost: Amount = 0.5
    translocation_cost: Amount = 40.0
    kelp_value: Amount = 500.0
    discount_rate: float = Field(default=0.05, ge=0, le=1)
    placeholders: list[str] = Field(default_factory=list, max_length=20)

    def resolved(self) -> "MoneyTable":
        return _marked(
            self, [name for name in type(self).model_fields if name not in ("currency", "placeholders")]
        )

    def build(self) -> Money:
        return Money(**self.model_dump(exclude={"currency", "placeholders"}))


class UrchinFisheryTable(Schema):
    """No source gives the price or the costs: they are placeholders."""

    least_density: Amount = 0.0
    mortality_cap: float = Field(default=2.5, gt=0, le=MAX_MORTALITY)
    price: Amount = 2.0
    cost: Amount = 1.0
    search_cost: Amount = 600.0
    subsidy: Amount = 0.0
    placeholders: list[str] = Field(default_factory=list, max_length=20)

    def resolved(self) -> "UrchinFisheryTable":
        return _marked(self, ["price", "cost", "search_cost"])


def _marked(table: Any, names: list[str]) -> Any:
    """With each of these that the user left out listed as a placeholder."""
    unset = [name for name in names if name in table.placeholders or name not in table.model_fields_set]
    return table.model_copy(update={"placeholders": unset})


class SearchTable(Schema):
    """The candidates are all combinations of the levers' values."""

    risk_level: float | None = Field(default=None, gt=0, lt=1)
    risk_decides: bool | None = None
    lobster_fishing: list[Mortality] = Field(default=[0.25, 0.5, 0.8, 1.2], max_length=100)
    quota: list[Amount] = Field(default=[], max_length=100)
    urchin_cull: list[Mortality] = Field(default=[0.0, 0.5, 1.0], min_length=1, max_length=100)
    max_legal_size: list[Annotated[float, Field(ge=0, allow_inf_nan=True)]] = Field(
        default=[], max_length=100
    )
    translocation: list[Amount] = Field(default=[], max_length=100)
    urchin_quota: list[Amount] = Field(default=[], max_length=100)
    cull_budget: Amount | None = None
    cull_rate: float = Field(default=1.0, gt=0, le=MAX_MORTALITY)
    delays: list[Annotated[int, Field(ge=1, le=500)]] = Field(default=[2, 5, 10, 20], max_length=50)

    def resolved(self) -> "SearchTable":
        """Someone who lists quotas alone does not want the default mortalities too."""
        alone = self.quota and "lobster_fishing" not in self.model_fields_set
        return self.model_copy(update={"lobster_fishing": []}) if alone else self


def read_coast(table: dict[str, Any], model: Triton, starts: list[str], origin: Origin) -> CoastTable:
    """The `[coast]` table with the files that it names read in."""
    if isinstance(table.get("reefs"), str):
        with origin.at("coast", "reefs"):
            table = table | {"reefs": read_rows(origin.folder / table["reefs"], model, origin.notes)}
    if model.carried is not None and isinstance(table.get("reefs"), list):
        table = table | {"reefs": [_from_its_site(row, starts, origin) for row in table["reefs"]]}
    coast = validate(CoastTable, table, origin, "coast")
    reefs = build_reefs(coast.reefs, model, starts, origin)
    for key in ("urchin_larvae", "lobster_larvae"):
        if larvae := getattr(coast, key):
            with origin.at("coast", key):
                if larvae.distance is not None and coast.reefs[0].x is None:
                    raise InputError(
                        "dispersal by distance needs the reefs' positions. Give each an x and a y."
                    )
                coast = coast.model_copy(update={key: larvae.resolved(reefs, origin)})
    return coast


def _from_its_site(row: Any, starts: list[str], origin: Origin) -> Any:
    """On a fitted coast, a reef starts as the site of its name."""
    if not isinstance(row, dict) or "start" in row:
        return row
    if (start := start_of(str(row.get("name")))) not in starts:
        raise origin.error(
            ["coast", "reefs"],
            f"reef {quote(row.get('name'))} is not a surveyed site. {suggest(start, starts)} Or give it a start: "
            "a site like it, or today for any of them.",
        )
    return row | {"start": start}


def build_coast(table: CoastTable | None, model: Triton, starts: list[str], origin: Origin) -> Coast:
    """Without a `[coast]`, one hectare of kelp."""
    if table is None:
        return ONE_REEF
    reefs, larvae = build_reefs(table.reefs, model, starts, origin), {}
    for species, key in (("urchins", "urchin_larvae"), ("lobsters", "lobster_larvae")):
        if written := getattr(table, key):
            with origin.at("coast", key):
                larvae[species] = written.build(reefs)
    return Coast(reefs, table.shared_weather, table.displaced_effort, larvae)
