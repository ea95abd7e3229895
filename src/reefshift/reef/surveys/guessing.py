"""A first guess at a table's `[surveys]` keys and its model, from names alone, for a user to confirm."""

import re
from typing import Any

from reefshift.tables import roles
from reefshift.tables.contents import TableContents

_URCHINS = re.compile(
    r"urchin|strongylocentrotus|mesocentrotus|centrostephanus|evechinus|heliocidaris|paracentrotus|arbacia|diadema|"
    r"loxechinus|tripneustes|^echinus|^kina|^(strpur|mesfra|strfra|purple|red)(ad|m2|count|density)?$"
)
_KELP = re.compile(
    r"kelp(?!fish|crab|bass|perch|greenling|rockfish)|stipe|canopy|seaweed|macrocystis|nereocystis|ecklonia|laminaria|"
    r"saccharina|lessonia|^(macpyr|nerlue)"
)
_NO_AMOUNT = re.compile(
    r"(?i)size|diam|length|height|removed|culled|(^|[\s_.(-])(se|sd|cv|err(or)?|[cm]m)($|[\s_.)-])"
)
_WEIGHT = re.compile(r"(?i)(?:^|[\s_.(-])(k?g)(?:$|[\s_.)/-])")
_COVER = re.compile(r"(?i)cover|percent|pct|%|^kelp$|^seaweed$")
_SUMMED = re.compile(r"(?i)sum|total")
_TASMANIA, _NEAR = (-41.5, 147), 5  # degrees


def guessed_keys(table: TableContents) -> dict[str, Any]:
    """Several species of urchin are added. Whatever no name suggests is left out."""
    names = [*table.species, *table.numbers] if len(table.species) > 1 else table.numbers
    names = [name for name in names if not _NO_AMOUNT.search(name)]
    urchins, kelp = ([name for name in names if own.search(roles.key(name))] for own in (_URCHINS, _KELP))
    urchins = [name for name in urchins if not _WEIGHT.search(name)] or urchins[:1]
    urchins = [name for name in urchins if re.fullmatch("(total|all)?urchins?(total)?", roles.key(name))][
        :1
    ] or urchins
    keys = {"site": table.site, "time": table.time, "urchins": "+".join(urchins)}
    if weight := _WEIGHT.search(keys["urchins"] or ""):
        keys["urchin_unit"] = weight[1].lower()
    if kelp:
        is_cover = _COVER.search(kelp[0]) and not _SUMMED.search(kelp[0])
        keys |= {"kelp": kelp[0], "kelp_unit": "percent" if is_cover else "count"}
    return {key: value for key, value in keys.items() if value}


def in_tasmania(latitude: float, longitude: float) -> bool:
    """Whether TRITON's species and fishery are those of the place."""
    return abs(latitude - _TASMANIA[0]) + abs(longitude - _TASMANIA[1]) <= _NEAR
