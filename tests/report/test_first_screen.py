"""What a reader gets first, and what a report must not give away."""

import re

import pytest

import reefshift
from reefshift.files.names import without_folders

OUR_WORDS = (
    r"as given|reading|thesis|posterior|interval|index|principal|AIC|quantile|logistic|ensemble|mortality"
)


@pytest.mark.parametrize(
    ("text", "sent"),
    [
        (r"C:\Users\Jo Ng\My dives\a b.csv, line 3: odd.", "a b.csv, line 3: odd."),
        ("/home/jo/x y/a.toml and /home/jo/b.xlsx differ.", "a.toml and b.xlsx differ."),
        ("Read data/2020/a.CSV (../up/b.rds).", "Read a.CSV (b.rds)."),
        ("kg/ha, x / y and 1/2 are in a.csv; see https://example.org/a/b.csv", None),
    ],
)
def test_folders_are_left_out_of_text(text, sent):
    assert without_folders(text) == (sent or text)


def test_a_report_names_files_and_not_their_folders(tmp_path):
    folder = tmp_path / "Private folder"
    folder.mkdir()
    (folder / "my reef").write_text("years = 5\n[starts.mine]\ninitial_urchins = 5\n")
    result = reefshift.simulate(folder / "my reef", runs=4)
    assert "Private" in result.warnings[0]
    text = result.save(tmp_path / "out").read_text(encoding="utf-8")
    assert "my reef" in text
    assert "Private" not in text


@pytest.mark.parametrize(
    "study",
    [
        lambda: reefshift.simulate(runs=20),
        lambda: reefshift.plan(search=False, runs=4),
        lambda: reefshift.plan({"years": 5, "policies": [{"name": "Now", "lobster_fishing": 1}]}, runs=4),
        lambda: reefshift.assess("california", runs=20),
    ],
)
def test_the_terminal_prints_a_plain_opening_and_one_table(study):
    result = study()
    printed = " ".join(str(result).split())
    assert "bare rock" in printed
    assert not re.search(OUR_WORDS, printed.partition("Warning")[0])
    assert len(re.findall("─+", printed)) == 1
    assert not any(sentence in printed for sentence in result.findings[4:])
