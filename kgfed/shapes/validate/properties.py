"""The SHACL properties of the nodes in a shapes graph, held to SHACL's syntax rules."""

from kgfed.rdf.terms import Term, is_iri, is_literal, n3
from kgfed.rdf.vocabulary import SUBCLASS, TYPE
from kgfed.shapes.graph import ShapesGraph
from kgfed.shapes.validate.literals import is_true
from kgfed.shapes.validate.model import SH, Obstacle


class IllFormedError(Exception):
    """A node that breaks a syntax rule of SHACL."""

    def __init__(self, node: Term, problem: str) -> None:
        super().__init__(problem)
        self.node = node

    def obstacle(self, parameter: Term) -> Obstacle:
        return Obstacle(str(self), False, parameter, self.node)


class Properties:
    """Each `name` is that of a property in the SHACL namespace."""

    def __init__(self, graph: ShapesGraph) -> None:
        self.graph = graph

    def all(self, node: Term, name: str) -> list[Term]:
        return self.graph.objects(node, SH + name)

    def one(self, node: Term, name: str) -> Term | None:
        values = self.all(node, name)
        if len(values) > 1:
            raise IllFormedError(
                node, f"it has {len(values)} values for sh:{name}, which takes one"
            )
        return values[0] if values else None

    def flag(self, node: Term, name: str) -> bool:
        value = self.one(node, name)
        flag = value and is_true(value)
        if value and flag is None:
            raise IllFormedError(node, f"sh:{name} must be true or false, not {n3(value)}")
        return bool(flag)

    def iris(self, node: Term, name: str) -> tuple[Term, ...]:
        for value in self.all(node, name):
            if not is_iri(value):
                raise IllFormedError(node, f"sh:{name} must be an IRI, not {value}")
        return tuple(self.all(node, name))

    def members(self, node: Term, name: str, head: Term) -> tuple[Term, ...]:
        members = self.graph.members(head)
        if members is None:
            raise IllFormedError(node, f"sh:{name} must be a list, as in ( a b )")
        return tuple(members)

    def messages(self, node: Term) -> tuple[Term, ...]:
        return tuple(filter(is_literal, self.all(node, "message")))

    def types(self, node: Term) -> list[Term]:
        """The classes of a node, the nearest first."""
        types = list(self.graph.objects(node, TYPE))
        for cls in types:
            types += [above for above in self.graph.objects(cls, SUBCLASS) if above not in types]
        return types
