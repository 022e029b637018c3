import os
from pathlib import Path

import pytest

from kgfed.sources.endpoint import client
from tests.support import ROOT
from tests.support.proxies import Proxy
from tests.support.servers import Oxigraph, Virtuoso, need


@pytest.fixture(scope="session")
def data():
    """The folder of real graphs with known answers."""
    folder = Path(os.environ.get("KGFED_TEST_DATA", ROOT.parent / "shared" / "data"))
    need(
        folder.is_dir(),
        "the test data (KGFED_TEST_DATA; docs/development.md says where it is published)",
    )
    return folder


@pytest.fixture(scope="session")
def dbpedia(data):
    """DBpedia50 and its ontology."""
    return data / "dbpedia/dbpedia50.nt.gz", data / "dbpedia/dbpedia_2016-10.owl.gz"


@pytest.fixture(scope="session")
def oxigraph(tmp_path_factory):
    with Oxigraph(tmp_path_factory.mktemp("oxigraph")) as server:
        yield server


@pytest.fixture(scope="module")
def virtuoso(tmp_path_factory):
    """One for each file of tests, so that no file's queries are slowed by another's graphs."""
    with Virtuoso(tmp_path_factory.mktemp("virtuoso")) as server:
        yield server


@pytest.fixture(scope="session")
def capped_virtuoso(tmp_path_factory):
    """A Virtuoso that cuts every answer at 100 rows."""
    with Virtuoso(tmp_path_factory.mktemp("capped"), max_rows=100) as server:
        yield server


@pytest.fixture(params=["oxigraph", "virtuoso"])
def server(request):
    """Each real server in turn. Tests share it, so each loads graphs of its own."""
    return request.getfixturevalue(request.param)


@pytest.fixture
def serve():
    """Serves backends for the length of a test."""
    started = []
    yield lambda backend: started.append(Proxy(backend)) or started[-1]
    for proxy in started:
        proxy.stop()


@pytest.fixture
def waits(monkeypatch):
    """The client's pauses, which are noted here and not made."""
    noted = []
    monkeypatch.setattr(client, "sleep", noted.append)
    return noted


#: Fixtures and helpers that start another process or read a real graph.
HEAVY = {"browser", "data", "oxigraph", "serve", "server", "spark", "run", "run_json", "subprocess"}


def pytest_collection_modifyitems(items):
    for item in items:
        used = {*item.fixturenames, *item.function.__code__.co_names}
        if not used.isdisjoint(HEAVY) or "virtuoso" in item.name + " ".join(used):
            item.add_marker("slow")
    # The longest files go first, so that no worker ends alone.
    items.sort(key=lambda item: "spark" not in item.path.name)
