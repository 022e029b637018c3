"""Running the queries of shapes: one for all the focus nodes, where SHACL has one for each."""

import re
from collections.abc import Iterator, Mapping, Sequence, Set
from contextlib import suppress
from itertools import groupby, islice

from kgfed.errors import IncompleteError
from kgfed.rdf.terms import Term, is_blank, is_iri, is_literal, literal, literal_parts
from kgfed.shapes.validate.excerpt import excerpt
from kgfed.shapes.validate.literals import is_true, loses_datatype, same_value, text_of
from kgfed.shapes.validate.model import Breach, Constraint, Select, Shape, Targets
from kgfed.shapes.validate.neighbourhood import Neighbourhood, entries
from kgfed.shapes.validate.query.parser import parse
from kgfed.shapes.validate.query.prebinding import SLICES, THIS, for_focus_nodes, sliced_apart
from kgfed.shapes.validate.query.tree import Node, columns_of, predicates_of, variable
from kgfed.sources import Query, Role, Source, TableSource
from kgfed.sources.base import Row

_PLACEHOLDER = re.compile(r"\{[?$](\w+)\}")
_FOLDED = "its query asks for datatypes that the embedded store does not keep"
_PRESENT = for_focus_nodes(
    parse("SELECT $this { FILTER EXISTS { {$this ?p ?o} UNION {?s ?p $this} } }", {})
)
#: What a server that is not trusted with every query has been seen to get wrong.
_INTRICATE = ("repeat", "union", "subquery", "table", "VALUES", "MINUS", "BIND", *SLICES)


class Selects:
    """Runs the SPARQL-based constraints and targets of one validation."""

    def __init__(self, graph: Neighbourhood) -> None:
        self._graph = graph
        self._whole: Source | None = None

    def targeted(self, select: Select) -> set[Term]:
        """The nodes that a SPARQL-based target names."""
        query = Query("shapes/select", ["this"], tree=select.query, entry=None)
        if engine := self._engine(select.query, Targets()):
            with suppress(IncompleteError):
                return {node for (node,) in engine.select(query) if node}
        return {node for (node,) in self._copy(select.query, None).select(query) if node}

    def breaches(self, shape: Shape, constraint: Constraint, targets: Targets) -> Iterator[Breach]:
        select = constraint.select
        assert select
        messages = select.messages or shape.messages
        named = [name for message in messages for name in _PLACEHOLDER.findall(text_of(message))]
        names = dict.fromkeys(["value", "path", "message", "failure", *named])
        returned = set(columns_of(select.query)) - {THIS}
        columns = ["this", *(name for name in names if variable(name) in returned)]
        for cells in self._rows(select.query, columns, targets):
            row = {"currentShape": shape.id, **select.arguments}
            row |= {name: cell for name, cell in zip(columns, cells, strict=True) if cell}
            if is_true(row.get("failure", "")):
                raise IncompleteError("its query reported a failure")
            if shape.path is None:
                row.setdefault("value", row["this"])
            path = row["path"] if "path" in row and is_iri(row["path"]) else shape.path
            said = (row["message"],) if "message" in row else (_filled(m, row) for m in messages)
            yield Breach(shape, constraint, row["this"], path, row.get("value"), None, tuple(said))

    def _rows(self, query: Node, columns: Sequence[str], targets: Targets) -> set[Row]:
        """From a source that can answer the query; else from a copy of what the query reads."""
        if not entries(targets, self._graph):
            return set()
        if engine := self._engine(query, targets):
            try:
                absent = self._absent(engine, query, targets.nodes)
                known = targets._replace(nodes=tuple(set(targets.nodes) - absent))
                rows = self._sliced(engine, query, columns, known)
                return rows | self._by_copy(query, columns, absent) if absent else rows
            except IncompleteError:
                if engine.arrays() is not None:
                    raise
        return self._by_copy(query, columns, self._graph.focus(targets))

    def _by_copy(self, query: Node, columns: Sequence[str], nodes: Set[Term]) -> set[Row]:
        return self._sliced(self._copy(query, nodes), query, columns, Targets(nodes=tuple(nodes)))

    def _absent(self, engine: Source, query: Node, nodes: Sequence[Term]) -> set[Term]:
        """The nodes that no triple has, if it matters: a path of no steps would not find them."""
        named = {node for node in nodes if not is_blank(node)} if query.may_stay else set()
        rows = self._joined(engine, _PRESENT, ["this"], Targets(nodes=tuple(named)))
        return named.difference(node for (node,) in rows if node)

    def _sliced(
        self, engine: Source, query: Node, columns: Sequence[str], targets: Targets
    ) -> set[Row]:
        """A LIMIT or an OFFSET holds for each focus node apart."""
        slices = query.find(*SLICES)
        if not slices or slices != query.own("LIMIT") or query.own("ORDER BY"):
            return self._joined(engine, sliced_apart(query), columns, targets)
        rows = self._joined(engine, query.without("LIMIT"), columns, targets)  # any rows will do
        groups = groupby(sorted(rows, key=repr), lambda row: row[0])
        return {row for _, own in groups for row in islice(own, int(slices[0].parts[0].text))}

    def _joined(
        self, engine: Source, query: Node, columns: Sequence[str], targets: Targets
    ) -> set[Row]:
        written: dict[object, list[Term]] = {}  # a server may spell a literal in another way
        for node in filter(is_literal, targets.nodes):
            written.setdefault(same_value(node), []).append(node)
        counts = query.aggregates or bool(query.find(*SLICES))
        found: set[Row] = set()
        for entry in entries(targets, self._graph):
            asked = Query("shapes/select", columns, tree=query, entry=entry, counts=counts)
            rows = [
                (focus, *rest)
                for this, *rest in engine.select(asked)
                if this
                for focus in written.get(same_value(this), [this])
            ]
            if not entry.exact:
                kept = self._graph.among(targets, {row[0] for row in rows if row[0]})
                rows = [row for row in rows if row[0] in kept]
            found.update(rows)
        return found

    def _engine(self, query: Node, targets: Targets) -> Source | None:
        """A source that holds all that a query reads and knows its focus nodes, if there is one."""
        source, predicates = self._graph.source, predicates_of(query)
        holding = list(source.parts)
        if holding[1:] and predicates is not None:
            classes = self._graph.subclasses(*targets.classes)
            roles = [Role("type", cls) for cls in classes]
            roles += [
                Role("subject", p) for p in (*predicates, *targets.subjects_of, *targets.objects_of)
            ]
            if not targets.nodes or not (query.may_stay or any(map(is_blank, targets.nodes))):
                holding = [part for part in holding if part.used(roles)] or holding[:1]
        if not holding[1:]:
            plain = not targets.nodes and _is_plain(query)
            return holding[0] if holding[0].traits.trusted or plain else None
        if self._whole is None and all(part.arrays() is not None for part in source.parts):
            self._whole = TableSource.of(source.match(), "the sources together")
        return self._whole

    def _copy(self, query: Node, focus: Set[Term] | None) -> Source:
        triples = excerpt(query, focus, self._graph)
        if query.calls("DATATYPE") and any(loses_datatype(o) for _, _, o in triples):
            raise IncompleteError(_FOLDED)
        return TableSource.of(triples, "the triples that a query reads")


def _is_plain(query: Node) -> bool:
    doubtful = query.find(*_INTRICATE) or query.calls("ISIRI", "ISURI")
    return not doubtful and len(query.find("focus")) < 2


def hindrance(select: Select, source: Source) -> str | None:
    """Why a query would not give the results that SHACL defines."""
    asked = [call for call in select.query.find("call") if call.text == "DATATYPE"]
    if not asked:
        return None
    predicates = None if any(c.mentions(THIS) for c in asked) else predicates_of(select.query)
    for table in (part.arrays() for part in source.parts):
        if table is not None:
            columns = (table.decode(table.pairs(p)[1]) for p in predicates or ())
            objects = table.terms if predicates is None else (o for own in columns for o in own)
            if any(map(loses_datatype, objects)):
                return _FOLDED
    return None


def _filled(message: Term, row: Mapping[str, Term]) -> Term:
    """A message with a result's values in the place of `{?name}`."""
    text, datatype, language = literal_parts(message)
    text = _PLACEHOLDER.sub(lambda m: text_of(row[m[1]]) if m[1] in row else m[0], text)
    return literal(text, datatype, language)
