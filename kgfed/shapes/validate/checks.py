"""Making the checks: on every focus node of a file, or on the suspects of a server."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set
from contextlib import suppress

from kgfed.errors import IncompleteError
from kgfed.progress import progress
from kgfed.rdf.terms import Term
from kgfed.shapes.validate.core import Engine
from kgfed.shapes.validate.model import PAIRS, Breach, Check, Shape, Step, chains
from kgfed.shapes.validate.neighbourhood import TYPES, Values, union
from kgfed.shapes.validate.suspects import SuspectSearch, home_of

#: What a check found, or why it was not made.
Outcome = list[Breach] | IncompleteError


def outcomes(checks: Sequence[Check], engine: Engine) -> Iterator[tuple[Check, Outcome]]:
    """The breaches of each check."""
    graph = engine.graph
    suspects: Mapping[Check, Set[Term]] = {}
    with suppress(IncompleteError):  # only shortcuts: each check asks again for what it lacks
        graph.learn(_classes(engine))
        if home := home_of(graph.source):
            progress.info("looking for suspects on %s", home.describe()[0].name)
            plain = [check for check in checks if check.constraint.name != "sparql"]
            suspects = SuspectSearch(home, engine).suspects(plain)
            unscreened = {c: graph.focus(c.root.targets) for c in plain if c not in suspects}
            _prefetch({**suspects, **unscreened}, engine)
    last: tuple[Shape, Set[Term], Values] | None = None
    for check in checks:
        root, shape, constraint = check
        try:
            if constraint.name == "sparql":
                yield check, list(engine.selects.breaches(shape, constraint, root.targets))
                continue
            nodes = suspects[check] if check in suspects else graph.focus(root.targets)
            if not last or last[0] is not shape or last[1] is not nodes:
                last = shape, nodes, graph.values(shape.path, nodes)
            yield check, list(engine.breaches(shape, constraint, nodes, last[2])) if nodes else []
        except IncompleteError as error:
            yield check, error


def _classes(engine: Engine) -> Iterator[Term]:
    for shape in engine.shapes.values():
        yield from shape.targets.classes
        yield from (c.value for c in shape.constraints if c.name == "class")


def _prefetch(nodes: Mapping[Check, Set[Term]], engine: Engine) -> None:
    """Fetch for all the checks together the first step of each path, and then the values' types."""
    graph = engine.graph
    wanted: dict[Step, set[Term]] = defaultdict(set)
    for (_, shape, constraint), own in nodes.items():
        steps = [way[0] for way in chains(shape.path) or () if way]
        for step in steps + [Step(constraint.value)] * (constraint.name in PAIRS):
            wanted[step] |= own
    graph.fetch(wanted)
    typed = (
        union(graph.values(shape.path, own))
        for (_, shape, constraint), own in nodes.items()
        if constraint.name == "class"
        or any(c.name == "class" for s in constraint.shapes for c in engine.shapes[s].constraints)
    )
    graph.fetch({TYPES: set().union(*typed)})
