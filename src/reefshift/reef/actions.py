"""What can strike a reef or be done to it in an instant, for any model of a reef. All act as a year begins."""

from collections.abc import Callable, Mapping

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.core.model import Parameter, listed
from reefshift.core.schedule import Entry, Names, Schedule
from reefshift.core.streams import Streams

_AMOUNT = (0, 1e12)
LOSSES = (
    Parameter("kelp_lost", "share of kelp lost", "", 0, limits=(0, 1)),
    Parameter("urchins_lost", "share of urchins lost", "", 0, limits=(0, 1)),
)
RESTORATION = (
    Parameter("clear_urchins_to", "urchins left", "per m²", np.inf, limits=_AMOUNT),
    Parameter("plant_kelp", "kelp planted", "share of full cover", 0, limits=(0, 1)),
    Parameter("urchins_removed", "urchins removed", "kg a hectare", 0),
)
COSTS = (
    Parameter("cost", "cost", "money a hectare, each time", 0, limits=_AMOUNT),
    Parameter("cost_per_kg", "cost of urchins taken", "money a kg", 0, limits=_AMOUNT),
)
ACTIONS = (*RESTORATION, *LOSSES, *COSTS)
"""The `value` of each is what it is in a year when nothing is done."""


def combined(
    schedule: Schedule,
    years: np.ndarray,
    quantiles: Callable[[Entry], Floats],
    streams: Streams | None = None,
    sites: Names = None,
) -> dict[str, Floats]:
    """Each of `ACTIONS`, shaped to broadcast to (year, run). `quantiles` picks an entry's uncertain amounts.

    Within a year, shares lost compound, and removals, plantings and costs add. Urchins are cleared to the lowest
    density, at the highest cost for a kg.
    """
    schedule.require()
    done = {action.name: np.full((1, 1), float(action.value)) for action in ACTIONS}
    for entry in schedule.events:
        count = entry.comes(years, streams, sites)
        for name, known in entry.does.items():
            amount, so_far = known.quantile(quantiles(entry)) if known.varies else known.low, done[name]
            if name == "clear_urchins_to":
                done[name] = np.minimum(so_far, np.where(count, amount, np.inf))
            elif name == "cost_per_kg":
                done[name] = np.maximum(so_far, np.where(count, amount, 0))
            elif name.endswith("_lost"):
                for repeat in range(count.max()):
                    done[name] = done[name] + (1 - done[name]) * (count > repeat) * amount
            else:
                done[name] = so_far + count * amount
    return done


def actions_by_year(
    schedule: Schedule, streams: Streams, first: int, stop: int, sites: Names = None
) -> dict[str, Floats]:
    """`combined`, for the years of a run after `first` are done, up to `stop`. Each is shaped (year, run)."""
    years = np.arange(first + 1, stop + 1)[:, None]
    done = combined(schedule, years, lambda entry: entry.sizes(years, streams), streams, sites)
    return {name: np.broadcast_to(rows, (len(years), len(streams))) for name, rows in done.items()}


def releases(
    schedule: Schedule,
    levers: Mapping[str, Floats],
    years: np.ndarray,
    waited: float,
    streams: Streams | None = None,
    sites: Names = None,
) -> Floats:
    """Translocation stops after `translocation_years`, counted from the year `waited` or from its latest change."""
    began = (schedule.since(name, years, streams, sites) for name in ("translocation", "translocation_years"))
    last = levers["translocation_years"] + np.maximum(np.maximum(*began) - 1, waited)
    return levers["translocation"] * (years <= last)


def cost_of_actions(done: Mapping[str, Floats], kg_taken: Floats) -> Floats:
    """For a hectare, from the kg of urchins cleared or removed on it."""
    return done["cost"] + done["cost_per_kg"] * kg_taken


def describe(entry: Entry) -> str:
    """Such as `in year 6 and every 3 years at Bay, clear urchins to 0.1 per m²`."""
    if entry.kind == "reserve":
        return f"from {entry.times[0]:g}{entry.where()}, a reserve"
    if entry.kind == "shock":
        shares = ((name.removesuffix("_lost"), share) for name, share in entry.does.items() if share.high)
        taken = " and ".join(f"{share} of the {what}" for what, share in shares) or "nothing"
        return f"“{entry.name}” takes {taken} {entry.when()}{entry.where()}"
    return f"{entry.when()}{entry.where()}, {what_is_done(entry)}"


def what_is_done(entry: Entry) -> str:
    quotas = {name: known for name, known in entry.sets.items() if name.endswith("quota")}
    settings = [f"{name.replace('_', ' ')} {known} t" for name, known in quotas.items()]
    settings.append(listed({name: known for name, known in entry.sets.items() if name not in quotas}))
    parts = [", ".join(filter(None, settings))]
    for name, words, scale in (
        ("kelp_lost", "{}% of the kelp is lost", 100),
        ("urchins_lost", "take {}% of the urchins", 100),
        ("urchins_removed", "remove {} kg of urchins a hectare", 1),
        ("clear_urchins_to", "clear urchins to {} per m²", 1),
        ("plant_kelp", "plant kelp to add {}% of full cover", 100),
    ):
        if (known := entry.does.get(name)) and (known.high or name == "clear_urchins_to"):
            low, high = (f"{end * scale:,g}" for end in (known.low, known.high))
            ranged = f"{low} to {high}" if np.isfinite(known.high) else f"about {known.median * scale:,.3g}"
            parts.append(words.format(ranged if known.varies else low))
    return " and ".join(filter(None, parts)) or "nothing"
