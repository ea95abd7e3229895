"""Runs laid out for the kernel, which can be advanced again and again."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from reefshift.core.arrays import Bools, Floats, Ints
from reefshift.core.lanes import SINGLE_LANES, aligned_zeros
from reefshift.core.model import Values
from reefshift.reef.kelp.response import grazing_scale
from reefshift.reef.triton import kernel, layout, totals
from reefshift.reef.triton.declaration import RECORDED, RESPONSES
from reefshift.reef.triton.reef import (
    MONTHS,
    PATCH,
    Census,
    Forcing,
    Levers,
    Record,
    Stock,
    Structure,
    has_field_kelp,
)
from reefshift.reef.triton.sizes import SizeClasses

_MORTALITIES = (layout.FISHED, layout.CULLED, layout.PREYED)


class Engine:
    def __init__(self, structure: Structure, values: Values, stock: Stock) -> None:
        self._structure, self._values, self._count = structure, values, len(stock.seaweed)
        step = 1 / structure.steps_per_year
        # Runs whose lobsters handle the same urchins share a block, which makes predation cheapest.
        order = np.argsort(values["prey_size_constant"])
        self._runs = np.append(order, np.full(-len(order) % SINGLE_LANES, order[-1])).reshape(
            -1, SINGLE_LANES
        )
        self._places = np.empty_like(order)
        self._places[order] = np.arange(len(order))
        self._copies: dict[str, list[Floats]] = {}
        self._species = _both_species(structure, stock)
        self._shared = layout.Shared(
            list(RESPONSES).index(structure.response) + 1,
            step,
            structure.month_ends,
            structure.first_large,
            structure.first_seen,
            float(structure.barren_cover),
            float(structure.restored_cover),
            bool(has_field_kelp(values).any()),
            bool((values["lobster_growth"] != 1).any()),
        )
        predators = self._pack(structure.first_predators(values))
        self._blocks = layout.Blocks(
            self._pack(stock.seaweed[None]),
            self._pack(stock.urchins),
            self._pack(stock.lobsters),
            self._pack(_constants(structure, values, step)),
            aligned_zeros(0, len(stock.lobsters), single=True),
            predators,
            np.stack([predators.min(axis=2), predators.max(axis=2)], axis=2).astype(np.int64),
            self._runs,
        )
        urchins, lobsters, recorded = len(stock.urchins), len(stock.lobsters), len(RECORDED)
        rows = [urchins + 1, lobsters + 1, urchins, lobsters, urchins]  # those of `layout.Scratch`
        rows += [len(layout.YEAR_ROWS), recorded, recorded, 2, len(Census._fields)]
        room = aligned_zeros(sum(rows), single=True)
        self._room = tuple(room[end - size : end] for size, end in zip(rows, np.cumsum(rows), strict=True))

    def advance(
        self,
        forcing: Forcing,
        *,
        last: int | None = None,
        monthly: bool = False,
        census: bool = False,
        trial: bool = False,
    ) -> Record:
        """Go on for as many years as `forcing` has recruits, and record the `last` of them, or all.

        A `trial` leaves the stock as it was.
        """
        years, step = len(forcing.urchin_recruits), self._shared.step
        recruits = self._stacked(
            [forcing.urchin_recruits, forcing.lobster_recruits, *(forcing.luck or ())], years
        )
        recruits[:2] *= step
        levers = self._stacked(
            forcing.levers, 1 if all(len(lever) == 1 for lever in forcing.levers) else years
        )
        for window in _MORTALITIES:
            levers[window] = -np.expm1(-step * levers[window])
            np.maximum(levers[window + 1], levers[window + 2], out=levers[window + 2])
        disturbances = self._stacked(forcing.disturbances or (), years if forcing.disturbances else 0)
        if forcing.disturbances and not len(self._blocks.released) and forcing.disturbances.released.any():
            shares = self._structure.released_shares(self._values)
            self._blocks = self._blocks._replace(released=self._pack(shares))

        yearly = np.empty((len(RECORDED), years if last is None else min(last, years), self._count))
        months = np.empty((len(RECORDED), years * MONTHS if monthly else 0, *self._runs.shape), np.float32)
        crossings = np.empty((2, 1, self._count))
        counts = np.empty((len(Census._fields), years if census else 0, self._count))
        record = (yearly, months, crossings, counts)
        blocks = (*self._copied("trial"), *self._blocks[3:]) if trial else tuple(self._blocks)
        inputs = (tuple(self._shared), blocks, self._room, *map(tuple, self._species))
        kernel.advance(inputs, (recruits, levers, disturbances), record)  # type: ignore[arg-type]
        return Record(
            yearly,
            self._by_month(months) if monthly else None,
            crossings[:, 0],
            Census(*counts) if census else None,
        )

    @property
    def stock(self) -> Stock:
        seaweed, urchins, lobsters = map(self._unpack, self._blocks[:3])
        return Stock(seaweed[0], urchins, lobsters)

    @stock.setter
    def stock(self, stock: Stock) -> None:
        seaweed, urchins, lobsters = map(self._pack, (stock.seaweed[None], stock.urchins, stock.lobsters))
        self._blocks = self._blocks._replace(seaweed=seaweed, urchins=urchins, lobsters=lobsters)
        if stock.urchins[self._species[0].occupied :].any():
            self._species = _both_species(self._structure, stock)

    def rescale(self, seaweed: Floats, urchins: Floats, lobsters: Floats, grazing: Floats) -> None:
        """Set the seaweed, and multiply each run's animals and the field kelp's grazing rate."""
        blocks = self._blocks
        blocks.seaweed[:, 0] = seaweed[self._runs]
        rates = blocks.constants[:, layout.GRAZING_BY_COUNT : layout.GRAZING_BY_WEIGHT + 1]
        for rows, factor in ((blocks.urchins, urchins), (blocks.lobsters, lobsters), (rates, grazing)):
            rows *= factor.astype(np.float32)[self._runs][:, None]

    @property
    def seaweed(self) -> Floats:
        return self._blocks.seaweed.ravel()[self._places].astype(float)

    def classes(self, species: str) -> Floats:
        """The biomass (class, run) of "urchins" or "lobsters"."""
        return self._unpack(getattr(self._blocks, species))

    def total(self, species: str, first: int = 0, weights: Floats | None = None) -> Floats:
        """Each run's biomass from the `first` class up, with a weight for each class if they are given."""
        packed, sums = getattr(self._blocks, species), np.empty(self._count)
        weights = np.ones(packed.shape[1]) if weights is None else weights
        totals.over_classes(packed, weights, first, self._runs, sums)
        return sums

    def pooled(self, species: str, groups: Ints, weights: Floats) -> Floats:
        """The weighted biomass (class, group), from each run's group, or -1 for none."""
        if not len(groups) == len(weights) == self._count:
            raise ValueError("the groups do not match the runs")
        packed = getattr(self._blocks, species)
        sums = np.zeros((groups.max() + 1, packed.shape[1]))
        totals.over_runs(packed, self._places, groups, weights, sums)
        return sums.T

    def mark(self) -> None:
        """Remember the stock, for `rewind`."""
        self._copied("mark")

    def rewind(self) -> None:
        for kept, packed in zip(self._copies["mark"], self._blocks[:3], strict=True):
            packed[:] = kept

    def _copied(self, purpose: str) -> list[Floats]:
        """The stock, in room that is kept for this purpose."""
        if purpose not in self._copies:
            self._copies[purpose] = [aligned_zeros(*own.shape[:2], single=True) for own in self._blocks[:3]]
        for copy, packed in zip(self._copies[purpose], self._blocks[:3], strict=True):
            copy[:] = packed
        return self._copies[purpose]

    def _by_month(self, packed: np.ndarray) -> Floats:
        """(quantity, month, run), with the catch and the cull as yearly rates."""
        scales, steps = np.ones(packed.shape[:2]), np.diff(self._shared.month_ends, prepend=0)
        scales[4:] = np.resize(1 / (steps * self._shared.step), packed.shape[1])
        months = np.empty((scales.size, self._count))
        totals.in_run_order(packed.reshape(scales.size, -1), self._places, scales.ravel(), months)
        return months.reshape(*scales.shape, -1)

    def _stacked(self, parts: Sequence[Floats], years: int) -> Any:
        """Copying also checks the shapes, which the kernel does not."""
        stacked = np.empty((len(parts), years, self._count), np.float32)
        for row, part in zip(stacked, parts, strict=True):
            row[:] = part
        return stacked

    def _pack(self, rows: np.ndarray) -> Floats:
        if rows.shape[1:] != (self._count,):
            raise ValueError("the rows do not match the runs")
        packed = aligned_zeros(len(self._runs), len(rows), single=True)
        kernel.pack(np.require(rows, np.float64, ["C", "W"]), self._runs, packed)
        return packed

    def _unpack(self, packed: Floats) -> Floats:
        rows = np.empty((packed.shape[1], self._count))
        kernel.unpack(packed, self._runs, rows)
        return rows


def outruns_step(structure: Structure, values: Values, levers: Levers) -> Bools:
    """The runs with rates too fast for the step: seaweed would overshoot, or a class lose more than it has."""
    step = 1 / structure.steps_per_year

    def overdrawn(mortality: Floats, removal: Floats, outgrown: Floats | float) -> Bools:
        return np.logical_or.reduce(np.exp(-step * mortality) + np.expm1(-step * removal) < step * outgrown)

    urchin_deaths = values["urchin_mortality"] + levers.urchin_predation
    lobsters_outgrown = values["lobster_growth"] * structure.lobsters.leaving.max()
    return (
        ((step * values["seaweed_growth"] > 1) & ~has_field_kelp(values))
        | overdrawn(urchin_deaths, levers.urchin_cull, structure.urchins.leaving.max())
        | overdrawn(values["lobster_mortality"], levers.lobster_fishing, lobsters_outgrown)
    )


def _both_species(structure: Structure, stock: Stock) -> tuple[layout.PackedSpecies, layout.PackedSpecies]:
    """Released lobsters may join any class, but urchins are only where they start or can grow to."""
    step = 1 / structure.steps_per_year
    urchins = _species(
        structure.urchins, step, structure.first_seen, layout.URCHIN_BAND, layout.URCHIN_CLASSES
    )
    lobsters = _species(structure.lobsters, step, 0, layout.LOBSTER_BAND, len(layout.LOBSTER_BAND))
    if stock.urchins[urchins.occupied :].any():
        urchins = urchins._replace(occupied=len(urchins.band))
    return urchins, lobsters._replace(occupied=len(lobsters.band))


@lru_cache(maxsize=16)
def _species(
    classes: SizeClasses, step: float, first_seen: int, usual: tuple[int, ...], usual_classes: int
) -> layout.PackedSpecies:
    index, reached = np.arange(len(classes)), classes.gains > 0
    band = np.where(reached.any(axis=1), index - reached.argmax(axis=1), 0).astype(np.int64)
    written_out = len(usual) if len(band) == usual_classes and (band[: len(usual)] <= usual).all() else 0
    occupied = max(int(index[band > 0].max(initial=0)) + 1, written_out)
    rows = (step * classes.gains, step * classes.leaving, (index >= first_seen) / classes.weights / PATCH)
    gains, leaving, per_gram = (np.ascontiguousarray(row, np.float32) for row in rows)
    return layout.PackedSpecies(gains, leaving, band, written_out, occupied, per_gram)  # type: ignore[arg-type]


def _constants(structure: Structure, values: Values, step: float) -> Floats:
    grazing = step * grazing_scale(values)
    rows = {
        layout.SEAWEED_GROWTH: step * values["seaweed_growth"],
        layout.SEAWEED_SUPPLY: step * values["seaweed_recruitment"],
        layout.PER_CAPACITY: 1 / values["seaweed_capacity"],
        layout.GRAZING: step * values["grazing"],
        layout.SHELTER: values["kelp_shelter"],
        layout.ATTACK: values["attack_rate"],
        layout.SATURATION: values["saturation"],
        layout.HABITAT_LOSS: 1 - values["barren_recruitment"],
        layout.PACE: values["lobster_growth"],
        layout.URCHIN_DEATHS: -np.expm1(-step * values["urchin_mortality"]),
        layout.LOBSTER_DEATHS: -np.expm1(-step * values["lobster_mortality"]),
        layout.FIRST_EXPOSED: structure.urchins.first_from(values["smallest_urchin_eaten"]),
        layout.FIELD_KELP: has_field_kelp(values),
        layout.GRAZING_BY_COUNT: grazing / values["kelp_half_loss"],
        layout.GRAZING_BY_WEIGHT: grazing / (values["kelp_half_loss_weight"] * PATCH),
        layout.SPORES: step * values["kelp_spores"],
        layout.REGROWTH: step * values["kelp_regrowth"],
        layout.SMOOTHNESS: values["kelp_smoothness"],
    }
    return np.array([rows[row] for row in range(len(rows))])
