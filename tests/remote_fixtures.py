"""Fixtures for the tests of endpoints and federations."""

import pytest

from kgfed.sources.endpoint import client
from tests.proxies import Proxy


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
