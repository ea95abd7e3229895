"""Did it work?"""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from reefshift.core.arrays import Floats
from reefshift.fitting.view.fit import DRAWING, Part
from reefshift.fitting.view.sites import Sites
from reefshift.report.parts import Figure, Section, Table, View, later
from reefshift.report.words import MISSING, capital, count, interval, number, percent

_MOST_DRAWN = 8
_MATERIAL = 0.2  # of a quantity's offset: a smaller effect is none
_METHOD = (
    "An effect is the site at its last survey, less the same site had nothing been done there from that year on. It "
    "has a 90% interval. What happened with the work was surveyed, and what would have happened without it is always "
    "the model's. The share due to later surveys says how far they narrowed or moved what the model expected "
    "beforehand, so near 0% the effect rests on the model alone. The plain change uses no model: it is the last "
    "survey less the mean of up to three before the work."
)


def _signed(value: float) -> str:
    return f"{'+' if value > 0 else '−' if value < 0 else ''}{number(abs(value), 2)}"


class _Effect:
    def __init__(self, sites: Sites, index: int) -> None:
        self.sites, self.index = sites, index
        self.site, self.judged = sites.names[self.stored("site")], bool(sites.advised[self.stored("site")])
        self.title = f"{self.site}, {self.stored('year')}"

    def stored(self, key: str) -> Any:
        return self.sites.data[f"effect_{key}"].values.tolist()[self.index]

    def shown(self, key: str, name: str = "") -> Floats:
        """In the survey's unit. With no `name`, of the quantity by which work is judged."""
        if (name := name or self.sites.judged[0]) not in self.sites.quantities:
            return np.full(3, np.nan)
        stored = self.sites.data[f"effect_{key}"].sel(quantity=name).values[self.index]
        return self.sites.quantities[name].factor * stored

    @property
    def from_surveys(self) -> float:
        """The share of the doubt about the gain that the later surveys removed, or how far they moved it."""
        gain, expected = self.shown("gain"), self.shown("expected")
        width = max(np.ptp(expected), 1e-12)
        return float(np.clip(max(1 - (np.ptp(gain) / width) ** 2, abs(gain[1] - expected[1]) / width), 0, 1))

    @cached_property
    def verdict(self) -> str:
        """A success needs a clear gain that the plain change in the surveys does not gainsay."""
        if not self.judged:
            return "Not judged"
        (name,) = self.sites.judged
        sign = -1 if name == self.sites.driver else 1
        if (sign * self.shown("gain")).min() <= _MATERIAL * self.sites.quantities[name].offset:
            return "No clear effect"
        plain = sign * (self.shown("change") - np.nan_to_num(self.shown("control_change")))
        return "It worked" if plain > 0 else "Only the model says so"

    def record(self) -> dict[str, Any]:
        return {
            "site": self.site,
            "year": self.stored("year"),
            "done": self.stored("done"),
            **{key: self.shown("gain", name) for name, key in self.sites.effect_keys.items()},
            "verdict": self.verdict,
            "from_surveys": self.from_surveys,
            "against_untreated": self.shown("change") - self.shown("control_change"),
        }


def part(sites: Sites) -> View:
    if not (effects := [_Effect(sites, index) for index in range(sites.data.sizes.get("effect", 0))]):
        return Part(summary={"effects": []})
    judged, records = [each for each in effects if each.judged], [each.record() for each in effects]
    names = [name for name in sites.effect_keys if name in sites.quantities]
    figures = [
        Figure(
            f"effect_{each.index + 1}_{name}",
            f"{each.title}: {name}",
            "",
            later(DRAWING, "effect", sites, each.index, name),
            (4.8, 3.0),
        )
        for each in judged[:_MOST_DRAWN]
        for name in names
    ]
    return Part(
        findings=[_finding(sites, judged)] if judged else [],
        summary={"effects": records},
        sections=[Section("Did it work?", [_METHOD, _table(sites, effects, names), *figures])],
        tidy={"effects": partial(_frame, sites, records)},
    )


def _finding(sites: Sites, judged: Sequence[_Effect]) -> str:
    """Of each site's first work, with all that followed it."""
    firsts = list({each.site: each for each in reversed(judged)}.values())[::-1]
    worked = [each for each in firsts if each.verdict == "It worked"]
    quantity = sites.quantities[sites.judged[0]]
    chosen = max(worked or firsts, key=lambda each: abs(each.shown("gain")[1]))
    aim = f"lowered {quantity.name}" if quantity.name == sites.driver else f"brought {quantity.name} back"
    lead = f"The work done so far {'clearly' if worked else 'has not clearly'} {aim}"
    if len(firsts) > 1:
        lead += f" at {len(worked) or 'any'} of the {len(firsts)} treated sites"
    low, gain, high = map(_signed, chosen.shown("gain"))
    return (
        f"{lead}. At {chosen.site} it changed {quantity.name} by {gain} ({quantity.change_unit or quantity.unit}), "
        f"and the true figure could be from {low} to {high}."
    )


def _frame(sites: Sites, records: Sequence[dict[str, Any]]) -> pd.DataFrame:
    table = pd.DataFrame(records)
    for key in sites.effect_keys.values():
        table[f"{key}_low"], table[key], table[f"{key}_high"] = np.array(table[key].tolist()).T
    return table


def _table(sites: Sites, effects: Sequence[_Effect], names: Sequence[str]) -> Table:
    (judged,) = sites.judged

    def row(each: _Effect) -> list[str]:
        controls = int(sites.data["effect_controls"].sel(quantity=judged)[each.index])
        untreated = f"{_signed(float(each.shown('control_change')))} at {count(controls, 'site')}"
        modelled = [interval(each.shown("gain", name)[[1, 0, 2]], _signed) for name in names]
        return [
            each.title,
            capital(each.stored("done")),
            each.verdict,
            *(cell if each.judged else MISSING for cell in (*modelled, percent(each.from_surveys))),
            _signed(float(each.shown("change"))),
            untreated if controls else MISSING,
        ]

    columns = ["Site and year", "What was done", "Verdict"]
    columns += [f"Effect on {name}, {sites.quantities[name].unit}" for name in names]
    columns += ["Share due to later surveys", f"Plain change in {judged}", "The same where untreated"]
    return Table("What the work changed", columns, list(map(row, effects)))
