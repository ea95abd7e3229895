"""What a column's name and cells say that it holds: sites, times, sampling units, species, sizes or amounts."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from reefshift.tables.cells import Cells
from reefshift.tables.numerals import is_missing

ACROSS = "columns"
"""Given as the name of the sites' column, it says that each site has a column of its own."""

_OF_SURVEY = "(survey|sample|sampling|report|census|obs|observation|event|visit|calendar|monitoring|study)"
_LABEL = "(id|code|name|no|n|nr|num|number|#)"
_PLACES = ("site", "station", "reef", "colony", "plot", "location", "locality")
_SITES = (
    *("site", "sitecode", "sitename", "station"),
    *(f"{_OF_SURVEY}?{place}s?{_LABEL}?|{_LABEL}{place}" for place in _PLACES),
    ACROSS,
)
_YEARS = f"{_OF_SURVEY}?(year|yr)|yearof{_OF_SURVEY}|yearsurveyed|yearsampled|año|année|jahr"
_DATES = f"{_OF_SURVEY}?date(time)?|dateof{_OF_SURVEY}|datesurveyed|datesampled|fecha|datum"
_UNITS = (
    "transect|trans|block|quadrat|quad|replicate|rep|swath|belt|tow|haul|dive|trap|pot|core|segment|subplot|"
    "plot|station|frame|survey|sample|event|visit|samplingunit"
)
_STRATA = "zone|side|stratum|strata|depth(zone|class|stratum|band|bin)|period|season|quarter|month|day|week"
_MEASURED = "(cm|mm|m|y|yr|years)?"
_PATTERNS = {
    "site": _SITES,
    "year": (_YEARS,),
    "date": (_DATES,),
    "time": ("year", "date", "time", _YEARS, _DATES),
    "month": (f"{_OF_SURVEY}?month",),
    "unit": (f"{_OF_SURVEY}?({_UNITS}){_LABEL}?", f"{_OF_SURVEY}?({_STRATA}){_LABEL}?"),
    "setting": (f"depth{_MEASURED}|habitat(type)?|hour|starttime|treatment|exposure|island|region|campus",),
    "method": (f"{_OF_SURVEY}?(method|protocol|gear)(type|{_LABEL})?",),
    "species": (
        f"(species|taxon|taxa|scientific|common|vernacular|reporting|organism|spp?)({_LABEL})?|classcode",
        "measure|measurement(type)?|variable|metric|indicator",
    ),
    "size": (
        f"(size|(test|shell)?diam(eter)?|(carapace|shell|total|fork|body)?length)(class|bin|group|category)?{_MEASURED}",
    ),
    "part": ("sex|gender|(life)?stage|maturity|age(class|group)?|lifehistory(stage)?",),
    "count": ("(individual|total)?(counts?|number|abundance)|total|n|organismquantity",),
    "amount": ("(mean)?(density|biomass|cover|value|amount|quantity)(g|kg)?(m2|perm2)?|measurementvalue",),
    "area": (
        f"({_OF_SURVEY}|{_UNITS}|surveyed|sampled|searched)?area(surveyed|sampled|searched)?(m2|sqm)?",
        "(quadrat|swath|plot|transect)size(m2|sqm)|m2|sqm",
    ),
    "length": (f"({_UNITS})length(m)?",),
    "width": (f"({_UNITS})?width(m)?",),
}
_AMOUNT = re.compile("dens|count|abund|cover|biomass|value|mean|number|total|amount|quantity|cpue|^n$")
_RATE = re.compile(
    r"(?i)dens|cover|cpue|percent|pct|%|/|mean|(^|[\s_.(-])(per|m2|m²|m-2|ha)($|[\s_.)-])|perm2"
)
_NOT_AMOUNT = re.compile(
    r"(?i)(^|[\s_.-])(se|sd|sem|cv|err|error|std|stdev|var|id|code|area|depth|month|day|lat|lon|long|"
    r"latitude|longitude|transect|quadrat|replicate|rep)($|[\s_.-])"
)
_YEAR = re.compile(
    r"(?i)(?:x|y|yr|year)?[ _.]?((?:1[89]|2[01])\d\d(?:[/–-]\d\d(?:\d\d|-\d\d)?)?)(?:\.0)?"
    r"(?: ?[*†‡#?^¹²³]+|[a-e]| ?[(\[][^()\[\]]{1,20}[)\]]| (?:est|prov|prelim)\w*\.?)?"
)


def key(name: str) -> str:
    """A name without its case, spaces, dots and underscores."""
    return re.sub(r"[\s_.-]+", "", unicodedata.normalize("NFKC", name).casefold())


def playing(role: str, columns: Sequence[str], data: Sequence[Cells]) -> int | None:
    """The column that `site`, `year`, `date` or `time` stands for, such as SiteCode or survey_year."""
    for pattern in _PATTERNS[role] if role in ("site", "year", "date", "time") else ():
        for index, name in enumerate(columns):
            if re.fullmatch(pattern, key(name)) and (role != "site" or _names_sites(name, data[index])):
                return index
    return None


@lru_cache(maxsize=20_000)
def is_called(role: str, name: str) -> bool:
    return any(re.fullmatch(pattern, re.sub(r"[()\[\]^]", "", key(name))) for pattern in _PATTERNS[role])


def called(columns: Sequence[str], *wanted: str) -> list[str]:
    """The columns whose names say that they play one of these roles."""
    return [name for name in columns if any(is_called(role, name) for role in wanted)]


def is_amount(name: str) -> bool:
    """Whether the name says that it is how much was found, whatever of."""
    return _AMOUNT.search(key(name)) is not None


def is_rate(name: str) -> bool:
    """Whether the name is that of a cover, density or mean, which does not grow with the area searched."""
    return _RATE.search(name) is not None


def likely_amounts(names: Sequence[str]) -> list[str]:
    """Of a long table's columns of numbers, those that could hold what was counted."""
    left = [name for name in names if not _NOT_AMOUNT.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))]
    return [name for name in left if is_amount(name)] or left


def year_in(cell: str) -> str | None:
    """The year, season or date that heads a column, as in `2015`, R's `X2015` or `2015/16`."""
    return found[1] if (found := _YEAR.fullmatch(cell)) else None


def years_across(row: Sequence[str]) -> list[int]:
    """The cells of a row that run through three or more years: in order, or else with few years between."""
    years = {index: year for index, cell in enumerate(row) if (year := year_in(cell))}
    run = list(years.values())
    if len(set(run)) < max(3, len(run) - 1):
        return []
    span = int(max(run)[:4]) - int(min(run)[:4])
    ordered = len(set(run)) == len(run) and run in (sorted(run), sorted(run, reverse=True))
    return list(years) if span <= (10 if ordered else 2) * len(run) else []


def _names_sites(name: str, cells: Cells) -> bool:
    """A column called reef may hold its cover, and not its name."""
    given = [cell for cell in cells.labels if not is_missing(cell)]
    plain = re.fullmatch("(reef|colony|plot)s?(n|num|number)?", key(name))
    return not plain or not any(re.fullmatch(r"-?\d*[.,]\d*[1-9]\d*%?", cell) for cell in given)
