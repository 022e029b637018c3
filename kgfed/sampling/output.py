"""Writing triples in the RDF format that a file's name suggests."""

import bz2
import gzip
import lzma
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import pyoxigraph as ox
import zstandard

from kgfed.disk import replacing
from kgfed.errors import InputError
from kgfed.rdf.strict import strict
from kgfed.rdf.terms import Triple, is_writable, ntriples
from kgfed.rdf.vocabulary import PREFIXES

_FORMATS = {
    ".nt": ox.RdfFormat.N_TRIPLES,
    ".nq": ox.RdfFormat.N_TRIPLES,
    **dict.fromkeys((".ttl", ".n3", ".trig"), ox.RdfFormat.TURTLE),
    **dict.fromkeys((".rdf", ".owl", ".xml"), ox.RdfFormat.RDF_XML),
    **dict.fromkeys((".jsonld", ".json"), ox.RdfFormat.JSON_LD),
}
_COMPRESSORS: dict[str, Callable[[bytes], bytes]] = {
    ".gz": lambda data: gzip.compress(data, 6, mtime=0),
    ".bz2": bz2.compress,
    ".xz": lzma.compress,
    ".zst": zstandard.compress,
}


def format_for(path: Path) -> ox.RdfFormat:
    """The format to write a file in."""
    plain = Path(path.stem) if path.suffix.lower() in _COMPRESSORS else path
    if plain.suffix.lower() not in _FORMATS:
        raise InputError(
            f"cannot tell an RDF format from the name {path}: end it in {', '.join(_FORMATS)}, "
            f"and then, to compress it, in {', '.join(_COMPRESSORS)}"
        )
    return _FORMATS[plain.suffix.lower()]


def write_rdf(
    triples: Sequence[Triple], path: str | os.PathLike[str], prefixes: Mapping[str, str]
) -> None:
    """Write triples, which are best sorted. Nothing is written if the format cannot hold them."""
    path = Path(path)
    syntax, data = format_for(path), strict(ntriples(triples)).encode("utf-8", "backslashreplace")
    if syntax != ox.RdfFormat.N_TRIPLES:
        try:
            data = _convert(data, syntax, prefixes)
        except (SyntaxError, OSError, ValueError) as error:
            if syntax != ox.RdfFormat.TURTLE:  # N-Triples is Turtle too
                raise InputError(
                    f"cannot write {path}: {syntax.name} cannot hold this sample ({error}); "
                    "use .nt or .ttl"
                ) from error
    with replacing(path) as stream:
        stream.write(_COMPRESSORS.get(path.suffix.lower(), bytes)(data))


def _convert(data: bytes, syntax: ox.RdfFormat, prefixes: Mapping[str, str]) -> bytes:
    """Serialise, and read back: a serialiser may write what no parser takes, or takes otherwise."""
    quads = list(ox.parse(data, ox.RdfFormat.N_TRIPLES))
    used = {
        prefix: iri
        for prefix, iri in {**prefixes, **PREFIXES}.items()
        if strict(f"<{iri}>") == f"<{iri}>" and is_writable(iri) and f"<{iri}".encode() in data
    }
    text = ox.serialize(quads, format=syntax, prefixes=used) or b""
    if syntax == ox.RdfFormat.RDF_XML:
        text = _for_any_xml_parser(text)
    if lost := set(quads).difference(ox.parse(text, syntax)):
        raise ValueError(f"it would change {min(map(str, lost))}")
    return text


def _for_any_xml_parser(text: bytes) -> bytes:
    from xml.parsers import expat

    text = text.replace(b"\r", b"&#13;")  # XML reads a bare one as a line feed
    try:
        expat.ParserCreate(namespace_separator=" ").Parse(text, True)
    except expat.ExpatError as error:
        raise ValueError("XML cannot spell one of its predicates or characters") from error
    return text
