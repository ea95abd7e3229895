"""The Data, Sites and Options screens in Chromium. The tests of one project follow on from each other."""

import json
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect

import reefshift

expect.set_options(timeout=50_000)
MARKUP = "<img src=x onerror=alert(1)>"
EXAMPLES = Path(__file__).parents[2] / "examples"


def raw_file(first, last):
    """A row for each species, with a title, semicolons and dates."""
    wide = pd.read_csv(EXAMPLES / "synthetic-stipes.csv", comment="#").query(f"{first} <= year <= {last}")
    names = {"North Cove": "North Cove", "Long Reef": "Long Reef", "West Point": MARKUP}
    wide = wide[wide["site"].isin(list(names))]
    species = {"purple": "Purple urchin", "red": "Red urchin", "stipes": "Macrocystis pyrifera"}
    long = wide.rename(columns=species).melt(
        ["site", "year", "transect"], var_name="Species", value_name="Count"
    )
    long = long.assign(site=long["site"].map(names), Date="15/06/" + long.pop("year").astype(str))
    return "Synthetic dives\n" + long.to_csv(sep=";", index=False)


def upload(page, field, name, text):
    content = text if isinstance(text, bytes) else text.encode()
    page.set_input_files(f"#data-{field}", {"name": name, "mimeType": "text/csv", "buffer": content})


def enter(page, field, text):
    page.locator(f"#field-{field}").fill(text)
    page.keyboard.press("Enter")


def press(page, name):
    """By keyboard, as every button can be."""
    page.get_by_role("button", name=name, exact=True).and_(page.locator(":enabled")).press("Enter")


def downloaded(page, name):
    with page.expect_download(timeout=120_000) as download:
        page.locator("a[href*=download]", has_text=name).press("Enter")
    return Path(download.value.path()).read_text("utf-8")


def repeated(page, cli, monkeypatch, app):
    """The JSON of the command that the screen shows."""
    monkeypatch.chdir(app.folder)
    words = shlex.split(page.locator(".tab-pane.active .command").text_content())
    return cli(*words[1 : words.index("--out")], "--json").json


def rows(page, table):
    return page.locator(f"{table} tbody tr").evaluate_all(
        "rows => rows.map(r => [...r.cells].map(c => c.innerText))"
    )


def saved(app, name="scenario.toml"):
    return tomllib.loads((app.folder / name).read_text("utf-8"))


def fits_the_window(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def unlabelled(page):
    return page.locator(".tab-pane.active :is(input, select):visible").evaluate_all(
        "all => all.filter(e => !e.labels.length && !e.ariaLabel && !e.readOnly).map(e => e.outerHTML)"
    )


def test_with_no_data_each_screen_says_what_to_do(page):
    for screen in ("Options", "Sites"):
        page.get_by_role("tab", name=screen).press("Enter")
        press(page, "Go to Data")
        expect(page.get_by_role("tab", name="Data")).to_be_focused()
    press(page, "Try the example")
    expect(page.locator(".site-card")).to_have_count(6)
    expect(page.locator(".using")).to_contain_text("made up")


def test_a_raw_file_is_guessed_and_drawn_and_its_names_stay_text(app, page):
    upload(page, "surveys", "../../dives.csv", raw_file(2019, 2023))
    expect(page.locator(".site-card h3")).to_have_text([MARKUP, "Long Reef", "North Cove"])
    expect(page.locator(".caution")).to_contain_text("Transect area")
    enter(page, "area", "60")
    expect(page.locator(".caution")).to_have_count(0)
    assert saved(app)["surveys"] == saved(app)["surveys"] | {
        "file": "data/dives.csv", "kelp": "Macrocystis pyrifera", "kelp_unit": "count", "area": 60,
    }  # fmt: skip
    assert set(saved(app)["surveys"]["urchins"].split("+")) == {"Purple urchin", "Red urchin"}
    assert saved(app)["model"] == "kelp-urchin" and "history" not in saved(app)["surveys"]
    assert fits_the_window(page) and unlabelled(page) == []


def test_a_bad_file_or_value_gets_its_message_beside_its_field_and_the_rest_stays(app, page, samples):
    before = saved(app)
    uploads = {
        "photo.csv": b"\x89PNG\0\0\0\r" * 50,
        "scenario.toml": '[surveys]\nfile = "../outside.csv"\n',
        "results.nc": (samples / "results-1" / "power.nc").read_bytes(),
        "run.py": "open('ran', 'w')\n",
    }
    for name, content in uploads.items():
        upload(page, "surveys", name, content)
        expect(page.locator("#problem-surveys")).to_contain_text(name)
        assert not (app.folder / "data" / name).exists()
    enter(page, "area", "-5")
    expect(page.locator("#problem-area")).to_contain_text("Give a number")
    expect(page.get_by_role("button", name="Fit the surveys")).to_be_disabled()
    assert saved(app) == before
    page.select_option("#field-model", "triton")
    expect(page.locator("#problem-area")).to_contain_text("Give a number")
    page.select_option("#field-model", "kelp-urchin")

    enter(page, "area", "60")
    page.select_option("#field-kelp_unit", "share")
    expect(page.locator("#problem-kelp_unit")).to_contain_text("“Kelp is: Count or weight”")
    page.select_option("#field-kelp_unit", "count")
    expect(page.locator(".site-card")).to_have_count(3)
    upload(page, "surveys", "other.csv", "year,penguins\n2020,5\n2021,6\n")
    expect(page.locator("#problem-urchins")).to_be_visible()
    upload(page, "surveys", "dives.csv", raw_file(2019, 2023))
    expect(page.locator("#field-area")).to_have_value("60")


def test_past_work_is_added_by_date_or_from_a_log_and_can_be_removed(app, page):
    page.select_option("#field-past_site", "North Cove")
    page.locator("#field-past_amount").fill("95")
    enter(page, "past_date", "2031")
    expect(page.locator("#problem-past_date")).to_contain_text("The last survey was in 2023")
    enter(page, "past_date", "2022-03-15")
    expect(page.locator(".done li")).to_contain_text(["2022-03-15, North Cove: 95% of the urchins taken"])
    page.select_option("#field-past_kind", "reserve")
    press(page, "Add")
    expect(page.locator(".done li")).to_have_count(2)
    upload(page, "log", "log.csv", "date,site,plant_kelp,file\n2021,Nowhere,5%,../outside.csv\n")
    expect(page.locator("#problem-history")).to_contain_text("'Nowhere' is not a site")
    expect(page.locator(".site-card")).to_have_count(3)
    for left, words in ((2, "Nowhere"), (1, "reserve")):
        page.get_by_role("button", name=re.compile(f"Remove.*{words}")).press("Enter")
        expect(page.locator(".done li")).to_have_count(left)
    (entry,) = saved(app)["surveys"]["history"]
    assert (str(entry["year"]), entry["sites"], entry["urchins_lost"]) == ("2022-03-15", ["North Cove"], 0.95)


def test_a_fit_outlives_a_reload_and_can_be_cancelled(app, page):
    with (app.folder / "scenario.toml").open("r+", encoding="utf-8") as file:
        text = file.read()
        file.seek(0)
        file.write(f"runs = 80_000\n{text}")  # too long to finish first
    press(page, "Fit the surveys")
    expect(page.locator("progress")).not_to_have_attribute("aria-label", "Starting")
    page.reload()
    page.get_by_role("tab", name="Sites").click()
    press(page, "Cancel")
    expect(page.locator(".sites")).to_contain_text("The fit was cancelled")
    assert not (app.folder / "fit-1" / "results.nc").exists()


def test_the_fit_and_its_report_have_the_command_lines_numbers(app, page, cli, monkeypatch):
    page.select_option("#field-runs", "400")
    press(page, "Fit the surveys")
    expect(page.locator(".ranking tbody tr")).to_have_count(3)
    answer = repeated(page, cli, monkeypatch, app)
    assert answer["runs"] == 400
    assert answer == json.loads(json.dumps(reefshift.load(app.folder / "fit-1").summary))
    expect(page.locator(".advice")).to_have_text(answer["findings"][0])
    shown = {row[0]: float(row[4].strip("<>%")) for row in rows(page, ".ranking")}
    risks = {site["name"]: 100 * site["barren_risk"]["Do nothing"] for site in answer["sites"]}
    assert shown == pytest.approx(risks, abs=1)
    expect(page.locator(".evidence")).to_contain_text("At North Cove")
    press(page, MARKUP)
    expect(page.locator("#sites-outlook strong")).to_have_text(f"{MARKUP}.")
    report = downloaded(page, "Download the report")
    assert report == (app.folder / "fit-1" / "report.html").read_text("utf-8") and MARKUP not in report
    assert fits_the_window(page) and unlabelled(page) == []


def test_options_in_tonnes_and_money_have_the_command_lines_numbers(app, open_app, cli, monkeypatch):
    page = open_app(app, "Options", size=(1024, 768))
    press(page, "None")
    expect(page.locator("#problem-sites")).to_contain_text("Tick at least one")
    page.get_by_role("checkbox", name="Long Reef").press("Space")
    page.get_by_label("Hectares at Long Reef").fill("4")
    page.locator("#field-kind_0").focus()
    page.select_option("#field-kind_0", "spend")
    expect(page.get_by_label("Money, all sites")).to_have_value("20000")
    expect(page.locator("#field-kind_0")).to_be_focused()
    page.select_option("#field-last_0", "2026")
    enter(page, "amount_0", "lots")
    expect(page.locator("#problem-amount_0")).to_contain_text("Give a number")
    enter(page, "amount_0", "6,000")
    expect(page.locator(".compared tbody tr").last).to_contain_text("$18,000")
    press(page, "+ Another")
    expect(page.locator("#field-name")).to_have_value("Option 2")
    enter(page, "name", MARKUP)
    page.select_option("#field-kind_0", "clear")
    expect(page.get_by_label("Urchins left per m²")).to_be_visible()
    enter(page, "budget", "20000")
    expect(page.locator(".compared tbody th")).to_have_text(
        ["Do nothing", "Option 1", MARKUP, "Best use of the budget"]
    )
    expect(page.locator(".state")).to_have_count(0)

    answer = repeated(page, cli, monkeypatch, app)
    for row, policy in zip(rows(page, ".compared"), answer["policies"], strict=True):
        shown = [float(cell.strip("$").replace(",", "")) for cell in (row[2], row[3], row[-1])]
        assert shown[0] == pytest.approx(policy["kelp_gain"], abs=0.006)
        assert shown[1] == pytest.approx(policy["barrens"], abs=0.051)
        assert shown[2] == pytest.approx(sum(policy["spending"]), rel=0.005)
    assert answer["policies"][1]["removed"][:4] == pytest.approx([3, 3, 3, 0])  # $6,000 at $2,000 a tonne
    assert answer["policies"][2]["spending"][:4] == pytest.approx([20_000, 20_000, 20_000, 0])
    assert answer["findings"][1] in downloaded(page, "Download the comparison")
    assert fits_the_window(page) and unlabelled(page) == []


def test_all_comes_back_after_a_crash_and_a_new_year_shows_what_changed(app, start_app, open_app):
    page = open_app(app, "Options")
    expect(page.locator(".compared tbody tr")).to_have_count(4)
    before = rows(page, ".compared")
    app.crash()
    expect(page.locator("#stopped")).to_be_visible()

    page = open_app(start_app(app.folder), "Options", size=(1920, 1080))
    expect(page.get_by_label("Money, all sites")).to_have_value("6000")
    expect(page.locator(".compared tbody tr")).to_have_count(4)
    assert rows(page, ".compared") == before
    page.get_by_role("tab", name="Data").click()
    expect(page.locator(".done li")).to_have_count(1)
    upload(page, "surveys", "2024.csv", raw_file(2024, 2024))
    expect(page.get_by_role("heading", name="3 sites, 2019 to 2024")).to_be_visible()
    press(page, "Fit the surveys")
    expect(page.locator(".evidence")).to_contain_text("The last report's ranges")
    expect(page.locator(".sites .command")).to_contain_text("fit-2.toml --add-surveys data/2024.csv")
    page.get_by_role("tab", name="Options").click()
    expect(page.locator("#field-first_0")).to_have_value("2025")
    expect(page.locator("[data-form=tabs] .caution")).to_contain_text("still in options-1.toml")


def test_a_scenario_in_the_folder_cannot_make_the_app_read_outside_it(start_app, open_app, tmp_path):
    (tmp_path / "outside.csv").write_text("site,year,urchins\nPrivate,2020,1\n")
    (tmp_path / "project").mkdir()
    (tmp_path / "project" / "scenario.toml").write_text(
        '[surveys]\nfile = "../outside.csv"\nurchins = "urchins"\n'
    )
    page = open_app(start_app(tmp_path / "project"))
    expect(page.locator("#problem-surveys")).to_contain_text("outside the project folder")
    assert "Private" not in page.content()


def test_a_frozen_project_with_lobsters_opens_with_its_option_and_budget(
    start_app, open_app, samples, tmp_path
):
    page = open_app(start_app(shutil.copytree(samples / "project-1", tmp_path / "project")), "Sites")
    expect(page.locator(".ranking tbody tr")).to_have_count(2)
    assert [row[5] for row in rows(page, ".ranking")] == ["24%", "11%"]
    page.get_by_role("tab", name="Options").click()
    expect(page.locator("#field-budget")).to_have_value("3000")
    expect(page.locator(".compared tbody tr")).to_have_count(3)
    expect(page.locator(".compared thead")).to_contain_text("lobster catch")
    assert rows(page, ".compared")[1][-2:] == ["$10,000", "$500,000"]  # two hectares at $5,000, for 50 years
