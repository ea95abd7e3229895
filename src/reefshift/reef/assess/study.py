"""Which policy keeps this ecosystem from tipping, and at what cost in catch?"""

from collections.abc import Mapping
from typing import Any

from reefshift.compute.running import Compute
from reefshift.core.errors import InputError, check_number
from reefshift.ensembles.policies.study import assess_model
from reefshift.report.result import Result
from reefshift.scenarios.scenario import Scenario, ScenarioSource, load_scenario
from reefshift.scenarios.stored import stored_settings
from reefshift.tables.conditions import Where
from reefshift.tables.options import reads_tables
from reefshift.tables.table import TableSource


@stored_settings()
@reads_tables
def assess(
    scenario: ScenarioSource = None,
    *,
    surveys: "TableSource | None" = None,
    site: str | None = None,
    time: str | None = None,
    urchins: str | None = None,
    kelp: str | None = None,
    lobsters: str | None = None,
    urchin_unit: str | None = None,
    kelp_unit: str | None = None,
    area: float | str | None = None,
    where: Where = None,
    risk_level: float | None = None,
    parameters: Mapping[str, Any] | None = None,
    runs: int | None = None,
    seed: int | None = None,
    compute: Compute | None = None,
    **options: Any,
) -> Result:
    """Compare the policies of a reef, or of any model with `[outcomes]`, on the same draws and under each reading.

    `risk_level` is the risk that is acceptable. With `surveys`, a file or a DataFrame, the reef is first fitted to
    each `site`. `urchins` is a count in `area` m² (one, unless given as a number or a column), or a weight if
    `urchin_unit` is "g" or "kg". `kelp` is per cent cover, or a share if `kelp_unit` is "share".
    """
    from reefshift.reef.assess.reef import assess_reef
    from reefshift.reef.scenario.document import ReefDocument
    from reefshift.reef.surveys.request import fitting_for, given_keys

    keys = given_keys(locals(), options)
    chosen = load_scenario(scenario)
    if not isinstance(chosen.document, ReefDocument):
        if surveys is not None or keys:
            raise InputError(
                f"{chosen.origin.name} is not a reef scenario, which --surveys needs. Try `forecast`."
            )
        return assess_model(chosen.adjusted(parameters, runs=runs, seed=seed), risk_level, compute)

    def adjusted(plain: Scenario) -> Scenario:
        plain = plain.adjusted(parameters, runs=runs, seed=seed)
        if risk_level is None:
            return plain
        level = {"risk_level": check_number("risk_level", risk_level, 1e-6, 0.5)}
        return plain.with_keys(assess=plain.document.assess.model_copy(update=level))  # type: ignore[attr-defined]

    fitting = fitting_for(chosen, surveys, keys, adjusted)
    return assess_reef(fitting.scenario if fitting else adjusted(chosen), fitting, compute)
