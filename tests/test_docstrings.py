"""Every public function says what each argument is, what it returns and how it is called, and so does its command."""

import ast
import doctest
import inspect
import re
import runpy
from operator import attrgetter
from pathlib import Path

import pytest
import typer.main

import reefshift
from reefshift.cli import docstrings
from reefshift.cli.main import build_app
from reefshift.tables.options import TableOptions

PUBLIC = {name: attrgetter(name)(reefshift) for name in docstrings.public_names()}
FUNCTIONS = {name: thing for name, thing in PUBLIC.items() if inspect.isfunction(thing) or name == "Compute"}
FUNCTIONS |= {
    f"{name}.{member}": getattr(thing, member)
    for name, thing in PUBLIC.items()
    if inspect.isclass(thing)
    for member in vars(thing)
    if not member.startswith("_")
    and inspect.isroutine(getattr(thing, member))
    and callable(getattr(thing, member))
}


def commands(command, name=""):
    if not hasattr(command, "commands"):
        yield name, command
    for word, child in getattr(command, "commands", {}).items():
        yield from commands(child, f"{name}.{word}".lstrip("."))


COMMANDS = dict(commands(typer.main.get_command(build_app())))


def test_editors_see_every_public_name():
    exported = {*reefshift.__all__, *(f"network.{name}" for name in reefshift.network.__all__)}
    assert set(PUBLIC) == exported - {"network", "__version__"}
    for name, thing in PUBLIC.items():
        assert ast.get_docstring(docstrings.definition(name)[1]) == inspect.getdoc(thing)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_argument_the_answer_and_an_example_are_documented(name):
    function = FUNCTIONS[name]
    text, signature = inspect.getdoc(function), inspect.signature(function)
    described = docstrings.arguments(text)
    taken = [argument for argument in signature.parameters.values() if argument.name != "self"]
    assert list(described) == [argument.name for argument in taken], (
        "Describe each, and run docs/arguments.py"
    )
    for argument in taken:
        assert argument.kind is not argument.VAR_KEYWORD
        default, words = argument.default, described[argument.name]
        if default is not argument.empty and default is not False:
            assert "default" in words, f"Say what {argument.name} is by default"
        if type(default) is str:
            assert default in words
        if type(default) in (int, float):
            assert default in [float(n.replace(",", "")) for n in re.findall(r"\d[\d,]*(?:\.\d+)?", words)]
    if signature.return_annotation is not None:
        assert "\nReturns:\n" in text
    examples = doctest.DocTestParser().get_examples(text.partition("\nExamples:\n")[2])
    assert any(f"{name.rpartition('.')[2]}(" in example.source for example in examples)


def test_the_shared_descriptions_are_copied_into_the_docstrings():
    script = runpy.run_path(str(Path(__file__).parents[1] / "docs" / "arguments.py"))
    assert [path for path, _ in script["outdated"]()] == [], "Run docs/arguments.py"


def test_a_function_that_reads_a_table_takes_every_option_of_the_reader():
    for name, function in FUNCTIONS.items():
        if "encoding" in (taken := inspect.signature(function).parameters):
            assert set(vars(TableOptions())) <= set(taken), name


@pytest.mark.parametrize("name", COMMANDS)
def test_each_flag_has_help_which_is_written_once(name):
    command, described = COMMANDS[name], docstrings.descriptions(name)
    twice = [option.name for option in command.params if option.help and option.name in described]
    assert not twice, "Take the flag's own help away: the docstring gives it"
    docstrings.add_help(command, name)
    assert [option.name for option in command.params if not option.help] == []


def test_help_speaks_of_flags_and_not_of_python(cli):
    shown = " ".join(cli("sensitivity", "--help").out.replace("│", " ").split())
    assert "By default, as many as --runs allows." in shown
    assert "Repeatable." in shown
    assert "In Python" not in shown
