"""Options as a coordinator states them, in tonnes, money and calendar years, to and from a scenario's policies."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from reefshift.app.folder import Keys


@dataclass(frozen=True)
class ActionKind:
    label: str
    """Also the entry's `name` in the scenario, by which it is known again."""
    amount: str
    price: str
    starts_at: tuple[float, float]
    """An amount and a price for the user to replace."""
    most: float = 1e12


_A_HECTARE, _A_TONNE = "Cost a hectare", "Cost a tonne"
KINDS = {
    "clear": ActionKind("Clear urchins to a density", "Urchins left per m²", _A_HECTARE, (0.1, 5000)),
    "remove": ActionKind("Remove tonnes of urchins", "Tonnes, all sites", _A_TONNE, (10, 2000)),
    "spend": ActionKind("Spend money on removal", "Money, all sites", _A_TONNE, (20_000, 2000)),
    "plant": ActionKind("Plant kelp", "% of full cover", _A_HECTARE, (20, 30_000), 100),
    "fishing": ActionKind("Cut lobster fishing", "Cut, in % (100 closes the sites)", "", (100, 0), 100),
}


@dataclass(frozen=True)
class OptionAction:
    kind: str
    amount: float
    price: float
    first: int
    last: int
    every: int = 1


@dataclass(frozen=True)
class SiteOption:
    name: str
    sites: tuple[str, ...]
    actions: tuple[OptionAction, ...]


@dataclass(frozen=True)
class OptionSet:
    number: int
    """Of the fit."""
    years: range
    areas: Mapping[str, float]
    """In hectares, for every site."""
    baseline: Keys
    """The policy of doing nothing, on which each option builds."""
    options: tuple[SiteOption, ...] = ()
    currency: str = "$"
    budget: float | None = None
    by_hand: tuple[Keys, ...] = ()
    """Policies in the file that the form cannot state. They are run and kept as they are."""
    other_keys: Keys = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    @property
    def kinds(self) -> list[str]:
        return [kind for kind in KINDS if kind != "fishing" or self._fishing is not None]

    @property
    def names(self) -> list[str]:
        return [
            self.baseline["name"],
            *(each.name for each in self.options),
            *(p["name"] for p in self.by_hand),
        ]

    @property
    def _fishing(self) -> Any:
        written = self.baseline.get("lobster_fishing")
        return (
            np.array(written, float) if isinstance(written, int | float | list) and np.any(written) else None
        )

    def new_action(self, kind: str) -> OptionAction:
        last = self.years[-1] if kind in ("fishing", "clear") else self.years[0]
        return OptionAction(kind, *KINDS[kind].starts_at, self.years[0], last)

    def with_option(self, place: int, option: SiteOption | None) -> "OptionSet":
        """In place of the one there, or at the end. None removes it."""
        return replace(
            self, options=(*self.options[:place], *filter(None, [option]), *self.options[place + 1 :])
        )

    def as_policy(self, option: SiteOption) -> Keys:
        """Tonnes and money are spread evenly over the hectares that are ticked."""
        policy, hectares = (
            self.baseline | {"name": option.name},
            sum(self.areas[site] for site in option.sites),
        )
        for action in option.actions:
            amount, price = action.amount, action.price
            entry: Keys = {
                "name": KINDS[action.kind].label,
                "sites": list(option.sites),
                "year": action.first,
            }
            if action.kind == "fishing":
                entry |= {
                    "until": action.last,
                    "lobster_fishing": (self._fishing * (1 - amount / 100)).tolist(),
                }
            elif action.last > action.first:
                entry |= {"every": action.every, "until": action.last}
            if action.kind == "clear":
                entry |= {"clear_urchins_to": amount, "cost": price}
            elif action.kind == "plant":
                entry |= {"plant_kelp": amount / 100, "cost": price}
            elif action.kind != "fishing":
                tonnes = amount if action.kind == "remove" else amount / price
                entry |= {"urchins_removed": 1000 * tonnes / hectares, "cost_per_kg": price / 1000}
            key = "changes" if action.kind == "fishing" else "actions"
            policy[key] = [*policy.get(key, ()), entry]
        return policy

    def as_option(self, policy: Keys) -> SiteOption | None:
        """None, unless the option would be written back as this same policy."""
        try:
            entries = [
                e
                for key in ("actions", "changes")
                for e in policy.get(key, [])[len(self.baseline.get(key, ())) :]
            ]
            sites = tuple(entries[0]["sites"])
            hectares = sum(self.areas[site] for site in sites)
            option = SiteOption(
                policy["name"], sites, tuple(self._as_action(entry, hectares) for entry in entries)
            )
            return option if _rounded(self.as_policy(option)) == _rounded(policy) else None
        except (LookupError, TypeError, ValueError, ArithmeticError):
            return None

    def _as_action(self, entry: Keys, hectares: float) -> OptionAction:
        kind = {own.label: key for key, own in KINDS.items()}[entry["name"]]
        if kind == "fishing":
            amount, price = 100 * (1 - float(np.max(entry["lobster_fishing"]) / self._fishing.max())), 0.0
        elif kind in ("clear", "plant"):
            amount, price = (
                entry["clear_urchins_to"] if kind == "clear" else 100 * entry["plant_kelp"],
                entry["cost"],
            )
        else:
            tonnes, price = entry["urchins_removed"] * hectares / 1000, 1000 * entry["cost_per_kg"]
            amount = tonnes if kind == "remove" else tonnes * price
        years = int(entry["year"]), int(entry.get("until") or entry["year"]), int(entry.get("every", 1))
        return OptionAction(kind, float(f"{amount:.12g}"), float(f"{price:.12g}"), *years)


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(_rounded, value))
    return float(f"{value:.8g}") if isinstance(value, float) else value
