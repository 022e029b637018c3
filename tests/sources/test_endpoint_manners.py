"""Being a good guest: identity, pace, redirects, credentials and the cache."""

import gzip
import hashlib
import re
import time
from dataclasses import replace
from email.utils import formatdate

import pytest
from SPARQLWrapper import SPARQLWrapper

import kgfed
from kgfed.sources import Access, Credentials
from kgfed.sources.endpoint import cache, source
from kgfed.sources.endpoint.access import SERVICES, address_of
from kgfed.sources.endpoint.client import Budget, Client
from tests.support import ROOT, run, write_turtle
from tests.support.proxies import FAULTS, Reply, capped, embedded
from tests.support.remote import DATA, SCHEMA, analyse, numbers, truth

pytestmark = pytest.mark.usefixtures("waits")

SECRET = "open:sesame"
BASIC = "Basic YWxpOm9wZW46c2VzYW1l"


@pytest.fixture(scope="module")
def healthy():
    return embedded(SCHEMA, DATA)


def guarded(backend, name, value):
    def answer(request):
        got = request.headers.get(name)
        return backend(request) if got == value else Reply(f"No: {got}".encode(), 401)

    return answer


def digest(backend):
    def md5(*parts):
        return hashlib.md5(":".join(parts).encode()).hexdigest()

    def answer(request):
        got = dict(re.findall(r'(\w+)="?([^",]*)', request.headers.get("Authorization", "")))
        nonces = ("n0nce", got.get("nc", ""), got.get("cnonce", ""), "auth")
        if got.get("response") == md5(md5("ali", "r", SECRET), *nonces, md5("POST", request.path)):
            return backend(request)
        return Reply(b"", 401, {"WWW-Authenticate": 'Digest realm="r", nonce="n0nce", qop="auth"'})

    return answer


def test_one_connection_gzip_and_a_contact(serve, healthy):
    def zipped(request):
        assert "gzip" in request.headers["Accept-Encoding"]
        body = gzip.compress(healthy(request).body)
        return Reply(body, headers={"Content-Encoding": "gzip"})

    proxy = serve(zipped)
    result = analyse(proxy.url, access=Access(contact="me@example.org"))
    assert numbers(result) == truth()
    assert {(request.port, request.headers["User-Agent"]) for request in proxy.log} == {
        (proxy.log[0].port, f"kgfed/{kgfed.__version__} (me@example.org)")
    }
    traffic = result.run.sources[0].traffic
    assert traffic.queries == len(proxy.log)
    assert traffic.bytes_sent == sum(len(request.body) for request in proxy.log)
    assert traffic.bytes_received == sum(len(reply.body) for reply in proxy.replies)


def test_the_rate(serve, healthy, waits):
    proxy = serve(healthy)
    analyse(proxy.url, access=Access(rate=0.01))
    assert len(waits) == len(proxy.log) - 1 and all(50 < wait <= 100 for wait in waits)


@pytest.mark.parametrize("pause", [lambda: 90, lambda: formatdate(time.time() + 90, usegmt=True)])
def test_retry_after(serve, healthy, waits, pause):
    busy = Reply(b"", 429, {"Retry-After": pause()})
    proxy = serve(lambda request: busy if len(proxy.log) == 1 else healthy(request))
    assert analyse(proxy.url).complete
    assert len(waits) == 1 and 60 < waits[0] <= 90


def test_a_long_retry_after_ends_the_visit(serve, healthy):
    busy = Reply(b"", 429, {"Retry-After": 86400})
    proxy = serve(lambda request: busy if len(proxy.log) > 3 else healthy(request))
    assert "pause of 86,400 s" in analyse(proxy.url).run.missing[0]
    assert len(proxy.log) == 4


def test_retries_are_bounded_and_back_off(serve, waits, monkeypatch):
    monkeypatch.setattr("kgfed.sources.endpoint.client.FIRST_WAIT", 3)
    proxy = serve(lambda _: Reply(b"", 503))
    with pytest.raises(kgfed.SourceError, match="503"):
        kgfed.open_graph(proxy.url, access=Access(retries=3))
    assert len(proxy.log) == 4 and waits[0] < waits[1] < waits[2]


@pytest.mark.parametrize("status", [301, 302, 303, 307, 308])
def test_a_redirect_keeps_the_body_and_drops_the_credentials(serve, healthy, status):
    there = serve(healthy)
    here = serve(lambda _: Reply(b"", status, {"Location": there.url}))
    credentials = Credentials(token=SECRET, headers={"X-Key": SECRET})
    result = analyse(f"{here.url}?key=sesame", access=Access(credentials=credentials))
    assert numbers(result) == truth()
    assert here.log[0].headers["X-Key"] == SECRET and "key=sesame" in here.log[0].path
    assert not any("sesame" in f"{r.path} {r.headers} {r.body}" for r in there.log)


def test_a_redirect_within_the_host_keeps_the_credentials(serve, healthy):
    inner, moved = guarded(healthy, "Authorization", BASIC), Reply(b"", 302, {"Location": "/new"})
    proxy = serve(lambda request: inner(request) if request.path == "/new" else moved)
    assert analyse(proxy.url.replace("//", "//ali:open%3Asesame@")).complete


def test_endless_redirects(serve):
    with pytest.raises(kgfed.SourceError, match="redirects"):
        kgfed.open_graph(serve(lambda _: Reply(b"", 302, {"Location": "/again"})).url)


@pytest.mark.parametrize(
    ("name", "value", "flags", "env"),
    [
        ("Authorization", BASIC, ["--user", f"ali:{SECRET}"], {}),
        ("Authorization", BASIC, [], {"KGFED_USER": "ali", "KGFED_PASSWORD": SECRET}),
        ("Authorization", f"Bearer {SECRET}", [], {"KGFED_TOKEN": SECRET}),
        ("X-Key", SECRET, ["--header", f"X-Key: {SECRET}"], {"KGFED_HEADERS": "A: b\nX-Key: c"}),
    ],
)
def test_credentials_reach_the_first_endpoint_alone(
    serve, healthy, tmp_path, name, value, flags, env
):
    first, second = serve(guarded(healthy, name, value)), serve(embedded(":a :b :c ."))
    options = ["--show-queries", "--format", "json", "--cache", tmp_path]
    done = run("analyse", first.url, second.url, *flags, *options, env=env)
    assert done.returncode == 1
    kept = "".join(gzip.decompress(file.read_bytes()).decode() for file in tmp_path.iterdir())
    assert "cat1" in kept
    assert not re.search("sesame|YWxp", done.stdout + done.stderr + kept)
    assert not any(name in request.headers for request in second.log)


@pytest.mark.parametrize("forced", [False, True])
def test_digest(serve, healthy, forced):
    proxy = serve(digest(healthy))
    credentials = Credentials(user="ali", password=SECRET, digest=forced)
    result = analyse(proxy.url, access=Access(credentials=credentials))
    assert numbers(result) == truth()
    assert len(proxy.log) <= result.run.sources[0].traffic.queries + 2
    assert forced != any(r.headers.get("Authorization") == BASIC for r in proxy.log)


@pytest.mark.parametrize("given", [{"token": SECRET}, {"user": "ali", "password": SECRET}])
def test_a_secret_that_the_server_repeats_is_not_shown(serve, healthy, given):
    access = Access(credentials=Credentials(**given))
    with pytest.raises(kgfed.SourceError, match=r"401: No: \*\*\*; give credentials"):
        kgfed.open_graph(serve(guarded(healthy, "Authorization", "x")).url, access=access)
    assert "sesame" not in repr(access)


def test_a_sparqlwrapper_and_its_settings(serve, healthy):
    proxy = serve(digest(healthy))
    wrapper = SPARQLWrapper(f"{proxy.url}?timeout=5", agent="mine/1")
    wrapper.setHTTPAuth("DIGEST")
    wrapper.setCredentials("ali", SECRET)
    wrapper.addParameter("infer", "false")
    assert numbers(analyse(wrapper)) == truth()
    assert {(r.path, r.headers["User-Agent"]) for r in proxy.log} == {
        ("/sparql?infer=false", "mine/1")
    }


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--header", "sesame"], "Name: value"),
        (["--token", "sesame\r\nX: y"], "printable"),
        (["--rate", "0"], "rate"),
        (["http://ali:sesame/x@127.0.0.1/"], "host and port"),
    ],
)
def test_bad_settings(serve, healthy, flags, cause):
    proxy = serve(healthy)
    done = run("analyse", proxy.url, *flags)
    assert (done.returncode, proxy.log) == (2, [])
    assert cause in done.stderr and "sesame" not in done.stderr


def test_an_interrupted_run_resumes_from_the_cache(serve, healthy, tmp_path):
    proxy = serve(capped(healthy, 5))
    whole = analyse(proxy.url).run.sources[0].traffic.queries
    limited = Access(cache=tmp_path, max_queries=10)
    results = (analyse(proxy.url, access=limited) for _ in range(whole))
    first, last = next(results), next(result for result in results if result.complete)
    assert not first.complete and not any("cache" in warning for warning in first.warnings)
    assert numbers(last) == truth()


def test_the_cache_says_its_age_and_survives_damage(serve, healthy, tmp_path, monkeypatch):
    proxy, access = serve(healthy), Access(cache=tmp_path)
    then = time.time() - 10_000
    with monkeypatch.context() as patch:
        patch.setattr(cache.time, "time", lambda: then)
        analyse(proxy.url, access=access)
    proxy.log.clear()
    result = analyse(proxy.url, access=access)
    assert (numbers(result), proxy.log) == (truth(), [])
    assert any("cache" in warning and "3 hours old" in warning for warning in result.warnings)
    for file in tmp_path.iterdir():
        file.write_bytes(file.read_bytes()[:-9])
    assert numbers(analyse(proxy.url, access=access)) == truth()


def test_the_cache_keeps_no_partial_answer_and_keeps_users_apart(serve, healthy, tmp_path):
    proxy = serve(lambda r: FAULTS["anytime"](healthy(r)) if len(proxy.log) > 4 else healthy(r))
    access = Access(cache=tmp_path, retries=0)
    assert not analyse(proxy.url, access=access).complete
    proxy.backend = healthy
    assert numbers(analyse(proxy.url, access=access)) == truth()
    proxy.backend = embedded(SCHEMA)
    other = replace(access, credentials=Credentials(token="another"))
    assert analyse(proxy.url, access=other).entities == ()


class OpenedError(Exception):
    pass


@pytest.fixture
def offline(monkeypatch):
    """Opening an endpoint raises `OpenedError` with its address, and contacts nothing."""

    def refuse(address, *_, **__):
        raise OpenedError(address)

    monkeypatch.setattr(source, "EndpointSource", refuse)


@pytest.mark.parametrize("name", SERVICES)
def test_short_names(offline, name):
    with pytest.raises(OpenedError) as opened:
        kgfed.open_graph(name, access=Access(credentials=Credentials(token=SECRET)))
    (address,) = opened.value.args
    assert (address.url, address.credentials) == (SERVICES[name].url, None)


def test_a_folder_wins_over_a_short_name(offline, tmp_path, monkeypatch):
    (tmp_path / "dbpedia").mkdir()
    write_turtle(tmp_path / "dbpedia/a.ttl", DATA)
    monkeypatch.chdir(tmp_path)
    assert not kgfed.open_graph("dbpedia").remote


def test_wikidata_is_asked_nothing_about_graphs_or_its_size(serve, monkeypatch):
    proxy = serve(embedded(ROOT / "examples/wikidata.ttl"))
    monkeypatch.setitem(SERVICES, "wikidata", SERVICES["wikidata"]._replace(url=proxy.url))
    result = analyse("wikidata", access=Access(contact="me@example.org"))
    assert (len(result.entities), result.run.sources[0].triples) == (1, None)
    assert not any("GRAPH" in request.query for request in proxy.log)


def test_wikidata_wants_a_contact_and_sets_the_deadline():
    address = address_of("wikidata")
    with pytest.raises(kgfed.InputError, match="--contact"):
        Client(address, Access(), 120, Budget(0))
    assert Client(address, Access(contact="me@example.org"), 120, Budget(0)).timeout == 70
