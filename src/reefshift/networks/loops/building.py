"""The building blocks of Dambacher et al. (2015). Each returns a new network."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from reefshift.core.errors import InputError, check_choice, quote
from reefshift.networks.loops.network import Network
from reefshift.networks.loops.notation import UNKNOWN, Link, clean
from reefshift.networks.loops.structure import blocks

MARKETS = ("local", "global", "none")
CATCHABILITIES = ("proportional", "hyperstable", "hyperdepleted", "independent")


def life_stages(
    network: Network, node: str, stages: Sequence[str], *, meets: Mapping[str, str] | None = None
) -> Network:
    """Split a population into a cycle of self-limited life stages (Eq. 5 and Fig. 3).

    Food raises the survival of the first stage, speeds a middle stage on to the next, and raises the adults'
    fecundity.

    Args:
        network: The `Network` to start from.
        node: The population to split.
        stages: The stages' names, youngest first.
        meets: The stage that each neighbour interacts with, by the neighbour's name. By default, the adults.

    Returns:
        A new `Network`.

    Examples:
        >>> reef = reefshift.network.read("tasmania-a")
        >>> reefshift.network.life_stages(reef, "CR", ["Juveniles", "Adults"])
    """
    node, stages = _known(network, node), _new_nodes(network, node, stages)
    if len(stages) < 2:
        raise InputError(f"{node} is given {len(stages)} life stages. Name at least two, youngest first.")
    stage_of = {}
    for neighbour, stage in (meets or {}).items():
        if not (network.link(neighbour, node) or network.link(node, neighbour)):
            raise InputError(
                f"{quote(neighbour)} has no link with {node}, so it meets no stage. Leave it out."
            )
        stage_of[_known(network, neighbour)] = check_choice("life stage", stage, stages)
    following = dict(zip(stages, [*stages[1:], stages[0]], strict=True))
    links = [link for stage in stages for link in (Link(stage, following[stage], 1), Link(stage, stage, -1))]
    for link in network.links:
        if link.source == node != link.target:
            links.append(link._replace(source=stage_of.get(link.target, stages[-1])))
        elif link.target == node != link.source:
            stage = stage_of.get(link.source, stages[-1])
            if not _eats(network, node, link.source) or stage == stages[0]:
                links.append(link._replace(target=stage))
                continue
            link = link._replace(pair=link.pair or _new_pair(network, links)) if link.uncertain else link
            links.append(link._replace(target=following[stage]))
            if stage != stages[-1]:
                links.append(link._replace(target=stage, sign=-1))
    own = network.link(node, node)
    feedback = (
        "zero (Eq. 6)" if own is None else {1: "positive", -1: "negative", UNKNOWN: "unknown"}[own.sign]
    )
    caveat = (
        f"The stages stand for {node} only if their overall feedback is {feedback}. Signs alone cannot "
        "say so, which makes more predictions ambiguous."
    )
    return _swapped(network, node, stages, links, [caveat])


def expand_fleet(
    network: Network,
    fleet: str,
    *,
    market: str = "local",
    stocks: Sequence[str] | None = None,
    names: Sequence[str] = ("Catch", "Effort", "Price"),
) -> Network:
    """Split a fleet into catch, effort and price (Fig. 5). Its links to other than its stocks pass to effort.

    Stock and effort raise catch, catch and price raise effort, and effort lowers the stock.

    Args:
        network: The `Network` to start from.
        fleet: The node to split.
        market: Catch lowers the price in a "local" market (the default) and not in a "global" one. With
            "none", effort follows catch alone.
        stocks: The nodes that are caught. By default, those that the fleet eats.
        names: The new nodes' names. By default Catch, Effort and Price.

    Returns:
        A new `Network`.

    Examples:
        >>> reefshift.network.expand_fleet(reefshift.network.read("weipa-core"), "F")
    """
    fleet, needed = _known(network, fleet), 2 if check_choice("market", market, MARKETS) == "none" else 3
    if isinstance(names, str) or not needed <= len(names) <= 3:
        raise InputError(
            f"The fleet's parts are {quote(names)}. Name its catch, effort and price, in that order."
        )
    catch, effort, *price = parts = _new_nodes(network, fleet, names[:needed])
    eaten = [node for node in network.nodes if _eats(network, fleet, node)]
    fished = eaten if stocks is None else [_known(network, stock) for stock in stocks]
    if not fished or not all(network.link(fleet, stock) for stock in fished):
        raise InputError(
            f"{fleet} does not fish every stock named, or any. Link them as 'stock *-> {fleet}'."
        )
    links = [Link(effort, catch, 1), Link(catch, effort, 1), *(Link(part, part, -1) for part in parts)]
    links += [Link(node, effort, 1) for node in price]
    links += [Link(catch, node, -1) for node in price if market == "local"]
    for link in network.links:
        if link.source == fleet != link.target:
            links.append(link._replace(source=effort))
        elif link.target == fleet != link.source:
            links.append(link._replace(target=catch if link.source in fished else effort))
    return _swapped(network, fleet, parts, links)


def modify_interaction(
    network: Network, modifier: str, interaction: str, *, effect: str = "enhances"
) -> Network:
    """Let a node enhance or suppress an interaction (Fig. 5b).

    For each of the interaction's links, the modifier gains a direct effect on the link's target, whose sign is
    the product of the two.

    Args:
        network: The `Network` to start from.
        modifier: A node. One that is new is self-limited.
        interaction: An arrow, such as "prawns *-> fish".
        effect: "enhances" (the default) or "suppresses".

    Returns:
        A new `Network`.

    Examples:
        >>> bay = reefshift.network.Network.from_text("prawns *-> fish")
        >>> reefshift.network.modify_interaction(bay, "mud", "prawns *-> fish", effect="suppresses")
    """
    sign = 1 if check_choice("effect", effect, ("enhances", "suppresses")) == "enhances" else -1
    modified, modifier = network.find(interaction), clean(modifier)
    if modifier not in network.nodes:
        network = network.with_links(Link(modifier, modifier, -1))
    added = [link._replace(source=modifier, sign=sign * link.sign) for link in modified]
    merged = Network.from_links([*network.links, *added], network.nodes, warnings=network.warnings)
    return replace(network, links=merged.links, warnings=merged.warnings)


def with_catchability(network: Network, stock: str, fleet: str, case: str, *, heavy: bool = False) -> Network:
    """Set how a stock and a fleet interact, by how catch per unit effort follows the stock (Fig. 4).

    Proportional and hyperdepleted stocks are ordinary prey. An independent catch cuts the link from stock to fleet.

    Args:
        network: The `Network` to start from.
        stock: The node that is fished.
        fleet: The node that fishes it.
        case: "proportional", "hyperstable", "hyperdepleted" or "independent". In the second and last,
            catchability rises as the stock falls.
        heavy: Fishing is heavy enough that rising catchability makes the stock's self-effect positive (Eq.
            9).

    Returns:
        A new `Network`.

    Examples:
        >>> fishery = reefshift.network.Network.from_text("stock *-> fleet").self_limited()
        >>> reefshift.network.with_catchability(fishery, "stock", "fleet", "hyperstable")
    """
    check_choice("catchability", case, CATCHABILITIES)
    stock, fleet = _known(network, stock), _known(network, fleet)
    if stock == fleet:
        raise InputError(f"{stock} is named as both the stock and the fleet. Name two nodes.")
    own = 1 if heavy and case in ("hyperstable", "independent") else -1
    network = network.with_links(Link(stock, stock, own), Link(fleet, stock, -1), Link(stock, fleet, 1))
    severed = Link(stock, fleet, 1) if case == "independent" else None
    return replace(network, links=tuple(link for link in network.links if link != severed))


def subsystems(network: Network) -> list[Network]:
    """Split a network into the parts that have no feedback between them.

    Args:
        network: The `Network` to split.

    Returns:
        The parts, upstream first. The whole is stable just when each part is.

    Examples:
        >>> reefshift.network.subsystems(reefshift.network.read("weipa-full"))
    """
    parts = (network.only(network.nodes[node] for node in block) for block in blocks(network.pattern))
    return [replace(part, name=f"{network.name} part {k}", warnings=()) for k, part in enumerate(parts, 1)]


def _known(network: Network, node: str) -> str:
    return network.nodes[network.index(node)]


def _new_nodes(network: Network, old: str, names: Sequence[str]) -> list[str]:
    new = [clean(names)] if isinstance(names, str) else [clean(name) for name in names]
    for name in new:
        if new.count(name) > 1 or (name != old and name in network.nodes):
            raise InputError(f"{quote(name)} would name two nodes. Choose another name.")
    return new


def _eats(network: Network, eater: str, food: str) -> bool:
    gain, loss = network.link(food, eater), network.link(eater, food)
    return gain is not None and loss is not None and (gain.sign, loss.sign) == (1, -1)


def _new_pair(network: Network, links: Sequence[Link]) -> int:
    return max(link.pair for link in (*network.links, *links)) + 1


def _swapped(
    network: Network, old: str, new: Sequence[str], links: Sequence[Link], warnings: Sequence[str] = ()
) -> Network:
    place = network.index(old)
    if any(old in ends for ends in network.priors):
        warnings = [*warnings, f"The priors on the links of {old} are not passed to its parts."]
    return Network(
        (*network.nodes[:place], *new, *network.nodes[place + 1 :]),
        (*(link for link in network.links if old not in link[:2]), *links),
        network.name,
        labels={node: label for node, label in network.labels.items() if node != old},
        warnings=(*network.warnings, *warnings),
        priors={ends: prior for ends, prior in network.priors.items() if old not in ends},
        inputs_and_outputs=network.inputs_and_outputs,
    )
