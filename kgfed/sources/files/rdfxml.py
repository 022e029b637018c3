"""RDF/XML.

Expat reads the XML, since it knows all of it (entities in either quotes, CDATA, line ends) and
bounds entity expansion. Oxigraph gets the result as plain XML, and reads the RDF in it.
"""

from collections.abc import Iterable, Iterator
from itertools import chain, dropwhile
from xml.parsers import expat

import pyoxigraph as ox

from kgfed.rdf.vocabulary import RDF
from kgfed.sources.files.faults import MAX_TERM, Fault, Faults
from kgfed.sources.files.feed import Feed
from kgfed.sources.files.formats import check_xml_root, reason
from kgfed.sources.files.intake import Intake
from kgfed.sources.files.text import Piece, too_long

#: Elements within each other, and declared entities.
MAX_DEPTH = 10_000
MAX_ENTITIES = 5_000
#: Characters given to expat at a time. Entities may make a hundred times as many.
_STEP = 1 << 16
#: Starts each child of rdf:RDF, where a new parser can take over after an error.
_TOP = "<!---->"


def read_rdfxml(pieces: Iterable[Piece], intake: Intake) -> None:
    """Read a file. Bad RDF costs the rest of its top-level element; bad XML, that of the file."""
    xml, feed = _PlainXml(intake.faults), Feed(intake, 50)
    tags = xml.tags(pieces)
    source: Iterator[Piece] = tags
    while error := next(feed.take_all(feed.parse(source, ox.RdfFormat.RDF_XML)), None):
        line, tag = feed.recent[-1]
        line += tag.count("\n")
        if not xml.root or tag == xml.root:
            intake.faults.lose(line, f"not valid RDF/XML ({reason(error)}); the rest is missing")
            break
        if xml.ended and intake.faults.missing:
            break
        intake.faults.note(Fault.ELEMENT, line, reason(error))
        rest = dropwhile(lambda tag: not tag[1].startswith(_TOP), tags)
        if (first := next(rest, None)) is None:
            break
        source = chain([(line, xml.root), first], tags)
    intake.prefixes = xml.prefixes


class _PlainXml:
    """Writes XML again with no DTD, comments or CDATA, a tag at a time."""

    def __init__(self, faults: Faults) -> None:
        #: The start tag of rdf:RDF, if that is the root.
        self.root = ""
        self.prefixes: dict[str, str] = {}
        self.ended = False
        self._faults = faults
        self._tags: list[Piece] = []
        self._text: list[str] = []
        self._depth = self._entities = self._length = self._skipped_lines = 0
        self._parser = parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._characters
        parser.EntityDeclHandler = self._entity
        parser.ExternalEntityRefHandler = self._external
        parser.StartDoctypeDeclHandler = self._doctype

    def tags(self, pieces: Iterable[Piece]) -> Iterator[Piece]:
        try:
            for text in self._steps(pieces):
                self._parser.Parse(text, not text)
                yield from self._tags
                self._tags.clear()
        except expat.ExpatError as error:
            line, cause = error.lineno + self._skipped_lines, expat.ErrorString(error.code)
            if "amplification" in cause:
                raise self._faults.refusal(line, "XML entities expand beyond the limit") from None
            yield from self._tags
            self._faults.lose(line, f"broken or truncated XML ({cause}); the rest is missing")
        self.ended = True

    def _steps(self, pieces: Iterable[Piece]) -> Iterator[str]:
        for line, text in pieces:
            if line == 1 and not self._depth:  # blank lines before <?xml are a common slip
                self._skipped_lines = text.count("\n", 0, len(text) - len(text.lstrip()))
                text = text.lstrip()
            yield from (text[start : start + _STEP] for start in range(0, len(text), _STEP))
        yield ""

    @property
    def _line(self) -> int:
        return self._parser.CurrentLineNumber + self._skipped_lines

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = f"<{name}"
        for key, value in attributes.items():
            tag += f' {key}="{_escaped(value)}"'
            if key.startswith("xmlns") and value:
                self.prefixes.setdefault(key[6:], value)
        if len(tag) > MAX_TERM:
            raise too_long(self._faults, self._line)
        if self._depth == 0:
            rdf = {prefix for prefix, namespace in self.prefixes.items() if namespace == RDF}
            check_xml_root(self._faults.name, name, attributes, rdf)
            self.root = f"{tag}>" if name.rpartition(":")[2] == "RDF" else ""
        elif self._depth == MAX_DEPTH:
            raise self._faults.refusal(self._line, f"XML is nested over the limit of {MAX_DEPTH:,}")
        self._write(f"{tag}>")
        self._depth += 1

    def _end(self, name: str) -> None:
        self._write(f"</{name}>")
        self._depth -= 1

    def _write(self, tag: str) -> None:
        text = "".join(self._text)
        self._text.clear()
        self._length = 0
        if self._depth == 1 and self.root:
            if text.strip():
                self._faults.note(Fault.ELEMENT, self._line, f"stray text {text.strip()!r}")
            self._tags.append((self._line, _TOP + tag))
        else:
            self._tags.append((self._line - text.count("\n"), _escaped(text) + tag))

    def _characters(self, text: str) -> None:
        self._text.append(text)
        self._length += len(text)
        if self._length > MAX_TERM:
            raise too_long(self._faults, self._line)

    def _entity(self, *_: object) -> None:
        self._entities += 1
        if self._entities > MAX_ENTITIES:
            limit = f"over {MAX_ENTITIES:,} XML entities are declared, the limit"
            raise self._faults.refusal(self._line, limit)

    def _external(self, _: str | None, __: str | None, system: str | None, ___: str | None) -> int:
        cause = f"it uses the external XML entity {system}, which kgfed does not fetch"
        raise self._faults.refusal(self._line, cause)

    def _doctype(self, _: str, system: str | None, __: str | None, ___: bool) -> None:
        if system:
            self._faults.note(Fault.DTD, self._line, f"the DTD {system} is external")


def _escaped(text: str) -> str:
    return text.replace("&", "&amp;").replace("<", "&lt;").replace('"', "&quot;")
