"""The part of a graph that validation has had to look at, and targets as a query picks them out."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Set
from typing import Any, NamedTuple

from kgfed.graphs import reachable
from kgfed.rdf.terms import Term, Triple, is_blank, is_literal, literal_parts
from kgfed.rdf.vocabulary import SUBCLASS, TYPE
from kgfed.shapes.validate.model import Path, Step, Targets
from kgfed.sources import BATCH, Query, Role, Source, batches, in_full

#: The values of each node that has any. The sets are shared, and must not be changed.
Values = Mapping[Term, Set[Term]]

TYPES = Step(TYPE)
_FEW_CLASSES = 20


def whole(source: Source, **terms: Collection[Term] | None) -> set[Triple]:
    """`source.match`, in full or not at all: a triple that is missing could look like a fault."""
    return in_full(lambda: source.match(**terms))


class Neighbourhood:
    """Follows paths from many nodes at once, and asks a server about each node only once."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self._tables = [part for part in source.parts if part.arrays() is not None]
        self._servers = [part for part in source.parts if part not in self._tables]
        self._links: dict[Step, dict[Term, set[Term]]] = {}
        self._asked: dict[Step, set[Term]] = defaultdict(set)
        self._subclasses: dict[Term, frozenset[Term]] = {}
        self._used: dict[Term, bool] = {}
        self._focus: dict[Targets, set[Term]] = {}
        self._triples: dict[Term, list[Triple]] = {}

    def fetch(self, wanted: Mapping[Step, Set[Term]]) -> None:
        """Get ready to take some steps from some nodes, in as few queries as can be.

        Blank nodes go apart: a server gives a step's triples for all of them, or for none.
        """
        groups: dict[tuple[bool, bool], tuple[set[Term], set[Term]]] = {}
        for step, nodes in wanted.items() if self._servers else ():
            for node in nodes - self._asked[step]:
                if step.inverse or not is_literal(node):
                    group = groups.setdefault((step.inverse, is_blank(node)), (set(), set()))
                    group[0].add(step.predicate)
                    group[1].add(node)
        for (inverse, _), (predicates, starts) in groups.items():
            for server in self._servers:
                for s, p, o in _touching(server, sorted(predicates), starts, inverse):
                    start, end = (o, s) if inverse else (s, o)
                    self._column(Step(p, inverse))[start].add(end)
            for predicate in predicates:
                self._asked[Step(predicate, inverse)] |= starts

    def step(self, step: Step, nodes: Set[Term]) -> Values:
        self.fetch({step: nodes})
        links = self._column(step)
        few, many = (nodes, links) if len(nodes) < len(links) else (links, nodes)
        return {node: links[node] for node in few if node in many}

    def values(self, path: Path | None, nodes: Set[Term], inverse: bool = False) -> Values:
        """Where a path leads from each node. With no path, a node is its own value."""
        if path is None:
            return {node: {node} for node in nodes}
        if isinstance(path, str):
            return self.step(Step(path, inverse), nodes)
        if path.kind == "inversePath":
            return self.values(path.parts[0], nodes, not inverse)
        if path.kind == "sequence":
            found = self.values(None, nodes)
            for part in reversed(path.parts) if inverse else path.parts:
                found = _onwards(found, self.values(part, union(found), inverse))
            return found
        options = [self.values(None, nodes)] if path.kind.startswith("zero") else []
        if path.kind.endswith("MorePath"):
            options.append(self._closure(path.parts[0], nodes, inverse))
        else:
            options += [self.values(part, nodes, inverse) for part in path.parts]
        joined: dict[Term, set[Term]] = defaultdict(set)
        for option in options:
            for node, values in option.items():
                joined[node] |= values
        return dict(joined)

    def learn(self, classes: Iterable[Term]) -> None:
        """Find the subclasses of some classes, all together."""
        if new := set(classes) - self._subclasses.keys():
            below = self._closure(SUBCLASS, new, inverse=True)
            self._subclasses |= {cls: frozenset({cls, *below.get(cls, ())}) for cls in new}

    def subclasses(self, *classes: Term) -> frozenset[Term]:
        """Some classes, and all those below them."""
        self.learn(classes)
        return frozenset().union(*(self._subclasses[cls] for cls in classes))

    def known_subclasses(self) -> set[Term]:
        """The classes that have been asked about, and all those below them."""
        return set().union(*self._subclasses.values())

    def in_use(self, classes: Set[Term]) -> Set[Term]:
        """At least those of some subclasses that have instances, to keep queries short."""
        if len(classes) > _FEW_CLASSES and not classes <= self._used.keys():
            roles = {Role("type", cls) for below in self._subclasses.values() for cls in below}
            used = self.source.used(roles)
            self._used = {role.term: role in used for role in roles}
        return {cls for cls in classes if self._used.get(cls, True)}

    def focus(self, targets: Targets) -> set[Term]:
        """Every node that some targets name."""
        if targets not in self._focus:
            found = set(targets.nodes)
            if classes := self.subclasses(*targets.classes):
                found.update(
                    s for s, _, _ in whole(self.source, predicates=[TYPE], objects=classes)
                )
            for place, predicates in ((0, targets.subjects_of), (2, targets.objects_of)):
                if predicates:
                    found.update(t[place] for t in whole(self.source, predicates=predicates))
            self._focus[targets] = found
        return self._focus[targets]

    def among(self, targets: Targets, nodes: Set[Term]) -> set[Term]:
        """Those of the nodes that some targets name."""
        if not self._servers:
            return self.focus(targets).intersection(nodes)
        found = {node for node in targets.nodes if node in nodes}
        if classes := self.subclasses(*targets.classes):
            types = self.step(TYPES, nodes)
            found.update(node for node in types if not classes.isdisjoint(types[node]))
        for inverse, predicates in ((False, targets.subjects_of), (True, targets.objects_of)):
            for predicate in predicates:
                found.update(self.step(Step(predicate, inverse), nodes))
        return found

    def triples(self, nodes: Set[Term]) -> list[Triple]:
        """Every triple that has one of the nodes as its subject."""
        if new := {node for node in nodes if node not in self._triples and not is_literal(node)}:
            triples = whole(self.source, subjects=new)
            self._triples |= {node: [] for node in new}
            for triple in triples:
                self._triples[triple[0]].append(triple)
        return [triple for node in nodes for triple in self._triples.get(node, ())]

    def _column(self, step: Step) -> dict[Term, set[Term]]:
        if step not in self._links:
            links = self._links[step] = defaultdict(set)
            for graph in (table.encoded() for table in self._tables):
                subjects, objects = map(graph.decode, graph.pairs(step.predicate))
                starts, ends = (objects, subjects) if step.inverse else (subjects, objects)
                for start, end in zip(starts, ends, strict=True):
                    links[start].add(end)
        return self._links[step]

    def _closure(self, path: Path, nodes: Set[Term], inverse: bool) -> Values:
        """Where one or more turns of a path lead."""
        links: dict[Term, Set[Term]] = {}
        seen, frontier = set(nodes), set(nodes)
        while frontier:
            found = self.values(path, frontier, inverse)
            links |= found
            frontier = union(found) - seen
            seen |= frontier
        starts = links.keys() & nodes
        return {node: reachable(links[node], lambda x: links.get(x, ())) for node in starts}


def union(values: Values) -> set[Term]:
    """The values of all the nodes together."""
    return set().union(*values.values())


def _touching(
    server: Source, predicates: list[Term], nodes: set[Term], inverse: bool
) -> Iterator[Triple]:
    """The triples that start at one of the nodes, or that end at one."""
    if not inverse:
        yield from whole(server, predicates=predicates, subjects=nodes)
        return
    strings = {node for node in nodes if is_literal(node) and not node.endswith(">")}
    yield from whole(server, predicates=predicates, objects=nodes - strings)
    texts = {literal_parts(node).text for node in strings}
    plain = sorted(text for text in texts if re.fullmatch(r"[ -\[\]-~]*", text))
    batches = [plain[start : start + BATCH] for start in range(0, len(plain), BATCH)]
    for batch in batches + [[]] * (len(plain) < len(texts)):
        rows = server.select(Query("shapes/by_text", "spo", predicates=predicates, texts=batch))
        yield from ((s, p, o) for s, p, o in rows if s and p and o and o in strings)


def _onwards(first: Values, second: Values) -> Values:
    ends = ((n, set().union(*(second.get(v, ()) for v in vs))) for n, vs in first.items())
    return {node: values for node, values in ends if values}


class Entry(NamedTuple):
    """Nodes with a type, subjects or objects of a property, or given nodes: one batch of them."""

    kind: str
    batch: dict[str, Any]

    @property
    def exact(self) -> bool:
        """Blank nodes cannot be named, so a batch of them picks out too much."""
        return "blank" not in self.batch


def entries(targets: Targets, graph: Neighbourhood) -> list[Entry]:
    groups = {
        "type": graph.in_use(graph.subclasses(*targets.classes)),
        "subject": targets.subjects_of,
        "object": targets.objects_of,
        "node": targets.nodes,
    }
    return [Entry(kind, batch) for kind, terms in groups.items() for batch in batches(terms)]
