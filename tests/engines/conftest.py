import pytest

from tests.engines.conformance import ENGINES, own_cases


@pytest.fixture(scope="package")
def start(tmp_path_factory):
    """Gives the engine of a name. Other folders do not share it: tests here clear it."""
    running = {}

    def engine(name):
        if name not in running:
            running[name] = ENGINES[name](tmp_path_factory.mktemp("engine"))
        return running[name]

    yield engine
    for server in running.values():
        server.stop()


@pytest.fixture(scope="package")
def case(tmp_path_factory):
    return own_cases(tmp_path_factory.mktemp("cases"))
