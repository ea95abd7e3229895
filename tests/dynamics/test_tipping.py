import numpy as np
import pytest
from textbook import equations, grazing, predator_prey

import reefshift
from reefshift import Compute, network, tipping
from reefshift.ensembles.methods.ensemble import Ensemble
from reefshift.scenarios.scenario import load_scenario

QUICK = {"levels": 11, "runs": 40}


@pytest.fixture(scope="module")
def reef():
    return tipping(
        "california", vary={"lobster_fishing": (0, 1), "urchin_fishing": (0, 0.4)}, map_levels=2, **QUICK
    )


@pytest.fixture(scope="module")
def loop():
    return tipping("east-tasmania", vary={"lobster_fishing": (0, 2.5)}, start="kelp", levels=6, runs=64)


def test_the_command_folds_the_grazing_model_where_it_should(cli, samples):
    path = samples.parent.parent / "examples" / "grazing.toml"
    found = cli("tipping", path, "--vary", "c=1:3", "--runs", 40, "--json").json
    folds = pytest.approx([1.787230, 2.604365], abs=1e-6)
    assert [point["kind"] for point in found["points"]] == ["fold", "fold"]
    assert ([point["value"] for point in found["points"]], found["bistable"]) == (folds, [folds])
    assert found["ramp"]["path_dependent"] == [pytest.approx([1.8, 2.6])]
    assert "rises above 2.6," in found["findings"][0] and "back below 1.79." in found["findings"][1]
    assert found["warnings"] == []


def test_the_terminal_says_what_happens_at_each_tipping_point(reef):
    (table,) = reef._view.tables
    assert [row[0] for row in table.rows] == ["Falls below 0.6", "Rises above 0.673"]
    assert "turns to kelp" in table.rows[0][1] and "turns to a barren" in table.rows[1][1]


def test_a_narrow_range_keeps_the_figures_that_place_its_tipping_point():
    assert "rises above 2.604," in tipping(grazing(), vary={"c": (2.6, 2.61)}, **QUICK).findings[0]


def test_the_map_has_kelp_bistable_and_barren_regions(reef):
    cells = reef.tables["map"]
    assert cells["region"].tolist() == ["kelp", "bistable", "barren"] * 2
    edges = cells[cells["region"] == "bistable"][["low", "high"]]
    np.testing.assert_allclose(edges, [[0.522168, 0.660939], [0.660003, 0.692216]], rtol=1e-5)


def test_lobster_yield_peaks_near_a_half_and_short_of_the_fold(reef):
    peak = reef.summary["yields"][0]
    assert peak["value"] == pytest.approx(0.5, abs=0.02)
    assert (peak["limit_kind"], peak["limit"]) == ("fold", pytest.approx(0.673305))


def test_resilience_is_measured_today_and_inside_the_bistable_range(reef):
    stable = [one for one in reef.summary["equilibria"] if one["stability"] == "stable"]
    assert [(one["value"], one["name"]) for one in stable] == [
        (0.25, "kelp"),
        (0.636, "kelp"),
        (0.636, "barren"),
    ]
    assert stable[2]["return_time"] == pytest.approx(1 / (0.636 - 0.599676), rel=1e-4)  # as lobsters die out

    scenario, barren = load_scenario("california"), stable[2]
    values = scenario.nominal() | {
        f"initial_{v.name}": barren["state"][v.name] for v in scenario.model.variables
    }
    for share, still_barren in ((0.98, 1), (1.02, 0)):
        values |= {"lobster_fishing": 0.636, "initial_lobsters": share * barren["tipping_gain"]["lobsters"]}
        after = reefshift.simulate({"model": "california", "duration": 2000}, parameters=values, runs=1)
        assert after.summary["barren_share"] == still_barren


def test_a_digraph_goes_on_to_the_network_analysis(tmp_path):
    result = tipping(predator_prey(), runs=10)
    result.save(tmp_path)
    expected = [["0", "-"], ["+", "+"]]  # feeding the prey raises only the predator
    assert result["press_response"].sel(equilibrium=1).values.tolist() == expected
    assert network.predict(tmp_path / "digraph-1.txt").summary["signs"] == expected


@pytest.mark.parametrize(
    ("model", "finding", "warning"),
    [
        (equations({"x": 1}, {"p": 1}, "p + 1 + x^2"), "No equilibrium was found", "ramp blew up"),
        (
            equations({"x": 1}, {"p": 0}, "1 + sqrt(1 - p) - x"),
            "No stable state was found from 1 to 2",
            "not be followed further at p = 1",
        ),
        (
            equations({"x": 1}, {"p": 1}, "1 - x"),
            "comes back the way it went",
            "No rate seems to depend on p",
        ),
        (equations({"x": 1}, {"p": 1}, "p - 1 + x - x^3"), "A fold at p = 0.6151", "signed = "),
        (
            equations({"S": 9, "I": 1}, {"p": 1}, "I - p*S*I", "p*S*I - I"),
            "at p = 0.1",
            "S + I never changes",
        ),
        (equations({"x": 1, "y": 0}, {"p": 1}, "-p*x", "p*x"), "No tipping point", "x + y never changes"),
        (
            equations({"x": 1, "y": 1}, {"p": 1}, "-p*x*y", "-y"),
            "depends on the start",
            "form a line or a surface",
        ),
    ],
)
def test_what_went_wrong_is_said(model, finding, warning):
    result = tipping(model, vary={"p": (0, 2)}, levels=5, runs=10)
    assert finding in " ".join(result.findings)
    assert warning in " ".join(result.warnings)


def test_a_result_with_nothing_in_it_can_be_saved_and_opened(tmp_path):
    result = tipping(equations({"x": 1}, {"p": 1}, "p + x^2"), vary={"p": (1, 2)}, levels=2)
    result.save(tmp_path)
    assert reefshift.load(tmp_path).summary == result.summary


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("california --vary lobster_fishng=0:1", "Did you mean 'lobster_fishing'"),
        ("california --vary lobster_fishing=1", "is no range"),
        ("california --vary lobster_fishing=1:0", "reversed"),
        ("california --vary facilitation=0:2", "out of bounds"),
        ("california --vary initial_lobsters=0:2", "moves no tipping point"),
        ("california --vary facilitation=0:1 --at 2", "from 0 to 1"),
        ("california --at 2", "Add --vary"),
        ("california --vary facilitation=0:1 --levels 1", "from 2 to 1,001"),
        ("east-tasmania", "only the ramp applies"),
        ("east-tasmania --vary lobster_fishing=0:1 --hold 2.5", "whole number"),
        ("east-tasmania --vary lobster_fishing=0:1 --levels 1000", "too long"),
        ("chebucto-head", "neither smooth equations"),
    ],
)
def test_a_mistake_is_refused(cli, arguments, message):
    done = cli("tipping", *arguments.split())
    assert (done.code, message in done.err) == (2, True), done.err


def test_the_numbers_do_not_depend_on_the_workers():
    one, two = (tipping(grazing(), parameters={"c": 2}, runs=600, compute=Compute(workers=n)) for n in (1, 2))
    assert one.data.identical(two.data)


def test_a_reefs_ramp_begins_as_a_plain_run_and_ends_in_a_loop(loop):
    scenario = load_scenario("east-tasmania").adjusted({"lobster_fishing": 0})
    assert scenario.model.years == loop["hold"]
    plain = Ensemble(scenario.model, scenario.distributions("kelp"), 64, scenario.seed).run_batch(range(64))
    up, down = loop["ramp"].sel(start="kelp", output="seaweed_cover", bound="estimate").values
    assert up[0] == pytest.approx(plain.outputs["seaweed_cover"].mean(), rel=1e-6)
    assert up[1] > down[1] + 0.2
    assert any(low <= 0.5 <= high for low, high in loop.summary["bistable"])
    view = loop._view
    assert f"averages {up[1]:.2f} as it is raised, but {down[1]:.2f} as it is cut back" in view.findings[0]
    assert view.picture and len(view.findings) <= 3 and "bare rock" in " ".join(view.opening)


@pytest.mark.parametrize("name", ["reef", "loop"])
def test_the_report_opens_and_the_result_reloads(name, request, tmp_path, open_report):
    result = request.getfixturevalue(name)
    report = result.save(tmp_path)
    assert reefshift.load(tmp_path).summary == result.summary
    for width in (1280, 390):
        assert open_report(report, width).locator("figure").count() == len(result.figures) > 5


def test_labels_stay_text_and_names_clash_with_nothing(tmp_path, open_report):
    label = "<b>$1_{</b>"
    model = equations({"value": 1}, {"level": 1}, "level - value", labels={"value": label, "level": label})
    result = tipping(model, vary={"level": (1, 2)}, **QUICK)
    page = open_report(result.save(tmp_path))
    assert label in page.inner_text("main")
    assert page.locator("b").count() == 0
    np.testing.assert_allclose(result.tables["branches"]["output_value"], result.tables["branches"]["value"])


def test_other_analyses_take_a_users_equations():
    model = equations({"x": 1}, {"supply": [1, 3], "idle": [0, 1]}, "supply - x")
    assert reefshift.simulate(model, runs=500).summary["mean"]["x"] == pytest.approx(2, abs=0.1)
    importance = reefshift.sensitivity(model, output="x", runs=1000).summary["importance"]
    assert (importance["supply"], importance["idle"]) == pytest.approx((1, 0), abs=0.03)


def test_calibration_recovers_a_parameter_of_a_users_equations():
    wanted = {"free": {"supply": [1, 3]}, "patterns": [{"output": "x", "target": [2.45, 2.55]}], "sets": 200}
    result = reefshift.calibrate(equations({"x": 1}, {"supply": 1}, "supply - x", calibrate=wanted))
    np.testing.assert_allclose(result.tables["accepted"]["supply"].mean(), 2.5, atol=0.05)
