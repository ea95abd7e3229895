"""TRITON against figures from the sea. Each holds inside its published error, or else within 20%."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from reefshift.core.claims import Claim
from reefshift.core.distributions import Fixed, Uniform
from reefshift.core.model import Distributions
from reefshift.core.runner import Runner
from reefshift.core.streams import Streams
from reefshift.ensembles.methods.comparison import compare
from reefshift.ensembles.methods.ensemble import Ensemble
from reefshift.reef.claims.rules import judged, near
from reefshift.reef.readings import FIELD_KELP, OBSERVED_RECRUITMENT, SHELTER
from reefshift.reef.triton.declaration import STARTS
from reefshift.reef.triton.model import Triton
from reefshift.reef.triton.reef import PATCH
from reefshift.scenarios.scenario import load_scenario
from reefshift.stats import intervals
from reefshift.stats.intervals import Estimate
from reefshift.stats.yields import first_reaching

ABOUT = (
    "The built-in reef, with the thesis's values, against what was measured. The coast's history is a kelp bed with "
    "no urchins in 1978, when the first was found, under the thesis's historical fishing of 1 to 1.8 and steady "
    "recruitment. The share of runs that are barrens stands for the share of reef. For the two thresholds, urchins "
    "are held at one biomass for 20 years, from a kelp bed or from bare rock. "
    "Sources: Ling and others (2015, doi:10.1098/rstb.2013.0269), whose abstract gives the tenfold gap, and whose two "
    "figures were read only at second hand; the Institute for Marine and Antarctic Studies (IMAS) on its "
    "surveys of 2001/02 and 2016/17, and its record of a removal experiment; Miller and others (2023, "
    "doi:10.1111/rec.14060); and Tasmania's East Coast Stock Rebuilding Strategy."
)

_RUNS, _FEW_RUNS = 2000, 500
_FIRST_FOUND, _SURVEYS, _LOWEST_STOCK = 1978, (2001, 2016), 2011
_BARRENS = (0.03, 0.15)
_HELD = np.geomspace(1, 2000, 34)  # g per m²
_NO_CHANGE: Distributions = dict.fromkeys(
    ("urchin_recruitment", "urchin_mortality", "lobster_recruitment", "initial_lobsters"), Fixed(0)
)
_NO_GROWTH = {"urchins": {"smallest_seen": 1, "growth": [{"curve": "polynomial", "mean": [0], "sd": [0]}]}}
_HISTORY: Distributions = {"lobster_fishing": Uniform(1, 1.8), "initial_urchins": Fixed(0)}

_ACROSS_REGIONS = "The figure pools 13 reef systems and several species."
_COLLAPSE = f"{_ACROSS_REGIONS} Our urchins graze at their full rate in standing kelp."
_RECOVERY = (
    f"{_ACROSS_REGIONS} On bare rock our urchins eat at their full rate, and so take all that settles."
)
_RECRUITMENT = (
    "The thesis set recruitment so that half of fished reefs become barrens, as where urchins have long been. "
    "The whole coast has had less: {:,.0f} g per 200 m² gives the share of 2016."
)
_RISE = "Recruitment is steady from 1978 here, and at sea it has probably risen with the water's warmth."
_REGROWTH = (
    "The thesis fitted seaweed growth to this experiment. Here the urchins too small for divers to see go on grazing "
    "at their full rate."
)
_KINA = (
    "Another urchin, with Tasmania's values. Our cover is a share of the most that a reef can hold, and the "
    "figure is a share of the seabed."
)
_STOCK = (
    "A weak test. The figure is a stock assessment's and only a bound, and the thesis took its fishing "
    "mortality from the same model."
)


class Figures(NamedTuple):
    collapse: ArrayLike
    recovery: ArrayLike
    early_barrens: ArrayLike
    barrens: ArrayLike
    rise: ArrayLike
    stock: ArrayLike


def claims(*, seed: int, runner: Runner) -> list[Claim]:
    ours, why = _figures({}, seed, runner), _RECRUITMENT.format(round(recruitment(seed, runner).estimate, -2))
    cleared, thinned = _regrowth({}, seed)
    error = "inside the published error"
    found = [
        judged("Urchins at which half of kelp beds collapse, g per m² (Ling 2015)", "668 ± 115", ours.collapse,
               (553, 783), error, _COLLAPSE),
        judged("Urchins at which half of barrens recover, g per m² (Ling 2015)", "71 ± 20", ours.recovery,
               (51, 91), error, _RECOVERY),
        near("Barren share of east Tasmanian reef in 2001 (IMAS)", _BARRENS[0], ours.early_barrens, why),
        near("Barren share of east Tasmanian reef in 2016 (IMAS)", _BARRENS[1], ours.barrens, why),
        near("Urchins in 2016 over those in 2001, 18 over 11 million (IMAS)", 1.64, ours.rise, _RISE),
        near("Cover two years after removing 93% of kina, from 5% (Miller 2023)", 0.43, thinned, _KINA),
        replace(
            judged("Lobsters against unfished in 2011 (Rebuilding Strategy)", "under 0.2", ours.stock, (0, 0.2),
                   "under the target then set", ""),
            note=_STOCK,
        ),
    ]  # fmt: skip
    regrown = judged(
        "Cover two years after clearing a barren (IMAS)",
        "as in kelp beds",
        cleared,
        (0.75, 1),
        "over 75%",
        "",
    )
    return [
        *(replace(claim, role="field") for claim in found),
        replace(regrown, role="fitted", note=_REGROWTH),
    ]


def readings(*, seed: int, runner: Runner) -> dict[str, dict[str, Any]]:
    """The built-in readings that answer a miss. What they were fitted to is no test of them."""
    names = (
        "Collapse",
        "Recovery",
        "Barrens in 2001",
        "Barrens in 2016",
        "Rise in urchins",
        "Lobsters in 2011",
        "Cover after clearing",
    )
    tried: dict[str, Distributions] = {
        "Ours": {},
        f"Recruitment of {OBSERVED_RECRUITMENT:,.0f}, fitted to the barrens of 2016": {
            "urchin_recruitment": Fixed(OBSERVED_RECRUITMENT)
        },
        "Kelp as seen at sea, fitted to the first two": FIELD_KELP,
        "Less grazing in kelp": {"kelp_shelter": Fixed(SHELTER)},
    }
    rows: dict[str, Any] = {"The sea": (668, 71, *_BARRENS, 1.64, "under 0.2", "over 0.75")}
    for name, changes in tried.items():
        rows[name] = [
            float(np.asarray(figure)[0])
            for figure in (*_figures(changes, seed, runner), _regrowth(changes, seed)[0])
        ]
    return {name: dict(zip(names, row, strict=True)) for name, row in rows.items()}


def recruitment(seed: int, runner: Runner) -> Estimate:
    """The urchin recruitment that gives the barrens of the later survey."""
    levels = np.linspace(2000, 4000, 5)
    ensembles = [_history(_SURVEYS[1], {"urchin_recruitment": Fixed(level)}, seed) for level in levels]
    return compare(ensembles, runner, "Recruitment").jackknife(
        "barren", lambda risk: first_reaching(levels, risk, _BARRENS[1])
    )


def _ensemble(years: int, settings: Distributions, runs: int, seed: int, table: Any = None) -> Ensemble:
    """From kelp, and judged by its last year."""
    scenario = load_scenario({"years": years, "outcomes": {"years": 1}, **(table or {})})
    return Ensemble(scenario.model, {**scenario.distributions("kelp"), **settings}, runs, seed)


def _history(until: int, changes: Distributions, seed: int) -> Ensemble:
    return _ensemble(until - _FIRST_FOUND + 1, {**_HISTORY, **changes}, _RUNS, seed)


def _at_the_end(ensemble: Ensemble) -> Any:
    """The census as the last year ends."""
    model, values = ensemble.model, ensemble.values()
    assert isinstance(model, Triton)
    streams = Streams(ensemble.seed, np.arange(ensemble.runs))
    return model.follow(model.begin(values), values, streams, model.years, census=True)[1].census


def _figures(changes: Distributions, seed: int, runner: Runner) -> Figures:
    unfished = {"lobster_fishing": Fixed(0), "urchin_recruitment": Fixed(0)}
    histories = [_history(year, changes, seed) for year in (*_SURVEYS, _LOWEST_STOCK)]
    runs = compare([*histories, _history(_LOWEST_STOCK, unfished, seed)], runner, "The coast's history")
    seen = _at_the_end(histories[1]).urchins.mean(axis=1)
    return Figures(
        _threshold(changes, "barren", seed, runner),
        _threshold({**changes, "initial_seaweed": Fixed(0)}, "kelp", seed, runner),
        *runs.estimates("barren")[:2],
        (seen[-1] / seen[_SURVEYS[0] - _FIRST_FOUND], np.nan, np.nan),
        runs.jackknife("lobsters", lambda stock: stock[2] / stock[3]),
    )  # type: ignore[call-arg]


def _threshold(changes: Distributions, event: str, seed: int, runner: Runner) -> Estimate:
    """The urchin biomass, held steady, at which half of the runs end in `event`."""
    still = _ensemble(20, {**changes, **_NO_CHANGE}, _FEW_RUNS, seed, _NO_GROWTH)
    ensembles = [
        replace(still, distributions={**still.distributions, "initial_urchins": Fixed(held * PATCH)})
        for held in _HELD
    ]
    return compare(ensembles, runner, "Urchins held steady").jackknife(
        event, lambda share: first_reaching(_HELD, share if event == "barren" else 1 - share, 0.5)
    )


def _regrowth(changes: Distributions, seed: int) -> list[Estimate]:
    """Cover two years after divers begin on a barren of five years' standing.

    They clear every urchin that they see in each year, or else take 93% once where 5% of the kelp is left.
    """
    barren = {**STARTS["barren"], "lobster_fishing": Uniform(1, 1.4), **changes}
    works = (
        {"year": 6, "every": 1, "clear_urchins_to": 0, "cost": 0},
        {"year": 6, "kelp_lost": 1, "plant_kelp": 0.05, "urchins_lost": 0.93, "cost": 0},
    )
    ensembles = (_ensemble(7, barren, _RUNS, seed, {"actions": [work]}) for work in works)
    return [intervals.mean(_at_the_end(ensemble).cover[-1]) for ensemble in ensembles]
