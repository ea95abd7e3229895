"""Qualitative networks: exact loop analysis and simulation of signed digraphs.

Each analysis takes a file, a built-in name or a `Network`, and returns a `Result`.
"""

from reefshift.files.networks.builtin import builtins
from reefshift.files.networks.reading import read
from reefshift.files.networks.writers import write
from reefshift.networks.building import (
    expand_fleet,
    life_stages,
    modify_interaction,
    subsystems,
    with_catchability,
)
from reefshift.networks.network import Network
from reefshift.networks.notation import Link
from reefshift.studies.networks.compare import compare
from reefshift.studies.networks.draw import draw
from reefshift.studies.networks.explain import explain
from reefshift.studies.networks.predict import predict
from reefshift.studies.networks.simulate import simulate
from reefshift.studies.networks.stability import stability
from reefshift.studies.networks.states import states

__all__ = [
    "Link",
    "Network",
    "builtins",
    "compare",
    "draw",
    "expand_fleet",
    "explain",
    "life_stages",
    "modify_interaction",
    "predict",
    "read",
    "simulate",
    "stability",
    "states",
    "subsystems",
    "with_catchability",
    "write",
]
