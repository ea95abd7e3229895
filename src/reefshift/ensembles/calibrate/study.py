"""Which parameter values give the patterns that were observed?"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from reefshift.compute.running import Compute, running
from reefshift.core.arrays import Floats
from reefshift.core.errors import InputError, check_count, quote
from reefshift.core.model import Distributions
from reefshift.core.runner import Arrays, Runner
from reefshift.core.streams import MAX_SEED
from reefshift.ensembles.calibrate.keys import MAX_ROUNDS, MAX_SETS, CalibrateTable, read_free, read_patterns
from reefshift.ensembles.methods.design import factors, is_random
from reefshift.ensembles.methods.patterns import PatternTest
from reefshift.ensembles.methods.rejection import most_central, search
from reefshift.ensembles.studied import Subject, load_subject, notes_on, suited, written_out
from reefshift.report.labelling import estimates, variable, with_assumptions
from reefshift.report.result import Result, make_result
from reefshift.scenarios import samples
from reefshift.scenarios.scenario import Scenario, load_builtin, load_scenario
from reefshift.scenarios.stored import stored_settings
from reefshift.scenarios.toml import Origin, validate
from reefshift.tables.codes import Missing
from reefshift.tables.conditions import Where, conditions
from reefshift.tables.options import Join, TableOptions
from reefshift.tables.table import TableSource

THESIS = "east-tasmania-recruitment"
_SAMPLE = "calibration"
_ROUNDS = 8
_CHECK = 8  # times the runs of one set, for the check on fresh draws
_MAX_RUNS = 200_000_000  # in one round

Patterns = Mapping[str, Any] | Sequence[Mapping[str, Any]]


@dataclass(frozen=True)
class Calibration:
    chosen: Scenario
    """Its `[calibrate]` table says what was done."""
    free: Distributions
    trial: PatternTest
    sets: int
    rounds: int


@stored_settings()
def calibrate(
    scenario: Subject = None,
    *,
    free: Mapping[str, Any] | None = None,
    patterns: Patterns | None = None,
    surveys: "TableSource | None" = None,
    site: str | None = None,
    time: str | None = None,
    where: Where = None,
    start: str | None = None,
    sets: int | None = None,
    rounds: int | None = None,
    parameters: Mapping[str, Any] | None = None,
    runs: int | None = None,
    seed: int | None = None,
    compute: Compute | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    dates: str | None = None,
    missing: Missing = None,
    amounts: str | None = None,
    join: Join = None,
    absent: str | None = None,
    sampling_unit: str | Sequence[str] | None = None,
    repeats: str | None = None,
    min_size: float | None = None,
    year_starts: int | str | None = None,
) -> Result:
    """Find the parameters with which a model shows observed patterns, or follows a series of surveys.

    Patterns are matched by rounds of rejection sampling, and a Python function may then stand for the scenario.
    With `surveys`, every parameter and starting value of a file of equations that has a range gets a posterior.

    Args:
        scenario: A TOML file, an earlier results.nc or a built-in name. By default, east Tasmania. In Python,
            also a dict with a TOML file's content.
        free: The parameters to fit, each with its range in its own unit. By default, the scenario's. In
            Python, a dict of `(low, high)` pairs.
        patterns: Outputs, each with the range in which its mean must lie. By default, the scenario's. In
            Python, a dict of `(low, high)` pairs, or a list of tables as under `[[calibrate.patterns]]`.
        surveys: A table with the columns that the model names under `[observed]`. By default, any that the
            model names under `[surveys]`. In Python, also a DataFrame.
        site: The surveys' column of sites. By default, a column such as site.
        time: The column of years or dates. By default, a column such as year or date.
        where: Use only the rows that pass this test, such as "site=A|B" or "year>=1994". By default, all
            rows.
        start: A named start, such as "kelp", "barren" or "any" for a reef. By default, the scenario's first.
        sets: Parameter sets to try in each round. By default, the scenario's, or else at least 32 for each
            free parameter. With surveys, the draws from the posterior: by default, 256 to 1,024.
        rounds: The most rounds to make. By default, the scenario's, or else 8, or 60 with surveys.
        parameters: Parameters to set, by name, each to a value or a range in its own unit. By default, the
            scenario's. In Python, a dict of numbers, `(low, high)` pairs or distributions.
        runs: Runs of each set, over the other parameters. By default, the scenario's, or else a sixteenth of
            the model's usual ensemble. A model with nothing random takes one.
        seed: The same seed gives the same numbers. By default, the scenario's if there is one, or else 1.
        compute: A `Compute`, which says where the runs are made. By default, on all of this machine's cores.
        sheet: The sheet of a workbook, or the table in an R file. By default, the first with a table.
        encoding: The file's encoding, such as "cp1251" or "shift-jis". By default it is detected.
        decimal: The decimal mark, "point" or "comma". By default it is detected.
        dates: Whether dates have the day first ("dmy") or the month ("mdy"). By default it is detected.
        missing: A cell that means no value, or "none" to keep every number. By default, codes such as -999
            are detected.
        amounts: In a table with a row for each species, the column of amounts. By default it is detected.
        join: Another table of the same survey: the list of transects swum, a Darwin Core event file, or other
            species. By default, none.
        absent: Whether a species with no row in a surveyed transect is "zero" there, or was not looked for
            ("skip"). By default, zero if the table never writes a zero and the species was recorded in that
            year.
        sampling_unit: Columns that tell transects apart, beside those with usual names such as transect. By
            default, none.
        repeats: Rows of one transect that no known column tells apart are parts to "sum", or "separate"
            samples. By default, they are refused where it is not clear.
        min_size: Count only animals of this size or more, in the unit of the table's sizes. By default, all.
        year_starts: The month in which a survey year begins, such as july. By default January, unless that
            would split a field season.

    Returns:
        A `Result` with every set that was tried. Saving it also writes the accepted sets as a scenario.
        A fit to surveys holds the posterior and today's state, from which `assess`, `simulate` and `tipping` go on.

    Examples:
        >>> reefshift.calibrate("examples/grazing.toml", free={"K": (5, 20)}, patterns={"x": (8, 9)}, sets=50)
    """
    options = TableOptions.among(locals())
    keys = {key: v for key, v in (("site", site), ("time", time), ("where", conditions(where))) if v}
    if not callable(scenario):
        scenario = load_scenario(scenario)  # type: ignore[assignment]
    if surveys is not None or (not patterns and _names_surveys(scenario)):
        from reefshift.ensembles.calibrate.surveys.study import SeriesProblem, fit_to_surveys, prior_scenario

        if patterns or runs is not None or not isinstance(scenario, Scenario):
            raise InputError("--surveys fits a file of equations, and takes neither --pattern nor --runs.")
        chosen = prior_scenario(scenario, free or {}, parameters or {}, seed)
        return fit_to_surveys(SeriesProblem.of(chosen, surveys, keys, options, start), sets, rounds, compute)
    if keys or options != TableOptions():
        raise InputError("The surveys' columns are named, but not their table. Give it with --surveys FILE.")
    tables = _plain(_as_tables(patterns))
    if callable(scenario) and not (free and tables):
        raise InputError("A function needs free={'a': (low, high)} and patterns={'value': (low, high)}.")
    named = {k: v for table in reversed(tables) for k, v in _conditions(table).items()}
    chosen = load_subject(scenario, {**named, **(parameters or {}), **(free or {})})
    chosen = chosen.adjusted(parameters, seed=seed)
    job, notes = prepare(chosen, free, tables, start, {"runs": runs, "sets": sets, "rounds": rounds})
    for name in job.free.keys() & (parameters or {}).keys():
        raise InputError(f"--set {name}: it is free. Give its range with --free, or fix it and free another.")
    for name in parameters or {}:
        if all(known[name] != chosen.given[name] for known in job.trial.ensembles):
            notes.append(f"Every pattern sets its own {name}, so the value given does not change the fit.")
    notes += notes_on(chosen, [name for known in job.trial.ensembles for name in factors(known)])
    settings = {"runs": job.trial.runs, "sets": job.sets, "rounds": job.rounds, "seed": chosen.seed}
    with running(suited(compute, chosen), "calibrate", settings, job.chosen.to_toml()) as runner:
        data = fit(job, runner)
    if failed := int(data["failed"].sum()):
        notes.append(f"{failed:,} of {data.sizes['set']:,} sets had runs that failed, and were rejected.")
    if data["accepted"].any():
        best = dict(zip(job.free, data["value"].values[int(data["chosen_set"])].tolist(), strict=True))
        data.attrs["calibrated"] = written_out(job.chosen.adjusted(best))
        if not callable(scenario):
            data.attrs["accepted_sample"] = job.chosen.with_sample(_SAMPLE, _accepted(data, notes)).to_toml()
    data = with_assumptions(data, chosen.model, {**chosen.distributions(start), **job.free})
    return make_result(
        "calibrate", data, subject=chosen.name, settings=settings, scenario=written_out(job.chosen),
        notes=[*chosen.notes, *notes],
    )  # fmt: skip


def _names_surveys(scenario: object) -> bool:
    """Whether it is a model that observes something, and has no patterns of its own."""
    document = getattr(scenario, "document", None)
    return bool(document and getattr(document, "observed", None) and not document.calibrate)


def _accepted(data: xr.Dataset, notes: list[str]) -> dict[str, list[float]]:
    """A column for each free parameter. The chosen set is first, for the analyses that take a single set."""
    best, accepted = int(data["chosen_set"]), np.flatnonzero(data["accepted"].values)
    if len(accepted) > samples.MAX_SETS:
        notes.append(f"accepted.toml holds {samples.MAX_SETS:,} of the accepted sets, and accepted.csv all.")
    rows = [best, *accepted[accepted != best]][: samples.MAX_SETS]
    return dict(zip(data["free"].values.tolist(), data["value"].values[rows].T.tolist(), strict=True))


def prepare(
    chosen: Scenario,
    free: Mapping[str, Any] | None = None,
    patterns: Sequence[Any] = (),
    start: str | None = None,
    effort: Mapping[str, int | None] | None = None,
) -> tuple[Calibration, list[str]]:
    """Join the scenario's table with the arguments that replace parts of it, and check the whole."""
    model, notes, own = chosen.model, [], chosen
    unspecified = chosen.document.calibrate is None and not free and not patterns
    if unspecified and isinstance(model, type(load_builtin(THESIS).model)):
        own = load_builtin(THESIS)
        notes.append(
            "The scenario has no [calibrate] table, so this is the thesis's calibration of urchin recruitment, "
            f"to patterns seen in Tasmania. To write your own, start from: reefshift init FILE --from {THESIS}"
        )
    table = validate(CalibrateTable, own.document.calibrate or {}, own.origin, "calibrate")
    at_free: tuple[Any, ...] = (own.origin, "calibrate", "free")
    at_patterns: tuple[Any, ...] = (own.origin, "calibrate", "patterns")
    if free:
        table, at_free = table.model_copy(update={"free": dict(free)}), (Origin("--free"),)
    if patterns:
        given = validate(CalibrateTable, {"patterns": list(patterns)}, Origin("--pattern")).patterns
        table, at_patterns = table.model_copy(update={"patterns": given}), (Origin("--pattern"), "patterns")
    if not table.free or not table.patterns:
        raise InputError(
            f"{chosen.origin.name}: name what is free and what to match, with --free name=LOW:HIGH and "
            "--pattern output=LOW:HIGH, or in a [calibrate] table."
        )
    start = start and chosen.start(start)
    started = [each.model_copy(update={"start": each.start or start}) for each in table.patterns]
    table = table.model_copy(update={"patterns": started})
    ranges = read_free(table, model, *at_free)
    trial = PatternTest(
        model, read_patterns(table, chosen, ranges, *at_patterns), list(ranges), 1, chosen.seed
    )

    runs, sets, rounds = _effort(table, effort or {}, chosen, trial)
    written = table.model_dump(exclude_defaults=True) | {"runs": runs, "sets": sets, "rounds": rounds}
    written["free"] = {name: known.as_written() for name, known in ranges.items()}
    return Calibration(
        chosen.with_keys(calibrate=written), ranges, replace(trial, runs=runs), sets, rounds
    ), notes


def _effort(
    table: CalibrateTable, asked: Mapping[str, int | None], chosen: Scenario, trial: PatternTest
) -> tuple[int, int, int]:
    """Runs for each set, sets for each round, and rounds. One run is enough where nothing else varies."""

    def count(name: str, default: int, low: int, high: int) -> int:
        given = asked.get(name)
        return (getattr(table, name) or default) if given is None else check_count(name, given, low, high)

    model = chosen.model
    uncertain = any(set(factors(known)) - set(trial.free) for known in trial.ensembles)
    runs = count("runs", max(model.default_runs // 16, 20), 1, min(model.max_runs, 100_000))
    if not uncertain and not is_random(model, chosen.nominal(), chosen.seed):
        runs = 1
    sets = count("sets", max(32 * (len(trial.free) + 1), min(model.default_runs // runs, 2000)), 8, MAX_SETS)
    if (total := runs * sets * len(trial.ensembles)) > _MAX_RUNS:
        raise InputError(
            f"A round would take {total:,} runs, over the limit of {_MAX_RUNS:,}. Lower sets or runs."
        )
    return runs, sets, count("rounds", _ROUNDS, 1, MAX_ROUNDS)


def fit(job: Calibration, runner: Runner) -> xr.Dataset:
    trial, measured = job.trial, list[Arrays]()

    def values_at(shares: Floats) -> Floats:
        return np.column_stack([k.quantile(s) for k, s in zip(job.free.values(), shares.T, strict=True)])

    def misfit_of(shares: Floats) -> Floats:
        measured.append(trial.measure(values_at(shares), runner, f"Round {len(measured) + 1}"))
        seen = measured[-1]["values"][:, :, 0].T
        return np.sum([p.miss(values) ** 2 for p, values in zip(trial.patterns, seen, strict=True)], axis=0)

    found = search(misfit_of, len(job.free), sets=job.sets, rounds=job.rounds, seed=trial.seed)
    accepted, values = np.flatnonzero(found.misfit == 0), values_at(found.shares)
    best = int(accepted[most_central(found.shares[accepted])] if len(accepted) else found.misfit.argmin())
    fresh = (
        replace(trial, runs=trial.runs * _CHECK, seed=trial.seed % MAX_SEED + 1) if trial.runs > 1 else trial
    )
    checked = fresh.measure(values[[best]], runner, "Checking on fresh draws")["values"][0]
    seen, failed = (np.concatenate([part[key] for part in measured]) for key in ("values", "failed"))
    return xr.Dataset(
        {
            "value": variable(("set", "free"), values, "value tried"),
            "share": variable(("set", "free"), found.shares, "its quantile in the free range"),
            "round": variable("set", found.round, "round"),
            "misfit": variable("set", found.misfit, "sum of squared misses, in half-widths of the targets"),
            "accepted": variable("set", (found.misfit == 0).astype(np.int8), "matches every pattern"),
            "failed": variable("set", failed.astype(np.int8), "had runs that failed"),
            "pattern_value": variable(("set", "pattern"), seen[:, :, 0], "value of the pattern"),
            "chosen_set": variable((), best, "the most central accepted set, or else the closest"),
            "check": estimates(["pattern"], checked, "the chosen set on fresh draws").assign_attrs(
                runs=fresh.runs
            ),
            "target_low": variable("pattern", [p.low for p in trial.patterns], "least value that matches"),
            "target_high": variable(
                "pattern", [p.high for p in trial.patterns], "greatest value that matches"
            ),
        },
        coords={
            "set": np.arange(len(values)),
            "free": list(job.free),
            "free_label": ("free", [trial.model.parameter(name).label for name in job.free]),
            "free_unit": ("free", [trial.model.parameter(name).unit for name in job.free]),
            "free_range": ("free", [str(known) for known in job.free.values()]),
            "pattern": [p.name for p in trial.patterns],
            "pattern_unit": ("pattern", [trial.model.output(p.output).unit for p in trial.patterns]),
        },
    )


def _as_tables(patterns: Patterns | None) -> list[Any]:
    if isinstance(patterns, Mapping):
        return [{"output": output, "target": target} for output, target in patterns.items()]
    if patterns is not None and not isinstance(patterns, list | tuple):
        raise InputError(
            f"patterns is {quote(patterns)}. Give {{'output': (low, high)}}, or a list of tables."
        )
    return list(patterns or ())


def _plain(written: Any) -> Any:
    """NumPy's arrays and numbers as Python's, which a scenario's table holds."""
    if isinstance(written, Mapping):
        return {key: _plain(value) for key, value in written.items()}
    if isinstance(written, list | tuple):
        return type(written)(map(_plain, written)) if type(written) in (list, tuple) else list(written)
    return written.tolist() if hasattr(written, "tolist") else written


def _conditions(table: Any) -> Mapping[str, Any]:
    """A function's argument may be set by the patterns alone."""
    given = table.get("parameters") if isinstance(table, Mapping) else None
    return given if isinstance(given, Mapping) else {}
