"""Copy the shared descriptions in arguments.toml into the public docstrings, and put their `Args:` in order."""

import ast
import textwrap
import tomllib
from collections.abc import Iterator
from pathlib import Path

from reefshift.cli import docstrings

GROUPS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))["group"]
WIDTH = 110


def shared(function: str) -> dict[str, str]:
    """The shared descriptions that apply to a function. A later group overrides an earlier one."""
    found: dict[str, str] = {}
    for group in GROUPS:
        if function in group.get("only", [function]) and function not in group.get("but", []):
            found |= {name: text for name, text in group.items() if name not in ("only", "but")}
    return {name: " ".join(text.split()) for name, text in found.items()}


def updated(function: str, node: ast.FunctionDef, source: str) -> str:
    """The source of the function's module, with the function's `Args:` written again."""
    written = docstrings.arguments(ast.get_docstring(node) or "")
    described = written | shared(function)
    names = [argument.arg for argument in (*node.args.args, *node.args.kwonlyargs)]
    if list(written.items()) == [(name, described[name]) for name in names if name in described]:
        return source
    entries = [
        textwrap.fill(
            f"{name}: {described[name]}",
            WIDTH,
            initial_indent=" " * 8,
            subsequent_indent=" " * 12,
            break_on_hyphens=False,
        )
        for name in names
        if name in described
    ]
    lines = source.split("\n")
    try:
        first = lines.index("    Args:", node.body[0].lineno, node.body[0].end_lineno or 0) + 1
    except ValueError:
        return source
    return "\n".join([*lines[:first], *entries, *lines[lines.index("", first) :]])


def outdated() -> Iterator[tuple[Path, str]]:
    """Each file that needs a change, with its new text."""
    for function in docstrings.public_names():
        path, node = docstrings.definition(function)
        source = path.read_text("utf-8")
        if isinstance(node, ast.FunctionDef) and (text := updated(function, node, source)) != source:
            yield path, text


if __name__ == "__main__":
    for path, text in outdated():
        path.write_text(text, "utf-8", newline="\n")
        print(f"Updated {path}")
