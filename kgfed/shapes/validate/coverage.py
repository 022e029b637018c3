"""How much of the data some shapes describe, and why they may have no focus node."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from kgfed.ontology.coverage import SchemaCoverage, coverage_of
from kgfed.rdf.terms import Term, n3
from kgfed.shapes.validate.model import PAIRS, Shape, Shapes, path_tokens
from kgfed.shapes.validate.neighbourhood import Neighbourhood
from kgfed.sources import stated_size
from kgfed.sources.usage import usage_of

NO_FOCUS = "no shape targets any node of the graph"


def shape_coverage(
    shapes: Shapes, roots: Sequence[Shape], graph: Neighbourhood, *, focused: bool
) -> SchemaCoverage:
    """Compare the data with the shapes. What a server will not say is left unknown.

    :param focused: whether some shape may have a focus node.
    """
    usage = usage_of(graph.source.data)
    named = {term for shape in shapes.values() for term in _terms(shape)}
    described = named | graph.known_subclasses()
    coverage = coverage_of(usage, described) if usage else SchemaCoverage()
    if not focused:
        coverage = replace(coverage, nothing_checked=_why_nothing(coverage, roots, graph))
    return replace(coverage, undefined=())  # shapes do not say what a namespace holds


def _terms(shape: Shape) -> Iterator[Term]:
    """The classes and properties that a shape names, among some other terms."""
    yield from (term for terms in shape.targets[:3] for term in terms)
    yield from path_tokens(shape.path) if shape.path else ()
    yield from (c.value for c in shape.constraints if c.name in ("class", *PAIRS))
    for select in (*shape.target_queries, *(c.select for c in shape.constraints if c.select)):
        yield from (iri.text for iri in select.query.find("iri"))


def _why_nothing(coverage: SchemaCoverage, roots: Sequence[Shape], graph: Neighbourhood) -> str:
    if stated_size(graph.source.data) == 0:
        return "the data has no triples"
    aims = sorted({term for root in roots for terms in root.targets for term in terms})
    if not aims and not any(root.target_queries for root in roots):
        return "no shape that is active has a target"
    text = NO_FOCUS + "; the data has <{}> where the shapes have <{}>"
    if coverage.mismatches:
        return (text + " ({})").format(*coverage.mismatches[0])
    for term, _, nearest in coverage.undefined:
        if nearest in aims:
            return text.format(term, nearest)
    if not aims:
        return NO_FOCUS
    unused = n3(aims[0]) + f" or the {len(aims) - 1:,} other targets" * (len(aims) > 1)
    has_classes = any(root.targets.classes for root in roots) and not graph.source.schema
    hint = "; if it uses subclasses, give the ontology with --schema" * has_classes
    return f"{NO_FOCUS}; the data does not use {unused}{hint}"
