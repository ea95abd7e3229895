"""What any model of a reef tells the sites' report: its words, and the survey's own units."""

import json
from collections.abc import Mapping
from dataclasses import replace

import xarray as xr

from reefshift.core.arrays import Floats
from reefshift.fitting.view.fit import Quantity
from reefshift.fitting.view.sites import Sites
from reefshift.reef.view.words import money
from reefshift.report.words import number, percent

_TOLD = {
    "half_loss": "the urchin density at which kelp is lost",
    "kelp_smoothness": "how gradually kelp is lost",
    "kelp_regrowth": "how fast kelp grows back",
    "kelp_spores": "how fast kelp settles on bare rock",
    "urchin_turnover": "how fast urchins are replaced",
    "urchin_recruitment_drift": "how much the urchin supply drifts",
}


class ReefSites(Sites):
    state, loss, driver, valued = "barren", "little or no kelp", "urchins", "kelp"
    effect_keys: Mapping[str, str] = {"kelp": "kelp_gain", "urchins": "urchin_change"}
    score_labels: Mapping[str, str] = {"kelp_given_urchins": "kelp, told the later urchin counts"}
    compared: Mapping[str, str] = {
        **dict.fromkeys(("urchin_recruitment", "urchin_supply", "lobster_recruitment"), "log"),
        **dict.fromkeys(("urchin_recruitment_drift", "urchin_error", "full_cover"), "linear"),
    }

    def __init__(self, data: xr.Dataset) -> None:
        super().__init__(data, _quantities(data))
        cover = percent(self.settings["outcomes"]["barren_cover"])
        self.meaning = f"A “barren” is a reef where sea urchins have left under {cover} of its kelp."
        self.remarks = ["in a reserve" if reserve else "" for reserve in data["site_reserve"].values]
        self.converged &= not any("had not settled" in note for note in self.about["notes"])  # an older fit's
        self.estimates = [
            replace(each, label=_TOLD[each.name], role="parameter") if each.name in _TOLD else each
            for each in self.estimates
        ]
        self.per_square_metre = 1e-3 if self.about["columns"]["urchin_unit"] == "kg" else 1  # for the JSON

    def recorded(self, name: str, bands: Floats) -> Floats:
        return bands * self.per_square_metre if name == "urchins" else super().recorded(name, bands)

    def urchins(self, amount: float) -> str:
        """Such as `2.1 urchins per m²`, or `2.0 kg of urchins per 50 m²`."""
        own = self.quantities["urchins"]
        weight, _, patch = own.unit.rpartition("per ")
        return f"{number(own.factor * amount, 2)} {f'{weight}of ' if weight else ''}urchins per {patch}"

    def money(self, amount: float) -> str:
        return money(self.settings["currency"], amount, 2 if amount < 100 else 3)


def _quantities(data: xr.Dataset) -> dict[str, Quantity]:
    """Amounts are for the area of the table's rows if they all have the same, and otherwise for a m²."""
    about = json.loads(data["fit_about"].item())
    columns, observables = about["columns"], about.get("observables", {"kelp": {"offset": 0.05}})
    area = 1.0 if isinstance(columns.get("area"), str) else columns.get("area") or 1.0
    patch, weight = "per m²" if area == 1 else f"per {area:g} m²", columns["urchin_unit"]
    unit, factor = patch if weight == "count" else f"{weight} {patch}", area / (1000 if weight == "kg" else 1)
    kelp = {
        "percent": Quantity("kelp", "% cover", 100, change_unit="points of cover"),
        "share": Quantity("kelp", "share covered", change_unit="of the bottom"),
        "count": Quantity("kelp", patch if columns.get("area") else "as surveyed", area, logged=True),
    }[columns["kelp_unit"]]
    return {
        own.name: own._replace(offset=own.factor * observables.get(own.name, about)["offset"])
        for own in (Quantity("urchins", unit, factor, logged=True), kelp, Quantity("lobsters", patch, area))
        if f"visit_{own.name}" in data
    }
