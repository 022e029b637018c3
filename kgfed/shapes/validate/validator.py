"""`validate`: what a graph's shapes find, and what they leave unchecked."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from kgfed.errors import IncompleteError, InputError
from kgfed.rdf.terms import Term, is_blank, is_iri, n3
from kgfed.shapes.graph import ShapesGraph
from kgfed.shapes.validate.blanks import described
from kgfed.shapes.validate.checks import outcomes
from kgfed.shapes.validate.core import Engine
from kgfed.shapes.validate.coverage import NO_FOCUS, shape_coverage
from kgfed.shapes.validate.focus import has_focus, in_use
from kgfed.shapes.validate.model import (
    KGFED,
    SH,
    Breach,
    Check,
    Constraint,
    Obstacle,
    Shape,
    Shapes,
    checks_of,
)
from kgfed.shapes.validate.neighbourhood import Neighbourhood
from kgfed.shapes.validate.pyshacl import Delegate
from kgfed.shapes.validate.reader import Reader
from kgfed.shapes.validate.results import BLANK, LEVELS, Failure, Unchecked, Validation, level_of
from kgfed.shapes.validate.sparql import Selects, hindrance
from kgfed.shapes.validate.structure import reached, sound, well_founded, without
from kgfed.sources import Notes, Source, SourceInfo

File = str | os.PathLike[str]


def read_shapes(shapes: File | Iterable[File]) -> Reader:
    """Read one shapes file, or several as one, with the local files that they import.

    :raises InputError: if they cannot be read, or hold no SHACL.
    """
    files = [shapes] if isinstance(shapes, str | os.PathLike) else shapes
    graph = ShapesGraph.read(*files, imports="local")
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
    :raises InputError: if the files cannot be read. An ill-formed shape is skipped and named.
    """
    if severity not in LEVELS:
        raise InputError(f"unknown severity {severity!r}; choose from {', '.join(LEVELS)}")
    reader = shapes if isinstance(shapes, Reader) else read_shapes(shapes)
    with Notes() as notes:
        run = _Run(graph, reader, LEVELS[LEVELS.index(severity) :])
        results = sorted(run.failures(), key=_order)
        roots = [run.shapes[root] for root in reader.roots]
        lost = any(root.lost_targets for root in roots) or run.entails
        focused = bool(results or lost) or has_focus(roots, run.graph)
        coverage = shape_coverage(run.shapes, roots, run.graph, focused=focused)
        notes.missing += [_said(reader, *gap) for gap in run.gaps]
        notes.warnings += run.warnings(bool(results or run.gaps))
        notes.warnings += [f"{NO_FOCUS}, so nothing was checked"] * (not focused)
        blanks = described(set(_blanks(results)), graph)
    return Validation(
        run=notes.finish(_with_imports(graph.describe(), reader.graph)),
        results=tuple(results),
        unchecked=_listed(run.gaps),
        ill_formed=_listed(gap for gap in (*run.gaps, *run.idle) if gap[1].ill_formed),
        not_checked=Counter(obstacle.parameter for _, obstacle in run.gaps),
        schema_coverage=coverage,
        blanks=blanks,
        shapes=len(reader.roots),
        delegated=run.delegated,
        severity=severity,
        prefixes=reader.graph.prefixes,
    )


#: An obstacle, and the shape that has it.
Gap = tuple[Term, Obstacle]
#: The most warnings of shapes that cannot be checked and need not be.
_NAMED = 20


class _Run:
    """`gaps` holds what was not checked, and `idle` what had no focus node to be checked on."""

    def __init__(self, source: Source, reader: Reader, levels: Sequence[str]) -> None:
        self._reader = reader
        self._levels = levels
        self.graph = Neighbourhood(source)
        self._selects = Selects(self.graph)
        self._delegate = Delegate(reader, source)
        self._warnings: list[str] = []
        aimed = {node: self._aimed(shape) for node, shape in reader.shapes.items()}
        self.shapes = without(well_founded(aimed), self._hindrance)
        self.delegated = 0
        self.idle: list[Gap] = []
        reason = "it asks for the entailment {}, and kgfed infers nothing"
        self.gaps: dict[Gap, None] = {
            (node, Obstacle(reason.format(n3(regime)), False, SH + "entailment")): None
            for node in reader.graph.subjects(SH + "entailment")
            for regime in reader.graph.objects(node, SH + "entailment")
        }
        self.entails = bool(self.gaps)

    def failures(self) -> list[Failure]:
        found, roots = self._by_pyshacl()
        shapes = self._checkable(roots)
        engine = Engine(shapes, self.graph, self._selects)
        checks = [c for root in roots for c in checks_of(shapes[root], shapes) if self._is_due(c)]
        for check, outcome in outcomes(checks, engine):
            if isinstance(outcome, IncompleteError):
                name = check.constraint.name
                self.gaps[check.shape.id, Obstacle(f"sh:{name}: {outcome}", False, SH + name)] = (
                    None
                )
            elif outcome:
                named = {c: _expected(c, shapes) for c in {b.constraint for b in outcome}}
                found += (_failure(b, check.root.id, named[b.constraint]) for b in outcome)
        self._warnings += engine.literals.warnings
        return [failure for failure in found if level_of(failure.severity) in self._levels]

    def warnings(self, eventful: bool) -> Iterator[str]:
        reader, graph = self._reader, self._reader.graph
        yield from self._warnings
        idle = list(dict.fromkeys(_said(reader, *gap) for gap in self.idle))
        yield from (f"{text}; it has no focus node" for text in idle[:_NAMED])
        if idle[_NAMED:]:
            yield f"{len(idle) - _NAMED:,} more unchecked constraints have no focus node"
        if undefined := sorted(n3(s) for s in self.shapes if is_iri(s) and s not in graph.about):
            yield (
                f"shapes that are used but defined nowhere, so that every node passes them: "
                f"{len(undefined):,}, such as {undefined[0]}"
            )
        for shape, word in reader.queries.forbidden:
            yield (
                f"a query in {reader.name(shape)} uses {word}, which SHACL forbids; "
                "kgfed runs it, but other validators may not"
            )
        if eventful and any(info.missing for info in self.graph.source.describe()):
            yield "a source was not read in full, so a result may only reflect what is missing"
        if graph.imports_unread:
            yield f"some owl:imports of {graph.name} were not read; add each with --shapes"
        if graph.subjects(SH + "rule"):
            yield f"the sh:rule inferences of {graph.name} were not made"

    def _aimed(self, shape: Shape) -> Shape:
        """A shape whose targets include the nodes that its queries find."""
        for select in shape.target_queries:
            try:
                if why := hindrance(select, self.graph.source):
                    lost = Obstacle(why, True, SH + "target")
                else:
                    nodes = self._selects.targeted(select).union(shape.targets.nodes)
                    shape = replace(shape, targets=shape.targets._replace(nodes=tuple(nodes)))
                    continue
            except IncompleteError as error:
                lost = Obstacle(f"sh:target: {error}", False, SH + "target")
            shape = replace(shape, lost_targets=(*shape.lost_targets, lost))
        return shape

    def _hindrance(self, _: Shape, constraint: Constraint) -> Obstacle | None:
        why = constraint.select and hindrance(constraint.select, self.graph.source)
        return Obstacle(why, True) if why else None

    def _by_pyshacl(self) -> tuple[list[Failure], list[Term]]:
        """The results of the shapes that only pySHACL can check whole, and the other shapes."""
        found, rest = [], []
        wanted = any(
            o.delegable for s in self.shapes.values() for o in s.obstacles + s.lost_targets
        )
        for root in self._reader.roots:
            within = reached(self._reader.shapes, [root]) if wanted else ()
            obstacles = [o for node in within for o in self.shapes[node].obstacles]
            obstacles += self.shapes[root].lost_targets
            if obstacles and all(obstacle.delegable for obstacle in obstacles):
                try:
                    found += self._delegate.failures(root)
                except IncompleteError as error:
                    self._warnings.append(f"{obstacles[0].reason}; {error}")
                else:
                    self.delegated += 1
                    continue
            rest.append(root)
        return found, rest

    def _checkable(self, roots: Sequence[Term]) -> Shapes:
        """What can be checked of some shapes with targets. The rest is noted."""
        within = reached(self.shapes, roots)
        weakened = {node for node in within if self.shapes[node].obstacles}
        weakened = in_use(weakened, roots, self.shapes, self.graph)
        shapes = sound(self.shapes, weakened, self._reader.name)
        negating = {node for node in within if shapes[node] is not self.shapes[node]}
        used = weakened | in_use(negating, roots, self.shapes, self.graph)
        self.gaps |= {(root, lost): None for root in roots for lost in shapes[root].lost_targets}
        for node in sorted(within):
            if node in used:
                self.gaps |= {(node, obstacle): None for obstacle in shapes[node].obstacles}
            else:
                self.idle += [(node, obstacle) for obstacle in self.shapes[node].obstacles]
        return shapes

    def _is_due(self, check: Check) -> bool:
        root, shape, constraint = check
        severe = constraint.name == "property" or level_of(shape.severity) in self._levels
        return severe and any(root.targets)


def _said(reader: Reader, shape: Term, obstacle: Obstacle) -> str:
    if obstacle.ill_formed:
        return f"{reader.name(obstacle.ill_formed)} is ill-formed: {obstacle.reason}"
    return f"unchecked in {reader.name(shape)}: {obstacle.reason}"


def _listed(gaps: Iterable[Gap]) -> tuple[Unchecked, ...]:
    return tuple(dict.fromkeys(Unchecked(o.ill_formed or shape, o.reason) for shape, o in gaps))


def _blanks(results: Iterable[Failure]) -> Iterator[Term]:
    for failure in results:
        yield from (term for term in (failure.focus, failure.value) if term and is_blank(term))
        yield from (label for text in failure.messages for label in BLANK.findall(text))


def _with_imports(sources: Sequence[SourceInfo], shapes: ShapesGraph) -> list[SourceInfo]:
    """The imports of the shapes bear on the verdict as those of the data do."""
    first, *rest = sources
    read, unread = first.imports_read, first.imports_unread
    read, unread = read + shapes.imports_read, unread + shapes.imports_unread
    return [replace(first, imports_read=read, imports_unread=unread), *rest]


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
        constraint=constraint.value
        if constraint.component == SH + "SPARQLConstraintComponent"
        else None,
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
