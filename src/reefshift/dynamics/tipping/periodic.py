"""What a cycle of the seasons or of repeated actions has beyond an equilibrium, as labelled data."""

import numpy as np
import xarray as xr

from reefshift.dynamics.methods.attractor_scan import AttractorScan
from reefshift.dynamics.methods.periodic.family import PeriodicFamily
from reefshift.dynamics.tipping.naming import amounts, cycle_word
from reefshift.dynamics.tipping.question import words
from reefshift.report.labelling import variable


def over_a_period(family: PeriodicFamily, scan: AttractorScan | None) -> xr.Dataset:
    """With `period_word` in a result, each of its equilibria is such a cycle, and its outputs are means."""
    data = xr.Dataset({"period_word": words((), cycle_word(family), "what a cycle of one period is called")})
    if scan is None:
        return data
    nodes = np.vstack([np.empty((0, family.n + 1)), *(stretch.points for stretch in scan.diagram.stretches)])
    growth = family.exponents(family.linearise(nodes)[:, :, 1:-1]).real.max(axis=1)
    for end, outputs in zip(("lowest", "highest"), family.extremes(nodes), strict=True):
        values = np.column_stack([outputs[output.name] for output in amounts(family.model)])
        data[f"branch_{end}"] = variable(("node", "output"), values, f"{end} value in the cycle")
    return data.assign(
        branch_period=variable("node", family.periods(nodes[:, -1]), "period", family.model.time_unit),
        branch_multiplier=variable(
            "node", np.exp(growth * family.period), "size of the leading Floquet multiplier"
        ),
    )
