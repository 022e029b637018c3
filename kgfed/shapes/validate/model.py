"""Shapes as validation sees them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from kgfed.rdf.terms import Term
from kgfed.shapes.validate.query.tree import Node

SH = "http://www.w3.org/ns/shacl#"
#: The namespace of the annotations in a mined file.
KGFED = "urn:kgfed:shapes#"
VIOLATION, WARNING, INFO = SH + "Violation", SH + "Warning", SH + "Info"

#: The kinds of term that each value of sh:nodeKind allows.
NODE_KINDS = {
    SH + "IRI": frozenset({"iri"}),
    SH + "BlankNode": frozenset({"blank"}),
    SH + "Literal": frozenset({"literal"}),
    SH + "BlankNodeOrIRI": frozenset({"blank", "iri"}),
    SH + "BlankNodeOrLiteral": frozenset({"blank", "literal"}),
    SH + "IRIOrLiteral": frozenset({"iri", "literal"}),
}
#: The constraints that compare the values of a path with those of a property.
PAIRS = ("equals", "disjoint", "lessThan", "lessThanOrEquals")
#: How a value must compare with a bound, or with the values of another property.
ORDERS = {
    "minExclusive": ">",
    "minInclusive": ">=",
    "maxExclusive": "<",
    "maxInclusive": "<=",
    "lessThan": "<",
    "lessThanOrEquals": "<=",
}


class Compound(NamedTuple):
    """A path other than a predicate. `kind` is "sequence", or a name such as "inversePath"."""

    kind: str
    parts: tuple["Path", ...]


Path = Term | Compound


class Step(NamedTuple):
    """One predicate, followed forwards or backwards."""

    predicate: Term
    inverse: bool = False


@dataclass(frozen=True, eq=False)
class Select:
    """A SELECT query from a shapes file, found harmless and pre-bound."""

    query: Node
    messages: tuple[Term, ...] = ()
    #: The custom component that it validates, and the values of that component's parameters.
    component: Term | None = None
    arguments: Mapping[str, Term] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Constraint:
    """One value of one parameter, such as `sh:minCount 1`. `name` is the parameter's local name.

    `members` holds a list's terms, the predicates that a closed shape allows, or the siblings of
    a qualified shape. `shapes` holds the shapes that values are checked against.
    """

    name: str
    value: Term
    number: int = 0
    flags: str = ""
    members: tuple[Term, ...] = ()
    shapes: tuple[Term, ...] = ()
    select: Select | None = None

    @property
    def component(self) -> Term:
        if self.select and self.select.component:
            return self.select.component
        name = "SPARQL" if self.name == "sparql" else self.name[0].upper() + self.name[1:]
        return f"{SH}{name}ConstraintComponent"

    @property
    def references(self) -> tuple[Term, ...]:
        """Every shape that the outcome depends on."""
        return self.shapes + (self.members if self.name.startswith("qualified") else ())


class Obstacle(NamedTuple):
    """Something in a shape that kgfed does not check itself, and whether pySHACL may."""

    reason: str
    delegable: bool = False
    #: The property of the shape that goes unchecked.
    parameter: Term = SH + "sparql"
    #: The node that breaks a syntax rule of SHACL, if that is the reason.
    ill_formed: Term | None = None


class Targets(NamedTuple):
    classes: tuple[Term, ...] = ()
    subjects_of: tuple[Term, ...] = ()
    objects_of: tuple[Term, ...] = ()
    nodes: tuple[Term, ...] = ()


@dataclass(frozen=True, eq=False)
class Shape:
    """A node shape, or a property shape if it has a path. A deactivated one has no constraints."""

    id: Term
    path: Path | None = None
    targets: Targets = field(default=Targets())
    constraints: tuple[Constraint, ...] = ()
    severity: Term = VIOLATION
    messages: tuple[Term, ...] = ()
    obstacles: tuple[Obstacle, ...] = ()
    #: The queries for more focus nodes, and the targets that cannot be followed.
    target_queries: tuple[Select, ...] = ()
    lost_targets: tuple[Obstacle, ...] = ()


Shapes = Mapping[Term, Shape]


class Check(NamedTuple):
    """A constraint of `shape`, to be checked on the targets of `root`.

    `shape` is `root` itself, or a property shape of that node shape.
    """

    root: Shape
    shape: Shape
    constraint: Constraint


class Breach(NamedTuple):
    """A constraint that a focus node breaks."""

    shape: Shape
    constraint: Constraint
    focus: Term
    path: Path | None
    value: Term | None = None
    #: How many values it has, for a constraint that counts them.
    found: int | None = None
    messages: tuple[Term, ...] = ()


def checks_of(root: Shape, shapes: Shapes) -> Iterator[Check]:
    """The checks that a shape with targets stands for."""
    for constraint in root.constraints:
        if constraint.name == "property" and root.path is None:
            shape = shapes[constraint.value]
            yield from (Check(root, shape, inner) for inner in shape.constraints)
        else:
            yield Check(root, root, constraint)


def chains(path: Path | None, inverse: bool = False) -> list[tuple[Step, ...]] | None:
    """The sequences of steps that a path allows; None if it repeats, and so allows any number."""
    if path is None:
        return [()]
    if isinstance(path, str):
        return [(Step(path, inverse),)]
    if path.kind in ("zeroOrMorePath", "oneOrMorePath"):
        return None
    found: list[tuple[Step, ...]] = [] if path.kind == "alternativePath" else [()]
    for part in reversed(path.parts) if inverse else path.parts:
        inner = chains(part, inverse != (path.kind == "inversePath"))
        if inner is None or len(found) * len(inner) > 64:
            return None
        if path.kind in ("alternativePath", "zeroOrOnePath"):
            found += inner
        else:
            found = [start + end for start in found for end in inner]
    return found


def only_step(path: Path | None) -> Step | None:
    """The step of a path that is one predicate, or its inverse."""
    found = chains(path)
    return found[0][0] if found and len(found) == len(found[0]) == 1 else None


def path_tokens(path: Path) -> list[Term]:
    """A path in the notation of SPARQL: its predicates, bare, among the operators."""
    if isinstance(path, str):
        return [path]
    parts = [
        [part] if isinstance(part, str) else ["(", *path_tokens(part), ")"] for part in path.parts
    ]
    if path.kind == "inversePath":
        return ["^", *parts[0]]
    if path.kind in ("sequence", "alternativePath"):
        sign = "/" if path.kind == "sequence" else "|"
        return [token for part in parts for token in (sign, *part)][1:]
    return [*parts[0], {"zeroOrMorePath": "*", "oneOrMorePath": "+"}.get(path.kind, "?")]
