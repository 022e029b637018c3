"""Reading the queries of shapes: `sh:sparql`, constraint components, and SPARQL-based targets."""

import re
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import product

from kgfed.rdf.terms import Term, n3
from kgfed.rdf.vocabulary import OWL, PREFIXES
from kgfed.shapes.validate.guard import check, harmless
from kgfed.shapes.validate.literals import is_true, text_of
from kgfed.shapes.validate.model import SH, Constraint, Obstacle, Path, Select
from kgfed.shapes.validate.properties import IllFormedError, Properties
from kgfed.shapes.validate.query.prebinding import (
    THIS,
    RefusedError,
    failing_values,
    for_focus_nodes,
    substituted,
)
from kgfed.shapes.validate.query.tree import Node, columns_of
from kgfed.shapes.validate.shapes_graph import NAME, ShapeTables, constant
from kgfed.sources.query import can_be_sent

#: The value of each pre-bound variable but $this, by its name.
Bindings = Mapping[str, Term]

#: SHACL forbids these in a constraint, but their meaning is plain.
_BANNED = ("MINUS", "VALUES")
_REPEATS = {"zeroOrMorePath": "*", "oneOrMorePath": "+", "zeroOrOnePath": "?"}


class Queries:
    """The queries of one shapes graph. Each method raises `IllFormedError` for a bad one."""

    def __init__(self, properties: Properties) -> None:
        self._of = properties
        self._tables = ShapeTables(properties.graph)
        #: Each shape whose query is run with a keyword that SHACL forbids.
        self.forbidden: dict[tuple[Term, str], None] = {}
        self._parsed: dict[tuple[Term, Term], Node] = {}

    def parsed(self, holder: Term, text: Term) -> Node:
        """A query that a node holds, as `harmless` gives it."""
        if (holder, text) not in self._parsed:
            holders = list(self._of.all(holder, "prefixes"))
            for found in holders:
                imported = self._of.graph.objects(found, OWL + "imports")
                holders += [other for other in imported if other not in holders]
            prefixes = self._prefixes | self._declared(holders)
            self._parsed[holder, text] = harmless(text_of(text), prefixes)
        return self._parsed[holder, text]

    def constraint(self, shape: Term, path: Path | None, holder: Term) -> Constraint | Obstacle:
        """What a value of `sh:sparql` stands for."""
        if not self._of.all(holder, "select"):
            raise IllFormedError(shape, "its sh:sparql has no sh:select")
        query = self._query(shape, holder, path, {})
        if isinstance(query, Obstacle):
            return query
        messages = self._of.messages(holder) or self._of.messages(shape)
        return Constraint("sparql", holder, select=Select(query, messages))

    def uses(self, shape: Term) -> Iterator[tuple[Term, Bindings]]:
        """The custom components that a shape gives parameters to, with each choice of values."""
        used = (c for p in self._of.graph.about.get(shape, ()) for c in self._components.get(p, ()))
        for component in dict.fromkeys(used):
            yield from ((component, values) for values in self._arguments(component, shape))

    def validator(
        self, shape: Term, path: Path | None, component: Term, values: Bindings
    ) -> Iterator[Constraint | Obstacle]:
        """What one use of a component stands for. SHACL ignores one for another kind of shape."""
        own, other = ("node", "property") if path is None else ("property", "node")
        suited = self._of.all(component, own + "Validator") + self._of.all(component, "validator")
        holders = [h for h in suited if self._of.all(h, "select") or self._of.all(h, "ask")]
        if not holders:
            if suited or not self._of.all(component, other + "Validator"):
                yield Obstacle(f"the component {n3(component)} has no validator in SPARQL")
        elif isinstance(query := self._query(shape, holders[0], path, values), Obstacle):
            yield query
        else:
            said = filter(None, map(self._of.messages, (shape, holders[0], component)))
            select = Select(query, next(said, ()), component, values)
            yield Constraint("sparql", holders[0], select=select)

    def targets(self, shape: Term, target: Term) -> Iterator[Select | Obstacle]:
        """The queries for the nodes that a value of `sh:target` names."""
        holders = [h for h in (target, *self._of.types(target)) if self._of.all(h, "select")]
        if not holders:
            yield Obstacle("its sh:target has no SPARQL query")
        for holder in holders[:1]:
            for values in self._arguments(holder, target):
                query = self._query(shape, holder, None, values, is_target=True)
                yield query if isinstance(query, Obstacle) else Select(query)

    def _query(
        self,
        shape: Term,
        holder: Term,
        path: Path | None,
        values: Bindings,
        is_target: bool = False,
    ) -> Node | Obstacle:
        form = "select" if self._of.all(holder, "select") else "ask"
        try:
            query = self.parsed(holder, self._of.one(holder, form) or "")
            if query.kind != form.upper():
                raise ValueError(f"sh:{form} holds a query of the other form")
            if not is_target:
                self.forbidden.update(dict.fromkeys((shape, n.kind) for n in query.find(*_BANNED)))
            terms = {name: constant(t) for name, t in {"currentShape": shape, **values}.items()}
            steps = None if path is None else _steps(path)
            query = substituted(
                query, terms | {"shapesGraph": NAME} | ({"PATH": steps} if steps else {})
            )
            if is_target and THIS not in columns_of(query):
                raise ValueError("it does not return ?this")
            if not is_target:
                query = for_focus_nodes(query) if form == "select" else failing_values(query, steps)
            query = self._tables.inlined(query)
            check(query)
        except RefusedError as error:
            return Obstacle(f"its SPARQL query was not run: {error}")
        except ValueError as error:
            raise IllFormedError(shape, f"its SPARQL query cannot be used: {error}") from error
        return query

    def _arguments(self, declaration: Term, node: Term) -> Iterator[Bindings]:
        """Each way in which a node gives values to the parameters that something declares."""
        choices = []
        for parameter in self._of.all(declaration, "parameter"):
            for path in self._of.all(parameter, "path"):
                values = self._of.graph.objects(node, path)
                if values or not any(map(is_true, self._of.all(parameter, "optional"))):
                    choices.append([(re.split("[#/:]", path)[-1], value) for value in values])
        return map(dict, product(*choices))

    @cached_property
    def _components(self) -> dict[Term, list[Term]]:
        """The constraint components that the shapes define, by each of their parameters."""
        found: dict[Term, list[Term]] = {}
        for node in self._of.graph.subjects(SH + "parameter"):
            if SH + "ConstraintComponent" in self._of.types(node) and not node.startswith(SH):
                for parameter in self._of.all(node, "parameter"):
                    for path in self._of.all(parameter, "path"):
                        found.setdefault(path, []).append(node)
        return found

    @cached_property
    def _prefixes(self) -> dict[str, str]:
        """What a query may use without declaring it."""
        graph = self._of.graph
        declared = self._declared(graph.subjects(SH + "declare"))
        return PREFIXES | {"sh": SH} | graph.prefixes | declared

    def _declared(self, holders: list[Term]) -> dict[str, str]:
        return {
            text_of(prefix): text_of(namespace)
            for holder in holders
            for declared in self._of.all(holder, "declare")
            for prefix in self._of.all(declared, "prefix")
            for namespace in self._of.all(declared, "namespace")
        }


def _steps(path: Path) -> Node:
    """A path as a node that may stand inside another."""
    if isinstance(path, str):
        if not can_be_sent(path):
            raise RefusedError(f"no query can name {n3(path)}")
        return constant(path)
    parts = tuple(map(_steps, path.parts))
    if path.kind in _REPEATS:
        inner = Node("repeat", parts, _REPEATS[path.kind])
    elif path.kind == "inversePath":
        inner = Node("prefix", parts, "^")
    else:
        inner = Node("infix", parts, "/" if path.kind == "sequence" else "|")
    return Node("brackets", (inner,))
