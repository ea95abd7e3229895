"""A flag's help is the description of the same argument in the docstring of the function that the command calls.

The docstrings are read from the source, since importing a study takes seconds and `--help` should not.
"""

import ast
import re
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).parents[1]
_INDEXES = {"": "__init__.py", "network.": "network.py"}
_CALLS = {"report": "load", "network.convert": "network.write", "network.split": "network.subsystems"}
_ARGUMENTS = {"settings": "parameters"}  # where a flag's name in a command is not its name in the function


def public_names() -> dict[str, Path]:
    """Each public function and class, such as `assess` or `network.predict`, with the file that defines it."""
    return {
        prefix + imported.name: _PACKAGE.joinpath(*node.module.split(".")[1:]).with_suffix(".py")
        for prefix, index in _INDEXES.items()
        for node in ast.walk(ast.parse((_PACKAGE / index).read_bytes()))
        if isinstance(node, ast.ImportFrom) and node.module and node.module.startswith("reefshift.")
        for imported in node.names
        if not imported.name.startswith("_")
    }


def definition(name: str) -> tuple[Path, ast.FunctionDef | ast.ClassDef]:
    path, own = public_names()[name], name.rpartition(".")[2]
    nodes = ast.parse(path.read_bytes()).body
    return path, next(n for n in nodes if isinstance(n, ast.FunctionDef | ast.ClassDef) and n.name == own)


def arguments(docstring: str) -> dict[str, str]:
    """The entries under `Args:`, each on one line."""
    section = docstring.partition("\nArgs:\n")[2].partition("\n\n")[0]
    entries = re.findall(r"^ {4}\*?(\w+):(.*(?:\n {8}.*)*)", section, re.MULTILINE)
    return {name: " ".join(text.split()) for name, text in entries}


def descriptions(command: str) -> dict[str, str]:
    """What a command's function says of its arguments, and then what the parts that it shares say."""
    shared = "network.read" if command.startswith("network.") else None
    found: dict[str, str] = {}
    for name in (_CALLS.get(command, command), shared, "Compute"):
        if name in public_names():
            described = arguments(ast.get_docstring(definition(name)[1]) or "")
            found |= {argument: text for argument, text in described.items() if argument not in found}
    return found


def add_help(command: Any, name: str) -> None:
    """Give help to each of a click command's options that has none of its own."""
    described, flags = descriptions(name), {}
    for option in command.params:
        known = [_ARGUMENTS.get(option.name), option.name, f"{option.name}s"]
        if option.param_type_name == "argument" and option is command.params[0] and not option.help:
            known = ["source" if name.startswith("network.") else next(iter(described))]
        if argument := next((each for each in known if each in described), None):
            flags[argument] = option
    for argument, option in flags.items():
        if option.help:
            continue
        text = described[argument].partition(" In Python,")[0]
        text = re.sub(r"`(\w+)`", lambda word: flags[word[1]].opts[0] if word[1] in flags else word[1], text)
        option.help = re.sub(r'"([\w-]+)"', r"\1", text).replace("`", "")
        if option.multiple:
            option.help += " Repeatable."
        option.show_default = False  # the description gives it
