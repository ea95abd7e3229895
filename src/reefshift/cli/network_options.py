"""The options of `reefshift network`."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from reefshift.cli.options import option
from reefshift.core.errors import InputError, quote

if TYPE_CHECKING:
    from reefshift.networks.loops.network import Network

_FILE, _DRAWS = "Reading the file", "Drawing strengths"

File = Annotated[str, typer.Argument(metavar="FILE")]
Target = Annotated[
    Path, typer.Argument(metavar="NEW", help="A .txt (QPress), .json (qmm), .csv, .dot or .graphml file.")
]
Reader = Callable[[str], "Network"]

Press = Annotated[list[str] | None, option("--press", "NODE=+|-")]
Observe = Annotated[list[str] | None, option("--observe", "NODE=+|-|0")]
ObservedPress = Annotated[list[str] | None, option("--observed-press", "NODE=+|-")]
Experiment = Annotated[list[str] | None, option("--experiment", "PRESS: SEEN")]
Prior = Annotated[list[str] | None, option("--prior", "FILE=CHANCE")]
Suspect = Annotated[list[str] | None, option("--suspect", "NODE[=+|-]")]
Draws = Annotated[int, typer.Option("--draws", "--runs", metavar="N")]
Strength = Annotated[list[str] | None, option("--strength", "LINK=SPREAD", panel=_DRAWS)]
Constraint = Annotated[list[str] | None, option("--constraint", "ORDER", panel=_DRAWS)]
MaxAttempts = Annotated[int | None, option("--max-attempts", "N", panel=_DRAWS)]

Stages = Annotated[
    str | None, option("--stages", "NODE=A,B,C", "Split a node into life stages, youngest first.")
]
Meets = Annotated[
    list[str] | None, option("--meets", "NODE=STAGE", "The stage a neighbour meets, if not the last.")
]
Fleet = Annotated[
    str | None, option("--fleet", "NODE[=C,E,P]", "Split a fleet into catch, effort and price.")
]
Market = Annotated[str, option("--market", "local|global|none", "What sets the fleet's price.")]
Modify = Annotated[
    list[str] | None,
    option("--modify", "TEXT", 'Such as "Turbidity suppresses Prawns *-> Fish", or enhances.'),
]
Catchability = Annotated[
    str | None,
    option("--catchability", "STOCK,FLEET=CASE", "proportional, hyperstable, hyperdepleted or independent."),
]
Heavy = Annotated[
    bool, option("--heavy", None, "Fishing is heavy enough to reverse the stock's self-effect.")
]


def file_options(
    self_limit: Annotated[bool, option("--self-limit", None, panel=_FILE)] = False,
    rows: Annotated[str | None, option("--rows", "source|target", panel=_FILE)] = None,
    sheet: Annotated[str | None, option("--sheet", "NAME", panel=_FILE)] = None,
    link_type: Annotated[list[str] | None, option("--link-type", "WORD=SIGN", panel=_FILE)] = None,
) -> dict[str, Any]:
    from reefshift.networks.formats.opening import read

    meanings = dict(_parts("--link-type", text, "(.+)=(.+)", "Habitat=+") for text in link_type or ())
    return {"read": partial(read, rows=rows, sheet=sheet, self_limit=self_limit, link_types=meanings)}


def drawing_options(
    experiment: Experiment = None,
    strength: Strength = None,
    constraint: Constraint = None,
    max_attempts: MaxAttempts = None,
) -> dict[str, Any]:
    return {
        "experiments": experiment or (),
        "strengths": strengths(strength),
        "constraints": constraint or (),
        "max_attempts": max_attempts,
    }


def strengths(texts: list[str] | None) -> dict[str, Any]:
    """Read each `spread` or `link=spread`."""
    found: dict[str, Any] = {}
    for text in texts or ():
        links, _, spread = (part.strip() for part in text.rpartition("="))
        if (links := links or "all") in found:
            raise InputError(f"--strength gives {quote(links)} twice. Keep one.")
        try:
            found[links] = spread if spread.isidentifier() else tuple(map(float, spread.split(":")))
        except ValueError:
            raise InputError(
                f'--strength {quote(text)} cannot be read. Write "a -> b=weak" or "a -> b=0.5:1".'
            ) from None
    return found


def priors(texts: list[str] | None, files: list[str]) -> dict[str, float]:
    """By each network's name, which is its file's without the folder."""
    found: dict[str, float] = {}
    for text in texts or ():
        name, chance = _parts("--prior", text, r"(.+)=\s*(\d*\.?\d+)", "reef.dia=0.7")
        if (name := Path(name).name if name in files else name) in found:
            raise InputError(f"--prior gives {quote(name)} twice. Keep one.")
        found[name] = float(chance)
    return found


def built(
    network: "Network",
    stages: str | None,
    meets: list[str] | None,
    fleet: str | None,
    market: str,
    modify: list[str] | None,
    catchability: str | None,
    heavy: bool,
) -> "Network":
    """Apply the building blocks in the order in which each still finds its nodes."""
    from reefshift.networks.loops import building

    for flag, used, needed, present in (
        ("--meets", meets, "--stages", stages),
        ("--market", market != "local", "--fleet", fleet),
        ("--heavy", heavy, "--catchability", catchability),
        (
            "network build",
            True,
            "--stages, --fleet, --modify or --catchability",
            stages or fleet or modify or catchability,
        ),
    ):
        if used and not present:
            raise InputError(f"{flag} does nothing on its own. Add {needed}.")
    if catchability:
        stock, fishers, case = _parts(
            "--catchability", catchability, "([^,]+),(.+)=(.+)", "Stock,Fleet=hyperstable"
        )
        network = building.with_catchability(network, stock, fishers, case, heavy=heavy)
    for text in modify or ():
        modifier, effect, link = _parts(
            "--modify", text, "(.+?) (enhances|suppresses) (.+)", "Mud suppresses a *-> b"
        )
        network = building.modify_interaction(network, modifier, link, effect=effect)
    if fleet:
        node, _, names = fleet.partition("=")
        network = building.expand_fleet(
            network, node, market=market, names=(names or "Catch,Effort,Price").split(",")
        )
    if stages:
        node, names = _parts("--stages", stages, "(.+)=(.+)", "Prawns=Larvae,Juveniles,Adults")
        pairs = (_parts("--meets", text, "(.+)=(.+)", "Fish=Juveniles") for text in meets or ())
        network = building.life_stages(network, node, names.split(","), meets=dict(pairs))
    return network


def _parts(flag: str, text: str, pattern: str, example: str) -> Any:
    if not (found := re.fullmatch(pattern, text.strip())):
        raise InputError(f'{flag} {quote(text)} cannot be read. Write it as "{example}".')
    return tuple(part.strip() for part in found.groups())
