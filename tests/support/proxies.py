"""Loopback servers that misbehave to order, in front of a real server or of an embedded store.

A *backend* is a function from a `Request` to a `Reply`. The functions here make and wrap them.
"""

import json
import random
import re
import socket
import struct
import threading
from contextlib import suppress
from dataclasses import dataclass, field, replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs

import pyoxigraph as ox
import requests

from tests.support import load


@dataclass
class Request:
    path: str
    headers: object
    body: bytes
    port: int

    @property
    def form(self):
        return parse_qs(self.body.decode(), keep_blank_values=True)

    @property
    def query(self):
        return self.form["query"][0]


@dataclass
class Reply:
    """`send` takes over the writing of the body: it gets the handler and the body."""

    body: bytes = b""
    status: int = 200
    headers: dict = field(default_factory=dict)
    send: object = None

    def edited(self, edit, **changes):
        """The same reply, with `edit` applied in place to its JSON document."""
        if self.status != 200:
            return self
        document = json.loads(self.body)
        edit(document)
        return replace(self, body=json.dumps(document).encode(), **changes)

    def cut(self, rows, **changes):
        return self.edited(
            lambda d: d["results"].update(bindings=d["results"]["bindings"][:rows]), **changes
        )

    @property
    def rows(self):
        return json.loads(self.body)["results"]["bindings"] if self.status == 200 else []


class Proxy:
    """Serves a backend, and keeps each request in `log` and each reply in `replies`."""

    def __init__(self, backend):
        self.backend, self.log, self.replies = backend, [], []
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.proxy = self
        self.url = f"http://127.0.0.1:{self._server.server_port}/sparql"
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()

    @property
    def rows_sent(self):
        return sum(len(reply.rows) for reply in self.replies)

    def stop(self):
        self._server.shutdown()
        self._server.server_close()


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def handle(self):
        with suppress(OSError):
            super().handle()

    def do_POST(self):
        proxy = self.server.proxy
        body = self.rfile.read(int(self.headers["Content-Length"]))
        request = Request(self.path, self.headers, body, self.client_address[1])
        proxy.log.append(request)
        reply = proxy.backend(request)
        if reply is None:
            self.connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            self.close_connection = True
            return
        proxy.replies.append(reply)
        self.send_response_only(reply.status)
        for name, value in ({"Content-Length": len(reply.body)} | reply.headers).items():
            self.send_header(name, str(value))
        self.end_headers()
        if reply.send:
            self.close_connection = True
            reply.send(self, reply.body)
        else:
            self.wfile.write(reply.body)


def forward(url, *, banner=True):
    """A real server. Without `banner`, its name and other headers are withheld."""
    session = requests.Session()

    def backend(request):
        headers = {name: request.headers[name] for name in ("Accept", "Content-Type")}
        got = session.post(url, data=request.body, headers=headers, timeout=120)
        kept = {n: v for n, v in got.headers.items() if banner and re.match("X-|Server", n)}
        return Reply(got.content, got.status_code, kept)

    return backend


def embedded(*inputs, union=False, **graphs):
    """A plain SPARQL server with inputs in its default graph, and others in `urn:NAME`."""
    store = ox.Store()
    store.extend(ox.Quad(*triple) for triple in load(*inputs))
    for name, text in graphs.items():
        store.extend(ox.Quad(*triple, ox.NamedNode(f"urn:{name}")) for triple in load(text))

    def backend(request):
        dataset = {
            key: list(map(ox.NamedNode, request.form[parameter]))
            for key, parameter in (
                ("default_graph", "default-graph-uri"),
                ("named_graphs", "named-graph-uri"),
            )
            if parameter in request.form
        }
        try:
            found = store.query(request.query, **dataset or {"use_default_graph_as_union": union})
        except SyntaxError as error:
            return Reply(str(error).encode(), 400)
        return Reply(found.serialize(format=ox.QueryResultsFormat.JSON))

    return backend


def capped(backend, rows):
    """Cuts answers, and does not say so."""
    return lambda request: backend(request).cut(rows)


def shuffled(backend, cap):
    """Cuts answers, and returns rows in a new order each time unless asked to sort them."""
    chance = random.Random(0)

    def answer(request):
        page = re.search(r"LIMIT (\d+)$", request.query)
        if not page or "ORDER BY" in request.query:
            return backend(request).cut(cap)
        whole = request.body[: request.body.rindex(b"LIMIT")]
        mixed = backend(replace(request, body=whole))
        return mixed.edited(lambda d: chance.shuffle(d["results"]["bindings"])).cut(int(page[1]))

    return answer


def relabelling(backend, label):
    """Names blank nodes anew in each answer: `label` gets the number of each, from 0."""

    def edit(document):
        names = {}
        for node in nodes_of(document):
            if node["type"] == "bnode":
                if node["value"] not in names:
                    names[node["value"]] = label(len(names))
                node["value"] = names[node["value"]]

    return lambda request: backend(request).edited(edit)


def nodes_of(document):
    return [node for row in document["results"]["bindings"] for node in row.values()]


def _halved(reply, **changes):
    """Half of the rows, and in a single row half of each count, as an anytime answer has."""

    def edit(document):
        rows = document["results"]["bindings"]
        del rows[(len(rows) + 1) // 2 :]
        for node in nodes_of(document):
            if node["value"].isdigit():
                node["value"] = str(int(node["value"]) // 2)

    return reply.edited(edit, **changes)


def _trailer(text):
    return lambda reply: replace(reply, body=reply.body[: len(reply.body) // 2] + text)


#: Ways to spoil a reply. None resets the connection.
FAULTS = {
    "429": lambda _: Reply(b"Slow down", 429, {"Retry-After": 0}),
    "503": lambda _: Reply(b"Busy", 503),
    "502": lambda _: Reply(b"<html><title>Bad Gateway</title></html>", 502),
    "reset": lambda _: None,
    "dropped": lambda r: replace(r, send=lambda to, body: to.wfile.write(body[:-3])),
    "truncated": lambda r: replace(r, body=r.body[: len(r.body) * 2 // 3]),
    "empty": lambda r: replace(r, body=b""),
    "html": lambda r: replace(r, body=b"<!DOCTYPE html><html><body>Maintenance</body></html>"),
    "oxigraph trailer": _trailer(b"The SPARQL operation has been cancelled"),
    "qlever trailer": _trailer(b"\n !!!!>># An error has occurred while exporting"),
    "fuseki trailer": lambda r: replace(h := _halved(r), body=h.body + b"\n##  Query cancelled"),
    "java trailer": _trailer(b"SPARQL-QUERY: java.util.concurrent.TimeoutException"),
    "206": lambda r: _halved(r, status=206),
    "anytime": lambda r: _halved(r, headers={"X-SQL-State": "S1TAT"}),
    "later anytime": lambda r: _halved(r, headers={"X-SPARQL-Anytime": "timeout=30000"}),
    "cap hiding anytime": lambda r: replace(
        h := _halved(r), headers={"X-SPARQL-MaxRows": len(h.rows)}
    ),
}


def faulty(backend, seed, share):
    """Spoils a share of the replies, each in one of the ways of `FAULTS`."""
    chance = random.Random(seed)

    def answer(request):
        reply = backend(request)
        return chance.choice(list(FAULTS.values()))(reply) if chance.random() < share else reply

    return answer
