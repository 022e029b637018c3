"""From the triples of a shapes file to `Shape`s."""

from collections.abc import Iterator
from dataclasses import replace
from difflib import get_close_matches
from functools import cached_property, lru_cache
from typing import TypeVar

from kgfed.rdf.terms import Term, as_integer, is_blank, is_iri, is_literal, n3
from kgfed.rdf.vocabulary import OWL, RDFS
from kgfed.shapes.graph import ShapesGraph
from kgfed.shapes.validate.literals import regex_problem, text_of
from kgfed.shapes.validate.model import (
    NODE_KINDS,
    SH,
    VIOLATION,
    Constraint,
    Obstacle,
    Path,
    Select,
    Shape,
    Targets,
)
from kgfed.shapes.validate.properties import IllFormedError, Properties
from kgfed.shapes.validate.queries import Queries

T = TypeVar("T")

TARGETS = ("targetClass", "targetSubjectsOf", "targetObjectsOf", "targetNode", "target")
_PARAMETERS = {
    "iri": "class datatype nodeKind equals disjoint lessThan lessThanOrEquals",
    "count": "minCount maxCount minLength maxLength qualifiedMinCount qualifiedMaxCount",
    "literal": "minExclusive minInclusive maxExclusive maxInclusive pattern closed uniqueLang",
    "shape": "node not property",
    "shapes": "and or xone",
    "list": "in languageIn",
    "any": "hasValue sparql",
    "inert": """path severity message deactivated name description order group defaultValue flags
        ignoredProperties qualifiedValueShape qualifiedValueShapesDisjoint declare prefixes rule
        targetClass targetSubjectsOf targetObjectsOf targetNode target labelTemplate optional
        parameter validator nodeValidator propertyValidator entailment""",
}
_EXPECTED = {name: expected for expected, names in _PARAMETERS.items() for name in names.split()}
_NEED_A_PATH = ("minCount", "maxCount", "uniqueLang", "lessThan", "lessThanOrEquals")


class Reader:
    """Reads the shapes that have targets, and those that they lead to.

    What is ill-formed, or beyond kgfed, becomes an `Obstacle`.
    """

    def __init__(self, graph: ShapesGraph) -> None:
        self.graph = graph
        self._of = Properties(graph)
        self.queries = Queries(self._of)
        self.shapes: dict[Term, Shape] = {}
        self._owners: dict[Term, list[Term]] = {}
        for owner in graph.subjects(SH + "property"):
            for child in self._of.all(owner, "property"):
                self._owners.setdefault(child, []).append(owner)
        self.roots = sorted(
            node
            for node in graph.about
            if self._is_class(node) or any(map(_is_target, graph.about[node]))
        )
        waiting = list(self.roots)
        while waiting:
            if (node := waiting.pop()) not in self.shapes:
                shape = self.shapes[node] = self._shape(node)
                waiting += [other for c in shape.constraints for other in c.references]

    def name(self, node: Term) -> str:
        """How a message refers to a shape: a blank one by its path, and the shape that has it."""
        if not is_blank(node):
            return n3(node)
        paths = [n3(path) for path in self._of.all(node, "path") if is_iri(path)]
        owners = [n3(owner) for owner in self._owners.get(node, ()) if is_iri(owner)]
        parts = [f" for {path}" for path in paths[:1]] + [f" in {o}" for o in owners[:1]]
        return "a blank shape" + "".join(parts)

    def _shape(self, node: Term) -> Shape:
        """A constraint that is ill-formed is left out; all are, if the shape's own terms are."""
        given = {name: self._of.all(node, name) for name in TARGETS}
        classes, subjects_of, objects_of = (tuple(filter(is_iri, given[n])) for n in TARGETS[:3])
        classes += (node,) if self._is_class(node) else ()
        aims = list(self._aims(node))
        shape = Shape(
            node,
            targets=Targets(classes, subjects_of, objects_of, tuple(given["targetNode"])),
            target_queries=tuple(aim for aim in aims if isinstance(aim, Select)),
            lost_targets=tuple(aim for aim in aims if isinstance(aim, Obstacle)),
        )
        try:
            if self._of.flag(node, "deactivated"):
                return Shape(node)
            path, severities = self._path(node), self._of.iris(node, "severity")
        except IllFormedError as error:
            kind = "PropertyShape" if self._of.all(node, "path") else "NodeShape"
            return replace(shape, obstacles=(error.obstacle(SH + kind),))
        parts = list(self._parts(node, path))
        return replace(
            shape,
            path=path,
            constraints=tuple(part for part in parts if isinstance(part, Constraint)),
            severity=next(iter(severities), VIOLATION),
            messages=self._of.messages(node),
            obstacles=tuple(dict.fromkeys(part for part in parts if isinstance(part, Obstacle))),
        )

    def _path(self, node: Term) -> Path | None:
        written = self._of.one(node, "path")
        try:
            return None if written is None else self.graph.path(written)
        except ValueError as error:
            raise IllFormedError(node, f"its sh:path {error}") from error

    def _aims(self, node: Term) -> Iterator[Select | Obstacle]:
        """The targets that are queries, and those that cannot be read."""
        for name in TARGETS[:3]:
            try:
                self._of.iris(node, name)
            except IllFormedError as error:
                yield error.obstacle(SH + name)
        for predicate in filter(_is_target, self.graph.about.get(node, ())):
            if (name := predicate.removeprefix(SH)) not in TARGETS:
                yield Obstacle(f"sh:{name} is not a target of SHACL 1.0", False, predicate)
        for target in self._of.all(node, "target"):
            yield from _tried(SH + "target", self.queries.targets(node, target))

    def _parts(self, node: Term, path: Path | None) -> Iterator[Constraint | Obstacle]:
        for predicate, values in self.graph.about.get(node, {}).items():
            for value in values if predicate.startswith(SH) else ():
                yield from _tried(predicate, self._read(node, path, predicate[len(SH) :], value))
        for component, arguments in self.queries.uses(node):
            yield from _tried(component, self.queries.validator(node, path, component, arguments))

    def _read(
        self, node: Term, path: Path | None, name: str, value: Term
    ) -> Iterator[Constraint | Obstacle]:
        if _EXPECTED.get(name) == "inert" or (name == "select" and node in self._queried):
            return
        if name not in _EXPECTED:
            if not _is_target(SH + name):
                yield Obstacle(f"sh:{name} is not a constraint of SHACL 1.0")
        elif name == "sparql":
            if not self._of.flag(value, "deactivated"):
                yield self.queries.constraint(node, path, value)
        elif name in _NEED_A_PATH and path is None:
            raise IllFormedError(node, f"sh:{name} needs a sh:path")
        elif name not in ("closed", "uniqueLang") or self._of.flag(node, name):
            constraint = self._constraint(node, name, value)
            problem = name == "pattern" and regex_problem(text_of(value), constraint.flags)
            yield Obstacle(f"sh:pattern {value} {problem}") if problem else constraint

    def _constraint(self, node: Term, name: str, value: Term) -> Constraint:
        expected = _EXPECTED[name]
        if expected == "count":
            return self._count(node, name, value)
        if expected in ("shapes", "list"):
            members = self._of.members(node, name, value)
            if name != "in" and any(is_literal(m) != (expected == "list") for m in members):
                raise IllFormedError(
                    node, f"sh:{name} must list {'strings' if expected == 'list' else 'shapes'}"
                )
            return Constraint(name, value, members=members, shapes=members * (expected == "shapes"))
        fits = {"iri": is_iri(value), "literal": is_literal(value), "shape": not is_literal(value)}
        if not fits.get(expected, True) or (name == "nodeKind" and value not in NODE_KINDS):
            raise IllFormedError(node, f"{n3(value)} cannot be the value of sh:{name}")
        if name == "property" and not self._of.all(value, "path"):
            if not self._of.flag(value, "deactivated"):
                fault = "has no sh:path" if value in self.graph.about else "is defined nowhere"
                raise IllFormedError(
                    value, f"it is a sh:property of {self.name(node)}, but {fault}"
                )
        elif name == "closed":
            paths = [
                p for child in self._of.all(node, "property") for p in self._of.all(child, "path")
            ]
            for head in self._of.all(node, "ignoredProperties"):
                paths += self._of.members(node, "ignoredProperties", head)
            return Constraint(name, value, members=tuple(p for p in paths if is_iri(p)))
        flags = text_of(self._of.one(node, "flags") or "")
        return Constraint(name, value, flags=flags, shapes=(value,) * (expected == "shape"))

    def _count(self, node: Term, name: str, value: Term) -> Constraint:
        number = as_integer(value)
        if number is None or number < 0:
            raise IllFormedError(node, f"sh:{name} must be a whole number, not {n3(value)}")
        if not name.startswith("qualified"):
            return Constraint(name, value, number)
        qualifier = self._of.one(node, "qualifiedValueShape")
        if qualifier is None:  # SHACL then leaves the count without effect
            return Constraint("and", value)
        siblings = [
            sibling
            for owner in self._owners.get(node, ())
            if self._of.flag(node, "qualifiedValueShapesDisjoint")
            for child in self._of.all(owner, "property")
            for sibling in self._of.all(child, "qualifiedValueShape")
            if sibling != qualifier
        ]
        return Constraint(name, value, number, members=tuple(siblings), shapes=(qualifier,))

    @cached_property
    def _queried(self) -> set[Term]:
        """The nodes whose sh:select is run. On any other shape it is a mistake."""
        return {o for _, p, o in self.graph if p in (SH + "sparql", SH + "target")}

    def _is_class(self, node: Term) -> bool:
        """Whether a shape is also a class, and so targets its own instances."""
        types = set(self._of.types(node))
        if not is_iri(node) or types.isdisjoint({RDFS + "Class", OWL + "Class"}):
            return False
        typed = not types.isdisjoint({SH + "NodeShape", SH + "PropertyShape"})
        return typed or any(p.startswith(SH) for p in self.graph.about[node])


@lru_cache(maxsize=1 << 10)
def _is_target(predicate: Term) -> bool:
    """Whether a predicate gives a shape a target, or was meant to."""
    if not predicate.startswith(SH) or (name := predicate.removeprefix(SH)) in _EXPECTED:
        return predicate in [SH + known for known in TARGETS]
    return name.lower().startswith("target") or bool(get_close_matches(name, TARGETS, cutoff=0.85))


def _tried(parameter: Term, reading: Iterator[T]) -> Iterator[T | Obstacle]:
    """What is read from one parameter of a shape, or why it is ill-formed."""
    try:
        for found in reading:
            yield found._replace(parameter=parameter) if isinstance(found, Obstacle) else found
    except IllFormedError as error:
        yield error.obstacle(parameter)
