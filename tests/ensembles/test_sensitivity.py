import math
import subprocess
import sys

import numpy as np
import pytest

import reefshift
from reefshift import Compute, InputError, sensitivity
from reefshift.core.runner import Threads
from reefshift.ensembles.methods.elasticity import elasticities
from reefshift.ensembles.sensitivity.plans import SensitivityRequest, usual_method
from reefshift.files.results import to_netcdf
from reefshift.scenarios.scenario import load_scenario

UNIT = {"a": (0, 1), "b": (0, 1)}
METHODS = ("fast", "sobol", "morris", "forest", "elasticity")
LOGISTIC = {"state": {"x": 1.0}, "parameters": {"K": 10, "r": 1.0}, "equations": {"x": "r*x*(1 - x/K)"}}


def test_the_first_screen_is_about_a_state_unless_community_state_is_asked_for():
    model = {"state": {"x": 1.0, "y": 1.0}, "parameters": {"a": [1, 2], "b": [1, 2]}}
    model["equations"] = {"x": "3 - a - x", "y": "b - y"}
    usual, asked = (sensitivity(model, method="morris", runs=60, output=name) for name in (None, "pc1"))
    assert usual.summary["importance"] == asked.summary["importance"]
    assert usual.findings[:2] == ["The strongest driver of x is a.", "On average, more a means less x."]
    assert usual._view.tables[0].rows[0] == ["a", "100"] and usual._view.picture.title == "What drives x"
    assert "community state" in asked.findings[0]


def test_a_plain_function_gets_its_closed_form():
    def ishigami(x1, x2, x3, a=7):
        return math.sin(x1) + a * math.sin(x2) ** 2 + 0.1 * x3**4 * math.sin(x1)

    found = sensitivity(
        ishigami, parameters=dict.fromkeys(("x1", "x2", "x3"), (-math.pi, math.pi)), runs=40_000
    ).summary
    assert found["importance"] == pytest.approx({"x1": 0.5576, "x2": 0.4424, "x3": 0.2437}, abs=0.02)
    assert found["main"] == pytest.approx({"x1": 0.3139, "x2": 0.4424, "x3": 0}, abs=0.02)


def test_a_function_of_one_array_and_the_thesis_design():
    ranges = {f"x{i}": (0, 1) for i in range(20)}
    result = sensitivity(lambda x: x[0] + x[1] - x[8], parameters=ranges, runs=54_000)
    assert float(result["importance"].sel(driver="x0")) == pytest.approx(0.333, abs=0.02)
    assert result.warnings == []
    thesis = sensitivity(lambda x: x[0], parameters=ranges, points=500, curves=1)
    assert "share a frequency" in thesis.warnings[0] and "1,281" in thesis.warnings[0]


@pytest.mark.parametrize("method", ["fast", "sobol"])
def test_lobster_fishing_leads_tritons_drivers_and_recruitment_follows(cli, method):
    runs = {"fast": 34_000, "sobol": 10_000}[method]
    found = cli("sensitivity", "--method", method, "--start", "kelp", "--runs", runs, "--json").json
    order = sorted(found["importance"], key=found["importance"].get, reverse=True)
    assert len(order) == 16
    assert order[0] == "lobster_fishing"
    assert {"lobster_recruitment", "urchin_recruitment"} <= set(order[1:6])
    assert 0.05 < found["noise"] < 0.3


@pytest.mark.parametrize("method", METHODS)
def test_a_constant_output_or_failed_runs_give_a_message_and_no_index(method, tmp_path):
    def fragile(a, b):
        return math.sqrt(0.52 - a) + b

    for function, words in (
        (lambda a, b: 0.3 + a - a if method != "elasticity" else 0.3, ("same", "No rise")),
        (fragile, ("failed",)),
    ):
        result = sensitivity(function, method=method, parameters=UNIT, runs=800)
        assert result.summary["importance"] == {}
        assert any(word in result.findings[0] for word in words)
        assert np.isnan(result["driver_index"]).all()
    assert reefshift.load(result.save(tmp_path).parent).summary == result.summary


def test_elasticities_are_those_of_a_power_law():
    result = sensitivity(
        lambda a, b, c: a**2 / b + c, method="elasticity", parameters={"a": 3, "b": 2, "c": 0}
    )
    assert result.summary["importance"] == pytest.approx({"a": 21, "b": 100 / 1.1 - 100})
    assert result.summary["runs"] == 3
    assert result.warnings[0].endswith(": c.")


def test_elasticity_meets_the_same_random_events_and_keeps_within_limits():
    noisy = sensitivity(lambda a, rng: a * rng.lognormal(), method="elasticity", parameters={"a": 2}, runs=40)
    assert noisy.summary["intervals"]["a"] == pytest.approx([10, 10])

    reef = load_scenario({"years": 10, "parameters": {"barren_recruitment": 1, "initial_lobsters": 1}})
    both = {"stock": ["lobster_recruitment", "initial_lobsters"], "habitat": ["barren_recruitment"]}
    found = elasticities(reef.model, reef.nominal("barren"), both, seed=1, runner=Threads(1), replicates=8)
    assert found.lowered == ("habitat",)
    assert found.change["lobsters"][0, 0] == pytest.approx(10)  # Eq. 4.1 is linear in the two together
    assert found.change["lobsters"][1, 0] == pytest.approx(10, abs=0.2)  # on a barren it scales all recruits


def test_equations_without_ranges_vary_everything_and_say_so():
    result = sensitivity(LOGISTIC, method="sobol", runs=1500)
    assert result.summary["importance"] == pytest.approx({"K": 1, "r": 0, "initial_x": 0}, abs=0.02)
    assert "±20%" in result.warnings[0]
    pinned = sensitivity(LOGISTIC, method="morris", spread=0.5, parameters={"r": 2}, runs=60)
    assert pinned.summary["importance"] == pytest.approx({"K": 10, "initial_x": 0}, abs=1e-3)


def test_a_switch_is_neither_spread_nor_raised():
    spread = sensitivity("krill", method="morris", output="fewest_penguins", runs=300)
    assert "response" not in spread["driver"] and "crash_level" in spread["driver"]
    raised = sensitivity("krill", method="elasticity", output="fewest_penguins", start="II", runs=60)
    assert "response" not in raised.summary["importance"] and "response" in raised.warnings[-1]
    assert raised.summary["importance"]["penguins_survival"] != 0


def test_a_slow_model_is_screened_unless_fast_is_asked_for():
    assert usual_method(SensitivityRequest(load_scenario("chebucto-head"), None, None))[0] == "morris"
    assert usual_method(SensitivityRequest(load_scenario("california"), None, None)) == ("fast", [])


def test_a_time_that_never_comes_counts_as_the_longest():
    result = sensitivity(method="morris", output="transition_years", runs=700)
    assert next(iter(result.summary["importance"])) == "lobster_fishing"
    assert result.summary["mu"]["lobster_fishing"] < 0
    assert any("never came" in finding for finding in result.findings)


def test_the_numbers_do_not_depend_on_workers_and_a_result_repeats_its_run(tmp_path):
    def run(scenario, workers):
        return sensitivity(scenario, method="sobol", start="any", runs=2500, compute=Compute(workers=workers))

    first = run({"years": 5, "seed": 7}, 1)
    (tmp_path / "results.nc").write_bytes(to_netcdf(first.data))
    assert run(tmp_path / "results.nc", 3)["driver_index"].equals(first["driver_index"])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--method", "sobel"], "Did you mean 'sobol'"),
        (["--output", "urchin"], "Did you mean 'urchins'"),
        (["--start", "sand"], "Unknown start"),
        (["--points", 20], "from 65"),
        (["--method", "morris", "--curves", 3], "FAST's design"),
        (["--method", "forest", "--runs", 5], "from 50"),
        (["--method", "elasticity", "--output", "pc1"], "no elasticity"),
        (["--runs", 10**12], "whole number from"),
        (["--points", 10**6, "--curves", 900], "the limit is"),
        (["--surface", "grazing"], "two different parameters"),
        (["--surface", "grazing,urchin_cull"], "--set urchin_cull=LOW:HIGH"),
        (["--spread", 20], "spread is 20"),
        (["california", "--holling"], "not a reef scenario"),
    ],
)
def test_a_bad_request_is_refused(cli, arguments, words):
    finished = cli("sensitivity", *arguments)
    assert (finished.code, finished.out) == (2, "")
    assert words in finished.err


@pytest.mark.parametrize(
    ("function", "parameters", "words"),
    [
        (lambda a: a, None, "parameters are not given"),
        (lambda a, b: a, {"a": (0, 1)}, "needs 'b'"),
        (lambda rate, b: b, {"rat": (0, 1), "b": 1}, "Did you mean 'rate'"),
        (lambda a, b: "kelp", UNIT, "Return a number"),
        (lambda a, b: {"x": a} if a < 0.9 else {"y": a}, UNIT, "same outputs"),
        (lambda a, b: a, {"a": (1, 0), "b": 1}, "reversed"),
        (lambda a: a, {"a": 0}, "no parameter varies"),
    ],
)
def test_a_bad_function_is_refused(function, parameters, words):
    with pytest.raises(InputError, match=words):
        sensitivity(function, parameters=parameters, runs=500)


@pytest.fixture(scope="module")
def full():
    return sensitivity(
        {"name": "<b>Reef</b> $1$", "runs": 700, "parameters": {"grazing": 6}},
        method="forest", output="barren", runs=700, surface=("lobster_fishing", "lobster_recruitment"), holling=True,
    )  # fmt: skip


def test_surfaces_tree_and_holling_types_agree_with_the_ensemble(full):
    risk = full["surface_of_barren"]
    assert risk[3, -4] < 0.15 and risk[-4, 3] > 0.85
    rules = full.tables["rules"]
    plain = reefshift.simulate({"runs": 700, "parameters": {"grazing": 6}}).summary["barren_share"]
    assert (rules["mean"] * rules["share"]).sum() == pytest.approx(plain)
    assert full["tree_parameter"][0] == "lobster_fishing"
    shares = full.summary["holling"]["barren_share"]
    assert shares["III"] == pytest.approx(plain)
    assert len(set(shares.values())) == 3


def test_the_report_opens_and_survives_saving(full, tmp_path, open_report):
    report = full.save(tmp_path)
    assert reefshift.load(tmp_path).summary == full.summary
    for width in (1280, 390):
        page = open_report(report, width)
        assert page.inner_text("h1") == "Sensitivity: <b>Reef</b> $1$"
        assert page.locator("figure").count() == len(full.figures) == 8


def test_a_sobol_table_that_failed_to_load_gives_no_points():
    # A fresh process, since SciPy reads its table once, and hides any error in doing so.
    script = """
import numpy.lib.format, numpy.lib.npyio, scipy.stats.qmc
from reefshift.ensembles.methods.sobol import Sobol
numpy.lib.npyio.NpzFile.__getitem__ = lambda *_: 1 / 0
print(Sobol(6, 64, seed=1).shares(range(500)))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert done.returncode
    assert not done.stdout
