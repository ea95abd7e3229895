"""Runs every command and snippet of the manual, page by page, in an empty folder with the examples."""

import json
import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"(?:<!-- file: (\S+) -->\n+)?^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
NOT_RUN = {"text", "bash"}  # output, and lines that make an environment, which `.ci/` runs
QUOTED = "<!-- printed -->"  # above a block that quotes what the block before it prints


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def runnable(page):
    text = page.read_text("utf-8").replace(f"{QUOTED}\n```text", "```printed")
    return [block for block in BLOCK.findall(text) if block[1] not in NOT_RUN]


def made_quick(page, folder):
    """The reef tutorial quotes no numbers, so it can do with few runs and only the latest dives."""
    if page.name != "reefs.md":
        return []
    dives = folder / "examples" / "synthetic-dives.csv"
    lines = dives.read_text("utf-8").splitlines(keepends=True)
    dives.write_text("".join(line for line in lines if not re.search(r",20(1\d|2[01]),", line)), "utf-8")
    return ["--runs", "4"]


@pytest.mark.parametrize("page", [page for page in PAGES if runnable(page)], ids=name_of)
def test_every_command_and_snippet_runs(page, cli, tmp_path, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    names, printed, quick = {}, "", made_quick(page, tmp_path)
    for file, language, code in runnable(page):
        if file:
            (tmp_path / file).write_text(code, "utf-8")
        elif language == "python":
            exec(compile(code, name_of(page), "exec"), names)
            printed = capsys.readouterr().out
        elif language == "printed":
            for line in code.splitlines():
                assert line in " ".join(printed.split())
        else:
            assert language == "sh", f"nothing runs this block:\n{code}"
            if page.name == "equations.md" and page.parent.name == "tutorials":
                code = re.sub(r" --out \S+", "", code)  # other pages draw these reports
            for line in code.replace("\\\n", " ").splitlines():
                if words := shlex.split(line, comments=True):
                    assert words[0] == "reefshift"
                    finished = cli(*words[1:], *quick)
                    assert finished.code == 0, f"{line}\n{finished.err}"
                    printed = finished.out


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", BLOCK.sub("", page.read_text("utf-8")))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_worked_example_goes_the_whole_way(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cells = json.loads((ROOT / "examples" / "whole-way.ipynb").read_text("utf-8"))["cells"]
    _, *code = ("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    names = {"RUNS": 100}
    for source in code:
        exec(source, names)
    assert "<table>" in names["assessment"]._repr_html_()
    assert names["warning"].plot()._repr_png_().startswith(b"\x89PNG")
    assert (tmp_path / "assessment" / "report.html").exists()


def test_the_manual_stays_short():
    """To add to it, rewrite and merge. The API reference is made from the docstrings, and is not counted."""
    assert sum(len(page.read_text("utf-8").split()) for page in (ROOT / "docs").rglob("*.md")) <= 41_000
