"""The W3C SHACL Core test suite: every result of every case, not only the verdict."""

from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import kgfed
from kgfed.shapes.graph import ShapesGraph
from kgfed.shapes.validate.model import SH
from kgfed.shapes.validate.validator import validate
from tests.support.servers import Oxigraph
from tests.support.shacl import report_results, results_in, results_of

TEST = "http://www.w3.org/ns/shacl-test#"


def cases(data):
    """Each case's name, data file, shapes file, verdict and results."""
    for path in sorted((data / "shacl-core").glob("*/*.ttl")):
        graph = ShapesGraph.read(path)
        for action in graph.subjects(TEST + "dataGraph"):
            iris = [graph.objects(action, TEST + name)[0] for name in ("dataGraph", "shapesGraph")]
            files = [Path(url2pathname(urlsplit(iri).path)) for iri in iris]
            (report,) = graph.subjects(SH + "conforms")
            conforms = graph.objects(report, SH + "conforms")[0].startswith('"true"')
            yield f"{path.parent.name}/{path.stem}", *files, conforms, results_in(graph)


def test_every_case_on_files(data):
    wrong, count = {}, 0
    for name, graph, shapes, conforms, expected in cases(data):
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
    """Oxigraph cannot tell the xsd:integer of one case from an xsd:byte, and a warning says so."""
    wrong = {}
    for name, graph, shapes, conforms, expected in cases(data):
        with kgfed.open_graph(server.url, graphs=server.load(graph)) as source:
            validation = validate(source, shapes)
        assert validation.conforms == conforms, name
        if len(validation.results) != expected.total():
            wrong[name] = "checked by range alone" in "".join(validation.warnings)
    assert wrong == ({"property/datatype-ill-formed": True} if isinstance(server, Oxigraph) else {})
