"""How soon the Workshop recolours an edited network of 25 nodes, against the bare library call.

Needs the extra `app`, Playwright, and Chromium on the PATH. The network is a synthetic food web.
Each turn flips another arrow, so no answer is remembered. It is timed in the page, from the click to the frame that
shows the new colours.
"""

import statistics
import tempfile
import time
from pathlib import Path

import numpy as np
from browsing import app_page
from playwright.sync_api import Page
from timing import verdict

from reefshift import network
from reefshift.network import Network

NODES, TURNS, PRESS = 25, 15, {"Species 1": 1}
FLIP = """() => new Promise((resolve) => {
  const root = document.querySelector(".workshop"), started = performance.now();
  let waited = false;
  const observer = new MutationObserver(() => {
    if (root.classList.contains("ws-waiting")) waited = true;
    else if (waited) {
      observer.disconnect();
      requestAnimationFrame(() => setTimeout(() => resolve((performance.now() - started) / 1000)));
    }
  });
  observer.observe(root, { attributeFilter: ["class"] });
  root.querySelector("[data-do=flip]").click();
})"""


def food_web() -> Network:
    """Each species limits itself, and eats one or two of the six before it."""
    random, names = np.random.default_rng(1), [f"Species {k + 1}" for k in range(NODES)]
    meals = [
        f"{names[prey]} *-> {names[eater]}"
        for eater in range(1, NODES)
        for prey in sorted(set(random.integers(max(eater - 6, 0), eater, 2)))
    ]
    return Network.from_text("\n".join(meals)).self_limited()


def turns(page: Page, web: Network, folder: Path) -> list[tuple[float, float]]:
    """Seconds through the browser, and for the same prediction by the library."""
    network.write(web, folder / "web.txt")
    page.get_by_role("tab", name="Workshop").click()
    page.locator(".workshop input[type=file]").set_input_files(folder / "web.txt")
    page.locator('[data-node="Species 1"]').press("+")
    page.wait_for_selector(".workshop:not(.ws-waiting) .ws-pressed")
    times = []
    for link in [link for link in web.links if link.sign > 0][: TURNS + 1]:
        page.locator(f'[data-node="{link.source}"]').press("Enter")
        page.wait_for_selector("[data-part=why] summary")  # its routes have come, so the server is idle
        page.locator(
            f'[data-do=choose_arrow][data-source="{link.source}"][data-target="{link.target}"]'
        ).click()
        page.wait_for_timeout(200)
        through_browser = page.evaluate(FLIP)
        web, started = web.with_links(link._replace(sign=-1)), time.perf_counter()
        result = network.predict(web, press=PRESS)
        times.append((through_browser, time.perf_counter() - started))
        shown = page.locator(".ws-node").evaluate_all("nodes => nodes.map(node => node.dataset.sign)")
        assert shown == result["response_trusted"].values.tolist()
    return times[1:]  # the first warms up


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, app_page(folder) as page:
        times = turns(page, food_web(), Path(folder))
    browser_time, bare_time = map(statistics.median, zip(*times, strict=True))
    print(f"Medians of {TURNS} edits: {browser_time:.3f} s in the browser, {bare_time:.3f} s bare")
    verdict("An edit in the browser over the bare call", browser_time / bare_time, at_most=2)


if __name__ == "__main__":
    main()
