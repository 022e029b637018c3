"""The report of `stats`."""

from collections.abc import Mapping, Sized
from dataclasses import asdict
from typing import Any

from kgfed.profiling.stats.results import Distribution, Statistics
from kgfed.reports.document import Block, Cell, Document, Items, Paragraph, Plot, Section, Table
from kgfed.reports.words import Names, number

#: The distributions of a graph: each one's field and JSON key, and its name for people.
MEASURES = {"in_degree": "in-degree", "out_degree": "out-degree", "clustering": "clustering"}
_FEATURES = {
    "U": "union",
    "E": "qualified existential restriction",
    "C": "negation",
    "S": "transitive properties",
    "H": "property hierarchy",
    "R": "complex property axioms",
    "O": "nominals",
    "I": "inverse properties",
    "F": "functional properties",
    "N": "number restrictions",
    "Q": "qualified number restrictions",
    "D": "datatypes",
}
_ROWS = 10


def figures(result: Statistics) -> dict[str, Cell]:
    """The single figures, by their JSON keys."""
    return {
        "triples": result.triples,
        "subjects": result.subjects,
        "predicates": _size(result.predicates),
        "classes": None if result.classes is None else len(result.classes) + _unlisted(result),
        "namespaces": _size(result.namespaces),
        "nodes": result.nodes,
        "components": result.components,
        "expressivity": result.expressivity.name if result.expressivity else None,
    }


def distributions(result: Statistics) -> dict[str, Any]:
    """The distributions, as JSON holds them."""
    found = {key: _distribution(getattr(result, key)) for key in MEASURES}
    if found["clustering"]:
        estimate = result.estimate and {"population": "nodes with an IRI"} | asdict(result.estimate)
        found["clustering"]["estimate"] = estimate
    return found


def estimate_note(result: Statistics) -> list[Block]:
    """What a reader must know of a clustering distribution that is estimated."""
    if not (estimate := result.estimate):
        return []
    text = (
        f"Clustering is estimated from {number(estimate.nodes, 'node')} drawn at random, and "
        f"leaves out blank nodes. With {estimate.confidence:.0%} confidence, the mean is within "
        f"{estimate.mean_error:.3f} and every cumulative share of nodes within "
        f"{estimate.distribution_error:.3f}. Components are not counted. A higher --read-limit "
        "gives both exactly."
    )
    return [Paragraph(text)]


def data(result: Statistics) -> dict[str, Any]:
    features = result.expressivity and {k: list(t) for k, t in result.expressivity.features.items()}
    return {
        **figures(result),
        "expressivity_features": features,
        **distributions(result),
        "triples_by_predicate": result.predicates,
        "instances_by_class": result.classes,
        "classes_not_listed": _unlisted(result),
        "terms_by_namespace": result.namespaces,
    }


def document(result: Statistics) -> Document:
    names = Names(result.run)
    rows = [
        (key, value)
        for key, value in figures(result).items()
        if key != "expressivity" and not (key == "components" and result.estimate)
    ]
    sections = [Section("Figures", [Table(("figure", "value"), rows)])]
    if logic := result.expressivity:
        lines = [
            f"{letter}, {_FEATURES[letter]}: {', '.join(map(names.short, terms))}"
            for letter, terms in logic.features.items()
        ]
        sections.append(Section("Expressivity", [Items(logic.name, lines)]))
    for key, measure in MEASURES.items():
        if (found := getattr(result, key)) and found.counts:
            note = estimate_note(result) if key == "clustering" else []
            blocks = [*note, Paragraph(_summary(found)), Plot(measure, "nodes", found.counts)]
            sections.append(Section(measure.capitalize(), blocks))
    for title, columns, counts in (
        ("Predicates", ("predicate", "triples"), _named(result.predicates, names)),
        ("Classes", ("class", "instances"), _named(result.classes, names)),
        ("Namespaces", ("namespace", "terms"), list((result.namespaces or {}).items())),
    ):
        if counts:
            rest = number(more := _unlisted(result), "smaller class", "smaller classes")
            note = [Paragraph(f"Not listed: {rest}.")] if more and title == "Classes" else []
            sections.append(Section(title, [Table(columns, counts, _ROWS), *note]))
    return Document("Graph statistics", _verdict(result), sections)


def _verdict(result: Statistics) -> str:
    size = "Triples not counted" if result.triples is None else number(result.triples, "triple")
    about = "" if result.subjects is None else f" about {number(result.subjects, 'subject')}"
    logic = f", in the logic {result.expressivity.name}" if result.expressivity else ""
    return f"{size}{about}{logic}."


def _summary(found: Distribution) -> str:
    parts = {"Mean": found.mean, "median": found.median, "largest": found.max}
    return ", ".join(f"{name} {round(value or 0, 4):,}" for name, value in parts.items()) + "."


def _distribution(found: Distribution | None) -> dict[str, Any] | None:
    if found is None:
        return None
    counts = [{"value": value, "nodes": nodes} for value, nodes in found.counts.items()]
    return {"mean": found.mean, "median": found.median, "max": found.max, "distribution": counts}


def _named(counts: Mapping[str, int] | None, names: Names) -> list[tuple[str, int]]:
    return [(names.short(term), count) for term, count in (counts or {}).items()]


def _unlisted(result: Statistics) -> int:
    return sum(result.unlisted_classes.values())


def _size(things: Sized | None) -> int | None:
    return None if things is None else len(things)
