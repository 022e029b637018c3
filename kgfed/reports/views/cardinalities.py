"""The report of `cardinalities`."""

from typing import Any

from kgfed.profiling.aggregate.cliques import Merging
from kgfed.profiling.cardinalities import Bound, Cardinalities, ClassSummary
from kgfed.rdf.terms import Term
from kgfed.reports.csv import as_csv
from kgfed.reports.document import Block, Cell, Document, Items, Paragraph, Section, Table
from kgfed.reports.words import Names, number

#: The bounds that a terminal shows, and those whose outliers are spelt out.
SHOWN = 60
EXCEEDED = 10

_FIGURES = ("min", "max", "observed_min", "observed_max", "entities", "completeness", "consistency")


def data(result: Cardinalities) -> dict[str, Any]:
    return {
        "method": result.rule.method,
        "factor": result.rule.width,
        "sameas": result.merging and _merging_data(result.merging),
        "bounds": result.bounds.map(_bound_data),
        "classes": [
            {
                "class": summary.cls,
                "entities": summary.entities,
                "properties": summary.properties,
                "completeness": summary.complete / summary.properties,
                "consistency": summary.consistent / summary.properties,
            }
            for summary in result.classes
            if summary.properties
        ],
    }


def _bound_data(bound: Bound) -> dict[str, Any]:
    return {
        "class": bound.cls,
        "property": bound.property,
        "min": bound.min,
        "max": bound.max,
        "observed_min": bound.observed_min,
        "observed_max": bound.observed_max,
        "entities": bound.entities,
        "with_property": bound.holders,
        "completeness": bound.completeness(),
        "consistency": bound.consistency(),
        "histogram": bound.histogram,
        "too_few": bound.too_few,
        "too_many": bound.too_many,
        "outliers": [{"entity": entity, "values": values} for entity, values in bound.outliers],
    }


def _merging_data(merging: Merging) -> dict[str, Any]:
    return {
        "whole_graph": merging.whole,
        "cliques": sum(merging.sizes.values()),
        "members": sum(size * count for size, count in merging.sizes.items()),
        "triples_before": merging.triples_before,
        "triples_after": merging.triples_after,
        "sizes": merging.sizes,
        "largest": [
            clique._asdict() | {"members": list(clique.members)} for clique in merging.largest
        ],
    }


def document(result: Cardinalities) -> Document:
    names = Names(result.run)

    def name(cls: Term | None) -> str:
        return "(any)" if cls is None else names.short(cls)

    def bound_row(bound: Bound) -> tuple[Cell, ...]:
        return name(bound.cls), name(bound.property), *_figures(bound)

    def class_row(summary: ClassSummary) -> tuple[Cell, ...]:
        return name(summary.cls), *summary[1:]

    columns = "class", "property", *(figure.replace("_", " ") for figure in _FIGURES)
    sections = [Section("Bounds", [Table(columns, result.bounds.map(bound_row), SHOWN)])]
    if result.exceeded:
        lines = [
            f"{name(bound.cls)}, {name(bound.property)}: {_outliers(bound, names)}"
            for bound in result.exceeded[:EXCEEDED]
        ]
        sections.append(Section("Farthest outliers", [Items("", lines)]))
    columns = "class", "entities", "properties", "complete", "consistent"
    sections.append(Section("Classes", [Table(columns, result.classes.map(class_row))]))
    if result.merging and result.merging.sizes:
        sections.append(Section("owl:sameAs", _merging(result.merging, names)))
    return Document("Cardinality bounds", _verdict(result), sections if result.bounds else [])


def _figures(bound: Bound) -> tuple[Cell, ...]:
    return *bound[2:7], bound.completeness(), bound.consistency()


def _verdict(result: Cardinalities) -> str:
    if not result.bounds:
        return "No bounds were found." if result.complete else "No bounds could be counted."
    unqualified = result.classes[0].cls is None
    where = "all subjects" if unqualified else number(len(result.classes), "class", "classes")
    verdict = (
        f"{number(len(result.bounds), 'bound')} for {where}; {len(result.exceeded):,} with "
        f"outliers ({result.rule.method}, factor {result.rule.width:g})."
    )
    return verdict if result.complete else f"{verdict} They cover only what could be read."


def _outliers(bound: Bound, names: Names) -> str:
    sides = (bound.too_many, f"above {bound.max:,}"), (bound.too_few, f"below {bound.min:,}")
    text = " and ".join(f"{count:,} {side}" for count, side in sides if count)
    worst = ", ".join(f"{names.short(e)} has {values:,}" for e, values in bound.outliers[:3])
    return f"of {number(bound.entities, 'entity', 'entities')}, {text}{worst and '; '}{worst}"


def _merging(merging: Merging, names: Names) -> list[Block]:
    figures = _merging_data(merging)
    members, cliques = number(figures["members"], "name"), number(figures["cliques"], "clique")
    text = f"{members} in {cliques} were merged" + " for these classes" * (not merging.whole)
    if merging.triples_before is not None:
        before = number(merging.triples_before, "triple")
        text += f": {before} before, and {merging.triples_after:,} after"
    rows = [(names.short(clique.representative), clique.size) for clique in merging.largest]
    return [Paragraph(f"{text}."), Table(("largest cliques", "names"), rows, 10)]


def _csv(result: Cardinalities) -> str:
    rows = result.bounds.map(lambda bound: (bound.cls or "", bound.property, *_figures(bound)))
    return as_csv(Table(("class", "property", *_FIGURES), rows))


FORMATS = {"csv": _csv}
