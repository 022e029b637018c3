"""Making sure that the SPARQL of a shapes file can only read the graph.

What a server or pySHACL gets is written from the query's tree, without comments, escapes or a
prologue, so that none can read in it what this module did not.
"""

import re
from collections.abc import Mapping
from contextlib import suppress

import pyoxigraph as ox

from kgfed.rdf.terms import literal_parts
from kgfed.rdf.vocabulary import TYPE, XSD
from kgfed.shapes.validate.query.parser import parse
from kgfed.shapes.validate.query.prebinding import RefusedError, substituted
from kgfed.shapes.validate.query.tree import Node

#: The name by which a query may read the shapes.
SHAPES_GRAPH = "urn:kgfed:shapes-graph"
_WHY = {
    "update": "kgfed never sends an update",
    "SERVICE": "kgfed contacts no address but the sources",
    "FROM": "only --graph chooses what is read",
    "GRAPH": "only --graph chooses what is read",
}
#: Virtuoso runs procedures named in these schemes, and Blazegraph and GraphDB take orders in these.
_ACTIVE = ("bif:", "sql:", "http://www.bigdata.com/", "http://www.ontotext.com/")


def harmless(text: str, prefixes: Mapping[str, str]) -> Node:
    """The tree of a query that only reads the graph.

    :raises RefusedError: if the query could do anything else.
    :raises ValueError: if it is not SPARQL.
    """
    query = parse(text, prefixes)
    given = {"PATH": TYPE, "shapesGraph": SHAPES_GRAPH}
    check(substituted(query, {name: Node("iri", text=iri) for name, iri in given.items()}))
    return query


def check(query: Node) -> None:
    """The same for a tree, since the terms that are put into one come from the shapes too."""
    for node in query.walk():
        if node.kind in _WHY and (node.kind != "GRAPH" or node.parts[0].text != SHAPES_GRAPH):
            raise RefusedError(f"it uses {node.text or node.kind}, and {_WHY[node.kind]}")
        if node.kind == "iri" and node.text.lower().startswith(_ACTIVE):
            raise RefusedError(f"it names <{node.text}>, which some servers take as a command")
        if node.kind == "literal" and has_code_point(node.text):
            raise RefusedError("a string in it holds \\u, which servers read in different ways")
    for name in (function.parts[0].text for function in query.find("function")):
        if not name.startswith(XSD) and not _is_built_in(name):
            raise RefusedError(f"it calls <{name}>, which is no function of SPARQL")
    try:
        with suppress(RuntimeError):  # a cast that another engine may know
            ox.Store().query(query.written())
    except SyntaxError as error:
        raise ValueError("it is not valid SPARQL") from error


def _is_built_in(function: str) -> bool:
    """Whether Oxigraph has a function, as it has those of GeoSPARQL."""
    try:
        ox.Store().query(f"ASK {{ ?s ?p ?o FILTER(<{function}>(?o)) }}")
    except RuntimeError:
        return False
    return True


def has_code_point(term: str) -> bool:
    """Whether a literal's text spells an escape that some servers expand before they parse."""
    return bool(re.search(r"\\[uU][0-9A-Fa-f]{4}", literal_parts(term).text))
