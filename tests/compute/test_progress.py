"""Progress is reported and cancelling stops every worker, wherever the runs are made. Neither changes a number."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import reefshift
from reefshift import Cancelled, Compute, InputError, Progress
from reefshift.compute import resuming
from reefshift.compute.running import running
from reefshift.core.progress import counted, stop_if_cancelled
from reefshift.fitting.methods import filtering

SMALL_REEF = {"years": 5, "runs": 3100}


@pytest.mark.parametrize("workers", [1, 2])
def test_the_callback_hears_of_every_task_in_the_callers_thread(workers):
    heard = []
    with Progress(lambda *told: heard.append((*told[1:], threading.get_ident()))):
        followed = reefshift.simulate(SMALL_REEF, compute=Compute(workers=workers, progress=False))
    assert followed.data.identical(reefshift.simulate(SMALL_REEF).data)
    assert heard == [(done, 4, threading.get_ident()) for done in range(5)]


def test_compute_takes_a_callback_too_and_an_outer_block_still_hears():
    inner, outer = [], []
    with Progress(lambda *told: outer.append(told)):
        reefshift.simulate(SMALL_REEF, compute=Compute(progress=lambda *told: inner.append(told)))
    assert inner == outer != []
    with pytest.raises(InputError, match="not a function"):
        Progress(True)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_loop_inside_a_task_reports_nothing(workers):
    heard = []

    def work(task):
        return {"x": np.array(list(counted(range(3), "Inner")))}

    with (
        Progress(lambda step, *_: heard.append(step)),
        running(Compute(workers=workers), "job", {}) as runner,
    ):
        list(runner.map(work, range(2), "Outer"))
    assert heard == ["Outer"] * 3


def test_cancelling_one_threads_study_leaves_anothers_and_later_ones():
    cancelled = Progress()
    cancelled.cancel()
    with ThreadPoolExecutor(1) as pool, cancelled:
        assert pool.submit(reefshift.simulate, SMALL_REEF).result().summary["runs"] == 3100
        with pytest.raises(Cancelled):
            reefshift.simulate(SMALL_REEF)
    assert reefshift.simulate(SMALL_REEF).summary["runs"] == 3100


def endless(folder, task):
    """Its file is there for as long as it runs."""
    (folder / str(task)).touch()
    try:
        for _ in range(3000):
            stop_if_cancelled()
            time.sleep(0.01)
        raise AssertionError("never cancelled")
    finally:
        (folder / str(task)).unlink()


def soon(condition):
    for _ in range(1000):
        if condition():
            return True
        time.sleep(0.01)
    return False


def cancel_once_begun(compute, folder, work=endless):
    progress = Progress()

    def study():
        with progress, running(compute, "job", {}) as runner:
            list(runner.map(partial(work, folder), range(100), "Waiting"))

    with ThreadPoolExecutor(1) as pool:
        begun = pool.submit(study)
        assert soon(lambda: any(folder.iterdir()))
        progress.cancel()
        assert isinstance(begun.exception(timeout=10), Cancelled)


@pytest.mark.parametrize("workers", [1, 3])
def test_another_thread_cancels_tasks_that_are_under_way(workers, tmp_path):
    before = set(threading.enumerate())
    cancel_once_begun(Compute(workers=workers), tmp_path)
    assert not any(tmp_path.iterdir())
    assert set(threading.enumerate()) <= before


def test_a_step_that_is_left_between_tasks_leaves_no_worker():
    before = set(threading.enumerate())
    with pytest.raises(Cancelled), Progress() as progress, running(Compute(workers=2), "job", {}) as runner:
        held = runner.map(lambda task: {"x": np.zeros(1)}, range(50), "")
        next(held)
        progress.cancel()
        stop_if_cancelled()
    assert set(threading.enumerate()) <= before


def test_a_cluster_stops_its_running_tasks_and_serves_the_next_job(tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {
        "host": "127.0.0.1",
        "protocol": "tcp",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
    }
    with (
        distributed.LocalCluster(n_workers=1, processes=False, silence_logs=50, **options) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        cancel_once_begun(Compute(scheduler=client), tmp_path)
        assert soon(lambda: not any(tmp_path.iterdir()) and not any(client.processing().values()))
        heard = []
        with Progress(lambda *told: heard.append(told[1:])):
            remote = reefshift.simulate(SMALL_REEF, compute=Compute(scheduler=client))
    assert heard[-1] == (4, 4)
    assert remote.data.identical(reefshift.simulate(SMALL_REEF).data)


def test_a_cancelled_job_resumes_to_the_same_numbers(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(resuming, "_SECONDS", 0.0)
    progress = Progress(lambda step, done, total: done == 2 and progress.cancel())
    with pytest.raises(Cancelled), progress:
        reefshift.simulate(SMALL_REEF, compute=Compute(checkpoints=tmp_path))
    assert list(tmp_path.glob("*.checkpoint/*.zip"))
    resumed = reefshift.simulate(SMALL_REEF, compute=Compute(checkpoints=tmp_path, resume=True))
    assert "nothing to resume" not in caplog.text
    assert resumed.data.identical(reefshift.simulate(SMALL_REEF).data)


EXAMPLES = Path(__file__).parents[2] / "examples"
PENGUINS = {"predator": "penguins", "prey": "krill"}
STUDIES = {
    "assess": lambda: reefshift.assess(runs=8),
    "surveys": lambda: reefshift.assess(surveys=EXAMPLES / "synthetic-dives.csv"),
    "plan": lambda: reefshift.plan(runs=2),
    "sensitivity": lambda: reefshift.sensitivity(SMALL_REEF, method="forest", runs=100),
    "calibrate": lambda: reefshift.calibrate(SMALL_REEF),
    "tipping": lambda: reefshift.tipping(EXAMPLES / "grazing.toml", vary={"c": (1, 3)}),
    "front": lambda: reefshift.front("chebucto-head", runs=2),
    "forecast": lambda: reefshift.forecast(EXAMPLES / "synthetic-programme.csv", response="kelp", below=1),
    "warn": lambda: reefshift.warn(EXAMPLES / "synthetic-kelp.csv", value="kelp_cover"),
    "fit": lambda: reefshift.fit(EXAMPLES / "synthetic-penguins.csv", **PENGUINS),
    "power": lambda: reefshift.power(runs=50),
    "network predict": lambda: reefshift.network.predict("weipa-full"),
    "network simulate": lambda: reefshift.network.simulate("weipa-1"),
    "network stability": lambda: reefshift.network.stability("weipa-1"),
    "reproduce": lambda: reefshift.reproduce("networks"),
}


@pytest.mark.parametrize("name", STUDIES)
def test_each_study_reports_and_stops_at_the_first_word(name):
    heard = []
    progress = Progress(lambda *told: (heard.append(told), progress.cancel()))
    with pytest.raises(Cancelled), progress:
        STUDIES[name]()
    ((step, done, total),) = heard
    assert step[0].isupper()
    assert done == 0 < total


def test_a_task_of_the_survey_fit_stops_between_years():
    progress = Progress()
    with pytest.MonkeyPatch.context() as patch, pytest.raises(Cancelled) as caught, progress:
        patch.setattr(filtering.Filter, "_rounds", lambda _: progress.cancel() or {})
        reefshift.assess(surveys=EXAMPLES / "synthetic-dives.csv", compute=Compute(workers=1))
    assert caught.traceback[-2].name == "steps"
