"""The signed digraph."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from reefshift.core.arrays import Bools, Ints
from reefshift.core.errors import InputError, quote, suggest
from reefshift.networks.loops.notation import HEADS, UNKNOWN, Link, clean, parse_line, parse_lines
from reefshift.networks.loops.priors import Prior, read_prior
from reefshift.networks.loops.structure import reach

if TYPE_CHECKING:
    import networkx as nx

MAX_NODES = 200
MAX_LINKS = 5000
MAX_LABEL = 300


@dataclass(frozen=True, repr=False)
class Network:
    """Nodes and the signed links between them. It never changes: each edit returns a new one."""

    nodes: tuple[str, ...]
    links: tuple[Link, ...]
    name: str = field(default="network", compare=False)
    description: str = field(default="", compare=False)
    labels: Mapping[str, str] = field(default_factory=dict, compare=False)
    """Longer names, for the nodes that have one."""
    positions: Mapping[str, tuple[float, float]] = field(default_factory=dict, compare=False)
    """Where the nodes were drawn, with y running down the page."""
    warnings: tuple[str, ...] = field(default=(), compare=False)
    """Oddities met in reading or building it."""
    priors: Mapping[tuple[str, str], Prior] = field(default_factory=dict, compare=False)
    """What is known of a link's strength and presence, by its source and target."""
    inputs_and_outputs: Mapping[str, str] = field(default_factory=dict, compare=False)
    """`"input"` or `"output"`, for nodes on no cycle that follow their causes at once and so need no self-effect.

    The community matrix gives each a self-effect of exactly -1, which has that result.
    """

    def __post_init__(self) -> None:
        object.__setattr__(self, "nodes", tuple(self.nodes))
        object.__setattr__(self, "links", tuple(Link(*link) for link in self.links))
        check_size(len(self.nodes), len(self.links))
        for node, times in Counter(self.nodes).items():
            if not isinstance(node, str) or not node or node != clean(node) or len(node) > MAX_LABEL:
                raise InputError(
                    f"{quote(node)} cannot name a node. Use one line of 1 to {MAX_LABEL} characters."
                )
            if times > 1:
                raise InputError(f"Two nodes are called {quote(node)}. Rename one.")
        for link in self.links:
            if link.sign not in HEADS:
                raise InputError(f"A link has the sign {quote(link.sign)}. Use 1, -1, or 0 if unknown.")
            for end in link[:2]:
                if end not in self._places:
                    raise InputError(
                        f"A link ends at {quote(end)}, which is no node. {suggest(end, self.nodes)}"
                    )
        if len(self._by_ends) < len(self.links):
            twice = next(link for link in self.links if self._by_ends[link[:2]] is not link)
            raise InputError(f"There are two links from {twice.source} to {twice.target}. Keep one.")
        priors = {
            ends: prior for ends, prior in self.priors.items() if ends in self._by_ends and prior != Prior()
        }
        object.__setattr__(self, "priors", priors)
        if self.inputs_and_outputs:  # an edit may have removed one, or put it on a cycle
            linked = np.zeros((len(self.nodes),) * 2, dtype=bool)
            linked[self.cells] = True
            on_cycle = dict(zip(self.nodes, (linked @ reach(linked)).diagonal(), strict=True))
            roles = {
                node: role for node, role in self.inputs_and_outputs.items() if not on_cycle.get(node, True)
            }
            object.__setattr__(self, "inputs_and_outputs", roles)

    @classmethod
    def from_links(
        cls,
        links: Iterable[Link],
        nodes: Iterable[str] = (),
        *,
        name: str = "network",
        description: str = "",
        labels: Mapping[str, str] | None = None,
        positions: Mapping[str, tuple[float, float]] | None = None,
        warnings: Iterable[str] = (),
        priors: Mapping[tuple[str, str], Prior] | None = None,
        inputs_and_outputs: Mapping[str, str] | None = None,
    ) -> "Network":
        """Make a network from links that may repeat, with a warning for each that does.

        Args:
            links: The direct effects.
            nodes: Nodes to put first, in this order. By default, they come as the links name them.
            name: What reports call it. By default, "network".
            description: A sentence about it. Empty by default.
            labels: Longer names, by node. By default, none.
            positions: Where the nodes are drawn, with y running down the page. By default they are laid out
                afresh.
            warnings: Oddities to pass on to the user. By default, none.
            priors: What is known of links' strengths, by source and target. By default, nothing.
            inputs_and_outputs: "input" or "output", for nodes that follow their causes at once. By default,
                none.

        Returns:
            A new `Network`.

        Examples:
            >>> reefshift.network.Network.from_links([reefshift.network.Link("urchins", "kelp", -1)])
        """
        merged: dict[tuple[str, str], Link] = {}
        warnings = list(warnings)
        for link in links:
            first = merged.setdefault(link[:2], link)
            if first is link:
                continue
            kept = link if first.uncertain and not link.uncertain else first
            if first.sign == link.sign:
                warnings.append(f"The link {kept} is given more than once, and counts once.")
            else:
                kept = kept._replace(sign=UNKNOWN)
                warnings.append(
                    f"The link from {link.source} to {link.target} is given with different signs, "
                    "so its sign is taken as unknown."
                )
            merged[link[:2]] = kept
        names = tuple(dict.fromkeys([*nodes, *(end for ends in merged for end in ends)]))
        return cls(
            names,
            tuple(merged.values()),
            name,
            description,
            labels or {},
            positions or {},
            tuple(dict.fromkeys(warnings)),
            priors or {},
            inputs_and_outputs or {},
        )

    @classmethod
    def from_text(cls, text: str, *, name: str = "network") -> "Network":
        """Make a network from QPress's arrows.

        Args:
            text: One arrow to a line: "kelp *-> urchins" means that urchins eat kelp.
            name: What reports call it. By default, "network".

        Returns:
            A new `Network`.

        Examples:
            >>> reefshift.network.Network.from_text("kelp *-> urchins")
        """
        return cls.from_links(parse_lines(text), name=name)

    @classmethod
    def from_matrix(
        cls, matrix: ArrayLike, nodes: Sequence[str] | None = None, *, name: str = "network"
    ) -> "Network":
        """Make a network from the signs of a community matrix.

        Args:
            matrix: A square array, in which `matrix[i, j]` is the effect of `j` on `i`.
            nodes: The nodes' names. By default, a DataFrame's columns, or else numbers.
            name: What reports call it. By default, "network".

        Returns:
            A new `Network`.

        Examples:
            >>> reefshift.network.Network.from_matrix([[-1, -1], [1, 0]], ["kelp", "urchins"])
        """
        try:
            values = np.asarray(matrix, dtype=float)
        except (TypeError, ValueError):
            values = np.empty(0)
        if values.ndim != 2 or len(values) != values.shape[1] or not np.isfinite(values).all():
            raise InputError("The community matrix cannot be read. Give a square array of finite numbers.")
        unnamed = range(1, len(values) + 1)
        names = [clean(node) for node in (getattr(matrix, "columns", unnamed) if nodes is None else nodes)]
        if len(names) != len(values):
            raise InputError(f"There are {len(names)} labels for {len(values)} rows. Give one for each.")
        check_size(len(names), int(np.count_nonzero(values)))
        links = [Link(names[j], names[i], 1 if values[i, j] > 0 else -1) for j, i in np.argwhere(values.T)]
        return cls(tuple(names), tuple(links), name)

    @classmethod
    def from_networkx(cls, graph: "nx.DiGraph") -> "Network":
        """Make a network from a directed graph.

        Args:
            graph: Its edges have a `sign` or `weight`, and perhaps qmm's other attributes.

        Returns:
            A new `Network`.

        Examples:
            >>> reefshift.network.Network.from_networkx(reefshift.network.read("tasmania-a").to_networkx())
        """
        if not graph.is_directed():
            raise InputError("The graph is undirected. Give a DiGraph, with an edge for each direct effect.")
        links, priors = [], {}
        for source, target, about in graph.edges(data=True):
            value = about.get("sign", about.get("weight") or None)
            if not isinstance(value, int | float | np.number) or np.isnan(value):
                raise InputError(
                    f"The edge from {quote(source)} to {quote(target)} has no sign. "
                    "Set its sign to 1, -1, or 0 if unknown."
                )
            uncertain, pair = bool(about.get("dashes")), int(about.get("pair", 0))
            links.append(Link(clean(source), clean(target), int(np.sign(value)), uncertain, pair))
            priors[links[-1][:2]] = read_prior(about, uncertain, f"The edge {links[-1]}")
        bare = cls(tuple(map(clean, graph)), ())  # refuses two nodes whose labels read the same
        nodes = dict(zip(bare.nodes, graph.nodes.values(), strict=True))
        return cls.from_links(
            links,
            nodes,
            name=clean(graph.name) or "network",
            labels={node: clean(about["label"]) for node, about in nodes.items() if about.get("label")},
            positions={n: (float(a["x"]), float(a["y"])) for n, a in nodes.items() if {"x", "y"} <= set(a)},
            priors=priors,
            inputs_and_outputs={
                n: a["category"] for n, a in nodes.items() if a.get("category") in ("input", "output")
            },
        )

    def to_networkx(self) -> "nx.DiGraph":
        """Convert to a directed graph.

        Returns:
            A graph with the attributes that qmm uses: `sign`, `dashes`, any priors, `label`, `category`, `x`
            and `y`.

        Examples:
            >>> reefshift.network.read("tasmania-a").to_networkx()
        """
        import networkx as nx

        graph = nx.DiGraph(name=self.name)
        for node in self.nodes:
            place = dict(zip("xy", self.positions.get(node, ()), strict=False))
            graph.add_node(
                node,
                label=self.labels.get(node, node),
                category=self.inputs_and_outputs.get(node, "state"),
                **place,
            )
        for link in self.links:
            prior = self.priors.get(link[:2], Prior()).as_written()
            graph.add_edge(*link[:2], sign=link.sign, dashes=link.uncertain, pair=link.pair, **prior)
        return graph

    @cached_property
    def signs(self) -> Ints:
        """The community matrix in signs, with the target in the row. An unknown sign is 0."""
        return self._matrix([link.sign for link in self.links], np.int64)

    @cached_property
    def pattern(self) -> Bools:
        """Where the community matrix has a link."""
        return self._matrix([True] * len(self.links), np.bool_)

    @cached_property
    def cells(self) -> tuple[Ints, Ints]:
        """The row and the column of each link."""
        places = [(self._places[link.target], self._places[link.source]) for link in self.links]
        rows, columns = np.array(places, dtype=np.int64).reshape(-1, 2).T
        return rows.copy(), columns.copy()

    def index(self, node: str) -> int:
        """Find a node.

        Args:
            node: Its name or its longer label, in any case.

        Returns:
            Its place in `nodes`.

        Examples:
            >>> reefshift.network.read("tasmania-a").index("SW")
        """
        if (name := clean(node)) in self._places:
            return self._places[name]
        for names in (self.nodes, [self.labels.get(known, "") for known in self.nodes]):
            found = [i for i, known in enumerate(names) if name and known.casefold() == name.casefold()]
            if len(found) == 1:
                return found[0]
        raise InputError(f"{self.name} has no node {quote(node)}. {suggest(name, self.nodes)}")

    def link(self, source: str, target: str) -> Link | None:
        """Look up the link from one node to another.

        Args:
            source: The node that acts.
            target: The node that is acted on.

        Returns:
            The `Link`, or None if there is none.

        Examples:
            >>> reefshift.network.read("tasmania-a").link("CR", "SW")
        """
        return self._by_ends.get((self.nodes[self.index(source)], self.nodes[self.index(target)]))

    def find(self, arrow: str) -> list[Link]:
        """Look up the links that an arrow names.

        Args:
            arrow: Such as "a -* b", or "a *-> b" for both directions.

        Returns:
            One or two `Link`s.

        Examples:
            >>> reefshift.network.read("tasmania-a").find("CR -* SW")
        """
        found = []
        for wanted in parse_line(arrow.strip()):
            link = self.link(wanted.source, wanted.target)
            if link is None or link.sign != wanted.sign:
                remedy = f"Did you mean {str(link)!r}?" if link else "Check its direction."
                raise InputError(f"{self.name} has no link {quote(str(wanted))}. {remedy}")
            found.append(link)
        return found

    def self_limited(self) -> "Network":
        """Add a negative self-effect to each node that has no self-effect.

        Returns:
            A new `Network`.

        Examples:
            >>> reefshift.network.read("tasmania-a").self_limited()
        """
        added = [Link(node, node, -1) for node in self.nodes if (node, node) not in self._by_ends]
        return replace(self, links=(*self.links, *added))

    def with_links(self, *arrows: str | Link) -> "Network":
        """Add links, which replace any between the same nodes and may bring in new nodes.

        Args:
            *arrows: `Link`s, or arrows such as "a -> b".

        Returns:
            A new `Network`.

        Examples:
            >>> reefshift.network.read("tasmania-a").with_links("Warming -> CR")
        """
        links = dict(self._by_ends)
        last_pair = max((link.pair for link in self.links), default=0)
        for pair, arrow in enumerate(arrows, last_pair + 1):
            links |= {
                new[:2]: new for new in (parse_line(arrow, pair) if isinstance(arrow, str) else [arrow])
            }
        nodes = dict.fromkeys([*self.nodes, *(end for ends in links for end in ends)])
        priors = {ends: prior for ends, prior in self.priors.items() if links[ends] == self._by_ends[ends]}
        return replace(self, nodes=tuple(nodes), links=tuple(links.values()), priors=priors)

    def without_links(self, *arrows: str) -> "Network":
        """Take links away.

        Args:
            *arrows: Arrows that name them, such as "a -> b".

        Returns:
            A new `Network`.

        Examples:
            >>> reefshift.network.read("tasmania-a").without_links("CR -* SW")
        """
        dropped = {link for arrow in arrows for link in self.find(arrow)}
        return replace(self, links=tuple(link for link in self.links if link not in dropped))

    def only(self, nodes: Iterable[str]) -> "Network":
        """Keep some nodes, with the links among them.

        Args:
            nodes: Their names, in the order wanted.

        Returns:
            A new `Network`.

        Examples:
            >>> reefshift.network.read("tasmania-a").only(["SW", "CR"])
        """
        kept = dict.fromkeys(self.nodes[self.index(node)] for node in nodes)
        return replace(
            self,
            nodes=tuple(kept),
            links=tuple(link for link in self.links if link.source in kept and link.target in kept),
            labels={node: label for node, label in self.labels.items() if node in kept},
            positions={node: place for node, place in self.positions.items() if node in kept},
        )

    def lines(self) -> list[tuple[Link, Link | None]]:
        """Pair the links as they are drawn.

        Returns:
            Each link with its reverse if the two can share a line, and otherwise with None.

        Examples:
            >>> reefshift.network.read("tasmania-a").lines()
        """
        lines: dict[tuple[str, str], tuple[Link, Link | None]] = {}
        for link in self.links:
            first, _ = lines.get((link.target, link.source), (None, None))
            if (
                first
                and first.uncertain == link.uncertain
                and (not link.uncertain or link.pair == first.pair != 0)
            ):
                lines[first[:2]] = (first, link)
            else:
                lines[link[:2]] = (link, None)
        return list(lines.values())

    def __repr__(self) -> str:
        return f"<Network {self.name!r}: {len(self.nodes)} nodes, {len(self.links)} links>"

    @cached_property
    def _places(self) -> dict[str, int]:
        return {node: place for place, node in enumerate(self.nodes)}

    @cached_property
    def _by_ends(self) -> dict[tuple[str, str], Link]:
        return {link[:2]: link for link in self.links}

    def _matrix(self, values: Sequence[int], dtype: type) -> Any:
        matrix: np.ndarray = np.zeros((len(self.nodes),) * 2, dtype)
        matrix[self.cells] = values
        anchored = [self._places[node] for node in self.inputs_and_outputs]
        matrix[anchored, anchored] = -1
        matrix.flags.writeable = False
        return matrix


def check_size(nodes: int, links: int = 0) -> None:
    if not nodes:
        raise InputError("The network has no nodes. Give at least one link, such as 'a -> b'.")
    if nodes > MAX_NODES or links > MAX_LINKS:
        size = f"{nodes:,} nodes" if nodes > MAX_NODES else f"{links:,} links"
        raise InputError(
            f"The network has {size}, and the limits are {MAX_NODES} nodes and {MAX_LINKS:,} links. "
            "Merge similar nodes, or split it."
        )
