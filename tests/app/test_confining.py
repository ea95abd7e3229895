"""Whatever names a path, the app's process reads and writes only in its project folder."""

import shutil

import pytest

import reefshift
from reefshift import InputError
from reefshift.app.uploads import store_upload
from reefshift.files.confining import confine

SURVEYS = {"file": "dives.csv"}


@pytest.fixture
def project(tmp_path, samples, monkeypatch):
    (folder := tmp_path / "project").mkdir()
    for place in (tmp_path, folder):
        (place / "dives.csv").write_text("site,year,urchins\nA,2020,1\n")
        shutil.copy(samples / "fit-2" / "kelp-urchin.nc", place / "results.nc")
    monkeypatch.chdir(folder)
    confine(folder)
    yield folder
    confine(None)


@pytest.mark.parametrize(
    "keys",
    [
        {"surveys": {"file": "../dives.csv"}},
        {"surveys": SURVEYS | {"history": "../dives.csv"}},
        {"surveys": SURVEYS | {"options": {"join": "../dives.csv"}}},
        {"surveys": SURVEYS, "coast": {"reefs": "../dives.csv"}},
        {"fitted": "../results.nc"},
        {"fitted": ".."},
    ],
    ids=str,
)
def test_a_path_that_a_scenario_names_is_refused(project, keys):
    with pytest.raises(InputError, match="outside the project folder"):
        reefshift.assess({"model": "kelp-urchin", **keys})


def test_a_link_leads_nowhere_outside(project):
    try:
        (project / "link").symlink_to(project.parent)
    except OSError:
        pytest.skip("links cannot be made here")
    upload = {"name": "new.csv", "datapath": project / "dives.csv"}
    for attempt in (
        lambda: reefshift.tidy(project / "link" / "dives.csv", value="urchins"),
        lambda: reefshift.load(project / "link"),
        lambda: reefshift.tidy("dives.csv", value="urchins").save(project / "link" / "out"),
        lambda: store_upload(upload, project / "link", 100),
    ):
        with pytest.raises(InputError, match="outside the project folder"):
            attempt()
    assert {path.name for path in project.parent.iterdir()} == {"project", "dives.csv", "results.nc"}
