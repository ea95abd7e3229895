"""The `[[shocks]]` and `[[actions]]` of a reef scenario."""

from collections.abc import Collection, Sequence
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from reefshift.core.errors import InputError, check_choice, quote
from reefshift.core.model import Parameter
from reefshift.reef.triton.disturbances import Action, Shock
from reefshift.scenarios.toml import Key, Origin, Schema

MAX_YEARS = 500


def _counted(written: Any) -> Any:
    for year in written if isinstance(written, list) else [written]:
        if isinstance(year, int) and not 1 <= year <= MAX_YEARS:
            raise ValueError(f"a run has no year {year}. Count its years from 1, and not by the calendar.")
    return written


Year = Annotated[int, BeforeValidator(_counted), Field(ge=1, le=MAX_YEARS)]
Amount = Annotated[float, Field(ge=0, le=1e12)]

_SHARE = Parameter("share", "share lost", "", 0, limits=(0, 1))


class ShockTable(Schema):
    name: str = Field("", max_length=120)
    year: Annotated[Year | list[Year] | None, BeforeValidator(_counted)] = None
    chance: float | None = Field(None, ge=0, le=1)
    chance_trend: float | None = Field(None, ge=-1, le=1)
    kelp_lost: Any = None
    urchins_lost: Any = None


class ActionTable(Schema):
    year: Year = 1
    every: int | None = Field(None, ge=1, le=MAX_YEARS)
    until: Year | None = None
    clear_urchins_to: Amount | None = None
    plant_kelp: float | None = Field(None, ge=0, le=1)
    cost: Amount | None = None
    cost_per_kg: Amount | None = None
    zone: str | None = None


def read_shocks(tables: Sequence[ShockTable], years: int, origin: Origin) -> tuple[Shock, ...]:
    shocks: list[Shock] = []
    for index, table in enumerate(tables):
        named = [table.year] if isinstance(table.year, int) else table.year or []
        name, losses = table.name or f"Shock {index + 1}", []
        for key in ("kelp_lost", "urchins_lost"):
            with origin.at("shocks", index, key):
                written = getattr(table, key)
                losses.append(_SHARE.accept(0 if written is None else written))
        with origin.at("shocks", index):
            if any(shock.name == name for shock in shocks):
                raise InputError(f"{quote(name)} is used twice. Rename one, or give it a list of years.")
            if table.kelp_lost is None and table.urchins_lost is None:
                raise InputError("the shock does nothing. Give kelp_lost or urchins_lost, as a share.")
            if not named and table.chance is None and (table.chance_trend or 0) <= 0:
                raise InputError("the shock never comes. Give it a year or a yearly chance.")
            _check_year(max(named, default=1), years)
        shocks.append(
            Shock(name, losses[0], losses[1], tuple(named), table.chance or 0, table.chance_trend or 0)
        )
    return tuple(shocks)


def read_actions(
    tables: Sequence[ActionTable], years: int, zones: Collection[str] | None, origin: Origin, *under: Key
) -> tuple[Action, ...]:
    """`zones` is None for the scenario's own actions, which hold everywhere."""
    for index, table in enumerate(tables):
        with origin.at(*under, "actions", index):
            if table.clear_urchins_to is None and table.plant_kelp is None:
                raise InputError("the action does nothing. Give clear_urchins_to or plant_kelp.")
            if table.cost_per_kg and table.clear_urchins_to is None:
                raise InputError(
                    "cost_per_kg is for urchins cleared, and none are. Give a cost for a hectare."
                )
            if table.until is not None and (table.every is None or table.until < table.year):
                raise InputError(
                    "until ends a repeated action. Give every too, and a year no later than until."
                )
            if table.zone is not None:
                if zones is None:
                    raise InputError(
                        "only a policy's action can name a zone. Move it to [[policies.actions]]."
                    )
                check_choice("zone", table.zone, zones)
            _check_year(table.year, years)
        note = f"{origin.place(*under, 'actions', index)} has no cost, so it is counted as free."
        if table.cost is None and table.cost_per_kg is None and note not in origin.notes:
            origin.notes.append(note)
    return tuple(Action(**table.model_dump(exclude_none=True)) for table in tables)


def _check_year(year: int, years: int) -> None:
    if year > years:
        raise InputError(
            f"runs end with year {years}, so year {year} never comes. Count from 1, the first year."
        )
