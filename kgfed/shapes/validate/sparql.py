"""SPARQL-based constraints: one query for all the focus nodes, where SHACL has one for each."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from kgfed.errors import IncompleteError
from kgfed.rdf.terms import Term, is_iri, is_literal, literal, literal_parts
from kgfed.shapes.validate.guard import is_iri_token
from kgfed.shapes.validate.literals import is_true, loses_datatype, same_value, text_of
from kgfed.shapes.validate.model import Breach, Constraint, Select, Shape, Targets
from kgfed.shapes.validate.neighbourhood import Neighbourhood, entries, whole
from kgfed.sources import Query, Role, Source, TableSource

_PLACEHOLDER = re.compile(r"\{[?$](\w+)\}")
_AGGREGATES = {"COUNT", "SUM", "AVG", "GROUP_CONCAT"}
_SCOPED = {"FILTER", "BIND", "OPTIONAL", "MINUS"}


class Selects:
    """Runs the SPARQL-based constraints of one validation."""

    def __init__(self, graph: Neighbourhood) -> None:
        self._graph = graph
        self._engines: dict[Select, Source] = {}

    def breaches(self, shape: Shape, constraint: Constraint, targets: Targets) -> Iterator[Breach]:
        select = constraint.select
        assert select
        messages = select.messages or shape.messages
        for row in self._rows(select, messages, targets):
            if is_true(row.get("failure", "")):
                raise IncompleteError("its query reported a failure")
            path = row["path"] if "path" in row and is_iri(row["path"]) else shape.path
            value = row.get("value", row["this"] if shape.path is None else None)
            said = (row["message"],) if "message" in row else (_filled(m, row) for m in messages)
            yield Breach(shape, constraint, row["this"], path, value, None, tuple(said))

    def _rows(
        self, select: Select, messages: Sequence[Term], targets: Targets
    ) -> list[dict[str, Term]]:
        named = [name for message in messages for name in _PLACEHOLDER.findall(text_of(message))]
        names = dict.fromkeys(["this", "value", "path", "message", "failure", *named])
        columns = [name for name in names if f"?{name}" in select.tokens]
        if select not in self._engines:
            self._engines[select] = self._engine(select, targets)
        engine, pieces = self._engines[select], _pieces(select.tokens)
        if engine is not self._graph.source and self._elsewhere(engine, targets):
            targets = Targets(nodes=tuple(self._graph.focus(targets)))
        written: dict[object, list[Term]] = {}  # a server may spell a literal in another way
        for node in filter(is_literal, targets.nodes):
            written.setdefault(same_value(node), []).append(node)
        counts = not _AGGREGATES.isdisjoint(select.tokens)
        found: set[tuple[Term | None, ...]] = set()
        for entry in entries(targets, self._graph):
            query = Query("shapes/select", columns, pieces=pieces, entry=entry, counts=counts)
            rows = [
                (focus, *rest)
                for this, *rest in engine.select(query)
                if this
                for focus in written.get(same_value(this), [this])
            ]
            if not entry.exact:
                kept = self._graph.among(targets, {row[0] for row in rows if row[0]})
                rows = [row for row in rows if row[0] in kept]
            found.update(rows)
        return [{c: cell for c, cell in zip(columns, row, strict=True) if cell} for row in found]

    def _engine(self, select: Select, targets: Targets) -> Source:
        """The one source that can answer a query: a part that holds all it reads, or a copy."""
        source = self._graph.source
        if len(source.parts) == 1:
            return source.parts[0]
        predicates = _predicates(select.tokens)
        holding = [
            part
            for part in source.parts
            if predicates is None or part.used([Role("subject", p) for p in predicates])
        ]
        if len(holding) == 1:
            return holding[0]
        triples = source.at_hand() if predicates is None else whole(source, predicates=predicates)
        if triples is None:
            raise IncompleteError("its query may read any property, and there are several sources")
        return TableSource.of(triples, "the triples that a SPARQL constraint reads")

    def _elsewhere(self, engine: Source, targets: Targets) -> bool:
        """Whether some focus nodes are known only to another source than `engine`."""
        roles = [Role("type", cls) for cls in self._graph.subclasses(*targets.classes)]
        roles += [Role("subject", p) for p in targets.subjects_of + targets.objects_of]
        return any(part.used(roles) for part in self._graph.source.parts if part is not engine)


def hindrance(select: Select, source: Source) -> str | None:
    """Why one query for all the focus nodes would not give the results that SHACL defines."""
    if "LIMIT" in select.tokens or "OFFSET" in select.tokens:
        return "its query has a LIMIT or an OFFSET, which holds for each focus node apart"
    if any(g.subquery and not g.returns_this for g in _groups(select.tokens)):
        return "a SELECT in its query does not return $this, as SHACL requires"
    tables = [part for part in source.parts if part.arrays() is not None]
    if "DATATYPE" in select.tokens and tables:
        named = [token[1:-1] for token in select.tokens if is_iri_token(token)]
        if any(loses_datatype(o) for t in tables for _, _, o in t.match(predicates=named)):
            return "its query asks for datatypes that the embedded store does not keep"
    return None


@dataclass
class _Group:
    """What stands between two braces, or the whole query.

    A pattern is `scoped` if it has a clause that sees only the group's own variables, and a
    subquery once its WHERE clause has begun.
    """

    start: int
    subquery: bool
    exists: bool = False
    where: bool = False
    returns_this: bool = False
    mentions_this: bool = False
    scoped: bool = False


def _groups(tokens: Sequence[str]) -> Iterator[_Group]:
    stack = [_Group(-1, True)]
    for place, token in enumerate(tokens):
        top = stack[-1]
        if token == "{":
            exists = tokens[place - 1] == "EXISTS"
            subquery = tokens[place + 1] == "SELECT"
            stack.append(_Group(place, subquery, exists, top.subquery and not top.scoped))
            top.scoped |= top.subquery and not exists
        elif token == "}":
            yield stack.pop()
            stack[-1].mentions_this |= top.mentions_this
        elif top.subquery:
            star = token == "*" and tokens[place - 1] in ("SELECT", "DISTINCT", "REDUCED")
            top.returns_this |= (
                not top.scoped and (token == "?this" or star) and _bare(tokens, place)
            )
        else:
            top.mentions_this |= token == "?this"
            top.scoped |= token in _SCOPED
    yield stack.pop()


def _bare(tokens: Sequence[str], place: int) -> bool:
    """Whether a token of a projection stands outside every bracket."""
    start = max(i for i in range(place) if tokens[i] == "SELECT")
    return tokens[start:place].count("(") == tokens[start:place].count(")")


def _pieces(tokens: Sequence[str]) -> list[str]:
    """A query, cut wherever $this must be bound: in each group that can tell the difference."""
    cuts = sorted(
        group.start + 1
        for group in _groups(tokens)
        if not (group.subquery or group.exists)
        and (group.where or (group.mentions_this and group.scoped))
    )
    return [" ".join(tokens[a:b]) for a, b in zip([0, *cuts], [*cuts, len(tokens)], strict=True)]


def _predicates(tokens: Sequence[str]) -> set[Term] | None:
    """The predicates that a query reads; None if it may read any."""
    from rdflib import URIRef, Variable  # loads slowly
    from rdflib.plugins.sparql.algebra import traverse
    from rdflib.plugins.sparql.parser import parseQuery

    found: set[Term] = set()
    open_ended = False

    def visit(node: Any) -> None:
        nonlocal open_ended
        name = getattr(node, "name", None)
        if name == "TriplesBlock":
            verbs = [verb for block in node["triples"] for verb in list(block)[1::3]]
            open_ended |= any(isinstance(verb, Variable) for verb in verbs)
            found.update(str(verb) for verb in verbs if isinstance(verb, URIRef))
        elif name == "PathElt" and isinstance(part := node["part"], URIRef):
            found.add(str(part))
        open_ended |= name == "PathNegatedPropertySet"

    traverse(parseQuery(" ".join(tokens)), visitPre=visit)
    return None if open_ended else found


def _filled(message: Term, row: Mapping[str, Term]) -> Term:
    """A message with a result's values in the place of `{?name}`."""
    text, datatype, language = literal_parts(message)
    text = _PLACEHOLDER.sub(lambda m: text_of(row[m[1]]) if m[1] in row else m[0], text)
    return literal(text, datatype, language)
