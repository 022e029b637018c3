"""Known faults, planted in real graphs that have been cleared of their own."""

import random
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import kgfed
from kgfed.contradictions.advice.recheck import module
from kgfed.contradictions.disjointness.closure import Closure
from kgfed.ontology import Ontology
from kgfed.ontology.roles import RoleGraph
from kgfed.rdf import vocabulary as v
from kgfed.rdf.terms import Term, Triple, is_blank, is_iri
from kgfed.sources import Role, TableSource, roles_of

#: The faults of one run, where they are scattered.
SCATTERED = 10
#: A class or property that gets a fault has at least so many holders, and at most so many.
FEWEST, MOST = 5, 1000


class Planted(NamedTuple):
    wrong: set[Triple]
    #: Right triples that the wrong ones replace.
    replaced: frozenset[Triple] = frozenset()


class Garden:
    """A graph with no contradiction and no aliases, and the axioms that bear on its classes.

    :param apart: classes to declare disjoint.
    :param skolemise: whether to give blank nodes names. Otherwise their triples are left out.
    :param most: about how many triples of data to keep, if not all.
    """

    def __init__(
        self,
        paths: Sequence[Path],
        apart: Iterable[Term] = (),
        *,
        skolemise: bool = False,
        most: int = 0,
    ) -> None:
        axioms = [(a, v.DISJOINT, b) for a, b in combinations(apart, 2)]
        with kgfed.open_graph(*paths) as graph:
            stated = Ontology(graph.parts).axioms().union(axioms)
            self.closure = closure = Closure(RoleGraph(stated))
            data = graph.match() - stated
        if skolemise:
            data = {(_named(s), p, _named(o)) for s, p, o in data}
        data = {t for t in data if is_iri(t[0]) and not v.is_vocabulary(t[2]) and t[1] != v.SAME_AS}
        data = _part(data, most) if most else data
        used = {role for triple in data for _, role in roles_of(triple)}
        schema = module(stated, {role.term for role in used if role in closure.ends})
        nodes = {node for t in data for node, role in roles_of(t) if role in closure.ends}
        triples = schema | {t for t in data if t[0] in nodes or t[2] in nodes}
        while clashing := set(kgfed.analyse(TableSource.of(triples)).entities):
            triples = {t for t in triples if clashing.isdisjoint(t)}
        mended = kgfed.repair(TableSource.of(triples), protect="data").deletions
        self.triples = triples - {deletion.triple for deletion in mended}
        self.axioms = stated & self.triples
        self.closure = closure = Closure(RoleGraph(self.axioms))
        self.roles: dict[Term, set[Role]] = defaultdict(set)
        self.holders: dict[Role, list[Term]] = defaultdict(list)
        for triple in sorted(self.triples - stated):
            for node, role in roles_of(triple):
                if closure.ends_of(role) and is_iri(node) and role not in self.roles[node]:
                    self.roles[node].add(role)
                    self.holders[role].append(node)
        self.nodes = sorted(self.roles)
        self.links = sorted(t for t in self.triples if Role("object", t[1]) in self.holders)

    def role(self, rng: random.Random, kind: str) -> Role:
        fitting = (r for r, held in self.holders.items() if FEWEST <= len(held) <= MOST)
        return rng.choice(sorted(role for role in fitting if role.kind == kind))

    def any_class(self, rng: random.Random) -> Role:
        return rng.choice(sorted(role for role in self.holders if role.kind == "type"))

    def clashes(self, node: Term, *roles: Role) -> bool:
        return self.closure.clash([*self.roles[node], *roles])

    def rivals(self, rng: random.Random) -> tuple[Role, Role] | None:
        first, second = self.role(rng, "type"), self.any_class(rng)
        return (first, second) if self.closure.clash([first, second]) else None

    def plant(self, fault: str, seed: int) -> Planted | None:
        """None if no place for the fault is found."""
        rng = random.Random(f"{fault} {seed}")
        tries = (FAULTS[fault](self, rng) for _ in range(2000))
        return next(filter(None, tries), None)


def _part(triples: set[Triple], size: int) -> set[Triple]:
    """All about some random subjects, and about some of what they link to in two steps."""
    about = defaultdict(list)
    for triple in sorted(triples):
        about[triple[0]].append(triple)
    kept: set[Triple] = set()
    for subject in random.Random(0).sample(list(about), len(about)):
        step = about[subject]
        for _ in range(3):
            kept.update(step[: max(size - len(kept), 0)])
            step = [t for _, p, o in step[:10] if p != v.TYPE for t in about.get(o, ())]
        if len(kept) >= size:
            break
    return kept


def _named(node: Term) -> Term:
    return f"urn:blank:{node[2:]}" if is_blank(node) else node


def _scattered(rng: random.Random, one: Callable[[], Triple | None]) -> Planted | None:
    wrong: set[Triple] = set()
    for _ in range(1000 * SCATTERED):
        wrong.update(filter(None, [one()]))
        if len(wrong) == SCATTERED:
            break
    return Planted(wrong) if wrong else None


def scattered_types(garden: Garden, rng: random.Random) -> Planted | None:
    def one() -> Triple | None:
        node, cls = rng.choice(garden.nodes), garden.any_class(rng)
        return (node, v.TYPE, cls.term) if garden.clashes(node, cls) else None

    return _scattered(rng, one)


def links(garden: Garden, rng: random.Random) -> Planted | None:
    def one() -> Triple | None:
        (s, p, _), node = rng.choice(garden.links), rng.choice(garden.nodes)
        return (s, p, node) if garden.clashes(node, Role("object", p)) else None

    return _scattered(rng, one)


def same_as(garden: Garden, rng: random.Random) -> Planted | None:
    def one() -> Triple | None:
        a, b = rng.sample(garden.nodes, 2)
        return (a, v.SAME_AS, b) if garden.clashes(a, *garden.roles[b]) else None

    return _scattered(rng, one)


def whole_class(garden: Garden, rng: random.Random) -> Planted | None:
    pair = garden.rivals(rng)
    return pair and Planted({(node, v.TYPE, pair[1].term) for node in garden.holders[pair[0]]})


def subclass(garden: Garden, rng: random.Random) -> Planted | None:
    pair = garden.rivals(rng)
    return pair and Planted({(pair[0].term, v.SUBCLASS, pair[1].term)})


def equivalent_class(garden: Garden, rng: random.Random) -> Planted | None:
    pair = garden.rivals(rng)
    return pair and Planted({(pair[0].term, v.EQUIVALENT_CLASS, pair[1].term)})


def equivalent_property(garden: Garden, rng: random.Random) -> Planted | None:
    first, second = garden.role(rng, "object"), garden.role(rng, "object")
    wrong = (first.term, v.EQUIVALENT_PROPERTY, second.term)
    return Planted({wrong}) if garden.closure.clash([first, second]) else None


def replaced_range(garden: Garden, rng: random.Random) -> Planted | None:
    """The right range goes, so only what else is said of the objects can show the fault."""
    role, cls = garden.role(rng, "object"), garden.any_class(rng)
    others = (garden.roles[node] - {role} for node in garden.holders[role])
    if sum(garden.closure.clash([*roles, cls]) for roles in others) < FEWEST:
        return None
    right = frozenset(t for t in garden.axioms if t[:2] == (role.term, v.RANGE))
    return Planted({(role.term, v.RANGE, cls.term)}, right)


FAULTS: dict[str, Callable[[Garden, random.Random], Planted | None]] = {
    "Type on a whole class": whole_class,
    "Subclass axiom": subclass,
    "Range": replaced_range,
    "Equivalent classes": equivalent_class,
    "Equivalent properties": equivalent_property,
    "Scattered types": scattered_types,
    "Scattered links": links,
    "Scattered sameAs": same_as,
}
SYSTEMATIC = tuple(fault for fault in FAULTS if not fault.startswith("Scattered"))
