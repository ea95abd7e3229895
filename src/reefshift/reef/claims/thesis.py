"""Marzloff (2012), chapters 3 and 4: TRITON.

One set of rules judges every figure. A share holds within 5 points and any other number within 20%, and
where the thesis gives a range, ours must lie in it.
"""

from dataclasses import replace

import numpy as np
from scipy.special import logit

from reefshift.core.claims import Claim
from reefshift.core.distributions import Fixed, Uniform
from reefshift.core.model import Distributions
from reefshift.core.runner import Runner
from reefshift.ensembles.drivers.labelled import ranked_drivers
from reefshift.ensembles.drivers.view.ranking import ranking
from reefshift.ensembles.methods.comparison import compare
from reefshift.ensembles.sensitivity.holling import compare_responses, responses_of
from reefshift.ensembles.sensitivity.plans import SensitivityRequest
from reefshift.reef.assess.cases import Cases
from reefshift.reef.assess.thresholds import run_shift
from reefshift.reef.claims.readings import readings, sustainable_yield
from reefshift.reef.claims.rules import POINTS, PREDATION, between, explained, near, share
from reefshift.report.words import listing
from reefshift.scenarios.scenario import DEFAULT_SCENARIO, load_builtin
from reefshift.stats import intervals
from reefshift.stats.logistic import FOUND, OUT_OF_REACH, Threshold
from reefshift.stats.yields import first_reaching

__all__ = ["ABOUT", "claims", "readings"]

ABOUT = (
    "The thesis leaves open lobster growth, the edges of the lobster classes, and the smallest urchins eaten and "
    "culled. Its risks, thresholds, times, yields, main drivers and principal components were in view when those "
    "were chosen, so they count as fitted, even where they miss."
)

_RISK, _COVER = 0.05, 0.75

_GROWTH = "The thesis does not print its lobster growth, which sets how many lobsters are large."
_UNFISHED = (
    "Our unfished lobsters catch urchins while they are small. Eating only from 70 mm comes nearer, and puts the "
    "thresholds far off. The thesis's figure may also pool low mortalities: from 0 to 0.5, ours is {:.2f}."
)
_CULL = (
    "Culling from one size class higher gives this figure, but a cull of 0.5 then does no better than a maximum "
    "size of 140 mm, against the thesis's finding."
)
_NOISY = "This threshold lies where there are few runs, so it varies widely from seed to seed."
_GRAZING = (
    "Not found. Our kelp holds on under more urchins, and the thesis writes Eq. 3.1 without its time step."
)
_RECOVERING = "It depends strongly on the smallest urchin culled."
_RECOVERY_TIME = (
    "We read the barren start's 7×10⁵ g of urchins as a misprint for 7×10⁴. As printed, it comes close, so the "
    "thesis may have run it that way."
)
_RECOVERY_STOCK = (
    "Lobsters may recruit less on the thesis's barrens. If a barren keeps 1 − β of them, as Table 3.1 prints it, "
    "the threshold for recovery comes close, and recovery gets rarer and quicker."
)
_ESY = (
    "The thesis does not say how it reads a mortality from its curve. Ours is the lowest that gives 95% of the "
    "greatest yield. The peak itself lies at {:g}."
)
_YIELD = (
    "Not found: no reading comes close. The thesis's single-species model may differ from TRITON in more than "
    "habitat, or the comparison may be at heavy fishing and not at each curve's best."
)


def claims(*, seed: int, runner: Runner) -> list[Claim]:
    cases = Cases(load_builtin(DEFAULT_SCENARIO).adjusted(seed=seed))
    return [
        *_fitted(*_risks(cases, runner)),
        *_forward(cases, runner),
        *_fitted(*_backward(cases, runner), *_yields(cases, runner)),
        _recruitment(cases, runner),
        *_drivers(cases, runner),
        *_responses(cases, runner),
    ]


def _risks(cases: Cases, runner: Runner) -> list[Claim]:
    settings: list[Distributions] = [
        {},
        {"lobster_fishing": Fixed(0)},
        {"lobster_fishing": Uniform(2, 2.5)},
        {"urchin_cull": Uniform(0, 0.5)},
        {"max_legal_size": Uniform(135, 165)},
        {"lobster_fishing": Uniform(0, 0.5)},
    ]
    runs = compare([cases.ensemble("kelp", each, one_in=2) for each in settings], runner, "Barren risk")
    usual, unfished, heavy, culled, limited, light = runs.estimates("barren")
    cut = runs.jackknife("barren", lambda risk: risk[0] - risk[3])
    order = Claim(
        "A low cull lowers risk more than a maximum size (4.4.2)",
        "yes",
        f"by {usual[0] - culled[0]:.2f} against {usual[0] - limited[0]:.2f}",
        bool(culled[0] < limited[0]),
        "the same order",
    )
    return [
        share("Barren risk, fishing from 0 to 2.5 (Table 4.2, null deviance)", 0.66, usual),
        share("Barren risk with no fishing (4.4.2)", 0.15, unfished, _UNFISHED.format(light[0])),
        share("Barren risk with fishing over 2 (4.4.2)", 0.9, heavy),
        between("Fall in risk from a cull of 0 to 0.5 (4.4.2)", 0.15, 0.2, cut, _CULL),
        explained(order, _GROWTH),
    ]


def _forward(cases: Cases, runner: Runner) -> list[Claim]:
    shift = run_shift(cases.ensemble("kelp", {}), "barren", runner, "Forward thresholds")
    final, monthly = shift.by_final_state, shift.by_monthly_cover
    return [
        *_fitted(
            near("Years to barren (3.5.2)", 18.7, intervals.mean(shift.years)),
            _threshold("Lobsters at 5% risk (Table 4.2c)", 6225, final("lobsters", _RISK)),
            _threshold(
                "Large lobsters at 5% risk (Table 4.2e)", 588, final("large_lobsters", _RISK), _GROWTH
            ),
            _threshold("Urchins at 5% risk (Table 4.2a)", 8858, final("urchins", _RISK), _NOISY),
        ),
        _threshold(
            "Urchins at 75% cover, from kelp (Table 4.2b)", 30_832, monthly("urchins", _COVER), _GRAZING
        ),
        *_fitted(
            _threshold("Lobsters at 75% cover, from kelp (Table 4.2d)", 3795, monthly("lobsters", _COVER)),
            _threshold(
                "Large lobsters at 75% cover, from kelp (Table 4.2f)",
                695,
                monthly("large_lobsters", _COVER),
                _GROWTH,
            ),
        ),
    ]


def _backward(cases: Cases, runner: Runner) -> list[Claim]:
    shift = run_shift(cases.ensemble("barren", cases.any_cull), "kelp", runner, "Backward thresholds")
    final, monthly, sure = shift.by_final_state, shift.by_monthly_cover, 1 - _RISK
    unaided = compare([cases.ensemble("barren", {})], runner, "Recovery").estimates("transition_years")[0]
    recovering = share(
        "Share recovering, cull from 0 to 2.5 (Table 4.4, null deviance)", 0.26, intervals.share(shift.event)
    )
    return [
        replace(recovering, note=_RECOVERING),
        near("Years to recovery with no cull (3.5.2)", 28.8, unaided, _RECOVERY_TIME),
        _threshold("Lobsters for 95% recovery (Table 4.4c)", 5277, final("lobsters", sure), _RECOVERY_STOCK),
        _threshold(
            "Large lobsters for 95% recovery (Table 4.4e)", 1954, final("large_lobsters", sure), _GROWTH
        ),
        _below_zero("Urchins for 95% recovery (Table 4.4a)", final("urchins", sure), sure),
        _threshold(
            "Lobsters at 75% cover, from a barren (Table 4.4d)",
            5964,
            monthly("lobsters", _COVER),
            _RECOVERY_STOCK,
        ),
        _threshold(
            "Large lobsters at 75% cover, from a barren (Table 4.4f)",
            3707,
            monthly("large_lobsters", _COVER),
            _GROWTH,
        ),
    ]


def _yields(cases: Cases, runner: Runner) -> list[Claim]:
    found = sustainable_yield(cases, cases.fine_fishing, 16, runner)
    return [
        between(
            "Fishing mortality at the sustainable yield (4.4.3)",
            0.4,
            0.5,
            found.f_esy,
            _ESY.format(found.f_peak),
        ),
        between("Fishing mortality at the single-species maximum (4.4.3)", 0.7, 0.9, found.f_msy, _GROWTH),
        near("Greatest yield over the single-species one (4.5.3)", 0.5, found.ratio, _YIELD),
    ]


def _recruitment(cases: Cases, runner: Runner) -> Claim:
    levels, historical = np.linspace(2500, 7500, 6), {"lobster_fishing": Uniform(1, 1.8)}
    ensembles = [
        cases.ensemble("kelp", {**historical, "urchin_recruitment": Fixed(r)}, one_in=8) for r in levels
    ]
    half = compare(ensembles, runner, "Recruitment").jackknife(
        "barren", lambda risk: first_reaching(levels, risk, 0.5)
    )
    return near("Urchin recruitment that makes half of fished reefs barren (3.4.1)", 5000, half)


def _drivers(cases: Cases, runner: Runner) -> list[Claim]:
    scenario = cases.scenario
    ranked = ranking(
        ranked_drivers(scenario.model, scenario.distributions("kelp"), seed=scenario.seed, runner=runner)
    )
    total, main = (ranked.indices[measure][0, 0] for measure in ("total", "main"))
    design = "The thesis's 500-point design gives several parameters one frequency, which may have mixed their effects."

    def among_five(what: str, *names: str) -> Claim:
        ranks = [ranked.names.index(name) + 1 for name in names]
        claim = f"{what} are among the five strongest drivers from kelp (Fig. 3.8a)"
        return explained(
            Claim(
                claim, "yes", f"ranks {listing(map(str, ranks))}", max(ranks) <= 5, "all in the first five"
            ),
            design,
        )

    return [
        *_fitted(
            among_five(
                "Fishing and both recruitments",
                "lobster_fishing",
                "lobster_recruitment",
                "urchin_recruitment",
            ),
            among_five("The two predation rates", "attack_rate", "saturation"),
        ),
        explained(
            Claim(
                "Interactions outweigh main effects (3.4.2)",
                "yes",
                f"{total - main:.2f} against {main:.2f}",
                bool(total - main > main),
                "so for the strongest driver",
            ),
            "They do for every driver but lobster fishing. The thesis has no dummy factor, so its interactions "
            "include the noise of recruitment.",
        ),
    ]


def _responses(cases: Cases, runner: Runner) -> list[Claim]:
    data, _ = compare_responses(
        responses_of(SensitivityRequest(cases.scenario.adjusted(runs=2000), "any", None)), runner
    )
    first, second = data["holling_explained"].values
    spread = float(np.ptp(data["holling_barren"].values[:, 0]))
    return [
        *_fitted(
            share("Variance in the first principal component (Fig. 3.3)", 0.77, (first, np.nan, np.nan)),
            share("Variance in the first two (Fig. 3.4)", 0.91, (first + second, np.nan, np.nan)),
        ),
        Claim(
            "Holling's type hardly matters (3.4.1)",
            "yes",
            f"barren risk differs by {spread:.3f}",
            spread <= POINTS,
            "risks within 5 points",
            note="" if spread <= POINTS else PREDATION,
        ),
    ]


def _fitted(*claims: Claim) -> list[Claim]:
    return [replace(claim, role="fitted") for claim in claims]


def _threshold(what: str, published: float, found: Threshold, why: str = PREDATION) -> Claim:
    claim = near(what, published, found.crossing, why)
    return claim if found.status == FOUND else replace(claim, ours=found.status.partition(":")[0])


def _below_zero(what: str, found: Threshold, level: float) -> Claim:
    """A fit that fails says nothing of where the curve crosses, and so misses."""
    crossing = (
        (logit(level) - found.intercept) / found.slope if found.status in (FOUND, OUT_OF_REACH) else np.nan
    )
    below = bool(found.slope < 0 and crossing < 0)
    ours = "below zero" if below else found.status if np.isnan(crossing) else float(crossing)
    return explained(Claim(what, "below zero", ours, below, "a fitted curve crosses there"), _RECOVERING)
