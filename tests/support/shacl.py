"""Results of kgfed, of pySHACL and of the W3C suite, in one form that can be compared."""

import uuid
from collections import Counter
from dataclasses import replace
from functools import cache

import pytest

from kgfed.rdf.terms import is_blank, literal, ntriples
from kgfed.shapes.graph import ShapesGraph
from kgfed.shapes.validate.model import SH
from tests.support import EX, PROLOGUE, triples_of
from tests.support.servers import need

FIELDS = ("focusNode", "value", "sourceShape", "sourceConstraintComponent", "resultSeverity")


def write_shapes(folder, text, name="shapes.ttl"):
    path = folder / name
    path.write_text(f"{PROLOGUE}@prefix sh: <{SH}> .\n{text}", encoding="utf-8")
    return path


def own_namespace():
    """Virtuoso's index by object fails once one predicate has many objects of mixed sorts."""
    return f"@prefix : <{EX}{uuid.uuid4()}/> .\n"


def unlabelled(term):
    return "_:" if term and is_blank(term) else term


def results_of(validation):
    """How often each result occurs. Blank nodes all look alike."""
    return Counter(
        (*map(unlabelled, (r.focus, r.value, r.shape, r.component, r.severity)), r.path)
        for r in validation.results
    )


def as_by_pyshacl(validation):
    """pySHACL leaves out the sh:value that SHACL gives to an ASK validator's results on a path.

    The tests give the components of those validators names that end in "Ask".
    """
    results = [
        r._replace(value=None) if r.path and r.component.endswith("Ask") else r
        for r in validation.results
    ]
    return results_of(replace(validation, results=results))


def results_in(triples):
    """The same for the triples of a SHACL report."""
    graph = ShapesGraph(triples)
    found = Counter()
    for report in graph.subjects(SH + "result"):
        for node in graph.objects(report, SH + "result"):
            terms = [unlabelled(next(iter(graph.objects(node, SH + f)), None)) for f in FIELDS]
            path = [graph.path(p) for p in graph.objects(node, SH + "resultPath")]
            found[(*terms, path[0] if path else None)] += 1
    return found


def pyshacl_results(triples, shapes, **options):
    """What pySHACL finds in some triples, which it reads with its own parser."""
    try:
        import pyshacl
        import rdflib
        from rdflib.plugins.sparql import prepareQuery, processor
    except ImportError:
        need(False, "pySHACL")

    def term(node):
        if isinstance(node, rdflib.Literal):
            return literal(str(node), node.datatype and str(node.datatype), node.language)
        return f"_:{node}" if isinstance(node, rdflib.BNode) else str(node)

    query, parsed = processor.SPARQLProcessor.query, cache(prepareQuery)

    def prepared(self, text, *others, **options):
        """pySHACL has a query parsed anew for each focus node, which takes most of its time."""
        return query(self, parsed(text) if isinstance(text, str) else text, *others, **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rdflib, "NORMALIZE_LITERALS", False)
        patch.setattr(processor.SPARQLProcessor, "query", prepared)
        data = rdflib.Graph().parse(data=ntriples(triples), format="nt")
        report = pyshacl.validate(data, shacl_graph=rdflib.Graph().parse(shapes), **options)[1]
    return results_in(tuple(map(term, triple)) for triple in report)


def report_results(turtle):
    return results_in(triples_of(turtle))
