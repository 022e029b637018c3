"""The meaning of SHACL Core, applied to many nodes at a time.

Every result comes from here, whatever the source. A server only says which nodes to look at.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Set

from kgfed.rdf.terms import Term, is_blank
from kgfed.shapes.validate.literals import (
    Literals,
    in_order,
    language_of,
    matching,
    node_kind_of,
    text_of,
)
from kgfed.shapes.validate.lost import LostForms
from kgfed.shapes.validate.model import (
    NODE_KINDS,
    ORDERS,
    PAIRS,
    Breach,
    Constraint,
    Shape,
    Shapes,
    Step,
    Targets,
)
from kgfed.shapes.validate.neighbourhood import Neighbourhood, Values, union
from kgfed.shapes.validate.sparql import Selects
from kgfed.shapes.validate.structure import cycles

#: A focus node at fault, and the value to blame if there is one.
Fault = tuple[Term, Term | None]

_COUNTS = ("minCount", "maxCount", "qualifiedMinCount", "qualifiedMaxCount")


class Engine:
    def __init__(self, shapes: Shapes, graph: Neighbourhood, selects: Selects) -> None:
        self.shapes = shapes
        self.graph = graph
        self.literals = Literals(graph.source)
        self.selects = selects
        self._cycles = cycles(shapes)
        self._lost = LostForms(graph.source, shapes)
        self._seen: dict[Term, set[Term]] = defaultdict(set)
        self._failed: dict[Term, set[Term]] = defaultdict(set)
        self._open: dict[frozenset[Term], dict[Term, set[Term]]] = {}

    def breaches(
        self, shape: Shape, constraint: Constraint, nodes: Set[Term], values: Values
    ) -> Iterator[Breach]:
        """How some focus nodes break a constraint, given their values for the shape's path."""
        if constraint.name == "sparql":
            yield from self.selects.breaches(shape, constraint, Targets(nodes=tuple(nodes)))
        elif constraint.name == "property":
            inner: dict[Term, list[Breach]] = defaultdict(list)
            for breach in self._all_breaches(self.shapes[constraint.value], union(values)):
                inner[breach.focus].append(breach)
            for own in values.values() if inner else ():
                yield from (breach for value in own for breach in inner.get(value, ()))
        elif constraint.name == "closed":
            yield from (
                Breach(shape, constraint, *rest) for rest in self._strays(constraint, values)
            )
        elif constraint.name in _COUNTS:
            for focus, found in self._miscounted(constraint, nodes, values):
                yield Breach(shape, constraint, focus, shape.path, None, found)
        else:
            for focus, value in self._faults(constraint, nodes, values):
                yield Breach(shape, constraint, focus, shape.path, value)

    def failing(self, shape: Term, nodes: Set[Term]) -> set[Term]:
        """Those of the nodes that do not conform to a shape."""
        if new := set(nodes) - self._seen[shape]:
            cycle = self._cycles.get(shape)
            if cycle is None:
                self._failed[shape] |= self._at_fault(shape, new)
                self._seen[shape] |= new
            elif cycle in self._open:
                self._seen[shape] |= new
                self._open[cycle].setdefault(shape, set()).update(new)
            else:
                self._settle(cycle, shape, new)
        return self._failed[shape].intersection(nodes)

    def _settle(self, cycle: frozenset[Term], shape: Term, nodes: set[Term]) -> None:
        """Take nodes to conform to recursive shapes until shown otherwise, to a fixed point."""
        waiting = self._open[cycle] = {}
        assumed: dict[Term, set[Term]] = defaultdict(set)
        self.failing(shape, nodes)
        try:
            while waiting:
                changed = False
                while waiting:
                    member, new = waiting.popitem()
                    assumed[member] |= new
                    if failed := self._at_fault(member, new):
                        self._failed[member] |= failed
                        changed = True
                if changed:
                    waiting |= {m: seen - self._failed[m] for m, seen in assumed.items()}
        except Exception:
            for member in cycle:  # nothing that was only assumed may outlive a failed query
                self._seen[member].clear()
            raise
        finally:
            del self._open[cycle]

    def _all_breaches(self, shape: Shape, nodes: Set[Term]) -> Iterator[Breach]:
        values = self.graph.values(shape.path, nodes)
        for constraint in shape.constraints if nodes else ():
            yield from self.breaches(shape, constraint, nodes, values)

    def _at_fault(self, name: Term, nodes: set[Term]) -> set[Term]:
        shape = self.shapes[name]
        values = self.graph.values(shape.path, nodes)
        found: set[Term] = set()
        for constraint in shape.constraints:
            if constraint.name == "property":
                found.update(focus for focus, _ in self._faults(constraint, nodes, values))
            else:
                found.update(b.focus for b in self.breaches(shape, constraint, nodes, values))
        return found

    def _faults(self, constraint: Constraint, nodes: Set[Term], values: Values) -> Iterator[Fault]:
        name = constraint.name
        if name in PAIRS:
            yield from self._paired(name, values, self.graph.step(Step(constraint.value), nodes))
        elif name == "hasValue":
            wanted = self.literals.among(union(values), [constraint.value])
            wanted |= self._lost.doubtful(constraint, union(values))
            yield from (
                (focus, None) for focus in nodes if wanted.isdisjoint(values.get(focus, ()))
            )
        elif name == "uniqueLang":
            for focus, own in values.items():
                tags = Counter(filter(None, map(language_of, own)))
                yield from ((focus, None) for uses in tags.values() if uses > 1)
        elif values and (bad := self._rejected(constraint, union(values))):
            yield from ((focus, value) for focus, own in values.items() for value in own & bad)

    def _miscounted(
        self, constraint: Constraint, nodes: Set[Term], values: Values
    ) -> list[tuple[Term, int]]:
        if constraint.shapes:
            fit = union(values)
            fit -= self.failing(constraint.shapes[0], fit)
            for sibling in constraint.members:
                fit = self.failing(sibling, fit)
            values = {focus: own & fit for focus, own in values.items()}
        limit = constraint.number
        if constraint.name.endswith(("maxCount", "MaxCount")):
            return [(focus, len(own)) for focus, own in values.items() if len(own) > limit]
        enough = {focus for focus, own in values.items() if len(own) >= limit} if limit else nodes
        return [(focus, len(values.get(focus, ()))) for focus in nodes - enough]

    def _paired(self, name: str, values: Values, others: Values) -> Iterator[Fault]:
        for focus in values.keys() | others.keys():
            own, other = values.get(focus, set()), others.get(focus, set())
            if name in ORDERS:
                bad = [a for a in own for b in other if not in_order(a, ORDERS[name], b)]
            else:
                bad = list(own ^ other if name == "equals" else own & other)
            yield from ((focus, value) for value in bad)

    def _strays(self, closed: Constraint, values: Values) -> Iterator[tuple[Term, Term, Term]]:
        """The triples that a closed shape does not allow, with the focus node as their subject."""
        allowed, strays = set(closed.members), defaultdict(list)
        for s, p, o in self.graph.triples(union(values)):
            if p not in allowed:
                strays[s].append((p, o))
        for focus, own in values.items():
            yield from ((focus, p, o) for value in own for p, o in strays.get(value, ()))

    def _rejected(self, constraint: Constraint, values: set[Term]) -> set[Term]:
        """The values that break a constraint which looks at each value alone."""
        name, given = constraint.name, constraint.value
        values = values - self._lost.doubtful(constraint, values)
        match name:
            case "class":
                return values - self.graph.among(Targets(classes=(given,)), values)
            case "datatype":
                return values - self.literals.of_datatype(values, given)
            case "nodeKind":
                return {value for value in values if node_kind_of(value) not in NODE_KINDS[given]}
            case "in":
                return values - self.literals.among(values, constraint.members)
            case "pattern":
                return values - matching(values, text_of(given), constraint.flags)
            case "minLength" | "maxLength":
                sign, limit = 1 if name == "minLength" else -1, constraint.number
                return {v for v in values if is_blank(v) or sign * (len(text_of(v)) - limit) < 0}
            case "languageIn":
                ranges = [text_of(member).lower() for member in constraint.members]
                return {value for value in values if not _speaks(language_of(value), ranges)}
            case _ if name in ORDERS:
                return {value for value in values if not in_order(value, ORDERS[name], given)}
        return self._misshapen(constraint, values)

    def _misshapen(self, constraint: Constraint, values: set[Term]) -> set[Term]:
        if constraint.name == "or":
            for shape in constraint.shapes:
                values = self.failing(shape, values)
            return values
        failures = [self.failing(shape, values) for shape in constraint.shapes]
        if constraint.name == "not":
            return values - failures[0]
        if constraint.name == "xone":
            return {v for v in values if sum(v not in failed for failed in failures) != 1}
        return set().union(*failures)


def _speaks(tag: str | None, ranges: list[str]) -> bool:
    return bool(tag) and any(r == "*" or f"{tag}-".startswith(f"{r}-") for r in ranges)
