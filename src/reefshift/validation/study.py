"""How close does this package come to the published work?

Each study is a module, named in its subject's `CLAIMS`, with `claims(*, seed, runner) -> list[Claim]`. One whose
source can be read in several ways may add `readings(*, seed, runner)`, which gives figures by reading and by name,
and any may add `ABOUT`, a paragraph on its sources and on why its claims have their roles.
"""

import json
from collections.abc import Mapping
from importlib import import_module

import numpy as np
import xarray as xr

from reefshift.compute.running import Compute, running
from reefshift.core import registry
from reefshift.core.claims import Claim
from reefshift.core.errors import check_choice
from reefshift.core.jsonable import jsonable
from reefshift.core.progress import counted
from reefshift.core.streams import checked_seed
from reefshift.report.labelling import estimates, variable
from reefshift.report.result import Result, make_result


def reproduce(study: str | None = None, *, seed: int | None = None, compute: Compute | None = None) -> Result:
    """Rerun published claims, and judge each by its stated rule.

    Args:
        study: "field", "triton", "networks", "california", "front" or "predator-prey". By default, all of
            them.
        seed: The same seed gives the same numbers. By default, the scenario's if there is one, or else 1.
        compute: A `Compute`, which says where the runs are made. By default, on all of this machine's cores.

    Returns:
        A `Result` that sets each published figure beside ours.

    Examples:
        >>> reefshift.reproduce("networks").summary["claims"][0]
    """
    known = registry.studies()
    names = list(known) if study is None else [check_choice("study", str(study).replace("_", "-"), known)]
    seed = checked_seed(seed)
    settings = {"study": study and names[0], "seed": seed}
    found, readings, about = {}, {}, {}
    with running(compute, "reproduce", settings) as runner:
        for name in counted(names, "Reproducing each study"):
            module = import_module(known[name][1])
            found[name] = module.claims(seed=seed, runner=runner)
            about[name] = getattr(module, "ABOUT", "")
            if hasattr(module, "readings"):
                readings[name] = module.readings(seed=seed, runner=runner)
    data = labelled_claims(found).assign_attrs(
        readings=json.dumps(jsonable(readings)), about=json.dumps(about)
    )
    return make_result(
        "reproduce", data, subject=known[names[0]][0] if study else "all studies", settings=settings
    )


def labelled_claims(found: Mapping[str, list[Claim]]) -> xr.Dataset:
    """A figure may be a number or words, so each has a variable of both kinds."""
    studies = [name for name, claims in found.items() for _ in claims]
    claims = [claim for claims in found.values() for claim in claims]

    def number(figure: object) -> float:
        return np.nan if figure is None or isinstance(figure, str) else float(figure)  # type: ignore[arg-type]

    def words(key: str, label: str) -> xr.DataArray:
        figures = (getattr(claim, key) for claim in claims)
        return variable("row", [figure if isinstance(figure, str) else "" for figure in figures], label)

    ours = [(number(claim.ours), *(claim.interval or (np.nan, np.nan))) for claim in claims]
    return xr.Dataset(
        {
            "study": variable("row", studies, "study"),
            "study_title": variable(
                "row", [registry.studies()[name][0] for name in studies], "study and source"
            ),
            "claim": words("claim", "what is claimed"),
            "published": variable("row", [number(claim.published) for claim in claims], "published figure"),
            "published_words": words("published", "published finding, where it is not one number"),
            "ours": estimates(["row"], ours, "our figure"),
            "ours_words": words("ours", "our finding, where it is not one number"),
            "test": words("test", "rule by which the claim holds"),
            "role": words("role", "field, predicted, fitted or rebuilt"),
            "holds": variable("row", np.array([claim.holds for claim in claims], np.int8), "1 if it holds"),
            "note": words("note", "for a miss, the likely reason"),
        }
    )
