"""The W3C test suite of SHACL Core and SHACL-SPARQL: every result, not only the verdict."""

import os
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import pytest

import kgfed
from kgfed.shapes.graph import ShapesGraph
from kgfed.shapes.validate.model import SH
from kgfed.shapes.validate.validator import validate
from tests.support import ROOT
from tests.support.servers import Oxigraph, need
from tests.support.shacl import report_results, results_in, results_of

TEST = "http://www.w3.org/ns/shacl-test#"
#: These expect a failure for MINUS and for VALUES. kgfed runs the query, and warns.
RUN_ANYWAY = {"pre-binding/unsupported-sparql-001", "pre-binding/unsupported-sparql-002"}


def cases(folder):
    """Each case's name, data file, shapes file, verdict and results. A failure has no verdict."""
    for path in sorted(folder.glob("*/*.ttl")):
        graph = ShapesGraph.read(path)
        for action in graph.subjects(TEST + "dataGraph"):
            iris = [graph.objects(action, TEST + name)[0] for name in ("dataGraph", "shapesGraph")]
            files = [Path(url2pathname(urlsplit(iri).path)) for iri in iris]
            verdicts = [o.startswith('"true"') for _, p, o in graph if p == SH + "conforms"]
            (conforms,) = verdicts or [None]
            yield f"{path.parent.name}/{path.stem}", *files, conforms, results_in(graph)


def test_every_case_on_files(data):
    wrong, count = {}, 0
    for name, graph, shapes, conforms, expected in cases(data / "shacl-core"):
        count += 1
        validation = validate(kgfed.open_graph(graph), shapes)
        written = report_results(kgfed.render(validation, "shacl"))
        if (validation.conforms, results_of(validation), written) != (conforms, expected, expected):
            wrong[name] = (
                validation.unchecked,
                results_of(validation) - expected,
                expected - written,
            )
    assert (count, wrong) == (98, {})


def test_every_case_on_a_server(data, server):
    """Oxigraph cannot tell the xsd:integer of one case from an xsd:byte, and says so."""
    wrong = {}
    for name, graph, shapes, conforms, expected in cases(data / "shacl-core"):
        with kgfed.open_graph(server.url, graphs=server.load(graph)) as source:
            validation = validate(source, shapes)
        assert validation.conforms == conforms, name
        if len(validation.results) != expected.total():
            wrong[name] = "not checkable here" in "".join(validation.run.missing)
    assert wrong == ({"property/datatype-ill-formed": True} if isinstance(server, Oxigraph) else {})


@pytest.fixture
def sparql_cases():
    folder = Path(os.environ.get("KGFED_TEST_SHACL_SPARQL", ROOT / ".venv" / "shacl-sparql"))
    need(folder.is_dir(), "the SHACL-SPARQL cases (make .venv/shacl-sparql)")
    return list(cases(folder))


def test_every_sparql_case_on_files_and_a_server(sparql_cases, server):
    wrong = set()
    for name, graph, shapes, conforms, expected in sparql_cases:
        for source in (
            kgfed.open_graph(graph),
            kgfed.open_graph(server.url, graphs=server.load(graph)),
        ):
            validation = validate(source, shapes)
            if (validation.conforms, results_of(validation)) != (conforms, expected):
                wrong.add(name)
            elif conforms is not None:
                assert validation.complete, name
                assert report_results(kgfed.render(validation, "shacl")) == expected, name
            assert ("SHACL forbids; " in "".join(validation.warnings)) == (name in RUN_ANYWAY)
    assert (len(sparql_cases), wrong) == (23, RUN_ANYWAY)
