"""Did it work?"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from reefshift.core.arrays import Floats
from reefshift.reef.surveys.view.sites import Sites
from reefshift.report.parts import Figure, Section, Table, later
from reefshift.report.words import MISSING, capital, count, interval, number, percent

_MOST_DRAWN = 8
_MATERIAL = 0.2  # of the offset: 1 point of cover, or 0.004 urchins a m²


def _signed(value: float) -> str:
    return (
        MISSING if np.isnan(value) else f"{'+' if value > 0 else '−' if value else ''}{number(abs(value), 2)}"
    )


@dataclass(frozen=True)
class _Effect:
    sites: Sites
    index: int

    @property
    def data(self) -> xr.Dataset:
        return self.sites.data[[name for name in self.sites.data if str(name).startswith("effect_")]].isel(
            effect=self.index
        )

    @property
    def row(self) -> int:
        return int(self.sites.data["effect_site"][self.index])

    @property
    def title(self) -> str:
        return f"{self.sites.names[self.row]}, {self.data['effect_year'].item()}"

    @property
    def judged(self) -> str:
        """Kelp, if it was surveyed."""
        return "kelp" if "kelp" in self.sites.data["quantity"] else "urchins"

    def shown(self, key: str, name: str) -> Floats:
        """In the survey's unit."""
        if name not in self.sites.data["quantity"]:
            return np.full(3, np.nan)
        return self.sites.shown(name)[0] * self.data[f"effect_{key}"].sel(quantity=name).values

    @property
    def from_surveys(self) -> float:
        """The share of the doubt about the gain that the later surveys removed, or how far they moved it."""
        gain, expected = (self.shown(key, self.judged) for key in ("gain", "expected"))
        width = max(np.ptp(expected), 1e-12)
        return float(np.clip(max(1 - (np.ptp(gain) / width) ** 2, abs(gain[1] - expected[1]) / width), 0, 1))

    @property
    def verdict(self) -> str:
        """A success needs a clear gain that the plain change in the surveys does not gainsay."""
        name, sign = self.judged, 1 if self.judged == "kelp" else -1
        if not self.sites.advised[self.row]:
            return "Not judged"
        least = _MATERIAL * self.sites.offset(name) * self.sites.shown(name)[0]
        plain = sign * (self.shown("change", name) - np.nan_to_num(self.shown("control_change", name)))
        if (sign * self.shown("gain", name)).min() <= least:
            return "No clear effect"
        return "It worked" if plain > 0 else "Only the model says so"


def _effects(sites: Sites) -> list[_Effect]:
    return [_Effect(sites, index) for index in range(sites.data.sizes.get("effect", 0))]


def findings(sites: Sites) -> list[str]:
    firsts = list(
        {each.row: each for each in reversed(_effects(sites)) if each.verdict != "Not judged"}.values()
    )[::-1]
    if not firsts:
        return []
    name, worked = firsts[0].judged, [each for each in firsts if each.verdict == "It worked"]
    chosen = max(worked or firsts, key=lambda each: abs(each.shown("gain", name)[1]))
    (low, gain, high), unit = (
        chosen.shown("gain", name),
        sites.shown(name)[1].replace("% cover", "points of cover"),
    )
    aim = "brought kelp back" if name == "kelp" else "lowered urchins"
    lead = f"The work done so far {'clearly' if worked else 'has not clearly'} {aim}"
    if len(firsts) > 1:
        lead += f" at {len(worked) or 'any'} of the {len(firsts)} treated sites"
    size = f"{_signed(gain)} {unit.removesuffix('as surveyed')}".strip()
    return [
        f"{lead}. At {sites.names[chosen.row]}, the change in {name} that is due to it is {size}, and could be from "
        f"{_signed(low)} to {_signed(high)}."
    ]


def summary(sites: Sites) -> dict[str, Any]:
    if "effect_site" not in sites.data:
        return {"effects": []} if "skill_n" in sites.data else {}
    return {
        "effects": [
            {
                "site": sites.names[each.row],
                "year": each.data["effect_year"].item(),
                "done": each.data["effect_done"].item(),
                "kelp_gain": each.shown("gain", "kelp"),
                "urchin_change": each.shown("gain", "urchins"),
                "verdict": each.verdict,
                "from_surveys": each.from_surveys,
                "against_untreated": each.shown("change", each.judged)
                - each.shown("control_change", each.judged),
            }
            for each in _effects(sites)
        ]
    }


def frame(sites: Sites) -> pd.DataFrame:
    rows = summary(sites)["effects"]
    for row in rows:
        for key in ("kelp_gain", "urchin_change"):
            row |= dict(zip((f"{key}_low", key, f"{key}_high"), row[key], strict=True))
    return pd.DataFrame(rows)


def sections(sites: Sites) -> list[Section]:
    if not (effects := _effects(sites)):
        return []
    name, names = effects[0].judged, [name for name in ("kelp", "urchins") if name in sites.data["quantity"]]

    def row(each: _Effect) -> list[str]:
        judged, controls = each.verdict != "Not judged", int(each.data["effect_controls"].sel(quantity=name))
        gains = [
            interval(each.shown("gain", own)[[1, 0, 2]], _signed) if judged else MISSING for own in names
        ]
        untreated = f"{_signed(float(each.shown('control_change', name)))} at {count(controls, 'site')}"
        return [
            each.title,
            capital(each.data["effect_done"].item()),
            each.verdict,
            *gains,
            percent(each.from_surveys) if judged else MISSING,
            _signed(float(each.shown("change", name))),
            untreated if controls else MISSING,
        ]

    columns = [
        "Site and year",
        "What was done",
        "Verdict",
        *(f"Effect on {own}, {sites.shown(own)[1]}" for own in names),
    ]
    columns += ["Share due to later surveys", f"Plain change in {name}", "The same where untreated"]
    figures = [
        Figure(
            f"effect_{each.index + 1}_{own}",
            f"{each.title}: {own}",
            "",
            later("reefshift.reef.surveys.view.drawing", "effect", sites, each.index, own),
            (4.8, 3.0),
        )
        for each in [each for each in effects if each.verdict != "Not judged"][:_MOST_DRAWN]
        for own in names
    ]
    method = (
        "An effect is the site at its last survey, less the same site had nothing been done there from that year on. "
        "It has a 90% interval. What happened with the work was surveyed, and what would have happened without it is "
        "always the model's. The share due to later surveys says how far they narrowed or moved what "
        "the model expected "
        "beforehand, so near 0% the effect rests on the model alone. The plain change uses no model: it is the last "
        "survey less the mean of up to three before the work."
    )
    table = Table("What the work changed", columns, list(map(row, effects)))
    return [Section("Did it work?", [method, table, *figures])]
