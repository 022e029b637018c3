"""XML written again with no DTD, comments or CDATA, a tag at a time.

Expat reads it, since it knows all of XML (entities in either quotes, CDATA, line ends) and bounds
entity expansion.
"""

import re
from collections.abc import Iterator
from xml.parsers import expat

from kgfed.rdf.vocabulary import RDF
from kgfed.sources.files.faults import MAX_TERM, Fault, Faults
from kgfed.sources.files.formats import check_xml_root
from kgfed.sources.files.text import Piece, too_long

#: Elements within each other, and declared entities.
MAX_DEPTH = 10_000
MAX_ENTITIES = 5_000
#: Starts each child of rdf:RDF, where a new parser can take over after an error.
TOP = "<!---->"
#: The value of an entity that can stand for it anywhere, and is too short to be a danger.
_SIMPLE = re.compile(r"""[^<>&"'\s]{0,200}""")


class PlainXml:
    """Reads one document."""

    def __init__(self, faults: Faults) -> None:
        #: The start tag of rdf:RDF, if that is the root.
        self.root = ""
        self.prefixes: dict[str, str] = {}
        #: The tag that closes it, and the text that started the end of its latest child.
        self.closing = self.child_end = ""
        #: The value of each entity, by the text that refers to it; None unless it is simple.
        self.entities: dict[str, str | None] = {}
        self.ended = False
        self._faults = faults
        self._tags: list[Piece] = []
        self._text: list[str] = []
        self._depth = self._entities = self._length = self._skipped_lines = self._bytes = 0
        self._has_defaults = self._in_cdata = False
        self._parser = parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._characters
        parser.EntityDeclHandler = self._entity
        parser.ExternalEntityRefHandler = self._external
        parser.StartDoctypeDeclHandler = self._doctype
        parser.AttlistDeclHandler = lambda *_: setattr(self, "_has_defaults", True)
        parser.StartCdataSectionHandler = lambda: setattr(self, "_in_cdata", True)
        parser.EndCdataSectionHandler = lambda: setattr(self, "_in_cdata", False)

    def tags(self, text: str) -> Iterator[Piece]:
        """Read on. The empty text ends the document, and so does an error."""
        self.ended = not text
        self._bytes += len(text.encode())
        try:
            self._parser.Parse(text, not text)
        except expat.ExpatError as error:
            line, cause = error.lineno + self._skipped_lines, expat.ErrorString(error.code)
            if "amplification" in cause:
                raise self._faults.refusal(line, "XML entities expand beyond the limit") from None
            yield from self._tags
            self._faults.lose(line, f"broken or truncated XML ({cause}); the rest is missing")
            self.ended = True
        else:
            yield from self._tags
        self._tags.clear()

    def skip(self, text: str) -> None:
        """Count the lines of a text that is left out."""
        self._skipped_lines += text.count("\n")

    @property
    def is_between_children(self) -> bool:
        """Whether whole children of the root could be left out here, and mean the same alone."""
        waiting = self._text or self._in_cdata or self._parser.CurrentByteIndex != self._bytes
        return bool(self.root) and self._depth == 1 and not (waiting or self._has_defaults)

    @property
    def line(self) -> int:
        return self._parser.CurrentLineNumber + self._skipped_lines

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = f"<{name}"
        for key, value in attributes.items():
            tag += f' {key}="{_escaped(value)}"'
            if key.startswith("xmlns") and value:
                self.prefixes.setdefault(key[6:], value)
        if len(tag) > MAX_TERM:
            raise too_long(self._faults, self.line)
        if self._depth == 0:
            rdf = {prefix for prefix, namespace in self.prefixes.items() if namespace == RDF}
            check_xml_root(self._faults.name, name, attributes, rdf)
            self.root = f"{tag}>" if name.rpartition(":")[2] == "RDF" else ""
            self.closing = f"</{name}>"
        elif self._depth == MAX_DEPTH:
            raise self._faults.refusal(self.line, f"XML is nested over the limit of {MAX_DEPTH:,}")
        self._write(f"{tag}>")
        self._depth += 1

    def _end(self, name: str) -> None:
        if self._depth == 2:
            _, feed, indent = "".join(self._text).rpartition("\n")
            self.child_end = f"\n{indent}</" if feed and indent.isspace() else f"</{name}>"
        self._write(f"</{name}>")
        self._depth -= 1

    def _write(self, tag: str) -> None:
        text = "".join(self._text)
        self._text.clear()
        self._length = 0
        if self._depth == 1 and self.root:
            if text.strip():
                self._faults.note(Fault.ELEMENT, self.line, f"stray text {text.strip()!r}")
            self._tags.append((self.line, TOP + tag))
        else:
            self._tags.append((self.line - text.count("\n"), _escaped(text) + tag))

    def _characters(self, text: str) -> None:
        self._text.append(text)
        self._length += len(text)
        if self._length > MAX_TERM:
            raise too_long(self._faults, self.line)

    def _entity(self, name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        if not is_parameter and name not in ("lt", "gt", "amp", "quot", "apos"):
            simple = value is not None and _SIMPLE.fullmatch(value)
            self.entities.setdefault(f"&{name};", value if simple else None)
        self._entities += 1
        if self._entities > MAX_ENTITIES:
            limit = f"over {MAX_ENTITIES:,} XML entities are declared, the limit"
            raise self._faults.refusal(self.line, limit)

    def _external(self, _: str | None, __: str | None, system: str | None, ___: str | None) -> int:
        cause = f"it uses the external XML entity {system}, which kgfed does not fetch"
        raise self._faults.refusal(self.line, cause)

    def _doctype(self, _: str, system: str | None, __: str | None, ___: bool) -> None:
        if system:
            self._faults.note(Fault.DTD, self.line, f"the DTD {system} is external")


def _escaped(text: str) -> str:
    return text.replace("&", "&amp;").replace("<", "&lt;").replace('"', "&quot;")
