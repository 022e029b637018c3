"""A class as the optimisation sees it, and quick cuts of it: nodes that are merged into groups."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

from kgfed.milp import TOLERANCE

Pair = tuple[int, int]
Weights = dict[int, dict[int, float]]
Key = TypeVar("Key", bound=Hashable)


@dataclass
class Network:
    """Nodes, with the links and the evidence between them.

    Read as an answer, each node is a group, and the links that are left are the cut ones. Evidence
    that holds among many nodes is kept by node, never by pair, so merging stays near-linear.
    """

    #: For each node, its neighbours and the weight of the links to them.
    links: Weights
    #: What cutting a link of weight 1 costs, and the most weight that may be cut.
    price: float = 1
    limit: float | None = None
    #: What it costs to leave two nodes connected. A negative entry offsets a shared namespace.
    pairs: Weights = field(default_factory=dict)
    #: For each node, how many of its members count for each namespace, and the cost of a pair.
    spaces: dict[int, dict[str, int]] = field(default_factory=dict)
    penalty: float = 0
    #: For each node, the side that it takes in each hard rule. Different sides must be separated.
    sides: dict[int, dict[int, int]] = field(default_factory=dict)
    #: The weight of the links left, and the cost of the pairs inside nodes.
    cut: float = 0
    paid: float = 0
    merged: dict[int, int] = field(default_factory=dict)

    @property
    def cost(self) -> float:
        return self.price * self.cut + self.paid

    @property
    def within_limit(self) -> bool:
        return self.limit is None or self.cut <= self.limit + TOLERANCE

    def link(self, a: int, b: int, weight: float) -> None:
        _add(self.links, a, b, weight)
        self.cut += weight

    def charge(self, a: int, b: int, cost: float) -> None:
        _add(self.pairs, a, b, cost)

    def edges(self) -> Iterator[Pair]:
        return ((a, b) for a, around in self.links.items() for b in around if a < b)

    def copy(self) -> "Network":
        return replace(
            self,
            links=_copy(self.links),
            pairs=_copy(self.pairs),
            spaces=_copy(self.spaces),
            sides=_copy(self.sides),
            merged=dict(self.merged),
        )

    def find(self, node: int) -> int:
        """The node that another has been merged into."""
        root = node
        while root in self.merged:
            root = self.merged[root]
        while node != root:
            self.merged[node], node = root, self.merged[node]
        return root

    def broken_rule(self, a: int, b: int) -> int | None:
        """The first hard rule that keeps two nodes apart."""
        few, many = _by_size(self.sides, a, b)
        return min(
            (rule for rule, side in few.items() if many.get(rule, side) != side), default=None
        )

    def tension(self, a: int, b: int) -> float:
        """What it costs to leave two nodes connected."""
        few, many = _by_size(self.spaces, a, b)
        shared = sum(count * many.get(space, 0) for space, count in few.items())
        return self.penalty * shared + self.pairs.get(a, {}).get(b, 0)

    def merge(self, a: int, b: int) -> None:
        """Make one node of two that no hard rule keeps apart."""
        if self._bulk(a) < self._bulk(b):
            a, b = b, a
        self.paid += self.tension(a, b)
        self.cut -= self.links[a].get(b, 0)
        self.merged[b] = a
        for weights in (self.links, self.pairs):
            for other, weight in weights.pop(b, {}).items():
                del weights[other][b]
                if other != a:
                    _add(weights, a, other, weight)
        if b in self.sides:
            self.sides.setdefault(a, {}).update(self.sides.pop(b))
        for space, count in self.spaces.pop(b, {}).items():
            counts = self.spaces.setdefault(a, {})
            counts[space] = counts.get(space, 0) + count

    def join(self, a: int, b: int) -> bool:
        """Merge the nodes that two have become, if the hard rules allow it."""
        a, b = self.find(a), self.find(b)
        if a != b:
            if self.broken_rule(a, b) is not None:
                return False
            self.merge(a, b)
        return True

    def count_pairs(self) -> int:
        """At least the number of pairs of nodes with tension between them."""
        sizes = Counter(space for spaces in self.spaces.values() for space in spaces)
        listed = sum(map(len, self.pairs.values()))
        return (listed + sum(size * (size - 1) for size in sizes.values())) // 2

    def _bulk(self, node: int) -> int:
        tables = (self.links, self.pairs, self.spaces, self.sides)
        return sum(len(table.get(node, ())) for table in tables)


def pair(a: int, b: int) -> Pair:
    return (a, b) if a < b else (b, a)


def _add(weights: Weights, a: int, b: int, weight: float) -> None:
    around = weights.setdefault(a, {})
    around[b] = weights.setdefault(b, {})[a] = around.get(b, 0) + weight


Value = TypeVar("Value")


def _copy(table: dict[int, dict[Key, Value]]) -> dict[int, dict[Key, Value]]:
    return {node: dict(entries) for node, entries in table.items()}


def _by_size(
    table: dict[int, dict[Key, int]], a: int, b: int
) -> tuple[dict[Key, int], dict[Key, int]]:
    first, second = table.get(a, {}), table.get(b, {})
    return (first, second) if len(first) <= len(second) else (second, first)


#: Rounds of restoring at one price, and the factor by which a price rises to meet a limit.
_ROUNDS = 8
_RISE = 1.5


def by_plausibility(network: Network, likeness: Callable[[int, int], float]) -> list[Pair]:
    """The links, first those whose ends share most neighbours, then by weight and by name."""
    links = network.links

    def doubt(edge: Pair) -> tuple[float, float, float, Pair]:
        a, b = edge
        shared = len(links[a].keys() & links[b].keys())
        overlap = shared / (len(links[a]) + len(links[b]) - shared)
        return -overlap, -links[a][b], -likeness(a, b), edge

    return sorted(network.edges(), key=doubt)


def restore(network: Network, order: Sequence[Pair]) -> Network:
    """Merge along links while that pays, and then until the cut is within its limit, if it can be.

    No two neighbouring groups are left apart without evidence between them.
    """
    price = network.price
    for _ in range(_ROUNDS):
        before = len(network.links)
        order, asked = _round(network, order, price)
        if len(network.links) == before:
            break
    while not network.within_limit and asked is not None:
        price = max(asked, price * _RISE)
        order, asked = _round(network, order, price)
    return network


def _round(
    network: Network, order: Sequence[Pair], price: float
) -> tuple[list[Pair], float | None]:
    """Gives the links still cut, and the lowest price that might restore one of them."""
    refused: dict[frozenset[int], Pair] = {}
    asked = None
    for edge in order:
        a, b = map(network.find, edge)
        if a == b or (ends := frozenset((a, b))) in refused:
            continue
        if network.broken_rule(a, b) is None:
            worth = network.tension(a, b) / network.links[a][b]
            if worth <= (network.price if network.within_limit else price) + TOLERANCE:
                network.merge(a, b)
                continue
            asked = worth if asked is None else min(asked, worth)
        refused[ends] = edge
    return list(refused.values()), asked
