"""A model with equations, stepped from survey to survey for the filter."""

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np
from scipy.special import ndtr

from reefshift.core.arrays import Floats
from reefshift.dynamics.equations import running
from reefshift.dynamics.equations.model import EquationModel
from reefshift.dynamics.equations.running import at_time
from reefshift.dynamics.equations.tape import evaluate
from reefshift.dynamics.surveys.stepping import PARTS, under_noise, without_noise
from reefshift.ensembles.calibrate.surveys.seam import FitSetup
from reefshift.fitting.methods.observing import Observable
from reefshift.fitting.methods.process import Batch
from reefshift.fitting.methods.unknowns import Unknown

MOST_EXACT_STARTS = 24
"""Without noise, up to this many starting values over all sites are unknowns, and the likelihood is exact."""


@dataclass(frozen=True)
class EquationProcess:
    model: EquationModel
    setup: FitSetup
    yearly = False
    surprises = 0.0

    @cached_property
    def starts(self) -> list[str]:
        """The starting values that are estimated."""
        return [v.initial for v in self.model.variables if self.setup.known[v.initial].varies]

    @cached_property
    def site_draws(self) -> int:
        sites = len(self.setup.sites)
        few = not self.model.noisy and sites * len(self.starts) <= MOST_EXACT_STARTS
        return 0 if sites == 1 or few else len(self.starts)

    @cached_property
    def noises(self) -> int:
        return len(PARTS) * len(self.model.compiled.stepper.noisy) if self.model.noisy else 0

    @property
    def observables(self) -> list[Observable]:
        return list(self.setup.observables)

    @cached_property
    def unknowns(self) -> list[Unknown]:
        known, unknowns = self.setup.known, []
        for p in self.model.parameters:
            if p.name not in self.starts:
                if known[p.name].varies and p.name not in self.setup.drivers:
                    unknowns.append(Unknown(p.name, p.label, p.unit, prior=known[p.name]))
            elif not self.site_draws:
                unknowns += [
                    Unknown(
                        self.at_site(p.name, site), self.at_site(p.label, site), p.unit, prior=known[p.name]
                    )
                    for site in self.setup.sites
                ]
        return [*unknowns, *self.setup.errors]

    def at_site(self, name: str, site: str) -> str:
        return name if len(self.setup.sites) == 1 else f"{name} at {site}"

    def begin(self, batch: Batch, draws: Floats) -> "EquationMembers":
        return EquationMembers(self, batch, draws)


class EquationMembers:
    """`state` has a row for each variable and then, if sites draw their own, one for each variable's start.

    An abundance's row is `log(value + floor)`. The floor is a share of its ensemble's mean, so that a member near
    zero does not outweigh the rest.
    """

    def __init__(self, process: EquationProcess, batch: Batch, draws: Floats) -> None:
        self._process, self._batch, model = process, batch, process.model
        self._shape = (len(batch.sites), batch.members)
        self._blocks, first = [], 0  # each site with its ensembles
        for _, same in groupby(batch.sites, id):
            self._blocks.append((batch.sites[first], slice(first, first := first + len(list(same)))))
        values = {name: batch.values.get(name, known.low) for name, known in process.setup.known.items()}
        for row, name in enumerate(process.starts):
            if process.site_draws:
                values[name] = process.setup.known[name].quantile(ndtr(draws[row]))
            else:
                own = [batch.values[process.at_site(name, site.name)][rows] for site, rows in self._blocks]
                values[name] = np.concatenate(own)
        by_run = {name: batch.by_run(np.asarray(value)) for name, value in values.items()}
        self._settings, self._columns = model.settings(by_run), {name: k for k, name in enumerate(by_run)}
        self._inputs = at_time(self._settings, np.zeros(len(self._settings)))
        self._arrive(0)
        self._first = model.initial(by_run)
        if process.site_draws:  # one member that failed would fail its whole ensemble
            middle = model.initial({name: known.median for name, known in process.setup.known.items()})
            self._first = self._within_bounds(self._first, np.broadcast_to(middle, self._first.shape))
        self._first[~model.within_bounds(self._first, self._inputs)] = np.nan
        self._now = self._first.copy()
        self.state = np.empty((len(self._rows()) if batch.members > 1 else 0, *self._shape))
        self._expose()

    def advance(self, step: int, noise: Floats) -> None:
        self._take_corrections()
        model, members = self._process.model, self._batch.members
        spans = self._batch.times[step - 1 : step + 1]
        if not (model.timed or model.schedule):  # so that sites with other dates can share a step
            spans = spans - spans[0]
        normals = noise.reshape(-1, len(PARTS), len(self._now))
        by_span: dict[tuple[float, float], list[slice]] = {}
        for _, rows in self._blocks:
            by_span.setdefault(tuple(spans[:, rows.start].tolist()), []).append(rows)
        sound = np.isfinite(self._now.sum(axis=1))
        for (begin, end), blocks in by_span.items():
            runs = np.concatenate([np.arange(rows.start * members, rows.stop * members) for rows in blocks])
            if end > begin and len(runs := runs[sound[runs]]):
                # Noisy runs that have failed stop at once, and cost less than picking out the others does.
                own = slice(None) if len(by_span) == 1 and (model.noisy or sound.all()) else runs
                self._now[own] = self._run(self._now[own], self._settings[own], begin, end, normals[..., own])
        self._arrive(step)
        self._expose()

    def _run(self, states: Floats, settings: Floats, begin: float, end: float, normals: Floats) -> Floats:
        model = self._process.model
        if model.timed or model.schedule:
            table = running.timetable(model.compiled, settings, begin, end)
        else:
            table = running.Timetable(np.array([[begin, end]]))
        if model.noisy:
            return under_noise(model.compiled.stepper, states, settings, table, normals, model.noise_step)
        return without_noise(model, states, settings, table)

    def observe(self, name: str) -> Floats:
        self._take_corrections()
        tape = self._process.model.compiled.observed[name]
        just_a_variable = tape.results[0] < self._now.shape[1]
        true = self._now[:, tape.results[0]] if just_a_variable else evaluate(tape, self._now, self._inputs)
        return true.reshape(self._shape) / self._process.setup.divisors[name]

    def starting_values(self, *, now: bool) -> dict[str, Floats]:
        self._take_corrections()
        states, variables = self._now if now else self._first, self._process.model.variables
        return {v.initial: column.reshape(self._shape) for v, column in zip(variables, states.T, strict=True)}

    def _arrive(self, step: int) -> None:
        """Set the clock and the drivers."""
        times, members = self._batch.times[step], self._batch.members
        for site, rows in self._blocks:
            for name, value in site.history.at(times[rows.start]).items():
                for table in (self._settings, self._inputs):
                    table[rows.start * members : rows.stop * members, self._columns[name]] = value
        self._inputs[:, -1] = np.repeat(times, members)

    def _rows(self) -> Floats:
        both = np.hstack([self._now, self._first]) if self._process.site_draws else self._now
        return np.ascontiguousarray(both.T).reshape(-1, *self._shape)

    def _expose(self) -> None:
        if self._batch.members == 1:  # there is nothing to correct
            return
        model, rows = self._process.model, self._rows()
        # Where the noise and every error add to a variable, it is normal as it stands.
        never_zero = model.compiled.stepper.logged if model.noisy else model.logged
        adding = all(each.kind == "signed" for each in self._process.observables)
        self._plain = np.resize(model.compiled.signed | (adding & ~never_zero), len(rows))[:, None, None]
        share = np.resize(np.where(never_zero, 1e-4, 0.1), len(rows))[:, None, None]
        self._exposed_rows, self._slope = rows, np.abs(rows)
        self._slope += share * self._slope.mean(axis=2, keepdims=True) + 1e-300
        self.state[:] = np.where(self._plain, rows, np.log(self._slope))  # in place: the filter holds it
        self._exposed = self.state.copy()

    def _within_bounds(self, states: Floats, inside: Floats) -> Floats:
        """Each state that is beyond a bound is drawn back toward one that is `inside`."""
        for share in (0.5, 0.5, 0.5, 0.0) if self._process.model.bounds else ():
            beyond = ~self._process.model.within_bounds(states, self._inputs)
            states[beyond] = inside[beyond] + share * (states[beyond] - inside[beyond])
        return states

    def _take_corrections(self) -> None:
        """Carry what the filter did to `state` over to the runs, as far as their bounds allow."""
        if self._batch.members == 1 or np.array_equal(self.state, self._exposed, equal_nan=True):
            return
        model, rows, change = self._process.model, self._exposed_rows, self.state - self._exposed
        moved = rows + np.where(self._plain, change, self._slope * np.expm1(change))
        free = np.resize(model.compiled.signed, len(rows))[:, None, None]
        moved = np.where(free | (rows < 0), moved, np.maximum(moved, 0.01 * rows)).reshape(len(rows), -1).T
        now = moved[:, : len(model.variables)].copy()
        for total in model.compiled.totals:
            whole = self._now[:, total.members].sum(axis=1) / now[:, total.members].sum(axis=1)
            now[:, total.members] *= whole[:, None]
        self._now = self._within_bounds(now, self._now)
        if self._process.site_draws:
            known = [self._process.setup.known[v.initial] for v in model.variables]
            self._first = np.clip(moved[:, len(known) :], [k.low for k in known], [k.high for k in known])
        self._expose()
