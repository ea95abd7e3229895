"""Which policy keeps this ecosystem from tipping, and at what cost in catch?"""

from collections.abc import Mapping, Sequence
from typing import Any

from reefshift.compute.running import Compute
from reefshift.core.errors import InputError, check_number
from reefshift.ensembles.policies.study import assess_model
from reefshift.report.result import Result
from reefshift.scenarios.scenario import Scenario, ScenarioSource, load_scenario
from reefshift.scenarios.stored import stored_settings
from reefshift.tables.codes import Missing
from reefshift.tables.conditions import Where
from reefshift.tables.options import Join
from reefshift.tables.table import TableSource

_RISK_LEVEL = 0.05


@stored_settings(brief=("risk_level",))
def assess(
    scenario: ScenarioSource = None,
    *,
    surveys: "TableSource | None" = None,
    add_surveys: "TableSource | None" = None,
    site: str | None = None,
    time: str | None = None,
    urchins: str | Sequence[str] | None = None,
    kelp: str | None = None,
    lobsters: str | None = None,
    urchin_unit: str | None = None,
    kelp_unit: str | None = None,
    area: float | str | None = None,
    where: Where = None,
    risk_level: float | None = None,
    budget: float | None = None,
    brief: bool = False,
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
    """Compare management policies for a reef, or for any model with `[outcomes]`.

    Every policy meets the same random draws, under each rival set of assumptions. With `surveys`, the reef is
    first fitted to each site.

    Args:
        scenario: A TOML file, an earlier results.nc or a built-in name. By default, east Tasmania. In Python,
            also a dict with a TOML file's content.
        surveys: A table of dive surveys to fit the reef to. By default, the one that the scenario names, if
            any. In Python, a file or a DataFrame.
        add_surveys: New visits to add to those of the fit that `scenario` holds. A visit that is given again
            replaces the old one. By default, none.
        site: The surveys' column of sites. By default, a column such as site.
        time: The column of years or dates. By default, a column such as year or date.
        urchins: The surveys' column or species of urchins, in the `urchin_unit` for each `area`. Several, or
            "purple+red", are added. By default, the column urchins.
        kelp: The surveys' column of kelp, in the `kelp_unit`. By default, the column kelp.
        lobsters: The surveys' column of lobsters, counted on the same `area`. By default, none is used.
        urchin_unit: "count" (the default), "g" or "kg".
        kelp_unit: "percent" cover (the default), a "share" from 0 to 1, or a "count", which stands for any
            amount: plants, stipes or biomass.
        area: The square metres of one transect, or the column that gives them. By default, those that the
            table gives, or else 1.
        where: Use only the rows that pass this test, such as "site=A|B" or "year>=1994". By default, all
            rows.
        risk_level: The chance of losing the kelp (or of the model's outcome) that is acceptable, as a share.
            By default, the scenario's. With none, the advice weighs risk against catch.
        budget: Money for each year, in the scenario's currency. Each surveyed site then gets the policy that
            gains the most kelp within it. By default, none.
        brief: With surveys or a fit, give only each policy's kelp, risk, catch and spending over all the sites,
            which is much quicker.
        parameters: Parameters to set, by name, each to a value or a range in its own unit. By default, the
            scenario's. In Python, a dict of numbers, `(low, high)` pairs or distributions.
        runs: Runs in each ensemble. By default, the scenario's, or else the model's usual number.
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
        A `Result` with each policy's risk and catch. A reef's also has its thresholds and sustainable yield.

    Examples:
        >>> result = reefshift.assess(parameters={"urchin_cull": 0.5}, runs=20)
        >>> result.summary["policies"][0]["barren_risk"]
    """
    from reefshift.reef.assess.reef import assess_reef
    from reefshift.reef.kelp_urchin.document import KelpUrchinDocument
    from reefshift.reef.kelp_urchin.study import assess_sites
    from reefshift.reef.scenario.document import ReefDocument
    from reefshift.reef.surveys.request import fitting_for, given_keys

    keys = given_keys(locals())
    if surveys is not None and add_surveys is not None:
        raise InputError("--surveys starts afresh, and --add-surveys adds to a fit. Give one.")
    chosen, table = load_scenario(scenario), add_surveys if surveys is None else surveys
    if not isinstance(chosen.document, ReefDocument | KelpUrchinDocument):
        if table is not None or keys or budget is not None or brief:
            raise InputError(
                f"{chosen.origin.name} is not a reef scenario, which --surveys and --budget need here, as does "
                "--brief. To fit your own equations, use `reefshift calibrate MODEL --surveys FILE`."
            )
        return assess_model(chosen.adjusted(parameters, runs=runs, seed=seed), risk_level, compute)
    level = None if risk_level is None else check_number("risk_level", risk_level, 1e-6, 0.5)
    limit = None if budget is None else check_number("budget", budget, 0, 1e15)

    def adjusted(plain: Scenario) -> Scenario:
        plain = plain.adjusted(parameters, runs=runs, seed=seed)
        if level is None or not isinstance(plain.document, ReefDocument):
            return plain
        return plain.with_keys(assess=plain.document.assess.at_level(level))

    fitting = fitting_for(chosen, table, keys, adjusted, adding=add_surveys is not None)
    chosen = fitting.scenario if fitting else adjusted(chosen)
    if limit is not None and not fitting and chosen.model.carried is None:
        raise InputError(
            "--budget is shared between surveyed sites. Give --surveys FILE, or use `plan --cull-budget`."
        )
    if brief:
        from reefshift.reef.assess.brief.study import assess_briefly

        if not fitting and chosen.model.carried is None:
            raise InputError("--brief compares policies at surveyed sites. Give --surveys FILE, or a fit.")
        if level is not None:
            raise InputError("--brief gives no advice, so it has no use for --risk-level. Keep one.")
        return assess_briefly(chosen, fitting, limit, compute)
    if isinstance(chosen.document, KelpUrchinDocument):
        return assess_sites(chosen, fitting, level or _RISK_LEVEL, limit, compute)
    return assess_reef(chosen, fitting, limit, compute)
