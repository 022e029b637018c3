"""`validate`: checking every focus node of a file, or the suspects of a server, against SHACL."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import replace

from kgfed.errors import IncompleteError, InputError
from kgfed.progress import progress
from kgfed.rdf.terms import Term, is_blank, n3
from kgfed.rdf.vocabulary import OWL
from kgfed.shapes.graph import ShapesGraph
from kgfed.shapes.validate.core import Engine
from kgfed.shapes.validate.model import (
    KGFED,
    PAIRS,
    SH,
    Breach,
    Check,
    Constraint,
    Obstacle,
    Shape,
    Shapes,
    Step,
    Structure,
    Targets,
    chains,
    checks_of,
)
from kgfed.shapes.validate.neighbourhood import TYPES, Neighbourhood, Values, entries, union
from kgfed.shapes.validate.pyshacl import Delegate
from kgfed.shapes.validate.reader import Reader
from kgfed.shapes.validate.results import LEVELS, Failure, Unchecked, Validation, level_of
from kgfed.shapes.validate.sparql import hindrance
from kgfed.shapes.validate.suspects import SuspectSearch, home_of
from kgfed.sources import Notes, Query, Source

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


def has_focus(roots: Sequence[Shape], graph: Neighbourhood) -> bool:
    """Whether any shape may have a focus node. Without one, a pass says nothing."""
    groups = zip(*(root.targets for root in roots), strict=True)
    targets = Targets(*(tuple(sorted(set().union(*group))) for group in groups))
    home = home_of(graph.source)
    try:
        if home and not targets.nodes:
            queries = (Query("shapes/any_focus", "x", entry=e) for e in entries(targets, graph))
            if any(map(home.select, queries)):
                return True
        return bool(graph.focus(targets))
    except IncompleteError:
        return True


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


File = str | os.PathLike[str]


def read_shapes(shapes: File | Iterable[File]) -> Reader:
    """Read one shapes file, or several as one.

    :raises InputError: if they cannot be read, hold no SHACL, or hold an ill-formed shape.
    """
    graph = ShapesGraph.read(*([shapes] if isinstance(shapes, str | os.PathLike) else shapes))
    if not any(p.startswith((SH, KGFED)) or o.startswith(SH) for _, p, o in graph):
        raise InputError(f"{graph.name} holds no SHACL shapes")
    return Reader(graph)


def validate(
    graph: Source, shapes: File | Iterable[File] | Reader, *, severity: str = "info"
) -> Validation:
    """Check a graph against SHACL shapes. An endpoint is asked, not downloaded.

    >>> graph = kgfed.open_graph("examples/library.ttl")
    >>> _ = (tmp / "shapes.ttl").write_text(kgfed.render(kgfed.mine_shapes(graph), "shacl"))
    >>> kgfed.validate(graph, tmp / "shapes.ttl").conforms
    True

    :param shapes: one or more RDF files.
    :param severity: the least severity to look for: `info`, `warning` or `violation`.
    :raises InputError: if the shapes cannot be used.
    """
    if severity not in LEVELS:
        raise InputError(f"unknown severity {severity!r}; choose from {', '.join(LEVELS)}")
    reader = shapes if isinstance(shapes, Reader) else read_shapes(shapes)
    with Notes() as notes:
        run = _Run(graph, reader, LEVELS[LEVELS.index(severity) :])
        results = sorted(run.failures(), key=_order)
        unchecked = tuple(dict.fromkeys(run.unchecked))
        notes.missing += [f"unchecked in {reader.name(s)}: {reason}" for s, reason in unchecked]
        notes.warnings += run.warnings(bool(results or unchecked))
    return Validation(
        run=notes.finish(graph.describe()),
        results=tuple(results),
        unchecked=unchecked,
        shapes=len(reader.roots),
        delegated=run.delegated,
        severity=severity,
        prefixes=reader.graph.prefixes,
    )


class _Run:
    def __init__(self, source: Source, reader: Reader, levels: Sequence[str]) -> None:
        self._reader = reader
        self._levels = levels
        self._shapes = {node: _hindered(shape, source) for node, shape in reader.shapes.items()}
        self._structure = Structure(self._shapes)
        self._engine = Engine(self._shapes, self._structure, Neighbourhood(source))
        self._delegate = Delegate(reader, source)
        self.delegated = 0
        self.unchecked = [
            Unchecked(node, f"it asks for the entailment {n3(regime)}, and kgfed infers nothing")
            for node in reader.graph.subjects(SH + "entailment")
            for regime in reader.graph.objects(node, SH + "entailment")
        ]

    def failures(self) -> list[Failure]:
        found: list[Failure] = []
        checks: list[Check] = []
        for root in self._reader.roots:
            if (delegated := self._by_pyshacl(root)) is not None:
                found += delegated
            else:
                checks += filter(self._is_due, checks_of(self._shapes[root], self._shapes))
        for check, outcome in outcomes(checks, self._engine):
            if isinstance(outcome, IncompleteError):
                self.unchecked.append(
                    Unchecked(check.shape.id, f"sh:{check.constraint.name}: {outcome}")
                )
            elif outcome:
                named = {c: _expected(c, self._shapes) for c in {b.constraint for b in outcome}}
                found += (_failure(b, check.root.id, named[b.constraint]) for b in outcome)
        return [failure for failure in found if level_of(failure.severity) in self._levels]

    def warnings(self, eventful: bool) -> Iterator[str]:
        graph = self._reader.graph
        yield from self._engine.literals.warnings
        if eventful and any(info.missing for info in self._engine.graph.source.describe()):
            yield "a source was not read in full, so a result may only reflect what is missing"
        if graph.subjects(OWL + "imports"):
            yield f"the owl:imports of {graph.name} were not fetched; add each with --shapes"
        if graph.subjects(SH + "rule"):
            yield f"the sh:rule inferences of {graph.name} were not made"
        roots = [self._shapes[root] for root in self._reader.roots]
        if not (eventful or self.delegated or has_focus(roots, self._engine.graph)):
            yield "no shape targets any node of the graph, so nothing was checked"

    def _by_pyshacl(self, root: Term) -> list[Failure] | None:
        """The results of a shape that kgfed cannot check whole. If none, it notes what is left."""
        obstacles = list(self._structure.obstacles([root]))
        why = ""
        if obstacles and all(obstacle.delegable for _, obstacle in obstacles):
            try:
                failures = self._delegate.failures(root)
            except IncompleteError as error:
                why = f"; {error}"
            else:
                self.delegated += 1
                return failures
        self.unchecked += [Unchecked(node, obstacle.reason + why) for node, obstacle in obstacles]
        return None

    def _is_due(self, check: Check) -> bool:
        root, shape, constraint = check
        if constraint.name != "property" and level_of(shape.severity) not in self._levels:
            return False
        for node, _ in self._structure.obstacles(constraint.references):
            reason = f"sh:{constraint.name}: it depends on {self._reader.name(node)}"
            self.unchecked.append(Unchecked(shape.id, reason))
            return False
        return any(root.targets)


def _hindered(shape: Shape, source: Source) -> Shape:
    """A shape in which each query that kgfed cannot run on this source has become an obstacle."""
    reasons = {
        c: why for c in shape.constraints if c.select and (why := hindrance(c.select, source))
    }
    if not reasons:
        return shape
    return replace(
        shape,
        constraints=tuple(c for c in shape.constraints if c not in reasons),
        obstacles=(*shape.obstacles, *(Obstacle(why, True) for why in reasons.values())),
    )


def _failure(breach: Breach, root: Term, expected: tuple[Term, ...]) -> Failure:
    shape, constraint = breach.shape, breach.constraint
    return Failure(
        focus=breach.focus,
        path=breach.path,
        value=breach.value,
        shape=shape.id,
        targeted_shape=root,
        component=constraint.component,
        severity=shape.severity,
        expected=expected,
        found=breach.found,
        messages=breach.messages or shape.messages,
        constraint=constraint.value if constraint.select else None,
    )


def _expected(constraint: Constraint, shapes: Shapes) -> tuple[Term, ...]:
    """The terms that say what a constraint wants. A blank shape may stand for its class."""

    def name(node: Term) -> Term:
        inner = shapes[node].constraints
        plain = is_blank(node) and shapes[node].path is None and len(inner) == 1
        return inner[0].value if plain and inner[0].name in ("class", "datatype") else node

    if constraint.name in ("in", "languageIn"):
        return constraint.members
    if constraint.name in ("closed", "uniqueLang", "sparql"):
        return ()
    own = () if constraint.name in ("and", "or", "xone", "not", "node") else (constraint.value,)
    return (*own, *map(name, constraint.shapes))


def _order(failure: Failure) -> tuple[object, ...]:
    rule = failure.targeted_shape, str(failure.path or ""), failure.component, failure.shape
    return -LEVELS.index(level_of(failure.severity)), *rule, failure.focus, failure.value or ""
