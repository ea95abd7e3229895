"""The app in Chromium, for the benchmarks that drive it."""

import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import Page, sync_playwright


@contextmanager
def app_page(folder: str) -> Iterator[Page]:
    command = [sys.executable, "-m", "reefshift", "app", folder, "--no-browser"]
    with (
        sync_playwright() as playwright,
        subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as app,
    ):
        try:
            browser = playwright.chromium.launch(
                executable_path=shutil.which("chromium"), args=["--disable-gpu"]
            )
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            page.set_default_timeout(120_000)
            page.goto(app.stdout.readline().split()[-1])
            page.wait_for_function("window.Shiny?.shinyapp?.config?.sessionId")
            yield page
        finally:
            app.kill()
