import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest


@dataclass
class RunningApp:
    folder: Path
    address: str
    process: subprocess.Popen

    def crash(self):
        self.process.kill()
        self.process.communicate()


@pytest.fixture(scope="module")
def start_app(pytestconfig):
    """`start_app(folder)` runs `reefshift app` on a project folder, until the module's tests are done."""
    started = []

    def start(folder):
        command = [sys.executable, "-m", "reefshift", "app", str(folder), "--no-browser"]
        process = subprocess.Popen(
            command, stdout=subprocess.PIPE, encoding="utf-8", cwd=pytestconfig.rootpath
        )
        started.append(process)
        address = re.search(r"http://\S+", process.stdout.readline())
        assert address, "The app did not start"
        return RunningApp(Path(folder), address[0], process)

    yield start
    for process in started:
        if process.poll() is None:
            process.kill()
            process.communicate()


@pytest.fixture(scope="module")
def app(start_app, tmp_path_factory):
    """One app for a module's tests, which starts on an empty project folder."""
    return start_app(tmp_path_factory.mktemp("project"))


@pytest.fixture
def open_app(browser):
    """`open_app(app, "Workshop")` gives a page. A console error or an outside request fails the test."""
    faults, pages = [], []

    def open_(app, screen=None, size=(1366, 768)):
        page = browser.new_page(viewport=dict(zip(("width", "height"), size, strict=True)))
        pages.append(page)
        own = (app.address, "data:", "blob:")
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
        page.goto(app.address)
        page.wait_for_function("window.Shiny?.shinyapp?.config?.sessionId")
        if screen:
            page.get_by_role("tab", name=screen).click()
        return page

    yield open_
    for page in pages:
        page.close()
    assert faults == []


@pytest.fixture
def page(app, open_app):
    return open_app(app)
