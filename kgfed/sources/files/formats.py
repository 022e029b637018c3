"""Telling a file's format from its content. The name only settles what the content leaves open."""

import re

import pyoxigraph as ox

from kgfed.sources.files.faults import FileError, NotRdfError

#: Bytes of a file that are looked at.
HEAD = 1 << 16
#: The file in which Protégé and ROBOT say where imports are kept.
CATALOG = "catalog-v001.xml"

_F = ox.RdfFormat
_NAMED = {
    "nt": _F.N_TRIPLES,
    "ntriples": _F.N_TRIPLES,
    "nq": _F.N_QUADS,
    "nquads": _F.N_QUADS,
    "ttl": _F.TURTLE,
    "turtle": _F.TURTLE,
    "n3": _F.TURTLE,
    "trig": _F.TRIG,
    "rdf": _F.RDF_XML,
    "rdfs": _F.RDF_XML,
    "owl": _F.RDF_XML,
    "jsonld": _F.JSON_LD,
}
#: Endings that say nothing either way, or stand for a graph that kgfed must not pass over.
_WORTH_A_LOOK = {"", "xml", "json", "txt", "hdt", "owx", "ofn", "omn", "obo", "trix"}
_PACKING = re.compile(r"(\.(gz|gzip|bz2|xz|zst|zstd|zip|tar|tgz))+$")

_ROBOT = "convert it with `robot convert -i FILE -o FILE.ttl`, or save it as Turtle in Protégé"
_RIOT = "convert it with Jena's `riot --output=nt FILE`"
_COMMENTS = r"(?:\s|#.*)*+"
#: Graphs in formats that are not read: how one starts, its name, and what to do.
_OTHER_GRAPHS = [
    (r"\$HDT", "HDT", "convert it with `hdt2rdf FILE FILE.nt`"),
    (_COMMENTS + r"(Prefix|Ontology)\s*\(", "OWL functional syntax", _ROBOT),
    (_COMMENTS + r"(Prefix|Ontology):\s", "OWL Manchester syntax", _ROBOT),
    (r"\s*format-version:", "OBO", _ROBOT),
]
_OTHER_FILES = [
    (
        r"(?is)\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)*+<(!doctype\s+html|html[\s>]|head>|body[\s>])",
        "an HTML page",
        "a download may have failed; fetch the RDF file itself",
    ),
    (
        r"version https://git-lfs",
        "a Git LFS pointer",
        "fetch the file itself with `git lfs pull`",
    ),
    (r"7z.{1,2}'\x1c|Rar!\x1a", "a 7z or RAR archive", "unpack it first"),
    (r"%PDF-", "a PDF document", "name an RDF file"),
]
_XML = re.compile(r"\s*<(?:[?!]|[\w.:-]+\s+[\w.:-]+\s*=|([\w.:-]+)>(?s:.*)</\1>)")
_JSON = re.compile(r'\s*(\[\s*)*(\{\s*("|\}\s*[,\]]|\}\s*\Z)|\]\s*\Z)')
_DIRECTIVE = re.compile(r"^[ \t]*@?(prefix\s+\S*:|base)\s*<", re.IGNORECASE | re.MULTILINE)
_POSITION = re.compile(r"^Parser error [^:]*: | \(line \d+\)$")


def named_format(name: str) -> ox.RdfFormat | None:
    """The RDF format that a file's name stands for."""
    return _NAMED.get(_ending(name))


def worth_a_look(name: str) -> bool:
    """Whether a file in a folder or an archive may hold a graph."""
    ending = _ending(name)
    return ending in _NAMED or ending in _WORTH_A_LOOK or ending[:1].isdigit()


def _refuse_other_formats(name: str, text: str) -> None:
    for start, kind, advice in _OTHER_GRAPHS:
        if re.match(start, text):
            raise _not_read(name, kind, advice)
    for start, kind, advice in _OTHER_FILES:
        if re.match(start, text):
            raise NotRdfError(f"{name} is {kind}, not RDF: {advice}")


def check_xml_root(name: str, tag: str, attributes: dict[str, str], rdf: set[str]) -> None:
    """Raise unless an element can be the root of RDF/XML. `rdf` holds that namespace's prefixes."""
    prefix, _, local = tag.rpartition(":")
    marks = {f"{p}:{mark}" for p in rdf for mark in ("about", "ID", "nodeID")}
    if prefix in rdf or marks & attributes.keys():
        return
    if local == "Ontology":
        raise _not_read(name, "OWL/XML", _ROBOT)
    if local.lower() == "trix":
        raise _not_read(name, "TriX", _RIOT)
    if not (rdf and named_format(name)) or local == "RDF":
        raise NotRdfError(f"{name} is XML, but not RDF/XML: its root <{tag}> is not rdf:RDF")


def format_of(name: str, head: str) -> ox.RdfFormat:
    """The format of a text that starts with `head`."""
    _refuse_other_formats(name, head)
    named = named_format(name)
    if _XML.match(head):
        return _F.RDF_XML
    if _JSON.match(head):
        return _F.JSON_LD
    turtle = _F.TRIG if named == _F.TRIG else _F.TURTLE
    if _DIRECTIVE.search(head):
        return turtle
    nt, nq, (ttl, ttl_errors) = (_trial(head, f) for f in (_F.N_TRIPLES, _F.N_QUADS, _F.TRIG))
    lines = max(nt[0], nq[0])
    if not lines and not ttl and "\0" in head:
        raise NotRdfError(f"{name} is binary data, in no RDF format that kgfed reads")
    if not lines and not ttl and ttl_errors and named is None:
        raise NotRdfError(f"{name} is in no RDF format that kgfed reads: it starts {head[:40]!r}")
    if named in (_F.TURTLE, _F.TRIG):
        return turtle if 2 * ttl >= lines else _F.N_QUADS
    if ttl > 2 * lines or (ttl > lines and not ttl_errors):
        return turtle
    return _F.N_TRIPLES if named == _F.N_TRIPLES and nt[1] <= nq[1] + nt[0] // 2 else _F.N_QUADS


def reason(error: SyntaxError) -> str:
    """What a parser found wrong, without its idea of where."""
    return _POSITION.sub("", error.msg)


def _trial(head: str, syntax: ox.RdfFormat) -> tuple[int, int]:
    """The triples and the errors among the first things that a parser makes of a text."""
    lines = re.findall(r"(?m)^[ \t]*+[^#\s].*\n?", head)
    sample = "".join(lines[:200]).replace("<<(", "<<")  # deep triple terms overflow the stack
    parser = ox.parse(sample, syntax, base_iri="file:///", lenient=True)
    triples = errors = 0
    while errors < 1000:
        try:
            for _ in parser:
                triples += 1
            break
        except SyntaxError as error:
            errors += "Unexpected end" not in error.msg
    return triples, errors


def _ending(name: str) -> str:
    stem, dot, ending = _PACKING.sub("", re.split(r"[/\\]", name.lower())[-1]).rpartition(".")
    return ending if stem and dot else ""


def _not_read(name: str, kind: str, advice: str) -> FileError:
    return FileError(f"{name} is in {kind}, which kgfed does not read: {advice}")
