"""`assess --surveys`. Coverage and calibration are measured in full by benchmarks/survey_calibration.py."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from known_reefs import checked, known_reefs

import reefshift
from reefshift import Compute, InputError
from reefshift.compute import resuming
from reefshift.core.runner import Threads
from reefshift.files.results import to_netcdf
from reefshift.reef.surveys.request import fitting_for
from reefshift.reef.surveys.stored import start_of
from reefshift.scenarios.scenario import load_scenario

pytestmark = pytest.mark.usefixtures("few_curves")

POLICIES = [{"name": "Now", "lobster_fishing": [1, 1.4]}, {"name": "Closure", "lobster_fishing": 0}]
QUICK = {"runs": 40, "years": 30, "policies": POLICIES, "builtin_readings": False}


def fitted(frame, scenario=None, runs=2000, **keys):
    """The fit alone."""
    chosen = load_scenario({"runs": runs, **(scenario or {})})
    return fitting_for(chosen, frame, keys, lambda same: same).run(Threads())


def series(urchins, site="A", first=2000, **columns):
    return pd.DataFrame(
        {"site": site, "year": first + np.arange(len(urchins)), "urchins": urchins, **columns}
    )


def stored(result, folder):
    """Without the report, which is slow to draw."""
    (folder / "results.nc").write_bytes(to_netcdf(result.data))
    return folder / "results.nc"


def median(fit, name):
    return fit["draw_value"].sel(unknown=name).median("draw").values


@pytest.fixture(scope="module")
def known():
    return known_reefs(5, 9, seed=1)


@pytest.fixture(scope="module")
def assessed(known, few_curves):
    return reefshift.assess(QUICK, surveys=known.surveys.replace({"site": {"Reef 5": "<b>today</b>"}}))


@pytest.fixture(scope="module")
def saved(assessed, tmp_path_factory):
    return assessed.save(tmp_path_factory.mktemp("surveys")).parent


def test_known_reefs_are_recovered():
    truth = known_reefs(24, 8, seed=1)
    result = reefshift.assess(QUICK | {"runs": 1000, "policies": POLICIES[:1]}, surveys=truth.surveys)
    recruitment, biomass, risk = checked(truth, result.data)
    assert min(recruitment.mean(), biomass.mean()) >= 0.75
    assert np.abs(risk - truth.risk).mean() < 0.15
    fitted_biomass = result["draw_urchins"].sum("urchin_size").median("draw")
    assert np.median(np.abs(np.log(fitted_biomass / truth.biomass))) < 0.35
    assert np.median(median(result.data, "urchin_error")) == pytest.approx(np.hypot(0.25, 0.25), abs=0.1)


def test_a_hindcast_knows_nothing_from_after_its_origin(known):
    """Later rows of every site are changed out of recognition."""
    rows = known.surveys.query("site < 'Reef 5' and year < 2017")
    later = rows["year"] > 2013
    other = rows.assign(urchins=np.where(later, 3.07, rows["urchins"]))
    other.loc[later, "kelp"] = 1
    ours, theirs = fitted(rows, runs=40), fitted(other, runs=40)
    early = ours["case_origin"].values <= 2013
    assert 10 < early.sum() < len(early)
    np.testing.assert_array_equal(ours["case_forecast"][early], theirs["case_forecast"][early])
    assert (ours["case_forecast"][~early] != theirs["case_forecast"][~early]).any()


def test_the_summary_has_the_promised_keys(assessed):
    summary = assessed.summary
    assert summary.keys() >= {
        "policies",
        "readings",
        "risk_curve",
        "thresholds",
        "yield",
        "sites",
        "hindcast",
    }
    risks = [site["barren_risk"]["Now"] for site in summary["sites"]]
    assert risks == sorted(risks, reverse=True)
    assert summary["policies"][0]["barren_risk"] == pytest.approx(np.mean(risks), abs=0.2)
    for site in summary["sites"]:
        assert site["outlook"]["year"] == list(range(site["year"] + 1, site["year"] + 11))
        assert (np.diff([site["outlook"][key] for key in ("low", "median", "high")], axis=0) >= 0).all()
    assert "“urchins” as urchins per m² and “kelp” as kelp in per cent cover" in " ".join(summary["findings"])


@pytest.mark.parametrize("width", [1280, 390])
def test_the_report_shows_each_site_under_the_policy_picked(assessed, saved, open_report, width):
    page = open_report(saved / "report.html", width)
    site, policy = page.locator("#site_urchins select").all()
    site.select_option("<b>today</b>")
    policy.select_option("Closure")
    assert "in 2028" in page.inner_text("#site_urchins .sentence")
    assert page.locator("#site_urchins circle").count() == int(
        assessed["site_visits"].sel(site="<b>today</b>")
    )
    assert page.inner_text("#site_kelp .sentence") == page.inner_text("#site_urchins .sentence")
    assert "map" in assessed.figures


def test_a_result_is_rerun_simulated_and_planned_without_the_surveys(assessed, saved, tmp_path):
    fit = load_scenario(saved / "results.nc")
    assert reefshift.assess(fit).summary == assessed.summary
    late = load_scenario({"fitted": str(saved), "surveys": {"reserves": {"Reef 1": 2000}}})
    assert "is not used, since `fitted`" in late.notes[0]
    first = assessed.summary["sites"][0]
    alone = reefshift.simulate(fit, start=first["name"], runs=128, parameters={"lobster_fishing": (1, 1.4)})
    assert alone.summary["barren_share"] == first["barren_risk"]["Now"]
    planned = reefshift.plan(fit, runs=128, search=False)
    np.testing.assert_allclose(planned["reef_barren_risk"].T, assessed["outlook_risk"][..., -1, 0], atol=0.01)
    assert reefshift.plan(stored(planned, tmp_path)).summary == planned.summary

    coast = {"reefs": [{"name": first["name"], "area": 400}]}
    quota = [{"name": "Dive", "lobster_fishing": 1.2, "urchin_quota": 1}]
    diving = reefshift.plan({"fitted": str(saved), "coast": coast, "policies": quota}, runs=8, search=False)
    assert diving.summary["policies"][0]["urchin_catch_tonnes"][0] == pytest.approx(1, rel=1e-3)


def test_the_numbers_are_the_same_on_dask_and_after_an_interruption(known, tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    rows, scenario = known.surveys.query("site < 'Reef 3' and year < 2014"), QUICK | {"runs": 2, "years": 3}
    alone = reefshift.assess(scenario, surveys=rows, compute=Compute(workers=1))
    loopback = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with distributed.Client(processes=False, **loopback) as client:
        xr.testing.assert_identical(
            reefshift.assess(scenario, surveys=rows, compute=Compute(scheduler=client)).data, alone.data
        )

    keep = resuming._CheckpointingRunner._keep

    def interrupted(self, key, arrays):
        keep(self, key, arrays)
        if key.startswith("1-"):
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(resuming._CheckpointingRunner, "_keep", interrupted)
        reefshift.assess(scenario, surveys=rows, compute=Compute(checkpoints=tmp_path))
    assert list(tmp_path.iterdir())
    resumed = reefshift.assess(
        scenario, surveys=rows, compute=Compute(checkpoints=tmp_path, resume=True, workers=3)
    )
    xr.testing.assert_identical(resumed.data, alone.data)


def test_a_site_with_one_visit_borrows_from_the_rest():
    lone = series([0.31], "Lone", 2005)
    noisy, steady = (
        pd.concat([lone, *(series(np.tile(pair, 2), f"S{n}") for n in range(6))])
        for pair in ([0.11, 0.91], [0.41, 0.43])
    )
    loud, quiet = (median(fitted(rows, runs=40), "urchin_error")[0] for rows in (noisy, steady))
    assert loud > 0.35 > quiet


def test_low_cover_with_no_urchins_is_not_a_barren():
    fit = fitted(series([0.0] * 6, kelp=[4, 6, 3, 5, 4, 5]))
    assert median(fit, "kelp_left")[0] > 0.8
    assert median(fit, "full_cover")[0] < 0.1
    assert fit["site_doubt"].item() == ""


def test_weights_and_counts_on_any_area_give_the_same_reef():
    density = np.array([0.3, 0.42, 0.38, 0.5, 0.46, 0.6])
    fits = [
        fitted(series(density)),
        fitted(series(density * 50), area=50.0),
        fitted(series(density * [10, 50, 10, 50, 100, 20], m2=[10, 50, 10, 50, 100, 20]), area="m2"),
        fitted(series(density * 0.25 * 100), area=100.0, urchin_unit="kg"),
    ]
    biomass = [float(fit["draw_urchins"].sum("urchin_size").median()) for fit in fits]
    assert biomass == pytest.approx([biomass[0]] * 4, rel=0.3)


def test_history_is_followed():
    rows = pd.concat(
        [
            series([0.41] * 6, "Fished"),
            series([0.41] * 6, "Reserve"),
            series([1.51] * 4 + [0.11] * 2, "Cleared"),
        ]
    )
    history = [{"year": 2004, "sites": ["Cleared"], "urchins_removed": 3500}]
    fit = fitted(rows, {"surveys": {"reserves": {"Reserve": 1990}, "history": history}})
    large = fit["draw_lobsters"].sel(lobster_size=slice(140, None)).sum("lobster_size").median("draw")
    assert large.sel(site="Reserve") > 20 * large.sel(site="Fished")
    assert fit["fit_true_urchins"].sel(
        site="Cleared", point=0.5, fit_year=[2003, 2004]
    ).values == pytest.approx([1.4, 0.15], rel=0.5)
    assert (fit["site_doubt"] == "").all()


def test_a_reserve_stays_closed_under_every_policy(tmp_path):
    scenario = QUICK | {"surveys": {"reserves": {"B": 1995}}}
    result = reefshift.assess(scenario, surveys=pd.concat([series([0.21] * 2), series([0.21] * 2, "B")]))
    assert (result["outlook_catch"].values > 0).tolist() == [[True, False], [False, False]]
    quota = {"fitted": str(stored(result, tmp_path)), "policies": [{"name": "Q", "quota": 0.01}]}
    assert reefshift.plan(quota, runs=4, search=False)["policy_catch_tonnes"][0, 0] == pytest.approx(
        0.01, rel=1e-3
    )


def test_lobster_counts_move_their_recruitment():
    few, many = (median(fitted(series([0.1] * 6, lobsters=n)), "lobster_recruitment")[0] for n in (0.01, 0.1))
    assert many > 4 * few


def test_a_range_that_the_surveys_press_against_is_warned_of():
    scenario = {"model": "kelp-urchin", "parameters": {"urchin_turnover": [0.5, 0.9]}}
    scenario["surveys"] = {
        "history": [{"year": 2019, "urchins_lost": 0.95}],
        "where": ["site=Cleared A|Cleared B"],
    }
    fit = fitted(
        Path(__file__).parents[1] / "cases/timeline/removal-experiment.csv", scenario, 40, area="area"
    )
    assert "press urchin_turnover against the low end of its range (0.5)" in fit["fit_about"].item()


def test_sites_named_like_starts_stay_apart():
    names = ["today", "site today", "site site today", "kelp", "site A", "A"]
    assert len({*map(start_of, names), "today", "kelp"}) == len(names) + 2


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (series([0.4]), "one visit"),
        (series([0.0] * 3), "no urchin was ever seen"),
        (series([0.3, 0.4]).assign(year=[1980, 2010]), "a gap of 30 years"),
        (series([30.0, 41.5]), "far more than on a usual barren"),
        (series([3.0, 1, 2, 5, 4]), "whole numbers"),
        (series([0.3, 0.4], kelp=[0.5, 0.7]), "--kelp-unit share"),
        (series([0.3, 0.4], kelp=[0.5, 2.7]), "too little to tell kelp from a barren"),
        (series([0.3, 0.4], size_mm=[80, 90]).assign(year=2000), "was added up over"),
        (series([0.3, 0.4]).assign(year=2000).drop(columns="site"), "taken as one reef"),
        (series([0.3, 0.4], lat="42 S"), "there is no map"),
        (series([0.3, np.nan, 0.4]), "1 with no value"),
    ],
)
def test_thin_or_odd_surveys_get_an_answer_with_a_caution(rows, words):
    fit = fitted(rows, {} if "barren" in words else {"model": "kelp-urchin"}, runs=40)
    assert words in fit["fit_about"].item() + fit["site_caution"].item()
    assert np.isfinite(fit["draw_value"]).all()


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        (series([0.3]), {"kelp": "cover"}, "no column 'cover'"),
        (series([0.3]).rename(columns={"urchins": "n"}), {}, "name the column of urchins"),
        (series([0.3, 0.2], kelp=[50, 140]), {}, "140 is above 100.*--kelp-unit count"),
        (series([0.3, -0.2]), {}, "'-0.2' is below 0"),
        (series([700.0, 800]), {}, "no reef holds"),
        (series([0.3]), {"parameters": {"urchin_recruitment": 0}}, "cannot be 0"),
        (series([0.3]), {"urchin_unit": "lb"}, "urchin_unit"),
        (series([0.3]), {"kelp": "urchins"}, "both urchins and kelp"),
        (series([0.3, 0.3]).assign(year=[201, 2010]), {}, "at most 150 years"),
        (series([0.3] * 1001, site=np.arange(1001)).assign(year=2000), {}, "limit is 1,000"),
        (series([0.3]), {"scenario": {"surveys": {"reserves": {"B": 1990}}}}, "'B' is not a site"),
        (series([0.3]), {"scenario": {"surveys": {"history": [{"year": 2030}]}}}, "after the last survey"),
        (series([0.3]), {"scenario": "california"}, "not a reef scenario"),
        (None, {"site": "site"}, "--surveys FILE"),
    ],
)
def test_a_mistake_is_named(rows, options, words):
    with pytest.raises(InputError, match=words):
        reefshift.assess(surveys=rows, **options)


def test_init_writes_a_scenario_that_assess_fits_and_plan_refuses(cli, tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "work").mkdir()
    series([20, 25], site='St "H"').rename(columns={"urchins": "n"}).to_csv(
        tmp_path / "data" / "d.csv", index=False
    )
    assert cli("init", "work/reef.toml", "--surveys", "data/d.csv", "--urchins", "n", "--area", 50).code == 0
    text = (tmp_path / "work" / "reef.toml").read_text("utf-8")
    start, stop = text.index("# [[surveys.history]]"), text.index("# ---", text.index("[surveys.reserves]"))
    (tmp_path / "work" / "reef.toml").write_text(
        text[:start] + ("\n" + text[start:stop]).replace("\n# ", "\n") + text[stop:], "utf-8"
    )
    summary = cli("assess", "work/reef.toml", "--runs", 2, "--json").json
    assert [site["name"] for site in summary["sites"]] == ['St "H"']
    assert "per 50 m²" in " ".join(summary["findings"])
    assert summary["warnings"] == []
    assert "only `assess` fits them" in cli("plan", "work/reef.toml").err
