"""From the triples of a shapes file to `Shape`s."""

from collections.abc import Iterator
from functools import cached_property
from typing import NoReturn

from kgfed.errors import InputError
from kgfed.rdf.terms import Term, as_integer, is_blank, is_iri, is_literal, n3
from kgfed.rdf.vocabulary import OWL, PREFIXES, RDFS, SUBCLASS, TYPE
from kgfed.shapes.graph import ShapesGraph
from kgfed.shapes.validate.guard import RefusedError, harmless
from kgfed.shapes.validate.literals import is_true, regex_problem, text_of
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
    path_tokens,
)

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
        targetClass targetSubjectsOf targetObjectsOf targetNode labelTemplate optional""",
}
_EXPECTED = {name: expected for expected, names in _PARAMETERS.items() for name in names.split()}
_NEED_A_PATH = ("minCount", "maxCount", "uniqueLang", "lessThan", "lessThanOrEquals")


class Reader:
    """Reads the shapes that have targets, and those that they lead to.

    An ill-formed shape raises `InputError`. What is well formed but beyond kgfed is an `Obstacle`.
    """

    def __init__(self, graph: ShapesGraph) -> None:
        self.graph = graph
        self.shapes: dict[Term, Shape] = {}
        self._owners: dict[Term, list[Term]] = {}
        for owner in graph.subjects(SH + "property"):
            for child in self._all(owner, "property"):
                self._owners.setdefault(child, []).append(owner)
        self.roots = sorted(
            node
            for node in graph.about
            if self._is_class(node) or any(self._all(node, name) for name in TARGETS)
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
        paths = [n3(path) for path in self._all(node, "path") if is_iri(path)]
        owners = [n3(owner) for owner in self._owners.get(node, ()) if is_iri(owner)]
        parts = [f" for {path}" for path in paths[:1]] + [f" in {o}" for o in owners[:1]]
        return "a blank shape" + "".join(parts)

    def tokens(self, node: Term, text: Term) -> tuple[str, ...]:
        """A query that `node` holds, as `harmless` gives it."""
        prefixes = PREFIXES | {"sh": SH} | self.graph.prefixes
        holders = list(self._all(node, "prefixes"))
        for holder in holders:
            holders += [o for o in self.graph.objects(holder, OWL + "imports") if o not in holders]
        for holder in self.graph.subjects(SH + "declare") + holders:  # its own come last, and win
            for declared in self._all(holder, "declare"):
                pair = self._one(declared, "prefix"), self._one(declared, "namespace")
                if pair[0] and pair[1]:
                    prefixes[text_of(pair[0])] = text_of(pair[1])
        return harmless(text_of(text), prefixes)

    def _shape(self, node: Term) -> Shape:
        if self._flag(node, "deactivated"):
            return Shape(node)
        written = self._one(node, "path")
        try:
            path = None if written is None else self.graph.path(written)
        except ValueError as error:
            self._fail(node, f"its sh:path {error}")
        constraints, obstacles = [], []
        for predicate, values in self.graph.about.get(node, {}).items():
            for value in values:
                for found in self._read(node, path, predicate, value):
                    if isinstance(found, Obstacle):
                        obstacles.append(found)
                    else:
                        constraints.append(found)
        classes, subjects_of, objects_of = (self._iris(node, name) for name in TARGETS[:3])
        classes += (node,) if self._is_class(node) else ()
        return Shape(
            node,
            path,
            Targets(classes, subjects_of, objects_of, tuple(self._all(node, "targetNode"))),
            tuple(constraints),
            next(iter(self._iris(node, "severity")), VIOLATION),
            tuple(filter(is_literal, self._all(node, "message"))),
            tuple(dict.fromkeys(obstacles)),
        )

    def _read(
        self, node: Term, path: Path | None, predicate: Term, value: Term
    ) -> Iterator[Constraint | Obstacle]:
        name = predicate.removeprefix(SH)
        if predicate in self._custom:
            yield Obstacle(f"{n3(predicate)} belongs to a custom constraint component", True)
        if name == predicate or _EXPECTED.get(name) == "inert":
            return
        if name == "target":
            yield Obstacle("sh:target is not part of SHACL Core", True)
        elif name not in _EXPECTED:
            yield Obstacle(f"sh:{name} is not a constraint of SHACL 1.0")
        elif name == "sparql":
            yield from self._sparql(node, path, value)
        elif name in _NEED_A_PATH and path is None:
            self._fail(node, f"sh:{name} needs a sh:path")
        elif name not in ("closed", "uniqueLang") or self._flag(node, name):
            constraint = self._constraint(node, name, value)
            problem = name == "pattern" and regex_problem(text_of(value), constraint.flags)
            yield Obstacle(f"sh:pattern {value} {problem}") if problem else constraint

    def _constraint(self, node: Term, name: str, value: Term) -> Constraint:
        expected = _EXPECTED[name]
        if expected == "count":
            return self._count(node, name, value)
        if expected in ("shapes", "list"):
            members = self._list(node, name, value)
            if name != "in" and any(is_literal(m) != (expected == "list") for m in members):
                self._fail(
                    node, f"sh:{name} must list {'strings' if expected == 'list' else 'shapes'}"
                )
            return Constraint(name, value, members=members, shapes=members * (expected == "shapes"))
        fits = {"iri": is_iri(value), "literal": is_literal(value), "shape": not is_literal(value)}
        if not fits.get(expected, True) or (name == "nodeKind" and value not in NODE_KINDS):
            self._fail(node, f"{n3(value)} cannot be the value of sh:{name}")
        if name == "property" and not self._one(value, "path"):
            if not self._flag(value, "deactivated"):
                self._fail(node, f"its sh:property {self.name(value)} has no sh:path")
        elif name == "closed":
            paths = [self._one(child, "path") for child in self._all(node, "property")]
            for head in self._all(node, "ignoredProperties"):
                paths += self._list(node, "ignoredProperties", head)
            return Constraint(name, value, members=tuple(p for p in paths if p and is_iri(p)))
        flags = text_of(self._one(node, "flags") or "")
        return Constraint(name, value, flags=flags, shapes=(value,) * (expected == "shape"))

    def _count(self, node: Term, name: str, value: Term) -> Constraint:
        number = as_integer(value)
        if number is None or number < 0:
            self._fail(node, f"sh:{name} must be a whole number, not {n3(value)}")
        if not name.startswith("qualified"):
            return Constraint(name, value, number)
        qualifier = self._one(node, "qualifiedValueShape")
        if qualifier is None:  # SHACL then leaves the count without effect
            return Constraint("and", value)
        siblings = [
            sibling
            for owner in self._owners.get(node, ())
            if self._flag(node, "qualifiedValueShapesDisjoint")
            for child in self._all(owner, "property")
            for sibling in self._all(child, "qualifiedValueShape")
            if sibling != qualifier
        ]
        return Constraint(name, value, number, members=tuple(siblings), shapes=(qualifier,))

    def _sparql(
        self, node: Term, path: Path | None, holder: Term
    ) -> Iterator[Constraint | Obstacle]:
        if self._flag(holder, "deactivated"):
            return
        text = self._one(holder, "select") or self._fail(node, "its sh:sparql has no sh:select")
        try:
            tokens = self.tokens(holder, text)
            if path is not None and "?PATH" in tokens:
                steps = " ".join(t if len(t) == 1 else n3(t) for t in path_tokens(path))
                tokens = harmless(" ".join(steps if t == "?PATH" else t for t in tokens), {})
        except RefusedError as error:
            yield Obstacle(f"its SPARQL query was not run: {error}")
            return
        except ValueError as error:
            self._fail(node, f"its SPARQL query cannot be read: {error}")
        if tokens[0] != "SELECT" or "?this" not in tokens:
            self._fail(node, "its sh:select must be a SELECT query that returns $this")
        messages = tuple(filter(is_literal, self._all(holder, "message")))
        yield Constraint("sparql", holder, select=Select(tokens, messages))

    @cached_property
    def _custom(self) -> set[Term]:
        """The parameters of the constraint components that the file defines."""
        return {
            path
            for component in self.graph.subjects(SH + "parameter")
            if SH + "ConstraintComponent" in self._types(component) and not component.startswith(SH)
            for parameter in self._all(component, "parameter")
            for path in self._all(parameter, "path")
        }

    def _types(self, node: Term) -> set[Term]:
        types = list(self.graph.objects(node, TYPE))
        for cls in types:
            types += [above for above in self.graph.objects(cls, SUBCLASS) if above not in types]
        return set(types)

    def _is_class(self, node: Term) -> bool:
        """Whether a shape is also a class, and so targets its own instances."""
        types = self._types(node)
        if not is_iri(node) or types.isdisjoint({RDFS + "Class", OWL + "Class"}):
            return False
        typed = not types.isdisjoint({SH + "NodeShape", SH + "PropertyShape"})
        return typed or any(p.startswith(SH) for p in self.graph.about[node])

    def _all(self, node: Term, name: str) -> list[Term]:
        return self.graph.objects(node, SH + name)

    def _one(self, node: Term, name: str) -> Term | None:
        values = self._all(node, name)
        if len(values) > 1:
            self._fail(node, f"it has {len(values)} values for sh:{name}, which takes one")
        return values[0] if values else None

    def _flag(self, node: Term, name: str) -> bool:
        value = self._one(node, name)
        flag = value and is_true(value)
        if value and flag is None:
            self._fail(node, f"sh:{name} must be true or false, not {n3(value)}")
        return bool(flag)

    def _iris(self, node: Term, name: str) -> tuple[Term, ...]:
        for value in self._all(node, name):
            if not is_iri(value):
                self._fail(node, f"sh:{name} must be an IRI, not {value}")
        return tuple(self._all(node, name))

    def _list(self, node: Term, name: str, head: Term) -> tuple[Term, ...]:
        members = self.graph.members(head)
        if members is None:
            self._fail(node, f"sh:{name} must be a list, as in ( a b )")
        return tuple(members)

    def _fail(self, node: Term, problem: str) -> NoReturn:
        raise InputError(f"{self.graph.name}: {self.name(node)} is ill-formed: {problem}")
