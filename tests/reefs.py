"""Shorthand for the tests of TRITON and of the coast."""

import numpy as np

from reefshift.analysis.ensemble import Ensemble
from reefshift.core.runner import Threads
from reefshift.core.streams import Streams
from reefshift.files.reef import ReefScenario
from reefshift.files.scenario import load_scenario
from reefshift.studies.plan import managed_coast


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
