"""TRITON in the filter. A survey scales each stock as a whole, and its sizes follow from the model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from reefshift.core.arrays import Floats
from reefshift.core.distributions import Distribution
from reefshift.core.errors import InputError
from reefshift.core.model import Distributions
from reefshift.fitting.methods.process import Batch
from reefshift.fitting.methods.unknowns import Unknown, with_priors
from reefshift.fitting.methods.visits import Site
from reefshift.reef.conditioning import priors
from reefshift.reef.conditioning.priors import SurveyUnits
from reefshift.reef.conditioning.process import (
    DRAWS,
    GRAZING,
    NOISES,
    ROWS,
    SUPPLY,
    URCHINS,
    ReefMembers,
    ReefProcess,
)
from reefshift.reef.triton import declaration
from reefshift.reef.triton.engine import Engine
from reefshift.reef.triton.model import Triton
from reefshift.reef.triton.plain import ration
from reefshift.reef.triton.reef import KG_PER_HECTARE, PATCH, Disturbances, Forcing, Stock, Structure

LOBSTERS, LOBSTER_SUPPLY = ROWS, ROWS + 1
_LEAD = 25  # years before a site's start for which its lobsters follow its history
_OF_LOBSTERS = (
    Unknown("usual_lobster_recruitment", "lobster recruitment at a usual site", declaration.FLOW, 450, 1),
    Unknown("lobster_spread", "spread of its logarithm between sites", "", 0.6, 0.5),
    Unknown("lobster_error", "error of a lobster survey", "CV", 0.35, 0.6),
)


def usual_weight(structure: Structure, mortality: float) -> float:
    """Of the urchins that divers see in an unfished stock, in g."""
    biomass = structure.urchins.steady(np.array([mortality]))[structure.first_seen :, 0]
    return float(biomass.sum() / (biomass / structure.urchins.weights[structure.first_seen :]).sum())


@dataclass(frozen=True, kw_only=True)
class TritonProcess(ReefProcess):
    structure: Structure
    drawn: Mapping[str, Distribution]
    """The parameters with a range. Each run draws its own, and the surveys do not narrow them."""

    @classmethod
    def of(
        cls, model: Triton, known: Distributions, usual: Mapping[str, float], units: SurveyUnits,
        sites: Sequence[Site],
    ) -> "TritonProcess":  # fmt: skip
        """A scenario's own value or range for an unknown replaces its wide prior."""
        given = {name: own for name, own in known.items() if own != model.parameter(name).default}
        ours, other = declaration.HALF_LOSSES[::-1] if units.by_weight else declaration.HALF_LOSSES
        if other in given:
            raise InputError(f"{other} is not in the unit of these surveys' urchins. Give {ours}.")
        if "urchin_recruitment" in given and not given["urchin_recruitment"].median > 0:
            raise InputError(
                "urchin_recruitment is estimated from the surveys, so it cannot be 0. Leave it out."
            )
        unknowns = [*priors.of_urchins(units, noise=0.1), *priors.of_response(units, any_species=False)]
        if "kelp" in sites[0].seen:
            unknowns += priors.of_kelp_seen(units, units.forest(sites))
        settled = {*declaration.MANAGED, *declaration.AT_THE_START, *declaration.THESIS_KELP, ours}
        settled |= {each.name for each in unknowns} | ({"urchin_recruitment"} - given.keys())
        if "lobsters" in sites[0].seen:
            unknowns += _OF_LOBSTERS
            settled.add("lobster_recruitment")
        drawn = {
            name: own
            for name, own in known.items()
            if name not in settled and (own.varies or name == "urchin_recruitment")
        }
        aliases = {"half_loss": ours, "usual_lobster_recruitment": "lobster_recruitment"}
        return cls(
            unknowns=with_priors(
                unknowns, given | {a: given[name] for a, name in aliases.items() if name in given}
            ),
            observables=tuple(priors.observables(units, sites)),
            units=units,
            usual=usual,
            site_draws=DRAWS + 1 + len(drawn),
            noises=NOISES + 3,
            members=64 if len(drawn) < 20 else 128,
            refit_gain=5.0,
            structure=model.structure,
            drawn=drawn,
        )

    def begin(self, batch: Batch, draws: Floats) -> "_TritonMembers":
        return _TritonMembers(self, batch, draws)


class _TritonMembers(ReefMembers):
    def __init__(self, process: TritonProcess, batch: Batch, draws: Floats) -> None:
        super().__init__(process, batch, draws, ROWS + 2)
        self._structure, self._by_weight, state = process.structure, process.units.by_weight, self.rows
        self._own = {
            name: known.quantile(ndtr(draw))
            for (name, known), draw in zip(process.drawn.items(), self.draws[DRAWS + 1 :], strict=True)
        }
        self._half_loss = declaration.HALF_LOSSES[self._by_weight]
        values = {name: np.broadcast_to(value, self.rank.shape) for name, value in process.usual.items()}
        values |= {name: value for name, value in self.values.items() if name in values} | self._own
        values[self._half_loss] = self.half_loss()
        if "lobster_spread" in self.values:
            spread = np.exp(self.values["lobster_spread"] * self.draws[DRAWS])
            values["lobster_recruitment"] = self.values["usual_lobster_recruitment"] * spread
        self._values = values
        state[LOBSTER_SUPPLY] = np.log(np.maximum(values["lobster_recruitment"], 1e-12))

        lobsters = self._first_lobsters()
        urchins, recruitment = self._first_urchins(lobsters)
        if "urchin_recruitment" in self._own:
            state[SUPPLY] = np.log(np.maximum(self._own.pop("urchin_recruitment"), 1e-12))
        else:
            state[SUPPLY] += np.log(recruitment)
        state[LOBSTERS] = np.log(self._counted(lobsters) + 1e-12)
        self._stock = Stock(self.kelp * values["seaweed_capacity"], urchins, lobsters)
        self._engine: Engine | None = None
        self._held = state[[URCHINS, LOBSTERS, GRAZING]]
        """What the engine has of those rows."""

    def _counted(self, lobsters: Floats) -> Floats:
        return np.einsum("s,sr->r", 1 / self._structure.lobsters.weights, lobsters) / PATCH

    def _mean_weather(self, species: str) -> Floats:
        values = self._values
        return np.exp(values[f"{species}_recruitment_shift"] + values[f"{species}_recruitment_sd"] ** 2 / 2)

    def _first_lobsters(self) -> Floats:
        """Long fished as before the history began, and then as it says."""
        structure, values, start = self._structure, self._values, self.batch.times[0]
        done = self.history(start + np.arange(-_LEAD, 1)[:, None])
        first = values | {name: np.broadcast_to(rows[0], self.rank.shape) for name, rows in done.items()}
        lobsters = structure.fished_lobsters(first, first["lobster_fishing"], self.kelp)
        bearing = ("lobster_fishing", "translocation", *declaration.WINDOWS[0])
        changing = np.any([self._changes(done[name]) for name in bearing], axis=0) | (
            first["translocation"] > 0
        )
        if not changing.any():
            return lobsters
        nothing = np.zeros((_LEAD + 1, len(self.rank)))
        habitat = 1 - (1 - values["barren_recruitment"]) * (1 - np.minimum(self.kelp, 1))
        stock = Stock(
            values["seaweed_capacity"], np.zeros((len(structure.urchins), len(self.rank))), lobsters
        )
        engine = Engine(structure, values, stock)
        recruits = nothing + values["lobster_recruitment"] * self._mean_weather("lobster") * habitat
        released = Disturbances.none(*nothing.shape)._replace(released=nothing + done["translocation"])
        engine.advance(Forcing(nothing, recruits, structure.levers(done), released), last=0)
        return np.where(changing, engine.stock.lobsters, lobsters)

    def _changes(self, rows: Floats) -> Floats:
        return np.broadcast_to((rows != rows[0]).any(axis=0), self.rank.shape)

    def _first_urchins(self, lobsters: Floats) -> tuple[Floats, Floats]:
        """The steady stock of which divers see the number in `state`, and the recruitment that keeps it (Eq. 3.2)."""
        structure, values = self._structure, self._values
        classes, seen = structure.urchins, slice(structure.first_seen, None)
        size, now = np.arange(len(classes))[:, None], structure.levers(self.done(0))
        deaths = values["urchin_mortality"] + now.urchin_cull * (
            (size >= now.first_culled) & (size < now.first_spared)
        )
        deaths += now.urchin_predation * ((size >= now.first_preyed) & (size < now.first_safe))
        tails = np.vstack([np.cumsum(lobsters[::-1], axis=0)[::-1], np.zeros(lobsters.shape[1])])
        able = np.take_along_axis(tails, structure.first_predators(values), axis=0)
        exposed = size >= classes.first_from(values["smallest_urchin_eaten"])
        per_gram = np.ones(len(classes)) / PATCH if self._by_weight else 1 / classes.weights / PATCH
        eaten = np.zeros(len(self.rank))
        for _ in range(3):
            shares = classes.steady(deaths + eaten * able)
            recruits = np.exp(self.rows[URCHINS]) / np.einsum("s,sr->r", per_gram[seen], shares[seen])
            appetite = ration(
                structure.response, recruits * shares.sum(axis=0), values["attack_rate"], values["saturation"]
            )
            eaten = appetite / (recruits * np.einsum("sr,sr->r", exposed, shares) + 1e-12)
        usual = np.maximum(values["urchin_recruitment_chance"], 1e-3) * self._mean_weather("urchin")
        return recruits * shares, recruits / usual

    def _corrected(self) -> Engine:
        """The engine, with the stocks that `state` now has."""
        if self._engine is None:
            self._engine = Engine(self._structure, self._values, self._stock)
        now = self.rows[[URCHINS, LOBSTERS, GRAZING]]
        self._engine.rescale(self.kelp * self._values["seaweed_capacity"], *np.exp(now - self._held))
        self._held = now
        return self._engine

    def year(self, done: Mapping[str, Floats], strength: Floats, noise: Floats) -> tuple[Floats, Floats]:
        engine, values, state = self._corrected(), self._values, self.rows

        def recruits(species: str, supply: Floats, weather: Floats) -> Floats:
            shift, spread = (values[f"{species}_recruitment_{part}"] for part in ("shift", "sd"))
            return np.exp(supply + shift + spread * weather)[None]

        chance = values["urchin_recruitment_chance"]
        warm = noise[0] < ndtri(chance if "urchin_recruitment_chance" in self._own else chance[0])
        forcing = Forcing(
            recruits("urchin", state[SUPPLY], noise[1]) * warm,
            recruits("lobster", state[LOBSTER_SUPPLY], noise[2]),
            self._structure.levers({name: row[None] for name, row in done.items()}),
            self._disturbances(done, strength),
        )
        census = engine.advance(forcing, last=0, census=True).census
        assert census is not None
        urchins = np.maximum((census.urchin_grams if self._by_weight else census.urchins)[0], 1e-12)
        state[LOBSTERS] = np.log(census.lobsters[0] + 1e-12)
        self._held[:2] = np.log(urchins), state[LOBSTERS]
        return engine.seaweed / values["seaweed_capacity"], urchins

    def _disturbances(self, done: Mapping[str, Floats], strength: Floats) -> Disturbances | None:
        instant = ("kelp_lost", "urchins_lost", "urchins_removed", "plant_kelp", "translocation")
        if not (any(done[name].any() for name in instant) or np.isfinite(done["clear_urchins_to"]).any()):
            return None
        assert self._engine is not None
        urchins, kept = self._engine.stock.urchins, self.left(1 - done["urchins_lost"], strength)
        density = kept * self._structure.urchin_density(urchins) + 1e-12
        weight = kept * urchins[self._structure.first_seen :].sum(axis=0) * KG_PER_HECTARE + 1e-12
        share = np.minimum(done["clear_urchins_to"] / density, 1) - done["urchins_removed"] / weight
        clear_to = np.where(share < 1, density * self.left(share, strength), np.inf)
        rows = (done["kelp_lost"], 1 - kept, clear_to, 0, done["plant_kelp"], done["translocation"])
        return Disturbances(*(np.broadcast_to(row, (1, len(kept))) for row in rows))

    def observe(self, name: str) -> Floats:
        return np.exp(self.state[LOBSTERS]) if name == "lobsters" else super().observe(name)

    def export(self) -> dict[str, Floats]:
        found = {
            "urchin_recruitment": np.minimum(np.exp(self.rows[SUPPLY]), 1e6),
            **super().export(),
            **self._own,
        }
        found[self._half_loss] = self.half_loss()
        if "lobster_spread" in self.values:
            found["lobster_recruitment"] = np.exp(self.rows[LOBSTER_SUPPLY])
        return found | {f"stock.{name}": part for name, part in self._corrected().stock._asdict().items()}
