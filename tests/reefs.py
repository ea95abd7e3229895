"""Shorthand for the tests of TRITON and of the coast."""

import numpy as np

from reefshift.core.runner import Threads
from reefshift.core.streams import Streams
from reefshift.ensembles.methods.ensemble import Ensemble
from reefshift.reef.plan.study import managed_coast
from reefshift.reef.scenario.document import ReefScenario
from reefshift.scenarios.scenario import load_scenario


def ensemble(table=None, *, start="kelp", runs=16, **parameters):
    scenario = load_scenario({**(table or {}), "parameters": parameters})
    return Ensemble(scenario.model, scenario.distributions(start), runs, scenario.seed)


def run(table=None, *, series=False, **options):
    return ensemble(table, **options).run(Threads(1), "", series=series)


def run_coast(table, runs=4, policy=0, **options):
    scenario = load_scenario(table)
    reef = ReefScenario.of(scenario, "plan")
    policies = reef.policies()
    if "delay" in options:
        options["before"] = policies[0]
    return managed_coast(scenario, reef).run(
        Streams(scenario.seed, np.arange(runs)), policies[policy], **options
    )
