"""Redraws the manual's pictures, by running the tutorials as they are written. It needs Chromium and the test extra.

python docs/redraw.py                  # all of them
python docs/redraw.py workshop report  # some
"""

import io
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

import reefshift

DOCS = Path(__file__).resolve().parent
BLOCK = re.compile(r"(?:<!-- file: (\S+) -->\n+)?^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
PICTURE = re.compile(r"<!-- figure: (\S+) (\S+) -->\n!\[[^\]]*\]\((\S+)\)")
"""Above each picture, a page names the result's folder and the figure."""


def run(folder: Path, *arguments: str) -> None:
    subprocess.run([sys.executable, "-m", "reefshift", *arguments], cwd=folder, check=True)


def save(png: bytes, path: Path) -> None:
    Image.open(io.BytesIO(png)).convert("RGB").quantize(256).save(path, optimize=True)


def follow(page: Path, folder: Path) -> None:
    """Do as the page says."""
    text = page.read_text("utf-8")
    shutil.copytree(DOCS.parent / "examples", folder / "examples")
    for file, language, code in BLOCK.findall(text):
        if file:
            (folder / file).write_text(code, "utf-8")
        elif language == "sh":
            for line in code.replace("\\\n", " ").splitlines():
                run(folder, *shlex.split(line, comments=True)[1:])
        elif language == "python":
            subprocess.run([sys.executable, "-c", code], cwd=folder, check=True)


def tutorial(page: Path, folder: Path) -> None:
    follow(page, folder)
    for result, figure, name in PICTURE.findall(page.read_text("utf-8")):
        png = io.BytesIO()
        reefshift.load(folder / result).plot(figure).savefig(png, format="png", dpi=110, bbox_inches="tight")
        save(png.getvalue(), page.parent / name)


def report(folder: Path) -> None:
    run(folder, "assess", "--out", "assessment")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1100, "height": 800})
        page.goto((folder / "assessment" / "report.html").as_uri())
        below = page.get_by_role("heading", name="More findings").bounding_box()
        assert below is not None
        top = {"x": 0.0, "y": 0.0, "width": 1100.0, "height": below["y"] - 8}
        save(page.screenshot(full_page=True, clip=top), DOCS / "report.png")


def app(folder: Path) -> None:
    command = [sys.executable, "-m", "reefshift", "app", str(folder / "example"), "--no-browser"]
    with (
        sync_playwright() as playwright,
        subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server,
    ):
        try:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(viewport={"width": 1280, "height": 690})
            page.set_default_timeout(300_000)
            page.goto(server.stdout.readline().split()[-1])
            page.get_by_role("button", name="Try the example").click()
            page.get_by_role("button", name="Fit the surveys").click()
            page.select_option("#field-shown_site", "Long Reef")
            page.select_option("#field-shown_policy", "Keep clear")
            page.mouse.move(0, 0)
            page.wait_for_timeout(3000)
            save(page.screenshot(), DOCS / "app.png")
        finally:
            server.kill()


if __name__ == "__main__":
    for name in sys.argv[1:] or [
        *(page.stem for page in sorted(DOCS.glob("tutorials/*.md"))),
        "report",
        "app",
    ]:
        with tempfile.TemporaryDirectory() as temporary:
            if name == "report":
                report(Path(temporary))
            elif name == "app":
                app(Path(temporary))
            else:
                tutorial(DOCS / "tutorials" / f"{name}.md", Path(temporary))
