"""Dunn, Baskett and Hovel (2017): two fisheries on a California reef."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from reefshift.core.claims import Claim
from reefshift.core.runner import Runner
from reefshift.dynamics.methods.diagram import Diagram, trace
from reefshift.dynamics.methods.family import Family
from reefshift.dynamics.smooth import SmoothModel
from reefshift.ensembles.drivers.view.ranking import ranking
from reefshift.ensembles.sensitivity.plans import SensitivityRequest, plan
from reefshift.scenarios.scenario import load_builtin

ABOUT = (
    "The rates are the first author's, so the bistable ranges are predictions. The unfished state is a check of the "
    "code, and two variants have illustrative values. The ranges behind Fig. 6 were chosen with that figure in view."
)

_UNFISHED = (2459.864, 8.209526, 0.684579, 0.108159, 10.65874)
_IN_THE_TREE = {"lobster_fishing", "attack_small", "lobster_conversion", "lobster_mortality", "facilitation"}
_RANGES = (
    "The paper's ranges were not available. Ours are assumed: 0 to 1 for both fisheries and for facilitation, "
    "and ±50% for every other rate. Importances and break points depend on the ranges."
)


def claims(*, seed: int, runner: Runner) -> list[Claim]:
    return [*_equilibria(), *_bistability(), *_variants(), *_forest(seed, runner)]


def _diagram(scenario: str = "california", vary: str = "lobster_fishing", **changes: float) -> Diagram:
    chosen = load_builtin(scenario)
    assert isinstance(chosen.model, SmoothModel)
    return trace(Family(chosen.model, chosen.nominal() | changes, vary, (0.0, 1.5)), quick=True)


def _range(diagram: Diagram) -> tuple[float, float]:
    return next(iter(diagram.bistable()), (np.nan, np.nan))


def _widths(diagrams: Sequence[Diagram]) -> list[float]:
    return [sum(high - low for low, high in diagram.bistable()) for diagram in diagrams]


def _listed(values: Sequence[float]) -> str:
    return ", ".join(f"{value:.3g}" for value in values)


def _best_rate(diagram: Diagram) -> float:
    peak = diagram.peak("lobster_yield")
    return float(peak.point[-1]) if peak else np.nan


def _equilibria() -> list[Claim]:
    no_urchin_fishery = _diagram(urchin_fishing=0)
    (unfished,) = no_urchin_fishery.near(0.0, stable=True)[:, :-1]
    best, margin = _best_rate(_diagram()), _range(no_urchin_fishery)[0] - _best_rate(no_urchin_fishery)
    return [
        Claim(
            "Unfished kelp, kg, with the other four biomasses (the first author's later work)",
            _UNFISHED[0],
            float(unfished[0]),
            bool(np.allclose(unfished, _UNFISHED, rtol=1e-4, atol=0)),
            "all five within a relative 1e-4",
            "rebuilt",
        ),
        Claim(
            "Lobster fishing that gives the highest yield", 0.5, best, abs(best - 0.5) <= 0.05, "within 0.05"
        ),
        Claim(
            "With no urchin fishery, how far that rate lies below the bistable range",
            "just below",
            margin,
            0 < margin < 0.1,
            "from 0 to 0.1",
        ),
    ]


def _bistability() -> list[Claim]:
    harvested = [_diagram(urchin_fishing=rate) for rate in (0, 0.1, 0.4)]
    sheltered = [_diagram(facilitation=0), harvested[1], _diagram(facilitation=0.95)]
    structured = [_diagram("california-equal"), harvested[1], _diagram("california-enhanced")]
    collapses = [_range(diagram)[1] for diagram in harvested]  # with the widths, these fix where kelp returns
    unsheltered = _range(sheltered[0])[0]
    last = _range(_diagram(vary="urchin_fishing", lobster_fishing=0.65))[1]
    width = "Width of the bistable range"
    return [
        _trend(f"{width} at urchin fishing 0, 0.1 and 0.4 (Fig. 2)", _widths(harvested), "shrinks"),
        _trend("Lobster fishing at which kelp is lost, at the same rates (Fig. 2)", collapses, "grows"),
        _trend(f"{width} at facilitation 0, 0.5 and 0.95 (Figs. 3 and 5)", _widths(sheltered), "shrinks"),
        _trend(f"{width} with equal, baseline and enhanced predation (Fig. 5)", _widths(structured), "grows"),
        Claim(
            "Lobster fishing from which two states are stable with no facilitation (Fig. 3)",
            "above 0.55",
            unsheltered,
            unsheltered > 0.55,
            "there is such a range, and it lies above 0.55",
        ),
        Claim(
            "Urchin fishing up to which two states are stable, at lobster fishing 0.65 (Fig. 4)",
            "below 0.4",
            last,
            last < 0.4,
            "there is such a range, and it ends below 0.4",
        ),
    ]


def _trend(claim: str, values: Sequence[float], way: str) -> Claim:
    changes = np.diff(values) * (1 if way == "grows" else -1)
    return Claim(claim, way, _listed(values), bool((changes > 0).all()), f"{way} at each step")


def _variants() -> list[Claim]:
    variants = {
        "open": "external recruitment",
        "hump": "hump-shaped attack rates (values assumed)",
        "sheephead": "a sheephead-like predator (values assumed)",
    }
    widths = _widths([_diagram(f"california-{name}") for name in variants])
    published, *assumed = (
        Claim(f"Width of the bistable range with {label}", "still there", width, width > 0, "above 0")
        for label, width in zip(variants.values(), widths, strict=True)
    )
    return [published, *(replace(claim, role="rebuilt") for claim in assumed)]


def _forest(seed: int, runner: Runner) -> list[Claim]:
    reef = load_builtin("california").adjusted(seed=seed)
    from_kelp, from_barren = (
        plan("forest", SensitivityRequest(reef, start, "trophic_level"), 4000)(runner)[0]
        for start in ("kelp", "barren")
    )
    if problem := ranking(from_kelp).problem or ranking(from_barren).problem:
        return [
            Claim(
                "Forest and tree on 4,000 sets (Fig. 6)",
                "a ranking",
                None,
                False,
                "runs",
                "fitted",
                note=problem,
            )
        ]
    names, others = list(ranking(from_kelp).names), list(ranking(from_barren).names)
    share = dict(zip(names, map(float, ranking(from_kelp).leading[:, 0]), strict=True))
    pair, minor = ("lobster_fishing", "attack_small"), share["attack_medium"] + share["attack_large"]
    together, third = sum(share[name] for name in pair), "lobster_conversion"
    return [
        _assumed("The three strongest drivers of trophic level (Fig. 6A)", ", ".join((*pair, third)),
                 ", ".join(names[:3]), set(names[:2]) == set(pair) and names[2] == third,
                 "the same, with the first two in either order"),
        _assumed("Joint importance of lobster fishing and the attack rate on small urchins (Fig. 6A)", 0.65,
                 together, abs(together - 0.65) <= 0.1, "within 0.1"),
        _assumed("Share of the attack rates on medium and large urchins (Fig. 6A)", "under 0.01", minor,
                 minor < 0.01, "under 0.01"),
        _assumed("The three strongest drivers from a barren start", "as from kelp", ", ".join(others[:3]),
                 set(others[:3]) == set(names[:3]), "the same three"),
        *_tree(from_kelp),
    ]  # fmt: skip


def _tree(data: xr.Dataset) -> list[Claim]:
    splits = data["tree_parameter"].values.tolist()
    used = sorted(set(filter(None, splits)))
    first = (
        float(data["tree_threshold"][splits.index("lobster_fishing")])
        if "lobster_fishing" in used
        else np.nan
    )
    return [
        _assumed("Parameters in the pruned tree (Fig. 6B)", ", ".join(sorted(_IN_THE_TREE)), ", ".join(used),
                 set(used) == _IN_THE_TREE, "the same five"),
        _assumed("The tree's first break in lobster fishing (Fig. 6B)", 0.29, first, abs(first - 0.29) <= 0.1,
                 "within 0.1"),
    ]  # fmt: skip


def _assumed(claim: str, published: float | str, ours: float | str, holds: bool, test: str) -> Claim:
    """A claim that rests on the assumed ranges."""
    return Claim(claim, published, ours, holds, test, "fitted", note="" if holds else _RANGES)
