"""A stand-in for QLever, which no registry has: an embedded store with the ways of its source code.

It keeps literals by value, calls integers xsd:int, has no sameTerm, leaves the comparison of a
blank node with another term undefined, merges all graphs, and takes no parameters in a form's URL.
"""

import json
import re
from contextlib import suppress

import pyoxigraph as ox

from kgfed.rdf.datatypes import BOUNDS, is_ill_typed
from kgfed.rdf.terms import literal
from kgfed.rdf.vocabulary import XSD
from tests.support import load
from tests.support.proxies import Proxy, Reply, nodes_of
from tests.support.servers import Server

_UNNAMED = "http://qlever.cs.uni-freiburg.de/builtin-functions/default-graph"
_FLOATING = {XSD + "decimal", XSD + "float", XSD + "double"}
_DATATYPE = ox.NamedNode("urn:stand-in:datatype")
_PAIR = re.compile(r"(\?\w+) !?= (\?\w+)\b")
_LIST = re.compile(r"(\?\w+) (?:NOT )?IN \([^()]*\)")


def _stored(term):
    if not isinstance(term, ox.Literal) or term.language:
        return term
    text, datatype = term.value, term.datatype.value
    with suppress(ValueError):
        if datatype in BOUNDS:
            return ox.Literal(int(text))
        if datatype in _FLOATING:
            return ox.Literal(float(text))
    if datatype == XSD + "date" and text.endswith("-00-00"):
        return ox.Literal(text[:-6], datatype=ox.NamedNode(XSD + "gYear"))
    return ox.Literal(text) if is_ill_typed(literal(text, datatype)) else term


def _datatype(term):
    if not isinstance(term, ox.Literal):
        return None
    name = term.datatype.value
    return ox.NamedNode(
        XSD + "int" if name in BOUNDS else XSD + "double" if name in _FLOATING else name
    )


def _exported(node):
    text, datatype = node["value"], node.get("datatype")
    if datatype in BOUNDS:
        return {"datatype": XSD + "int"}
    if datatype in _FLOATING:
        return {"datatype": XSD + "decimal", "value": f"{float(text):.13g}"}
    if datatype == XSD + "dateTime":
        return {"value": re.sub(r":59\.999[5-9][0-9]*", ":60.000", text)}
    return {}


def _error(status, message, query):
    return Reply(
        json.dumps({"status": "ERROR", "query": query, "exception": message}).encode(), status
    )


class Backend:
    """:param patience: a query that it rejects times out.
    :param sizes: whether answers state their size, as they have since December 2025.
    """

    def __init__(self, patience=lambda query: True, sizes=True):
        self.store, self._names, self._patience, self._sizes = ox.Store(), {}, patience, sizes

    def add(self, triples, graph):
        name = ox.NamedNode(graph) if graph != "default" else ox.DefaultGraph()
        self.store.extend(ox.Quad(t.subject, t.predicate, _stored(t.object), name) for t in triples)

    def __call__(self, request):
        query = request.query
        if "?" in request.path:
            message = "URL-encoded POST requests must not contain query parameters in the URL."
            return _error(400, message, query)
        if "sameterm" in query.lower():
            return _error(400, 'Not supported: Built-in function "sameterm"', query)
        if not self._patience(query):
            return _error(429, "Operation timed out. Last operation: Join", query)
        text = query.replace("DATATYPE(", f"{_DATATYPE}(")
        text = _PAIR.sub(r"IF(isBlank(\1) != isBlank(\2), ?undefined, \g<0>)", text)
        text = _LIST.sub(r"IF(isBlank(\1), ?undefined, \g<0>)", text)
        try:
            found = self.store.query(
                text, custom_functions={_DATATYPE: _datatype}, **self._dataset(request.form)
            )
        except SyntaxError as error:
            return _error(400, f"Invalid SPARQL query: {error}", query)
        return Reply(found.serialize(format=ox.QueryResultsFormat.JSON)).edited(self._export)

    def _dataset(self, form):
        roles = {"default_graph": "default-graph-uri", "named_graphs": "named-graph-uri"}
        dataset = {
            key: [ox.DefaultGraph() if g == _UNNAMED else ox.NamedNode(g) for g in form[name]]
            for key, name in roles.items()
            if name in form
        }
        return dataset or {"default_graph": [ox.DefaultGraph(), *self.store.named_graphs()]}

    def _export(self, document):
        if self._sizes:
            document["meta"] = {"result-size-total": len(document["results"]["bindings"])}
        for node in nodes_of(document):
            if node["type"] == "bnode":
                node["value"] = self._names.setdefault(node["value"], f"bn{len(self._names) + 7}")
            else:
                node.update(_exported(node))


def qlever(*inputs, patience=lambda query: True, sizes=True, **graphs):
    """A backend with inputs in its unnamed graph, and others in `urn:NAME`."""
    backend = Backend(patience, sizes)
    backend.add(load(*inputs), "default")
    for name, text in graphs.items():
        backend.add(load(text), f"urn:{name}")
    return backend


class QLever(Server):
    version = "source of 1075455f"

    def __init__(self, _folder):
        self._proxy = Proxy(Backend(sizes=False))
        self.url = self._proxy.url

    def put(self, ntriples, graph):
        self._proxy.backend.add(ox.parse(ntriples, ox.RdfFormat.N_TRIPLES), graph)

    def clear(self):
        self._proxy.backend = Backend(sizes=False)

    def stop(self):
        self._proxy.stop()
