"""The integer program of a class, whose path rows are added as solutions violate them.

`x[e]` says that link e is cut, and `r[i, j]` that i and j stay connected. For each path from i to
j, `r[i, j] + sum(x[e]) >= 1`, where a hard rule fixes r at 0.

Under a limit N these rows are weak, since a little of each link can be cut for the sake of many
pairs. So `s[i]` says that all links of i are cut, `y[i, e]` stands for `x[e] * (1 - s[i])`, and
the rows are `r[i, j] + sum(y[i, e]) >= 1 - s[i]` and `sum(weight[e] * y[i, e]) <= N * (1 - s[i])`.
"""

import heapq
import random
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import combinations, islice
from typing import Any

from kgfed.identity.network import Network, Pair, Weights, pair
from kgfed.milp import TOLERANCE, Deadline, Program, Solver


class Metric:
    """Distances by some lengths. Nodes joined by links of no length form one *zone*."""

    def __init__(self, links: Weights, lengths: Mapping[Pair, float]) -> None:
        self._free: dict[int, Collection[int]] = dict(links)
        long: dict[int, set[int]] = defaultdict(set)
        for a, b in lengths:
            long[a].add(b)
            long[b].add(a)
        for node, others in long.items():
            self._free[node] = [other for other in links[node] if other not in others]
        self.zone: dict[int, int] = {}
        for node in links:
            if node not in self.zone:
                self._flood(node)
        self._exits: dict[int, list[tuple[float, int, int]]] = defaultdict(list)
        for (a, b), length in lengths.items():
            if self.zone[a] != self.zone[b]:
                self._exits[self.zone[a]].append((length, a, b))
                self._exits[self.zone[b]].append((length, b, a))
        self._trees: dict[int, dict[int, tuple[float, int, int]]] = {}

    def near(self, node: int) -> Collection[int]:
        """The zones less than 1 away."""
        return self._tree(self.zone[node]).keys()

    def distance(self, a: int, b: int) -> float:
        """The length of a shortest path, or 1 if that is less."""
        return self._tree(self.zone[a]).get(self.zone[b], (1.0,))[0]

    def path(self, a: int, b: int, avoid: Collection[Pair] = ()) -> list[Pair] | None:
        """The links of a shortest path between near nodes, with a way round those to `avoid`."""
        tree = self._tree(self.zone[a])
        path: list[Pair] = []
        while True:
            home = self.zone[a] == self.zone[b]
            _, before, entry = (0, a, a) if home else tree[self.zone[b]]
            inside = self._walk(entry, b, avoid)
            if inside is None:
                return None
            path += inside
            if home:
                return path
            path.append(pair(before, entry))
            b = before

    def _flood(self, start: int) -> None:
        zone = self.zone
        zone[start] = start
        queue = [start]
        for node in queue:
            for other in self._free[node]:
                if other not in zone:
                    zone[other] = start
                    queue.append(other)

    def _tree(self, start: int) -> dict[int, tuple[float, int, int]]:
        """For each near zone, its distance and the link by which it is entered."""
        if start not in self._trees:
            tree = self._trees[start] = {}
            heap = [(0.0, 0, start, start)]
            while heap:
                distance, hops, before, entry = heapq.heappop(heap)
                if self.zone[entry] not in tree:
                    tree[self.zone[entry]] = distance, before, entry
                    for length, a, b in self._exits.get(self.zone[entry], ()):
                        if distance + length < 1 and self.zone[b] not in tree:
                            heapq.heappush(heap, (distance + length, hops + 1, a, b))
        return self._trees[start]

    def _walk(self, a: int, b: int, avoid: Collection[Pair]) -> list[Pair] | None:
        """A path of few links inside one zone, searched for from both ends."""
        if a == b:
            return []
        mine, theirs = {a: a}, {b: b}
        front, back = [a], [b]
        while front and back:
            if sum(len(self._free[n]) for n in front) > sum(len(self._free[n]) for n in back):
                mine, theirs, front, back = theirs, mine, back, front
            reached = []
            for node in front:
                for other in self._free[node]:
                    if other not in mine and not (avoid and pair(node, other) in avoid):
                        mine[other] = node
                        if other in theirs:
                            return _trail(mine, other) + _trail(theirs, other)
                        reached.append(other)
            front = reached
        return None


def _trail(parents: Mapping[int, int], node: int) -> list[Pair]:
    trail = []
    while parents[node] != node:
        trail.append(pair(node, parents[node]))
        node = parents[node]
    return trail


#: Violations smaller than this are left to the integer program.
_SLACK = 1e-3
#: Without a limit: the pairs that get rows in one round, and the paths that each gets.
_BATCH = 300
_PATHS = 3


class Model:
    def __init__(self, network: Network, solver: Solver, deadline: Deadline) -> None:
        self.program = Program(solver)
        self._network = network
        self._deadline = deadline
        self._random = random.Random(0)
        self._tensions = _tensions(network)
        self._rules: dict[int, dict[int, int]] = defaultdict(dict)
        for node, sides in network.sides.items():
            for rule, side in sides.items():
                self._rules[rule][node] = side
        self._x: dict[Pair, int] = {}
        self._r: dict[Pair, int] = {}
        self._s: dict[int, int] = {}
        self._y: dict[int, dict[Pair, int]] = defaultdict(dict)
        self._budgets: dict[int | None, tuple[int, Any]] = {}
        self._rows: set[frozenset[int]] = set()

    def costs(self) -> Iterator[float]:
        """Every coefficient that the objective can have."""
        network = self._network
        yield from self._tensions.values()
        yield from (network.price * network.links[a][b] for a, b in network.edges())

    def lengths(self, values: Sequence[float]) -> dict[Pair, float]:
        """The links that a solution cuts, wholly or in part."""
        return {edge: values[x] for edge, x in self._x.items() if _at(values, x) > TOLERANCE}

    def grow(self, values: Sequence[float]) -> bool:
        """Add rows that a solution violates, and say whether there were any."""
        before = len(self._rows)
        lengths = self.lengths(values)
        metric = Metric(self._network.links, lengths)
        for a, b in islice(self._joined_despite_rules(metric), _BATCH):
            for path in self._paths(metric, a, b):
                self._cover([self._cut(edge) for edge in path])
        if self._network.limit is None:
            self._grow_pairs(metric, values)
        else:
            self._grow_sources(metric, lengths, values)
            self._write_budgets(self._network.limit)
        return len(self._rows) > before

    def _joined_despite_rules(self, metric: Metric) -> Iterator[Pair]:
        """For each node under a hard rule, a few nodes of other sides that are too near."""
        for sides in self._rules.values():
            zones: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
            for node, side in sides.items():
                zones[metric.zone[node]][side].append(node)
            choices = {zone: list(held.values()) for zone, held in zones.items()}
            found = set()
            for node in self._random.sample(list(sides), len(sides)):
                for zone in metric.near(node):
                    held = choices.get(zone, [])
                    for nodes in self._random.sample(held, min(3, len(held))):
                        ends = pair(node, other := self._random.choice(nodes))
                        near = metric.distance(node, other) < 1 - _SLACK
                        if near and sides[other] != sides[node] and ends not in found:
                            found.add(ends)
                            yield ends

    def _paths(self, metric: Metric, a: int, b: int) -> Iterator[list[Pair]]:
        used: set[Pair] = set()
        for _ in range(_PATHS):
            if not self._deadline.left or (path := metric.path(a, b, used)) is None:
                return
            used.update(path)
            yield path

    def _grow_pairs(self, metric: Metric, values: Sequence[float]) -> None:
        violated = [
            ends
            for ends in self._tensions
            if metric.distance(*ends) + _at(values, self._r.get(ends)) < 1 - _SLACK
        ]
        for ends in self._random.sample(violated, min(_BATCH, len(violated))):
            for path in self._paths(metric, *ends):
                self._cover([self._joined(ends), *map(self._cut, path)])

    def _grow_sources(
        self, shared: Metric, lengths: dict[Pair, float], values: Sequence[float]
    ) -> None:
        partners = defaultdict(list)
        for a, b in self._tensions:
            partners[a].append(b)
            partners[b].append(a)
        for source, targets in partners.items():
            alone = _at(values, self._s.get(source))
            if alone > 1 - _SLACK or not self._deadline.left:
                continue
            metric = shared
            if alone > _SLACK:
                own = self._y[source]
                scaled = {
                    e: values[own[e]] if e in own else x * (1 - alone) for e, x in lengths.items()
                }
                metric = Metric(
                    self._network.links, {e: y for e, y in scaled.items() if y > TOLERANCE}
                )
            for target in targets:
                ends = pair(source, target)
                met = metric.distance(source, target) + _at(values, self._r.get(ends)) + alone
                if met < 1 - _SLACK:
                    shares = [self._share(source, e) for e in metric.path(source, target) or ()]
                    self._cover([self._joined(ends), self._isolated(source), *shares])

    def _write_budgets(self, limit: float) -> None:
        """Write anew each row of the limit that has gained variables."""
        links = self._network.links
        for source, variables in [(None, self._x), *self._y.items()]:
            size, row = self._budgets.get(source, (0, None))
            if size < len(variables):
                if size:
                    self.program.drop(row)
                terms = [(variable, -links[a][b]) for (a, b), variable in variables.items()]
                terms += [] if source is None else [(self._s[source], -limit)]
                self._budgets[source] = len(variables), self.program.at_least(terms, -limit)

    def _cover(self, variables: list[int]) -> None:
        if (row := frozenset(variables)) not in self._rows:
            self._rows.add(row)
            self.program.at_least([(variable, 1) for variable in variables], 1)

    def _cut(self, edge: Pair) -> int:
        if edge not in self._x:
            cost = self._network.price * self._network.links[edge[0]][edge[1]]
            self._x[edge] = self.program.variable(cost, binary=True)
        return self._x[edge]

    def _joined(self, ends: Pair) -> int:
        if ends not in self._r:
            self._r[ends] = self.program.variable(self._tensions[ends])
        return self._r[ends]

    def _isolated(self, node: int) -> int:
        if node not in self._s:
            s = self._s[node] = self.program.variable()
            around = self._network.links[node]
            if sum(around.values()) > (self._network.limit or 0) + TOLERANCE:
                self.program.at_least([(s, -1)], 0)
            else:
                for other in around:
                    self.program.at_least([(self._cut(pair(node, other)), 1), (s, -1)], 0)
        return self._s[node]

    def _share(self, source: int, edge: Pair) -> int:
        own = self._y[source]
        if edge not in own:
            own[edge] = self.program.variable()
            terms = [(self._cut(edge), 1), (own[edge], -1)]
            if source in edge:
                terms.append((self._isolated(source), -1))
            self.program.at_least(terms, 0)
        return own[edge]


def _tensions(network: Network) -> dict[Pair, float]:
    holders = defaultdict(list)
    for node, spaces in network.spaces.items():
        for space in spaces:
            holders[space].append(node)
    pairs = {pair(a, b) for nodes in holders.values() for a, b in combinations(nodes, 2)}
    pairs.update((a, b) for a, others in network.pairs.items() for b in others if a < b)
    tensions = {ends: network.tension(*ends) for ends in sorted(pairs)}
    return {ends: tension for ends, tension in tensions.items() if tension > TOLERANCE}


def _at(values: Sequence[float], variable: int | None) -> float:
    return values[variable] if variable is not None and variable < len(values) else 0.0
