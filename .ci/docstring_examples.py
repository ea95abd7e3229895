"""Runs the examples in the public docstrings. They write files, so run it in a scratch folder that has examples/."""

import doctest
import inspect
from operator import attrgetter

import reefshift
from reefshift.cli.docstrings import public_names

for name in public_names():
    thing = attrgetter(name)(reefshift)
    members = (
        [getattr(thing, member) for member in vars(thing) if member[0] != "_"]
        if inspect.isclass(thing)
        else []
    )
    for documented in (thing, *members):
        names = {"reefshift": reefshift}
        for example in doctest.DocTestParser().get_examples(inspect.getdoc(documented) or ""):
            exec(compile(example.source, f"the example of {name}", "exec"), names)
print("Every docstring's example ran.")
