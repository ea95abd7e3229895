import math
import tomllib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import reefshift
from reefshift import Compute, InputError, calibrate
from reefshift.ensembles.calibrate.study import prepare
from reefshift.ensembles.methods.rejection import search
from reefshift.scenarios.scenario import load_builtin, load_scenario
from reefshift.stats.logistic import logistic_threshold


def around(value, share):
    return sorted([value * (1 - share), value * (1 + share)])


@pytest.fixture(scope="module")
def recovered():
    """Patterns are made with known values on other draws than the calibration's."""
    truth = {"urchin_recruitment": 6000, "lobster_recruitment": 600}
    made = reefshift.simulate({"years": 30}, parameters=truth | {"lobster_fishing": 1.4}, runs=2000, seed=99)
    mean = made.summary["mean"]
    result = calibrate(
        {"years": 30},
        free={"urchin_recruitment": (2500, 10_000), "lobster_recruitment": (200, 800)},
        patterns={name: around(mean[name], 0.12) for name in ("urchins", "lobsters")},
        parameters={"lobster_fishing": 1.4},
        runs=96,
        sets=48,
    )
    return truth, result


def test_calibration_recovers_tritons_known_parameters(recovered):
    truth, result = recovered
    for name, value in truth.items():
        found = result.summary["parameters"][name]
        assert found["low"] < value < found["high"]
        assert found["chosen"] == pytest.approx(value, rel=0.1)
        assert found["width"] < 0.3


def test_the_scenario_is_ready_to_run_and_the_report_opens(recovered, tmp_path, open_report):
    result = recovered[1]
    report = result.save(tmp_path)
    again = reefshift.simulate(tmp_path / "calibrated.toml", runs=96).summary["mean"]
    chosen = result["pattern_value"][int(result["chosen_set"])].values
    assert [again["urchins"], again["lobsters"]] == pytest.approx(chosen, rel=1e-9)
    assert reefshift.load(tmp_path).summary == result.summary
    assert len(result.tables["accepted"]) == result.summary["accepted"]
    for width in (1280, 390):
        assert open_report(report, width).locator("figure").count() == 3


def test_a_function_shows_what_is_pinned_what_trades_off_and_what_is_free():
    def regrowth(rate, capacity, unused, years):
        return capacity / (1 + 9 * math.exp(-rate * years))

    patterns = [
        {
            "output": "value",
            "target": around(regrowth(0.8, 50, 0, years), 0.01),
            "parameters": {"years": years},
        }
        for years in (2, 20)
    ]
    free = {"rate": (0.1, 3), "capacity": (10, 200), "unused": (0, 1)}
    found = calibrate(regrowth, free=free, patterns=patterns, sets=400).summary["parameters"]
    assert (found["rate"]["chosen"], found["capacity"]["chosen"]) == pytest.approx((0.8, 50), rel=0.01)
    assert [each["verdict"] for each in found.values()] == ["pinned down", "pinned down", "not pinned down"]
    ridge = calibrate(lambda a, b: a + b, free={"a": (0, 1), "b": (0, 1)}, patterns={"value": (0.99, 1.01)})
    assert any("trade-off between a and b" in finding for finding in ridge.findings)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_accepted_sets_are_an_even_sample_of_both_parts_of_a_split_region(seed):
    """Two discs, one with four times the other's area."""

    def misfit(shares):
        large, small = (np.hypot(*(shares - centre).T) for centre in ([0.3, 0.3], [0.7, 0.6]))
        return np.maximum(np.minimum(large - 0.1, small - 0.05), 0)

    found = search(misfit, 2, sets=1200, rounds=20, seed=seed)
    accepted = found.shares[found.misfit == 0]
    large = accepted[accepted[:, 0] < 0.5]
    assert len(large) / len(accepted) == pytest.approx(0.8, abs=0.06)
    assert np.mean(np.hypot(*(large - 0.3).T) < 0.1 / 2**0.5) == pytest.approx(0.5, abs=0.08)


def test_each_statistic_is_what_the_runs_give():
    reef, culled = {"years": 25, "runs": 300}, {"urchin_cull": 0.3}
    anything = [-1e9, math.inf]
    patterns = [
        {"output": "urchins", "among": "barren", "statistic": "median", "target": anything},
        {"output": "lobsters", "statistic": "threshold", "event": "barren", "level": 0.2, "target": anything},
        {"output": "barren", "parameters": culled, "baseline": {"urchin_cull": 0}, "target": anything},
        {"output": "transition_years", "target": anything},
        {"output": "seaweed_cover", "start": "barren", "target": anything},
    ]
    result = calibrate(reef, free={"grazing": (5, 7)}, patterns=patterns, runs=300, sets=8, rounds=1)
    grazing = {"grazing": float(result["value"][3, 0])}
    runs = reefshift.simulate(reef, parameters=grazing).tables["runs"]
    expected = [
        runs.final_urchins[runs.final_barren == 1].median(),
        logistic_threshold(runs.final_lobsters.values, runs.final_barren.values, 0.2).crossing.estimate,
        reefshift.simulate(reef, parameters=grazing | culled).summary["barren_share"]
        - runs.final_barren.mean(),
        runs.final_transition_years.mean(),
        reefshift.simulate(reef, parameters=grazing, start="barren").summary["mean"]["seaweed_cover"],
    ]
    assert result["pattern_value"][3].values == pytest.approx(expected)


def test_with_no_match_there_is_a_reason_and_no_scenario(cli, tmp_path):
    (tmp_path / "m.toml").write_text(
        '[state]\nx = 1.0\n[parameters]\nK = 10\n[equations]\nx = "x*(1 - x/K)"\n', "utf-8"
    )
    command = ("calibrate", "m.toml", "--free", "K=1:5", "--sets", 40, "--json")
    found = cli(*command, "--pattern", "x=7:8", "--out", "none").json
    assert found["accepted"] == 0 and "No set at all matched “x”" in found["findings"][2]
    assert found["parameters"]["K"]["chosen"] > 4.9
    assert not (tmp_path / "none" / "calibrated.toml").exists()

    found = cli(*command, "--pattern", "x=4.5:8", "--out", "edge").json
    assert found["runs"] == 1 and "reach an end of the range" in found["findings"][1]
    assert (
        4.5 < tomllib.loads((tmp_path / "edge" / "calibrated.toml").read_text("utf-8"))["parameters"]["K"] < 5
    )
    assert cli("calibrate", "edge/results.nc", "--json").json == found


def test_a_value_that_no_pattern_uses_is_pointed_out():
    pattern = {"output": "value", "target": (1, 2), "parameters": {"b": 3}}
    result = calibrate(
        lambda a, b: a * b, free={"a": (0, 1)}, patterns=[pattern], parameters={"b": 1}, sets=30
    )
    assert "Every pattern sets its own b" in result.warnings[0]


def test_failed_sets_are_rejected_and_workers_change_nothing():
    def run(workers):
        return calibrate(
            lambda a, rng: math.sqrt(a) + 0.01 * rng.normal(), free={"a": (-0.5, 1)}, patterns={"value": (0, 0.5)},
            runs=10, sets=90, compute=Compute(workers=workers),
        )  # fmt: skip

    result = run(1)
    assert result.data.identical(run(3).data)
    assert np.array_equal(result["failed"] == 1, result["value"][:, 0] < 0)
    assert not (result["failed"] & result["accepted"]).any() and "rejected" in result.warnings[0]


def test_the_built_in_calibrations_and_the_70_mm_reading_load():
    job, notes = prepare(load_scenario())
    assert list(job.free) == ["urchin_recruitment"] and "thesis's calibration" in notes[0]
    unknowns = prepare(load_builtin("east-tasmania-unknowns"))[0]
    assumed = {p.name for p in unknowns.chosen.model.parameters if p.assumed}
    assert set(unknowns.free) == {
        name for name in assumed if not name.startswith("kelp_")
    }  # not the thesis's
    kelp = unknowns.chosen.starts["kelp"]["initial_urchins"]
    assert all(known["initial_urchins"] == kelp for known in unknowns.trial.ensembles)
    assert load_scenario("east-tasmania-70mm").nominal()["smallest_urchin_eaten"] == 70


FILE = (
    '[calibrate.free]\ngrazing = [4, 8]\n\n[[calibrate.patterns]]\noutput = "barren"\ntarget = [0.4, 0.6]\n'
)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (FILE.replace("grazing", "grasing"), "line 2, calibrate.free.grasing: unknown parameter"),
        (FILE.replace("[4, 8]", "5"), "needs room"),
        (FILE.replace('"barren"', '"barrens"'), "line 5, calibrate.patterns[1].output: Unknown output"),
        (FILE.replace("[0.4, 0.6]", "0.5"), "Give the range"),
        (FILE.replace("[0.4, 0.6]", "[0.6, 0.4]"), "lower number first"),
        (FILE.replace("[0.4, 0.6]", "[40, 60]"), "not per cent"),
        (FILE + "targets = 1", "Did you mean 'target'"),
        (FILE + 'statistic = "threshold"', "all three or none"),
        (FILE + 'among = "urchins"', "Unknown event"),
        (FILE + "parameters = { grazing = 5 }", "it is free"),
        (FILE + "parameters = { max_legal_size = 90 }", "above max_legal_size"),
        (FILE + "baseline = {}", "same as the pattern's own"),
        (FILE + FILE[FILE.index("[[") :], "used twice"),
        (FILE[: FILE.index("[[")], "--pattern output=LOW:HIGH"),
        ("[calibrate]\nruns = 100000\nsets = 100000\n" + FILE, "over the limit"),
    ],
)
def test_a_bad_table_is_refused_by_place(cli, tmp_path, text, words):
    (tmp_path / "reef.toml").write_text(text, "utf-8")
    finished = cli("calibrate", "reef.toml")
    assert (finished.code, finished.out) == (2, "")
    assert words in finished.err


_WORDS = st.sampled_from(["barren", "urchins", "kelp", "grazing", "threshold", "median", "urchin_cull", ""])
_VALUES = st.recursive(
    st.floats() | st.integers(-2, 9) | st.booleans() | _WORDS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(_WORDS, inner, max_size=2),
    max_leaves=4,
)
_KEYS = st.sampled_from(
    ["name", "output", "target", "statistic", "start", "parameters", "baseline", "among", "event", "level"]
)


@given(
    pattern=st.dictionaries(_KEYS, _VALUES, max_size=2),
    table=st.dictionaries(st.sampled_from(["free", "patterns", "sets"]), _VALUES, max_size=1),
)
def test_any_table_is_read_or_refused(pattern, table):
    sound = {"free": {"grazing": [4, 8]}, "patterns": [{"output": "barren", "target": [0.4, 0.6]} | pattern]}
    try:
        job, _ = prepare(load_scenario({"calibrate": sound | table}))
    except InputError:
        return
    assert all(p.low < p.high for p in job.trial.patterns)
    assert prepare(load_scenario(tomllib.loads(job.chosen.to_toml())))[0].trial.patterns == job.trial.patterns
