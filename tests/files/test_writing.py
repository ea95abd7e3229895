import errno
import os

import pandas as pd
import pytest

from reefshift import InputError
from reefshift.files.writing import new_folder, to_csv, write_files


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(OSError(errno.ENOSPC, "No space left"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_full_disk_or_ctrl_c_leaves_earlier_results_whole(tmp_path, monkeypatch, fault, raised):
    write_files(tmp_path, {"a.csv": "old", "b.nc": b"old"})
    calls = iter([None, fault])

    def fail_second(_):
        if error := next(calls):
            raise error

    monkeypatch.setattr(os, "fsync", fail_second)
    with pytest.raises(raised):
        write_files(tmp_path, {"a.csv": "new", "b.nc": b"new"})
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"a.csv": "old", "b.nc": "old"}


def test_a_folder_that_cannot_be_written_is_refused_before_any_work(cli, tmp_path):
    (tmp_path / "file").touch()
    finished = cli("simulate", "--runs", 10_000_000, "--out", "file/results")
    assert finished.code == 2
    assert "Cannot write in" in finished.err


def test_a_new_folder_is_never_an_old_one(tmp_path):
    assert [new_folder(str(tmp_path / "out")).name for _ in range(3)] == ["out", "out-2", "out-3"]


def test_text_stays_text_in_a_spreadsheet():
    frame = pd.DataFrame({"=name": ["=1+1", "@x", "-2+cmd", "-", "-1.5", "Kelp"], "n": -1.0})
    assert to_csv(frame).split() == [
        "'=name,n",
        *(f"{c},-1.0" for c in ("'=1+1", "'@x", "'-2+cmd", "-", "-1.5", "Kelp")),
    ]
