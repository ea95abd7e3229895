"""Shores, clusters of sites, and a click on a site."""

import numpy as np
import pytest
import xarray as xr
from matplotlib.path import Path

from reefshift.report import maps, shore
from reefshift.report.outlooks import Outlook, outlooks
from reefshift.report.page import page
from reefshift.report.parts import Section, Table, View

NAMES = ["<b>Bicheno</b>", "B", "C", "D", "E", "Nowhere"]
PLACES = np.array(
    [[148.32, -41.87], [148.33, -41.88], [148.0, -43.1], [148.02, -43.12], [147.0, -43.6], [np.nan, 0]]
)
RISKS = np.array([0.9, 0.5, 0.1, np.nan, 0, 0])


@pytest.mark.parametrize(
    ("place", "is_land"),
    [((147.0, -42.0), True), ((148.6, -42.0), False), ((-119.75, 34.02), True), ((-119.75, 34.25), False),
     ((180.02, -16.85), True), ((179.98, -16.9), True), ((180.3, -17.2), False)],
)  # fmt: skip
def test_land_is_where_an_atlas_has_it(place, is_land):
    """Tasmania, Santa Cruz Island, and Taveuni on both sides of the date line, each with its sea."""
    land = shore.land_within(*np.subtract(place, 0.4), *np.add(place, 0.4))
    assert any(Path(polygon).contains_point(place) for polygon in land) == is_land


def test_each_cluster_has_a_panel_and_a_missing_shore_is_said(monkeypatch):
    monkeypatch.setattr(maps, "shore_folder", lambda: None)
    whole, *panels = maps.site_maps("Risk", NAMES, PLACES, RISKS)
    assert [panel.title for panel in panels] == [
        "A: <b>Bicheno</b> and 1 other site",
        "B: C and 1 other site",
    ]
    assert "No shore is drawn" in whole.caption
    assert "position: 1 site" in whole.caption
    across = np.array([[179.99, -17], [-179.99, -17], [180, -17.01]])
    assert len(maps.site_maps("Risk", NAMES[:3], across, RISKS[:3])) == 1


def test_a_click_on_a_site_shows_it_and_the_tail_of_a_table_unfolds(tmp_path, open_report):
    band = np.array([[2000.0, 1, 2, 3], [2001, 1, 2, 3]])
    sites = [Outlook(name, band[:, :2], [band], None, [f"About {name}"]) for name in NAMES]
    table = Table("Sites", ["Site", "Risk"], [[name, "1%"] for name in NAMES], fold=(2, "4 safe sites"))
    blocks = [
        *maps.site_maps("Risk", NAMES, PLACES, RISKS),
        table,
        outlooks("plot", sites, label="", caption=""),
    ]
    view = View("Title", [], {}, sections=[Section("Sites", blocks)])
    data = xr.Dataset(attrs={"settings": "{}", "reefshift_version": "0"})
    (tmp_path / "report.html").write_text(page(view, data), encoding="utf-8")
    shown = open_report(tmp_path / "report.html", 1000)
    shown.locator("[data-site=C]").last.click()
    assert shown.inner_text(".sentence") == "About C"
    assert shown.locator("tbody tr:visible").count() == 2
    shown.click(".fold summary")
    shown.get_by_role("cell").first.wait_for()
    shown.locator("th button").last.click()
    assert shown.inner_text(".sentence") == "About Nowhere"
    assert shown.locator("main b").count() == 0
