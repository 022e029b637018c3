"""Oxigraph's Turtle and TriG parser, asked about one part of a file at a time.

It gives a triple as soon as it has three terms, and only then finds that the last was half of a
name. So a part is taken whole or not at all.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

import pyoxigraph as ox

from kgfed.rdf.terms import n3
from kgfed.rdf.vocabulary import OWL, RDF, RDFS, XSD
from kgfed.sources.files.faults import Fault
from kgfed.sources.files.formats import reason
from kgfed.sources.files.intake import Intake
from kgfed.sources.files.text import Piece, too_long

WELL_KNOWN = {"rdf": RDF, "rdfs": RDFS, "owl": OWL, "xsd": XSD}
_UNDECLARED = re.compile(r"prefix (\w+): has not been declared")
#: Put after a part, this shows which graph the part leaves open.
_PROBE = "\n<urn:x> <urn:x> <urn:x> ."


class _Parsed(NamedTuple):
    quads: list[ox.Quad]
    parser: ox.QuadParser
    graph: str | None


class PartParser:
    """Parses the parts of one file in order, and keeps the prefixes, the base and the graph."""

    def __init__(self, intake: Intake) -> None:
        self.intake = intake
        #: The name of the graph whose brace is open: empty for the default graph, else None.
        self.graph: str | None = None
        #: What was wrong with the latest text that was refused.
        self.error = ""
        #: The parts that were taken, with their quads, until the caller clears them.
        self.taken: list[tuple[Piece, list[ox.Quad]]] = []
        self._base = intake.base

    @property
    def prologue(self) -> str | None:
        """What a text must start with to be read as it would be here. None within a graph."""
        return None if self.graph is not None else self._declared(self.intake.prefixes)

    def accepts(self, text: str, line: int) -> bool:
        """Whether some whole statements are valid here."""
        return self._parse(text, line) is not None

    def take(self, text: str, line: int, *, lenient: bool = True) -> bool:
        """Take some whole statements, if they are valid. If `lenient`, IRIs and tags may be bad."""
        if (parsed := self._parse(text, line, lenient)) is None:
            return False
        self.intake.prefixes |= parsed.parser.prefixes
        self._base, self.graph = parsed.parser.base_iri or self._base, parsed.graph
        self.taken.append(((line, text), parsed.quads))
        return True

    def _declared(self, names: Iterable[str]) -> str:
        lines = (f"PREFIX {name}: {n3(self.intake.prefixes[name])} " for name in names)
        return f"BASE {n3(self._base)} {''.join(lines)}"

    def _parse(self, text: str, line: int, lenient: bool = True) -> _Parsed | None:
        prefixes = self.intake.prefixes
        prologue = self._declared(name for name in prefixes if f"{name}:" in text)
        if self.graph is not None:
            prologue += f"{self.graph} {{ "
        probe = _PROBE * (self.graph is not None or "{" in text)
        parser = ox.parse(prologue + text + probe, ox.RdfFormat.TRIG, lenient=lenient)
        quads: list[ox.Quad] = []
        left_open = False
        try:
            quads.extend(parser)
        except MemoryError:
            raise too_long(self.intake.faults, line) from None
        except SyntaxError as error:
            self.error = reason(error)
            name = match[1] if (match := _UNDECLARED.search(error.msg)) else ""
            if lenient and name in WELL_KNOWN and name not in prefixes:
                used = line + (error.lineno or 1) - 1
                self.intake.faults.note(Fault.PREFIX, used, f"{name}: is not declared")
                prefixes[name] = WELL_KNOWN[name]
                return self._parse(text, line, lenient)
            if not (left_open := bool(probe) and "Unexpected end" in error.msg):
                return None
        if not probe:
            return _Parsed(quads, parser, None)
        if not quads or set(map(str, (last := quads.pop()).triple)) != {"<urn:x>"}:
            return None
        return _Parsed(quads, parser, _name(last) if left_open else None)


def _name(quad: ox.Quad) -> str:
    graph = quad.graph_name
    if isinstance(graph, ox.NamedNode):
        return n3(graph.value)
    return str(graph) if isinstance(graph, ox.BlankNode) else ""
