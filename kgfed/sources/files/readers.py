"""Handing a document to the reader of its format."""

from collections.abc import Iterator

import pyoxigraph as ox

from kgfed.progress import progress
from kgfed.sources.files import formats
from kgfed.sources.files.archives import Document, peek
from kgfed.sources.files.builder import Builder
from kgfed.sources.files.faults import Faults
from kgfed.sources.files.formats import Other
from kgfed.sources.files.hdt import read_hdt
from kgfed.sources.files.intake import Intake
from kgfed.sources.files.jsonld import read_jsonld
from kgfed.sources.files.ntriples import read_lines
from kgfed.sources.files.options import Options
from kgfed.sources.files.rdfxml import read_rdfxml
from kgfed.sources.files.text import Piece, decode, preview
from kgfed.sources.files.turtle_ahead import read_turtle_ahead


def read_document(
    document: Document, builder: Builder, faults: Faults, options: Options
) -> dict[str, str]:
    """Give a document's statements to a builder, and return its prefixes."""
    head, chunks = peek(document.chunks, formats.HEAD, b"")
    syntax = formats.format_of(document.name, preview(head[: formats.HEAD]))
    named = formats.named_format(document.name)
    builder.begin(document.name, named in (ox.RdfFormat.N_QUADS, ox.RdfFormat.TRIG))
    intake = Intake(builder, faults, options.bases.get(document.base, document.base))
    pieces = _announced(decode(head, chunks, faults), document.name)
    if syntax == Other.HDT:
        read_hdt(chunks, intake)
    elif isinstance(syntax, Other):
        from kgfed.sources.files import obo, owl  # slow to import

        readers = {Other.FUNCTIONAL: owl.read_functional, Other.OWL_XML: owl.read_owl_xml}
        readers.get(syntax, obo.read_obo)(pieces, intake)
    elif syntax == ox.RdfFormat.RDF_XML:
        read_rdfxml(pieces, intake)
    elif syntax == ox.RdfFormat.JSON_LD:
        read_jsonld(pieces, intake, options)
    elif syntax in (ox.RdfFormat.TURTLE, ox.RdfFormat.TRIG):
        read_turtle_ahead(pieces, intake)
    else:
        read_lines(pieces, syntax, intake)
    intake.flush()
    return intake.prefixes


def _announced(pieces: Iterator[Piece], name: str) -> Iterator[Piece]:
    for line, text in pieces:
        progress.info("reading %s, line %s", name, f"{line:,}")
        yield line, text
