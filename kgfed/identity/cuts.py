"""The best cut of a class, from a greedy one to a proven one, with its groups and conflicts."""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice, pairwise
from typing import NamedTuple

from kgfed.identity import iris
from kgfed.identity.case import Case
from kgfed.identity.confidence import SURE, Confidence
from kgfed.identity.model import Model
from kgfed.identity.network import Network, Pair, by_plausibility, pair, restore
from kgfed.identity.reasons import Reasons
from kgfed.identity.results import Conflict, Cut, IdentityClass
from kgfed.identity.settings import link
from kgfed.milp import TOLERANCE, Deadline, Solver, Status, gap, tighten
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Triple, is_iri

#: A network with more pairs to weigh than this keeps its greedy cut.
MAX_PAIRS = 250_000


class Answer(NamedTuple):
    """The groups, unless none were found, and a bound under the cost of any."""

    status: Status
    groups: Network | None = None
    bound: float = 0


def best_cut(network: Network, solver: Solver, likeness: Callable[[int, int], float]) -> Answer:
    """Search for the cheapest groups. `likeness` ranks links for the greedy cut, to break ties."""
    deadline = solver.start()
    order = by_plausibility(network, likeness)
    search = _Search(network, order)
    search.offer(network.copy())
    search.bound_by_rules()
    if not search.done and deadline.left:
        search.contract(deadline)
    if not search.done and deadline.left and search.core.count_pairs() <= MAX_PAIRS:
        search.solve(solver, deadline)
    if search.best is None:
        return Answer("infeasible" if search.done else "unknown")
    if search.done:
        return Answer("optimal", search.best, search.best.cost)
    return Answer("feasible", search.best, search.bound)


class _Search:
    def __init__(self, network: Network, order: Sequence[Pair]) -> None:
        #: The network, less links that no better answer cuts.
        self.core = network.copy()
        self.best: Network | None = None
        self.bound = network.paid
        self._order = order

    @property
    def done(self) -> bool:
        if self.best is None:
            return self.bound == math.inf
        return not gap(self.best.cost, self.bound)

    def offer(self, groups: Network, order: Sequence[Pair] | None = None) -> None:
        restore(groups, self._order if order is None else order)
        if groups.within_limit and (not self.best or groups.cost < self.best.cost - TOLERANCE):
            self.best = groups

    def bound_by_rules(self) -> None:
        """A rule with k sides makes k groups, which takes at least k - 1 cuts."""
        core = self.core
        sides = defaultdict(set)
        for taken in core.sides.values():
            for rule, side in taken.items():
                sides[rule].add(side)
        cuts = max(map(len, sides.values()), default=1) - 1
        weight = sum(heapq.nsmallest(cuts, (core.links[a][b] for a, b in core.edges())))
        too_many = core.limit is not None and weight > core.limit + TOLERANCE
        self.bound = math.inf if too_many else core.paid + core.price * weight

    def contract(self, deadline: Deadline) -> None:
        """Merge nodes that more weight holds together than a better answer could cut."""
        core = self.core
        while deadline.left:
            budget = math.inf if core.limit is None else core.limit
            if self.best and core.price:
                budget = min(budget, (self.best.cost - core.paid) / core.price)
            if not (firm := _firm_links(core, budget + TOLERANCE)):
                break
            if not all(core.join(a, b) for a, b in firm):
                self.bound = math.inf
                return
        self.bound = max(self.bound, core.paid)
        self._order = list(dict.fromkeys(_ends(core, self._order)))
        self.offer(core.copy())

    def solve(self, solver: Solver, deadline: Deadline) -> None:
        """Add rows until the linear relaxation violates none, then do the same in integers."""
        model = Model(self.core, solver, deadline)
        relaxed = True
        model.grow(())
        while not self.done and deadline.left:
            outcome = model.program.solve(deadline, relaxed=relaxed)
            if outcome.status == "infeasible":
                self.bound = math.inf
                return
            self.bound = max(self.bound, self.core.paid + tighten(outcome.bound, model.costs()))
            if outcome.values:
                self._round(model.lengths(outcome.values))
            if outcome.status != "optimal" or self.done:
                return
            if not model.grow(outcome.values):
                if not relaxed:
                    return
                relaxed = False

    def _round(self, lengths: Mapping[Pair, float]) -> None:
        """Make answers of a solution, which may be fractional and may break rows not yet added."""
        order = sorted(self._order, key=lambda edge: lengths.get(edge, 0))
        groups = self.core.copy()
        for edge in order:
            if lengths.get(edge, 0) < 0.5:
                groups.join(*edge)
        self.offer(groups, order)
        self.offer(self.core.copy(), order)


def _ends(network: Network, edges: Sequence[Pair]) -> list[Pair]:
    found = (pair(network.find(a), network.find(b)) for a, b in edges)
    return [(a, b) for a, b in found if a != b]


def _firm_links(network: Network, budget: float) -> list[Pair]:
    """Links whose ends cannot be separated within a budget.

    In a maximum-adjacency order, the weight that ties a node to those before it is a lower bound
    on its connectivity to the last of them (Nagamochi and Ibaraki).
    """
    firm = []
    tied: dict[int, float] = defaultdict(float)
    seen = set()
    heap = [(0.0, min(network.links))]
    while heap:
        node = heapq.heappop(heap)[1]
        if node not in seen:
            seen.add(node)
            for other, weight in network.links[node].items():
                if other not in seen:
                    tied[other] += weight
                    heapq.heappush(heap, (-tied[other], other))
                    if tied[other] > budget:
                        firm.append((node, other))
    return firm


#: The most conflicts named for one class.
_CONFLICTS = 5


def judge(case: Case, stated: Collection[Triple], solver: Solver) -> IdentityClass:
    """Cut a class. `stated` holds the source's own triples for its links."""
    uncut = IdentityClass(
        members=case.members,
        links=case.links,
        status="infeasible",
        groups=(case.members,),
        merged=case.merged,
        set_aside=tuple(m for m in case.members if is_iri(m) and m not in case.forms),
    )
    if conflicts := tuple(islice(_trust(case), _CONFLICTS)):
        return replace(uncut, conflicts=conflicts)
    answer = _search(case, solver)
    if answer.groups is None:
        conflicts = tuple(islice(_demands(case), _CONFLICTS))
        return replace(uncut, status=answer.status, conflicts=conflicts)
    reasons = Reasons(case, answer.groups)
    groups = defaultdict(list)
    degree = Counter(member for ends in case.links for member in ends)
    for member in sorted(case.members, key=lambda member: (member in case.merged, -degree[member])):
        groups[reasons.group(member)].append(member)
    confidence = Confidence(case, reasons)
    cuts = (
        Cut(
            tuple(t for t in ((a, v.SAME_AS, b), (b, v.SAME_AS, a)) if t in stated),
            reasons.between(a, b),
            strength,
            strength >= SURE,
        )
        for a, b in case.links
        if reasons.group(a) != reasons.group(b)
        for strength in [confidence.strength(a, b)]
    )
    exact = case.all_names_compared
    return replace(
        uncut,
        status=answer.status if exact else "feasible",
        groups=tuple(map(tuple, sorted(groups.values(), key=len, reverse=True))),
        cuts=tuple(sorted(cuts, key=lambda cut: -cut.strength)),
        cost=round(answer.groups.cost, 6) + 0 if exact else None,
        bound=round(answer.bound, 6) + 0,
        suspects=tuple(reasons.suspects()),
    )


def _search(case: Case, solver: Solver) -> Answer:
    network = case.network
    if not (network.sides or network.count_pairs()):
        for a, b in list(network.edges()):
            network.join(a, b)
        return Answer("optimal", network, network.cost)
    held: dict[int, set[tuple[str, str]]] = defaultdict(set)
    for number, given in case.names.items():
        held[network.find(number)] |= given
    return best_cut(network, solver, lambda a, b: iris.likeness(held[a], held[b]))


def _trust(case: Case) -> Iterator[Conflict]:
    """Merge the ends of trusted links, and name those that a hard rule forbids."""
    trusted = [ends for ends in case.links if ends in case.settings.trusted]
    for a, b in trusted:
        if not case.network.join(case.number[a], case.number[b]):
            import networkx as nx

            reason = Reasons(case, case.network).between(a, b)
            joined = nx.Graph([*trusted, *case.merged.items()])
            path = (
                link(*step) for step in pairwise(nx.shortest_path(joined, *reason.phrase.terms[:2]))
            )
            yield Conflict(reason, tuple(ends for ends in path if ends in case.settings.trusted))


def _demands(case: Case) -> Iterator[Conflict]:
    """One separation that each hard rule asks for."""
    for rule in case.rules:
        first = min(rule.sides)
        other = min(term for term, side in rule.sides.items() if side != rule.sides[first])
        yield Conflict(rule.reason(first, other))
