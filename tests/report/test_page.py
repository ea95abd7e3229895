import numpy as np
import xarray as xr

from reefshift.report.outlooks import Outlook, outlooks
from reefshift.report.page import page
from reefshift.report.parts import Section, View
from reefshift.report.style import render

DATA = xr.Dataset(attrs={"settings": "{}", "reefshift_version": "0"})


def opened(view, tmp_path, open_report):
    (tmp_path / "report.html").write_text(page(view, DATA), "utf-8")
    return open_report(tmp_path / "report.html", 390)


def test_a_page_opens_on_its_advice_and_folds_the_technical_part_but_for_print(tmp_path, open_report):
    sections = [Section("Method", ["The small print."], technical=True)]
    shown = opened(View("T", list("abcde"), {}, sections=sections, advice="Do this."), tmp_path, open_report)
    assert shown.inner_text(".findings").split() == ["Advice", "Do", "this.", "a", "b", "c"]
    assert "small print" not in shown.inner_text("main")
    shown.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert "small print" in shown.inner_text("main")


def test_the_reader_picks_a_site_and_a_policy_and_names_stay_text(tmp_path, open_report):
    band = np.array([[2003, 0, 1, 2], [2004, 0, 2, 9.0]])
    sites = [
        Outlook(
            name, np.array([[2000 + n, n] for n in range(size)], float), [band, band], None, ["one", name]
        )
        for name, size in (("North", 2), ("</script><b>", 3))
    ]
    widget = outlooks("sites", sites, label="Urchins", caption="", choices=["A", "B"], offset=0.02, line=1)
    shown = opened(View("T", [], {}, sections=[Section("Sites", [widget])]), tmp_path, open_report)
    assert shown.locator("circle").count() == 2
    for picker in shown.locator("select").all():
        picker.select_option(index=1)
    assert (shown.locator("circle").count(), shown.inner_text(".sentence")) == (3, "</script><b>")
    assert render(widget.still).axes[0].get_ylabel() == "Urchins"
