"""What validation finds, and the RDF report that SHACL defines for it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from kgfed.ontology.coverage import SchemaCoverage
from kgfed.rdf.terms import Term, literal, literal_parts
from kgfed.rdf.vocabulary import PREFIXES, RDFS, TYPE, XSD
from kgfed.shapes.graph import ShapesGraph, as_turtle
from kgfed.shapes.validate.blanks import Blank
from kgfed.shapes.validate.model import INFO, SH, WARNING, Path
from kgfed.sources import Result

#: From the least to the most severe.
LEVELS = ("info", "warning", "violation")
#: A blank node that a query has put into a message.
BLANK = re.compile(r"_:\w(?:[\w:/.-]*\w)?")


def level_of(severity: Term) -> str:
    """One of `LEVELS`. A severity of the author's own counts as a violation."""
    return {INFO: "info", WARNING: "warning"}.get(severity, "violation")


class Failure(NamedTuple):
    """A validation result, in the sense of SHACL: a focus node that breaks a constraint.

    `shape` has the constraint, and was reached from `targeted_shape`, whose target the check began
    at. `expected` holds the terms that the constraint names, and `found` the number of values.
    """

    focus: Term
    path: Path | None
    value: Term | None
    shape: Term
    targeted_shape: Term
    component: Term
    severity: Term
    expected: tuple[Term, ...] = ()
    found: int | None = None
    messages: tuple[Term, ...] = ()
    #: The node that holds the query, for a SPARQL-based constraint.
    constraint: Term | None = None


class Unchecked(NamedTuple):
    """Something in a shape that was not checked."""

    shape: Term
    reason: str


@dataclass(frozen=True, kw_only=True)
class Validation(Result):
    """The results of checking a graph against shapes, the most severe first."""

    results: tuple[Failure, ...]
    unchecked: tuple[Unchecked, ...]
    #: The number of shapes with targets, and of those that pySHACL checked.
    shapes: int
    delegated: int
    #: The least severity that was looked for.
    severity: str
    prefixes: Mapping[str, str]
    #: What breaks a syntax rule of SHACL. It is among the `unchecked` if it has focus nodes.
    ill_formed: tuple[Unchecked, ...] = ()
    #: How many constraints of each kind were not checked, by the IRI of their parameter.
    not_checked: Mapping[Term, int] = field(default_factory=dict)
    schema_coverage: SchemaCoverage = field(default_factory=SchemaCoverage)
    #: The blank nodes in the results.
    blanks: Mapping[Term, Blank] = field(default_factory=dict)

    @property
    def found(self) -> bool:
        return bool(self.results)

    @property
    def conforms(self) -> bool | None:
        """None if nothing was found, but not everything could be checked."""
        return False if self.results else self.complete or None


def shacl_report(
    validation: Validation, said: Mapping[Failure, str], labels: Mapping[Term, str]
) -> str:
    """The report in Turtle. One that is not complete never says that the graph conforms.

    :param said: a message for each result whose shape gives none.
    :param labels: the description of each blank node.
    """
    declared = [source.prefixes for source in validation.run.sources] + [validation.prefixes]
    prefixes = {prefix: iri for group in declared for prefix, iri in group.items()}
    graph = ShapesGraph(prefixes=prefixes | PREFIXES | {"sh": SH})
    verdict = literal("true" if validation.conforms else "false", XSD + "boolean")
    report = graph.blank({TYPE: SH + "ValidationReport", SH + "conforms": verdict})
    for gap in validation.run.missing:
        graph.add(report, RDFS + "comment", literal(f"incomplete: {gap}"))
    for failure in validation.results:
        terms = {
            "resultSeverity": failure.severity,
            "focusNode": failure.focus,
            "resultPath": failure.path and graph.add_path(failure.path),
            "value": failure.value,
            "sourceConstraintComponent": failure.component,
            "sourceShape": failure.shape,
            "sourceConstraint": failure.constraint,
        }
        given = {SH + name: term for name, term in terms.items() if term}
        result = graph.blank({TYPE: SH + "ValidationResult", **given})
        for message in failure.messages or [literal(said[failure])]:
            text, datatype, language = literal_parts(message)
            told = literal(with_labels(text, labels), datatype, language)
            graph.add(result, SH + "resultMessage", told)
        graph.add(report, SH + "result", result)
    shown = {term for failure in validation.results for term in (failure.focus, failure.value)}
    for node in sorted(labels.keys() & shown):
        graph.add(node, RDFS + "label", literal(labels[node]))
    return as_turtle(graph)


def with_labels(message: str, labels: Mapping[Term, str]) -> str:
    """A message with a description in the place of each blank node."""
    return BLANK.sub(lambda match: labels.get(match[0], match[0]), message)
