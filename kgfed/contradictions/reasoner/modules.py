"""The part of a schema that some names need: their ⊥-locality module.

An axiom is *local* if it is true once every class and property outside the names is empty. Local
axioms cannot take part in a contradiction among those names (Cuenca Grau and others, 2008).
"""

from collections import defaultdict, deque
from collections.abc import Callable, Collection, Iterable, Sequence

from kgfed.contradictions.reasoner.axioms import NOTHING, THING, Axiom, Node
from kgfed.rdf import vocabulary as v

_NEVER_EMPTY = {
    THING,
    ("ObjectProperty", v.OWL + "topObjectProperty"),
    ("DataProperty", v.OWL + "topDataProperty"),
}


class Modules:
    def __init__(self, schema: Sequence[Axiom]) -> None:
        self.users: dict[Node, list[Axiom]] = defaultdict(list)
        for axiom in schema:
            for name in axiom.names:
                self.users[name].append(axiom)
        self._everywhere = [axiom for axiom in schema if not _is_local(axiom.node, _NEVER_EMPTY)]

    def of(self, names: Iterable[Node], usable: Callable[[Axiom], bool]) -> list[Axiom]:
        """The module among the usable axioms, with those nearest to the names first."""
        module = dict.fromkeys(filter(usable, self._everywhere))
        waiting = deque(dict.fromkeys([*names, *(n for axiom in module for n in axiom.names)]))
        held = _NEVER_EMPTY | set(waiting)
        while waiting:
            name = waiting.popleft()
            for axiom in () if name in (THING, NOTHING) else self.users.get(name, ()):
                if axiom not in module and usable(axiom) and not _is_local(axiom.node, held):
                    module[axiom] = None
                    waiting += [name for name in axiom.names if name not in held]
                    held.update(axiom.names)
        return list(module)


def _is_local(axiom: Node, held: Collection[Node]) -> bool:
    head, first, *rest = axiom
    if head == "SubClassOfAxiom":
        return _is_empty(first, held) or _is_full(rest[0], held)
    if head.startswith("Equivalent"):
        return any(all(test(part, held) for part in first[1:]) for test in (_is_empty, _is_full))
    if head.startswith("Disjoint"):
        return sum(not _is_empty(part, held) for part in first[1:]) < 2
    if head == "DifferentIndividualsAxiom":
        return not any(part in held for part in first[1:])
    if head == "InverseObjectPropertiesAxiom":
        return _is_empty(first, held) and _is_empty(rest[0], held)
    if head == "SubPropertyChainOfAxiom":
        return any(_is_empty(part, held) for part in first[1:])
    if head == "HasKeyAxiom":
        return any(_is_empty(part, held) for part in (first, *rest[0][1:]))
    return head != "ReflexiveObjectPropertyAxiom" and _is_empty(first, held)


def _is_empty(node: Node, held: Collection[Node]) -> bool:
    head = node[0]
    if head in ("Class", "ObjectProperty", "DataProperty"):
        return node not in held or node == NOTHING
    if head == "ObjectComplementOf":
        return _is_full(node[1], held)
    if head in ("ObjectIntersectionOf", "ObjectUnionOf"):
        parts = (_is_empty(part, held) for part in node[1][1:])
        return all(parts) if head == "ObjectUnionOf" else any(parts)
    if head.endswith(("SomeValuesFrom", "HasValue", "HasSelf")):
        return any(_is_empty(part, held) for part in node[1:])
    if head.endswith(("MinCardinality", "ExactCardinality")) and node[1]:
        return any(_is_empty(part, held) for part in node[2:])
    return False


def _is_full(node: Node, held: Collection[Node]) -> bool:
    head = node[0]
    if head == "ObjectComplementOf":
        return _is_empty(node[1], held)
    if head in ("ObjectIntersectionOf", "ObjectUnionOf"):
        parts = (_is_full(part, held) for part in node[1][1:])
        return any(parts) if head == "ObjectUnionOf" else all(parts)
    if head.endswith("AllValuesFrom"):
        return _is_empty(node[1], held) or _is_full(node[2], held)
    if head.endswith("MinCardinality"):
        return not node[1]
    if head.endswith("MaxCardinality") or (head.endswith("ExactCardinality") and not node[1]):
        return any(_is_empty(part, held) for part in node[2:])
    return node == THING
