"""Qualitative networks: exact loop analysis and simulation of signed digraphs.

Each analysis takes a file, a built-in name or a `Network`, and returns a `Result`.
"""

from reefshift.networks.compare.study import compare
from reefshift.networks.diagnose.study import diagnose
from reefshift.networks.draw import draw
from reefshift.networks.explain.study import explain
from reefshift.networks.formats.builtin import builtins
from reefshift.networks.formats.opening import read
from reefshift.networks.formats.writers import write
from reefshift.networks.loops.building import (
    expand_fleet,
    life_stages,
    modify_interaction,
    subsystems,
    with_catchability,
)
from reefshift.networks.loops.network import Network
from reefshift.networks.loops.notation import Link
from reefshift.networks.predict.study import predict
from reefshift.networks.simulate.study import simulate
from reefshift.networks.stability.study import stability
from reefshift.networks.states.study import states

__all__ = [
    "Link",
    "Network",
    "builtins",
    "compare",
    "diagnose",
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
