"""Telling a file's format from its content. The name only settles what the content leaves open."""

import re
from enum import Enum, auto

import pyoxigraph as ox

from kgfed.sources.files.faults import FileError, NotRdfError

#: Bytes of a file that are looked at.
HEAD = 1 << 16
#: The file in which Protégé and ROBOT say where imports are kept.
CATALOG = "catalog-v001.xml"


class Other(Enum):
    """A format that is no syntax of RDF, and is read through a library of its own."""

    HDT = auto()
    FUNCTIONAL = auto()
    OWL_XML = auto()
    OBO = auto()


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
_OTHER_GRAPHS = {"hdt", "owx", "ofn", "omn", "obo", "trix"}
#: Endings that say nothing either way.
_WORTH_A_LOOK = {"", "xml", "json", "txt"}
_PACKING = re.compile(r"(\.(gz|gzip|bz2|xz|zst|zstd|zip|tar|tgz))+$")

NO_COMMENTS = "it has a comment, and JSON allows none: remove it"
_ROBOT = "convert it with `robot convert -i FILE -o FILE.ttl`, or save it as Turtle in Protégé"
_RIOT = "convert it with Jena's `riot --output=nt FILE`"
_COMMENTS = r"(?:\s|#.*)*+"
_PROLOG = r"(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*+(?:\[.*?\]\s*)?>)*+"
_STARTS = {
    Other.HDT: r"\$HDT",
    Other.FUNCTIONAL: _COMMENTS + r"(Prefix|Ontology)\s*\(",
    Other.OWL_XML: rf"(?s){_PROLOG}<([\w.-]+:)?Ontology(?=[\s/>])(?![^>]*:(about|ID|nodeID)\s*=)",
    Other.OBO: r"(\s|!.*|(?!format-v)[\w-]+: .*)*+(format-version:|\[(Term|Typedef|Instance)\])",
}
_MANCHESTER = re.compile(_COMMENTS + r"(Prefix|Ontology):\s")
_COMMENTED = re.compile(r"(?:\s*+(?://.*|#.*|/\*(?s:.*?)\*/))++")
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


def names_a_graph(name: str) -> bool:
    """Whether a file's name promises a graph, so that it must not be passed over."""
    return _ending(name) in _NAMED or _ending(name) in _OTHER_GRAPHS


def worth_a_look(name: str) -> bool:
    """Whether a file in a folder or an archive may hold a graph."""
    ending = _ending(name)
    return names_a_graph(name) or ending in _WORTH_A_LOOK or ending[:1].isdigit()


def _refuse_other_formats(name: str, text: str) -> None:
    if _MANCHESTER.match(text):
        raise _not_read(name, "OWL Manchester syntax", _ROBOT)
    if (
        (comments := _COMMENTED.match(text))
        and _JSON.match(text, comments.end())
        and (named_format(name) == _F.JSON_LD or re.search(r'"@(context|id)"\s*:', text))
    ):
        raise FileError(f"{name}, line 1: not valid JSON-LD: {NO_COMMENTS}")
    for start, kind, advice in _OTHER_FILES:
        if re.match(start, text):
            raise NotRdfError(f"{name} is {kind}, not RDF: {advice}")


def check_xml_root(name: str, tag: str, attributes: dict[str, str], rdf: set[str]) -> None:
    """Raise unless an element can be the root of RDF/XML. `rdf` holds that namespace's prefixes."""
    prefix, _, local = tag.rpartition(":")
    marks = {f"{p}:{mark}" for p in rdf for mark in ("about", "ID", "nodeID")}
    if prefix in rdf or marks & attributes.keys():
        return
    if local.lower() == "trix":
        raise _not_read(name, "TriX", _RIOT)
    if not (rdf and named_format(name)) or local == "RDF":
        raise NotRdfError(f"{name} is XML, but not RDF/XML: its root <{tag}> is not rdf:RDF")


def format_of(name: str, head: str) -> ox.RdfFormat | Other:
    """The format of a text that starts with `head`."""
    _refuse_other_formats(name, head)
    for other, start in _STARTS.items():
        if re.match(start, head):
            return other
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
