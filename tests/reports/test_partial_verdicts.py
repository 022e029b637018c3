"""The first line of an incomplete repair or sameas run does not read as final."""

import kgfed
from tests.support import ROOT
from tests.support.servers import free_port


def test_the_verdicts_say_that_a_source_was_not_read():
    closed = f"http://127.0.0.1:{free_port()}/sparql"
    with kgfed.open_graph(ROOT / "examples/library.ttl", closed) as graph:
        repair, links = kgfed.repair(graph), kgfed.sameas(graph)
    assert "more may be needed" in kgfed.render(repair, "text").splitlines()[0]
    assert kgfed.render(links, "text").startswith("No sameAs class found in what could be read.")
