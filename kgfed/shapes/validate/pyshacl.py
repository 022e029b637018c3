"""Handing to pySHACL the shapes whose queries ask for what the embedded store does not keep."""

import logging
from collections.abc import Iterable, Iterator
from typing import Any

from kgfed.errors import IncompleteError
from kgfed.extras import install_hint
from kgfed.rdf.terms import Term, Triple, is_blank, is_literal, literal, literal_parts
from kgfed.rdf.vocabulary import TYPE
from kgfed.shapes.graph import ShapesGraph
from kgfed.shapes.validate.model import SH
from kgfed.shapes.validate.query.prebinding import RefusedError
from kgfed.shapes.validate.reader import TARGETS, Reader
from kgfed.shapes.validate.results import Failure
from kgfed.sources import Source

_QUERIES = (SH + "select", SH + "ask")
#: Rules would change the graph, and prefixes are already written out in the queries.
_WITHHELD = {SH + name for name in ("rule", "construct", "update", "prefixes", "declare", *TARGETS)}


class Delegate:
    """Runs pySHACL on a copy of the graph. It sees only queries that `harmless` has written."""

    def __init__(self, reader: Reader, source: Source) -> None:
        self._reader = reader
        self._source = source
        self._data: Any = None

    def failures(self, root: Term) -> list[Failure]:
        """The results for the targets of one shape.

        :raises IncompleteError: if pySHACL is missing, may not be used, or fails.
        """
        held = self._source.at_hand() if self._data is None else set()
        if held is None:
            raise IncompleteError("pySHACL could check it only on local data")
        try:
            import pyshacl
        except ImportError as error:
            raise IncompleteError(f"pySHACL could check it: {install_hint('shacl')}") from error
        shapes = _to_rdflib(self._shapes(root))
        if self._data is None:
            self._data = _to_rdflib(held)
        try:
            _, report, _ = pyshacl.validate(
                self._data, shacl_graph=shapes, advanced=True, inplace=True
            )
            if isinstance(report, Exception):
                raise report
        except Exception as error:  # it raises many sorts, its parser's among them
            raise IncompleteError(f"pySHACL failed: {' '.join(str(error).split())}") from error
        triples = [(_term(s), _term(p), _term(o)) for s, p, o in report]
        return list(_read(ShapesGraph(triples), root))

    def _shapes(self, root: Term) -> Iterator[Triple]:
        """The shapes graph, in which only `root` has targets."""
        graph, shape = self._reader.graph, self._reader.shapes[root]
        if graph.subjects(SH + "jsFunctionName"):
            raise IncompleteError("the file uses JavaScript, which kgfed never runs")
        yield from ((root, SH + t, o) for t in TARGETS for o in graph.objects(root, SH + t))
        yield from ((root, SH + "targetClass", cls) for cls in shape.targets.classes)
        yield root, TYPE, SH + ("NodeShape" if shape.path is None else "PropertyShape")
        others = set(self._reader.roots) - {root}  # as classes, they would target their instances
        constraints = {o for _, p, o in graph if p == SH + "sparql"}
        for s, p, o in graph:
            if p in _QUERIES:
                try:
                    yield s, p, literal(self._reader.queries.parsed(s, o).written())
                except (RefusedError, ValueError) as error:
                    if s not in constraints:  # those are accounted for where they are used
                        raise IncompleteError(f"a query was not run: {error}") from error
            elif p not in _WITHHELD and not (p == TYPE and s in others and not o.startswith(SH)):
                yield s, p, o


def _read(report: ShapesGraph, root: Term) -> Iterator[Failure]:
    for node in [o for _, p, o in report if p == SH + "result"]:
        said = {p.removeprefix(SH): values[0] for p, values in report.about[node].items()}
        yield Failure(
            focus=said["focusNode"],
            path=report.path(said["resultPath"]) if "resultPath" in said else None,
            value=said.get("value"),
            shape=said["sourceShape"],
            targeted_shape=root,
            component=said["sourceConstraintComponent"],
            severity=said["resultSeverity"],
            messages=tuple(sorted(report.objects(node, SH + "resultMessage"))),
        )


def _to_rdflib(triples: Iterable[Triple]) -> Any:
    import rdflib

    def node(term: Term) -> Any:
        if is_literal(term):
            text, datatype, language = literal_parts(term)
            plain = term.endswith('"')
            return rdflib.Literal(text, language, None if plain else datatype, normalize=False)
        return rdflib.BNode(term[2:]) if is_blank(term) else rdflib.URIRef(term)

    logging.getLogger("rdflib.term").setLevel(logging.ERROR)  # it logs each ill-typed literal
    graph = rdflib.Graph()
    graph.addN((node(s), node(p), node(o), graph) for s, p, o in triples)
    return graph


def _term(node: Any) -> Term:
    import rdflib

    if isinstance(node, rdflib.Literal):
        return literal(str(node), node.datatype and str(node.datatype), node.language)
    return f"_:{node}" if isinstance(node, rdflib.BNode) else str(node)
