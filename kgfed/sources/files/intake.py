"""Taking a lenient parser's statements, with the checks that leniency left out."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any
from urllib.parse import quote, urljoin

import numpy as np
import pyoxigraph as ox

from kgfed.errors import InputError
from kgfed.rdf.terms import Term, literal, n3
from kgfed.sources.files.builder import Builder
from kgfed.sources.files.faults import Fault, Faults

#: Triple terms within each other.
MAX_TRIPLE_DEPTH = 100
_BATCH = 50_000
_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:")
_LANGUAGE = re.compile(r"[a-z]{1,8}(-[a-z0-9]{1,8})*(--(ltr|rtl))?")


class Intake:
    """Takes one file's quads."""

    def __init__(self, builder: Builder, faults: Faults, base: str) -> None:
        self.builder = builder
        self.faults = faults
        self.base = base
        self.prefixes: dict[str, str] = {}
        #: Gives the line on which some text of the current quad stands.
        self.locate: Callable[[str], int | None] = lambda _: None
        self._terms: list[Term] = []
        self._places: list[int] = []
        self._checked: dict[str, Term] = {}
        self._suffixes: dict[str, str | None] = {}

    def take(self, quads: Iterable[ox.Quad]) -> None:
        """Take quads until they end or raise an error. `flush` must follow in the end."""
        terms, places, named = self._terms, self._places, ox.NamedNode
        known, iri, other = self._checked.get, self._iri, self._other
        graph, place = None, 0
        for quad in quads:
            s: Any = quad.subject
            o: Any = quad.object
            terms += (
                known(v := s.value) or iri(v) if type(s) is named else other(s),
                known(v := quad.predicate.value) or iri(v),
                known(v := o.value) or iri(v) if type(o) is named else other(o),
            )
            if quad.graph_name != graph:
                place = self.place(graph := quad.graph_name)
            places.append(place)
            if len(places) > _BATCH:
                self.flush()

    def place(self, graph: Any) -> int:
        """The builder's number for a quad's graph."""
        return self.builder.place(None if type(graph) is ox.DefaultGraph else self._term(graph))

    @contextmanager
    def ahead(self, settle: Callable[[], None]) -> Iterator[None]:
        """A block in which reading runs ahead of what is taken, and `settle` catches up.

        That is done before a fault is recorded, so faults come in the order of the file.
        """
        outer, self.faults.settle = self.faults.settle, settle
        try:
            try:
                yield
            except (InputError, SyntaxError, MemoryError):
                settle()
                raise
            settle()
        finally:
            self.faults.settle = outer

    def catching_up(self) -> AbstractContextManager[None]:
        """A block within `ahead` in which what was read is taken, so nothing is left to settle."""
        return self.ahead(lambda: None)

    def flush(self) -> None:
        """Hand the quads to the builder."""
        if self._places:
            rows = self.builder.number(self._terms).reshape(-1, 3)
            self.builder.add(rows, np.array(self._places, np.int32))
            del self._terms[:], self._places[:]
        if len(self._checked) > 10 * _BATCH:
            self._checked.clear()

    def _term(self, node: Any, depth: int = 0) -> Term:
        if type(node) is ox.NamedNode:
            return self._checked.get(node.value) or self._iri(node.value)
        return self._other(node, depth)

    def _iri(self, text: str) -> Term:
        term = text
        try:
            ox.NamedNode(text)
        except ValueError as error:
            if _SCHEME.match(text):
                self._note(Fault.IRI, text, f"{error} in <{text}>")
            else:
                self._note(Fault.RELATIVE, text, f"the IRI <{text}> is not absolute")
                term = _resolved(text, self.base)
        self._checked[text] = term
        return term

    def _other(self, node: Any, depth: int = 0) -> Term:
        if type(node) is ox.Literal:
            text = str(node)
            if text[-1] == '"' and node.language is None:
                return text
            suffix = text[text.rfind('"') + 1 :]
            return text if self._suffixes.get(suffix) else self._literal(node, text, suffix)
        if type(node) is ox.BlankNode:
            return self.builder.blank[node.value]
        if depth == MAX_TRIPLE_DEPTH:
            raise self.too_deep(None)
        return f"<<( {' '.join(n3(self._term(part, depth + 1)) for part in node)} )>>"

    def _literal(self, node: ox.Literal, text: str, suffix: str) -> Term:
        """A literal whose tag or datatype is new, or needs mending."""
        if node.language is None:
            term = literal(node.value, n3(self._term(node.datatype))[1:-1])
        else:
            tag = node.language.lower() + (f"--{node.direction}" if node.direction else "")
            if tag and not _LANGUAGE.fullmatch(tag):
                if suffix not in self._suffixes:
                    self._note(Fault.LANGUAGE, tag, f"{tag!r} is no language tag")
                tag = re.sub("[^a-z0-9]+", "-", tag).strip("-")
                tag = tag if tag[:1].isalpha() else f"x-{tag or 0}"
            term = literal(node.value, None, tag)
        self._suffixes[suffix] = suffix if term == text else None
        return term

    def too_deep(self, line: int | None) -> Exception:
        reason = f"triple terms are nested over {MAX_TRIPLE_DEPTH} deep, the limit"
        return self.faults.refusal(line, reason)

    def _note(self, fault: Fault, text: str, detail: str) -> None:
        self.faults.note(fault, self.locate(text) if self.faults.wants(fault) else None, detail)


def _resolved(reference: str, base: str) -> Term:
    with suppress(ValueError):
        if _SCHEME.match(joined := urljoin(base, reference)):
            return joined
    return urljoin(base, quote(reference, safe=""))
