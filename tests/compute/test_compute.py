"""Checkpoints and clusters must never change a number."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import reefshift
from reefshift import Compute, InputError
from reefshift.compute import checkpoints, cluster, resuming
from reefshift.compute.checkpoints import Checkpoint
from reefshift.compute.running import running

TASKS = range(12)
SMALL_REEF = {"years": 5, "runs": 2100}


class Job:
    """Two steps, which can be stopped at a chosen task."""

    def __init__(self, home, scale=1.0):
        self.home, self.scale, self.ran = home, scale, []

    def run(self, *, stop_at=None, resume=False, seed=1, scenario="reef", stop=KeyboardInterrupt):
        def work(task):
            if task == stop_at:
                raise stop
            self.ran.append(task)
            draws = self.scale * np.random.default_rng(task).random((3, 2))
            return {"a/b.c": draws.T, "odd": np.array(task % 2 == 1)}

        compute, self.ran = Compute(workers=1, resume=resume, checkpoints=self.home), []
        with running(compute, "job", {"seed": seed}, scenario) as runner:
            done = [*runner.map(work, TASKS, "First"), *runner.map(work, [20, 21, 22], "Second")]
        return [{name: (array.dtype, array.tolist()) for name, array in part.items()} for part in done]

    def stop(self, task, **options):
        with pytest.raises(options.get("stop", KeyboardInterrupt)):
            self.run(stop_at=task, **options)


@pytest.fixture
def job(tmp_path):
    return Job(tmp_path / "out")


@pytest.fixture
def long_jobs(monkeypatch):
    monkeypatch.setattr(resuming, "_SECONDS", 0.0)


def test_a_short_job_writes_nothing(job, monkeypatch):
    monkeypatch.setattr(resuming, "_SECONDS", 1e9)
    job.run()
    assert not job.home.exists()


@pytest.mark.parametrize(("stop_at", "rerun"), [(7, [0, *range(7, 12), 20, 21, 22]), (22, [0, 22])])
def test_resuming_does_only_what_is_left_and_one_check(job, stop_at, rerun, caplog):
    whole = job.run()
    job.stop(stop_at)
    assert "--resume" in caplog.text
    assert job.run(resume=True) == whole
    assert job.ran == rerun
    assert list(job.home.iterdir()) == []


def test_a_job_can_be_stopped_twice_and_by_any_error(job, long_jobs):
    whole = job.run()
    job.stop(3, stop=MemoryError)
    job.stop(9, resume=True)
    assert job.run(resume=True) == whole
    assert job.ran == [0, 9, 10, 11, 20, 21, 22]


def test_without_resume_a_job_starts_afresh(job):
    job.stop(7)
    job.scale = 2.0
    job.stop(3)
    resumed = job.run(resume=True)
    assert job.ran[:3] == [0, 3, 4]
    assert resumed == job.run()


@pytest.mark.parametrize(
    ("change", "words"), [({"scenario": "b"}, "another scenario"), ({"seed": 2}, "different seed")]
)
def test_another_jobs_checkpoint_is_refused_and_kept(job, change, words):
    job.stop(7)
    with pytest.raises(InputError, match=words):
        job.run(resume=True, **change)
    job.run(**change)
    job.run(resume=True)
    assert 6 not in job.ran


def test_changed_code_or_data_is_noticed(job):
    job.stop(7)
    job.scale = 2.0
    with pytest.raises(InputError, match="no longer give the same numbers"):
        job.run(resume=True)


def test_with_nothing_to_resume_the_job_runs_and_says_so(job, caplog):
    assert job.run(resume=True) == job.run()
    assert "nothing to resume" in caplog.text


@given(
    place=st.floats(0, 1, exclude_max=True), cut=st.booleans(), byte=st.integers(1, 255), which=st.booleans()
)
def test_a_damaged_checkpoint_never_gives_other_numbers(tmp_path_factory, place, cut, byte, which):
    job = Job(tmp_path_factory.mktemp("damaged"))
    whole = job.run()
    job.stop(5)
    (file,) = job.home.glob("*/*.zip" if which else "*/job.json")
    content = bytearray(file.read_bytes())
    at = int(place * len(content))
    content[at] ^= byte
    file.write_bytes(content[:at] if cut else content)
    try:
        assert job.run(resume=True) == whole
    except InputError as error:
        assert "--resume" in str(error)


def test_an_unwritable_place_does_not_stop_the_job(tmp_path, long_jobs, caplog):
    (tmp_path / "file").touch()
    assert Job(tmp_path / "file").run() == Job(tmp_path / "folder").run()
    assert caplog.text.count("goes on without") == 1


def test_the_usual_place_is_the_cache_and_old_checkpoints_leave_it(tmp_path, monkeypatch):
    monkeypatch.setattr("platformdirs.user_cache_path", lambda *_, **__: tmp_path / "cache")
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    job = Job(None)
    job.stop(3, seed=5)
    (abandoned,) = (tmp_path / "cache").rglob("*.checkpoint")
    os.utime(abandoned, (0, 0))
    job.stop(7)
    assert list((tmp_path / "work").iterdir()) == []
    job.run(resume=True)
    assert 6 not in job.ran
    assert list((tmp_path / "cache" / "checkpoints").iterdir()) == []


def test_the_frozen_sample_opens_and_a_newer_format_is_refused(samples, tmp_path):
    shutil.copytree(samples / "checkpoint-1", tmp_path, dirs_exist_ok=True)
    (described,) = tmp_path.glob("*/job.json")
    written = json.loads(described.read_text("utf-8"))
    checkpoint = Checkpoint(tmp_path, written["job"])
    task = checkpoint.stored().get("0-of-3/1")
    assert task["outputs"].tolist() == [[1.0, 2.5]]
    assert task["failed"].tolist() == [False, True]
    described.write_text(json.dumps(written | {"format": 2}), "utf-8")
    with pytest.raises(InputError, match="format 2"):
        checkpoint.stored()


def test_a_pickle_in_a_checkpoint_is_not_loaded(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as members, members.open("task", "w") as member:
        member.write(b'["x"]\n')
        np.lib.format.write_array(member, np.array([{}], dtype=object))
    assert checkpoints.Stored([tmp_path / "a.zip"]).get("task") is None


_KILLED = """
import sys, time, numpy as np
from reefshift.compute.running import Compute, running
def work(task):
    time.sleep(0.1 if task < 30 else 600)
    return {"x": np.array([task ** 0.5])}
with running(Compute(workers=2, checkpoints=sys.argv[1]), "job", {}) as runner:
    for _ in runner.map(work, range(40), "Waiting"):
        time.sleep(0.1)
"""


def test_a_killed_process_leaves_a_checkpoint_with_no_flag_given(tmp_path):
    with subprocess.Popen([sys.executable, "-c", _KILLED, str(tmp_path)]) as process:
        while not list(tmp_path.glob("*/*.zip")) and process.poll() is None:
            time.sleep(0.05)
        process.kill()
    ran = []

    def work(task):
        ran.append(task)
        return {"x": np.array([task**0.5])}

    with running(Compute(workers=1, resume=True, checkpoints=tmp_path), "job", {}) as runner:
        assert [part["x"][0] for part in runner.map(work, range(40), "")] == [n**0.5 for n in range(40)]
    assert 0 < len(ran) < 40


def test_the_command_resumes_after_ctrl_c(cli, monkeypatch, tmp_path):
    (tmp_path / "reef.toml").write_text("years = 5\nruns = 3100\n", "utf-8")
    command = ("simulate", "reef.toml", "--json", "--out", "out")
    whole, keep = cli(*command[:3]).json, resuming._CheckpointingRunner._keep

    def interrupted(self, key, arrays):
        keep(self, key, arrays)
        if key.endswith("/1"):
            signal.raise_signal(signal.SIGINT)

    with monkeypatch.context() as patch:
        patch.setattr(resuming._CheckpointingRunner, "_keep", interrupted)
        assert cli(*command).code == 130
    refused = cli(*command, "--resume", "--set", "grazing=5")
    assert (refused.code, "another scenario" in refused.err) == (2, True)
    assert cli(*command, "--resume").json == whole
    assert not list(tmp_path.rglob("*.checkpoint"))


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"\.\[cluster\]"):
        reefshift.simulate(SMALL_REEF, compute=Compute(scheduler="tcp://127.0.0.1:1"))


def test_an_unreachable_scheduler_is_named(cli, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:  # bound and not listening, so nobody answers
        ours.bind(("127.0.0.1", 0))
        for address in (f"tcp://127.0.0.1:{ours.getsockname()[1]}", "missing.json", " "):
            finished = cli("simulate", "--scheduler", address)
            assert (finished.code, "No Dask scheduler answers" in finished.err) == (2, True)


def test_a_cluster_gives_the_local_numbers_even_when_a_worker_is_killed(cli, tmp_path):
    distributed = pytest.importorskip("distributed")
    marker, here = str(tmp_path / "killed"), os.getpid()

    def deadly(a, b, rng):
        if a > 0.9995 and os.getpid() != here:
            try:
                os.close(os.open(marker, os.O_CREAT | os.O_EXCL))
            except FileExistsError:
                pass
            else:
                os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
        return a * b + 0.1 * rng.normal()

    def ranked(**compute):
        ranges = {"a": (0, 1), "b": (1, 2)}
        return reefshift.sensitivity(deadly, parameters=ranges, runs=9000, compute=Compute(**compute)).data

    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **options) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        before = set(client.nthreads())
        assert ranked(scheduler=client).identical(ranked())
        assert (tmp_path / "killed").exists()
        assert before - set(client.nthreads())

        paths = reefshift.simulate(SMALL_REEF, trajectories=True).data
        remote = Compute(scheduler=local.scheduler_address)
        assert reefshift.simulate(SMALL_REEF, trajectories=True, compute=remote).data.identical(paths)
        (tmp_path / "scheduler.json").write_text(json.dumps({"address": local.scheduler_address}), "utf-8")
        command = ("simulate", "--runs", 50, "--json")
        assert cli(*command, "--scheduler", "scheduler.json").json == cli(*command).json

        with pytest.MonkeyPatch.context() as patch, pytest.raises(InputError, match=r"this is .*code other"):
            patch.setattr(cluster, "package_fingerprint", lambda: "other")
            ranked(scheduler=client)

        with (
            pytest.raises(InputError, match="scheduler was lost"),
            running(Compute(scheduler=client), "job", {}) as runner,
        ):
            for _ in runner.map(lambda task: {"x": np.zeros(1)}, range(500), ""):
                client.close()
