"""How soon the Options screen answers a change, against the bare library call, and how the page fares during a fit.

Needs the extra `app`, Playwright, and Chromium on the PATH. The 51 sites are synthetic: the example's six, repeated.
Each turn gives another cost, and is timed in the page, from the change to the frame that shows the new table.
`app_workshop.py` times an edited network.
"""

import statistics
import tempfile
import time
from pathlib import Path

import pandas as pd
from browsing import app_page
from playwright.sync_api import Page
from timing import verdict

import reefshift

SITES, TURNS = 51, 7
SCENARIO = """model = "kelp-urchin"
runs = 2000
[surveys]
file = "dives.csv"
urchins = "purple+red"
kelp = "stipes"
kelp_unit = "count"
area = 60
"""
CHANGE = """([field, value, watched, expected]) => new Promise((resolve) => {
  const started = performance.now(), box = document.querySelector(field);
  const observer = new MutationObserver(() => {
    if (!document.querySelector(watched)?.textContent.includes(expected)) return;
    observer.disconnect();
    requestAnimationFrame(() => setTimeout(() => resolve((performance.now() - started) / 1000)));
  });
  observer.observe(document.body, { childList: true, subtree: true });
  box.value = value;
  box.form.dataset.onPress === undefined
    ? box.dispatchEvent(new Event("change", { bubbles: true }))
    : box.form.querySelector("button").click();
})"""


def write_project(folder: Path) -> None:
    six = pd.read_csv(Path(__file__).parents[1] / "examples" / "synthetic-stipes.csv", comment="#")
    each = [rows for _, rows in six[six["year"] > 2020].groupby("site")]
    pd.concat(each[k % 6].assign(site=f"Site {k + 1}") for k in range(SITES)).to_csv(
        folder / "dives.csv", index=False
    )
    (folder / "scenario.toml").write_text(SCENARIO, "utf-8")


def during_the_fit(page: Page) -> list[float]:
    """Seconds until the server refuses a date, and then an amount, again and again while it fits."""
    page.get_by_role("button", name="Fit the surveys").click()
    page.locator("progress").wait_for()
    page.get_by_role("tab", name="Data").click()
    times = []
    while not page.evaluate("document.querySelector('.compared table, .advice')"):
        for date, field in (("soon", "date"), ("2022", "amount")):
            times.append(page.evaluate(CHANGE, ["#field-past_date", date, f"#problem-past_{field}", "Give"]))
        page.get_by_role("tab", name="Sites").click()
        page.wait_for_timeout(500)
        page.get_by_role("tab", name="Data").click()
    return times


def changes(page: Page, folder: Path) -> list[tuple[float, float]]:
    """Seconds through the browser, and for the same scenario by the library."""
    page.get_by_role("tab", name="Options").click()
    page.locator(".compared table").wait_for()
    times = []
    for cost in range(1000, 1000 * (TURNS + 2), 1000):
        shown = f"${3 * cost:,}"  # for a year, on three hectares
        page.evaluate("document.querySelector('.compared tbody').replaceChildren()")
        through_browser = page.evaluate(CHANGE, ["#field-price_0", str(cost), ".compared tbody", shown])
        started = time.perf_counter()
        result = reefshift.assess(folder / "options-1.toml", brief=True)
        times.append((through_browser, time.perf_counter() - started))
        assert result.summary["policies"][1]["spending"][0] == 3 * cost
    return times[1:]  # the first warms up


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_project(Path(folder))
        with app_page(folder) as page:
            waits, times = during_the_fit(page), changes(page, Path(folder))
    browser_time, bare_time = map(statistics.median, zip(*times, strict=True))
    print(
        f"Medians of {TURNS} changes at {SITES} sites: {browser_time:.2f} s in the browser, {bare_time:.2f} s bare"
    )
    verdict("A change in the browser over the bare call", browser_time / bare_time, at_most=2)
    print(
        f"During the fit, {len(waits)} answers took {statistics.median(waits):.2f} s, and {max(waits):.2f} s at most"
    )


if __name__ == "__main__":
    main()
