import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from reefshift.cli import network_options as given
from reefshift.cli import options
from reefshift.cli.output import say
from reefshift.cli.shared import sharing
from reefshift.core.errors import InputError

if TYPE_CHECKING:
    from reefshift.networks.loops.network import Network
    from reefshift.report.result import Result

command = typer.Typer(no_args_is_help=True, help="Predict from a signed digraph, with no numbers needed.")


@command.command()
@sharing(given.file_options, options.seed_option)
def predict(
    file: given.File,
    press: given.Press = None,
    strength: given.Strength = None,
    draws: Annotated[int, typer.Option("--draws", "--runs", metavar="N")] = 1000,
    *,
    read: given.Reader,
    **shared: Any,
) -> "Result":
    """Which way each node moves under a sustained press, and how surely."""
    from reefshift.networks.predict.study import predict

    return predict(read(file), press=press, strengths=given.strengths(strength), draws=draws, **shared)


@command.command()
@sharing(given.file_options)
def explain(
    file: given.File,
    press: Annotated[str, typer.Option("--press", metavar="NODE")],
    response: Annotated[str, typer.Option("--response", metavar="NODE")],
    *,
    read: given.Reader,
) -> "Result":
    """The paths and terms behind one response, and the inequality that decides it."""
    from reefshift.networks.explain.study import explain

    return explain(read(file), press=press, response=response)


@command.command()
@sharing(given.file_options, given.drawing_options, options.seed_option, options.compute_options)
def simulate(
    file: given.File,
    press: given.Press = None,
    observe: given.Observe = None,
    observed_press: given.ObservedPress = None,
    draws: given.Draws = 10_000,
    *,
    read: given.Reader,
    **shared: Any,
) -> "Result":
    """How often each node rises or falls, over stable networks with drawn strengths."""
    from reefshift.networks.simulate.study import simulate

    return simulate(
        read(file),
        press=press,
        observe=observe,
        observed_press=observed_press,
        draws=draws,
        **shared,
    )


@command.command()
@sharing(given.file_options, given.drawing_options, options.seed_option, options.compute_options)
def diagnose(
    file: given.File,
    observe: given.Observe = None,
    suspect: given.Suspect = None,
    draws: given.Draws = 10_000,
    *,
    read: given.Reader,
    **shared: Any,
) -> "Result":
    """Which press most likely caused what was seen."""
    from reefshift.networks.diagnose.study import diagnose

    return diagnose(
        read(file),
        observe=observe,
        suspects=suspect or (),
        draws=draws,
        **shared,
    )


@command.command()
@sharing(given.file_options, options.seed_option)
def stability(
    file: given.File,
    *,
    read: given.Reader,
    **shared: Any,
) -> "Result":
    """Feedback, Hurwitz determinants, cycles, and how the network is likely to fail."""
    from reefshift.networks.stability.study import stability

    return stability(read(file), **shared)


@command.command()
@sharing(given.file_options, options.seed_option)
def states(
    file: given.File,
    strong: Annotated[list[str] | None, typer.Option("--strong", metavar="A,B,C")] = None,
    *,
    read: given.Reader,
    **shared: Any,
) -> "Result":
    """Alternative states that positive feedback could hold, and their indicators."""
    from reefshift.networks.states.study import states

    return states(read(file), strong=strong or (), **shared)


@command.command()
@sharing(given.file_options, given.drawing_options, options.seed_option, options.compute_options)
def compare(
    files: Annotated[list[str], typer.Argument(metavar="FILE FILE...")],
    press: given.Press = None,
    separately: Annotated[bool, typer.Option("--separately")] = False,
    observe: given.Observe = None,
    observed_press: given.ObservedPress = None,
    prior: given.Prior = None,
    draws: Annotated[int, typer.Option("--draws", "--runs", metavar="N")] = 10_000,
    *,
    read: given.Reader,
    **shared: Any,
) -> "Result":
    """Rival networks side by side, the evidence for each, and what to measure next."""
    from reefshift.networks.compare.study import compare

    return compare(
        [read(file) for file in files],
        press=press,
        separately=separately,
        observe=observe,
        observed_press=observed_press,
        priors=given.priors(prior, files),
        draws=draws,
        **shared,
    )


@command.command()
@sharing(given.file_options)
def convert(
    file: given.File,
    target: given.Target,
    matrix: Annotated[
        str | None,
        typer.Option(
            "--matrix", metavar="source|target", help="Write the CSV as a matrix with these as its rows."
        ),
    ] = None,
    as_json: options.Json = False,
    *,
    read: given.Reader,
) -> None:
    """Save in another format."""
    from reefshift.networks.formats.writers import write

    network = read(file)
    _wrote(network, target, write(network, _apart(file, target), rows=matrix), as_json)


@command.command()
@sharing(given.file_options)
def build(
    file: given.File,
    target: given.Target,
    stages: given.Stages = None,
    meets: given.Meets = None,
    fleet: given.Fleet = None,
    market: given.Market = "local",
    modify: given.Modify = None,
    catchability: given.Catchability = None,
    heavy: given.Heavy = False,
    as_json: options.Json = False,
    *,
    read: given.Reader,
) -> None:
    """Add life stages, a fleet's parts, a modified interaction or a kind of catchability."""
    from reefshift.networks.formats.writers import write

    network = read(file)
    network = given.built(network, stages, meets, fleet, market, modify, catchability, heavy)
    _wrote(network, target, write(network, _apart(file, target)), as_json)


@command.command()
@sharing(given.file_options)
def split(
    file: given.File,
    as_json: options.Json = False,
    *,
    read: given.Reader,
) -> None:
    """List the subsystems that have no feedback between them, upstream first."""
    from reefshift.networks.loops.building import subsystems

    network = read(file)
    parts = [part.nodes for part in subsystems(network)]
    text = "\n".join(f"{number}. {', '.join(part)}" for number, part in enumerate(parts, 1))
    _answer(text, {"subsystems": parts}, list(network.warnings), as_json)


@command.command()
@sharing(given.file_options)
def draw(
    file: given.File,
    target: Annotated[Path, typer.Argument(metavar="PICTURE", help="An .svg, .png or .pdf file.")],
    as_json: options.Json = False,
    *,
    read: given.Reader,
) -> None:
    """Draw in the field's notation, keeping the file's own layout."""
    from reefshift.networks.draw import draw

    network = read(file)
    draw(network, target)
    _wrote(network, target, [], as_json)


@command.command("list")
def list_(as_json: options.Json = False) -> None:
    """List the built-in networks."""
    from reefshift.networks.formats.builtin import builtins

    known = [
        {
            "name": name,
            "nodes": len(network.nodes),
            "links": len(network.links),
            "description": network.description,
        }
        for name, network in builtins().items()
    ]
    text = "\n".join("{name:<18}{nodes:>3} nodes  {description}".format(**each) for each in known)
    _answer(text, {"networks": known}, [], as_json)


def _apart(file: str, target: Path) -> Path:
    if target.resolve() == Path(file).resolve():
        raise InputError(
            f"{target} is the file being read, and would lose what is not a link. Choose another name."
        )
    return target


def _wrote(network: "Network", target: Path, warnings: list[str], as_json: bool) -> None:
    text = f"Wrote {target}: {len(network.nodes)} nodes and {len(network.links)} links."
    summary = {"file": str(target), "nodes": network.nodes, "links": len(network.links)}
    _answer(text, summary, [*network.warnings, *warnings], as_json)


def _answer(text: str, summary: dict[str, Any], warnings: list[str], as_json: bool) -> None:
    say(json.dumps({**summary, "warnings": warnings}) if as_json else text)
    for warning in warnings:
        say(f"Warning: {warning}", error=True)
