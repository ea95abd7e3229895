"""Builds the manual as a searchable site in build/manual/site, and fails on any warning. It needs the docs extra.

The pages are written to be read as plain files, so they are first copied: the README becomes the front page, the
files that they link to outside docs/ come along, and the API reference is made from the public names.
"""

import json
import posixpath
import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "src"))

from reefshift.cli.docstrings import public_names  # noqa: E402

BUILD = ROOT / "build" / "manual"
LINK = re.compile(r"\]\((?!\w+:|#)([^)#\s]+)")
SECTIONS = {
    "Start": "index app tutorials/reefs tutorials/restoration tutorials/workshop tutorials/equations",
    "Reefs": "surveys assess plan levers species examples front",
    "Any model": "equations tipping drivers calibrate networks",
    "Field data": "tables forecast monitoring",
    "Models": "models/triton models/networks models/california models/front models/predator-prey",
    "Reference": "glossary api reference formats clusters validation benchmarks",
    "Developing": "architecture contributing",
}
"""A page that is not listed goes under "More", and one that is gone is passed over."""


def place(path: str) -> str:
    """Where a file of the repository lies in the site."""
    if path == "README.md":
        return "index.md"
    return path.removeprefix("docs/") if path.startswith("docs/") else f"files/{path}"


def copy_page(path: str, into: Path) -> None:
    """Copy a page with the pictures and files that it links to."""

    def moved(link: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(posixpath.dirname(path), link[1]))
        if not target.endswith(".md"):
            (into / place(target)).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(ROOT / target, into / place(target))
        return f"]({posixpath.relpath(place(target), posixpath.dirname(place(path)) or '.')}"

    (into / place(path)).parent.mkdir(parents=True, exist_ok=True)
    (into / place(path)).write_text(LINK.sub(moved, (ROOT / path).read_text("utf-8")), "utf-8")


def reference() -> str:
    """The functions and then the classes, of reefshift and then of its networks."""
    names = sorted(public_names(), key=lambda name: (name.rpartition(".")[2][0].isupper(), name))
    lines = ["# API reference", "## Studies"]
    lines += [f"::: reefshift.{name}" for name in names if "." not in name]
    lines += ["## Networks", *(f"::: reefshift.{name}" for name in names if "." in name)]
    return "\n\n".join(lines) + "\n"


def navigation(pages: set[str]) -> list[dict[str, list[str]]]:
    sections = {title: [f"{name}.md" for name in names.split()] for title, names in SECTIONS.items()}
    sections["More"] = sorted(pages.difference(*sections.values()))
    present = {title: [page for page in listed if page in pages] for title, listed in sections.items()}
    return [{title: listed} for title, listed in present.items() if listed]


def settings(pages: set[str]) -> dict[str, object]:
    options = {
        "docstring_section_style": "list",
        "filters": ["!^_"],
        "heading_level": 3,
        "members_order": "source",
        "separate_signature": True,
        "show_root_heading": True,
        "show_source": False,
    }
    return {
        "site_name": "reefshift",
        "use_directory_urls": False,
        "nav": navigation(pages),
        "theme": {
            "font": False,
            "features": ["content.code.copy", "navigation.sections", "search.highlight"],
        },
        "markdown_extensions": [
            "tables",
            "pymdownx.highlight",
            "pymdownx.superfences",
            {"toc": {"permalink": True}},
        ],
        "plugins": [
            "search",
            {"mkdocstrings": {"handlers": {"python": {"paths": [str(ROOT / "src")], "options": options}}}},
        ],
    }


if __name__ == "__main__":
    shutil.rmtree(BUILD, ignore_errors=True)
    sources = ["README.md", *(path.relative_to(ROOT).as_posix() for path in (ROOT / "docs").rglob("*.md"))]
    for source in sources:
        copy_page(source, BUILD / "docs")
    (BUILD / "docs" / "reference.md").write_text(reference(), "utf-8")
    (BUILD / "mkdocs.yml").write_text(json.dumps(settings({*map(place, sources), "reference.md"})), "utf-8")
    sys.exit(subprocess.run([sys.executable, "-m", "zensical", "build", "--strict"], cwd=BUILD).returncode)
