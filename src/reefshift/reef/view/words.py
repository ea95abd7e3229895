"""What every report on a reef says in the same way."""

import re
from collections.abc import Mapping
from functools import partial
from typing import Any

from reefshift.ensembles.policies.view.advice import Advice
from reefshift.ensembles.policies.view.choice import Choice
from reefshift.report.words import number, quoted

LOSS = "the chance of losing the kelp"
BARREN = "A reef that has lost its kelp is a “barren”: sea urchins have grazed it down to bare rock."

_SUPPOSED = {
    r"Urchins eaten from (\d+) mm": r"lobsters eat only urchins of \1 mm and over",
    r"Culls from (\d+) mm": r"divers take only urchins of \1 mm and over",
    "Barrens as printed": "barrens hold more urchins and fewer young lobsters",
    "Recruitment from observed barrens": "fewer young urchins arrive (which fits how few Tasmanian reefs are barren)",
    "Less grazing in kelp": "urchins graze less where kelp is thick",
    "Kelp as seen at sea": "kelp is lost above 668 g of urchins per m² and regained under 71 g, as in other regions",
}


def supposing(reading: str) -> str:
    """A reading as a clause to follow `if`."""
    for name, clause in _SUPPOSED.items():
        if match := re.fullmatch(name, reading):
            return match.expand(clause)
    return f"the assumption {quoted(reading)} is right"


def money(currency: str, amount: float, digits: int = 2) -> str:
    size, sign = abs(amount), "−" if amount < 0 else ""
    text = f"{number(size / 1e6, digits)} million" if size >= 1e6 else number(size, digits)
    return f"{sign}{currency}{' ' if currency[-1:].isalpha() else ''}{text}"


def in_reef_words(choice: Choice, years: str, settings: Mapping[str, Any]) -> Advice:
    """For an assessment, whose costs are for a hectare and a year."""
    price = partial(money, settings.get("currency", "$"))
    return Advice(
        choice, LOSS, f"in {years}", "lobster catch", price, "a hectare each year", supposing=supposing
    )


def priced(told: Advice, settings: Mapping[str, Any]) -> str:
    said = told.price()
    made_up = said and settings.get("placeholder_costs", True)
    return f"{said.removesuffix('.')}, at made-up prices." if made_up else said
