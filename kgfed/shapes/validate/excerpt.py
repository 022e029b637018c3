"""The triples that a query can touch from some focus nodes, so that it can be run in the client.

Each pattern is followed from the nodes that its ends may have. Patterns that a solution can do
without (OPTIONAL, MINUS, EXISTS) are narrowed only by what their own group has surely bound:
there, a triple that is left out could add a solution.
"""

from collections.abc import Iterator, Mapping, Set
from itertools import count

from kgfed.errors import IncompleteError
from kgfed.rdf.terms import Term, Triple, is_blank
from kgfed.shapes.validate.model import KGFED, Step
from kgfed.shapes.validate.neighbourhood import Neighbourhood, whole
from kgfed.shapes.validate.query.prebinding import THIS
from kgfed.shapes.validate.query.tree import IMPLYING, Node, predicates_of

#: At least the values that each of some variables can have.
Known = Mapping[Node, Set[Term]]
Pattern = tuple[Node, Node, Node]


def excerpt(query: Node, focus: Set[Term] | None, graph: Neighbourhood) -> set[Triple]:
    """Triples on which a query gives the answer that it gives on the whole graph.

    :param focus: the values of $this; None if it is not pre-bound.
    :raises IncompleteError: if they cannot be fetched, or would be the whole graph.
    """
    if query.find(*IMPLYING, "triple term"):
        raise IncompleteError("the triples that its query reads cannot be picked out")
    walk = _Walk(graph, {} if focus is None else {THIS: focus})
    walk.visit(query, walk.given, {})
    # A blank node, and the start of a path of no steps, is found only where some triple has it.
    if not walk.reads_inwards:
        return walk.triples | {(KGFED, KGFED + "focus", node) for node in focus or ()}
    needed = {node for node in focus or () if query.may_stay or is_blank(node)}
    needed -= {term for s, _, o in walk.triples for term in (s, o)}
    triples = walk.triples.union(graph.triples(needed), whole(graph.source, objects=needed))
    if needed.difference(term for s, _, o in triples for term in (s, o)):
        raise IncompleteError("its query cannot be run on a focus node that no triple has")
    return triples


class _Walk:
    def __init__(self, graph: Neighbourhood, given: Known) -> None:
        self._graph = graph
        self._labels = count()
        self.given = given
        self.triples: set[Triple] = set()
        #: Whether some pattern takes any triple that ends at a node.
        self.reads_inwards = False

    def visit(self, node: Node, own: Known, outer: Known) -> None:
        """`own` is bound in the group that has the node, and `outer` in what that is joined to."""
        if node.kind == "group":
            self._group(node, own)
            return
        if node.kind == "SELECT":
            own, outer = self.given, {}
        for part in node.parts:
            self.visit(part, {**outer, **own} if node.kind == "union" else own, {})

    def _group(self, group: Node, outer: Known) -> None:
        own, waiting = dict(self.given), list[Pattern]()
        for part in (*group.without("FILTER").parts, *group.own("FILTER"), Node("end")):
            if part.kind == "triples":
                waiting += self._patterns(*part.parts)
                continue
            while waiting:
                known = {**outer, **own}
                pattern = min(waiting, key=lambda p: min(_rank(p[0], known), _rank(p[2], known)))
                waiting.remove(pattern)
                own |= self._match(pattern, known)
            self.visit(part, own, outer)
            if part.kind == "BIND" and part.parts[0].parts[0] in own:
                own[part.parts[0].parts[-1]] = own[part.parts[0].parts[0]]

    def _patterns(self, subject: Node, properties: Node) -> Iterator[Pattern]:
        """The triple patterns of one subject, with a label for each `[ ]`."""
        if subject.kind == "anonymous":
            inner, subject = subject.parts[0], self._fresh()
            yield from self._patterns(subject, inner)
        for verb, objects in (found.parts for found in properties.parts):
            for value in objects.parts:
                end = self._fresh() if value.kind == "anonymous" else value
                yield subject, verb, end
                yield from self._patterns(end, value.parts[0]) if end is not value else ()

    def _fresh(self) -> Node:
        return Node("variable", text=f"[{next(self._labels)}]")

    def _match(self, pattern: Pattern, known: Known) -> Known:
        start, path, end = pattern
        if inverse := _rank(end, known) < _rank(start, known):
            start, end = end, start
        nodes = {start.text} if start.kind == "iri" else known.get(start)
        if nodes is not None:
            ends = self._follow(path, nodes, inverse)
            found = {start: nodes, end: ends.intersection(known.get(end, ends))}
            return {name: values for name, values in found.items() if _is_free(name)}
        predicates = predicates_of(Node("property", (path,)))
        if predicates is None:
            raise IncompleteError("a pattern in its query may match any triple")
        triples = whole(self._graph.source, predicates=predicates)
        self.triples |= triples
        places = ((0, start), (2, end)) if path.kind == "iri" else ()
        return {name: {t[place] for t in triples} for place, name in places if _is_free(name)}

    def _follow(self, path: Node, nodes: Set[Term], inverse: bool) -> set[Term]:
        """Where a path leads from some nodes."""
        if path.kind == "iri":
            links = self._graph.step(Step(path.text, inverse), nodes)
            pairs = [(node, value) for node, values in links.items() for value in values]
            self.triples.update(
                (b, path.text, a) if inverse else (a, path.text, b) for a, b in pairs
            )
            return {value for _, value in pairs}
        if path.kind == "variable":
            return self._any(nodes, inverse)
        if path.text == "!":
            both = any(part.text == "^" for part in path.walk())
            return self._any(nodes, inverse) | (self._any(nodes, not inverse) if both else set())
        if path.text == "/":
            for part in reversed(path.parts) if inverse else path.parts:
                nodes = self._follow(part, nodes, inverse)
            return set(nodes)
        inverse ^= path.text == "^"
        found = frontier = set().union(*(self._follow(p, nodes, inverse) for p in path.parts))
        while frontier and path.text in ("*", "+"):
            frontier = self._follow(path.parts[0], frontier, inverse) - found
            found = found | frontier
        return found.union(nodes) if path.text in ("*", "?") else found

    def _any(self, nodes: Set[Term], inverse: bool) -> set[Term]:
        graph = self._graph
        triples = whole(graph.source, objects=nodes) if inverse else graph.triples(nodes)
        self.triples.update(triples)
        self.reads_inwards |= inverse
        return {triple[0 if inverse else 2] for triple in triples}


def _is_free(end: Node) -> bool:
    return end.kind == "variable" or (end.kind == "symbol" and end.text.startswith("_:"))


def _rank(end: Node, known: Known) -> int:
    """Lower for an end that is better to start from. A class has more instances than are wanted."""
    return 0 if end in known else 1 if end.kind == "iri" else 2
