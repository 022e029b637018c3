"""Which shapes have focus nodes, found without listing those of a large server."""

from collections import defaultdict
from collections.abc import Iterable, Sequence, Set

from kgfed.errors import IncompleteError
from kgfed.rdf.terms import Term, is_iri
from kgfed.shapes.validate.model import Shape, Shapes, Targets
from kgfed.shapes.validate.neighbourhood import Neighbourhood, entries, union
from kgfed.shapes.validate.structure import leading_to, reached
from kgfed.sources import BATCH, Query, Source

_FEW = 50


def has_focus(roots: Iterable[Shape], graph: Neighbourhood) -> bool:
    """Whether any shape may have a focus node. Without one, a pass says nothing."""
    groups = zip(*(root.targets for root in roots), strict=True)
    targets = Targets(*(tuple(sorted(set().union(*group))) for group in groups))
    try:
        others = _few(targets._replace(nodes=()), graph, 0)
        return others != set() or _any_occurs(targets.nodes, graph.source)
    except IncompleteError:
        return True


def _any_occurs(nodes: Sequence[Term], source: Source) -> bool:
    """Whether the graph says anything of some target nodes. A literal speaks for itself."""
    batches = [nodes[start : start + _FEW] for start in range(0, len(nodes), _FEW)]
    return (
        not all(map(is_iri, nodes))
        or any(source.match(subjects=batch) for batch in batches)
        or any(source.match(objects=batch) for batch in batches)
    )


def in_use(
    wanted: Set[Term], roots: Iterable[Term], shapes: Shapes, graph: Neighbourhood
) -> set[Term]:
    """Those of some shapes that may have a focus node: a target, or a value that one leads to."""
    leading = leading_to(shapes, wanted)
    seen: dict[Term, set[Term]] = defaultdict(set)
    found: set[Term] = set()
    for root in leading.intersection(roots):
        try:
            nodes = None if shapes[root].lost_targets else _few(shapes[root].targets, graph, BATCH)
            waiting = [(root, nodes or set())]
            while waiting:
                name, given = waiting.pop()
                if new := given - seen[name]:
                    seen[name] |= new
                    inner = (x for c in shapes[name].constraints for x in c.references)
                    if onwards := leading.intersection(inner):
                        values = union(graph.values(shapes[name].path, new))
                        waiting += [(other, values) for other in onwards]
        except IncompleteError:
            nodes = None
        if nodes is None:
            found |= reached(shapes, [root])
    return {name for name in wanted if name in found or seen[name]}


def _few(targets: Targets, graph: Neighbourhood, most: int) -> set[Term] | None:
    """The nodes that some targets name; None if a server has more than `most` of them."""
    for server in (part for part in graph.source.parts if part.arrays() is None):
        for entry in entries(targets._replace(nodes=()), graph):
            query = Query("shapes/any_focus", "x", entry=entry, limit=most + 1)
            if len(server.select(query)) > most:
                return None
    return graph.focus(targets)
