"""`$shapesGraph`, which no server holds: what a query reads of it is put in as a table."""

from collections.abc import Iterator
from functools import cached_property

from kgfed.errors import IncompleteError
from kgfed.rdf.terms import Term, is_blank, is_literal
from kgfed.shapes.graph import ShapesGraph
from kgfed.shapes.validate.guard import SHAPES_GRAPH, check
from kgfed.shapes.validate.query.prebinding import RefusedError
from kgfed.shapes.validate.query.tree import Node, in_scope
from kgfed.sources import Query, TableSource

#: The value of `$shapesGraph`.
NAME = Node("iri", text=SHAPES_GRAPH)
#: No query can name a blank node, so those of the shapes get IRIs that start with this.
_SKOLEM = SHAPES_GRAPH + ":"
_UNDEF, _FALSE = Node("symbol", text="UNDEF"), Node("symbol", text="false")


def constant(term: Term) -> Node:
    """A term of the shapes, as a piece of a query."""
    return Node("literal" if is_literal(term) else "iri", text=_named(term))


def _named(term: Term) -> Term:
    return _SKOLEM + term[2:] if is_blank(term) else term


class ShapeTables:
    def __init__(self, graph: ShapesGraph) -> None:
        self._graph = graph

    def inlined(self, query: Node) -> Node:
        """A query in which each `GRAPH $shapesGraph` pattern has given way to its solutions.

        :raises RefusedError: if that would change its meaning.
        """
        inlined = self._inlined(query)
        if query.calls("ISBLANK", "ISIRI", "ISURI"):
            within = [graph for graph in query.find("GRAPH") if graph.find("call")]
            if within or any(iri.text.startswith(_SKOLEM) for iri in inlined.find("iri")):
                raise RefusedError("it may ask whether a node of the shapes graph is blank")
        return inlined

    def _inlined(self, node: Node) -> Node:
        if node.kind != "GRAPH":
            return node.having(map(self._inlined, node.parts))
        group = node.parts[1]
        bound = {name for triples in group.find("triples", "as") for name in triples.walk()}
        if group.find("focus") or not bound.issuperset(group.find("variable")):
            raise RefusedError("a filter in its GRAPH $shapesGraph needs a value of the data")
        columns = in_scope(group)
        rows = tuple(self._rows(group, columns))
        table = Node("table", (Node("row", columns), Node("rows", rows)))
        parts = (
            (table,) * bool(columns) if rows else (Node("FILTER", (Node("brackets", (_FALSE,)),)),)
        )
        return Node("union", (Node("group", parts),))

    def _rows(self, group: Node, columns: tuple[Node, ...]) -> Iterator[Node]:
        query = Node("SELECT", (Node("projection", (Node("symbol", text="*"),)), group))
        check(query)
        names = [column.text for column in columns] or ["any"]
        try:
            rows = self._source.select(Query("shapes/select", names, tree=query, entry=None))
        except IncompleteError as error:
            raise RefusedError(str(error)) from error
        return (Node("row", tuple(constant(t) if t else _UNDEF for t in row)) for row in rows)

    @cached_property
    def _source(self) -> TableSource:
        return TableSource.of((_named(s), p, _named(o)) for s, p, o in self._graph)
