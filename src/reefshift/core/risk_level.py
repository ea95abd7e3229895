"""Whether a risk level is the user's own, and so may decide between policies."""

from collections.abc import Mapping
from typing import Any

USUAL_LEVEL = 0.05
"""Thresholds need a level, so scenarios and results hold this one even where nobody chose it."""


def level_settings(level: float, decides: bool) -> dict[str, Any]:
    """What a result stores. `risk_decides` is left out where the level itself tells."""
    return {"risk_level": level} | ({} if decides == (level != USUAL_LEVEL) else {"risk_decides": decides})


def chosen_level(settings: Mapping[str, Any]) -> float | None:
    """The level in a result's settings, if the user set it."""
    level = settings.get("risk_level")
    return level if settings.get("risk_decides", level != USUAL_LEVEL) else None
