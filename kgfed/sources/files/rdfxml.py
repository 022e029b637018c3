"""RDF/XML.

Oxigraph reads the RDF. It gets the children of rdf:RDF as they stand, many at a time, where they
are valid and use little of XML. All else takes the slow way through `plain_xml.py`.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, dropwhile, groupby
from typing import cast
from xml.parsers import expat

import pyoxigraph as ox

from kgfed.sources.files.faults import Fault
from kgfed.sources.files.feed import Feed
from kgfed.sources.files.formats import reason
from kgfed.sources.files.intake import Intake
from kgfed.sources.files.plain_xml import TOP, PlainXml
from kgfed.sources.files.text import Piece

#: Characters that are read at a time: too few to hold elements nested beyond the limit.
STEP = 1 << 16
_COMMENT = re.compile(r"<!--.*?-->", re.DOTALL)
_ENTITY = re.compile(r"&[^#;&\s]+;")
#: What Oxigraph may read otherwise than XML says: white space that is escaped or in an attribute,
#: and XML literals.
_DELICATE = [
    re.compile(r"&#(?:x0*(?:[9aAdD]|20)|0*(?:9|10|13|32));"),
    re.compile(r"""=\s*+(?:"[^"\n\t<]*+|'[^'\n\t<]*+)[\n\t]"""),
    re.compile(r"""parseType(?!=["'](?:Resource|Collection)["'])"""),
]


def read_rdfxml(pieces: Iterable[Piece], intake: Intake) -> None:
    """Read a file. Bad RDF costs the rest of its top-level element; bad XML, that of the file."""
    xml, feed = PlainXml(intake.faults), Feed(intake, 50)
    for kind, run in groupby(_parts(pieces, xml, intake.base), type):
        if kind is list:
            for error in feed.take_all(chain.from_iterable(cast(Iterator[list[ox.Quad]], run))):
                raise error
        elif not _read_tags(cast(Iterator[Piece], run), xml, feed, intake):
            break
    intake.prefixes = xml.prefixes


def _read_tags(tags: Iterator[Piece], xml: PlainXml, feed: Feed, intake: Intake) -> bool:
    """Returns whether to read on."""
    source = tags
    while error := next(feed.take_all(feed.parse(source, ox.RdfFormat.RDF_XML)), None):
        line, tag = feed.recent[-1]
        line += tag.count("\n")
        if not xml.root or tag == xml.root:
            intake.faults.lose(line, f"not valid RDF/XML ({reason(error)}); the rest is missing")
            return False
        if xml.ended and intake.faults.missing:
            return False
        intake.faults.note(Fault.ELEMENT, line, reason(error))
        rest = dropwhile(lambda tag: not tag[1].startswith(TOP), tags)
        if (first := next(rest, None)) is None:
            break
        source = chain([(line, xml.root), first], tags)
    return True


def _parts(pieces: Iterable[Piece], xml: PlainXml, base: str) -> Iterator[Piece | list[ox.Quad]]:
    """The quads of parsed children, and tags. Each run of tags has a root of its own."""
    in_tags = True
    for text in chain(_steps(pieces, xml), [""]):
        if text and xml.is_between_children and (quads := _parsed(text, xml, base)) is not None:
            if in_tags:
                yield xml.line, xml.closing
            yield quads
            xml.skip(text)
            in_tags = False
        else:
            if not in_tags:
                yield xml.line, xml.root
            yield from xml.tags(text)
            in_tags = True
        if xml.ended:
            return


def _steps(pieces: Iterable[Piece], xml: PlainXml) -> Iterator[str]:
    """The text, cut where a child of the root seems to end."""
    text = ""
    for line, piece in chain(pieces, [(0, "")]):
        text, start = text + piece, 0
        if line == 1 and not xml.closing:  # blank lines before <?xml are a common slip
            start = len(text) - len(text.lstrip())
            xml.skip(text[:start])
        while len(text) - start > (STEP if piece else 0):
            find = text.rfind if xml.is_between_children else text.find
            end = find(xml.child_end, start, start + STEP) if xml.child_end else -1
            end = text.find(">", end, start + STEP) if end >= 0 else -1
            yield text[start : (start := end + 1 or start + STEP)]
        text = text[start:]


def _parsed(text: str, xml: PlainXml, base: str) -> list[ox.Quad] | None:
    """The quads of a text, if it is whole children with no fault and nothing delicate."""
    if "\r" in text:
        text = text.replace("\r\n", "\n")
    if xml.entities:
        text = _ENTITY.sub(lambda found: xml.entities.get(found[0]) or found[0], text)
    if not text.endswith(">") or "\r" in text or "<![" in text or "<?" in text:
        return None
    checker, declared = expat.ParserCreate("utf-8", " "), list[tuple[str | None, str | None]]()
    checker.StartNamespaceDeclHandler = lambda *declaration: declared.append(declaration)
    try:
        checker.Parse(whole := xml.root + text + xml.closing, True)
        if "<!" in text:
            whole = _COMMENT.sub("", whole)
        if any(pattern.search(whole) for pattern in _DELICATE):
            return None
        quads = list(ox.parse(whole, ox.RdfFormat.RDF_XML, base_iri=base))
    except (expat.ExpatError, SyntaxError, ValueError):
        return None
    for name, namespace in dict.fromkeys(declared):
        if namespace:
            xml.prefixes.setdefault(name or "", namespace)
    return quads
