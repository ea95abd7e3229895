"""TRITON in plain NumPy, vectorised across runs: the equations to read, and the kernel's test oracle.

The thesis writes Eq. 3.1 to 3.3 without the step; here each yearly rate is multiplied by it.
"""

import numpy as np

from reefshift.core.arrays import Floats
from reefshift.core.model import Values
from reefshift.reef.kelp import response
from reefshift.reef.triton.declaration import RECORDED
from reefshift.reef.triton.reef import (
    MONTHS,
    PATCH,
    Census,
    Disturbances,
    Forcing,
    Levers,
    Record,
    Stock,
    Structure,
    has_field_kelp,
)


def ration(response: str, urchins: Floats, attack: Floats, saturation: Floats) -> Floats:
    """Holling's responses (Table A.9): grams of urchin eaten by a gram of lobster in a year."""
    if response == "I":
        return np.minimum(attack * urchins, saturation)
    prey = urchins if response == "II" else urchins**2
    return attack * prey / (1 + saturation * prey)


def advance(structure: Structure, values: Values, stock: Stock, forcing: Forcing) -> tuple[Stock, Record]:
    step, years = 1 / structure.steps_per_year, len(forcing.urchin_recruits)
    seaweed, urchins, lobsters = stock
    runs, capacity, pace = len(seaweed), values["seaweed_capacity"], values["lobster_growth"]
    urchin_class, lobster_class = np.arange(len(urchins))[:, None], np.arange(len(lobsters))[:, None]

    urchin_growth = step * (structure.urchins.gains - np.diag(structure.urchins.leaving))
    lobster_growth = step * (structure.lobsters.gains - np.diag(structure.lobsters.leaving))
    first_exposed = structure.urchins.first_from(values["smallest_urchin_eaten"])
    exposed = (urchin_class >= first_exposed).astype(float)
    at_least = np.triu(np.ones((len(lobsters) + 1, len(lobsters))))  # row k sums the classes from k up
    predators = structure.first_predators(values) * runs + np.arange(runs)
    seen = slice(structure.first_seen, None)
    census = Census(*np.zeros((len(Census._fields), years, runs)))

    shelter = values["kelp_shelter"]
    sheltered, field = shelter.any(), has_field_kelp(values)
    month_steps = np.diff(structure.month_ends, prepend=0)
    monthly: Floats = np.zeros((len(RECORDED), years, MONTHS, runs))
    for year in range(years):
        now = Levers(*(by_year[min(year, len(by_year) - 1)] for by_year in forcing.levers))
        legal = (lobster_class >= now.first_legal) & (lobster_class < now.first_oversize)
        cullable = (urchin_class >= now.first_culled) & (urchin_class < now.first_spared)
        preyed = (urchin_class >= now.first_preyed) & (urchin_class < now.first_safe)
        fished = legal * (1 - np.exp(-now.lobster_fishing * step))
        culled = cullable * (1 - np.exp(-now.urchin_cull * step))
        lobsters_left = np.exp(-values["lobster_mortality"] * step) - fished
        urchins_left = np.exp(-(values["urchin_mortality"] + preyed * now.urchin_predation) * step) - culled
        if forcing.luck is not None:
            urchins = urchins * forcing.luck[1][year]
        if forcing.disturbances is not None:
            disturbances = Disturbances(*(by_year[year] for by_year in forcing.disturbances))
            (seaweed, urchins, lobsters), census.cleared[year] = _disturb(
                structure, values, Stock(seaweed, urchins, lobsters), disturbances
            )
        for month, steps in enumerate(month_steps):
            record = monthly[:, year, month]
            counted = structure.urchin_density(urchins) if field.any() else 0
            for _ in range(steps):
                record[4] += np.einsum("sr,sr->r", fished, lobsters)
                record[5] += np.einsum("sr,sr->r", culled, urchins)
                grazers, bare = urchins.sum(axis=0), 1 - seaweed / capacity

                # Eq. 3.1
                regrowth = values["seaweed_recruitment"] + values["seaweed_growth"] * seaweed * bare
                active = 1 - shelter * (1 - np.maximum(bare, 0)) if sheltered else 1
                seaweed = np.maximum(0, seaweed + step * (regrowth - values["grazing"] * active * grazers))
                if field.any():  # our addition, in its place
                    weighed = urchins[seen].sum(axis=0) / PATCH
                    halves = counted / values["kelp_half_loss"] + weighed / values["kelp_half_loss_weight"]
                    grazed = response.grazed(
                        1 - bare, active * halves * response.grazing_scale(values), values, step
                    )
                    seaweed = np.where(field, grazed * capacity, seaweed)
                    bare = np.where(field, np.maximum(bare, 0), bare)

                # Eq. 3.2. The ration is shared over the exposed classes by their biomass, and each
                # class meets only the lobsters that can handle it.
                appetite = ration(structure.response, grazers, values["attack_rate"], values["saturation"])
                within_reach = np.einsum("sr,sr->r", exposed, urchins)
                pressure = np.divide(
                    step * appetite, within_reach, out=np.zeros(runs), where=within_reach > 0
                )
                eaten = pressure * (at_least @ lobsters).take(predators)
                urchins = urchins * (urchins_left - eaten) + urchin_growth @ urchins
                urchins[0] += step * forcing.urchin_recruits[year]
                np.maximum(urchins, 0, out=urchins)

                # Eq. 3.3
                lobsters = lobsters * lobsters_left + pace * (lobster_growth @ lobsters)
                lobsters[0] += (
                    step * forcing.lobster_recruits[year] * (1 - (1 - values["barren_recruitment"]) * bare)
                )
                np.maximum(lobsters, 0, out=lobsters)
            record[0] = np.minimum(seaweed / capacity, 1)
            record[1], record[2] = urchins.sum(axis=0), lobsters.sum(axis=0)
            record[3] = lobsters[structure.first_large :].sum(axis=0)

        census.cover[year] = record[0]
        if forcing.luck is not None:
            seaweed = seaweed * forcing.luck[0][year]
            census.cover[year] = seaweed / capacity
        census.urchins[year] = 1 / structure.urchins.weights[seen] @ urchins[seen] / PATCH
        census.urchin_grams[year] = urchins[seen].sum(axis=0) / PATCH
        census.lobsters[year] = 1 / structure.lobsters.weights @ lobsters / PATCH

    yearly = np.concatenate([monthly[:4].mean(axis=2), monthly[4:].sum(axis=2)])
    monthly[4:] /= step * month_steps[:, None]
    monthly = monthly.reshape(len(RECORDED), years * MONTHS, runs)
    crossed = np.stack([monthly[0] < structure.barren_cover, monthly[0] > structure.restored_cover])
    crossings = np.where(crossed.any(axis=1), crossed.argmax(axis=1) + 1.0, np.inf)
    return Stock(seaweed, urchins, lobsters), Record(yearly, monthly, crossings, census)


def _disturb(structure: Structure, values: Values, stock: Stock, now: Disturbances) -> tuple[Stock, Floats]:
    """Our additions: shocks, then clearing, planting and releases. Also gives the biomass cleared."""
    seaweed, urchins = stock.seaweed * (1 - now.seaweed_lost), stock.urchins * (1 - now.urchins_lost)

    seen = urchins[structure.first_seen :]
    density, biomass = 1 / structure.urchins.weights[structure.first_seen :] @ seen / PATCH, seen.sum(axis=0)
    with np.errstate(all="ignore"):
        cleared = np.where(density > now.clear_to, 1 - now.clear_to / density, 0)
        taken = np.maximum(cleared, np.where(now.removed < biomass, now.removed / biomass, 1))
    seen *= 1 - taken

    capacity = values["seaweed_capacity"]
    seaweed = seaweed + np.minimum(now.planted * capacity, np.maximum(capacity - seaweed, 0))
    lobsters = stock.lobsters + now.released * structure.released_shares(values)
    return Stock(seaweed, urchins, lobsters), taken * biomass
