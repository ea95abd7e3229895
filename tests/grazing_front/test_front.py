"""`reefshift front`, mostly on a small site."""

import numpy as np
import pytest
import xarray as xr

import reefshift
from reefshift.core.runner import Threads
from reefshift.ensembles.methods.ensemble import Ensemble
from reefshift.grazing_front.front import course, harvest
from reefshift.grazing_front.front.study import load_site
from reefshift.grazing_front.model.parameters import PARAMETERS


@pytest.fixture(scope="module")
def site(samples):
    return samples / "site-1.toml"


@pytest.fixture(scope="module")
def result(site):
    return reefshift.front(site, runs=8, hold_years=2, harvest_risk=True)


@pytest.fixture(scope="module")
def report(result, tmp_path_factory):
    return result.save(tmp_path_factory.mktemp("front"))


def test_json_gives_every_day_of_a_built_in_site(cli):
    answer = cli("front", "chebucto-head", "--brief", "--runs", 1, "--json").json
    assert answer["day"] == list(range(1501))
    assert len(answer["advance_m"]) == len(answer["front_density"]) == 1501
    assert answer["advance_m"][0] == pytest.approx(-50, abs=0.13)
    assert 15 <= answer["advance_m"][1280] <= 32
    assert answer["days_to_front"] < 730
    sizes = answer["size_structure"]  # Fig. 3
    assert [int(np.argmax(sizes[habitat])) for habitat in ("bed", "front", "barren")] == [0, 5, 0]


def test_a_site_where_no_front_forms_says_so(cli, site):
    empty = [f"--set={name}=0" for name in ("refuge_density", "barren_recruitment", "kelp_recruitment")]
    answer = cli("front", site, "--runs", 2, "--hold-years", 1, "--json", *empty).json
    assert (answer["days_to_front"], answer["front_forms"]) == (None, False)
    assert answer["findings"][0].startswith("No front forms within 600 days")
    assert answer["harvest"]["least_harvest"] == 0


def test_bands_are_the_percentiles_of_the_runs(site, result, monkeypatch):
    chosen, model, _ = load_site(site)
    ensemble = Ensemble(model, chosen.distributions(), 8, 1)
    final = ensemble.run(Threads(1), "").outputs["advance"]
    assert np.array_equal(result["advance_band"][:, -1], np.sort(final)[[0, 3, 7]])
    monkeypatch.setattr(course, "RUNS_AT_ONCE", 4)
    in_lots = course.bands(ensemble, result.data, Threads(1))["advance_band"][-1, -1]
    assert in_lots == pytest.approx((final[:4].max() + final[4:].max()) / 2)


def test_the_least_harvest_holds_the_edge_and_the_next_lower_does_not(site, result):
    rules = result.data[["min_legal_size", "season_length", "least_harvest", "rule_catch"]].to_dataframe()
    rule = rules[rules["least_harvest"] > 0].iloc[0]
    lower = harvest.LADDER[rule["least_harvest"] > harvest.LADDER][-1]
    settings = rule[["min_legal_size", "season_length"]].to_dict()
    held, lost = (
        reefshift.front(site, days=730, brief=True, runs=1, parameters={**settings, "harvest": share})
        for share in (rule["least_harvest"], lower)
    )
    assert held["advance"].max() <= 1 < lost["advance"].max()
    assert held["catch"][-1] / 2 == pytest.approx(rule["rule_catch"])


def test_the_chance_of_holding_counts_the_runs_that_hold(site):
    chosen, model, _ = load_site(site, days=730)
    chosen = chosen.adjusted({"min_legal_size": 30, "season_length": 365})
    uncertain = Ensemble(model, chosen.distributions(), 8, 1)
    chance = harvest.options(model, chosen.nominal(), harvest.Goal(2, 1), Threads(1), uncertain)[
        "hold_chance"
    ]
    fished = Ensemble(model, chosen.adjusted({"harvest": 0.1}).distributions(), 8, 1).run(Threads(1), "")
    assert 0 < chance.sel(harvest=0.1, bound="estimate") == np.mean(fished.outputs["advance"] <= 1) < 1


def test_recurring_die_offs_bring_the_kelp_back(site):
    found = reefshift.front(site, days=1500, brief=True, runs=1, parameters={"die_off_interval": 2})
    assert found["die_off_day"].values.tolist() == [0, 730, 1460]
    assert found["advance"][729] > 0
    assert found["advance"][730] == found["advance"][0]
    assert found["speed"].min() >= 0
    assert any("Die-offs come again 2 times" in finding for finding in found.findings)


def test_the_speed_adds_up_to_the_advance(result):
    assert result["speed"][600] * 90 / 365 == pytest.approx(
        float(result["advance"][600] - result["advance"][510])
    )


def test_workers_do_not_change_the_numbers(site):
    one, two = (
        reefshift.front(site, brief=True, runs=9, compute=reefshift.Compute(workers=n)) for n in (1, 2)
    )
    xr.testing.assert_identical(one.data, two.data)


def test_a_saved_result_says_the_same_and_can_be_rerun(result, report):
    assert reefshift.load(report.parent).summary == result.summary
    again = reefshift.front(report.parent / "results.nc", brief=True)
    xr.testing.assert_equal(again["advance_band"], result["advance_band"])


def test_simulate_takes_a_site(cli, site, result):
    answer = cli("simulate", site, "--runs", 8, "--trajectories", "--json").json
    assert answer["front_share"] == result["front_share"][0]
    assert result["advance_band"][0, -1] < answer["mean"]["advance"] < result["advance_band"][-1, -1]


def test_sensitivity_takes_a_site(cli, site, result):
    arguments = ("--method", "elasticity", "--output", "days_to_front", "--json")
    importance = cli("sensitivity", site, *arguments).json["importance"]
    faster = reefshift.front(site, brief=True, runs=1, parameters={"daily_movement": 1.33 * 1.1})
    change = 100 * float(faster["days_to_front"] / result["days_to_front"] - 1)
    assert abs(importance["daily_movement"]) == pytest.approx(abs(change))


def test_calibrate_recovers_a_sites_density(site, result):
    fixed = {p.name: p.value for p in PARAMETERS if p.spread}
    advance = float(result["advance"][-1])
    found = reefshift.calibrate(
        site,
        free={"refuge_density": (20, 300)},
        patterns={"advance": (advance - 0.5, advance + 0.5)},
        parameters=fixed,
        sets=16,
    )
    accepted = found["value"].values[found["accepted"].values > 0]
    assert len(accepted)
    assert accepted == pytest.approx(120, rel=0.15)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["east-tasmania"], "is not a site"),
        (["chebucto"], "Did you mean 'chebucto-head'"),
        (["chebucto-head", "--set", "refuge_depth=200"], "Raise site.length"),
        (["chebucto-head", "--days", 0], "from 1 to 36,500"),
        (["chebucto-head", "--hold-within", 100], "whole kelp bed"),
        (["chebucto-head", "--brief", "--harvest-risk"], "Keep one"),
    ],
)
def test_mistakes_exit_with_the_remedy(cli, arguments, message):
    finished = cli("front", *arguments)
    assert finished.code == 2
    assert message in finished.err


@pytest.mark.parametrize("width", [1280, 390])
def test_the_slider_moves_through_time(open_report, result, report, width):
    page = open_report(report, width)
    line, before = page.locator("#seabed polyline"), page.locator("#seabed polyline").get_attribute("points")
    page.locator("#seabed-time").press("End")
    assert page.inner_text("[data-show=day]") == "Day 600"
    assert page.inner_text("[data-show=month]") == "April 2023"
    assert page.inner_text("[data-show=advance]") == f"{float(result['advance'][600]):.1f} m"
    assert line.get_attribute("points") != before
    assert line.bounding_box()["width"] > 0.6 * min(width, 1000)


@pytest.mark.parametrize("seed", [1, 2])
def test_the_range_of_a_few_runs_holds_the_estimate_and_claims_little(seed):
    result = reefshift.front("chebucto-head", days=1500, brief=True, runs=2, seed=seed)
    data = result.data.sel(day=result["band_day"])
    for name in ("advance", "front_density", "days_to_front"):
        low, _, high = data[f"{name}_band"].values
        assert np.all((low <= data[name].values) & (data[name].values <= high))
    assert "very likely" not in " ".join(result.findings)


def test_a_loss_that_the_shore_stopped_is_not_given_as_a_distance(samples):
    data = reefshift.load(samples / "results-1" / "front.nc").data
    data["least_harvest"] = data["least_harvest"] * np.nan
    bed = float(data["advance"][-1] + data["kelp_edge"][-1])
    for lost, words in ((bed, "the bed is eaten to the shore"), (bed / 2, f"the loss is {bed / 2:.1f} m")):
        data["harvest_advance"] = xr.full_like(data["harvest_advance"], lost)
        assert f"With no harvest, {words}." in " ".join(reefshift.Result(data).findings)
