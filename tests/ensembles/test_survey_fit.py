"""`calibrate --surveys`, against posteriors that are known in other ways."""

import tomllib

import numpy as np
import pandas as pd
import pytest
import tomli_w

import reefshift
from reefshift import Compute, InputError, calibrate
from reefshift.compute import resuming

TIMES = np.array([0, 1, 2, 4, 5.5, 6, 8])
SEEN = 10 * np.exp(-0.3 * TIMES + 0.1 * np.random.default_rng(2).standard_normal(len(TIMES)))
SERIES = pd.DataFrame({"year": 2000 + TIMES, "kelp": SEEN})
DECAY = {
    "duration": 2.0,
    "state": {"x": {"distribution": "loguniform", "low": 1, "high": 100}},
    "parameters": {"k": [0, 1]},
    "equations": {"x": "-k*x"},
    "observed": {"kelp": {"value": "x", "error": 0.1}},
    "outcomes": {"low": "x < 0.5"},
}
SHORT = SERIES[:4]


def regression(at):
    """The 5%, 50% and 95% points of a combination of log(start) and k, which is normal."""
    design = np.column_stack([np.ones(len(TIMES)), -TIMES])
    mean = at @ np.linalg.lstsq(design, np.log(SEEN), rcond=None)[0]
    return mean + np.array([-1.645, 0, 1.645]) * 0.1 * np.sqrt(at @ np.linalg.inv(design.T @ design) @ at)


def points(record):
    return np.array([record[key] for key in ("low", "median", "high")])


@pytest.fixture(scope="module")
def decay(tmp_path_factory):
    result, folder = calibrate(DECAY, surveys=SERIES), tmp_path_factory.mktemp("fit")
    result.save(folder)
    return result, folder


def test_the_posterior_is_that_of_a_regression(decay):
    summary = decay[0].summary
    assert summary["converged"]
    assert not summary["warnings"]
    assert points(summary["parameters"]["k"]) == pytest.approx(regression(np.array([0, 1])), abs=0.004)
    assert np.log(points(summary["parameters"]["initial_x"])) == pytest.approx(
        regression(np.array([1, 0])), abs=0.02
    )
    assert np.log(points(summary["sites"][0]["today"]["x"])) == pytest.approx(
        regression(np.array([1, -8])), abs=0.02
    )
    assert "amounts, with errors in proportion, by default" in str(decay[0]._view.headline[-1].rows)
    assert len(decay[0].findings) <= 4
    assert decay[0].figures[:2] == ["fit", "prior_and_posterior"]


@pytest.mark.parametrize("name", ["results.nc", "fitted.toml"])
def test_later_runs_start_from_today_with_whole_draws(decay, name):
    result = reefshift.simulate(decay[1] / name, runs=4000)
    ends = np.log(result["final_x"].quantile([0.05, 0.5, 0.95]).values)
    assert ends == pytest.approx(regression(np.array([1, -10])), abs=0.03)
    assert "Runs start from today" in result.warnings[0]
    assert reefshift.simulate(tomllib.loads(result.data.attrs["scenario"])).data.identical(result.data)


def test_today_is_the_date_of_the_last_survey():
    dated = pd.DataFrame({"date": ["2015-03-01", "2016-02-29", "2017-04-21"], "kelp": SEEN[:3]})
    result = calibrate(DECAY, surveys=dated, sets=128)
    assert result.summary["today"] == "2017-04-21"
    assert result.findings[0].startswith("The model was fitted to 3 surveys of kelp. The surveys")


def test_assess_takes_the_fit(decay):
    low = (reefshift.simulate(decay[1] / "results.nc", runs=100)["final_x"] < 0.5).mean()
    assert 0 < low < 1
    assert reefshift.assess(decay[1] / "results.nc", runs=100).summary["policies"][0][
        "risk"
    ] == pytest.approx(low)


def test_surveys_never_count_twice(decay):
    again = calibrate(decay[1] / "results.nc", surveys=SERIES, compute=Compute(workers=1))
    assert again.data["posterior"].equals(decay[0].data["posterior"])
    with pytest.raises(InputError, match="count twice"):
        calibrate(decay[1] / "fitted.toml", surveys=SERIES)


def test_sites_drivers_and_the_schedule_carry_on_after_the_fit(tmp_path):
    model = {
        "start_time": 2000.0, "duration": 4.0, "state": {"x": [1, 20]}, "parameters": {"k": [0, 1], "heat": 0},
        "equations": {"x": "-k*heat*x"}, "observed": {"kelp": {"value": "x", "error": 0.01}},
        "surveys": {"drivers": {"heat": "warmth"}},
        "actions": [{"year": 2001, "set": {"x": "x/2"}}, {"year": 2000, "every": 2, "set": {"x": "3*x"}}],
    }  # fmt: skip
    kelp = np.array([1, 3 * np.exp(-0.2), 1.5 * np.exp(-0.6), 4.5 * np.exp(-1.0)])
    table = pd.DataFrame(
        {"site": list("aaaabbbb"), "year": [2000, 2001, 2002, 2003] * 2, "kelp": [*4 * kelp, *9 * kelp]}
    ).assign(warmth=[1, 2, np.nan, 0, 1, 2, 2, 1])
    result = calibrate(model, surveys=table, sets=128)
    assert result.summary["parameters"]["k"]["median"] == pytest.approx(0.2, abs=0.003)
    assert [site["start"]["x"]["median"] for site in result.summary["sites"]] == pytest.approx(
        [4, 9], rel=0.01
    )
    assert any("'warmth' has no value in 2002 at a" in warning for warning in result.warnings)
    result.save(tmp_path)
    ends = [
        9 * 4 * kelp[-1],
        9 * 9 * kelp[-1] * np.exp(-0.8),
    ]  # tripled in 2004 and 2006, and not halved again
    for start, end in (("a", ends[0]), ("b", ends[1]), (None, np.mean(ends))):
        found = reefshift.simulate(tmp_path / "results.nc", start=start).summary["mean"]["x"]
        assert found == pytest.approx(end, rel=0.02)


def test_parameters_that_only_act_together_are_named():
    model = DECAY | {
        "parameters": {"k": [0.1, 2], "q": [0.1, 2], "idle": [0, 1]},
        "equations": {"x": "-k*q*x"},
    }
    result = calibrate(model, surveys=SHORT, sets=256)
    assert result.summary["inseparable"] == [["k", "q"]]
    assert "cannot separate k from q: the model fits about as well if one is higher" in result.findings[1]
    assert result.summary["parameters"]["idle"]["verdict"] == "not pinned down"


def test_a_range_that_the_surveys_press_against_and_a_fit_cut_short_are_warned_of():
    result = calibrate(DECAY, surveys=SHORT, free={"k": (0.4, 1)}, sets=128, rounds=1)
    assert not result.summary["converged"]
    assert result.findings[0].startswith("The fit did not converge")
    assert any("press k against the low end of its range (0.4)" in warning for warning in result.warnings)
    later = reefshift.simulate(tomllib.loads(result.data.attrs["scenario"]), runs=5)
    assert "did not converge" in later.warnings[0]


def test_a_model_in_the_wrong_units_says_so_first():
    result = calibrate(DECAY | {"observed": {"kelp": "x/100000"}}, surveys=SHORT, sets=128)
    assert result.findings[0].startswith("The model comes nowhere near the surveys of kelp")
    assert "the units under [observed]" in result.warnings[0]


@pytest.mark.parametrize(
    ("changes", "flags", "message"),
    [
        ({"observed": {}}, [], "observes nothing"),
        ({"observed": {"kelps": "x"}}, [], "Did you mean 'kelp'"),
        ({"observed": {"kelp": "y"}}, [], "observed.kelp"),
        ({"observed": {"kelp": {"value": "x", "kind": "share"}}}, [], "line 2: 'kelp' is 10.1"),
        ({"observed": {"kelp": {"value": "x", "kind": "many"}}}, [], "observed.kelp.kind"),
        ({"observed": {"kelp": {"value": "x", "error": 0}}}, [], "above 0"),
        ({"surveys": {"drivers": {"kk": "heat"}}}, [], "no such parameter"),
        ({"surveys": {"drivers": {"k": "heat"}}}, [], "'heat' has no value for 2000"),
        ({"surveys": {"drivers": {"k": "heat"}}}, ["--set", "k=1"], "follows a column"),
        ({"surveys": {"options": {"shet": "a"}}}, [], "Did you mean 'sheet'"),
        ({"equations": {"x": "x^3*(1 + k)"}}, [], "blew up"),
        ({}, ["--where", "year=2000"], "one time only"),
        ({}, ["--pattern", "x=1:2"], "neither --pattern nor --runs"),
    ],
)
def test_mistakes_get_one_clear_message(cli, tmp_path, changes, flags, message):
    (tmp_path / "m.toml").write_text(tomli_w.dumps(DECAY | changes))
    SHORT.assign(heat=[np.nan, 1, 1, 1]).to_csv(tmp_path / "s.csv", index=False)
    finished = cli("calibrate", "m.toml", "--surveys", "s.csv", *flags)
    assert finished.code == 2
    assert message in finished.err


def test_a_fit_with_noise_resumes_and_runs_on_dask_with_the_same_numbers(tmp_path, monkeypatch):
    def fit(surveys=SERIES[:3], **compute):
        model = DECAY | {"noise": {"x": "0.1*x"}}
        return calibrate(
            model, surveys=surveys, sets=128, compute=Compute(checkpoints=tmp_path, **compute)
        ).data

    whole, keep, done = fit(workers=1), resuming._CheckpointingRunner._keep, []

    def counted(self, key, arrays):
        keep(self, key, arrays)
        done.append(key)
        if len(done) == 12:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(resuming._CheckpointingRunner, "_keep", counted)
        with pytest.raises(KeyboardInterrupt):
            fit()
        with pytest.raises(InputError, match="Cannot resume"):
            fit(SERIES[:3].assign(kelp=[10, 7.1, 4.2]), resume=True)
        assert fit(resume=True).identical(whole)
    assert len(set(done)) == len(done) > 12
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with distributed.Client(processes=False, **loopback) as client:
        assert fit(scheduler=client).identical(whole)


def test_only_equations_are_fitted_this_way():
    with pytest.raises(InputError, match="assess --surveys"):
        calibrate(surveys=SERIES)
    with pytest.raises(InputError, match="--surveys FILE"):
        calibrate(DECAY)


def test_hares_and_lynx(shared):
    """The reference is 300,000 Metropolis steps. benchmarks/equation_fits.py tries many seeds."""
    model = {
        "state": {"H": [10, 60], "L": [1, 10]},
        "parameters": {"a": [0.1, 2], "b": [0.005, 0.1], "c": [0.1, 2], "d": [0.005, 0.1]},
        "equations": {"H": "H*(a - b*L)", "L": "L*(d*H - c)"},
        "observed": {"hares": "1000*H", "lynx": "1000*L"},
    }
    found = calibrate(model, surveys=shared / "series" / "hare_lynx_1900_1920.csv").summary["parameters"]
    expected = [
        [0.446, 0.543, 0.653],
        [0.0212, 0.0273, 0.0348],
        [0.663, 0.794, 0.960],
        [0.0186, 0.0236, 0.0302],
    ]
    assert np.array([points(found[name]) for name in "abcd"]) == pytest.approx(np.array(expected), rel=0.05)
