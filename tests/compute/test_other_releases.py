"""A checkpoint of another release resumes, and its work is never mixed with other answers."""

import shutil

import numpy as np
import pytest

import reefshift
from reefshift import Compute, InputError
from reefshift.compute import resuming
from reefshift.compute.running import running


class Job:
    """Two policies of five batches each, and then a step that rests on them."""

    def __init__(self, home, monkeypatch):
        self.home, self.patch = home, monkeypatch

    def run(self, release, *, stop_at=None, corrected=None, seed=1, scenario="reef", batches=5):
        def work(task):
            policy, runs = task
            if (policy, runs.start) == stop_at:
                raise KeyboardInterrupt
            self.ran.append((policy, runs.start))
            return {"x": np.array([runs.start + (0.5 if policy == corrected else 0), np.nan])}

        self.ran, done = [], []
        self.patch.setattr(resuming, "__version__", release)
        compute = Compute(workers=1, resume=True, checkpoints=self.home)
        with running(compute, "job", {"seed": seed, f"only in {release}": 1}, scenario) as runner:
            for policies in ("ab", "c"):
                tasks = [(policy, range(n, n + 1)) for policy in policies for n in range(batches)]
                done += [part["x"][0] for part in runner.map(work, tasks, "")]
        return done

    def stop(self, *arguments, **options):
        with pytest.raises(KeyboardInterrupt):
            self.run(*arguments, **options)


@pytest.fixture
def job(tmp_path, monkeypatch):
    job = Job(tmp_path, monkeypatch)
    job.stop("1.0", stop_at=("c", 4), scenario="reef, with fewer defaults")
    return job


def test_work_that_agrees_is_used(job, caplog):
    assert job.run("2.0") == [*range(5)] * 3
    assert job.ran == [("a", 0), ("a", 4), ("b", 0), ("b", 4), ("c", 0), ("c", 3), ("c", 4)]
    assert "reefshift 1.0" in caplog.text
    assert not list(job.home.iterdir())


def test_a_correction_to_one_policy_is_noticed_and_nothing_is_deleted_before_the_end(job, caplog):
    before = {path: path.read_bytes() for path in job.home.rglob("*.*") if path.is_file()}
    job.stop("2.0", corrected="b", stop_at=("c", 2))
    assert "made by reefshift 1.0" in caplog.text
    assert all(path.read_bytes() == content for path, content in before.items())
    assert job.run("2.0", corrected="b") == [*range(5), *np.arange(5) + 0.5, *range(5)]
    assert {("c", 2), ("c", 3)} <= set(job.ran)


def test_work_that_is_now_cut_otherwise_is_redone_and_a_doubtful_checkpoint_stays(job, caplog):
    assert job.run("2.0", batches=4) == [*range(4)] * 3
    assert "done again" in caplog.text
    assert "left in place" in caplog.text
    assert len(list(job.home.iterdir())) == 1


def test_another_seed_is_refused(job):
    with pytest.raises(InputError, match="different seed"):
        job.run("2.0", seed=2)


STUDIES = {
    "simulate": lambda compute: reefshift.simulate({"years": 3}, runs=4100, compute=compute),
    "assess": lambda compute: reefshift.assess({"years": 12}, runs=8, compute=compute),
    "plan": lambda compute: reefshift.plan(runs=2, search=False, compute=compute),
    "power": lambda compute: reefshift.power(years=[20], errors=[0.1], runs=400, compute=compute),
    "network": lambda compute: reefshift.network.simulate(
        "tasmania-a", press="RL=+", draws=20_000, compute=compute
    ),
}


@pytest.mark.parametrize("name", STUDIES)
def test_the_frozen_checkpoints_give_what_a_fresh_run_gives(name, samples, tmp_path, caplog):
    fresh = STUDIES[name](None).summary
    for release in ("first", "second"):
        caplog.clear()
        shutil.copytree(samples / "checkpoints-0.1.0" / release / name, tmp_path / release)
        assert STUDIES[name](Compute(resume=True, checkpoints=tmp_path / release)).summary == fresh
        assert "reefshift 0.1.0" in caplog.text


def test_a_frozen_checkpoint_of_a_fit_to_surveys_is_not_mixed_in(samples, tmp_path, caplog):
    shutil.copytree(samples / "checkpoints-0.1.0" / "second" / "surveys", tmp_path, dirs_exist_ok=True)
    fresh, resumed = (
        reefshift.assess(surveys=samples / "levers-1" / "dives.csv", runs=4, compute=compute).summary
        for compute in (None, Compute(resume=True, checkpoints=tmp_path))
    )
    assert resumed == fresh
    assert "reefshift 0.1.0" in caplog.text
