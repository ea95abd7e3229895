"""A failed save, a closed pipe or a reused folder loses nothing and hides nothing."""

import errno
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import reefshift
from reefshift import InputError
from reefshift.compute import resuming

GRAZING = Path(__file__).parents[2] / "examples" / "grazing.toml"
QUICK = ("simulate", GRAZING, "--runs", 20, "--set", "c=1:3")


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_the_work_survives_a_failed_save(cli, monkeypatch):
    monkeypatch.setattr(resuming, "_SECONDS", 0.0)
    Path("out/report.html").mkdir(parents=True)
    failed = cli(*QUICK, "--json", "--out", "out")
    assert failed.code == 2
    assert len(list(Path("out").glob("*.checkpoint/*.zip"))) == 1
    kept = re.search(r'reefshift report "(.*)" --out', failed.err)[1]
    assert cli("report", kept, "--json").json == json.loads(failed.out)

    Path("out/report.html").rmdir()
    assert cli(*QUICK, "--json", "--out", "out", "--resume").json == json.loads(failed.out)
    assert not list(Path("out").glob("*.checkpoint"))


@pytest.mark.parametrize("fault", [PermissionError(errno.EACCES, "In use"), KeyboardInterrupt()])
@pytest.mark.parametrize("step", range(7))
def test_a_save_that_stops_at_any_rename_changes_nothing(tmp_path, monkeypatch, step, fault):
    from reefshift.files.writing import write_files

    write_files(tmp_path, dict.fromkeys("abc", "old"))
    before, steps = contents(tmp_path), iter(range(99))

    def failing(rename):
        def renamed(*paths):
            if next(steps) == step:
                raise fault
            return rename(*paths)

        return renamed

    for name in ("rename", "replace"):
        monkeypatch.setattr(os, name, failing(getattr(os, name)))
    with pytest.raises((InputError, KeyboardInterrupt)):
        write_files(tmp_path, dict.fromkeys("abcd", "new"))
    assert contents(tmp_path) == before


def test_a_closed_pipe_still_gets_its_report(tmp_path):
    sample = Path(__file__).parents[1] / "samples" / "results-1" / "power.nc"
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "reefshift", "report", sample, "--out", tmp_path]
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, text=True)
    os.close(writing)
    assert (done.returncode, (tmp_path / "report.html").is_file()) == (0, True)


def test_a_reused_folder_names_what_earlier_runs_left(cli):
    cli(*QUICK, "--trajectories", "--out", "out")
    Path("out/mine.csv").write_text("x")
    before = set(contents("out"))
    for _ in range(2):  # the second time, the result that wrote them is gone
        again = cli(*QUICK, "--out", "out")
        left = set(re.search(r"earlier run: (.*)\.\n", again.err)[1].split(", "))
        assert "earlier run" not in cli(*QUICK, "--out", "fresh").err
        assert left == before - set(contents("fresh")) - {"mine.csv"}
    assert reefshift.load("out").data.identical(reefshift.load("fresh").data)


def test_a_stored_start_is_used_and_said_unless_another_is_given(cli, caplog):
    first = cli("simulate", "--start", "barren", "--runs", 20, "--json", "--out", "r").json
    assert cli("simulate", "r/results.nc", "--json").json == first
    assert 'start = "barren"' in caplog.text
    assert reefshift.simulate(scenario=Path("r/results.nc")).summary == first
    assert cli("simulate", "r/results.nc", "--start", "kelp", "--json").json["start"] == "kelp"
    other = reefshift.sensitivity("r/results.nc", method="morris", runs=1).summary
    assert other["start"] == "barren"


@pytest.mark.parametrize(
    "asked",
    [
        ("sensitivity", GRAZING, "--points", 300, "--curves", 2, "--set", "c=1:3"),
        ("sensitivity", GRAZING, "--method", "morris", "--runs", 90),
        ("tipping", GRAZING, "--vary", "c=1:3", "--levels", 5, "--map-levels", 3, "--runs", 20, "--at", 2),
        ("power", "--years", 20, "--error", 0.1, "--prey-error", 0.3, "--runs", 40),
    ],
    ids=lambda asked: asked[0],
)
def test_a_result_runs_again_as_it_ran(tmp_path, cli, monkeypatch, asked):
    monkeypatch.setattr("reefshift.report.page.page", lambda *_: "")
    first = cli(*asked, "--json", "--out", "r").json
    again = cli(asked[0], "r/results.nc", "--json", "--out", "again").json
    assert {**again, "warnings": []} == {**first, "warnings": []}
    assert reefshift.load("again").data.attrs["settings"] == reefshift.load("r").data.attrs["settings"]
    if "--points" in asked:  # these belong to the stored method alone
        assert (
            cli(asked[0], "r/results.nc", "--method", "elasticity", "--json").json["method"] == "elasticity"
        )


@pytest.mark.parametrize("command", [(), ("simulate",), ("plan",), ("network", "predict")])
def test_help_gives_a_flag_no_type(cli, command):
    assert "bool" not in cli(*command, "--help").out.lower()
