"""How shapes refer to each other, and what is left to check beside an obstacle."""

from collections.abc import Callable, Iterable, Set
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

from kgfed.graphs import reachable
from kgfed.rdf.terms import Term
from kgfed.shapes.validate.model import SH, Constraint, Obstacle, Shape, Shapes

Links = Callable[[Constraint], Iterable[Term]]


def reached(shapes: Shapes, starts: Iterable[Term]) -> set[Term]:
    """Some shapes, and all that they lead to."""
    return reachable(starts, lambda s: (x for c in shapes[s].constraints for x in c.references))


def leading_to(shapes: Shapes, ends: Iterable[Term]) -> set[Term]:
    """Some shapes, and all that lead to them."""
    users: dict[Term, list[Term]] = {}
    for node, shape in shapes.items():
        for other in (x for constraint in shape.constraints for x in constraint.references):
            users.setdefault(other, []).append(node)
    return reachable(ends, lambda node: users.get(node, ()))


def cycles(shapes: Shapes, links: Links = lambda c: c.references) -> dict[Term, frozenset[Term]]:
    """For each recursive shape, those that it both reaches and is reached from."""
    edges = {
        node: [other for constraint in shape.constraints for other in links(constraint)]
        for node, shape in shapes.items()
    }
    try:
        TopologicalSorter(edges).prepare()
    except CycleError:
        import networkx as nx  # slow to load, and few shapes are recursive

        arcs = [(node, other) for node, others in edges.items() for other in others]
        groups = [frozenset(g) for g in nx.strongly_connected_components(nx.DiGraph(arcs))]
        return {n: group for group in groups for n in group if group.intersection(edges[n])}
    return {}


def without(shapes: Shapes, why: Callable[[Shape, Constraint], Obstacle | None]) -> Shapes:
    """The shapes, with an obstacle in the place of each constraint for which one is given."""
    kept = dict(shapes)
    for node, shape in shapes.items():
        if lost := {c: obstacle for c in shape.constraints if (obstacle := why(shape, c))}:
            kept[node] = replace(
                shape,
                constraints=tuple(c for c in shape.constraints if c not in lost),
                obstacles=(*shape.obstacles, *lost.values()),
            )
    return kept


def well_founded(shapes: Shapes) -> Shapes:
    """The shapes, less the constraints whose recursion has no meaning."""
    recursive, own_property = cycles(shapes), cycles(shapes, _properties)

    def why(shape: Shape, constraint: Constraint) -> Obstacle | None:
        if any(other in own_property.get(shape.id, ()) for other in _properties(constraint)):
            problem = "it is its own sh:property"
        elif any(other in recursive.get(shape.id, ()) for other in _negated(constraint)):
            problem = "it refers to itself through a negation"
        else:
            return None
        return Obstacle(f"{problem}, which SHACL leaves undefined", False, SH + constraint.name)

    return without(shapes, why)


def sound(shapes: Shapes, weakened: Set[Term], name: Callable[[Term], str]) -> Shapes:
    """The shapes, less the constraints that could give a false result.

    A shape that lacks a constraint lets too many nodes pass. What it still finds is right, but
    not what is found by negating it.
    """
    doubtful = leading_to(shapes, weakened)

    def why(_: Shape, constraint: Constraint) -> Obstacle | None:
        if doubtful.isdisjoint(_negated(constraint)):
            return None
        cause = name(min(reached(shapes, _negated(constraint)) & weakened))
        return Obstacle(f"sh:{constraint.name}: it depends on {cause}", False, SH + constraint.name)

    return without(shapes, why)


def _properties(constraint: Constraint) -> tuple[Term, ...]:
    return constraint.shapes * (constraint.name == "property")


def _negated(constraint: Constraint) -> tuple[Term, ...]:
    """The shapes that a value can break the constraint by conforming to."""
    if constraint.name in ("not", "xone", "qualifiedMaxCount"):
        return constraint.references
    return constraint.members if constraint.name == "qualifiedMinCount" else ()
